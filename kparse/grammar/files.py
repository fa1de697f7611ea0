"""Grammar files: NLTK's text form and BitPar's. docs/formats.md describes both."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from kparse.errors import InputError, at_line
from kparse.io.textfiles import split_tokens


class Word(NamedTuple):
    """A terminal. In a rule's children, a plain str is a nonterminal."""

    text: str


NOTHING = Word("")  # stands in for the children of an empty rule, where a rule must have one


class NamedRule(NamedTuple):
    parent: str
    children: tuple[str | Word, ...]
    weight: float
    source: str | None = None
    line: int | None = None


_SPACE = " \t\r\f\v"
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_APART = r"(?=[\s\[|]|$)"
# NLTK has no escapes, so a quote that can end its terminal does.
_PIECE = re.compile(
    rf"""\s*(?:
        \[\s*(?P<weight>[^\[\]\s]*)\s*\]
      | (?P<word>'[^']+'|"[^"]+"){_APART}
      | (?P<escaped>'(?:[^'\\]|\\.)+'|"(?:[^"\\]|\\.)+"){_APART}
      | (?P<bar>\|(?!<))
      | (?P<symbol>(?:''|[^\s\[|'"]|\|(?=<))(?:[^\s\[|]|\|(?=<))*)
    )""",
    re.VERBOSE | re.ASCII,
)
_ESCAPES_MARK = "# kparse: _xHH_ stands for the character of that hexadecimal code"
_ESCAPE = re.compile("_x([0-9A-F]{2,5}|10[0-9A-F]{4})_")
_BLANK_ESCAPE = re.compile("_x(20|0[9A-D]|5F)_")


def _escaped(text: str, unspellable: str) -> str:
    # An underscore is escaped where it could be taken for the start of an escape.
    return re.sub(f"{unspellable}|_(?=x[0-9A-F]{{2}})", lambda match: f"_x{ord(match[0]):02X}_", text)


def _unescaped(text: str, escape: re.Pattern[str] = _ESCAPE) -> str:
    return escape.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


def _weight(text: str) -> float:
    if not re.fullmatch(_NUMBER, text):
        raise InputError(f"the weight {text[:40]!r} is not a number")
    if not 0 <= float(text) < math.inf:
        raise InputError(f"the weight {text[:40]} is negative or too large")
    return float(text)


def is_nltk(lines: list[str]) -> bool:
    """Whether a grammar is in NLTK's form: BitPar's lines begin with a number and have no arrow."""
    fields = next((found for line in lines if (found := split_tokens(line))), [""])
    return not re.fullmatch(_NUMBER, fields[0]) or "->" in fields[1:2]


def read_nltk(lines: Iterable[str], source: str) -> tuple[list[NamedRule], str | None]:
    """The rules, of which one without a weight has NaN, and the start symbol if the file names it."""
    rules: list[NamedRule] = []
    start, escapes = None, False
    for number, line in _joined(lines):
        with at_line(source, number):
            if line == _ESCAPES_MARK:
                escapes = True
            elif named := re.fullmatch(
                r"%\s*start\s+(\S+)|Grammar with \d+ productions \(start state = (.+)\)", line
            ):
                start = named[1] or named[2]
            elif line.startswith("%") and "->" not in line:
                raise InputError("the only directive is %start SYMBOL")
            elif not line.startswith("#") or re.match(r"#\S*\s+->\s+['\"]#", line):
                rules += (NamedRule(*rule, source, number) for rule in _alternatives(line))
    if not escapes:
        return rules, start

    def decoded(symbol: str | Word) -> str | Word:
        return Word(_unescaped(symbol.text)) if isinstance(symbol, Word) else _unescaped(symbol)

    return [
        rule._replace(parent=_unescaped(rule.parent), children=tuple(map(decoded, rule.children)))
        for rule in rules
    ], start and _unescaped(start)


