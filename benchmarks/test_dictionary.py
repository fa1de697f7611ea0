"""The dictionary beside dawg2 and marisa-trie, on Debian's wamerican-insane list, shuffled."""

from pathlib import Path
from random import Random

import pytest

from kparse.automata import Dictionary

BUILDERS = {
    "kparse": ("kparse.automata", "Dictionary"),
    "dawg2": ("dawg", "DAWG"),
    "marisa-trie": ("marisa_trie", "Trie"),
}


@pytest.fixture(scope="module")
def words(pytestconfig):
    path = Path(pytestconfig.getoption("words"))
    if not path.exists():
        pytest.skip(f"needs the word list {path}")
    words = path.read_text(encoding="utf-8").split()
    Random(0).shuffle(words)
    return words


@pytest.fixture(params=BUILDERS)
def build(request):
    module, name = BUILDERS[request.param]
    return getattr(pytest.importorskip(module), name)


def test_building(benchmark, report, build, words):
    benchmark.pedantic(build, (words,), rounds=5)
    report(seconds=benchmark.stats.stats.min)


def test_look_up(benchmark, report, build, words):
    built = build(words)
    assert benchmark.pedantic(lambda: sum([word in built for word in words]), rounds=7) == len(words)
    report(nanoseconds=benchmark.stats.stats.min / len(words) * 1e9)


def test_editing(benchmark, report, words):
    dictionary, some = Dictionary(words), words[:50_000]

    def edit():
        for change in (dictionary.discard, dictionary.add):
            for word in some:
                change(word)

    benchmark.pedantic(edit, rounds=3)
    report(microseconds=benchmark.stats.stats.min / (2 * len(some)) * 1e6)
