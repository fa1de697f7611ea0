cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

from kparse._counts cimport Interner
from kparse._cyk cimport Chart, RuleIndex
from kparse.grammar._words cimport Row, WordIndex


cdef struct Token:
    # Ranges of `characters`. A token with an empty tag is looked up in the lexicon.
    size_t word
    size_t word_length
    size_t tag
    size_t tag_length


@cython.final
cdef class Sentence:
    cdef vector[int32_t] characters
    cdef vector[Token] tokens
    cdef readonly list words  # None inside the line parser, which makes no strings
    cdef readonly tuple required, forbidden


cdef tuple describe(Sentence sentence, Token token)


# Turns tokens into a rule index's terminals. Read-only, so threads share it.
@cython.final
cdef class Vocabulary:
    cdef readonly RuleIndex index
    cdef readonly WordIndex word_index
    cdef readonly dict readings
    cdef Interner tags
    cdef vector[vector[int32_t]] terminals_of  # by tag
    cdef vector[vector[int32_t]] labels        # the index's label names, escaped
    cdef const int64_t[::1] begin              # by row of the lexicon
    cdef const int32_t[::1] terminal
    cdef const double[::1] log_weight

    cdef int load(self, Sentence sentence, Chart chart, vector[int32_t]& scratch) except -1 nogil
    cdef int32_t tag_number(self, Sentence sentence, Token token, vector[int32_t]& scratch) except -2 nogil
    cdef int add_tag(self, int32_t tag, Chart chart) except -1 nogil
    cdef int add_word(self, Row row, Chart chart) except -1 nogil
    cdef int find_row(
        self, Sentence sentence, Token token, vector[int32_t]& scratch, Row* row
    ) except -1 nogil
    cdef bint knows(self, Sentence sentence, Token token, vector[int32_t]& scratch) except -1 nogil
    cdef int append_flat_tag(self, Sentence sentence, Token token, vector[int32_t]& out) except -1 nogil
