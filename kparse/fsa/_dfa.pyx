"""The product and the minimisation of deterministic automata, cyclic or not.

Minimisation is Hopcroft's refinement, done on transitions as well as states, so that a missing transition
costs nothing and no dead state is needed.
"""

cimport cython
from libc.stdint cimport INT32_MAX, int32_t, uint8_t
from libcpp.vector cimport vector

from kparse._util._interner cimport Interner
from kparse._util.vectors cimport copy_array, read_integers

cdef enum:
    DEAD = -1
    CODE_POINTS = 0x110000


@cython.final
cdef class Dfa:
    """An automaton that never changes. Its arrays are those of `Dictionary.to_arrays`, over any labels."""

    cdef vector[int32_t] finals, offsets, labels, targets

    def __cinit__(self, arrays):
        cdef size_t state
        cdef int32_t at
        read_integers(self.finals, arrays["final"], 0, 2)
        read_integers(self.labels, arrays["labels"], 0, CODE_POINTS)
        read_integers(self.offsets, arrays["offsets"], 0, self.labels.size() + 1)
        read_integers(self.targets, arrays["targets"], 0, self.finals.size())
        if not (
            self.offsets.size() == self.finals.size() + 1 > 1
            and self.offsets[0] == 0
            and <size_t>self.offsets.back() == self.labels.size() == self.targets.size()
        ):
            raise ValueError("the automaton's tables do not fit together")
        for state in range(self.finals.size()):
            if self.offsets[state] > self.offsets[state + 1]:
                raise ValueError("the automaton's states are out of order")
            for at in range(self.offsets[state] + 1, self.offsets[state + 1]):
                if self.labels[at - 1] >= self.labels[at]:
                    raise ValueError("a state's labels are repeated or out of order")

    def to_arrays(self):
        return {
            "final": copy_array(self.finals.data(), self.finals.size(), "i4").astype("u1"),
            "offsets": copy_array(self.offsets.data(), self.offsets.size(), "i4").astype("i8"),
            "labels": copy_array(self.labels.data(), self.labels.size(), "i4"),
            "targets": copy_array(self.targets.data(), self.targets.size(), "i4"),
        }

    @property
    def has_final_state(self):
        return any(self.finals)

    def product(self, Dfa other not None, bint only_ours, bint only_theirs, bint both, int32_t limit):
        """The reachable pairs of states, or None if they have over `limit` transitions.

        The flags say which words it accepts: those of this automaton alone, of the other alone, of both.
        """
        cdef Dfa result = _blank()
        cdef Interner pairs = Interner()
        cdef int32_t[2] pair = [0, 0]
        cdef int32_t ours, theirs, left, left_end, right, right_end, label
        cdef int32_t in_ours, in_theirs
        cdef int32_t[4] accepts = [False, only_theirs, only_ours, both]
        limit = max(limit, 0)
        with nogil:
            pairs.add(pair, 2)
            while 2 * result.finals.size() < pairs.items.size() and result.labels.size() <= <size_t>limit:
                ours = pairs.items[2 * result.finals.size()]
                theirs = pairs.items[2 * result.finals.size() + 1]
                left = left_end = right = right_end = in_ours = in_theirs = 0
                if ours != DEAD:
                    left, left_end, in_ours = self.offsets[ours], self.offsets[ours + 1], self.finals[ours]
                if theirs != DEAD:
                    right, right_end = other.offsets[theirs], other.offsets[theirs + 1]
                    in_theirs = other.finals[theirs]
                while left < left_end or right < right_end:
                    label = min(
                        self.labels[left] if left < left_end else INT32_MAX,
                        other.labels[right] if right < right_end else INT32_MAX,
                    )
                    pair[0] = pair[1] = DEAD
                    if left < left_end and self.labels[left] == label:
                        pair[0], left = self.targets[left], left + 1
                    if right < right_end and other.labels[right] == label:
                        pair[1], right = other.targets[right], right + 1
                    if (pair[0] != DEAD or only_theirs) and (pair[1] != DEAD or only_ours):
                        result.labels.push_back(label)
                        result.targets.push_back(pairs.add(pair, 2))
                result.finals.push_back(accepts[2 * in_ours + in_theirs])
                result.offsets.push_back(result.labels.size())
        return result if result.labels.size() <= <size_t>limit else None

    def minimized(self):
        """The minimal automaton of the same words, with its states numbered breadth first."""
        cdef Dfa result = _blank()
        cdef _Partition blocks = _Partition(), bundles = _Partition(), entering = _Partition()
        cdef vector[int32_t] sources, numbers, order
        cdef vector[uint8_t] useful
        cdef int32_t state, at, target, block = 1, bundle = 0
        with nogil:
            for state in range(<int32_t>self.finals.size()):
                sources.resize(self.offsets[state + 1], state)
            entering.sort(self.targets, self.finals.size())
            self._mark_useful(useful, entering, sources)
            blocks.sort(self.finals, 2)
            # A bundle has transitions of one label and, in the end, into one block.
            bundles.sort(self.labels, _largest(self.labels) + 1)
            while bundle < bundles.count():
                for at in range(bundles.first[bundle], bundles.past[bundle]):
                    if useful[self.targets[bundles.members[at]]]:
                        blocks.mark(sources[bundles.members[at]])
                blocks.split()
                bundle += 1
                while block < blocks.count():
                    for state in range(blocks.first[block], blocks.past[block]):
                        target = blocks.members[state]
                        for at in range(entering.first[target], entering.past[target]):
                            bundles.mark(entering.members[at])
                    bundles.split()
                    block += 1

            numbers.assign(blocks.count(), -1)
            numbers[blocks.part[0]] = 0
            order.push_back(0)
            while result.finals.size() < order.size():
                state = order[result.finals.size()]
                for at in range(self.offsets[state], self.offsets[state + 1]):
                    target = self.targets[at]
                    if useful[target]:
                        if numbers[blocks.part[target]] < 0:
                            numbers[blocks.part[target]] = order.size()
                            order.push_back(target)
                        result.labels.push_back(self.labels[at])
                        result.targets.push_back(numbers[blocks.part[target]])
                result.finals.push_back(self.finals[state])
                result.offsets.push_back(result.labels.size())
        return result

    cdef int _mark_useful(
        self, vector[uint8_t]& useful, _Partition entering, vector[int32_t]& sources
    ) except -1 nogil:
        """Mark the states that lead to a final one."""
        cdef vector[int32_t] waiting
        cdef int32_t state, at
        for state in range(<int32_t>self.finals.size()):
            useful.push_back(self.finals[state])
            if self.finals[state]:
                waiting.push_back(state)
        while not waiting.empty():
            state = waiting.back()
            waiting.pop_back()
            for at in range(entering.first[state], entering.past[state]):
                if not useful[sources[entering.members[at]]]:
                    useful[sources[entering.members[at]]] = True
                    waiting.push_back(sources[entering.members[at]])
        return 0


