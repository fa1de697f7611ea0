"""The training trees, and the E step of EM on them."""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from kparse._util.vectors cimport copy_array, read_integers
from kparse.latent._forest cimport BaseGrammar, Forest, SplitGrammar
from kparse.latent.kernels cimport STAY, ForestEdge

import numpy as np


@cython.final
cdef class BinarizedTrees:
    """Binarised trees, end to end: their rules in preorder, and their tokens' entries and rows."""

    def __cinit__(self, BaseGrammar base not None, rules, rule_begin, entries, rows, token_begin):
        cdef size_t tree
        self.base = base
        read_integers(self.rules, rules, STAY, base.rules.size())
        read_integers(self.rule_begin, rule_begin, 0, self.rules.size() + 1)
        read_integers(self.entries, entries, -1, base.vocabulary.word_index.entry_count)
        read_integers(self.rows, rows, 0, base.row_tag.size())
        read_integers(self.token_begin, token_begin, 0, self.rows.size() + 1)
        if not 0 < self.rule_begin.size() == self.token_begin.size() or (
            self.rows.size() != self.entries.size()
        ):
            raise ValueError("the treebank's tables do not fit together")
        for tree in range(self.count()):
            if (
                self.rule_begin[tree] >= self.rule_begin[tree + 1]
                or self.token_begin[tree] >= self.token_begin[tree + 1]
            ):
                raise ValueError("a tree is empty")

    cdef size_t count(self) noexcept nogil:
        return self.rule_begin.size() - 1

    cdef int load(self, size_t tree, Forest forest) except -1 nogil:
        return forest.set_tree(
            self.base, &self.rules[self.rule_begin[tree]], self.rule_begin[tree + 1] - self.rule_begin[tree],
            &self.rows[self.token_begin[tree]], self.token_begin[tree + 1] - self.token_begin[tree],
        )

    cdef int choose(self, vector[int32_t]& numbers, trees, SplitGrammar grammar) except -1:
        if grammar.base is not self.base:
            raise ValueError("the grammar has another base")
        return read_integers(numbers, trees, 0, self.count())

    def rule_uses(self):
        """A row for each use of a rule in the trees: the rule, its parent's width and its left child's."""
        cdef vector[int32_t] uses
        cdef Forest forest = Forest()
        cdef ForestEdge edge
        cdef size_t tree
        with nogil:
            for tree in range(self.count()):
                self.load(tree, forest)
                for edge in forest.edges:
                    if edge.rule >= 0:
                        uses.push_back(edge.rule)
                        uses.push_back(forest.items[edge.parent].end - forest.items[edge.parent].start)
                        uses.push_back(forest.items[edge.left].end - forest.items[edge.left].start)
        return copy_array(uses.data(), uses.size(), "i4").reshape(-1, 3)

    def log_likelihood(self, SplitGrammar grammar not None, trees):
        """Of the numbered trees, but for P(word | tag), which no split changes."""
        return self._expect(grammar, trees, NULL)

    def expected_counts(self, SplitGrammar grammar not None, trees):
        """The same, and the expected uses of each of the grammar's values."""
        counts = np.zeros(grammar.size + 16, np.float32)
        counts = counts[-counts.ctypes.data % 64 // 4:][:grammar.size]
        cdef float* gradient = <float*><size_t>counts.ctypes.data
        cdef const float* values = grammar.values.data
        cdef size_t at
        likelihood = self._expect(grammar, trees, gradient)
        with nogil:
            for at in range(grammar.size):
                gradient[at] *= values[at]
        return likelihood, counts

    cdef double _expect(self, SplitGrammar grammar, trees, float* gradient) except? 1:
        cdef vector[int32_t] numbers
        cdef Forest forest = Forest()
        cdef double own, likelihood = 0
        cdef int32_t tree
        self.choose(numbers, trees, grammar)
        with nogil:
            for tree in numbers:
                self.load(tree, forest)
                own = forest.inside(grammar)
                # Only an unsmoothed grammar can give a tree nothing.
                if own > -INFINITY:
                    likelihood += own
                    if gradient != NULL:
                        forest.outside(grammar, gradient)
        return likelihood

    def merge_losses(self, SplitGrammar grammar not None, trees, const double[:, ::1] frequencies not None):
        """By symbol and k: the log likelihood that joining states 2k and 2k + 1 loses, one node at a time.

        The joined state expands as either of the two, in proportion to their `frequencies`.
        """
        cdef vector[int32_t] numbers
        cdef Forest forest = Forest()
        cdef int32_t tree, symbol, state
        cdef ForestEdge edge
        cdef const float* inner
        cdef const float* outer
        cdef double share, kept
        self.choose(numbers, trees, grammar)
        if frequencies.shape[0] != self.base.symbol_count or frequencies.shape[1] < max(grammar.states):
            raise ValueError("the frequencies do not fit the grammar")
        result = np.zeros((frequencies.shape[0], frequencies.shape[1] // 2))
        cdef double[:, ::1] losses = result
        with nogil:
            for tree in numbers:
                self.load(tree, forest)
                if forest.inside(grammar) == -INFINITY:
                    continue
                forest.outside(grammar, NULL)
                for edge in forest.edges:
                    symbol = forest.items[edge.parent].symbol
                    inner = forest.inside_scores.data + forest.item_place.data[edge.parent]
                    outer = forest.outside_scores.data + forest.item_place.data[edge.parent]
                    # Without a unary rule, a phrase's two items are one node.
                    for state in range(0, 0 if edge.rule == STAY else grammar.states[symbol] - 1, 2):
                        share = frequencies[symbol, state] + frequencies[symbol, state + 1]
                        share = frequencies[symbol, state] / share if share else 0.5
                        kept = (share * inner[state] + (1 - share) * inner[state + 1]) * (
                            <double>outer[state] + outer[state + 1]
                        ) - <double>inner[state] * outer[state] - <double>inner[state + 1] * outer[state + 1]
                        if -1e-4 < kept < 1e-4:
                            losses[symbol, state // 2] -= kept
                        else:
                            losses[symbol, state // 2] -= log(max(1 + kept, 1e-9))
        return result
