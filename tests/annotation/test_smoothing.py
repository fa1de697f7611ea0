"""Every scheme on generated treebanks, against the papers' equations on enumerated trees."""

import math
from itertools import combinations, product
from random import Random

import pytest
from reference import (
    Paper,
    all_trees,
    derivations,
    leaves,
    random_tree,
    span_marginals,
    to_tree,
    treebank_rules,
)

import kparse

# A scheme, then its parts as (share, vertical order, k, smoothing, λ).
SCHEMES = {
    "k2": [(1, 1, 2)],
    "k3": [(1, 1, 3)],
    "k4": [(1, 1, 4)],
    "both": [(1, 2, 3)],
    "parent:v=3": [(1, 3, 2)],
    "parent:h=3": [(1, 2, 2)],
    "parent:tags=parent": [(1, 2, 2)],
    **{
        f"{name}:{smoothing}={weight}": [(1, vertical, k, smoothing, weight)]
        for name, vertical, k in [("k3", 1, 3), ("both", 2, 3), ("k4", 1, 4), ("k5", 1, 5)]
        for smoothing in ("rule", "tree", "interpolate")
        for weight in ((0.005, 0.6) if smoothing == "rule" else (0.3,))
    },
    "k3+parent:weight=0.65": [(0.65, 1, 3), (0.35, 2, 2)],
    "k3:tree=0.1+both:rule=0.2,weight=0.4": [(0.4, 1, 3, "tree", 0.1), (0.6, 2, 3, "rule", 0.2)],
}


def paper_probability(sample, scheme):
    parts = [(share, Paper(sample, vertical), rest) for share, vertical, *rest in SCHEMES[scheme]]
    return lambda tree: sum(share * paper.probability(tree, *rest) for share, paper, rest in parts)


def check_sentence(model, tags, expected):
    """`expected` maps each of the sentence's trees to its probability."""
    for tree, probability in expected.items():
        assert math.exp(model.tree_log_prob(tree)) == pytest.approx(probability, rel=1e-7, abs=0)
    expected = {tree: probability for tree, probability in expected.items() if probability}
    best, ranked = model.parse(tags=tags), model.k_best(tags=tags, k=30)
    if not expected:
        assert (best.status, ranked, model.log_prob(tags=tags)) == ("no-parse", [], -math.inf)
        return
    top = sorted(map(math.log, expected.values()), reverse=True)[:30]
    assert best.log_prob == pytest.approx(top[0], abs=1e-5)
    assert [parse.log_prob for parse in ranked] == pytest.approx(top, abs=1e-5)
    assert len({parse.tree for parse in ranked}) == len(ranked)
    for parse in [best, *ranked]:
        assert parse.log_prob == pytest.approx(math.log(expected[parse.tree]), abs=1e-7)
    assert model.log_prob(tags=tags) == pytest.approx(math.log(math.fsum(expected.values())), abs=1e-7)
    wanted = {span: share for span, share in span_marginals(expected).items() if share > 1e-9}
    assert model.marginals(tags=tags, floor=1e-9) == pytest.approx(wanted, abs=1e-7)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("seed", range(3))
def test_recursive_treebanks(scheme, seed):
    random = Random(seed)
    sample = [random_tree(random, depth=random.randint(3, 5)) for _ in range(9)]
    model, probability = kparse.train(map(to_tree, sample), scheme), paper_probability(sample, scheme)
    sentences = [tags for tags in map(leaves, sample) if len(tags) <= 4][:3]
    for tags in [*sentences, random.choices("ab", k=3), random.choices("ab", k=4)]:
        trees = derivations(treebank_rules(sample), "ROOT", [{tag: 1} for tag in tags])
        check_sentence(model, tags, {to_tree(tree): probability(tree) for tree, _ in trees})


def check_whole_language(sample, scheme, sentence_limit=6):
    model, probability = kparse.train(map(to_tree, sample), scheme), paper_probability(sample, scheme)
    sentences = {}
    for tree in all_trees(treebank_rules(sample), "ROOT"):
        sentences.setdefault(tuple(leaves(tree)), []).append(tree)
    assert math.fsum(math.exp(model.log_prob(tags=tags)) for tags in sentences) == pytest.approx(1, abs=1e-8)
    for tags in sorted(sentences, key=lambda tags: -len(sentences[tags]))[:sentence_limit]:
        check_sentence(model, tags, {to_tree(tree): probability(tree) for tree in sentences[tags]})


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("seed", range(2))
def test_probabilities_sum_to_one(scheme, seed):
    random = Random(seed)
    check_whole_language([random_tree(random, recursive=False) for _ in range(6)], scheme)


def pairs(*counted):
    """Trees ROOT(S(A(left) B(right))), so that every combination of the children is under control."""
    return [
        ("ROOT", (("S", (("A", tuple(left)), ("B", tuple(right)))),))
        for left, right, count in counted
        for _ in range(count)
    ]


