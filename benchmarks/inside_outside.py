"""Times one round of EM for k2 on CRAFT's training tags, beside their sums and Mark Johnson's program."""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from measuring import find_craft, lines

import kparse
from kparse.streams.scoring import ScoreJob


def seconds(work):
    began = time.process_time()
    work()
    return time.process_time() - began


class NextRoundBeganError(Exception):
    pass


def round_and_sums(model, sentences):
    """A round is the E step, the M step and the new weights in the index."""

    def progress(done, total):
        if done > len(sentences):
            raise NextRoundBeganError

    def one_round():
        with suppress(NextRoundBeganError):
            kparse.reestimate(model, tags=sentences, iterations=1, threads=1, progress=progress)

    model.expected_counts(tags=sentences[0])  # which builds the counting index
    return seconds(one_round), seconds(lambda: ScoreJob(kind="tags").run(model, lines(sentences)))


def johnsons_round(program, model, sentences):
    """Its seconds for the first E step, and the log-likelihood that it reports for the first grammar."""
    rules = kparse.grammar_rules(model, tags=True)
    tags = {rule.parent: rule.children[0].text for rule in rules if isinstance(rule.children[0], kparse.Word)}
    with tempfile.TemporaryDirectory() as folder:
        grammar, text = Path(folder, "grammar"), Path(folder, "text")
        with grammar.open("w", encoding="utf-8") as file:
            for parent, children, weight, *_ in rules:
                below = [f"_{child.text}" if parent in tags else child for child in children]
                # Without a bias of 0, it would try to read the tag IN as the number "inf".
                print(repr(weight), 0, parent, "-->", *below, file=file)
        text.write_text(lines([f"_{tag}" for tag in each] for each in sentences), encoding="utf-8")
        command = [program, "-g", grammar, "-d", "1000", "-T", "/dev/stdout", text]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            # Its table's heading comes when it has loaded. Later rounds would have lost most rules.
            process.stdout.readline()
            began = time.perf_counter()
            first = next(line for line in process.stdout if line[:1].isdigit())
            process.kill()
            return time.perf_counter() - began, -float(first.split()[3])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--craft", metavar="DIR", help="CRAFT's folder, from kparse data craft")
    parser.add_argument(
        "--io", metavar="PATH", help="Johnson's program, which gets every 400th short sentence"
    )
    options = parser.parse_args()
    if not (craft := find_craft(options.craft)):
        parser.error("CRAFT was not found: run kparse data craft, or give --craft")
    trees = kparse.read_treebank(craft / "train")
    model, sentences = kparse.train(trees, "k2"), [tree.tags() for tree in trees]
    if options.io:
        few = [tags for tags in sentences if len(tags) <= 40][::400]
        theirs, log_likelihood = johnsons_round(options.io, model, few)
        if abs(log_likelihood / sum(model.log_prob(tags=tags) for tags in few) - 1) > 1e-4:
            sys.exit(f"io gives another log-likelihood: {log_likelihood}")
        counting = model.counting[0]
        ours = min(
            seconds(lambda: counting.expectations([kparse.Sentence(None, tags) for tags in few]))
            for _ in range(3)
        )
        print(
            f"{len(few)} sentences: io {theirs:.2f} s, kparse {ours:.3f} s, {theirs / ours:.0f} times as fast"
        )
    one_round, sums = round_and_sums(model, sentences)
    print(f"All {len(sentences):,} sentences: a round {one_round:.1f} s, their sums {sums:.1f} s")
    print(f"A round costs {one_round / sums:.2f} sums")


if __name__ == "__main__":
    main()
