// Inside and outside scores of a forest under a latent grammar. A training tree is a forest too.

constexpr size_t PARTS = 16 / WORDS;  // registers for 16 states
constexpr int32_t NO_TREE = -(1 << 28);  // the exponent of an item that has none
typedef float Four __attribute__((vector_size(16)));

// 16 lanes are folded in halves: first to 8, then to 4.
template <bool Largest> KPARSE_INLINE Four fold(const Floats* lanes) {
#if KPARSE_BYTES == 64
    auto low = _mm512_maskz_extractf32x8_ps(0xFF, lanes[0], 0), high = _mm512_maskz_extractf32x8_ps(0xFF, lanes[0], 1);
#elif KPARSE_BYTES == 32
    Floats low = lanes[0], high = lanes[1];
#endif
#if KPARSE_BYTES == 16
    Four left = Largest ? larger(lanes[0], lanes[2]) : lanes[0] + lanes[2];
    Four right = Largest ? larger(lanes[1], lanes[3]) : lanes[1] + lanes[3];
#else
    __m256 eight = Largest ? _mm256_max_ps(low, high) : low + high;
    Four left = _mm256_castps256_ps128(eight), right = _mm256_extractf128_ps(eight, 1);
#endif
    return Largest ? (left > right ? left : right) : left + right;
}

KPARSE_INLINE float sum_of(const Floats* lanes) {
    Four four = fold<false>(lanes);
    four += Four{four[2], four[3], four[2], four[3]};
    return four[0] + four[1];
}

// The sums of four sets of 16 lanes, each as `sum_of` gives it.
KPARSE_INLINE Four sums_of(Four a, Four b, Four c, Four d) {
    Four ab = Four{a[0], a[1], b[0], b[1]} + Four{a[2], a[3], b[2], b[3]};
    Four cd = Four{c[0], c[1], d[0], d[1]} + Four{c[2], c[3], d[2], d[3]};
    return Four{ab[0], ab[2], cd[0], cd[2]} + Four{ab[1], ab[3], cd[1], cd[3]};
}

KPARSE_INLINE float dot_of(const float* left, const float* right, size_t width) {
    Floats sums[PARTS] = {};
    for (size_t place = 0; place < width; place += 16)
#pragma GCC unroll 4
        for (size_t v = 0; v < PARTS; v++) sums[v] += at(left + place + v * WORDS) * at(right + place + v * WORDS);
    return sum_of(sums);
}

KPARSE_INLINE float largest_of(const float* values, size_t width) {
    Floats most[PARTS] = {};
    for (size_t place = 0; place < width; place += 16)
#pragma GCC unroll 4
        for (size_t v = 0; v < PARTS; v++) most[v] = larger(at(values + place + v * WORDS), most[v]);
    Four four = fold<true>(most);
    return std::max(std::max(four[0], four[1]), std::max(four[2], four[3]));
}

KPARSE_INLINE float power_of_two(int32_t exponent) {
    uint32_t bits = uint32_t(std::max(exponent, -127) + 127) << 23;
    return load<float>(&bits);
}

// Some of one rule's parent states: `weights` is a vector for each pair of child states, `width` apart.
struct Slice {
    const uint8_t* pairs;
    size_t count, width;
    const float *weights, *left, *right;
};

template <size_t Vectors> KPARSE_INLINE void rule_inside(const Slice rule, float* parent) {
    Floats even[Vectors] = {}, odd[Vectors] = {};
    const uint8_t *pair = rule.pairs, *last = pair + 2 * (rule.count & ~size_t(1));
    const float* weights = rule.weights;
    for (; pair != last; pair += 4, weights += 2 * rule.width) {
        float first = rule.left[pair[0]] * rule.right[pair[1]], second = rule.left[pair[2]] * rule.right[pair[3]];
#pragma GCC unroll 8
        for (size_t v = 0; v < Vectors; v++) {
            even[v] += first * at(weights + v * WORDS);
            odd[v] += second * at(weights + rule.width + v * WORDS);
        }
    }
    const float rest = rule.count & 1 ? rule.left[pair[0]] * rule.right[pair[1]] : 0;
#pragma GCC unroll 8
    for (size_t v = 0; v < Vectors; v++)
        put(parent + v * WORDS, (rule.count & 1 ? even[v] + rest * at(weights + v * WORDS) : even[v]) + odd[v]);
}

template <size_t Vectors> KPARSE_INLINE Four weighed(const Floats* parent, const float* weights) {
    Floats sums[PARTS];
#pragma GCC unroll 16
    for (size_t v = 0; v < Vectors; v++)
        sums[v % PARTS] = v < PARTS ? parent[v] * at(weights + v * WORDS)
                                    : sums[v % PARTS] + parent[v] * at(weights + v * WORDS);
    return fold<false>(sums);
}

