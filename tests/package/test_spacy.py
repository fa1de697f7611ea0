import gc
import pickle
import random
import shutil
import weakref
from pathlib import Path

import pytest
import spacy
from spacy.tokens import Doc, DocBin, Span, Token
from spacy.tokens.underscore import Underscore

import kparse.spacy
from kparse import InputError, KparseError, Tree

TEXT = "The old dog barked. We saw a fox."
SAVED = Path(__file__).parents[1] / "saved"


def pipeline(model, **config):
    nlp = spacy.blank("en")
    nlp.add_pipe("kparse", config={"model": str(model), **config})
    return nlp


@pytest.fixture(scope="module")
def alone(model_file):
    return pipeline(model_file())


@pytest.fixture(scope="module", params=["sentencizer", "alone"])
def nlp(request, model_file):
    nlp = pipeline(model_file())
    if request.param == "sentencizer":
        nlp.add_pipe("sentencizer", first=True)
    return nlp


def strings(doc):
    return [sentence._.parse_string for sentence in doc.sents]


def test_the_attributes(nlp, sample_model):
    doc = nlp(TEXT)
    assert strings(doc) == [str(parse.tree.children[0]) for parse in sample_model().parse_text(TEXT)]
    first, second = doc.sents
    subject, verb, stop = first._.children
    assert [span._.labels for span in (first, subject, verb, stop)] == [("S",), ("NP",), ("VP",), ()]
    assert (subject.text, verb._.parse_string) == ("The old dog", "(VP (VBD barked))")
    assert (first._.parent, subject._.parent.text, doc[1]._.parent) == (None, first.text, subject)
    assert (doc[1]._.parse_string, list(verb._.children)) == ("(JJ old)", [])
    assert (
        "|".join(span.text for span in second._.constituents)
        == "We saw a fox.|We|saw a fox|saw|a fox|a|fox|."
    )
    with pytest.raises(ValueError, match="not a constituent"):
        _ = doc[1:3]._.labels


def test_white_space_is_left_out_of_trees(nlp):
    doc = nlp("  The old\n dog barked.  We saw a fox.\n")
    assert list(filter(None, strings(doc))) == strings(nlp(TEXT))
    assert next(next(doc.sents)._.children).text == "The old\n dog"
    assert (doc[3]._.labels, doc[3]._.parent) == ((), None)
    assert [strings(nlp(text)) for text in ("", " \n")] == [[], [""]]
    assert nlp(" Go\n")[1]._.parse_string.count("Go") == 1


def test_quotes_and_brackets_are_spelled_as_in_the_treebank(nlp):
    (string,) = strings(nlp("“We didn’t (really) go”"))
    assert " ".join(kparse.Tree.from_string(string).words()) == "`` We did n't -LRB- really -RRB- go ''"


def test_pipe_parses_a_batch_at_once(nlp, monkeypatch):
    texts = [TEXT, "", "It rained.", "Dogs bark."]
    expected, calls, parse_many = [strings(nlp(text)) for text in texts], [], kparse.Model.parse_many
    monkeypatch.setattr(
        kparse.Model, "parse_many", lambda *given, **named: calls.append(1) or parse_many(*given, **named)
    )
    assert [strings(doc) for doc in nlp.pipe(texts, batch_size=2)] == expected
    assert len(calls) == 2


def test_results_survive_serialisation(nlp):
    doc = nlp(TEXT)
    packed = DocBin(docs=[doc], store_user_data=True).to_bytes()
    (unpacked,) = DocBin(store_user_data=True).from_bytes(packed).get_docs(nlp.vocab)
    for copy in (
        Doc(nlp.vocab).from_bytes(doc.to_bytes()),
        unpacked,
        pickle.loads(pickle.dumps(doc)),
        doc.copy(),
    ):
        assert (strings(copy), copy[:3]._.labels) == (strings(doc), ("NP",))


def test_a_document_that_was_not_parsed():
    with pytest.raises(ValueError, match="has not been parsed"):
        _ = spacy.blank("en")(TEXT)[:]._.labels


def test_every_constituent_is_the_parsers(alone, sample, sample_model):
    chance = random.Random(0)
    for gold in sample[::5]:
        words = [each for word in gold.words() for each in [word, "\n"][: 1 + (chance.random() < 0.2)]]
        doc = alone(Doc(alone.vocab, words, sent_starts=[True] + [False] * (len(words) - 1)))
        tokens = [token for token in doc if not token.is_space]
        tree = sample_model().parse(Tree.from_string(doc[:]._.parse_string).words()).tree
        assert doc[:]._.parse_string == str(tree if len(tree.children) > 1 else tree.children[0])
        assert [token.tag_ for token in tokens] == tree.tags()
        for label, start, end in tree.brackets():
            assert label in doc[tokens[start].i : tokens[end - 1].i + 1]._.labels


