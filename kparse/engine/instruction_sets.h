// Compiles the file KPARSE_LOOPS once for each instruction set, each time in a namespace of its own.
// This is slow to compile, so only a module that holds vector loops includes it.
#pragma once
#include <cstdint>
#include <cstring>
#include <type_traits>

#include "semirings.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace kparse {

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
#include KPARSE_LOOPS
#undef KPARSE_TARGET
#undef KPARSE_BYTES
}  // namespace portable

#if defined(__x86_64__)
namespace avx2 {
#define KPARSE_TARGET __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define KPARSE_BYTES 32
#include "vectors.h"
#include KPARSE_LOOPS
#undef KPARSE_TARGET
#undef KPARSE_BYTES
}  // namespace avx2

namespace avx512 {
#define KPARSE_TARGET __attribute__((target("avx512f,avx512vl,avx512dq,avx512bw,bmi,bmi2,popcnt")))
#define KPARSE_BYTES 64
#include "vectors.h"
#include KPARSE_LOOPS
#undef KPARSE_TARGET
#undef KPARSE_BYTES
}  // namespace avx512
#endif

}  // namespace kparse
