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
        size_t phrase
        size_t mixed

    cdef struct Parent:
        int32_t phrase
        const Term* binary
        const Term* binary_end
        const Beside* after_token
        const Beside* before_token
        const Beside* beside_end

    cdef struct RightChild:
        int32_t phrase
        int32_t begin
        int32_t end

    cdef struct LeftChild:
        int32_t phrase
        int32_t pair

    cdef struct Band:
        int32_t widest
        int32_t pair_count
        const int32_t* right_begin
        const int32_t* unary_begin
        const Parent* parents
        const Parent* parents_end

    cdef struct DenseChart:
        int32_t length, phrases, labelled, band_count
        float* cells
        size_t row_size
        const size_t* first_lane
        float* joints
        const size_t* first_joint
        const float* weight
        const float* stay
        const Band* bands
        const RightChild* rights
        const LeftChild* lefts
        const Term* unary
        size_t token_stride
        const float* mixed
        const float* seeds
        const float* begins
        const float* ends
        float* scratch

    const Band* band_of(const DenseChart& chart, int32_t width) noexcept
    float* joints_of(const DenseChart& chart, const Band* band, int32_t width, int32_t start) noexcept

    cdef struct Matrix:
        const float* data
        size_t row_step
        size_t column_step

    cdef struct LatentKernels:
        bint (*inside)(const Tensors*, const ForestScores*) noexcept nogil
        void (*outside)(const Tensors*, const ForestScores*, float, float*) noexcept nogil
        void (*fill_width)(const DenseChart*, int32_t, const float*) noexcept nogil
        void (*joints)(const DenseChart*, int32_t, int32_t) noexcept nogil
        void (*multiply)(Matrix, const float*, size_t, size_t, size_t, float*, size_t) noexcept nogil
        void (*add_scaled)(float*, const float*, float, size_t) noexcept nogil
        void (*exponentiate)(float*, size_t, float, float) noexcept nogil
        void (*gate)(float*, const float*, size_t, bint) noexcept nogil
        void (*adam)(float*, float*, float*, float*, size_t, float, float) noexcept nogil


cdef inline size_t padded(size_t count) noexcept nogil:
    return (count + 15) // 16 * 16
