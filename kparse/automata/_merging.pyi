from collections.abc import Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

@final
class Merger:
    def __new__(
        cls,
        rules: Sequence[tuple[int, Sequence[int], int, int]],
        root_counts: Sequence[int],
        groups: Sequence[int],
        beam: int,
        neighbours_first: bool,
    ) -> Merger: ...
    @property
    def state_count(self) -> int: ...
    @property
    def rule_count(self) -> int: ...
    @property
    def log_likelihood(self) -> float: ...
    def candidates(self) -> list[tuple[int, int]]: ...
    def step(self) -> tuple[int, int] | None: ...
    def classes(self) -> NDArray[np.int32]: ...
