"""Sekine and Collins's evalb: its parameter files, scoring and report, without its limits of size."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from kparse.errors import InputError
from kparse.evaluation.parseval import count_crossing
from kparse.io.textfiles import PathLike, read_lines, source_name, split_tokens
from kparse.trees.partial import Bracket

VALID, ERROR, SKIP = range(3)
_RULE = "=" * 76
_HEAD = (
    "  Sent.                        Matched  Bracket   Cross        Correct Tag",
    " ID  Len.  Stat. Recal  Prec.  Bracket gold test Bracket Words  Tags Accracy",
    _RULE,
)
_QUOTES = ("'", '"', "/")
_PIECE = re.compile(r"\(([^()\s]*)(?:\s+([^()\s]+)\s*\))?|\)|[^()\s]+", re.ASCII)


@dataclass
class Parameters:
    """The fields are a parameter file's keywords, in lower case."""

    debug: int = 0
    max_error: int = 10
    cutoff_len: int = 40
    labeled: int = 1
    delete_label: set[str] = field(default_factory=set)
    delete_label_for_length: set[str] = field(default_factory=set)
    quote_label: set[str] = field(default_factory=set)
    eq_label: set[frozenset[str]] = field(default_factory=set)
    eq_word: set[frozenset[str]] = field(default_factory=set)

    @classmethod
    def read(cls, path: PathLike, encoding: str | None = None) -> "Parameters":
        parameters = cls()
        parameters.update(path, encoding)
        return parameters

    def update(self, path: PathLike, encoding: str | None = None) -> None:
        """A file's numbers replace those set so far, and its labels add to them."""
        for number, line in enumerate(read_lines(path, encoding), 1):
            keyword, *values = split_tokens(line) or ["#"]
            if keyword.startswith("#"):
                continue
            name, known = keyword.lower(), vars(self)
            if name not in known:
                cause = f"unknown keyword {keyword[:40]!r}; expected one of {', '.join(known).upper()}"
                raise InputError(cause, source_name(path), number)
            count = 2 if name.startswith("eq_") else 1
            if len(values) < count or (len(values) > count and not values[count].startswith("#")):
                raise InputError(
                    f"{keyword} takes {'two values' if count > 1 else 'one value'}", source_name(path), number
                )
            if isinstance(known[name], set):
                known[name].add(frozenset(values[:2]) if count > 1 else values[0])
            elif re.fullmatch("[0-9]{1,18}", values[0]):
                known[name] = int(values[0])
            else:
                raise InputError(
                    f"{keyword} takes a whole number, not {values[0][:40]!r}", source_name(path), number
                )


class Row(NamedTuple):
    length: int
    status: int
    matched: int = 0
    gold: int = 0
    test: int = 0
    crossing: int = 0
    words: int = 0
    right_tags: int = 0


class TooManyErrors(Exception):
    """More sentences had errors than MAX_ERROR allows."""


class _Mismatch(Exception):
    pass


@dataclass
class _Quote:
    """A word that may be a quote under one tag, and something else under another."""

    token: tuple[str, str]
    deleted: bool
    position: int  # among the tokens that count
    next_bracket: int
    open_brackets: list[int]


class _Line:
    """A line's tokens that count, as tag and word, and its brackets over them in opening order."""

    def __init__(self, line: str, parameters: Parameters) -> None:
        self.tokens: list[tuple[str, str]] = []
        self.quotes: list[_Quote] = []
        self.length = 0
        self.fault = ""
        self._brackets: list[Bracket] = []
        self._parameters = parameters
        opened: list[int] = []
        for match in _PIECE.finditer(line):
            if match[2]:
                self._add_token(match[1], match[2], opened)
            elif match[1] is not None:
                opened.append(len(self._brackets))
                self._brackets.append((re.split("[-=]", match[1])[0], len(self.tokens), 0))
            elif match[0] != ")":
                self.fault = self.fault or f"The word {match[0][:40]} has no tag of its own"
            elif opened:
                self._brackets[opened[-1]] = *self._brackets[opened[-1]][:2], len(self.tokens)
                opened.pop()
            else:
                self.fault = self.fault or "Bracketing is unbalanced (too many close brackets)"
        if opened:
            self.fault = self.fault or "Bracketing is unbalanced (too many open brackets)"

    def _add_token(self, tag: str, word: str, opened: list[int]) -> None:
        deleted = tag in self._parameters.delete_label
        self.length += tag not in self._parameters.delete_label_for_length
        if word in _QUOTES and tag in self._parameters.quote_label:
            self.quotes.append(_Quote((tag, word), deleted, len(self.tokens), len(self._brackets), opened[:]))
        if not deleted:
            self.tokens.append((tag, word))

    def restore(self, number: int) -> None:
        """Put back the deleted quote of that number."""
        quote = self.quotes[number]
        self.tokens.insert(quote.position, quote.token)
        for at in [*quote.open_brackets, *range(quote.next_bracket, len(self._brackets))]:
            label, start, end = self._brackets[at]
            self._brackets[at] = label, start + (at >= quote.next_bracket), end + 1
        for later in self.quotes[number:]:
            later.position += 1

    def brackets(self) -> list[Bracket]:
        """A bracket is also deleted by a label that equals its own, though a word is not."""
        listed = self._parameters.delete_label
        deleted = listed.union(*(pair for pair in self._parameters.eq_label if pair & listed))
        return [
            (label, start, end)
            for label, start, end in self._brackets
            if start < end and label not in deleted
        ]


