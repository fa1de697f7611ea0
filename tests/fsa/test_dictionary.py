import pickle
import re
from collections.abc import MutableSet
from random import Random

import pytest
from languages import STRINGS, minimal_size, random_pattern

from kparse import InputError
from kparse.automata import Dictionary
from kparse.errors import InfiniteSetError


@pytest.mark.parametrize("seed", range(60))
def test_every_edit_leaves_the_right_minimal_automaton(seed):
    random = Random(seed)
    pattern = random_pattern(random) if seed % 4 else ""
    dictionary = Dictionary.from_regex(pattern)
    expected = {string for string in STRINGS if re.fullmatch(pattern, string)}
    for _ in range(40):
        assert {string for string in STRINGS if string in dictionary} == expected
        assert (dictionary.state_count, dictionary.transition_count) == minimal_size(dictionary)
        word, edit = random.choice(STRINGS[:31]), random.choice(["add", "discard"])
        getattr(dictionary, edit)(word)
        getattr(expected, edit)(word)
    for string in STRINGS[:31]:
        (dictionary.add if re.fullmatch(pattern, string) else dictionary.discard)(string)
    assert dictionary == Dictionary.from_regex(pattern)


def test_the_papers_example():
    dictionary = Dictionary.from_regex("(ba)+|bar")
    counts = [dictionary.state_count]
    dictionary.add("bra")
    counts.append(dictionary.state_count)
    dictionary.remove("baba")
    assert [*counts, dictionary.state_count] == [6, 7, 9]


def test_the_start_state_can_merge():
    dictionary = Dictionary.from_regex("(ab)*")
    dictionary.remove("ab")
    dictionary.add("ab")
    assert dictionary.state_count == 2


def test_all_of_unicode_in_any_order(tmp_path):
    random = Random(0)
    letters = ["\0", "a", "é", "Ā", "\ud800", "\U0010ffff", *map(chr, range(40, 240))]
    words = [
        "".join(random.choices(letters[: random.choice([6, 206])], k=random.randrange(5)))
        for _ in range(4000)
    ]
    grown = Dictionary()
    grown.update([*words, "extra"])
    grown.remove("extra")
    grown.save(tmp_path / "words")
    ordered = sorted(set(words))
    for dictionary in (
        grown,
        Dictionary(words),
        Dictionary.load(tmp_path / "words"),
        pickle.loads(pickle.dumps(grown)),
    ):
        assert dictionary == grown
        assert dictionary.state_count == grown.state_count
        assert list(dictionary) == ordered == [dictionary.word(at) for at in range(len(dictionary))]
        assert list(map(dictionary.index, ordered)) == list(range(len(ordered)))
    assert list(grown.with_prefix("a")) == [word for word in ordered if word.startswith("a")]
    for word in words:
        grown.discard(word)
    assert (len(grown), grown.state_count, grown.transition_count) == (0, 1, 0)


def test_it_is_a_mutable_set():
    words = Dictionary(["a", "b"])
    assert isinstance(words, MutableSet)
    assert (words | {"c"}, words & {"b"}, words - {"a"}) == ({"a", "b", "c"}, {"b"}, {"b"})
    assert 1 not in words
    with pytest.raises(KeyError):
        words.remove("c")
    with pytest.raises(TypeError):
        words.add(b"c")
    with pytest.raises(RuntimeError, match="changed during iteration"):
        for word in words:
            words.add(word + "x")
    long = "x" * 200_000
    assert list(Dictionary([long])) == [long]


def test_an_infinite_dictionary_says_so():
    numbers = Dictionary.from_regex("[0-9]+|none")
    for attempt in (len, iter, lambda words: words.index("1"), lambda words: words.with_prefix("4")):
        with pytest.raises(InfiniteSetError):
            attempt(numbers)
    assert numbers
    assert numbers != {"1"}
    assert list(numbers.with_prefix("n")) == ["none"]
    assert '[label="0-9"]' in numbers.to_dot()
    numbers.clear()
    assert not numbers
    with pytest.raises(OverflowError):
        len(Dictionary.from_regex("[a-z]{40}"))


def test_addresses():
    addresses = Dictionary.from_regex(r"^[\w.]+@\w+(\.[a-z]{2,3})+$")
    assert ["a.b@c.org" in addresses, "a@b" in addresses] == [True, False]


@pytest.mark.parametrize(
    "pattern",
    [
        "(",
        ")",
        "[a",
        "*a",
        "a**",
        "[z-a]",
        "a{3,1}",
        r"(a)\1",
        "(?=a)",
        "a^",
        "\\",
        "(" * 200,
        "a{999999}",
        "a{99999999999999999999,3}",
        ".{30}",
        "[ab]*a[ab]{20}",
    ],
)
def test_bad_or_huge_patterns_are_refused(pattern):
    with pytest.raises(InputError, match="regular expression"):
        Dictionary.from_regex(pattern)


@pytest.mark.parametrize(
    "alphabet",
    ["ab", "ab\0é\U0001f600", "".join(map(chr, range(0x4E00, 0x4E00 + 254))), "".join(map(chr, range(300)))],
    ids=len,
)
def test_long_runs_of_look_ups_between_edits(alphabet):
    random = Random(0)
    pool = ["".join(random.choices(alphabet, k=random.randint(0, 6))) for _ in range(3000)]
    expected = set(pool[::2])
    words = Dictionary(expected)
    pool += [word + extra for word in pool[:300] for extra in ("z", "\U0010ffff")]
    for word in pool[:3]:
        assert [each in words for each in pool * 3] == [each in expected for each in pool * 3]
        words ^= {word}
        expected ^= {word}


def test_tables_with_an_unreachable_state_are_refused():
    arrays = Dictionary(["ab", "c"]).to_arrays()
    arrays["offsets"][0] = 1
    with pytest.raises(ValueError, match="no word passes through"):
        Dictionary.from_arrays(arrays)
