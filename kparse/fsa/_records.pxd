# The record of a dictionary's state.
#
# A record begins with a header byte: the final flag, and the number of transitions or WIDE. Byte-sized
# labels follow at once. A wide record has its count in the next word and a word for each label. The
# targets come last, in the order of the labels.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memchr
from libcpp.algorithm cimport lower_bound
from libcpp.vector cimport vector

cdef enum:
    FINAL = 0x80
    WIDE = 0x7F


cdef inline bint _is_final(const uint32_t* record) noexcept nogil:
    return (<const uint8_t*>record)[0] & FINAL != 0


cdef inline bint _is_wide(const uint32_t* record) noexcept nogil:
    return (<const uint8_t*>record)[0] & WIDE == WIDE


cdef inline size_t _count(const uint32_t* record) noexcept nogil:
    return record[1] if _is_wide(record) else (<const uint8_t*>record)[0] & WIDE


cdef inline const uint32_t* _targets(const uint32_t* record) noexcept nogil:
    return record + (2 + _count(record) if _is_wide(record) else 1 + _count(record) // 4)


cdef inline size_t _size(const uint32_t* record) noexcept nogil:
    return (_targets(record) - record + _count(record) + 1) & ~1


cdef inline int32_t _label(const uint32_t* record, size_t at) noexcept nogil:
    return record[2 + at] if _is_wide(record) else (<const uint8_t*>record)[1 + at]


cdef inline int64_t _find(const uint32_t* record, uint32_t label) noexcept nogil:
    """The place of a label among a state's transitions, or -1."""
    cdef uint32_t* found
    cdef const void* byte
    if _is_wide(record):
        found = lower_bound(<uint32_t*>record + 2, <uint32_t*>record + 2 + record[1], label)
        return found - record - 2 if found != record + 2 + record[1] and found[0] == label else -1
    byte = memchr(<uint8_t*>record + 1, label, _count(record)) if label < 256 else NULL
    return <const uint8_t*>byte - <const uint8_t*>record - 1 if byte else -1


cdef inline uint32_t _follow(const uint32_t* record, uint32_t label) noexcept nogil:
    cdef int64_t at = _find(record, label)
    return _targets(record)[at] if at >= 0 else 0


cdef inline str _text(vector[int32_t]& characters):
    return "".join([chr(character) for character in characters])
