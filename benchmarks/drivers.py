"""Runs a Python peer on tag sequences from standard input, and prints a log probability and a tree for each.

Usage: drivers.py nltk|discodop GRAMMAR START. It imports nothing of kparse's.
"""

import math
import sys


def nltk_parser(path, start):
    import nltk

    with open(path, encoding="utf-8") as file:
        parser = nltk.ViterbiParser(nltk.PCFG.fromstring(file.read()))
    parser._max_time = None

    def parse(tokens):
        tree = parser.parse_one(tokens)
        return (math.log(tree.prob()), tree.pformat(margin=sys.maxsize)) if tree else (-math.inf, "")

    return parse


def discodop_parser(path, start):
    from discodop import containers, kbest, pcfg

    grammar = containers.Grammar(path, path + ".lex", start=start)

    def parse(tokens):
        chart, _ = pcfg.parse(tokens, grammar)
        if not chart:
            return -math.inf, ""
        [(tree, cost)] = kbest.lazykbest(chart, 1)
        return -cost, tree

    return parse


if __name__ == "__main__":
    parse = {"nltk": nltk_parser, "discodop": discodop_parser}[sys.argv[1]](*sys.argv[2:])
    for line in sys.stdin:
        print(*parse(line.split()), sep="\t")
