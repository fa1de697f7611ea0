from libc.stdint cimport uint64_t


cdef inline uint64_t mix(uint64_t state, uint64_t value) noexcept nogil:
    """The hash of a sequence, after one more value."""
    state = (state ^ value) * 0x9E3779B97F4A7C15ULL
    return state ^ (state >> 29)
