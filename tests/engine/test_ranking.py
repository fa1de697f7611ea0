"""The k best trees where many derivations give one tree."""

import math
from collections import defaultdict
from itertools import islice
from random import Random

import pytest
from grammars import word_rules
from reference import derivations

import kparse
from kparse import Word


def test_udop_has_few_trees_and_countless_derivations():
    model = kparse.UDop(["DT JJ NN", "DT JJ JJ JJ JJ JJ NN"]).model()
    assert len({parse.tree for parse in model.k_best(tags=["DT", "JJ", "NN"], k=3)}) == 2
    assert len({parse.tree for parse in model.iter_parses(tags=["DT", *["JJ"] * 5, "NN"])}) == 132


def test_a_cycle_of_hidden_symbols_repeats_one_tree():
    rules = [("S", ["@A"], 1), ("@A", ["@B"], 0.5), ("@B", ["@A"], 1), ("@A", [Word("x"), Word("x")], 0.5)]
    [parse] = kparse.grammar_from_rules(rules, strip=True).k_best(["x", "x"], 2)
    assert (str(parse.tree), parse.log_prob) == ("(S (x x) (x x))", pytest.approx(math.log(0.5)))


@pytest.mark.parametrize("seed", range(30))
def test_each_tree_comes_once_with_its_best_derivation(seed):
    """Some symbols are hidden, and some share a label."""
    random, floor, best = Random(seed), 3e-6, {}

    def shown(node):
        if isinstance(node, str):
            return [f"({node} {node})"]
        below, name = [text for child in node[1] for text in shown(child)], names[node[0]]
        if name[0] != "@" and len(node[1]) == 1 and isinstance(node[1][0], str):
            below = [node[1][0]]
        return below if name[0] == "@" else [f"({name[0]} {' '.join(below)})"]

    while len(best) < 3:
        rules, words = word_rules(random, cyclic=seed % 2), random.choices(["t0", "t1", "t2"], k=3)
        names = {"S": "S"} | {symbol: random.choice(["@", "X^", "Y^"]) + symbol for symbol in "ABCD"}
        plain = [
            (parent, [getattr(child, "text", child) for child in children], p)
            for parent, children, p in rules
        ]
        best = defaultdict(float)
        for tree, weight in derivations(plain, "S", [{word: 1} for word in words], floor):
            [text] = shown(tree)
            best[text] = max(best[text], weight)
    renamed = [
        (names[parent], [names.get(child, child) for child in children], p) for parent, children, p in rules
    ]
    model = kparse.grammar_from_rules(renamed, "S", strip=True)
    parses = list(islice(model.iter_parses(words), len(best) + 5))
    found = {str(parse.tree): parse.log_prob for parse in parses}
    assert len(found) == len(parses)
    expected = sorted(map(math.log, best.values()), reverse=True)
    assert [parse.log_prob for parse in parses[: len(best)]] == pytest.approx(expected, abs=1e-5)
    assert all(parse.log_prob < math.log(floor) + 1e-5 for parse in parses[len(best) :])
    assert parses[0] == model.parse(words) or expected[0] == pytest.approx(expected[1])
