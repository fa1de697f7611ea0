"""Weighted minimisation of deterministic tree automata, by weight pushing and partition refinement.

States are equivalent if their contexts' weights are in proportion. One context for each class of the
unweighted automaton fixes the proportion, so no infinite sum has to converge.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from kparse._util.arrays import Floats
from kparse.automata.tables import Tables
from kparse.errors import GrammarError

_SAME = 1e-10  # logs of weights that differ by less are taken as equal

# By state: each one-step context that it fits, as (the context's number, the transition), in order.
Contexts = list[list[tuple[int, int]]]


def minimize(tables: Tables) -> Tables:
    tables = tables.trimmed()
    if not tables.is_deterministic:
        raise GrammarError("only a bottom-up deterministic automaton can be minimised")
    contexts, targets = _contexts(tables), tables.graph.parents.tolist()
    blocks = _refine((tables.roots > 0).tolist(), contexts, targets, [0] * len(targets))
    scale = _scales(tables, contexts, blocks)
    graph = tables.graph
    below = np.add.reduceat(np.append(scale[graph.children], 0), graph.offsets[:-1])
    pushed = np.log(graph.weights) + scale[graph.parents] - below * (np.diff(graph.offsets) > 0)
    blocks = _refine(blocks, contexts, targets, _classes(pushed))

    # The first state of each class stands for it, and the others' trees are rescaled to suit it.
    firsts: dict[int, int] = {}
    first = [firsts.setdefault(block, state) for state, block in enumerate(blocks)]
    factor = np.exp(scale - scale[first]).tolist()
    number = {state: at for at, state in enumerate(firsts.values())}
    transitions = [
        (label, tuple([number[child] for child in children]), number[first[state]], weight * factor[state])
        for label, children, state, weight in tables.transitions
        if all(child in number for child in children)
    ]
    return Tables([tables.states[state] for state in number], transitions, tables.roots[list(number)])


def _contexts(tables: Tables) -> Contexts:
    numbers: dict[tuple[str, int, int], int] = {}
    runs: dict[tuple[int, int], int] = {}

    def numbered_prefixes(states: tuple[int, ...]) -> list[int]:
        """Copying the siblings of each child would be quadratic in their number."""
        found = [0]
        for state in states[:-1]:
            found.append(runs.setdefault((found[-1], state), len(runs) + 1))
        return found

    contexts: Contexts = [[] for _ in tables.states]
    for transition, (label, children, _, _) in enumerate(tables.transitions):
        lefts, rights = numbered_prefixes(children), numbered_prefixes(children[::-1])
        for child, left, right in zip(children, lefts, reversed(rights), strict=False):
            contexts[child].append((numbers.setdefault((label, left, right), len(numbers)), transition))
    for fitting in contexts:
        fitting.sort()
    return contexts


def _refine(blocks: Sequence[int], contexts: Contexts, targets: list[int], kinds: list[int]) -> list[int]:
    """Split blocks until their states reach the same blocks, by transitions of the same kinds.

    This is Hopcroft's algorithm. The smaller half of a block becomes the new one, so a state is in a
    logarithmic number of splitters.
    """
    grouped: dict[int, set[int]] = defaultdict(set)
    for state, block in enumerate(blocks):
        grouped[block].add(state)
    members, block_of = list(grouped.values()), [0] * len(blocks)
    sources: list[list[tuple[tuple[int, int], int]]] = [[] for _ in blocks]
    for block, states in enumerate(members):
        for state in states:
            block_of[state] = block
            for context, step in contexts[state] if len(states) > 1 else ():
                sources[targets[step]].append(((context, kinds[step]), state))
    splitters = list(range(len(members)))
    while splitters:
        # The states of each block that reach the splitter, by each context and kind.
        ways: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for target in members[splitters.pop()]:
            for way, state in sources[target]:
                if len(members[block_of[state]]) > 1:
                    ways[state].append(way)
        alike: dict[tuple[int, frozenset[tuple[int, int]]], set[int]] = defaultdict(set)
        for state, own in ways.items():
            alike[block_of[state], frozenset(own)].add(state)
        for part in alike.values():
            block = block_of[next(iter(part))]
            if len(part) == len(members[block]):
                continue
            members[block] -= part
            members[block], smaller = sorted([members[block], part], key=len, reverse=True)
            for state in smaller:
                block_of[state] = len(members)
            splitters.append(len(members))
            members.append(smaller)
    return block_of


def _scales(tables: Tables, contexts: Contexts, blocks: list[int]) -> Floats:
    """The log weight of one context for each state: the same context throughout a block."""
    members: list[list[int]] = [[] for _ in range(len(set(blocks)))]
    leading_to: list[list[tuple[int, int]]] = [[] for _ in members]
    for state, block in enumerate(blocks):
        if not members[block]:
            for place, (_, transition) in enumerate(contexts[state]):
                leading_to[blocks[tables.transitions[transition][2]]].append((block, place))
        members[block].append(state)
    scale = [math.log(weight) if weight else 0.0 for weight in tables.roots.tolist()]
    queue = [block for block, states in enumerate(members) if tables.roots[states[0]]]
    reached = set(queue)
    for above in queue:
        for block, place in leading_to[above]:
            if block not in reached:
                reached.add(block)
                queue.append(block)
                for state in members[block]:
                    _, _, target, weight = tables.transitions[contexts[state][place][1]]
                    scale[state] = math.log(weight) + scale[target]
    return np.array(scale)


def _classes(values: Floats) -> list[int]:
    """Number the values so that those within rounding of each other get the same number."""
    order = np.argsort(values)
    classes = np.zeros(len(values), np.int64)
    classes[order[1:]] = np.cumsum(np.diff(values[order]) > _SAME)
    numbers: list[int] = classes.tolist()
    return numbers
