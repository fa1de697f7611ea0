"""State merging, against Algorithms 1 and 2 as printed."""

import math
from collections import Counter
from itertools import combinations
from random import Random

import pytest
from reference import random_tree, to_tree

import kparse
from kparse.automata import StateMerger, without_words
from kparse.data import SAMPLE


def closure(rules, classes, pair):
    """Algorithm 2."""
    while pair:
        classes = [classes[pair[0]] if name == classes[pair[1]] else name for name in classes]
        parents = {}
        clashes = [
            (first, state)
            for symbol, children, state in rules
            if classes[first := parents.setdefault((symbol, *map(classes.__getitem__, children)), state)]
            != classes[state]
        ]
        pair = clashes[0] if clashes else None
    return classes


def counts(rules, classes):
    merged, states = Counter(), Counter()
    for (symbol, children, state), count in rules.items():
        merged[symbol, tuple(classes[child] for child in children), classes[state]] += count
        states[classes[state]] += count
    return merged, states


def likelihood(rules, classes):
    """Recounted. A state's occurrences are as a child or as a root."""
    merged, states = counts(rules, classes)
    roots = Counter(states)
    for (_, children, _), count in merged.items():
        for child in children:
            roots[child] -= count
    in_rules = sum(count * math.log(count / states[state]) for (_, _, state), count in merged.items())
    return in_rules + sum(count * math.log(count / roots.total()) for count in roots.values() if count)


def partition(classes):
    return [classes.index(name) for name in classes]


@pytest.mark.parametrize("seed", range(48))
def test_each_step_is_the_best_of_its_beam(seed):
    random = Random(seed)
    trees = [to_tree(random_tree(random)) for _ in range(9)]
    beam, same_label = random.choice([1, 4, 25]), seed % 4 > 0
    options = {
        "start": random.choice(["k3", "subtrees", "subtrees"]),
        "ties": random.choice(["similar", "arbitrary"]),
    }
    merger = StateMerger(trees, beam=beam, same_label=same_label, **options)
    rules = merger.first_rules
    labels = {state: symbol if same_label else symbol[1] == "ROOT" for symbol, _, state in rules}
    symbols = {state: symbol for symbol, _, state in rules}
    shapes = {state: (symbol, *map(symbols.get, children)) for symbol, children, state in rules}
    staged = True
    while candidates := merger.candidates():
        classes = merger.classes()
        states = counts(rules, classes)[1]

        def heuristic(pair, states=states):
            return sum(states[each] * math.log(states[each] / sum(map(states.get, pair))) for each in pair)

        allowed = [pair for pair in combinations(states, 2) if labels[pair[0]] == labels[pair[1]]]
        if options == {"start": "subtrees", "ties": "similar"} and staged:
            alike = [pair for pair in allowed if shapes[pair[0]] == shapes[pair[1]]]
            allowed, staged = alike or allowed, bool(alike)
        assert len(set(map(frozenset, candidates)) & set(map(frozenset, allowed))) == len(candidates)
        assert list(map(heuristic, candidates)) == pytest.approx(
            sorted(map(heuristic, allowed), reverse=True)[:beam]
        )
        step = next(iter(merger))
        assert step.pair in candidates
        assert partition(merger.classes()) == partition(closure(rules, classes, step.pair))
        assert step.log_likelihood == pytest.approx(
            max(likelihood(rules, closure(rules, classes, pair)) for pair in candidates)
        )
        merged, states = counts(rules, merger.classes())
        assert (step.states, step.rules) == (len(states), len(merged))
        assert len({rule[:2] for rule in merged}) == len(merged)
        if options["start"] == "k3":
            automaton = merger.automaton()
            assert automaton.is_deterministic
            assert sum(automaton.log_probability(without_words(tree)) for tree in trees) == pytest.approx(
                step.log_likelihood
            )
    assert merger.state_count == merger.last_state_count


@pytest.mark.parametrize("options", [{}, {"start": "subtrees"}, {"start": "subtrees", "words": False}])
def test_merging_to_the_end_gives_the_treebank_grammar(sample, sample_model, options):
    merged, plain = kparse.merge(sample, states=0, **options), sample_model("k2")
    for sentence in [*sample[:9], ["The", "wombat", "saw", "a", "quokka", "."]]:
        assert merged.log_prob(sentence) == pytest.approx(plain.log_prob(sentence))


