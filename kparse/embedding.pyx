"""Parses integer arrays to integer arrays, for other extensions and for `Model.parse_arrays`."""

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from kparse._counts cimport copy_array
from kparse.engine._derivations cimport Item
from kparse.engine._parser cimport Parser, StopFlag
from kparse.engine._sentences cimport Sentence, Token
from kparse.grammar._words cimport Row

import numpy as np

from kparse import _cyk
from kparse.errors import GrammarError
from kparse.grammar import _words
from kparse.models.batch import stop_flag
from kparse.models.distributions import Part

SPAN = np.dtype([("label", "i4"), ("start", "i4"), ("end", "i4"), ("is_tag", "i4")])

cdef size_t MAX_LENGTH = _cyk.MAX_LENGTH
cdef double LOG_VARIANT_SHARE = log(_words.VARIANT_SHARE)

cdef enum Source:
    TAGS, WORDS, SENTENCE


@cython.final
cdef class _Stages:
    """A parser for each of a model's grammars, with their tables to and from the common labels."""

    cdef list owned
    cdef vector[PyObject*] parsers
    cdef vector[vector[int32_t]] label_of, tag_of
    cdef vector[Span] spans
    cdef double log_prob

    cdef int parse(self, Source source, const int32_t* ids, size_t length, Sentence sentence) except -1 nogil:
        cdef size_t stage
        self.spans.clear()
        self.log_prob = -INFINITY
        if not 0 < length <= MAX_LENGTH:
            return TOO_LONG if length else EMPTY
        for stage in range(self.parsers.size()):
            if self._parse_with(<Parser>self.parsers[stage], stage, source, ids, length, sentence):
                return FALLBACK if stage else OK
        return NO_PARSE

    cdef bint _parse_with(
        self, Parser parser, size_t stage, Source source, const int32_t* ids, size_t length, Sentence sentence
    ) except -1 nogil:
        cdef size_t at
        cdef Item item
        parser.chart.clear_sentence()
        if source == SENTENCE:
            parser.vocabulary.load(sentence, parser.chart, parser.scratch)
        for at in range(0 if source == SENTENCE else length):
            if source == WORDS and 0 <= ids[at] < 2 * parser.vocabulary.word_index.row_count:
                parser.vocabulary.add_word(Row(ids[at] // 2, ids[at] % 2 * LOG_VARIANT_SHARE), parser.chart)
            elif source == TAGS and 0 <= ids[at] < <int32_t>self.tag_of[stage].size():
                if self.tag_of[stage][ids[at]] >= 0:
                    parser.vocabulary.add_tag(self.tag_of[stage][ids[at]], parser.chart)
            parser.chart.end_token()
        if not parser.search():
            return False
        self.log_prob = parser.tracer.log_prob
        for item in parser.tracer.spans:
            self.spans.push_back(Span(
                self.label_of[stage][parser.chart.index.label[item.node]], item.start, item.end,
                item.node < parser.chart.index.terminal_count,
            ))
        return True


cdef class IntegerParser:
    """One thread's parser for a model. `fast` prunes, as in `Model.parse`."""

    def __cinit__(self, model, bint fast=False):
        cdef _Stages stages = _Stages()
        cdef Parser parser
        cdef Sentence named
        cdef Token token
        if not all(isinstance(stage, Part) for stage in model.stages):
            raise GrammarError(f"{model.scheme} is a sum of several grammars, so it parses only to trees")
        self.labels, self.state = model.labels, stages
        numbers = {label: at for at, label in enumerate(self.labels)}
        named = Sentence(None, [label or "?" for label in self.labels])
        stages.owned = [Parser(stage.vocabulary) for stage in model.stages]
        for parser in stages.owned:
            # With a flag to watch, a parser never takes the GIL to look for Ctrl-C.
            parser.prepare(stop_flag() or StopFlag(), fast)
            stages.parsers.push_back(<PyObject*>parser)
            stages.label_of.push_back([numbers[label] for label in parser.vocabulary.index.label_names])
            stages.tag_of.push_back(
                [parser.vocabulary.tag_number(named, token, parser.scratch) for token in named.tokens]
            )

    def tag_ids(self, tags):
        """Each tag's place in `labels`, or -1."""
        numbers = {label: at for at, label in enumerate(self.labels)}
        return np.array([numbers.get(tag, -1) for tag in tags], np.int32)

    def word_ids(self, words):
        """A number for each word or its class of unknown words, or -1. It holds for this model only."""
        cdef Parser parser = (<_Stages>self.state).owned[0]
        cdef Sentence sentence = Sentence(words)
        cdef vector[int32_t] ids, scratch
        cdef Token token
        cdef Row row
        for token in sentence.tokens:
            parser.vocabulary.find_row(sentence, token, scratch, &row)
            ids.push_back(2 * row.number + (row.log_factor != 0) if row.number >= 0 else -1)
        return copy_array(ids.data(), ids.size(), np.int32)

    def parse_batch(self, sentences):
        """All the spans, and each sentence's number of spans, log probability and status."""
        cdef _Stages stages = self.state
        cdef Sentence sentence
        cdef vector[Span] spans
        cdef vector[int64_t] counts
        cdef vector[double] log_probs
        cdef vector[uint8_t] statuses
        self.span_count = 0
        for given in sentences:
            sentence = <Sentence?>given
            if sentence is None or sentence.required or sentence.forbidden:
                raise ValueError("expected a Sentence without constraints")
            with nogil:
                statuses.push_back(stages.parse(SENTENCE, NULL, sentence.tokens.size(), sentence))
                spans.insert(spans.end(), stages.spans.begin(), stages.spans.end())
                counts.push_back(stages.spans.size())
                log_probs.push_back(stages.log_prob)
        return (
            copy_array(spans.data(), spans.size(), SPAN),
            copy_array(counts.data(), counts.size(), np.int64),
            copy_array(log_probs.data(), log_probs.size(), np.float64),
            copy_array(statuses.data(), statuses.size(), np.uint8),
        )

    cdef int parse_tags(self, const int32_t* tags, size_t length) except -1 nogil:
        return _parse(self, TAGS, tags, length)

    cdef int parse_words(self, const int32_t* words, size_t length) except -1 nogil:
        return _parse(self, WORDS, words, length)


cdef int _parse(IntegerParser parser, Source source, const int32_t* ids, size_t length) except -1 nogil:
    parser.span_count = 0
    cdef int status = (<_Stages>parser.state).parse(source, ids, length, None)
    parser.spans = (<_Stages>parser.state).spans.data()
    parser.span_count = (<_Stages>parser.state).spans.size()
    parser.log_prob = (<_Stages>parser.state).log_prob
    return status
