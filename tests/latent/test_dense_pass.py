"""The dense first pass against the chart of logs, on sentences that are too long to enumerate."""

import numpy as np
import pytest

import kparse
from kparse.io.container import section
from kparse.latent.settings import Pruning
from kparse.model.latent import with_scorer


@pytest.mark.parametrize("length", [18, 34, 50])
def test_wide_cells_sum_all_their_splits(length, sample, sample_model, instruction_set):
    arrays = sample_model("latent:cycles=1").arrays
    # At the usual cut, an edge that rounding puts on either side of it would show.
    pruning = Pruning(cut=1e-7, least_posterior=0)
    model = kparse.Model(with_scorer(arrays, "boundaries", section("latent.scorer", arrays), pruning=pruning))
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