def test_white_space_at_an_edge_does_not_matter(nlp):
    doc = nlp("The dog barked.\nIt\nran.")
    assert doc[0:4]._.labels == doc[0:5]._.labels == doc[4:9]._.labels == ("S",)
    assert doc[4:7]._.parse_string == doc[5]._.parse_string == "(NP (PRP It))"
    assert doc[0:2]._.parent in list(doc.sents)


def test_it_is_made_by_name_from_the_ready_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nlp = spacy.blank("en")
    nlp.add_pipe("kparse")
    nlp.to_disk("saved")
    assert strings(nlp("Close the window.")) == ["(S (VP (VB Close) (NP (DT the) (NN window))) (. .))"]
    assert strings(nlp(TEXT)) == strings(pipeline("english")(TEXT)) == strings(spacy.load("saved")(TEXT))


def test_a_saved_pipeline_is_whole(alone, model_file, tmp_path):
    nlp = pipeline(shutil.copy(model_file(), tmp_path / "own.kp"), decode="mbr")
    (tmp_path / "own.kp").unlink()
    nlp.to_disk(tmp_path / "here")
    copies = [
        spacy.load((tmp_path / "here").rename(tmp_path / "there")),
        type(nlp).from_config(nlp.config).from_bytes(nlp.to_bytes()),
        pickle.loads(pickle.dumps(nlp)),
    ]
    for copy in copies:
        assert strings(copy(TEXT)) == strings(alone(TEXT))
        assert copy.get_pipe("kparse").options["decode"] == "mbr"
    (tmp_path / "there" / "kparse" / "model.kp").unlink()
    with pytest.raises(InputError, match=r"model\.kp: no such file"):
        spacy.load(tmp_path / "there")


def test_spacy_may_look_for_a_model_whose_file_is_gone(tmp_path):
    """Whether it does while it loads a pipeline depends on the order of a set."""
    nlp = pipeline(tmp_path / "gone.kp")
    assert not hasattr(nlp.get_pipe("kparse"), "model")
    with pytest.raises(InputError, match=r"gone\.kp: no such file"):
        nlp(TEXT)


def test_a_pipeline_saved_without_its_model_uses_the_file_that_it_names(alone, tmp_path):
    alone.to_disk(tmp_path)
    shutil.rmtree(tmp_path / "kparse")
    assert strings(spacy.load(tmp_path)(TEXT)) == strings(alone(TEXT))
    with pytest.raises(InputError, match="no such file"):
        alone.get_pipe("kparse").from_disk(tmp_path / "mistyped" / "kparse")


def test_wrong_settings(model_file):
    with pytest.raises(InputError, match=r"missing\.kp: no such file"):
        pipeline("missing.kp")(TEXT)
    for model in (model_file(), "english"):
        with pytest.raises(ValueError, match="decode must be"):
            pipeline(model, decode="best")


def test_documents_saved_in_the_first_format(alone):
    first, second, empty, blank = DocBin().from_disk(SAVED / "documents-1.spacy").get_docs(alone.vocab)
    assert strings(first) == [
        "(S (NP (DT The) (JJ old) (NN dog)) (VP (VBD barked)) (. .))",
        "(S (NP (PRP We)) (VP (VBD saw) (NP (DT a) (NN fox))) (. .))",
    ]
    assert (first[8]._.parent.text, first[0]._.parse_status) == ("a fox", None)
    assert [child.text for child in second[:]._.children] == ["“", "We didn’t\n go", "”"]
    assert (strings(empty), strings(blank)) == ([], [""])
    cut = first[5:].as_doc(copy_user_data=True)
    with pytest.raises(InputError, match="tokens have changed"):
        strings(cut)
    assert strings(alone(cut)) == strings(first)[1:]


def test_a_newer_format_is_refused(alone):
    doc = alone(TEXT)
    doc.user_data = {key: [99, "other"] for key in doc.user_data}
    with pytest.raises(InputError, match="upgrade kparse"):
        strings(doc)


def test_merging_a_constituent(alone):
    read, unread = alone(TEXT), alone(TEXT)
    before = strings(read)
    for doc in (read, unread):
        with doc.retokenize() as retokenizer:
            retokenizer.merge(doc[0:3])
        assert strings(doc) == before
        assert (doc[0]._.labels, doc[1]._.parse_string) == (("NP",), "(VP (VBD barked))")
        assert [span.text for span in doc[:3]._.constituents] == [doc[:3].text, "The old dog", "barked", "."]
        assert (list(doc[:1]._.children), doc[6]._.parent.text) == ([], "a fox")


def test_merging_across_constituents(alone):
    doc = alone(TEXT)
    before = strings(doc)
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[2:4])
    assert strings(doc) == before
    for ask in (lambda: doc[2]._.labels, lambda: doc[0]._.parent, lambda: list(doc[:4]._.children)):
        with pytest.raises(InputError, match=r"merged.*parse the document again"):
            ask()
    assert "dog_barked)" in alone.get_pipe("kparse")(doc)[2]._.parse_string


