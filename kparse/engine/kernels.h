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

// The rows of the column being built, by slot. The marks are followed by at least 64 zeros.
struct Table {
    Block* rows;
    size_t stride;
    size_t slots;
    uint8_t* touched;   // 1 where a row may hold a score
    uint8_t* unlisted;  // 1 where a slot has unary steps that this column has not listed yet
};

struct Edge {
    int32_t symbol, target;
    float best;
    uint32_t after;  // the token classes that may follow the symbol, even if nothing waits for the target
};

struct Edges {
    const int32_t* begin;  // by node
    // For each node, four runs with an item for each edge: the classes of the next token, of the one after
    // it, and of those that must come later; then the edge's number times 4 plus its kind, 0, 1 or 2.
    const uint32_t* tests;
    const Edge* edge;
    const double* total;
    const float* merit;
};

// What the sentence has asked of a node so far.
struct Demand {
    int32_t slot;     // its row in the table, or -1
    uint32_t starts;  // the positions, modulo 32, where something waits for it
    uint32_t after;   // the token classes with which those waits can go on
};

// The token classes ahead of a column.
struct Context {
    uint32_t first, second, lacking;
};

// Edges, each with the place of its source among the column's rows.
struct Picks {
    uint32_t* edge;
    uint32_t* place;
    size_t count;
};

// `lanes` is the number of start positions that a source row covers. Outputs and scratch arrays need
// room for 16 items more than they can receive, and input arrays may be read 16 items past their end.
struct Kernels {
    // Runs the waits whose symbol spans from start position `lane` to the table's column.
    void (*advance)(const Table* table, const Waits* waits, size_t begin, size_t end, uint32_t next,
                    size_t lane, const Block* store, const Steps* scratch);
    // Runs steps whose targets are slots, and marks those.
    void (*run)(const Table* table, const Block* from, const Steps* steps, size_t count, size_t lanes);
    // The sum of the products of two rows' lanes.
    void (*dot)(const Block* left, const Block* right, size_t lanes, void* sum);
    // to = max(to, from + weight), on whole blocks of floats that need not be aligned.
    void (*raise_to)(float* to, const float* from, float weight, size_t lanes);
    // Lists the slots that are both touched and unlisted.
    size_t (*awaken)(const Table* table, uint32_t* slots);
    // Moves the rows that hold a score to consecutive places, and leaves the table empty. Lists their
    // slots, and their start positions modulo 32 as bits.
    size_t (*keep)(const Table* table, Block* to, size_t blocks, uint32_t* slots, uint32_t* starts);
    void (*clear)(Block* rows, size_t blocks);
    // Lists the nodes' edges that fit the context and, if there are `floors`, reach their node's floor.
    void (*pick_edges)(const Edges* edges, const uint32_t* nodes, const float* floors, size_t count,
                       Context context, Picks* picks);
    // Sorts picks into three lists by kind, and takes the kind off.
    void (*sort_picks)(const Picks* picks, Picks* kinds);
    // Keeps the picks whose target, if reached, can be used before one of the classes `ahead`, and lists
    // those classes. `starts` has each source row's start positions.
    void (*keep_wanted)(const Edges* edges, const Demand* demand, const uint32_t* starts, uint32_t ahead,
                        Picks* picks, uint32_t* after);
    // Makes a step of each pick. Row p is at block first + p * blocks. A target without a slot gets -1.
    void (*make_steps)(const Edges* edges, const Demand* demand, const Picks* picks, uint32_t first,
                       uint32_t blocks, const Steps* steps);
};

// For each pattern of eight bits, the places of its ones.
struct BitPlaces {
    alignas(32) uint32_t of[256][8];
    uint8_t count[256];
    constexpr BitPlaces() : of(), count() {
        for (uint32_t bits = 0; bits < 256; bits++)
            for (uint32_t place = 0; place < 8; place++)
                if (bits >> place & 1) of[bits][count[bits]++] = place;
    }
};
inline constexpr BitPlaces bit_places;

namespace portable {
#define KPARSE_TARGET
#define KPARSE_BYTES 16
#include "vectors.h"
#include "kernel_loops.h"
}  // namespace portable

#if defined(__x86_64__)
namespace avx2 {
#define KPARSE_TARGET __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define KPARSE_BYTES 32
#include "vectors.h"
#include "kernel_loops.h"
}  // namespace avx2

namespace avx512 {
#define KPARSE_TARGET __attribute__((target("avx512f,avx512vl,avx512dq,avx512bw,bmi,bmi2,popcnt")))
#define KPARSE_BYTES 64
#include "vectors.h"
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
