"""Trains the boundary classifier, which guides the first pass."""

from collections.abc import Callable
from random import Random

import numpy as np

from kparse.io.container import Arrays
from kparse.latent import settings
from kparse.latent._training import Learner
from kparse.latent.corpus import Corpus
from kparse.latent.split_merge import Map

_PARTS = 4  # of a batch, which can run side by side


def train_classifier(corpus: Corpus, seed: int, spread: Map, tick: Callable[[], object]) -> Arrays:
    """`tick` is called after each batch. The rate falls in a straight line to 0."""
    random, arrays = Random(seed), corpus.words.features()
    learner = Learner(
        corpus.treebank,
        arrays,
        int(corpus.arrays["least_count"][0]),
        *corpus.words.stand_ins(),
        settings.Learning(),
        _PARTS,
        random.getrandbits(64),
    )
    trees: list[int] = np.flatnonzero(corpus.lengths <= settings.LONGEST).tolist()
    done, total = 0, batch_count(corpus)
    for _ in range(_epochs(corpus)):
        random.shuffle(trees)
        for first in range(0, len(trees), settings.BATCH_TREES):
            # Dealt out by length, the parts take about equal time.
            batch = sorted(
                trees[first : first + settings.BATCH_TREES], key=lambda tree: -corpus.lengths[tree]
            )
            shares = [(part, batch[part::_PARTS], random.getrandbits(64)) for part in range(_PARTS)]
            list(spread(lambda share: learner.learn(*share), shares))
            learner.step(settings.RATE * min((done + 1) / 20, 1 - done / total))
            done += 1
            tick()
    return arrays | {"values": learner.values()}


def batch_count(corpus: Corpus) -> int:
    return _epochs(corpus) * -(-int((corpus.lengths <= settings.LONGEST).sum()) // settings.BATCH_TREES)


def _epochs(corpus: Corpus) -> int:
    return int(np.clip(round(settings.EPOCHS_SCALE / len(corpus.lengths) ** 0.5), *settings.EPOCHS_RANGE))
