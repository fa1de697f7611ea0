// What the vector loops of the recurrent network take and do. recurrent_sets.h compiles them.
// Units and weights are bytes, so that every instruction set gives the same sums.
#pragma once
#include <cstddef>
#include <cstdint>

namespace kparse {

enum : int32_t {
    BLOCK = 32,            // every number of units is a multiple of this
    PANEL = 16,            // of outputs, whose weights stand together
    GROUP = 16,            // of inputs, whose products may be summed in 16 bits
    LARGEST_WEIGHT = 63,   // so that two products with units fit in 16 bits
    SIGNED_ZERO = 128,     // the byte that stands for 0 in a unit that may be negative
    EMBEDDING_SCALE = 32,  // what is added to that for a 1 in an embedding
    STATE_SCALE = 127,     // and in an LSTM's state
    SPAN_CEILING = 6,      // what 255 stands for in a span's vector, which is never negative
};

struct Linear {
    size_t inputs, outputs;
    const int8_t* weights;  // by panel, four inputs, output, and input of the four
    const float* scales;    // by output: what its sum is multiplied by
    const float* biases;    // by output

    // Without VNNI, an output has two sums of 16 bits: one for the first two inputs of each four, and one for the
    // others. A group is short if, for any units, no such sum of a panel is too far from that of `SIGNED_ZERO`s.
    const uint8_t* is_short;  // by panel and group
    const int16_t* starts;    // by panel, group, output and sum: minus that of `SIGNED_ZERO`s
    const int32_t* lacking;   // by output: what the starts of its short groups take away
};

struct RecurrentKernels {
    // Sums some rows of a table, and scales the sum to a mean square of 1. `size` is at most 256.
    void (*embed)(const int8_t* table, const int32_t* rows, size_t count, size_t size, uint8_t* to);
    // Applies a layer to `rows` vectors that begin `step` apart. Their outputs stand side by side.
    void (*apply)(const Linear* layer, const uint8_t* from, size_t step, size_t rows, float* to);
    // One step of an LSTM, whose gates are in PyTorch's order and are the sums of two parts.
    // The new state is written twice.
    void (*advance)(const float* from_input, const float* from_state, size_t size, float* cells, uint8_t* state,
                    uint8_t* copy);
    // The mean of `rows` vectors of `size` units, which stand side by side.
    void (*average)(const uint8_t* from, size_t rows, size_t size, uint8_t* to);
    // A span's vector: the sum of three that are in the scale of its bytes, brought within their range.
    void (*rectify)(const float* start, const float* end, const float* width, size_t size, uint8_t* to);
    // Copies the first `count` of each row, within `low` and `high`. It may write a block past the last.
    void (*copy_within)(const float* from, size_t step, size_t rows, size_t count, float low, float high, float* to);
};

}  // namespace kparse
