"""State merging by likelihood (Algorithms 1 and 2), or by a test of the states' contexts.

A trial is a congruence closure on top of the current grammar: it links states and rules, notes them in
logs, and sums equation 4 over just those. Undoing it empties the logs; committing it rewrites the rules.
"""

cimport cython
from cython.operator cimport dereference, preincrement
from libc.math cimport INFINITY, fabs, log, sqrt
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.queue cimport priority_queue
from libcpp.set cimport set as ordered_set
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from kparse._util.exclusive cimport claim
from kparse._util.vectors cimport copy_array, read_integers
from kparse._util.hashing cimport mix

ctypedef pair[int32_t, int32_t] Pair
ctypedef pair[int64_t, int32_t] Ranked  # a state's count, and the state
ctypedef pair[pair[double, int64_t], int32_t] Offer  # a pair's value, its places and its group, negated

ctypedef pair[int64_t, int64_t] Sighting  # a context, and how often a state stands in it

cdef enum:
    _TABULATED = 1 << 16

cdef struct State:
    int32_t link  # itself if it stands for its class
    int32_t next  # in the ring of the states that the trial has joined
    int64_t uses, count, roots

cdef struct Rule:
    int32_t label, state, begin, end
    int32_t link  # itself if it stands for its class
    int32_t next  # in its bucket of the register
    int64_t count
    uint64_t hash

cdef struct Entry:
    uint64_t hash, trial
    int32_t rule


