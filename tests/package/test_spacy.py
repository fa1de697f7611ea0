import pytest
import spacy
from spacy.tokens import Doc, DocBin

import kparse.spacy

TEXT = "The old dog barked. We saw a fox."


@pytest.fixture(params=["sentencizer", "alone"])
def nlp(request, model_file):
    nlp = spacy.blank("en")
    if request.param == "sentencizer":
        nlp.add_pipe("sentencizer")
    nlp.add_pipe("kparse", config={"model": str(model_file())})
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
    for copy in (Doc(nlp.vocab).from_bytes(doc.to_bytes()), unpacked):
        assert (strings(copy), copy[:3]._.labels) == (strings(doc), ("NP",))


def test_a_document_that_was_not_parsed():
    with pytest.raises(ValueError, match="has not been parsed"):
        _ = spacy.blank("en")(TEXT)[:]._.labels
