"""The stand-in, against NLTK's own parser."""

import inspect
import re
from random import Random

import nltk
import pytest
from grammars import word_rules

import kparse
from kparse.nltk import ViterbiParser, from_nltk, to_nltk


def assert_agree(grammar, sentences):
    ours, theirs = ViterbiParser(grammar), nltk.ViterbiParser(grammar)
    theirs._max_time = None
    probabilities = {(rule.lhs(), rule.rhs()): rule.prob() for rule in grammar.productions()}
    for words, batched in zip(sentences, ours.parse_sents(sentences), strict=True):
        found, expected = ours.parse_all(words), theirs.parse_all(words)
        assert list(batched) == found
        assert [tree.prob() for tree in found] == pytest.approx(
            [tree.prob() for tree in expected], rel=1e-6, abs=0
        )
        for tree in found:
            assert isinstance(tree, nltk.ProbabilisticTree) and tree.leaves() == list(words)
            assert all((rule.lhs(), rule.rhs()) in probabilities for rule in tree.productions())


def test_nltks_toy_grammars():
    texts = re.findall(
        r'toy_pcfg\d = PCFG.fromstring\(\s*"""(.*?)"""', inspect.getsource(nltk.parse.viterbi), re.DOTALL
    )
    first, second = map(nltk.PCFG.fromstring, texts)
    assert_agree(first, [text.split() for text in ("I saw the man with my telescope", "saw I", "")])
    words = ["the", "boy", "saw", "Jack", "with", "Bob", "under", "the", "table", "with", "a", "telescope"]
    assert_agree(second, [words])
    parser = ViterbiParser(first, trace=0)
    assert parser.grammar() is first and isinstance(parser, nltk.ParserI)
    assert parser.parse_one(["I", "ate"]) == nltk.ViterbiParser(first).parse_one(["I", "ate"])
    with pytest.raises(ValueError, match="does not cover"):
        parser.parse_one(["wombat"])
    bad, good = parser.parse_sents([["wombat"], ["I", "ate"]])
    assert len(list(good)) == 1
    with pytest.raises(ValueError, match="does not cover"):
        list(bad)


@pytest.mark.parametrize("seed", range(25))
def test_generated_grammars(seed):
    random = Random(seed)
    rules = [
        nltk.ProbabilisticProduction(
            nltk.Nonterminal(parent),
            [
                int(child.text[1]) if isinstance(child, kparse.Word) else nltk.Nonterminal(child)
                for child in children
            ],
            prob=p,
        )
        for parent, children, p in word_rules(random, cyclic=True)
    ]
    words = sorted({child for rule in rules for child in rule.rhs() if isinstance(child, int)})
    assert_agree(
        nltk.PCFG(nltk.Nonterminal("S"), rules), [random.choices(words, k=size) for size in range(1, 7)]
    )


def test_rules_that_nltk_never_applies():
    assert_agree(
        nltk.PCFG.fromstring("S -> 'a' [0.5] | A [0.25] | [0.25]\nA -> B [1]\nB -> A [1]"),
        [["a"], ["a", "a"]],
    )


def test_a_grammar_induced_from_craft(craft):
    trees = craft("train")[:600]
    grammar = nltk.induce_pcfg(
        nltk.Nonterminal("ROOT"), [rule for tree in trees for rule in to_nltk(tree).productions()]
    )
    assert_agree(grammar, [tree.words() for tree in trees if 4 <= len(tree.words()) <= 7][:4])


def test_trees_convert_both_ways(sample, sample_model):
    for tree in sample[:20]:
        assert to_nltk(tree) == nltk.Tree.fromstring(str(tree))
        assert from_nltk(to_nltk(tree)) == tree
    parse = sample_model().parse(sample[0])
    assert to_nltk(parse).logprob() * 0.6931471805599453 == pytest.approx(parse.log_prob)
    assert (
        str(from_nltk(nltk.Tree("S", ["go", nltk.Tree("NP", [("home", "NN")])])))
        == "(S (go go) (NP (NN home)))"
    )
