// The chart's vector loops, compiled once for each instruction set and chosen at run time.
#pragma once
#include <type_traits>

#include "semirings.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace kparse {

// row[target] gains row[source] times weight. The weights have the chart's score type.
struct Steps {
    uint32_t* target;
    uint32_t* source;
    void* weight;
};

// Steps that still lack a factor: the score of the slot `symbol`, from their column to a later one.
struct Waits {
    uint32_t* after;  // the token classes that may come next
    uint32_t* symbol;
    Steps steps;
};

// The rows of the column being built, by slot, and the list of those that are in use.
struct Table {
    Block* rows;
    size_t stride;
    uint8_t* is_live;
    uint32_t* live;
    size_t live_count;
};

struct EdgeMasks {
    const int32_t* begin;  // by node
    const uint32_t *first, *second, *need, *precede;
};

// The token classes around a column.
struct Context {
    uint32_t first, second, lacking;
};

// `lanes` is the number of start positions that a source row covers. Scratch arrays and outputs must
// have room for 16 items more than they can receive.
struct Kernels {
    // Runs the waits whose symbol spans from start position `lane` to the table's column.
    void (*advance)(Table* table, const Waits* waits, size_t begin, size_t end, uint32_t next, size_t lane,
                    size_t lanes, const Block* store, const Steps* scratch);
    void (*run)(Block* to, const Block* from, const Steps* steps, size_t count, size_t lanes);
    // The sum of the products of two rows' lanes.
    void (*dot)(const Block* left, const Block* right, size_t lanes, void* sum);
    // Moves the live rows to consecutive places, and leaves the table empty.
    void (*keep)(Table* table, Block* to, size_t blocks);
    void (*clear)(Block* rows, size_t blocks);
    // Lists the edges of the nodes that fit the context, each with the place of its node in `nodes`.
    size_t (*pick_edges)(const EdgeMasks* masks, const uint32_t* nodes, const uint32_t* before, size_t count,
                         Context context, uint32_t* edges, uint32_t* places);
};

namespace portable {
#define KPARSE_TARGET
#define KPARSE_BYTES 16
#include "kernel_loops.h"
}  // namespace portable

#if defined(__x86_64__)
namespace avx2 {
#define KPARSE_TARGET __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define KPARSE_BYTES 32
#include "kernel_loops.h"
}  // namespace avx2

namespace avx512 {
#define KPARSE_TARGET __attribute__((target("avx512f,avx512vl,avx512dq,avx512bw,bmi,bmi2,popcnt")))
#define KPARSE_BYTES 64
#include "kernel_loops.h"
}  // namespace avx512
#endif

// Fills in the kernels for float, double and LogSum. Paths: 0 portable, 1 AVX2, 2 AVX-512.
inline bool load_kernels(int path, Kernels* kernels) {
    kernels[2] = portable::kernels<LogSum>();
    if (path == 0) {
        kernels[0] = portable::kernels<float>(), kernels[1] = portable::kernels<double>();
        return true;
    }
#if defined(__x86_64__)
    if (path == 1 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2")) {
        kernels[0] = avx2::kernels<float>(), kernels[1] = avx2::kernels<double>();
        return true;
    }
    if (path == 2 && __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512bw")) {
        kernels[0] = avx512::kernels<float>(), kernels[1] = avx512::kernels<double>();
        return true;
    }
#endif
    return false;
}

}  // namespace kparse
