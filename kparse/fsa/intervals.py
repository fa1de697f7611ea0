"""Automata whose labels are intervals of code points, so that `.` is a few transitions and not a million.

Interval i runs from `bounds[i]` to just before `bounds[i + 1]`.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from kparse._util.arrays import offsets_of
from kparse.fsa._dfa import Dfa
from kparse.io.container import Arrays

CODE_POINTS = 0x110000
MAX_TRANSITIONS = 20_000_000

Bounds = NDArray[np.int64]


def shared_bounds(automata: Sequence[Arrays]) -> Bounds:
    """The widest intervals whose code points no state of these automata tells apart."""
    is_bound = np.zeros(CODE_POINTS + 1, np.bool_)
    for arrays in automata:
        labels = arrays["labels"]
        breaks = np.ones(len(labels) + 1, np.bool_)
        breaks[1:-1] = (np.diff(labels) != 1) | (np.diff(arrays["targets"]) != 0)
        breaks[arrays["offsets"]] = True
        is_bound[labels[breaks[:-1]]] = is_bound[labels[breaks[1:]] + 1] = True
    return np.flatnonzero(is_bound)


def over_intervals(arrays: Arrays, bounds: Bounds) -> Dfa:
    """An automaton over code points, with only the transition of each interval's first."""
    is_bound = np.zeros(CODE_POINTS + 1, np.bool_)
    is_bound[bounds] = True
    kept = np.flatnonzero(is_bound[arrays["labels"]])
    return Dfa(
        {
            "final": arrays["final"],
            "offsets": np.searchsorted(kept, arrays["offsets"]),
            "labels": np.searchsorted(bounds, arrays["labels"][kept]),
            "targets": arrays["targets"][kept],
        }
    )


def over_code_points(automaton: Dfa, bounds: Bounds, limit: int, error: Callable[[str], Exception]) -> Arrays:
    """The reverse. A result of more than `limit` transitions is an `error`, which is given the cause."""
    arrays = automaton.to_arrays()
    lows, widths = bounds[arrays["labels"]], np.diff(bounds)[arrays["labels"]]
    places = offsets_of(widths)
    if places[-1] > limit:
        raise error(f"it needs {places[-1]:,} transitions, over the limit of {limit:,}")
    return {
        "final": arrays["final"],
        "offsets": places[arrays["offsets"]],
        "labels": np.repeat((lows - places[:-1]).astype(np.int32), widths)
        + np.arange(places[-1], dtype=np.int32),
        "targets": np.repeat(arrays["targets"], widths),
    }
