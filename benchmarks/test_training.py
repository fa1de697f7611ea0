"""Training, loading, merging and uDOP."""

import sys
from random import Random

import pytest
from measuring import KPARSE, lines, measure

import kparse

MERGE = """
import sys, kparse, kparse.automata
trees = kparse.read_treebank(sys.argv[1])[:6143]
for step in kparse.automata.StateMerger(trees, start="subtrees", beam=1000, ties=sys.argv[2]):
    pass
"""


@pytest.mark.parametrize("scheme", ["k2", "k3", "k3:rule=0.005", "default"])
def test_training(benchmark, report, craft, scheme):
    benchmark.pedantic(kparse.train, (craft("train"), scheme), rounds=3)
    report(seconds=benchmark.stats.stats.min)


def test_the_train_command_on_ten_times_the_trees(benchmark, report, folder, tmp_path):
    def train(copies):
        return measure(
            [*KPARSE, "train", *[folder / "train"] * copies, "-s", "k3", "-o", tmp_path / "model.kp"]
        )

    once, tenfold = benchmark.pedantic(lambda: (train(1), train(10)))
    report(seconds=once.wall, tenfold_ratio=tenfold.wall / once.wall, tenfold_megabytes=tenfold.megabytes)


@pytest.mark.parametrize("scheme", ["k3", "default", "latent:grammars=4"])
def test_loading(benchmark, report, model_file, scheme):
    benchmark.pedantic(kparse.load, (model_file(scheme),), rounds=20)
    report(ms=benchmark.stats.stats.median * 1000, megabytes=model_file(scheme).stat().st_size / 1e6)


@pytest.mark.parametrize("ties", ["arbitrary", "similar"])
def test_merging_120_012_subtrees(benchmark, report, folder, ties):
    run = benchmark.pedantic(measure, ([sys.executable, "-c", MERGE, folder / "train", ties],))
    report(seconds=run.wall, megabytes=run.megabytes)


def test_udop_on_craft(benchmark, report, folder, tmp_path):
    parts = [folder / part for part in ("train", "dev", "test")]
    run = benchmark.pedantic(
        measure, ([*KPARSE, "udop", *parts, "--input", "trees", "-o", tmp_path / "model.kp"],)
    )
    report(seconds=run.wall, megabytes=run.megabytes)


def test_udop_on_15_000_sequences(benchmark, report, craft, tmp_path):
    """CRAFT has too few short sentences, so these are the first 3 to 10 tags of longer ones."""
    random = Random(0)
    tags = [[tag for tag in tree.tags() if tag[0].isalpha()] for tree in craft("train")]
    text = lines([each[: random.randint(3, 10)] for each in tags if len(each) >= 10][:15_000])
    run = benchmark.pedantic(measure, ([*KPARSE, "udop", "-", "-o", tmp_path / "model.kp"], text))
    report(sequences=text.count("\n"), seconds=run.wall, megabytes=run.megabytes)


def test_training_a_latent_grammar(benchmark, report, folder, tmp_path):
    command = [*KPARSE, "train", folder / "train", "-s", "latent", "-o", tmp_path / "model.kp"]
    run = benchmark.pedantic(measure, (command,))
    report(seconds=run.wall, cpu_seconds=run.cpu, megabytes=run.megabytes)
