"""Mutated input must give a result or one of our errors. `make fuzz` runs many more rounds."""

import contextlib
import os
import re
from collections import Counter
from random import Random

import numpy as np
import pytest
from samples import ALPINO, CESS, CONLL, EXPORT, GREYNIR, INDONESIAN, ODD, PSD, TIGER

import kparse
from kparse import KparseError
from kparse.annotation.schemes import parse_scheme
from kparse.automata import Dictionary
from kparse.evaluation import evalb
from kparse.io import container
from kparse.trees.partial import read_bracketed
from kparse.trees.treebank import DIALECTS

ROUNDS = int(os.environ.get("KPARSE_FUZZ_ROUNDS", 300))
SEED = os.environ.get("KPARSE_FUZZ_SEED", "0")
WORDS = ["The", "girl", "saw", "a", "wombat", "."]
PENN = """*x* a *x*
( (S (NP-SBJ=2 (-NONE- *) (N a))
  (VP##f## (V b) (C 0))) (ID x))
<S ID=1> (S (N c)) </S>
/* d */
"""
PIECES = [
    *"()[]{}|\\'\"#%<>-=+*/:,.^$?! \t\n\r\0é\xa0\ufeff\U0001f600",
    "&x;",
    "->",
    "9" * 30,
    "1e999",
    "nan",
    "-1",
    "0",
    "_x",
    "500",
]

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")


def mutants(*texts):
    random = Random(SEED)
    for _ in range(ROUNDS):
        pieces = re.findall(r"\w+|\W", random.choice(texts))
        for _ in range(random.randint(1, 4)):
            at, other = random.randrange(len(pieces) + 1), random.randrange(len(pieces) + 1)
            pieces[at : at + random.randint(0, 2)] = random.choice(
                [[], [random.choice(PIECES)], pieces[other : other + random.randint(1, 9)]]
            )
        yield "".join(pieces)


@contextlib.contextmanager
def refusing(given):
    try:
        yield
    except KparseError as error:
        assert "\n" not in str(error), given
    except Exception as error:
        raise AssertionError(given) from error


TREEBANKS = {
    "penn": PENN,
    "psd": PSD,
    "greynir": GREYNIR,
    "cess": CESS,
    "indonesian": INDONESIAN,
    "conll": CONLL,
    "negra": EXPORT,
    "tiger": TIGER.replace("<corpus", '<!DOCTYPE corpus [<!ENTITY x "y">]>\n<corpus').replace("ü", "&uuml;"),
    "alpino": ALPINO,
}


