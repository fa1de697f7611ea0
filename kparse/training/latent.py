"""Trains the grammars and the boundary classifier of a latent model, side by side."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kparse.annotation.schemes import LatentScheme, Scheme, parse_scheme
from kparse.io.container import Arrays, pack_json, prefixed, unpack_json
from kparse.latent import settings
from kparse.latent._forest import SplitGrammar
from kparse.latent.training._treebank import BinarizedTrees
from kparse.latent.training.boundaries import batch_count, train_classifier
from kparse.latent.training.corpus import Corpus
from kparse.latent.training.marked_start import marked_counts
from kparse.latent.training.quantization import quantized_classifier, quantized_grammar
from kparse.latent.training.split_merge import SplitMerge
from kparse.latent.training.width_limits import width_limits
from kparse.model.api import Model
from kparse.model.assembly import plain_grammar
from kparse.model.latent import with_scorer
from kparse.model.packing import packed
from kparse.parallel.crew import Crew
from kparse.trees import Tree

_LIKELY_CYCLES = 5  # for the progress bar, until the number is chosen
# What is worth packing, and is read only through `kparse.model.packing`.
_PACKED = ("counts(", "grammar(", "readings(", "lexicon.uses", "latent.base.", "latent.scorer.feature")


class TrainedScorer(NamedTuple):
    kind: str  # a key of `kparse.model.latent.SCORERS`
    arrays: Arrays
    first_pass: NDArray[np.float32]  # the log weights of rules and widths that go with it
    pruning: settings.Pruning


def train_latent(
    trees: Sequence[Tree],
    scheme: Scheme,
    fallback: Model,
    dev: Sequence[Tree] | None,
    threads: int | None,
    progress: Callable[[int, int], object],
    train_scorer: Callable[[Corpus], TrainedScorer] | None = None,
    marked: Sequence[Tree] | None = None,
) -> Model:
    """`fallback` is the model of the scheme's other stages, trained on the same trees.

    `train_scorer` runs beside the grammars' training, in place of the boundary classifier's.
    `marked` has the same trees with the scheme's marks, which are the states that each grammar starts from.
    """
    assert scheme.latent
    corpus = Corpus(trees, plain_grammar(fallback.arrays).vocabulary)
    with Crew(threads) as crew:
        training = _Training(corpus, scheme.latent, crew, marked_counts(corpus, marked) if marked else None)
        scorer = crew.start(partial(train_scorer, corpus) if train_scorer else training.classifier)
        first = crew.start(partial(training.first_grammar, dev))
        crew.wait([first], lambda: progress(*training.progress()))
        others = [
            crew.start(partial(training.grammar, number)) for number in range(1, scheme.latent.grammars)
        ]
        crew.wait([scorer, *others], lambda: progress(*training.progress()))
    grammars = [job.result() for job in (first, *others)]

    # Another scorer gives span scores, with which the first pass needs no limits.
    base = corpus.arrays if train_scorer else corpus.arrays | {"width_limits": width_limits(corpus)}
    arrays = with_scorer(fallback.arrays | prefixed("latent.base", base), *scorer.result())
    for number, grammar in enumerate(grammars, 1):
        narrow = quantized_grammar(grammar, corpus.arrays, corpus.words.row_masses)
        arrays |= prefixed(f"latent.grammar{number}", narrow)
    parent_states = [grammar["states"][corpus.arrays["rules"][::3]] for grammar in grammars]
    about = unpack_json(fallback.arrays["about"]) | {
        "kind": "latent",
        "scheme": str(Scheme(parse_scheme(fallback.scheme).stages, training.scheme)),
        "fallback": fallback.scheme,
        "rules": sum(
            int(each["pair_count"] @ states) for each, states in zip(grammars, parent_states, strict=True)
        ),
        "states": sum(int(grammar["states"].sum()) for grammar in grammars),
        "cycles": training.scheme.cycles,
        "grammars": len(grammars),
    }
    return Model(packed(arrays | {"about": pack_json(about)}, lambda name: name.startswith(_PACKED)))


class _Training:
    def __init__(self, corpus: Corpus, scheme: LatentScheme, crew: Crew, start: Arrays | None) -> None:
        self.scheme, self._corpus, self._crew, self._start = scheme, corpus, crew, start
        self._batches: list[None] = []
        self._rounds: list[None] = []

    def progress(self) -> tuple[int, int]:
        """In percent. The classifier takes about as long as one grammar."""
        cycles = _LIKELY_CYCLES if self.scheme.cycles is None else self.scheme.cycles
        grammars = min(len(self._rounds) / max(cycles * settings.CYCLE_ROUNDS, 1), self.scheme.grammars)
        classifier = len(self._batches) / max(batch_count(self._corpus), 1)
        return int(100 * (grammars + classifier) / (self.scheme.grammars + 1)), 100

    def classifier(self) -> TrainedScorer:
        learned = train_classifier(
            self._corpus, self.scheme.seed, self._crew.map, lambda: self._batches.append(None)
        )
        return TrainedScorer(
            "boundaries", quantized_classifier(learned), learned["first_pass"], settings.BOUNDARY_PRUNING
        )

    def grammar(self, number: int) -> Arrays:
        learner = self._learner(number)
        for _ in range(self.scheme.cycles or 0):
            learner.cycle()
        return learner.estimate(settings.FINAL)

    def first_grammar(self, dev: Sequence[Tree] | None) -> Arrays:
        """Unless their number is given, cycles go on while they raise the likelihood of held-out trees."""
        if self.scheme.cycles is not None:
            return self.grammar(0)
        corpus, learner = self._corpus, self._learner(0)
        everything = learner.trees
        treebank, lengths = corpus.other_treebank(dev or ())
        held_out: Sequence[int] = range(len(lengths))
        if not lengths:
            treebank, held_out = corpus.treebank, corpus.held_out()
            learner.trees, lengths = (
                sorted(set(everything) - set(held_out)),
                corpus.lengths[held_out].tolist(),
            )
        cycles, before = 0, self._likelihood(learner, treebank, held_out)
        while cycles < settings.MOST_CHOSEN_CYCLES:
            kept = copy.copy(learner)
            learner.cycle()
            after = self._likelihood(learner, treebank, held_out)
            gain, before = (after - before) / max(sum(lengths), 1), after
            if cycles and gain <= 0:
                learner = kept
                break
            cycles += 1
            if gain < settings.PROMISING_GAIN:
                break
        self.scheme = replace(self.scheme, cycles=cycles)
        if learner.trees is not everything:
            learner.trees = everything
            learner.settle()
        return learner.estimate(settings.FINAL)

    def _learner(self, number: int) -> SplitMerge:
        # No two seeds share a grammar.
        seed = self.scheme.seed << 8 | number
        return SplitMerge(self._corpus, seed, self._crew.map, lambda: self._rounds.append(None), self._start)

    def _likelihood(self, learner: SplitMerge, treebank: BinarizedTrees, trees: Sequence[int]) -> float:
        return treebank.log_likelihood(
            SplitGrammar(self._corpus.base, learner.estimate(settings.FINAL)), trees
        )
