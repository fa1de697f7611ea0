"""The work on one chunk of sentences, and that of `parse`."""

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from kparse._cyk import MAX_LENGTH
from kparse.decoding.decoder import DEFAULT_THRESHOLD, Decoder
from kparse.decoding.decoders import decoder_named
from kparse.decoding.k_best import KBest
from kparse.engine._lines import LineParser
from kparse.model.api import Model
from kparse.streams.formats import WRITERS, Parsed
from kparse.streams.inputs import Chunk, InputSentence, sentences_of


class Output(NamedTuple):
    text: str
    statuses: dict[str, int]
    unknown: list[tuple[str, str]]  # "tag" or "word", and which


@dataclass(frozen=True, kw_only=True)
class Job(ABC):
    """What to do with each sentence."""

    kind: str
    max_length: int = MAX_LENGTH

    def run(self, model: Model, chunk: Chunk) -> Output:
        lines, unknown = [], []
        statuses: Counter[str] = Counter()
        for entry in sentences_of(chunk, self.kind):
            line, status = self.answer(model, entry)
            lines.append(line + "\n")
            statuses[status] += 1
            if status in ("no-parse", "too-long"):
                unknown += model.first_grammar.vocabulary.unknown(entry.sentence)
        return Output("".join(lines), statuses, unknown)

    @abstractmethod
    def answer(self, model: Model, entry: InputSentence) -> tuple[str, str]:
        """One sentence's output and status."""


@dataclass(frozen=True, kw_only=True)
class ParseJob(Job):
    format: str = "bracket"
    k_best: int | None = None
    decode: str = "viterbi"
    threshold: float = DEFAULT_THRESHOLD
    width: int | None = None
    fast: bool = False

    @cached_property
    def decoder(self) -> Decoder:
        if self.k_best:
            return KBest(k=self.k_best)
        return decoder_named(self.decode, self.fast, self.threshold)

    def run(self, model: Model, chunk: Chunk) -> Output:
        compiled = self.decoder.is_compiled and model.chain.has_best_parsers
        if not (compiled and isinstance(chunk, str) and self.format in ("bracket", "jsonl")):
            return super().run(model, chunk)
        with model.chain.best_parsers(self.fast) as parsers:
            lines = LineParser(parsers, self.max_length, self.kind, self.format == "jsonl")
            return Output(*lines.parse_lines(chunk))

    def answer(self, model: Model, entry: InputSentence) -> tuple[str, str]:
        parses = list(self.decoder.parses(model.chain, entry.sentence, self.max_length))
        return WRITERS[self.format](Parsed(entry, parses, bool(self.k_best), self.width)), parses[0].status
