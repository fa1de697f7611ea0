cimport cython
from libc.stdint cimport int32_t, uint32_t
from libcpp.vector cimport vector

from kparse._cyk cimport Chart, Guide, Reading
from kparse.engine.kernels cimport Block, Buffer


@cython.final
cdef class Beam(Guide):
    cdef bint rough
    cdef float scale  # of all the widths
    cdef float level  # the best merit of the current column's token

    cdef vector[Reading] readings  # the sentence, before any was dropped
    cdef vector[size_t] token_begin
    cdef vector[int32_t] chart_step_end
    cdef vector[int32_t] run_end  # by step: where its parent's family ends
    cdef vector[uint32_t] step_target, step_source
    cdef vector[float] step_weight

    # How strongly each prefix predicts each family: a row for each position.
    cdef Buffer[Block] predicted
    # The same with a row for each family, whose lanes are copied when first needed.
    cdef Buffer[Block] by_family
    cdef vector[int32_t] copied

    cdef vector[float] row_merit, floors, pick_merit
    cdef vector[float] wanted, outlook  # by family: its best active item; its chance to begin with the token
    cdef vector[uint32_t] awaited       # the families that have those in this column
    cdef vector[uint32_t] likely_family
    cdef vector[float] likely_weight

    cdef bint search(self, Chart chart, float scale) except -1 nogil
    cdef float* _prediction(self, Chart chart, int32_t position) noexcept nogil
    cdef float _merit(self, Chart chart, const Block* row, int32_t family, int32_t end) noexcept nogil
    cdef int _run_steps(self, Chart chart, uint32_t child, int32_t end) except -1 nogil
    cdef void _predict(self, Chart chart, int32_t position, float floor) noexcept nogil
