"""Reads and writes treebanks: files, folders or standard input."""

import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from kparse.errors import InputError, pluralize
from kparse.io.atomic import atomic_write
from kparse.io.textfiles import PathLike, read_blocks, source_name
from kparse.trees._clean import clean as clean_tree
from kparse.trees._tree import Tree
from kparse.trees.formats.penn import Batch, read_brackets, read_good_brackets, without_psd_marks

Treebank = PathLike | Iterable[PathLike]

_NOT_TREES = re.compile(
    r"\.|(readme|licen[cs]e|copying|changelog|notice)\b|.*\.(md|log|pdf|kp)$|.*~$|thumbs\.db$|desktop\.ini$",
    re.IGNORECASE,
)


_MOST_NAMED = 20  # of the bad trees that are skipped
_PREAMBLE = re.compile(r"(?:\s+|%%.*|<\?.*?\?>|<!DOCTYPE[^>]*>|<!--(?s:.*?)-->)*", re.ASCII)


@dataclass(frozen=True)
class ReadOptions:
    """How to read a treebank, and where to say what was skipped or changed."""

    encoding: str | None = None
    skip_bad: bool = False
    notify: Callable[[str], object] = warnings.warn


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
            and not any(part.startswith((".", "__MACOSX")) for part in file.relative_to(path).parts)
        ]
        if not found:
            raise InputError("the folder holds no treebank files", source_name(path))
        files += found
    return files


def locate_batches(treebank: Treebank, reading: ReadOptions) -> Iterator[list[LocatedTree]]:
    """Yield every tree, uncleaned, with its file and line, in lists as soon as they have been read."""
    skipped = 0
    raised: list[int] = []

    def skip(error: InputError) -> None:
        nonlocal skipped
        if not reading.skip_bad:
            raise error
        skipped += 1
        if skipped <= _MOST_NAMED:
            reading.notify(f"skipped {error}")

    for path in treebank_files(treebank):
        source = source_name(path)
        for batch in _read_file(read_blocks(path, reading.encoding), source, reading, skip, raised.append):
            yield [LocatedTree(tree, source, line) for tree, line in batch]
    if skipped:
        reading.notify(f"skipped {pluralize(skipped, 'bad tree')}")
    if any(raised):
        trees = pluralize(sum(map(bool, raised)), "tree")
        reading.notify(f"raised {pluralize(sum(raised), 'node')} in {trees} to resolve crossing branches")


def _read_file(
    blocks: Iterator[str],
    source: str,
    reading: ReadOptions,
    skip: Callable[[InputError], None],
    raised: Callable[[int], None],
) -> Iterator[Batch]:
    """The file's opening tells its format, whatever its name."""
    head = opening = ""
    for block in blocks:
        head += block
        preamble = _PREAMBLE.match(head)
        opening = head[preamble.end() if preamble else 0 :]
        if (opening and not opening.startswith("<!--")) or len(head) > 1 << 18:
            break
    blocks = chain([head] if head else [], blocks)
    is_export = re.match(r"#(BOS|BOT|FORMAT)\s", opening)
    if not (is_export or re.match(r"<(corpus|subcorpus|body)\b|<s\b[^(]*?<graph\b", opening)):
        batches = (
            read_good_brackets(blocks, source, skip) if reading.skip_bad else read_brackets(blocks, source)
        )
        yield from without_psd_marks(batches, bool(re.search(r"\.psd(\.\w+)?$", source, re.IGNORECASE)))
        return

    from kparse.trees.formats.graphs import read_export, read_tiger, to_tree

    for graph in (read_export if is_export else read_tiger)(blocks, source):
        try:
            tree = to_tree(graph, source, raised)
        except InputError as error:
            skip(error)
        else:
            yield [(tree, graph.line)]


def locate_trees(treebank: Treebank, reading: ReadOptions) -> Iterator[LocatedTree]:
    return chain.from_iterable(locate_batches(treebank, reading))


def iter_treebank(
    treebank: Treebank, *, clean: bool = True, encoding: str | None = None, skip_bad: bool = False
) -> Iterator[Tree]:
    """Yield the trees of a treebank one at a time; see `read_treebank`."""
    for located in locate_trees(treebank, ReadOptions(encoding, skip_bad)):
        if not clean:
            yield located.tree
        elif (tree := clean_tree(located.tree)).children:
            yield tree


def read_treebank(
    treebank: Treebank, *, clean: bool = True, encoding: str | None = None, skip_bad: bool = False
) -> list[Tree]:
    """Read a file, a folder, `-` for standard input, or a list of those, in any format of docs/formats.md.

    Trees are cleaned, and those left without a word are dropped, unless `clean` is false. A tree that cannot
    be read is an error or, with `skip_bad`, a warning.
    """
    return list(iter_treebank(treebank, clean=clean, encoding=encoding, skip_bad=skip_bad))


def write_treebank(trees: Iterable[Tree], path: PathLike) -> None:
    """Write one tree a line, in UTF-8."""
    with atomic_write(path) as file:
        for tree in trees:
            file.write(f"{tree}\n".encode())
