import pytest

from kparse import InputError, Tree
from kparse.trees.heads import HeadRules, dependencies, head_rules


@pytest.mark.parametrize(
    ("label", "children", "head"),
    [
        ("S", "NP VP .", 1),
        ("S-TPC-1", "NP-SBJ=2 VP-X .", 1),
        ("VP", "MD RB VP", 0),
        ("NP", "DT NML NN NNS", 3),
        ("NP", "NP PP", 0),
        ("NP", "NP , NP ,", 0),
        ("NP", "NNP POS", 1),
        ("NP", "DT NML -RRB-", 1),
        ("NML", "JJ HYPH NN", 2),
        ("NP", "NNS , CC NNS", 0),
        ("PP", "ADVP IN NP", 1),
        ("PRN", "-LRB- NP -RRB-", 1),
        ("FRAG", "NP PP .", 1),
        ("CAPTION", "LST NP S", 2),
        ("NEW", "`` A B", 1),
        ("NEW", ", .", 0),
    ],
)
def test_penn_rules(label, children, head):
    assert head_rules().head_child(label, children.split()) == head


@pytest.mark.parametrize(
    ("rules", "head"),
    [
        ("X left B A", 1),
        ("X right A B", 2),
        ("X first B A", 0),
        ("X last A B", 3),
        ("# no match\nY,X left Z\nX first C", 4),
        ("X right Z", 4),
        ("* right\nY left", 4),
        ("X left B-SBJ", 3),
    ],
)
def test_own_rules(rules, head):
    assert HeadRules(rules).head_child("X", ["A", "B", "A", "B-SBJ", "C", "."]) == head


def test_a_bad_table_names_its_line(tmp_path):
    (tmp_path / "heads").write_text("S left VP\nNP rigth NN\n")
    with pytest.raises(InputError, match="heads:2: a head rule is"):
        head_rules(tmp_path / "heads")
    with pytest.raises(InputError, match="no head rules"):
        HeadRules("# nothing")


def test_dependencies():
    tree = Tree.from_string("(S (NP (DT the) (NN dog)) (VP (VBD ran) (PP (IN to) (NP (PRP us)))) (. .))")
    assert dependencies(tree) == [1, 2, None, 2, 3, 2]


def test_every_word_of_the_sample_reaches_one_root(sample):
    for tree in sample:
        governors = dependencies(tree)
        assert governors.count(None) == 1
        for word in range(len(governors)):
            for _ in governors:
                word = None if word is None else governors[word]
            assert word is None
