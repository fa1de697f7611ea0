"""The best derivation and the k best, recovered from a chart's scores. The chart has no back-pointers."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp.algorithm cimport reverse, stable_sort
from libcpp.queue cimport priority_queue
from libcpp.unordered_map cimport unordered_map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kparse._util._interner cimport Interner
from kparse._cyk cimport Chart, Column
from kparse.engine._constraints cimport Constraints
from kparse.engine.kernels cimport find_value
from kparse.engine.span cimport Span
from kparse.trees._tree cimport make_tree


cdef class Tracer:
    def __cinit__(self, Chart chart not None, *_):
        self.chart = chart

    cdef int trace(self) except -1 nogil:
        """Set `spans` and `log_prob`, which is summed again in double precision."""
        cdef Item item
        cdef Arc arc
        self.log_prob = 0
        self.spans.clear()
        self.chain.clear()
        # Right children first: end positions then never rise, so each column is looked up once.
        self.stack.assign(1, self.whole(self.chart.index.start, 0, self.chart.length()))
        while not self.stack.empty():
            item = self.stack.back()
            self.stack.pop_back()
            if item.node < 0:
                self.spans.push_back(Span(self.chart.index.label[~item.node], item.start, item.end, False))
            elif item.node < self.chart.index.terminal_count:
                self.spans.push_back(Span(self.chart.index.label[item.node], item.start, item.end, True))
                self.log_prob += _reading_weight(self.chart, item)
            else:
                if item.node < self.chart.index.symbol_count and self.chart.index.label[item.node] >= 0:
                    self.stack.push_back(Item(~item.node, item.start, item.end, 0))
                self.choose(item, &arc)
                self.log_prob += arc.log_weight
                if arc.left >= 0:
                    self.stack.push_back(self.whole(arc.left, item.start, arc.split))
                    self.stack.push_back(self.whole(arc.right, arc.split, item.end))
                else:
                    self.stack.push_back(self.below(item, arc.right))
        reverse(self.spans.begin(), self.spans.end())
        return 0

    cdef int choose(self, Item item, Arc* arc) except -1 nogil:
        if self.chain.empty():
            self.find_chain(item)
        arc[0] = self.chain.back()
        self.chain.pop_back()
        return 0

    cdef float score(self, int32_t node, int32_t start, int32_t end) noexcept nogil:
        cdef const float* row = <const float*>self.chart.row(node, end)
        return row[start] if row != NULL else -INFINITY

    cdef Item whole(self, int32_t node, int32_t start, int32_t end) noexcept nogil:
        """The item at the top of its span's unary chain."""
        return Item(node, start, end, 0 if self.constraints is None else self.constraints.unmet(start, end))

    cdef Item below(self, Item item, int32_t child) noexcept nogil:
        """The item under this one by a unary rule."""
        if item.unmet:
            item.unmet &= ~self.constraints.satisfies(self.chart, item.node, item.start, item.end)
        return Item(child, item.start, item.end, item.unmet)

    cdef float item_score(self, Item item) noexcept nogil:
        if self.constraints is not None and self.constraints.binds(item.start, item.end):
            return self.constraints.score(item.node, item.start, item.end, item.unmet)
        return self.score(item.node, item.start, item.end)

    cdef int list_binary_arcs(self, Item item, float enough) except -1 nogil:
        """List an item's binary arcs, and return 1 at the first that scores `enough`.

        Scores are added in the chart's order, so the arc that gave an item its score equals it exactly.
        """
        cdef const Column* column
        cdef const uint32_t* targets = self.chart.active_target.data
        cdef const float* weights = <const float*>self.chart.active_weight.data
        cdef uint32_t slot = self.chart.demand[item.node].slot, edge, pool
        cdef int32_t split
        cdef size_t active, at
        cdef float left, right, score
        self.arcs.clear()
        if self.below(item, -1).unmet:
            return 0
        for split in range(item.end - 1, item.start, -1):
            column = &self.chart.columns[split]
            active = column.shifts if split == item.end - 1 else column.active
            while (active := find_value(targets, active, column[1].shifts, slot) + 1) <= column[1].shifts:
                edge = self.chart.active_edge.data[active - 1]
                left = _lane(self.chart, self.chart.active_source.data[active - 1], item.start)
                right = self.score(self.chart.index.edges.edge[edge].symbol, split, item.end)
                score = left + (right + weights[active - 1])
                if score == -INFINITY or score < enough < INFINITY:
                    continue
                if self.chart.index.edge_source[edge] < self.chart.index.first_pool:
                    self.arcs.push_back(_edge_arc(self.chart, edge, split, score))
                    if score >= enough:
                        return 1
                    continue
                at, pool = column.pooled, self.chart.demand[self.chart.index.edge_source[edge]].slot
                while (
                    at := find_value(self.chart.pooled_target.data, at, column[1].pooled, pool) + 1
                ) <= column[1].pooled:
                    edge = self.chart.pooled_edge.data[at - 1]
                    left = _lane(self.chart, self.chart.pooled_source.data[at - 1], item.start)
                    score = (left + self.chart.index.edges.edge[edge].best) + right
                    if score > -INFINITY:
                        self.arcs.push_back(_edge_arc(self.chart, edge, split, score))
                        if score >= enough:
                            return 1
        return 0

    cdef int find_chain(self, Item item) except -1 nogil:
        """Set `chain` to the item's best unary arcs and the binary one below them, lowest first.

        A best-first search that visits no symbol twice, so rounding cannot trap it in a cycle.
        """
        cdef int32_t at = 0, other, rule, node
        cdef Item child
        cdef double log_total
        cdef float score
        self.chain.clear()
        self.links.assign(1, Link(item.node, item.unmet, -1, False, 0, 0, 0))
        while True:
            node, self.links[at].tried = self.links[at].node, True
            if node < self.chart.index.terminal_count:
                break
            item.node, item.unmet = node, self.links[at].unmet
            if self.list_binary_arcs(item, self.item_score(item)):
                self.chain.push_back(self.arcs.back())
                break
            if node < self.chart.index.symbol_count:
                for rule in range(self.chart.index.unary_begin[node], self.chart.index.unary_begin[node + 1]):
                    child = self.below(item, self.chart.index.unary_child[rule])
                    log_total = self.links[at].log_total + self.chart.index.unary_log[rule]
                    score = self.item_score(child) + log_total
                    if score > -INFINITY:
                        self.links.push_back(Link(
                            child.node, child.unmet, at, False, score, self.chart.index.unary_log[rule],
                            log_total,
                        ))
            at = -1
            for other in range(<int32_t>self.links.size()):
                if (
                    not self.links[other].tried
                    and (at < 0 or self.links[other].score > self.links[at].score)
                    and not _was_tried(self.links, self.links[other])
                ):
                    at = other
            if at < 0:
                raise ValueError("the rule index is inconsistent: a score in the chart has no derivation")
        while at:
            self.chain.push_back(Arc(-1, self.links[at].node, item.start, 0, self.links[at].log_weight))
            at = self.links[at].parent
        return 0


