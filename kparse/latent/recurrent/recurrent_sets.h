// The vector loops of the recurrent network for each instruction set, and the choice among them.
#pragma once
#include "recurrent_kernels.h"

// A compiler that has this header can assemble VNNI for the registers of AVX2.
#if defined(__x86_64__) && __has_include(<avxvnniintrin.h>)
#include <cpuid.h>
#define KPARSE_AVX_VNNI 1
#else
#define KPARSE_AVX_VNNI 0
#endif

#define KPARSE_LOOPS "recurrent/recurrent_loops.h"
#include "instruction_sets.h"

namespace kparse {

#if KPARSE_AVX_VNNI
inline bool has_avx_vnni() {
    static const bool has_it = [] {
        unsigned a, b, c, d;
        return __get_cpuid_count(7, 1, &a, &b, &c, &d) && a & bit_AVXVNNI;
    }();
    return has_it;
}
#endif

// The paths are those of `load_kernels`, which has checked that the processor runs this one.
inline const RecurrentKernels* recurrent_kernels(int path, bool may_use_vnni) {
#if KPARSE_AVX_VNNI
    if (path == 1 && may_use_vnni && has_avx_vnni()) return &avx2::recurrent<true>;
#endif
#if defined(__x86_64__)
    if (path == 2 && may_use_vnni && __builtin_cpu_supports("avx512vnni")) return &avx512::recurrent<true>;
    if (path) return path == 2 ? &avx512::recurrent<false> : &avx2::recurrent<false>;
#endif
    return &portable::recurrent<false>;
}

}  // namespace kparse
