cimport cython
from libc.stdint cimport int32_t, uint8_t
from libcpp.vector cimport vector

from kparse.engine._constraints cimport Constraints
from kparse.engine.kernels cimport Buffer
from kparse.latent._forest cimport Forest
from kparse.latent.kernels cimport Band, Beside, DenseChart, Parent
from kparse.latent.parsing._first_pass_index cimport FirstPassIndex, FirstPassWeights
from kparse.latent.parsing._potentials cimport LatentToken, Potentials

# Token scores are kept within these, so that a cell's sums stay within a float.
cdef enum:
    LOWEST_SCORE = -14
    HIGHEST_SCORE = 6


cdef struct TagReading:
    int32_t tag
    int32_t row    # of the latent lexicon, or -1
    float weight   # P(word | tag), or 1 if the tag was given
    float score    # in this pass
    double log_score  # the same, for the wide chart alone

# A rule that can make the item at hand. `split` is 0 where it stands for all splits.
cdef struct Candidate:
    int32_t rule
    int32_t split
    float score

cdef struct WideCandidate:
    int32_t rule
    int32_t split
    double score  # a log

# A sum of exponentials, which is `sum` times that of `top`.
cdef struct LogTotal:
    double top
    double sum


# One thread's dense chart, which prunes a sentence's trees to a forest.
@cython.final
cdef class FirstPass:
    cdef FirstPassIndex index
    cdef Constraints constraints  # or None
    cdef const uint8_t* stop      # as for `Chart`
    cdef double cut_length        # as in `Pruning`
    cdef DenseChart chart         # which points into the buffers below
    cdef vector[size_t] first_lane, first_joint
    cdef Buffer[float] cells, scratch, token_rows, mixed, joints
    cdef vector[float] ones
    cdef const float* width_factors  # by class of width and kind of bracket, or NULL
    cdef vector[uint8_t] row_in_use
    cdef vector[Band] bands
    cdef vector[Parent] parents
    cdef vector[Beside] beside

    cdef Potentials potentials
    cdef vector[float] token_factors, span_factors  # the exponentials of its scores, or empty

    # The wide chart, which stands in where scores are too far apart for floats.
    cdef bint is_wide
    cdef Buffer[double] logs
    cdef vector[double] log_weights
    cdef vector[LogTotal] wide_joints  # by pair of children, in the cell being filled
    cdef vector[WideCandidate] wide_candidates

    cdef float lexicon_power         # of P(word | tag) in a score, where there are span or tag scores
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

    cdef bint read(
        self, FirstPassIndex index, const vector[LatentToken]& tokens, Potentials potentials
    ) except -1 nogil
    cdef bint prune(
        self, FirstPassIndex index, FirstPassWeights weights, const vector[LatentToken]& tokens,
        Potentials potentials, float cut,
    ) except -1 nogil
    cdef bint shrink(self) noexcept nogil


cdef void add_marginals(
    Forest forest, float sign, FirstPassWeights weights, float* by_weight, float* by_token, float* by_span
) noexcept nogil