cdef Dfa _blank():
    """An automaton to be filled in, state by state."""
    cdef Dfa blank = Dfa({"final": [0], "offsets": [0, 0], "labels": [], "targets": []})
    blank.finals.pop_back()
    blank.offsets.pop_back()
    return blank


cdef int32_t _largest(vector[int32_t]& values) noexcept nogil:
    cdef int32_t value, largest = 0
    for value in values:
        largest = max(largest, value)
    return largest


@cython.final
@cython.internal
cdef class _Partition:
    """Numbers in parts, which can be split in time that depends only on how many are marked."""

    cdef vector[int32_t] members              # part by part, and in each the marked ones first
    cdef vector[int32_t] place, part          # by number
    cdef vector[int32_t] first, past, marked  # by part
    cdef vector[int32_t] touched

    cdef inline int32_t count(self) noexcept nogil:
        return self.first.size()

    cdef int sort(self, vector[int32_t]& keys, size_t key_count) except -1 nogil:
        """Put each number in the part that its key names."""
        cdef int32_t key, number, total = 0
        self.part = keys
        self.members.resize(keys.size())
        self.place.resize(keys.size())
        self.first.resize(key_count)
        self.marked.resize(key_count)
        for key in keys:
            self.first[key] += 1
        for key in range(<int32_t>key_count):
            self.first[key], total = total, total + self.first[key]
        self.past = self.first
        for number in range(<int32_t>keys.size()):
            self.place[number] = self.past[keys[number]]
            self.members[self.place[number]] = number
            self.past[keys[number]] += 1
        return 0

    cdef inline int mark(self, int32_t number) except -1 nogil:
        """A number may be marked only once between splits."""
        cdef int32_t part = self.part[number]
        cdef int32_t free = self.first[part] + self.marked[part]
        cdef int32_t displaced = self.members[free]
        self.members[self.place[number]], self.place[displaced] = displaced, self.place[number]
        self.members[free], self.place[number] = number, free
        if not self.marked[part]:
            self.touched.push_back(part)
        self.marked[part] += 1
        return 0

    cdef int split(self) except -1 nogil:
        """Divide the marked from the unmarked. The smaller side is the new part, which bounds the work."""
        cdef int32_t part, middle, at
        for part in self.touched:
            middle, self.marked[part] = self.first[part] + self.marked[part], 0
            if middle == self.past[part]:
                continue
            self.first.push_back(middle)
            self.past.push_back(middle)
            self.marked.push_back(0)
            if middle - self.first[part] <= self.past[part] - middle:
                self.first[self.count() - 1], self.first[part] = self.first[part], middle
            else:
                self.past[self.count() - 1], self.past[part] = self.past[part], middle
            for at in range(self.first.back(), self.past.back()):
                self.part[self.members[at]] = self.count() - 1
        self.touched.clear()
        return 0
