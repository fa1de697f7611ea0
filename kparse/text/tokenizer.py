"""Splits raw prose into sentences and Penn-style tokens, following a treebank's conventions."""

import unicodedata
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from kparse.text import english
from kparse.text._scanner import Rules, scan
from kparse.text.conventions import Conventions as Conventions
from kparse.text.conventions import learn_conventions as learn_conventions
from kparse.text.passages import Passage, passages

PASSAGE_SIZE = 4000  # characters
_DOUBLE_QUOTES = [("``", "''"), ("“", "”"), ('"', '"')]
_SINGLE_QUOTES = [("`", "'"), ("‘", "’"), *_DOUBLE_QUOTES]


class Role:
    """What a string does. `_scanner.pyx` has the same values, and `english.py` explains them."""

    JOINER = 1
    PREFIX = 2
    CLITIC = 4
    FUSED = 8
    LEADING = 16
    ABBREVIATION = 32
    TRAILING = 64
    BEFORE_NUMBERS = 128
    OPENER = 256
    LABELLED = 512
    REPORTING = 1024


class Token(NamedTuple):
    """A word as the treebank would spell it, and the characters of the text that it stands for."""

    word: str
    start: int
    end: int


class Tokenized(NamedTuple):
    """A passage's sentences, with no Python object for each token."""

    lines: list[str]  # a sentence's tokens, with one space between them
    spans: memoryview  # the start and end of each token, one after the other

    def line_spans(self) -> Iterator[memoryview]:
        """The part of `spans` for each sentence."""
        sizes = (2 * (line.count(" ") + 1) if line else 0 for line in self.lines)
        return (self.spans[begin:end] for begin, end in pairwise(accumulate(sizes, initial=0)))

    def sentences(self) -> Iterator[tuple[list[str], list[tuple[int, int]]]]:
        """Each sentence's words and their offsets."""
        for line, spans in zip(self.lines, self.line_spans(), strict=True):
            yield line.split(" ") if line else [], list(zip(spans[::2], spans[1::2], strict=True))

    def tokens(self) -> list[list[Token]]:
        return [
            [Token(word, *span) for word, span in zip(words, offsets, strict=True)]
            for words, offsets in self.sentences()
        ]


class Tokenizer:
    """It never changes, so threads may share it."""

    def __init__(self, words: Container[str], habits: Conventions) -> None:
        self._words, self._conventions = words, habits
        quotes = _known_pair(_DOUBLE_QUOTES, words) + _known_pair(_SINGLE_QUOTES, words)
        self._rules = Rules(words, _roles(habits), quotes)

    def sentences(self, text: str) -> Iterator[list[Token]]:
        yield from self.split(Passage(text)).tokens()

    def line(self, text: str) -> list[Token]:
        """The tokens of a text that is known to be one sentence."""
        return self.split(Passage(text.replace("\n", " ") + "\n", by_line=True)).tokens()[0]

    def stream(self, blocks: Iterable[str]) -> Iterator[list[list[Token]]]:
        """The sentences that each block of whole lines completes. A blank line always ends one."""
        for batch in self.passages(blocks):
            yield [tokens for passage in batch for tokens in self.split(passage).tokens()]

    def passages(self, blocks: Iterable[str]) -> Iterator[list[Passage]]:
        """The same sentences as raw text, for other threads to `split`."""
        return passages(blocks, PASSAGE_SIZE, self._starts)

    def split(self, passage: Passage) -> Tokenized:
        """Most of this runs without the GIL."""
        from kparse.text.characters import properties_of  # tokenised input starts sooner without it

        text = passage.text
        lines, spans = scan(self._rules, text, properties_of(text), passage.by_line, passage.offset)
        own = lines.split("\n")[:-1][: passage.sentences]
        if not unicodedata.is_normalized("NFC", lines):
            own = [" ".join(map(self._composed, line.split(" "))) for line in own]
        return Tokenized(own, memoryview(spans).cast("q"))

    def _starts(self, text: str) -> list[int]:
        return [spans[0] for spans in self.split(Passage(text)).line_spans()]

    def _composed(self, word: str) -> str:
        composed = unicodedata.normalize("NFC", word)
        return composed if word not in self._words and composed in self._words else word

    def __reduce__(self) -> tuple[type["Tokenizer"], tuple[Container[str], Conventions]]:
        return Tokenizer, (self._words, self._conventions)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of the first release hold its attributes."""
        lists = (sorted(state[f"_{name}"]) for name in Conventions._fields)
        Tokenizer.__init__(self, state["_words"], Conventions(*lists))


def _known_pair(pairs: list[tuple[str, str]], words: Container[str]) -> tuple[str, str]:
    return next((pair for pair in pairs if pair[0] in words and pair[1] in words), ("", ""))


def _roles(conventions: Conventions) -> dict[str, int]:
    # That one treebank has `No.` more often than `No` does not make each `No.` an abbreviation.
    listed = {*english.BEFORE_NUMBERS.split(), *english.OPENERS.split()}
    learned = [word[:-1] for word in conventions.abbreviations if len(word) > 2 and word[:-1] not in listed]
    strings = {
        Role.JOINER: conventions.joiners,
        Role.PREFIX: conventions.prefixes,
        Role.CLITIC: english.CLITICS.split(),
        Role.FUSED: english.FUSED.split(),
        Role.LEADING: english.LEADING.split(),
        Role.ABBREVIATION: english.ABBREVIATIONS.split() + learned,
        Role.TRAILING: english.TRAILING.split(),
        Role.BEFORE_NUMBERS: english.BEFORE_NUMBERS.split(),
        Role.OPENER: english.OPENERS.split(),
        Role.LABELLED: english.LABELLED.split(),
        Role.REPORTING: english.REPORTING.split(),
    }
    roles: defaultdict[str, int] = defaultdict(int)
    for role, members in strings.items():
        for string in members:
            roles[string] |= role
    return dict(roles)
