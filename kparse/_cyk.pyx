"""The compiled rule index and the chart. docs/engine.md explains how they work."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, isfinite
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memset

from kparse.engine.kernels cimport (
    Block, Context, Kernels, LogSum, Score, alive, load_kernels, plus, set_log, set_one, set_weight, times,
    to_log,
)

import json
import os

import numpy as np

cdef extern from "<fenv.h>" nogil:
    int FE_OVERFLOW, FE_UNDERFLOW
    int feclearexcept(int flags)
    int fetestexcept(int flags)

cdef enum:
    _MAX_LENGTH = 1000
    _LARGE_STORE = 1 << 20  # blocks; a chart gives more than this back after the sentence

cdef uint32_t BOUNDARY = 1U << 31
cdef double TYPICAL_TOKEN_COST = 2.5  # nats

MAX_LENGTH = _MAX_LENGTH
_PATHS = ["portable", "avx2", "avx512"]
cdef Kernels[3] _kernels
cdef str _path


def available_instruction_sets():
    """The vector code paths that this processor can run, slowest first."""
    cdef Kernels[3] unused
    return [name for number, name in enumerate(_PATHS) if load_kernels(number, unused)]


def instruction_set():
    """The vector code path in use."""
    return _path


def use_instruction_set(name):
    """Choose the vector code path for the sentences that begin from now on."""
    global _path
    if name not in available_instruction_sets():
        raise ValueError(
            f"KPARSE_SIMD: this processor runs {', '.join(available_instruction_sets())}, not {name!r}"
        )
    load_kernels(_PATHS.index(name), _kernels)
    _path = name


use_instruction_set(os.environ.get("KPARSE_SIMD") or available_instruction_sets().pop())


@cython.final
cdef class RuleIndex:
    """A grammar as `kparse.grammar.index.compile_index` lays it out. Read-only, so threads share it."""

    def __cinit__(self, arrays):
        self.arrays = dict(arrays)
        self.label_names = json.loads(arrays["label_names"].tobytes())
        self.label_count = len(self.label_names)
        self.terminal_count, self.start, self.pool_count, self.stage_count, self.hub_stage = arrays["sizes"]
        symbols = self.symbol_count = len(arrays["label"])
        nodes = self.node_count = len(arrays["edge_begin"]) - 1
        edges = self.edge_count = len(arrays["edge_source"])
        steps = self.step_count = len(arrays["step_parent"])
        unaries = len(arrays["unary_child"])
        terminals = self.terminal_count
        if not (
            0 <= terminals <= self.start < symbols <= nodes
            and 0 <= self.pool_count <= edges
            and -1 <= self.hub_stage < self.stage_count <= steps
            and all(isinstance(name, str) for name in self.label_names)
        ):
            raise ValueError("the rule index's sizes do not fit together")
        self.label = <const int32_t*>self._take("label", "i4", symbols, -1, len(self.label_names))
        self.terminal_mask = <const uint32_t*>self._take("terminal_mask", "u4", terminals, None, None)
        self.follow = <const uint32_t*>self._take("follow", "u4", symbols, None, None)

        self.masks.begin = self._take_begins("edge_begin", nodes, edges)
        self.masks.first = <const uint32_t*>self._take("edge_first", "u4", edges + 16, None, None)
        self.masks.second = <const uint32_t*>self._take("edge_second", "u4", edges + 16, None, None)
        self.masks.need = <const uint32_t*>self._take("edge_need", "u4", edges + 16, None, None)
        self.masks.precede = <const uint32_t*>self._take("edge_precede", "u4", edges + 16, None, None)
        self.edge_after = <const uint32_t*>self._take("edge_after", "u4", edges + 16, None, None)
        self.edge = <const Edge*>self._take("edge", "i4", 4 * edges, None, None)
        self.edge_source = <const int32_t*>self._take("edge_source", "i4", edges, 0, nodes)
        self.edge_log = <const double*>self._take("edge_log", "f8", edges, -1e30, 1e30)
        self.edge_total = <const double*>self._take("edge_total", "f8", edges, 0, INFINITY)
        cdef int32_t at
        cdef Edge edge
        for at in range(self.edge_count):
            edge = self.edge[at]
            if not (
                0 <= edge.symbol < self.symbol_count
                and self.terminal_count <= edge.target < self.node_count
                and SHIFT <= edge.pool < self.pool_count
                and isfinite(edge.best)
            ):
                raise ValueError(f"edge {at} of the rule index is out of range")

        self.step_begin = self._take_begins("step_begin", nodes, steps)
        self.step_parent = <const int32_t*>self._take("step_parent", "i4", steps, terminals, symbols)
        self.step_stage = <const int32_t*>self._take("step_stage", "i4", steps, 0, self.stage_count)
        self.step_best = <const float*>self._take("step_best", "f4", steps, -1e30, 1e30)
        self.step_total = <const double*>self._take("step_total", "f8", steps, 0, INFINITY)
        self.stage_begin = [0, *np.cumsum(np.bincount(arrays["step_stage"], minlength=self.stage_count))]

        self.unary_begin = self._take_begins("unary_begin", symbols, unaries)
        self.unary_child = <const int32_t*>self._take("unary_child", "i4", unaries, 0, symbols)
        self.unary_log = <const double*>self._take("unary_log", "f8", unaries, -1e30, 1e30)
        if (arrays["label"][:terminals] < 0).any():
            raise ValueError("a terminal of the rule index has no label")

    cdef const void* _take(
        self, str name, object dtype, Py_ssize_t size, object low, object high
    ) except? NULL:
        """The memory of an array that has this type and size, and values from `low` to below `high`."""
        array = self.arrays[name]
        if array.dtype != dtype or array.shape != (size,) or not array.flags.c_contiguous:
            raise ValueError(f"{name} should be {size} items of {dtype}, not {array.shape} of {array.dtype}")
        if low is not None and size and not (low <= array.min() and array.max() < high):
            raise ValueError(f"{name} has a value out of range")
        return <const void*><size_t>array.__array_interface__["data"][0]

    cdef const int32_t* _take_begins(self, str name, Py_ssize_t count, Py_ssize_t total) except NULL:
        cdef const void* memory = self._take(name, "i4", count + 1, 0, total + 1)
        if (np.diff(self.arrays[name]) < 0).any():
            raise ValueError(f"{name} is not in order")
        return <const int32_t*>memory


@cython.final
cdef class Chart:
    """One thread's workspace for one rule index. It keeps its memory from sentence to sentence."""

    def __cinit__(self, RuleIndex index not None):
        self.index = index
        self.slot_of.assign(index.node_count, -1)
        self.pool_place.assign(index.pool_count, NOWHERE)
        self.stage_end.resize(index.stage_count)
        self.unary_child.reserve(index.step_count)
        self.unary_parent.reserve(index.step_count)
        self.unary_weight.reserve(index.step_count)
        self.unary_offer.reserve(index.step_count)
        self.picked_edge.reserve(index.edge_count + 16)
        self.picked_place.reserve(index.edge_count + 16)
        self.token_begin.push_back(0)

    cdef void clear_sentence(self) noexcept nogil:
        self.readings.clear()
        self.token_begin.erase(self.token_begin.begin() + 1, self.token_begin.end())
        self.columns.clear()

    cdef int add_reading(self, int32_t terminal, double log_weight) except -1 nogil:
        """Let the next token be this terminal."""
        if not 0 <= terminal < self.index.terminal_count or not log_weight < 1e30:
            raise ValueError(f"there is no terminal {terminal} with the log weight {log_weight}")
        if log_weight > -INFINITY:
            self.readings.push_back(Reading(terminal, log_weight))
        return 0

    cdef int end_token(self) except -1 nogil:
        if self.length() == _MAX_LENGTH:
            raise ValueError(f"a sentence has at most {_MAX_LENGTH} tokens")
        self.token_begin.push_back(self.readings.size())
        self.columns.clear()
        return 0

    cdef int32_t length(self) noexcept nogil:
        return self.token_begin.size() - 1

    cdef bint fill_best(self) except -1 nogil:
        """Fill the chart with best scores, and say whether the sentence has a parse."""
        if not self._begin(BEST):
            return False
        _fill(self, <float*>NULL)
        cdef const float* top = <const float*>self.row(self.index.start, self.length())
        return top != NULL and top[0] > -INFINITY

    cdef double fill_sum(self) except? 1 nogil:
        """Fill the chart with sums, and return the sentence's log probability."""
        if not self._begin(SUM):
            return -INFINITY
        feclearexcept(FE_OVERFLOW | FE_UNDERFLOW)
        if _fill(self, <double*>NULL):
            return _top_score(self, <double*>NULL)
        return self.fill_wide_sum()

    cdef double fill_wide_sum(self) except? 1 nogil:
        """`fill_sum` on logs, which is slow but has no limit of range."""
        if not self._begin(WIDE_SUM):
            return -INFINITY
        _fill(self, <LogSum*>NULL)
        return _top_score(self, <LogSum*>NULL)

    cdef bint kept_in_range(self) noexcept nogil:
        """Whether this thread's arithmetic has neither overflowed nor underflowed since `fill_sum`."""
        return not fetestexcept(FE_OVERFLOW | FE_UNDERFLOW)

    cdef const Block* row(self, int32_t node, int32_t end) noexcept nogil:
        """The node's row in a finished column, or NULL. Looking in the same column again is quick."""
        cdef size_t at, place
        cdef const Column* column = &self.columns[end]
        if self.placed_column != end:
            self.placed_column = end
            for at in range(column[0].rows, column[1].rows):
                self.place_of[self.row_slot.data[at]] = at
        cdef int32_t slot = self.slot_of[node]
        if slot < 0:
            return NULL
        place = self.place_of[slot]
        if not column[0].rows <= place < column[1].rows or self.row_slot.data[place] != <uint32_t>slot:
            return NULL
        return self.store.data + column.store + (place - column.rows) * column.blocks

    cdef int list_unary_steps(self, int32_t end) except -1 nogil:
        """List the unary steps of a finished column again, with their weights for sums."""
        cdef size_t at
        _forget_unary_steps(self)
        for at in range(self.columns[end].rows, self.columns[end + 1].rows):
            self.is_live.data[self.row_slot.data[at]] = 1
        for at in range(self.columns[end].rows, self.columns[end + 1].rows):
            if self.semiring == SUM:
                _activate(self, self.row_slot.data[at], self.token_mask[end], <double*>NULL)
            else:
                _activate(self, self.row_slot.data[at], self.token_mask[end], <LogSum*>NULL)
        memset(self.is_live.data, 0, self.slot_count)
        return 0

    cdef int check_stop(self) except -1 nogil:
        """Raise if the caller has given up or, in the main thread, on Ctrl-C."""
        if self.stop == NULL:
            with gil:
                PyErr_CheckSignals()
        elif self.stop[0]:
            raise InterruptedError("parsing was stopped")
        return 0

    cdef bint shrink(self) noexcept nogil:
        """Give back the memory that a very long sentence took, and say whether there was any."""
        if self.store.capacity <= _LARGE_STORE:
            return False
        self.columns.clear()
        self.store.release()
        self.table_rows.release()
        self.cleared_blocks = 0
        return True

    cdef int _begin(self, Semiring semiring) except -1 nogil:
        """Prepare for filling. Returns 0 if the sentence cannot have a parse."""
        cdef size_t at, token, length = self.length()
        cdef double best
        if not self.tidy:
            self.pool_place.assign(self.index.pool_count, NOWHERE)
        if not self.tidy or semiring != self.semiring:
            self.cleared_blocks = self.cleared_slots = 0
        for at in range(self.slot_count):
            self.slot_of[self.node_of.data[at]] = -1
        self.slot_count = self.table.live_count = 0
        self.semiring, self.kernels, self.placed_column = semiring, _kernels[<int>semiring], -1
        # An odd stride spreads the rows over all sets of the cache.
        self.table.stride = (length * (4 if semiring == BEST else 8) + 63) // 64 | 1
        self.columns.clear()
        self.token_mask.assign(length + 2, BOUNDARY)
        self.lacking.assign(length + 1, 0xFFFFFFFFU)
        self.token_shift.resize(length)
        for token in reversed(range(length)):
            self.token_mask[token], best = 0, -INFINITY
            for at in range(self.token_begin[token], self.token_begin[token + 1]):
                self.token_mask[token] |= self.index.terminal_mask[self.readings[at].terminal]
                best = max(best, self.readings[at].log_weight)
            if best == -INFINITY:
                return 0
            self.lacking[token] = self.lacking[token + 1] & ~self.token_mask[token]
            self.token_shift[token] = TYPICAL_TOKEN_COST - best
        return length > 0

    cdef int _reserve_slots(self, size_t extra) except -1 nogil:
        """Make room for this many new slots, and give those in use empty rows."""
        cdef size_t blocks = self.slot_count * self.table.stride
        self.node_of.reserve(self.slot_count + extra + 1)
        self.live.reserve(self.slot_count + extra + 1)
        self.is_live.reserve(self.slot_count + extra + 1)
        if self.cleared_slots < self.is_live.capacity:
            memset(self.is_live.data + self.cleared_slots, 0, self.is_live.capacity - self.cleared_slots)
            self.cleared_slots = self.is_live.capacity
        if self.cleared_blocks < blocks:
            self.table_rows.reserve(blocks)
            self.kernels.clear(self.table_rows.data + self.cleared_blocks, blocks - self.cleared_blocks)
            self.cleared_blocks = blocks
        self.table.rows = self.table_rows.data
        self.table.is_live, self.table.live = self.is_live.data, self.live.data
        return 0

    cdef int _reserve_steps(self, size_t waits, size_t pooled, size_t count) except -1 nogil:
        """Make room for filing `count` edges after these numbers of waits and pooled edges."""
        count += 16
        self.wait_after.reserve(waits + count)
        self.wait_symbol.reserve(waits + count)
        self.wait_target.reserve(waits + count)
        self.wait_source.reserve(waits + count)
        self.wait_weight.reserve(waits + count)
        self.wait_edge.reserve(waits + count)
        self.pooled_edge.reserve(pooled + count)
        self.pooled_source.reserve(pooled + count)
        self.pooled_target.reserve(pooled + count)
        self.scratch_target.reserve(count)
        self.scratch_source.reserve(count)
        self.scratch_weight.reserve(count)
        self.sorted_picks.reserve(3 * count)
        self.waits = Waits(
            self.wait_after.data,
            self.wait_symbol.data,
            Steps(self.wait_target.data, self.wait_source.data, self.wait_weight.data),
        )
        self.scratch = Steps(self.scratch_target.data, self.scratch_source.data, self.scratch_weight.data)
        return 0


