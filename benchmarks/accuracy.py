"""F1 against time from words, for the default scheme and the latent ones. It prints a table and can plot it.

The parsers take turns, and each one's time is its best of several rounds: lines in, lines out, on one thread.
"""

import argparse
import time

from measuring import find_craft, lines, model_path

import kparse
from kparse.streams.jobs import ParseJob

ROUNDS = 15
SETTINGS = {"": {}, " --fast": {"fast": True}, " --decode mbr": {"decode": "mbr"}}
SCHEMES = ["k2/fragments", "default", "latent", "latent:grammars=4"]
# On another machine it took 20 times as long as the first release's default, which takes 1.6 times ours.
BERKELEY_F1, BERKELEY_TIME = 85.2, 20 * 1.6


def model_of(scheme, craft, folder):
    """Training takes minutes, so the models can be kept."""
    path = folder and model_path(folder, scheme)
    if path and path.exists():
        return kparse.load(path)
    model = kparse.train(craft / "train", scheme)
    if path:
        model.save(path)
    return model


def plot(path, results):
    import matplotlib.pyplot as plt

    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "kparse"})
    figure, axes = plt.subplots(figsize=(6.4, 3.8), layout="constrained")
    for scheme in SCHEMES[1:]:
        points = [(results[name][0], results[name][1].f1) for name in (scheme + " --fast", scheme)]
        [line] = axes.plot(*zip(*points, strict=True), marker="o")
        axes.plot(*points[0], marker="o", color=line.get_color(), markerfacecolor="white")
        # The two latent lines lie close together, so one has its name at each end.
        named = points[scheme != "latent"]
        axes.annotate(scheme, named, xytext=(2, -15), textcoords="offset points", color=line.get_color())
    berkeley = BERKELEY_TIME * results["default"][0], BERKELEY_F1
    axes.plot(*berkeley, marker="s", color="gray")
    axes.annotate(
        "Berkeley parser", berkeley, xytext=(-8, -4), textcoords="offset points", ha="right", color="gray"
    )
    axes.set(
        xscale="log", xlabel="Milliseconds a sentence, on one core (hollow: --fast)", ylabel="F1 from words"
    )
    ticks = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50]
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.grid(alpha=0.3)
    figure.savefig(path, metadata={"Date": None, "Creator": None} if path.endswith(".svg") else None)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--craft", metavar="DIR", help="CRAFT's folder, from kparse data craft")
    parser.add_argument("--models", metavar="DIR", help="keep the models here")
    parser.add_argument("--plot", metavar="FILE")
    options = parser.parse_args()
    if not (craft := find_craft(options.craft)):
        parser.error("CRAFT was not found: run kparse data craft, or give --craft")
    gold = [tree for tree in kparse.read_treebank(craft / "test") if len(tree.words()) <= 40]
    jobs = {
        scheme + name: (model, ParseJob(kind="tokens", **settings))
        for scheme in SCHEMES
        for model in [model_of(scheme, craft, options.models)]
        for name, settings in SETTINGS.items()
        if scheme != SCHEMES[0] or not name
    }
    timed, seconds = gold[::20], {name: [] for name in jobs}
    text = lines(tree.words() for tree in timed)
    for _ in range(ROUNDS):
        for name, (model, job) in jobs.items():
            began = time.process_time()
            job.run(model, text)
            seconds[name].append(time.process_time() - began)

    print("| Parser | Recall | Precision | F1 | Exact | Tags | ms |\n| --- |" + " ---: |" * 6)
    results = {}
    for name, (model, job) in jobs.items():
        parses = model.parse_many((tree.words() for tree in gold), decode=job.decode, fast=job.fast)
        scores, milliseconds = kparse.evaluate(gold, parses), 1000 * min(seconds[name]) / len(timed)
        figures = scores.recall, scores.precision, scores.f1, scores.exact, scores.tagging, milliseconds
        print(f"| `{name}` |", " | ".join(f"{figure:.2f}" for figure in figures), "|", flush=True)
        results[name] = milliseconds, scores
    if options.plot:
        plot(options.plot, results)


if __name__ == "__main__":
    main()
