"""Pruning for `--fast`: a left-to-right beam on the estimates of `kparse.compiler.merits`.

An item's merit estimates the probability of the sentence so far together with that item.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint32_t

from kparse._cyk cimport Chart, Column, Guide, RuleIndex
from kparse.engine.kernels cimport Block, Context, Picks, Steps

# How many nats below the best each kind of thing is dropped. Tuned on CRAFT dev.
cdef float TAG_WIDTH = 7.5      # a reading, out of context
cdef float READING_WIDTH = 9    # a reading, after its prefix
cdef float ROW_WIDTH = 11.5     # a unary step or an edge, against the last token
cdef float ACTIVE_WIDTH = 10.5  # an active item, with the next token
cdef float CORNER_WIDTH = 6.5   # an active item, as a predictor of its left corners
cdef float ROUGH_SCALE = 1.5    # for grammars whose families say little about a node's context


@cython.final
cdef class Beam(Guide):
    def __cinit__(self, RuleIndex index not None):
        cdef int32_t node, step, end
        self.chart_step_end.resize(index.node_count)
        self.run_end.resize(index.step_count)
        for node in range(index.node_count):
            self.chart_step_end[node] = end = index.step_begin[node + 1]
            for step in reversed(range(index.step_begin[node], end)):
                if node >= index.terminal_count and index.step_sweep[step] < index.late_sweep:
                    break
                if (
                    index.family[index.step_parent[step]] != index.family[index.step_parent[end - 1]]
                    or index.step_sweep[step] != index.step_sweep[end - 1]
                ):
                    end = step + 1
                self.chart_step_end[node], self.run_end[step] = step, end
        self.rough = (
            index.first_pool > index.symbol_count
            or (index.arrays["label"] >= 0).sum() > 2 * index.family_count
        )
        self.runs_token_steps = True
        self.step_target.resize(index.step_count)
        self.step_source.resize(index.step_count)
        self.step_weight.resize(index.step_count)
        self.wanted.assign(index.family_count, -INFINITY)
        self.outlook.resize(index.family_count)
        self.pick_merit.resize(index.edge_count)

    cdef bint search(self, Chart chart, float scale) except -1 nogil:
        """Fill the chart, and say whether a parse survived. If none did, the sentence is as it was."""
        self.scale = scale * (ROUGH_SCALE if self.rough else 1)
        self.readings, self.token_begin = chart.readings, chart.token_begin
        _thin_readings(chart, TAG_WIDTH * self.scale)
        self.predicted.reserve((chart.length() + 1) * chart.index.family_blocks)
        self.copied.assign(chart.index.family_count, -1)
        if chart.fill_best(self):
            return True
        chart.readings, chart.token_begin = self.readings, self.token_begin
        return False

    cdef float* _prediction(self, Chart chart, int32_t position) noexcept nogil:
        return <float*>(self.predicted.data + position * chart.index.family_blocks)

    cdef float _merit(self, Chart chart, const Block* row, int32_t family, int32_t end) noexcept nogil:
        """The best, over a row's start positions, of its score and the family's prediction there."""
        cdef Block* lanes = self.by_family.data + family * chart.table.stride
        cdef int32_t start
        cdef float merit
        if self.copied[family] < 0:
            self.copied[family] = 0
            chart.kernels.clear(lanes, chart.table.stride)
        for start in range(self.copied[family], end):
            (<float*>lanes)[start] = self._prediction(chart, start)[family]
        self.copied[family] = end
        chart.kernels.dot(row, lanes, end, &merit)
        return merit

    cdef int open_column(self, Chart chart, int32_t end) except -1 nogil:
        """Drop the token's readings that the prefix makes unlikely."""
        cdef size_t at
        cdef int32_t start_family = chart.index.family[chart.index.start]
        if end == 1:
            self.by_family.reserve(chart.index.family_count * chart.table.stride)
            self.awaited.assign(1, start_family)
            self.wanted[start_family] = self.outlook[start_family] = 0
            self._predict(chart, 0, 0)
        cdef const float* predicted = self._prediction(chart, end - 1)
        self.level = -INFINITY
        for at in range(chart.token_begin[end - 1], chart.token_begin[end]):
            self.level = max(self.level, _reading_merit(chart, at, predicted))
        for at in range(chart.token_begin[end - 1], chart.token_begin[end]):
            if _reading_merit(chart, at, predicted) < self.level - READING_WIDTH * self.scale:
                chart.readings[at].log_weight = -INFINITY
        self.level += chart.token_shift[end - 1]
        return 0

    cdef int after_token(self, Chart chart, int32_t end) except -1 nogil:
        cdef size_t at
        cdef int32_t slot
        for at in range(chart.token_begin[end - 1], chart.token_begin[end]):
            slot = chart.demand[chart.readings[at].terminal].slot
            if slot >= 0 and chart.table.touched[slot]:
                self._run_steps(chart, slot, end)
        return 0

    cdef int close_column(self, Chart chart, int32_t end) except -1 nogil:
        """Run the late sweeps, which the chart has left out."""
        cdef int32_t sweep, node
        cdef size_t at
        for sweep in range(chart.index.late_sweep, chart.index.sweep_count):
            for at in range(chart.listed_count):
                node = chart.node_of.data[chart.listed.data[at]]
                if chart.index.late_level[node] == sweep and node >= chart.index.terminal_count:
                    self._run_steps(chart, chart.listed.data[at], end)
            chart.list_newly_live()
        return 0

    cdef int _run_steps(self, Chart chart, uint32_t child, int32_t end) except -1 nogil:
        """Run those of a slot's steps, of the ones left to the beam, whose parent has merit enough."""
        cdef int32_t node = chart.node_of.data[child], parent, family
        cdef int32_t step, run = self.chart_step_end[node]
        cdef uint32_t count = 0, source = child * chart.table.stride, next_mask = chart.token_mask[end]
        cdef float least, floor = self.level - ROW_WIDTH * self.scale if end < chart.length() else -INFINITY
        cdef const float* predicted = self._prediction(chart, end - 1)
        cdef float score = (<const float*>(chart.table.rows + source))[end - 1]
        cdef Steps steps = Steps(self.step_target.data(), self.step_source.data(), self.step_weight.data())
        while run < chart.index.step_begin[node + 1]:
            family = chart.index.family[chart.index.step_parent[run]]
            if node < chart.index.terminal_count:
                least = floor - score - predicted[family]
            else:
                least = floor - self._merit(chart, chart.table.rows + source, family, end)
            for step in range(run, self.run_end[run]):
                if chart.index.step_merit[step] < least:
                    break
                parent = chart.index.step_parent[step]
                if (chart.index.corner_follow[parent] | chart.demand[parent].after) & next_mask:
                    steps.target[count], steps.source[count] = chart.slot(parent), source
                    (<float*>steps.weight)[count] = chart.index.step_best[step]
                    count += 1
            run = self.run_end[run]
        chart.kernels.run(&chart.table, chart.table.rows, &steps, count, end)
        return 0

    cdef int pick_edges(self, Chart chart, int32_t end, Context context, Picks* picks) except -1 nogil:
        """Pick the edges that have merit and can go on with the next token, and predict from them."""
        cdef const Column* column = &chart.columns[end]
        cdef size_t at, count = 0, rows = column[1].rows - column.rows
        cdef int32_t node, family
        cdef uint32_t edge
        cdef float merit, best = -INFINITY
        self.row_merit.resize(rows)
        self.floors.resize(rows)
        for at in range(rows):
            node = chart.nodes.data[at]
            self.row_merit[at] = chart.index.share[node] + self._merit(
                chart, chart.store.data + column.store + at * column.blocks, chart.index.family[node], end
            )
            self.floors[at] = self.level - ROW_WIDTH * self.scale - self.row_merit[at]
        chart.kernels.pick_edges(
            &chart.index.edges, chart.nodes.data, self.floors.data(), rows, context, picks
        )

        _list_likely_readings(self, chart, end)
        self.awaited.clear()
        for at in range(picks.count):
            edge = picks.edge[at] >> 2
            family = chart.index.family[chart.index.edges.edge[edge].symbol]
            merit = self.row_merit[picks.place[at]] + chart.index.edges.merit[edge]
            if self.wanted[family] == -INFINITY:
                self.awaited.push_back(family)
                self.outlook[family] = _outlook(self, chart, family)
            self.wanted[family] = max(self.wanted[family], merit)
            self.pick_merit[at] = merit + self.outlook[family]
            best = max(best, self.pick_merit[at])
        for at in range(picks.count):
            picks.edge[count], picks.place[count] = picks.edge[at], picks.place[at]
            count += self.pick_merit[at] >= best - ACTIVE_WIDTH * self.scale
        picks.count = count
        self._predict(chart, end, best - CORNER_WIDTH * self.scale)
        return 0

    cdef void _predict(self, Chart chart, int32_t position, float floor) noexcept nogil:
        """Spread the active items at a position over their left corners, and forget them."""
        cdef size_t family, lanes = 16 * chart.index.family_blocks
        cdef float* predicted = self._prediction(chart, position)
        chart.kernels.clear(<Block*>predicted, chart.index.family_blocks)
        for family in self.awaited:
            if self.wanted[family] + self.outlook[family] >= floor:
                chart.kernels.raise_to(
                    predicted, chart.index.corners + family * lanes, self.wanted[family], lanes
                )
            else:
                predicted[family] = max(predicted[family], self.wanted[family])
            self.wanted[family] = -INFINITY


