from cpython.ref cimport PyObject
from libcpp.vector cimport vector

from kparse.engine._parser cimport BestParser
from kparse.engine._sentences cimport Sentence


cdef class Fallback:
    cdef size_t stage_count
    cdef size_t max_length  # a longer sentence is not tried
    cdef size_t stage       # the one that was tried last

    cdef bint attempt(self) except -1 nogil
    cdef int run(self, size_t length) except -1 nogil


cdef class ParserChain(Fallback):
    cdef tuple owned                # a BestParser for each stage
    cdef vector[PyObject*] parsers  # the same, for code without the GIL
    cdef Sentence sentence

    cdef int take(self) except -1
    cdef void give_back(self) noexcept
    cdef int look_up(self, BestParser parser) except -1 nogil
