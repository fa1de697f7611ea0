"""Tree-based back-off leaves out the coarser parse only where that cannot change the answer."""

import math
from random import Random

import pytest
from reference import random_tree, to_tree

import kparse
from kparse.engine._sentences import Sentence


def generated(seed, scheme):
    random = Random(seed)
    trees = [to_tree(random_tree(random, depth=random.randint(3, 5))) for _ in range(12)]
    sentences = [tree.tags() for tree in trees if len(tree.tags()) <= 8]
    sentences += [random.choices("ab", k=length) for length in range(1, 7)]
    return kparse.train(trees, scheme), sentences


@pytest.mark.parametrize("scheme", ["k2", "k3", "parent:h=1,tags=parent", "k3:tree=0.4", "k4:tree=0.9"])
def test_no_tree_is_above_the_ceiling(scheme):
    parsed = 0
    for seed in range(8):
        model, sentences = generated(seed, scheme)
        for sentence in [*(Sentence(None, tags) for tags in sentences), *map(Sentence, sentences)]:
            if best := next(model.stages[0].ranked(sentence), None):
                parsed += 1
                assert best.log_prob <= model.stages[0].log_ceiling(sentence) + 1e-9
    assert parsed > 50


@pytest.mark.parametrize("k", [3, 4])
@pytest.mark.parametrize("weight", [1e-9, 0.005, 0.3, 0.95])
def test_the_best_tree_is_the_best_of_all(k, weight):
    statuses = set()
    for seed in range(8):
        model, sentences = generated(seed, f"k{k}:tree={weight}")
        plain = generated(seed, "k2")[0]
        for tags in sentences:
            trees = [parse.tree for parse in plain.k_best(tags=tags, k=300)]
            if 0 < len(trees) < 300:
                best = model.parse(tags=tags)
                statuses.add(best.status)
                assert best.log_prob == pytest.approx(max(map(model.tree_log_prob, trees)), abs=1e-5)
                assert best.log_prob == pytest.approx(model.tree_log_prob(best.tree), abs=1e-5)
    assert statuses == {"ok", "fallback"}


def test_a_small_weight_spares_the_coarser_parse(sample, monkeypatch):
    model, fine = kparse.train(sample, "k3:tree=1e-30"), kparse.train(sample, "k3")
    for search in ("best", "ranked"):
        monkeypatch.setattr(model.stages[0].coarse, search, lambda *_: pytest.fail("parsed with k2"))
    for tree in sample[:20]:
        for sentence in (tree, tree.words()):
            wanted = pytest.approx(fine.parse(sentence).log_prob + math.log1p(-1e-30))
            assert model.parse(sentence).log_prob == wanted
            assert model.k_best(sentence, 1)[0].log_prob == wanted
