"""What `parse` and `score` do with each chunk of sentences."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from kparse._cyk import MAX_LENGTH
from kparse.decoding.decoder import DEFAULT_THRESHOLD, Decoder
from kparse.decoding.decoders import decoder_class
from kparse.decoding.k_best import KBest
from kparse.engine._lines import LineParser
from kparse.model.api import Model
from kparse.streams.formats import WRITERS, Parsed, json_line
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
        return decoder_class(self.decode)(fast=self.fast, threshold=self.threshold)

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


@dataclass(frozen=True, kw_only=True)
class ScoreJob(Job):
    of_tree: bool = False

    def answer(self, model: Model, entry: InputSentence) -> tuple[str, str]:
        if self.of_tree and entry.tree:
            log_prob = model.tree_log_prob(entry.tree)
        elif 0 < len(entry.sentence) <= self.max_length:
            log_prob = model.log_prob(entry.sentence)
        else:
            return "-inf", "too-long" if entry.sentence else "empty"
        return f"{log_prob:.9f}", "ok" if log_prob > -math.inf else "no-parse"


@dataclass(frozen=True, kw_only=True)
class SurprisalJob(Job):
    format: str = "jsonl"

    def answer(self, model: Model, entry: InputSentence) -> tuple[str, str]:
        words = entry.sentence.words
        if 0 < len(words) <= self.max_length:
            bits = model.surprisal(entry.sentence)
            status = "ok" if bits[-1] < math.inf else "no-parse"
        else:
            bits, status = [math.inf] * (len(words) + 1), "too-long" if words else "empty"
        if self.format == "tsv":
            rows = zip([*words, "</s>"], bits, strict=True)
            return "".join(f"{word}\t{value:.9f}\n" for word, value in rows), status
        *values, end = [round(value, 9) if value < math.inf else None for value in bits]
        log_prob = round(-sum(bits) * math.log(2), 9) if status == "ok" else None
        record = {"tokens": words, "surprisal": values, "end": end, "log_prob": log_prob, "status": status}
        return json_line(record | ({"offsets": entry.offsets} if entry.offsets else {})), status
