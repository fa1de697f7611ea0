from libc.stdint cimport int32_t


# A node of a parse. It covers the tokens from `start` to before `end`.
cdef struct Span:
    int32_t label  # its place among the parser's labels
    int32_t start
    int32_t end
    int32_t is_tag
