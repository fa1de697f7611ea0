// The bodies of the loops that kernels.h describes. This file is included once for each instruction set.
//
// Lists are filtered by writing every item and then deciding whether to count it, which needs no branch.

// Width 0 stands for any number of vectors; short rows get loops without an inner one.
template <class T, size_t Width>
KPARSE_TARGET void run_width(const Table* table, const Block* from, const Steps* steps, size_t count,
                             size_t vectors) {
    typedef typename Lanes<T>::Vector Vector;
    char* rows = reinterpret_cast<char*>(table->rows);
    uint8_t* touched = table->touched;
    size_t stride = table->stride * sizeof(Block);
    asm("" : "+r"(stride));  // or the compiler multiplies and then shifts, for every step
    const uint32_t *target = steps->target, *source = steps->source;
    const T* weight = static_cast<const T*>(steps->weight);
#pragma GCC unroll 2
    for (size_t at = 0; at < count; at++) {
        size_t slot = target[at];
        Vector* row = reinterpret_cast<Vector*>(rows + slot * stride);
        const Vector* other = reinterpret_cast<const Vector*>(from + source[at]);
        Vector factor = Lanes<T>::all(weight[at]);
        // The rows of a long sentence come from main memory, in no order that the processor can foresee.
        const Vector* coming = reinterpret_cast<const Vector*>(from + source[at + 4 < count ? at + 4 : at]);
#pragma GCC unroll 4
        for (size_t v = 0; v < (Width ? Width : vectors); v++) {
            if (!Width) __builtin_prefetch(coming + v);
            row[v] = Lanes<T>::gain(row[v], other[v], factor);
        }
        touched[slot] = 1;
    }
}

template <class T>
KPARSE_TARGET void run(const Table* table, const Block* from, const Steps* steps, size_t count, size_t lanes) {
    constexpr size_t width = sizeof(typename Lanes<T>::Vector) / sizeof(T);
    size_t vectors = (lanes + width - 1) / width;
    switch (vectors) {
        case 1: return run_width<T, 1>(table, from, steps, count, vectors);
        case 2: return run_width<T, 2>(table, from, steps, count, vectors);
        case 3: return run_width<T, 3>(table, from, steps, count, vectors);
        case 4: return run_width<T, 4>(table, from, steps, count, vectors);
        default: return run_width<T, 0>(table, from, steps, count, vectors);
    }
}

