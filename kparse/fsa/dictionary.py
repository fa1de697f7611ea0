"""A set of strings held as a minimal automaton that stays minimal under edits."""

from collections.abc import Callable, Iterable, Iterator, MutableSet, Sequence
from collections.abc import Set as AbstractSet
from itertools import groupby
from operator import index
from typing import Any, TypeVar

import numpy as np

from kparse.errors import InfiniteSetError
from kparse.fsa import operations
from kparse.fsa._searches import longest_prefix_end, words_by_distance
from kparse.fsa._strings import StringAutomaton
from kparse.fsa.operations import DIFFERENCE, INTERSECTION, SYMMETRIC_DIFFERENCE, UNION, Operation
from kparse.fsa.regex import compile_regex
from kparse.io import container
from kparse.io.container import Arrays
from kparse.io.textfiles import PathLike

FORMAT_VERSION = 1
_TRANSITIONS_PER_EDIT = 20  # a product handles about this many in the time that one word's edit takes

Self = TypeVar("Self", bound="Dictionary")


class Dictionary(StringAutomaton, MutableSet[str]):
    """A mutable set of strings, finite or not. A finite one iterates in code point order."""

    def __init__(self, words: Iterable[str] = ()) -> None:
        if isinstance(words, str):
            raise TypeError("give the words as a list, not as one str")
        if isinstance(words, Dictionary):
            self._from_arrays(words.to_arrays())
        else:
            self._build(sorted(words))

    @classmethod
    def from_regex(cls, pattern: str) -> "Dictionary":
        """The strings that a regular expression matches in full; docs/dictionary.md has the syntax."""
        return cls.from_arrays(compile_regex(pattern))

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Dictionary":
        dictionary = cls()
        dictionary._from_arrays(arrays)
        return dictionary

    @classmethod
    def load(cls, path: PathLike) -> "Dictionary":
        return container.read(path, "dictionary", FORMAT_VERSION, cls.from_arrays)

    def to_arrays(self) -> Arrays:
        """`final` and `offsets` by state, `labels` and `targets` by transition. State 0 is the start."""
        return self._to_arrays()

    def save(self, path: PathLike) -> None:
        container.write(path, "dictionary", FORMAT_VERSION, self.to_arrays())

    @property
    def is_finite(self) -> bool:
        return self._count_words("") != -1

    def with_prefix(self, prefix: str) -> Iterator[str]:
        """The words that begin with `prefix`, in order."""
        self._finite_count(prefix)
        return self._words(prefix)

    def index(self, word: str) -> int:
        """A word's number: its place in sorted order."""
        len(self)
        if (number := self._number(word)) < 0:
            raise KeyError(word)
        return number

    def word(self, number: int) -> str:
        """The inverse of `index`."""
        if not 0 <= number < len(self):
            raise IndexError(f"the words are numbered from 0 to {len(self) - 1}, not {number}")
        return self._word(number)

    def longest_prefix(self, text: str, start: int = 0) -> str | None:
        """The longest word that `text[start:]` begins with, or None."""
        end = longest_prefix_end(self, str.__str__(text), start)
        return text[start:end] if end >= 0 else None

    def within_distance(self, word: str, distance: int = 1) -> Iterator[tuple[str, int]]:
        """The words that at most so many insertions, deletions and substitutions make of `word`.

        Each comes with its distance, lazily: the nearest first, and then in code point order.
        """
        if index(distance) < 0:
            raise ValueError(f"the distance cannot be negative: {distance}")
        return words_by_distance(self, str.__str__(word), min(distance, 1 << 60))

    def union(self: Self, *others: Iterable[str]) -> Self:
        return self._combined(UNION, others)

    def intersection(self: Self, *others: Iterable[Any]) -> Self:
        return self._combined(INTERSECTION, others)

    def difference(self: Self, *others: Iterable[Any]) -> Self:
        return self._combined(DIFFERENCE, others)

    def symmetric_difference(self: Self, other: Iterable[str]) -> Self:
        return self._combined(SYMMETRIC_DIFFERENCE, [other])

    def complement(self, alphabet: Iterable[str] | None = None) -> "Dictionary":
        """The strings of the alphabet's characters that are not in this set.

        Without an alphabet any code point will do, which costs a million transitions for each state.
        """
        return self.from_arrays(operations.complement(self.to_arrays(), alphabet))

    def update(self, words: Iterable[str] = (), *more: Iterable[str]) -> None:
        self._apply(UNION, [words, *more])

    def intersection_update(self, *others: Iterable[Any]) -> None:
        self._apply(INTERSECTION, others)

    def difference_update(self, *others: Iterable[Any]) -> None:
        self._apply(DIFFERENCE, others)

    def symmetric_difference_update(self, other: Iterable[str]) -> None:
        self._apply(SYMMETRIC_DIFFERENCE, [other])

    def issubset(self, other: Iterable[Any]) -> bool:
        if isinstance(other, Dictionary):
            return operations.is_empty(DIFFERENCE, self.to_arrays(), other.to_arrays())
        others = other if isinstance(other, AbstractSet) else set(other)
        return 0 <= self._count_words("") <= len(others) and all(word in others for word in self)

    def issuperset(self, other: Iterable[Any]) -> bool:
        return other.issubset(self) if isinstance(other, Dictionary) else all(word in self for word in other)

    def isdisjoint(self, other: Iterable[Any]) -> bool:
        if isinstance(other, Dictionary):
            return operations.is_empty(INTERSECTION, self.to_arrays(), other.to_arrays())
        return not any(word in self for word in other)

    def clear(self) -> None:
        self._build([])

    def copy(self) -> "Dictionary":
        return Dictionary(self)

    def to_dot(self) -> str:
        """The automaton as Graphviz text."""
        arrays = {name: array.tolist() for name, array in self.to_arrays().items()}
        lines = ["digraph dictionary {", "  rankdir=LR;", "  start [shape=point];", "  start -> 0;"]
        for state, final in enumerate(arrays["final"]):
            lines.append(f"  {state} [shape={'doublecircle' if final else 'circle'}];")
            span = slice(*arrays["offsets"][state : state + 2])
            transitions = sorted(zip(arrays["targets"][span], arrays["labels"][span], strict=True))
            for target, group in groupby(transitions, key=lambda transition: transition[0]):
                lines.append(f'  {state} -> {target} [label="{_ranges([label for _, label in group])}"];')
        return "\n".join([*lines, "}\n"])

    def __iter__(self) -> Iterator[str]:
        return self.with_prefix("")

    def __len__(self) -> int:
        if (count := self._finite_count("")) < 0:
            raise OverflowError("the dictionary has too many words to count")
        return count

    def __bool__(self) -> bool:
        return self._count_words("") != 0

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Dictionary):
            ours, theirs = self.to_arrays(), other.to_arrays()
            return all(np.array_equal(ours[name], theirs[name]) for name in ours)
        if not isinstance(other, AbstractSet):
            return NotImplemented
        return self._count_words("") == len(other) and self.issubset(other)

    def __le__(self, other: AbstractSet[Any]) -> bool:
        return self.issubset(other) if isinstance(other, AbstractSet) else NotImplemented

    def __ge__(self, other: AbstractSet[Any]) -> bool:
        return self.issuperset(other) if isinstance(other, AbstractSet) else NotImplemented

    def __lt__(self, other: AbstractSet[Any]) -> bool:
        return self.issubset(other) and self != other if isinstance(other, AbstractSet) else NotImplemented

    def __gt__(self, other: AbstractSet[Any]) -> bool:
        return self.issuperset(other) and self != other if isinstance(other, AbstractSet) else NotImplemented

    def __or__(self: Self, other: Iterable[Any]) -> Self:
        return self.union(other) if isinstance(other, Iterable) else NotImplemented

    def __and__(self: Self, other: Iterable[Any]) -> Self:
        return self.intersection(other) if isinstance(other, Iterable) else NotImplemented

    def __sub__(self: Self, other: Iterable[Any]) -> Self:
        return self.difference(other) if isinstance(other, Iterable) else NotImplemented

    def __xor__(self: Self, other: Iterable[Any]) -> Self:
        return self.symmetric_difference(other) if isinstance(other, Iterable) else NotImplemented

    __ror__, __rand__, __rxor__ = __or__, __and__, __xor__

    def __invert__(self) -> "Dictionary":
        return self.complement()

    def __ior__(self: Self, other: Iterable[Any]) -> Self:
        return self._apply(UNION, [other])

    def __iand__(self: Self, other: Iterable[Any]) -> Self:
        return self._apply(INTERSECTION, [other])

    def __isub__(self: Self, other: Iterable[Any]) -> Self:
        return self._apply(DIFFERENCE, [other])

    def __ixor__(self: Self, other: Iterable[Any]) -> Self:
        return self._apply(SYMMETRIC_DIFFERENCE, [other])

    def __reduce__(self) -> tuple[Callable[[Arrays], "Dictionary"], tuple[Arrays]]:
        return type(self).from_arrays, (self.to_arrays(),)

    def __repr__(self) -> str:
        count = self._count_words("")
        size = {-1: "infinitely many", -2: "very many"}.get(count, f"{count:,}")
        return f"<Dictionary of {size} words, {self.state_count:,} states>"

    def _combined(self: Self, operation: Operation, others: Sequence[Iterable[Any]]) -> Self:
        if operation is INTERSECTION and others and self._goes_by_word(others[0]):
            # No copy is made, so that a few words cost little beside a large dictionary.
            return type(self)([word for word in others[0] if word in self])._apply(operation, others[1:])
        return type(self)(self)._apply(operation, others)

    def _apply(self: Self, operation: Operation, others: Sequence[Iterable[Any]]) -> Self:
        for other in others:
            if isinstance(other, Dictionary) and (other is self or not self._goes_by_word(other)):
                self._from_arrays(operations.combine(operation, self.to_arrays(), other.to_arrays()))
            elif operation is INTERSECTION:
                self._build(sorted(word for word in other if word in self))
            elif operation is SYMMETRIC_DIFFERENCE:
                for word in set(other):
                    (self.discard if word in self else self.add)(word)
            else:
                edit = self.add if operation is UNION else self.discard
                for word in other:
                    edit(word)
        return self

    def _goes_by_word(self, other: Iterable[Any]) -> bool:
        """Whether to take the other's words one at a time, and not the product with its automaton."""
        if not isinstance(other, Dictionary):
            return True
        return 0 <= other._count_words("") <= self.transition_count // _TRANSITIONS_PER_EDIT

    def _finite_count(self, prefix: str) -> int:
        if (count := self._count_words(prefix)) == -1:
            which = f" that begin with {prefix!r}" if prefix else ""
            raise InfiniteSetError(
                f"the dictionary is infinite: its words{which} cannot be listed or counted"
            )
        return count


def _ranges(labels: list[int]) -> str:
    def spell(label: int) -> str:
        character = chr(label)
        if not character.isprintable() or character == " ":
            return f"U+{label:04X}"
        return {'"': '\\"', "\\": "\\\\", "&": "&amp;"}.get(character, character)

    parts: list[str] = []
    for _, group in groupby(enumerate(labels), key=lambda pair: pair[1] - pair[0]):
        run = [label for _, label in group]
        parts += [f"{spell(run[0])}-{spell(run[-1])}"] if len(run) > 2 else map(spell, run)
    return " ".join(parts)
