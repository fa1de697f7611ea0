"""A product of latent grammars, and a sentence's pruned forest as they weigh it."""

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, exp, log
from libc.stdint cimport int32_t
from libcpp.vector cimport vector

from kparse.engine._sentences cimport Lookup, Sentence
from kparse.latent._forest cimport BaseGrammar, SplitGrammar
from kparse.latent.kernels cimport WORD, ForestEdge
from kparse.latent.parsing._first_pass cimport FirstPass
from kparse.latent.parsing._first_pass_index cimport FirstPassIndex, FirstPassWeights
from kparse.latent.parsing._potentials cimport LatentToken, Potentials, ScorerBatch, has_label_scores
from kparse.latent.parsing._sparse_pass cimport RulesByChildren, SparsePass

from kparse._cyk import MAX_LENGTH

cdef size_t _MAX_LENGTH = MAX_LENGTH
cdef float _SECOND_TRY = 0.01  # multiplies the cut on spans, if those that pass it make no tree

cdef enum:
    LARGE_SCORES = 1 << 23  # floats; more than this is given back after the sentence


@cython.final
cdef class Product:
    """Grammars of one base, with the first pass that prunes for them. Read-only, so threads share it.

    `new_scorer` makes a `Scorer` for each thread.
    """

    def __cinit__(
        self, new_scorer, FirstPassWeights weights not None, grammars, int32_t least_count, pruning,
        width_limits=None,
    ):
        self.base, self.weights = weights.base, weights
        self.new_scorer, self.owned = new_scorer, tuple(grammars)
        for grammar in self.owned:
            if grammar is None or (<SplitGrammar?>grammar).base is not self.base:
                raise ValueError("the grammars of a product need one base")
            self.grammars.push_back(<PyObject*>grammar)
        if not 1 <= self.grammars.size() <= 32:
            raise ValueError("a product has from 1 to 32 grammars")
        self.common, self.whole = FirstPassIndex(self.base, least_count), FirstPassIndex(self.base, 1)
        if width_limits is not None:
            self.limited = FirstPassIndex(self.base, least_count, width_limits)
        self.pruning = pruning._asdict()
        if not (
            all([0 <= value < 1e30 for value in pruning])
            and self.pruning.widening <= 0.5 and self.pruning.posterior_floor > 0
            and self.pruning.cut_length >= 1
        ):
            raise ValueError("a setting of the pruning is out of range")
        if self.pruning.span_cut:
            self.by_children = RulesByChildren(weights)

    @property
    def phrase_labels(self):
        return self.base.phrase_labels

    @property
    def tag_labels(self):
        return self.base.tag_labels