template <class T>
KPARSE_TARGET void advance(const Table* table, const ActiveItems* active, size_t begin, size_t end, uint32_t next,
                           size_t lane, const Block* store, const Steps* scratch) {
    const T* cells = reinterpret_cast<const T*>(table->rows) + lane;
    const uint32_t stride = table->stride * (sizeof(Block) / sizeof(T));
    const uint32_t *after = active->after, *symbol = active->symbol;
    const uint32_t *target = active->steps.target, *source = active->steps.source;
    const T* weight = static_cast<const T*>(active->steps.weight);
    uint32_t *to = scratch->target, *from = scratch->source;
    T* factor = static_cast<T*>(scratch->weight);
    size_t count = 0;
#if KPARSE_BYTES == 64
    for (size_t at = begin; at < end; at += WORDS) {
        uint32_t hits = meets(load<Words>(after + at), next) & inside(end - at);
        __m512i cell = Integers(load<Words>(symbol + at) * stride);
        if constexpr (std::is_same_v<T, float>) {
            Floats score = _mm512_mask_i32gather_ps(Lanes<T>::all(zero<T>()), hits, cell, cells, 4);
            hits = Lanes<T>::live(score);
            put(factor + count, packed(Words(score + load<Floats>(weight + at)), hits));
        } else {
            const __m256i lower = _mm512_maskz_extracti32x8_epi32(0xFF, cell, 0);
            const __m256i upper = _mm512_maskz_extracti32x8_epi32(0xFF, cell, 1);
            Doubles low = _mm512_mask_i32gather_pd(Doubles{}, hits, lower, cells, 8);
            Doubles high = _mm512_mask_i32gather_pd(Doubles{}, hits >> 8, upper, cells, 8);
            uint32_t low_hits = Lanes<T>::live(low), high_hits = Lanes<T>::live(high);
            low = _mm512_maskz_mul_pd(low_hits, low, load<Doubles>(weight + at));
            high = _mm512_maskz_mul_pd(high_hits, high, load<Doubles>(weight + at + 8));
            put(factor + count, _mm512_mask_compress_pd(low, low_hits, low));
            put(factor + count + ones(low_hits), _mm512_mask_compress_pd(high, high_hits, high));
            hits = low_hits | high_hits << 8;
        }
        put(to + count, packed(load<Words>(target + at), hits));
        put(from + count, packed(load<Words>(source + at), hits));
        count += ones(hits);
    }
#else
#if KPARSE_BYTES == 32
    if constexpr (std::is_same_v<T, float>) {
        const Floats none = Lanes<T>::all(zero<T>());
        for (size_t at = begin; at < end; at += WORDS) {
            const Words is_inside = Words(Words{0, 1, 2, 3, 4, 5, 6, 7} < uint32_t(end - at));
            const Words fits = Words((load<Words>(after + at) & next) != 0) & is_inside;
            const Integers cell = Integers(load<Words>(symbol + at) * stride);
            const Floats score = _mm256_mask_i32gather_ps(none, cells, cell, Floats(fits), 4);
            const uint32_t hits = Lanes<T>::live(score);
            put(factor + count, packed(Words(score + load<Floats>(weight + at)), hits));
            put(to + count, packed(load<Words>(target + at), hits));
            put(from + count, packed(load<Words>(source + at), hits));
            count += ones(hits);
        }
        return run<T>(table, store, scratch, count, lane);
    }
#endif
    size_t picked = 0;
    for (size_t at = begin; at < end; at += WORDS) {
        uint32_t hits = meets(load<Words>(after + at), next) & inside(end - at);
        // A double's upper word is 0 only after an underflow, for which the sentence is done again.
        if constexpr (KPARSE_BYTES == 32) hits = meets(gather(cells, load<Words>(symbol + at) * (2 * stride) + 1, hits), ~0u);
        put(from + picked, places(hits) + uint32_t(at));
        picked += ones(hits);
    }
    for (size_t at = 0; at < picked; at++) {
        uint32_t item = from[at];
        T score = cells[symbol[item] * stride];
        to[count] = target[item], from[count] = source[item], factor[count] = times(score, weight[item]);
        count += alive(score);
    }
#endif
    run<T>(table, store, scratch, count, lane);
}

// A sum of the products of rows. Whole blocks are added lane by lane and then pairwise, so that every vector
// width rounds alike.
template <class T> struct BlockSum {
    typedef typename Lanes<T>::Vector Vector;
    static constexpr size_t vectors = sizeof(Block) / sizeof(Vector), width = sizeof(Block) / sizeof(T);
    Vector parts[vectors];

    KPARSE_TARGET BlockSum() {
#pragma GCC unroll 8
        for (size_t v = 0; v < vectors; v++) parts[v] = Lanes<T>::all(zero<T>());
    }
    KPARSE_TARGET void add(size_t v, Vector left, Vector right) { parts[v] = Lanes<T>::gain(parts[v], left, right); }
    KPARSE_TARGET T total() {
#pragma GCC unroll 3
        for (size_t half = vectors / 2; half; half /= 2)
#pragma GCC unroll 4
            for (size_t v = 0; v < half; v++) parts[v] = Lanes<T>::sum(parts[v], parts[v + half]);
        return folded<T>(parts[0]);
    }
};

