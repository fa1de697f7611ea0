"""The engine on generated grammars, against enumeration."""

import math
from itertools import islice
from random import Random

import pytest
from grammars import engine, random_grammar, with_tags_as_words
from reference import derivations, inside, span_marginals, to_tree

from kparse import GrammarError, Sentence, _cyk
from kparse.decoding.marginals import marginals


@pytest.mark.parametrize("seed", range(40))
def test_everything_equals_enumeration(seed, instruction_set):
    random = Random(seed)
    rules, lexicon = random_grammar(random, cyclic=False)
    part = engine(rules, lexicon)
    for length in range(1, 5):
        words = random.choices("xyz", k=length)
        sentence = Sentence(words)
        expected = {
            to_tree(tree): p for tree, p in derivations(rules, "S", [lexicon[word] for word in words])
        }
        if not expected:
            assert part.best(sentence) is None
            assert part.log_total(sentence) == -math.inf
            continue
        by_text = {str(tree): math.log(p) for tree, p in expected.items()}
        ranked = list(islice(part.ranked(sentence), 300))
        assert len({scored.tree for scored in ranked}) == min(len(expected), 300)
        top = sorted(by_text.values(), reverse=True)[:300]
        assert [scored.log_prob for scored in ranked] == pytest.approx(top, abs=1e-5)
        for tree, log_prob, _ in [part.best(sentence), *ranked]:
            assert tree.words() == words
            assert log_prob == pytest.approx(by_text[with_tags_as_words(tree)], abs=1e-9)
        assert part.best(sentence).log_prob == pytest.approx(top[0], abs=1e-5)
        total = math.fsum(expected.values())
        assert part.log_total(sentence) == pytest.approx(math.log(total), abs=1e-9)
        found = marginals(part, sentence, 0)
        assert found == pytest.approx(span_marginals(expected), abs=1e-9)
        for at, tags in enumerate(found.tags):
            for tag, share in tags.items():
                assert share == pytest.approx(
                    sum(p for tree, p in expected.items() if tree.tags()[at] == tag) / total
                )


