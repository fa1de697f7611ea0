"""Times this checkout against an earlier commit, and prints the ratios.

The commit is built once, under build/against/. Each side trains its own models and runs in its own process.
The two take turns on every few sentences, so both meet the same noise. Each keeps its best round.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import time
from functools import cache
from pathlib import Path

from measuring import find_craft, lines

ROOT = Path(__file__).resolve().parents[1]
PIECES = 7

# By name: the scheme, the class of job with its settings, and the step between its test sentences.
TASKS = {
    "k2": ("k2", "ParseJob", {}, 20),
    "parent": ("parent", "ParseJob", {}, 20),
    "k3": ("k3", "ParseJob", {}, 20),
    "k3:rule": ("k3:rule=0.005", "ParseJob", {}, 20),
    "default": ("default", "ParseJob", {}, 20),
    "default fast": ("default", "ParseJob", {"fast": True}, 20),
    "k2 mbr": ("k2", "ParseJob", {"decode": "mbr"}, 20),
    "default mbr": ("default", "ParseJob", {"decode": "mbr"}, 20),
    "k2 k-best": ("k2", "ParseJob", {"k_best": 10}, 20),
    "default k-best": ("default", "ParseJob", {"k_best": 10}, 20),
    "k2 score": ("k2", "ScoreJob", {}, 20),
    "default score": ("default", "ScoreJob", {}, 20),
    "k2 surprisal": ("k2", "SurprisalJob", {}, 200),
    "k3 surprisal": ("k3", "SurprisalJob", {}, 200),
    "default surprisal": ("default", "SurprisalJob", {}, 200),
    "latent": ("latent", "ParseJob", {}, 1),
    "latent short": ("latent", "ParseJob", {}, 1),
    "latent long": ("latent", "ParseJob", {}, 1),
}
# The lengths of a task's sentences, unless they have at most 40 tokens.
LENGTHS = {"latent": range(1001), "latent short": range(18, 23), "latent long": range(85, 116)}


def built(commit):
    """The folder of that commit's code, compiled in place."""
    git = ["git", "-C", ROOT]
    found = subprocess.run(
        [*git, "rev-parse", "--verify", "--quiet", f"{commit}^{{commit}}"], capture_output=True, text=True
    )
    if found.returncode:
        sys.exit(f"there is no commit {commit}")
    folder = ROOT / "build" / "against" / found.stdout.strip()
    if not (folder / "built").exists():
        print(f"Building {commit}. This takes a minute or two.", file=sys.stderr)
        archive = subprocess.run([*git, "archive", folder.name], capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        build = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
        subprocess.run(build, cwd=folder, stdout=subprocess.DEVNULL, check=True)
        (folder / "built").touch()
    return folder


def serve(craft):
    """Answer each line that names a task and a piece with its CPU seconds, sentences and tokens."""
    import kparse
    from kparse import streams

    trees = cache(lambda part: kparse.read_treebank(Path(craft, part)))
    model_of = cache(lambda scheme: kparse.train(trees("train"), scheme))
    test_of = cache(lambda lengths: [tree for tree in trees("test") if len(tree.words()) in lengths])
    for line in sys.stdin:
        task, piece = json.loads(line)
        scheme, job, settings, step = TASKS[task]
        kind = "tokens" if scheme in ("default", "latent") else "tags"
        chosen = test_of(LENGTHS.get(task, range(41)))[::step][piece::PIECES]
        text = lines(tree.words() if kind == "tokens" else tree.tags() for tree in chosen)
        model, job = model_of(scheme), getattr(streams, job)(kind=kind, **settings)
        began = time.process_time()
        job.run(model, text)
        print(json.dumps([time.process_time() - began, len(chosen), len(text.split())]), flush=True)


def server(folder, craft):
    return subprocess.Popen(
        [sys.executable, __file__, "--serve", "--craft", craft],
        env={**os.environ, "PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def totals(servers, task, rounds):
    """Seconds, sentences and tokens, on each side."""
    answers = {(side, piece): [] for piece in range(PIECES) for side in servers}
    for _ in range(rounds):
        for (side, piece), found in answers.items():
            print(json.dumps([task, piece]), file=side.stdin, flush=True)
            found.append(json.loads(side.stdout.readline() or sys.exit(f"{task} failed")))
    best = [[min(answers[side, piece]) for piece in range(PIECES)] for side in servers]
    return [[*map(sum, zip(*own, strict=True))] for own in best]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="HEAD")
    parser.add_argument("--craft", metavar="DIR", help="CRAFT's folder, from kparse data craft")
    parser.add_argument("--task", action="append", choices=TASKS, help="time only this; it can be repeated")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if not (craft := find_craft(options.craft)):
        parser.error("CRAFT was not found: run kparse data craft, or give --craft")
    if options.serve:
        return serve(craft)
    with server(built(options.commit), craft) as earlier, server(ROOT, craft) as now:
        print(f"| Task | ms at {options.commit} | ms now | µs a token now | Times as fast |")
        print("| --- |" + " ---: |" * 4)
        for task in options.task or TASKS:
            (before, sentences, tokens), (after, _, _) = totals([earlier, now], task, options.rounds)
            times = (
                f"{1e3 * before / sentences:.3f} | {1e3 * after / sentences:.3f} | {1e6 * after / tokens:.1f}"
            )
            print(f"| {task} | {times} | {before / after:.2f} |", flush=True)


if __name__ == "__main__":
    main()