def test_splitting_a_token(alone):
    doc = alone(TEXT)
    before = strings(doc)
    with doc.retokenize() as retokenizer:
        retokenizer.split(doc[3], ["bark", "ed"], heads=[(doc[3], 0), (doc[3], 0)])
    assert [doc[:6]._.parse_string, doc[6:]._.parse_string] == before
    assert (doc[3:5]._.labels, doc[6]._.parse_string) == (("VP",), "(NP (PRP We))")
    with pytest.raises(InputError, match="merged or split"):
        _ = doc[3]._.labels


@pytest.mark.filterwarnings("error")
def test_documents_cut_and_joined(alone):
    doc = alone("The dog barked. The cat smiled.\n\nWe saw a fox.")
    trees, parts = strings(doc), [span.as_doc(copy_user_data=True) for span in doc.sents]
    assert [strings(part) for part in parts] == [[tree] for tree in trees]
    for order in ([0, 1, 2], [2, 1, 0], [1, 1], [0, 0, 2]):
        assert strings(Doc.from_docs([parts[at] for at in order])) == [trees[at] for at in order]
    # The stray entry of the first sentence falls just on the other one, which is as long.
    other = alone("The fox smiled.")
    assert strings(Doc.from_docs([other, parts[1]])) == [*strings(other), trees[1]]
    with pytest.raises(InputError, match="has not been parsed"):
        _ = Doc.from_docs([parts[0], alone.make_doc("The fox smiled.")])[4]._.labels


def test_a_document_cut_from_a_sentence(alone):
    part = alone(TEXT)[7:9].as_doc(copy_user_data=True)
    assert (part[:]._.parse_string, part[:]._.parent) == ("(NP (DT a) (NN fox))", None)
    assert part[0]._.parent.text == "a fox"


def test_reading_does_not_keep_a_document_alive(alone):
    doc = alone(TEXT)
    strings(doc)
    alive = weakref.ref(doc)
    del doc
    gc.collect()
    assert alive() is None


def test_tags_are_filled_and_obeyed_on_request(alone, model_file):
    assert [token.tag_ for token in alone("We saw\n a fox.")] == ["PRP", "VBD", "", "DT", "NN", "."]
    for nlp, tag in ((alone, "NN"), (pipeline(model_file(), use_tags=True), "NNS")):
        doc = nlp.make_doc("We saw a fox.")
        doc[3].tag_ = "NNS"
        assert [token.tag_ for token in nlp(doc)] == ["PRP", "VBD", "DT", "NNS", "."]
        assert f"({tag} fox)" in doc[3]._.parse_string
    doc[0].tag_ = "ODD"
    with pytest.warns(UserWarning, match="no tag 'ODD'"):
        assert (nlp(doc)[0].tag_, doc[0]._.parse_string) == ("ODD", "(NP (PRP We))")
    assert strings(nlp(TEXT)) == strings(alone(TEXT))


def test_each_token_is_marked_as_a_sentence_start_or_not(alone):
    doc = alone("  The dog barked.\n\nWe saw a fox.")
    assert doc.to_array("SENT_START").astype(int).tolist() == [1, -1, -1, -1, -1, -1, 1, -1, -1, -1, -1]


def test_one_batch_may_have_several_vocabularies(alone):
    docs = [spacy.blank("en")("We saw a fox.") for _ in range(2)]
    for doc in alone.get_pipe("kparse").pipe(docs):
        assert [token.tag_ for token in doc] == ["PRP", "VBD", "DT", "NN", "."]


def test_a_sentence_that_is_too_long(alone):
    with pytest.warns(UserWarning, match="1,100 tokens that begins 'dog dog.* is too long") as caught:
        doc = alone("dog " * 1099 + ". We saw a fox.")
    long, short = doc.sents
    assert (len(caught), long._.labels, len(list(long._.children))) == (1, (), 1100)
    assert [each._.parse_status for each in (long, long[3:9], short, short[1])] == ["too-long"] * 2 + [
        "ok"
    ] * 2
    with pytest.raises(InputError, match="not within one sentence"):
        _ = doc[:]._.parse_status


def test_a_sentence_of_many_characters(alone):
    doc = alone(Doc(alone.vocab, ["We", " " * 40_000, "saw", "a", "fox"], sent_starts=[True] + [False] * 4))
    assert doc[3:]._.parse_string == "(NP (DT a) (NN fox))"


def test_a_clash_of_names_is_reported_and_has_a_way_round(model_file, monkeypatch):
    monkeypatch.setattr(Underscore, "span_extensions", {})
    monkeypatch.setattr(Underscore, "token_extensions", {})
    Span.set_extension("labels", default="mine")
    with pytest.raises(KparseError, match=r'registered Span._.labels;.*"prefix": "kparse_"'):
        pipeline(model_file())
    assert not Token.has_extension("labels")
    doc = pipeline(model_file(), prefix="kparse_")(TEXT)
    assert (doc[:3]._.labels, doc[:3]._.kparse_labels) == ("mine", ("NP",))
    assert not Span.has_extension("parent")