SMOOTHED = [scheme for scheme in SCHEMES if "rule" in scheme or "tree" in scheme]


@pytest.mark.parametrize("scheme", SMOOTHED)
def test_nothing_is_left_to_back_off_to(scheme):
    # Thirds and sevenths do not sum to exactly 1 in floating point.
    options = product(["a", "aa", "b"], ["a", "aa", "ab"])
    check_whole_language(pairs(*((*pair, at % 7 + 1) for at, pair in enumerate(options))), scheme)


@pytest.mark.parametrize("scheme", ["k3:rule=0.005", "k3:tree=0.3", "k4:rule=0.6", "both:rule=0.005"])
def test_tiny_unseen_mass_does_not_inflate_seen_rules(scheme):
    check_whole_language(pairs(("a", "aa", 900), ("aa", "aa", 1), ("a", "a", 1)), scheme)


def test_many_rules_cut_out_of_the_back_off_rule():
    strings = ["".join(tags) for size in (1, 2, 3, 4) for tags in product("ab", repeat=size)]
    seen = [(*pair, 1) for at, pair in enumerate(product(strings[:12], strings)) if at % 23]
    check_whole_language(pairs(*seen), "k3:rule=0.6", sentence_limit=40)


@pytest.mark.parametrize("threshold", [0.05, 0.2, 0.4, 0.7])
@pytest.mark.parametrize("seed", range(4))
def test_mbr_maximises_expected_gain(seed, threshold):
    random = Random(seed)
    model = kparse.train([to_tree(random_tree(random)) for _ in range(40)], "k3:rule=0.3")
    tags = random.choices("ab", k=5)
    gains = {
        bracket: share - threshold
        for bracket, share in model.marginals(tags=tags).items()
        if share > threshold and bracket[0] != "ROOT"
    }
    spans = sorted({bracket[1:] for bracket in gains})
    best = max(
        sum(gain for bracket, gain in gains.items() if bracket[1:] in chosen)
        for size in range(len(spans) + 1)
        for chosen in combinations(spans, size)
        if not any(a < c < b < d for (a, b), (c, d) in combinations(chosen, 2))
    )
    parse = model.parse(tags=tags, decode="mbr", threshold=threshold)
    assert parse.tree.tags() == tags
    assert sum(gains[bracket] for bracket in parse.tree.brackets()) == pytest.approx(best)


def test_horizontal_markovisation_generalises():
    tree = kparse.Tree.from_string("(NP (DT the) (JJ big) (JJ red) (NN dog))")
    tags = ["DT", "JJ", "JJ", "JJ", "NN"]
    assert kparse.train([tree], "k2:h=2").parse(tags=tags).status == "no-parse"
    parse = kparse.train([tree], "k2:h=1").parse(tags=tags)
    assert str(parse.tree) == "(ROOT (NP (DT DT) (JJ JJ) (JJ JJ) (JJ JJ) (NN NN)))"
    # Left of an adjective comes another, or the first word, equally often.
    assert parse.log_prob == pytest.approx(3 * math.log(0.5))


@pytest.mark.parametrize("smoothing", ["rule", "tree", "interpolate"])
def test_tuning_finds_the_likeliest_weight(sample, smoothing):
    train, dev = sample[::2], sample[1::2]
    tuned = float(kparse.train(train, f"k3:{smoothing}", dev=dev).scheme.partition("=")[2])

    def likelihood(weight):
        logs = map(kparse.train(train, f"k3:{smoothing}={weight}").tree_log_prob, dev)
        return sum(log for log in logs if log > -math.inf)

    assert likelihood(tuned) > max(likelihood(tuned - 0.02), likelihood(tuned + 0.02))


def test_a_held_out_tenth_is_counted_in_the_end(sample):
    model = kparse.train(sample, "k3:rule+parent")
    fixed = kparse.train(sample, model.scheme)
    assert "weight=" in model.scheme
    assert model.info()["trees"] == len(sample)
    assert model.log_prob(sample[9]) == fixed.log_prob(sample[9])


@pytest.mark.parametrize("scheme", ["k3:rule{}", "k3:interpolate{}", "k3+parent{}"])
def test_a_weight_can_be_tuned_on_f1(sample, scheme):
    train, dev = sample[60:], sample[:60]

    def f1(model):
        return kparse.evaluate(dev, model.parse_many(dev)).f1

    spelling = ":weight={}" if "+" in scheme else "={}"
    scores = [
        f1(kparse.train(train, scheme.format(spelling.format(weight)))) for weight in (0.001, 0.1, 0.5, 0.9)
    ]
    assert f1(kparse.train(train, scheme.format(""), dev=dev, tune="f1")) >= max(scores) > min(scores)
