"""Numbers integer sequences in order of first appearance."""

cimport cython
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcmp

from kparse._util.hashing cimport mix


@cython.final
cdef class Interner:
    def __cinit__(self):
        self.offsets.push_back(0)
        self.buckets.assign(64, -1)

    cdef size_t _bucket(self, const int32_t* sequence, size_t length) noexcept nogil:
        """The bucket that holds the sequence, or the free one where it belongs."""
        cdef uint64_t state = length
        cdef size_t at, mask = self.buckets.size() - 1
        cdef int32_t held
        for at in range(length):
            state = mix(state, <uint64_t>sequence[at])
        at = state & mask
        while True:
            held = self.buckets[at]
            if held < 0 or (
                <size_t>(self.offsets[held + 1] - self.offsets[held]) == length
                and (length == 0 or memcmp(&self.items[self.offsets[held]], sequence, 4 * length) == 0)
            ):
                return at
            at = (at + 1) & mask

    cdef int32_t find(self, const int32_t* sequence, size_t length) noexcept nogil:
        return self.buckets[self._bucket(sequence, length)]

    cdef int32_t add(self, const int32_t* sequence, size_t length) except -1 nogil:
        cdef size_t at = self._bucket(sequence, length)
        if self.buckets[at] >= 0:
            return self.buckets[at]
        cdef int32_t held, number = self.offsets.size() - 1
        self.items.insert(self.items.end(), sequence, sequence + length)
        self.offsets.push_back(self.items.size())
        self.buckets[at] = number
        if 2 * self.offsets.size() > self.buckets.size():
            self.buckets.assign(4 * self.buckets.size(), -1)
            for held in range(number + 1):
                at = self._bucket(
                    self.items.data() + self.offsets[held], self.offsets[held + 1] - self.offsets[held]
                )
                self.buckets[at] = held
        return number
