"""Maximum-likelihood estimation: a count's share of the counts in its group."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from kparse._util.arrays import Floats, sums_by

Event = TypeVar("Event")


def relative_frequencies(counts: NDArray[Any], groups: NDArray[Any]) -> Floats:
    """Each count divided by the sum of those with the same group number."""
    shares: Floats = counts / sums_by(groups, counts)[groups]
    return shares


def estimate(
    counts: Mapping[Event, float], given: Callable[[Event], Hashable] = lambda event: None
) -> dict[Event, float]:
    """P(event | given(event)) for each event that has a count."""
    events = [event for event, count in counts.items() if count]
    numbers: dict[Hashable, int] = {}
    groups = np.array([numbers.setdefault(given(event), len(numbers)) for event in events], np.int64)
    shares = relative_frequencies(np.array([counts[event] for event in events], np.float64), groups)
    return dict(zip(events, shares.tolist(), strict=True))
