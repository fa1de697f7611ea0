"""The k-roots, k-forks and k-subtrees of trees (equations 9 to 11).

To an automaton, a leaf is a word or a node without children. A node whose only child is a leaf comes
back with that leaf as its word.
"""

import json
import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from kparse.trees import Tree

Value = TypeVar("Value")


def fold(tree: Tree, combine: Callable[[str, list[Value]], Value]) -> Value:
    """Evaluate a tree from its leaves up."""
    done: list[Value] = []
    for node in reversed(tree.subtrees()):
        below = [combine(node.children[0], [])] if node.is_tag else [done.pop() for _ in node.children]
        done.append(combine(node.label, below))
    return done[0]


def make_node(label: str, children: Sequence[Tree]) -> Tree:
    return Tree(label, [children[0].label] if len(children) == 1 and not children[0].children else children)


def without_words(tree: Tree) -> Tree:
    """The tree with its tags as its leaves."""
    done: list[Tree] = []
    for node in reversed(tree.subtrees()):
        done.append(make_node(node.label, [] if node.is_tag else [done.pop() for _ in node.children]))
    return done[0]


def term(label: str, children: Sequence[str]) -> str:
    """A tree in the papers' notation, such as `a(a b)`, which names the states of k-testable automata."""
    name = label if re.fullmatch(r'[^\s()"]+', label) else json.dumps(label, ensure_ascii=False)
    return f"{name}({' '.join(children)})" if children else name


def visit_roots(
    tree: Tree,
    k: int,
    make: Callable[[str, Sequence[Value]], Value],
    visit: Callable[[str, list[list[Value]], list[Value], int], object],
) -> list[Value]:
    """The tree's 1-root to k-root. Each node is visited with its children's roots, its own and its depth."""
    if k < 1:
        raise ValueError(f"k must be at least 1, not {k}")

    def combine(label: str, children: list[tuple[list[Value], int]]) -> tuple[list[Value], int]:
        below = [roots for roots, _ in children]
        roots = [make(label, ()), *(make(label, [child[at] for child in below]) for at in range(k - 1))]
        depth = max((depth + 1 for _, depth in children), default=0)
        visit(label, below, roots, depth)
        return roots, depth

    return fold(tree, combine)[0]


def k_root(tree: Tree, k: int) -> Tree:
    """The top k layers."""
    return visit_roots(tree, k, make_node, lambda *_: None)[-1]


def k_forks(tree: Tree, k: int) -> set[Tree]:
    """The k-roots of the subtrees that have k layers or more."""
    return {fork for fork, depth in _roots_and_depths(tree, k) if depth >= k - 1}


def k_subtrees(tree: Tree, k: int) -> set[Tree]:
    """The subtrees that have k layers or fewer."""
    return {fork for fork, depth in _roots_and_depths(tree, k) if depth < k}


def _roots_and_depths(tree: Tree, k: int) -> list[tuple[Tree, int]]:
    found: list[tuple[Tree, int]] = []
    visit_roots(tree, k, make_node, lambda _, __, roots, depth: found.append((roots[-1], depth)))
    return found
