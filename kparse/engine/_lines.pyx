"""Turns lines of text into lines of trees, probabilities or marginals, with no Python object in between."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.stdio cimport snprintf
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from kparse._util.characters cimport append_ascii, append_escaped, append_str, make_str
from kparse._util.exclusive cimport claim
from kparse.engine._fallback cimport ParserChain
from kparse.engine._outside cimport Marginal
from kparse.engine._parser cimport BestParser
from kparse.engine._searches cimport Found, Search
from kparse.engine._sentences cimport Sentence, Token, describe
from kparse.engine.span cimport Span
from kparse.engine.status cimport FALLBACK

from kparse.engine.statuses import STATUSES

LINE_KINDS = ("tokens", "tagged", "tags")

cdef enum Kind:
    TOKENS, TAGGED, TAGS


cdef inline bint _is_space(int32_t character) noexcept nogil:
    return character == c" " or c"\t" <= character <= c"\r"


cdef size_t _read_line(Sentence sentence, size_t at, Kind kind) except? 0 nogil:
    """Set the tokens to those of the line at `at`, and return where the next line begins."""
    cdef const int32_t* text = sentence.characters.data()
    cdef size_t begin, slash, size = sentence.characters.size()
    sentence.tokens.clear()
    while at < size and text[at] != c"\n":
        if _is_space(text[at]):
            at += 1
            continue
        begin = slash = at
        while at < size and not _is_space(text[at]):
            slash = at if text[at] == c"/" else slash
            at += 1
        if kind == TAGGED and slash > begin:
            sentence.tokens.push_back(Token(begin, slash - begin, slash + 1, at - slash - 1))
        else:
            sentence.tokens.push_back(Token(begin, at - begin, begin, at - begin if kind == TAGS else 0))
    return at + 1


def read_sentence(str line not None, kind):
    """One line of `tokens`, `tagged` or `tags` input."""
    cdef Sentence sentence = Sentence.__new__(Sentence)
    cdef Token token
    append_str(sentence.characters, line.replace("\n", " "))
    _read_line(sentence, 0, <Kind><int>LINE_KINDS.index(kind))
    sentence.spellings = tuple([line[token.word:token.word + token.word_length] for token in sentence.tokens])
    return sentence


cdef class LineAnswerer(ParserChain):
    """Gives each line to the first of its parsers that has an answer. A subclass writes that down."""

    cdef Kind kind
    cdef vector[int32_t] out
    cdef vector[Token] unknown
    cdef vector[size_t] counts                 # by status
    cdef vector[vector[int32_t]] status_names

    def __cinit__(self, _parsers, _max_length, kind, *_):
        self.kind = <Kind><int>LINE_KINDS.index(kind)
        self.sentence = Sentence.__new__(Sentence)
        self.status_names = [list(name.encode()) for name in STATUSES]

    def answer_lines(self, str lines not None):
        """The output for some whole lines, the count of each status, and the unknown tags and words."""
        self.take()
        try:
            return self._answer_lines(lines)
        finally:
            self.give_back()

    cdef tuple _answer_lines(self, str lines):
        cdef size_t at = 0
        cdef Token token
        cdef int status
        self.sentence.characters.clear()
        append_str(self.sentence.characters, lines)
        self.out.clear()
        self.unknown.clear()
        self.counts.assign(len(STATUSES), 0)
        with nogil:
            while at < self.sentence.characters.size():
                at = _read_line(self.sentence, at, self.kind)
                status = self.run(self.sentence.tokens.size())
                self.counts[status] += 1
                if status > FALLBACK:
                    self._note_unknown(<BestParser>self.parsers[0])
                self.write(<BestParser>self.parsers[self.stage if status <= FALLBACK else 0], status)
                self.out.push_back(c"\n")
        unknown = [describe(self.sentence, token) for token in self.unknown]
        return make_str(self.out.data(), self.out.size()), dict(zip(STATUSES, self.counts)), unknown

    cdef int write(self, BestParser parser, int status) except -1 nogil:
        """Append the answer of this parser, which is the first one if none had any."""
        return 0

    cdef int _note_unknown(self, BestParser parser) except -1 nogil:
        cdef Token token
        for token in self.sentence.tokens:
            if not parser.vocabulary.knows(self.sentence, token, parser.scratch):
                self.unknown.push_back(token)
        return 0

    cdef int write_status(self, int status) except -1 nogil:
        append_ascii(self.out, b', "status": ')
        return _append_json(self.out, self.status_names[status])


cdef int _append_json(vector[int32_t]& out, vector[int32_t]& text) except -1 nogil:
    cdef char[8] code
    cdef int32_t character
    out.push_back(c'"')
    for character in text:
        if character < 0x20 or character == 0x85 or character == 0x2028 or character == 0x2029:
            snprintf(code, sizeof(code), b"\\u%04x", character)
            append_ascii(out, code)
            continue
        if character == c'"' or character == c"\\":
            out.push_back(c"\\")
        out.push_back(character)
    out.push_back(c'"')
    return 0


cdef int _append_log(vector[int32_t]& out, double log_prob, const char* nothing) except -1 nogil:
    cdef char[64] number
    snprintf(number, sizeof(number), b"%.9f", log_prob)
    return append_ascii(out, <const char*>number if log_prob > -INFINITY else nothing)


@cython.final
cdef class LineParser(LineAnswerer):
    """Writes the trees that a search finds."""

    cdef bint as_json
    cdef Search search
    cdef vector[int32_t] tree, ends

    def __cinit__(self, _parsers, _max_length, _kind, bint as_json, Search search not None):
        claim(&search.is_in_use)
        self.as_json, self.search = as_json, search

    cdef bint attempt(self) except -1 nogil:
        self.look_up(<BestParser>self.parsers[self.stage])
        return self.search.run(<BestParser>self.parsers[self.stage], self.stage)

    cdef int write(self, BestParser parser, int status) except -1 nogil:
        cdef size_t rank, count = self.search.trees.size() if status <= FALLBACK else 0
        if not self.as_json:
            for rank in range(count if count else 1):
                append_ascii(self.out, <const char*>b"\t" if rank else <const char*>b"")
                self._spell(parser, &self.search.trees[rank] if count else NULL)
                self.out.insert(self.out.end(), self.tree.begin(), self.tree.end())
            return 0
        self._open_record(parser, &self.search.trees[0] if count else NULL)
        self.write_status(status)
        if self.search.is_ranked:
            append_ascii(self.out, b', "k_best": [')
            for rank in range(count):
                append_ascii(self.out, <const char*>b", " if rank else <const char*>b"")
                self._open_record(parser, &self.search.trees[rank])
                self.out.push_back(c"}")
            self.out.push_back(c"]")
        return append_ascii(self.out, b"}")

    cdef int _open_record(self, BestParser parser, const Found* found) except -1 nogil:
        self._spell(parser, found)
        append_ascii(self.out, b'{"tree": ')
        _append_json(self.out, self.tree)
        append_ascii(self.out, b', "log_prob": ')
        return _append_log(self.out, found.log_prob if found else -INFINITY, b"null")

    cdef int _spell(self, BestParser parser, const Found* found) except -1 nogil:
        """Set `tree` to the brackets of a tree or, without one, of the flat tree."""
        cdef Span span
        cdef size_t at
        cdef vector[int32_t]* label
        self.tree.clear()
        self.ends.clear()
        if not found:
            return self._spell_flat_tree(parser)
        for at in range(found.begin, found.end):
            span, label = self.search.spans[at], &self.search.root
            if <size_t>span.label < parser.vocabulary.labels.size():
                label = &parser.vocabulary.labels[span.label]
            append_ascii(self.tree, b"(" if self.tree.empty() else b" (")
            self.tree.insert(self.tree.end(), label.begin(), label.end())
            if not span.is_tag:
                self.ends.push_back(span.end)
                continue
            self._spell_word(self.sentence.tokens[span.start])
            while not self.ends.empty() and self.ends.back() == span.end:
                self.ends.pop_back()
                self.tree.push_back(c")")
        return 0

    cdef int _spell_flat_tree(self, BestParser parser) except -1 nogil:
        cdef Token token
        append_ascii(self.tree, b"(ROOT")
        for token in self.sentence.tokens:
            append_ascii(self.tree, b" (")
            parser.vocabulary.append_flat_tag(self.sentence, token, self.tree)
            self._spell_word(token)
        return append_ascii(self.tree, b")")

    cdef int _spell_word(self, Token token) except -1 nogil:
        self.tree.push_back(c" ")
        append_escaped(self.tree, &self.sentence.characters[token.word], token.word_length)
        return append_ascii(self.tree, b")")


@cython.final
cdef class LineScorer(LineAnswerer):
    """Writes each sentence's log probability."""

    cdef double log_prob

    cdef bint attempt(self) except -1 nogil:
        self.look_up(<BestParser>self.parsers[self.stage])
        self.log_prob = (<BestParser>self.parsers[self.stage]).find_total()
        return self.log_prob > -INFINITY

    cdef int write(self, BestParser parser, int status) except -1 nogil:
        return _append_log(self.out, self.log_prob if status <= FALLBACK else -INFINITY, b"-inf")


