# cython: language_level=3
"""An extension that parses without the GIL, as another project's would."""

from libc.stdint cimport int32_t

from kparse.embedding cimport FALLBACK, IntegerParser


def phrases(IntegerParser parser not None, const int32_t[::1] ids, bint are_tags):
    """The (label, start, end) of the best parse's phrases, or None if there is no parse."""
    cdef int status
    with nogil:
        if are_tags:
            status = parser.parse_tags(&ids[0], ids.shape[0])
        else:
            status = parser.parse_words(&ids[0], ids.shape[0])
    if status > FALLBACK:
        return None
    return [
        (parser.labels[span.label], span.start, span.end)
        for span in parser.spans[:parser.span_count]
        if not span.is_tag
    ]
