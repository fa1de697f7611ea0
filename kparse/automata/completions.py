"""uDOP's automata: all binary completions of some sentences, and all subtrees of those."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping
from functools import cache
from itertools import islice, product

import numpy as np

from kparse.automata.tables import Numbered, Tables
from kparse.trees.partial import Bracketed

LABEL = "X"  # of the nodes that complete a tree
SITE = "↓"  # a label followed by this is a leaf where a subtree was cut off


def completions(sentences: Mapping[Bracketed, int], share: bool) -> Tables:
    """Each tree weighs the number of sentences that it completes.

    Goodman's automaton has states for each span of each sentence. If they `share`, spans with the same
    tokens and brackets have the same states, and the automaton is deterministic.
    """
    states: dict[Hashable, int] = {}
    transitions: list[Numbered] = []
    ranks: list[tuple[int, int]] = []  # of each transition: its length, and its height in a unary chain
    roots: Counter[int] = Counter()
    copies = sentences.items() if share else ((each, 1) for each in Counter(sentences).elements())
    for number, ((tokens, brackets), count) in enumerate(copies):
        top: dict[tuple[int, int], int] = {}
        for token in tokens:
            if token not in states:
                transitions.append((token, (), states.setdefault(token, len(states)), 1.0))
                ranks.append((0, 0))
        for end in range(1, len(tokens) + 1):
            for start in range(end - 1, -1, -1):
                if any(
                    left < start < right < end or start < left < end < right for _, left, right in brackets
                ):
                    continue
                inner = [
                    (label, left - start, right - start)
                    for label, left, right in brackets
                    if start <= left and right <= end and right - left < end - start
                ]
                chain = [label for label, left, right in brackets if (left, right) == (start, end)]
                key: Hashable = (tokens[start:end], *inner) if share else (number, start, end)
                for height, label in enumerate(
                    chain[:1] + [each for each in chain[1:] if each != LABEL] or [LABEL]
                ):
                    key = key, label
                    if key not in states:
                        state = states[key] = len(states)
                        if height or end - start == 1:
                            ways: list[tuple[int, ...]] = [
                                (top[start, end] if height else states[tokens[start]],)
                            ]
                        else:
                            ways = [
                                (top[start, split], top[split, end])
                                for split in range(start + 1, end)
                                if (start, split) in top and (split, end) in top
                            ]
                        transitions += [(label, children, state, 1.0) for children in ways]
                        ranks += [(end - start, height)] * len(ways)
                    top[start, end] = states[key]
        roots[top[0, len(tokens)]] += count
    tables = _tables(len(states), transitions, roots)
    bracketed = any(sentence.brackets for sentence in sentences)
    return _determinized(tables, ranks) if share and bracketed and not tables.is_deterministic else tables


def _tables(size: int, transitions: list[Numbered], roots: Mapping[int, float]) -> Tables:
    return Tables(
        list(range(size)), transitions, np.array([roots.get(at, 0) for at in range(size)], np.float64)
    )


def _determinized(tables: Tables, ranks: list[tuple[int, int]]) -> Tables:
    """The subset construction. It is needed where one tree completes two different bracketings."""
    by_rank = defaultdict(list)
    for rank, transition in zip(ranks, tables.transitions, strict=True):
        by_rank[rank].append(transition)
    subsets: dict[frozenset[int], int] = {}
    holding: dict[int, list[int]] = defaultdict(list)
    transitions: list[Numbered] = []
    for rank in sorted(by_rank):
        reached = defaultdict(set)
        for label, children, state, _ in by_rank[rank]:
            for choice in product(*(holding[child] for child in children)):
                reached[label, choice].add(state)
        for (label, choice), states in reached.items():
            if (subset := frozenset(states)) not in subsets:
                subsets[subset] = len(subsets)
                for state in subset:
                    holding[state].append(subsets[subset])
            transitions.append((label, choice, subsets[subset], 1.0))
    roots = {number: math.fsum(tables.roots[list(subset)]) for subset, number in subsets.items()}
    return _tables(len(subsets), transitions, roots)


def to_subtrees(trees: Tables) -> Tables:
    """Each subtree weighs its occurrences in the trees: equations 14 to 17.

    A child that is cut off brings the weight of all its trees with that label. The paper's r1 and r2 have
    those factors the wrong way round.
    """
    size = len(trees.states)
    sites: dict[str, int] = defaultdict(lambda: size + len(sites))
    cut: list[dict[int, float]] = [defaultdict(float) for _ in trees.states]
    flows = trees.graph.rule_weights(trees.inside).tolist()
    for (label, children, state, _), flow in zip(trees.transitions, flows, strict=True):
        if children:
            cut[state][sites[label]] += flow
    options = [[(state, 1.0), *found.items()] for state, found in enumerate(cut)]
    weights: dict[tuple[str, tuple[int, ...], int], float] = defaultdict(float)
    for label, children, state, weight in trees.transitions:
        if len(children) == 2:
            for left, left_weight in options[children[0]]:
                for right, right_weight in options[children[1]]:
                    weights[label, (left, right), state] += weight * left_weight * right_weight
        else:
            for choice in product(*(options[child] for child in children)):
                below = tuple([child for child, _ in choice])
                weights[label, below, state] += weight * math.prod([share for _, share in choice])
    transitions: list[Numbered] = [(*key, weight) for key, weight in weights.items()]
    transitions += [(label + SITE, (), site, 1.0) for label, site in sites.items()]
    roots = np.pad(trees.outside * [bool(found) for found in cut], (0, len(sites)))
    return Tables(list(range(size + len(sites))), transitions, roots)


def goodman_size(sentences: Mapping[Bracketed, int]) -> int:
    """The transitions of Goodman's automaton after the step to subtrees. Only its leaves are shared."""
    shapes: Counter[Bracketed] = Counter()
    for (tokens, brackets), count in sentences.items():
        shapes[Bracketed(("",) * len(tokens), brackets)] += count
    leaves = {token for tokens, _ in sentences for token in tokens}
    size = 0
    for shape, count in shapes.items():
        transitions = to_subtrees(completions({shape: 1}, share=False)).transitions
        size += count * sum(bool(children) for _, children, _, _ in transitions)
        leaves.update(label for label, children, _, _ in transitions if label and not children)
    return size + len(leaves)


