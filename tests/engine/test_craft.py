"""Results on CRAFT, against the values in ../shared/expected."""

import csv

import pytest

import kparse
from kparse.automata import Dictionary

SCHEMES = ["k2", "parent", "k3", "both", "k4", "k3:rule=0.005", "both:rule=0.005"]


def expected_tables(shared):
    """The rows of scores and the rows of bits, by scheme."""
    lines = (shared / "expected" / "README.md").read_text(encoding="utf-8").splitlines()
    rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines if line.startswith("| `")]
    return [{row[0]: row[1:] for row in rows if len(row) == width} for width in (9, 3)]


def short(trees):
    return [tree for tree in trees if len(tree.words()) <= 40]


def test_clean_up(shared, craft):
    expected = (shared / "expected" / "bench.mrg").read_text(encoding="utf-8").split("\n")[:-1]
    assert list(map(str, short(craft("test"))[::20])) == expected


@pytest.mark.parametrize(
    ("name", "scheme"),
    [*(("bench", scheme) for scheme in SCHEMES), *(("long", scheme) for scheme in SCHEMES[:3])],
)
def test_log_probabilities(shared, craft_model, name, scheme):
    model = craft_model(scheme)
    sentences = [line.split() for line in (shared / "expected" / f"{name}.tags").read_text().splitlines()]
    rows = csv.DictReader((shared / "expected" / f"{name}.tsv").read_text().splitlines(), delimiter="\t")
    for tags, parse, row in zip(sentences, model.parse_many(tags=sentences), rows, strict=True):
        assert parse.log_prob == pytest.approx(float(row[f"{scheme}.viterbi"]), abs=1e-4)
        assert model.log_prob(tags=tags) == pytest.approx(float(row[f"{scheme}.inside"]), abs=1e-6)
        if parse.parsed:
            assert model.tree_log_prob(parse.tree) == pytest.approx(parse.log_prob, abs=1e-8)


def test_the_papers_tables(shared, craft):
    accuracy, expected = expected_tables(shared)
    result = kparse.compare(craft("train"), craft("test"), SCHEMES).as_dict()
    measures = ["recall", "recall_parsed", "precision", "f1", "full_recall", "exact", "parsed"]
    for row in result["rows"]:
        rules, *scores = accuracy[row["scheme"]]
        assert not rules or row["rules"] == int(rules.replace(",", ""))
        assert [row[name] for name in measures] == pytest.approx(list(map(float, scores)), abs=0.35)
    assert result["rows"][0]["bits_per_sentence"] == pytest.approx(float(expected["k2"][0]), abs=1e-3)
    curves = {curve["scheme"]: curve for curve in result["mixtures"]}
    for name in ("k2+k3", "k2+parent", "k2+both"):
        found = [curves[name]["bits_per_sentence"], curves[name]["weight"]]
        assert found == pytest.approx(list(map(float, expected[name])), abs=1e-3)
    assert (curves["k3+parent"]["bits_per_sentence"], curves["k3+parent"]["unparsed"]) == (None, 4)


def test_the_default_model_from_words(craft, craft_model):
    gold = short(craft("test"))
    scores = kparse.evaluate(gold, craft_model(None).parse_many(tree.words() for tree in gold))
    assert scores.f1 >= 79
    assert scores.tagging >= 96
    assert scores.parsed == 100
    pruned = kparse.evaluate(gold, craft_model(None).parse_many((tree.words() for tree in gold), fast=True))
    assert (pruned.f1, pruned.parsed) == (pytest.approx(scores.f1, abs=0.3), 100)


def test_text_is_split_as_craft_splits_it(craft_model):
    text = "Wild-type mice (n = 12) weren't non-viable, e.g. at 37°C. See Fig. 2A and/or Smith et al. [3,4]."
    assert [" ".join(token.word for token in tokens) for tokens in craft_model(None).tokenize(text)] == [
        "Wild - type mice ( n = 12 ) were n't non-viable , e.g. at 37 °C .",
        "See Fig. 2A and / or Smith et al. [ 3 , 4 ] .",
    ]


def test_the_dictionary_of_the_training_words(craft):
    words = Dictionary(word for tree in craft("train") for word in tree.words())
    assert (len(words), words.state_count, words.transition_count) == (21_544, 22_897, 38_377)
