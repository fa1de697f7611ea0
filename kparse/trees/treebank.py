"""Reads and writes treebanks: files, folders or standard input."""

import os
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from kparse.atomic import atomic_write
from kparse.errors import InputError
from kparse.textfiles import PathLike, read_blocks, source_name
from kparse.trees._brackets import BracketReader
from kparse.trees._clean import clean as clean_tree
from kparse.trees._tree import Tree

Treebank = PathLike | Iterable[PathLike]

_NOT_TREES = re.compile(
    r"\.|(readme|licen[cs]e|copying|changelog|notice)\b|.*\.(md|log|pdf|kp)$", re.IGNORECASE
)


class LocatedTree(NamedTuple):
    """A tree as it stands in its file, with the place where it begins."""

    tree: Tree
    source: str
    line: int


def treebank_files(treebank: Treebank) -> list[PathLike]:
    """The files of a treebank in reading order: a folder's are sorted, less READMEs and hidden files."""
    files: list[PathLike] = []
    for path in [treebank] if isinstance(treebank, str | os.PathLike) else treebank:
        if path == "-" or not os.path.isdir(path):
            if path != "-" and not os.path.exists(path):
                raise InputError("no such file or directory", source_name(path))
            files.append(path)
            continue
        found = [
            file
            for file in sorted(Path(path).rglob("*"))
            if not file.is_dir()
            and not _NOT_TREES.match(file.name)
            and not any(part.startswith(".") for part in file.relative_to(path).parts)
        ]
        if not found:
            raise InputError("the folder holds no treebank files", source_name(path))
        files += found
    return files


def locate_batches(treebank: Treebank, encoding: str | None = None) -> Iterator[list[LocatedTree]]:
    """Yield every tree, uncleaned, with its file and line, in lists as soon as they have been read."""
    for path in treebank_files(treebank):
        source = source_name(path)
        reader = BracketReader(source)
        number = 0
        for block in read_blocks(path, encoding):
            completed: list[tuple[Tree, int]] = []
            failure = None
            try:
                for line in block[:-1].split("\n"):
                    number += 1
                    reader.feed(line, number, completed)
            except InputError as error:
                failure = error
            yield [LocatedTree(tree, source, first_line) for tree, first_line in completed]
            if failure:
                raise failure
        reader.finish()


def locate_trees(treebank: Treebank, encoding: str | None = None) -> Iterator[LocatedTree]:
    return chain.from_iterable(locate_batches(treebank, encoding))


def iter_treebank(treebank: Treebank, *, clean: bool = True, encoding: str | None = None) -> Iterator[Tree]:
    """Yield the trees of a treebank one at a time; see `read_treebank`."""
    for located in locate_trees(treebank, encoding):
        if not clean:
            yield located.tree
        elif (tree := clean_tree(located.tree)).children:
            yield tree


def read_treebank(treebank: Treebank, *, clean: bool = True, encoding: str | None = None) -> list[Tree]:
    """Read a file, a folder, `-` for standard input, or a list of those.

    Trees are cleaned, and those left without a word are dropped, unless `clean` is false.
    """
    return list(iter_treebank(treebank, clean=clean, encoding=encoding))


def write_treebank(trees: Iterable[Tree], path: PathLike) -> None:
    """Write one tree a line, in UTF-8."""
    with atomic_write(path) as file:
        for tree in trees:
            file.write(f"{tree}\n".encode())
