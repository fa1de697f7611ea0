"""Programs and pickles of release 0.1.0 keep working."""

import importlib
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import kparse
from kparse.automata import Dictionary

SAVED = Path(__file__).parents[1] / "saved"
NAMES = {module: names for module, *names in map(str.split, (SAVED / "names-1.txt").read_text().splitlines())}


@pytest.mark.parametrize("module", NAMES)
def test_a_released_module_has_its_names(module):
    found = importlib.import_module(module)
    assert [name for name in NAMES[module] if not hasattr(found, name)] == []
    assert not hasattr(found, "no_such_name")


def test_a_program_written_for_that_release(tmp_path):
    result = subprocess.run(
        [sys.executable, SAVED / "program_1.py", SAVED / "tiny.mrg"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert (result.stderr, result.stdout) == ("", (SAVED / "program-1.out").read_text())


def test_a_limit_set_through_an_old_path_takes_effect(monkeypatch):
    monkeypatch.setattr(importlib.import_module("kparse.textfiles"), "MAX_LINE_LENGTH", 7)
    assert importlib.import_module("kparse.io.textfiles").MAX_LINE_LENGTH == 7
    monkeypatch.undo()
    assert importlib.import_module("kparse.io.textfiles").MAX_LINE_LENGTH > 7


def test_its_pickles_load():
    old = pickle.loads((SAVED / "objects-1.pickle").read_bytes())
    trees = kparse.read_treebank(SAVED / "tiny.mrg")
    model, words = kparse.train(trees, "k2"), trees[0].words()
    assert old["model"].parse(words) == old["method"](words) == old["parse"] == model.parse(words)
    assert (old["tree"], old["sentence"].required) == (trees[0], ((None, 0, 1),))
    assert old["marginals"] == pytest.approx(model.marginals(words))
    assert old["arrays"].spans.tolist() == model.parse_arrays([words]).spans.tolist()
    assert old["dictionary"] == Dictionary(["a", "b"])
    assert old["automaton"].entropy() == pytest.approx(1.622556)
    assert old["sample"].automaton().probability(trees[0]) > 0
    assert old["udop"].model().parse(tags=["DT", "NN", "VBD"]).parsed
    assert old["scores"].f1 == old["comparison"].as_dict()["rows"][0]["f1"] == 100
    rules = [{rule[:2]: rule.weight for rule in each} for each in (old["rules"], kparse.grammar_rules(model))]
    assert rules[0] == pytest.approx(rules[1], rel=1e-14, abs=0)
    assert list(old["tokenizer"].sentences("Dogs bark.")) == old["tokens"] == model.tokenize("Dogs bark.")
    assert (str(old["error"]), str(old["scheme"])) == ("file:3: cause", "k3+parent/fragments")
    assert old["reading"].encoding == "latin-1"
    assert old["job"].run(model, " ".join(words) + "\n").text == f"{trees[0]}\n"
