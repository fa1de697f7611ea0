"""Parses integer arrays to integer arrays, for other extensions and for `Model.parse_arrays`."""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

from kparse._util.vectors cimport copy_array
from kparse.engine._fallback cimport ParserChain
from kparse.engine._parser cimport BestParser, StopFlag
from kparse.engine._sentences cimport Lookup, Sentence, Token
from kparse.lexicon._words cimport Entry

import numpy as np

from kparse._cyk import MAX_LENGTH
from kparse.errors import GrammarError
from kparse.lexicon._words import VARIANT_SHARE
from kparse.parallel.threads import stop_flag

SPAN = np.dtype([("label", "i4"), ("start", "i4"), ("end", "i4"), ("is_tag", "i4")])

cdef double LOG_VARIANT_SHARE = log(VARIANT_SHARE)

cdef enum Source:
    TAGS, WORDS, SENTENCE


@cython.final
cdef class _IntegerChain(ParserChain):
    """A parser for each of a model's chain, with their tables to and from the common labels."""

    cdef vector[vector[int32_t]] label_of, tag_of
    cdef Source source
    cdef const int32_t* ids  # of the tokens, unless the source is a Sentence
    cdef size_t length
    cdef vector[Span] spans
    cdef double log_prob

    cdef int parse(self, Source source, const int32_t* ids, size_t length) except -1 nogil:
        self.source, self.ids, self.length, self.log_prob = source, ids, length, -INFINITY
        self.spans.clear()
        cdef int status = self.run(length)
        cdef Span span
        if status <= FALLBACK:
            self.log_prob = (<BestParser>self.parsers[self.stage]).log_prob
            for span in (<BestParser>self.parsers[self.stage]).spans:
                span.label = self.label_of[self.stage][span.label]
                self.spans.push_back(span)
        return status

    cdef int look_up(self, BestParser parser) except -1 nogil:
        cdef int32_t number
        cdef Lookup token
        if self.source == SENTENCE:
            return parser.look_up(self.sentence)
        parser.tokens.clear()
        for number in self.ids[:self.length]:
            token = Lookup(-1, Entry(-1, 0))
            if self.source == WORDS and 0 <= number < 2 * parser.vocabulary.word_index.entry_count:
                token.entry = Entry(number // 2, number % 2 * LOG_VARIANT_SHARE)
            elif self.source == TAGS and 0 <= number < <int32_t>self.tag_of[self.stage].size():
                token.tag = self.tag_of[self.stage][number]
            parser.tokens.push_back(token)
        return 0


cdef class IntegerParser:
    """One thread's parser for a model. `fast` prunes, as in `Model.parse`."""

    def __cinit__(self, model, bint fast=False):
        cdef BestParser parser
        cdef Token token
        if not model.chain.has_best_parsers:
            raise GrammarError(f"{model.scheme} is a sum of several grammars, so it parses only to trees")
        cdef _IntegerChain chain = _IntegerChain([stage.new_parser() for stage in model.stages], MAX_LENGTH)
        self.labels, self.state = model.labels, chain
        numbers = {label: at for at, label in enumerate(self.labels)}
        cdef Sentence named = Sentence(None, [label or "?" for label in self.labels])
        for parser in chain.owned:
            # With a flag to watch, a parser never takes the GIL to look for Ctrl-C.
            parser.prepare(stop_flag() or StopFlag(), fast)
            chain.label_of.push_back([numbers[label] for label in parser.vocabulary.index.label_names])
            chain.tag_of.push_back(
                [parser.vocabulary.tag_number(named, token, parser.scratch) for token in named.tokens]
            )

    def tag_ids(self, tags):
        """Each tag's place in `labels`, or -1."""
        numbers = {label: at for at, label in enumerate(self.labels)}
        return np.array([numbers.get(tag, -1) for tag in tags], np.int32)

    def word_ids(self, words):
        """A number for each word or its class of unknown words, or -1. It holds for this model only."""
        cdef BestParser parser = (<_IntegerChain>self.state).owned[0]
        cdef Sentence sentence = Sentence(words)
        cdef vector[int32_t] ids, scratch
        cdef Token token
        cdef Entry entry
        for token in sentence.tokens:
            parser.vocabulary.find_entry(sentence, token, scratch, &entry)
            ids.push_back(2 * entry.number + (entry.log_factor != 0) if entry.number >= 0 else -1)
        return copy_array(ids.data(), ids.size(), np.int32)

    def parse_batch(self, sentences):
        """All the spans, and each sentence's number of spans, log probability and status."""
        cdef _IntegerChain chain = self.state
        cdef Sentence sentence
        cdef vector[Span] spans
        cdef vector[int64_t] counts
        cdef vector[double] log_probs
        cdef vector[uint8_t] statuses
        cdef tuple listed = tuple(sentences)
        chain.take()
        try:
            self.span_count = 0
            for given in listed:
                sentence = <Sentence?>given
                if sentence is None or sentence.required or sentence.forbidden:
                    raise ValueError("expected a Sentence without constraints")
                chain.sentence = sentence
                with nogil:
                    statuses.push_back(chain.parse(SENTENCE, NULL, sentence.tokens.size()))
                    spans.insert(spans.end(), chain.spans.begin(), chain.spans.end())
                    counts.push_back(chain.spans.size())
                    log_probs.push_back(chain.log_prob)
        finally:
            chain.give_back()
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
    cdef int status = (<_IntegerChain>parser.state).parse(source, ids, length)
    parser.spans = (<_IntegerChain>parser.state).spans.data()
    parser.span_count = (<_IntegerChain>parser.state).spans.size()
    parser.log_prob = (<_IntegerChain>parser.state).log_prob
    return status
