// What the vector loops of latent grammars take and do. latent_sets.h compiles them.
// Every vector of states or units is padded with zeros to a whole number of 16 floats.
#pragma once
#include <cstddef>
#include <cstdint>

namespace kparse {

// ---- Forests: forest_loops.h

// An edge's rule, where it is none of the grammar's.
enum : int32_t {
    WORD = -1,  // a tag over its token
    STAY = -2,  // a phrase has no unary rule: its upper item is its lower one
};

// A symbol over a span. A phrase has a lower item, made by a binary rule, and an upper one above any unary rule.
struct ForestItem {
    int32_t symbol, start, end;
};

// One way to make an item. An item's edges stand together, before those of the items below it.
struct ForestEdge {
    int32_t parent, rule;
    int32_t left, right;  // items, or -1. For WORD, `left` is the row of the lexicon, or -1 for any word
    float weight;         // P(word | tag) for WORD, and otherwise 1
    float posterior;      // in the first pass
};

struct Tensor {
    int64_t weights;  // in `values`: for each pair of child states, a vector over the parent's states
    int32_t pairs;    // its first pair
    int32_t count;    // of pairs
};

struct Tensors {
    const int32_t* width;  // by symbol: its padded number of states
    const Tensor* rule;
    const uint8_t* pairs;  // a left and a right state for each
    const float* values;
    const int64_t* stay;   // by phrase: where its vector of P(no unary rule | state) is in `values`
    const int64_t* row;    // by row of the lexicon: where its vector of P(word | state) / P(word | tag) is
};

// Inside vectors are scaled by a power of 2, and outside ones so that the two give posteriors.
struct ForestScores {
    const ForestItem* items;
    const ForestEdge* edges;
    size_t item_count, edge_count;
    const uint32_t* item_place;  // in `inside` and `outside`, with one more for the end
    const uint32_t* edge_place;  // in `parts`
    float *inside, *outside;
    int32_t* exponent;  // by item
    float* parts;       // by edge: what it adds to its parent's inside vector, but for `factor`
    float* factor;      // by edge
    float* posterior;   // by edge
    uint8_t* needs_outside;  // by item; `inside` sets it for those that have several trees
    float* item_posterior;
};

// ---- The first pass: first_pass_loops.h

// `source` is a pair of children, a child, or a row of `mixed`, as the list that holds the term has it.
struct Term {
    int32_t source, rule;
};

// A phrase beside a token: the token's rules for that parent and phrase are summed in one row of `mixed`.
struct Beside {
    int32_t phrase, row;
};

// The chart has a table for each width, with a lane for each start. Its rows are the upper items, the lower
// items of the labelled phrases, two rows of exponents and, if `keeps_joints`, a row for each pair of children.
struct DenseChart {
    int32_t length;
    int32_t phrases, labelled;  // the labelled ones come first, and the others are those of binarisation
    bool keeps_joints;
    float* cells;
    const size_t* table;   // by width
    const size_t* stride;  // by width

    // The grammar. Each `..._begin` is indexed by phrase, and has one more for the end.
    const float* weight;        // by rule
    const float* stay;          // by labelled phrase
    const int32_t* pair_begin;  // by left child
    const int32_t* pair_right;  // by pair: the place of its right child in `rights`
    const int32_t* rights;      // the phrases that are right children
    int32_t right_count;
    const int32_t *binary_begin, *unary_begin;
    const Term *binary, *unary;

    // The sentence. These rows have a lane for each token.
    size_t token_stride;
    const int32_t *after_token_begin, *before_token_begin;
    const Beside *after_token, *before_token;
    const float* mixed;
    const float* seeds;  // by phrase: its unary rules over a tag, and then its rules of two tags
    // By kind of bracket, which is a phrase's lower item or, after those, a labelled phrase's unary rule.
    const float *begins, *ends;

    float* scratch;  // 16 * (length * (labelled + 2) + pairs + phrases + labelled) floats
};

// ---- The boundary classifier: classifier_loops.h

// An item's place is row * row_step + column * column_step.
struct Matrix {
    const float* data;
    size_t row_step, column_step;
};

struct LatentKernels {
    // Returns false if item 0 has no tree.
    bool (*inside)(const Tensors* grammar, const ForestScores* scores);
    // Edges under `least` pass nothing down. A `gradient`, laid out like the values, gains that of log P.
    // It needs the outside scores of every item.
    void (*outside)(const Tensors* grammar, const ForestScores* scores, float least, float* gradient);

    // Fills one table. `factors` has one for each kind of bracket.
    void (*fill_width)(const DenseChart* chart, int32_t width, const float* factors);
    // For the 16 starts from `start`, a row for each pair of children: their product, summed over the splits.
    void (*joints)(const DenseChart* chart, int32_t width, int32_t start, float* rows);

    // to += left * right, where `left` is rows by depth.
    void (*multiply)(Matrix left, const float* right, size_t rows, size_t depth, size_t columns, float* to,
                     size_t to_step);
    void (*add_scaled)(float* to, const float* from, float factor, size_t count);
    // Each value, brought within `low` and `high`, becomes its exponential.
    void (*exponentiate)(float* values, size_t count, float low, float high);
    // `values` becomes 0 where `by` is 0 or, unless it `may_be_negative`, less.
    void (*gate)(float* values, const float* by, size_t count, bool may_be_negative);
    // A step of Kingma and Ba's Adam up the gradient, which is left at 0. The values `shrink` first.
    void (*adam)(float* values, float* gradient, float* mean, float* square, size_t count, float rate,
                 float shrink);
};

}  // namespace kparse
