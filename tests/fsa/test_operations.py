"""Set operations and searches, against brute force on generated regular expressions."""

import operator
import re
from itertools import product
from random import Random

import pytest
from languages import STRINGS, minimal_size, random_pattern

import kparse
from kparse.automata import Dictionary
from kparse.fsa import operations
from kparse.fsa._dfa import Dfa

OPERATIONS = {
    "union": (operator.or_, operator.ior),
    "intersection": (operator.and_, operator.iand),
    "difference": (operator.sub, operator.isub),
    "symmetric_difference": (operator.xor, operator.ixor),
}
COMPARISONS = [operator.le, operator.lt, operator.ge, operator.gt, operator.eq, operator.ne]


def language(random):
    """A dictionary and its short strings, of which there are several. Most are infinite."""
    while True:
        pattern = random_pattern(random)
        short = {string for string in STRINGS if re.fullmatch(pattern, string)}
        dictionary = Dictionary.from_regex(pattern)
        if len(short) > 2 and (not dictionary.is_finite or random.random() < 0.2):
            return dictionary, short


def check(dictionary, short):
    assert {string for string in STRINGS if string in dictionary} == short
    assert (dictionary.state_count, dictionary.transition_count) == minimal_size(dictionary)


def memberships(first, second):
    """Each (in the first, in the second) that some string has, however long, by a search over pairs."""
    both = [dictionary.to_arrays() for dictionary in (first, second)]

    def follow(arrays, state, label):
        span = slice(*arrays["offsets"][state : state + 2]) if state is not None else slice(0)
        return dict(zip(arrays["labels"][span], arrays["targets"][span], strict=True)).get(label)

    reached = {(0, 0): ""}
    for pair in (waiting := [(0, 0)]):
        for letter in "ab":
            after = follow(both[0], pair[0], ord(letter)), follow(both[1], pair[1], ord(letter))
            if after not in reached:
                reached[after] = reached[pair] + letter
                waiting.append(after)
    return {(string in first, string in second) for string in reached.values()}


@pytest.mark.parametrize("seed", range(60))
def test_operations_give_the_right_minimal_automaton(seed):
    random = Random(seed)
    (first, ours), (second, theirs) = language(random), language(random)
    for name, (binary, in_place) in OPERATIONS.items():
        result, expected = binary(first, second), binary(ours, theirs)
        check(result, expected)
        edited = first.copy()
        assert in_place(edited, second) is edited
        assert edited == result == getattr(first, name)(second)
        word = random.choice(STRINGS[:31])
        check(result ^ {word}, expected ^ {word})
        check(binary(first, theirs), expected)
        check(binary(ours, second), expected)
        check(in_place(edited, edited), binary(expected, expected))
    check(first, ours)
    check(first.complement("ab"), set(STRINGS) - ours)
    check(first.complement("a"), {string for string in STRINGS if "b" not in string} - ours)
    assert first.complement("ab").complement("ab") == first


@pytest.mark.parametrize("seed", range(30))
def test_comparisons(seed):
    random = Random(seed)
    (first, ours), (second, _) = language(random), language(random)
    for other in (second, first.copy(), first | second, first & second, second - first):
        kinds = memberships(first, other)
        left, right = ({kind for kind in kinds if kind[side]} for side in (0, 1))
        assert [test(first, other) for test in COMPARISONS] == [test(left, right) for test in COMPARISONS]
        assert first.isdisjoint(other) == left.isdisjoint(right)
    whole = set(first) if first.is_finite else ours | {"one of infinitely many more"}
    for other in (ours, ours | {"c", 1}, set(sorted(ours)[1:]), frozenset()):
        assert [test(first, other) for test in COMPARISONS] == [test(whole, other) for test in COMPARISONS]
        assert [test(other, first) for test in COMPARISONS] == [test(other, whole) for test in COMPARISONS]
        assert first.issubset(iter(other)) == whole.issubset(other)


@pytest.mark.parametrize("size", [5, 600])
def test_word_lists_with_runs_of_characters(size):
    random = Random(size)
    letters = "\0abcdxyz\ud800\U0010fffe\U0010ffff"
    ours, theirs = (
        {"".join(random.choices(letters, k=random.randrange(6))) for _ in range(count)}
        for count in (900, size)
    )
    for binary, in_place in OPERATIONS.values():
        expected = Dictionary(binary(ours, theirs))
        assert expected
        assert binary(Dictionary(ours), Dictionary(theirs)) == expected
        assert in_place(Dictionary(ours), Dictionary(theirs)) == expected


