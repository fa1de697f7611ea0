"""Tree automata, against the paper's values and enumeration."""

import math
import pickle
import sys
from collections import Counter
from itertools import combinations, product
from random import Random

import pytest

import kparse
from kparse import GrammarError, Tree
from kparse.automata import KTestableSample, TreeAutomaton, k_forks, k_root, k_subtrees, without_words

EXAMPLE = TreeAutomaton(
    [
        ("a", (), "q1", 0.75),
        ("a", ("q1", "q2"), "q1", 0.25),
        ("b", (), "q2", 0.75),
        ("a", ("q1", "q1"), "q2", 0.25),
    ],
    {"q1": 1.0},
)
ARITIES = [("a", 0), ("b", 0), ("f", 1), ("g", 2)]


def tree(text):
    return Tree.from_string(text)


def all_trees(depth):
    smaller = all_trees(depth - 1) if depth else []
    return [Tree(label, children) for label, arity in ARITIES for children in product(smaller, repeat=arity)]


def run_weights(transitions, node):
    below = [run_weights(transitions, child) for child in node.children]
    weights = Counter()
    for label, children, state, weight in transitions:
        if label == node.label and len(children) == len(below):
            weights[state] += weight * math.prod(
                found[child] for found, child in zip(below, children, strict=True)
            )
    return weights


def weigh(automaton, node):
    found = run_weights(automaton.transitions, node)
    return sum(found[state] * weight for state, weight in automaton.roots.items())


def random_automaton(random, size=3, acyclic=False, density=0.7):
    transitions = [
        (
            label,
            children,
            random.randint(max(children, default=-1) + 1 if acyclic else 0, size - 1),
            random.uniform(0.1, 1),
        )
        for label, arity in ARITIES
        for children in product(range(size - acyclic), repeat=arity)
        if not arity or random.random() < density
    ]
    return TreeAutomaton(transitions, {state: random.uniform(0.1, 1) for _, _, state, _ in transitions[1::2]})


def with_copies(automaton, random):
    """The same weights, with each state split into two that are scaled differently."""
    scale = {(state, copy): random.uniform(0.2, 3) for state in automaton.states for copy in (0, 1)}
    transitions = [
        (label, below, target, weight * scale[target] / math.prod(map(scale.get, below)))
        for label, children, state, weight in automaton.transitions
        for copies in product((0, 1), repeat=len(children))
        for below, target in [(tuple(zip(children, copies, strict=True)), (state, random.randint(0, 1)))]
    ]
    used = {state for _, children, target, _ in transitions for state in (*children, target)}
    return TreeAutomaton(transitions, {key: automaton.roots.get(key[0], 0) / scale[key] for key in used})


def context_weights(automaton, state, depth):
    """The weights of all contexts of up to this depth, each with states for the siblings on its path."""
    step = {(label, children): (target, weight) for label, children, target, weight in automaton.transitions}
    paths, weights = [(state, 1.0)], []
    for _ in range(depth + 1):
        weights += [weight * automaton.roots.get(at, 0) for at, weight in paths]
        paths = [
            (target, weight * factor)
            for at, weight in paths
            for key in [
                ("f", (at,)),
                *(("g", pair) for other in automaton.states for pair in ((at, other), (other, at))),
            ]
            for target, factor in [step.get(key, (None, 0))]
        ]
    return weights


def test_the_papers_example():
    assert EXAMPLE.entropy() == pytest.approx(1.622556, abs=1e-6)
    assert EXAMPLE.expected_counts() == pytest.approx({"q1": 1.6, "q2": 0.4})
    assert EXAMPLE.is_consistent() and EXAMPLE.is_deterministic
    for k, size, bits in [(2, 4, 0.348687), (3, 14, 0.165707), (4, 100, 0.021793), (5, 7102, 0.010357)]:
        approximation = EXAMPLE.approximate(k=k)
        assert len(approximation.transitions) == size
        assert EXAMPLE.divergence(approximation) == pytest.approx(bits, abs=1e-6)
    assert EXAMPLE.approximate(2).divergence(EXAMPLE) == math.inf
    assert pickle.loads(pickle.dumps(EXAMPLE)).transitions == EXAMPLE.transitions


def test_the_papers_tree():
    example = tree("(a (a (a (a) (b))) (b))")
    assert k_root(example, 2) == tree("(a (a) (b))")
    assert k_forks(example, 3) == {tree("(a (a a) (b))"), tree("(a (a (a) (b)))")}
    assert k_subtrees(example, 2) == {tree("(a (a) (b))"), tree("(a)"), tree("(b)")}
    assert TreeAutomaton.from_sample([example], 3).probability(example) == pytest.approx(1 / 4)


