"""uDOP: a grammar of all subtrees of all binary trees of some sentences."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

import numpy as np

from kparse.automata.completions import (
    LABEL,
    SITE,
    completions,
    goodman_size,
    split_by_label,
    to_subtrees,
)
from kparse.automata.conversion import model_of_transitions
from kparse.automata.minimization import minimize
from kparse.automata.tables import Tables
from kparse.automata.tree_automaton import TreeAutomaton
from kparse.errors import GrammarError, InputError
from kparse.model.api import Model
from kparse.trees import ROOT, Tree, clean
from kparse.trees.partial import Bracketed, read_bracketed
from kparse.trees.punctuation import PUNCTUATION

MAX_LENGTH = 100  # the automaton grows with the cube of this, and its counts exponentially

Partial = str | Sequence[str] | Tree | Bracketed


class UDop:
    """The uDOP estimate of some sentences, each a list of tags, a treebank's tree or a line of text.

    A line may have labelled brackets: `DT NN (VP VBD (NP DT NN))`. A tree gives its tags, and its brackets
    with the labels in `keep`. Tokens that match `punctuation` go, then sentences over `max_length`.
    """

    def __init__(
        self,
        sentences: Iterable[Partial],
        *,
        max_length: int = 10,
        punctuation: str | None = PUNCTUATION,
        keep: Collection[str] = (),
    ) -> None:
        if not 1 <= max_length <= MAX_LENGTH:
            raise ValueError(f"max_length must be from 1 to {MAX_LENGTH}, not {max_length}")
        self.sentences: Counter[Bracketed] = Counter()
        self.left_out = 0
        for given in sentences:
            sentence = _without(_bracketed(given, keep), punctuation)
            if any(token.endswith(SITE) or not token for token in sentence.tokens):
                raise InputError(f"a token cannot be empty or end in {SITE}: {' '.join(sentence.tokens)!r}")
            if 0 < len(sentence.tokens) <= max_length:
                self.sentences[sentence] += 1
            else:
                self.left_out += 1
        if not self.sentences:
            raise InputError(f"no sentence has from 1 to {max_length} tokens, without its punctuation")

    def goodman(self) -> TreeAutomaton:
        """All complete trees, each weighing its count, with a state for each span of each sentence."""
        return TreeAutomaton.from_tables(completions(self.sentences, share=False))

    def deterministic(self) -> TreeAutomaton:
        """The same weights, with a state for each distinct span."""
        return TreeAutomaton.from_tables(self._deterministic)

    def minimized(self) -> TreeAutomaton:
        """The same weights, with the fewest states."""
        return TreeAutomaton.from_tables(self._minimal)

    def sizes(self) -> dict[str, int]:
        """The three automata's numbers of transitions after the step to subtrees, as the paper counts."""
        return {
            "goodman": goodman_size(self.sentences),
            "deterministic": len(to_subtrees(self._deterministic).transitions),
            "minimized": len(self._subtrees.transitions),
        }

    def subtrees(self, trees: TreeAutomaton | None = None) -> TreeAutomaton:
        """Each subtree with its count. A cut-off node is a leaf such as `X↓`.

        `trees` stands in for `minimized()`: give its intersection with another automaton to reweight them.
        """
        return TreeAutomaton.from_tables(to_subtrees(trees.tables.trimmed()) if trees else self._subtrees)

    def estimate(self, trees: TreeAutomaton | None = None) -> TreeAutomaton:
        """Each subtree with its probability (equation 13): those with one root label sum to 1."""
        given = trees.tables.trimmed() if trees else self._minimal
        if not given.transitions:
            raise GrammarError("the reweighting leaves no tree")
        split = split_by_label(given)
        tables = self._subtrees if split is self._minimal else to_subtrees(split)
        inside, graph = tables.inside, tables.graph
        counts = tables.roots * inside
        labels = _labels(tables)
        totals: dict[str | None, float] = defaultdict(float)
        for state, label in labels.items():
            totals[label] += counts[state]
        roots = counts / np.array([totals[labels.get(state)] or 1 for state in range(graph.size)])
        weights = graph.rule_weights(inside) / np.where(inside > 0, inside, 1)[graph.parents]
        return TreeAutomaton.from_tables(tables.reweighted(weights, roots))

    def model(self, trees: TreeAutomaton | None = None) -> Model:
        """The model that substitutes the subtrees for one another. It parses tags."""
        tables = self.estimate(trees).tables
        labels, root = _labels(tables), len(tables.states)
        sites = {
            label[:-1]: state
            for label, below, state, _ in tables.transitions
            if not below and label[-1] == SITE
        }
        tags = set(range(root)) - labels.keys() - set(sites.values())
        # The X over a single tag is no bracket.
        transitions: list[tuple[str | None, tuple[int, ...], int, float]] = [
            (None if label == LABEL and len(below) == 1 and below[0] in tags else label, below, state, weight)
            for label, below, state, weight in tables.transitions
            if weight and (below or state in tags)
        ]
        transitions += [
            (None, (state,), sites[label], float(tables.roots[state])) for state, label in labels.items()
        ]
        complete = trees.tables if trees else self._minimal
        tops: dict[str, float] = defaultdict(float)
        flows = complete.graph.rule_weights(complete.inside) * complete.roots[complete.graph.parents]
        for at in np.flatnonzero(flows).tolist():
            tops[complete.transitions[at][0]] += flows[at]
        total = sum(tops.values())
        transitions += [(ROOT, (sites[label],), root, float(count / total)) for label, count in tops.items()]
        about = {"kind": "udop", "scheme": "udop", "sentences": self.sentences.total()}
        return model_of_transitions(transitions, {root: 1.0}, about)

    @cached_property
    def _deterministic(self) -> Tables:
        return completions(self.sentences, share=True)

    @cached_property
    def _minimal(self) -> Tables:
        return minimize(self._deterministic)

    @cached_property
    def _subtrees(self) -> Tables:
        return to_subtrees(self._minimal)


def _labels(tables: Tables) -> dict[int, str]:
    return {state: label for label, children, state, _ in tables.transitions if children}


def _bracketed(sentence: Partial, keep: Collection[str]) -> Bracketed:
    if isinstance(sentence, Bracketed):
        return sentence
    if isinstance(sentence, str):
        return read_bracketed(sentence)
    if isinstance(sentence, Tree):
        tree = clean(sentence)
        return Bracketed(tuple(tree.tags()), tuple(each for each in tree.brackets() if each[0] in keep))
    return Bracketed(tuple(sentence))


def _without(sentence: Bracketed, punctuation: str | None) -> Bracketed:
    tokens: list[str] = []
    before = [0]
    for token in sentence.tokens:
        if not (punctuation and re.fullmatch(punctuation, token)):
            tokens.append(token)
        before.append(len(tokens))
    brackets = [(label or LABEL, before[start], before[end]) for label, start, end in sentence.brackets]
    return Bracketed(tuple(tokens), tuple(bracket for bracket in brackets if bracket[1] < bracket[2]))
