"""Chooses the weights that a scheme leaves open, by the likelihood of held-out trees."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from kparse.errors import InputError
from kparse.grammar.schemes import Mixture, Scheme, Testable
from kparse.models.assembly import Assembler
from kparse.trees import Tree

Weighted = TypeVar("Weighted", Testable, Mixture)

# Two significant digits from 0.0001 to 0.99: finer steps make no measurable difference.
_CANDIDATES = [float(f"{digits}e-{places}") for places in range(5, 1, -1) for digits in range(10, 100)]


def tune(scheme: Scheme, assembler: Assembler, held_out: Sequence[Tree]) -> Scheme:
    def tuned(open_scheme: Weighted) -> Weighted:
        if open_scheme.weight or (isinstance(open_scheme, Testable) and not open_scheme.smoothing):
            return open_scheme
        # Which trees have a probability does not depend on the weight.
        halfway = assembler.distribution(replace(open_scheme, weight=0.5))
        trees = [tree for tree in held_out if halfway.tree_log_prob(tree) > -math.inf]
        if not trees:
            raise InputError(
                f"cannot tune {open_scheme}: the model derives none of the {len(held_out)} held-out trees; "
                "give more trees, or give the weight in the scheme"
            )

        def likelihood(weight: float) -> float:
            return sum(map(assembler.distribution(replace(open_scheme, weight=weight)).tree_log_prob, trees))

        return replace(open_scheme, weight=_peak(likelihood))

    return Scheme(
        tuple(
            tuned(Mixture(tuned(stage.first), tuned(stage.second), stage.weight))
            if isinstance(stage, Mixture)
            else tuned(stage)
            for stage in scheme.stages
        )
    )


def _peak(function: Callable[[float], float]) -> float:
    """The best candidate, by bisection on the slope: the likelihood has one peak."""
    low, high = 0, len(_CANDIDATES) - 1
    while low < high:
        middle = (low + high) // 2
        if function(_CANDIDATES[middle]) < function(_CANDIDATES[middle + 1]):
            low = middle + 1
        else:
            high = middle
    return _CANDIDATES[low]
