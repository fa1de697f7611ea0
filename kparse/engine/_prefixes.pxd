cimport cython
from libc.stdint cimport int32_t, uint32_t
from libcpp.vector cimport vector

from kparse._cyk cimport Chart, RuleIndex


cdef struct Pivot:
    int32_t node
    uint32_t first  # the token classes that can begin it
    size_t end      # of its range in `target` and `weight`


# The left-corner closure as a list of steps: each pivot in turn passes its weight on. Threads share it.
@cython.final
cdef class CornerSteps:
    cdef RuleIndex index
    cdef vector[Pivot] pivots
    cdef vector[int32_t] target
    cdef vector[double] weight
    cdef vector[double] scale  # by node: the factor that comes last


@cython.final
cdef class Prefixes:
    cdef Chart chart
    cdef vector[double] sums       # logs, of the prefixes from one token on and then of the sentence
    cdef vector[double] following  # logs, by next terminal
    cdef vector[double] predicted  # by node: its forward weight at the position at hand, before `scale`

    cdef int run(self, CornerSteps corners, bint predicts) except -1 nogil
