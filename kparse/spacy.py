"""A spaCy component: `nlp.add_pipe("kparse", config={"model": ...})`, with benepar's attributes.

A document keeps its trees in `user_data` as plain lists, so that they survive `to_bytes` and `DocBin`.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from operator import itemgetter
from typing import Any, NamedTuple

from spacy.language import Language
from spacy.tokens import Doc, Span, Token
from spacy.util import minibatch

from kparse.model.api import Model, load
from kparse.text.passages import Passage
from kparse.trees import ROOT, Tree
from kparse.trees.heads import headed_nodes

_KEY = "kparse"


class _Node(NamedTuple):
    """The nodes over one span of the document's tokens. A sentence is a list of them, in preorder."""

    start: int
    end: int
    parent: int  # its place in the list, or -1
    labels: list[str]  # from the top down
    leaf: str  # the tag and word in brackets, if the span is one word


class Component:
    """Parses each sentence of a document. If none is marked, kparse finds and marks them."""

    def __init__(self, model: Model, threads: int | None = None, **options: Any) -> None:
        self.model, self.threads, self.options = model, threads, options
        model.parse([], **options)  # a wrong option fails now

    def __call__(self, doc: Doc) -> Doc:
        self._parse([doc])
        return doc

    def pipe(self, docs: Iterable[Doc], batch_size: int = 128) -> Iterator[Doc]:
        for batch in minibatch(docs, batch_size):
            self._parse(batch)
            yield from batch

    def _parse(self, docs: list[Doc]) -> None:
        for doc in docs:
            if not doc.has_annotation("SENT_START"):
                self._mark_sentences(doc)
        spans = [span for doc in docs for span in doc.sents]
        tokens = [[token for token in span if not token.is_space] for span in spans]
        threads = self.threads if len(spans) > 1 else 1
        parses = self.model.parse_many(map(self._spelled, spans, tokens), threads, **self.options)
        for doc in docs:
            doc.user_data[_KEY] = []
        for span, words, parse in zip(spans, tokens, parses, strict=True):
            span.doc.user_data[_KEY].append([list(node) for node in _nodes(parse.tree, span, words)])

    def _mark_sentences(self, doc: Doc) -> None:
        starts = {spans[0] for spans in self.model.tokenizer.split(Passage(doc.text)).line_spans()}
        begun = False
        for token in doc:
            token.is_sent_start = token.i == 0 or (begun and token.idx in starts)
            begun = begun or not token.is_space

    def _spelled(self, sentence: Span, tokens: list[Token]) -> list[str]:
        """spaCy's tokens, with the treebank's spelling of quotes and apostrophes."""
        spellings = {token.start: token for token in self.model.tokenizer.line(sentence.text)}
        words = []
        for token in tokens:
            ours = spellings.get(token.idx - sentence.start_char)
            words.append(ours.word if ours and ours.end - ours.start == len(token) else token.text)
        return words


@Language.factory(
    "kparse",
    default_config={"model": "english", "threads": None, "fast": False, "decode": "viterbi"},
    assigns=["token.is_sent_start"],
)
def make_component(
    nlp: Language, name: str, model: str, threads: int | None, fast: bool, decode: str
) -> Component:
    return Component(load(model), threads, fast=fast, decode=decode)


def _nodes(tree: Tree, sentence: Span, words: list[Token]) -> list[_Node]:
    """What covers all the words gets the sentence's span, with any white space at its edges."""
    nodes = [_Node(sentence.start, sentence.end, -1, [], "")]
    path = [(0, len(words), 0)]  # start and end in words, and place in `nodes`
    for node, start, end, _, _ in headed_nodes(tree):
        while path[-1][1] < end:
            path.pop()
        if (start, end) != path[-1][:2]:
            nodes.append(_Node(words[start].i, words[end - 1].i + 1, path[-1][2], [], ""))
            path.append((start, end, len(nodes) - 1))
        if node.is_tag:
            nodes[-1] = nodes[-1]._replace(leaf=str(node))
        elif node is not tree or node.label != ROOT:
            nodes[-1].labels.append(node.label)
    return nodes


def _locate(span: Span) -> tuple[list[_Node], int]:
    """The nodes of a span's sentence, and the span's place among them, or -1 if it is no constituent."""
    if (sentences := span.doc.user_data.get(_KEY)) is None:
        raise ValueError("the document has not been parsed: add the component with nlp.add_pipe('kparse')")
    rows = (
        sentences[bisect_right(sentences, span.start, key=lambda rows: rows[0][0]) - 1] if sentences else []
    )
    nodes = [_Node(*row) for row in rows]
    for at in range(bisect_left(rows, span.start, key=itemgetter(0)), len(nodes)):
        if (nodes[at].start, nodes[at].end) == (span.start, span.end):
            return nodes, at
    # The one word of a sentence shares its node with the white space around it.
    is_only_word = len(nodes) == len(span) == 1 and not span[0].is_space
    return nodes, 0 if is_only_word else -1


def _subtree(span: Span) -> list[tuple[int, _Node]]:
    """The span's node and those below it, with their places. White space has none."""
    nodes, at = _locate(span)
    if at >= 0:
        return [(place, node) for place, node in enumerate(nodes[at:], at) if node.start < nodes[at].end]
    if span.text.strip():
        raise ValueError(f"the span is not a constituent: {span.text!r}")
    return []


def _labels(span: Span) -> tuple[str, ...]:
    return tuple(label for _, node in _subtree(span)[:1] for label in node.labels)


def _parse_string(span: Span) -> str:
    parts: list[str] = []
    ends: list[int] = []
    nodes = _subtree(span)
    for at, node in nodes:
        while ends and ends[-1] <= node.start:
            ends.pop()
            parts[-1] += ")"
        # A sentence without a phrase over all of it still needs a bracket.
        labels = node.labels or ([ROOT] if at == 0 and len(nodes) > 1 else [])
        parts += [f"({label}" for label in labels] + ([node.leaf] if node.leaf else [])
        ends += [node.end] * len(labels)
    return " ".join(parts) + ")" * len(ends)


def _constituents(span: Span) -> Iterator[Span]:
    return (span.doc[node.start : node.end] for _, node in _subtree(span))


def _children(span: Span) -> Iterator[Span]:
    nodes = _subtree(span)
    return (span.doc[node.start : node.end] for _, node in nodes if node.parent == nodes[0][0])


def _parent(span: Span) -> Span | None:
    for _, node in _subtree(span)[:1]:
        if node.parent >= 0:
            parent = _locate(span)[0][node.parent]
            return span.doc[parent.start : parent.end]
    return None


def _of_token(getter: Callable[[Span], object]) -> Callable[[Token], object]:
    return lambda token: getter(token.doc[token.i : token.i + 1])


for _getter in (_labels, _parse_string, _constituents, _children, _parent):
    Span.set_extension(_getter.__name__[1:], getter=_getter, force=True)
for _getter in (_labels, _parse_string, _parent):
    Token.set_extension(_getter.__name__[1:], getter=_of_token(_getter), force=True)