def _restore_quotes(gold: _Line, test: _Line) -> None:
    """Bring back a quote that one side deleted by its tag, where the other side has one that it kept.

    As in evalb, a restored quote moves on by one place and can be restored again, instead of its neighbour.
    """
    for test_number, test_quote in enumerate(test.quotes):
        position = test_quote.position
        for gold_number, gold_quote in enumerate(gold.quotes):
            if gold_quote.position == position and gold_quote.deleted != test_quote.deleted:
                if gold_quote.deleted:
                    gold.restore(gold_number)
                else:
                    test.restore(test_number)


def _score(gold: _Line, test: _Line, length: int, parameters: Parameters) -> Row:
    def alike(left: str, right: str, pairs: set[frozenset[str]]) -> bool:
        return left == right or frozenset((left, right)) in pairs

    if fault := gold.fault or test.fault:
        raise _Mismatch(fault)
    if not test.tokens:
        return Row(length, SKIP)
    if len(gold.tokens) != len(test.tokens):
        _restore_quotes(gold, test)
    if len(gold.tokens) != len(test.tokens):
        raise _Mismatch(f"Length unmatch ({len(gold.tokens)}|{len(test.tokens)})")
    right_tags = 0
    for (gold_tag, gold_word), (tag, word) in zip(gold.tokens, test.tokens, strict=True):
        if not alike(gold_word, word, parameters.eq_word):
            raise _Mismatch(f"Words unmatch ({gold_word}|{word})")
        right_tags += alike(gold_tag, tag, parameters.eq_label)
    wanted, found = gold.brackets(), test.brackets()
    free = defaultdict(list)
    for label, *span in found:
        free[tuple(span)].append(label)
    matched = 0
    for label, *span in wanted:
        for other in free[tuple(span)]:
            if not parameters.labeled or alike(label, other, parameters.eq_label):
                free[tuple(span)].remove(other)
                matched += 1
                break
    crossing = count_crossing(wanted, found)
    return Row(length, VALID, matched, len(wanted), len(found), crossing, len(gold.tokens), right_tags)


def report(
    gold: Iterable[str], test: Iterable[str], parameters: Parameters, complain: Callable[[str], object]
) -> Iterator[str]:
    """evalb's report on two files' lines. `complain` gets what evalb writes to standard error."""
    rows: list[Row] = []
    errors = 0
    yield from _HEAD
    for number, lines in enumerate(zip_longest(gold, test), 1):
        if None in lines:
            longer = "gold" if lines[1] is None else "test"
            complain(f"{number} : Number of lines unmatch (too many lines in {longer} file)")
            break
        wanted, found = (_Line(line, parameters) for line in lines)
        length = wanted.length
        try:
            row = _score(wanted, found, length, parameters)
        except _Mismatch as mismatch:
            complain(f"{number} : {mismatch}")
            row, errors = Row(length, ERROR), errors + 1
            if errors > parameters.max_error + 1:
                raise TooManyErrors from None
        rows.append(row)
        yield (
            f"{number:4}  {length:3}    {row.status}  {_percent(row.matched, row.gold):6.2f} "
            f"{_percent(row.matched, row.test):6.2f}   {row.matched:3}    {row.gold:3}  {row.test:3}    "
            f"{row.crossing:3}   {row.words:4}  {row.right_tags:4}   "
            f"{_percent(row.right_tags, row.words):6.2f}"
        )
        for name, line in (("gold", wanted), ("test", found)) if parameters.debug else ():
            yield f"{name} words:    {' '.join(f'{word}/{tag}' for tag, word in line.tokens)}"
            spans = [f"{label}:{start}-{end}" for label, start, end in line.brackets()]
            yield f"{name} brackets: {' '.join(spans)}"
    total = _total(rows)
    brackets = (
        f"{'':16}{_percent(total.matched, total.gold):6.2f} {_percent(total.matched, total.test):6.2f} "
        f"{total.matched:6} {total.gold:5} {total.test:5}  {total.crossing:5}"
    )
    tags = f"  {total.words:5} {total.right_tags:5}   {_percent(total.right_tags, total.words):6.2f}"
    yield from (_RULE, (brackets if total.gold and total.test else "") + tags, "=== Summary ===")
    yield from _summary("All", rows)
    short = [row for row in rows if row.length <= parameters.cutoff_len]
    yield from _summary(f"len<={parameters.cutoff_len}", short)


def _percent(part: int, whole: int) -> float:
    return 100.0 * part / whole if whole else 0.0


def _total(rows: list[Row]) -> Row:
    return Row(*map(sum, zip(Row(0, 0), *rows, strict=True)))


def _summary(title: str, rows: list[Row]) -> Iterator[str]:
    valid, total = [row for row in rows if row.status == VALID], _total(rows)
    recall, precision = _percent(total.matched, total.gold), _percent(total.matched, total.test)
    counts = {
        "Number of sentence": len(rows),
        "Number of Error sentence": sum(row.status == ERROR for row in rows),
        "Number of Skip  sentence": sum(row.status == SKIP for row in rows),
        "Number of Valid sentence": len(valid),
    }
    scores = {
        "Bracketing Recall": recall,
        "Bracketing Precision": precision,
        "Bracketing FMeasure": 2 * precision * recall / (precision + recall) if total.matched else 0,
        "Complete match": _percent(sum(row.matched == row.gold == row.test for row in valid), len(valid)),
        "Average crossing": total.crossing / max(len(valid), 1),
        "No crossing": _percent(sum(not row.crossing for row in valid), len(valid)),
        "2 or less crossing": _percent(sum(row.crossing <= 2 for row in valid), len(valid)),
        "Tagging accuracy": _percent(total.right_tags, total.words),
    }
    yield from ("", f"-- {title} --")
    yield from (f"{name:26}= {count:6}" for name, count in counts.items())
    yield from (f"{name:26}= {score:6.2f}" for name, score in scores.items())
