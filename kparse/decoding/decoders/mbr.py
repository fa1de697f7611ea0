"""Minimum Bayes risk: the tree with the best expected bracket accuracy."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cmp_to_key
from weakref import WeakKeyDictionary

import numpy as np

from kparse._cyk import RuleIndex
from kparse.decoding.chain import FallbackChain
from kparse.decoding.decoder import Decoder
from kparse.decoding.distributions import Distribution, Scored
from kparse.decoding.marginals import Marginals, marginals
from kparse.engine._nesting import best_nesting
from kparse.engine._sentences import Sentence
from kparse.trees import ROOT, Tree

Precedence = dict[tuple[str, str], float]

_precedences: WeakKeyDictionary[FallbackChain, Precedence] = WeakKeyDictionary()


class MinimumRisk(Decoder):
    """It favours precision as `threshold` rises. Its log probability is the whole sentence's."""

    takes_constraints = False

    @property
    def signature(self) -> str:
        return f"mbr={self.threshold}"

    def decode(self, stage: Distribution, sentence: Sentence, chain: FallbackChain) -> Iterator[Scored]:
        found = marginals(stage, sentence, self.threshold)
        if found.log_prob == -math.inf:
            return
        if chain not in _precedences:
            _precedences[chain] = unary_precedence(chain.first_grammar.vocabulary.index)
        tree = best_bracketing(found, sentence.words, _precedences[chain], self.threshold, chain.root)
        yield Scored(tree, found.log_prob)


DECODER = MinimumRisk


def unary_precedence(index: RuleIndex) -> Precedence:
    """The weight of the grammar's unary rules, by (parent's label, child's label)."""
    arrays, names = index.arrays, index.label_names
    parents = np.repeat(arrays["label"], np.diff(arrays["unary_begin"]))
    weights: Precedence = defaultdict(float)
    for parent, child, weight in zip(
        parents.tolist(),
        arrays["label"][arrays["unary_child"]].tolist(),
        np.exp(arrays["unary_log"]),
        strict=True,
    ):
        if parent >= 0 and child >= 0:
            weights[names[parent], names[child]] += float(weight)
    return dict(weights)


def best_bracketing(
    found: Marginals, words: list[str], precedence: Precedence, threshold: float, root: str = ROOT
) -> Tree:
    """The tree that maximises the sum of (marginal - threshold) over its brackets.

    The order of labels on one span changes no bracket, so it follows the grammar's unary rules.
    """
    labels: dict[tuple[int, int], list[str]] = defaultdict(list)
    gains: dict[tuple[int, int], float] = defaultdict(float)
    for (label, start, end), probability in found.items():
        if probability > threshold and (label, start, end) != (root, 0, len(words)):
            labels[start, end].append(label)
            gains[start, end] += min(probability, 1) - threshold

    def lower_first(left: str, right: str) -> int:
        return int(np.sign(precedence.get((left, right), 0) - precedence.get((right, left), 0)))

    # The subtree that begins at each token, with its end.
    built = [
        (Tree(max(tags, key=tags.__getitem__), [word]), at + 1)
        for at, (tags, word) in enumerate(zip(found.tags, words, strict=True))
    ]

    def subtrees(start: int, end: int) -> list[Tree]:
        trees = []
        while start < end:
            tree, start = built[start]
            trees.append(tree)
        return trees

    for start, end in reversed(best_nesting(len(words), dict(gains))):
        for label in sorted(labels[start, end], key=cmp_to_key(lower_first)):
            built[start] = Tree(label, subtrees(start, end)), end
    return Tree(root, subtrees(0, len(words)))
