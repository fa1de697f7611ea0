"""Outside scores, span marginals and expected counts: the chart's steps, transposed and run backwards.

The chart's table holds the outside scores of the column at hand. A row that nothing has reached has none,
and its steps are passed over. Starting from 1 / P(sentence) makes inside times outside a posterior.
"""

cimport cython
from libc.math cimport INFINITY, exp
from libc.stdint cimport int32_t, uint32_t
from libc.string cimport memcpy, memset

from kparse._cyk cimport SUM, Chart, Column, Guide
from kparse.engine._constraints cimport Member
from kparse.engine.kernels cimport (
    Block, LogSum, Retreat, Steps, Sum, Table, plus, set_log, set_weight, times, to_log
)


@cython.final
cdef class Outside(Guide):
    def __cinit__(self, Chart chart not None):
        self.chart = chart

    cdef double run(self, double floor, Counts* counts) except? 1 nogil:
        """List the marginals above `floor` or else set the `counts`, and return the log probability."""
        self.floor, self.counts = floor, counts
        _forget(self)
        cdef double log_prob = self.chart.fill_sum(self)
        if log_prob == -INFINITY:
            return log_prob
        if self.chart.semiring == SUM:
            _descend(self, <double*>NULL)
            if self.chart.kept_in_range():
                return log_prob
            _forget(self)
            log_prob = self.chart.fill_wide_sum(self)
        _descend(self, <LogSum*>NULL)
        return log_prob

    cdef void release(self) noexcept nogil:
        self.store.release()
        self.reached.release()
        self.steps.release()

    cdef int open_column(self, Chart chart, int32_t end) except -1 nogil:
        if end == 1:
            self.step_begin.assign(1, 0)
        return 0 if self.constraints is None else self.constraints.open_column(chart, end)

    cdef bint closes_cell(self, Chart chart, int32_t start, int32_t end) except -1 nogil:
        return self.constraints is not None and self.constraints.closes_cell(chart, start, end)

    cdef int close_column(self, Chart chart, int32_t end) except -1 nogil:
        cdef size_t at, count = self.step_begin.back()
        cdef int32_t sweep
        self.steps.reserve(count + chart.index.step_count)
        for sweep in range(chart.index.sweep_count):
            for at in range(chart.index.sweep_begin[sweep], chart.sweep_end[sweep]):
                self.steps.data[count] = UnaryStep(
                    chart.unary_child.data[at], chart.unary_parent.data[at], chart.unary_weight.data[at]
                )
                count += 1
            self.step_begin.push_back(count)
        return 0 if self.constraints is None else self.constraints.close_column(chart, end)


cdef void _forget(Outside outside) noexcept nogil:
    outside.marginals.clear()
    if outside.counts:
        memset(outside.counts.edges, 0, outside.chart.index.edge_count * sizeof(double))
        memset(
            outside.counts.unaries, 0,
            outside.chart.index.unary_begin[outside.chart.index.symbol_count] * sizeof(double),
        )


cdef inline double _plain(Sum score) noexcept nogil:
    if Sum is double:
        return score
    else:
        return exp(score.log)


cdef inline Sum* _cell(Chart chart, size_t slot, int32_t start, Sum* kind) noexcept nogil:
    return <Sum*>(chart.table.rows + slot * chart.table.stride) + start


cdef inline bint _is_bound(Outside outside, int32_t start, int32_t end) noexcept nogil:
    return outside.constraints is not None and outside.constraints.binds(start, end)


cdef int _descend(Outside outside, Sum* kind) except -1 nogil:
    cdef int32_t end, length = outside.chart.length()
    cdef size_t at, slot, top = outside.chart.demand[outside.chart.index.start].slot
    cdef const Column* column
    _prepare(outside)
    set_log(
        _cell(outside.chart, top, 0, kind),
        -to_log((<Sum*>outside.chart.row(outside.chart.index.start, length))[0]),
    )
    outside.chart.is_clear, outside.chart.table.touched[top] = False, 1
    for end in range(length, 0, -1):
        if length > 60:
            outside.chart.check_stop()
        column = &outside.chart.columns[end]
        for at in range(column[1].rows - column.rows):
            slot = outside.chart.row_slot.data[column.rows + at]
            outside.row_of[slot] = column.store + at * column.blocks
            outside.starts_of[slot] = outside.chart.row_starts.data[column.rows + at]
        _unpool(outside, end, kind)
        _fetch_rows(outside, column)
        _undo_column(outside, end, kind)
        _collect(outside, end, kind)
        for at in range(column.rows, column[1].rows):
            slot = outside.chart.row_slot.data[at]
            outside.row_of[slot], outside.starts_of[slot] = outside.no_row, 0
    outside.chart.is_clear = True
    return 0


