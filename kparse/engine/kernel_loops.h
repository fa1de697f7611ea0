// The bodies of kernels.h, which includes this file once for each instruction set.

template <class T> struct Lanes;
template <> struct Lanes<float> {
    typedef float Vector __attribute__((vector_size(KPARSE_BYTES), may_alias));
    KPARSE_TARGET static Vector all(float x) { return x - Vector{}; }
    KPARSE_TARGET static Vector gain(Vector to, Vector from, Vector weight) {
        Vector offer = from + weight;
#if KPARSE_BYTES == 64
        return _mm512_mask_max_ps(to, 0xFFFF, offer, to);
#elif KPARSE_BYTES == 32
        return _mm256_max_ps(offer, to);
#elif defined(__x86_64__)
        return _mm_max_ps(offer, to);
#else
        return offer > to ? offer : to;
#endif
    }
};
template <> struct Lanes<double> {
    typedef double Vector __attribute__((vector_size(KPARSE_BYTES), may_alias));
    KPARSE_TARGET static Vector all(double x) { return x - Vector{}; }
    KPARSE_TARGET static Vector gain(Vector to, Vector from, Vector weight) { return to + from * weight; }
};
template <> struct Lanes<LogSum> {
    typedef LogSum Vector;
    static Vector all(LogSum x) { return x; }
    static Vector gain(Vector to, Vector from, Vector weight) { return plus(to, times(from, weight)); }
};

// Width 0 stands for any number of vectors; short rows get loops without an inner one.
template <class T, size_t Width>
KPARSE_TARGET void run_width(Block* to, size_t stride, const Block* from, const Steps* steps, size_t count,
                             size_t vectors) {
    typedef typename Lanes<T>::Vector Vector;
    const uint32_t *target = steps->target, *source = steps->source;
    const T* weight = static_cast<const T*>(steps->weight);
    for (size_t at = 0; at < count; at++) {
        Vector* row = reinterpret_cast<Vector*>(to + target[at] * stride);
        const Vector* other = reinterpret_cast<const Vector*>(from + source[at]);
        Vector factor = Lanes<T>::all(weight[at]);
#pragma GCC unroll 4
        for (size_t v = 0; v < (Width ? Width : vectors); v++) row[v] = Lanes<T>::gain(row[v], other[v], factor);
    }
}

template <class T>
KPARSE_TARGET void run_strided(Block* to, size_t stride, const Block* from, const Steps* steps, size_t count,
                               size_t lanes) {
    constexpr size_t width = sizeof(typename Lanes<T>::Vector) / sizeof(T);
    size_t vectors = (lanes + width - 1) / width;
    switch (vectors) {
        case 1: return run_width<T, 1>(to, stride, from, steps, count, vectors);
        case 2: return run_width<T, 2>(to, stride, from, steps, count, vectors);
        case 3: return run_width<T, 3>(to, stride, from, steps, count, vectors);
        case 4: return run_width<T, 4>(to, stride, from, steps, count, vectors);
        default: return run_width<T, 0>(to, stride, from, steps, count, vectors);
    }
}

template <class T>
KPARSE_TARGET void run(Block* to, const Block* from, const Steps* steps, size_t count, size_t lanes) {
    run_strided<T>(to, 1, from, steps, count, lanes);
}

// Whole blocks, added lane by lane and then pairwise, so that every vector width rounds alike.
template <class T> KPARSE_TARGET void dot(const Block* left, const Block* right, size_t lanes, void* sum) {
    typedef typename Lanes<T>::Vector Vector;
    constexpr size_t vectors = sizeof(Block) / sizeof(Vector), width = sizeof(Block) / sizeof(T);
    Vector sums[vectors];
    for (size_t v = 0; v < vectors; v++) sums[v] = Lanes<T>::all(zero<T>());
    for (size_t block = 0; block * width < lanes; block++)
#pragma GCC unroll 4
        for (size_t v = 0; v < vectors; v++)
            sums[v] = Lanes<T>::gain(sums[v], reinterpret_cast<const Vector*>(left + block)[v],
                                     reinterpret_cast<const Vector*>(right + block)[v]);
    T items[width];
    std::memcpy(items, sums, sizeof items);
#pragma GCC unroll 4
    for (size_t half = width / 2; half; half /= 2)
#pragma GCC unroll 8
        for (size_t at = 0; at < half; at++) items[at] = plus(items[at], items[at + half]);
    *static_cast<T*>(sum) = items[0];
}

// Lists the places from `begin` to `end` whose mask meets `next`.
KPARSE_TARGET inline size_t pick_masks(const uint32_t* masks, size_t begin, size_t end, uint32_t next,
                                       uint32_t* picked) {
    size_t count = 0;
#if KPARSE_BYTES == 64
    const __m512i wanted = _mm512_set1_epi32(next);
    const __m512i ramp = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    for (size_t at = begin; at < end; at += 16) {
        __mmask16 inside = _bzhi_u32(0xFFFF, end - at < 16 ? end - at : 16);
        __mmask16 hits = _mm512_mask_test_epi32_mask(inside, _mm512_loadu_si512(masks + at), wanted);
        __m512i places = _mm512_add_epi32(ramp, _mm512_set1_epi32(at));
        _mm512_storeu_si512(picked + count, _mm512_mask_compress_epi32(places, hits, places));
        count += __builtin_popcount(hits);
    }
#else
    for (size_t at = begin; at < end; at++) picked[count] = at, count += (masks[at] & next) != 0;
#endif
    return count;
}

