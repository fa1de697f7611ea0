// The bodies of the loops that recurrent_kernels.h describes. This file is included once for each instruction set.

#define KPARSE_INLINE KPARSE_TARGET __attribute__((always_inline)) inline

typedef int32_t Sums __attribute__((vector_size(KPARSE_BYTES), may_alias));
typedef uint16_t Halves __attribute__((vector_size(KPARSE_BYTES), may_alias));  // their sums wrap around
typedef int16_t SignedHalves __attribute__((vector_size(KPARSE_BYTES), may_alias));

KPARSE_INLINE Floats at(const float* place) { return load<Floats>(place); }
KPARSE_INLINE Floats all(float value) { return Lanes<float>::all(value); }

// Not a number becomes `low`.
KPARSE_INLINE Floats within(Floats x, float low, float high) {
    x = larger(x, all(low));
#if KPARSE_BYTES == 64
    return _mm512_mask_min_ps(x, 0xFFFF, x, all(high));
#else
    return x < high ? x : all(high);
#endif
}

// Stores the byte that is nearest to each lane. Adding 1.5 * 2^23 leaves it in the low bits.
KPARSE_INLINE void put_bytes(uint8_t* to, Floats x) {
    const Words nearest = Words(within(x, 0, 255) + 12582912.f);
#if KPARSE_BYTES == 64
    put(to, _mm512_maskz_cvtepi32_epi8(0xFFFF, Integers(nearest)));
#elif KPARSE_BYTES == 32
    const Words low = Words(_mm256_shuffle_epi8(Integers(nearest), _mm256_set1_epi32(0x0C080400)));
    put(to, low[0]), put(to + 4, low[4]);
#elif defined(__x86_64__)
    const __m128i halves = _mm_packs_epi32(Integers(nearest & 255), Integers{});
    put(to, _mm_cvtsi128_si32(_mm_packus_epi16(halves, halves)));
#else
    for (size_t lane = 0; lane < WORDS; lane++) to[lane] = uint8_t(nearest[lane]);
#endif
}

// Each lane of `units` and `weights` holds four bytes. This sums the products of the first two, and of the last two.
KPARSE_INLINE Halves pair_products(Words units, Words weights) {
#if KPARSE_BYTES == 64
    return Halves(_mm512_maddubs_epi16(Integers(units), Integers(weights)));
#elif KPARSE_BYTES == 32
    return Halves(_mm256_maddubs_epi16(Integers(units), Integers(weights)));
#else
    return Halves(units & 0x00FF00FF) * Halves(SignedHalves(weights << 8) >> 8) +
           Halves(units >> 8 & 0x00FF00FF) * Halves(SignedHalves(weights) >> 8);
#endif
}

KPARSE_INLINE Sums sum_of_halves(Halves halves) {
#if KPARSE_BYTES == 64
    return Sums(_mm512_madd_epi16(Integers(halves), _mm512_set1_epi16(1)));
#elif KPARSE_BYTES == 32
    return Sums(_mm256_madd_epi16(Integers(halves), _mm256_set1_epi16(1)));
#elif defined(__x86_64__)
    return Sums(_mm_madd_epi16(Integers(halves), _mm_set1_epi16(1)));
#else
    return (Sums(Words(halves) << 16) >> 16) + (Sums(halves) >> 16);
#endif
}

// `sums` gains all four products. VNNI's intrinsics would need a target of their own for all that leads here.
template <bool Vnni> KPARSE_INLINE Sums with_products(Sums sums, Words units, Words weights) {
    if constexpr (!Vnni) return sums + sum_of_halves(pair_products(units, weights));
#if KPARSE_BYTES == 64
    asm("vpdpbusd %2, %1, %0" : "+v"(sums) : "v"(units), "v"(weights));
#elif KPARSE_BYTES == 32 && KPARSE_AVX_VNNI
    asm("%{vex%} vpdpbusd %2, %1, %0" : "+x"(sums) : "x"(units), "x"(weights));
#endif
    return sums;
}

KPARSE_INLINE Sums widened(const int8_t* bytes) {
#if KPARSE_BYTES == 64
    return Sums(_mm512_maskz_cvtepi8_epi32(0xFFFF, load<__m128i>(bytes)));
#elif KPARSE_BYTES == 32
    return Sums(_mm256_cvtepi8_epi32(_mm_set_epi64x(0, load<int64_t>(bytes))));
#else
    return Sums{bytes[0], bytes[1], bytes[2], bytes[3]};
#endif
}

