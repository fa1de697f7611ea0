# What became of a sentence. statuses.py spells these, in this order.

cdef enum Status:
    OK = 0
    FALLBACK = 1  # a simpler model parsed it
    NO_PARSE = 2
    EMPTY = 3
    TOO_LONG = 4