@pytest.mark.parametrize("name", TREEBANKS)
def test_treebanks(tmp_path, name):
    read = refused = 0
    for number, mutant in enumerate(mutants(TREEBANKS[name])):
        (tmp_path / "trees").write_bytes(
            mutant.encode(["utf-8", "utf-8", "utf-16"][number % 3])[: -1 if number % 7 == 0 else None]
        )
        dialect = list(DIALECTS)[number // 11 % len(DIALECTS)] if number % 11 == 0 else None
        trees = None
        with refusing(mutant):
            trees = kparse.read_treebank(tmp_path / "trees", skip_bad=number % 2, dialect=dialect)
        refused += trees is None
        # What has been read must be usable: from here on, a refusal is a failure.
        if trees:
            read += 1
            assert [str(kparse.Tree.from_string(str(tree))) for tree in trees] == list(map(str, trees)), (
                mutant
            )
            if read % 20 == 1:
                assert kparse.train(trees).parse(trees[0].words()).parsed, mutant
    assert min(read, refused) > ROUNDS / 50


def test_grammars(tmp_path):
    (tmp_path / "words").write_text("a\tN 1\tV 2\n")
    answered = 0
    for number, mutant in enumerate(
        mutants(ODD, "2 S N V\n1\tS\tS\tS\n1 V S\n", "S -> S S [0.4] | A [0.6]\nA -> S [0.5] | 'a' [0.5]")
    ):
        (tmp_path / "rules").write_text(mutant, encoding="utf-8")
        with refusing(mutant):
            options = {"weights": ["keep", "normalize"][number % 2], "strip": number % 3 == 0}
            model = kparse.import_grammar(tmp_path / "rules", lexicon=tmp_path / "words", **options)
            model.parse(["a", "a"], fast=True), model.k_best(["a", "a"], 3), model.marginals(["a", "a"])
            kparse.export_grammar(model, tmp_path / "again")
            model.surprisal(["a", "a"]), model.log_prob(["a", "a"], required=[(0, 1)])
            answered += 1
            kparse.reestimate(model, [["a", "a"], ["a"]], iterations=2, threads=1)
    assert ROUNDS / 20 < answered < ROUNDS


def test_regular_expressions():
    compiled, other = 0, Dictionary.from_regex("b[a-r]*")
    for mutant in mutants(r"(ba)+|bar", r"[0-9a-f]{1,3}(\.\d+)?", r"[^a\]]x*\u00e9|(?:a|b?)."):
        with refusing(mutant):
            words = Dictionary.from_regex(mutant)
            for word in ("", "ba", "bar", "1f.5", "bxé", "a."):
                assert (word in words) == bool(re.fullmatch(mutant, word, re.ASCII))
            compiled += 1
            if words.transition_count < 1000:
                assert (words - other) | (words & other) == words
                assert all(word in words for word, _ in words.within_distance("bar", 1))
    assert ROUNDS / 10 < compiled < ROUNDS


def test_schemes():
    read = 0
    for mutant in mutants(
        "k3:rule=0.005",
        "parent:v=3,h=2,tags=parent,children=shape/fragments",
        "k4:tree+both:weight=0.5",
        "latent:cycles=2/parent",
        "merged:states=9,criterion=test",
    ):
        with refusing(mutant):
            scheme = parse_scheme(mutant)
            assert parse_scheme(str(scheme)) == scheme
            read += 1
    assert ROUNDS / 50 < read < ROUNDS


def test_partial_brackets_and_evalb(tmp_path):
    learned = read = 0
    for mutant in mutants(
        "a (NP b (X c d)) ( e)", "(S (NP (N a) (POS ')) (V b))", "EQ_LABEL A B\nMAX_ERROR 10\n"
    ):
        with refusing(mutant):
            assert len(list(evalb.report([mutant], [mutant], evalb.Parameters(), len))) > 30
            kparse.UDop([read_bracketed(mutant)], max_length=5).sizes()
            learned += 1
        (tmp_path / "prm").write_text(mutant, encoding="utf-8")
        with refusing(mutant):
            evalb.Parameters.read(tmp_path / "prm")
            read += 1
    assert ROUNDS / 50 < min(learned, read) <= max(learned, read) < ROUNDS


def damaged(arrays, path, kind):
    """Files with a right checksum over wrong tables, so that the damage reaches the deeper checks."""
    random, names = Random(SEED), sorted(name for name in arrays if len(arrays[name]))
    for _ in range(ROUNDS):
        name = random.choice(names)
        bad, at = arrays[name].copy(), random.randrange(len(arrays[name]))
        if random.random() < 0.5:
            bad.view(np.uint8)[random.randrange(bad.nbytes)] = random.randrange(256)
        else:
            bad[at] = random.choice(bad)
        container.write(path, kind, 1, {**arrays, name: bad[: at if random.random() < 0.1 else None]})
        yield name, at


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    "kind", ["k3:rule=0.1", "k2:h=1/fragments", "imported", "latent:cycles=1,grammars=2"]
)
def test_model_files(sample, tmp_path, kind):
    model = kparse.train(sample[:30], "k2" if kind == "imported" else kind)
    if kind == "imported":
        model = kparse.grammar_from_rules(kparse.grammar_rules(model))
    words, refused, answered = sample[0].words(), 0, Counter()
    uses = {
        "fast": lambda loaded: loaded.parse(WORDS, fast=True),
        "k best": lambda loaded: loaded.k_best(words, 3),
        "mbr": lambda loaded: loaded.parse(words, decode="mbr"),
        "required": lambda loaded: loaded.parse(words, required=[(0, 2)]),
        "constrained sums": lambda loaded: loaded.marginals(words, required=[(0, 2)]),
        "arrays": lambda loaded: loaded.parse_arrays([words], 1),
        "text": lambda loaded: list(loaded.parse_text("A b.", threads=1)),
        "tree": lambda loaded: loaded.tree_log_prob(sample[0], words=True),
        "surprisal": lambda loaded: loaded.surprisal(words),
    }
    for place in damaged(model.arrays, tmp_path / "bad.kp", "model"):
        loaded = None
        with refusing(place):
            loaded = kparse.load(tmp_path / "bad.kp")
        refused += loaded is None
        for name, use in uses.items() if loaded is not None else ():
            with refusing((place, name)):
                use(loaded)
                answered[name] += 1
    assert refused > ROUNDS / 10
    assert min(answered[name] for name in uses) > ROUNDS / 10


def test_dictionary_files(tmp_path):
    opened = 0
    for words in (Dictionary.from_regex("(ba)+|bar|x[a-f]"), Dictionary(WORDS)):
        for place in damaged(words.to_arrays(), tmp_path / "bad.kpd", "dictionary"):
            loaded = None
            with refusing(place):
                loaded = Dictionary.load(tmp_path / "bad.kpd")
            if loaded is None:
                continue
            opened += 1
            loaded.add("bab"), loaded.discard("bar"), loaded.to_dot()
            assert "bab" in loaded and "bar" not in loaded, place
            if loaded.is_finite:
                assert len(loaded) == len(list(loaded)), place
    assert ROUNDS / 10 < opened < 2 * ROUNDS * 0.9
