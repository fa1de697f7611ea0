# For Cython extensions that parse without the GIL. docs/embedding.md has an example.
# This file needs no C++ and none of kparse's headers.

from libc.stdint cimport int32_t

from kparse.engine.span cimport Span
from kparse.engine.status cimport EMPTY, FALLBACK, NO_PARSE, OK, TOO_LONG, Status  # no-cython-lint


# One thread's parser. Give each thread its own; they can share the model.
cdef class IntegerParser:
    # The last parse. The spans are in preorder, and stay valid until the next parse.
    cdef const Span* spans
    cdef readonly size_t span_count
    cdef readonly double log_prob
    cdef readonly tuple labels
    cdef object state

    # Each returns a Status, or -1 with a Python exception set. Numbers come from the methods `tag_ids` and
    # `word_ids`. Any other number is safe, and gives NO_PARSE.
    cdef int parse_tags(self, const int32_t* tags, size_t length) except -1 nogil
    cdef int parse_words(self, const int32_t* words, size_t length) except -1 nogil