cdef inline float _lane(Chart chart, uint32_t row, int32_t start) noexcept nogil:
    return (<const float*>(chart.store.data + row))[start]


cdef inline bint _was_tried(const vector[Link]& links, Link link) noexcept nogil:
    cdef size_t at
    for at in range(links.size()):
        if links[at].node == link.node and links[at].unmet == link.unmet and links[at].tried:
            return True
    return False


cdef inline Arc _edge_arc(Chart chart, uint32_t edge, int32_t split, float score) noexcept nogil:
    cdef int32_t symbol = chart.index.edges.edge[edge].symbol
    return Arc(chart.index.edge_source[edge], symbol, split, score, chart.index.edge_log[edge])


cdef double _reading_weight(Chart chart, Item item) noexcept nogil:
    cdef double best = -INFINITY
    cdef size_t at
    for at in range(chart.token_begin[item.start], chart.token_begin[item.start + 1]):
        if chart.readings[at].terminal == item.node:
            best = max(best, chart.readings[at].log_weight)
    return best


cdef object build_tree(const vector[Span]& spans, tuple labels, tuple words):
    """The tree of a parse's spans, which are in preorder."""
    cdef list built = [], children
    cdef vector[int32_t] starts  # of the trees in `built`, which runs right to left
    cdef Span span
    cdef size_t at
    if not spans.empty() and len(words) != spans[0].end:
        raise ValueError(f"expected {spans[0].end} words, found {len(words)}")
    for at in reversed(range(spans.size())):
        span = spans[at]
        if span.is_tag:
            children = [words[span.start]]
        else:
            children = []
            while not starts.empty() and starts.back() < span.end:
                starts.pop_back()
                children.append(built.pop())
        built.append(make_tree(labels[span.label], tuple(children)))
        starts.push_back(span.start)
    if len(built) != 1:
        raise ValueError("the grammar's start symbol gives no single tree")
    return built[0]


cdef struct Deviation:
    # The derivation that follows `parent` up to `place`, takes the arc of this rank, and then the best.
    int32_t parent
    int32_t place
    int32_t rank
    double parent_regret
    size_t arcs


cdef bint _scores_more(const Arc& left, const Arc& right) noexcept nogil:
    return left.score > right.score


