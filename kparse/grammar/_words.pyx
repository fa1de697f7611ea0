"""Looks words up in a lexicon, and sorts unknown ones into classes by their shape and ending."""

cimport cython
from libc.math cimport log
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from kparse.automata._strings cimport StringAutomaton
from kparse.trees._tree cimport Tree, escape, is_tag, preorder

cdef extern from "Python.h":
    object PyUnicode_FromKindAndData(int kind, const void* buffer, Py_ssize_t size)

# These only read Unicode's tables.
cdef extern from "Python.h" nogil:
    bint Py_UNICODE_ISUPPER(Py_UCS4 character)
    bint Py_UNICODE_ISLOWER(Py_UCS4 character)
    bint Py_UNICODE_ISALPHA(Py_UCS4 character)
    bint Py_UNICODE_ISNUMERIC(Py_UCS4 character)
    Py_UCS4 Py_UNICODE_TOLOWER(Py_UCS4 character)

cdef enum:
    _ENDING = 5

cdef double _VARIANT_SHARE = 0.01

# The share of a known word's probability that goes to its unseen capitalised spellings.
VARIANT_SHARE = _VARIANT_SHARE


cdef int append_ascii(vector[int32_t]& out, const char* text) except -1 nogil:
    while text[0]:
        out.push_back(text[0])
        text += 1
    return 0


cdef int append_escaped(vector[int32_t]& out, const int32_t* text, size_t length) except -1 nogil:
    """`kparse.trees.escape`, without the GIL."""
    cdef size_t at
    for at in range(length):
        if text[at] == c"(":
            append_ascii(out, b"-LRB-")
        elif text[at] == c")":
            append_ascii(out, b"-RRB-")
        else:
            out.push_back(<int32_t>c"_" if text[at] == c" " or c"\t" <= text[at] <= c"\r" else text[at])
    return 0


cdef int append_str(vector[int32_t]& out, str text) except -1:
    cdef Py_UCS4 character
    for character in text:
        out.push_back(character)
    return 0


cdef str make_str(const int32_t* text, size_t length):
    return PyUnicode_FromKindAndData(4, text, length) if length else ""


cdef int _class_key(const int32_t* word, size_t length, vector[int32_t]& key) except -1 nogil:
    """The word's shape, then its last characters from the end. Each prefix of this is a coarser class."""
    cdef size_t at, capitals = 0, small = 0, letters = 0, digits = 0
    for at in range(length):
        capitals += Py_UNICODE_ISUPPER(word[at]) != 0
        small += Py_UNICODE_ISLOWER(word[at]) != 0
        letters += Py_UNICODE_ISALPHA(word[at]) != 0
        digits += Py_UNICODE_ISNUMERIC(word[at]) and not Py_UNICODE_ISALPHA(word[at])
    key.clear()
    if not letters:
        key.push_back(c"9" if digits else c".")
    elif not capitals:
        key.push_back(c"a")
    elif not small:
        key.push_back(c"A")
    else:
        key.push_back(c"T" if capitals == 1 and Py_UNICODE_ISUPPER(word[0]) else c"M")
    key.push_back(c"0" + (digits > 0) + 2 * (letters + digits < length) + 4 * (letters > 3))
    for at in range(min(length, <size_t>_ENDING)):
        at = length - 1 - at
        key.push_back(<int32_t>c"0" if c"0" <= word[at] <= c"9" else <int32_t>Py_UNICODE_TOLOWER(word[at]))
    return 0


def class_key(str word not None):
    cdef vector[int32_t] characters, key
    append_str(characters, word)
    _class_key(characters.data(), characters.size(), key)
    return make_str(key.data(), key.size())


def word_uses(Tree tree not None):
    """(word, tag, label of the tag's parent) for each word of a tree."""
    cdef Tree node, child
    return [
        (escape(child.children[0]), child.label, node.label)
        for node in preorder(tree)
        if not is_tag(node)
        for child in node.children
        if is_tag(child)
    ]


cdef const char* _bracket_name(int32_t character) noexcept nogil:
    if character == c"[" or character == c"]":
        return b"-LSB-" if character == c"[" else b"-RSB-"
    if character == c"{" or character == c"}":
        return b"-LCB-" if character == c"{" else b"-RCB-"
    return b""


@cython.final
cdef class WordIndex:
    def __cinit__(self, StringAutomaton words not None, StringAutomaton classes not None):
        self.words, self.classes = words, classes
        self.word_count = len(words)
        self.row_count = self.word_count + len(classes)

    cdef int find(
        self, const int32_t* word, size_t length, vector[int32_t]& scratch, Row* row
    ) except -1 nogil:
        cdef size_t at
        row[0] = Row(self.words.number_of(word, length), 0)
        if row.number >= 0:
            return 0
        scratch.clear()
        append_escaped(scratch, word, length)
        row[0] = Row(self.words.number_of(scratch.data(), scratch.size()), 0)
        if row.number >= 0 or not self.row_count > self.word_count:
            return 0
        for at in range(scratch.size()):
            scratch[at] = Py_UNICODE_TOLOWER(scratch[at])
        if length == 1 and _bracket_name(word[0])[0]:
            scratch.clear()
            append_ascii(scratch, _bracket_name(word[0]))
        row[0] = Row(self.words.number_of(scratch.data(), scratch.size()), log(_VARIANT_SHARE))
        if row.number >= 0:
            return 0
        _class_key(word, length, scratch)
        for at in reversed(range(scratch.size() + 1)):
            row[0] = Row(self.classes.number_of(scratch.data(), at), 0)
            if row.number >= 0:
                row.number += self.word_count
                break
        return 0
