"""uDOP, against all subtrees of all binary trees."""

import json
from collections import Counter
from itertools import product
from random import Random

import pytest

import kparse
from kparse import Tree, UDop
from kparse.automata import TreeAutomaton
from kparse.data import SAMPLE


def random_items(random, length, bracketed):
    """Tokens and (label, items) brackets."""
    items = []
    while length:
        size = random.randint(1, length)
        if bracketed and random.random() < 0.35:
            inner = random_items(random, size, random.random() < 0.6)
            # A further X over one bracket's span is no node of its own.
            items.append(
                (random.choice("XXN" if len(inner) > 1 or isinstance(inner[0], str) else "N"), inner)
            )
        else:
            size = 1
            items.append(random.choice("ab"))
        length -= size
    return items


def spell(items):
    return " ".join(item if isinstance(item, str) else f"({item[0]} {spell(item[1])})" for item in items)


def complete(items, label=None):
    if len(items) > 1:
        return [
            Tree(label or "X", pair)
            for split in range(1, len(items))
            for pair in product(complete(items[:split]), complete(items[split:]))
        ]
    if isinstance(items[0], str):
        return [Tree(label or "X", items)]
    inner = complete(items[0][1], items[0][0])
    return [Tree(label, [tree]) for tree in inner] if label else inner


def fragments(node):
    if node.is_tag:
        return [node]
    options = [[Tree(child.label + "↓"), *fragments(child)] for child in node.children]
    return [Tree(node.label, children) for children in product(*options)]


def subtree_counts(trees):
    counts = Counter()
    for tree, weight in trees.items():
        for fragment in (fragment for node in tree.subtrees() for fragment in fragments(node)):
            counts[fragment] += weight
    return counts


def assert_weighs(automaton, weights):
    assert {tree: automaton.probability(tree) for tree in weights} == pytest.approx(dict(weights))
    assert automaton.total_weight() == pytest.approx(sum(weights.values()))


def corpus(seed):
    random = Random(seed)
    sentences = [random_items(random, random.randint(1, 5), seed % 3 > 0) for _ in range(7)]
    return UDop(map(spell, sentences)), Counter(tree for items in sentences for tree in complete(items))


@pytest.mark.parametrize("seed", range(15))
def test_subtree_weights_equal_enumeration(seed):
    udop, trees = corpus(seed)
    counts = subtree_counts(trees)
    sizes = []
    for automaton in (udop.goodman(), udop.deterministic(), udop.minimized()):
        assert_weighs(automaton, trees)
        assert_weighs(udop.subtrees(automaton), counts)
        sizes.append(len(udop.subtrees(automaton).transitions))
    assert udop.deterministic().is_deterministic
    assert list(udop.sizes().values()) == sizes
    totals = Counter()
    for fragment, count in counts.items():
        totals[fragment.label] += count
    assert_weighs(
        udop.estimate(), {fragment: count / totals[fragment.label] for fragment, count in counts.items()}
    )


def assert_sums_over_all_derivations(model, trees, weigh=lambda fragment: 1):
    counts = {fragment: count * weigh(fragment) for fragment, count in subtree_counts(trees).items()}
    totals, tops = Counter(), Counter()
    for fragment, count in counts.items():
        totals[fragment.label] += count
    for tree, count in trees.items():
        tops[tree.label] += count / sum(trees.values())

    def frontier(fragment):
        nodes = fragment.subtrees()
        return [
            kparse.Word(node.children[0]) if node.is_tag else node.label[:-1]
            for node in nodes
            if node.is_tag or not node.children
        ]

    rules = [("TOP", [label], share) for label, share in tops.items()]
    rules += [
        (each.label, frontier(each), count / totals[each.label]) for each, count in counts.items() if count
    ]
    plain = kparse.grammar_from_rules(rules)
    for tokens in ["a", "ab", "bab", "abbaab"]:
        assert model.log_prob(tags=list(tokens)) == pytest.approx(plain.log_prob(list(tokens)))


@pytest.mark.parametrize("seed", range(9))
def test_the_model_sums_over_all_derivations(seed):
    udop, trees = corpus(seed)
    assert_sums_over_all_derivations(udop.model(), trees)


def test_reweighting_by_intersection():
    # Halves a tree's weight for each left child that is not a single token.
    weights = [(token, (), "token", 1) for token in "ab"] + [("X", ("token",), "one", 1)]
    weights += [
        ("X", pair, "many", 0.5 if pair[0] == "many" else 1) for pair in product(["one", "many"], repeat=2)
    ]
    bias = TreeAutomaton(weights, {"one": 1, "many": 1})
    udop, trees = corpus(0)
    reweighted = udop.minimized() & bias
    biased = {tree: count * bias.probability(tree) for tree, count in trees.items()}
    assert_weighs(udop.subtrees(reweighted), subtree_counts(biased))
    assert_sums_over_all_derivations(udop.model(reweighted), biased)


def depth_of(node):
    return 0 if not node.children else 1 if node.is_tag else 1 + max(map(depth_of, node.children))