cdef class Derivations(Tracer):
    """Iterates over (tree, log weight), best first. Nothing else may use the chart meanwhile.

    A tree with several derivations comes once, with the best one's weight. This is Lawler's partitioning:
    an arc's regret is what it loses against its item's best arc.
    """

    cdef tuple words
    cdef Interner trees
    cdef vector[int32_t] brackets
    cdef unordered_map[int64_t, size_t] arcs_of
    cdef vector[vector[Arc]] arc_lists
    cdef vector[vector[int32_t]] histories  # the ranks that each derivation so far has chosen
    cdef vector[size_t] visited             # the arc lists of the current one
    cdef vector[Deviation] deviations
    cdef priority_queue[pair[double, size_t]] agenda

    def __cinit__(self, Chart chart not None, tuple words not None, Constraints constraints):
        self.words, self.trees, self.constraints = words, Interner(), constraints
        with nogil:
            if self.chart.fill_best(self.constraints):
                self.deviations.push_back(Deviation(-1, 0, 0, 0, 0))
                self.agenda.push(pair[double, size_t](0, 0))

    def __iter__(self):
        return self

    def __next__(self):
        cdef bint found = False
        if not self.agenda.empty() and self.chart.columns.empty():
            raise RuntimeError("the chart was used for another sentence")
        with nogil:
            while not found and not self.agenda.empty():
                self._advance()
                found = self._is_new()
                if self.histories.size() % 64 == 0:
                    self.chart.check_stop()
        if not found:
            raise StopIteration
        return build_tree(self.spans, self.chart.index.labels, self.words), self.log_prob

    cdef bint _is_new(self) except -1 nogil:
        cdef Span span
        cdef int32_t known = self.trees.offsets.size() - 1
        self.brackets.clear()
        for span in self.spans:
            self.brackets.push_back(span.label)
            self.brackets.push_back(0 if span.is_tag else span.end)
        return self.trees.add(self.brackets.data(), self.brackets.size()) == known

    cdef int _advance(self) except -1 nogil:
        cdef double regret = -self.agenda.top().first
        cdef Deviation taken = self.deviations[self.agenda.top().second]
        cdef int32_t place, number = self.histories.size()
        self.agenda.pop()
        self.histories.resize(number + 1)
        if taken.parent >= 0:
            self.histories[number] = self.histories[taken.parent]
            self.histories[number].resize(taken.place)
            self.histories[number].push_back(taken.rank)
            taken.rank += 1
            self._offer(taken)
        cdef int32_t fixed = self.histories[number].size()
        self.visited.clear()
        self.trace()
        for place in range(fixed, <int32_t>self.visited.size()):
            self._offer(Deviation(number, place, 1, regret, self.visited[place]))
        return 0

    cdef int _offer(self, Deviation deviation) except -1 nogil:
        cdef vector[Arc]* arcs = &self.arc_lists[deviation.arcs]
        cdef double loss
        if <size_t>deviation.rank < arcs.size():
            loss = max(<double>arcs[0][0].score - arcs[0][deviation.rank].score, 0)
            self.agenda.push(pair[double, size_t](-deviation.parent_regret - loss, self.deviations.size()))
            self.deviations.push_back(deviation)
        return 0

    cdef int choose(self, Item item, Arc* arc) except -1 nogil:
        cdef vector[int32_t]* history = &self.histories.back()
        if not self.arcs_of.count(_key(item)):
            self._expand(item)
        self.visited.push_back(self.arcs_of[_key(item)])
        if history.size() < self.visited.size():
            history.push_back(0)
        arc[0] = self.arc_lists[self.visited.back()][history[0][self.visited.size() - 1]]
        return 0

    cdef int _expand(self, Item item) except -1 nogil:
        """Rank the arcs of an item and of its best unary chain, whose arcs go first: they form no cycle."""
        cdef Arc first, arc
        cdef int32_t rule
        cdef size_t at
        self.find_chain(item)
        while not self.chain.empty() and not self.arcs_of.count(_key(item)):
            first = self.chain.back()
            self.chain.pop_back()
            self.list_binary_arcs(item, INFINITY)
            if item.node < self.chart.index.symbol_count:
                for rule in range(
                    self.chart.index.unary_begin[item.node], self.chart.index.unary_begin[item.node + 1]
                ):
                    arc = Arc(-1, self.chart.index.unary_child[rule], item.start, 0, 0)
                    arc.log_weight = self.chart.index.unary_log[rule]
                    arc.score = self.item_score(self.below(item, arc.right)) + arc.log_weight
                    if arc.score > -INFINITY:
                        self.arcs.push_back(arc)
            for at in range(self.arcs.size()):
                arc = self.arcs[at]
                if (
                    arc.left == first.left and arc.right == first.right and arc.split == first.split
                    and arc.log_weight == first.log_weight
                ):
                    self.arcs[at], self.arcs[0] = self.arcs[0], arc
                    break
            stable_sort(self.arcs.begin() + 1, self.arcs.end(), _scores_more)
            self.arcs_of[_key(item)] = self.arc_lists.size()
            self.arc_lists.push_back(self.arcs)
            item = self.below(item, first.right)
        return 0


cdef inline int64_t _key(Item item) noexcept nogil:
    return <int64_t>item.node << 32 | item.unmet << 22 | item.start << 11 | item.end
