"""What every way of choosing trees has in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from kparse._cyk import MAX_LENGTH
from kparse.decoding.chain import FallbackChain
from kparse.decoding.distributions import Distribution, Scored
from kparse.decoding.parse import Parse
from kparse.engine._sentences import Sentence
from kparse.errors import InputError

# Tuned on CRAFT dev.
DEFAULT_THRESHOLD = 0.4


@dataclass(frozen=True, kw_only=True)
class Decoder(ABC):
    """Chooses a sentence's trees. A subclass ignores the settings that it has no use for."""

    can_be_fast: ClassVar[bool] = False
    takes_constraints: ClassVar[bool] = True
    is_compiled: ClassVar[bool] = False  # whether its tree is the one that a `BestParser` finds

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

    def parses(
        self, chain: FallbackChain, sentence: Sentence, max_length: int = MAX_LENGTH
    ) -> Iterator[Parse]:
        """At least one parse, which is flat if no stage has a tree."""
        if not self.takes_constraints:
            require_no_constraints(sentence)
        return chain.parses(sentence, lambda stage: self.decode(stage, sentence, chain), max_length)


def require_no_constraints(sentence: Sentence) -> None:
    if sentence.required or sentence.forbidden:
        raise InputError("constraints apply to the best and k best parses, not to sums or to decode='mbr'")
