"""Long sentences under treebank grammars, against a plain CYK parser that filters nothing."""

import math
from functools import cache

import numpy as np
import pytest

import kparse


def plain_parse(rules, words, combine):
    """The log of the maximum or the sum over all parses. Rules have one or two children."""
    names = {name: at for at, name in enumerate(dict.fromkeys(rule.parent for rule in rules))}

    def table(length):
        kept = [rule for rule in rules if len(rule.children) == length and rule.children[0] in names]
        columns = np.array([[names[name] for name in (rule.parent, *rule.children)] for rule in kept])
        return (*columns.T, np.array([rule.weight for rule in kept]))

    (above, below, unary), (parent, left, right, binary) = table(1), table(2)
    chart = np.zeros((len(words), len(words) + 1, len(names)))
    for width in range(1, len(words) + 1):
        for start in range(len(words) - width + 1):
            end, direct = start + width, np.zeros(len(names))
            if width == 1:
                for rule in rules:
                    if rule.children == (kparse.Word(words[start]),):
                        direct[names[rule.parent]] = rule.weight * 100  # so that nothing underflows
            else:
                splits = chart[start, start + 1 : end][:, left] * chart[start + 1 : end, end][:, right]
                combine.at(direct, parent, binary * combine.reduce(splits))
            before, cell = None, direct
            while not np.array_equal(before, cell):
                before, cell = cell, direct.copy()
                combine.at(cell, above, unary * before[below])
            chart[start, end] = cell
    return math.log(chart[0, len(words), 0]) - len(words) * math.log(100)


@pytest.fixture(scope="module")
def case(sample):
    """A model, and a sentence of about this length with its two log probabilities."""

    def joined(trees):
        clauses = [kparse.Tree("S", tree.children[0].children[:-1]) for tree in trees]
        links = [kparse.Tree("CC", ["and"])] * (len(trees) - 1) + [kparse.Tree(".", ["."])]
        return kparse.Tree("S", [node for pair in zip(clauses, links, strict=True) for node in pair])

    def coordinated(trees):
        tree = trees[0].children[0]
        for other in trees[1:]:
            tree = joined([kparse.Tree("ROOT", [tree]), other])
        return tree

    clauses = [tree for tree in sample if tree.children[0].label == "S" and tree.words()[-1] == "."]

    @cache
    def make(scheme, length):
        count = next(count for count in range(2, 99) if len(coordinated(clauses[:count]).words()) >= length)
        long = coordinated(clauses[:count])
        model = kparse.train([*sample, long], scheme)
        rules = kparse.grammar_rules(model, binarize=True)
        return model, long.words(), [plain_parse(rules, long.words(), way) for way in (np.maximum, np.add)]

    return make


@pytest.mark.parametrize(("scheme", "length"), [("k2", 70), ("parent", 50), ("parent:h=2,tags=parent", 35)])
def test_best_parses_and_sums_equal_a_plain_parsers(case, scheme, length, instruction_set):
    model, words, (best, total) = case(scheme, length)
    assert best < total - 1
    assert model.parse(words).log_prob == pytest.approx(best, abs=1e-4)
    assert model.log_prob(words) == pytest.approx(total, abs=1e-8)
    assert -sum(model.surprisal(words, base=math.e)) == pytest.approx(total, abs=1e-8)
    assert [sum(tags.values()) for tags in model.marginals(words).tags] == pytest.approx([1] * len(words))
