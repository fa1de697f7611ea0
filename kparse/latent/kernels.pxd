# Declarations of latent_kernels.h, where they are explained.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t


cdef extern from "latent_kernels.h" namespace "kparse" nogil:
    enum:
        WORD, STAY

    cdef struct ForestItem:
        int32_t symbol
        int32_t start
        int32_t end

    cdef struct ForestEdge:
        int32_t parent
        int32_t rule
        int32_t left
        int32_t right
        float weight
        float posterior

    cdef struct Tensor:
        int64_t weights
        int32_t pairs
        int32_t count

    cdef struct Tensors:
        const int32_t* width
        const Tensor* rule
        const uint8_t* pairs
        const float* values
        const int64_t* stay
        const int64_t* row

    cdef struct ForestScores:
        const ForestItem* items
        const ForestEdge* edges
        size_t item_count, edge_count
        const uint32_t* item_place
        const uint32_t* edge_place
        float* inside
        float* outside
        int32_t* exponent
        float* parts
        float* factor
        float* posterior
        uint8_t* needs_outside
        float* item_posterior

    cdef struct Term:
        int32_t source
        int32_t rule

    cdef struct Beside:
        int32_t phrase
        int32_t row

    cdef struct DenseChart:
        int32_t length, phrases, labelled, right_count
        bint keeps_joints
        float* cells
        const size_t* table
        const size_t* stride
        const float* weight
        const float* stay
        const int32_t* pair_begin
        const int32_t* pair_right
        const int32_t* rights
        const int32_t* binary_begin
        const int32_t* unary_begin
        const Term* binary
        const Term* unary
        size_t token_stride
        const int32_t* after_token_begin
        const int32_t* before_token_begin
        const Beside* after_token
        const Beside* before_token
        const float* mixed
        const float* seeds
        const float* begins
        const float* ends
        float* scratch

    cdef struct Matrix:
        const float* data
        size_t row_step
        size_t column_step

    cdef struct LatentKernels:
        bint (*inside)(const Tensors*, const ForestScores*) noexcept nogil
        void (*outside)(const Tensors*, const ForestScores*, float, float*) noexcept nogil
        void (*fill_width)(const DenseChart*, int32_t, const float*) noexcept nogil
        void (*joints)(const DenseChart*, int32_t, int32_t, float*) noexcept nogil
        void (*multiply)(Matrix, const float*, size_t, size_t, size_t, float*, size_t) noexcept nogil
        void (*add_scaled)(float*, const float*, float, size_t) noexcept nogil
        void (*exponentiate)(float*, size_t, float, float) noexcept nogil
        void (*gate)(float*, const float*, size_t, bint) noexcept nogil
        void (*adam)(float*, float*, float*, float*, size_t, float, float) noexcept nogil


cdef inline size_t padded(size_t count) noexcept nogil:
    return (count + 15) // 16 * 16
