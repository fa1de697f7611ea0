"""Outside scores and span marginals: the chart's steps, transposed and run backwards."""

cimport cython
from libc.math cimport INFINITY, exp
from libc.stdint cimport int32_t, uint32_t

from kparse._cyk cimport NOWHERE, SUM, Chart, Column
from kparse.engine.kernels cimport (
    LogSum, Steps, Table, ActiveItems, alive, plus, set_log, set_weight, times, to_log
)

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
        _undo_late_steps(outside, end, kind)
        for start in range(end):
            if start:
                _undo_active_items(outside, start, end, kind)
            _undo_cell_steps(outside, start, end, kind)
        _list_labelled_rows(outside, end)
        for start in range(end):
            _collect(outside, start, end, floor, kind)
        for at in range(column.rows, column[1].rows):
            outside.row_of[outside.chart.row_slot.data[at]] = NOWHERE
    return 0


cdef int _unpool(Outside outside, int32_t end, Sum* kind) except -1 nogil:
    cdef const Column* column = &outside.chart.columns[end]
    cdef size_t at, edge, count = 0
    cdef Steps steps = outside.chart.scratch
    for at in range(column.pooled, column[1].pooled):
        steps.target[count] = outside.chart.pooled_source.data[at]
        steps.source[count] = outside.row_of[outside.chart.pooled_target.data[at]]
        edge = outside.chart.pooled_edge.data[at]
        set_weight(<Sum*>steps.weight + count, 0, outside.chart.index.edges.total + edge)
        count += steps.source[count] != NOWHERE
    outside.chart.kernels.run(&outside.table, outside.store.data, &steps, count, end)
    return 0


cdef int _undo_active_items(Outside outside, int32_t split, int32_t end, Sum* kind) except -1 nogil:
    """Pass the targets' outside scores to the active items' rows and to the symbols that they awaited."""
    cdef const Column* column = &outside.chart.columns[split]
    cdef Steps steps = outside.chart.scratch
    cdef const uint32_t* row_of = outside.row_of.data()
    cdef uint32_t* picked = outside.chart.picked_edge.data
    cdef ActiveItems active = outside.chart.active
    cdef size_t item, at, fitting = 0, live = 0, count = 0
    cdef uint32_t symbol, target, source, next_mask = outside.chart.token_mask[end]
    cdef Sum inside, weight, left
    cdef Sum* cell
    # Two passes without a branch find the active items that fired.
    for item in range(column.shifts if split == end - 1 else column.active, column[1].shifts):
        picked[fitting] = item
        fitting += active.after[item] & next_mask != 0
    for at in range(fitting):
        item = picked[live] = picked[at]
        symbol, target = row_of[active.symbol[item]], row_of[active.steps.target[item]]
        source = min(symbol, <uint32_t>outside.chart.columns[end + 1].store - 1)
        inside = (<Sum*>(outside.chart.store.data + source))[split if symbol != NOWHERE else 0]
        live += (symbol != NOWHERE) & (target != NOWHERE) & alive(inside)
    for at in range(live):
        item = picked[at]
        symbol, target = row_of[active.symbol[item]], row_of[active.steps.target[item]]
        source, weight = active.steps.source[item], (<Sum*>active.steps.weight)[item]
        outside.chart.kernels.dot(
            outside.store.data + target, outside.chart.store.data + source, split, &left
        )
        cell = <Sum*>(outside.store.data + symbol) + split
        cell[0] = plus(cell[0], times(left, weight))
        steps.target[count], steps.source[count] = source, target
        (<Sum*>steps.weight)[count] = times((<Sum*>(outside.chart.store.data + symbol))[split], weight)
        count += alive(left)
    outside.chart.kernels.run(&outside.table, outside.store.data, &steps, count, split)
    return 0