cdef int _prepare(Outside outside) except -1 nogil:
    cdef size_t slots = outside.chart.table.slots, stride = outside.chart.table.stride
    cdef size_t blocks = outside.chart.columns.back().store
    outside.chart.store.reserve(blocks + stride)
    outside.chart.kernels.clear(outside.chart.store.data + blocks, stride)
    outside.no_row = blocks
    outside.row_of.assign(slots, blocks)
    outside.starts_of.assign(slots, 0)
    outside.store.reserve(blocks + stride)
    outside.chart.kernels.clear(outside.store.data, blocks + stride)
    outside.reached.reserve(blocks + 1)
    memset(outside.reached.data, 0, blocks + 1)
    outside.rows = Retreat(
        outside.chart.store.data, outside.store.data, outside.reached.data, outside.row_of.data(),
        outside.starts_of.data(),
    )
    outside.column.reserve(slots * stride)
    outside.slots.reserve(slots + 16)
    outside.starts.reserve(slots)
    outside.run_of.assign(2 * outside.chart.index.label_count, -1)
    outside.chart.scratch_reserve(outside.chart.index.step_count)
    return 0


cdef void _unpool(Outside outside, int32_t end, Sum* kind) noexcept nogil:
    """Pass each pool's outside scores to the rows that led into it, and count those edges."""
    cdef const Column* column = &outside.chart.columns[end]
    cdef Table rows = Table(outside.store.data, 1, 0, outside.reached.data, NULL)
    cdef Steps steps = outside.chart.scratch
    cdef const uint32_t* sources = outside.chart.pooled_source.data
    cdef const uint32_t* pools = outside.chart.pooled_target.data
    cdef const uint32_t* edges = outside.chart.pooled_edge.data
    cdef uint32_t* kept = outside.chart.picked_edge.data
    cdef const double* totals = outside.chart.index.edges.total
    cdef size_t at, count = 0
    cdef Sum joint
    for at in range(column.pooled, column[1].pooled):
        steps.target[count], steps.source[count] = sources[at], outside.rows.row_of[pools[at]]
        kept[count] = edges[at]
        count += rows.touched[steps.source[count]]
    for at in range(count):
        set_weight(<Sum*>steps.weight + at, 0, totals + kept[at])
    outside.chart.kernels.run(&rows, rows.rows, &steps, count, end)
    for at in range(count if outside.counts else 0):
        outside.chart.kernels.dot(
            rows.rows + steps.source[at], outside.rows.inside + steps.target[at], end, &joint
        )
        outside.counts.edges[kept[at]] += _plain(times(joint, (<Sum*>steps.weight)[at]))


cdef void _fetch_rows(Outside outside, const Column* column) noexcept nogil:
    """Put into the table what the column's rows have gained as the sources of later steps."""
    cdef const Table* table = &outside.chart.table
    cdef uint32_t* places = outside.slots.data
    cdef size_t at, block, slot, count = 0
    cdef const Block* row
    for at in range(column[1].rows - column.rows):
        places[count] = at
        count += outside.rows.reached[column.store + at * column.blocks]
    for at in range(count):
        slot = outside.chart.row_slot.data[column.rows + places[at]]
        row = outside.store.data + column.store + places[at] * column.blocks
        table.touched[slot] = 1
        for block in range(column.blocks):
            memcpy(table.rows + slot * table.stride + block, row + block, sizeof(Block))