template <class T>
KPARSE_TARGET void advance(Table* table, const Waits* waits, size_t begin, size_t end, uint32_t next,
                           size_t lane, size_t lanes, const Block* store, const Steps* scratch) {
    const T* cells = reinterpret_cast<const T*>(table->rows) + lane;
    const size_t cell_stride = table->stride * (sizeof(Block) / sizeof(T));
    const uint32_t *symbol = waits->symbol, *target = waits->steps.target, *source = waits->steps.source;
    const T* weight = static_cast<const T*>(waits->steps.weight);
    uint32_t *to = scratch->target, *from = scratch->source;
    T* factor = static_cast<T*>(scratch->weight);

    // Each loop writes its item and then decides whether to keep it, which needs no branch.
    size_t picked = pick_masks(waits->after, begin, end, next, from), count = 0;
    for (size_t at = 0; at < picked; at++) {
        uint32_t wait = from[at];
        T score = cells[symbol[wait] * cell_stride];
        to[count] = target[wait], from[count] = source[wait], factor[count] = times(score, weight[wait]);
        count += alive(score);
    }
    uint8_t* is_live = table->is_live;
    uint32_t* live = table->live;
    size_t live_count = table->live_count;
    for (size_t at = 0; at < count; at++) {
        uint32_t slot = to[at];
        live[live_count] = slot, live_count += 1 - is_live[slot], is_live[slot] = 1;
    }
    table->live_count = live_count;
    run_strided<T>(table->rows, table->stride, store, scratch, count, lanes);
}

template <class T> KPARSE_TARGET void clear(Block* rows, size_t blocks) {
    typedef typename Lanes<T>::Vector Vector;
    Vector* vectors = reinterpret_cast<Vector*>(rows);
    const Vector none = Lanes<T>::all(zero<T>());
    for (size_t at = 0; at < blocks * (sizeof(Block) / sizeof(Vector)); at++) vectors[at] = none;
}

template <class T> KPARSE_TARGET void keep(Table* table, Block* to, size_t blocks) {
    typedef typename Lanes<T>::Vector Vector;
    const size_t vectors = blocks * (sizeof(Block) / sizeof(Vector));
    const Vector none = Lanes<T>::all(zero<T>());
    const Table from = *table;
    Vector* kept = reinterpret_cast<Vector*>(to);
    for (size_t at = 0; at < from.live_count; at++) {
        Vector* row = reinterpret_cast<Vector*>(from.rows + from.live[at] * from.stride);
        from.is_live[from.live[at]] = 0;
        for (size_t v = 0; v < vectors; v++) *kept++ = row[v], row[v] = none;
    }
    table->live_count = 0;
}

KPARSE_TARGET inline size_t pick_edges(const EdgeMasks* given, const uint32_t* nodes, const uint32_t* before,
                                       size_t node_count, Context context, uint32_t* edges, uint32_t* places) {
    const EdgeMasks masks = *given;
    size_t count = 0;
#if KPARSE_BYTES == 64
    const __m512i first = _mm512_set1_epi32(context.first), second = _mm512_set1_epi32(context.second);
    const __m512i lacking = _mm512_set1_epi32(context.lacking);
    const __m512i ramp = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
#endif
    for (size_t place = 0; place < node_count; place++) {
        size_t at = masks.begin[nodes[place]], end = masks.begin[nodes[place] + 1];
#if KPARSE_BYTES == 64
        const __m512i here = _mm512_set1_epi32(place), precede = _mm512_set1_epi32(before[place]);
        do {
            __mmask16 hits = _bzhi_u32(0xFFFF, end - at < 16 ? end - at : 16);
            hits = _mm512_mask_test_epi32_mask(hits, _mm512_loadu_si512(masks.first + at), first);
            hits = _mm512_mask_test_epi32_mask(hits, _mm512_loadu_si512(masks.second + at), second);
            hits = _mm512_mask_testn_epi32_mask(hits, _mm512_loadu_si512(masks.need + at), lacking);
            hits = _mm512_mask_test_epi32_mask(hits, _mm512_loadu_si512(masks.precede + at), precede);
            __m512i numbers = _mm512_add_epi32(ramp, _mm512_set1_epi32(at));
            _mm512_storeu_si512(edges + count, _mm512_mask_compress_epi32(numbers, hits, numbers));
            _mm512_storeu_si512(places + count, here);
            count += __builtin_popcount(hits);
            at += 16;
        } while (at < end);
#else
        for (; at < end; at++) {
            edges[count] = at, places[count] = place;
            count += ((masks.first[at] & context.first) != 0) & ((masks.second[at] & context.second) != 0) &
                     ((masks.need[at] & context.lacking) == 0) & ((masks.precede[at] & before[place]) != 0);
        }
#endif
    }
    return count;
}

template <class T> Kernels kernels() { return {advance<T>, run<T>, dot<T>, keep<T>, clear<T>, pick_edges}; }

#undef KPARSE_TARGET
#undef KPARSE_BYTES
