cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from kparse.automata._strings cimport StringAutomaton


cdef struct Row:
    int64_t number  # or -1 if the word has no row
    double log_factor


# Finds a word's row in a lexicon: the known words come first, then the classes of unknown ones.
@cython.final
cdef class WordIndex:
    cdef readonly StringAutomaton words, classes
    cdef readonly int64_t word_count, row_count

    cdef int find(
        self, const int32_t* word, size_t length, vector[int32_t]& scratch, Row* row
    ) except -1 nogil


cdef int append_escaped(vector[int32_t]& out, const int32_t* text, size_t length) except -1 nogil
cdef int append_ascii(vector[int32_t]& out, const char* text) except -1 nogil
cdef int append_str(vector[int32_t]& out, str text) except -1
cdef str make_str(const int32_t* text, size_t length)
