# The compiled rule index and the chart. docs/engine.md explains how they work.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libcpp.vector cimport vector

from kparse.engine.kernels cimport Block, Buffer, Context, Demand, Edges, Kernels, Picks, Steps, Table, Waits


cdef enum Semiring:
    BEST = 0      # floats: log probabilities, maximised
    SUM = 1       # doubles: probabilities, summed
    WIDE_SUM = 2  # doubles: log probabilities, summed

# The kinds of edge.
cdef enum:
    SHIFT = 0   # over a terminal
    SINGLE = 1  # the only edge over its nonterminal to its target
    POOLED = 2  # one of several such: it leads to their pool, which has the one edge for them all

cdef enum:
    NOWHERE = 0x7FFFFFFF


# Nodes are the terminals, then the other symbols, the states inside right-hand sides, and the pools.
@cython.final
cdef class RuleIndex:
    cdef readonly dict arrays  # owns the memory below, all of which was checked on construction
    cdef readonly list label_names
    cdef readonly int32_t terminal_count, symbol_count, node_count, edge_count, start
    cdef int32_t label_count, first_pool, stage_count, hub_stage, late_stage, step_count
    cdef const int32_t* label  # by symbol; -1 leaves no node in the tree
    cdef const uint32_t* terminal_mask
    cdef const uint32_t* lead  # by symbol: the token classes that may follow it as a first child

    # Edges, grouped by source node.
    cdef Edges edges
    cdef const int32_t* edge_source
    cdef const double* edge_log

    # The staged unary closure, grouped by child. Stage 0 has the terminals' steps.
    cdef const int32_t* step_begin
    cdef const int32_t* step_parent
    cdef const int32_t* step_stage
    cdef const float* step_best
    cdef const double* step_total
    cdef vector[uint32_t] stage_begin

    # The unary rules themselves, grouped by parent.
    cdef const int32_t* unary_begin
    cdef const int32_t* unary_child
    cdef const double* unary_log

    # For pruning: see `kparse.grammar.merits`.
    cdef int32_t family_count, family_blocks
    cdef const int32_t* family
    cdef const float* share
    cdef const float* corners
    cdef const float* frequency
    cdef const float* step_merit

    cdef const void* _take(self, str name, dtype, Py_ssize_t size, low=*, high=*) except? NULL
    cdef const int32_t* _take_begins(self, str name, Py_ssize_t count, Py_ssize_t total) except NULL


cdef struct Reading:
    int32_t terminal
    double log_weight

cdef struct CellStep:
    uint32_t child  # places in the table, counted in scores
    uint32_t parent
    double weight   # room for any score

cdef struct Column:
    # Each range ends where the next column's begins.
    size_t rows     # in `row_slot`
    size_t store    # the first row's block in `store`
    size_t blocks   # in one row
    size_t shifts   # in the waits: those for a terminal come first
    size_t waits    # the rest
    size_t pooled   # in `pooled_edge`, `pooled_source` and `pooled_target`


cdef class Chart

# Steers a search for the best derivation, by pruning or by constraints. This one changes nothing.
cdef class Guide:
    cdef const int32_t* step_end  # by node: where the unary steps that the chart runs itself end

    cdef int open_column(self, Chart chart, int32_t end) except -1 nogil
    cdef int after_token(self, Chart chart, int32_t end) except -1 nogil
    cdef bint closes_cell(self, Chart chart, int32_t start, int32_t end) except -1 nogil
    cdef int close_column(self, Chart chart, int32_t end) except -1 nogil
    cdef int pick_edges(self, Chart chart, int32_t end, Context context, Picks* picks) except -1 nogil


# One thread's workspace. A row holds a node's scores for one end position, a lane for each start.
@cython.final
cdef class Chart:
    cdef readonly RuleIndex index
    cdef const uint8_t* stop  # if set, filling ends with an error once this is nonzero

    # The sentence: token t may be any of readings[token_begin[t]:token_begin[t + 1]].
    cdef vector[Reading] readings
    cdef vector[size_t] token_begin
    cdef vector[uint32_t] token_mask, lacking
    cdef vector[double] token_shift  # added to the token's log weights, to keep scores near 1

    cdef bint open_ended  # whether anything may follow each token, as for prefix probabilities
    cdef Semiring semiring
    cdef Kernels kernels
    cdef bint tidy  # whether the table and the marks are empty, as they are between sentences

    # Nodes get consecutive slots as this sentence first needs them.
    cdef vector[Demand] demand
    cdef Buffer[uint32_t] node_of

    cdef Table table
    cdef Buffer[Block] table_rows
    cdef Buffer[uint8_t] touched, unlisted
    cdef Buffer[uint32_t] listed  # the slots whose unary steps this column has listed
    cdef size_t listed_count, cleared_blocks, cleared_slots

    # The unary steps from the column's live symbols, each stage in its own range.
    cdef Buffer[uint32_t] unary_child, unary_parent
    cdef Buffer[double] unary_weight, unary_offer
    cdef vector[uint32_t] stage_end
    # Those that every cell runs, end to end. The hubs' stage lies between the two marks.
    cdef Buffer[CellStep] cell_steps
    cdef size_t cell_step_count, hubs_begin, hubs_end

    # The finished columns.
    cdef vector[Column] columns
    cdef Buffer[Block] store
    cdef Buffer[uint32_t] row_slot
    cdef Waits waits
    cdef Buffer[uint32_t] wait_after, wait_symbol, wait_target, wait_source, wait_edge
    cdef Buffer[double] wait_weight
    cdef Buffer[uint32_t] pooled_edge, pooled_source, pooled_target

    cdef Steps scratch
    cdef Buffer[uint32_t] scratch_target, scratch_source, picked_edge, picked_place, sorted_picks
    cdef Buffer[uint32_t] nodes, starts  # of the rows of the column being filed
    cdef Buffer[double] scratch_weight

    # Where the rows of one finished column are, by slot.
    cdef vector[uint32_t] place_of
    cdef int32_t placed_column

    cdef void clear_sentence(self) noexcept nogil
    cdef int add_reading(self, int32_t terminal, double log_weight) except -1 nogil
    cdef int end_token(self) except -1 nogil
    cdef int32_t length(self) noexcept nogil
    cdef bint fill_best(self, Guide guide) except -1 nogil
    cdef double fill_sum(self) except? 1 nogil
    cdef double fill_wide_sum(self) except? 1 nogil
    cdef void reset_range(self) noexcept nogil
    cdef bint kept_in_range(self) noexcept nogil
    cdef const Block* row(self, int32_t node, int32_t end) noexcept nogil
    cdef int check_stop(self) except -1 nogil
    cdef bint shrink(self) noexcept nogil
    cdef int32_t slot(self, int32_t node) except -1 nogil
    cdef int _begin(self, Semiring semiring) except -1 nogil
    cdef int _new_slot(self, int32_t node) except -1 nogil
    cdef int _reserve_slots(self, size_t slots) except -1 nogil
    cdef int _reserve_steps(self, size_t waits, size_t pooled, size_t count) except -1 nogil
