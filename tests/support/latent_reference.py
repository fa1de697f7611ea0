"""Latent grammars by enumeration: every tree of a sentence, and every choice of states in a tree."""

import math
from collections import Counter, defaultdict
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from kparse import Tree
from kparse.io.container import unpack_json
from kparse.latent.binarization import STAY, WORD


class Node(NamedTuple):
    rule: int
    symbol: int
    start: int
    end: int
    children: tuple
    row: int = -1

    def nodes(self):
        return [self, *(node for child in self.children for node in child.nodes())]

    @property
    def edge(self):
        return (*self[:4], *(child.end for child in self.children[:1]))


def random_treebank(random, size=12):
    """Short trees over three phrases, two tags and four words, with unary chains and flat phrases."""

    def grow(label, length):
        if length == 1 and random.random() < 0.7:
            tag = random.choice("xy")
            child = Tree(tag, [random.choice({"x": "aab", "y": "bcd"}[tag])])
            return Tree(label, [child]) if label else child
        label = label or random.choice("ABC")
        count = 1 if length == 1 or random.random() < 0.15 else random.randint(2, min(length, 3))
        cuts = [0, *sorted(random.sample(range(1, length), count - 1)), length]
        return Tree(label, [grow(None, end - start) for start, end in pairwise(cuts)])

    return [grow("ROOT", random.randint(1, 3)) for _ in range(size)]


class Base:
    """The unsplit grammar, from its saved arrays."""

    def __init__(self, arrays, vocabulary):
        self.arrays, self.vocabulary = arrays, vocabulary
        self.labels, self.tag_count = unpack_json(arrays["labels"]), len(arrays["tag_uses"])
        self.rules = arrays["rules"].reshape(-1, 3).tolist()

    def readings(self, word):
        """Each tag's row and P(word | tag)."""
        table, entry = self.vocabulary.readings, self.vocabulary.word_index.words.index(word)
        return {
            int(table["terminal"][at]): (
                int(self.arrays["reading_row"][at]),
                math.exp(table["log_weight"][at]),
            )
            for at in range(table["begin"][entry], table["begin"][entry + 1])
        }

    def trees(self, words):
        tokens = list(map(self.readings, words))

        @cache
        def lower(symbol, start, end):
            if symbol < self.tag_count:
                fits = end == start + 1 and symbol in tokens[start]
                return [Node(WORD, symbol, start, end, (), tokens[start][symbol][0])] if fits else []
            return [
                Node(number, symbol, start, end, pair)
                for number, (parent, left, right) in enumerate(self.rules)
                if parent == symbol and right >= 0
                for split in range(start + 1, end)
                for pair in product(upper(left, start, split), upper(right, split, end))
            ]

        @cache
        def upper(symbol, start, end):
            if not self.tag_count <= symbol < len(self.labels):
                return lower(symbol, start, end)
            ways = [(number, rule[1]) for number, rule in enumerate(self.rules) if rule[::2] == [symbol, -1]]
            ways += [(STAY, symbol)] if self.arrays["stay_count"][symbol] else []
            return [
                Node(rule, symbol, start, end, (below,))
                for rule, child in ways
                for below in lower(child, start, end)
            ]

        return upper(self.tag_count, 0, len(words))

    def shown(self, node, words):
        """The trees that a node stands for in the output."""
        below = [tree for child in node.children for tree in self.shown(child, words)]
        if node.rule == STAY or node.symbol >= len(self.labels):
            return below
        if node.rule == WORD:
            return [Tree(self.labels[node.symbol], [words[node.start]])]
        for link in self.arrays["chain"][slice(*self.arrays["chain_begin"][node.rule :][:2])][::-1]:
            below = [Tree(self.labels[link], below)]
        return [Tree(self.labels[node.symbol], below)]

    def words_weight(self, tree, words):
        return math.prod(
            self.readings(words[node.start])[node.symbol][1] for node in tree.nodes() if node.rule == WORD
        )


