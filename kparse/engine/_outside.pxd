cimport cython
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libcpp.vector cimport vector

from kparse._cyk cimport Chart, Guide
from kparse.engine._constraints cimport Constraints
from kparse.engine.kernels cimport Block, Buffer, Retreat


cdef struct Marginal:
    int32_t start
    int32_t end
    int32_t label
    int32_t is_tag
    double probability


# Where expected counts are added up. The index must be a counting one.
cdef struct Counts:
    double* edges     # by edge that ends a rule
    double* unaries   # by unary rule
    double* readings  # by reading of the chart's sentence


cdef struct UnaryStep:
    uint32_t child  # slots
    uint32_t parent
    double weight   # room for either kind of sum


# While the chart is filled, this guide notes its unary steps.
@cython.final
cdef class Outside(Guide):
    cdef Chart chart
    cdef Constraints constraints    # or None
    cdef Counts* counts             # or NULL, to list marginals
    cdef double floor               # which a phrase's marginal must pass
    cdef vector[Marginal] marginals

    cdef Buffer[UnaryStep] steps    # those that the columns ran, end to end
    cdef vector[size_t] step_begin  # by column and sweep

    cdef Buffer[Block] store        # the outside scores of rows as sources, laid out like the inside scores
    cdef Buffer[uint8_t] reached    # by block of those: whether its row has a score
    cdef vector[uint32_t] row_of    # by slot: its inside row in the column at hand, or `no_row`
    cdef vector[uint32_t] starts_of  # by slot: the live starts of that row
    cdef uint32_t no_row            # a row of zeros, after the chart's own
    cdef Retreat rows               # those, as the kernels take them

    cdef Buffer[Block] column       # the finished outside rows of the column at hand
    cdef Buffer[uint32_t] slots     # by such row
    cdef Buffer[uint32_t] starts    # which the kernel writes, and nothing reads
    cdef vector[double] by_label    # posteriors, a run of lanes for each label in use
    cdef vector[int32_t] labels     # by run: the label, plus the number of labels if it is a tag
    cdef vector[int32_t] run_of     # the reverse, or -1

    cdef double run(self, double floor, Counts* counts) except? 1 nogil
    cdef void release(self) noexcept nogil