@cython.final
cdef class WeighedForest:
    """One thread's forest. A tree's score is the product of its edges' posteriors.

    Those are under each grammar and under the first pass, all of which count a sentence's own scores.
    """

    def __cinit__(self, Product product not None):
        self.product, self.scorer, self.first_pass = product, product.new_scorer(), FirstPass()
        if self.scorer is None:
            raise TypeError("a product needs a scorer")
        self.forest, self.spellings = self.first_pass.forest, Sentence(())
        self.given, self.potentials = Potentials(product.base), Potentials(product.base)
        self.ahead, self.first_pass.cut_length = ScorerBatch(product.base), product.pruning.cut_length
        if product.by_children is not None:
            self.sparse_pass = SparsePass(product.by_children, self.first_pass, self.potentials)

    cdef int take(self, Sentence sentence) except -1 nogil:
        """Copy what the tokens to be read do not tell: their spellings and their scores."""
        self.forests += 1
        self.spellings.characters, self.spellings.tokens = sentence.characters, sentence.tokens
        self.given.clear(sentence.tokens.size())
        return self.given.add(sentence.spans_scored, sentence.tags_scored)

    cdef void forget_sentence(self) noexcept nogil:
        self.spellings.tokens.clear()
        self.given.clear(0)

    cdef void release(self) noexcept nogil:
        self.forget_sentence()
        self.ahead.clear()
        if self.first_pass.shrink() | (self.potentials.span_scores.capacity() > LARGE_SCORES):
            self.forests += 1
            self.potentials.clear(0)
            self.potentials.span_scores.shrink_to_fit()
            self.given.span_scores.shrink_to_fit()

    cdef int read(self, const vector[Lookup]& tokens) except -1 nogil:
        if tokens.size() > _MAX_LENGTH:
            raise ValueError(f"a sentence has at most {_MAX_LENGTH} tokens")
        if tokens.size() != self.given.length:
            self.forget_sentence()
        self.given.length, self.is_scored = tokens.size(), False
        return read_tokens(self.product.base, tokens, self.words)

    cdef double lower_bound(self) except? 1 nogil:
        """On the first grammar's sum. Each forest gives one, and the plain first pass's is usually closer."""
        cdef double total = -INFINITY
        cdef size_t at
        if _prune(self, self.product.pruning.cut, True):
            total = _sum_over_tags(self)
        for at in range(self.words.size()):
            if self.words[at].tag >= 0:
                self.words[at].entry = -1
        if _prune(self, self.product.pruning.plain_cut, False):
            total = max(total, _sum_over_tags(self))
        return total

    cdef bint weigh(self, float cut, float widening) except -1 nogil:
        """Make the forest, and score its edges and items. `widening` multiplies every cut."""
        cdef size_t at, grammar, count = self.product.grammars.size()
        cdef double log_sum, power = self.product.pruning.grammars_power / count
        cdef LatentToken word
        cdef double floor = self.product.pruning.posterior_floor
        cdef float plain_cut = min(cut, self.product.pruning.plain_cut) * widening
        cut *= widening
        if not (_prune(self, cut, True) or _prune(self, plain_cut, False)):
            return False
        self.gain.assign(self.forest.edges.size(), 1)
        for grammar in range(count):
            log_sum = self.forest.inside(<SplitGrammar>self.product.grammars[grammar])
            if log_sum == -INFINITY and grammar:
                _set_aside(self, 0)
                log_sum = self.forest.inside(<SplitGrammar>self.product.grammars[grammar])
            if log_sum == -INFINITY:
                return False
            self.forest.find_posteriors(
                <SplitGrammar>self.product.grammars[grammar], self.product.pruning.least_posterior * widening
            )
            for at in range(self.gain.size()):
                self.gain[at] *= self.forest.posterior.data[at] + floor
            if grammar == 0:
                self.log_sum = log_sum + _most_given(self)
                _set_aside(self, cut * self.product.pruning.second_cut if count > 1 else 0)
        _set_aside(self, 0)
        for at in range(self.gain.size()):
            self.gain[at] = power * log(self.gain[at]) + self.product.pruning.first_pass_power * log(
                self.forest.edges[at].posterior + floor
            )
        for word in self.words:
            if word.tag >= 0 and word.entry >= 0:
                self.log_sum = _sum_over_tags(self)
                break
        self.score_items()
        return self.best[0].score > -INFINITY and self.log_sum > -INFINITY

    cdef int score_items(self) except -1 nogil:
        cdef size_t at, begin, end = self.forest.edges.size()
        cdef int32_t parent
        cdef double top, total, score
        self.best.assign(self.forest.items.size(), Derivation(-INFINITY, -1))
        self.total.assign(self.forest.items.size(), -INFINITY)
        self.first_edge.assign(self.forest.items.size(), end)
        while end:
            parent, begin, top, total = self.forest.edges[end - 1].parent, end, -INFINITY, 0
            while begin and self.forest.edges[begin - 1].parent == parent:
                begin -= 1
                top, score = max(top, sum_through(self, begin)), best_through(self, begin)
                if score > self.best[parent].score:
                    self.best[parent] = Derivation(score, begin)
            if end - begin > 1 and top > -INFINITY:
                for at in range(begin, end):
                    total += exp(sum_through(self, at) - top)
                top += log(total)
            self.total[parent], self.first_edge[parent], end = top, begin, begin
        return 0


cdef int read_tokens(
    BaseGrammar base, const vector[Lookup]& tokens, vector[LatentToken]& words
) except -1 nogil:
    cdef size_t at
    cdef Lookup token
    words.clear()
    for at in range(tokens.size()):
        token = tokens[at]
        words.push_back(LatentToken(
            token.entry.number,
            base.vocabulary.terminals_of[token.tag][0] if token.tag >= 0 else -1,
            exp(token.entry.log_factor) if token.entry.log_factor else 1,
        ))
    return 0