KPARSE_TARGET inline void embed(const int8_t* table, const int32_t* rows, size_t count, size_t size, uint8_t* to) {
    float sums[256];
    Sums squares = {};
    for (size_t place = 0; place < size; place += WORDS) {
        Sums sum = {};
        for (size_t row = 0; row < count; row++) sum += widened(table + rows[row] * size + place);
        squares += sum * sum;
        put(sums + place, __builtin_convertvector(sum, Floats));
    }
    int32_t total = 1;
    for (size_t lane = 0; lane < WORDS; lane++) total += squares[lane];
    const float scale = float(EMBEDDING_SCALE) * __builtin_sqrtf(float(size) / total);
    for (size_t place = 0; place < size; place += WORDS) put_bytes(to + place, scale * at(sums + place) + float(SIGNED_ZERO));
}

KPARSE_TARGET inline void average(const uint8_t* from, size_t rows, size_t size, uint8_t* to) {
    const float share = 1.f / rows;
    for (size_t place = 0; place < size; place += WORDS) {
        Sums sum = {};
        for (size_t row = 0; row < rows; row++) sum += widened(reinterpret_cast<const int8_t*>(from) + row * size + place) & 255;
        put_bytes(to + place, share * __builtin_convertvector(sum, Floats));
    }
}

// Four inputs of each row. The weights are those of the first panel.
template <bool Vnni, size_t Rows, size_t Vectors>
KPARSE_INLINE void add_products(Sums (&sums)[Rows][Vectors], const int8_t* weights, size_t inputs, const uint8_t* from,
                                size_t step) {
    Words own[Vectors];
#pragma GCC unroll 8
    for (size_t v = 0; v < Vectors; v++)
        own[v] = load<Words>(weights + v * WORDS / PANEL * PANEL * inputs + v * WORDS % PANEL * 4);
#pragma GCC unroll 8
    for (size_t row = 0; row < Rows; row++) {
        const Words units = Words{} + load<uint32_t>(from + row * step);
#pragma GCC unroll 8
        for (size_t v = 0; v < Vectors; v++) sums[row][v] = with_products<Vnni>(sums[row][v], units, own[v]);
    }
}

// Without this, compilers put off the additions, and run out of registers for the products.
KPARSE_INLINE Halves settled(Halves sum) {
#if defined(__x86_64__)
    asm volatile("" : "+x"(sum));
#endif
    return sum;
}

// A short group of one panel. It is widened once, where `add_products` would widen it four times.
template <size_t Rows, size_t Vectors>
KPARSE_INLINE void add_short_group(Sums (&sums)[Rows][Vectors], const int8_t* weights, const int16_t* starts,
                                   const uint8_t* from, size_t step) {
    Halves halves[Rows][Vectors];
#pragma GCC unroll 4
    for (size_t input = 0; input < GROUP; input += 4, weights += 4 * PANEL)
#pragma GCC unroll 8
        for (size_t row = 0; row < Rows; row++) {
            const Words units = Words{} + load<uint32_t>(from + row * step + input);
#pragma GCC unroll 8
            for (size_t v = 0; v < Vectors; v++)
                halves[row][v] = settled((input ? halves[row][v] : load<Halves>(starts + 2 * v * WORDS)) +
                                         pair_products(units, load<Words>(weights + 4 * v * WORDS)));
        }
#pragma GCC unroll 8
    for (size_t row = 0; row < Rows; row++)
#pragma GCC unroll 8
        for (size_t v = 0; v < Vectors; v++) sums[row][v] += sum_of_halves(halves[row][v]);
}

template <bool Vnni, size_t Rows, size_t Vectors>
KPARSE_INLINE void apply_tile(const Linear& layer, size_t first, const uint8_t* from, size_t step, float* to) {
    constexpr bool by_groups = !Vnni && Vectors * WORDS == PANEL;
    Sums sums[Rows][Vectors] = {};
    const int8_t* weights = layer.weights + first * layer.inputs;
    if constexpr (by_groups) {
#pragma GCC unroll 8
        for (size_t row = 0; row < Rows; row++)
#pragma GCC unroll 8
            for (size_t v = 0; v < Vectors; v++) sums[row][v] = load<Sums>(layer.lacking + first + v * WORDS);
        for (size_t input = 0, group = first / PANEL * layer.inputs / GROUP; input < layer.inputs; input += GROUP, group++)
            if (__builtin_expect(layer.is_short[group], true))
                add_short_group(sums, weights + input * PANEL, layer.starts + group * 2 * PANEL, from + input, step);
            else
                for (size_t next = input; next < input + GROUP; next += 4)
                    add_products<false>(sums, weights + next * PANEL, layer.inputs, from + next, step);
    } else {
        for (size_t input = 0; input < layer.inputs; input += 4)
            add_products<Vnni>(sums, weights + input * PANEL, layer.inputs, from + input, step);
    }
#pragma GCC unroll 8
    for (size_t row = 0; row < Rows; row++)
#pragma GCC unroll 8
        for (size_t v = 0; v < Vectors; v++) {
            const size_t output = first + v * WORDS;
            const Floats sum = __builtin_convertvector(sums[row][v], Floats);
            put(to + row * layer.outputs + output, sum * at(layer.scales + output) + at(layer.biases + output));
        }
}

