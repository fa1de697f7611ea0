from collections.abc import Iterable
from typing import final

from kparse._cyk import Guide, RuleIndex

@final
class Constraints(Guide):
    def __new__(
        cls,
        index: RuleIndex,
        length: int,
        required: Iterable[tuple[str | None, int, int]],
        forbidden: Iterable[tuple[str | None, int, int]],
    ) -> Constraints: ...
