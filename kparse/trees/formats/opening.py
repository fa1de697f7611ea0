"""Tells a treebank file's format from its opening, however that is cut into blocks."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from kparse.trees.formats.conll import is_token_line

# Comments and declarations, which are alike in several formats.
_PROLOG = re.compile(
    r"""(?: \s+ | %%.* | \#(?!(?:BOS|BOT|FORMAT|begin)\s).* | <\?(?s:.*?)\?> | <!--(?s:.*?)-->
          | <!DOCTYPE (?:[^>\["']|"[^"]*"|'[^']*')* (?:\[(?s:.*?)\]\s*)? > )*""",
    re.VERBOSE,
)
_XML = re.compile(r"<(corpus|subcorpus|body|alpino|alpino_ds|graph)\b|<[^(]*?<(graph|alpino_ds)\b")
_LONGEST_OPENING = 1 << 18


def split_prolog(blocks: Iterable[str]) -> tuple[str, str, Iterator[str]]:
    """A file's prolog, enough of what follows to tell the format, and the remaining blocks."""
    rest = iter(blocks)
    head, end = "", 0
    for block in rest:
        head += block
        prolog = _PROLOG.match(head, end, _LONGEST_OPENING)
        end = prolog.end() if prolog else end
        if len(head) >= _LONGEST_OPENING or _is_telling(head[end:]):
            break
    return head[:end], head[end:], rest


def _is_telling(opening: str) -> bool:
    if opening.startswith(("<!", "<?")):  # a comment or declaration that has yet to end
        return False
    if opening.startswith("<"):  # SGML may stand around bracketed trees
        return "(" in opening or bool(_XML.match(opening))
    return bool(opening)


def guess_format(blocks: Iterable[str]) -> tuple[str | None, Iterator[str]]:
    """`negra`, `xml`, `conll`, `brackets` or, for a file of only comments, None; and the blocks again."""
    prolog, opening, rest = split_prolog(blocks)
    again = chain([prolog + opening] if prolog or opening else [], rest)
    if re.match(r"#(BOS|BOT|FORMAT)\s", opening):
        return "negra", again
    if _XML.match(opening, 0, max(_LONGEST_OPENING - len(prolog), 0)):
        return "xml", again
    first_line = opening.partition("\n")[0]
    if re.match(r"#begin\s+document", first_line) or is_token_line(first_line):
        return "conll", again
    return "brackets" if opening else None, again
