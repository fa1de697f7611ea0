"""State merging: a sequence of ever more general grammars from a treebank."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from kparse._util.frequencies import estimate
from kparse.annotation.schemes import CRITERIA
from kparse.automata._merging import Merger
from kparse.automata.tree_automaton import TreeAutomaton
from kparse.errors import InputError
from kparse.trees import ROOT, Tree
from kparse.trees.kinds import PHRASE, TAG, WORD

STARTS = ("k3", "subtrees")
TIES = ("similar", "arbitrary")

Symbol = tuple[int, str]  # kind and label: a word, tag and phrase that are spelled alike differ
Rule = tuple[Symbol, tuple[int, ...], int]  # with its children and its state
Counts = tuple[Counter[Rule], Counter[int]]  # of rules and of root states


class MergeStep(NamedTuple):
    pair: tuple[int, int]  # the states chosen; determinism may have merged more
    states: int
    rules: int
    log_likelihood: float


class StateMerger:
    """Iterating applies one merger at a time, to the end. `automaton()` gives the grammar reached so far.

    `start="subtrees"` begins with a state for each distinct subtree, as published, and `"k3"` with one for
    each phrase label with its children's labels. Words are leaves of the former unless `words` is false.
    `ties="arbitrary"` is the published choice among states of equal count. With `"similar"`, subtrees
    merge only with those whose children have the same labels, while there are any, and states with like
    children and a like parent are tried first. Without `same_label`, all labels can merge but ROOT.

    `criterion="likelihood"` takes the pair that loses the least, as published. `"test"` takes the pair whose
    contexts differ least by Hoeffding's bound, and with a `significance` ends when all differ at that level.
    """

    def __init__(
        self,
        trees: Iterable[Tree],
        *,
        start: str = "k3",
        beam: int = 1000,
        same_label: bool = True,
        ties: str = "similar",
        words: bool = True,
        criterion: str = "likelihood",
        significance: float | None = None,
    ) -> None:
        if start not in STARTS or ties not in TIES or beam < 1:
            raise ValueError(f"start is one of {STARTS}, ties one of {TIES}, and beam at least 1")
        if criterion not in CRITERIA or not (
            significance is None or (criterion == "test" and 0 < significance < 1)
        ):
            raise ValueError(
                f"criterion is one of {CRITERIA}, and a test's significance lies between 0 and 1"
            )
        self._bound = math.sqrt(math.log(2 / significance) / 2) if significance else math.inf
        self.first_rules, self._roots = _first_grammar(trees, start == "subtrees", words)
        if not self._roots:
            raise InputError("there are no trees to merge")
        if ties == "similar":
            self.first_rules, self._roots = _in_order_of_likeness(self.first_rules, self._roots)
        numbers: dict[Symbol, int] = defaultdict(lambda: len(numbers))
        symbols = {state: symbol for symbol, _, state in self.first_rules}
        states = range(len(symbols))
        self._merger = Merger(
            [(numbers[rule[0]], *rule[1:], count) for rule, count in self.first_rules.items()],
            [self._roots[state] for state in states],
            beam,
            ties == "similar",
        )
        if criterion == "test":
            self._merger.test_contexts(_sightings(self.first_rules, self._roots, symbols))
        labels = [symbols[state] if same_label else symbols[state] == (PHRASE, ROOT) for state in states]
        self.first_state_count, self.last_state_count = len(states), len(set(labels))
        # The groups within which states may merge, the coarsest first.
        self._groupings = [_numbered(labels)]
        if ties == "similar" and start == "subtrees":
            shapes = {
                state: (symbol, *(symbols[child] for child in children if symbol[0] == PHRASE))
                for symbol, children, state in self.first_rules
            }
            self._groupings.append(_numbered([shapes[state] for state in states]))
        self._merger.group(self._groupings.pop())

    @property
    def state_count(self) -> int:
        return self._merger.state_count

    @property
    def rule_count(self) -> int:
        return self._merger.rule_count

    @property
    def log_likelihood(self) -> float:
        """The natural log of equation 2."""
        return self._merger.log_likelihood

    def candidates(self) -> list[tuple[int, int]]:
        """The pairs of states that the next step will try."""
        while not (pairs := self._merger.candidates()) and self._groupings:
            self._merger.group(self._groupings.pop())
        return pairs

    def classes(self) -> list[int]:
        """For each of the first states, the one that now stands for it."""
        classes: list[int] = self._merger.classes().tolist()
        return classes

    def counts(self) -> Counts:
        """The counts of the rules and root states reached so far (equation 3)."""
        return _renamed(self.first_rules, self._roots, self.classes())

    def automaton(self) -> TreeAutomaton:
        """The grammar reached so far, with its maximum-likelihood weights."""
        rules, roots = self.counts()
        weights = estimate(rules, given=lambda rule: rule[2])
        return TreeAutomaton(
            ((label, children, state, weight) for ((_, label), children, state), weight in weights.items()),
            estimate(roots),
        )

    def __iter__(self) -> Iterator[MergeStep]:
        while (pair := self._merger.step(self._bound)) or self._groupings:
            if pair:
                yield MergeStep(pair, self.state_count, self.rule_count, self.log_likelihood)
            else:
                self._merger.group(self._groupings.pop())


def _sightings(
    rules: Counter[Rule], roots: Counter[int], symbols: dict[int, Symbol]
) -> list[tuple[int, int, int]]:
    """How often each state has each parent's label: alone, and with the label to its left or to its right."""
    numbers: dict[object, int] = defaultdict(lambda: len(numbers))
    counts = Counter({(state, numbers["root"]): count for state, count in roots.items()})
    for (parent, children, _), count in rules.items():
        labels = [None, *map(symbols.get, children), None]
        for at, child in enumerate(children):
            for context in (parent, (parent, "left", labels[at]), (parent, "right", labels[at + 2])):
                counts[child, numbers[context]] += count
    return [(*sighting, count) for sighting, count in counts.items()]


