"""Writes the unlabelled dependencies of a tree as CoNLL-U."""

import re
from collections.abc import Iterator

from kparse.trees import Tree
from kparse.trees.heads import Heads, dependencies
from kparse.trees.phrases import Excerpt

_SPACE = re.compile(r"\s")
_SENTENCE = re.compile(r"(?:.+\n)*\n")


def conllu(tree: Tree, heads: Heads, excerpt: Excerpt | None) -> str:
    """A sentence's lines, without its number and the blank line after them. Raw text keeps its spelling."""
    words = tree.words()
    if not words:
        return ""
    joined = set()
    if excerpt:
        words = [excerpt.characters(at, at + 1) for at in range(len(words))]
        offsets = excerpt.offsets
        joined = {at for at in range(len(words) - 1) if offsets[at][1] == offsets[at + 1][0]}
    text, rows = [], []
    for at, (word, tag, governor) in enumerate(
        zip(words, tree.tags(), dependencies(tree, heads), strict=True)
    ):
        form = _field(word)
        head, relation = (0, "root") if governor is None else (governor + 1, "dep")
        note = "SpaceAfter=No" if at in joined else "_"
        text.append(form if at in joined else form + " ")
        rows.append(f"{at + 1}\t{form}\t_\t_\t{_field(tag)}\t_\t{head}\t{relation}\t_\t{note}\n")
    return f"# text = {''.join(text).rstrip()}\n{''.join(rows)}"


def numbered(output: str, numbers: Iterator[int]) -> str:
    """Give each sentence its `sent_id`. The format has no empty sentence, so that only uses up a number."""
    sentences = zip(_SENTENCE.findall(output), numbers, strict=False)
    return "".join(f"# sent_id = {number}\n{lines}" for lines, number in sentences if lines != "\n")


def _field(text: str) -> str:
    return _SPACE.sub("_", text) or "_"