# In the functions below, the `kind` argument only selects the score type.

cdef bint _fill(Chart chart, Score* kind) except -1 nogil:
    """Fill every column. Returns false if a sum left the range of a double."""
    cdef int32_t end, start, length = chart.length()
    cdef size_t activated, begin
    cdef uint32_t next_mask
    chart.tidy = False
    chart.columns.assign(length + 2, Column(0, 0, 0, 0, 0, 0))
    for end in range(1, length + 1):
        if end > 60 or chart.stop != NULL:
            chart.check_stop()
        next_mask = chart.token_mask[end]
        _forget_unary_steps(chart)
        _read_token(chart, end, kind)
        activated = 0
        for start in range(end - 1, -1, -1):
            while activated < chart.table.live_count:
                _activate(chart, chart.table.live[activated], next_mask, kind)
                activated += 1
            _close_cell(chart, start, kind)
            if start:
                begin = chart.columns[start].shifts if start == end - 1 else chart.columns[start].waits
                chart.kernels.advance(
                    &chart.table, &chart.waits, begin, chart.columns[start + 1].shifts, next_mask, start,
                    start, chart.store.data, &chart.scratch,
                )
        _keep_column(chart, end, kind)
        _file_edges(chart, end, kind)
        if Score is double:
            if not chart.kept_in_range():
                return False
            if end < length:
                _steer_scale(chart, end)
    chart.place_of.resize(chart.slot_count)
    chart.tidy = True
    return True


