"""The best derivation and the k best, recovered from a chart's scores. The chart has no back-pointers."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp.algorithm cimport reverse
from libcpp.vector cimport vector

from kparse._cyk cimport Chart, Column
from kparse.engine._ranking cimport RankedItem, Ranker, Way
from kparse.engine.kernels cimport find_value
from kparse.engine.span cimport Span
from kparse.trees._tree cimport make_tree

from kparse.errors import GrammarError


@cython.final
cdef class Tracer:
    def __cinit__(self, Chart chart not None):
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
                with gil:
                    raise GrammarError(
                        "damaged model: a score in the chart has no derivation in the rule index"
                    )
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
        raise GrammarError("the grammar's start symbol gives no single tree")
    return built[0]


@cython.final
cdef class Derivations(Ranker):
    """Gives the trees with their log weights, best first, until the chart is used for something else.

    A tree with several derivations comes once, with the best one's weight. Unary rules over hidden symbols
    change no tree, so only the best chain of them to each symbol is followed, and their cycles do no harm.
    """

    def __cinit__(self, Tracer tracer not None):
        self.chart, self.tracer = tracer.chart, tracer

    cdef bint begin(self) except -1 nogil:
        """Fill the chart for its sentence, and say whether there is a parse."""
        self.clear()
        self.first_ways.clear()
        self.has_parse, self.rank = self.chart.fill_best(self.tracer.constraints), 0
        self.filling = self.chart.fillings
        return self.has_parse

    cdef bint advance(self, vector[Span]& spans, double* log_weight) except -1 nogil:
        """The next tree, if there is one."""
        if self.has_parse and self.filling != self.chart.fillings:
            raise RuntimeError("the chart was used for another sentence")
        cdef bint had_parse = self.has_parse
        # After an error, the items are in no state to go on from.
        self.has_parse = False
        if had_parse:
            self.has_parse = self.find(
                _key(self.tracer.whole(self.chart.index.start, 0, self.chart.length())), self.rank, spans,
                log_weight
            )
        if self.has_parse and not self.rank:
            # Summed in the best parse's own order, so that the two agree to the last bit.
            self.tracer.trace()
            log_weight[0] = self.tracer.log_prob
        self.rank += 1
        return self.has_parse

    cdef int check_stop(self) except -1 nogil:
        return self.chart.check_stop()

    cdef int expand(self, int64_t key, RankedItem* ranked) except -1 nogil:
        cdef Item item = Item(key >> 32, key >> 11 & 2047, key & 2047, key >> 22 & 1023)
        ranked.span = Span(
            self._label(item.node), item.start, item.end, item.node < self.chart.index.terminal_count
        )
        if ranked.span.is_tag:
            ranked.ways.push_back(Way(-1, -1, _reading_weight(self.chart, item), 0))
            return 0
        if not self.first_ways.count(key):
            self._follow_best_chain(item)
        cdef Way way, first = self.first_ways[key]
        cdef size_t at
        cdef Arc arc
        ranked.ways.push_back(first)
        self._reach_hidden(item)
        for at in range(self.links.size()):
            item.node, item.unmet = self.links[at].node, self.links[at].unmet
            self.tracer.arcs.clear()
            if at and self._label(item.node) >= 0:
                self.tracer.arcs.push_back(Arc(-1, item.node, item.start, self.tracer.item_score(item), 0))
            else:
                self.tracer.list_binary_arcs(item, INFINITY)
            for arc in self.tracer.arcs:
                way = self._way(item, arc, self.links[at].log_total)
                if way.left != first.left or way.right != first.right:
                    ranked.ways.push_back(way)
        return 0

    cdef inline int32_t _label(self, int32_t node) noexcept nogil:
        return self.chart.index.label[node] if node < self.chart.index.symbol_count else -1

    cdef inline Way _way(self, Item item, Arc arc, double above) noexcept nogil:
        """A binary arc or, for a unary one, the item itself, after hidden unary rules of this log weight."""
        if arc.left < 0:
            return Way(_key(item), -1, above, above + arc.score)
        return Way(
            _key(self.tracer.whole(arc.left, item.start, arc.split)),
            _key(self.tracer.whole(arc.right, arc.split, item.end)), above + arc.log_weight,
            above + arc.score,
        )

    cdef int _follow_best_chain(self, Item item) except -1 nogil:
        """Give first ways to an item and to the labelled ones on its best unary chain, which has no cycle."""
        cdef Item owner = item
        cdef Arc arc
        cdef Way way
        cdef double above = 0
        self.tracer.find_chain(item)
        while not self.tracer.chain.empty() and not self.first_ways.count(_key(owner)):
            arc = self.tracer.chain.back()
            self.tracer.chain.pop_back()
            if arc.left < 0:
                item, above = self.tracer.below(item, arc.right), above + arc.log_weight
            if arc.left >= 0 or self._label(item.node) >= 0:
                way = self._way(item, arc, above)
                way.score = self.tracer.item_score(owner)
                self.first_ways[_key(owner)], owner, above = way, item, 0
        return 0

    cdef int _reach_hidden(self, Item item) except -1 nogil:
        """Set `links` to the item, and the best chain to each symbol that has only hidden ones above it."""
        cdef size_t other, at = 0
        cdef int32_t rule
        cdef Item child
        cdef double log_total
        self.links.assign(1, Link(item.node, item.unmet, -1, False, 0, 0, 0))
        while at < self.links.size():
            if self.links[at].tried:
                at += 1
                continue
            item.node, item.unmet, self.links[at].tried = self.links[at].node, self.links[at].unmet, True
            if item.node >= self.chart.index.symbol_count or (at and self._label(item.node) >= 0):
                continue
            for rule in range(
                self.chart.index.unary_begin[item.node], self.chart.index.unary_begin[item.node + 1]
            ):
                child = self.tracer.below(item, self.chart.index.unary_child[rule])
                log_total = self.links[at].log_total + self.chart.index.unary_log[rule]
                if self.tracer.item_score(child) == -INFINITY:
                    continue
                # A labelled item may come again below itself, as a node of its own.
                other = self._label(self.links[0].node) >= 0
                while other < self.links.size() and self.links[other].node != child.node:
                    other += 1
                if other == self.links.size():
                    self.links.push_back(Link(child.node, child.unmet, at, False, 0, 0, log_total))
                elif other and log_total > self.links[other].log_total + 1e-12:
                    self.links[other].log_total, self.links[other].tried = log_total, False
                    self.steps += 1
                    if self.steps % 4096 == 0:
                        self.check_stop()
            at = 0
        return 0


cdef inline int64_t _key(Item item) noexcept nogil:
    return <int64_t>item.node << 32 | item.unmet << 22 | item.start << 11 | item.end
