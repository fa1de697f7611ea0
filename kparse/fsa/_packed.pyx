"""A read-only copy of a string automaton as a double array, which needs half the cache for a look-up."""

cimport cython
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_KIND, PyUnicode_READ
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libcpp.vector cimport vector

import numpy as np

cdef enum:
    UNKNOWN = 255  # the code of a character that no transition has; an empty cell has 0
    FINAL = 1 << 8
    BASE_SHIFT = 9
    MOST_CELLS = 1 << 23
    WINDOW = 512   # how far back a free cell is looked for


@cython.final
cdef class PackedAutomaton:
    cdef bint accepts(self, str word) noexcept:
        cdef const uint32_t* cells = self.cells.data()
        cdef const uint8_t* codes = self.codes.data()
        cdef uint32_t code, cell = self.start, last = self.codes.size() - 1
        cdef void* data = PyUnicode_DATA(word)
        cdef unsigned int kind = PyUnicode_KIND(word)
        cdef Py_ssize_t at
        for at in range(len(word)):
            code = codes[min(<uint32_t>PyUnicode_READ(kind, data, at), last)]
            cell = cells[(cell >> BASE_SHIFT) + code]
            if <uint8_t>cell != code:
                return False
        return cell & FINAL != 0


def pack(arrays):
    """Takes `StringAutomaton._to_arrays()`. Returns None if its alphabet or size does not fit the cells."""
    alphabet = np.flatnonzero(np.bincount(arrays["labels"]))
    if not 0 < len(alphabet) < UNKNOWN or 2 * len(arrays["labels"]) > MOST_CELLS:
        return None
    table = np.full(alphabet.max() + 2, UNKNOWN, np.uint8)
    table[alphabet] = np.arange(1, len(alphabet) + 1)
    cdef const uint8_t[::1] finals = arrays["final"], codes = table[arrays["labels"]]
    cdef const int64_t[::1] offsets = arrays["offsets"]
    cdef const int32_t[::1] targets = arrays["targets"]
    cdef PackedAutomaton packed = PackedAutomaton()
    cdef vector[uint32_t] bases = vector[uint32_t](finals.shape[0])  # 0 for a state without transitions
    cdef vector[uint8_t] is_base
    cdef vector[int32_t] stack = [0]
    cdef int64_t at, base, state, free = 1, top = 1
    packed.codes = table.tolist()
    with nogil:
        # Depth first, so that a word's cells lie near one another.
        while not stack.empty():
            state = stack.back()
            stack.pop_back()
            if bases[state] or offsets[state] == offsets[state + 1]:
                continue
            packed.cells.resize(top + 1024)
            is_base.resize(top + 1024)
            free = max(free, top - WINDOW)
            while packed.cells[free]:
                free += 1
            base, at = max(free - codes[offsets[state]], 1), offsets[state]
            while at < offsets[state + 1]:
                if is_base[base] or packed.cells[base + codes[at]]:
                    base, at = base + 1, offsets[state]
                else:
                    at += 1
            bases[state], is_base[base] = base, True
            for at in range(offsets[state], offsets[state + 1]):
                packed.cells[base + codes[at]], top = codes[at], max(top, base + codes[at] + 1)
                stack.push_back(targets[at])
        for state in range(finals.shape[0]):
            for at in range(offsets[state], offsets[state + 1]):
                packed.cells[bases[state] + codes[at]] |= (
                    bases[targets[at]] << BASE_SHIFT | FINAL * finals[targets[at]]
                )
    packed.start = bases[0] << BASE_SHIFT | FINAL * finals[0]
    return packed if top < MOST_CELLS else None