template <class T> KPARSE_TARGET void dot(const Block* left, const Block* right, size_t lanes, void* result) {
    typedef typename Lanes<T>::Vector Vector;
    BlockSum<T> sum;
    for (size_t block = 0; block * sum.width < lanes; block++)
#pragma GCC unroll 4
        for (size_t v = 0; v < sum.vectors; v++)
            sum.add(v, reinterpret_cast<const Vector*>(left + block)[v], reinterpret_cast<const Vector*>(right + block)[v]);
    *static_cast<T*>(result) = sum.total();
}

template <class T>
KPARSE_TARGET void retreat(const Table* given, const ActiveItems* items, size_t begin, size_t end, uint32_t next,
                           size_t lane, const Retreat* stores, const Steps* scratch) {
    typedef typename Lanes<T>::Vector Vector;
    const Table table = *given;
    const ActiveItems active = *items;
    const Retreat rows = *stores;
    const T* weight = static_cast<const T*>(active.steps.weight);
    uint32_t* fired = scratch->source;
    T* factor = static_cast<T*>(scratch->weight);
    size_t fitting = 0, count = 0;
    for (size_t at = begin; at < end; at += WORDS) {
        uint32_t hits = meets(load<Words>(active.after + at), next) & inside(end - at);
        hits = meets(gather(rows.starts_of, load<Words>(active.symbol + at), hits), 1u << lane % 32);
        put(fired + fitting, places(hits) + uint32_t(at));
        fitting += ones(hits);
    }
    for (size_t at = 0; at < fitting; at++) {
        const uint32_t item = fired[count] = fired[at];
        const T score = factor[count] = reinterpret_cast<const T*>(rows.inside + rows.row_of[active.symbol[item]])[lane];
        count += alive(score) & table.touched[active.steps.target[item]];
    }
    for (size_t at = 0; at < count; at++) {
        const size_t item = fired[at], source = active.steps.source[item];
        const Vector* above = reinterpret_cast<const Vector*>(table.rows + active.steps.target[item] * table.stride);
        const Vector* matched = reinterpret_cast<const Vector*>(rows.inside + source);
        Vector* row = reinterpret_cast<Vector*>(rows.outside + source);
        const Vector right = Lanes<T>::all(times(factor[at], weight[item]));
        BlockSum<T> sum;
        for (size_t first = 0; first < lane; first += sum.width, above += sum.vectors, matched += sum.vectors, row += sum.vectors)
#pragma GCC unroll 4
            for (size_t v = 0; v < sum.vectors; v++) {
                sum.add(v, above[v], matched[v]);
                row[v] = Lanes<T>::gain(row[v], above[v], right);
            }
        factor[at] = times(sum.total(), weight[item]);
        // Where the sum is 0, the row has gained only in lanes that have no inside score.
        rows.reached[source] |= alive(factor[at]);
    }
    // A symbol can be a target too, and a vector load would stall on a lane that was just written.
    for (size_t at = 0; at < count; at++) {
        const size_t symbol = active.symbol[fired[at]];
        T* cell = reinterpret_cast<T*>(table.rows + symbol * table.stride) + lane;
        *cell = plus(*cell, factor[at]);
        table.touched[symbol] |= alive(factor[at]);
    }
}

KPARSE_TARGET inline void raise_to(float* to, const float* from, float weight, size_t lanes) {
    for (size_t at = 0; at < lanes; at += WORDS)
        put(to + at, larger(load<Floats>(from + at) + weight, load<Floats>(to + at)));
}

KPARSE_TARGET inline Bytes newly_live(const Table& table, size_t at) {
    return load<Bytes>(table.touched + at) & load<Bytes>(table.unlisted + at);
}

KPARSE_TARGET inline size_t list_newly_live(const Table* given, uint32_t* slots) {
    const Table table = *given;
    size_t count = 0;
    // Most cells have none, so many marks are tested at once.
    for (size_t first = 0; first < table.slots; first += 128) {
        Bytes any = {};
#pragma GCC unroll 8
        for (size_t part = 0; part < 128; part += KPARSE_BYTES) any |= newly_live(table, first + part);
        if (!marked(any)) continue;
        for (size_t at = first; at < first + 128; at += KPARSE_BYTES)
            for (uint64_t bits = marked(newly_live(table, at)); bits; bits &= bits - 1)
                slots[count++] = at + __builtin_ctzll(bits);
    }
    return count;
}

