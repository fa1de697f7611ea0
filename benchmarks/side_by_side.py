"""Times kparse beside other exact parsers, on the same grammars and gold tag sequences of CRAFT.

Each parser is a process of its own on one thread. Loading is a run on no sentence, and is taken off the
other times. No time is reported unless the parser's log probabilities agree with kparse's.
"""

import argparse
import json
import math
import sys
import tempfile
from itertools import product
from pathlib import Path

from measuring import KPARSE, find_craft, lines, measure

import kparse

DRIVERS = Path(__file__).with_name("drivers.py")
LEAST_SECONDS = 3  # a quick parser gets the sentences several times over
TOLERANCE = 1e-3


def write_llncky(rules, path):
    """It reads the token NN as the terminal _NN_."""
    tags = {
        rule.parent: f"_{rule.children[0].text}_"
        for rule in rules
        if isinstance(rule.children[0], kparse.Word)
    }
    with open(path, "w", encoding="utf-8") as file:
        for parent, children, weight, *_ in rules:
            if parent not in tags:
                print(repr(weight), parent, "-->", *(tags.get(child, child) for child in children), file=file)


def binarized(rules, side, shared):
    """Without markovisation. A new symbol is `shared` by all parents, or else one's own as in disco-dop."""
    found = {}
    for parent, children, weight, *_ in rules:
        owner = "@" if shared else parent
        while len(children) > 2:
            run = children[:-1] if side == "left" else children[1:]
            name = f"{owner}|<{','.join(run)}>"
            found[parent, (name, children[-1]) if side == "left" else (children[0], name)] = weight
            parent, children, weight = name, run, 1.0
        found[parent, children] = weight
    return kparse.grammar_from_rules([(*rule, weight) for rule, weight in found.items()], weights="keep")


def quickest_discodop(python, rules, folder, sentences):
    """Its command, under the binarisation with which it parses some of the sentences soonest."""
    tried = {}
    for side, shared in product(("left", "right"), (True, False)):
        path = folder / f"{side}-{shared}"
        kparse.export_grammar(binarized(rules, side, shared), path, "bitpar")
        command = [python, DRIVERS, "discodop", path, rules[0].parent]
        seconds = measure(command, lines(sentences[::15])).cpu - measure(command).cpu
        print(f"disco-dop, {side}-factored, shared={shared}: {seconds:.2f} s", file=sys.stderr)
        tried[seconds] = command
    return tried[min(tried)]


def commands(model, folder, options, sentences):
    """Each parser's command, once its grammar is written."""
    model.save(folder / "model.kp")
    rules = kparse.grammar_rules(model, tags=True)
    found = {
        "kparse": [*KPARSE, "parse", folder / "model.kp", "--input", "tags", "--format", "jsonl", "-j", 1]
    }
    if options.llncky:
        write_llncky(rules, folder / "llncky")
        found["llncky"] = [options.llncky, "-", folder / "llncky"]
    if options.discodop:
        found["disco-dop"] = quickest_discodop(options.discodop, rules, folder, sentences)
    if options.nltk_length:
        kparse.export_grammar(model, folder / "nltk", "nltk", tags=True)
        found["NLTK"] = [sys.executable, DRIVERS, "nltk", folder / "nltk", rules[0].parent]
    return found


def log_probs(name, output):
    if name != "kparse":
        return [float(line.split()[0]) for line in output.splitlines()]
    found = [json.loads(line)["log_prob"] for line in output.splitlines()]
    return [-math.inf if value is None else value for value in found]


def time_parser(name, command, sentences, expected):
    """Seconds to load, CPU and wall milliseconds a sentence, and peak megabytes."""
    loading = min(measure(command) for _ in range(3))
    copies, run = 1, measure(command, lines(sentences))
    for tags, ours, theirs in zip(sentences, expected, log_probs(name, run.output), strict=True):
        if not math.isclose(ours, theirs, abs_tol=TOLERANCE):
            sys.exit(f"{name} gives {theirs}, but kparse {ours}, for {' '.join(tags)}")
    while run.cpu - loading.cpu < LEAST_SECONDS:
        copies *= 4
        run = measure(command, lines(sentences) * copies)
    scale = 1000 / (copies * len(sentences))
    return loading.wall, (run.cpu - loading.cpu) * scale, (run.wall - loading.wall) * scale, run.megabytes


