"""Writes a model's grammar for other parsers."""

from collections.abc import Iterable, Iterator

import numpy as np

from kparse._util.arrays import sums_by
from kparse.decoding.empties import WithEmptyRules
from kparse.decoding.words import word_table
from kparse.grammar.files import NOTHING, NamedRule, Word, write_bitpar, write_nltk
from kparse.grammar.weighted import distinct_names
from kparse.io.atomic import atomic_write
from kparse.io.textfiles import PathLike
from kparse.model.api import Model

FORMATS = ("nltk", "bitpar")


def grammar_rules(model: Model, *, tags: bool = False, binarize: bool = False) -> list[NamedRule]:
    """The rules of the model's first grammar, the start symbol's first.

    With `tags`, each tag has itself as its one word. `binarize` leaves no rule more than two children.
    """
    if isinstance(stage := model.stages[0], WithEmptyRules):
        compiled, grammar = stage.plain, stage.empties.grammar
    else:
        compiled = model.only_grammar("be exported")
        grammar = compiled.source.grammar()
    readings = compiled.vocabulary.readings
    sums = sums_by(grammar.parents, grammar.total)[grammar.parents]
    if model.kind != "grammar" and not np.allclose(sums, 1, rtol=1e-9):
        grammar = grammar.normalized()
    names = grammar.symbol_names()
    tag_count = grammar.terminal_count - int(readings.get("bare", [0])[0])
    symbols: list[str | Word] = list(names)
    symbols[tag_count : grammar.terminal_count] = map(Word, names[tag_count : grammar.terminal_count])
    rules, at_start = [], []
    masses = [1.0] * tag_count
    for parent, children, _, weight in grammar.rules():
        named = tuple([symbols[child] for child in children])
        rule = NamedRule(names[parent], () if named == (NOTHING,) else named, weight)
        if parent == grammar.start:
            at_start.append(rule)
        elif grammar.labels[parent] is not None or rule.children != (rule.parent,) or model.kind != "grammar":
            rules.append(rule)
        elif children[0] < tag_count:
            # An imported symbol's choice between its words and its other rules.
            masses[children[0]] = weight
    if tags:
        rules += [
            NamedRule(names[tag], (Word(grammar.labels[tag] or ""),), masses[tag]) for tag in range(tag_count)
        ]
    else:
        table = word_table(compiled.vocabulary)
        weights, order = readings.get("weight", table.probability), np.argsort(table.terminal, kind="stable")
        rules += [
            NamedRule(names[tag], (Word(table.spellings[entry]),), weight)
            for tag, entry, weight in zip(
                *(column[order].tolist() for column in (table.terminal, table.entry, weights)), strict=True
            )
            if tag < tag_count
        ]
    if len(at_start) == 1 and at_start[0].weight == 1:
        rules.sort(key=lambda rule: (rule.parent,) != at_start[0].children)
    else:
        [start] = distinct_names(["TOP"], names)
        rules[:0] = [rule._replace(parent=start) for rule in at_start]
    return list(_binarized(rules)) if binarize else rules


def _binarized(rules: list[NamedRule]) -> Iterator[NamedRule]:
    """From the left. A new symbol stands for one run of children, so no probability changes."""
    taken = {rule.parent for rule in rules}
    runs: dict[tuple[str | Word, str | Word], str] = {}
    for rule in rules:
        if not rule.children:
            yield rule
            continue
        left, *others = rule.children
        spelled = [child.text if isinstance(child, Word) else child for child in rule.children]
        for at, child in enumerate(others[:-1], 2):
            if (left, child) not in runs:
                name = f"@|<{'-'.join(spelled[:at])}>"
                while name in taken:
                    name += "^"
                taken.add(runs.setdefault((left, child), name))
            left = runs[left, child]
        yield rule._replace(children=(left, *others[-1:]))
    yield from (NamedRule(name, pair, 1.0) for pair, name in runs.items())


def grammar_lines(
    model: Model, format: str = "nltk", *, tags: bool = False, binarize: bool = False
) -> tuple[Iterable[str], list[str]]:
    """The lines of the grammar, and those of the lexicon if the format keeps that apart."""
    if format not in FORMATS:
        raise ValueError(f"format is one of {FORMATS}, not {format!r}")
    rules = grammar_rules(model, tags=tags, binarize=binarize)
    return (write_nltk(rules, rules[0].parent), []) if format == "nltk" else write_bitpar(rules)


def export_grammar(
    model: Model,
    path: PathLike,
    format: str = "nltk",
    *,
    lexicon: PathLike | None = None,
    tags: bool = False,
    binarize: bool = False,
) -> None:
    """Write `grammar_rules` to a file. BitPar's lexicon goes to `lexicon`, or to the path plus `.lex`."""
    rules, words = grammar_lines(model, format, tags=tags, binarize=binarize)
    write_lines(rules, path)
    if format == "bitpar":
        write_lines(words, lexicon or f"{path}.lex")


def write_lines(lines: Iterable[str], path: PathLike) -> None:
    with atomic_write(path) as file:
        file.writelines(f"{line}\n".encode() for line in lines)