class Split:
    """A split grammar. `places` maps (rule or row, parent state, child states) to a place in its values."""

    def __init__(self, base, arrays):
        self.states, self.values = arrays["states"].tolist(), arrays["values"].astype(np.float64)
        self.places, size, pairs = {}, 0, iter(arrays["pairs"].reshape(-1, 2).tolist())

        def add(symbol, key_of):
            nonlocal size
            self.places |= {key_of(state): size + state for state in range(self.states[symbol])}
            size += -(-self.states[symbol] // 16) * 16

        for number, (parent, _, right) in enumerate(base.rules):
            for _ in range(arrays["pair_count"][number]):
                below = tuple(next(pairs)[: 1 + (right >= 0)])
                add(parent, lambda state, rule=number, below=below: (rule, state, below))
        for symbol in range(base.tag_count, len(base.labels)):
            add(symbol, lambda state, symbol=symbol: (("stay", symbol), state, (state,)))
        for row, tag in enumerate(base.arrays["row_tag"].tolist()):
            add(tag, lambda state, row=row: (("row", row), state, ()))
        assert size == len(self.values)

    def assignments(self, node, state, joined=None):
        """(weight, places used) for each choice of states below a node.

        `joined` is (a node, the first of two states, its share): there, each expands as a mix of both.
        """
        own = [(state, 1.0)]
        if joined and joined[0] is node and state // 2 == joined[1] // 2:
            own = [(joined[1], joined[2]), (joined[1] + 1, 1 - joined[2])]
        key = {WORD: ("row", node.row), STAY: ("stay", node.symbol)}.get(node.rule, node.rule)
        for (chosen, share), below in product(
            own, product(*(range(self.states[c.symbol]) for c in node.children))
        ):
            if (place := self.places.get((key, chosen, below))) is not None:
                choices = (
                    list(self.assignments(*pair, joined)) for pair in zip(node.children, below, strict=True)
                )
                for parts in product(*choices):
                    weight = share * self.values[place] * math.prod(weight for weight, _ in parts)
                    yield weight, [place, *(used for _, places in parts for used in places)]

    def weight(self, tree, joined=None):
        return math.fsum(weight for weight, _ in self.assignments(tree, 0, joined))

    def expected_counts(self, trees):
        counts = np.zeros(len(self.values))
        for tree in trees:
            total = self.weight(tree)
            for weight, places in self.assignments(tree, 0):
                np.add.at(counts, places, weight / total)
        return counts

    def merge_losses(self, trees, frequencies):
        losses = Counter()
        for tree in trees:
            for node in tree.nodes():
                for state in range(0, 0 if node.rule == STAY else self.states[node.symbol] - 1, 2):
                    both = frequencies[node.symbol, state : state + 2]
                    joined = self.weight(tree, (node, state, both[0] / both.sum()))
                    losses[node.symbol, state // 2] -= math.log(joined / self.weight(tree))
        return losses


def edge_posteriors(weights):
    """From each tree's weight."""
    posteriors, total = defaultdict(float), math.fsum(weights.values())
    for tree, weight in weights.items():
        for node in tree.nodes():
            posteriors[node.edge] += weight / total
    return posteriors


def first_pass_weights(base, arrays, words, trees):
    """Each tree's weight under the boundary classifier, computed with plain matrices."""
    features, dimension, *hidden = arrays["shape"].tolist()
    values, tags = arrays["values"].astype(np.float64), base.tag_count
    phrases, labelled = len(base.arrays["stay_count"]) - tags, len(base.labels) - tags
    kinds = phrases + labelled

    def take(*shape):
        nonlocal values
        taken, values = np.split(values, [math.prod(shape)])
        return taken.reshape(shape)

    embeddings, rows = take(features, dimension), []
    for word in words:
        entry, readings = base.vocabulary.word_index.words.index(word), base.readings(word)
        uses = np.array([weight * base.arrays["tag_uses"][tag] for tag, (_, weight) in readings.items()])
        own = arrays["features"][slice(*arrays["feature_begin"][entry:][:2])]
        rows.append(embeddings[own].sum(axis=0) + uses @ embeddings[list(readings)] / uses.sum())
    scores = np.array(rows)
    for window, units in [
        *zip(hidden[::2], hidden[1::2], strict=True),
        (1, -(-(2 * kinds + tags) // 16) * 16),
    ]:
        padded = np.pad(np.array(rows), [(window // 2, window // 2), (0, 0)])
        windows = np.array([padded[at : at + window].ravel() for at in range(len(words))])
        scores = windows @ take(windows.shape[1], units) + take(units)
        rows = np.maximum(scores, 0)
    rules = take(-(-(len(base.rules) + labelled) // 16) * 16)

    def score(node):
        if node.rule == WORD:
            return scores[node.start, 2 * kinds + node.symbol]
        if node.rule == STAY:
            return rules[len(base.rules) + node.symbol - tags]
        kind = node.symbol - tags + phrases * (len(node.children) == 1)
        width = values[(node.end - node.start - 1) * kinds + kind]  # up to 6 tokens
        return rules[node.rule] + scores[node.start, kind] + scores[node.end - 1, kinds + kind] + width

    return {tree: math.exp(sum(map(score, tree.nodes()))) * base.words_weight(tree, words) for tree in trees}