def _numbered(keys: Iterable[object]) -> list[int]:
    numbers: dict[object, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


def _first_grammar(trees: Iterable[Tree], subtrees: bool, words: bool) -> Counts:
    states: dict[object, int] = defaultdict(lambda: len(states))
    rules: Counter[Rule] = Counter()
    roots: Counter[int] = Counter()

    def add(symbol: Symbol, below: list[tuple[Symbol, int]]) -> tuple[Symbol, int]:
        children = tuple([state for _, state in below])
        state = states[symbol, children if subtrees else tuple([child for child, _ in below])]
        rules[symbol, children, state] += 1
        return symbol, state

    for tree in trees:
        done: list[tuple[Symbol, int]] = []
        for node in reversed(tree.subtrees()):
            if node.is_tag:
                leaves = [add((WORD, node.children[0]), [])] if subtrees and words else []
                done.append(add((TAG, node.label), leaves))
            else:
                done.append(add((PHRASE, node.label), [done.pop() for _ in node.children]))
        roots[done[0][1]] += 1
    return rules, roots


def _in_order_of_likeness(rules: Counter[Rule], roots: Counter[int]) -> Counts:
    """Number the states by their children's labels, then by where they mostly stand, then by spelling."""
    symbols = {state: symbol for symbol, _, state in rules}
    shape: dict[int, list[Symbol]] = {}
    place: dict[int, tuple[int, Symbol, list[Symbol], int]] = {}
    for (symbol, children, state), count in rules.items():
        shape[state] = [symbols[child] for child in children]
        for at, child in enumerate(children):
            if child not in place or count > place[child][0]:
                place[child] = count, symbol, shape[state], at

    def likeness(state: int) -> tuple[object, ...]:
        below = [(kind, "" if kind == WORD else label) for kind, label in shape[state]]
        context = place[state][1:] if state in place else ()
        return symbols[state], below[:1], below[-1:], context[:1], below, context, shape[state], state

    numbers = [0] * len(symbols)
    for number, state in enumerate(sorted(symbols, key=likeness)):
        numbers[state] = number
    return _renamed(rules, roots, numbers)


def _renamed(rules: Counter[Rule], roots: Counter[int], names: list[int]) -> Counts:
    new_rules: Counter[Rule] = Counter()
    new_roots: Counter[int] = Counter()
    for (symbol, children, state), count in rules.items():
        new_rules[symbol, tuple([names[child] for child in children]), names[state]] += count
    for state, count in roots.items():
        new_roots[names[state]] += count
    return new_rules, new_roots
