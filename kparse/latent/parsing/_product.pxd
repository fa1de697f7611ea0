cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from kparse.engine._sentences cimport Lookup, Sentence
from kparse.latent._forest cimport BaseGrammar, Forest
from kparse.latent.kernels cimport WORD, ForestEdge
from kparse.latent.parsing._first_pass cimport FirstPass
from kparse.latent.parsing._first_pass_index cimport FirstPassIndex, FirstPassWeights
from kparse.latent.parsing._potentials cimport LatentToken, Potentials, Scorer, ScorerBatch
from kparse.latent.parsing._sparse_pass cimport RulesByChildren, SparsePass


# `kparse.latent.settings.Pruning` explains these.
cdef struct Pruning:
    float cut
    float fast_cut
    float plain_cut
    float second_cut
    float least_posterior
    double grammars_power
    double first_pass_power
    double posterior_floor
    float widening
    float last_cut
    double listed_trees
    float span_cut
    float lexicon_power
    double cut_length


@cython.final
cdef class Product:
    cdef BaseGrammar base
    cdef object new_scorer
    cdef FirstPassWeights weights
    cdef FirstPassIndex common, whole  # the rules but for the rarest, and all of them
    cdef FirstPassIndex limited        # the rules within the limits on their widths, or None
    cdef RulesByChildren by_children   # or None, if no span closes
    cdef tuple owned                   # the grammars
    cdef vector[PyObject*] grammars    # the same, for code without the GIL
    cdef Pruning pruning


# The best tree of an item, and its top edge.
cdef struct Derivation:
    double score
    int32_t edge


@cython.final
cdef class WeighedForest:
    cdef Product product
    cdef Scorer scorer
    cdef ScorerBatch ahead             # the sentences that are to come, as far as they are known
    cdef FirstPass first_pass
    cdef SparsePass sparse_pass        # or None
    cdef Forest forest                 # the first pass's
    cdef size_t forests                # made so far, by which a ranking knows that its own has gone

    # The sentence.
    cdef vector[LatentToken] words
    cdef Sentence spellings            # a copy of its text, or one without tokens
    cdef Potentials given              # the scores that came with it
    cdef Potentials potentials         # those and the scorer's
    cdef bint is_scored                # whether `potentials` are of these words

    # The given scores, as factors of at most 1 that leave each item's best edge as it is.
    cdef vector[float] factors         # by edge, or empty if there are none
    cdef vector[double] most_given     # by item: the most that its trees are given, which the factors lack

    cdef double log_sum                # of the forest's trees under the first grammar
    cdef vector[double] gain           # by edge: its log score
    cdef vector[double] total          # by item: the log of the sum of its trees' scores
    cdef vector[Derivation] best       # by item
    cdef vector[int32_t] first_edge    # by item

    cdef int take(self, Sentence sentence) except -1 nogil
    cdef void forget_sentence(self) noexcept nogil
    cdef void release(self) noexcept nogil
    cdef int read(self, const vector[Lookup]& tokens) except -1 nogil
    cdef double lower_bound(self) except? 1 nogil
    cdef bint weigh(self, float cut, float widening) except -1 nogil
    cdef int score_items(self) except -1 nogil


cdef int read_tokens(
    BaseGrammar base, const vector[Lookup]& tokens, vector[LatentToken]& words
) except -1 nogil


cdef inline double sum_through(WeighedForest self, size_t at) noexcept nogil:
    """The log of the sum of the scores of the trees under an edge."""
    cdef const ForestEdge* edge = &self.forest.edges[at]
    if edge.rule == WORD:
        return self.gain[at]
    return self.gain[at] + self.total[edge.left] + (self.total[edge.right] if edge.right >= 0 else 0)


cdef inline double best_through(WeighedForest self, size_t at) noexcept nogil:
    """The log score of the best tree under an edge."""
    cdef const ForestEdge* edge = &self.forest.edges[at]
    if edge.rule == WORD:
        return self.gain[at]
    cdef double right = self.best[edge.right].score if edge.right >= 0 else 0
    return self.gain[at] + right + self.best[edge.left].score
