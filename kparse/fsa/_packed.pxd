cimport cython
from libc.stdint cimport uint8_t, uint32_t
from libcpp.vector cimport vector


# A state has a base of its own. Its transition on a character of code c is cells[base + c], if that cell's
# low byte is c. The cell's other bits are the target's final flag and base.
@cython.final
cdef class PackedAutomaton:
    cdef vector[uint32_t] cells
    cdef vector[uint8_t] codes  # by code point; the last stands for all later ones
    cdef uint32_t start         # like a cell

    cdef bint accepts(self, str word) noexcept
