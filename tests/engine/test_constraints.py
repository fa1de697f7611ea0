"""Required and forbidden spans, against filtering all parses."""

import math
from itertools import islice
from random import Random

import pytest
from grammars import engine, random_grammar
from reference import derivations, span_marginals, to_tree

from kparse import InputError, Sentence
from kparse.decoding.marginals import marginals


def spans(tree):
    brackets = {*tree.brackets(), (tree.label, 0, len(tree.words()))}
    return brackets | {(None, start, end) for _, start, end in brackets}


def random_spans(random, trees, length):
    start = random.randrange(length)
    pool = [(random.choice([None, *"SABC"]), start, random.randint(start + 1, length))]
    pool += sorted(spans(random.choice(trees)), key=str)
    return random.sample(pool, random.randint(0, 3))


@pytest.mark.parametrize("seed", range(36))
def test_constrained_parses_equal_filtered_ones(seed):
    random, cyclic = Random(seed), seed % 3 == 0
    floor, weights = 2e-6 if cyclic else 0, {}
    while len(weights) < 2:
        rules, lexicon = random_grammar(random, cyclic)
        words = random.choices("xyz", k=3 if cyclic else 4)
        tokens = [lexicon[word] for word in words]
        weights = {to_tree(tree): p for tree, p in derivations(rules, "S", tokens, floor)}
    part, satisfiable = engine(rules, lexicon), 0
    while satisfiable < 6:
        required, forbidden = (random_spans(random, list(weights), len(words)) for _ in range(2))
        forbidden = [span for span in forbidden[:2] if span not in required]
        expected = sorted(
            (
                math.log(p)
                for tree, p in weights.items()
                if spans(tree) >= set(required) and not spans(tree) & set(forbidden)
            ),
            reverse=True,
        )[:20]
        sentence, satisfiable = Sentence(words, None, required, forbidden), satisfiable + bool(expected)
        ranked = list(islice(part.ranked(sentence), 20))
        assert [each.log_prob for each in ranked if math.exp(each.log_prob) >= floor] == pytest.approx(
            expected, abs=1e-5
        )
        best = part.best(sentence)
        assert (best and best.log_prob) == (pytest.approx(ranked[0].log_prob, abs=1e-5) if ranked else None)
        for each in [best, *ranked] if best else []:
            assert spans(each.tree) >= set(required) and not spans(each.tree) & set(forbidden)


@pytest.mark.parametrize("seed", range(36))
def test_constrained_sums_and_marginals_equal_filtered_ones(seed):
    random, weights = Random(seed), {}
    while len(weights) < 2:
        rules, lexicon = random_grammar(random, cyclic=False)
        words = random.choices("xyz", k=4)
        weights = {to_tree(tree): p for tree, p in derivations(rules, "S", [lexicon[word] for word in words])}
    part, satisfiable = engine(rules, lexicon), 0
    while satisfiable < 6:
        required, forbidden = (random_spans(random, list(weights), len(words)) for _ in range(2))
        forbidden = [span for span in forbidden[:2] if span not in required]
        kept = {
            tree: p
            for tree, p in weights.items()
            if spans(tree) >= set(required) and not spans(tree) & set(forbidden)
        }
        sentence, satisfiable = Sentence(words, None, required, forbidden), satisfiable + bool(kept)
        assert math.exp(part.log_total(sentence)) == pytest.approx(math.fsum(kept.values()), rel=1e-9, abs=0)
        found = marginals(part, sentence, 0)
        assert found == pytest.approx(span_marginals(kept), abs=1e-9)
        assert [sum(tags.values()) for tags in found.tags] == pytest.approx([float(bool(kept))] * len(words))


def test_constrained_sums_far_outside_the_range_of_a_double():
    rules = [("S", ("A", "b"), 0.5), ("S", ("B", "b"), 0.5), ("B", ("B", "a"), 0.5), ("B", ("a",), 0.5)]
    rules += [("A", ("A", "a"), 1e-200), ("A", ("a",), 0.5)]
    part, sentence = engine(rules, {}), Sentence(None, ["a"] * 9 + ["b"], forbidden=[("B", 0, 5)])
    assert part.log_total(sentence) == pytest.approx(8 * math.log(1e-200) + math.log(0.25))
    expected = {("S", 0, 10): 1, **{("A", 0, end): 1 for end in range(1, 10)}}
    assert marginals(part, sentence, 1e-9) == pytest.approx(expected)


@pytest.mark.parametrize("scheme", [None, "k3:rule=0.1", "k3:tree=0.1", "k3+parent:weight=0.5"])
def test_a_span_and_its_absence_share_every_models_sum(sample_model, scheme):
    model, words = sample_model(scheme), ["The", "girl", "saw", "the", "man", "with", "a", "telescope", "."]
    span = [("NP", 3, 8)]
    having, lacking = model.log_prob(words, required=span), model.log_prob(words, forbidden=span)
    assert min(having, lacking) > -math.inf
    assert math.exp(having) + math.exp(lacking) == pytest.approx(
        math.exp(model.log_prob(words)), rel=1e-9, abs=0
    )
    assert model.marginals(words, required=span)[span[0]] >= 1 - 1e-9
    assert span[0] not in model.marginals(words, forbidden=span, floor=1e-12)
    assert span[0] in spans(model.parse(words, required=span, decode="mbr").tree)
    assert span[0] not in spans(model.parse(words, forbidden=span, decode="mbr").tree)


@pytest.mark.parametrize("scheme", [None, "k3:rule=0.1", "k3:tree=0.1", "k3+parent:weight=0.5"])
def test_every_model_takes_constraints(sample_model, scheme):
    model, words = sample_model(scheme), ["The", "girl", "saw", "the", "man", "with", "a", "telescope", "."]
    ranked = model.k_best(words, 400)
    for span in [("NP", 3, 8), (None, 3, 5), ("PP", 5, 8)]:
        having = [parse.log_prob for parse in ranked if span in spans(parse.tree)]
        assert model.parse(words, required=[span], fast=True).log_prob == pytest.approx(having[0])
    lacking = [parse.log_prob for parse in ranked if (None, 3, 8) not in spans(parse.tree)]
    assert [parse.log_prob for parse in model.k_best(words, 2, forbidden=[(3, 8)])] == pytest.approx(
        lacking[:2]
    )
    assert model.parse(words, required=[(0, 3), (2, 5)]).status == "no-parse"
    assert model.parse(words, required=[("NOPE", 0, 2)]).status == "no-parse"
    assert model.parse(words).log_prob == pytest.approx(ranked[0].log_prob)


def test_wrong_constraints_are_named(sample_model):
    with pytest.raises(InputError, match="not within the sentence's 2 tokens"):
        sample_model().parse(["a", "b"], required=[(1, 3)])
    with pytest.raises(InputError, match="constraints apply"):
        sample_model().surprisal(Sentence(["a", "b"], required=[(0, 2)]))


def test_brackets_on_the_command_line(run, model_file):
    lines = "The girl saw (NP the man with a telescope) .\nThe girl saw (! the man with a telescope) .\n"
    first, second = run("parse", model_file(), "--input", "brackets", stdin=lines).stdout.splitlines()
    assert "(NP (NP (DT the)" in first and "(NP (NP (DT the)" not in second
    lines += "The girl saw the man with a telescope .\n"
    scores = run("score", model_file(), "--input", "brackets", stdin=lines).stdout.split()
    assert max(map(float, scores[:2])) < float(scores[2])
