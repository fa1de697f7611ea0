from collections.abc import Mapping
from typing import Any, final

from numpy.typing import NDArray

from kparse.latent._forest import BaseGrammar

@final
class Classifier:
    def __new__(cls, base: BaseGrammar, arrays: Mapping[str, NDArray[Any]]) -> Classifier: ...
    @property
    def base(self) -> BaseGrammar: ...
    @property
    def size(self) -> int: ...

@final
class Activations:
    def __new__(cls, classifier: Classifier) -> Activations: ...
