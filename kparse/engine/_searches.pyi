from collections.abc import Iterable, Mapping
from typing import Any, final

from numpy.typing import NDArray
from typing_extensions import disjoint_base

from kparse.trees import Tree

MARGINAL: object

@disjoint_base
class Search: ...

@final
class RankedSearch(Search):
    def __new__(cls, k: int) -> RankedSearch: ...

@final
class Bracketer:
    def __new__(
        cls, labels: Iterable[str], precedence: Mapping[tuple[str, str], float], root: str, binary: bool
    ) -> Bracketer: ...
    def floor(self, threshold: float) -> float: ...
    def tree(self, marginals: NDArray[Any], words: Iterable[str], threshold: float) -> Tree: ...

@final
class MinimumRiskSearch(Search):
    def __new__(cls, bracketers: Iterable[Bracketer], threshold: float) -> MinimumRiskSearch: ...
