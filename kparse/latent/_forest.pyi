from collections.abc import Mapping, Sequence
from typing import Any, final

from numpy.typing import NDArray

from kparse.engine._sentences import Vocabulary

@final
class BaseGrammar:
    def __new__(
        cls, vocabulary: Vocabulary, labels: Sequence[int], arrays: Mapping[str, NDArray[Any]]
    ) -> BaseGrammar: ...
    @property
    def vocabulary(self) -> Vocabulary: ...
    @property
    def tag_count(self) -> int: ...
    @property
    def labelled_end(self) -> int: ...
    @property
    def symbol_count(self) -> int: ...

@final
class SplitGrammar:
    def __new__(cls, base: BaseGrammar, arrays: Mapping[str, NDArray[Any]]) -> SplitGrammar: ...
    @property
    def base(self) -> BaseGrammar: ...
    @property
    def size(self) -> int: ...

@final
class Forest: ...
