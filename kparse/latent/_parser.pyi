from collections.abc import Iterable, Sequence
from typing import final

from kparse.engine._parser import BestParser
from kparse.engine._ranking import Ranker
from kparse.engine._sentences import Sentence, Vocabulary
from kparse.latent._classifier import Classifier
from kparse.latent._forest import SplitGrammar
from kparse.latent.settings import Pruning

MAX_LENGTH: int

@final
class Product:
    def __new__(
        cls, classifier: Classifier, grammars: Iterable[SplitGrammar], least_count: int, pruning: Pruning
    ) -> Product: ...

@final
class LatentParser(BestParser):
    def __new__(cls, vocabulary: Vocabulary, product: Product) -> LatentParser: ...
    def tree_log_prob(self, rules: Sequence[int], sentence: Sentence, tags: Sequence[int]) -> float: ...

@final
class Ranking(Ranker):
    def __new__(cls, parser: LatentParser) -> Ranking: ...
