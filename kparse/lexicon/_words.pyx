"""Looks words up in a lexicon, and sorts unknown ones into classes by their shape and ending."""

cimport cython
from libc.math cimport log
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from kparse._util.characters cimport append_ascii, append_escaped, append_str, make_str
from kparse.fsa._strings cimport StringAutomaton
from kparse.trees._tree cimport Tree, escape, is_tag, preorder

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
        self.word_count = words.freeze()
        self.entry_count = self.word_count + classes.freeze()

    @property
    def row_count(self):
        """The released name of `entry_count`."""
        return self.entry_count

    cdef int find(
        self, const int32_t* word, size_t length, vector[int32_t]& scratch, Entry* entry
    ) except -1 nogil:
        cdef size_t at
        entry[0] = Entry(self.words.number_of(word, length), 0)
        if entry.number >= 0:
            return 0
        scratch.clear()
        append_escaped(scratch, word, length)
        entry[0] = Entry(self.words.number_of(scratch.data(), scratch.size()), 0)
        if entry.number >= 0 or not self.entry_count > self.word_count:
            return 0
        for at in range(scratch.size()):
            scratch[at] = Py_UNICODE_TOLOWER(scratch[at])
        if length == 1 and _bracket_name(word[0])[0]:
            scratch.clear()
            append_ascii(scratch, _bracket_name(word[0]))
        entry[0] = Entry(self.words.number_of(scratch.data(), scratch.size()), log(_VARIANT_SHARE))
        if entry.number >= 0:
            return 0
        _class_key(word, length, scratch)
        for at in reversed(range(scratch.size() + 1)):
            entry[0] = Entry(self.classes.number_of(scratch.data(), at), 0)
            if entry.number >= 0:
                entry.number += self.word_count
                break
        return 0
