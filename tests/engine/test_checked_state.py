"""Nothing that Python can reach changes what compiled code has checked."""

import contextlib
import shutil
import threading

import numpy as np
import pytest

import kparse
from kparse import Sentence, Tree
from kparse.automata import StateMerger
from kparse.compiler.index import compile_index
from kparse.embedding import IntegerParser

WORDS = ["The", "girl", "saw", "the", "man", "."]
SCHEMES = ["k2", "latent:cycles=1"]


def test_a_sentence_cannot_be_changed(sample_model):
    sentence = Sentence(["a"] * 3, ["ZZ"] * 3)
    sentence.words.clear()
    sentence.tags.clear()
    with pytest.raises(TypeError, match="cannot be changed"):
        sentence.__init__(["b"] * 9)
    assert sample_model().parse(sentence).tree.words() == ["a"] * 3


def test_objects_that_change_their_answers_are_read_once(sample_model):
    class Rising:
        value = 0

        def __index__(self):
            self.value += 2
            return self.value

    class Long(str):
        def __str__(self):
            return self

        def __len__(self):
            return 10**6

    assert Sentence(WORDS, required=[(0, Rising())]).required == ((None, 0, 2),)
    assert sample_model().parse(list(map(Long, WORDS))) == sample_model().parse(WORDS)


def test_a_tree_cannot_hold_itself():
    tree = Tree.__new__(Tree)
    with pytest.raises(TypeError, match="must be trees"):
        tree.__init__("A", [tree])


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_models_tables_cannot_be_changed(sample, scheme):
    given = {name: array.copy() for name, array in kparse.train(sample[:40], scheme).arrays.items()}
    model = kparse.Model(given)
    expected, vocabulary = model.k_best(WORDS, 3), model.first_grammar.vocabulary
    assert expected
    for array in given.values():
        array.view(np.uint8)[:] = 0x7F
    for arrays in (model.arrays, vocabulary.readings, vocabulary.index.arrays):
        for array in arrays.values():
            with pytest.raises(ValueError, match="WRITEABLE"):
                array.setflags(write=True)
            array.__setstate__(np.zeros(1).__reduce__()[2])
        arrays.clear()
    vocabulary.index.label_names.clear()
    for edit in (
        lambda words: words.add("zebra"),
        lambda words: words.discard("the"),
        lambda words: words.clear(),
    ):
        with pytest.raises(TypeError, match="cannot be changed"):
            edit(vocabulary.word_index.words)
    assert model.k_best(WORDS, 3) == expected


def test_a_grammar_is_checked_again_when_it_is_compiled(sample):
    grammar = kparse.train(sample, "k2").first_grammar.source.grammar()
    grammar.children[0] = 10**9
    with pytest.raises(ValueError, match="do not fit"):
        compile_index(grammar)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_loaded_model_outlives_its_file(sample_model, model_file, tmp_path, scheme):
    live = shutil.copy(model_file(scheme), tmp_path / "live.kp")
    model = kparse.load(live)
    for content in (model_file("parent").read_bytes(), b""):
        live.write_bytes(content)
        assert model.parse(WORDS) == sample_model(scheme).parse(WORDS)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_ranking_ends_when_its_parser_is_used_again(sample_model, scheme):
    parser = sample_model(scheme).stages[0].new_parser()
    trees = parser.ranked(Sentence(WORDS))
    parser.best(Sentence(WORDS[3:5] + WORDS[2:]))
    with pytest.raises(RuntimeError, match="another sentence"):
        next(trees)


def in_four_threads(work):
    def run():
        for _ in range(30):
            with contextlib.suppress(RuntimeError):
                work()

    threads = [threading.Thread(target=run) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()


@pytest.mark.parametrize("scheme", SCHEMES)
def test_threads_that_share_a_parser_get_right_answers_or_an_error(sample, sample_model, scheme):
    parser, sentences = IntegerParser(sample_model(scheme)), [Sentence(tree.words()) for tree in sample]
    expected, found = parser.parse_batch(sentences)[2].tolist(), []
    in_four_threads(lambda: found.append(parser.parse_batch(sentences)[2].tolist()))
    assert found
    assert all(log_probs == expected for log_probs in found)


def test_threads_that_share_a_merger_leave_it_sound(sample):
    shared, alone = StateMerger(sample), StateMerger(sample)
    in_four_threads(lambda: next(iter(shared), None))
    next(step for step in alone if step.states == shared.state_count)
    assert shared.classes() == alone.classes()
