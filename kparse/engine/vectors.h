// Operations on one vector register. instruction_sets.h includes this file once for each instruction set.

#if KPARSE_BYTES == 64
#define KPARSE_X86(name) _mm512_##name
#elif KPARSE_BYTES == 32
#define KPARSE_X86(name) _mm256_##name
#elif defined(__x86_64__)
#define KPARSE_X86(name) _mm_##name
#endif

typedef float Floats __attribute__((vector_size(KPARSE_BYTES), may_alias));
typedef double Doubles __attribute__((vector_size(KPARSE_BYTES), may_alias));
typedef uint32_t Words __attribute__((vector_size(KPARSE_BYTES), may_alias));
typedef uint8_t Bytes __attribute__((vector_size(KPARSE_BYTES), may_alias));
typedef long long Integers __attribute__((vector_size(KPARSE_BYTES), may_alias));
constexpr size_t WORDS = KPARSE_BYTES / 4;

template <class Vector> KPARSE_TARGET inline Vector load(const void* from) {
    Vector vector;
    std::memcpy(&vector, from, sizeof vector);
    return vector;
}
template <class Vector> KPARSE_TARGET inline void put(void* to, Vector vector) {
    std::memcpy(to, &vector, sizeof vector);
}

// The functions that return bits give one for each lane that passes their test.
#if KPARSE_BYTES == 64
KPARSE_TARGET inline uint32_t meets(Words a, uint32_t b) {
    return _mm512_test_epi32_mask(Integers(a), _mm512_set1_epi32(b));
}
KPARSE_TARGET inline uint32_t above(Floats a, Floats b) { return _mm512_cmp_ps_mask(a, b, _CMP_GT_OQ); }
KPARSE_TARGET inline uint32_t above(Doubles a, Doubles b) { return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ); }
KPARSE_TARGET inline uint64_t marked(Bytes a) { return _mm512_test_epi8_mask(Integers(a), Integers(a)); }
KPARSE_TARGET inline Floats larger(Floats a, Floats b) { return _mm512_mask_max_ps(b, 0xFFFF, a, b); }
KPARSE_TARGET inline size_t ones(uint32_t bits) { return __builtin_popcount(bits); }
KPARSE_TARGET inline Words packed(Words a, uint32_t bits) {
    return Words(_mm512_mask_compress_epi32(Integers(a), bits, Integers(a)));
}
KPARSE_TARGET inline Words places(uint32_t bits) {
    return packed(Words{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}, bits);
}
#else
#ifdef KPARSE_X86
KPARSE_TARGET inline uint32_t meets(Words a, uint32_t b) {
    return KPARSE_X86(movemask_ps)(Floats((a & b) == 0)) ^ ((1 << WORDS) - 1);
}
KPARSE_TARGET inline uint32_t above(Floats a, Floats b) { return KPARSE_X86(movemask_ps)(Floats(a > b)); }
KPARSE_TARGET inline uint32_t above(Doubles a, Doubles b) { return KPARSE_X86(movemask_pd)(Doubles(a > b)); }
KPARSE_TARGET inline uint64_t marked(Bytes a) { return uint32_t(KPARSE_X86(movemask_epi8)(Integers(a) << 7)); }
KPARSE_TARGET inline Floats larger(Floats a, Floats b) { return KPARSE_X86(max_ps)(a, b); }
#else
// A comparison's lanes may be unsigned bytes, so each is tested by itself and never widened.
template <class Test> inline uint32_t bits_of(Test passed) {
    uint32_t bits = 0;
    for (size_t at = 0; at < sizeof passed / sizeof passed[0]; at++) bits |= uint32_t(passed[at] != 0) << at;
    return bits;
}
inline uint32_t meets(Words a, uint32_t b) { return bits_of((a & b) != 0); }
inline uint32_t above(Floats a, Floats b) { return bits_of(a > b); }
inline uint32_t above(Doubles a, Doubles b) { return bits_of(a > b); }
inline uint64_t marked(Bytes a) { return Integers(a)[0] | Integers(a)[1] ? bits_of(a != 0) : 0; }
inline Floats larger(Floats a, Floats b) { return a > b ? a : b; }
#endif
KPARSE_TARGET inline size_t ones(uint32_t bits) { return bit_places.count[bits]; }
KPARSE_TARGET inline Words places(uint32_t bits) { return load<Words>(bit_places.of[bits]); }
// The lanes that `bits` names, moved to the front.
KPARSE_TARGET inline Words packed(Words a, uint32_t bits) {
#if KPARSE_BYTES == 32
    return Words(_mm256_permutevar8x32_epi32(Integers(a), Integers(places(bits))));
#else
    const uint32_t* from = bit_places.of[bits];
    return Words{a[from[0]], a[from[1]], a[from[2]], a[from[3]]};
#endif
}
#endif

