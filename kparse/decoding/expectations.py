"""Expected counts of a grammar's rules and of its lexicon's readings: the E step of inside-outside."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kparse._cyk import RuleIndex
from kparse._util.arrays import Floats
from kparse.compiler.index import compile_counting_index, reweighted_index
from kparse.decoding.distributions import ParserPool
from kparse.engine._parser import Parser
from kparse.engine._sentences import Sentence, Vocabulary
from kparse.grammar.weighted import Grammar
from kparse.io.container import Arrays
from kparse.lexicon._words import WordIndex
from kparse.lexicon.estimation import word_index


class Expectations(NamedTuple):
    """Of some sentences together. A rule comes once, but a reading comes for each token that has it."""

    log_probs: Floats  # by sentence
    rules: NDArray[np.int32]
    rule_counts: Floats
    readings: NDArray[np.int64]
    reading_counts: Floats


class CountingGrammar(ParserPool[Parser]):
    """A grammar on an index that keeps its rules apart. It never changes, and it pickles."""

    def __init__(
        self, index: Arrays, readings: Arrays, lexicon: Arrays, words: WordIndex | None = None
    ) -> None:
        """`words` saves making the lexicon's index again."""
        super().__init__()
        self._index, self._lexicon = index, lexicon
        self.vocabulary = Vocabulary(RuleIndex(index), words or word_index(lexicon), readings)

    @classmethod
    def of(cls, grammar: Grammar, vocabulary: Vocabulary, lexicon: Arrays) -> "CountingGrammar":
        return cls(compile_counting_index(grammar), vocabulary.readings, lexicon, vocabulary.word_index)

    def reweighted(self, grammar: Grammar, readings: Arrays) -> "CountingGrammar":
        """The same rules, in the same order, with other weights."""
        index = reweighted_index(self._index, grammar)
        return CountingGrammar(index, readings, self._lexicon, self.vocabulary.word_index)

    def new_parser(self) -> Parser:
        return Parser(self.vocabulary)

    def log_totals(self, sentences: Sequence[Sentence]) -> Floats:
        with self.parser() as parser:
            return np.array([parser.log_total(sentence) for sentence in sentences])

    def expectations(self, sentences: Sequence[Sentence]) -> Expectations:
        with self.parser() as parser:
            log_probs, edges, unaries, readings, reading_counts = parser.expected_counts(sentences)
        rules, counts = (
            np.append(self._index["edge_rule"], self._index["unary_rule"]),
            np.append(edges, unaries),
        )
        return Expectations(log_probs, rules[counts > 0], counts[counts > 0], readings, reading_counts)

    def __reduce__(self) -> tuple[Any, ...]:
        return CountingGrammar, (self._index, self.vocabulary.readings, self._lexicon)
