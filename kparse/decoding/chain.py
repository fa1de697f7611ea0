"""A model's stages, in the order in which a sentence tries them."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import Protocol, TypeVar

from kparse._cyk import MAX_LENGTH
from kparse.decoding.distributions import CompiledGrammar, Distribution, Scored, Searchable
from kparse.decoding.parse import Parse
from kparse.engine._fallback import first_answer
from kparse.engine._parser import BestParser
from kparse.engine._sentences import Sentence
from kparse.engine.statuses import Status

Answer = TypeVar("Answer")


class FallbackChain:
    """Distributions from the finest to the last resort. `root` is the label at the top of their trees.

    If they are `binary`, each phrase of several tokens has two children, and so must any decoder's.
    """

    def __init__(self, stages: Sequence[Distribution], root: str, binary: bool = False) -> None:
        if not stages:
            raise ValueError("the model has no grammar")
        self.stages, self.root, self.binary = list(stages), root, binary

    @property
    def first_grammar(self) -> CompiledGrammar:
        """The finest grammar that is loaded."""
        return self.stages[0].grammars[0]

    @property
    def has_best_parsers(self) -> bool:
        """Whether compiled code can find every stage's best trees by itself."""
        return all(isinstance(stage, Searchable) for stage in self.stages)

    @contextmanager
    def best_parsers(self, fast: bool) -> Iterator[list[BestParser]]:
        """Borrow a parser from each stage, if `has_best_parsers`."""
        stages = [stage for stage in self.stages if isinstance(stage, Searchable)]
        with ExitStack() as stack:
            yield [stack.enter_context(stage.parser(fast)) for stage in stages]

    def answer(
        self, ask: Callable[[Distribution], Answer | None], length: int = 1, max_length: int = MAX_LENGTH
    ) -> tuple[Answer | None, Status]:
        """The first stage's answer that is not None, and the status of a sentence of this length."""
        return first_answer(len(self.stages), lambda stage: ask(self.stages[stage]), length, max_length)

    def first(self, ask: Callable[[Distribution], Answer | None]) -> Answer | None:
        return self.answer(ask)[0]

    def first_finite(self, log_prob: Callable[[Distribution], float]) -> float:
        found = self.first(lambda stage: log if (log := log_prob(stage)) > -math.inf else None)
        return -math.inf if found is None else found

    def parses(
        self, sentence: Sentence, decode: Callable[[Distribution], Iterator[Scored]], max_length: int
    ) -> Iterator[Parse]:
        """The trees of the first stage that has any, or else one flat tree whose status says why."""

        def trees_of(stage: Distribution) -> Iterator[Scored] | None:
            trees = decode(stage)
            return chain([best], trees) if (best := next(trees, None)) else None

        trees, status = self.answer(trees_of, len(sentence), max(max_length, 0))
        if trees is None:
            return iter([Parse(self.first_grammar.vocabulary.flat_tree(sentence), -math.inf, status)])
        return (_parse(scored, status) for scored in trees)


class Stages(Protocol):
    """What the layers below `Model` know of one."""

    chain: FallbackChain

    @property
    def labels(self) -> tuple[str, ...]: ...


def _parse(scored: Scored, status: Status) -> Parse:
    return Parse(scored.tree, scored.log_prob, "fallback" if scored.backed_off else status)
