"""Plans the closure of the unary rules as a few sweeps that a chart cell runs once each, in order.

Hubs are symbols chosen so that every unary cycle passes through one. Scores flow up to the hubs, through
the hubs' exact closure, and on to the symbols above them: a block LU factorisation of (I - U)^-1, which
holds for maxima and for sums and counts each chain once. Steps to symbols that no edge ever waits for
are left to late sweeps, which the chart runs on whole columns.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from kparse.errors import GrammarError
from kparse.grammar.weighted import Grammar

Weights = tuple[float, float]  # best, total
Graph = dict[int, dict[int, Weights]]  # child, then parent


class Step(NamedTuple):
    child: int
    parent: int
    sweep: int
    best: float
    total: float


class UnaryPlan(NamedTuple):
    steps: list[Step]
    sweep_count: int
    hub_sweep: int  # the one sweep whose steps read cells that it also writes; -1 if there is none
    late_sweep: int


def plan_closure(grammar: Grammar, awaited: Iterable[int]) -> UnaryPlan:
    """Plan the closure of a grammar whose rules are all unary. Sweep 0 has the terminals' early steps."""
    whole: Graph = defaultdict(dict)
    downward: Graph = defaultdict(dict)
    for parent, (child,), best, total in grammar.rules():
        _add_path(whole[child], parent, (best, total))
        downward[parent][child] = best, total
    hubs = _choose_hubs({child: whole[child] for child in whole if child >= grammar.terminal_count})
    hub_set = set(hubs)
    early = _reachable(downward, [*awaited, *hubs])
    graph, late = (
        {
            child: kept
            for child, parents in whole.items()
            if (kept := {parent: parents[parent] for parent in parents if (parent in early) == wanted})
        }
        for wanted in (True, False)
    )
    from_terminals = {child: graph.pop(child) for child in sorted(graph) if child < grammar.terminal_count}
    above = _reachable(graph, hubs) - hub_set
    below = [symbol for symbol in graph if symbol not in above and symbol not in hub_set]
    above_levels = _levels(graph, sorted(above))

    to_hubs: Graph = {}
    for symbol in [*(symbol for level in reversed(above_levels) for symbol in level), *hubs]:
        paths = to_hubs[symbol] = {}
        for parent, (best, total) in graph.get(symbol, {}).items():
            onward = {parent: (1.0, 1.0)} if parent in hub_set else to_hubs[parent]
            for hub, (onward_best, onward_total) in onward.items():
                _add_path(paths, hub, (best * onward_best, total * onward_total))

    closure = _close(to_hubs, hubs, grammar)
    sweeps: list[Graph] = [{symbol: graph[symbol] for symbol in level} for level in _levels(graph, below)]
    sweeps += [{symbol: to_hubs[symbol] for symbol in sorted(above)}, closure]
    for level in [hubs, *above_levels]:
        sweeps.append(
            {
                symbol: {parent: weights for parent, weights in graph[symbol].items() if parent in above}
                for symbol in level
                if symbol in graph
            }
        )
    sweeps = [from_terminals, *(sweep for sweep in sweeps if any(sweep.values()))]
    late_sweep = len(sweeps)
    sweeps += [{symbol: late[symbol] for symbol in level} for level in _levels(late, list(late))]
    steps = [
        Step(child, parent, number, *weights)
        for number, sweep in enumerate(sweeps)
        for child, parents in sweep.items()
        for parent, weights in parents.items()
        if weights[0] > 0
    ]
    hub_sweep = next((number for number, sweep in enumerate(sweeps) if sweep is closure), -1)
    return UnaryPlan(sorted(steps), len(sweeps), hub_sweep, late_sweep)


def _add_path(paths: dict[int, Weights], end: int, weights: Weights) -> None:
    best, total = paths.get(end, (0.0, 0.0))
    paths[end] = max(best, weights[0]), total + weights[1]


def _choose_hubs(graph: Graph) -> list[int]:
    """Greedily: drop the symbols that lie on no cycle, take the busiest of the rest, and repeat."""
    parents = {symbol: set(graph[symbol]) & graph.keys() for symbol in graph}
    children: dict[int, set[int]] = {symbol: set() for symbol in graph}
    for symbol in graph:
        for parent in parents[symbol]:
            children[parent].add(symbol)
    hubs = []
    doomed = [symbol for symbol in graph if not parents[symbol] or not children[symbol]]
    while parents:
        if not doomed:
            hubs.append(max(parents, key=lambda symbol: len(parents[symbol]) * len(children[symbol])))
            doomed.append(hubs[-1])
        symbol = doomed.pop()
        for own, other in ((parents, children), (children, parents)):
            for neighbour in own.pop(symbol, set()) - {symbol}:
                other[neighbour].discard(symbol)
                if not other[neighbour]:
                    doomed.append(neighbour)
    return hubs


def _reachable(graph: Graph, sources: Iterable[int]) -> set[int]:
    reached = set(sources)
    stack = list(reached)
    while stack:
        fresh = graph.get(stack.pop(), {}).keys() - reached
        reached |= fresh
        stack += fresh
    return reached


def _levels(graph: Graph, symbols: list[int]) -> list[list[int]]:
    """Symbols that form no cycle, in layers such that each comes after all its children."""
    waiting = dict.fromkeys(symbols, 0)
    for symbol in symbols:
        for parent in graph.get(symbol, {}).keys() & waiting.keys():
            waiting[parent] += 1
    levels = []
    ready = [symbol for symbol in symbols if not waiting[symbol]]
    while ready:
        levels.append(ready)
        ready = []
        for symbol in levels[-1]:
            for parent in graph.get(symbol, {}):
                if parent in waiting:
                    waiting[parent] -= 1
                    if not waiting[parent]:
                        ready.append(parent)
    return levels


def _close(paths: Mapping[int, Mapping[int, Weights]], hubs: list[int], grammar: Grammar) -> Graph:
    """All chains of one or more rules between hubs, by Kleene's elimination."""
    place = {hub: at for at, hub in enumerate(hubs)}
    best, total = np.zeros((2, len(hubs), len(hubs)))
    for child in hubs:
        for parent, weights in paths[child].items():
            best[place[child], place[parent]], total[place[child], place[parent]] = weights
    for at, hub in enumerate(hubs):
        loop = max(best[at, at], total[at, at])
        if loop >= 1 or math.isclose(loop, 1, rel_tol=1e-12):
            raise GrammarError(
                f"the grammar's sums diverge: the unary cycles through {grammar.symbol_names()[hub]!r} "
                f"weigh {loop:g} together, and must weigh less than 1"
            )
        best = np.maximum(best, np.outer(best[:, at], best[at]))
        total = total + np.outer(total[:, at], total[at]) / (1 - total[at, at])
    return {
        child: {hubs[at]: (float(best[row, at]), float(total[row, at])) for at in np.flatnonzero(best[row])}
        for row, child in enumerate(hubs)
    }
