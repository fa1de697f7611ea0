"""The unsplit grammar, its split versions, and their inside and outside scores on a forest."""

cimport cython
from libc.math cimport INFINITY, M_LN2, exp, log
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from kparse._cyk cimport instruction_path
from kparse._util.vectors cimport checked_memory, copy_array, read_integers
from kparse.engine._sentences cimport Vocabulary
from kparse.latent.kernels cimport STAY, WORD, ForestEdge, ForestItem, LatentKernels, Tensor, Tensors, padded

cdef extern from "latent_sets.h" namespace "kparse" nogil:
    const LatentKernels* latent_kernels(int path) noexcept

cdef enum:
    MOST_STATES = 256  # a state's number is one byte
    MOST_SYMBOLS = 1 << 15


cdef const LatentKernels* kernels() noexcept nogil:
    return latent_kernels(instruction_path())


@cython.final
cdef class BaseGrammar:
    """The arrays are those of `kparse.latent.binarization`, and `labels` has one for each labelled symbol."""

    def __cinit__(self, Vocabulary vocabulary not None, labels, arrays):
        cdef vector[int32_t] table
        cdef size_t at
        self.vocabulary, self.tag_count = vocabulary, vocabulary.index.terminal_count
        read_integers(self.label, labels, 0, vocabulary.index.label_count)
        read_integers(self.stay_count, arrays["stay_count"], 0, 1 << 30)
        self.labelled_end, self.symbol_count = self.label.size(), self.stay_count.size()
        read_integers(self.tag_uses, arrays["tag_uses"], 1, 1 << 30)
        read_integers(table, arrays["rules"], -1, self.symbol_count)
        read_integers(self.rule_count, arrays["rule_count"], 1, 1 << 30)
        read_integers(self.chain, arrays["chain"], self.tag_count + 1, self.labelled_end)
        read_integers(self.chain_begin, arrays["chain_begin"], 0, self.chain.size() + 1)
        read_integers(self.row_tag, arrays["row_tag"], 0, self.tag_count)
        read_integers(self.reading_row, arrays["reading_row"], 0, self.row_tag.size())
        if not (
            self.tag_count < self.labelled_end <= self.symbol_count < MOST_SYMBOLS
            and table.size() == 3 * self.rule_count.size() == 3 * self.chain_begin.size() - 3
            and self.tag_uses.size() == <size_t>self.tag_count <= self.row_tag.size()
            and self.reading_row.size() == vocabulary.reading_count
        ):
            raise ValueError("the base grammar's sizes do not fit together")
        self.phrase_count = self.labelled_end - self.tag_count - 1
        self.bracket_kinds = self.symbol_count + self.labelled_end - 2 * self.tag_count
        self.token_row = padded(2 * self.bracket_kinds + self.tag_count)
        for at in range(self.rule_count.size()):
            self.rules.push_back(BaseRule(table[3 * at], table[3 * at + 1], table[3 * at + 2]))
            if not _is_well_formed(self, self.rules[at]) or self.chain_begin[at] > self.chain_begin[at + 1]:
                raise ValueError("a rule of the base grammar is out of range")
        for at in range(<size_t>self.tag_count):
            if self.row_tag[at] != <int32_t>at:
                raise ValueError("a tag has no row of its own")
        for at in range(self.reading_row.size()):
            self.reading_weight.push_back(exp(vocabulary.log_weight[at]))
            if self.row_tag[self.reading_row[at]] != vocabulary.terminal[at]:
                raise ValueError("a reading has the row of another tag")
        cdef int64_t entry, reading
        for entry in range(vocabulary.word_index.entry_count):
            for reading in range(vocabulary.begin[entry], vocabulary.begin[entry + 1]):
                if self.reading_of(entry, vocabulary.terminal[reading]) != reading:
                    raise ValueError("an entry of the lexicon has a tag twice")

    @property
    def tag_labels(self):
        return tuple([self.vocabulary.index.labels[self.label[at]] for at in range(self.tag_count)])

    @property
    def phrase_labels(self):
        """Without the start symbol's."""
        labels = self.vocabulary.index.labels
        return tuple([labels[self.label[at]] for at in range(self.tag_count + 1, self.labelled_end)])

    cdef int64_t reading_of(self, int64_t entry, int32_t tag) noexcept nogil:
        """The entry's reading with this tag, or -1."""
        cdef int64_t at
        if entry >= 0:
            for at in range(self.vocabulary.begin[entry], self.vocabulary.begin[entry + 1]):
                if self.vocabulary.terminal[at] == tag:
                    return at
        return -1


