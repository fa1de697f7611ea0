"""Importing and exporting grammars."""

import math
from random import Random

import nltk
import pytest
from grammars import word_rules
from reference import inside
from samples import ODD

import kparse
from kparse import KparseError, Word


@pytest.fixture
def imported(tmp_path):
    def read(text, lexicon=None, **options):
        (tmp_path / "rules").write_text(text, encoding="utf-8")
        (tmp_path / "words").write_text(lexicon or "", encoding="utf-8")
        return kparse.import_grammar(tmp_path / "rules", lexicon=lexicon and tmp_path / "words", **options)

    return read


def table(model, **options):
    return sorted((rule[:3] for rule in kparse.grammar_rules(model, **options)), key=repr)


def round_trip(model, folder, form, strip=False, **options):
    kparse.export_grammar(model, folder / "out", form, **options)
    return kparse.import_grammar(
        folder / "out", lexicon=folder / "out.lex" if form == "bitpar" else None, strip=strip
    )


def test_nltks_form_as_people_write_it(imported):
    model = imported(ODD)
    assert {rule.parent for rule in kparse.grammar_rules(model)} == {
        "S+VP",
        "PRP$",
        "S|<A-B>",
        ",",
        "-LRB-",
        "''",
        "#",
    }
    parse = model.parse(['don\'t "x"', "New York", "o'clock"])
    assert parse.log_prob == pytest.approx(math.log(0.99999 * 0.25 * 0.5 * 0.25))
    assert [node.label for node in parse.tree.subtrees()] == ["S+VP", "PRP$", "S|<A-B>", "New York", "PRP$"]
    assert model.tree_log_prob(parse.tree, words=True) == pytest.approx(parse.log_prob)
    for bracket in "(\\":
        assert model.log_prob(["go", ",", bracket, "''", "#"]) == pytest.approx(math.log(0.5e-5))
    assert imported(ODD, start="PRP$").parse(["my"]).tree == kparse.Tree("PRP$", ["my"])


@pytest.mark.parametrize("form", ["nltk", "bitpar"])
@pytest.mark.parametrize("seed", [None, *range(8)])
def test_export_then_import_keeps_everything(imported, tmp_path, form, seed):
    model = (
        imported(ODD) if seed is None else kparse.grammar_from_rules(word_rules(Random(seed), cyclic=True))
    )
    again = round_trip(model, tmp_path, form)
    assert table(again) == table(model)
    assert again.info()["root"] == model.info()["root"]
    if form == "nltk":
        theirs = nltk.PCFG.fromstring((tmp_path / "out").read_text(encoding="utf-8"))
        assert sorted(rule.prob() for rule in theirs.productions()) == sorted(
            rule[2] for rule in table(model)
        )
    binary = round_trip(model, tmp_path, form, strip=seed is not None, binarize=True)
    assert max(len(rule[1]) for rule in table(binary)) <= 2
    for tree in (model.sample(number, max_length=8) for number in range(5)):
        assert binary.log_prob(tree.words()) == pytest.approx(model.log_prob(tree.words()))
        assert seed is None or binary.tree_log_prob(tree) == pytest.approx(model.tree_log_prob(tree))


@pytest.mark.parametrize("seed", range(12))
def test_imported_grammars_equal_the_inside_algorithm(seed):
    random = Random(seed)
    rules = word_rules(random, cyclic=True)
    plain = [
        (parent, tuple(child[0] if isinstance(child, Word) else child for child in children), p)
        for parent, children, p in rules
    ]
    model, words = kparse.grammar_from_rules(rules), random.choices(["t0", "t1", "t2"], k=5)
    tokens = [{word: 1} for word in words]
    assert math.exp(model.log_prob(words)) == pytest.approx(inside(plain, "S", tokens), rel=1e-9, abs=0)
    assert math.exp(model.parse(tags=words).log_prob) == pytest.approx(
        inside(plain, "S", tokens, max), rel=1e-5, abs=0
    )


