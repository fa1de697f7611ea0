"""Scores and times a ready English model, on one core.

    python benchmarks/english.py [--model NAME] [--trees TREEBANK]... [--text FILE]

Each treebank is scored as it is, in lower case and in capitals, beside trees that only branch to the right.
The text, a raw sentence a line, is timed on each instruction set. Then its sentences of 20 tokens are timed
alone, and joined by semicolons into sentences of 100.
"""

import argparse
import time

import kparse
from kparse import Tree, _cyk
from kparse.io.textfiles import read_lines
from kparse.latent.recurrent._network import allow_vnni


def with_words(node, words):
    children = [next(words)] if node.is_tag else [with_words(child, words) for child in node.children]
    return Tree(node.label, children)


def right_branching(tree):
    *leaves, node = (each for each in tree.subtrees() if each.is_tag)
    for at in reversed(range(len(leaves))):
        node = Tree("VP" if at else "S", [leaves[at], node])
    return Tree("ROOT", [node])


def score(model, trees):
    print(f"  right-branching {kparse.evaluate(trees, map(right_branching, trees)).f1:.1f}", end="")
    for name, spell in {"as written": str, "lower case": str.lower, "capitals": str.upper}.items():
        parses = model.parse_many([[*map(spell, tree.words())] for tree in trees], threads=1)
        found = [with_words(own.tree, iter(tree.words())) for tree, own in zip(trees, parses, strict=True)]
        print(f", {name} {kparse.evaluate(trees, found).f1:.1f}", end="")
    print()


def microseconds(model, sentences):
    """For each token, at the best of three."""
    times = []
    for _ in range(3):
        began = time.process_time()
        model.parse_arrays(sentences, threads=1)
        times.append(time.process_time() - began)
    return 1e6 * min(times) / sum(map(len, sentences))


def time_text(model, path):
    sentences = [[token.word for token in model.tokenizer.line(line)] for line in read_lines(path)]
    for name in _cyk.available_instruction_sets():
        _cyk.use_instruction_set(name)
        for vnni in (False, True)[: 1 if name == "portable" else 2]:
            allow_vnni(vnni)
            own = microseconds(model, sentences[:1000])
            print(f"{name}{', with VNNI if there is any' * vnni}: {own:.1f} µs a token")
    short = [words for words in sentences if len(words) == 20]
    long = [
        [*[word for words in short[at : at + 5] for word in (*words[:-1], ";")][:-1], "."]
        for at in range(len(short) - 4)
    ]
    for own in (short, long[::2]):
        print(f"{len(own[0])} tokens: {microseconds(model, own):.1f} µs a token")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--model", default="english")
    parser.add_argument("--trees", action="append", default=[])
    parser.add_argument("--text")
    arguments = parser.parse_args()
    model = kparse.load(arguments.model)
    for treebank in arguments.trees:
        print(treebank)
        score(model, kparse.read_treebank(treebank))
    if arguments.text:
        time_text(model, arguments.text)