cdef bint _is_listed_before(const Marginal& left, const Marginal& right) noexcept nogil:
    if left.start != right.start or left.end != right.end:
        return left.start < right.start or (left.start == right.start and left.end > right.end)
    return left.probability > right.probability


@cython.final
cdef class LineMarginals(LineAnswerer):
    """Writes the marginals above a floor as JSON."""

    cdef double floor, log_prob

    def __cinit__(self, _parsers, _max_length, _kind, double floor):
        self.floor = floor

    cdef bint attempt(self) except -1 nogil:
        self.look_up(<BestParser>self.parsers[self.stage])
        self.log_prob = (<BestParser>self.parsers[self.stage]).find_marginals(self.floor)
        return self.log_prob > -INFINITY

    cdef int write(self, BestParser parser, int status) except -1 nogil:
        if status > FALLBACK:
            self.log_prob = -INFINITY
            parser.found_marginals.clear()
        sort(parser.found_marginals.begin(), parser.found_marginals.end(), _is_listed_before)
        append_ascii(self.out, b'{"phrases": [')
        self._list(parser, False)
        append_ascii(self.out, b'], "tags": [')
        self._list(parser, True)
        append_ascii(self.out, b'], "log_prob": ')
        _append_log(self.out, self.log_prob, b"null")
        self.write_status(status)
        return append_ascii(self.out, b"}")

    cdef int _list(self, BestParser parser, bint tags) except -1 nogil:
        cdef char[96] numbers
        cdef Marginal item
        for item in parser.found_marginals:
            if item.is_tag == tags and item.probability > self.floor:
                append_ascii(self.out, b"[" if self.out.back() == c"[" else b", [")
                _append_json(self.out, parser.vocabulary.labels[item.label])
                snprintf(numbers, sizeof(numbers), b", %d, %d, %.9g]", item.start, item.end, item.probability)
                append_ascii(self.out, numbers)
        return 0