// base[index], in the lanes that `bits` names. The others hold 0.
KPARSE_TARGET inline Words gather(const void* base, Words index, uint32_t bits) {
#if KPARSE_BYTES == 64
    return Words(_mm512_mask_i32gather_epi32(Integers{}, bits, Integers(index), base, 4));
#elif KPARSE_BYTES == 32
    Integers wanted = Integers((Words{1, 2, 4, 8, 16, 32, 64, 128} & bits) != 0);
    return Words(_mm256_mask_i32gather_epi32(Integers{}, static_cast<const int*>(base), Integers(index), wanted, 4));
#else
    const Words wanted = Words((Words{1, 2, 4, 8} & bits) != 0), at = index & wanted;
    auto word = [base](uint32_t place) { return load<uint32_t>(static_cast<const char*>(base) + size_t(4) * place); };
    return Words{word(at[0]), word(at[1]), word(at[2]), word(at[3])} & wanted;
#endif
}

// The lanes that lie inside an array of which `left` items remain.
KPARSE_TARGET inline uint32_t inside(size_t left) { return (1u << (left < WORDS ? left : WORDS)) - 1; }

template <class T> struct Lanes;
template <> struct Lanes<float> {
    typedef Floats Vector;
    KPARSE_TARGET static Vector all(float x) { return x - Vector{}; }
    KPARSE_TARGET static Vector gain(Vector to, Vector from, Vector weight) { return larger(from + weight, to); }
    KPARSE_TARGET static Vector sum(Vector a, Vector b) { return larger(a, b); }
    KPARSE_TARGET static uint32_t live(Vector row) { return above(row, all(zero<float>())); }
};
template <> struct Lanes<double> {
    typedef Doubles Vector;
    KPARSE_TARGET static Vector all(double x) { return x - Vector{}; }
    KPARSE_TARGET static Vector gain(Vector to, Vector from, Vector weight) { return to + from * weight; }
    KPARSE_TARGET static Vector sum(Vector a, Vector b) { return a + b; }
    KPARSE_TARGET static uint32_t live(Vector row) { return above(row, Vector{}); }
};
template <> struct Lanes<LogSum> {
    typedef LogSum Vector;
    static Vector all(LogSum x) { return x; }
    static Vector gain(Vector to, Vector from, Vector weight) { return plus(to, times(from, weight)); }
    static Vector sum(Vector a, Vector b) { return plus(a, b); }
    static uint32_t live(Vector row) { return alive(row); }
};

// The sum of a vector's lanes: each step adds the upper half to the lower.
template <class T, class Vector> KPARSE_TARGET inline T folded(Vector vector) {
    if constexpr (sizeof(Vector) == sizeof(T)) {
        return load<T>(&vector);
    } else if constexpr (sizeof(Vector) == 2 * sizeof(T)) {
        return plus(vector[0], vector[1]);
    } else {
        typedef T Half __attribute__((vector_size(sizeof(Vector) / 2)));
        const Half low = load<Half>(&vector), high = load<Half>(reinterpret_cast<char*>(&vector) + sizeof(Half));
        return folded<T>(std::is_same_v<T, float> ? (low > high ? low : high) : low + high);
    }
}

#undef KPARSE_X86
