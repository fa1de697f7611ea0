cimport cython
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from kparse.engine.kernels cimport Buffer
from kparse.latent._forest cimport BaseGrammar
from kparse.latent.kernels cimport Band, LeftChild, RightChild, Term

cdef enum:
    WIDTH_CLASSES = 12

# Where a rule has a tag.
cdef enum TagPlace:
    TAG_FIRST, TAG_LAST, TWO_TAGS, TAG_ALONE, TAG_PLACES


cdef struct TagRule:
    int32_t rule
    int32_t parent  # counted among the phrases
    int32_t other   # the other child: a phrase, counted so, or the second tag
    int32_t row     # of the chart's `mixed`, which the rules with the same parent and phrase share

cdef struct MixedRow:
    int32_t phrase
    int32_t widest  # of the parent

# The most tokens under a rule's parent, and under its children where both are phrases.
cdef struct WidthLimits:
    int32_t parent
    int32_t left
    int32_t right


# The base grammar's rules, or some of them, as the first pass reads them. Phrases count from 0 here.
@cython.final
cdef class FirstPassIndex:
    cdef BaseGrammar base
    cdef int32_t phrases, labelled
    cdef vector[WidthLimits] limits  # by rule; `parent` is 0 for one that is left out
    cdef vector[float] frequencies   # of each rule, and then of each labelled phrase's having no unary rule
    cdef vector[Band] bands          # without their parents, which depend on the sentence
    cdef vector[int32_t] right_begin, unary_begin  # what those point into
    cdef vector[RightChild] rights
    cdef vector[LeftChild] lefts
    cdef vector[int32_t] binary_begin  # by band and parent: its range of `binary`
    cdef vector[Term] binary, unary
    cdef vector[int32_t] tag_begin   # by place, tag and parent: its range of `tag_rules`
    cdef vector[TagRule] tag_rules
    cdef vector[MixedRow] mixed_rows
    cdef vector[int32_t] mixed_begin  # by parent and place: its range of those


cdef inline int32_t* tag_rules(FirstPassIndex self, int32_t place, int32_t tag) noexcept nogil:
    """By parent, where the rules with this tag in this place begin."""
    return self.tag_begin.data() + (<size_t>place * self.base.tag_count + tag) * self.phrases


# The first pass's learned log weights. Only training changes `values`, and never while a pass is running.
@cython.final
cdef class FirstPassWeights:
    cdef readonly BaseGrammar base
    cdef readonly size_t size
    cdef Buffer[float] values   # laid out like an index's `frequencies`, and then by class of width and kind
    cdef size_t widths_begin    # where the latter begin; both parts are padded
    cdef Buffer[float] factors  # their exponentials

    cdef void refresh(self) noexcept nogil


cdef inline size_t width_class(int32_t width) noexcept nogil:
    """1 to 6 apart, and then up to 8, 11, 15, 21, 30 and beyond."""
    return min(width, 7) - 1 + (width > 8) + (width > 11) + (width > 15) + (width > 21) + (width > 30)
