"""The weighted grammar that every model compiles to."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Rule(NamedTuple):
    """`best` weighs a derivation in a search for the best one, `total` in a sum.

    They differ only where one tree has several derivations: the best of those must weigh the tree's
    probability, and so must their sum.
    """

    parent: int
    children: tuple[int, ...]
    best: float
    total: float


@dataclass(frozen=True)
class Grammar:
    """Rules over numbered symbols, of which the first `terminal_count` are terminals.

    `labels` maps a symbol to its tree label; a symbol without one leaves no node in the tree. Symbols
    with the same number in `families` occur in like contexts, which only guides pruning.
    """

    labels: Sequence[str | None]
    terminal_count: int
    start: int
    parents: NDArray[np.int32]
    offsets: NDArray[np.int64]  # rule r has children[offsets[r]:offsets[r + 1]]
    children: NDArray[np.int32]
    best: NDArray[np.float64]
    total: NDArray[np.float64]
    families: NDArray[np.int32] | None = None

    def __post_init__(self) -> None:
        count, symbols = len(self.parents), len(self.labels)
        weights = np.concatenate([self.best, self.total])
        if not (
            self.terminal_count <= self.start < symbols
            and len(self.offsets) - 1 == len(self.best) == len(self.total) == count
            and self.offsets[0] == 0
            and self.offsets[-1] == len(self.children)
            and (np.diff(self.offsets) > 0).all()
            and ((self.parents >= self.terminal_count) & (self.parents < symbols)).all()
            and ((self.children >= 0) & (self.children < symbols)).all()
            and (np.isfinite(weights) & (weights >= 0)).all()
        ):
            raise ValueError("the grammar's tables do not fit together")

    @classmethod
    def from_rules(
        cls,
        labels: Sequence[str | None],
        terminal_count: int,
        start: int,
        rules: Iterable[tuple[int, tuple[int, ...], float, float]],
        families: Sequence[int] | None = None,
    ) -> "Grammar":
        kept = [rule for rule in rules if rule[2] > 0]
        return cls(
            labels,
            terminal_count,
            start,
            np.array([rule[0] for rule in kept], np.int32),
            offsets_of([len(rule[1]) for rule in kept]),
            np.fromiter(chain.from_iterable(rule[1] for rule in kept), np.int32),
            np.array([rule[2] for rule in kept], np.float64),
            np.array([rule[3] for rule in kept], np.float64),
            None if families is None else np.array(families, np.int32),
        )

    def __len__(self) -> int:
        return len(self.parents)

    def rules(self) -> Iterator[Rule]:
        children, offsets = self.children.tolist(), self.offsets.tolist()
        columns = zip(self.parents.tolist(), self.best.tolist(), self.total.tolist(), strict=True)
        for at, (parent, best, total) in enumerate(columns):
            yield Rule(parent, tuple(children[offsets[at] : offsets[at + 1]]), best, total)

    def select(self, keep: NDArray[np.bool_]) -> "Grammar":
        """The grammar of the marked rules."""
        lengths = np.diff(self.offsets)
        return Grammar(
            self.labels,
            self.terminal_count,
            self.start,
            self.parents[keep],
            offsets_of(lengths[keep]),
            self.children[np.repeat(keep, lengths)],
            self.best[keep],
            self.total[keep],
            self.families,
        )


def offsets_of(lengths: Sequence[int] | NDArray[np.integer]) -> NDArray[np.int64]:
    """Where each of a run of sequences begins, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)]).astype(np.int64)