cdef inline uint32_t _slot(Chart chart, int32_t node) noexcept nogil:
    """The node's slot, new if need be. Room must have been reserved."""
    cdef int32_t slot = chart.slot_of[node]
    cdef bint fresh = slot < 0
    slot = <int32_t>chart.slot_count if fresh else slot
    chart.slot_of[node] = slot
    chart.node_of.data[chart.slot_count] = node
    chart.slot_count += fresh
    return slot


cdef inline void _mark_live(Table* table, uint32_t slot) noexcept nogil:
    table.live[table.live_count] = slot
    table.live_count += 1 - table.is_live[slot]
    table.is_live[slot] = 1


cdef int _read_token(Chart chart, int32_t end, Score* kind) except -1 nogil:
    cdef size_t at, begin = chart.token_begin[end - 1], stop = chart.token_begin[end]
    cdef uint32_t slot
    cdef Score weight
    cdef Score* cell
    chart._reserve_slots(stop - begin)
    for at in range(begin, stop):
        _slot(chart, chart.readings[at].terminal)
    chart._reserve_slots(0)
    for at in range(begin, stop):
        if chart.index.follow[chart.readings[at].terminal] & chart.token_mask[end]:
            slot = chart.slot_of[chart.readings[at].terminal]
            _mark_live(&chart.table, slot)
            set_log(&weight, chart.readings[at].log_weight + chart.token_shift[end - 1])
            cell = <Score*>(chart.table.rows + slot * chart.table.stride) + end - 1
            cell[0] = plus(cell[0], weight)
    return 0


