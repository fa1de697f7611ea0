"""The model that ships as `english`, opened by its name."""

import math
import os
import pickle
import re
import subprocess
import sys
from itertools import cycle
from pathlib import Path

import numpy as np
import pytest
from instruction_sets import on_each_kernel

import kparse
from kparse import Tree
from kparse.data import ready
from kparse.data.agreement import agreed

WORDS = ["The", "girl", "saw", "a", "fox", "in", "the", "garden", "."]


@pytest.fixture(scope="module")
def english():
    return kparse.load("english")


def f1(model, trees, spell=str):
    parses = model.parse_many([[*map(spell, tree.words())] for tree in trees], threads=1)
    found = [with_words(parse.tree, iter(tree.words())) for tree, parse in zip(trees, parses, strict=True)]
    return kparse.evaluate(trees, found).f1


def with_words(node, words):
    return Tree(
        node.label, [next(words)] if node.is_tag else [with_words(each, words) for each in node.children]
    )


def right_branching(trees):
    """The trivial baseline: a clause, and verb phrases to the right."""

    def tree_of(leaves):
        node = leaves[-1]
        for at in reversed(range(len(leaves) - 1)):
            node = Tree("VP" if at else "S", [leaves[at], node])
        return Tree("ROOT", [node])

    return kparse.evaluate(trees, [tree_of([n for n in each.subtrees() if n.is_tag]) for each in trees]).f1


def test_the_readmes_first_example_needs_no_network_cache_or_pytorch(tmp_path):
    readme = (Path(__file__).resolve().parents[2] / "README.md").read_text(encoding="utf-8")
    text, arguments, drawing = re.search(
        r'echo "(.*?)" \| kparse (.*?)\n.*?```text\n(.*?)```', readme, re.S
    ).groups()
    code = "import sys; sys.modules.update(torch=None, pooch=None); from kparse.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", code, *arguments.split()],
        input=text,
        capture_output=True,
        encoding="utf-8",
        cwd=tmp_path,
        env=os.environ | {"KPARSE_CACHE": str(tmp_path / "cache")},
    )
    assert (done.stdout.rstrip(), done.stderr) == (drawing.rstrip(), "")
    assert not any(tmp_path.iterdir())
    assert ready.model_path("english").stat().st_size <= 15_000_000


def test_f1_on_the_sample_in_any_case(english, sample):
    """It never learned from these trees."""
    score = f1(english, sample)
    assert score > 90 and right_branching(sample) < 30
    assert min(f1(english, sample, str.lower), f1(english, sample, str.upper)) > score - 2


def test_f1_on_gold_trees(english, shared):
    dev = [agreed(tree) for tree in kparse.read_treebank(shared / "data" / "masc" / "dev")]
    score = f1(english, dev)
    assert score > 87.5 and f1(english, dev, str.lower) > score - 2
    assert f1(english, kparse.read_treebank(shared / "data" / "mctb" / "gold")) > 81


def kinds():
    blocks = Path(__file__).with_name("english_kinds.txt").read_text(encoding="utf-8").strip().split("\n\n")
    return [pytest.param(lines, id=kind) for block in blocks[1:] for kind, *lines in [block.splitlines()]]


@pytest.mark.parametrize("lines", kinds())
def test_the_kinds_of_sentence_that_little_text_cannot_teach(english, lines):
    wrong = []
    for line in lines:
        words, opened, wanted = [], [], set()
        for token in line.split():
            if token[0] == "[":
                opened.append((token[1:], len(words)))
            elif token == "]":
                wanted.add((*opened.pop(), len(words)))
            else:
                words.append(token)
        if not wanted <= set((tree := english.parse(words).tree).brackets()):
            wrong.append(str(tree))
    assert not wrong


@pytest.mark.parametrize(
    "spellings",
    [
        ['He said " go " .', "He said `` go '' .", "He said “ go ” ."],
        [f"She slept {a} again {b} ." for a, b in ["()", "[]", "{}", ("-LRB-", "-RRB-"), ("-LSB-", "-RSB-")]],
        ["It is n't John 's .", "It is n’t John ’s ."],
    ],
)
def test_each_spelling_of_a_mark_is_understood(english, spellings):
    trees = [english.parse(each.split()).tree for each in spellings]
    assert len({tuple(tree.tags()) for tree in trees}) == 1
    assert all({("NP", 0, 1), ("VP", 1, 5)} < set(tree.brackets()) for tree in trees)


@pytest.mark.parametrize("adjective", ["well-known", "well - known"])
def test_a_hyphenated_word_whole_or_cut(english, adjective):
    words = f"A {adjective} author spoke .".split()
    assert ("NP", 0, len(words) - 2) in english.parse(words).tree.brackets()


def test_it_does_all_that_a_latent_model_does(english):
    best, ranked = english.parse(WORDS), english.k_best(WORDS, 30)
    assert ranked[0] == best and len({each.tree for each in ranked}) == 30
    assert english.parse(WORDS, decode="mbr").tree == english.parse(WORDS, fast=True).tree == best.tree
    assert ("VP", 1, 5) in english.parse(WORDS, required=[("VP", 1, 5)]).tree.brackets()
    assert ("PP", 5, 8) not in english.parse(WORDS, forbidden=[(5, 8)]).tree.brackets()
    assert english.parse(WORDS, [None, None, "NN", *[None] * 6]).tree.tags()[2] == "NN"
    assert {("NP", 0, 2), ("VP", 2, 8)} < set(english.parse(tags=best.tree.tags()).tree.brackets())
    assert english.marginals(WORDS)["NP", 0, 2] == pytest.approx(1, abs=0.01)
    total = english.log_prob(WORDS)
    assert -math.inf < english.tree_log_prob(best.tree, words=True) <= total
    assert total <= english.log_prob(WORDS, exact=True) + 1e-3 < total + 0.1
    scores = np.zeros((10, 10, len(english.phrase_labels)))
    scores[3, 5, english.phrase_labels.index("ADVP")] = 60
    assert ("ADVP", 3, 5) in english.parse(WORDS, span_scores=scores).tree.brackets()
    assert pickle.loads(pickle.dumps(english)).parse(WORDS) == best


def test_every_instruction_set_and_thread_gives_the_same_parses(english, sample):
    sentences, threads = [tree.words() for tree in sample[::4]], cycle([1, 2, 3])
    found = on_each_kernel(lambda: list(english.parse_many(sentences, threads=next(threads))))
    assert all(each == [*map(english.parse, sentences)] for each in found)


@pytest.mark.parametrize(
    "words",
    [["."], ["\u200b"], ["x" * 5000], ["日本語", "🙂"], ["</s>", "<mask>"], ["the"] * 300, WORDS * 40],
    ids=range(7),
)
def test_odd_sentences_keep_their_words(english, words):
    parse = english.parse(words, max_length=1000)
    assert parse.parsed and parse.tree.words() == words
