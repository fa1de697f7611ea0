"""Searches of a dictionary that go beyond a look-up.

They keep the GIL, because it is what stops another thread from editing the records under them.
"""

from cpython.exc cimport PyErr_CheckSignals
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_KIND, PyUnicode_READ
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from kparse.fsa._records cimport _count, _follow, _is_final, _label, _targets, _text
from kparse.fsa._strings cimport StringAutomaton


def longest_prefix_end(StringAutomaton automaton not None, str text not None, Py_ssize_t start):
    """Where the longest word that begins at `start` ends, or -1."""
    if not 0 <= start <= len(text):
        raise IndexError(f"the start must be from 0 to the text's length, {len(text)}, not {start}")
    cdef const uint32_t* records = automaton.records.data()
    cdef uint32_t state = automaton.start
    cdef void* data = PyUnicode_DATA(text)
    cdef unsigned int kind = PyUnicode_KIND(text)
    cdef Py_ssize_t at, end = start if _is_final(records + state) else -1
    for at in range(start, len(text)):
        state = _follow(records + state, PyUnicode_READ(kind, data, at))
        if not state:
            break
        if _is_final(records + state):
            end = at + 1
    return end


def words_by_distance(StringAutomaton automaton not None, str word not None, int64_t most):
    """Yield (word, Levenshtein distance) up to `most`, by a depth-first search for each distance in turn.

    A path carries one row of the table of distances. Only a band of it can be within reach: at depth d,
    cell c is for the word's first d + c - distance characters.
    """
    cdef vector[int32_t] wanted = [ord(character) for character in word], path
    cdef vector[uint32_t] states, taken
    cdef vector[int64_t] rows
    cdef const uint32_t* record
    cdef int64_t distance, width, cell, depth, length = wanted.size()
    cdef uint64_t steps = 0, edits = automaton.edits
    cdef bint has_more = True
    cdef size_t at
    distance = -1
    while has_more and distance < most:
        distance += 1
        width, has_more = 2 * distance + 1, False
        rows.clear()
        for cell in range(-distance, distance + 1):
            rows.push_back(cell if 0 <= cell <= length else distance + 1)
        states.assign(1, automaton.start)
        taken.assign(1, 0)
        path.clear()
        while not states.empty():
            steps += 1
            if steps % 4096 == 0:
                PyErr_CheckSignals()
            _require_unchanged(automaton, edits)
            at, depth = taken.back(), path.size()
            if at == 0 and _is_final(&automaton.records[states.back()]):
                cell = length - depth + distance
                if not 0 <= cell < width or rows[depth * width + cell] > distance:
                    has_more = True
                elif rows[depth * width + cell] == distance:
                    yield _text(path), distance
                    _require_unchanged(automaton, edits)
            record = &automaton.records[states.back()]
            if at == _count(record):
                states.pop_back()
                taken.pop_back()
                if depth:
                    path.pop_back()
                continue
            taken[depth] += 1
            rows.resize((depth + 2) * width)
            if _next_row(&rows[depth * width], distance, depth + 1, _label(record, at), wanted):
                states.push_back(_targets(record)[at])
                taken.push_back(0)
                path.push_back(_label(record, at))
            else:
                has_more = True


cdef inline int _require_unchanged(StringAutomaton automaton, uint64_t edits) except -1:
    if automaton.edits != edits:
        raise RuntimeError("the dictionary changed during iteration")
    return 0


cdef inline bint _next_row(
    int64_t* above, int64_t distance, int64_t depth, int32_t label, vector[int32_t]& wanted
) noexcept nogil:
    """Fill the row that follows `above` in memory, and say whether any of its cells is within reach."""
    cdef int64_t cell, column, cost, width = 2 * distance + 1
    cdef int64_t* row = above + width
    cdef bint is_open = False
    for cell in range(width):
        column, cost = depth + cell - distance, distance + 1
        if 0 <= column <= <int64_t>wanted.size():
            if column:
                cost = min(cost, above[cell] + (wanted[column - 1] != label))
            if cell + 1 < width:
                cost = min(cost, above[cell + 1] + 1)
            if cell:
                cost = min(cost, row[cell - 1] + 1)
        row[cell] = cost
        is_open |= cost <= distance
    return is_open
