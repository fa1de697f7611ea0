"""A grammar's lexicon as a table of spellings, for export, sampling and prediction."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kparse._util.arrays import Floats, sums_by
from kparse.engine._sentences import Vocabulary

OTHER_CASE = "<unknown:case>"


class WordTable(NamedTuple):
    """Reading r gives `terminal[r]` the word `spellings[entry[r]]`. Each terminal's readings sum to 1.

    The first `known` spellings are words. The rest, such as `<unknown:a4gni>`, are classes of unknown words.
    """

    spellings: list[str]
    known: int
    entry: NDArray[np.int64]
    terminal: NDArray[np.int32]
    probability: Floats


def word_table(vocabulary: Vocabulary) -> WordTable:
    words, readings = vocabulary.word_index, vocabulary.readings
    spellings = [*words.words, *(f"<unknown:{key}>" for key in words.classes)]
    entry = np.repeat(np.arange(len(spellings)), np.diff(readings["begin"]))
    terminal, probability = readings["terminal"], np.exp(readings["log_weight"])
    if words.classes:
        rest = 1 - sums_by(terminal, probability, vocabulary.index.terminal_count)
        terminals = np.flatnonzero(rest > 1e-12).astype(np.int32)
        entry = np.append(entry, np.full(len(terminals), len(spellings)))
        terminal, probability = np.append(terminal, terminals), np.append(probability, rest[terminals])
        spellings.append(OTHER_CASE)
    return WordTable(spellings, words.word_count, entry, terminal, probability)
