// What the chart's vector loops take and do. kernel_sets.h compiles them.
#pragma once
#include "semirings.h"

namespace kparse {

// row[target] gains row[source] times weight. The weights have the chart's score type.
struct Steps {
    uint32_t* target;
    uint32_t* source;
    void* weight;
};

// Active items: rules that are matched up to their column. Each is a step that still lacks a factor, the
// score of the slot `symbol` from that column to a later one.
struct ActiveItems {
    uint32_t* after;  // the token classes that may come next
    uint32_t* symbol;
    Steps steps;
};

// The rows of the column being built, by slot. The marks are followed by at least 128 zeros.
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
    uint32_t after;   // the token classes with which those active items can go on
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

// What the outside pass needs beside its table of the column at hand.
struct Retreat {
    const Block* inside;     // the chart's store
    Block* outside;          // outside scores, laid out alike
    uint8_t* reached;        // by block of those: 1 where a row has a score
    const uint32_t* row_of;  // by slot: its row among the column's inside scores, or a row of zeros
    const uint32_t* starts_of;  // by slot: the live start positions of that row, modulo 32, as bits
};

// `lanes` is the number of start positions that a source row covers. Outputs and scratch arrays need
// room for 16 items more than they can receive, and input arrays may be read 16 items past their end.
struct Kernels {
    // Runs the active items whose symbol spans from start position `lane` to the table's column.
    void (*advance)(const Table* table, const ActiveItems* active, size_t begin, size_t end, uint32_t next,
                    size_t lane, const Block* store, const Steps* scratch);
    // The transpose of `advance`, for sums. The targets' outside scores, which are in the table, pass to
    // the items' source rows and to the symbols that they awaited.
    void (*retreat)(const Table* table, const ActiveItems* active, size_t begin, size_t end, uint32_t next,
                    size_t lane, const Retreat* rows, const Steps* scratch);
    // Runs steps whose targets are slots, and marks those.
    void (*run)(const Table* table, const Block* from, const Steps* steps, size_t count, size_t lanes);
    // The sum of the products of two rows' lanes.
    void (*dot)(const Block* left, const Block* right, size_t lanes, void* sum);
    // to = max(to, from + weight), on whole blocks of floats that need not be aligned.
    void (*raise_to)(float* to, const float* from, float weight, size_t lanes);
    // Lists the slots that are both touched and unlisted.
    size_t (*list_newly_live)(const Table* table, uint32_t* slots);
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

}  // namespace kparse
