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

// `source` is a pair of children or, in a unary rule, the child.
struct Term {
    int32_t source, rule;
};

// A phrase beside a token: the token's rules for that parent and phrase are summed in one row of `mixed`.
// These are the places of the phrase's row and of that one.
struct Beside {
    size_t phrase, mixed;
};

// A phrase that binary rules can make in some band.
struct Parent {
    int32_t phrase;
    const Term *binary, *binary_end;
    const Beside *after_token, *before_token, *beside_end;
};

// The pairs of children with one right child are a range of `LeftChild`ren.
struct RightChild {
    int32_t phrase, begin, end;
};

struct LeftChild {
    int32_t phrase, pair;
};

// Consecutive widths whose cells use the same rules.
struct Band {
    int32_t widest;
    int32_t pair_count;          // its pairs are the first so many
    const int32_t* right_begin;  // by the bands of a left and a right child: a range of `rights`
    const int32_t* unary_begin;  // by labelled phrase: a range of `unary`
    const Parent *parents, *parents_end;
};

// The chart's rows are the upper items, the lower items of the labelled phrases, and two rows of exponents.
// A row has a lane for each width and start.
struct DenseChart {
    int32_t length;
    int32_t phrases, labelled;  // the labelled ones come first, and the others are those of binarisation
    float* cells;
    size_t row_size;
    const size_t* first_lane;  // by width

    // For each 16 starts, a vector for each pair of children: their product, summed over the splits.
    float* joints;
    const size_t* first_joint;  // by width, or null if `joints` holds only those of the last 16 starts

    // The grammar.
    const float* weight;  // by rule
    const float* stay;    // by labelled phrase
    const Band* bands;    // from the narrowest; the last has all further widths
    int32_t band_count;
    const RightChild* rights;
    const LeftChild* lefts;
    const Term* unary;

    // The sentence. These rows have a lane for each token.
    size_t token_stride;
    const float* mixed;
    const float* seeds;  // by phrase: its unary rules over a tag, and then its rules of two tags
    // By kind of bracket, which is a phrase's lower item or, after those, a labelled phrase's unary rule.
    const float *begins, *ends;

    float* scratch;  // 16 * (phrases + labelled) floats
};

inline const Band* band_of(const DenseChart& chart, int32_t width) {
    const Band* band = chart.bands;
    while (band->widest < width) band++;
    return band;
}

// The first pair's joint over a span. Those of the others follow, 16 apart.
inline float* joints_of(const DenseChart& chart, const Band* band, int32_t width, int32_t start) {
    const size_t block = chart.first_joint ? chart.first_joint[width] + size_t(start & ~15) * band->pair_count : 0;
    return chart.joints + block + (start & 15);
}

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

    // Fills the cells of one width. `factors` has one for each kind of bracket.
    void (*fill_width)(const DenseChart* chart, int32_t width, const float* factors);
    // Computes again the joints of the 16 starts from `start`.
    void (*joints)(const DenseChart* chart, int32_t width, int32_t start);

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