cdef inline float _reading_merit(Chart chart, size_t reading, const float* predicted) noexcept nogil:
    cdef int32_t terminal = chart.readings[reading].terminal
    return (
        predicted[chart.index.family[terminal]] + chart.index.share[terminal]
        + chart.readings[reading].log_weight
    )


cdef void _thin_readings(Chart chart, float width) noexcept nogil:
    """Drop the readings that are unlikely in any context, which sharpens the chart's look-ahead."""
    cdef size_t token, at, begin = 0, count = 0
    cdef float best
    for token in range(<size_t>chart.length()):
        best = -INFINITY
        for at in range(begin, chart.token_begin[token + 1]):
            best = max(best, _reading_merit(chart, at, chart.index.frequency))
        for at in range(begin, chart.token_begin[token + 1]):
            chart.readings[count] = chart.readings[at]
            count += _reading_merit(chart, at, chart.index.frequency) >= best - width
        begin, chart.token_begin[token + 1] = chart.token_begin[token + 1], count


cdef int _list_likely_readings(Beam beam, Chart chart, int32_t token) except -1 nogil:
    cdef size_t at
    cdef int32_t terminal
    beam.likely_family.clear()
    beam.likely_weight.clear()
    for at in range(chart.token_begin[token], chart.token_begin[token + 1]):
        terminal = chart.readings[at].terminal
        beam.likely_family.push_back(chart.index.family[terminal])
        beam.likely_weight.push_back(chart.index.share[terminal] + chart.readings[at].log_weight)
    return 0


cdef inline float _outlook(Beam beam, Chart chart, int32_t family) noexcept nogil:
    cdef const float* corners = chart.index.corners + family * 16 * chart.index.family_blocks
    cdef float best = -INFINITY
    cdef size_t at
    for at in range(beam.likely_family.size()):
        best = max(best, corners[beam.likely_family[at]] + beam.likely_weight[at])
    return best
