from collections.abc import Callable, Iterable
from typing import TypeVar

from typing_extensions import disjoint_base

from kparse.engine._parser import BestParser
from kparse.engine.statuses import Status

MAX_LENGTH: int
STATUSES: tuple[str, ...]

_Answer = TypeVar("_Answer")

@disjoint_base
class Fallback: ...

@disjoint_base
class ParserChain(Fallback):
    def __new__(cls, parsers: Iterable[BestParser], max_length: int) -> ParserChain: ...

def first_answer(
    stage_count: int, ask: Callable[[int], _Answer | None], length: int = 1, max_length: int = ...
) -> tuple[_Answer | None, Status]: ...
