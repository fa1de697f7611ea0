"""Time for each sentence, trees included, on one thread unless said otherwise."""

import time

import pytest
from measuring import KPARSE, lines, measure, slope

import kparse
from kparse import _cyk
from kparse.streams.jobs import ParseJob

SCHEMES = ["k2", "parent", "k3", "k3:rule=0.005"]


def per_sentence(benchmark, report, work, count):
    benchmark.pedantic(work, rounds=5, warmup_rounds=1)
    report(ms=benchmark.stats.stats.min * 1000 / count)


@pytest.mark.parametrize("lengths", [(1, 40), (1, 10), (11, 20), (21, 30), (31, 40)], ids=str)
@pytest.mark.parametrize("scheme", SCHEMES)
def test_best_parse(benchmark, report, model_file, short, scheme, lengths):
    model = kparse.load(model_file(scheme))
    tags = [tree.tags() for tree in short[::20] if lengths[0] <= len(tree.tags()) <= lengths[1]]
    per_sentence(benchmark, report, lambda: ParseJob(kind="tags").run(model, lines(tags)), len(tags))


@pytest.mark.parametrize("task", ["parse", "log_prob", "marginals", "k_best", "surprisal"])
@pytest.mark.parametrize("scheme", [*SCHEMES, "default"])
def test_python_calls(benchmark, report, model_file, short, scheme, task):
    call = getattr(kparse.load(model_file(scheme)), task)
    trees = short[:: 200 if task == "surprisal" else 20]
    sentences = [
        kparse.Sentence(tree.words(), None if scheme == "default" else tree.tags()) for tree in trees
    ]
    per_sentence(benchmark, report, lambda: list(map(call, sentences)), len(sentences))


@pytest.mark.parametrize("fast", [False, True], ids=["exact", "fast"])
def test_from_words(benchmark, report, model_file, short, fast):
    model, text = kparse.load(model_file("default")), lines(tree.words() for tree in short[::20])
    per_sentence(
        benchmark, report, lambda: ParseJob(kind="tokens", fast=fast).run(model, text), len(short[::20])
    )


@pytest.mark.parametrize("name", _cyk.available_instruction_sets())
def test_vector_code(benchmark, report, model_file, short, name):
    model, text, before = (
        kparse.load(model_file("k2")),
        lines(tree.tags() for tree in short[::20]),
        _cyk.instruction_set(),
    )
    _cyk.use_instruction_set(name)
    try:
        per_sentence(benchmark, report, lambda: ParseJob(kind="tags").run(model, text), len(short[::20]))
    finally:
        _cyk.use_instruction_set(before)


# By name: the scheme, the command, and the step between the test sentences that it takes.
JOBS = {
    "best": ("default", ["parse"], 1),
    "mbr": ("default", ["parse", "--decode", "mbr"], 2),
    "k-best": ("default", ["parse", "--k-best", 10], 2),
    "score": ("default", ["score"], 1),
    "surprisal": ("default", ["score", "--surprisal"], 3),
    "text": ("default", ["parse", "--fast", "--input", "text"], 1),
    "latent": ("latent:grammars=4", ["parse"], 1),
}


@pytest.mark.parametrize("job", JOBS)
def test_threads(benchmark, report, model_file, short, job):
    scheme, (name, *options), step = JOBS[job]
    command = [*KPARSE, name, model_file(scheme), *options]
    text = lines(tree.words() for tree in short[::step])

    def speed_up():
        rounds = [
            [measure([*command, "-j", threads], text, False).wall for threads in (1, 2)] for _ in range(2)
        ]
        starting = min(measure(command, "Mice slept .\n").wall for _ in range(2))
        one, two = (min(times) - starting for times in zip(*rounds, strict=True))
        return one / two

    report(two_threads_against_one=benchmark.pedantic(speed_up))


def test_one_sentence_from_a_cold_start(benchmark, report, model_file):
    command = [*KPARSE, "parse", model_file("default")]
    runs = benchmark.pedantic(
        lambda: [measure(command, "The mice were genotyped by PCR .\n") for _ in range(9)]
    )
    report(seconds=sorted(run.wall for run in runs)[4])


@pytest.mark.parametrize(
    ("scheme", "copies"), [("default", 1), ("default", 10), ("k3", 1), ("k3", 10), ("k3", 247)]
)
def test_memory_stays_flat(benchmark, report, model_file, short, scheme, copies):
    kind = "tokens" if scheme == "default" else "tags"
    text = lines(tree.words() if kind == "tokens" else tree.tags() for tree in short) * copies
    run = benchmark.pedantic(measure, ([*KPARSE, "parse", model_file(scheme), "--input", kind], text, False))
    report(sentences=len(short) * copies, megabytes=run.megabytes, seconds=run.wall)


def test_growth_with_length(benchmark, report, model_file, craft):
    """Runs of test sentences stand in for long ones."""
    tags, path = [tag for tree in craft("test") for tag in tree.tags()], model_file("k2")
    command, model = [*KPARSE, "parse", path, "--input", "tags", "-j", 1], kparse.load(path)

    def grow():
        idle, seconds, megabytes = measure(command, "NN\n").megabytes, [], []
        for length in (50, 100, 200, 400):
            sentences = [tags[at * 1000 :][:length] for at in range(8)]
            began = time.process_time()
            ParseJob(kind="tags").run(model, lines(sentences))
            seconds.append((length, (time.process_time() - began) / 8))
            megabytes.append((length, measure(command, lines(sentences)).megabytes - idle))
        return seconds, megabytes

    seconds, megabytes = benchmark.pedantic(grow)
    report(
        time_exponent=slope(seconds),
        memory_exponent=slope(megabytes),
        seconds_at_400=seconds[-1][1],
        megabytes_at_400=megabytes[-1][1],
    )
