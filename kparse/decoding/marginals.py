"""Span marginals of a distribution."""

import math
from collections import defaultdict
from typing import Any

from numpy.typing import NDArray

from kparse.decoding.distributions import Distribution, log_sum
from kparse.engine._sentences import Sentence


class Marginals(dict[tuple[str, int, int], float]):
    """The expected number of phrases with each (label, start, end), given the sentence.

    `tags` has each token's probability of each tag, and `log_prob` the sentence's log probability.
    """

    def __init__(self, length: int, log_prob: float) -> None:
        self.tags: list[dict[str, float]] = [{} for _ in range(length)]
        self.log_prob = log_prob


def marginals(distribution: Distribution, sentence: Sentence, floor: float) -> Marginals:
    """The marginals of all tags, and of the phrases above `floor`."""
    terms = distribution.summands
    # What several grammars leave out must not add up to anything that shows.
    own_floor = floor * 1e-6 if len(terms) > 1 else floor
    found: list[tuple[float, float, NDArray[Any]]] = []
    for factor, summand in terms:
        with summand.parser() as parser:
            log, rows = parser.marginals(sentence, own_floor)
        found.append((factor, log, rows))
    result = Marginals(len(sentence), log_sum([(factor, log) for factor, log, _ in found]))
    if result.log_prob == -math.inf:
        return result
    totals: dict[tuple[str, int, int, int], float] = defaultdict(float)
    for (factor, log, rows), (_, summand) in zip(found, terms, strict=True):
        share, names = (
            factor * math.exp(log - result.log_prob),
            summand.grammars[0].vocabulary.index.label_names,
        )
        for start, end, label, is_tag, probability in rows.tolist():
            totals[names[label], start, end, is_tag] += share * probability
    for (name, start, end, is_tag), probability in totals.items():
        if is_tag and probability > 0:
            result.tags[start][name] = probability
        elif probability > floor:
            result[name, start, end] = probability
    return result
