"""Training and comparing with function tags, such as NP-SBJ."""

import json

import pytest

import kparse
from kparse import Tree

SUBJECT = "(S (NP-SBJ-1 (NN mice)) (VP (VBD ate) (NP (NN cheese))))"
TIME = "(S (NP-SBJ (NN mice)) (VP (VBD ate) (NP-TMP=2 (NN today))))"
KEPT = "(ROOT (S (NP-SBJ (NN mice)) (VP (VBD ate) (NP (NN cheese)))))"
WORDS = ["mice", "ate", "cheese"]


@pytest.fixture
def files(tmp_path):
    (tmp_path / "subject.mrg").write_text(f"{SUBJECT}\n" * 3)
    (tmp_path / "time.mrg").write_text(f"{TIME}\n")
    return tmp_path / "subject.mrg", tmp_path / "time.mrg"


@pytest.mark.parametrize("scheme", [None, "k3:rule", "latent:cycles=0"])
def test_they_are_learned_only_on_request(files, scheme):
    for trees in (files[0], [Tree.from_string(SUBJECT)] * 3):
        assert str(kparse.train(trees, scheme, dev=trees, keep_functions=True).parse(WORDS).tree) == KEPT
        assert str(kparse.train(trees, scheme).parse(WORDS).tree) == KEPT.replace("-SBJ", "")


def test_an_update_goes_on_keeping_them(files, run, tmp_path):
    assert "NP-TMP" in kparse.train(files[1], update=kparse.train(files[0], keep_functions=True)).labels
    run("train", files[0], "--keep-functions", "-o", "first.kp")
    run("train", files[1], "--update", "first.kp", "-o", "second.kp")
    assert {"NP-SBJ", "NP-TMP"} <= set(kparse.load(tmp_path / "second.kp").labels)


def test_they_are_scored(files, run):
    assert kparse.compare(*files, ["k2"]).rows[0].scores.f1 == 100
    assert kparse.compare(*files, ["k2"], keep_functions=True).rows[0].scores.f1 == 75
    printed = run(
        "compare", "--train", files[0], "--test", files[1], "-s", "k2", "--keep-functions", "--json"
    )
    table = json.loads(printed.stdout)
    assert table["rows"][0]["f1"] == 75
    assert "labels:functions" in table["signature"]


def test_an_update_names_the_ready_models(files, run):
    assert "ready models" in run("train", files[0], "--update", "englsh", "-o", "new.kp", code=1).stderr