// A child whose outside scores are not wanted is null.
template <size_t Vectors>
KPARSE_INLINE void rule_outside(const Slice rule, const float* outside, float factor, float* to_left,
                                float* to_right, float* gradient) {
    Floats parent[Vectors];
#pragma GCC unroll 16
    for (size_t v = 0; v < Vectors; v++) parent[v] = factor * at(outside + v * WORDS);
    const uint8_t* pair = rule.pairs;
    const float* weights = rule.weights;
    size_t left = rule.count;
    for (; left >= 4; left -= 4, pair += 8, weights += 4 * rule.width) {
        Four sums = sums_of(weighed<Vectors>(parent, weights), weighed<Vectors>(parent, weights + rule.width),
                            weighed<Vectors>(parent, weights + 2 * rule.width),
                            weighed<Vectors>(parent, weights + 3 * rule.width));
        if (to_left)
#pragma GCC unroll 4
            for (size_t one = 0; one < 4; one++) to_left[pair[2 * one]] += sums[one] * rule.right[pair[2 * one + 1]];
        if (to_right)
#pragma GCC unroll 4
            for (size_t one = 0; one < 4; one++) to_right[pair[2 * one + 1]] += sums[one] * rule.left[pair[2 * one]];
    }
    for (; left; left--, pair += 2, weights += rule.width) {
        Four four = weighed<Vectors>(parent, weights);
        float sum = (four[0] + four[2]) + (four[1] + four[3]);
        if (to_left) to_left[pair[0]] += sum * rule.right[pair[1]];
        if (to_right) to_right[pair[1]] += sum * rule.left[pair[0]];
    }
    if (!gradient) return;
    for (pair = rule.pairs; pair != rule.pairs + 2 * rule.count; pair += 2, gradient += rule.width) {
        float both = rule.left[pair[0]] * rule.right[pair[1]];
#pragma GCC unroll 16
        for (size_t v = 0; v < Vectors; v++) put(gradient + v * WORDS, at(gradient + v * WORDS) + both * parent[v]);
    }
}

KPARSE_INLINE Slice slice_of(const Tensors& grammar, const ForestScores& scores, ForestEdge edge, size_t width) {
    static constexpr float no_child = 1;
    const Tensor rule = grammar.rule[edge.rule];
    return {grammar.pairs + 2 * size_t(rule.pairs), size_t(rule.count), width, grammar.values + rule.weights,
            scores.inside + scores.item_place[edge.left],
            edge.right < 0 ? &no_child : scores.inside + scores.item_place[edge.right]};
}

KPARSE_INLINE void edge_inside(const Tensors& grammar, const ForestScores& scores, ForestEdge edge, size_t width,
                               float* part) {
    if (edge.rule == WORD) {
        for (size_t place = 0; place < width; place += WORDS)
            put(part + place, edge.left < 0 ? all(1) : at(grammar.values + grammar.row[edge.left] + place));
    } else if (edge.rule == STAY) {
        const float* stay = grammar.values + grammar.stay[scores.items[edge.parent].symbol];
        const float* lower = scores.inside + scores.item_place[edge.left];
        for (size_t place = 0; place < width; place += WORDS) put(part + place, at(stay + place) * at(lower + place));
    } else {
        Slice rule = slice_of(grammar, scores, edge, width);
        size_t place = 0;
        if constexpr (PARTS == 1) {  // as registers allow
            for (; place + 64 <= width; place += 64, rule.weights += 64) rule_inside<4>(rule, part + place);
            if (place + 48 == width) return rule_inside<3>(rule, part + place);
        }
        for (; place + 32 <= width; place += 32, rule.weights += 32) rule_inside<2 * PARTS>(rule, part + place);
        if (place < width) rule_inside<PARTS>(rule, part + place);
    }
}

KPARSE_INLINE int32_t children_exponent(const int32_t* exponent, ForestEdge edge) {
    return edge.rule == WORD ? 0 : exponent[edge.left] + (edge.right < 0 ? 0 : exponent[edge.right]);
}

constexpr size_t EDGES_AHEAD = 6, LINES_AHEAD = 8;

// A grammar is larger than the near caches, and an edge's weights are too few for the processor to foresee.
KPARSE_INLINE void prefetch_weights(const Tensors& grammar, ForestEdge edge) {
    if (edge.rule >= 0) {
        const Tensor rule = grammar.rule[edge.rule];
        __builtin_prefetch(grammar.pairs + 2 * size_t(rule.pairs));
#pragma GCC unroll 8
        for (size_t line = 0; line < LINES_AHEAD; line++) __builtin_prefetch(grammar.values + rule.weights + 16 * line);
    } else if (edge.rule == WORD && edge.left >= 0) {
        __builtin_prefetch(grammar.values + grammar.row[edge.left]);
        __builtin_prefetch(grammar.values + grammar.row[edge.left] + 16);
    }
}

