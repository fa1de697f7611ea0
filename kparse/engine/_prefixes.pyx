"""Prefix probabilities: forward sums over a chart whose filters saw only the next token.

A node's forward weight at a position is that of all derivations of the tokens before it in which the node
begins there, with everything to the node's right summed out.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint32_t
from libcpp.vector cimport vector

from kparse._cyk cimport NEXT_TOKEN, OPEN_END, SENTENCE, SUM, Chart, Column, RuleIndex
from kparse._util.vectors cimport checked_memory, read_integers
from kparse.engine.kernels cimport Block, Buffer, LogSum, Sum, alive, plus, set_log, set_weight, times, to_log


@cython.final
cdef class CornerSteps:
    def __cinit__(self, RuleIndex index not None, source, target, weight, scale):
        """Step s adds `weight[s]` times the weight of `source[s]` to that of `target[s]`."""
        cdef vector[int32_t] sources
        cdef size_t at
        self.index = index
        read_integers(sources, source, 0, index.node_count)
        read_integers(self.target, target, 0, index.node_count)
        if sources.size() != self.target.size():
            raise ValueError("each step needs a source and a target")
        cdef const double* values = <const double*>checked_memory(weight, "f8", sources.size())
        self.weight.assign(values, values + sources.size())
        values = <const double*>checked_memory(scale, "f8", index.node_count)
        self.scale.assign(values, values + index.node_count)
        for at in range(sources.size()):
            if not at or sources[at] != sources[at - 1]:
                self.pivots.push_back(Pivot(sources[at], 0, 0))
            self.pivots.back().end = at + 1
        cdef vector[uint32_t] first = vector[uint32_t](index.node_count)
        cdef size_t pivot
        for at in range(<size_t>index.terminal_count):
            first[at] = index.terminal_mask[at]
        for pivot in reversed(range(self.pivots.size())):
            for at in range(self.pivots[pivot - 1].end if pivot else 0, self.pivots[pivot].end):
                first[self.pivots[pivot].node] |= first[self.target[at]]
        for pivot in range(self.pivots.size()):
            self.pivots[pivot].first = first[self.pivots[pivot].node]


@cython.final
cdef class Prefixes:
    def __cinit__(self, Chart chart not None):
        self.chart = chart

    cdef int run(self, CornerSteps corners, bint predicts) except -1 nogil:
        """Set `sums` for the chart's sentence and, if it `predicts`, `following` too."""
        cdef int32_t known = 0, length = self.chart.length()
        cdef double total = -INFINITY
        if corners.index is not self.chart.index:
            raise ValueError("the left corners are another grammar's")
        while known < length and self.chart.token_begin[known] < self.chart.token_begin[known + 1]:
            known += 1
        self.chart.token_begin.resize(known + 1)
        self.chart.sight = OPEN_END if predicts and known == length else NEXT_TOKEN
        try:
            total = self.chart.fill_sum(None)
            if not (self.chart.semiring == SUM and _forward(self, corners, <double*>NULL)):
                total = self.chart.fill_wide_sum(None)
                _forward(self, corners, <LogSum*>NULL)
        finally:
            self.chart.sight = SENTENCE
        self.sums.resize(length, -INFINITY)
        self.sums.push_back(total if known == length else -INFINITY)
        return 0


cdef bint _forward(Prefixes prefixes, CornerSteps corners, Sum* kind) except -1 nogil:
    """Returns false if a sum left the range of a double."""
    cdef int32_t position, node, length = prefixes.chart.length()
    cdef size_t at, stride = length // 8 + 1, slots = prefixes.chart.table.slots
    cdef double weight, shift = 0
    cdef LogSum prefix
    cdef Buffer[Block] forward  # a row for each slot, with a lane for each position
    forward.reserve(slots * stride)
    prefixes.chart.kernels.clear(forward.data, slots * stride)
    prefixes.chart.reset_range()
    prefixes.sums.clear()
    prefixes.following.assign(prefixes.chart.index.terminal_count, -INFINITY)
    for position in range(length):
        if position > 60:
            prefixes.chart.check_stop()
        _predict(prefixes, corners, position, forward.data, stride, kind)
        prefix = LogSum(-INFINITY)
        for at in range(prefixes.chart.token_begin[position], prefixes.chart.token_begin[position + 1]):
            node = prefixes.chart.readings[at].terminal
            weight = to_log(_weight_of(prefixes, corners, node, kind))
            prefix = _gain(prefix, weight + prefixes.chart.readings[at].log_weight)
        prefixes.sums.push_back(prefix.log - shift)
        shift += prefixes.chart.token_shift[position]
        for at in range(slots):
            (<Sum*>(forward.data + at * stride))[position] = _weight_of(
                prefixes, corners, prefixes.chart.node_of.data[at], kind
            )
    if prefixes.chart.sight == OPEN_END:
        _predict(prefixes, corners, length, forward.data, stride, kind)
        for node in range(prefixes.chart.index.terminal_count):
            prefixes.following[node] = to_log(_weight_of(prefixes, corners, node, kind)) - shift
    return prefixes.chart.kept_in_range()


cdef inline LogSum _gain(LogSum total, double log) noexcept nogil:
    """A term too small to count is left out, since its underflow would pass for a sum out of range."""
    if min(total.log, log) < max(total.log, log) - 40:
        return LogSum(max(total.log, log))
    return plus(total, LogSum(log))


cdef inline Sum _weight_of(Prefixes prefixes, CornerSteps corners, int32_t node, Sum* kind) noexcept nogil:
    cdef Sum scale
    set_weight(&scale, 0, &corners.scale[node])
    return times((<Sum*>prefixes.predicted.data())[node], scale)


cdef int _predict(
    Prefixes prefixes, CornerSteps corners, int32_t position, const Block* forward, size_t stride, Sum* kind
) except -1 nogil:
    """Sum what the active items at a position await, and spread that over its left corners."""
    cdef size_t at, item, begin = 0
    cdef Sum left, weight
    cdef Pivot pivot
    cdef const Column* column = prefixes.chart.columns.data() + position
    prefixes.predicted.assign(prefixes.chart.index.node_count, 0 if Sum is double else -INFINITY)
    cdef Sum* predicted = <Sum*>prefixes.predicted.data()
    cdef Sum* total
    if not position:
        set_log(predicted + prefixes.chart.index.start, 0)
    else:
        for item in range(column[0].shifts, column[1].shifts):
            prefixes.chart.kernels.dot(
                forward + prefixes.chart.active.steps.target[item] * stride,
                prefixes.chart.store.data + prefixes.chart.active.steps.source[item], position, &left,
            )
            total = predicted + prefixes.chart.node_of.data[prefixes.chart.active.symbol[item]]
            total[0] = plus(total[0], times(left, (<Sum*>prefixes.chart.active.steps.weight)[item]))
    cdef const int32_t* target = corners.target.data()
    cdef const double* weights = corners.weight.data()
    cdef uint32_t token = prefixes.chart.token_mask[position] if prefixes.chart.length() else 0xFFFFFFFFU
    for pivot in corners.pivots:
        left = predicted[pivot.node]
        if (pivot.first & token != 0) & alive(left):
            for at in range(begin, pivot.end):
                set_weight(&weight, 0, weights + at)
                predicted[target[at]] = plus(predicted[target[at]], times(left, weight))
        begin = pivot.end
    return 0