def test_operands_that_are_no_dictionaries():
    numbers = Dictionary.from_regex("[0-9]+")
    assert numbers.intersection(["1", "2", "x", 3], iter(["2"])) == {"2"} == {"2", "x"} & numbers
    assert numbers.union(["x"], ["y"]).difference(numbers, ["x", 3]) == {"y"}
    assert "1" not in numbers.symmetric_difference(["1", "1"])
    assert Dictionary.from_regex("[a-z]{40}") != {"a"}
    for attempt in (lambda: numbers | 1, lambda: numbers | {1}, lambda: numbers <= ["1"]):
        with pytest.raises(TypeError):
            attempt()


def test_the_complement_over_all_of_unicode():
    numbers = Dictionary.from_regex("[0-9]+")
    others = ~numbers
    assert [word in others for word in ("", "12", "1x", "\U0010ffff")] == [True, False, True, True]
    assert others.state_count == 3
    assert ~others == numbers
    assert Dictionary().complement("") == {""}
    with pytest.raises(kparse.InputError, match=r"complement is too large.*give an alphabet"):
        Dictionary(["x" * 30]).complement()


def test_a_product_that_explodes_is_refused(monkeypatch):
    monkeypatch.setattr(operations, "MAX_TRANSITIONS", 1000)
    words = Dictionary.from_regex("(a{97})*")
    with pytest.raises(kparse.InputError, match="union is too large"):
        words |= Dictionary.from_regex("(a{89})*")
    assert words.state_count == 97


@pytest.mark.parametrize(
    "damage",
    [{"labels": [1, 1]}, {"targets": [0, 2]}, {"offsets": [0, 2, 1]}, {"final": []}, {"labels": [-1, 0]}],
    ids=str,
)
def test_tables_are_checked(damage):
    with pytest.raises(ValueError, match=r"out of|do not fit"):
        Dfa({"final": [0, 1], "offsets": [0, 2, 2], "labels": [0, 1], "targets": [1, 1]} | damage)


@pytest.mark.parametrize("seed", range(20))
def test_the_longest_prefix(seed):
    dictionary, short = language(Random(seed))
    for text in STRINGS:
        expected = max((word for word in short if text.startswith(word)), key=len, default=None)
        assert dictionary.longest_prefix(text) == dictionary.longest_prefix(f"é{text}€", 1) == expected
    with pytest.raises(IndexError):
        dictionary.longest_prefix("ab", 3)


def levenshtein(first, second):
    table = {}
    for row, column in product(range(len(first) + 1), range(len(second) + 1)):
        table[row, column] = row + column
        if row and column:
            change = table[row - 1, column - 1] + (first[row - 1] != second[column - 1])
            table[row, column] = min(change, table[row - 1, column] + 1, table[row, column - 1] + 1)
    return table[len(first), len(second)]


@pytest.mark.parametrize("seed", range(30))
def test_words_within_a_distance(seed):
    random = Random(seed)
    dictionary, short = language(random)
    found = 0
    for length in range(6):
        word = "".join(random.choices("aabbc", k=length))
        ranked = sorted((levenshtein(word, other), other) for other in short)
        for most in range(7 - length):  # no longer string is within reach
            expected = [(other, distance) for distance, other in ranked if distance <= most]
            assert list(dictionary.within_distance(word, most)) == expected
            found += len(expected)
        everything = Dictionary(short).within_distance(word, 10**30)
        assert list(everything) == [(other, distance) for distance, other in ranked]
    assert found


def test_a_search_refuses_misuse():
    words = Dictionary(["a", "b"])
    with pytest.raises(ValueError, match="negative"):
        words.within_distance("a", -1)
    with pytest.raises(TypeError):
        words.within_distance(b"a")
    with pytest.raises(RuntimeError, match="changed during iteration"):
        for _ in words.within_distance("a"):
            words.clear()


def test_a_models_words_cannot_be_changed_in_place(sample_model):
    words = sample_model("k2").first_grammar.vocabulary.word_index.words
    numbers = Dictionary.from_regex("[0-9]+")
    for _, in_place in OPERATIONS.values():
        with pytest.raises(TypeError, match="cannot be changed"):
            in_place(words, numbers)
    assert words | numbers > words


def test_the_commands(run, tmp_path):
    first, second = Dictionary.from_regex("(ab)+|b"), Dictionary.from_regex("a[ab]*")
    first.save(tmp_path / "first")
    second.save(tmp_path / "second")
    for name, (binary, _) in OPERATIONS.items():
        run("dict", name.replace("_", "-"), "first", "second", "-o", "result")
        assert Dictionary.load(tmp_path / "result") == binary(first, second)
    run("dict", "complement", "first", "--alphabet", "abc", "-o", "result")
    assert Dictionary.load(tmp_path / "result") == first.complement("abc")
    assert run("dict", "longest", "first", "ababa", "a", "bb", code=1).stdout == "abab\n\nb\n"
    assert run("dict", "near", "first", "abb", "--distance", 2).stdout == "ab\t1\nabab\t1\nb\t2\n"
