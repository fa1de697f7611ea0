"""What every way of choosing trees has in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from kparse._cyk import MAX_LENGTH
from kparse.decoding.chain import FallbackChain
from kparse.decoding.distributions import Distribution, Scored
from kparse.decoding.parse import Parse
from kparse.engine._searches import Search
from kparse.engine._sentences import Sentence

# Tuned on CRAFT dev.
DEFAULT_THRESHOLD = 0.4


@dataclass(frozen=True, kw_only=True)
class Decoder(ABC):
    """Chooses a sentence's trees. A subclass ignores the settings that it has no use for."""

    can_be_fast: ClassVar[bool] = False
    goes_by_probability: ClassVar[bool] = False  # whether its tree is the first of the k best

    fast: bool = False
    threshold: float = DEFAULT_THRESHOLD

    def __post_init__(self) -> None:
        if not 0 < self.threshold < 1:
            raise ValueError(f"the threshold must lie between 0 and 1, not {self.threshold}")
        if self.fast and not self.can_be_fast:
            raise ValueError("fast prunes the search for the best tree, so it goes with no other decoder")

    @property
    def signature(self) -> str:
        """Its name, with the settings that change its trees."""
        return type(self).__module__.rpartition(".")[2]

    @abstractmethod
    def decode(self, stage: Distribution, sentence: Sentence, chain: FallbackChain) -> Iterator[Scored]:
        """The trees that one stage of the chain gives to the sentence, the best first."""

    def search(self, chain: FallbackChain) -> Search | None:
        """A new compiled search for the same trees, if there is one, for a chain that `has_best_parsers`."""
        return None

    def parses(
        self, chain: FallbackChain, sentence: Sentence, max_length: int = MAX_LENGTH
    ) -> Iterator[Parse]:
        """At least one parse, which is flat if no stage has a tree."""
        return chain.parses(sentence, lambda stage: self.decode(stage, sentence, chain), max_length)
