"""Outside scores and span marginals: the chart's steps, transposed and run backwards."""

cimport cython
from libc.math cimport INFINITY, exp
from libc.stdint cimport int32_t, uint32_t

from kparse._cyk cimport NOWHERE, SUM, Chart, Column
from kparse.engine.kernels cimport LogSum, Steps, Table, alive, plus, set_log, set_weight, times, to_log

ctypedef fused Sum:
    double
    LogSum


@cython.final
cdef class Outside:
    def __cinit__(self, Chart chart not None):
        self.chart = chart

    cdef double run(self, double floor) except? 1 nogil:
        """List the marginals above `floor`, and return the sentence's log probability."""
        self.marginals.clear()
        cdef double log_prob = self.chart.fill_sum()
        if log_prob == -INFINITY:
            return log_prob
        if self.chart.semiring == SUM:
            _descend(self, floor, <double*>NULL)
            if self.chart.kept_in_range():
                return log_prob
            self.marginals.clear()
            log_prob = self.chart.fill_wide_sum()
        _descend(self, floor, <LogSum*>NULL)
        return log_prob


cdef int _descend(Outside outside, double floor, Sum* kind) except -1 nogil:
    cdef int32_t start, end, length = outside.chart.length()
    cdef size_t at, blocks = outside.chart.columns[length + 1].store
    cdef const Column* column
    outside.store.reserve(blocks)
    outside.chart.kernels.clear(outside.store.data, blocks)
    outside.row_of.assign(outside.chart.table.slots, NOWHERE)
    outside.marks.reserve(blocks)
    outside.table = Table(outside.store.data, 1, blocks, outside.marks.data, NULL)
    outside.by_label.assign(2 * outside.chart.index.label_count, 0)
    # Starting from 1 / P(sentence) makes inside times outside a posterior.
    at = outside.chart.row(outside.chart.index.start, length) - outside.chart.store.data
    set_log(<Sum*>(outside.store.data + at), -to_log((<Sum*>(outside.chart.store.data + at))[0]))
    for end in range(length, 0, -1):
        if length > 60:
            outside.chart.check_stop()
        column = &outside.chart.columns[end]
        for at in range(column[1].rows - column.rows):
            outside.row_of[outside.chart.row_slot.data[column.rows + at]] = column.store + at * column.blocks
        _unpool(outside, end, kind)
        _list_unary_steps(outside, end, kind)
        for start in range(end):
            if start:
                _undo_waits(outside, start, end, kind)
            _undo_unary_steps(outside, start, kind)
            _collect(outside, start, end, floor, kind)
        for at in range(column.rows, column[1].rows):
            outside.row_of[outside.chart.row_slot.data[at]] = NOWHERE
    return 0


cdef int _unpool(Outside outside, int32_t end, Sum* kind) except -1 nogil:
    cdef const Column* column = &outside.chart.columns[end]
    cdef size_t at, count = 0
    cdef Steps steps = outside.chart.scratch
    for at in range(column.pooled, column[1].pooled):
        steps.target[count] = outside.chart.pooled_source.data[at]
        steps.source[count] = outside.row_of[outside.chart.pooled_target.data[at]]
        set_weight(
            <Sum*>steps.weight + count, 0, outside.chart.index.edges.total + outside.chart.pooled_edge.data[at]
        )
        count += steps.source[count] != NOWHERE
    outside.chart.kernels.run(&outside.table, outside.store.data, &steps, count, end)
    return 0


cdef int _undo_waits(Outside outside, int32_t split, int32_t end, Sum* kind) except -1 nogil:
    """Pass the targets' outside scores to the rows that waited and to the symbols that they waited for."""
    cdef const Column* column = &outside.chart.columns[split]
    cdef Steps steps = outside.chart.scratch
    cdef size_t wait, count = 0
    cdef uint32_t symbol, target, source
    cdef Sum inside, weight, left
    cdef Sum* cell
    for wait in range(column.shifts if split == end - 1 else column.waits, column[1].shifts):
        symbol = outside.row_of[outside.chart.waits.symbol[wait]]
        target = outside.row_of[outside.chart.waits.steps.target[wait]]
        if symbol == NOWHERE or target == NOWHERE:
            continue
        inside = (<Sum*>(outside.chart.store.data + symbol))[split]
        if not alive(inside):
            continue
        source = outside.chart.waits.steps.source[wait]
        weight = (<Sum*>outside.chart.waits.steps.weight)[wait]
        outside.chart.kernels.dot(
            outside.store.data + target, outside.chart.store.data + source, split, &left
        )
        if alive(left):
            cell = <Sum*>(outside.store.data + symbol) + split
            cell[0] = plus(cell[0], times(left, weight))
            steps.target[count], steps.source[count] = source, target
            (<Sum*>steps.weight)[count] = times(inside, weight)
            count += 1
    outside.chart.kernels.run(&outside.table, outside.store.data, &steps, count, split)
    return 0


