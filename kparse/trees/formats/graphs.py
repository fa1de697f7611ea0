"""Reads the treebanks whose branches may cross, Negra export and TIGER-XML, and makes trees of them."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import NamedTuple
from xml.parsers import expat

from kparse.errors import InputError
from kparse.io.textfiles import split_tokens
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


def read_export(blocks: Iterable[str], source: str) -> Iterator[Graph]:
    """Formats 3 and 4, which has a column for lemmas."""
    graph, in_table = None, False
    for number, line in enumerate(chain.from_iterable(block[:-1].split("\n") for block in blocks), 1):
        fields = [text.strip(" ") for text in line.strip(" ").split("\t") if text.strip(" ")]
        fields = fields if len(fields) >= 5 else split_tokens(line)
        fields = fields[: next((at for at, text in enumerate(fields) if text.startswith("%%")), None)]
        keyword = split_tokens(fields[0])[0] if fields else ""
        if keyword in ("#BOT", "#EOT"):
            in_table = keyword == "#BOT"
        elif keyword in ("#BOS", "#EOS"):
            if graph and keyword == "#BOS":
                graph.fault = InputError("the sentence that begins here has no #EOS", source, graph.line)
            elif not graph and keyword == "#EOS":
                graph = Graph(number, fault=InputError("#EOS without #BOS", source, number))
            if graph:
                yield graph
            graph = Graph(number) if keyword == "#BOS" else None
        elif graph and fields:
            # After the parent come pairs for secondary edges, so the parity tells the format.
            if len(fields) > 5 and len(fields) % 2 == 0:
                del fields[1]
            if len(fields) < 5 or not re.fullmatch("[0-9]+", fields[4]):
                cause = "expected a word, perhaps a lemma, a tag, morphology, an edge label and a parent"
                graph.fault = graph.fault or InputError(cause, source, number)
                continue
            word, label, _, function, parent = fields[:5]
            if re.fullmatch("#[5-9][0-9]{2}|#[0-9]{4,}", word):
                graph.phrases.append((name := word, label))
            else:
                graph.tokens.append((name := str(len(graph.tokens)), label, word))
            if parent != "0":
                graph.edges.append((name, f"#{parent}", function))
        elif fields and not in_table and keyword != "#FORMAT":
            yield Graph(number, fault=InputError(f"expected #BOS, found {keyword[:40]!r}", source, number))
    if graph:
        yield Graph(
            graph.line, fault=InputError("the sentence that begins here has no #EOS", source, graph.line)
        )


def read_tiger(blocks: Iterable[str], source: str) -> Iterator[Graph]:
    parser = expat.ParserCreate()
    graphs: list[Graph] = []
    finished, parent = 0, ""

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal parent
        if name == "graph":
            graphs.append(Graph(parser.CurrentLineNumber))
        elif len(graphs) > finished:
            try:
                if name == "t":
                    graphs[-1].tokens.append((attributes["id"], attributes["pos"], attributes["word"]))
                elif name == "nt":
                    graphs[-1].phrases.append((parent := attributes["id"], attributes["cat"]))
                elif name == "edge":
                    graphs[-1].edges.append((attributes["idref"], parent, attributes.get("label", "")))
            except KeyError as error:
                cause = f"<{name}> lacks the attribute {error}"
                graphs[-1].fault = InputError(cause, source, parser.CurrentLineNumber)

    def end(name: str) -> None:
        nonlocal finished
        if name == "graph":
            finished = len(graphs)

    def refuse_entity(*_: object) -> None:
        raise InputError("entity declarations are not read", source, parser.CurrentLineNumber)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.EntityDeclHandler = refuse_entity
    for block in chain(blocks, [""]):
        try:
            parser.Parse(block if parser.CurrentByteIndex > 0 else block.lstrip(" \t"), not block)
        except expat.ExpatError as error:
            raise InputError(f"bad XML: {expat.ErrorString(error.code)}", source, error.lineno) from None
        yield from graphs[:finished]
        del graphs[:finished]
        finished = 0


class _Piece(NamedTuple):
    """A continuous subtree, over the tokens that hang below the root."""

    start: int
    end: int
    trees: list[Tree]  # itself, and the loose tokens that follow it
    is_head: bool


def to_tree(graph: Graph, source: str, raised: Callable[[int], object]) -> Tree:
    """A phrase with gaps keeps the run of children that holds its head, or else its longest.

    The other children are raised to its parent. Loose tokens, such as punctuation, go into the lowest phrase
    that holds both their neighbours.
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
        if not tag or not word:
            raise InputError("a token of this sentence has no word or no tag", source, graph.line)
        leaf = Tree(escape(tag), [escape(word)])
        if name in attached:
            tokens.append(_Piece(len(tokens), len(tokens) + 1, [leaf], name in heads))
            pieces[name] = tokens[-1:]
        else:
            (tokens[-1].trees if tokens else opening).append(leaf)

    labels, moved = dict(graph.phrases), set[int]()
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
        phrase = Tree(escape(labels[name]) or "X", [*inner, final])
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
