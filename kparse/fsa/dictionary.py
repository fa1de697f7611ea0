"""A set of strings held as a minimal automaton that stays minimal under edits."""

from collections.abc import Callable, Iterable, Iterator, MutableSet
from itertools import groupby

import numpy as np

from kparse.errors import InfiniteSetError
from kparse.fsa._strings import StringAutomaton
from kparse.fsa.regex import compile_regex
from kparse.io import container
from kparse.io.container import Arrays
from kparse.io.textfiles import PathLike

FORMAT_VERSION = 1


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

    def update(self, words: Iterable[str]) -> None:
        for word in words:
            self.add(word)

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
        return self.is_finite and MutableSet.__eq__(self, other)

    def __reduce__(self) -> tuple[Callable[[Arrays], "Dictionary"], tuple[Arrays]]:
        return type(self).from_arrays, (self.to_arrays(),)

    def __repr__(self) -> str:
        count = self._count_words("")
        size = {-1: "infinitely many", -2: "very many"}.get(count, f"{count:,}")
        return f"<Dictionary of {size} words, {self.state_count:,} states>"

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
