cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.vector cimport vector


@cython.final
cdef class Interner:
    # Numbers integer sequences in order of first appearance.
    cdef vector[int32_t] items    # all sequences, end to end
    cdef vector[int64_t] offsets  # sequence s is items[offsets[s]:offsets[s + 1]]
    cdef vector[int32_t] buckets  # open addressing, at most half full; -1 is free

    cdef size_t _bucket(self, const int32_t* sequence, size_t length) noexcept nogil
    cdef int32_t find(self, const int32_t* sequence, size_t length) noexcept nogil
    cdef int32_t add(self, const int32_t* sequence, size_t length) except -1 nogil


cdef inline uint64_t mix(uint64_t state, uint64_t value) noexcept nogil:
    state = (state ^ value) * 0x9E3779B97F4A7C15ULL
    return state ^ (state >> 29)


cdef object copy_array(const void* data, size_t count, object dtype)
