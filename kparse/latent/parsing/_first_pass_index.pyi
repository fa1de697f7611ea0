from typing import final

import numpy as np
from numpy.typing import NDArray

from kparse.latent._forest import BaseGrammar

NO_LIMIT: int

@final
class FirstPassWeights:
    def __new__(cls, base: BaseGrammar, values: NDArray[np.float32] | None = None) -> FirstPassWeights: ...
    @property
    def base(self) -> BaseGrammar: ...
    @property
    def size(self) -> int: ...

@final
class FirstPassIndex:
    def __new__(
        cls, base: BaseGrammar, least: int, limits: NDArray[np.int32] | None = None
    ) -> FirstPassIndex: ...
