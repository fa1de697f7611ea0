# Declarations of recurrent_kernels.h, where they are explained.

from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t


cdef extern from "recurrent/recurrent_kernels.h" namespace "kparse" nogil:
    enum:
        BLOCK, PANEL, GROUP, LARGEST_WEIGHT, SIGNED_ZERO, EMBEDDING_SCALE, STATE_SCALE, SPAN_CEILING

    cdef struct Linear:
        size_t inputs, outputs
        const int8_t* weights
        const float* scales
        const float* biases
        const uint8_t* is_short
        const int16_t* starts
        const int32_t* lacking

    cdef struct RecurrentKernels:
        void (*embed)(const int8_t*, const int32_t*, size_t, size_t, uint8_t*) noexcept nogil
        void (*apply)(const Linear*, const uint8_t*, size_t, size_t, float*) noexcept nogil
        void (*advance)(const float*, const float*, size_t, float*, uint8_t*, uint8_t*) noexcept nogil
        void (*average)(const uint8_t*, size_t, size_t, uint8_t*) noexcept nogil
        void (*rectify)(const float*, const float*, const float*, size_t, uint8_t*) noexcept nogil
        void (*copy_within)(const float*, size_t, size_t, size_t, float, float, float*) noexcept nogil
