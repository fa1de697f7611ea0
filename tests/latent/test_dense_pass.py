"""The dense first pass, on sentences that are too long to enumerate."""

import numpy as np
import pytest

import kparse
from kparse.io.container import section
from kparse.latent.settings import Pruning
from kparse.model.latent import with_scorer


def with_pruning(model, **settings):
    scorer = section("latent.scorer", model.arrays)
    return kparse.Model(with_scorer(model.arrays, "boundaries", scorer, pruning=Pruning(**settings)))


def test_the_cut_rises_with_the_length_of_a_long_sentence(sample, sample_model):
    model, text = sample_model("latent:cycles=1"), [word for tree in sample for word in tree.words()]
    rising, low, high = (
        with_pruning(model, cut=cut, cut_length=length)
        for cut, length in ((1e-3, 8), (1e-3, 200), (4e-3, 200))
    )
    short, long = ([text[at : at + length] for at in range(0, 300, 10)] for length in (8, 32))
    assert list(rising.parse_many(short)) == list(low.parse_many(short)) != list(high.parse_many(short))
    assert list(rising.parse_many(long)) == list(high.parse_many(long)) != list(low.parse_many(long))


@pytest.mark.parametrize("length", [18, 34, 50])
def test_wide_cells_sum_all_their_splits(length, sample, sample_model, instruction_set):
    # At the usual cut, an edge that rounding puts on either side of it would show.
    model = with_pruning(sample_model("latent:cycles=1"), cut=1e-7, least_posterior=0)
    random = np.random.default_rng(length)
    text = [word for tree in sample for word in tree.words()]
    for first in range(len(text) - length):
        words = text[first : first + length]
        scores = random.normal(size=(length + 1, length + 1, len(model.phrase_labels)))
        scores[0, 2, 0] = -1000  # which only the chart of logs takes
        wanted = model.marginals(words, span_scores=scores)
        if sum(0.01 < share < 0.99 for share in wanted.values()) > 3:
            break
    else:
        pytest.fail("no sentence is ambiguous")
    scores[0, 2, 0] = -np.inf
    found = model.marginals(words, span_scores=scores)
    assert {key: found.get(key, 0) for key in found | wanted} == pytest.approx(
        {key: wanted.get(key, 0) for key in found | wanted}, abs=1e-3
    )
