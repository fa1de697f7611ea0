"""Chooses the weights that a scheme leaves open, by the likelihood of held-out trees."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from kparse._util.arrays import Floats
from kparse.annotation.schemes import KTestableScheme, MixtureScheme, Scheme
from kparse.engine._sentences import Sentence
from kparse.errors import InputError
from kparse.model.assembly import Assembler
from kparse.trees import Tree

_LONGEST = 40  # tokens in a sentence that a mixture is tuned on

# Two significant digits from 0.0001 to 0.99: finer steps make no measurable difference.
_CANDIDATES = [float(f"{digits}e-{places}") for places in range(5, 1, -1) for digits in range(10, 100)]


def tune(scheme: Scheme, assembler: Assembler, held_out: Sequence[Tree]) -> Scheme:
    """A smoothing's λ maximises the trees' likelihood, and a mixture's weight that of their tags."""

    def smoothed(grammar: KTestableScheme) -> KTestableScheme:
        if grammar.weight or not grammar.smoothing:
            return grammar
        # Which trees have a probability does not depend on the weight.
        halfway = assembler.distribution(replace(grammar, weight=0.5))
        trees = [tree for tree in held_out if halfway.tree_log_prob(tree) > -math.inf]
        _require_evidence(grammar, len(trees), len(held_out))

        def likelihood(weight: float) -> float:
            return sum(map(assembler.distribution(replace(grammar, weight=weight)).tree_log_prob, trees))

        return replace(grammar, weight=_peak(likelihood))

    def mixed(mixture: MixtureScheme) -> MixtureScheme:
        mixture = MixtureScheme(smoothed(mixture.first), smoothed(mixture.second), mixture.weight)
        if mixture.weight:
            return mixture
        members = [assembler.distribution(member) for member in (mixture.first, mixture.second)]
        sentences = [Sentence(None, tree.tags()) for tree in held_out if len(tree.tags()) <= _LONGEST]
        logs = np.array([[member.log_total(sentence) for sentence in sentences] for member in members])
        first, second = logs[:, logs.max(axis=0) > -math.inf]
        _require_evidence(mixture, len(first), len(held_out))
        return replace(mixture, weight=_peak(lambda weight: mixed_log_probs(first, second, weight).sum()))

    return Scheme(
        tuple(
            mixed(stage) if isinstance(stage, MixtureScheme) else smoothed(stage) for stage in scheme.stages
        )
    )


def mixed_log_probs(first: Floats, second: Floats, weight: float) -> Floats:
    with np.errstate(divide="ignore"):
        mixed: Floats = np.logaddexp(np.log(weight) + first, np.log1p(-weight) + second)
    return mixed


def _require_evidence(scheme: KTestableScheme | MixtureScheme, usable: int, held_out: int) -> None:
    if not usable:
        raise InputError(
            f"cannot tune {scheme}: it gives none of the {held_out} held-out trees a probability; "
            "give more trees, or give the weight in the scheme"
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
