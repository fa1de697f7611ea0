"""The default scheme's chain of fallbacks."""

from pathlib import Path

import pytest

import kparse
from kparse import Tree
from kparse.annotation.schemes import DEFAULT_SCHEME

SAVED = Path(__file__).parents[1] / "saved"
EARLIER = "parent:h=2,tags=parent,children=shape/fragments"


@pytest.mark.parametrize("tags", ["DT JJ DT NN", "DT NN NN"])
def test_an_unseen_run_of_children_still_makes_one_phrase(tags):
    trees = [Tree.from_string("(S (NP (DT a) (JJ b) (JJ c) (NN d) (NN e)) (VB f))")]
    trees.append(Tree.from_string("(S (NP (DT a) (DT a) (JJ b) (NN d)) (VB f))"))
    tags = [*tags.split(), "VB"]
    wanted = [("S", 0, len(tags)), ("NP", 0, len(tags) - 1)]
    assert set(wanted) <= set(kparse.train(trees).parse(tags=tags).tree.brackets())
    assert not set(wanted) <= set(kparse.train(trees, EARLIER).parse(tags=tags).tree.brackets())


def test_a_small_treebank_seldom_needs_fragments(craft):
    model = kparse.train(craft("train")[:1000], DEFAULT_SCHEME.removesuffix("/fragments"))
    short = [tree for tree in craft("dev")[::10] if len(tree.words()) <= 25]
    assert kparse.evaluate(short, model.parse_many(short, 1)).parsed > 95


@pytest.mark.parametrize("scheme", [None, "default", DEFAULT_SCHEME, EARLIER])
def test_a_model_of_the_earlier_default_can_be_updated(sample, scheme):
    old = kparse.load(SAVED / "model-1.kp")
    updated = kparse.train(sample, scheme, update=old)
    assert updated.scheme == old.scheme == EARLIER
    assert updated.info()["trees"] == old.info()["trees"] + len(sample)


def test_an_update_can_leave_out_stages(sample):
    updated = kparse.train(sample[50:], EARLIER, update=kparse.train(sample[:50]))
    assert updated.log_prob(sample[60]) == pytest.approx(kparse.train(sample, EARLIER).log_prob(sample[60]))
    with pytest.raises(kparse.SchemeError, match="cannot be updated"):
        kparse.train(sample, "default", update=kparse.train(sample, "parent:h=1"))
