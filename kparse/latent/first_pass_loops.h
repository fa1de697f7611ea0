// Inside scores of the unsplit grammar. Each cell is scaled by a power of 2 of its own, so that none overflows.
// Lanes past the last start hold anything, and are cleared before they are stored.

constexpr float EMPTY_CELL = -1e6f;  // its exponent

// The first row's.
KPARSE_INLINE float* lanes_of(const DenseChart& chart, int32_t width, int32_t start) {
    return chart.cells + chart.first_lane[width] + start;
}

// The first row of exponents has the cell's, and the second that of its binary rules' sums.
KPARSE_INLINE Floats split_exponent(const DenseChart& chart, int32_t width, int32_t start, int32_t split) {
    const size_t row = (chart.phrases + chart.labelled) * chart.row_size;
    return at(lanes_of(chart, split, start) + row) + at(lanes_of(chart, width - split, start + split) + row);
}

// Splits are joined in runs, over which a right child stays in registers.
constexpr int32_t RUN_SPLITS = 8;

// Consecutive splits, whose left children are of one band and whose right children are too.
struct SplitRun {
    int32_t width, start, first_split;
    const RightChild *rights, *rights_end;
    float* joints;
};

template <size_t Splits> KPARSE_INLINE void join(const DenseChart& chart, const SplitRun run, Floats top) {
    const float *lefts[Splits], *rights[Splits];
    Floats scales[Splits];
#pragma GCC unroll 8
    for (size_t one = 0; one < Splits; one++) {
        const int32_t split = run.first_split + one;
        lefts[one] = lanes_of(chart, split, run.start);
        rights[one] = lanes_of(chart, run.width - split, run.start + split);
        scales[one] = power_of_two(split_exponent(chart, run.width, run.start, split) - top);
    }
    const size_t row_size = chart.row_size;
    for (const RightChild* right = run.rights; right != run.rights_end; right++) {
        Floats children[Splits];
        const size_t right_row = right->phrase * row_size;
#pragma GCC unroll 8
        for (size_t one = 0; one < Splits; one++) children[one] = scales[one] * at(rights[one] + right_row);
        for (const LeftChild *left = chart.lefts + right->begin, *end = chart.lefts + right->end; left != end; left++) {
            const size_t left_row = left->phrase * row_size;
            float* joint = run.joints + size_t(left->pair) * 16;
            Floats sum = at(joint);
#pragma GCC unroll 8
            for (size_t one = 0; one < Splits; one++) sum += at(lefts[one] + left_row) * children[one];
            put(joint, sum);
        }
    }
}

// Sums each pair of children over the splits, in their order, and returns the exponent of the sums.
KPARSE_TARGET inline Floats join_children(const DenseChart& given, const Band* band, int32_t width, int32_t start) {
    const DenseChart chart = given;
    Floats top = all(2 * EMPTY_CELL);
    for (int32_t split = 1; split < width; split++)
        top = larger(split_exponent(chart, width, start, split), top);
    SplitRun run = {width, start, 1, nullptr, nullptr, joints_of(chart, band, width, start)};
    for (size_t pair = 0, count = band->pair_count; pair < count; pair++) put(run.joints + 16 * pair, Floats{});
    int32_t left_band = 0, right_band = band - chart.bands;
    for (int32_t splits; run.first_split < width; run.first_split += splits) {
        const int32_t right_width = width - run.first_split;
        while (chart.bands[left_band].widest < run.first_split) left_band++;
        while (right_band && chart.bands[right_band - 1].widest >= right_width) right_band--;
        splits = std::min({RUN_SPLITS, chart.bands[left_band].widest - run.first_split + 1,
                           right_width - (right_band ? chart.bands[right_band - 1].widest : 0)});
        const int32_t* range = band->right_begin + left_band * chart.band_count + right_band;
        run.rights = chart.rights + range[0], run.rights_end = chart.rights + range[1];
        switch (splits) {
            case 1: join<1>(chart, run, top); break;
            case 2: join<2>(chart, run, top); break;
            case 3: join<3>(chart, run, top); break;
            case 4: join<4>(chart, run, top); break;
            case 5: join<5>(chart, run, top); break;
            case 6: join<6>(chart, run, top); break;
            case 7: join<7>(chart, run, top); break;
            default: join<RUN_SPLITS>(chart, run, top);
        }
    }
    return top;
}

KPARSE_TARGET inline void joints(const DenseChart* chart, int32_t width, int32_t start) {
    FlushDenormals mode;
    for (size_t lane = 0; lane < 16; lane += WORDS) join_children(*chart, band_of(*chart, width), width, start + lane);
}

