"""A real scheduler and two worker processes, all on loopback."""

import json
import socket
import subprocess
import sys
import time

import pytest
from conftest import COMMAND
from distributed import Client

import kparse
from kparse import ClusterError
from kparse.data import SAMPLE
from kparse.parallel import cluster

DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """A client, and the function that brings the number of worker processes to two."""
    folder = tmp_path_factory.mktemp("dask")
    processes = []

    def start(*arguments):
        processes.append(
            subprocess.Popen([*DASK, *arguments, *LOOPBACK], cwd=folder, stderr=subprocess.DEVNULL)
        )

    def staff():
        for _ in range(2 - sum(process.poll() is None for process in processes[1:])):
            start("worker", "--scheduler-file", "scheduler.json", "--nthreads", "1", "--no-nanny")
        client.wait_for_workers(2, timeout=120)
        return [process for process in processes[1:] if process.poll() is None]

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        deadline = time.monotonic() + 120
        while not (folder / "scheduler.json").exists() and time.monotonic() < deadline:
            time.sleep(0.1)
        assert (folder / "scheduler.json").exists()
        with Client(scheduler_file=str(folder / "scheduler.json"), set_as_default=False) as client:
            yield client, staff
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_reestimation_on_the_cluster_gives_the_local_weights(dask, sample, sample_model):
    client, staff = dask
    staff()
    there, here = (
        kparse.reestimate(sample_model("k2"), sample, iterations=2, dev=sample[:9], client=where)
        for where in (client, None)
    )
    assert there.arrays["rules.total"].tolist() == here.arrays["rules.total"].tolist()
    assert there.info()["iterations"] > 0


def test_the_cluster_gives_the_local_results(dask, run, sample, sample_model, model_file):
    client, staff = dask
    staff()
    model, sentences = sample_model(), [tree.words() for tree in sample]
    assert list(model.parse_many(sentences, client=client)) == list(model.parse_many(sentences))
    arguments = [
        "compare",
        "--train",
        SAMPLE,
        "--test",
        SAMPLE,
        "-s",
        "k2",
        "-s",
        "k2+k3:weight=0.5",
        "--json",
    ]
    results = [
        json.loads(run(*arguments, *more).stdout) for more in ([], ["--scheduler", client.scheduler.address])
    ]
    for row in (row for result in results for row in result["rows"]):
        del row["ms_per_sentence"]
    assert results[0] == results[1]
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert not [name for names in plugins.values() for name in names if "kparse" in name]


@pytest.mark.parametrize("kind", ["jsonl", "csv"])
def test_records_and_bad_lines_reach_an_output_file(kind, dask, run, sample, model_file, tmp_path):
    client, staff = dask
    staff()
    texts = [" ".join(word for word in tree.words() if word.isalpha()) + "." for tree in sample]
    if kind == "csv":
        lines = ["id,text", *(f"{number},{text}" for number, text in enumerate(texts))]
    else:
        lines = [json.dumps({"id": number, "text": text}) for number, text in enumerate(texts)]
    lines[50] += "\0"
    (tmp_path / "input").write_text("\n".join(lines) + "\n")
    arguments = ["parse", model_file(), "input", "--input", kind, "--skip-bad"]
    run(*arguments, "-o", "output", "--resume", "--scheduler", client.scheduler.address)
    written = (tmp_path / "output").read_text()
    assert written == run(*arguments).stdout
    assert (written.count("\n"), written.count("bad-input")) == (len(texts), 1)


def test_a_worker_is_killed_part_way(dask, run, sample, model_file, tmp_path):
    client, staff = dask
    workers = staff()
    (tmp_path / "input").write_text("".join(" ".join(tree.words()) + "\n" for tree in sample) * 150)
    arguments = ["parse", str(model_file()), "input", "--format", "jsonl"]
    command = [*COMMAND, *arguments, "--scheduler", client.scheduler.address]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, encoding="utf-8") as process:
        first = process.stdout.read(200_000)
        workers[0].kill()
        workers[0].wait()
        assert process.poll() is None
        assert first + process.stdout.read() == run(*arguments).stdout
    assert process.returncode == 0


def test_a_cluster_without_workers_is_an_error(dask, sample_model, monkeypatch):
    client, staff = dask
    for worker in staff():
        worker.kill()
    while client.nthreads():
        time.sleep(0.05)
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0)
    with pytest.raises(ClusterError, match="no worker"):
        list(sample_model().parse_many([["Dogs", "bark"]], client=client))


def test_an_unreachable_scheduler(run, model_file):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        error = run("parse", model_file(), "--scheduler", address, stdin="Dogs bark\n", code=1).stderr
    assert error.count("\n") == 1 and f"cannot reach a Dask scheduler at {address}" in error
