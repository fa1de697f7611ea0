"""Reads TIGER-XML, and the Alpino XML in which Lassy comes."""

from collections.abc import Iterable, Iterator

from kparse.errors import InputError
from kparse.trees._clean import ROOT
from kparse.trees.formats.raising import Graph
from kparse.trees.formats.xml_elements import Element, read_elements


def read_xml(blocks: Iterable[str], source: str) -> Iterator[Graph]:
    """The element around each sentence tells which of the two it is in."""
    elements = read_elements(blocks, source)
    for name, attributes, line in elements:
        if attributes is None:
            continue
        if name in ("graph", "alpino_ds"):
            content = _content(name, elements)
            try:
                graph = (_tiger_graph if name == "graph" else _alpino_graph)(line, content, source)
            except InputError as error:
                graph = Graph(line, fault=error)
            yield graph
        elif name in ("subcorpus", "body") and "external" in attributes:
            cause = f"<{name}> has its sentences in {attributes['external']!r}: give that file instead"
            yield Graph(line, fault=InputError(cause, source, line))
        elif name == "t" or (name == "node" and "word" in attributes):
            cause = f"this <{name}> is outside every <{'graph' if name == 't' else 'alpino_ds'}>"
            yield Graph(line, fault=InputError(cause, source, line))


def _content(name: str, elements: Iterator[Element]) -> list[Element]:
    """All up to the end of the element that has just begun."""
    content, depth = [], 1
    for element in elements:
        if element.name == name:
            depth += -1 if element.attributes is None else 1
            if not depth:
                break
        content.append(element)
    return content


def _tiger_graph(first_line: int, content: list[Element], source: str) -> Graph:
    graph, parent = Graph(first_line), ""
    for name, attributes, line in content:
        if attributes is None:
            continue
        try:
            if name == "t":
                graph.tokens.append((attributes["id"], attributes["pos"], attributes["word"]))
            elif name == "nt":
                graph.phrases.append((parent := attributes["id"], attributes["cat"]))
            elif name == "edge":
                graph.edges.append((attributes["idref"], parent, attributes.get("label", "")))
        except KeyError as error:
            raise InputError(f"<{name}> lacks the attribute {error}", source, line) from None
    return graph


def _alpino_graph(first_line: int, content: list[Element], source: str) -> Graph:
    """Nodes nest by their dependencies, and `begin` gives the order of the words."""
    graph = Graph(first_line)
    ancestors: list[str] = []
    begins: dict[str, int] = {}
    for at, (element, attributes, line) in enumerate(content):
        if element != "node":
            continue
        if attributes is None:
            ancestors.pop()
            continue
        name = f"on line {line} (element {at + 1})"
        if "word" in attributes:
            tag = attributes.get("pt") or attributes.get("pos") or attributes.get("postag", "").split("(")[0]
            begin = attributes.get("begin", "")
            if not tag or not (begin.isdecimal() and len(begin) < 10):
                cause = "a <node> with a word needs a number in 'begin', and a tag in 'pt' or 'pos'"
                raise InputError(cause, source, line)
            begins[name] = int(begin)
            graph.tokens.append((name, tag, attributes["word"]))
        elif "cat" in attributes:
            graph.phrases.append((name, ROOT if attributes["cat"] == "top" else attributes["cat"]))
        elif "index" in attributes:  # it only points to a node that stands elsewhere
            graph.traces.append(ancestors[-1] if ancestors else "")
            ancestors.append(name)
            continue
        else:
            raise InputError("this <node> has no 'word', 'cat' or 'index'", source, line)
        if ancestors:
            graph.edges.append((name, ancestors[-1], attributes.get("rel", "")))
        ancestors.append(name)
    graph.tokens.sort(key=lambda token: begins[token[0]])
    return graph
