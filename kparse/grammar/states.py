"""The grammar of a tree automaton's states."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from kparse.grammar.weighted import Grammar, distinct_names


def grammar_of_states(
    terminals: Sequence[str],
    leaves: Iterable[tuple[int, int, float]],
    phrases: Sequence[tuple[str | None, tuple[int, ...], int, float]],
    roots: Mapping[int, float],
    names: Mapping[int, str] | None = None,
) -> Grammar:
    """Leaves are (terminal, state, weight). A phrase with the label None leaves no node in the tree.

    A symbol has one label, so a state with several gets a symbol for each and a hidden one above them.
    Symbols are named after their labels, but for those of the states in `names`.
    """
    labels: list[str | None] = list(terminals)
    members: dict[int, dict[int, float]] = defaultdict(dict)
    for terminal, state, weight in leaves:
        members[state][terminal] = weight
    parents: dict[tuple[int, str | None], int] = {}
    for label, _, state, _ in phrases:
        if (state, label) not in parents:
            parents[state, label] = len(labels)
            members[state][len(labels)] = 1
            labels.append(label)
    rules: list[tuple[int, tuple[int, ...], float, float]] = []
    symbols: dict[int, int] = {}
    for state, weights in members.items():
        if list(weights.values()) == [1]:
            [symbols[state]] = weights
        else:
            symbols[state] = len(labels)
            rules += [(len(labels), (member,), weight, weight) for member, weight in weights.items()]
            labels.append(None)
    rules += [
        (parents[state, label], tuple([symbols[child] for child in children]), weight, weight)
        for label, children, state, weight in phrases
    ]
    rules += [(len(labels), (symbols[state],), weight, weight) for state, weight in roots.items()]
    labels.append(None)
    given = {symbols[state]: name for state, name in (names or {}).items()}
    return Grammar.from_rules(
        labels,
        len(terminals),
        len(labels) - 1,
        rules,
        names=lambda: distinct_names(given.get(at) or label or "@" for at, label in enumerate(labels)),
    )
