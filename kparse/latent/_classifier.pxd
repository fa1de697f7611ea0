cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.vector cimport vector

from kparse.engine.kernels cimport Buffer
from kparse.latent._forest cimport BaseGrammar

cdef enum:
    WIDTH_CLASSES = 12


# A token for a latent grammar.
cdef struct LatentToken:
    int64_t entry  # in the lexicon, or -1 if only the tag is given
    int32_t tag    # the given one, or -1
    float share    # of the entry's probability that this spelling gets


cdef struct Layer:
    size_t window   # of tokens, an odd number
    size_t inputs   # for each of them
    size_t outputs
    size_t weights  # where its matrix is in `values`; the biases follow


# The weights of the first pass. Only training changes `values`, and never while a pass is running.
@cython.final
cdef class Classifier:
    cdef readonly BaseGrammar base
    cdef size_t bracket_kinds      # each phrase's lower item, then each labelled phrase's unary rule
    cdef size_t dimension          # of a token's embedding
    cdef vector[int32_t] feature_begin, features  # by entry. The first features are the tags
    cdef vector[Layer] layers      # the last gives each kind's begin and end score, and each tag's
    cdef size_t reach              # the most tokens that a layer sees on either side

    # The embeddings, the layers, a score for each rule and for no unary rule, then by width and kind.
    cdef Buffer[float] values
    cdef readonly size_t size
    cdef size_t dense_begin, rules_begin, widths_begin
    cdef Buffer[float] factors     # the exponentials of the values from `rules_begin` on

    cdef void refresh(self) noexcept nogil


cdef struct Feature:
    int32_t token
    int32_t number
    float weight


# One thread's values of a classifier's units, with a row for each token between rows of zeros.
@cython.final
cdef class Activations:
    cdef Classifier classifier
    cdef size_t length
    cdef vector[Feature] features
    cdef vector[size_t] begin  # by level: where the first token's row is. Level 0 is the embeddings
    cdef Buffer[float] units
    cdef size_t size

    cdef float* run(self, const vector[LatentToken]& tokens, float dropout, uint64_t seed) except NULL nogil
    cdef int _embed(self, const vector[LatentToken]& tokens) except -1 nogil


cdef inline size_t width_class(int32_t width) noexcept nogil:
    """1 to 6 apart, and then up to 8, 11, 15, 21, 30 and beyond."""
    return min(width, 7) - 1 + (width > 8) + (width > 11) + (width > 15) + (width > 21) + (width > 30)
