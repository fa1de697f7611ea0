"""Span marginals of a distribution, and the tree with the best expected bracket accuracy."""

import math
from collections import defaultdict
from functools import cmp_to_key

import numpy as np

from kparse._cyk import RuleIndex
from kparse.engine._nesting import best_nesting
from kparse.engine._sentences import Sentence
from kparse.models.distributions import Distribution, log_sum
from kparse.trees import ROOT, Tree

# Tuned on CRAFT dev.
DEFAULT_THRESHOLD = 0.4

Precedence = dict[tuple[str, str], float]


class Marginals(dict[tuple[str, int, int], float]):
    """The expected number of phrases with each (label, start, end), given the sentence.

    `tags` has each token's probability of each tag, and `log_prob` the sentence's log probability.
    """

    def __init__(self, length: int, log_prob: float) -> None:
        self.tags: list[dict[str, float]] = [{} for _ in range(length)]
        self.log_prob = log_prob


def marginals(distribution: Distribution, sentence: Sentence, floor: float) -> Marginals:
    """The marginals of all tags, and of the phrases above `floor`."""
    terms = distribution.terms
    # What several parts leave out must not add up to anything that shows.
    part_floor = floor * 1e-6 if len(terms) > 1 else floor
    found = []
    for factor, part in terms:
        with part.parser() as parser:
            found.append((factor, *parser.marginals(sentence, part_floor)))
    result = Marginals(len(sentence), log_sum([(factor, log) for factor, log, _ in found]))
    if result.log_prob == -math.inf:
        return result
    totals: dict[tuple[str, int, int, int], float] = defaultdict(float)
    for (factor, log, rows), (_, part) in zip(found, terms, strict=True):
        share, names = factor * math.exp(log - result.log_prob), part.vocabulary.index.label_names
        for start, end, label, is_tag, probability in rows.tolist():
            totals[names[label], start, end, is_tag] += share * probability
    for (name, start, end, is_tag), probability in totals.items():
        if is_tag and probability > 0:
            result.tags[start][name] = probability
        elif probability > floor:
            result[name, start, end] = probability
    return result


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
