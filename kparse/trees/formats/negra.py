"""Reads Negra's export formats 3 and 4. The second has a column for lemmas."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from kparse.errors import InputError
from kparse.io.textfiles import lines_of, split_tokens
from kparse.trees.formats.raising import Graph

_NO_END = "the sentence that begins here has no #EOS"
_NUMBER = re.compile("[0-9]+")
_FROM_501 = re.compile("#(?!500)[5-9][0-9]{2}")


class _Row(NamedTuple):
    word: str  # or a phrase's number, after #
    label: str
    function: str
    parent: str
    has_lemma: bool


def read_export(blocks: Iterable[str], source: str) -> Iterator[Graph]:
    first_line, in_table = 0, False  # of the open sentence, if there is one
    lines: list[tuple[int, list[_Row]]] = []
    lemma_votes: Counter[bool] = Counter()
    for number, line in enumerate(lines_of(blocks), 1):
        if not line.strip():
            continue
        keyword, *values = split_tokens(line)
        readings = _readings(line) if first_line else []
        # A word can be spelled like a keyword or a comment, but no keyword has a tag after it.
        if (
            readings
            and (line.startswith("%%\t") or not keyword.startswith("%%"))
            and not (keyword in ("#BOS", "#EOS") and _NUMBER.fullmatch(values[0]))
        ):
            lines.append((number, readings))
            if len(readings) == 1:
                lemma_votes[readings[0].has_lemma] += 1
        elif keyword == "#BOS":
            if first_line:
                yield Graph(first_line, fault=InputError(_NO_END, source, first_line))
            first_line, lines, in_table = number, [], False
        elif keyword == "#EOS" and first_line:
            yield _graph(first_line, lines, lemma_votes[True] >= lemma_votes[False], source)
            first_line = 0
        elif keyword.startswith("%%"):
            continue
        elif first_line:
            lines.append((number, []))
        elif keyword in ("#BOT", "#EOT"):
            in_table = keyword == "#BOT"
        elif keyword == "#FORMAT":
            lemma_votes = Counter([values[:1] == ["4"]])
        elif not in_table:
            cause = "#EOS without #BOS" if keyword == "#EOS" else f"expected #BOS, found {keyword[:40]!r}"
            yield Graph(number, fault=InputError(cause, source, number))
    if first_line:
        yield Graph(first_line, fault=InputError(_NO_END, source, first_line))


def _readings(line: str) -> list[_Row]:
    """Any white space parts the fields, but a wide space, or one between tabs, may be part of a word."""
    by_tabs = [field.strip(" ") for field in line.split("\t") if field.strip(" ")]
    rows = dict.fromkeys(_row(fields) for fields in (split_tokens(line), by_tabs, line.split()))
    return [row for row in rows if row and not re.search(r"\s", row.label + row.function)]


def _row(fields: list[str]) -> _Row | None:
    end = next((at for at in range(5, len(fields)) if fields[at].startswith("%%")), len(fields))
    # After the parent come pairs for secondary edges, so the parity tells the format.
    has_lemma = end % 2 == 0
    if end < 5 or not _NUMBER.fullmatch(fields[4 + has_lemma]):
        return None
    label, _, function, parent = fields[1 + has_lemma : 5 + has_lemma]
    return _Row(fields[0], label, function, parent, has_lemma)


def _graph(first_line: int, lines: list[tuple[int, list[_Row]]], has_lemmas: bool, source: str) -> Graph:
    graph, rows = Graph(first_line), []
    for number, readings in lines:
        if not readings:
            cause = "expected a word, perhaps a lemma, a tag, morphology, an edge label and a parent"
            return Graph(first_line, fault=InputError(cause, source, number))
        rows.append(next((row for row in readings if row.has_lemma == has_lemmas), readings[0]))
    first_phrase = _first_phrase(rows)
    for at, row in enumerate(rows):
        if at >= first_phrase and re.fullmatch("#[0-9]+", row.word):
            graph.phrases.append((name := row.word, row.label))
        else:
            graph.tokens.append((name := str(at), row.label, row.word))
        if row.parent != "0":
            graph.edges.append((name, f"#{row.parent}", row.function))
    return graph


def _first_phrase(rows: list[_Row]) -> int:
    """A word can look like a phrase's number, but phrases follow the words, and are parents."""
    parents = {f"#{row.parent}" for row in rows if row.parent != "0"}
    last_places = {row.word: at for at, row in enumerate(rows) if row.word in parents}
    if not last_places:
        return len(rows)
    first = min(last_places.values())
    # One with only secondary edges is no parent. It shows by its number, as those count up from 500.
    while first and _FROM_501.fullmatch(rows[first].word):
        if rows[first - 1].word != f"#{int(rows[first].word[1:]) - 1}":
            break
        first -= 1
    return first
