"""Required and forbidden spans, against filtering all parses."""

import math
from itertools import islice
from random import Random

import pytest
from grammars import engine, random_grammar
from reference import derivations, to_tree

from kparse import InputError, Sentence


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
        sample_model().log_prob(Sentence(["a", "b"], required=[(0, 2)]))


def test_brackets_on_the_command_line(run, model_file):
    lines = "The girl saw (NP the man with a telescope) .\nThe girl saw (! the man with a telescope) .\n"
    first, second = run("parse", model_file(), "--input", "brackets", stdin=lines).stdout.splitlines()
    assert "(NP (NP (DT the)" in first and "(NP (NP (DT the)" not in second
