"""Slow, plain versions of the algorithms, written from the papers' definitions.

A tree here is (label, children) or, for a tag, a string.
"""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations, product

from kparse import Tree


def to_tree(node):
    return Tree(node, [node]) if isinstance(node, str) else Tree(node[0], map(to_tree, node[1]))


def leaves(node):
    return [node] if isinstance(node, str) else [leaf for child in node[1] for leaf in leaves(child)]


def phrases(node):
    return [] if isinstance(node, str) else [node, *(found for child in node[1] for found in phrases(child))]


def derivations(rules, start, tokens, floor=0.0):
    """Every (tree, weight) with a weight of at least `floor`. Rules are (parent, children, weight).

    A token is a dict of its terminals' weights. No weight may be above 1 if there is a floor.
    """
    by_parent = defaultdict(list)
    for parent, children, weight in rules:
        by_parent[parent].append((children, weight))

    @cache
    def expand(symbol, begin, end, chain):
        if symbol not in by_parent:
            return [(symbol, tokens[begin][symbol])] if end == begin + 1 and symbol in tokens[begin] else []
        found = []
        for children, weight in by_parent[symbol]:
            below = chain * weight if len(children) == 1 and floor else 1
            if below < floor:
                continue
            for cuts in combinations(range(begin + 1, end), len(children) - 1):
                spans = zip(children, (begin, *cuts), (*cuts, end), strict=True)
                for parts in product(*(expand(*span, below) for span in spans)):
                    total = weight * math.prod(part[1] for part in parts)
                    if total >= floor:
                        found.append(((symbol, tuple(part[0] for part in parts)), total))
        return found

    return expand(start, 0, len(tokens), 1)


def inside(rules, start, tokens, combine=math.fsum):
    """The sum, or the maximum, over all derivations. Unary rules are applied until nothing changes."""
    table = defaultdict(float)
    for width in range(1, len(tokens) + 1):
        for begin in range(len(tokens) - width + 1):
            end = begin + width
            direct = defaultdict(list, {tag: [weight] for tag, weight in tokens[begin].items() if width == 1})
            for parent, children, weight in rules:
                for cuts in (
                    combinations(range(begin + 1, end), len(children) - 1) if len(children) > 1 else ()
                ):
                    spans = zip(children, (begin, *cuts), (*cuts, end), strict=True)
                    direct[parent].append(weight * math.prod(table[span] for span in spans))
            before, values = None, {}
            while before != values:
                offers = defaultdict(list, {symbol: list(found) for symbol, found in direct.items()})
                for parent, children, weight in rules:
                    if len(children) == 1:
                        offers[parent].append(weight * values.get(children[0], 0))
                before, values = values, {symbol: combine(found) for symbol, found in offers.items()}
            table.update({(symbol, begin, end): value for symbol, value in values.items()})
    return table[start, 0, len(tokens)]


def span_marginals(weighted):
    """The expected count of each (label, start, end) under a dict of Tree weights."""
    total, counts = math.fsum(weighted.values()), defaultdict(float)
    for tree, weight in weighted.items():
        for bracket in [*tree.brackets(), (tree.label, 0, len(tree.words()))]:
            counts[bracket] += weight / total
    return dict(counts)


def with_ancestors(node, vertical, above=()):
    if isinstance(node, str):
        return node
    path = (*above, node[0])[-vertical:]
    return path, tuple(with_ancestors(child, vertical, path) for child in node[1])


@cache
def k_root(node, k):
    if isinstance(node, str):
        return node
    return node[0], tuple(k_root(child, k - 1) for child in node[1]) if k > 1 else None