@pytest.mark.parametrize("seed", range(40))
def test_unary_cycles_and_many_tags(seed):
    random = Random(seed)
    total = 0
    while not total:
        rules, lexicon = random_grammar(random, cyclic=True, tag_count=3 if seed % 4 else 90)
        part, words = engine(rules, lexicon), random.choices("xyz", k=random.randint(1, 7))
        tokens, sentence = [lexicon[word] for word in words], Sentence(words)
        total = inside(rules, "S", tokens)
        assert math.exp(part.log_total(sentence)) == pytest.approx(total, rel=1e-9, abs=0)
    assert part.best(sentence).log_prob == pytest.approx(math.log(inside(rules, "S", tokens, max)), abs=1e-5)
    # A label's expected count is the derivative of the log sum by the log weight of its rules.
    found = marginals(part, sentence, 0)
    nudged = [(parent, children, p * (1 + 1e-7 * (parent == "A"))) for parent, children, p in rules]
    slope = (inside(nudged, "S", tokens) / total - 1) / 1e-7
    assert sum(p for (label, _, _), p in found.items() if label == "A") == pytest.approx(slope, abs=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_ranking_through_unary_cycles(seed):
    rules, lexicon = random_grammar(Random(seed), cyclic=True)
    lexicon["x"] = dict.fromkeys(["t0", "t1", "t2"], 1.0)
    ranked = list(islice(engine(rules, lexicon).ranked(Sentence(["x", "x"])), 25))
    floor = math.exp(ranked[-1].log_prob) * 0.999 if ranked else 1e-6
    expected = sorted(
        (math.log(p) for _, p in derivations(rules, "S", [lexicon["x"]] * 2, floor)), reverse=True
    )
    assert [scored.log_prob for scored in ranked] == pytest.approx(expected[:25], abs=1e-5)
    assert len({scored.tree for scored in ranked}) == len(ranked)


@pytest.mark.parametrize("length", [15, 16, 17, 32, 33, 64, 65, 130, _cyk.MAX_LENGTH])
def test_long_sentences_sum_to_catalan_numbers(length, instruction_set):
    part = engine([("S", ("S", "S"), 1e-3), ("S", ("a",), 1e-4)], {})
    sentence = Sentence(tags=["a"] * length)
    one = (length - 1) * math.log(1e-3) + length * math.log(1e-4)
    trees = math.log(math.comb(2 * length - 2, length - 1) // length)
    assert part.best(sentence).log_prob == pytest.approx(one, abs=1e-6)
    assert part.log_total(sentence) == pytest.approx(one + trees, abs=1e-6)


def test_sums_far_outside_the_range_of_a_double():
    # The only parse runs through A, which is vanishingly unlikely beside B until the last token.
    rules = [("S", ("A", "b"), 0.5), ("S", ("B", "c"), 0.4), ("S", ("B", "b", "b"), 0.1)]
    rules += [("A", ("A", "a"), 1e-200), ("A", ("a",), 0.5), ("B", ("B", "a"), 0.5), ("B", ("a",), 0.5)]
    part, sentence = engine(rules, {}), Sentence(tags=["a"] * 40 + ["b"])
    assert part.log_total(sentence) == pytest.approx(39 * math.log(1e-200) + math.log(0.25))
    expected = {("S", 0, 41): 1, **{("A", 0, end): 1 for end in range(1, 41)}}
    assert marginals(part, sentence, 1e-9) == pytest.approx(expected)
    assert part.log_total(Sentence(tags=["a", "c"])) == pytest.approx(math.log(0.2))


def test_a_cycle_that_rounding_cannot_tell_from_one():
    rules = [("S", ("A",), 1 - 1e-9), ("A", ("S",), 1 - 1e-9), ("A", ("a", "a"), 1e-9), ("S", ("b",), 1e-9)]
    part, sentence = engine(rules, {}), Sentence(tags=["a", "a"])
    assert str(part.best(sentence).tree) == "(S (A (a a) (a a)))"
    assert [len(scored.tree.brackets()) for scored in islice(part.ranked(sentence), 3)] == [1, 3, 5]
    assert part.log_total(sentence) == pytest.approx(math.log(0.5), abs=1e-6)


def test_a_diverging_cycle_is_refused():
    with pytest.raises(GrammarError, match="diverge"):
        engine([("S", ("A",), 1.0), ("A", ("S",), 1.0), ("A", ("a",), 0.5)], {}).compile()


def test_instruction_sets_agree_to_the_bit(sample, sample_model):
    model, before, results = sample_model(), _cyk.instruction_set(), []
    sentences = [
        [word for tree in sample[at : at + at % 7 + 1] for word in tree.words()] for at in range(0, 80, 3)
    ]
    try:
        for name in _cyk.available_instruction_sets():
            _cyk.use_instruction_set(name)
            results.append(
                [(model.parse(words), model.log_prob(words), model.marginals(words)) for words in sentences]
            )
    finally:
        _cyk.use_instruction_set(before)
    assert all(result == results[0] for result in results)
    assert all(parse.parsed for parse, _, _ in results[0])


@pytest.mark.parametrize("seed", range(40))
def test_pruning_gives_true_parses_and_loses_no_sentence(seed, instruction_set):
    random = Random(seed)
    rules, lexicon = random_grammar(random, cyclic=True, tag_count=3 if seed % 2 else 12)
    # Weights this uneven make the beam drop most things.
    rules = [(parent, children, p**8) for parent, children, p in rules]
    weights = {(parent, children): math.log(p) for parent, children, p in rules}
    part = engine(rules, lexicon)
    for length in (1, 2, 5, 9, 20, 40):
        sentence = Sentence(random.choices("xyz", k=length))
        exact, pruned = part.best(sentence), part.best(sentence, fast=True)
        assert (exact is None) == (pruned is None)
        if pruned:
            assert pruned.log_prob <= exact.log_prob + 1e-3
            assert pruned.log_prob == pytest.approx(
                sum(
                    math.log(lexicon[node.children[0]][node.label])
                    if node.is_tag
                    else weights[node.label, tuple(child.label for child in node.children)]
                    for node in pruned.tree.subtrees()
                )
            )


def test_pruning_drops_what_the_prefix_makes_unlikely():
    # B is hopeless until the last token makes A worse still, which a left-to-right beam cannot foresee.
    rules = [("S", ("A", "a", "a", "a", "E"), 1 - 1e-12), ("S", ("B", "a", "a", "a", "F"), 1e-12)]
    rules += [
        ("A", ("a", "a"), 1),
        ("B", ("a", "a"), 1),
        ("E", ("b",), 1e-20),
        ("E", ("c",), 1),
        ("F", ("b",), 1),
    ]
    part, sentence = engine(rules, {}), Sentence(tags=[*"aaaaab"])
    assert [part.best(sentence, fast).tree.children[0].label for fast in (False, True)] == ["B", "A"]
