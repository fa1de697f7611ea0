# Declarations of semirings.h and kernels.h, where they are explained.

from libc.stdint cimport int32_t, uint8_t, uint32_t


cdef extern from "kernels.h" namespace "kparse" nogil:
    cdef struct LogSum:
        double log

ctypedef fused Score:
    float
    double
    LogSum

ctypedef fused Sum:
    double
    LogSum


cdef extern from "kernels.h" namespace "kparse" nogil:
    T plus[T](T a, T b) noexcept
    T times[T](T a, T b) noexcept
    bint alive[T](T a) noexcept
    double to_log[T](T a) noexcept
    void set_log[T](T* to, double log) noexcept
    void set_weight[T](T* to, float best, const double* total) noexcept

    cdef struct Block:
        unsigned char bytes[64]

    cdef cppclass Buffer[T]:
        T* data
        size_t capacity
        void reserve(size_t count) except +
        void release() noexcept

    size_t find_value(const uint32_t* values, size_t begin, size_t end, uint32_t value) noexcept

    cdef struct Steps:
        uint32_t* target
        uint32_t* source
        void* weight

    cdef struct ActiveItems:
        uint32_t* after
        uint32_t* symbol
        Steps steps

    cdef struct Table:
        Block* rows
        size_t stride
        size_t slots
        uint8_t* touched
        uint8_t* unlisted

    cdef struct Edge:
        int32_t symbol
        int32_t target
        float best
        uint32_t after

    cdef struct Edges:
        const int32_t* begin
        const uint32_t* tests
        const Edge* edge
        const double* total
        const float* merit

    cdef struct Demand:
        int32_t slot
        uint32_t starts
        uint32_t after

    cdef struct Context:
        uint32_t first
        uint32_t second
        uint32_t lacking

    cdef struct Picks:
        uint32_t* edge
        uint32_t* place
        size_t count

    cdef struct Retreat:
        const Block* inside
        Block* outside
        uint8_t* reached
        const uint32_t* row_of
        const uint32_t* starts_of

    cdef struct Kernels:
        void (*advance)(
            const Table*, const ActiveItems*, size_t, size_t, uint32_t, size_t, const Block*, const Steps*
        ) noexcept nogil
        void (*retreat)(
            const Table*, const ActiveItems*, size_t, size_t, uint32_t, size_t, const Retreat*, const Steps*
        ) noexcept nogil
        void (*run)(const Table*, const Block*, const Steps*, size_t, size_t) noexcept nogil
        void (*dot)(const Block*, const Block*, size_t, void*) noexcept nogil
        void (*raise_to)(float*, const float*, float, size_t) noexcept nogil
        size_t (*list_newly_live)(const Table*, uint32_t*) noexcept nogil
        size_t (*keep)(const Table*, Block*, size_t, uint32_t*, uint32_t*) noexcept nogil
        void (*clear)(Block*, size_t) noexcept nogil
        void (*pick_edges)(
            const Edges*, const uint32_t*, const float*, size_t, Context, Picks*
        ) noexcept nogil
        void (*sort_picks)(const Picks*, Picks*) noexcept nogil
        void (*keep_wanted)(
            const Edges*, const Demand*, const uint32_t*, uint32_t, Picks*, uint32_t*
        ) noexcept nogil
        void (*make_steps)(
            const Edges*, const Demand*, const Picks*, uint32_t, uint32_t, const Steps*
        ) noexcept nogil