cdef inline void _forget_unary_steps(Chart chart) noexcept nogil:
    cdef int32_t stage
    for stage in range(chart.index.stage_count):
        chart.stage_end[stage] = chart.index.stage_begin[stage]


cdef inline int _activate(Chart chart, uint32_t slot, uint32_t next_mask, Score* kind) except -1 nogil:
    """List the unary steps from a slot that has come alive in this column. Their parents do so too."""
    cdef uint32_t node = chart.node_of.data[slot], place, parent
    cdef int32_t step, begin = chart.index.step_begin[node], end = chart.index.step_begin[node + 1]
    if begin == end:
        return 0
    chart._reserve_slots(end - begin)
    for step in range(begin, end):
        if chart.index.follow[chart.index.step_parent[step]] & next_mask:
            parent = _slot(chart, chart.index.step_parent[step])
            _mark_live(&chart.table, parent)
            place = chart.stage_end[chart.index.step_stage[step]]
            chart.stage_end[chart.index.step_stage[step]] = place + 1
            chart.unary_child.data[place], chart.unary_parent.data[place] = slot, parent
            set_weight(
                <Score*>chart.unary_weight.data + place, chart.index.step_best[step],
                chart.index.step_total + step,
            )
    return chart._reserve_slots(0)


cdef inline void _close_cell(Chart chart, int32_t start, Score* kind) noexcept nogil:
    cdef Score* cells = <Score*>chart.table.rows + start
    cdef Score* cell
    cdef size_t at, stride = chart.table.stride * (sizeof(Block) // sizeof(Score))
    cdef const uint32_t* child = chart.unary_child.data
    cdef const uint32_t* parent = chart.unary_parent.data
    cdef Score* weight = <Score*>chart.unary_weight.data
    cdef Score* offer = <Score*>chart.unary_offer.data
    cdef int32_t stage
    for stage in range(chart.index.stage_count):
        if Score is not float and stage == chart.index.hub_stage:
            for at in range(chart.index.stage_begin[stage], chart.stage_end[stage]):
                offer[at] = times(cells[child[at] * stride], weight[at])
            for at in range(chart.index.stage_begin[stage], chart.stage_end[stage]):
                cell = cells + parent[at] * stride
                cell[0] = plus(cell[0], offer[at])
        else:
            for at in range(chart.index.stage_begin[stage], chart.stage_end[stage]):
                cell = cells + parent[at] * stride
                cell[0] = plus(cell[0], times(cells[child[at] * stride], weight[at]))


cdef int _keep_column(Chart chart, int32_t end, Score* kind) except -1 nogil:
    cdef Column* column = &chart.columns[end]
    cdef size_t at, count = chart.table.live_count
    column.blocks = (end * sizeof(Score) + 63) // 64
    column[1].rows, column[1].store = column.rows + count, column.store + count * column.blocks
    _reserve_store(chart, column[1].store)
    chart.row_slot.reserve(column[1].rows)
    chart.nodes.reserve(count)
    chart.before.reserve(count)
    for at in range(count):
        chart.row_slot.data[column.rows + at] = chart.table.live[at]
        chart.nodes.data[at] = chart.node_of.data[chart.table.live[at]]
        chart.before.data[at] = 0xFFFFFFFFU
    chart.kernels.keep(&chart.table, chart.store.data + column.store, column.blocks)
    return 0


cdef inline int _reserve_store(Chart chart, size_t blocks) except -1 nogil:
    if blocks >= NOWHERE:
        raise MemoryError("the chart would pass 128 GB")
    chart.store.reserve(blocks)
    return 0


cdef int _file_edges(Chart chart, int32_t end, Score* kind) except -1 nogil:
    """Turn the edges that leave the column's live nodes, and fit the tokens ahead, into waits."""
    cdef Column* column = &chart.columns[end]
    cdef const Edge* edges = chart.index.edge
    cdef size_t at, count = 0, waits = column.shifts, blocks = column.blocks
    if end < chart.length():
        count = chart.kernels.pick_edges(
            &chart.index.masks, chart.nodes.data, chart.before.data, column[1].rows - column.rows,
            Context(chart.token_mask[end], chart.token_mask[end + 1], chart.lacking[end]),
            chart.picked_edge.data, chart.picked_place.data,
        )
    chart._reserve_steps(waits, column.pooled, count)
    chart._reserve_slots(2 * count)

    cdef uint32_t* shifts = chart.sorted_picks.data
    cdef uint32_t* singles = shifts + count
    cdef uint32_t* pooled = singles + count
    cdef size_t shift_count = 0, single_count = 0, pooled_count = 0, pool_count = 0
    cdef uint32_t edge, pick, place
    cdef int32_t pool
    for at in range(count):
        pool = edges[chart.picked_edge.data[at]].pool
        shifts[shift_count] = singles[single_count] = pooled[pooled_count] = at
        shift_count += pool == SHIFT
        single_count += pool == SINGLE
        pooled_count += pool >= 0

    cdef Score* weights = <Score*>chart.wait_weight.data
    column.waits = waits + shift_count
    for at in range(shift_count + single_count):
        pick = shifts[at] if at < shift_count else singles[at - shift_count]
        edge = chart.picked_edge.data[pick]
        _file(chart, waits, edge, column.store + chart.picked_place.data[pick] * blocks)
        chart.wait_edge.data[waits] = edge
        set_weight(weights + waits, edges[edge].best, chart.index.edge_total + edge)
        waits += 1

    # Edges of one pool are combined now, so that later columns see one wait for them all.
    cdef Steps steps = Steps(
        chart.pooled_target.data + column.pooled,
        chart.pooled_source.data + column.pooled,
        chart.scratch.weight,
    )
    cdef uint32_t* firsts = shifts
    cdef bint fresh
    for at in range(pooled_count):
        pick = pooled[at]
        edge = chart.pooled_edge.data[column.pooled + at] = chart.picked_edge.data[pick]
        pool = edges[edge].pool
        place = chart.pool_place[pool]
        fresh = place == NOWHERE
        place = chart.pool_place[pool] = <uint32_t>pool_count if fresh else place
        firsts[pool_count] = edge
        pool_count += fresh
        steps.target[at] = column[1].store + place * blocks
        steps.source[at] = column.store + chart.picked_place.data[pick] * blocks
        set_weight(<Score*>steps.weight + at, edges[edge].best, chart.index.edge_total + edge)
    for at in range(pool_count):
        chart.pool_place[edges[firsts[at]].pool] = NOWHERE
        _file(chart, waits, firsts[at], column[1].store + at * blocks)
        chart.wait_edge.data[waits] = NOWHERE
        set_one(weights + waits)
        waits += 1
    _reserve_store(chart, column[1].store + pool_count * blocks)
    chart.kernels.clear(chart.store.data + column[1].store, pool_count * blocks)
    chart.kernels.run(chart.store.data, chart.store.data, &steps, pooled_count, end)
    column[1].store += pool_count * blocks
    column[1].shifts, column[1].pooled = waits, column.pooled + pooled_count
    return 0


cdef inline void _file(Chart chart, size_t wait, uint32_t edge, uint32_t source) noexcept nogil:
    chart.waits.after[wait] = chart.index.edge_after[edge]
    chart.waits.symbol[wait] = _slot(chart, chart.index.edge[edge].symbol)
    chart.waits.steps.target[wait] = _slot(chart, chart.index.edge[edge].target)
    chart.waits.steps.source[wait] = source


cdef void _steer_scale(Chart chart, int32_t end) noexcept nogil:
    """Scale the next token so that the scores of the sentence's prefixes stay near 1."""
    cdef const Column* column = &chart.columns[end]
    cdef double best = 0
    cdef size_t at
    if end % 16 == 0:
        for at in range(column[1].rows - column.rows):
            best = max(best, (<const double*>(chart.store.data + column.store + at * column.blocks))[0])
        if best:
            chart.token_shift[end] -= to_log(best)


cdef double _top_score(Chart chart, Score* kind) noexcept nogil:
    cdef Score* top = <Score*>chart.row(chart.index.start, chart.length())
    if top == NULL or not alive(top[0]):
        return -INFINITY
    cdef double shift, total = to_log(top[0])
    for shift in chart.token_shift:
        total -= shift
    return total
