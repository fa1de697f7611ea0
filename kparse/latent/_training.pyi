from collections.abc import Mapping, Sequence
from typing import Any, final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kparse.latent._forest import BaseGrammar, SplitGrammar
from kparse.latent.settings import Learning, Smoothing

@final
class Treebank:
    def __new__(
        cls,
        base: BaseGrammar,
        rules: ArrayLike,
        rule_begin: ArrayLike,
        entries: ArrayLike,
        rows: ArrayLike,
        token_begin: ArrayLike,
    ) -> Treebank: ...
    def log_likelihood(self, grammar: SplitGrammar, trees: Sequence[int]) -> float: ...
    def expected_counts(
        self, grammar: SplitGrammar, trees: Sequence[int]
    ) -> tuple[float, NDArray[np.float32]]: ...
    def merge_losses(
        self, grammar: SplitGrammar, trees: Sequence[int], frequencies: NDArray[np.float64]
    ) -> NDArray[np.float64]: ...

@final
class Estimator:
    def __new__(
        cls, base: BaseGrammar, parents: ArrayLike, uses: ArrayLike, masses: ArrayLike
    ) -> Estimator: ...
    def maximise(
        self, layout: SplitGrammar, counts: NDArray[np.float32], halves: ArrayLike, settings: Smoothing
    ) -> dict[str, NDArray[Any]]: ...

def restate(
    layout: SplitGrammar,
    counts: NDArray[np.float32],
    targets: Sequence[tuple[ArrayLike, ArrayLike]],
    noise: float,
    seed: int,
) -> dict[str, NDArray[Any]]: ...

@final
class Learner:
    def __new__(
        cls,
        treebank: Treebank,
        arrays: Mapping[str, NDArray[Any]],
        least_count: int,
        stand_ins: ArrayLike,
        chances: Sequence[float],
        settings: Learning,
        parts: int,
        seed: int,
    ) -> Learner: ...
    def values(self) -> NDArray[np.float32]: ...
    def learn(self, number: int, trees: Sequence[int], seed: int) -> None: ...
    def step(self, rate: float) -> None: ...
