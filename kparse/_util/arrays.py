"""Small operations on NumPy arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def sums_by(keys: NDArray[Any], values: NDArray[Any], size: int = 0) -> Floats:
    """The sum of the values under each key from 0 up."""
    return np.asarray(np.bincount(keys, values, size), np.float64)


def offsets_of(lengths: Sequence[int] | NDArray[np.integer]) -> NDArray[np.int64]:
    """Where each of a run of sequences begins, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)]).astype(np.int64)
