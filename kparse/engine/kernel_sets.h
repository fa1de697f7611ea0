// The chart's vector loops for each instruction set, and the choice among them.
#pragma once
#include "kernels.h"

#define KPARSE_LOOPS "kernel_loops.h"
#include "instruction_sets.h"

namespace kparse {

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