@pytest.mark.parametrize("options", [{}, {"start": "subtrees"}, {"start": "subtrees", "same_label": False}])
def test_a_merged_model_is_an_ordinary_one(sample, tmp_path, options):
    kparse.merge(sample, states=25, **options).save(tmp_path / "merged.kp")
    model, words = kparse.load(tmp_path / "merged.kp"), ["The", "wombat", "saw", "a", "quokka", "."]
    parse = model.parse(words)
    assert parse.status == "ok"
    assert parse.tree.words() == words
    assert model.tree_log_prob(parse.tree, words=True) >= parse.log_prob - 1e-9
    assert sum(model.next_words(["The"]).values()) == pytest.approx(1)
    assert model.parse(tags=[".", "DT", "."]).parsed
    with pytest.raises(kparse.InputError, match="cannot be updated"):
        kparse.train(sample, update=model)


def test_the_best_grammar_on_dev_is_kept(sample):
    rows, dev = [], sample[::5]
    model = kparse.merge([tree for at, tree in enumerate(sample) if at % 5], dev=dev, report=rows.append)
    assert rows[-1].states == 0
    assert [row.log_likelihood for row in rows] == sorted((row.log_likelihood for row in rows), reverse=True)
    parses = [parse if parse.status == "ok" else None for parse in model.parse_many(dev)]
    assert kparse.evaluate(dev, parses).f1 == pytest.approx(max(row.scores.f1 for row in rows))


def test_the_command(run):
    assert "Log-likelihood" in run("merge", SAMPLE, "-o", "merged.kp", "--beam", 50).stdout
    assert "wombat" in run("parse", "merged.kp", stdin="The wombat slept .\n").stdout


def test_the_papers_number_of_subtrees(craft):
    assert StateMerger(craft("train")[:6143], start="subtrees", ties="arbitrary").state_count == 120_012


def hoeffding_distance(rules, classes, first, second):
    """Recounted. A state's contexts are its parent's label, alone or with a neighbour's."""
    symbols, (merged, states) = {classes[state]: symbol for symbol, _, state in rules}, counts(rules, classes)
    seen = {state: Counter({"root": states[state]}) for state in (first, second)}
    for (parent, children, _), count in merged.items():
        labels = [None, *(symbols[child] for child in children), None]
        for at, child in enumerate(children):
            if child in seen:
                seen[child].update(
                    {parent: count, (parent, 0, labels[at]): count, (parent, 1, labels[at + 2]): count}
                )
                seen[child]["root"] -= count
    m, n = states[first], states[second]
    largest = max(abs(seen[first][key] / m - seen[second][key] / n) for key in {*seen[first], *seen[second]})
    return largest / (m**-0.5 + n**-0.5)


@pytest.mark.parametrize("seed", range(20))
def test_a_test_merges_the_pair_that_it_can_least_tell_apart(seed):
    random = Random(seed)
    trees = [to_tree(random_tree(random)) for _ in range(25)]
    merger = StateMerger(trees, criterion="test", beam=20, start=random.choice(["k3", "subtrees"]))
    steps, taken = iter(merger), 0
    while candidates := merger.candidates():
        classes = merger.classes()
        distances = {pair: hoeffding_distance(merger.first_rules, classes, *pair) for pair in candidates}
        step, taken = next(steps), taken + 1
        assert distances[step.pair] == pytest.approx(min(distances.values()))
        assert partition(merger.classes()) == partition(closure(merger.first_rules, classes, step.pair))
    assert taken > 5


def test_a_significance_level_keeps_apart_the_states_that_differ():
    # Only the pronoun tells subjects from objects. The two kinds of noun phrase with a noun stand alike.
    subject, objects = "(NP (PRP she))", ["(NP (NN rice))", "(NP (DT the) (NN rice))"]
    trees = [kparse.Tree.from_string(f"(S {subject} (VP (VB eats) {each}))") for each in objects]
    for copies, states in ((2, 0), (30, 1)):
        merger = StateMerger(trees * copies, criterion="test", significance=0.05)
        assert list(merger)
        assert merger.state_count - merger.last_state_count == states
    model = kparse.merge(trees * 30, criterion="test", significance=0.05)
    assert model.parse(["rice", "eats", "she"]).status == "fallback"


def test_merged_grammars_are_a_scheme(sample, run):
    train, test = sample[40:], sample[:40]
    rows = kparse.compare(train, test, ["k2", "merged:states=9", "merged:criterion=test"], dev=test).rows
    assert rows[1].scheme == "merged:states=9"
    assert rows[1].scores.f1 == kparse.evaluate(test, kparse.merge(train, states=9).parse_many(test)).f1
    assert rows[2].scheme.endswith("criterion=test") and rows[2].scores.f1 >= rows[0].scores.f1
    assert "merged:states=3," in run("train", SAMPLE, "-s", "merged:states=3", "-o", "m").stderr
    assert "likelihood or test" in run("train", SAMPLE, "-s", "merged:criterion=x", "-o", "m", code=2).stderr
