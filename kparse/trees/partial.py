"""Sentences with some of their brackets."""

import re
from typing import NamedTuple

from kparse.errors import InputError

Bracket = tuple[str, int, int]


class Bracketed(NamedTuple):
    """Tokens with brackets that do not cross, each listed before those that contain it."""

    tokens: tuple[str, ...]
    brackets: tuple[Bracket, ...] = ()


def read_bracketed(line: str) -> Bracketed:
    """Tokens between labelled brackets, such as `DT NN (VP VBD (NP DT NN))`. A label may be empty."""
    tokens: list[str] = []
    brackets: list[Bracket] = []
    opened: list[tuple[str, int]] = []
    for match in re.finditer(r"\(([^()\s]*)|\)|[^()\s]+", line, re.ASCII):
        if match[1] is not None:
            opened.append((match[1], len(tokens)))
        elif match[0] != ")":
            tokens.append(match[0])
        elif not opened:
            raise InputError("unbalanced brackets: a ')' closes nothing")
        else:
            brackets.append((*opened.pop(), len(tokens)))
    if opened:
        raise InputError("unbalanced brackets: the line lacks a ')'")
    return Bracketed(tuple(tokens), tuple(brackets))
