"""Prefix probabilities: forward sums over a chart that was filled without looking ahead.

A node's forward weight at a position is that of all derivations of the tokens before it in which the node
begins there, with everything to the node's right summed out.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from kparse._cyk cimport SUM, Chart
from kparse.engine.kernels cimport Block, Buffer, LogSum, alive, plus, set_log, times, to_log

import numpy as np

ctypedef fused Sum:
    double
    LogSum


def prefix_sums(Chart chart not None, spread):
    """The log sums of the sentence's prefixes from one token on, of each next terminal, and of the sentence.

    `spread` takes the log weights with which nodes are awaited, and gives their log forward weights.
    """
    cdef int32_t known = 0, length = chart.length()
    cdef double total
    while known < length and chart.token_begin[known] < chart.token_begin[known + 1]:
        known += 1
    chart.token_begin.resize(known + 1)
    chart.open_ended = True
    try:
        with nogil:
            total = chart.fill_sum()
        found = _forward(chart, spread, <double*>NULL) if chart.semiring == SUM else None
        if found is None:
            with nogil:
                total = chart.fill_wide_sum()
            found = _forward(chart, spread, <LogSum*>NULL)
    finally:
        chart.open_ended = False
    prefixes, following = found
    if known < length:
        return prefixes + [-INFINITY] * (length - known), following - INFINITY, -INFINITY
    return prefixes, following, total


cdef object _forward(Chart chart, spread, Sum* kind):
    """Returns None if a sum left the range of a double."""
    cdef int32_t position, length = chart.length()
    cdef size_t at, stride = length // 8 + 1, slots = chart.table.slots
    cdef double shift = 0
    cdef double[::1] awaited
    cdef const double[::1] predicted
    cdef LogSum prefix
    cdef Buffer[Block] forward  # a row for each slot, with a lane for each position
    forward.reserve(slots * stride)
    chart.kernels.clear(forward.data, slots * stride)
    prefixes = []
    for position in range(length + 1):
        logs = np.full(chart.index.node_count, -INFINITY)
        awaited = logs
        if position:
            with nogil:
                _sum_active_items(chart, position, forward.data, stride, &awaited[0], kind)
            if Sum is double and not chart.kept_in_range():
                return None
        else:
            awaited[chart.index.start] = 0
        predicted = logs = spread(logs)
        if predicted.shape[0] != chart.index.node_count:
            raise ValueError("spread must give a weight for each node")
        if position == length:
            return prefixes, logs[:chart.index.terminal_count] - shift
        prefix = LogSum(-INFINITY)
        for at in range(chart.token_begin[position], chart.token_begin[position + 1]):
            prefix = plus(
                prefix, LogSum(predicted[chart.readings[at].terminal] + chart.readings[at].log_weight)
            )
        prefixes.append(prefix.log - shift)
        shift += chart.token_shift[position]
        chart.reset_range()
        for at in range(slots):
            set_log(<Sum*>(forward.data + at * stride) + position, predicted[chart.node_of.data[at]])


cdef int _sum_active_items(
    Chart chart, int32_t position, const Block* forward, size_t stride, double* logs, Sum* kind
) except -1 nogil:
    cdef vector[Sum] totals
    cdef size_t at
    cdef Sum left
    cdef Sum* total
    set_log(&left, -INFINITY)
    totals.assign(chart.table.slots, left)
    for at in range(chart.columns[position].shifts, chart.columns[position + 1].shifts):
        chart.kernels.dot(
            forward + chart.active.steps.target[at] * stride,
            chart.store.data + chart.active.steps.source[at], position, &left,
        )
        total = &totals[chart.active.symbol[at]]
        total[0] = plus(total[0], times(left, (<Sum*>chart.active.steps.weight)[at]))
    for at in range(totals.size()):
        left = totals[at]
        if alive(left):
            logs[chart.node_of.data[at]] = to_log(left)
    return 0