def plot(path, commands, trees, model):
    import matplotlib.pyplot as plt

    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "kparse"})
    figure, axes = plt.subplots(figsize=(6.4, 4), layout="constrained")
    for name, command in commands.items():
        points = []
        for length in (3, 5, 7, 10) if name == "NLTK" else (3, 5, 7, 10, 15, 20, 30, 40, 60):
            sentences = [tree.tags() for tree in trees if len(tree.tags()) == length][
                : 2 if name == "NLTK" else 10
            ]
            expected = [model.parse(tags=tags).log_prob for tags in sentences]
            points.append((length, time_parser(name, command, sentences, expected)[1]))
        axes.loglog(*zip(*points, strict=True), marker="o", label=name)
    axes.set(
        xlabel="Tokens", ylabel="CPU ms per sentence", title=f"Exact best parse, {model.scheme} on CRAFT"
    )
    axes.set_xticks([3, 5, 10, 20, 40, 60], ["3", "5", "10", "20", "40", "60"])
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, metadata={"Date": None, "Creator": None} if path.endswith(".svg") else None)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--craft", metavar="DIR", help="CRAFT's folder, from kparse data craft")
    parser.add_argument("-s", "--scheme", action="append", help="repeatable; by default k2, parent and k3")
    parser.add_argument("--llncky", metavar="PATH", help="the llncky program")
    parser.add_argument("--discodop", metavar="PYTHON", help="a Python that has disco-dop installed")
    parser.add_argument(
        "--nltk-length",
        type=int,
        default=6,
        metavar="N",
        help="NLTK gets only the sentences of at most N tokens; 0 leaves it out",
    )
    parser.add_argument("--every", type=int, default=20, metavar="N", help="take every Nth test sentence")
    parser.add_argument("--plot", metavar="FILE", help="also plot the first scheme's time by length")
    options = parser.parse_args()
    if not (craft := find_craft(options.craft)):
        parser.error("CRAFT was not found: run kparse data craft, or give --craft")
    training, test = (kparse.read_treebank(craft / part) for part in ("train", "test"))
    sample = [tree.tags() for tree in test if len(tree.tags()) <= 40][:: options.every]
    print(
        "| Grammar | Sentences | Parser | Loading, s | CPU ms | Wall ms | Peak MB | CPU time against kparse |"
    )
    print("| --- | ---: | --- | ---: | ---: | ---: | ---: | ---: |")
    for number, scheme in enumerate(options.scheme or ["k2", "parent", "k3"]):
        model = kparse.train(training, scheme)
        with tempfile.TemporaryDirectory() as folder:
            found = commands(model, Path(folder), options, sample)
            groups = [(sample, [name for name in found if name != "NLTK"])]
            if options.nltk_length:
                groups.append(
                    ([tags for tags in sample if len(tags) <= options.nltk_length], ["kparse", "NLTK"])
                )
            for sentences, names in groups:
                expected = [model.parse(tags=tags).log_prob for tags in sentences]
                rows = [time_parser(name, found[name], sentences, expected) for name in names]
                for name, (loading, cpu, wall, megabytes) in zip(names, rows, strict=True):
                    times = [f"{value:,.{3 if value < 10 else 0}f}" for value in (cpu, wall)]
                    cells = [scheme, len(sentences), name, f"{loading:.2f}", *times, f"{megabytes:.0f}"]
                    print("|", " | ".join(map(str, cells)), f"| {cpu / rows[0][1]:,.0f}× |", flush=True)
            if options.plot and not number:
                plot(options.plot, found, test, model)


if __name__ == "__main__":
    main()