@pytest.mark.parametrize("seed", range(9))
def test_limits_on_the_subtrees_equal_filtered_enumeration(seed):
    udop, trees = corpus(seed)
    depth, size = [(2, None), (None, 3), (3, 4)][seed // 3]

    def fits(fragment):
        nodes = sum(bool(node.children) for node in fragment.subtrees())
        return depth_of(fragment) <= (depth or 99) and nodes <= (size or 99)

    counts, totals = subtree_counts(trees), Counter()
    for fragment, count in counts.items():
        totals[fragment.label] += count * fits(fragment)
    assert not all(map(fits, counts))
    weights = udop.limit(depth=depth, size=size)
    expected = {
        fragment: count * fits(fragment) / totals[fragment.label] for fragment, count in counts.items()
    }
    assert_weighs(udop.estimate(weights=weights), expected)
    assert_sums_over_all_derivations(udop.model(weights=weights), trees, fits)


def test_any_automaton_reweights_the_subtrees():
    # Two runs for each cut-off node, which together halve a subtree's weight.
    transitions = [(token, (), 0, 1) for token in "ab"] + [("X↓", (), 0, 0.3), ("X↓", (), 1, 0.2)]
    transitions += [("X", below, 0, 1) for size in (1, 2) for below in product((0, 1), repeat=size)]
    udop, trees = corpus(0)
    model = udop.model(weights=TreeAutomaton(transitions, {0: 1}))
    assert_sums_over_all_derivations(model, trees, lambda fragment: 0.5 ** str(fragment).count("↓"))


def test_em_on_held_out_halves_finds_the_pair_that_recurs():
    random, rounds = Random(0), []
    lines = [
        " ".join(random.choice(["D N", "V", "P"]) for _ in range(random.randint(2, 4))) for _ in range(200)
    ]
    udop = UDop(lines)
    model = udop.reestimated(6, weights=udop.limit(depth=2), report=rounds.append)
    assert [found.number for found in rounds] == [*range(7)] * 2
    assert all(rounds[half].training.log < rounds[half + 6].training.log for half in (0, 7))
    assert sum(model.next_tags(tags=["V"]).values()) == pytest.approx(1)
    for tags in ("V D N P", "D N D N", "P V D N"):
        spans = {span[1:] for span in model.parse(tags=tags.split(), decode="mbr").tree.brackets()}
        assert spans >= {(at, at + 2) for at, tag in enumerate(tags.split()) if tag == "D"}


def test_minimum_risk_trees_are_binary(sample):
    udop = UDop(sample)
    model, long = udop.model(), [list(each.tokens) for each in udop.sentences if len(each.tokens) > 6]
    assert len(long) > 10
    for tags in long[:25]:
        assert len(model.parse(tags=tags, decode="mbr").tree.brackets()) == len(tags) - 1


def test_the_command_learns_the_brackets_that_recur(run):
    # Only A B is ever a sentence by itself, and no fixed direction of branching finds it in both places.
    run("udop", "-", "-o", "udop.kp", "--input", "tags", stdin="A B\n" * 5 + "A B C\nD A B\n")
    options = "--input", "tags", "--decode", "mbr", "--threshold", 0.5
    assert run("parse", "udop.kp", *options, stdin="A B C\nD A B\n").stdout.splitlines() == [
        "(ROOT (X (X (A A) (B B)) (C C)))",
        "(ROOT (X (D D) (X (A A) (B B))))",
    ]


def test_punctuation_and_length():
    udop = UDop(["DT NN , PRP$ -RRB- .", ["$(", "A", "$."], "(NP . ) A B C D", ". ."], max_length=3)
    assert [sentence.tokens for sentence in udop.sentences] == [("DT", "NN", "PRP$"), ("A",)]
    assert udop.left_out == 2


def test_the_command_reads_each_kind_of_input(run, tmp_path):
    sizes = []
    for kind in ("trees", "tags", "tagged"):
        text = run("clean", SAMPLE, "--format", "bracket" if kind == "trees" else kind).stdout
        sizes.append(
            json.loads(run("udop", "-", "-o", "udop.kp", "--input", kind, "--json", stdin=text).stdout)
        )
    assert sizes[0] == sizes[1] == sizes[2]
    assert sizes[0]["goodman"] > sizes[0]["deterministic"] > sizes[0]["minimized"]
    (tmp_path / "gold").write_text(run("clean", SAMPLE, "--no-punctuation", "--max-length", 6).stdout)
    parsed = run("parse", "udop.kp", "gold", "--input", "trees").stdout
    model, gold = UDop(kparse.read_treebank(SAMPLE)).model(), kparse.read_treebank(tmp_path / "gold")
    expected = [model.parse(tree) for tree in gold]
    assert len(gold) > 20 and all(parse.parsed for parse in expected)
    assert parsed.splitlines() == [str(parse.tree) for parse in expected]
    assert "--input trees" in run("udop", SAMPLE, "-o", "udop.kp", code=1).stderr
    assert (
        ":2: unbalanced"
        in run("udop", "-", "-o", "udop.kp", "--input", "brackets", stdin="A\n(N A\n", code=1).stderr
    )
