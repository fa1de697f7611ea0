"""The benchmarks need CRAFT: `kparse data craft` downloads it, and `--craft` names its folder."""

from functools import cache
from pathlib import Path

import pytest
from measuring import find_craft, model_path

import kparse

REPORT = []


def pytest_addoption(parser):
    parser.addoption("--craft", help="CRAFT's folder")
    parser.addoption("--models", help="keep the models in this folder, since some take minutes to train")
    parser.addoption("--words", default="/usr/share/dict/american-english-insane", help="a word list")


def pytest_terminal_summary(terminalreporter):
    if REPORT:
        terminalreporter.section("figures")
        for line in REPORT:
            terminalreporter.line(line)


@pytest.fixture
def report(benchmark, request):
    """Notes figures beside the timings: in the summary, and in pytest-benchmark's JSON."""

    def report(**figures):
        benchmark.extra_info.update(figures)
        REPORT.append(
            f"{request.node.name}: " + ", ".join(f"{name} {value:.4g}" for name, value in figures.items())
        )

    return report


@pytest.fixture(scope="session")
def folder(pytestconfig):
    return find_craft(pytestconfig.getoption("craft")) or pytest.skip("needs CRAFT: run kparse data craft")


@pytest.fixture(scope="session")
def craft(folder):
    return cache(lambda part: kparse.read_treebank(folder / part))


@pytest.fixture(scope="session")
def short(craft):
    """The test trees of at most 40 tokens."""
    return [tree for tree in craft("test") if len(tree.words()) <= 40]


@pytest.fixture(scope="session")
def model_file(craft, tmp_path_factory, pytestconfig):
    folder = Path(pytestconfig.getoption("models") or tmp_path_factory.mktemp("models"))

    @cache
    def train(scheme):
        if not (path := model_path(folder, scheme)).exists():
            kparse.train(craft("train"), scheme).save(path)
        return path

    return train
