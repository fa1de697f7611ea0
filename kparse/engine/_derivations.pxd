cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from kparse._cyk cimport Chart
from kparse.engine._constraints cimport Constraints
from kparse.engine._ranking cimport Ranker, Way
from kparse.engine.span cimport Span


cdef struct Item:
    int32_t node
    int32_t start
    int32_t end
    uint32_t unmet  # the requirements of a constrained span that this node or one below it must satisfy

cdef struct Arc:
    # One way to build an item: `left` up to `split` and `right` from there. A unary rule has no left (-1).
    int32_t left
    int32_t right
    int32_t split
    float score
    double log_weight

cdef struct Link:
    # A symbol reached by unary rules from the item being explained.
    int32_t node
    uint32_t unmet
    int32_t parent  # the link above it, or -1
    bint tried
    float score     # of the best derivation through it
    double log_weight, log_total


# Reads the best derivation off a chart of best scores.
@cython.final
cdef class Tracer:
    cdef Chart chart
    cdef Constraints constraints  # or None
    cdef vector[Span] spans  # the labelled symbols of the derivation, in preorder
    cdef double log_prob
    cdef vector[Item] stack
    cdef vector[Arc] arcs, chain
    cdef vector[Link] links

    cdef int trace(self) except -1 nogil
    cdef int choose(self, Item item, Arc* arc) except -1 nogil
    cdef float score(self, int32_t node, int32_t start, int32_t end) noexcept nogil
    cdef Item whole(self, int32_t node, int32_t start, int32_t end) noexcept nogil
    cdef Item below(self, Item item, int32_t child) noexcept nogil
    cdef float item_score(self, Item item) noexcept nogil
    cdef int list_binary_arcs(self, Item item, float enough) except -1 nogil
    cdef int find_chain(self, Item item) except -1 nogil


@cython.final
cdef class Derivations(Ranker):
    cdef Chart chart
    cdef Tracer tracer
    cdef bint has_parse  # whether there may be another tree
    cdef size_t rank     # of that tree
    cdef size_t filling  # the chart's count of them when it was filled for this sentence
    cdef unordered_map[int64_t, Way] first_ways
    cdef vector[Link] links

    cdef bint begin(self) except -1 nogil
    cdef bint advance(self, vector[Span]& spans, double* log_weight) except -1 nogil
    cdef inline int32_t _label(self, int32_t node) noexcept nogil
    cdef inline Way _way(self, Item item, Arc arc, double above) noexcept nogil
    cdef int _follow_best_chain(self, Item item) except -1 nogil
    cdef int _reach_hidden(self, Item item) except -1 nogil


cdef object build_tree(const vector[Span]& spans, tuple labels, tuple words)
