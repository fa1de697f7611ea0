from collections.abc import Sequence
from typing import final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kparse.latent._forest import BaseGrammar, SplitGrammar

@final
class BinarizedTrees:
    def __new__(
        cls,
        base: BaseGrammar,
        rules: ArrayLike,
        rule_begin: ArrayLike,
        entries: ArrayLike,
        rows: ArrayLike,
        token_begin: ArrayLike,
    ) -> BinarizedTrees: ...
    def rule_uses(self) -> NDArray[np.int32]: ...
    def log_likelihood(self, grammar: SplitGrammar, trees: Sequence[int]) -> float: ...
    def expected_counts(
        self, grammar: SplitGrammar, trees: Sequence[int]
    ) -> tuple[float, NDArray[np.float32]]: ...
    def merge_losses(
        self, grammar: SplitGrammar, trees: Sequence[int], frequencies: NDArray[np.float64]
    ) -> NDArray[np.float64]: ...