cdef int _undo_column(Outside outside, int32_t end, Sum* kind) except -1 nogil:
    cdef const size_t* step_begin = &outside.step_begin[(end - 1) * outside.chart.index.sweep_count]
    cdef const Column* columns = outside.chart.columns.data()
    cdef int32_t start
    cdef size_t at
    for start in range(end):
        if _is_bound(outside, start, end):
            outside.constraints.lift_outside(outside.chart, start, end)
    _undo_late_steps(outside, step_begin, end, kind)
    for at in range(step_begin[0], step_begin[outside.chart.index.late_sweep]):
        outside.chart.table.touched[outside.steps.data[at].child] = 1
    for start in range(end):
        if start:
            outside.chart.kernels.retreat(
                &outside.chart.table, &outside.chart.active,
                columns[start].shifts if start == end - 1 else columns[start].active,
                columns[start + 1].shifts, outside.chart.token_mask[end], start, &outside.rows,
                &outside.chart.scratch,
            )
        if _is_bound(outside, start, end):
            outside.constraints.pass_down(outside.chart, start, end)
        elif outside.constraints is not None and outside.constraints.crosses(start, end):
            outside.constraints.empty_cell(outside.chart, start)
        else:
            _undo_cell_steps(outside, step_begin, start, start == end - 1, kind)
    return 0


cdef void _undo_late_steps(Outside outside, const size_t* step_begin, int32_t end, Sum* kind) noexcept nogil:
    cdef const Table* table = &outside.chart.table
    cdef Steps steps = outside.chart.scratch
    cdef int32_t sweep
    cdef size_t at, count
    cdef UnaryStep step
    for sweep in reversed(range(outside.chart.index.late_sweep, outside.chart.index.sweep_count)):
        count = 0
        for at in range(step_begin[sweep], step_begin[sweep + 1]):
            step = outside.steps.data[at]
            steps.target[count], steps.source[count] = step.child, step.parent * table.stride
            (<double*>steps.weight)[count] = step.weight
            count += table.touched[step.parent]
        outside.chart.kernels.run(table, table.rows, &steps, count, end)


cdef inline void _pass_down(Sum* cells, size_t stride, UnaryStep* begin, UnaryStep* step) noexcept nogil:
    """Run steps backwards, from the one before `step` down to `begin`."""
    while step != begin:
        step -= 1
        cells[step.child * stride] = plus(
            cells[step.child * stride], times(cells[step.parent * stride], (<Sum*>&step.weight)[0])
        )