KPARSE_TARGET inline bool forest_inside(const Tensors* given_grammar, const ForestScores* given_scores) {
    FlushDenormals mode;
    const Tensors grammar = *given_grammar;
    const ForestScores scores = *given_scores;
    std::fill_n(scores.exponent, scores.item_count, NO_TREE);
    std::fill_n(scores.needs_outside, scores.item_count, false);
    for (size_t end = scores.edge_count, begin; end; end = begin) {
        const int32_t parent = scores.edges[end - 1].parent;
        const size_t width = grammar.width[scores.items[parent].symbol];
        float* sum = scores.inside + scores.item_place[parent];
        int32_t top = NO_TREE / 2;
        for (begin = end; begin && scores.edges[begin - 1].parent == parent; begin--)
            top = std::max(top, children_exponent(scores.exponent, scores.edges[begin - 1]));
        for (size_t place = 0; place < width; place += WORDS) put(sum + place, Floats{});
        for (size_t one = begin; one < end; one++) {
            const ForestEdge edge = scores.edges[one];
            if (one >= EDGES_AHEAD) prefetch_weights(grammar, scores.edges[one - EDGES_AHEAD]);
            float* part = scores.parts + scores.edge_place[one];
            float factor = edge.weight * power_of_two(children_exponent(scores.exponent, edge) - top);
            scores.factor[one] = factor;
            if (factor == 0) continue;
            edge_inside(grammar, scores, edge, width, part);
            for (size_t place = 0; place < width; place += WORDS)
                put(sum + place, at(sum + place) + factor * at(part + place));
        }
        const ForestEdge only = scores.edges[begin];
        scores.needs_outside[parent] =
            end - begin > 1 ||
            (only.rule != WORD && (scores.needs_outside[only.left] || (only.right >= 0 && scores.needs_outside[only.right])));
        const float most = largest_of(sum, width);
        const bool has_tree = most > 1e-36f && most < 1e36f;
        const int32_t shift = int32_t(load<uint32_t>(&most) >> 23 & 255) - 127;
        const float scale = has_tree ? power_of_two(-shift) : 0;
        scores.exponent[parent] = has_tree ? top + shift : NO_TREE;
        for (size_t place = 0; place < width; place += WORDS) put(sum + place, scale * at(sum + place));
        for (size_t one = begin; one < end; one++) scores.factor[one] *= scale;
    }
    return scores.item_count && scores.exponent[0] != NO_TREE && scores.inside[0] > 0;
}

// Null for an item that needs none. All the edges under it then have its posterior.
KPARSE_INLINE float* outside_of(const ForestScores& scores, int32_t item) {
    return item >= 0 && scores.needs_outside[item] ? scores.outside + scores.item_place[item] : nullptr;
}

KPARSE_TARGET inline void forest_outside(const Tensors* given_grammar, const ForestScores* given_scores, float least,
                                         float* gradient) {
    FlushDenormals mode;
    const Tensors grammar = *given_grammar;
    const ForestScores scores = *given_scores;
    std::fill_n(scores.outside, scores.item_place[scores.item_count], 0.f);
    std::fill_n(scores.item_posterior, scores.item_count, 0.f);
    scores.outside[0] = 1 / scores.inside[0], scores.item_posterior[0] = 1;
    for (size_t one = 0; one < scores.edge_count; one++) {
        const ForestEdge edge = scores.edges[one];
        const int32_t symbol = scores.items[edge.parent].symbol;
        const size_t width = grammar.width[symbol];
        const float* outside = outside_of(scores, edge.parent);
        const float factor = scores.factor[one];
        const float posterior = !factor   ? 0
                                : outside ? factor * dot_of(outside, scores.parts + scores.edge_place[one], width)
                                          : scores.item_posterior[edge.parent];
        scores.posterior[one] = posterior;
        if (!(posterior > least)) continue;
        if (edge.rule == WORD) {
            if (!gradient || edge.left < 0) continue;
            float* to = gradient + grammar.row[edge.left];
            for (size_t place = 0; place < width; place += WORDS)
                put(to + place, at(to + place) + factor * at(outside + place));
            continue;
        }
        scores.item_posterior[edge.left] += posterior;
        if (edge.right >= 0) scores.item_posterior[edge.right] += posterior;
        float *left = outside_of(scores, edge.left), *right = outside_of(scores, edge.right);
        if (!left && !right) continue;
        if (edge.rule == STAY) {
            const size_t lower = scores.item_place[edge.left], stay = grammar.stay[symbol];
            for (size_t place = 0; place < width; place += WORDS) {
                Floats above = factor * at(outside + place);
                put(left + place, at(left + place) + above * at(grammar.values + stay + place));
                if (!gradient) continue;
                float* to = gradient + stay + place;
                put(to, at(to) + above * at(scores.inside + lower + place));
            }
        } else {
            Slice rule = slice_of(grammar, scores, edge, width);
            for (size_t place = 0; place < width; place += 64, rule.weights += 64) {
                float* own = gradient ? gradient + (rule.weights - grammar.values) : nullptr;
                switch (width - place) {
                    case 16: rule_outside<PARTS>(rule, outside + place, factor, left, right, own); break;
                    case 32: rule_outside<2 * PARTS>(rule, outside + place, factor, left, right, own); break;
                    case 48: rule_outside<3 * PARTS>(rule, outside + place, factor, left, right, own); break;
                    default: rule_outside<4 * PARTS>(rule, outside + place, factor, left, right, own);
                }
            }
        }
    }
}
