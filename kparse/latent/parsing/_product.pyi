from collections.abc import Callable, Iterable
from typing import final

import numpy as np
from numpy.typing import NDArray

from kparse.latent._forest import SplitGrammar
from kparse.latent.parsing._first_pass_index import FirstPassWeights
from kparse.latent.parsing._potentials import Scorer
from kparse.latent.settings import Pruning

MAX_LENGTH: int

@final
class Product:
    def __new__(
        cls,
        new_scorer: Callable[[], Scorer],
        weights: FirstPassWeights,
        grammars: Iterable[SplitGrammar],
        least_count: int,
        pruning: Pruning,
        width_limits: NDArray[np.int32] | None = None,
    ) -> Product: ...
    @property
    def phrase_labels(self) -> tuple[str, ...]: ...
    @property
    def tag_labels(self) -> tuple[str, ...]: ...

@final
class WeighedForest:
    def __new__(cls, product: Product) -> WeighedForest: ...
