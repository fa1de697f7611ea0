from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from kparse._cyk import Chart, RuleIndex

@final
class CornerSteps:
    def __new__(
        cls,
        index: RuleIndex,
        source: NDArray[Any],
        target: NDArray[Any],
        weight: NDArray[np.float64],
        scale: NDArray[np.float64],
    ) -> CornerSteps: ...

@final
class Prefixes:
    def __new__(cls, chart: Chart) -> Prefixes: ...
