"""A stand-in for NLTK's chart parser."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import nltk

from kparse.nltk.forest import Forest
from kparse.nltk.recognition import RuleTrie


class ChartParser(nltk.ChartParser):  # type: ignore[misc]
    """Lists all the trees that an `nltk.CFG` gives to a sentence, as `nltk.ChartParser` does, but lazily.

    NLTK's other arguments affect only `chart_parse`, which is still NLTK's own.
    """

    def __init__(self, grammar: Any, *arguments: Any, **options: Any) -> None:
        if isinstance(grammar, nltk.grammar.FeatureGrammar):
            raise TypeError("the grammar has features: expected a plain nltk.CFG")
        super().__init__(grammar, *arguments, **options)
        numbers: dict[Hashable, int] = {grammar.start(): 0}
        numbered = [
            [numbers.setdefault(symbol, len(numbers)) for symbol in (production.lhs(), *production.rhs())]
            for production in grammar.productions()
        ]
        self._numbers = numbers
        self._values = [each.symbol() if isinstance(each, nltk.Nonterminal) else each for each in numbers]
        self._trie = RuleTrie(len(numbers), [(parent, tuple(children)) for parent, *children in numbered])

    def parse(self, tokens: Iterable[Hashable], tree_class: Any = nltk.Tree) -> Iterator[Any]:
        """The trees share their subtrees, as NLTK's do. An unknown word is a ValueError."""
        tokens = list(tokens)
        self.grammar().check_coverage(tokens)
        forest = Forest(self._trie, [self._numbers[token] for token in tokens], self._values, tree_class)
        return forest.trees(0)

    def __repr__(self) -> str:
        return f"<kparse.nltk.ChartParser for {self.grammar()!r}>"
