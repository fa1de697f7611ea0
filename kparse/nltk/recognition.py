"""Finds which symbols of an unweighted grammar derive which spans.

The engine cannot list the trees of such a grammar: it needs weights whose sums converge, and has no empty
rules. Its plan serves here too, with an integer for each row, whose bits are the start positions.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from kparse._util.arrays import offsets_of
from kparse._util.fixpoints import Hypergraph

Column = dict[int, int]  # for each node, the starts of the spans that it has up to here


class Rule(NamedTuple):
    parent: int
    children: tuple[int, ...]
    prefixes: tuple[int, ...]  # the nodes of its first 0, 1, ... n children


class RuleTrie:
    """The right-hand sides as a trie. Its nodes are numbered on from the symbols, beginning with the root."""

    def __init__(self, symbol_count: int, rules: Sequence[tuple[int, tuple[int, ...]]]) -> None:
        self.root = symbol_count
        self.steps: dict[int, dict[int, int]] = defaultdict(dict)  # by symbol: from node to node
        self.rules: dict[int, dict[int, Rule]] = defaultdict(dict)  # by parent, and then by last node
        count = self.root + 1
        for parent, children in rules:
            prefixes = [self.root]
            for child in children:
                prefixes.append(self.steps[child].setdefault(prefixes[-1], count))
                count += prefixes[-1] == count
            self.rules[parent][prefixes[-1]] = Rule(parent, children, tuple(prefixes))
        self.nullable = _nullable(symbol_count, rules)
        # By node: the others that get its spans with no further token.
        self.free: dict[int, list[int]] = defaultdict(list)
        for parent, own in self.rules.items():
            for node in own:
                self.free[node].append(parent)
        for symbol in self.nullable:
            for node, target in self.steps[symbol].items():
                self.free[node].append(target)
        self.cycle = self._cycles(rules)

    def _cycles(self, rules: Sequence[tuple[int, tuple[int, ...]]]) -> list[int]:
        """Symbols get the same number if each can lie under the other on one span."""
        links = []
        for parent, children in rules:
            solid = [child for child in children if child not in self.nullable]
            links += [(parent, child) for child in solid or children if len(solid) <= 1]
        above, below = np.array(links, np.int64).reshape(-1, 2).T
        graph = csr_matrix((np.ones(len(links)), (above, below)), shape=(self.root, self.root))
        numbers: list[int] = connected_components(graph, connection="strong")[1].tolist()
        return numbers

    def fill(self, tokens: Sequence[int]) -> list[Column]:
        """The chart: a column for each position, from 0 to the number of tokens."""
        columns: list[Column] = []
        awaiting: dict[tuple[int, int], list[tuple[int, int]]] = {}

        def advanced(symbol: int, start: int) -> list[tuple[int, int]]:
            """The nodes, with their starts, that are reached by a symbol which begins there."""
            if (symbol, start) not in awaiting:
                steps, column = self.steps[symbol], columns[start]
                awaiting[symbol, start] = [
                    (steps[node], column[node]) for node in steps.keys() & column.keys()
                ]
            return awaiting[symbol, start]

        for end in range(len(tokens) + 1):
            column: Column = {}
            fresh = {self.root: 1 << end} | ({tokens[end - 1]: 1 << end - 1} if end else {})
            while fresh:
                found: Column = defaultdict(int)
                for node, starts in fresh.items():
                    if not (starts := starts & ~column.get(node, 0)):
                        continue
                    column[node] = column.get(node, 0) | starts
                    for target in self.free.get(node, ()):
                        found[target] |= starts
                    # `free` has dealt with the empty span.
                    for start in positions(starts & ~(1 << end)) if node < self.root else ():
                        for target, earlier in advanced(node, start):
                            found[target] |= earlier
                fresh = found
            columns.append(column)
        return columns


def positions(bits: int) -> Iterator[int]:
    """Those of the bits that are set, the highest first."""
    while bits:
        yield (position := bits.bit_length() - 1)
        bits ^= 1 << position


def _nullable(symbol_count: int, rules: Sequence[tuple[int, tuple[int, ...]]]) -> set[int]:
    """Words have no rules, so the trees that rules alone can make are the empty ones."""
    graph = Hypergraph(
        symbol_count,
        np.array([parent for parent, _ in rules], np.int64),
        offsets_of([len(children) for _, children in rules]),
        np.array([child for _, children in rules for child in children], np.int64),
        np.ones(len(rules)),
    )
    return set(graph.parents[graph.useful()].tolist())
