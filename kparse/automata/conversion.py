"""Conversion between tree automata and models."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from kparse.automata.tables import Tables
from kparse.decoding.empties import WithEmptyRules
from kparse.errors import GrammarError
from kparse.grammar.states import grammar_of_states
from kparse.grammar.weighted import Grammar, distinct_names
from kparse.io.container import pack_json
from kparse.model.api import Model
from kparse.model.stored import closed_lexicon_arrays

Expansions = list[tuple[tuple[int, ...], float]]  # runs of labelled symbols, with their weights
NamedTransition = tuple[str, list[str], str, float]  # label, children, state, probability


def model_of_tables(tables: Tables) -> Model:
    tables = tables.trimmed()
    if not tables.transitions:
        raise GrammarError("the automaton accepts no tree, so it makes no model")
    roots = {state: weight for state, weight in enumerate(tables.roots.tolist()) if weight}
    labels = {label for label, _, state, _ in tables.transitions if state in roots}
    about = {"kind": "automaton", "scheme": "automaton"} | ({"root": min(labels)} if len(labels) == 1 else {})
    return model_of_transitions(tables.transitions, roots, about)


def model_of_transitions(
    transitions: Sequence[tuple[str | None, tuple[int, ...], int, float]],
    roots: Mapping[int, float],
    about: dict[str, Any],
    names: Mapping[int, str] | None = None,
) -> Model:
    """Each leaf becomes a tag, whose one word is spelled like it."""
    tags: dict[str, int] = defaultdict(lambda: len(tags))
    leaves = [(tags[label or ""], state, weight) for label, below, state, weight in transitions if not below]
    grammar = grammar_of_states(list(tags), leaves, [each for each in transitions if each[1]], roots, names)
    return model_of_tags(grammar, about)


def model_of_tags(grammar: Grammar, about: dict[str, Any]) -> Model:
    tags = grammar.labels[: grammar.terminal_count]
    arrays = closed_lexicon_arrays(grammar, [(tag or "", number, 1.0) for number, tag in enumerate(tags)], 0)
    return Model(arrays | {"about": pack_json({**about, "rules": len(grammar), "tags": len(tags)})})


def transitions_of_model(model: Model, limit: int) -> tuple[Iterable[NamedTransition], dict[str, float]]:
    """At most `limit` transitions, and the roots' weights.

    States are named after the symbols. Symbols without a label are replaced by what they stand for.
    """
    if isinstance(model.stages[0], WithEmptyRules):
        raise GrammarError("a grammar with empty rules cannot become an automaton, whose leaves are all tags")
    grammar = model.only_grammar("become an automaton").grammar()
    labels, states = grammar.labels, distinct_names(grammar.symbol_names())
    rules: dict[int, Expansions] = defaultdict(list)
    for parent, children, _, weight in grammar.rules():
        rules[parent].append((children, weight))
    expansions: dict[int, Expansions] = {
        symbol: [((symbol,), 1.0)] for symbol, label in enumerate(labels) if label is not None
    }
    size = 0

    def expand(symbol: int) -> Expansions:
        nonlocal size
        size += sum(math.prod(len(expansions[child]) for child in children) for children, _ in rules[symbol])
        if size > limit:
            raise GrammarError(f"the model's automaton is too large to build: over {limit:,} transitions")
        return [
            (sum((run for run, _ in choice), ()), weight * math.prod([share for _, share in choice]))
            for children, weight in rules[symbol]
            for choice in product(*(expansions[child] for child in children))
        ]

    waiting = [symbol for symbol, label in enumerate(labels) if label is None]
    while waiting:
        before = len(expansions)
        for symbol in waiting:
            if all(child in expansions for children, _ in rules[symbol] for child in children):
                expansions[symbol] = expand(symbol)
        if len(expansions) == before:
            raise GrammarError(
                "the model has no finite automaton: its phrases can have any number of children, "
                "as with horizontal markovisation"
            )
        waiting = [symbol for symbol in waiting if symbol not in expansions]

    roots: dict[str, float] = defaultdict(float)
    for (symbol, *_), weight in expansions[grammar.start]:
        roots[states[symbol]] += weight
    return (
        (
            (label, [states[child] for child in run], states[symbol], weight)
            for symbol, label in enumerate(labels)
            if label is not None
            for run, weight in ([((), 1.0)] if symbol < grammar.terminal_count else expand(symbol))
        ),
        roots,
    )
