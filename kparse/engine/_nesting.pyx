"""Chooses the spans that gain the most without crossing one another."""

from libc.stdint cimport int32_t
from libcpp.utility cimport pair
from libcpp.vector cimport vector


def best_nesting(int32_t length, dict gains not None):
    """The keys of `gains`, each a (start, end) with a positive gain, that make the best bracketing."""
    cdef size_t width = length + 1
    cdef vector[double] best = vector[double](width * width)
    cdef vector[int32_t] splits = vector[int32_t](width * width)
    cdef int32_t start, end, split
    cdef double inner, offer
    for (start, end), gain in gains.items():
        if not 0 <= start < end <= length:
            raise ValueError(f"the span from {start} to {end} is outside the sentence")
        best[start * width + end] = gain
    with nogil:
        for end in range(2, length + 1):
            for start in range(end - 2, -1, -1):
                inner, splits[start * width + end] = 0, start + 1
                for split in range(start + 1, end):
                    offer = best[start * width + split] + best[split * width + end]
                    if offer > inner:
                        inner, splits[start * width + end] = offer, split
                best[start * width + end] += inner
    cdef list chosen = []
    cdef vector[pair[int32_t, int32_t]] stack = [(0, length)]
    while not stack.empty():
        start, end = stack.back().first, stack.back().second
        stack.pop_back()
        if (start, end) in gains:
            chosen.append((start, end))
        if end - start > 1:
            stack.push_back(pair[int32_t, int32_t](splits[start * width + end], end))
            stack.push_back(pair[int32_t, int32_t](start, splits[start * width + end]))
    return chosen
