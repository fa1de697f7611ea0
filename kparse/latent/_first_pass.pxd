cimport cython
from libc.stdint cimport int32_t, uint8_t
from libcpp.vector cimport vector

from kparse.engine._constraints cimport Constraints
from kparse.engine.kernels cimport Buffer
from kparse.latent._classifier cimport Classifier, LatentToken
from kparse.latent._forest cimport BaseGrammar, Forest
from kparse.latent.kernels cimport Beside, DenseChart, Term

# A classifier's scores are kept within these, so that a cell's sums stay within a float.
cdef enum:
    LOWEST_SCORE = -14
    HIGHEST_SCORE = 6

# Where a rule has a tag.
cdef enum TagPlace:
    TAG_FIRST, TAG_LAST, TWO_TAGS, TAG_ALONE, TAG_PLACES


cdef struct TagRule:
    int32_t rule
    int32_t parent  # counted among the phrases
    int32_t other   # the other child: a phrase, counted so, or the second tag
    int32_t row     # of the chart's `mixed`, which the rules with the same parent and phrase share


# The base grammar's rules, or its common ones, as the first pass reads them. Phrases count from 0 here.
@cython.final
cdef class FirstPassIndex:
    cdef BaseGrammar base
    cdef int32_t phrases, labelled
    cdef vector[uint8_t] has_rule    # by rule
    cdef vector[float] frequencies   # of each rule, and then of each labelled phrase's having no unary rule
    cdef vector[int32_t] pair_begin, pair_right, rights, binary_begin, unary_begin  # see `DenseChart`
    cdef vector[Term] binary, unary
    cdef vector[int32_t] tag_begin   # by place, tag and parent: its range of `tag_rules`
    cdef vector[TagRule] tag_rules
    cdef vector[Beside] beside       # by row of `mixed`
    cdef vector[int32_t] beside_begin  # by place and parent: its range of those rows


cdef struct TagReading:
    int32_t tag
    int32_t row    # of the latent lexicon, or -1
    float weight   # P(word | tag), or 1 if the tag was given
    float score    # in this pass

# A rule that can make the item at hand. `split` is 0 where it stands for all splits.
cdef struct Candidate:
    int32_t rule
    int32_t split
    float score


# One thread's dense chart, which prunes a sentence's trees to a forest.
@cython.final
cdef class FirstPass:
    cdef FirstPassIndex index
    cdef Constraints constraints  # or None
    cdef const uint8_t* stop      # as for `Chart`
    cdef DenseChart chart         # which points into the buffers below
    cdef vector[size_t] table, stride
    cdef Buffer[float] cells, scratch, token_rows, mixed, joints
    cdef vector[float] ones
    cdef const float* width_factors  # by class of width and kind of bracket, or NULL
    cdef vector[uint8_t] row_in_use
    cdef vector[int32_t] beside_begin
    cdef vector[Beside] beside

    cdef vector[TagReading] readings
    cdef vector[int32_t] token_begin
    cdef vector[int32_t] reading_at  # by token and tag: its place in `readings`, or -1
    cdef vector[uint8_t] is_bare     # by token: whether its tag may stand with no phrase of its own

    # The forest being made.
    cdef Forest forest
    cdef vector[int32_t] first_item  # by cell: the list of its lower items, and that of its upper ones
    cdef vector[int32_t] next_item
    cdef vector[float] mass          # by item: its posterior
    cdef vector[Candidate] candidates
    cdef size_t candidate_count
    cdef int32_t joints_width, joints_start  # the cells that `joints` holds
    cdef vector[int32_t] labels

    cdef bint prune(
        self, FirstPassIndex index, const vector[LatentToken]& tokens, Classifier classifier, float* scores,
        float cut,
    ) except -1 nogil
    cdef bint shrink(self) noexcept nogil