cdef void _list_unary_steps(Outside outside, int32_t end, Sum* kind) noexcept nogil:
    """List the steps between the column's rows, by row, in the chart's own arrays for them."""
    cdef int32_t sweep, step, parent
    cdef uint32_t child, node, place
    cdef size_t at
    for sweep in range(outside.chart.index.sweep_count):
        outside.chart.sweep_end[sweep] = outside.chart.index.sweep_begin[sweep]
    for at in range(outside.chart.columns[end].rows, outside.chart.columns[end + 1].rows):
        child = outside.chart.row_slot.data[at]
        node = outside.chart.node_of.data[child]
        for step in range(outside.chart.index.step_begin[node], outside.chart.index.step_begin[node + 1]):
            parent = outside.chart.demand[outside.chart.index.step_parent[step]].slot
            if parent >= 0 and outside.row_of[parent] != NOWHERE:
                place = outside.chart.sweep_end[outside.chart.index.step_sweep[step]]
                outside.chart.sweep_end[outside.chart.index.step_sweep[step]] = place + 1
                outside.chart.unary_child.data[place] = outside.row_of[child]
                outside.chart.unary_parent.data[place] = outside.row_of[parent]
                set_weight(
                    <Sum*>outside.chart.unary_weight.data + place, 0, outside.chart.index.step_total + step
                )


cdef void _undo_late_steps(Outside outside, int32_t end, Sum* kind) noexcept nogil:
    cdef int32_t sweep
    cdef size_t begin
    cdef Steps steps
    for sweep in reversed(range(outside.chart.index.late_sweep, outside.chart.index.sweep_count)):
        begin = outside.chart.index.sweep_begin[sweep]
        steps = Steps(
            outside.chart.unary_child.data + begin, outside.chart.unary_parent.data + begin,
            <Sum*>outside.chart.unary_weight.data + begin,
        )
        outside.chart.kernels.run(
            &outside.table, outside.store.data, &steps, outside.chart.sweep_end[sweep] - begin, end
        )


cdef void _undo_cell_steps(Outside outside, int32_t start, int32_t end, Sum* kind) noexcept nogil:
    cdef Sum* weight = <Sum*>outside.chart.unary_weight.data
    cdef Sum* offer = <Sum*>outside.chart.unary_offer.data
    cdef Sum* cell
    cdef int32_t sweep
    cdef size_t at
    for sweep in reversed(range(0 if start == end - 1 else 1, outside.chart.index.late_sweep)):
        for at in range(outside.chart.index.sweep_begin[sweep], outside.chart.sweep_end[sweep]):
            cell = <Sum*>(outside.store.data + outside.chart.unary_parent.data[at]) + start
            offer[at] = times(cell[0], weight[at])
        for at in range(outside.chart.index.sweep_begin[sweep], outside.chart.sweep_end[sweep]):
            cell = <Sum*>(outside.store.data + outside.chart.unary_child.data[at]) + start
            cell[0] = plus(cell[0], offer[at])


cdef int _list_labelled_rows(Outside outside, int32_t end) except -1 nogil:
    """List the column's rows that make a node of the tree."""
    cdef const Column* column = &outside.chart.columns[end]
    cdef int32_t node, label
    cdef size_t at
    outside.labelled.clear()
    for at in range(column[1].rows - column.rows):
        node = outside.chart.node_of.data[outside.chart.row_slot.data[column.rows + at]]
        label = outside.chart.index.label[node] if node < outside.chart.index.symbol_count else -1
        if label >= 0:
            label += outside.chart.index.label_count * (node < outside.chart.index.terminal_count)
            outside.labelled.push_back(Labelled(column.store + at * column.blocks, label))
    return 0


cdef int _collect(Outside outside, int32_t start, int32_t end, double floor, Sum* kind) except -1 nogil:
    cdef int32_t labels = outside.chart.index.label_count
    cdef size_t at, first = outside.marginals.size(), kept = first
    cdef double share
    cdef Sum joint
    cdef Marginal marginal
    cdef Labelled item
    for item in outside.labelled:
        joint = (<Sum*>(outside.chart.store.data + item.row))[start]
        joint = times(joint, (<Sum*>(outside.store.data + item.row))[start])
        if Sum is double:
            share = joint
        else:
            share = exp(joint.log)
        if not outside.by_label[item.key] and share > 0:
            outside.marginals.push_back(Marginal(start, end, item.key % labels, item.key >= labels, 0))
        outside.by_label[item.key] += share
    for at in range(first, outside.marginals.size()):
        marginal = outside.marginals[at]
        marginal.probability = outside.by_label[marginal.label + labels * marginal.is_tag]
        outside.by_label[marginal.label + labels * marginal.is_tag] = 0
        if marginal.probability > floor or marginal.is_tag:
            outside.marginals[kept] = marginal
            kept += 1
    outside.marginals.resize(kept)
    return 0
