// The vector loops of latent grammars for each instruction set, and the choice among them.
#pragma once
#include <algorithm>

#include "latent_kernels.h"

namespace kparse {

// Tiny scores are worth nothing here and slow to compute with. The caller's mode comes back afterwards.
class FlushDenormals {
#if defined(__x86_64__)
    unsigned before = __builtin_ia32_stmxcsr();

public:
    FlushDenormals() { __builtin_ia32_ldmxcsr(before | 0x8040); }
    ~FlushDenormals() { __builtin_ia32_ldmxcsr(before); }
#elif defined(__aarch64__)
    uint64_t before;

public:
    FlushDenormals() {
        asm volatile("mrs %0, fpcr" : "=r"(before));
        asm volatile("msr fpcr, %0" : : "r"(before | 1 << 24) : "memory");
    }
    ~FlushDenormals() { asm volatile("msr fpcr, %0" : : "r"(before) : "memory"); }
#endif
};

}  // namespace kparse

#define KPARSE_LOOPS "latent_loops.h"
#include "instruction_sets.h"

namespace kparse {

// The paths are those of `load_kernels`, which has checked that the processor runs this one.
inline const LatentKernels* latent_kernels(int path) {
#if defined(__x86_64__)
    if (path) return path == 2 ? &avx512::latent : &avx2::latent;
#endif
    return &portable::latent;
}

}  // namespace kparse
