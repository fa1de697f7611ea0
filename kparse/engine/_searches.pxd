from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from kparse.engine._parser cimport BestParser
from kparse.engine.span cimport Span


cdef struct Found:
    size_t begin  # the tree's range in `spans`
    size_t end
    double log_prob


cdef class Search:
    cdef vector[Found] trees   # the best first, but for near ties, which `Answers` puts in order
    cdef vector[Span] spans    # each tree's in preorder
    cdef bint is_in_use

    cdef bint run(self, BestParser parser, size_t stage) except -1 nogil
    cdef int keep(self, BestParser parser) except -1 nogil
