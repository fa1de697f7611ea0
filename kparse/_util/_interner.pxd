cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector


@cython.final
cdef class Interner:
    cdef vector[int32_t] items    # all sequences, end to end
    cdef vector[int64_t] offsets  # sequence s is items[offsets[s]:offsets[s + 1]]
    cdef vector[int32_t] buckets  # open addressing, at most half full; -1 is free

    cdef size_t _bucket(self, const int32_t* sequence, size_t length) noexcept nogil
    cdef int32_t find(self, const int32_t* sequence, size_t length) noexcept nogil
    cdef int32_t add(self, const int32_t* sequence, size_t length) except -1 nogil
