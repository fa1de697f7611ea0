"""Reads the regular part of Python's regular expression syntax, with its ASCII meanings."""

import re
from typing import Literal, NamedTuple

from kparse.errors import InputError
from kparse.fsa.intervals import CODE_POINTS

Ranges = tuple[tuple[int, int], ...]  # of code points, each from its first to past its last

MAX_NESTING = 100
_CLASSES: dict[str, Ranges] = {
    "d": ((48, 58),),
    "s": ((9, 14), (32, 33)),
    "w": ((48, 58), (65, 91), (95, 96), (97, 123)),
}
_CONTROLS = {"a": 7, "t": 9, "n": 10, "v": 11, "f": 12, "r": 13}
_REPEAT = re.compile(r"[*+?]|\{([0-9]+)\}|\{([0-9]*),([0-9]*)\}")
_CODE = re.compile(r"x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|0(?![0-9])")


class Expression(NamedTuple):
    kind: Literal["characters", "sequence", "choice", "repeat"]
    parts: tuple["Expression", ...] = ()
    ranges: Ranges = ()
    least: int = 0
    most: int | None = None


def regex_error(pattern: str, cause: str) -> InputError:
    return InputError(f"regular expression {pattern[:60]!r}: {cause}")


def parse_regex(pattern: str) -> Expression:
    reader = _Reader(pattern)
    expression = reader.choice(0)
    if reader.at < len(pattern):
        raise reader.error("')' closes nothing")
    return expression


def _complement(ranges: Ranges) -> Ranges:
    gaps, reached = [], 0
    for low, high in [*sorted(ranges), (CODE_POINTS, CODE_POINTS)]:
        if low > reached:
            gaps.append((reached, low))
        reached = max(reached, high)
    return tuple(gaps)


def _single(code: int) -> Ranges:
    return ((code, code + 1),)


class _Reader:
    def __init__(self, pattern: str) -> None:
        self.pattern, self.at = pattern, 0

    def error(self, cause: str) -> InputError:
        return regex_error(self.pattern, f"{cause} at character {min(self.at + 1, len(self.pattern))}")

    def take(self, text: str) -> bool:
        found = self.pattern.startswith(text, self.at)
        self.at += len(text) * found
        return found

    def next_character(self, missing: str) -> str:
        if self.at == len(self.pattern):
            raise self.error(missing)
        self.at += 1
        return self.pattern[self.at - 1]

    def choice(self, depth: int) -> Expression:
        if depth > MAX_NESTING:
            raise self.error(f"groups nest deeper than the limit of {MAX_NESTING}")
        options: list[Expression] = []
        while not options or self.take("|"):
            parts: list[Expression] = []
            if not depth:
                self.take("^")
            while self.at < len(self.pattern) and self.pattern[self.at] not in "|)":
                if depth or self.pattern[self.at : self.at + 2] not in ("$", "$|") or not self.take("$"):
                    parts.append(self.repeat(self.atom(depth)))
            options.append(Expression("sequence", tuple(parts)))
        return Expression("choice", tuple(options))

    def repeat(self, part: Expression) -> Expression:
        if not (match := _REPEAT.match(self.pattern, self.at)):
            return part
        least, most = {"*": (0, None), "+": (1, None), "?": (0, 1)}.get(match[0], (0, None))
        if max(map(len, match.groups(""))) > 9:
            raise self.error("the count is too large")
        if match[1]:
            least = most = int(match[1])
        elif match[0][0] == "{":
            least, most = int(match[2] or 0), int(match[3]) if match[3] else None
        if most is not None and most < least:
            raise self.error("the least count is above the greatest")
        self.at = match.end()
        self.take("?")  # a lazy repeat matches the same whole strings
        return Expression("repeat", (part,), least=least, most=most)

    def atom(self, depth: int) -> Expression:
        if _REPEAT.match(self.pattern, self.at):
            raise self.error("nothing to repeat")
        if self.pattern[self.at] in "^$":
            raise self.error("an anchor can only begin or end the expression")
        if self.take("("):
            if self.take("?") and not self.take(":"):
                raise self.error("of the '(?' groups only '(?:' is supported")
            inner = self.choice(depth + 1)
            if not self.take(")"):
                raise self.error("a '(' is not closed")
            return inner
        if self.take("["):
            return Expression("characters", ranges=self.bracket())
        return Expression("characters", ranges=_complement(_single(10)) if self.take(".") else self.member())

    def bracket(self) -> Ranges:
        negated = self.take("^")
        ranges: Ranges = ()
        while not ranges or not self.take("]"):
            first = self.member()
            if not self.pattern.startswith("-]", self.at) and self.take("-"):
                last = self.member()
                low, high = first[0][0], last[0][0]
                if first != _single(low) or last != _single(high) or high < low:
                    raise self.error("a bad range of characters")
                first = ((low, high + 1),)
            ranges += first
        return _complement(ranges) if negated else ranges

    def member(self) -> Ranges:
        if not self.take("\\"):
            return _single(ord(self.next_character("a '[' is not closed")))
        if (match := _CODE.match(self.pattern, self.at)) and int(match[0][1:] or "0", 16) < CODE_POINTS:
            self.at = match.end()
            return _single(int(match[0][1:] or "0", 16))
        letter = self.next_character("a backslash ends the expression")
        if letter in "dswDSW":
            return _CLASSES[letter] if letter.islower() else _complement(_CLASSES[letter.lower()])
        if letter.isascii() and letter.isalnum() and letter not in _CONTROLS:
            raise self.error(f"the escape \\{letter} is not supported")
        return _single(_CONTROLS.get(letter, ord(letter)))
