"""Parses lines of text to lines of brackets or JSON, with no Python object in between."""

cimport cython
from libc.stdint cimport int32_t
from libc.stdio cimport snprintf
from libcpp.vector cimport vector

from kparse._util.characters cimport append_ascii, append_escaped, append_str, make_str
from kparse.engine._fallback cimport ParserChain
from kparse.engine._parser cimport BestParser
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


@cython.final
cdef class LineParser(ParserChain):
    """Gives each line to the first of its parsers that finds a parse."""

    cdef Kind kind
    cdef bint as_json
    cdef vector[int32_t] out, tree, ends
    cdef vector[Token] unknown
    cdef vector[size_t] counts                 # by status
    cdef vector[vector[int32_t]] status_names

    def __cinit__(self, _parsers, _max_length, kind, bint as_json):
        self.kind, self.as_json = <Kind><int>LINE_KINDS.index(kind), as_json
        self.sentence = Sentence.__new__(Sentence)
        self.status_names = [list(name.encode()) for name in STATUSES]

    def parse_lines(self, str lines not None):
        """The output for some whole lines, the count of each status, and the unknown tags and words."""
        self.claim()
        try:
            return self._parse_lines(lines)
        finally:
            self.unclaim()

    cdef tuple _parse_lines(self, str lines):
        cdef size_t at = 0
        cdef Token token
        self.sentence.characters.clear()
        append_str(self.sentence.characters, lines)
        self.out.clear()
        self.unknown.clear()
        self.counts.assign(len(STATUSES), 0)
        with nogil:
            while at < self.sentence.characters.size():
                at = _read_line(self.sentence, at, self.kind)
                self._parse_line()
        unknown = [describe(self.sentence, token) for token in self.unknown]
        return make_str(self.out.data(), self.out.size()), dict(zip(STATUSES, self.counts)), unknown

    cdef int _parse_line(self) except -1 nogil:
        cdef int status = self.run(self.sentence.tokens.size())
        self.tree.clear()
        if status > FALLBACK:
            self._write_flat_tree(<BestParser>self.parsers[0])
        else:
            self._write_tree(<BestParser>self.parsers[self.stage])
        self.counts[status] += 1
        if self.as_json:
            self._write_json(status, (<BestParser>self.parsers[self.stage]).log_prob)
        else:
            self.out.insert(self.out.end(), self.tree.begin(), self.tree.end())
        self.out.push_back(c"\n")
        return 0

    cdef int _write_word(self, Token token) except -1 nogil:
        self.tree.push_back(c" ")
        append_escaped(self.tree, &self.sentence.characters[token.word], token.word_length)
        self.tree.push_back(c")")
        return 0

    cdef int _write_tree(self, BestParser parser) except -1 nogil:
        cdef Span span
        cdef vector[int32_t]* label
        self.ends.clear()
        for span in parser.spans:
            append_ascii(self.tree, b"(" if self.tree.empty() else b" (")
            label = &parser.vocabulary.labels[span.label]
            self.tree.insert(self.tree.end(), label.begin(), label.end())
            if not span.is_tag:
                self.ends.push_back(span.end)
                continue
            self._write_word(self.sentence.tokens[span.start])
            while not self.ends.empty() and self.ends.back() == span.end:
                self.ends.pop_back()
                self.tree.push_back(c")")
        return 0

    cdef int _write_flat_tree(self, BestParser parser) except -1 nogil:
        cdef Token token
        append_ascii(self.tree, b"(ROOT")
        for token in self.sentence.tokens:
            append_ascii(self.tree, b" (")
            parser.vocabulary.append_flat_tag(self.sentence, token, self.tree)
            self._write_word(token)
            if not parser.vocabulary.knows(self.sentence, token, parser.scratch):
                self.unknown.push_back(token)
        self.tree.push_back(c")")
        return 0

    cdef int _write_json(self, int status, double log_prob) except -1 nogil:
        cdef char[64] number
        cdef int32_t character
        append_ascii(self.out, b'{"tree": "')
        for character in self.tree:
            if character < 0x20 or character == 0x85 or character == 0x2028 or character == 0x2029:
                snprintf(number, sizeof(number), b"\\u%04x", character)
                append_ascii(self.out, number)
                continue
            if character == c'"' or character == c"\\":
                self.out.push_back(c"\\")
            self.out.push_back(character)
        append_ascii(self.out, b'", "log_prob": ')
        snprintf(number, sizeof(number), b"%.9f", log_prob)
        append_ascii(self.out, <const char*>number if status <= FALLBACK else <const char*>b"null")
        append_ascii(self.out, b', "status": "')
        self.out.insert(self.out.end(), self.status_names[status].begin(), self.status_names[status].end())
        return append_ascii(self.out, b'"}')
