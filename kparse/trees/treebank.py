"""Reads and writes treebanks: files, folders or standard input."""

import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from kparse.errors import InputError
from kparse.io.atomic import atomic_write
from kparse.io.textfiles import PathLike, read_blocks, read_opening, source_name
from kparse.trees._clean import EMPTY_TAG, clean_arrays
from kparse.trees._tree import Tree
from kparse.trees.damage import DamagedLines
from kparse.trees.folders import files_to_read
from kparse.trees.formats.accounts import EMPTY_ELEMENT, Account
from kparse.trees.formats.chunks import Batch as Batch  # released under this module
from kparse.trees.formats.chunks import LocatedArrays as LocatedArrays
from kparse.trees.formats.chunks import converted
from kparse.trees.formats.conll import read_conll
from kparse.trees.formats.dialects import BRACKET_DIALECTS
from kparse.trees.formats.opening import guess_format
from kparse.trees.formats.penn import read_arrays

Treebank = PathLike | Iterable[PathLike]

# The format of each dialect.
DIALECTS = {
    **dict.fromkeys(BRACKET_DIALECTS, "brackets"),
    "conll": "conll",
    "negra": "negra",
    "tiger": "xml",
    "alpino": "xml",
    "sejong": "sejong",
    "sinica": "sinica",
    "cgel": "cgel",
}


@dataclass(frozen=True)
class ReadOptions:
    """How to read a treebank, and where to say what was skipped or changed."""

    encoding: str | None = None
    skip_bad: bool = False
    notify: Callable[[str], object] = warnings.warn
    dialect: str | None = None  # in place of the guess
    inform: Callable[[str], object] | None = None  # hears of routine losses, such as traces
    keep_functions: bool = False

    def __post_init__(self) -> None:
        if self.dialect is not None and self.dialect not in DIALECTS:
            raise InputError(f"unknown dialect {self.dialect!r}; expected one of {', '.join(DIALECTS)}")


class LocatedTree(NamedTuple):
    """A tree as it stands in its file, with the place where it begins."""

    tree: Tree
    source: str
    line: int


def treebank_files(treebank: Treebank, notify: Callable[[str], object] = warnings.warn) -> list[PathLike]:
    """The files of a treebank in reading order. `notify` hears of the copies that are skipped."""
    return files_to_read(_paths(treebank), notify)


def locate_arrays(
    treebank: Treebank, reading: ReadOptions, will_clean: bool = True
) -> Iterator[LocatedArrays]:
    """Yield every tree, uncleaned, with its file and line. A pipe's trees come as soon as they are read.

    Each chunk has its own tables of labels and words, so memory does not grow with the treebank.
    The report at the end includes what cleaning drops, if the caller `will_clean` the trees.
    """
    paths, account = _paths(treebank), Account(reading.notify, reading.inform, reading.skip_bad)
    yield from _chunks(paths, reading, account)
    account.report(_name(paths), will_clean)


def locate_cleaned(
    treebank: Treebank, reading: ReadOptions, required: bool = False, raw: bool = False
) -> Iterator[LocatedArrays]:
    """The same for the cleaned trees that have words. To find none is an error if they are `required`.

    If `raw`, those trees come as they were before the cleaning, which the caller will do.
    """
    paths, account = _paths(treebank), Account(reading.notify, reading.inform, reading.skip_bad)
    for found in _chunks(paths, reading, account):
        clean = clean_arrays(found.trees, reading.keep_functions)
        chunk = found if raw else found._replace(trees=clean)
        if 0 in (lengths := clean.lengths()):
            account.wordless_trees += lengths.count(0)
            chunk = chunk.take([at for at, length in enumerate(lengths) if length])
        if chunk.lines:
            required = False
            yield chunk
    if required:
        raise InputError("no trees found", ", ".join(map(source_name, paths)))
    account.report(_name(paths))


def locate_batches(
    treebank: Treebank, reading: ReadOptions, will_clean: bool = True
) -> Iterator[list[LocatedTree]]:
    """What `locate_arrays` yields, as objects."""
    for trees, source, lines in locate_arrays(treebank, reading, will_clean):
        yield [LocatedTree(tree, source, line) for tree, line in zip(trees, lines, strict=True)]


def locate_trees(treebank: Treebank, reading: ReadOptions, will_clean: bool = True) -> Iterator[LocatedTree]:
    return chain.from_iterable(locate_batches(treebank, reading, will_clean))


def clean_trees(treebank: Treebank, reading: ReadOptions, required: bool = False) -> Iterator[Tree]:
    """The trees of `locate_cleaned`, as objects."""
    for chunk in locate_cleaned(treebank, reading, required):
        yield from chunk.trees


def _paths(treebank: Treebank) -> list[PathLike]:
    return [treebank] if isinstance(treebank, str | os.PathLike) else list(treebank)


