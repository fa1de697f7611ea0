from typing import Any

import numpy as np
from numpy.typing import NDArray

from kparse.grammar.weighted import Grammar

END_OF_SENTENCE: int

def build_automaton(grammar: Grammar, share: bool = True) -> tuple[NDArray[Any], int]: ...
def symbol_sets(grammar: Grammar, terminal_masks: NDArray[np.uint32]) -> dict[str, NDArray[np.uint32]]: ...
def edge_sets(
    grammar: Grammar, sets: dict[str, NDArray[np.uint32]], edges: NDArray[Any], node_count: int
) -> dict[str, NDArray[np.uint32]]: ...
