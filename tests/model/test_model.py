import itertools
import math
import pickle
import threading
from random import Random

import numpy as np
import pytest

import kparse
from kparse import Tree
from kparse._cyk import MAX_LENGTH
from kparse.io.container import section
from kparse.lexicon._words import VARIANT_SHARE
from kparse.parallel.threads import ordered_map

WORDS = ["The", "girl", "saw", "the", "man", "with", "a", "telescope", "."]
TAGS = ["DT", "NN", "VBD", "DT", "NN", "IN", "DT", "NN", "."]


@pytest.mark.parametrize(
    "scheme", [None, "k2", "k4", "both:rule=0.01", "k3:tree=0.1", "k3+parent:h=1,weight=0.5"]
)
def test_an_update_equals_training_on_all(sample, sample_model, tmp_path, scheme):
    kparse.train(sample[:100], scheme).save(tmp_path / "part.kp")
    kparse.train(sample[100:], update=kparse.load(tmp_path / "part.kp")).save(tmp_path / "updated.kp")
    sample_model(scheme).save(tmp_path / "whole.kp")
    assert (tmp_path / "updated.kp").read_bytes() == (tmp_path / "whole.kp").read_bytes()


def test_an_update_cannot_change_what_is_counted(sample, sample_model):
    with pytest.raises(kparse.SchemeError, match="holds counts for k2"):
        kparse.train(sample, "k3", update=sample_model("k2"))


def test_every_way_to_give_a_sentence(sample_model):
    model = sample_model("k2")
    tagged = model.parse(WORDS, TAGS)
    assert (tagged.status, tagged.tree.words(), tagged.tree.tags()) == ("ok", WORDS, TAGS)
    assert model.parse(list(zip(WORDS, TAGS, strict=True))) == model.parse(tagged.tree) == tagged
    assert model.parse(tags=TAGS).log_prob == tagged.log_prob
    assert model.parse(tags=TAGS).tree.words() == TAGS
    assert model.parse(["They", "can", "fish", "."], [None, "VBP", None, None]).tree.tags() == [
        "PRP",
        "VBP",
        "NN",
        ".",
    ]
    with pytest.raises(TypeError, match="list of tokens"):
        model.parse("The girl")
    with pytest.raises(kparse.InputError, match="9 words but 1 tags"):
        model.parse(WORDS, ["DT"])


@pytest.mark.parametrize(
    "scheme", [None, "k2", "fragments", "k3:tree=0.1", "k3+parent:tags=parent,weight=0.5"]
)
def test_words_add_the_lexicon_to_a_trees_probability(sample_model, scheme):
    model = sample_model(scheme)
    ranked = model.k_best(WORDS, 8)
    assert ranked[0].log_prob == pytest.approx(model.parse(WORDS).log_prob)
    for parse in ranked:
        assert parse.log_prob == pytest.approx(model.tree_log_prob(parse.tree, words=True))
        assert parse.log_prob < model.tree_log_prob(parse.tree)
    assert np.logaddexp.reduce([parse.log_prob for parse in ranked]) <= model.log_prob(WORDS) + 1e-9
    assert [sum(tags.values()) for tags in model.marginals(WORDS).tags] == pytest.approx([1] * len(WORDS))


@pytest.mark.parametrize("scheme", ["k2", "parent:tags=parent"])
def test_each_tags_words_sum_to_one(sample_model, scheme):
    model = sample_model(scheme)
    readings = section(f"readings({scheme})", model.arrays)
    word_count = model.first_grammar.vocabulary.word_index.word_count
    known = np.arange(len(readings["terminal"])) < readings["begin"][word_count]
    totals = np.bincount(
        readings["terminal"], np.exp(readings["log_weight"]) * np.where(known, 1 + VARIANT_SHARE, 1)
    )
    assert totals == pytest.approx(np.ones(len(totals)), abs=1e-5)


def test_unknown_words_are_tagged_by_shape_and_ending_in_any_script():
    stems = [f"{first}{second}" for first in "бвгд" for second in "аеоу"]
    trees = [
        Tree("S", [Tree(tag, [word])])
        for stem in stems
        for tag, word in [
            ("V", f"{stem}ать"),
            ("A", f"{stem}ный"),
            ("PN", f"{stem.title()}ный"),
            ("CD", f"{ord(stem[0])}{ord(stem[1])}"),
        ]
    ]
    model = kparse.train(trees, "k2")
    assert [model.parse([word]).tree.tags()[0] for word in ["жизать", "жизный", "Жизный", "77"]] == [
        "V",
        "A",
        "PN",
        "CD",
    ]


