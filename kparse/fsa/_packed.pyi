from collections.abc import Mapping
from typing import Any, final

from numpy.typing import NDArray

@final
class PackedAutomaton: ...

def pack(arrays: Mapping[str, NDArray[Any]]) -> PackedAutomaton | None: ...
