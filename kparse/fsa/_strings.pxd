from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from kparse.fsa._packed cimport PackedAutomaton


cdef struct Draft:
    # A state that is not in the register yet. Its transitions are a range of `labels` and `targets`.
    size_t begin
    bint final


# A minimal automaton over code points. States never change: an edit makes new ones along its path.
# A state is the place of its record in `records`, which is even. Place 0 stands for no state.
cdef class StringAutomaton:
    cdef vector[uint32_t] records
    cdef vector[uint32_t] references  # by state / 2: transitions into it, and 1 for the start
    cdef vector[uint64_t] suffixes    # by state / 2: how many strings it accepts, or TOO_MANY or ENDLESS
    cdef vector[uint32_t] buckets     # the register: open addressing, at most half full
    cdef unordered_map[size_t, vector[uint32_t]] vacant  # places of removed records, by size
    cdef uint32_t start
    cdef size_t states, transitions
    cdef readonly uint64_t edits
    cdef bint is_frozen               # once a lexicon has numbered its words, and reads it without the GIL
    # Then, by a target's place in `records`: how many of its source's strings come before that transition's.
    cdef vector[int64_t] earlier

    # A long run of look-ups without an edit earns a packed copy.
    cdef PackedAutomaton packed
    cdef uint64_t edits_at_look_up, look_ups

    cdef vector[int32_t] word, labels
    cdef vector[uint32_t] targets, record, path

    cdef int64_t number_of(self, const int32_t* word, size_t length) noexcept nogil
    cdef int64_t freeze(self) except -1
    cdef int _require_editable(self) except -1 nogil
    cdef int _pack(self) except -1
    cdef int _clear(self) except -1 nogil
    cdef int _read(self, object word) except -1
    cdef uint32_t _walk(self, str word) noexcept
    cdef int _encode(self, size_t begin, bint final) except -1 nogil
    cdef size_t _bucket(self, const uint32_t* record) noexcept nogil
    cdef uint32_t _place(self) except 0 nogil
    cdef int _enrol(self, uint32_t state) except -1 nogil
    cdef uint32_t _register(self, size_t begin, bint final) except? 0 nogil
    cdef int _release(self, uint32_t state) except -1 nogil
    cdef int _set_start(self, uint32_t state) except -1 nogil
    cdef int _edit(self, bint accept) except -1 nogil
    cdef int _fold(self, vector[Draft]& drafts, size_t depth) except -1 nogil
