"""A grammar that knows nothing yet, from which inside-outside training can start."""

from collections.abc import Iterable
from itertools import product
from random import Random

from kparse.errors import InputError
from kparse.grammar.files import Word
from kparse.io.container import pack_json, unpack_json
from kparse.model.api import Model
from kparse.model.importing import grammar_from_rules
from kparse.trees import ROOT, escape

MAX_SYMBOLS = 64  # the rules grow with the cube of this
_WORD_SHARE = 0.6  # of each symbol's weight; under a half, trees would not be sure to end


def random_grammar(tokens: Iterable[str], symbols: int, seed: int = 1) -> Model:
    """Every rule of two symbols or one token, over the symbols X1, X2 and so on, with random weights."""
    if not 1 <= symbols <= MAX_SYMBOLS:
        raise ValueError(f"a random grammar has from 1 to {MAX_SYMBOLS} symbols, not {symbols}")
    if not (words := [(Word(token),) for token in sorted(set(map(escape, tokens)))]):
        raise InputError("a random grammar needs at least one token")
    random, names = Random(seed), [f"X{number}" for number in range(1, symbols + 1)]
    rules: list[tuple[str, tuple[str | Word, ...], float]] = []

    def draw(parent: str, options: list[tuple[str | Word, ...]], share: float) -> None:
        weights = [random.uniform(0.1, 1) for _ in options]
        scale = share / sum(weights)
        rules.extend(
            (parent, option, weight * scale) for option, weight in zip(options, weights, strict=True)
        )

    draw(ROOT, [(name,) for name in names], 1)
    for name in names:
        draw(name, list(product(names, repeat=2)), 1 - _WORD_SHARE)
        draw(name, [*words], _WORD_SHARE)
    arrays = grammar_from_rules(rules).arrays
    return Model(arrays | {"about": pack_json(unpack_json(arrays["about"]) | {"random_start": True})})
