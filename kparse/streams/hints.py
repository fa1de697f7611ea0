"""Notices raw text that is given as tokens."""

import re
from collections.abc import Callable, Iterable, Iterator

from kparse.model.api import Model
from kparse.streams.inputs import Chunk

_CHECKED = 20_000  # characters at the start of the input
_SHOWN = 40
# A word with a stop at the end of its line or before a capital, or with a comma or the like anywhere.
_GLUED = r"(?<!\S)[\w\"“(]\S*[^\W_](?:\.[\"”)]?(?= *$| +[A-Z][a-z])|[,;?!][\"”)]?(?!\S))"


def with_hint(model: Model, chunks: Iterable[Chunk], say: Callable[[str], None]) -> Iterator[Chunk]:
    """The same chunks of `--input tokens`. The first token that seems to be several gets a hint."""
    left = _CHECKED
    for chunk in chunks:
        if left > 0 and isinstance(chunk, str):
            word, left = _untokenised(model, chunk[:left]), left - len(chunk)
            if word:
                say(f"{word!r} is read as one token; for raw text, add --input text or --input lines")
                left = 0
        yield chunk


def _untokenised(model: Model, lines: str) -> str | None:
    known = model.first_grammar.vocabulary.word_index.words
    for line in lines.split("\n"):
        # A no-break space is part of a token, but a line that has no other kind is hardly one word.
        if " " not in line.strip(" ") and len(line.split()) > 1 + line.count("\t") and line not in known:
            return line[:_SHOWN]
        # Whoever sets one mark apart has tokenised the line, and means its abbreviations.
        if {".", ",", "?", "!"}.isdisjoint(line.split()):
            for match in re.finditer(_GLUED, line):
                if match[0] not in known and len(model.tokenizer.line(match[0])) > 1:
                    return match[0]
    return None