def _joined(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Lines with their continuations: those after a backslash, and those that begin with a bar."""
    first, text = 0, ""
    for number, line in enumerate(lines, 1):
        line = line.strip(_SPACE)
        if not text.startswith("#") and (text.endswith("\\") or (text and re.match(r"\|(?!<| ->)", line))):
            text = text.removesuffix("\\") + " " + line
        else:
            if text:
                yield first, text.strip(_SPACE)
            first, text = number, line
    if text:
        yield first, text.removesuffix("\\").strip(_SPACE)


def _alternatives(line: str) -> Iterator[tuple[str, tuple[str | Word, ...], float]]:
    if not (head := re.match(r"(\S+)\s+->|(\S+?)->", line, re.ASCII)):
        raise InputError(f"expected a rule such as S -> NP VP [1.0], found {line[:40]!r}")
    parent, at = head[1] or head[2], head.end()
    children: list[str | Word] = []
    weight = math.nan
    while True:
        ended = at == len(line) or (not math.isnan(weight) and line[at:].lstrip(_SPACE).startswith("#"))
        piece = None if ended else _PIECE.match(line, at)
        if not ended and not piece:
            raise InputError(f"a quote or square bracket is not closed: {line[at:].strip()[:40]}")
        if not piece or piece["bar"]:
            yield parent, tuple(children), weight
            if not piece:
                return
            children, weight = [], math.nan
        elif piece["weight"] is not None:
            if not math.isnan(weight):
                raise InputError(f"a rule of {parent} has two weights: is a '|' missing?")
            weight = _weight(piece["weight"])
        elif piece["symbol"] == "->":
            raise InputError("a second '->': a line has one parent")
        elif piece["escaped"]:
            children.append(Word(re.sub(r"\\(['\"\\])", r"\1", piece["escaped"][1:-1])))
        else:
            children.append(piece["symbol"] or Word(piece["word"][1:-1]))
        at = piece.end()


def write_nltk(rules: Iterable[NamedRule], start: str) -> Iterator[str]:
    def spell(symbol: str | Word) -> str:
        if not isinstance(symbol, Word):
            return _escaped(symbol, r"^[\^<>-]|[^\w/^<>-]")
        text = _escaped(symbol.text, r"[\x00-\x1f\x85\u2028\u2029]" + ('|"' if "'" in symbol.text else ""))
        return f'"{text}"' if "'" in text else f"'{text}'"

    names: dict[str | Word, str] = {}
    yield from (_ESCAPES_MARK, f"%start {spell(start)}")
    for parent, children, weight, _, _ in rules:
        left, *right = [
            names.get(each) or names.setdefault(each, spell(each)) for each in (parent, *children)
        ]
        # NLTK reads no exponent.
        number = repr(weight) if 1e-4 <= weight < 1e16 else np.format_float_positional(weight, trim="0")
        yield f"{left} -> {' '.join(right)} [{number}]"


def read_bitpar_rules(lines: Iterable[str], source: str) -> Iterator[NamedRule]:
    for number, line in enumerate(lines, 1):
        if fields := split_tokens(line):
            with at_line(source, number):
                weight, names = _weight(fields[0]), [_unescaped(name, _BLANK_ESCAPE) for name in fields[1:]]
                if not names:
                    raise InputError("expected COUNT PARENT CHILD...")
            yield NamedRule(names[0], tuple(names[1:]), weight, source, number)


def read_bitpar_lexicon(lines: Iterable[str], source: str) -> Iterator[NamedRule]:
    for number, line in enumerate(lines, 1):
        # A word can hold spaces if a tab follows it and it does not look like an entry itself.
        word, tab, rest = line.strip(_SPACE).partition("\t")
        fields, parts = split_tokens(line), split_tokens(word)
        if (
            tab
            and len(split_tokens(rest)) % 2 == 0
            and not (len(parts) > 2 and re.fullmatch(_NUMBER, parts[2]))
        ):
            fields = [word.strip(_SPACE), *split_tokens(rest)]
        with at_line(source, number):
            if fields and (len(fields) < 3 or len(fields) % 2 == 0):
                raise InputError("expected a word and then pairs of TAG COUNT")
            for tag, count in zip(fields[1::2], fields[2::2], strict=True):
                names = _unescaped(tag, _BLANK_ESCAPE), Word(_unescaped(fields[0], _BLANK_ESCAPE))
                yield NamedRule(names[0], names[1:], _weight(count), source, number)


def bare_tag(word: str) -> str:
    """BitPar has no words among a rule's children, so each gets a tag of its own."""
    return f"@'{word}'"


def write_bitpar(rules: Iterable[NamedRule]) -> tuple[list[str], list[str]]:
    """The lines of the rules and of the lexicon."""

    def spell(name: str) -> str:
        return _escaped(name, r"[ \t-\r]")

    lines = []
    lexicon: dict[str, list[tuple[str, float]]] = defaultdict(list)
    bare: dict[str, None] = {}
    for parent, children, weight, _, _ in rules:
        if len(children) == 1 and isinstance(children[0], Word):
            lexicon[children[0].text].append((parent, weight))
            continue
        bare.update((child.text, None) for child in children if isinstance(child, Word))
        names = [bare_tag(child.text) if isinstance(child, Word) else child for child in children]
        lines.append("\t".join([repr(weight), *map(spell, [parent, *names])]))
    for word in bare:
        lexicon[word].append((bare_tag(word), 1.0))
    return lines, [
        "\t".join([spell(word), *(f"{spell(tag)} {weight!r}" for tag, weight in tags)])
        for word, tags in lexicon.items()
    ]
