"""Puts a scheme's distributions together, from counts when training and from arrays when loading."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from kparse._cyk import RuleIndex
from kparse.container import Arrays, checking, prefixed, section
from kparse.engine._sentences import Vocabulary
from kparse.grammar._words import WordIndex
from kparse.grammar.index import compile_index
from kparse.grammar.lexicon import Lexicon, word_index
from kparse.grammar.schemes import Annotation, Mixture, Testable
from kparse.grammar.testable import ForkTable
from kparse.grammar.unseen import unseen_tree_mass
from kparse.models.counted import Counts, FragmentSource, OverlapSource, TestableSource, saved_forks
from kparse.models.distributions import Distribution, Mix, Part, TreeBackOff


class Assembler:
    """Whatever is computed from `counts` goes into `arrays`, where loading finds it."""

    def __init__(self, deepest: dict[Annotation, int], arrays: Arrays, counts: Counts | None = None) -> None:
        self.arrays, self._counts = arrays, counts

        @cache
        def table(annotation: Annotation) -> ForkTable:
            if counts:
                return ForkTable(counts.forks[annotation])
            with checking("model"):
                return ForkTable(saved_forks(arrays, annotation, deepest[annotation]))

        self.table = table
        self._parts: dict[str, Part] = {}

    def distribution(self, scheme: Testable | Mixture) -> Distribution:
        if isinstance(scheme, Mixture):
            return Mix(self.distribution(scheme.first), self.distribution(scheme.second), _weight(scheme))
        if scheme.any_root:
            return self._part(f"grammar({scheme})", FragmentSource, scheme)
        if scheme.smoothing == "rule":
            return self._part(f"grammar({scheme})", TestableSource, replace(scheme, weight=_weight(scheme)))
        plain = Testable(scheme.k, scheme.annotation)
        name = f"grammar({plain})"
        fine = self._parts[name] = self._parts.get(name) or self._part(name, TestableSource, plain)
        if not scheme.smoothing or scheme.k == 2:
            return fine
        coarse = self.distribution(replace(scheme, k=scheme.k - 1))
        if scheme.smoothing == "interpolate":
            return Mix(fine, coarse, 1 - _weight(scheme))
        missing = self._stored(
            f"missing({plain})",
            lambda: {"mass": np.array([unseen_tree_mass(self.table(plain.annotation), plain.k)])},
        )
        overlap = self._part(f"overlap({plain})", OverlapSource, plain)
        return TreeBackOff(fine, coarse, overlap, float(missing["mass"][0]), _weight(scheme))

    def _stored(self, name: str, compute: Callable[[], Arrays]) -> Arrays:
        if not (arrays := section(name, self.arrays)):
            if self._counts is None:
                raise KeyError(name)
            self.arrays.update(prefixed(name, arrays := compute()))
        return arrays

    def _part(self, name: str, kind: type[TestableSource], scheme: Testable) -> Part:
        source = kind(partial(self.table, scheme.annotation), scheme)

        def load() -> Vocabulary:
            index = self._stored(name, lambda: compile_index(source.grammar()))
            readings = self._stored(
                f"readings({Testable(2, scheme.annotation)})",
                lambda: self._lexicon.readings(source.terminals),
            )
            return Vocabulary(RuleIndex(index), self._word_index, readings)

        return Part(source, load)

    @cached_property
    def _lexicon(self) -> Lexicon:
        assert self._counts is not None
        return Lexicon(self._counts.uses)

    @cached_property
    def _word_index(self) -> WordIndex:
        return word_index(self._stored("lexicon", lambda: self._lexicon.to_arrays()))


def _weight(scheme: Testable | Mixture) -> float:
    if scheme.weight is None:
        raise ValueError(f"{scheme} has no weight yet")
    return scheme.weight
