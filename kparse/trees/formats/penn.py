"""Reads treebanks in bracket notation: Penn's, and the historical corpora's `.psd` style."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from kparse.errors import InputError
from kparse.trees._tree import Tree
from kparse.trees.formats._brackets import BracketReader
from kparse.trees.punctuation import without_tokens

Batch = list[tuple[Tree, int]]  # trees with the lines where they begin

_NOT_SYNTAX = ("ID", "CODE", "METADATA", "VERSION")
_MOST_UNINDENTED = 1000  # lines at the margin within one tree, when bad trees are skipped


def read_brackets(blocks: Iterable[str], source: str) -> Iterator[Batch]:
    """Yield the trees of each block of lines. The trees before an error come before it."""
    reader = BracketReader(source)
    number = 0
    for block in blocks:
        completed: Batch = []
        try:
            for line in block[:-1].split("\n"):
                number += 1
                reader.feed(line, number, completed)
        except InputError:
            yield completed
            raise
        yield completed
    reader.finish()


def read_good_brackets(
    blocks: Iterable[str], source: str, skip: Callable[[InputError], object]
) -> Iterator[Batch]:
    """The same, but an error loses only the lines from one '(' at the left margin to the next."""
    paragraphs = _paragraphs(blocks)
    ahead: deque[tuple[int, list[str], int]] = deque()

    def has(count: int) -> bool:
        ahead.extend(islice(paragraphs, max(count - len(ahead), 0)))
        return len(ahead) >= count

    while has(1):
        # A tree goes on past the margin if later lines close it.
        count, depth = 1, ahead[0][2]
        while depth > 0 and count < _MOST_UNINDENTED and has(count + 1):
            count, depth = count + 1, depth + ahead[count][2]
        for size in [count, 1] if count > 1 and not depth else [1]:
            reader = BracketReader(source)
            completed: Batch = []
            try:
                lines = chain.from_iterable(paragraph[1] for paragraph in islice(ahead, size))
                for number, line in enumerate(lines, ahead[0][0]):
                    reader.feed(line, number, completed)
                reader.finish()
            except InputError as error:
                if size == 1:
                    skip(error)
            else:
                yield completed
                break
        for _ in range(size):
            ahead.popleft()


def _paragraphs(blocks: Iterable[str]) -> Iterator[tuple[int, list[str], int]]:
    """Runs of lines, each with its first line's number and the brackets that it leaves open."""
    first, depth, margin = 1, 0, None
    lines: list[str] = []
    for line in chain.from_iterable(block[:-1].split("\n") for block in blocks):
        if opening := re.match(r"[ \t]*\(", line):
            indent = len(opening[0].expandtabs())
            if margin is None or indent <= margin or (depth == 0 and indent <= margin + 1):
                if lines:
                    yield first, lines, depth
                first, lines, depth, margin = first + len(lines), [], 0, indent
        lines.append(line)
        if opening or depth:
            depth += line.count("(") - line.count(")")
    if lines:
        yield first, lines, depth


def without_psd_marks(batches: Iterable[Batch], known: bool) -> Iterator[Batch]:
    """Remove identifiers, codes and bare traces, once the name or a tree shows the file to be `.psd`."""
    for batch in batches:
        if not known:
            known = any(
                child.label in _NOT_SYNTAX
                for tree, _ in batch
                if not tree.label and not tree.is_tag
                for child in tree.children
            )
        yield [(_without_marks(tree), line) for tree, line in batch] if known else batch


def _without_marks(tree: Tree) -> Tree:
    if not tree.is_tag:
        tree = Tree(tree.label, [child for child in tree.children if child.label not in _NOT_SYNTAX])
    words = tree.words()

    def is_mark(position: int, tag: str) -> bool:
        word = words[position]
        return (
            tag in _NOT_SYNTAX
            or bool(re.fullmatch(r"\*(\w*\*)?(-\w+)*", word) and re.match(r"[A-Z]", tag))
            or (word == "0" and not tag.startswith("NUM"))
        )

    return without_tokens(tree, is_mark)
