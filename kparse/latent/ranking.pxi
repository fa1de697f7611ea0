# A forest's trees in order, by Algorithm 3 of Huang and Chiang, "Better k-best Parsing". Part of _parser.pyx.

cdef float WIDENING = 1e-4  # of the cut, each time that a forest's trees run out


cdef bint _scores_less(const Derivation& left, const Derivation& right) noexcept nogil:
    return left.score < right.score or (left.score == right.score and left.edge < right.edge)


cdef int _offer(LatentParser parser, int32_t edge, int32_t left, int32_t right) except -1 nogil:
    cdef vector[Derivation]* heap = &parser.candidates[parser.forest.edges[edge].parent]
    cdef double score = parser._score(edge, left, right)
    if score > -INFINITY:
        heap.push_back(Derivation(score, edge, left, right))
        push_heap(heap.begin(), heap.end(), _scores_less)
    return 0


cdef bint _has_tree(LatentParser parser, int32_t item, size_t rank) except -1 nogil:
    """Find an item's trees up to this rank, and say whether it has as many."""
    cdef vector[Derivation]* found = &parser.ranked_trees[item]
    cdef vector[Derivation]* heap = &parser.candidates[item]
    cdef int32_t at = parser.first_edge[item]
    cdef Derivation last
    cdef ForestEdge edge
    if found.empty():
        found.push_back(parser.best[item])
        while <size_t>at < parser.forest.edges.size() and parser.forest.edges[at].parent == item:
            if at != parser.best[item].edge:
                _offer(parser, at, 0, 0)
            at += 1
    # An item that has no more trees ends in one without an edge.
    while found.size() <= rank and found.back().edge >= 0:
        last = found.back()
        edge = parser.forest.edges[last.edge]
        # The left rank rises only while the right one is 0, so that each pair of ranks comes once.
        if edge.rule != WORD and not last.right and _has_tree(parser, edge.left, last.left + 1):
            _offer(parser, last.edge, last.left + 1, 0)
        if edge.right >= 0 and _has_tree(parser, edge.right, last.right + 1):
            _offer(parser, last.edge, last.left, last.right + 1)
        if heap.empty():
            found.push_back(Derivation(-INFINITY, -1, 0, 0))
        else:
            pop_heap(heap.begin(), heap.end(), _scores_less)
            found.push_back(heap.back())
            heap.pop_back()
    return rank < found.size() and found[0][rank].edge >= 0


@cython.final
cdef class Ranking:
    """Iterates over (tree, log probability). When the forest's trees run out, wider forests give more."""

    cdef LatentParser parser
    cdef Sentence sentence
    cdef set seen
    cdef float cut
    cdef size_t rank, forest
    cdef bint has_forest
    cdef double ceiling  # no tree of a wider forest comes before those already given

    def __cinit__(self, LatentParser parser not None, Sentence sentence not None):
        if len(sentence) > MAX_LENGTH:
            raise ValueError(f"a sentence has at most {MAX_LENGTH} tokens")
        self.parser, self.sentence, self.seen = parser, sentence, set()
        self.cut, self.ceiling = parser.product.pruning.cut, INFINITY
        self._begin()

    cdef int _begin(self) except -1:
        self.parser.constrain(self.sentence)
        try:
            with nogil:
                self.parser.look_up(self.sentence)
                self.has_forest = self.parser._weigh(self.cut)
                self.parser.candidates.clear()
                self.parser.candidates.resize(self.parser.forest.items.size())
                self.parser.ranked_trees.resize(self.parser.forest.items.size())
        finally:
            self.parser.constrain(None)
        self.rank, self.forest = 0, self.parser.forests
        return 0

    def __iter__(self):
        return self

    def __next__(self):
        cdef bint found
        while self.has_forest:
            if self.forest != self.parser.forests:
                raise RuntimeError("the parser was used for another sentence")
            with nogil:
                found = _has_tree(self.parser, 0, self.rank)
                if found:
                    self.parser._trace(self.rank)
            if found:
                log_prob = self.parser._log_prob(self.parser._tree(0, self.rank).score)
                tree = build_tree(
                    self.parser.spans, self.parser.vocabulary.index.labels, self.sentence.spellings
                )
                self.rank += 1
                if tree not in self.seen:
                    self.seen.add(tree)
                    self.ceiling = min(self.ceiling, log_prob)
                    return tree, self.ceiling
            elif self.cut:
                self.cut = self.cut * WIDENING if self.cut > WIDENING ** 3 else 0
                self._begin()
            else:
                break
        raise StopIteration