template <class T> KPARSE_TARGET void clear(Block* rows, size_t blocks) {
    typedef typename Lanes<T>::Vector Vector;
    Vector* vectors = reinterpret_cast<Vector*>(rows);
    const Vector none = Lanes<T>::all(zero<T>());
    for (size_t at = 0; at < blocks * (sizeof(Block) / sizeof(Vector)); at++) vectors[at] = none;
}

template <class T, size_t Blocks>
KPARSE_TARGET size_t keep_width(const Table table, Block* to, size_t blocks, uint32_t* slots, size_t touched,
                                uint32_t* starts) {
    typedef typename Lanes<T>::Vector Vector;
    constexpr size_t width = sizeof(Vector) / sizeof(T);
    const size_t vectors = (Blocks ? Blocks : blocks) * (sizeof(Block) / sizeof(Vector));
    const Vector none = Lanes<T>::all(zero<T>());
    size_t count = 0;
    for (size_t at = 0; at < touched; at++) {
        uint32_t slot = slots[at], live = 0;
        Vector* row = reinterpret_cast<Vector*>(table.rows + slot * table.stride);
        Vector* kept = reinterpret_cast<Vector*>(to) + count * vectors;
#pragma GCC unroll 4
        for (size_t v = 0; v < vectors; v++) {
            Vector scores = row[v];
            kept[v] = scores, row[v] = none, live |= Lanes<T>::live(scores) << (v * width % 32);
        }
        slots[count] = slot, starts[count] = live;
        count += live != 0;
    }
    return count;
}

template <class T>
KPARSE_TARGET size_t keep(const Table* given, Block* to, size_t blocks, uint32_t* slots, uint32_t* starts) {
    const Table table = *given;
    size_t touched = 0;
    for (size_t at = 0; at < table.slots; at += KPARSE_BYTES) {
        uint64_t bits = marked(load<Bytes>(table.touched + at));
        if (!bits) continue;
        put(table.touched + at, Bytes{});
#pragma GCC unroll 4
        for (uint32_t part = 0; part < KPARSE_BYTES; part += WORDS) {
            uint32_t hits = bits >> part & inside(WORDS);
            put(slots + touched, places(hits) + uint32_t(at + part));
            touched += ones(hits);
        }
    }
    if (blocks == 1) return keep_width<T, 1>(table, to, blocks, slots, touched, starts);
    if (blocks == 2) return keep_width<T, 2>(table, to, blocks, slots, touched, starts);
    return keep_width<T, 0>(table, to, blocks, slots, touched, starts);
}

template <bool Pruned>
KPARSE_TARGET void pick_some_edges(const Edges index, const uint32_t* nodes, const float* floors,
                                   size_t node_count, const Context context, Picks* picks) {
    uint32_t *edges = picks->edge, *sources = picks->place;
    size_t count = 0;
    for (size_t place = 0; place < node_count; place++) {
        const size_t begin = index.begin[nodes[place]], size = index.begin[nodes[place] + 1] - begin;
        size_t at = 0, end = size;
        do {
            const uint32_t* tests = index.tests + 4 * begin + at;
            uint32_t hits = meets(load<Words>(tests), context.first) &
                            meets(load<Words>(tests + size), context.second) &
                            ~meets(load<Words>(tests + 2 * size), context.lacking) & inside(size - at);
            if (Pruned) {
                uint32_t worthy = above(load<Floats>(index.merit + begin + at), Lanes<float>::all(floors[place]));
                hits &= worthy;
                // A node's edges are in order of falling merit.
                end = worthy >> (WORDS - 1) ? end : 0;
            }
            put(edges + count, packed(load<Words>(tests + 3 * size), hits));
            put(sources + count, Words{} + uint32_t(place));
            count += ones(hits);
            at += WORDS;
        } while (at < end);
    }
    picks->count = count;
}

