from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from kparse._cyk import Chart

def prefix_sums(
    chart: Chart, spread: Callable[[NDArray[np.float64]], NDArray[np.float64]]
) -> tuple[list[float], NDArray[np.float64], float]: ...
