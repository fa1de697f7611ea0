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
    plain, tokens = [], []
    while not (tokens and inside(plain, "S", tokens)):
        rules, words = word_rules(random, cyclic=True), random.choices(["t0", "t1", "t2"], k=5)
        plain = [
            (parent, tuple(child[0] if isinstance(child, Word) else child for child in children), p)
            for parent, children, p in rules
        ]
        tokens = [{word: 1} for word in words]
    model = kparse.grammar_from_rules(rules)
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


@pytest.mark.parametrize("root", ["ROOT", "TOP", "Root"])
def test_count_first_rules_start_at_a_root_wherever_it_is(imported, root):
    model = imported(f"2 NP D N\n5 S NP V\n5 {root} S\n")
    assert model.parse(["D", "N", "V"]).tree.label == root
    assert model.info()["unreachable"] is None
    assert imported(f"5 S {root} V\n5 {root} N\n").info()["root"] == "S"
    assert imported(f"2 NP D N\n5 {root} NP\n", start="NP").info()["root"] == "NP"


@pytest.mark.parametrize("first", ["S -> N N [1]", "S -> 'hi' [1]"])
def test_bitpars_form_keeps_an_unusual_start(imported, tmp_path, first):
    model = imported(f"{first}\nROOT -> S N [1]\nN -> 'n' [1]")
    assert round_trip(model, tmp_path, "bitpar").info()["root"] == "S"


def test_import_names_its_start_and_the_unreachable_rules(run):
    said = run("grammar", "import", "-", "-o", "m.kp", stdin="1 NP D N\n1 VP V NP\n1 S NP VP\n").stderr
    assert "start symbol NP" in said
    assert "unreachable from NP: 2 rules, such as those of S, VP; --start" in said
    assert "unreachable" not in run("grammar", "import", "-", "-o", "m.kp", stdin="1 S NP V\n1 NP N\n").stderr


@pytest.mark.parametrize(
    ("text", "lexicon"),
    [
        ("S -> X [.2] | Y [.45] | X [.2]\nS -> X [.15]\nX -> 'w' [1]\nY -> 'w' [1]", None),
        ("S -> X [.55] | Y [.45]\nX -> 'w' [.5] | 'w' [.5]\nY -> 'w' [1]", None),
        ("30 S X\n45 S Y\n25 S X", "w X 1 Y 2\nw X 1"),
    ],
)
def test_equal_rules_add_up(imported, text, lexicon):
    model = imported(text, lexicon)
    ranked = [(str(parse.tree), math.exp(parse.log_prob)) for parse in model.k_best(["w"])]
    assert ranked == [("(S (X w))", pytest.approx(0.55)), ("(S (Y w))", pytest.approx(0.45))]
    assert model.rule_count == 4


@pytest.mark.parametrize(
    ("text", "clean"),
    [
        ("#T -> '#x' [0.5]\nS -> 'a' [1]\n# -> '#' [1]", "S -> 'a' [1]"),
        ("S -> 'a' [.5]\n# | 'b' [.5]\n | 'c' [.5]", "S -> 'a' [.5] | 'c' [.5]"),
        ("S -> 'x''y'\"z\"'it\\'s'[1]", "S -> 'x' 'y' 'z' \"it's\" [1]"),
        ("S -> N'y z'N\"w\" [1]\nN -> 'n' [1]", "S -> N 'y z' N 'w' [1]\nN -> 'n' [1]"),
        ("\xa0S\xa0->\u2003N\xa0'y'\xa0[1]\u3000\nN -> 'n' [1]", "S -> N 'y' [1]\nN -> 'n' [1]"),
        ("# counts\n3 S N V # the usual\n  #1 S V\n1\xa0S\xa0N #rare", "3 S N V\n1 S N"),
        ("3 S -> N V\n1 S --> N", "3 S N V\n1 S N"),
    ],
)
def test_comments_and_spacing_change_nothing(imported, text, clean):
    assert table(imported(text)) == table(imported(clean))


def test_what_only_looks_like_a_comment_or_a_word(imported, tmp_path):
    hashes = imported("S -> #^S 'b' [1]\n#^S -> # # [1]\n# -> '#' [1]")
    counted = imported("1 S # # B # a remark\n", "# the words\n#\t# 1\nb B 1\n")
    for model in (hashes, counted, *(round_trip(hashes, tmp_path, form) for form in ("nltk", "bitpar"))):
        assert model.log_prob(["#", "#", "b"]) == 0
    assert imported("1 QP # CD").log_prob(["#", "CD"]) == 0
    primes = imported("S -> N' V'^N' [1]\nN' -> 'a\xa0b' [1]\nV'^N' -> 'v' [1]")
    assert str(primes.parse(["a\xa0b", "v"]).tree) == "(S (N' a\xa0b) (V'^N' v))"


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
        ("S -> 'isn't' [1]", "rules:1: a quote"),
        ("S -> 'a [0.5] | 'b' [0.5]", "rules:1: a quote"),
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