// The sources' vectors are 16 apart.
KPARSE_INLINE Floats sum_terms(const Term* term, const Term* end, const float* weight, const float* sources) {
    Floats even = {}, odd = {};
    for (; term + 1 < end; term += 2) {
        even += weight[term[0].rule] * at(sources + size_t(term[0].source) * 16);
        odd += weight[term[1].rule] * at(sources + size_t(term[1].source) * 16);
    }
    return (term < end ? even + weight[term->rule] * at(sources + size_t(term->source) * 16) : even) + odd;
}

KPARSE_INLINE Floats sum_beside(const Beside* term, const Beside* end, const float* mixed, const float* lanes) {
    Floats sum = {};
    for (; term != end; term++) sum += at(mixed + term->mixed) * at(lanes + term->phrase);
    return sum;
}

KPARSE_INLINE Floats bracket_factor(const DenseChart& chart, int32_t kind, int32_t width, int32_t start,
                                    const float* factors) {
    const size_t place = kind * chart.token_stride + start;
    return factors[kind] * at(chart.begins + place) * at(chart.ends + place + width - 1);
}

KPARSE_TARGET inline void fill_width(const DenseChart* given, int32_t width, const float* factors) {
    FlushDenormals mode;
    const DenseChart chart = *given;
    const Band* band = band_of(chart, width);
    const int32_t phrases = chart.phrases, labelled = chart.labelled, starts = chart.length - width + 1;
    const int32_t first_phrase = width < chart.length;  // the start symbol is over the whole sentence alone
    const size_t row_size = chart.row_size, tokens = chart.token_stride;
    float *lower = chart.scratch, *upper = lower + phrases * 16;
    // Only the band's parents are written, so the others stay 0.
    for (int32_t row = 0; row < phrases + 1; row++) put(lower + row * 16, Floats{});
    for (int32_t start = 0; start < starts; start += WORDS) {
        const Words valid = Words(places(inside(WORDS)) < uint32_t(starts - start));
        Floats top = {}, most = {};
        if (width > 1) {
            top = join_children(*given, band, width, start);
            const Floats first = power_of_two(split_exponent(chart, width, start, 1) - top);
            const Floats last = power_of_two(split_exponent(chart, width, start, width - 1) - top);
            const float *joint = joints_of(chart, band, width, start), *rest = lanes_of(chart, width - 1, start);
            for (const Parent *parent = band->parents + first_phrase, *end = band->parents_end; parent != end; parent++) {
                Floats sum = sum_terms(parent->binary, parent->binary_end, chart.weight, joint);
                sum += first * sum_beside(parent->after_token, parent->before_token, chart.mixed + start, rest + 1);
                sum += last * sum_beside(parent->before_token, parent->beside_end, chart.mixed + start + width - 1, rest);
                if (width == 2) sum += at(chart.seeds + (phrases + parent->phrase) * tokens + start);
                sum = Floats(Words(sum * bracket_factor(chart, parent->phrase, width, start, factors)) & valid);
                put(lower + parent->phrase * 16, sum);
                most = larger(sum, most);
            }
        }
        for (int32_t phrase = first_phrase; phrase < labelled; phrase++) {
            const Term *unary = chart.unary + band->unary_begin[phrase], *end = chart.unary + band->unary_begin[phrase + 1];
            Floats sum = chart.stay[phrase] * at(lower + phrase * 16);
            if (width == 1 || unary != end) {
                const Floats rules = width == 1 ? at(chart.seeds + phrase * tokens + start)
                                                : sum_terms(unary, end, chart.weight, lower);
                sum += Floats(Words(rules * bracket_factor(chart, phrases + phrase, width, start, factors)) & valid);
            }
            put(upper + phrase * 16, sum);
            most = larger(sum, most);
        }
        // One-token cells keep the scale of their tags.
        const Floats shift = width == 1 ? Floats{} : exponent_of(most), scale = power_of_two(-shift);
        float* cell = lanes_of(chart, width, start);
        for (int32_t phrase = 0; phrase < labelled; phrase++, cell += row_size) put(cell, scale * at(upper + phrase * 16));
        for (int32_t phrase = labelled; phrase < phrases; phrase++, cell += row_size) put(cell, scale * at(lower + phrase * 16));
        for (int32_t phrase = 0; phrase < labelled; phrase++, cell += row_size) put(cell, scale * at(lower + phrase * 16));
        put(cell, width == 1 ? Floats{} : most > 0 ? top + shift : all(EMPTY_CELL));
        put(cell + row_size, top);
    }
}