cdef bint _is_well_formed(BaseGrammar base, BaseRule rule) noexcept:
    """Only a binary rule's parent and left child can be symbols of binarisation."""
    if rule.parent < base.tag_count or rule.left < 0 or rule.right >= base.labelled_end:
        return False
    return rule.right >= 0 or max(rule.parent, rule.left) < base.labelled_end


@cython.final
cdef class SplitGrammar:
    """`values` has the rules' vectors, then each labelled phrase's for no unary rule, then the lexicon's.

    In their place, the arrays may have what `kparse.latent.training.quantization` makes of them.
    """

    def __cinit__(self, BaseGrammar base not None, arrays):
        cdef vector[int32_t] counts
        cdef BaseRule rule
        cdef size_t at, pair, pairs = 0
        cdef int32_t symbol
        self.base = base
        read_integers(self.states, arrays["states"], 1, MOST_STATES + 1)
        read_integers(counts, arrays["pair_count"], 0, MOST_STATES * MOST_STATES + 1)
        if self.states.size() != <size_t>base.symbol_count or counts.size() != base.rules.size():
            raise ValueError("a split grammar does not fit its base")
        for symbol in self.states:
            self.width.push_back(padded(symbol))
        for at in range(counts.size()):
            self.rules.push_back(Tensor(self.size, pairs, counts[at]))
            self.size += <size_t>counts[at] * self.width[base.rules[at].parent]
            pairs += counts[at]
        self.stay.assign(base.symbol_count, 0)
        for symbol in range(base.tag_count, base.labelled_end):
            self.stay[symbol] = self.size
            self.size += self.width[symbol]
        for symbol in base.row_tag:
            self.row.push_back(self.size)
            self.size += self.width[symbol]
        if pairs >= 1 << 30:
            raise ValueError("a split grammar has too many pairs of states")

        given_pairs, given_values = arrays["pairs"], arrays.get("values")
        cdef const uint8_t* first = <const uint8_t*>checked_memory(given_pairs, "u1", 2 * pairs)
        self.pairs.assign(first, first + 2 * pairs)
        cdef const void* values
        if given_values is None:
            _decode(self, arrays["codes"], arrays["levels"], arrays["scales"])
        else:
            values = checked_memory(given_values, "f4", self.size)
            self.values.reserve(self.size)
            memcpy(self.values.data, values, self.size * sizeof(float))
        for at in range(counts.size()):
            rule = base.rules[at]
            for pair in range(<size_t>self.rules[at].pairs, <size_t>self.rules[at].pairs + counts[at]):
                if (
                    self.pairs[2 * pair] >= self.states[rule.left]
                    or self.pairs[2 * pair + 1] >= (self.states[rule.right] if rule.right >= 0 else 1)
                ):
                    raise ValueError("a rule names a state that its child does not have")
        self.tensors = Tensors(
            self.width.data(), self.rules.data(), self.pairs.data(), self.values.data, self.stay.data(),
            self.row.data(),
        )

    def padded_values(self):
        return copy_array(self.values.data, self.size, "f4")


