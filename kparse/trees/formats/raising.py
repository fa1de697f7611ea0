"""Makes trees of sentences whose branches may cross, by raising."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import NamedTuple

from kparse.errors import InputError
from kparse.trees._clean import ROOT
from kparse.trees._tree import Tree, escape
from kparse.trees.formats._brackets import MAX_DEPTH


@dataclass
class Graph:
    """One sentence. A node without a parent hangs from the root."""

    line: int
    tokens: list[tuple[str, str, str]] = field(default_factory=list)  # name, tag, word
    phrases: list[tuple[str, str]] = field(default_factory=list)  # name, label
    edges: list[tuple[str, str, str]] = field(default_factory=list)  # child, parent, function
    fault: InputError | None = None
    traces: list[str] = field(default_factory=list)  # the parent of each, which is all that is kept


class _Piece(NamedTuple):
    """A continuous subtree, over the tokens that hang below the root."""

    start: int
    end: int
    trees: list[Tree]  # itself, and the loose tokens that follow it
    is_head: bool


def to_tree(graph: Graph, source: str, raised: Callable[[int], object], functions: bool = False) -> Tree:
    """A phrase with gaps keeps the run of children that holds its head, or else its longest.

    The other children are raised to its parent. Loose tokens, such as punctuation, go into the lowest phrase
    that holds both their neighbours. With `functions`, the label of a phrase's edge follows its own: NP-SB.
    """
    if graph.fault:
        raise graph.fault
    children, order = _structure(graph, source)
    attached = {child for name, _ in graph.phrases for child in children[name]}
    heads = {child for child, _, function in graph.edges if function.upper() == "HD"}
    roots = {
        name for name, label in graph.phrases if label in ("VROOT", ROOT, "TOP") and name not in attached
    }
    attached -= {child for name in roots for child in children[name]}
    opening: list[Tree] = []
    tokens: list[_Piece] = []
    pieces: dict[str, list[_Piece]] = {}
    for name, tag, word in graph.tokens:
        if not tag.strip() or not word:
            raise InputError("a token of this sentence has no word or no tag", source, graph.line)
        leaf = Tree(escape(tag.strip()), [escape(word)])
        if name in attached:
            tokens.append(_Piece(len(tokens), len(tokens) + 1, [leaf], name in heads))
            pieces[name] = tokens[-1:]
        else:
            (tokens[-1].trees if tokens else opening).append(leaf)

    labels, moved = dict(graph.phrases), set[int]()
    for child, _, function in graph.edges if functions else ():
        if child in labels and function.strip("-"):
            labels[child] += f"-{function}"
    for name in reversed(order):
        below = sorted(piece for child in children[name] for piece in pieces.pop(child, ()))
        if name in roots or not below:
            pieces[name] = below
            continue
        cuts = [
            0,
            *(at + 1 for at, pair in enumerate(pairwise(below)) if pair[0].end < pair[1].start),
            len(below),
        ]
        first, last = max(
            pairwise(cuts),
            key=lambda run: (
                any(piece.is_head for piece in below[run[0] : run[1]]),
                below[run[1] - 1].end - below[run[0]].start,
            ),
        )
        inner = [tree for piece in below[first : last - 1] for tree in piece.trees]
        final, *loose = below[last - 1].trees
        phrase = Tree(escape(labels[name].strip()) or "X", [*inner, final])
        others = below[:first] + below[last:]
        moved.update(id(piece.trees[0]) for piece in others)
        pieces[name] = [piece._replace(is_head=False) for piece in others]
        pieces[name].append(_Piece(below[first].start, below[last - 1].end, [phrase, *loose], name in heads))
    raised(len(moved))
    return Tree(
        ROOT, [*opening, *(tree for piece in sorted(chain(*pieces.values())) for tree in piece.trees)]
    )


def _structure(graph: Graph, source: str) -> tuple[dict[str, list[str]], list[str]]:
    """Each phrase's children, and the phrases with parents first."""

    def fault(cause: str) -> InputError:
        return InputError(f"in the sentence that begins here, {cause}", source, graph.line)

    children: dict[str, list[str]] = {name: [] for name, _ in graph.phrases}
    loose = dict.fromkeys([*children, *(name for name, _, _ in graph.tokens)], True)
    if len(loose) < len(graph.phrases) + len(graph.tokens):
        raise fault("two nodes have the same number")
    for child, parent, _ in graph.edges:
        if parent not in children or child not in loose:
            raise fault(f"there is no node {child if parent in children else parent}")
        if not loose[child]:
            raise fault(f"the node {child} has two parents")
        loose[child] = False
        children[parent].append(child)
    depths = {name: 1 for name in children if loose[name]}
    order = list(depths)
    for name in order:
        fresh = [child for child in children[name] if child in children]
        depths.update(dict.fromkeys(fresh, depths[name] + 1))
        order += fresh
    if len(order) < len(children):
        raise fault(f"the node {min(children.keys() - depths.keys())} is its own ancestor, or lies below one")
    if max(depths.values(), default=0) >= MAX_DEPTH:
        raise fault(f"phrases nest deeper than the limit of {MAX_DEPTH:,}")
    return children, order
