"""Required and forbidden spans, exactly.

Cells that cross a required span stay empty, so every derivation passes through that span's cell. There and
in forbidden cells, the unary rules are applied one by one, with a score for each set of unmet
requirements.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp.vector cimport vector

from kparse._cyk cimport Chart, Guide, RuleIndex

from kparse.errors import InputError

cdef enum:
    FREE = -1
    CROSSING = -2
    ANY = -1
    UNKNOWN = -2
    MOST_LABELS = 8


@cython.final
cdef class Constraints(Guide):
    """Spans are (label or None, start, end). It serves for one filling of the chart."""

    def __cinit__(self, RuleIndex index not None, int32_t length, required, forbidden):
        cdef int32_t start, end, inner, outer, cell, symbol, rule
        numbers = {None: ANY, **{name: at for at, name in enumerate(index.labels)}}
        required = set(required)
        self.width = length + 1
        self.cell_of.assign(self.width * self.width, FREE)
        for is_required, spans in ((True, required), (False, forbidden)):
            for label, start, end in spans:
                if not 0 <= start < end <= length:
                    raise InputError(f"the span from {start} to {end} is not within {length} tokens")
                if self.cell_of[start * self.width + end] == FREE:
                    self.cell_of[start * self.width + end] = self.required.size()
                    self.required.resize(self.required.size() + 1)
                    self.banned.resize(self.required.size())
                cell = self.cell_of[start * self.width + end]
                if not is_required:
                    self.banned[cell].push_back(numbers.get(label, UNKNOWN))
                elif self.required[cell].size() < MOST_LABELS:
                    self.required[cell].push_back(numbers.get(label, UNKNOWN))
                else:
                    raise InputError(f"one span can be required to have at most {MOST_LABELS} labels")
        for _, start, end in required:
            for inner in range(start + 1, end):
                for outer in range(start):
                    self.cell_of[outer * self.width + inner] = CROSSING
                for outer in range(end + 1, self.width):
                    self.cell_of[inner * self.width + outer] = CROSSING
        self.members.resize(self.required.size())
        self.rules_above.resize(index.symbol_count)
        self.parent_of.resize(index.unary_begin[index.symbol_count])
        for symbol in range(index.symbol_count):
            for rule in range(index.unary_begin[symbol], index.unary_begin[symbol + 1]):
                self.rules_above[index.unary_child[rule]].push_back(rule)
                self.parent_of[rule] = symbol

    cdef bint binds(self, int32_t start, int32_t end) noexcept nogil:
        return self.cell_of[start * self.width + end] >= 0

    cdef bint crosses(self, int32_t start, int32_t end) noexcept nogil:
        return self.cell_of[start * self.width + end] == CROSSING

    cdef bint accepts(self, const int32_t* labels, size_t count, int32_t start, int32_t end) noexcept nogil:
        """Whether a span may have these phrases and no others."""
        cdef int32_t label, cell = self.cell_of[start * self.width + end]
        if cell < 0:
            return cell == FREE
        for label in self.required[cell]:
            if not _has(labels, count, label):
                return False
        for label in self.banned[cell]:
            if _has(labels, count, label):
                return False
        return True

    cdef uint32_t unmet(self, int32_t start, int32_t end) noexcept nogil:
        """All of a span's requirements, as bits."""
        cdef int32_t cell = self.cell_of[start * self.width + end]
        return (1U << self.required[cell].size()) - 1 if cell >= 0 else 0

    cdef uint32_t satisfies(self, Chart chart, int32_t node, int32_t start, int32_t end) noexcept nogil:
        cdef int32_t cell = self.cell_of[start * self.width + end], label = _phrase_label(chart, node)
        cdef uint32_t at, met = 0
        for at in range(self.required[cell].size() if cell >= 0 and label >= 0 else 0):
            met |= <uint32_t>(self.required[cell][at] == ANY or self.required[cell][at] == label) << at
        return met

    cdef float score(self, int32_t node, int32_t start, int32_t end, uint32_t unmet) noexcept nogil:
        """In a bound cell: the node's best score with these requirements met by it or below it."""
        cdef int64_t key = <int64_t>self.cell_of[start * self.width + end] << 32 | node
        return self.scores[self.places[key] + unmet] if self.places.count(key) else -INFINITY

    cdef bint closes_cell(self, Chart chart, int32_t start, int32_t end) except -1 nogil:
        if self.cell_of[start * self.width + end] == FREE:
            return False
        if self.binds(start, end):
            self._close(chart, start, end)
        self._write(chart, start, end)
        return True

    cdef int close_column(self, Chart chart, int32_t end) except -1 nogil:
        """The chart's late steps have run on whole rows, and know of no constraint."""
        cdef int32_t start
        for start in range(end):
            if self.binds(start, end):
                self._write(chart, start, end)
        return 0

    cdef bint _allows(self, Chart chart, int32_t cell, int32_t node) noexcept nogil:
        cdef int32_t banned, label = _phrase_label(chart, node)
        for banned in self.banned[cell]:
            if label >= 0 and (banned == ANY or banned == label):
                return False
        return True

    cdef size_t _place(self, int32_t cell, int32_t node) except? 0 nogil:
        cdef int64_t key = <int64_t>cell << 32 | node
        if not self.places.count(key):
            self.places[key] = self.scores.size()
            self.members[cell].push_back(Scored(node, self.scores.size()))
            self.scores.insert(self.scores.end(), <size_t>1 << self.required[cell].size(), -INFINITY)
        return self.places[key]

    cdef int _close(self, Chart chart, int32_t start, int32_t end) except -1 nogil:
        """Bellman and Ford's relaxation, which ends because every unary cycle weighs less than 1."""
        cdef int32_t cell = self.cell_of[start * self.width + end], node, parent, rule
        cdef uint32_t unmet, met, every = self.unmet(start, end)
        cdef size_t slot, above, below, at = 0
        cdef double offer
        cdef bint raised
        cdef vector[int32_t] queue
        for slot in range(chart.table.slots):
            node, offer = chart.node_of.data[slot], _lane(chart, slot, start)[0]
            if offer > -INFINITY and self._allows(chart, cell, node):
                below, met = self._place(cell, node), self.satisfies(chart, node, start, end)
                for unmet in range(every + 1):
                    if not unmet & ~met:
                        self.scores[below + unmet] = offer
                if node < chart.index.symbol_count:
                    queue.push_back(node)
        while at < queue.size():
            node, at = queue[at], at + 1
            below = self._place(cell, node)
            if at % 65536 == 0:
                chart.check_stop()
            for rule in self.rules_above[node]:
                parent, raised = self.parent_of[rule], False
                if not self._allows(chart, cell, parent):
                    continue
                above, met = self._place(cell, parent), self.satisfies(chart, parent, start, end)
                for unmet in range(every + 1):
                    offer = self.scores[below + (unmet & ~met)] + chart.index.unary_log[rule]
                    if offer > self.scores[above + unmet]:
                        self.scores[above + unmet], raised = offer, True
                if raised:
                    queue.push_back(parent)
        return 0

    cdef int _write(self, Chart chart, int32_t start, int32_t end) except -1 nogil:
        """Leave in the chart's cell only the derivations that meet every requirement."""
        cdef int32_t cell = self.cell_of[start * self.width + end]
        cdef size_t slot
        cdef Scored member
        for slot in range(chart.table.slots):
            _lane(chart, slot, start)[0] = -INFINITY
        if cell >= 0:
            for member in self.members[cell]:
                slot = chart.slot(member.node)
                chart.table.touched[slot] = 1
                _lane(chart, slot, start)[0] = self.scores[member.scores + self.unmet(start, end)]
        return 0


cdef inline bint _has(const int32_t* labels, size_t count, int32_t wanted) noexcept nogil:
    cdef size_t at
    for at in range(count):
        if wanted == ANY or labels[at] == wanted:
            return True
    return False


cdef inline float* _lane(Chart chart, size_t slot, int32_t start) noexcept nogil:
    return <float*>(chart.table.rows + slot * chart.table.stride) + start


cdef inline int32_t _phrase_label(Chart chart, int32_t node) noexcept nogil:
    return chart.index.label[node] if chart.index.terminal_count <= node < chart.index.symbol_count else -1
