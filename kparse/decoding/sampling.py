"""Draws trees from a model."""

import math
from bisect import bisect_right
from itertools import accumulate
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kparse._util.arrays import Floats
from kparse.decoding.distributions import CompiledGrammar, Distribution, log_sum
from kparse.decoding.words import word_table
from kparse.errors import GrammarError
from kparse.trees import Tree

_MOST_TRIES = 100_000


class _Choices:
    """Draws one of the places that hold a key, in proportion to their weights."""

    def __init__(self, keys: NDArray[Any], weights: Floats) -> None:
        self._order = np.argsort(keys, kind="stable")
        self._keys, self._weights = keys[self._order], weights[self._order]
        self._tables: dict[int, tuple[list[int], list[float]]] = {}

    def draw(self, key: int, random: Random) -> int | None:
        if key not in self._tables:
            run = slice(*np.searchsorted(self._keys, [key, key + 1]))
            self._tables[key] = self._order[run].tolist(), list(accumulate(self._weights[run].tolist()))
        places, sums = self._tables[key]
        return places[bisect_right(sums, random.random() * sums[-1], hi=len(sums) - 1)] if places else None


class _GrammarSampler:
    def __init__(self, compiled: CompiledGrammar) -> None:
        self._grammar = compiled.grammar().normalized()
        if not len(self._grammar):
            raise GrammarError("the grammar derives no sentence")
        self._rules = _Choices(self._grammar.parents, self._grammar.total)
        table = word_table(compiled.vocabulary)
        known = table.entry < table.known
        self._spellings, self._entries = table.spellings, table.entry[known]
        self._words = _Choices(table.terminal[known], table.probability[known])

    def draw(self, random: Random, max_length: int) -> Tree | None:
        """A tree, or None if it has grown too long."""
        grammar = self._grammar
        built: list[Tree] = []
        stack: list[int | tuple[str, int]] = [
            grammar.start
        ]  # symbols, and open phrases with their first child
        length = 1
        while stack:
            item = stack.pop()
            if isinstance(item, tuple):
                built[item[1] :] = [Tree(item[0], built[item[1] :])]
                continue
            label = grammar.labels[item]
            if item < grammar.terminal_count:
                reading = self._words.draw(item, random)
                built.append(
                    Tree(
                        label or "",
                        [label or "" if reading is None else self._spellings[self._entries[reading]]],
                    )
                )
                continue
            rule = self._rules.draw(item, random) or 0
            children = grammar.children[grammar.offsets[rule] : grammar.offsets[rule + 1]].tolist()
            if (length := length + len(children) - 1) > max_length:
                return None
            if label is not None:
                stack.append((label, len(built)))
            stack += reversed(children)
        return built[0]


class Sampler:
    """Draws from the terms with positive factors, and takes the others off by rejection."""

    def __init__(self, distribution: Distribution) -> None:
        self._distribution = distribution
        self._terms = [(factor, compiled) for factor, compiled in distribution.terms if factor > 0]
        self._rejects = len(self._terms) < len(distribution.terms)
        self._samplers = [_GrammarSampler(compiled) for _, compiled in self._terms]

    def draw(self, random: Random, max_length: int) -> Tree:
        for _ in range(_MOST_TRIES):
            [sampler] = random.choices(self._samplers, [factor for factor, _ in self._terms])
            tree = sampler.draw(random, max_length)
            if tree and not (self._rejects and random.random() > self._share(tree)):
                return tree
        raise GrammarError(f"no tree of at most {max_length:,} tokens was drawn in {_MOST_TRIES:,} tries")

    def _share(self, tree: Tree) -> float:
        proposed = log_sum([(factor, compiled.tree_log_prob(tree)) for factor, compiled in self._terms])
        return math.exp(self._distribution.tree_log_prob(tree) - proposed)