@cython.final
cdef class Merger:
    """Rules are (label, children, state, count) and must be bottom-up deterministic.

    Only states of the same group are put in the beam. Among states of equal count, the beam takes the pairs
    of the lowest numbers or, with `neighbours_first`, those whose numbers are closest.
    """

    cdef readonly int64_t state_count, rule_count
    cdef readonly double log_likelihood
    cdef bint is_in_use
    cdef size_t beam
    cdef bint neighbours_first
    cdef vector[double] table  # x log x

    cdef vector[State] states
    cdef vector[Rule] rules
    cdef vector[int32_t] children
    cdef vector[vector[int32_t]] uses  # by state: the rules that have it as a child, and some dead ones
    cdef vector[uint8_t] dead
    cdef vector[int32_t] buckets       # the register: the live rules, by the hash of label and children

    cdef vector[int32_t] group_of
    cdef vector[ordered_set[Ranked]] groups
    cdef vector[int32_t] open_groups   # those that may still have two states
    cdef vector[vector[Ranked]] heads  # by open group: its first states
    cdef vector[ordered_set[Ranked].iterator] cursors
    cdef vector[Pair] pairs

    cdef vector[vector[Sighting]] contexts  # by state, in order; empty unless a test chooses the pairs

    cdef uint64_t trial
    cdef double gain, last_gain
    cdef vector[Pair] pending
    cdef vector[pair[int32_t, State]] state_log
    cdef vector[pair[int32_t, int64_t]] rule_log
    cdef vector[int32_t] touched
    cdef vector[Entry] seen  # the rules that the trial has changed, by their new hash
    cdef size_t seen_count

    def __cinit__(self, rules, root_counts, Py_ssize_t beam, bint neighbours_first):
        cdef int32_t at, label, state, child, begin, size = len(root_counts)
        cdef int64_t count, trees = sum(root_counts)
        if beam < 1 or min(root_counts, default=0) < 0:
            raise ValueError("the beam must be at least 1, and no root count negative")
        self.beam, self.neighbours_first = beam, neighbours_first
        for at in range(_TABULATED):
            self.table.push_back(at * log(at) if at else 0)
        for at in range(size):
            self.states.push_back(State(at, at, 0, 0, root_counts[at]))
        self.uses.resize(size)
        self.buckets.assign(<size_t>2 << <size_t>int(len(rules) + 1).bit_length(), -1)
        self.seen.resize(1024)
        for at, (label, children, state, count) in enumerate(rules):
            if count < 1 or not 0 <= state < size or not all(0 <= each < size for each in children):
                raise ValueError(f"rule {at} has no count, or a state out of range")
            begin = self.children.size()
            for child in children:
                self.children.push_back(child)
                self.uses[child].push_back(at)
                self.states[child].uses += 1
            self.rules.push_back(Rule(label, state, begin, self.children.size(), at, -1, count, 0))
            self.states[state].count += count
            self.log_likelihood += self._term(count)
            if self._registered(at, self._hash(at)) >= 0:
                raise ValueError(f"rule {at} repeats another's label and children")
            self._register(at)
        self.dead.resize(self.rules.size())
        for at in range(size):
            self.log_likelihood += self._term(self.states[at].roots) - self._term(self.states[at].count)
        self.log_likelihood -= self._term(trees)
        self.state_count, self.rule_count = size, self.rules.size()

    def group(self, groups):
        """Give each state its group. Until then the beam is empty."""
        cdef int32_t state
        cdef vector[int32_t] given
        claim(&self.is_in_use)
        try:
            read_integers(given, groups, 0, self.states.size())
            if given.size() != self.states.size():
                raise ValueError("each state needs a group")
            self.group_of = given
            self.groups.clear()
            self.groups.resize(max(given, default=-1) + 1)
            self.open_groups = range(self.groups.size())
            for state in range(<int32_t>self.states.size()):
                if self.states[state].link == state:
                    self.groups[self.group_of[state]].insert(Ranked(self.states[state].count, state))
        finally:
            self.is_in_use = False

    def test_contexts(self, sightings):
        """Let a test choose the pairs from now on. `sightings` are (state, context, count), each once."""
        cdef vector[vector[Sighting]] contexts
        cdef size_t state
        cdef uint32_t context
        cdef int64_t count
        contexts.resize(self.states.size())
        for state, context, count in sorted(sightings):
            if state >= contexts.size():
                raise ValueError(f"there is no state {state}")
            contexts[state].push_back(Sighting(context, count))
        claim(&self.is_in_use)
        self.contexts.swap(contexts)
        self.is_in_use = False

    def candidates(self):
        """The beam: the pairs of states with the highest values of equation 5."""
        claim(&self.is_in_use)
        try:
            self._fill_beam()
            return self.pairs
        finally:
            self.is_in_use = False

    def step(self, double bound=INFINITY):
        """Apply the best merger of the beam and return its pair, or None if no pair is left.

        A test takes the pair of the least `_distance`, and none whose distance reaches the `bound`.
        """
        cdef Pair candidate, best = Pair(-1, -1)
        cdef double floor, margin = 4
        claim(&self.is_in_use)
        try:
            with nogil:
                self._fill_beam()
                if not self.contexts.empty():
                    best = self._closest(bound)
                # A floor near the last step's gain spares the first trials from running long cascades out.
                while best.first < 0 and self.contexts.empty() and not self.pairs.empty():
                    floor, margin = self.last_gain - margin, 4 * margin
                    for candidate in self.pairs:
                        self._try(candidate, floor)
                        if self.gain > floor:
                            # Rounding must not decide between equal mergers.
                            best, floor = candidate, self.gain + 1e-9
                        self._undo()
                if best.first >= 0:
                    self._try(best, -INFINITY)
                    self._commit()
            return (best.first, best.second) if best.first >= 0 else None
        finally:
            self.is_in_use = False

    def classes(self):
        """For each of the first states, the one that now stands for it."""
        cdef vector[int32_t] found
        cdef int32_t state
        claim(&self.is_in_use)
        try:
            for state in range(<int32_t>self.states.size()):
                found.push_back(self._find(state))
            return copy_array(found.data(), found.size(), "i4")
        finally:
            self.is_in_use = False

    cdef Pair _closest(self, double bound) noexcept nogil:
        cdef Pair candidate, best = Pair(-1, -1)
        cdef double distance
        for candidate in self.pairs:
            distance = self._distance(candidate.first, candidate.second)
            if distance < bound:
                # Rounding must not decide between equal pairs.
                best, bound = candidate, distance - 1e-12
            if bound <= 0:
                break
        return best

    cdef double _distance(self, int32_t first, int32_t second) noexcept nogil:
        """The largest difference between two states' frequencies of a context, over 1/√m + 1/√n."""
        cdef vector[Sighting]* left = &self.contexts[first]
        cdef vector[Sighting]* right = &self.contexts[second]
        cdef double m = self.states[first].count, n = self.states[second].count, difference, largest = 0
        cdef size_t at = 0, other = 0
        cdef Sighting ours, theirs, none = Sighting(INT64_MAX, 0)
        while at < left.size() or other < right.size():
            ours = left[0][at] if at < left.size() else none
            theirs = right[0][other] if other < right.size() else none
            difference = 0
            if ours.first <= theirs.first:
                difference, at = ours.second / m, at + 1
            if theirs.first <= ours.first:
                difference, other = difference - theirs.second / n, other + 1
            largest = max(largest, fabs(difference))
        return largest / (1 / sqrt(m) + 1 / sqrt(n))

    cdef int _join_contexts(self, int32_t kept, int32_t lost) except -1 nogil:
        cdef vector[Sighting] both
        cdef Sighting sighting
        both.swap(self.contexts[kept])
        both.insert(both.end(), self.contexts[lost].begin(), self.contexts[lost].end())
        self.contexts[lost].clear()
        sort(both.begin(), both.end())
        for sighting in both:
            if self.contexts[kept].empty() or self.contexts[kept].back().first != sighting.first:
                self.contexts[kept].push_back(sighting)
            else:
                self.contexts[kept].back().second = self.contexts[kept].back().second + sighting.second
        return 0

    cdef inline double _term(self, int64_t count) noexcept nogil:
        return self.table[count] if count < _TABULATED else count * log(count)

    cdef inline double _joined(self, int64_t left, int64_t right) noexcept nogil:
        """Minus the log of equation 5."""
        return self._term(left + right) - (self._term(left) + self._term(right))

    cdef int _fill_beam(self) except -1 nogil:
        """Equation 5 falls with both counts, so each group's best pairs spread out from its first two."""
        cdef priority_queue[Offer] agenda
        cdef int32_t group, first, second, count = 0
        cdef int64_t place
        for group in self.open_groups:
            self.open_groups[count] = group
            count += self.groups[group].size() > 1
        self.open_groups.resize(count)
        self.heads.resize(count)
        self.cursors.resize(count)
        self.pairs.clear()
        for group in range(count):
            self.heads[group].clear()
            self.cursors[group] = self.groups[self.open_groups[group]].begin()
            self._offer(agenda, group, 0, 1)
        while self.pairs.size() < self.beam and not agenda.empty():
            place, group = -agenda.top().first.second, -agenda.top().second
            agenda.pop()
            first = <int32_t>place
            second = (place >> 32) + (first if self.neighbours_first else 0)
            self.pairs.push_back(Pair(self.heads[group][first].second, self.heads[group][second].second))
            self._offer(agenda, group, first, second + 1)
            if second == first + 1:
                self._offer(agenda, group, second, second + 1)
        return 0

    cdef int _offer(
        self, priority_queue[Offer]& agenda, int32_t group, int32_t first, int32_t second
    ) except -1 nogil:
        cdef vector[Ranked]* head = &self.heads[group]
        cdef int64_t reach = second - first if self.neighbours_first else second
        cdef Offer offer
        if <size_t>second < self.groups[self.open_groups[group]].size():
            while head.size() <= <size_t>second:
                head.push_back(dereference(self.cursors[group]))
                preincrement(self.cursors[group])
            offer.first.first = -self._joined(head[0][first].first, head[0][second].first)
            offer.first.second, offer.second = -(reach << 32 | first), -group
            agenda.push(offer)
        return 0

    cdef inline int32_t _find(self, int32_t state) noexcept nogil:
        while self.states[state].link != state:
            state = self.states[state].link
        return state

    cdef inline uint64_t _hash(self, int32_t rule) noexcept nogil:
        cdef uint64_t value = mix(1, self.rules[rule].label)
        cdef int32_t at
        for at in range(self.rules[rule].begin, self.rules[rule].end):
            value = mix(value, self._find(self.children[at]))
        return value

    cdef inline bint _same(self, int32_t first, int32_t second) noexcept nogil:
        """Whether two rules have the same label and, by now, the same children."""
        cdef Rule* left = &self.rules[first]
        cdef Rule* right = &self.rules[second]
        cdef int32_t at
        if left.label != right.label or left.end - left.begin != right.end - right.begin:
            return False
        for at in range(left.end - left.begin):
            if self._find(self.children[left.begin + at]) != self._find(self.children[right.begin + at]):
                return False
        return True

    cdef inline int32_t _registered(self, int32_t rule, uint64_t value) noexcept nogil:
        """Another rule like this one in the register, or -1."""
        cdef int32_t other = self.buckets[value & (self.buckets.size() - 1)]
        while other >= 0:
            if self.rules[other].hash == value and other != rule and self._same(rule, other):
                break
            other = self.rules[other].next
        return other

    cdef void _register(self, int32_t rule) noexcept nogil:
        self.rules[rule].hash = self._hash(rule)
        cdef int32_t* bucket = &self.buckets[self.rules[rule].hash & (self.buckets.size() - 1)]
        self.rules[rule].next, bucket[0] = bucket[0], rule

    cdef void _unregister(self, int32_t rule) noexcept nogil:
        cdef int32_t* link = &self.buckets[self.rules[rule].hash & (self.buckets.size() - 1)]
        while link[0] >= 0 and link[0] != rule:
            link = &self.rules[link[0]].next
        if link[0] == rule:
            link[0] = self.rules[rule].next

    cdef int _try(self, Pair candidate, double floor) except -1 nogil:
        """Algorithm 2. Leaves the log of equation 4 in `gain`, or stops once that is at most `floor`.

        Joining two states loses the entropy of the choice between them, and joining the rules that use
        them wins back at most that. So the gain never rises from one round of this loop to the next.
        """
        cdef int32_t kept, lost, member
        cdef size_t at
        cdef vector[int32_t]* uses
        self.gain = self.seen_count = 0
        self.trial += 1
        self.pending.assign(1, candidate)
        while not self.pending.empty() and self.gain > floor:
            kept, lost = self._find(self.pending.back().first), self._find(self.pending.back().second)
            self.pending.pop_back()
            if kept == lost:
                continue
            if self.states[kept].uses < self.states[lost].uses:
                kept, lost = lost, kept
            self._join_states(kept, lost)
            member = lost
            while True:
                uses, at = &self.uses[member], 0
                while at < uses.size():
                    if self.dead[uses[0][at]]:
                        uses[0][at] = uses.back()
                        uses.pop_back()
                    else:
                        self._revise(uses[0][at])
                        at += 1
                member = self.states[member].next
                if member == lost:
                    break
            self.states[kept].next, self.states[lost].next = self.states[lost].next, self.states[kept].next
        return 0

    cdef int _join_states(self, int32_t kept, int32_t lost) except -1 nogil:
        cdef State* into = &self.states[kept]
        cdef State* other = &self.states[lost]
        self.state_log.push_back(pair[int32_t, State](kept, into[0]))
        self.state_log.push_back(pair[int32_t, State](lost, other[0]))
        self.gain += self._joined(into.roots, other.roots) - self._joined(into.count, other.count)
        into.uses += other.uses
        into.count += other.count
        into.roots += other.roots
        other.link = kept
        return 0

    cdef int _revise(self, int32_t rule) except -1 nogil:
        """One of the rule's children has changed: join it to the rule that it now equals, if any."""
        if self.rules[rule].link != rule:
            return 0
        self.touched.push_back(rule)
        cdef uint64_t value = self._hash(rule)
        cdef int32_t other = self._registered(rule, value)
        if other < 0:
            other = self._seen(rule, value)
        while self.rules[other].link != other:
            other = self.rules[other].link
        if other != rule:
            self.rule_log.push_back(pair[int32_t, int64_t](other, self.rules[other].count))
            self.gain += self._joined(self.rules[other].count, self.rules[rule].count)
            self.rules[other].count += self.rules[rule].count
            self.rules[rule].link = other
            self.pending.push_back(Pair(self.rules[other].state, self.rules[rule].state))
        return 0

    cdef int32_t _seen(self, int32_t rule, uint64_t value) except -1 nogil:
        """The changed rule that this one equals. If there is none, this one is noted and returned."""
        cdef vector[Entry] before
        cdef Entry entry
        cdef size_t at
        if 2 * self.seen_count > self.seen.size():
            before.swap(self.seen)
            self.seen.resize(2 * before.size())
            for entry in before:
                if entry.trial == self.trial:
                    at = entry.hash & (self.seen.size() - 1)
                    while self.seen[at].trial == self.trial:
                        at = (at + 1) & (self.seen.size() - 1)
                    self.seen[at] = entry
        at = value & (self.seen.size() - 1)
        while self.seen[at].trial == self.trial:
            if self.seen[at].hash == value and self._same(rule, self.seen[at].rule):
                return self.seen[at].rule
            at = (at + 1) & (self.seen.size() - 1)
        self.seen[at] = Entry(value, self.trial, rule)
        self.seen_count += 1
        return rule

    cdef void _undo(self) noexcept nogil:
        cdef int32_t rule
        while not self.state_log.empty():
            self.states[self.state_log.back().first] = self.state_log.back().second
            self.state_log.pop_back()
        while not self.rule_log.empty():
            self.rules[self.rule_log.back().first].count = self.rule_log.back().second
            self.rule_log.pop_back()
        for rule in self.touched:
            self.rules[rule].link = rule
        self.touched.clear()

    cdef int _commit(self) except -1 nogil:
        cdef pair[int32_t, State] before
        cdef vector[int32_t]* uses
        cdef int32_t state, kept, rule, at
        self.log_likelihood += self.gain
        self.last_gain = self.gain
        self.state_count -= self.state_log.size() // 2
        self.rule_count -= self.rule_log.size()
        for before in self.state_log:
            self.groups[self.group_of[before.first]].erase(Ranked(before.second.count, before.first))
        for before in self.state_log:
            state, kept, uses = before.first, self._find(before.first), &self.uses[before.first]
            self.states[state].next = state
            if state == kept:
                self.groups[self.group_of[state]].insert(Ranked(self.states[state].count, state))
            else:
                self.uses[kept].insert(self.uses[kept].end(), uses.begin(), uses.end())
                uses.clear()
                uses.shrink_to_fit()
                if not self.contexts.empty():
                    self._join_contexts(kept, state)
        for rule in self.touched:
            self._unregister(rule)
            self.dead[rule] = self.rules[rule].link != rule
            if not self.dead[rule]:
                for at in range(self.rules[rule].begin, self.rules[rule].end):
                    self.children[at] = self._find(self.children[at])
                self._register(rule)
        self.state_log.clear()
        self.rule_log.clear()
        self.touched.clear()
        return 0
