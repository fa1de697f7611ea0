"""Set operations on the arrays of automata: the product of Carrasco and Forcada's section 2.3, minimised."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from kparse.errors import InputError
from kparse.fsa._dfa import Dfa
from kparse.fsa.intervals import (
    CODE_POINTS,
    MAX_TRANSITIONS,
    Bounds,
    over_code_points,
    over_intervals,
    shared_bounds,
)
from kparse.io.container import Arrays


class Operation(NamedTuple):
    """Which words the result has, by the operands that have them."""

    name: str
    only_first: bool
    only_second: bool
    both: bool
    advice: str = ""

    def too_large(self, cause: str) -> InputError:
        return InputError(f"the {self.name} is too large: {cause}{self.advice}")


UNION = Operation("union", True, True, True)
INTERSECTION = Operation("intersection", False, False, True)
DIFFERENCE = Operation("difference", True, False, False)
SYMMETRIC_DIFFERENCE = Operation("symmetric difference", True, True, False)
_COMPLEMENT = DIFFERENCE._replace(
    name="complement", advice="; give an alphabet of only the characters you need"
)


def combine(operation: Operation, first: Arrays, second: Arrays) -> Arrays:
    """The minimal automaton of the result."""
    product, bounds, limit = _product(operation, first, second)
    return over_code_points(product.minimized(), bounds, limit, operation.too_large)


def is_empty(operation: Operation, first: Arrays, second: Arrays) -> bool:
    """Whether the result would have no word."""
    return not _product(operation, first, second)[0].has_final_state


def complement(arrays: Arrays, alphabet: Iterable[str] | None) -> Arrays:
    """The strings over an alphabet, or over all code points, that the automaton does not accept."""
    labels = (
        np.arange(CODE_POINTS) if alphabet is None else np.array(sorted(set(map(ord, alphabet))), np.int64)
    )
    all_strings = {
        "final": np.ones(1, np.uint8),
        "offsets": np.array([0, len(labels)]),
        "labels": labels,
        "targets": np.zeros_like(labels),
    }
    return combine(_COMPLEMENT, all_strings, arrays)


def _product(operation: Operation, first: Arrays, second: Arrays) -> tuple[Dfa, Bounds, int]:
    # The limit is there to stop a product that explodes, not operands that are large already.
    limit = min(max(MAX_TRANSITIONS, 2 * (len(first["labels"]) + len(second["labels"]))), 1 << 30)
    bounds = shared_bounds([first, second])
    product = over_intervals(first, bounds).product(
        over_intervals(second, bounds), operation.only_first, operation.only_second, operation.both, limit
    )
    if product is None:
        raise operation.too_large(f"it needs over {limit:,} transitions")
    return product, bounds, limit