def split_by_label(tables: Tables) -> Tables:
    """The same weights, with states whose trees have one label at the top, or are all leaves."""
    parts: list[dict[str | None, int]] = [{} for _ in tables.states]
    roots: dict[int, float] = {}
    for label, children, state, _ in tables.transitions:
        roots[parts[state].setdefault(label if children else None, len(roots))] = tables.roots[state]
    if len(roots) == len(tables.states):
        return tables
    transitions: Iterable[Numbered] = (
        (label, choice, parts[state][label if children else None], weight)
        for label, children, state, weight in tables.transitions
        for choice in product(*(parts[child].values() for child in children))
    )
    return _tables(len(roots), list(transitions), roots)


def limit(subtrees: Tables, depth: int | None, size: int | None) -> Tables:
    """Weighs 1 the trees over the same labels that have at most `depth` levels of nodes, and `size` nodes.

    Leaves, which are tokens and cut-off nodes, do not count.
    """
    shapes = sorted({(label, len(children)) for label, children, _, _ in subtrees.transitions})
    # A measure without a limit stays at 0, and so adds no states.
    states = list(product(range((depth or 0) + 1), range((size or 0) + 1)))
    numbers = {state: number for number, state in enumerate(states)}
    transitions: list[Numbered] = []
    for label, arity in shapes:
        for below in product(states, repeat=arity):
            deep = 1 + max(own for own, _ in below) if depth and below else 0
            large = 1 + sum(own for _, own in below) if size and below else 0
            if (deep, large) in numbers:
                transitions.append((label, tuple(map(numbers.__getitem__, below)), numbers[deep, large], 1.0))
    return Tables(list(states), transitions, np.ones(len(states))).trimmed()


def one_state_each(subtrees: Tables, most: int) -> Tables | None:
    """The same finite set of weighted trees, each with a state of its own. None if there are over `most`."""
    ways = defaultdict(list)
    for label, children, state, weight in subtrees.transitions:
        ways[state].append((label, children, weight))
    numbers: dict[tuple[str, tuple[int, ...]], int] = defaultdict(lambda: len(numbers))

    @cache
    def trees_of(state: int) -> list[tuple[int, float]]:
        found: dict[int, float] = defaultdict(float)
        for label, children, weight in ways[state] if len(numbers) <= most else ():
            for choice in islice(product(*map(trees_of, children)), most + 1):
                below = tuple([tree for tree, _ in choice])
                found[numbers[label, below]] += weight * math.prod([share for _, share in choice])
        return list(found.items())

    roots: dict[int, float] = defaultdict(float)
    for state in np.flatnonzero(subtrees.roots).tolist():
        for tree, weight in trees_of(state):
            roots[tree] += subtrees.roots[state] * weight
    if len(numbers) > most:
        return None
    return _tables(len(numbers), [(*key, state, 1.0) for key, state in numbers.items()], roots)
