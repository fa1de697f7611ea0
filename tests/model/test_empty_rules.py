"""Grammars with empty rules, against the enumeration of their derivations."""

import json
import math
from collections import Counter, defaultdict
from itertools import islice, product
from random import Random

import pytest

import kparse
from kparse import GrammarError, Tree, Word

OPTIONAL = "S -> D N [0.75] | D [0.25]\nD -> 'the' [0.5] | [0.3] | E E [0.2]\nE -> [1]\nN -> 'owl' [1]\n"
FLOOR = 2e-5  # the enumeration finds every derivation that weighs more


def random_rules(random, symbols):
    """A PCFG with any recursion, through empty symbols too."""
    rules = []
    for parent in symbols:
        options = {(Word(random.choice("ab")),), *([()] if random.random() < 0.6 else [])}
        for _ in range(2):
            options.add(tuple(random.choices([*symbols, *symbols, Word("a")], k=random.randint(1, 4))))
        shares = {each: (random.random() + 0.2) / (len(each) or 1) for each in sorted(options, key=repr)}
        rules += [(parent, each, share / sum(shares.values())) for each, share in shares.items()]
    return rules


def derivations(rules, words):
    """(tree, weight) for each leftmost derivation above the floor. Symbols with an @ leave no node."""

    def expand(symbol, at, floor):
        if isinstance(symbol, Word):
            if words[at : at + 1] == [symbol.text]:
                yield [Tree(symbol.text, [symbol.text])], at + 1, 1.0
            return
        for parent, children, p in rules:
            if parent == symbol and p > floor:
                for trees, end, weight in sequence(children, at, floor / p):
                    if symbol[0] != "@":
                        is_tag = len(children) == 1 and isinstance(children[0], Word)
                        trees = [Tree(symbol, trees[0].children if is_tag else trees)]
                    yield trees, end, p * weight

    def sequence(symbols, at, floor):
        if not symbols:
            yield [], at, 1.0
            return
        for first, middle, weight in expand(symbols[0], at, floor):
            for rest, end, more in sequence(symbols[1:], middle, floor / weight):
                yield first + rest, end, weight * more

    return [(trees[0], weight) for trees, end, weight in expand("S", 0, FLOOR) if end == len(words)]


def total(rules, words):
    """The sentence's probability, by iterating the inside equations over all spans, empty ones too."""
    inside = defaultdict(float, {(Word(word), at, at + 1): 1.0 for at, word in enumerate(words)})

    def run(symbols, start, end):
        if not symbols:
            return float(start == end)
        return sum(inside[symbols[0], start, at] * run(symbols[1:], at, end) for at in range(start, end + 1))

    for length, start in product(range(len(words) + 1), repeat=2):
        while start + length <= len(words):
            sums = defaultdict(float)
            for parent, children, p in rules:
                sums[parent, start, start + length] += p * run(children, start, start + length)
            settled = all(value <= inside[key] * (1 + 1e-14) for key, value in sums.items())
            inside.update(sums)
            if settled:
                break
    return inside["S", 0, len(words)]


def has_empty_node(tree):
    return any(not node.children for node in tree.subtrees())


def case(seed, symbols="SAB"):
    """Rules, a sentence and its derivations, best first, of which the first few have an empty node."""
    random = Random(seed)
    while True:
        rules, words = random_rules(random, symbols), random.choices("ab", k=random.randint(1, 3))
        found = sorted(derivations(rules, words), key=lambda each: -each[1])
        if len(found) >= 5 and any(has_empty_node(tree) for tree, _ in found[:2]):
            return rules, words, found


@pytest.mark.parametrize("seed", range(20))
def test_sums_and_ranked_trees_equal_the_enumeration(seed):
    rules, words, found = case(seed)
    model, weights = kparse.grammar_from_rules(rules), dict(found)
    for sentence in (words, []):
        assert math.exp(model.log_prob(sentence)) == pytest.approx(total(rules, sentence), rel=1e-8, abs=0)
    best, ranked = model.parse(words), model.k_best(words, min(len(found), 30))
    assert len({parse.tree for parse in ranked}) == len(ranked) == min(len(found), 30)
    for parse, (_, expected) in zip([best, *ranked], [found[0], *found], strict=False):
        assert math.exp(parse.log_prob) == pytest.approx(expected, rel=1e-5)
        assert weights[parse.tree] == pytest.approx(expected, rel=1e-5)
        assert model.tree_log_prob(parse.tree, words=True) == pytest.approx(math.log(weights[parse.tree]))
    assert {label for label, _, _ in model.marginals(words)} <= set("SAB")


@pytest.mark.parametrize("seed", range(10))
def test_stripped_symbols_can_be_empty(seed):
    rules, words, found = case(seed, ["S", "A", "@B"])
    model = kparse.grammar_from_rules(rules, strip=True)
    assert math.exp(model.log_prob(words)) == pytest.approx(total(rules, words), rel=1e-8)
    best = model.parse(words)
    assert math.exp(best.log_prob) == pytest.approx(found[0][1], rel=1e-5)
    assert best.tree in [tree for tree, weight in found if weight > found[0][1] * 0.9999]
    listed = sum(weight for tree, weight in found if tree == best.tree)
    unlisted = total(rules, words) - sum(weight for _, weight in found)
    assert listed - 1e-12 <= math.exp(model.tree_log_prob(best.tree, words=True)) <= listed + unlisted + 1e-12