@pytest.mark.parametrize("k", [2, 3, 4])
def test_a_sample_automaton_is_the_trained_model(sample, sample_model, k):
    trees = list(map(without_words, sample))
    growing = KTestableSample(k, trees[:100])
    for each in trees[100:]:
        growing.add(each)
    automaton, model = growing.automaton(), sample_model(f"k{k}")
    assert automaton.transitions == TreeAutomaton.from_sample(trees, k).transitions
    converted, back = TreeAutomaton.from_model(model), automaton.to_model()
    for gold, bare in zip(sample[::9], trees[::9], strict=True):
        expected = pytest.approx(model.tree_log_prob(gold))
        assert automaton.log_probability(bare) == expected
        assert converted.log_probability(bare) == expected
        assert back.log_prob(gold) == pytest.approx(model.log_prob(gold))
        assert back.tree_log_prob(gold) == expected
    assert converted.entropy() == pytest.approx(automaton.entropy())


def test_back_off_becomes_an_automaton_but_markovisation_cannot(sample, sample_model):
    model = sample_model("k3:rule=0.3")
    automaton = TreeAutomaton.from_model(model)
    for parse in model.k_best(sample[0], 5):
        assert automaton.log_probability(without_words(parse.tree)) == pytest.approx(parse.log_prob)
    with pytest.raises(GrammarError, match="no finite automaton"):
        TreeAutomaton.from_model(sample_model("k2:h=0"))


@pytest.mark.parametrize("seed", range(40))
def test_minimisation(seed):
    random = Random(seed)
    automaton = random_automaton(random, density=random.choice([0.5, 1]))
    minimal = with_copies(automaton, random).minimize()
    assert minimal.is_deterministic
    assert len(minimal.states) == len(automaton.minimize().states)
    for each in all_trees(2) + random.sample(all_trees(3), 100):
        assert minimal.probability(each) == pytest.approx(weigh(automaton, each))
    for first, second in combinations([context_weights(minimal, state, 3) for state in minimal.states], 2):
        assert [weight / sum(first) for weight in first] != pytest.approx(
            [weight / sum(second) for weight in second]
        )


@pytest.mark.parametrize("shape", ["chain", "ring", "comb"])
def test_minimising_a_long_automaton_takes_few_steps(shape):
    """Two copies of the shape merge. The steps are lines of Python, counted so that no clock is needed."""

    def steps(size):
        transitions = [("x", (), "leaf", 1)]
        for copy in "ab":
            tooth = ("leaf",) if shape == "comb" else ()
            transitions += [(copy, (), (copy, 0), 1)]
            transitions += [
                ("f", ((copy, at), *tooth), (copy, (at + 1) % size), 0.99)
                for at in range(size - (shape != "ring"))
            ]
        automaton, lines = TreeAutomaton(transitions, {(copy, size - 1): 1 for copy in "ab"}), Counter()

        def trace(*_):
            lines["run"] += 1
            return trace

        before = sys.gettrace()
        sys.settrace(trace)
        try:
            minimal = automaton.minimize()
        finally:
            sys.settrace(before)
        assert len(minimal.states) == size + (shape == "comb")
        return lines["run"]

    assert steps(400) < 5 * steps(100)


@pytest.mark.parametrize("seed", range(20))
def test_sums_equal_enumeration(seed):
    random = Random(seed)
    first, second = (random_automaton(random, acyclic=True, density=1) for _ in range(2))
    trees = all_trees(2)
    weights = [weigh(first, each) for each in trees]
    assert first.total_weight() == pytest.approx(sum(weights))
    both = first & second
    assert [both.probability(each) for each in trees] == pytest.approx(
        [weight * weigh(second, each) for weight, each in zip(weights, trees, strict=True)]
    )
    ours = first.normalize()
    shares = {each: weight / sum(weights) for each, weight in zip(trees, weights, strict=True) if weight}
    assert {each: ours.probability(each) for each in shares} == pytest.approx(shares)
    assert ours.entropy() == pytest.approx(-sum(p * math.log2(p) for p in shares.values()))
    assert sum(ours.expected_counts().values()) == pytest.approx(
        sum(p * len(each.subtrees()) for each, p in shares.items())
    )
    assert ours.minimize().is_consistent()
    for other in (second.normalize(), ours.approximate(2), ours.approximate(4)):
        ratios = [(p, other.probability(each)) for each, p in shares.items()]
        expected = sum(p * math.log2(p / q) if q else math.inf for p, q in ratios)
        assert ours.divergence(other) == pytest.approx(expected, abs=1e-9)


