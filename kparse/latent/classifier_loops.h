// The arithmetic of a small neural network.

template <size_t Rows, size_t Vectors>
KPARSE_INLINE void multiply_tile(Matrix left, const float* right, size_t depth, size_t columns, float* to,
                                 size_t to_step) {
    Floats sums[Rows][Vectors] = {};
    for (size_t level = 0; level < depth; level++, left.data += left.column_step, right += columns)
#pragma GCC unroll 4
        for (size_t row = 0; row < Rows; row++)
#pragma GCC unroll 4
            for (size_t v = 0; v < Vectors; v++) sums[row][v] += left.data[row * left.row_step] * at(right + v * WORDS);
#pragma GCC unroll 4
    for (size_t row = 0; row < Rows; row++, to += to_step)
#pragma GCC unroll 4
        for (size_t v = 0; v < Vectors; v++) put(to + v * WORDS, at(to + v * WORDS) + sums[row][v]);
}

template <size_t Rows>
KPARSE_TARGET void multiply_rows(Matrix left, const float* right, size_t depth, size_t columns, float* to,
                                 size_t to_step) {
    size_t column = 0;
    for (; column + 2 * WORDS <= columns; column += 2 * WORDS)
        multiply_tile<Rows, 2>(left, right + column, depth, columns, to + column, to_step);
    if (column < columns) multiply_tile<Rows, 1>(left, right + column, depth, columns, to + column, to_step);
}

KPARSE_TARGET inline void multiply(Matrix left, const float* right, size_t rows, size_t depth, size_t columns,
                                   float* to, size_t to_step) {
    FlushDenormals mode;
    for (; rows >= 4; rows -= 4, left.data += 4 * left.row_step, to += 4 * to_step)
        multiply_rows<4>(left, right, depth, columns, to, to_step);
    if (rows == 3) multiply_rows<3>(left, right, depth, columns, to, to_step);
    if (rows == 2) multiply_rows<2>(left, right, depth, columns, to, to_step);
    if (rows == 1) multiply_rows<1>(left, right, depth, columns, to, to_step);
}

KPARSE_TARGET inline void add_scaled(float* to, const float* from, float factor, size_t count) {
    for (size_t place = 0; place < count; place += WORDS) put(to + place, at(to + place) + factor * at(from + place));
}

// 2^(n + f), with the Taylor series of 2^f for |f| <= 1/2. It is good to five digits.
KPARSE_TARGET inline void exponentiate(float* values, size_t count, float low, float high) {
    for (size_t place = 0; place < count; place += WORDS) {
        Floats x = -larger(-larger(at(values + place), all(low)), all(-high)) * 1.442695041f;
        Floats whole = (x + 1.5f * TO_BITS) - 1.5f * TO_BITS, f = (x - whole) * 0.693147181f;
        Floats series = 1 + f * (1 + f * (0.5f + f * (1 / 6.f + f * (1 / 24.f + f * (1 / 120.f)))));
        put(values + place, series * power_of_two(whole));
    }
}

KPARSE_TARGET inline void gate(float* values, const float* by, size_t count, bool may_be_negative) {
    for (size_t place = 0; place < count; place += WORDS)
        put(values + place, Words(at(values + place)) & Words(may_be_negative ? at(by + place) != 0 : at(by + place) > 0));
}

KPARSE_INLINE Floats square_root(Floats x) {
#if KPARSE_BYTES == 64
    return _mm512_maskz_sqrt_ps(0xFFFF, x);
#elif KPARSE_BYTES == 32
    return _mm256_sqrt_ps(x);
#else
    return Floats{std::sqrt(x[0]), std::sqrt(x[1]), std::sqrt(x[2]), std::sqrt(x[3])};
#endif
}

KPARSE_TARGET inline void adam(float* values, float* gradient, float* mean, float* square, size_t count, float rate,
                               float shrink) {
    FlushDenormals mode;
    for (size_t place = 0; place < count; place += WORDS) {
        const Floats slope = at(gradient + place);
        const Floats first = 0.8f * at(mean + place) + 0.2f * slope;
        const Floats second = 0.98f * at(square + place) + 0.02f * slope * slope;
        put(values + place, shrink * at(values + place) + rate * first / (square_root(second) + 0.01f));
        put(mean + place, first), put(square + place, second), put(gradient + place, Floats{});
    }
}
