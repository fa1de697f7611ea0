# A forest's trees in order. This is part of _parser.pyx.

cdef float WIDENING = 1e-3  # of the cut, each time that a forest's trees run out


@cython.final
cdef class Ranking(Ranker):
    """Gives the parser its trees, best first. When the forest's trees run out, wider forests give more.

    A key is an item's number or, for a phrase of a unary rule, its place in the chain and its edge.
    """

    cdef LatentParser parser
    cdef unordered_set[uint64_t] given  # the hashes of the trees so far
    cdef float cut
    cdef size_t rank, forest
    cdef bint has_forest
    cdef double ceiling  # no tree of a wider forest comes before those already given

    def __cinit__(self, LatentParser parser not None):
        self.parser = parser

    cdef int begin(self) except -1 nogil:
        self.given.clear()
        self.cut, self.ceiling = self.parser.product.pruning.cut, INFINITY
        return self._make_forest()

    cdef int _make_forest(self) except -1 nogil:
        self.has_forest = False
        self.clear()
        self.has_forest = self.parser._weigh(self.cut)
        self.rank, self.forest = 0, self.parser.forests
        return 0

    cdef bint advance(self) except -1 nogil:
        cdef double score = 0
        while self.has_forest:
            if self.forest != self.parser.forests:
                raise RuntimeError("the parser was used for another sentence")
            # After an error, the items are in no state to go on from.
            self.has_forest = False
            self.has_forest = self.find(0, self.rank, self.parser.spans, &score)
            self.rank += 1
            if self.has_forest and self.given.insert(hash_of_tree(self.parser.spans)).second:
                self.ceiling = self.parser.log_prob = min(self.ceiling, self.parser._log_prob(score))
                return True
            if not self.has_forest and self.cut:
                self.cut = self.cut * WIDENING if self.cut > WIDENING ** 4 else 0
                self._make_forest()
        return False

    cdef int check_stop(self) except -1 nogil:
        return check_stop(self.parser.first_pass.stop)

    cdef int expand(self, int64_t key, RankedItem* ranked) except -1 nogil:
        if key >> 32:
            return self._expand_chain(key & 0xFFFFFFFFLL, key >> 32, ranked)
        cdef ForestItem item = self.parser.forest.items[key]
        cdef int32_t at = self.parser.first_edge[key], best = self.parser.best[key].edge
        cdef int32_t rule = self.parser.forest.edges[best].rule
        cdef bint is_shown = rule == WORD or (
            self.parser.forest.edges[best].right >= 0 and item.symbol < self.parser.product.base.labelled_end
        )
        ranked.span = Span(-1, item.start, item.end, rule == WORD)
        if is_shown:
            ranked.span.label = self.parser.product.base.label[item.symbol]
        ranked.ways.push_back(self._way(best))
        while <size_t>at < self.parser.forest.edges.size() and self.parser.forest.edges[at].parent == key:
            if at != best and self.parser._score(at) > -INFINITY:
                ranked.ways.push_back(self._way(at))
            at += 1
        return 0

    cdef inline Way _way(self, int32_t at) noexcept nogil:
        cdef ForestEdge edge = self.parser.forest.edges[at]
        cdef Way way = Way(
            -1 if edge.rule == WORD else edge.left, edge.right, self.parser.gain[at], self.parser._score(at)
        )
        if edge.rule >= 0 and edge.right < 0:
            way.left = 1LL << 32 | at
        return way

    cdef int _expand_chain(self, int32_t at, int64_t place, RankedItem* ranked) except -1 nogil:
        """Place 1 is the rule's parent."""
        cdef ForestEdge edge = self.parser.forest.edges[at]
        cdef ForestItem item = self.parser.forest.items[edge.parent]
        cdef int64_t link = self.parser.product.base.chain_begin[edge.rule] + place - 1
        if place > 1:
            item.symbol = self.parser.product.base.chain[link - 1]
        ranked.span = Span(self.parser.product.base.label[item.symbol], item.start, item.end, False)
        cdef bint is_last = link == self.parser.product.base.chain_begin[edge.rule + 1]
        ranked.ways.push_back(Way(edge.left if is_last else (place + 1) << 32 | at, -1, 0, 0))
        return 0