def test_samples_follow_the_probabilities():
    random = Random(0)
    counts = Counter(EXAMPLE.sample(random) for _ in range(5000))
    for each, count in counts.most_common(4):
        assert count / 5000 == pytest.approx(EXAMPLE.probability(each), abs=0.02)
    assert EXAMPLE.sample(7) == EXAMPLE.sample(7)


def binary(branch, leaf):
    return TreeAutomaton([("s", ("q", "q"), "q", branch), ("a", (), "q", leaf)], {"q": 1})


@pytest.mark.parametrize(("branch", "total"), [(0.499, 1), (0.5, 1), (0.501, 499 / 501), (0.75, 1 / 3)])
def test_the_total_weight_near_the_critical_point(branch, total):
    assert binary(branch, 1 - branch).total_weight() == pytest.approx(total, abs=1e-6)
    assert binary(branch, 1 - branch).is_consistent() == (total == 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: binary(1, 1).normalize(), "'q' is infinite.*does not converge"),
        (lambda: binary(0.5, 0.50001).total_weight(), "does not converge"),
        (
            lambda: TreeAutomaton([("f", ("q",), "q", 1), ("a", (), "q", 1)], {"q": 1}).total_weight(),
            "does not converge",
        ),
        (lambda: binary(0.5, 0.5).entropy(), "does not converge"),
        (lambda: binary(0.75, 0.25).entropy(), "sum to 0.333"),
        (lambda: EXAMPLE.approximate(6), "too large to build"),
        (lambda: TreeAutomaton([("a", (), 1, 1), ("a", (), 2, 1)], {1: 1, 2: 1}).minimize(), "deterministic"),
        (lambda: TreeAutomaton([("a", (), 1, -1)], {1: 1}), "weight -1"),
        (lambda: TreeAutomaton([("a", (), 1, 1)], {2: 1}), "in no transition"),
    ],
)
def test_errors_say_why(call, message):
    with pytest.raises(GrammarError, match=message):
        call()


def test_an_automatons_model_is_saved_and_parses(tmp_path):
    EXAMPLE.to_model().save(tmp_path / "model.kp")
    parse = kparse.load(tmp_path / "model.kp").parse(["a", "a", "a"])
    assert math.exp(parse.log_prob) == pytest.approx(EXAMPLE.probability(without_words(parse.tree)))


@pytest.mark.parametrize("k", [2, 3])
def test_a_k_testable_shape_gives_the_k_testable_approximation(k):
    expected = EXAMPLE.approximate(k)
    shape = TreeAutomaton([(*each[:3], 7) for each in expected.transitions], dict.fromkeys(expected.roots, 3))
    found = EXAMPLE.approximate(shape)
    assert {each[:3]: each[3] for each in found.transitions} == pytest.approx(
        {each[:3]: each[3] for each in expected.transitions}
    )
    assert found.roots == pytest.approx(expected.roots)


@pytest.mark.parametrize("seed", range(15))
def test_any_deterministic_shape_gets_the_frequencies_of_its_runs(seed):
    random, counts, roots = Random(seed), Counter(), Counter()
    while len(counts) < 5:
        weights = {each: random.random() for each in random.sample(all_trees(2), 12)}
        moves = {
            (label, below): random.randrange(3)
            for label, arity in ARITIES
            for below in product(range(3), repeat=arity)
            if random.random() < 0.9
        }

        def visit(node, used, moves=moves):
            key = node.label, tuple(visit(child, used) for child in node.children)
            used.append((*key, moves.get(key)))
            return moves.get(key)

        counts, roots = Counter(), Counter()
        for each, weight in weights.items():
            if (state := visit(each, used := [])) in (0, 1):
                roots[state] += weight
                for transition in used:
                    counts[transition] += weight
    nodes = {node for each in weights for node in each.subtrees()}
    source = TreeAutomaton([(node.label, node.children, node, 1) for node in nodes], weights).normalize()
    shape = TreeAutomaton([(*key, state, 1) for key, state in moves.items()], {0: 1, 1: 1})
    found = source.approximate(shape)
    totals = {state: sum(count for each, count in counts.items() if each[2] == state) for state in range(3)}
    assert {each[:3]: each[3] for each in found.transitions} == pytest.approx(
        {each: count / totals[each[2]] for each, count in counts.items()}
    )
    assert found.roots == pytest.approx({state: count / roots.total() for state, count in roots.items()})
