"""Carrasco and Forcada's incremental construction of minimal string automata."""

from cpython.unicode cimport PyUnicode_DATA, PyUnicode_KIND, PyUnicode_READ
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy
from libcpp.vector cimport vector

from kparse._util.vectors cimport copy_array
from kparse._util.hashing cimport mix
from kparse.fsa._records cimport (
    FINAL, WIDE, _count, _find, _follow, _is_final, _label, _size, _targets, _text
)

import numpy as np

from kparse.fsa._packed import pack

cdef uint64_t ENDLESS = 1ULL << 63
cdef uint64_t TOO_MANY = 1ULL << 62


cdef inline uint64_t _hash(const uint32_t* record) noexcept nogil:
    cdef uint64_t state = 0
    cdef size_t at
    for at in range(0, _size(record), 2):
        state = mix(state, <uint64_t>record[at] << 32 | record[at + 1])
    return state ^ state >> 32


cdef inline uint64_t _add_counts(uint64_t left, uint64_t right) noexcept nogil:
    return ENDLESS if (left | right) & ENDLESS else min(left + right, TOO_MANY)


cdef class StringAutomaton:
    """The typed core of `Dictionary`."""

    def __cinit__(self):
        self._clear()
        self._set_start(0)

    cdef int64_t freeze(self) except -1:
        """Forbid all edits, and return the number of words."""
        if self.suffixes[self.start // 2] >= min(TOO_MANY, ENDLESS):
            raise ValueError("a lexicon cannot have infinitely many words")
        if not self.is_frozen:
            _count_earlier(self)
        self.is_frozen = True
        return self.suffixes[self.start // 2]

    cdef int _require_editable(self) except -1 nogil:
        if self.is_frozen:
            raise TypeError("a model's words cannot be changed: edit a copy()")
        return 0

    cdef int _clear(self) except -1 nogil:
        self._require_editable()
        self.records.assign(2, 0)
        self.references.assign(1, 0)
        self.suffixes.assign(1, 0)
        self.buckets.assign(16, 0)
        self.vacant.clear()
        self.labels.clear()
        self.targets.clear()
        self.start = self.states = self.transitions = 0
        self.edits += 1
        return 0

    @property
    def state_count(self):
        """The number of states. There is no dead state, but even the empty set has its start state."""
        return self.states

    @property
    def transition_count(self):
        return self.transitions

    def __contains__(self, word):
        if not isinstance(word, str):
            return False
        if self.edits_at_look_up != self.edits:
            self.edits_at_look_up, self.look_ups, self.packed = self.edits, 0, None
        if self.packed is not None:
            return self.packed.accepts(<str>word)
        self.look_ups += 1
        if self.look_ups == 1000 + self.transitions // 2:
            self._pack()
        return _is_final(&self.records[self._walk(<str>word)])

    cdef int _pack(self) except -1:
        cdef uint64_t edits = self.edits
        packed = pack(self._to_arrays())
        # Packing lets other threads run, and one may have edited.
        self.packed = packed if edits == self.edits else None
        return 0

    def add(self, word):
        """Add a word, and leave the automaton minimal."""
        self._require_editable()
        self._read(word)
        self._edit(True)

    def discard(self, word):
        """Remove a word if it is there, and leave the automaton minimal."""
        self._require_editable()
        if isinstance(word, str):
            self._read(word)
            self._edit(False)

    def _count_words(self, str prefix not None):
        """The number of words with this prefix: -1 if infinite, -2 if too large to count."""
        cdef uint64_t count = self.suffixes[self._walk(prefix) // 2]
        return -1 if count == ENDLESS else -2 if count == TOO_MANY else <int64_t>count

    def _number(self, word):
        self._read(word)
        return self.number_of(self.word.data(), self.word.size())

    def _word(self, uint64_t number):
        if not number < self.suffixes[self.start // 2] < TOO_MANY:
            raise IndexError("no word has this number")
        cdef const uint32_t* record = &self.records[self.start]
        cdef vector[int32_t] word
        cdef size_t at
        while number or not _is_final(record):
            number -= _is_final(record)
            at = 0
            while number >= self.suffixes[_targets(record)[at] // 2]:
                number -= self.suffixes[_targets(record)[at] // 2]
                at += 1
            word.push_back(_label(record, at))
            record = &self.records[_targets(record)[at]]
        return _text(word)

    def _words(self, str prefix not None):
        """Yield the words with this prefix, of which there must be finitely many, in order."""
        cdef uint64_t edits = self.edits
        cdef vector[uint32_t] states = [self._walk(prefix)]
        cdef vector[size_t] taken = [0]
        cdef vector[int32_t] suffix
        cdef const uint32_t* record
        cdef size_t at
        while not states.empty():
            at = taken.back()
            if at == 0 and _is_final(&self.records[states.back()]):
                yield prefix + _text(suffix)
                if self.edits != edits:
                    raise RuntimeError("the dictionary changed during iteration")
            record = &self.records[states.back()]
            if at < _count(record):
                taken[taken.size() - 1] += 1
                states.push_back(_targets(record)[at])
                taken.push_back(0)
                suffix.push_back(_label(record, at))
            else:
                states.pop_back()
                taken.pop_back()
                if not suffix.empty():
                    suffix.pop_back()

    def _build(self, list words not None):
        """Become the automaton of a sorted list, by Daciuk, Mihov, Watson and Watson's construction."""
        cdef vector[Draft] drafts = [Draft(0, False)]
        cdef vector[int32_t] previous
        cdef size_t shared, at
        self._clear()
        try:
            for word in words:
                self._read(word)
                shared = 0
                while (
                    shared < min(previous.size(), self.word.size()) and previous[shared] == self.word[shared]
                ):
                    shared += 1
                if shared < previous.size() and (
                    shared == self.word.size() or self.word[shared] < previous[shared]
                ):
                    raise ValueError("the words are not sorted")
                self._fold(drafts, shared)
                for at in range(shared, self.word.size()):
                    self.labels.push_back(self.word[at])
                    self.targets.push_back(0)
                    drafts.push_back(Draft(self.labels.size(), False))
                drafts.back().final = True
                previous.swap(self.word)
        finally:
            self._fold(drafts, 0)
            self._set_start(self._register(0, drafts[0].final))

    def _to_arrays(self):
        """The automaton with its states numbered breadth first, which equal sets share."""
        cdef vector[uint32_t] order = [self.start]
        cdef vector[int32_t] numbers, labels, targets
        cdef vector[int64_t] offsets = [0]
        cdef vector[uint8_t] finals
        cdef const uint32_t* record
        cdef size_t at
        cdef uint32_t target
        numbers.assign(self.references.size(), -1)
        numbers[self.start // 2] = 0
        while finals.size() < order.size():
            record = &self.records[order[finals.size()]]
            finals.push_back(_is_final(record))
            for at in range(_count(record)):
                target = _targets(record)[at]
                if numbers[target // 2] < 0:
                    numbers[target // 2] = order.size()
                    order.push_back(target)
                labels.push_back(_label(record, at))
                targets.push_back(numbers[target // 2])
            offsets.push_back(labels.size())
        return {
            "final": copy_array(finals.data(), finals.size(), np.uint8),
            "offsets": copy_array(offsets.data(), offsets.size(), np.int64),
            "labels": copy_array(labels.data(), labels.size(), np.int32),
            "targets": copy_array(targets.data(), targets.size(), np.int32),
        }

    def _from_arrays(self, arrays):
        """Become a minimal automaton, cyclic or not, that `_to_arrays` or a minimisation gave."""
        cdef const uint8_t[::1] finals = arrays["final"]
        cdef const int64_t[::1] offsets = arrays["offsets"]
        cdef const int32_t[::1] labels = arrays["labels"], targets = arrays["targets"]
        cdef Py_ssize_t state, at, count = finals.shape[0]
        cdef vector[uint32_t] places
        if not (count and offsets.shape[0] == count + 1 and labels.shape[0] == targets.shape[0]):
            raise ValueError("the automaton's tables do not fit together")
        for state in range(count):
            if not 0 <= offsets[state] <= offsets[state + 1] <= labels.shape[0]:
                raise ValueError("a state's transitions lie outside their table")
            for at in range(offsets[state], offsets[state + 1]):
                if not (
                    0 <= targets[at] < count
                    and (labels[at - 1] if at > offsets[state] else -1) < labels[at] <= 0x10FFFF
                ):
                    raise ValueError("a transition is out of range or out of order")
        self._clear()
        for state in range(count):
            for at in range(offsets[state], offsets[state + 1]):
                self.labels.push_back(labels[at])
                self.targets.push_back(0)
            self._encode(0, finals[state])
            places.push_back(self._place())
        cdef uint32_t* linked
        for state in range(count):
            linked = <uint32_t*>_targets(&self.records[places[state]])
            for at in range(offsets[state], offsets[state + 1]):
                linked[at - offsets[state]] = places[targets[at]]
        for state in range(count):
            if self.buckets[self._bucket(&self.records[places[state]])]:
                self._build([])
                raise ValueError("the automaton is not minimal")
            self._enrol(places[state])
        _count_suffixes(self, places[0])
        for state in range(1, count):
            if not self.suffixes[places[state] // 2]:
                self._build([])
                raise ValueError("the automaton has a state that no word passes through")
        self._set_start(places[0])

    cdef int64_t number_of(self, const int32_t* word, size_t length) noexcept nogil:
        """A word's place in sorted order, or -1. The set must be finite."""
        cdef const uint32_t* record = &self.records[self.start]
        cdef const uint32_t* target
        cdef int64_t number = 0, found, other
        cdef size_t at
        for at in range(length):
            found = _find(record, word[at])
            if found < 0:
                return -1
            target = _targets(record) + found
            if self.is_frozen:
                number += self.earlier[target - self.records.data()]
            # Otherwise the strings that come before are counted from the nearer end of the transitions.
            elif 2 * <size_t>found <= _count(record):
                number += _is_final(record)
                for other in range(found):
                    number += self.suffixes[_targets(record)[other] // 2]
            else:
                number += self.suffixes[(record - self.records.data()) // 2]
                for other in range(found, <int64_t>_count(record)):
                    number -= self.suffixes[_targets(record)[other] // 2]
            record = &self.records[target[0]]
        return number if _is_final(record) else -1

    cdef int _read(self, object word) except -1:
        if not isinstance(word, str):
            raise TypeError(f"a dictionary holds str, not {type(word).__name__}")
        cdef Py_UCS4 character
        self.word.clear()
        for character in <str>word:
            self.word.push_back(character)
        return 0

    cdef uint32_t _walk(self, str word) noexcept:
        cdef const uint32_t* records = self.records.data()
        cdef uint32_t state = self.start
        cdef void* data = PyUnicode_DATA(word)
        cdef unsigned int kind = PyUnicode_KIND(word)
        cdef Py_ssize_t at
        for at in range(len(word)):
            state = _follow(records + state, PyUnicode_READ(kind, data, at))
            if not state:
                break
        return state

    cdef int _encode(self, size_t begin, bint final) except -1 nogil:
        """Move the transitions from `begin` on into `record`."""
        cdef size_t at, count = self.labels.size() - begin
        cdef bint wide = count >= WIDE or (count and self.labels.back() > 255)
        cdef size_t first_target = 2 + count if wide else 1 + count // 4
        self.record.assign((first_target + count + 1) & ~1, 0)
        cdef uint8_t* head = <uint8_t*>self.record.data()
        head[0] = (FINAL if final else 0) | (<size_t>WIDE if wide else count)
        if wide:
            self.record[1] = count
        for at in range(count):
            if wide:
                self.record[2 + at] = self.labels[begin + at]
            else:
                head[1 + at] = self.labels[begin + at]
            self.record[first_target + at] = self.targets[begin + at]
        self.labels.resize(begin)
        self.targets.resize(begin)
        return 0

    cdef size_t _bucket(self, const uint32_t* record) noexcept nogil:
        """The bucket of the state with this record, or the free one where it belongs."""
        cdef size_t mask = self.buckets.size() - 1, at = _hash(record) & mask, size = _size(record)
        cdef const uint32_t* held
        while self.buckets[at]:
            held = &self.records[self.buckets[at]]
            if held[0] == record[0] and held[1] == record[1] and memcmp(held, record, 4 * size) == 0:
                break
            at = (at + 1) & mask
        return at

    cdef uint32_t _place(self) except 0 nogil:
        """Copy `record` to a place of its own."""
        cdef size_t size = self.record.size(), state = self.records.size()
        if self.vacant.count(size) and not self.vacant[size].empty():
            state = self.vacant[size].back()
            self.vacant[size].pop_back()
        elif state + size > 0x7FFFFFFF:
            raise MemoryError("the dictionary would pass 8 GB")
        else:
            self.records.resize(state + size)
            self.references.resize((state + size) // 2)
            self.suffixes.resize((state + size) // 2)
        memcpy(&self.records[state], self.record.data(), 4 * size)
        return state

    cdef int _enrol(self, uint32_t state) except -1 nogil:
        cdef const uint32_t* record = &self.records[state]
        cdef vector[uint32_t] old
        cdef size_t at
        if 2 * (self.states + 1) > self.buckets.size():
            old.assign(2 * self.buckets.size(), 0)
            old.swap(self.buckets)
            for at in range(old.size()):
                if old[at]:
                    self.buckets[self._bucket(&self.records[old[at]])] = old[at]
        self.buckets[self._bucket(record)] = state
        self.states += 1
        self.transitions += _count(record)
        for at in range(_count(record)):
            self.references[_targets(record)[at] // 2] += 1
        return 0

    cdef uint32_t _register(self, size_t begin, bint final) except? 0 nogil:
        """The one state with the transitions from `begin` on, or 0 if it would be dead."""
        if begin == self.labels.size() and not final:
            return 0
        self._encode(begin, final)
        cdef uint32_t state = self.buckets[self._bucket(self.record.data())]
        if not state:
            state = self._place()
            self._enrol(state)
            self.suffixes[state // 2] = _sum_suffixes(self, state)
        return state

    cdef int _release(self, uint32_t state) except -1 nogil:
        """Drop one reference, and remove the states that this leaves unreachable.

        Counting is enough: infinitely many prefixes reach a cycle, and an edit changes finitely many.
        """
        cdef const uint32_t* record
        cdef size_t hole, at, mask = self.buckets.size() - 1
        self.path.assign(1, state)
        while not self.path.empty():
            state = self.path.back()
            self.path.pop_back()
            self.references[state // 2] -= 1
            if self.references[state // 2]:
                continue
            record = &self.records[state]
            hole = self._bucket(record)
            at = (hole + 1) & mask
            while self.buckets[at]:
                if (at - _hash(&self.records[self.buckets[at]])) & mask >= (at - hole) & mask:
                    self.buckets[hole], hole = self.buckets[at], at
                at = (at + 1) & mask
            self.buckets[hole] = 0
            self.states -= 1
            self.transitions -= _count(record)
            self.path.insert(self.path.end(), _targets(record), _targets(record) + _count(record))
            self.vacant[_size(record)].push_back(state)
        return 0

    cdef int _set_start(self, uint32_t state) except -1 nogil:
        cdef uint32_t old = self.start
        if not state:
            self._encode(0, False)
            state = self._place()
            self._enrol(state)
            self.suffixes[state // 2] = 0
        self.references[state // 2] += 1
        self.start = state
        self.edits += 1
        return self._release(old) if old else 0

    cdef int _edit(self, bint accept) except -1 nogil:
        """Clone the states along `word` from its end, each checked against the register, the start too."""
        cdef size_t depth, at, length = self.word.size()
        cdef const uint32_t* record
        cdef uint32_t state = 0
        cdef int32_t label
        self.path.assign(1, self.start)
        for depth in range(length):
            self.path.push_back(_follow(&self.records[self.path.back()], self.word[depth]))
        if _is_final(&self.records[self.path.back()]) == accept:
            return 0
        for depth in reversed(range(length + 1)):
            record = &self.records[self.path[depth]]
            label = self.word[depth] if depth < length else -1
            for at in range(_count(record) + 1):
                if state and (at == _count(record) or _label(record, at) >= label):
                    self.labels.push_back(label)
                    self.targets.push_back(state)
                    state = 0
                if at < _count(record) and _label(record, at) != label:
                    self.labels.push_back(_label(record, at))
                    self.targets.push_back(_targets(record)[at])
            state = self._register(0, _is_final(record) if depth < length else accept)
        return self._set_start(state)

    cdef int _fold(self, vector[Draft]& drafts, size_t depth) except -1 nogil:
        """Register the drafts that lie deeper than `depth`."""
        cdef uint32_t state
        while drafts.size() > depth + 1:
            state = self._register(drafts.back().begin, drafts.back().final)
            self.targets[self.targets.size() - 1] = state
            drafts.pop_back()
        return 0


cdef uint64_t _sum_suffixes(StringAutomaton automaton, uint32_t state) noexcept nogil:
    cdef const uint32_t* record = &automaton.records[state]
    cdef uint64_t total = _is_final(record)
    cdef size_t at
    for at in range(_count(record)):
        total = _add_counts(total, automaton.suffixes[_targets(record)[at] // 2])
    return total


cdef int _count_earlier(StringAutomaton automaton) except -1 nogil:
    cdef uint32_t state
    cdef size_t place, first
    cdef int64_t count
    cdef const uint32_t* record
    automaton.earlier.assign(automaton.records.size(), 0)
    # An empty bucket stands for place 0, which has no transitions.
    for state in automaton.buckets:
        record = &automaton.records[state]
        first, count = _targets(record) - automaton.records.data(), _is_final(record)
        for place in range(first, first + _count(record)):
            automaton.earlier[place] = count
            count += automaton.suffixes[automaton.records[place] // 2]
    return 0


cdef int _count_suffixes(StringAutomaton automaton, uint32_t start) except -1 nogil:
    """Depth first. A state counts as endless while it is open, which a way back to it makes true."""
    cdef vector[uint32_t] states, taken
    cdef const uint32_t* record
    cdef uint32_t target
    states.push_back(start)
    taken.push_back(0)
    automaton.suffixes[start // 2] = ENDLESS
    while not states.empty():
        record = &automaton.records[states.back()]
        if taken.back() == _count(record):
            automaton.suffixes[states.back() // 2] = _sum_suffixes(automaton, states.back())
            states.pop_back()
            taken.pop_back()
            continue
        target = _targets(record)[taken.back()]
        taken[taken.size() - 1] += 1
        if not automaton.suffixes[target // 2]:
            automaton.suffixes[target // 2] = ENDLESS
            states.push_back(target)
            taken.push_back(0)
    return 0
