"""Turns trees into the rules of the unsplit grammar.

A phrase is binarised to the left, with one intermediate symbol for its label. A chain of unary rules is one
rule that remembers the labels in between. So each tree has exactly one sequence of rules.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from kparse._util.arrays import offsets_of
from kparse.engine._sentences import Vocabulary
from kparse.io.container import Arrays, unpack_json
from kparse.latent._forest import BaseGrammar
from kparse.trees import ROOT, Tree

WORD, STAY = -1, -2  # as in latent_kernels.h

Rule = tuple[int, ...]  # parent, left child, right child or -1, and the phrases inside a unary chain


class Binarizer:
    """Symbols are the tags, the start symbol, the other phrases, and then the intermediate symbols."""

    def __init__(self, tags: Sequence[str], phrases: Sequence[str]) -> None:
        self.labels = [*tags, ROOT, *phrases]
        self.tags = {tag: number for number, tag in enumerate(tags)}
        self.start = len(tags)
        self._phrases = {phrase: number for number, phrase in enumerate(phrases, self.start + 1)}
        self._intermediates: dict[int, int] = {}
        self._rules: dict[Rule, int] = {}
        self._rule_counts: Counter[int] = Counter()
        self._stay_counts: Counter[int] = Counter()

    @classmethod
    def from_arrays(cls, labels: Sequence[str], tag_count: int, arrays: Arrays) -> "Binarizer":
        binarizer = cls(labels[:tag_count], labels[tag_count + 1 :])
        owners = arrays["owner"].tolist()
        binarizer._intermediates = {owner: number for number, owner in enumerate(owners, len(labels))}
        chain, begins = arrays["chain"].tolist(), arrays["chain_begin"].tolist()
        for number, rule in enumerate(arrays["rules"].reshape(-1, 3).tolist()):
            binarizer._rules[(*rule, *chain[begins[number] : begins[number + 1]])] = number
        return binarizer

    def to_arrays(self) -> Arrays:
        symbols = range(len(self.labels) + len(self._intermediates))
        return {
            "rules": _integers(symbol for rule in self._rules for symbol in rule[:3]),
            "rule_count": _integers(self._rule_counts[number] for number in self._rules.values()),
            "stay_count": _integers(self._stay_counts[symbol] for symbol in symbols),
            "chain": _integers(symbol for rule in self._rules for symbol in rule[3:]),
            "chain_begin": offsets_of([len(rule) - 3 for rule in self._rules]).astype(np.int32),
            "owner": _integers(self._intermediates),
        }

    def add(self, tree: Tree) -> list[int]:
        """Count a cleaned tree, and return its nodes' rules in preorder."""
        stays: list[int] = []
        rules = self._walk(
            tree,
            lambda rule: self._rules.setdefault(rule, len(self._rules)),
            lambda owner: self._intermediates.setdefault(owner, len(self.labels) + len(self._intermediates)),
            stays,
        )
        self._rule_counts.update(rules)
        self._stay_counts.update(stays)
        return rules

    def find(self, tree: Tree) -> list[int] | None:
        """The same rules, or None if the tree has one that was never counted."""
        try:
            return self._walk(tree, self._rules.__getitem__, self._intermediates.__getitem__, [])
        except KeyError:
            return None

    def _symbol(self, node: Tree) -> int:
        return (self.tags if node.is_tag else self._phrases)[node.label]

    def _walk(
        self, tree: Tree, number: Callable[[Rule], int], intermediate: Callable[[int], int], stays: list[int]
    ) -> list[int]:
        rules, stack = [], [(tree, self.start)]
        while stack:
            node, symbol = stack.pop()
            if symbol >= self.start and len(node.children) == 1:
                chain = []
                while len(node.children) == 1 and not node.is_tag:
                    node = node.children[0]
                    chain.append(self._symbol(node))
                rules.append(number((symbol, chain[-1], -1, *chain[:-1])))
                symbol = chain[-1]
            elif symbol >= self.start:
                rules.append(STAY)
                stays.append(symbol)
            if symbol < self.start:
                rules.append(WORD)
                continue
            children = [(child, self._symbol(child)) for child in node.children]
            parent = symbol
            for place in range(len(children) - 1, 0, -1):
                left = intermediate(symbol) if place > 1 else children[0][1]
                rules.append(number((parent, left, children[place][1])))
                parent = left
            stack += reversed(children)
        return rules


def base_grammar(vocabulary: Vocabulary, arrays: Arrays) -> BaseGrammar:
    numbers = {label: number for number, label in enumerate(vocabulary.index.label_names)}
    return BaseGrammar(vocabulary, [numbers[label] for label in unpack_json(arrays["labels"])], arrays)


def _integers(values: Iterable[int]) -> NDArray[np.int32]:
    return np.fromiter(values, np.int32)