cdef int _decode(SplitGrammar self, given_codes, given_levels, given_scales) except -1:
    """A value is its code's level, times the scale of its group and state."""
    cdef vector[int32_t] groups  # by vector: twice its symbol, plus 1 for an upper item
    cdef vector[size_t] scale_begin
    cdef size_t at, state, states, count = 0, scale_count = 0
    cdef int32_t symbol, group
    if self.size > 16 * <size_t>len(given_codes):
        raise ValueError("a split grammar has too few codes")
    for at in range(self.rules.size()):
        group = 2 * self.base.rules[at].parent + (self.base.rules[at].right < 0)
        groups.insert(groups.end(), <size_t>self.rules[at].count, group)
    for symbol in range(self.base.tag_count, self.base.labelled_end):
        groups.push_back(2 * symbol + 1)
    for symbol in self.base.row_tag:
        groups.push_back(2 * symbol)
    for group in groups:
        count += self.states[group // 2]
    for group in range(2 * self.base.symbol_count):
        scale_begin.push_back(scale_count)
        scale_count += self.states[group // 2]
    cdef const uint8_t* codes = <const uint8_t*>checked_memory(given_codes, "u1", count)
    cdef const float* all_levels = <const float*>checked_memory(given_levels, "f4", 2 * 256)
    cdef const float* all_scales = <const float*>checked_memory(given_scales, "f4", scale_count)
    cdef const float* levels
    cdef const float* scales
    self.values.reserve(self.size)
    memset(self.values.data, 0, self.size * sizeof(float))
    cdef float* values = self.values.data
    for group in groups:
        states, scales = self.states[group // 2], all_scales + scale_begin[group]
        levels = all_levels + 256 * (group // 2 < self.base.tag_count)
        for state in range(states):
            values[state] = levels[codes[state]] * scales[state]
        codes += states
        values += self.width[group // 2]
    return 0


@cython.final
cdef class Forest:
    cdef int set_tree(
        self, BaseGrammar base, const int32_t* rules, size_t count, const int32_t* rows, size_t length
    ) except -1 nogil:
        """Become one tree, given as its nodes' rules in preorder and each token's row, and check it."""
        cdef size_t at, token = 0
        cdef int32_t item, symbol, rule, made = 1
        cdef ForestEdge* edge
        self.items.resize(count + 2)
        self.edges.resize(count)
        self.stack.resize(count + 2)
        cdef ForestItem* items = self.items.data()
        cdef int32_t* top = self.stack.data() + 1
        items[0].symbol, self.stack[0] = base.tag_count, 0
        for at in range(count):
            if top == self.stack.data() or <size_t>made > count:
                raise ValueError("a tree's rules do not fit together")
            top -= 1
            item, rule, edge = top[0], rules[at], &self.edges[at]
            symbol, items[item].start = items[item].symbol, token
            edge[0] = ForestEdge(item, rule, made, -1, 1, 1)
            if rule == WORD and symbol < base.tag_count and token < length:
                edge.left, token = rows[token], token + 1
                if -1 <= edge.left < <int32_t>base.row_tag.size() and (
                    edge.left < 0 or base.row_tag[edge.left] == symbol
                ):
                    continue
                raise ValueError("a token's row does not fit its tag")
            if rule == STAY and base.tag_count <= symbol < base.labelled_end:
                items[made].symbol = symbol
            elif 0 <= rule < <int32_t>base.rules.size() and base.rules[rule].parent == symbol:
                items[made].symbol = base.rules[rule].left
                if base.rules[rule].right >= 0:
                    edge.right = top[0] = made + 1
                    items[made + 1].symbol = base.rules[rule].right
                    top += 1
            else:
                raise ValueError("a tree's rules do not fit together")
            top[0] = made
            top += 1
            made += 1 + (edge.right >= 0)
        if top != self.stack.data() or token != length:
            raise ValueError("a tree's rules do not cover its tokens")
        self.items.resize(count)
        for at in reversed(range(count)):
            edge = &self.edges[at]
            items[edge.parent].end = (
                items[edge.parent].start + 1 if edge.rule == WORD else items[max(edge.left, edge.right)].end
            )
        return 0

    cdef double inside(self, SplitGrammar grammar) except? 1 nogil:
        """The log of the sum over the forest's trees and their states."""
        cdef size_t at, items = self.items.size(), edges = self.edges.size(), total = 0
        cdef const int32_t* width = grammar.width.data()
        self.item_place.reserve(items + 1)
        self.edge_place.reserve(edges)
        for at in range(items):
            self.item_place.data[at] = total
            total += width[self.items[at].symbol]
        self.item_place.data[items] = total
        self.inside_scores.reserve(total)
        self.outside_scores.reserve(total)
        total = 0
        for at in range(edges):
            self.edge_place.data[at] = total
            total += width[self.items[self.edges[at].parent].symbol]
        if total >> 31:
            raise MemoryError("the forest's scores would pass 8 GB")
        self.parts.reserve(total)
        self.exponent.reserve(items)
        self.needs_outside.reserve(items)
        self.item_posterior.reserve(items)
        self.factor.reserve(edges)
        self.posterior.reserve(edges)
        self.scores = ForestScores(
            self.items.data(), self.edges.data(), items, edges, self.item_place.data, self.edge_place.data,
            self.inside_scores.data, self.outside_scores.data, self.exponent.data, self.parts.data,
            self.factor.data, self.posterior.data, self.needs_outside.data, self.item_posterior.data,
        )
        if not kernels().inside(&grammar.tensors, &self.scores):
            return -INFINITY
        return log(self.inside_scores.data[0]) + M_LN2 * self.exponent.data[0]

    cdef void outside(self, SplitGrammar grammar, float* gradient) noexcept nogil:
        """Set every item's outside scores, after `inside` has found a tree with the same grammar."""
        memset(self.needs_outside.data, True, self.items.size())
        kernels().outside(&grammar.tensors, &self.scores, 0, gradient)

    cdef void find_posteriors(self, SplitGrammar grammar, float least) noexcept nogil:
        """Likewise set each edge's posterior, which needs no outside scores of an item that has one tree."""
        kernels().outside(&grammar.tensors, &self.scores, least, NULL)

    cdef void release(self) noexcept nogil:
        self.inside_scores.release()
        self.outside_scores.release()
        self.parts.release()
