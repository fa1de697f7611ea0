"""Reads on past wrong bytes and NULs, and tells which trees had them."""

from collections import deque
from collections.abc import Callable, Iterator

from kparse.errors import InputError
from kparse.io.textfiles import BadInput, PathLike, read_blocks_or_bad
from kparse.trees._tree import Tree
from kparse.trees.formats.chunks import LocatedArrays

_FAULT = "\ufdd0"  # a noncharacter, since a sound tree may have U+FFFD


class DamagedLines:
    """The lines of one file that were read with a stand-in for their faults."""

    def __init__(self) -> None:
        self._errors: deque[InputError] = deque()

    def read_blocks(self, path: PathLike, encoding: str | None) -> Iterator[str]:
        for block in read_blocks_or_bad(path, encoding, skip_bad=True):
            if isinstance(block, BadInput):
                self._errors.append(block.error)
            yield block if isinstance(block, str) else block.text.replace("\ufffd", _FAULT)

    def error_of(self, tree: Tree, line: int) -> InputError | None:
        """`line` is the tree's first. The trees must come in their order."""
        while self._errors and (self._errors[0].line or 0) < line:
            self._errors.popleft()
        return self._errors[0] if self._errors and _FAULT in str(tree) else None

    def sound_trees(self, chunk: LocatedArrays, skip: Callable[[InputError], object]) -> LocatedArrays:
        """`skip` gets the error of each of the others."""
        if not self._errors:
            return chunk
        errors = list(map(self.error_of, chunk.trees, chunk.lines))
        for error in filter(None, errors):
            skip(error)
        return chunk.take([at for at, error in enumerate(errors) if not error])
