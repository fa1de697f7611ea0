"""Conversion of trees to and from NLTK's."""

import math
import re
from typing import Any

import nltk

from kparse.decoding.parse import Parse
from kparse.trees import Tree, escape


class _Respelled(str):
    """A word or label as NLTK can read it back. `from_nltk` restores the `original`."""

    original: str


def _spelled(text: str) -> str:
    # NLTK splits at any white space, and takes a backslash before a closing bracket for an escape.
    safe = re.sub(r"\\$", "-BSL-", re.sub(r"\s", "_", escape(text)))
    if safe == text:
        return text
    respelled = _Respelled(safe)
    respelled.original = text
    return respelled


def _original(value: object) -> str:
    return value.original if isinstance(value, _Respelled) else str(value)


def to_nltk(tree: Tree | Parse) -> Any:
    """An `nltk.Tree` or, for a parse, a `ProbabilisticTree` whose root has the parse's probability."""
    done: list[Any] = []
    for node in reversed((tree.tree if isinstance(tree, Parse) else tree).subtrees()):
        children = [_spelled(child) if isinstance(child, str) else done.pop() for child in node.children]
        done.append(nltk.Tree(_spelled(node.label), children))
    if isinstance(tree, Parse):
        return nltk.ProbabilisticTree(done[0].label(), list(done[0]), logprob=tree.log_prob / math.log(2))
    return done[0]


def from_nltk(tree: Any) -> Tree:
    """A word that has siblings becomes its own tag, and a (word, tag) leaf gets that tag."""
    nodes, stack = [], [tree]
    while stack:
        nodes.append(node := stack.pop())
        stack.extend(node if isinstance(node, nltk.Tree) else ())
    done: list[Tree] = []
    for node in reversed(nodes):
        if not isinstance(node, nltk.Tree):
            word, tag = node if isinstance(node, tuple) else (node, node)
            done.append(Tree(_original(tag), [_original(word)]))
            continue
        children: list[Any] = done[len(done) - len(node) :]
        is_tag = len(node) == 1 and not isinstance(node[0], nltk.Tree | tuple)
        done[len(done) - len(node) :] = [
            Tree(_original(node.label()), [_original(node[0])] if is_tag else children)
        ]
    return done[0]
