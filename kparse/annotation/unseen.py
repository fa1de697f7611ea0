"""Λ: the probability that the coarser grammar gives to what the finer one has not seen."""

import math
from collections import defaultdict
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from kparse._util.arrays import Floats
from kparse.annotation.forks import ForkTable
from kparse.errors import GrammarError

# Below this, 1 - sum has lost too many digits, and Λ is computed again in rational numbers.
_TRUSTED_MASS = 1e-5
_MAX_ROUNDS = 200_000


def unseen_mass(table: ForkTable, depth: int, discounted: NDArray[np.bool_], weight: float) -> Floats:
    """Equation 36, by state. The coarser rules that are `discounted` have lost the share `weight`."""
    level, below = table.levels[depth], table.levels[depth - 1]
    coarse = table.rule_probabilities(depth - 1) * np.where(discounted, 1 - weight, 1)
    mass = 1 - table.by_fork(level.states, table.product_over_children(level.forks, coarse))
    # A state that is its own rule is a whole subtree, and has nothing left to choose.
    complete = level.forks == level.states
    mass[level.states[complete]] = 0

    counts = table.by_fork(below.forks, below.nodes)
    state_counts = table.by_fork(below.forks, table.by_fork(below.states, below.nodes)[below.states])

    def exact(fork: int) -> Fraction:
        share = Fraction(int(counts[fork]), int(state_counts[fork])) if counts[fork] else Fraction(1)
        return share * (1 - Fraction(weight)) if discounted[fork] else share

    doubtful = ~complete & (mass[level.states] < _TRUSTED_MASS)
    exact_mass: dict[int, Fraction] = defaultdict(lambda: Fraction(1))
    offsets, children = table.children(level.forks[doubtful])
    for at, state in enumerate(level.states[doubtful].tolist()):
        exact_mass[state] -= math.prod(map(exact, children[offsets[at] : offsets[at + 1]].tolist()))
    for state, remainder in exact_mass.items():
        mass[state] = float(remainder)
    return mass


def unseen_tree_mass(table: ForkTable, k: int) -> float:
    """Equation 34: the probability, at depth k - 1, of the trees that depth k cannot derive.

    The fixed point is taken on the missing mass itself, so that a Λ of 0 is exact and a tiny one precise.
    """
    level, below = table.levels[k], table.levels[k - 1]
    coarse = table.rule_probabilities(k - 1)
    direct = np.zeros(table.size)
    direct[below.forks] = unseen_mass(table, k, np.zeros(table.size, np.bool_), 0)[below.forks]
    weights = table.product_over_children(level.forks, coarse)
    offsets, children = table.children(level.forks)
    missing = direct
    for _ in range(_MAX_ROUNDS):
        with np.errstate(divide="ignore"):
            lost = -np.expm1(np.add.reduceat(np.log1p(-missing)[children], offsets[:-1]))
        before, missing = missing, np.minimum(direct + table.by_fork(level.states, weights * lost), 1)
        if np.allclose(before, missing, rtol=1e-14, atol=0):
            at_root = table.root_probabilities(k - 2)[below.states] * coarse[below.forks]
            return float(at_root @ np.where(below.roots > 0, missing[below.forks], 1))
    raise GrammarError(f"the fixed point of tree-based back-off did not converge in {_MAX_ROUNDS:,} rounds")
