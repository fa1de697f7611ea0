"""Rule-based back-off (equations 35 and 36), exactly, as an ordinary grammar.

A state expands by a seen rule or, with weight λ/Λ, by children that each expand one depth coarser. A
seen rule can also be derived the second way. Where that derivation weighs less than the rule, it does
not affect a maximum, and its weight is taken off the rule's for sums. Where it weighs more, the rule's
children are cut out of the back-off rule, which splits by the first child that differs.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from kparse._util.arrays import Floats
from kparse.annotation.forks import ForkTable
from kparse.annotation.unseen import unseen_mass
from kparse.grammar.weighted import Grammar, distinct_names

_FAN_OUT = 8

Expansions = dict[tuple[int, ...], tuple[float, float]]  # children, then best and total weights


class RuleBackOff:
    """The weights of equation 35 for each depth up to `k`, indexed by depth and fork.

    `seen` is a rule's relative frequency, times 1 - λ if its state can back off. `back_off` is a state's λ/Λ.
    """

    def __init__(self, table: ForkTable, k: int, weight: float) -> None:
        self.table, self.k = table, k
        self.seen: Floats = np.zeros((k + 1, table.size))
        self.back_off: Floats = np.ones((k + 1, table.size))
        self.seen[2] = table.rule_probabilities(2)
        discounted = np.zeros(table.size, np.bool_)
        for depth in range(3, k + 1):
            level = table.levels[depth]
            mass = unseen_mass(table, depth, discounted, weight)
            states = table.levels[depth - 1].forks
            open_states = states[mass[states] > 0]
            self.back_off[depth, states] = 0
            self.back_off[depth, open_states] = weight / mass[open_states]
            discounted[:] = False
            discounted[level.forks] = mass[level.states] > 0
            self.seen[depth] = table.rule_probabilities(depth) * np.where(discounted, 1 - weight, 1)

    def grammar(self) -> Grammar:
        return _Builder(self).build()


class _Builder:
    """Makes one symbol for each state at each depth, from the finest depth down.

    A coarse symbol holds weighted copies of its refinements' rules, not unary rules to them, so that a
    refinement is built in the chart only where a seen rule wants it.
    """

    def __init__(self, model: RuleBackOff) -> None:
        self.model, self.table = model, model.table
        self.labels = [self.table.label_of[tag] for tag in self.table.tags.tolist()]
        self.states: list[int | None] = [*self.table.tags.tolist()]
        self.tags = {tag: number for number, tag in enumerate(self.table.tags.tolist())}
        self.numbers: dict[tuple[int, int], int] = {}
        self.rules: dict[int, Expansions] = {}
        self.children: dict[int, tuple[int, ...]] = {}
        self.complete: set[int] = set()  # forks that are whole subtrees: one symbol serves all depths
        self.refinements: dict[int, dict[int, list[int]]] = {}
        for depth in range(2, model.k + 1):
            level = self.table.levels[depth]
            offsets, children = (array.tolist() for array in self.table.children(level.forks))
            self.refinements[depth] = defaultdict(list)
            for at, (fork, state) in enumerate(zip(level.forks.tolist(), level.states.tolist(), strict=True)):
                self.children[fork] = tuple(children[offsets[at] : offsets[at + 1]])
                self.refinements[depth][state].append(fork)
                if all(child in self.tags or child in self.complete for child in self.children[fork]):
                    self.complete.add(fork)
        # By depth and state: the symbols that stand for all its refinements but some.
        self.exclusions: dict[tuple[int, int], dict[frozenset[int], int]] = defaultdict(dict)

    def build(self) -> Grammar:
        for depth in range(self.model.k, 1, -1):
            for state in self.refinements[depth]:
                self._define(depth, state)
        root = self.table.root_probabilities(2)
        start = self._new_symbol(None, None)
        self.rules[start] = {
            (self._symbol(3, fork),): (root[fork], root[fork]) for fork in np.flatnonzero(root).tolist()
        }
        families = [0 if state is None else int(self.table.family_of[state]) for state in self.states]
        return Grammar.from_rules(
            self.labels, len(self.tags), start, self._useful_rules(start), families, self._names
        )

    def _names(self) -> list[str]:
        return distinct_names(
            ("@" if label is None else "") + ("" if state is None else self.table.name_of(state))
            for label, state in zip(self.labels, self.states, strict=True)
        )

    def _new_symbol(self, label: str | None, state: int | None) -> int:
        self.labels.append(label)
        self.states.append(state)
        return len(self.labels) - 1

    def _symbol(self, depth: int, state: int) -> int:
        """The symbol for subtrees that begin with `state` and take their next layer at `depth`."""
        if state in self.tags:
            return self.tags[state]
        key = (self.model.k if state in self.complete else depth, state)
        if key not in self.numbers:
            self.numbers[key] = self._new_symbol(self.table.label_of[state], state)
        return self.numbers[key]

    def _symbols(self, depth: int, states: tuple[int, ...]) -> tuple[int, ...]:
        return tuple([self._symbol(depth, state) for state in states])

    def _define(self, depth: int, state: int) -> None:
        """Give a state's symbol its rules: the seen ones, and one to back off by.

        At the finest depth a seen rule is a fork's children. Below it, a fork brings all the rules that
        it has as a state one depth finer, each times the fork's own probability.
        """
        symbol = self._symbol(depth, state)
        if symbol in self.rules:
            return
        seen = self.model.seen[depth]
        exclusions = self.exclusions.get((depth, state), {})
        apart = sorted(set().union(*exclusions))
        rules: Expansions = {}
        for fork in sorted(set(self.refinements[depth][state]).difference(apart)):
            weight = float(seen[fork])
            if depth == self.model.k:
                rules[self._symbols(depth, self.children[fork])] = weight, weight
            else:
                for children, (best, total) in self.rules[self._symbol(depth + 1, fork)].items():
                    other_best, other_total = rules.get(children, (0.0, 0.0))
                    rules[children] = max(other_best, weight * best), other_total + weight * total
        if depth > 2 and self.model.back_off[depth, state] > 0:
            self._add_back_off(depth, state, rules)
        self.rules[symbol] = rules
        if apart:
            self._define_exclusions(depth, state, apart)

    def _add_back_off(self, depth: int, state: int, rules: Expansions) -> None:
        """Add the rule whose children expand one depth coarser, without counting any seen rule twice.

        `share` is what a seen rule would get by that path. If the rule has as much, it gives that up in
        sums. If not, the back-off rule must avoid its children: it is split into a rule for each place
        where a run of children first differs from all such `removed` ones.
        """
        factor, coarse = float(self.model.back_off[depth, state]), self.model.seen[depth - 1]
        removed = []
        for fork in self.refinements[depth][state]:
            share = factor * math.prod([float(coarse[child]) for child in self.children[fork]])
            children = self._symbols(depth, self.children[fork])
            best, total = rules.get(children, (0.0, -1.0))
            if share <= total:
                rules[children] = best, total - share
            else:
                removed.append(self.children[fork])
        originals = self.children[state]
        loose = self._symbols(depth - 1, originals)
        if not removed:
            rules[loose] = factor, factor
        next_children: dict[tuple[int, ...], set[int]] = defaultdict(set)
        for fine in removed:
            for at, child in enumerate(fine):
                next_children[fine[:at]].add(child)
        for prefix, excluded in next_children.items():
            original = originals[len(prefix)]
            if original in self.tags or (
                len(excluded) == len(self.refinements[depth - 1][original])
                and (depth == 3 or not self.model.back_off[depth - 1, original])
            ):
                continue
            exclusions = self.exclusions[depth - 1, original]
            if (key := frozenset(excluded)) not in exclusions:
                exclusions[key] = self._new_symbol(None, original)
            weight = factor * math.prod([float(coarse[child]) for child in prefix])
            split = (*self._symbols(depth, prefix), exclusions[key], *loose[len(prefix) + 1 :])
            rules[split] = weight, weight

    def _define_exclusions(self, depth: int, state: int, apart: list[int]) -> None:
        """Refinements that are ever excluded hang under a shallow tree of unions, and the rest as one."""
        symbol, seen = self._symbol(depth, state), self.model.seen[depth]
        rest = self._new_symbol(self.labels[symbol], state)
        self.rules[rest] = self.rules[symbol]
        self.labels[symbol] = None
        layers = [[(self._symbol(depth + 1, fork), float(seen[fork])) for fork in apart]]
        while len(layers[-1]) > _FAN_OUT:
            unions = []
            for at in range(0, len(layers[-1]), _FAN_OUT):
                unions.append((self._new_symbol(None, state), 1.0))
                self.rules[unions[-1][0]] = _union(layers[-1][at : at + _FAN_OUT])
            layers.append(unions)
        place = {fork: at for at, fork in enumerate(apart)}
        for excluded, target in {**self.exclusions[depth, state], frozenset[int](): symbol}.items():
            members = [(rest, 1.0)]
            spoiled = {place[fork] for fork in excluded}
            for layer in layers:
                groups = {0} if layer is layers[-1] else {at // _FAN_OUT for at in spoiled}
                for group in sorted(groups):
                    siblings = range(group * _FAN_OUT, min((group + 1) * _FAN_OUT, len(layer)))
                    members += [layer[at] for at in siblings if at not in spoiled]
                spoiled = groups
            self.rules[target] = _union(members)

    def _useful_rules(self, start: int) -> Iterator[tuple[int, tuple[int, ...], float, float]]:
        """The rules of the symbols that the start symbol reaches."""
        reached, queue = {start}, [start]
        for symbol in queue:
            for children, (best, total) in self.rules.get(symbol, {}).items():
                yield symbol, children, best, total
                for child in children:
                    if child not in reached:
                        reached.add(child)
                        queue.append(child)


def _union(members: list[tuple[int, float]]) -> Expansions:
    return {(symbol,): (weight, weight) for symbol, weight in members}