cdef bint _prune(WeighedForest self, float cut, bint guided) except -1 nogil:
    """Make the forest, by the scorer and the learned weights or, if not `guided`, by frequencies alone."""
    cdef bint has_tree
    self.forests += 1
    if self.words.empty():
        return False
    if guided and not self.is_scored:
        self.ahead.take(self.scorer, self.words, self.spellings, self.potentials)
        self.potentials.add_potentials(self.given)
        self.is_scored = True
    self.first_pass.lexicon_power = self.product.pruning.lexicon_power if guided else 1
    if not guided:
        has_tree = self.first_pass.prune(self.product.whole, None, self.words, self.given, cut)
    elif _prune_sparsely(self, cut) or _prune_within_limits(self, cut):
        has_tree = True
    elif self.given.span_scores.empty():
        has_tree = self.first_pass.prune(
            self.product.common, self.product.weights, self.words, self.potentials, cut
        )
    else:
        # The spans that a caller favours may need the rarest rules.
        has_tree = self.first_pass.prune(
            self.product.whole, self.product.weights, self.words, self.potentials, cut
        )
    self.factors.clear()
    if has_tree and has_label_scores(self.given):
        _factor_given_scores(self)
    return has_tree


cdef inline bint _may_need_any_edge(WeighedForest self, float cut) noexcept nogil:
    """A caller's wishes may, and so may a wider forest."""
    return (
        cut < self.product.pruning.cut or has_label_scores(self.given)
        or self.first_pass.constraints is not None
    )


cdef bint _prune_within_limits(WeighedForest self, float cut) except -1 nogil:
    """False where a pass without limits on widths must do it."""
    if self.product.limited is None or has_label_scores(self.potentials) or _may_need_any_edge(self, cut):
        return False
    return self.first_pass.prune(self.product.limited, self.product.weights, self.words, self.potentials, cut)


cdef bint _prune_sparsely(WeighedForest self, float cut) except -1 nogil:
    """False where the dense pass must do it."""
    if (
        self.sparse_pass is None or self.potentials.span_scores.empty() or _may_need_any_edge(self, cut)
        or not self.first_pass.read(self.product.whole, self.words, self.potentials)
    ):
        return False
    cdef float span_cut = max(self.product.pruning.span_cut, cut)
    return self.sparse_pass.prune(span_cut, cut) or self.sparse_pass.prune(span_cut * _SECOND_TRY, cut)


cdef int _factor_given_scores(WeighedForest self) except -1 nogil:
    """Every tree's factors lack the same amount, so the posteriors are right however large the scores are."""
    cdef size_t at
    cdef ForestEdge* edge
    self.most_given.assign(self.forest.items.size(), -INFINITY)
    self.gain.resize(self.forest.edges.size())
    for at in reversed(range(self.forest.edges.size())):
        edge = &self.forest.edges[at]
        self.gain[at] = self.given.edge_score(edge[0], self.forest.items[edge.parent])
        if edge.rule != WORD:
            self.gain[at] += self.most_given[edge.left]
        if edge.right >= 0:
            self.gain[at] += self.most_given[edge.right]
        self.most_given[edge.parent] = max(self.most_given[edge.parent], self.gain[at])
    for at in range(self.forest.edges.size()):
        edge = &self.forest.edges[at]
        self.factors.push_back(exp(self.gain[at] - self.most_given[edge.parent]))
        edge.weight *= self.factors.back()
    return 0


cdef inline double _most_given(WeighedForest self) noexcept nogil:
    return 0 if self.factors.empty() else self.most_given[0]


cdef double _sum_over_tags(WeighedForest self) except? 1 nogil:
    """The forest's sum under the first grammar, in which a token with a given tag may be any word."""
    cdef size_t at
    for at in range(self.forest.edges.size()):
        if self.forest.edges[at].rule == WORD:
            if self.words[self.forest.items[self.forest.edges[at].parent].start].tag >= 0:
                self.forest.edges[at].left = -1
    return self.forest.inside(<SplitGrammar>self.product.grammars[0]) + _most_given(self)


cdef void _set_aside(WeighedForest self, double cut) noexcept nogil:
    """Hide from the next grammars the edges that the first one and the first pass together reject."""
    cdef size_t at
    cdef ForestEdge* edge
    for at in range(self.gain.size()):
        edge = &self.forest.edges[at]
        if edge.rule != WORD:
            edge.weight = self.gain[at] * edge.posterior >= cut * cut
            if not self.factors.empty():
                edge.weight *= self.factors[at]