def test_brackets_and_capitals_find_the_lexicons_spelling(sample_model):
    words = ["The", "enzyme", "(", "lactase", ")", "GROWS", "."]
    tree = sample_model().parse(words).tree
    assert tree.words() == words
    assert tree.tags() == ["DT", "NN", "-LRB-", "NN", "-RRB-", "VBZ", "."]


def test_statuses(sample_model):
    model = sample_model("k2")
    assert model.parse([]) == kparse.Parse(Tree("ROOT"), -math.inf, "empty")
    assert model.parse(tags=["DT", "ZZ"]) == kparse.Parse(
        Tree.from_string("(ROOT (DT DT) (ZZ ZZ))"), -math.inf, "no-parse"
    )
    assert model.unknown_tags(tags=["DT", "ZZ"]) == ["ZZ"]
    assert model.parse(tags=["ZZ"] * MAX_LENGTH).status == "no-parse"
    assert model.parse(["the"] * (MAX_LENGTH + 1)).status == "too-long"
    assert model.parse(WORDS, max_length=8).status == "too-long"
    assert model.parse(tags=[".", "DT"]).status == "no-parse"
    assert sample_model("k2/fragments").parse(tags=[".", "DT"]).status == "fallback"
    with pytest.raises(kparse.InputError, match="limit of 1,000"):
        model.log_prob(["the"] * (MAX_LENGTH + 1))


def test_the_default_model_leaves_no_jumble_of_words_flat(sample, sample_model):
    random, words = Random(0), [word for tree in sample for word in tree.words()]
    sentences = [random.choices(words, k=random.randint(1, 12)) for _ in range(300)]
    assert {parse.status for parse in sample_model().parse_many(sentences)} == {"ok", "fallback"}


@pytest.mark.parametrize("scheme", ["k2", "k3:rule=0.1", "parent:h=1"])
def test_deep_trees_and_long_rules(scheme):
    deep = Tree.from_string("".join(f"(L{at} " for at in range(1500)) + "(T w)" + ")" * 1500)
    wide = Tree("W", [Tree("X", [Tree("U", ["u"])])] * 200)
    model = kparse.train([deep, wide], scheme)
    for tree in map(kparse.clean, (deep, wide)):
        assert model.parse(tree).tree == tree


def test_a_tag_and_a_phrase_may_be_spelled_alike():
    tree = Tree.from_string("(ROOT (X (X x) (Y (X y))))")
    model = kparse.train([tree], "k2")
    assert model.parse(tree) == kparse.Parse(tree, 0.0, "ok")
    assert model.parse(tags=["X"]).status == "no-parse"


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_batches_keep_their_order(sample, sample_model, threads):
    model, sentences = sample_model(), [tree.words() for tree in sample] * 2
    assert list(model.parse_many(sentences, threads=threads)) == [model.parse(words) for words in sentences]


def test_batches_are_lazy_and_leave_no_threads(sample_model):
    before, drawn = threading.active_count(), itertools.count()
    parses = sample_model().parse_many((WORDS for _ in drawn), threads=2)
    assert next(parses).status == "ok"
    parses.close()
    assert next(drawn) <= 64 * 512
    assert threading.active_count() == before


def test_a_bad_sentence_comes_after_those_before_it(sample_model):
    parses = sample_model().parse_many([WORDS, WORDS, "oops"], threads=2)
    assert [next(parses).status, next(parses).status] == ["ok", "ok"]
    with pytest.raises(TypeError):
        next(parses)


@pytest.mark.parametrize("may_block", [False, True])
def test_a_slow_item_does_not_hold_up_the_others(may_block):
    overtaken = threading.Event()

    def work(number):
        if number == 200:
            overtaken.set()
        return number or overtaken.wait(30)

    assert list(ordered_map(work, range(300), 2, may_block=may_block)) == [True, *range(1, 300)]


def test_models_pickle(sample_model, model_file):
    for model in (sample_model(), kparse.load(model_file())):
        assert pickle.loads(pickle.dumps(model)).parse(WORDS) == model.parse(WORDS)