cdef void _undo_cell_steps(
    Outside outside, const size_t* step_begin, int32_t start, bint has_token, Sum* kind
) noexcept nogil:
    cdef Sum* cells = _cell(outside.chart, 0, start, kind)
    cdef Sum* offer = <Sum*>outside.chart.unary_offer.data
    cdef UnaryStep* steps = outside.steps.data
    cdef size_t at, stride = outside.chart.table.stride * (sizeof(Block) // sizeof(Sum))
    cdef size_t first = step_begin[not has_token], hubs = first, past_hubs = first
    if outside.chart.index.hub_sweep > 0:
        hubs = step_begin[outside.chart.index.hub_sweep]
        past_hubs = step_begin[outside.chart.index.hub_sweep + 1]
    _pass_down(cells, stride, steps + past_hubs, steps + step_begin[outside.chart.index.late_sweep])
    # A sum must not read a hub that the same sweep has already added to.
    for at in range(hubs, past_hubs):
        offer[at - hubs] = times(cells[steps[at].parent * stride], (<Sum*>&steps[at].weight)[0])
    for at in range(hubs, past_hubs):
        cells[steps[at].child * stride] = plus(cells[steps[at].child * stride], offer[at - hubs])
    _pass_down(cells, stride, steps + first, steps + hubs)


cdef int _collect(Outside outside, int32_t end, Sum* kind) except -1 nogil:
    """Take the column's marginals or counts, and leave the table empty. A bound cell knows its own."""
    cdef int32_t start
    cdef Sum* row
    outside.by_label.clear()
    if outside.counts:
        _count_readings(outside, end, kind)
    for start in range(end):
        if _is_bound(outside, start, end):
            _collect_bound_cell(outside, start, end)
    cdef size_t at, blocks = outside.chart.columns[end].blocks
    cdef size_t count = outside.chart.kernels.keep(
        &outside.chart.table, outside.column.data, blocks, outside.slots.data, outside.starts.data
    )
    for at in range(count):
        row = <Sum*>(outside.column.data + at * blocks)
        if outside.counts:
            _count_unary_rules(outside, outside.slots.data[at], row, end)
        else:
            _add_posteriors(outside, outside.slots.data[at], row, end)
    return _list_marginals(outside, end)


cdef int _collect_bound_cell(Outside outside, int32_t start, int32_t end) except -1 nogil:
    cdef Member member
    cdef double* lanes
    cdef size_t at
    outside.constraints.empty_cell(outside.chart, start)
    if outside.counts:
        return outside.constraints.count_rules(outside.chart, start, end, outside.counts.unaries)
    for at in range(outside.constraints.members_of(start, end).size()):
        member = outside.constraints.members_of(start, end)[0][at]
        if _is_labelled(outside.chart, member.node):
            lanes = _lanes_of_label(outside, member.node, end)
            lanes[start] += outside.constraints.posterior(member, start, end)
    return 0


cdef inline bint _is_labelled(Chart chart, int32_t node) noexcept nogil:
    return node < chart.index.symbol_count and chart.index.label[node] >= 0


cdef inline double* _lanes_of_label(Outside outside, int32_t node, int32_t end) except NULL nogil:
    """The posteriors of a node's label in this column."""
    cdef int32_t label = outside.chart.index.label[node]
    label += outside.chart.index.label_count * (node < outside.chart.index.terminal_count)
    if outside.run_of[label] < 0:
        outside.run_of[label] = outside.by_label.size() // end
        outside.labels.resize(outside.run_of[label])
        outside.labels.push_back(label)
        outside.by_label.resize(outside.by_label.size() + end)
    return &outside.by_label[outside.run_of[label] * end]


cdef inline int _add_posteriors(Outside outside, uint32_t slot, Sum* above, int32_t end) except -1 nogil:
    cdef int32_t start, node = outside.chart.node_of.data[slot]
    if not _is_labelled(outside.chart, node):
        return 0
    cdef double* lanes = _lanes_of_label(outside, node, end)
    cdef Sum* below = <Sum*>(outside.rows.inside + outside.row_of[slot])
    for start in range(end - 1 if node < outside.chart.index.terminal_count else 0, end):
        lanes[start] += _plain(times(below[start], above[start]))
    return 0


cdef int _list_marginals(Outside outside, int32_t end) except -1 nogil:
    cdef int32_t start, label, labels = outside.chart.index.label_count
    cdef size_t run
    cdef const double* lanes
    cdef double floor
    for run in range(outside.by_label.size() // end):
        label, lanes = outside.labels[run], &outside.by_label[run * end]
        outside.run_of[label], floor = -1, 0 if label >= labels else max(outside.floor, 0)
        for start in range(end):
            if lanes[start] > floor:
                outside.marginals.push_back(
                    Marginal(start, end, label % labels, label >= labels, lanes[start])
                )
    return 0


cdef void _count_readings(Outside outside, int32_t end, Sum* kind) noexcept nogil:
    cdef size_t at
    cdef int32_t slot
    cdef Sum weight
    for at in range(outside.chart.token_begin[end - 1], outside.chart.token_begin[end]):
        slot = outside.chart.demand[outside.chart.readings[at].terminal].slot
        set_log(&weight, outside.chart.readings[at].log_weight + outside.chart.token_shift[end - 1])
        outside.counts.readings[at] = 0
        if slot >= 0:
            outside.counts.readings[at] = _plain(times(weight, _cell(outside.chart, slot, end - 1, kind)[0]))


cdef void _count_unary_rules(Outside outside, uint32_t slot, Sum* above, int32_t end) noexcept nogil:
    cdef int32_t rule, child, node = outside.chart.node_of.data[slot]
    cdef Sum joint
    if node >= outside.chart.index.symbol_count:
        return
    for rule in range(outside.chart.index.unary_begin[node], outside.chart.index.unary_begin[node + 1]):
        child = outside.chart.demand[outside.chart.index.unary_child[rule]].slot
        if child >= 0 and outside.row_of[child] != outside.no_row:
            outside.chart.kernels.dot(<Block*>above, outside.rows.inside + outside.row_of[child], end, &joint)
            outside.counts.unaries[rule] += _plain(joint) * outside.chart.index.unary_total[rule]
