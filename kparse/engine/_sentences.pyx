"""Sentences as the engine takes them, and the step from their words and tags to weighted terminals."""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from kparse._counts cimport Interner
from kparse._cyk cimport Chart, RuleIndex
from kparse.grammar._words cimport Row, WordIndex, append_ascii, append_escaped, append_str, make_str
from kparse.trees._tree cimport escape, make_tree

import numpy as np

from kparse.errors import InputError
from kparse import trees


@cython.final
cdef class Sentence:
    """Words, tags or both. A tag of None is left to the lexicon; without words, the tags stand in."""

    def __init__(self, words=None, tags=None):
        if words is None and tags is None:
            raise TypeError("give the sentence's words, its tags, or both")
        if isinstance(words, str) or isinstance(tags, str):
            raise TypeError("give a sentence as a list of tokens, not as one str")
        tags = None if tags is None else list(tags)
        self.words = list(tags if words is None else words)
        if tags is not None and len(tags) != len(self.words):
            raise InputError(f"the sentence has {len(self.words)} words but {len(tags)} tags")
        cdef Token token
        self.characters.clear()
        self.tokens.clear()
        for at, word in enumerate(self.words):
            tag = None if tags is None else tags[at]
            if not isinstance(word, str) or not (tag is None or isinstance(tag, str)):
                raise TypeError(f"token {at + 1} should be a str, not {(word if tag is None else (word, tag))!r}")
            if not word:
                raise InputError(f"token {at + 1} is empty")
            self.words[at] = word = str(word)
            token.word, token.word_length = self.characters.size(), len(word)
            append_str(self.characters, word)
            append_str(self.characters, str(tag or ""))
            token.tag = token.word + token.word_length
            token.tag_length = self.characters.size() - token.tag
            self.tokens.push_back(token)

    @property
    def tags(self):
        cdef Token token
        return [make_str(self.characters.data() + token.tag, token.tag_length) or None for token in self.tokens]

    def __len__(self):
        return self.tokens.size()

    def __reduce__(self):
        return Sentence, (self.words, self.tags)


@cython.final
cdef class Vocabulary:
    def __cinit__(self, RuleIndex index not None, WordIndex word_index not None, readings):
        self.index, self.word_index = index, word_index
        begin, terminal, log_weight = readings["begin"], readings["terminal"], readings["log_weight"]
        if not (
            len(begin) == word_index.row_count + 1
            and begin[0] == 0
            and (np.diff(begin) >= 0).all()
            and begin[len(begin) - 1] == len(terminal) == len(log_weight)
            and ((terminal >= 0) & (terminal < index.terminal_count)).all()
            and np.isfinite(log_weight).all()
        ):
            raise ValueError("the lexicon's tables do not fit the grammar")
        self.begin, self.terminal, self.log_weight = begin, terminal, log_weight
        self.labels.resize(len(index.label_names))
        for number, name in enumerate(index.label_names):
            append_str(self.labels[number], escape(name))
        self.tags = Interner()
        cdef int32_t at, tag
        for at in range(index.terminal_count):
            tag = self.tags.add(self.labels[index.label[at]].data(), self.labels[index.label[at]].size())
            self.terminals_of.resize(self.tags.offsets.size() - 1)
            self.terminals_of[tag].push_back(at)

    def unknown_tags(self, Sentence sentence not None):
        """The sentence's tags that the grammar lacks."""
        cdef vector[int32_t] scratch
        cdef Token token
        return [
            make_str(&sentence.characters[token.tag], token.tag_length)
            for token in sentence.tokens
            if token.tag_length and self.tag_number(sentence, token, scratch) < 0
        ]

    def flat_tree(self, Sentence sentence not None):
        """The words under ROOT, each with its given or likeliest tag."""
        cdef vector[int32_t] tag
        cdef size_t at
        cdef list leaves = []
        for at in range(sentence.tokens.size()):
            tag.clear()
            self.append_flat_tag(sentence, sentence.tokens[at], tag)
            leaves.append(make_tree(make_str(tag.data(), tag.size()), (sentence.words[at],)))
        return make_tree(trees.ROOT, tuple(leaves))

    cdef int load(self, Sentence sentence, Chart chart, vector[int32_t]& scratch) except -1 nogil:
        """Give the chart each token's terminals. A given tag costs nothing."""
        cdef Token token
        cdef Row row
        cdef int32_t tag, terminal
        cdef int64_t at
        chart.clear_sentence()
        for token in sentence.tokens:
            if token.tag_length:
                tag = self.tag_number(sentence, token, scratch)
                if tag >= 0:
                    for terminal in self.terminals_of[tag]:
                        chart.add_reading(terminal, 0)
            else:
                self.word_index.find(&sentence.characters[token.word], token.word_length, scratch, &row)
                if row.number >= 0:
                    for at in range(self.begin[row.number], self.begin[row.number + 1]):
                        chart.add_reading(self.terminal[at], self.log_weight[at] + row.log_factor)
            chart.end_token()
        return 0

    cdef int32_t tag_number(self, Sentence sentence, Token token, vector[int32_t]& scratch) except -2 nogil:
        scratch.clear()
        append_escaped(scratch, &sentence.characters[token.tag], token.tag_length)
        return self.tags.find(scratch.data(), scratch.size())

    cdef int append_flat_tag(self, Sentence sentence, Token token, vector[int32_t]& out) except -1 nogil:
        cdef vector[int32_t] scratch
        cdef vector[int32_t]* label
        cdef Row row
        if token.tag_length:
            return append_escaped(out, &sentence.characters[token.tag], token.tag_length)
        self.word_index.find(&sentence.characters[token.word], token.word_length, scratch, &row)
        if row.number < 0 or self.begin[row.number] == self.begin[row.number + 1]:
            return append_ascii(out, b"X")
        label = &self.labels[self.index.label[self.terminal[self.begin[row.number]]]]
        out.insert(out.end(), label.begin(), label.end())
        return 0
