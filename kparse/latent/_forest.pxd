cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libcpp.vector cimport vector

from kparse.engine._sentences cimport Vocabulary
from kparse.engine.kernels cimport Buffer
from kparse.latent.kernels cimport ForestEdge, ForestItem, ForestScores, LatentKernels, Tensor, Tensors


cdef const LatentKernels* kernels() noexcept nogil


cdef struct BaseRule:
    int32_t parent
    int32_t left
    int32_t right  # or -1 in a unary rule


# The unsplit grammar. Its symbols are the tags, the start symbol, the other labelled phrases, and those of
# binarisation. It keeps copies of all that it has checked, and never changes.
@cython.final
cdef class BaseGrammar:
    cdef readonly Vocabulary vocabulary  # whose terminals are the tags
    cdef readonly int32_t tag_count      # which is also the start symbol
    cdef readonly int32_t labelled_end   # where the symbols of binarisation begin
    cdef readonly int32_t symbol_count
    cdef readonly int32_t phrase_count   # of the labelled phrases after the start symbol
    cdef readonly size_t bracket_kinds   # each phrase's lower item, then each labelled phrase's unary rule
    cdef size_t token_row                # the padded number of a token's scores: see `Potentials`
    cdef vector[int32_t] label           # by tag or labelled phrase: its place in the vocabulary's labels
    cdef vector[BaseRule] rules
    cdef vector[int32_t] chain_begin     # by rule: its range of `chain`
    cdef vector[int32_t] chain           # the phrases between a unary rule's parent and child, from the top
    cdef vector[int32_t] rule_count      # by rule: its uses in the treebank
    cdef vector[int32_t] stay_count      # by symbol: its uses without a unary rule
    cdef vector[int32_t] tag_uses        # by tag
    cdef vector[int32_t] reading_row     # by reading of the vocabulary: its row of the latent lexicon
    cdef vector[int32_t] row_tag         # by row; the first rows are those of each tag's rare words
    cdef vector[float] reading_weight    # by reading: P(entry | tag)

    cdef int64_t reading_of(self, int64_t entry, int32_t tag) noexcept nogil


# The weights of a base grammar's rules for each choice of states. It too never changes.
@cython.final
cdef class SplitGrammar:
    cdef readonly BaseGrammar base
    cdef readonly size_t size       # of `values`
    cdef vector[int32_t] states     # by symbol
    cdef vector[int32_t] width      # the rest is explained with `Tensors`
    cdef vector[Tensor] rules
    cdef vector[uint8_t] pairs
    cdef vector[int64_t] stay, row
    cdef Buffer[float] values
    cdef Tensors tensors


# One thread's forest, with its scores under one grammar at a time. Item 0 is the whole sentence.
@cython.final
cdef class Forest:
    cdef vector[ForestItem] items
    cdef vector[ForestEdge] edges
    cdef ForestScores scores  # which points into the buffers below
    cdef Buffer[uint32_t] item_place, edge_place
    cdef Buffer[int32_t] exponent
    cdef Buffer[float] inside_scores, outside_scores, parts, factor, posterior, item_posterior
    cdef Buffer[uint8_t] needs_outside
    cdef vector[int32_t] stack

    cdef int set_tree(
        self, BaseGrammar base, const int32_t* rules, size_t count, const int32_t* rows, size_t length
    ) except -1 nogil
    cdef double inside(self, SplitGrammar grammar) except? 1 nogil
    cdef void outside(self, SplitGrammar grammar, float* gradient) noexcept nogil
    cdef void find_posteriors(self, SplitGrammar grammar, float least) noexcept nogil
    cdef void release(self) noexcept nogil
