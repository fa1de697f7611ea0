"""Prefix probabilities, surprisal and sampling."""

import json
import math
from collections import Counter
from itertools import product
from random import Random

import pytest
from grammars import word_rules

import kparse
from kparse import GrammarError, Word
from kparse.automata import without_words

WORDS = ["The", "wombat", "saw", "the", "man", "with", "a", "telescope", "."]


@pytest.mark.parametrize("seed", range(30))
def test_a_prefix_is_its_sentence_and_its_continuations(seed):
    """With the empty prefix's weight, this equation fixes every prefix probability."""
    random = Random(seed)
    model = kparse.grammar_from_rules(word_rules(random, cyclic=True))
    for prefix in [[], *(random.choices(["t0", "t1", "t2"], k=length) for length in (1, 1, 2, 3, 5, 20))]:
        own = math.exp(model.prefix_log_prob(prefix))
        longer = {word: math.exp(model.prefix_log_prob([*prefix, word])) for word in ("t0", "t1", "t2")}
        longer[None] = math.exp(model.log_prob(prefix))
        assert sum(longer.values()) == pytest.approx(own, rel=1e-9, abs=0)
        if own:
            shares = {word: weight / own for word, weight in longer.items() if weight or word is None}
            assert model.next_words(prefix) == pytest.approx(shares)


def test_prefixes_equal_enumeration():
    rules = [("S", ["S", Word("a")], 0.1), ("S", ["T"], 0.2), ("S", [Word("b")], 0.7), ("T", ["S"], 0.3)]
    rules += [("T", [Word("a")], 0.6), ("T", ["S", "T"], 0.1)]
    model = kparse.grammar_from_rules(rules)
    sentences = {
        words: math.exp(model.log_prob(words))
        for size in range(1, 12)
        for words in product("ab", repeat=size)
    }
    for prefix in [(), ("a",), ("b", "a"), ("b", "b")]:
        expected = sum(p for words, p in sentences.items() if words[: len(prefix)] == prefix)
        assert math.exp(model.prefix_log_prob(prefix)) == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize("scheme", [None, "k2", "k3:rule=0.1", "k3:tree=0.1", "both:interpolate=0.5"])
def test_surprisals_add_up(sample_model, scheme):
    model = sample_model(scheme)
    bits = model.surprisal(WORDS)
    assert len(bits) == len(WORDS) + 1
    assert sum(bits) == pytest.approx(-model.log_prob(WORDS) / math.log(2))
    for size in (0, 2, 3, 9):
        assert sum(model.next_words(WORDS[:size]).values()) == pytest.approx(1)
        assert sum(model.next_tags(WORDS[:size]).values()) == pytest.approx(1)
    assert model.next_words(WORDS[:3])["the"] == pytest.approx(2 ** -bits[3])
    assert model.next_words(WORDS)[None] == pytest.approx(2 ** -bits[-1])


def test_weights_far_outside_the_range_of_a_double():
    rules = [("S", ["A", Word("b")], 0.5), ("S", ["B", Word("c")], 0.5), ("A", ["A", Word("a")], 1e-200)]
    rules += [("A", [Word("a")], 1), ("B", ["B", Word("a")], 0.5), ("B", [Word("a")], 0.5)]
    model, words = kparse.grammar_from_rules(rules), ["a"] * 10 + ["b"]
    assert model.prefix_log_prob(words) == pytest.approx(math.log(0.5) + 9 * math.log(1e-200))
    assert model.surprisal(words)[-1] == pytest.approx(0, abs=1e-9)
    assert model.surprisal(["a", "nope", "a"]) == [pytest.approx(0), math.inf, math.inf, math.inf]


def test_a_critical_grammar_and_a_diverging_one():
    model = kparse.grammar_from_rules([("S", ["S", "S"], 0.5), ("S", [Word("a")], 0.5)])
    assert model.next_words(["a"]) == pytest.approx({"a": 0.5, None: 0.5}, abs=1e-6)
    model = kparse.grammar_from_rules([("S", ["S", "S"], 1), ("S", [Word("a")], 1)], weights="keep")
    assert model.log_prob(["a"] * 4) == pytest.approx(math.log(5))
    for call in (lambda: model.surprisal(["a"]), model.sample):
        with pytest.raises(GrammarError, match=r"diverge.*'S'"):
            call()


@pytest.mark.parametrize("scheme", ["k2", "k2:h=0", "k3:rule=0.5", "k3:tree=0.5", "k3:interpolate=0.5"])
def test_samples_follow_the_probabilities(scheme):
    trees = ["(S (A (x p)) (A (x p) (y q)))", "(S (A (y q)) (A (x p)))", "(S (A (x p)))"]
    model, random = kparse.train(map(kparse.Tree.from_string, trees), scheme), Random(0)
    drawn = [model.sample(random) for _ in range(4000)]
    examples = {without_words(tree): tree for tree in drawn}
    for bare, count in Counter(map(without_words, drawn)).most_common(6):
        assert count / 4000 == pytest.approx(math.exp(model.tree_log_prob(examples[bare])), abs=0.025)
    assert model.sample(seed=3) == model.sample(seed=3)
    assert len(model.sample(seed=3, max_length=1).words()) == 1


def test_the_commands(run, model_file):
    lines = run("sample", model_file(), "-n", 3, "--seed", 1, "--format", "tokens", "--max-length", 30).stdout
    records = map(json.loads, run("score", model_file(), "--surprisal", stdin=lines).stdout.splitlines())
    for record, line in zip(
        records, run("score", model_file(), stdin=lines).stdout.splitlines(), strict=True
    ):
        assert len(record["surprisal"]) == len(record["tokens"])
        assert (sum(record["surprisal"]) + record["end"]) * math.log(2) == pytest.approx(-float(line))
    table = run("score", model_file(), "--surprisal", "--format", "tsv", stdin="Dogs bark\n").stdout
    assert [line.split("\t")[0] for line in table.splitlines()] == ["Dogs", "bark", "</s>", ""]


@pytest.mark.parametrize("ending", [["man", "."], [], [".", "saw", "the"], ["the", "the", "girl"]])
def test_a_surprisal_depends_only_on_the_words_before_it(sample_model, ending):
    model, words = sample_model(), ["A", "boy", "found", "the", *ending]
    bits = model.surprisal(words)
    assert bits[:4] == model.surprisal(words[:4])[:4]
    shares = [model.next_words(words[:at]).get(word, 0) for at, word in enumerate([*words, None])]
    assert [2**-value for value in bits] == pytest.approx(shares)
