cimport cython
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libcpp.vector cimport vector

from kparse._cyk cimport Chart
from kparse.engine.kernels cimport Block, Buffer, Table


cdef struct Marginal:
    int32_t start
    int32_t end
    int32_t label
    int32_t is_tag
    double probability


cdef struct Labelled:
    uint32_t row
    int32_t key  # its place in `by_label`


@cython.final
cdef class Outside:
    cdef Chart chart
    cdef Buffer[Block] store      # outside scores, laid out like the chart's inside scores
    cdef Table table              # the same memory, as the kernels take it
    cdef Buffer[uint8_t] marks    # which they write and nothing reads
    cdef vector[uint32_t] row_of  # by slot: its row in the column at hand, or NOWHERE
    cdef vector[Labelled] labelled
    cdef vector[double] by_label  # phrases, then tags
    cdef vector[Marginal] marginals

    cdef double run(self, double floor) except? 1 nogil