@pytest.mark.parametrize("form", ["nltk", "bitpar"])
@pytest.mark.parametrize("scheme", ["k2", "k3", "parent:h=1,tags=parent", "k3:rule=0.1"])
def test_a_trained_model_is_exported_whole(sample, sample_model, tmp_path, form, scheme):
    model = sample_model(scheme)
    again = round_trip(model, tmp_path, form, strip=True)
    for tree in sample[::25]:
        assert again.log_prob(tree.words()) == pytest.approx(model.log_prob(tree.words()))
        assert again.log_prob(tree) == pytest.approx(model.log_prob(tree))
        best = again.parse(tree.words()).tree
        assert math.isfinite(model.tree_log_prob(best.children[0] if best.label == "TOP" else best))
    if form == "nltk":
        assert nltk.PCFG.fromstring((tmp_path / "out").read_text(encoding="utf-8")).productions()
    tags_only = round_trip(model, tmp_path, form, tags=True)
    assert scheme != "k2" or tags_only.log_prob(sample[0].tags()) == pytest.approx(model.log_prob(sample[0]))


def test_bitpar_counts_with_tabs_or_spaces(imported):
    model = imported("3 S N V\n1\tS\tN\n", "dogs\tN 3\tV 1\nbark V 3\nNew York\tN 1\n")
    assert model.log_prob(["dogs", "bark"]) == pytest.approx(math.log(0.75**3))
    assert model.log_prob(["New York"]) == pytest.approx(math.log(0.25**2))
    assert imported("3 S N V\n1 S N\n").log_prob(tags=["N", "V"]) == pytest.approx(math.log(0.75))


def test_weights_can_be_mended_or_kept(imported):
    assert imported("S -> 'a' [3] | 'b' [1]", weights="normalize").log_prob(["a"]) == pytest.approx(
        math.log(0.75)
    )
    assert imported("S -> 'a' [3] | 'b' [1]", weights="keep").log_prob(["a"]) == pytest.approx(math.log(3))
    assert imported("S -> 'a' | 'b'", weights="normalize").log_prob(["a"]) == pytest.approx(math.log(0.5))


def test_tens_of_thousands_of_terminals():
    rules = [("S", [Word(f"w{at}"), "S"], 0.5 / 30_000) for at in range(30_000)] + [("S", [Word(".")], 0.5)]
    parse = kparse.grammar_from_rules(rules).parse(["w7", "w29999", "."], fast=True)
    assert parse.log_prob == pytest.approx(math.log(0.5 * (0.5 / 30_000) ** 2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S -> A [1]\nA 'a' [1]", "rules:2: expected a rule"),
        ("S -> A [1]\n\nA -> 'a [1]", "rules:3: a quote"),
        ("S -> 'a' [x]", "rules:1: the weight 'x' is not a number"),
        ("S -> 'a' [-1]", "negative"),
        ("S -> 'a' [0.5] 'b' [0.5]", "two weights"),
        ("S -> 'a'", "no weight"),
        ("S -> A [1]\nA -> 'a' [0.5] | 'b' [0.3]", "rules:2: the weights of A sum to 0.8; --normalize"),
        ("%start T\nS -> 'a' [1]", "the start symbol 'T' has no rule"),
        ("S -> dog [1]", "'dog' has no rule, and a word needs quotes"),
        ("S -> A [0.5] | 'a' [0.5]\nA -> B [1]\nB -> A [1]", "diverge: the unary cycles through '[AB]'"),
        ("1 S A\n2", "rules:2: expected COUNT PARENT CHILD"),
        ("# nothing", "no rules"),
    ],
)
def test_a_malformed_grammar_gets_its_line_and_cause(imported, text, message):
    with pytest.raises(KparseError, match=message):
        imported(text)


def test_the_commands(run, model_file, tmp_path):
    rules = run("grammar", "export", model_file("k2"), "--format", "nltk").stdout
    run("grammar", "import", "-", "-o", "again.kp", stdin=rules)
    run("grammar", "export", "again.kp", "--format", "bitpar", "--binarize", "-o", "rules")
    run("grammar", "import", "rules", "--lexicon", "rules.lex", "--strip", "-o", "third.kp")
    sentence = "The girl saw the man .\n"
    assert (
        run("parse", "third.kp", stdin=sentence).stdout
        == run("parse", model_file("k2"), stdin=sentence).stdout
    )
    assert "unknown word 'wombat'" in run("parse", "third.kp", stdin="The wombat\n").stderr
    assert "sum of several" in run("grammar", "export", model_file("k3:tree=0.1"), code=1).stderr
