"""Splits raw prose into sentences and Penn-style tokens, following a treebank's conventions."""

import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from kparse.lexicon.marks import TELLING_WORDS
from kparse.text import english
from kparse.text._rules import Rules
from kparse.text._scanner import scan
from kparse.text._token_arrays import TokenArrays
from kparse.text.conventions import Conventions as Conventions
from kparse.text.conventions import learn_conventions as learn_conventions
from kparse.text.passages import Passage, passages

PASSAGE_SIZE = 8000  # characters; with fewer, threads wait on each other for the GIL
# Any sign but the plainest; an apostrophe outside a word; a hyphen that may be a bullet; a spaced ellipsis.
_RESPELLABLE = re.compile(r"[^\w \n,;:!?()%/](?<!\w'(?=\w))(?<!\w-(?=\w))(?<!\.(?!\s\.))")


class Role:
    """What a string does. `_rules.pxd` has the same values. `english.py` and `Conventions` explain them."""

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
    ELISION = 2048
    SUFFIX = 4096
    STRAY = 8192
    SHAPE = 16384
    CLIPPED = 32768
    UNCAPITALISED = 65536  # an abbreviation as a text without capitals has it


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
        return _as_tokens(self.sentences())


def may_be_respelled(text: str) -> bool:
    """False if each token is spelled as it is written, under any treebank. This is quicker than a scan."""
    return _RESPELLABLE.search(text) is not None


def _as_tokens(sentences: Iterable[tuple[list[str], list[tuple[int, int]]]]) -> list[list[Token]]:
    return [
        [Token(word, *span) for word, span in zip(words, offsets, strict=True)]
        for words, offsets in sentences
    ]


class Tokenizer:
    """It never changes, so threads may share it."""

    def __init__(self, words: Container[str], habits: Conventions) -> None:
        self._words, self._conventions = words, habits
        conventions = _completed(habits, words)
        spellings = (*(conventions.quotes or ()), conventions.bullet or "")
        self._rules = Rules(words, _roles(conventions), spellings)

    def sentences(self, text: str) -> Iterator[list[Token]]:
        yield from self._tokens(Passage(text))

    def line(self, text: str) -> list[Token]:
        """The tokens of a text that is known to be one sentence."""
        line = text.replace("\n", " ").replace("\r", " ")
        return self._tokens(Passage(line + "\n", by_line=True))[0]

    def stream(self, blocks: Iterable[str]) -> Iterator[list[list[Token]]]:
        """The sentences that each block of whole lines completes. A blank line always ends one."""
        for batch in self.passages(blocks):
            yield [tokens for passage in batch for tokens in self._tokens(passage)]

    def passages(self, blocks: Iterable[str]) -> Iterator[list[Passage]]:
        """The same sentences as raw text, for other threads to `scan`."""
        return passages(blocks, PASSAGE_SIZE, self._starts)

    def scan(self, passage: Passage) -> TokenArrays:
        """It takes the GIL only to find grapheme clusters, in a text that may have some."""
        return scan(self._rules, passage.text, passage.offset, passage.by_line, passage.sentences)

    def split(self, passage: Passage) -> Tokenized:
        """The same tokens as lines."""
        tokens = self.scan(passage)
        lines = [" ".join(tokens.words_of(number)) for number in range(len(tokens))]
        return Tokenized(lines, memoryview(tokens.spans()).cast("q"))

    def _tokens(self, passage: Passage) -> list[list[Token]]:
        return _as_tokens(self.scan(passage).sentences())

    def _starts(self, text: str) -> list[int]:
        return self.scan(Passage(text)).starts()

    def __reduce__(self) -> tuple[type["Tokenizer"], tuple[Container[str], Conventions]]:
        return Tokenizer, (self._words, self._conventions)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of the first release hold its attributes."""
        joiners, prefixes, abbreviations = (sorted(state[f"_{name}"]) for name in Conventions._fields[:3])
        Tokenizer.__init__(self, state["_words"], Conventions(joiners, prefixes, abbreviations))


def _completed(conventions: Conventions, words: Container[str]) -> Conventions:
    """What the conventions leave open is learned from the words alone, as if each occurred once."""
    if None not in conventions:
        return conventions
    if isinstance(words, Iterable) and getattr(words, "is_finite", True):
        listed: Iterable[str] = words
    else:
        listed = [word for word in (*TELLING_WORDS, "1.") if word in words]
    learned = learn_conventions(dict.fromkeys(listed, 1))
    return Conventions._make(
        new if old is None else old for old, new in zip(conventions, learned, strict=True)
    )


def _roles(conventions: Conventions) -> dict[str, int]:
    # That one treebank has `No.` more often than `No` does not make each `No.` an abbreviation.
    listed = {*english.BEFORE_NUMBERS.split(), *english.OPENERS.split()}
    learned = [word[:-1] for word in conventions.abbreviations if len(word) > 2 and word[:-1] not in listed]
    strings = {
        Role.JOINER: conventions.joiners,
        Role.PREFIX: conventions.prefixes,
        Role.CLITIC: conventions.clitics,
        Role.ELISION: conventions.elisions,
        Role.SUFFIX: conventions.suffixes,
        Role.STRAY: conventions.strays,
        Role.SHAPE: conventions.shapes,
        Role.FUSED: english.FUSED.split() + english.FUSED_CLIPPED.split(),
        Role.CLIPPED: english.CLIPPED.split(),
        Role.UNCAPITALISED: f"{english.LEADING} {english.ABBREVIATIONS}".lower().split(),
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
        for string in members or ():
            roles[string] |= role
    return dict(roles)