class Paper:
    """The k-testable grammars of a sample, and equations 32 to 36, in rational numbers where finite."""

    def __init__(self, sample, vertical=1):
        self.vertical = vertical
        self.sample = [with_ancestors(tree, vertical) for tree in sample]
        self.forks = cache(
            lambda k: Counter(k_root(node, k) for tree in self.sample for node in phrases(tree))
        )
        self.rule_mass = cache(self._rule_mass)
        self.tree_mass = cache(self._tree_mass)

    def probability(self, tree, k, smoothing=None, weight=None):
        method = getattr(self, f"_{smoothing or 'plain'}")
        return float(
            method(with_ancestors(tree, self.vertical), k, *([Fraction(weight)] if smoothing else []))
        )

    def _root(self, state, k):
        return Fraction(sum(k_root(tree, k - 1) == state for tree in self.sample), len(self.sample))

    def _frequency(self, fork, k):
        if isinstance(fork, str):
            return 1
        return Fraction(self.forks(k)[fork], self.forks(k - 1)[k_root(fork, k - 1)] or 1)

    def _plain(self, tree, k):
        rules = (self._frequency(k_root(node, k), k) for node in phrases(tree))
        return self._root(k_root(tree, k - 1), k) * math.prod(rules)

    def _interpolate(self, tree, k, weight):
        if k == 2:
            return self._plain(tree, 2)
        return (1 - weight) * self._plain(tree, k) + weight * self._interpolate(tree, k - 1, weight)

    def _tree_mass(self, k, weight):
        """Equation 34."""
        derivable = defaultdict(float)
        for _ in range(400):
            before, derivable = derivable, defaultdict(float)
            for fork in self.forks(k):
                children = (child for child in fork[1] if not isinstance(child, str))
                derivable[k_root(fork, k - 1)] += math.prod(
                    float(self._frequency(child, k - 1)) * before[child] for child in children
                )
        covered = math.fsum(
            self._root(k_root(state, k - 2), k - 1) * self._frequency(state, k - 1) * derivable[state]
            for state in {k_root(tree, k - 1) for tree in self.sample}
        )
        mass = 1 - covered * (1 - weight if k > 3 and self.tree_mass(k - 1, weight) else 1)
        return mass if mass > 1e-14 else 0

    def _tree(self, tree, k, weight):
        fine = self._plain(tree, k)
        if k == 2 or not (mass := self.tree_mass(k, weight)):
            return fine
        return (1 - weight) * fine if fine else weight / mass * self._tree(tree, k - 1, weight)

    def _rule_mass(self, state, k, weight):
        """Equation 36."""
        seen = (fork for fork in self.forks(k) if k_root(fork, k - 1) == state)
        return 1 - sum(self._coarse(fork, k, weight) for fork in seen)

    def _coarse(self, fork, k, weight):
        return math.prod(self._expansion(child, k - 1, weight) for child in fork[1])

    def _expansion(self, fork, k, weight):
        """Equation 35."""
        if k == 2 or isinstance(fork, str):
            return self._frequency(fork, k)
        state = k_root(fork, k - 1)
        if not self.forks(k - 1)[state]:
            return self._coarse(fork, k, weight)
        seen, mass = self._frequency(fork, k), self.rule_mass(state, k, weight)
        if not mass:
            return seen
        return (1 - weight) * seen if seen else weight / mass * self._coarse(fork, k, weight)

    def _rule(self, tree, k, weight):
        top = math.prod(self._expansion(k_root(tree, depth), depth, weight) for depth in range(3, k))
        rules = (self._expansion(k_root(node, k), k, weight) for node in phrases(tree))
        return self._root(k_root(tree, 2), 3) * top * math.prod(rules)


def treebank_rules(sample):
    """The plain treebank grammar's rules, each with weight 1."""
    found = {
        (node[0], tuple(child if isinstance(child, str) else child[0] for child in node[1]))
        for tree in sample
        for node in phrases(tree)
    }
    return [(*rule, 1.0) for rule in sorted(found)]


def all_trees(rules, symbol):
    """Every tree of a grammar without recursion."""
    options = [children for parent, children, _ in rules if parent == symbol]
    if not options:
        return [symbol]
    return [
        (symbol, parts)
        for children in options
        for parts in product(*(all_trees(rules, child) for child in children))
    ]


def random_tree(random, label="ROOT", depth=4, recursive=True):
    """A tree over the tags a and b. Unary rules only lead on in the alphabet, so they form no cycle."""
    size = random.choice([1, 2, 2, 3] if recursive else [1, 2])
    later = "ABC"["ABC".find(label) + 1 :]
    labels = "ABC" if recursive and size > 1 else later
    return label, tuple(
        random_tree(random, random.choice(labels), depth - 1, recursive)
        if labels and depth > 1 and (label == "ROOT" or random.random() < 0.5)
        else random.choice("ab")
        for _ in range(1 if label == "ROOT" and recursive else size)
    )
