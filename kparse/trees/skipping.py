"""Reads a treebank with each bad tree in its place, for output that keeps in step with the input."""

from collections import deque
from collections.abc import Iterator

from kparse.errors import InputError
from kparse.io.textfiles import BadInput, PathLike, source_name
from kparse.trees._clean import EMPTY_TAG
from kparse.trees.damage import DamagedLines
from kparse.trees.formats.accounts import EMPTY_ELEMENT, Account
from kparse.trees.treebank import LocatedTree, ReadOptions, _read_file, treebank_files


class _Collector(Account):
    """Keeps the errors of bad trees until the trees before them have been handed on."""

    def __init__(self, reading: ReadOptions) -> None:
        super().__init__(reading.notify, reading.inform, skip_bad=True)
        self.errors: deque[InputError] = deque()

    def skip(self, error: InputError) -> None:
        self.errors.append(error)


def batches_or_bad(path: PathLike, reading: ReadOptions) -> Iterator[list[LocatedTree] | BadInput]:
    """What `locate_batches` yields with `skip_bad`. A tree with wrong bytes or a NUL is bad too."""
    account = _Collector(reading)
    for file in treebank_files(path, reading.notify):
        yield from _read(file, reading, account)
    account.report(source_name(path))


def _read(
    path: PathLike, reading: ReadOptions, account: _Collector
) -> Iterator[list[LocatedTree] | BadInput]:
    damaged, errors = DamagedLines(), account.errors
    blocks = damaged.read_blocks(path, reading.encoding)
    for trees, source, lines in _read_file(blocks, source_name(path), reading, account):
        account.dropped[EMPTY_ELEMENT] += trees.count_tag(EMPTY_TAG)
        batch: list[LocatedTree] = []
        for tree, line in zip(trees, lines, strict=True):
            bad = []
            while errors and (errors[0].line or 0) < line:
                bad.append(errors.popleft())
            if damage := damaged.error_of(tree, line):
                bad.append(damage)
            if bad and batch:
                yield batch
                batch = []
            yield from map(BadInput, bad)
            if not damage:
                batch.append(LocatedTree(tree, source, line))
        if batch:
            yield batch
    while errors:
        yield BadInput(errors.popleft())