cdef void _list_unary_steps(Outside outside, int32_t end, Sum* kind) noexcept nogil:
    """List the steps between the column's rows, in the chart's own arrays for them."""
    cdef int32_t stage, step, parent
    cdef uint32_t child, node, place
    cdef size_t at
    for stage in range(outside.chart.index.stage_count):
        outside.chart.stage_end[stage] = outside.chart.index.stage_begin[stage]
    for at in range(outside.chart.columns[end].rows, outside.chart.columns[end + 1].rows):
        child = outside.chart.row_slot.data[at]
        node = outside.chart.node_of.data[child]
        for step in range(outside.chart.index.step_begin[node], outside.chart.index.step_begin[node + 1]):
            parent = outside.chart.demand[outside.chart.index.step_parent[step]].slot
            if parent >= 0 and outside.row_of[parent] != NOWHERE:
                place = outside.chart.stage_end[outside.chart.index.step_stage[step]]
                outside.chart.stage_end[outside.chart.index.step_stage[step]] = place + 1
                outside.chart.unary_child.data[place], outside.chart.unary_parent.data[place] = child, parent
                set_weight(
                    <Sum*>outside.chart.unary_weight.data + place, 0, outside.chart.index.step_total + step
                )


cdef inline Sum* _cell(Outside outside, uint32_t slot, int32_t start, Sum* kind) noexcept nogil:
    return <Sum*>(outside.store.data + outside.row_of[slot]) + start


cdef void _undo_unary_steps(Outside outside, int32_t start, Sum* kind) noexcept nogil:
    cdef Sum* weight = <Sum*>outside.chart.unary_weight.data
    cdef Sum* offer = <Sum*>outside.chart.unary_offer.data
    cdef Sum* cell
    cdef int32_t stage
    cdef size_t at
    for stage in reversed(range(outside.chart.index.stage_count)):
        for at in range(outside.chart.index.stage_begin[stage], outside.chart.stage_end[stage]):
            offer[at] = times(_cell(outside, outside.chart.unary_parent.data[at], start, kind)[0], weight[at])
        for at in range(outside.chart.index.stage_begin[stage], outside.chart.stage_end[stage]):
            cell = _cell(outside, outside.chart.unary_child.data[at], start, kind)
            cell[0] = plus(cell[0], offer[at])


cdef int _collect(Outside outside, int32_t start, int32_t end, double floor, Sum* kind) except -1 nogil:
    cdef const Column* column = &outside.chart.columns[end]
    cdef int32_t node, label, labels = outside.chart.index.label_count
    cdef size_t at, row, first = outside.marginals.size(), kept = first
    cdef double share
    cdef Sum joint
    cdef Marginal marginal
    for at in range(column[1].rows - column.rows):
        node = outside.chart.node_of.data[outside.chart.row_slot.data[column.rows + at]]
        label = outside.chart.index.label[node] if node < outside.chart.index.symbol_count else -1
        if label < 0:
            continue
        row = column.store + at * column.blocks
        joint = (<Sum*>(outside.chart.store.data + row))[start]
        joint = times(joint, (<Sum*>(outside.store.data + row))[start])
        if Sum is double:
            share = joint
        else:
            share = exp(joint.log)
        if share > 0:
            marginal = Marginal(start, end, label, node < outside.chart.index.terminal_count, 0)
            if not outside.by_label[label + labels * marginal.is_tag]:
                outside.marginals.push_back(marginal)
            outside.by_label[label + labels * marginal.is_tag] += share
    for at in range(first, outside.marginals.size()):
        marginal = outside.marginals[at]
        marginal.probability = outside.by_label[marginal.label + labels * marginal.is_tag]
        outside.by_label[marginal.label + labels * marginal.is_tag] = 0
        if marginal.probability > floor or marginal.is_tag:
            outside.marginals[kept] = marginal
            kept += 1
    outside.marginals.resize(kept)
    return 0