// A tile's weights stay in the nearest cache while all the rows pass.
template <bool Vnni>
KPARSE_TARGET inline void apply(const Linear* given, const uint8_t* from, size_t step, size_t rows, float* to) {
    constexpr size_t ROWS = KPARSE_BYTES == 64 ? 8 : 4, VECTORS = KPARSE_BYTES == 16 ? 4 : 2;  // as registers allow
    constexpr size_t TALL = ROWS * 2 / VECTORS;
    const Linear layer = *given;
    if (rows == 1 && layer.outputs % (8 * WORDS) == 0) {
        for (size_t first = 0; first < layer.outputs; first += 8 * WORDS) apply_tile<Vnni, 1, 8>(layer, first, from, step, to);
        return;
    }
    for (size_t first = 0; first < layer.outputs; first += VECTORS * WORDS) {
        size_t row = 0;
        for (; row + TALL <= rows; row += TALL)
            apply_tile<Vnni, TALL, VECTORS>(layer, first, from + row * step, step, to + row * layer.outputs);
        for (; TALL > 4 && row + 4 <= rows; row += 4)
            apply_tile<Vnni, 4, VECTORS>(layer, first, from + row * step, step, to + row * layer.outputs);
        for (; row + 2 <= rows; row += 2)
            apply_tile<Vnni, 2, VECTORS>(layer, first, from + row * step, step, to + row * layer.outputs);
        for (; row < rows; row++) apply_tile<Vnni, 1, VECTORS>(layer, first, from + row * step, step, to + row * layer.outputs);
    }
}

// Lambert's continued fraction, which is good to four digits.
KPARSE_INLINE Floats hyperbolic_tangent(Floats x) {
    x = within(x, -4.97f, 4.97f);
    const Floats y = x * x;
    return x * (135135 + y * (17325 + y * (378 + y))) / (135135 + y * (62370 + y * (3150 + 28 * y)));
}

KPARSE_INLINE Floats logistic(Floats x) { return 0.5f + 0.5f * hyperbolic_tangent(0.5f * x); }

// In two loops, since the processor can overlap the turns of a short one.
KPARSE_TARGET inline void advance(const float* from_input, const float* from_state, size_t size, float* cells,
                                  uint8_t* state, uint8_t* copy) {
    for (size_t place = 0; place < size; place += WORDS) {
        Floats gates[3];
#pragma GCC unroll 3
        for (size_t gate = 0; gate < 3; gate++)
            gates[gate] = at(from_input + gate * size + place) + at(from_state + gate * size + place);
        put(cells + place, logistic(gates[1]) * at(cells + place) + logistic(gates[0]) * hyperbolic_tangent(gates[2]));
    }
    for (size_t place = 0; place < size; place += WORDS) {
        const Floats gate = at(from_input + 3 * size + place) + at(from_state + 3 * size + place);
        const Floats value = logistic(gate) * hyperbolic_tangent(at(cells + place));
        put_bytes(state + place, float(STATE_SCALE) * value + float(SIGNED_ZERO));
        std::memcpy(copy + place, state + place, WORDS);
    }
}

KPARSE_TARGET inline void rectify(const float* start, const float* end, const float* width, size_t size, uint8_t* to) {
    for (size_t place = 0; place < size; place += WORDS)
        put_bytes(to + place, at(start + place) + at(end + place) + at(width + place));
}

KPARSE_TARGET inline void copy_within(const float* from, size_t step, size_t rows, size_t count, float low,
                                      float high, float* to) {
    for (size_t row = 0; row < rows; row++, from += step, to += count)
        for (size_t place = 0; place < count; place += WORDS) put(to + place, within(at(from + place), low, high));
}

template <bool Vnni> constexpr RecurrentKernels recurrent = {embed, apply<Vnni>, advance, average, rectify, copy_within};

#undef KPARSE_INLINE