@pytest.mark.parametrize("form", ["nltk", "bitpar"])
@pytest.mark.parametrize("seed", range(4))
def test_export_keeps_the_empty_rules(tmp_path, form, seed):
    rules, _, found = case(seed)
    model = kparse.grammar_from_rules(rules)
    lexicon = tmp_path / "out.lex" if form == "bitpar" else None
    kparse.export_grammar(model, tmp_path / "out", form)
    again = kparse.import_grammar(tmp_path / "out", lexicon=lexicon)
    assert {rule[:3] for rule in kparse.grammar_rules(again)} == set(rules)
    kparse.export_grammar(model, tmp_path / "out", form, binarize=True)
    binary = kparse.import_grammar(tmp_path / "out", lexicon=lexicon, strip=True)
    for tree, weight in found[:5]:
        assert binary.tree_log_prob(tree, words=True) == pytest.approx(math.log(weight))


@pytest.fixture
def optional(tmp_path):
    (tmp_path / "rules").write_text(OPTIONAL)
    return kparse.import_grammar(tmp_path / "rules")


def test_surprisals_count_the_sentence_without_words(optional):
    assert optional.surprisal(["the", "owl"]) == pytest.approx([1, -math.log2(0.75), 0])


def test_samples_have_their_empty_nodes(optional):
    random = Random(0)
    drawn = Counter(str(optional.stages[0].draw(random, 5)) for _ in range(4000))
    expected = {
        f"(S {article}{noun})": p * q
        for article, p in {"(D the)": 0.5, "(D)": 0.3, "(D (E) (E))": 0.2}.items()
        for noun, q in {" (N owl)": 0.75, "": 0.25}.items()
    }
    assert {tree: count / 4000 for tree, count in drawn.items()} == pytest.approx(expected, abs=0.025)


def test_the_commands_show_empty_nodes(run):
    run("grammar", "import", "-", "-o", "m.kp", stdin=OPTIONAL)

    def parsed(*options):
        return run("parse", "m.kp", *options, stdin="owl\n").stdout

    assert parsed("--k-best", 3) == "(S (D) (N owl))\t(S (D (E) (E)) (N owl))\n"
    assert parsed() == "(S (D) (N owl))\n"
    record = json.loads(parsed("--format", "jsonl"))
    assert (record["tree"], record["log_prob"]) == ("(S (D) (N owl))", pytest.approx(math.log(0.225)))
    assert "D" in parsed("--format", "pretty").split()
    assert ">D</text>" in parsed("--format", "svg")
    assert float(run("score", "m.kp", stdin="owl\n").stdout) == pytest.approx(math.log(0.375), abs=1e-5)


def test_a_long_rule_of_optional_children():
    model = kparse.grammar_from_rules([("S", ["A"] * 40, 1), ("A", [Word("a")], 0.5), ("A", [], 0.5)])
    assert model.log_prob(["a"] * 20) == pytest.approx(math.log(math.comb(40, 20) * 0.5**40))
    trees = {parse.tree for parse in islice(model.iter_parses(["a"] * 20), 10)}
    assert [len(tree.children) for tree in trees] == [40] * 10


def test_a_symbol_that_is_always_empty_can_recurse():
    model = kparse.grammar_from_rules([("S", ["A", Word("a")], 1), ("A", ["A", "A"], 0.5), ("A", [], 0.5)])
    assert model.log_prob(["a"]) == pytest.approx(0, abs=1e-6)
    assert str(model.k_best(["a"], 2)[1].tree) == "(S (A (A) (A)) (a a))"


def test_endless_derivations_of_a_few_empty_trees():
    rules = [("S", ["@A", Word("a")], 1), ("@A", ["@A", "@E"], 0.5), ("@A", ["D"], 0.3), ("@A", [], 0.2)]
    rules += [("@E", ["@E", "@E"], 0.25), ("@E", [], 0.75), ("D", [], 1)]
    ranked = kparse.grammar_from_rules(rules, strip=True).k_best(["a"], 5)
    assert [str(parse.tree) for parse in ranked] == ["(S (D) (a a))", "(S (a a))"]


def test_empty_trees_that_are_too_heavy_or_too_large_are_refused():
    top = ("S", ["A0", Word("a")], 1)
    with pytest.raises(GrammarError, match=r"diverge.*'A0'"):
        kparse.grammar_from_rules([top, ("A0", ["A0", "A0"], 1), ("A0", [], 1)], weights="keep")
    doubling = [(f"A{at}", [f"A{at + 1}"] * 2, 1) for at in range(50)]
    with pytest.raises(GrammarError, match="over 100,000 nodes"):
        kparse.grammar_from_rules([top, *doubling, ("A50", [], 1)])
