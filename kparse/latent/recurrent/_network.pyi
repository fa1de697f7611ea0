from typing import final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kparse.io.container import Arrays
from kparse.latent.recurrent._features import FeatureIndex

WEIGHT_STEPS: int

def allow_vnni(allowed: bool) -> bool: ...

@final
class Network:
    def __new__(cls, arrays: Arrays, tag_count: int, phrase_count: int) -> Network: ...
    @property
    def index(self) -> FeatureIndex: ...
    @property
    def phrase_count(self) -> int: ...
    def logits(self, features: ArrayLike) -> tuple[NDArray[np.float32], NDArray[np.float32]]: ...

@final
class Units:
    def __new__(cls, network: Network) -> Units: ...