def _name(paths: list[PathLike]) -> str:
    names = list(map(source_name, paths))
    return " and ".join(names if len(names) <= 2 else [names[0], f"{len(names) - 1:,} more"])


def _chunks(paths: list[PathLike], reading: ReadOptions, account: Account) -> Iterator[LocatedArrays]:
    files = treebank_files(paths, reading.notify)
    for path in dict.fromkeys(files) if len(files) > 1 else ():
        _check_opening(path, reading)
    for path in files:
        damaged = DamagedLines()
        blocks = (damaged.read_blocks if reading.skip_bad else read_blocks)(path, reading.encoding)
        for found in _read_file(blocks, source_name(path), reading, account, may_wait=_is_file(path)):
            chunk = damaged.sound_trees(found, account.skip)
            account.dropped[EMPTY_ELEMENT] += chunk.trees.count_tag(EMPTY_TAG)
            if chunk.lines:
                yield chunk


def _is_file(path: PathLike) -> bool:
    return path != "-" and os.path.isfile(path)


def _check_opening(path: PathLike, reading: ReadOptions) -> None:
    """Name a stray file now, and not after all those before it have been read."""
    if reading.skip_bad or not _is_file(path):  # a pipe can be read only once
        return
    with closing(read_opening(path, reading.encoding)) as blocks:
        kind, opening = _format(blocks, reading)
        if kind != "brackets":
            return
        lines = (line[0] for block in opening for line in re.finditer(r".*\n", block))
        try:
            any(_read_file(lines, source_name(path), reading, Account(reading.notify)))
        except InputError as error:
            if error.cause.startswith("expected '('"):
                cause = f"{error.cause}; if this is no treebank file, move it away or name the others"
                raise InputError(cause, error.source, error.line) from None
            raise


def _format(blocks: Iterator[str], reading: ReadOptions) -> tuple[str | None, Iterator[str]]:
    """The file's opening tells its format, whatever its name."""
    return (DIALECTS[reading.dialect], blocks) if reading.dialect else guess_format(blocks)


def _read_file(
    blocks: Iterator[str], source: str, reading: ReadOptions, account: Account, may_wait: bool = False
) -> Iterator[LocatedArrays]:
    kind, blocks = _format(blocks, reading)
    if kind == "conll":
        chunks = converted(read_conll(blocks, source, account), source, may_wait)
    elif kind and kind != "brackets":
        from kparse.trees.formats.graphs import READERS, trees_of

        batches = trees_of(READERS[kind](blocks, source), source, account, reading.keep_functions)
        chunks = converted(batches, source, may_wait)
    else:
        by_name = "psd" if re.search(r"\.psd(\.\w+)?$", source, re.IGNORECASE) else None
        skip = account.skip if reading.skip_bad else None
        chunks = read_arrays(blocks, source, account, reading.dialect or by_name, skip, may_wait)
    has_trees = False
    for chunk in chunks:
        has_trees = True
        yield chunk
    if kind and not has_trees:
        account.remark(f"{source}: found no trees in this file")


def iter_treebank(
    treebank: Treebank,
    *,
    clean: bool = True,
    encoding: str | None = None,
    skip_bad: bool = False,
    dialect: str | None = None,
    keep_functions: bool = False,
    report: Callable[[str], object] | None = None,
) -> Iterator[Tree]:
    """Yield the trees of a treebank one at a time; see `read_treebank`."""
    reading = ReadOptions(encoding, skip_bad, report or warnings.warn, dialect, report, keep_functions)
    if clean:
        yield from clean_trees(treebank, reading)
    else:
        yield from (located.tree for located in locate_trees(treebank, reading, will_clean=False))


def read_treebank(
    treebank: Treebank,
    *,
    clean: bool = True,
    encoding: str | None = None,
    skip_bad: bool = False,
    dialect: str | None = None,
    keep_functions: bool = False,
    report: Callable[[str], object] | None = None,
) -> list[Tree]:
    """Read a file, a folder, `-` for standard input, or a list of those, in any format of docs/formats.md.

    Trees are cleaned, and those left without a word are dropped, unless `clean` is false. `keep_functions`
    keeps function tags, as in NP-SBJ. A tree that cannot be read is an error or, with `skip_bad`, a warning.
    `dialect` overrides the guess of the format. `report` takes the place of warnings, and also gets the
    counts of routine losses, such as traces.
    """
    trees = iter_treebank(
        treebank,
        clean=clean,
        encoding=encoding,
        skip_bad=skip_bad,
        dialect=dialect,
        keep_functions=keep_functions,
        report=report,
    )
    return list(trees)


def write_treebank(trees: Iterable[Tree], path: PathLike) -> None:
    """Write one tree a line, in UTF-8."""
    with atomic_write(path) as file:
        for tree in trees:
            file.write(f"{tree}\n".encode())


Reading = ReadOptions  # its released name
