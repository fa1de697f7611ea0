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


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """A new view of the same items, in memory that nothing can write to. It copies them only if it must."""
    owner: object = array
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    if (
        type(owner) is bytes
        and type(array) is np.ndarray
        and array.flags.c_contiguous
        and array.flags.aligned
    ):
        offset = array.ctypes.data - np.frombuffer(owner, np.uint8).ctypes.data
        return np.frombuffer(owner, array.dtype, array.size, offset if array.size else 0).reshape(array.shape)
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)