KPARSE_TARGET inline void pick_edges(const Edges* edges, const uint32_t* nodes, const float* floors,
                                     size_t count, Context context, Picks* picks) {
    (floors ? pick_some_edges<true> : pick_some_edges<false>)(*edges, nodes, floors, count, context, picks);
}

KPARSE_TARGET inline void sort_picks(const Picks* given, Picks* lists) {
    const Picks picks = *given;
    Picks kinds[3] = {lists[0], lists[1], lists[2]};
    size_t counts[3] = {};
    for (size_t at = 0; at < picks.count; at += WORDS) {
        Words tagged = load<Words>(picks.edge + at), sources = load<Words>(picks.place + at);
        const uint32_t of_kind[3] = {~meets(tagged, 3), meets(tagged, 1), meets(tagged, 2)};
#pragma GCC unroll 3
        for (size_t kind = 0; kind < 3; kind++) {
            uint32_t hits = of_kind[kind] & inside(picks.count - at);
            put(kinds[kind].edge + counts[kind], packed(tagged >> 2, hits));
            put(kinds[kind].place + counts[kind], packed(sources, hits));
            counts[kind] += ones(hits);
        }
    }
    for (size_t kind = 0; kind < 3; kind++) lists[kind].count = counts[kind];
}

KPARSE_TARGET inline void keep_wanted(const Edges* index, const Demand* demand, const uint32_t* starts,
                                      uint32_t ahead, Picks* given, uint32_t* afters) {
    const Edge* edges = index->edge;
    const Picks picks = *given;
    size_t count = 0;
    for (size_t at = 0; at < picks.count; at += WORDS) {
        uint32_t hits = inside(picks.count - at);
        Words edge = load<Words>(picks.edge + at), place = load<Words>(picks.place + at);
        Words after = gather(&edges->after, edge * 4, hits) & ahead;
        Words target = gather(&edges->target, edge * 4, hits) * 3;
        Words extra = gather(&demand->after, target, hits) & ahead & ~after;
        if (uint32_t awaited = meets(extra, ahead))
            after |= extra & Words((gather(&demand->starts, target, awaited) & gather(starts, place, awaited)) != 0);
        hits = meets(after, ahead);
        put(picks.edge + count, packed(edge, hits));
        put(picks.place + count, packed(place, hits));
        put(afters + count, packed(after, hits));
        count += ones(hits);
    }
    given->count = count;
}

template <class T>
KPARSE_TARGET void make_steps(const Edges* index, const Demand* demand, const Picks* given, uint32_t first,
                              uint32_t blocks, const Steps* out) {
    const Edge* edges = index->edge;
    const Picks picks = *given;
    const Steps steps = *out;
    T* weight = static_cast<T*>(steps.weight);
    for (size_t at = 0; at < picks.count; at += WORDS) {
        uint32_t hits = inside(picks.count - at);
        Words edge = load<Words>(picks.edge + at) * 4;
        put(steps.target + at, gather(&demand->slot, gather(&edges->target, edge, hits) * 3, hits));
        put(steps.source + at, load<Words>(picks.place + at) * blocks + first);
        if constexpr (std::is_same_v<T, float>) put(weight + at, gather(&edges->best, edge, hits));
    }
    if constexpr (!std::is_same_v<T, float>)
        for (size_t at = 0; at < picks.count; at++) set_weight(weight + at, 0, index->total + picks.edge[at]);
}

template <class T> Kernels kernels() {
    decltype(Kernels::retreat) for_sums = nullptr;
    if constexpr (!std::is_same_v<T, float>) for_sums = retreat<T>;
    return {advance<T>, for_sums, run<T>, dot<T>, raise_to, list_newly_live, keep<T>, clear<T>, pick_edges,
            sort_picks, keep_wanted, make_steps<T>};
}
