// The bodies of the loops that latent_kernels.h describes. This file is included once for each instruction set.
// All of them add in an order that does not depend on the width of a register, so they round alike.

#define KPARSE_INLINE KPARSE_TARGET __attribute__((always_inline)) inline

KPARSE_INLINE Floats at(const float* place) { return load<Floats>(place); }
KPARSE_INLINE Floats all(float value) { return Lanes<float>::all(value); }

// Adding this to a small whole number leaves it in the low bits.
constexpr float TO_BITS = 1 << 23;

// For whole exponents up to 127. Those under -126 give 0.
KPARSE_INLINE Floats power_of_two(Floats exponent) {
    return Floats(Words(larger(exponent, all(-127)) + (TO_BITS + 127)) << 23);
}

KPARSE_INLINE Floats exponent_of(Floats positive) {
    return Floats(Words(positive) >> 23 | Words(all(TO_BITS))) - (TO_BITS + 127);
}

#include "forest_loops.h"
#include "first_pass_loops.h"
#include "classifier_loops.h"

constexpr LatentKernels latent = {forest_inside, forest_outside, fill_width, joints, multiply,
                                  add_scaled,    exponentiate,   gate,       adam};

#undef KPARSE_INLINE
