"""From a file of sentences to lines of output, in chunks that any thread can work on."""

import json
import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, NamedTuple

from kparse._cyk import MAX_LENGTH
from kparse.engine._lines import LINE_KINDS, LineParser, read_sentence
from kparse.engine._sentences import Sentence
from kparse.model import Model, Parse, as_sentence
from kparse.models.batch import chunks
from kparse.models.distributions import Part
from kparse.models.marginals import DEFAULT_THRESHOLD
from kparse.textfiles import PathLike, read_blocks
from kparse.trees import Tree
from kparse.trees.treebank import locate_batches

INPUT_KINDS = ("tokens", "text", "tagged", "tags", "trees")
FORMATS = ("bracket", "jsonl", "pretty", "svg")
_CHUNK_CHARACTERS = 4000


class Entry(NamedTuple):
    sentence: Sentence
    offsets: list[tuple[int, int]] | None = None  # of the tokens of raw text
    tree: Tree | None = None


Chunk = str | list[Entry]  # whole lines, or sentences


class Output(NamedTuple):
    text: str
    statuses: dict[str, int]
    unknown_tags: list[str]


def read_chunks(model: Model, path: PathLike, kind: str, encoding: str | None = None) -> Iterator[Chunk]:
    """No chunk waits for input that has not arrived, so a program can converse with the parser."""
    if kind in LINE_KINDS:
        for block in read_blocks(path, encoding):
            begin = 0
            while begin < len(block):
                end = block.find("\n", begin + _CHUNK_CHARACTERS) + 1 or len(block)
                yield block[begin:end]
                begin = end
        return
    if kind == "trees":
        batches = (
            [Entry(as_sentence(located.tree), tree=located.tree) for located in batch]
            for batch in locate_batches(path, encoding)
        )
    else:
        batches = (
            [
                Entry(Sentence([token.word for token in tokens]), [token[1:] for token in tokens])
                for tokens in batch
            ]
            for batch in model.tokenizer.stream(read_blocks(path, encoding))
        )
    for entries in batches:
        yield from chunks(entries, lambda entry: len(entry.sentence))


@dataclass(frozen=True, kw_only=True)
class Job(ABC):
    """What to do with each sentence."""

    kind: str
    max_length: int = MAX_LENGTH

    def run(self, model: Model, chunk: Chunk) -> Output:
        if isinstance(chunk, str):
            chunk = [Entry(read_sentence(line, self.kind)) for line in chunk[:-1].split("\n")]
        lines, unknown = [], []
        statuses: Counter[str] = Counter()
        for entry in chunk:
            line, status = self.answer(model, entry)
            lines.append(line + "\n")
            statuses[status] += 1
            if status in ("no-parse", "too-long"):
                unknown += model.unknown_tags(entry.sentence)
        return Output("".join(lines), statuses, unknown)

    @abstractmethod
    def answer(self, model: Model, entry: Entry) -> tuple[str, str]:
        """One sentence's output and status."""


@dataclass(frozen=True, kw_only=True)
class ParseJob(Job):
    format: str = "bracket"
    k_best: int | None = None
    decode: str = "viterbi"
    threshold: float = DEFAULT_THRESHOLD
    width: int | None = None
    fast: bool = False

    def run(self, model: Model, chunk: Chunk) -> Output:
        parts = [stage for stage in model.stages if isinstance(stage, Part)]
        plain = self.format in ("bracket", "jsonl") and self.k_best is None and self.decode == "viterbi"
        if not (plain and isinstance(chunk, str) and len(parts) == len(model.stages)):
            return super().run(model, chunk)
        with ExitStack() as stack:
            parsers = [stack.enter_context(part.parser(self.fast)) for part in parts]
            return Output(*LineParser(parsers, self.kind, self.format == "jsonl", self.max_length).run(chunk))

    def answer(self, model: Model, entry: Entry) -> tuple[str, str]:
        ranked = []
        if self.k_best and len(entry.sentence) <= self.max_length:
            ranked = model.k_best(entry.sentence, self.k_best)
        parses = ranked or [
            model.parse(
                entry.sentence,
                decode=self.decode,
                threshold=self.threshold,
                max_length=self.max_length,
                fast=self.fast,
            )
        ]
        if self.format == "jsonl":
            record = {**_record(parses[0]), "status": parses[0].status}
            if entry.offsets:
                record |= {"tokens": entry.sentence.words, "offsets": entry.offsets}
            if self.k_best:
                record["k_best"] = [_record(parse) for parse in ranked]
            text = json.dumps(record, ensure_ascii=False).translate(_LINE_SEPARATORS)
        elif self.format == "pretty":
            text = "\n".join(parse.tree.pretty(self.width) + "\n" for parse in parses)
        else:
            text = "\t".join(
                parse.tree.svg() if self.format == "svg" else str(parse.tree) for parse in parses
            )
        return text, parses[0].status


# JSON allows these inside a string, but some readers end a line at them.
_LINE_SEPARATORS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}


def _record(parse: Parse) -> dict[str, Any]:
    return {"tree": str(parse.tree), "log_prob": round(parse.log_prob, 9) if parse.parsed else None}


@dataclass(frozen=True, kw_only=True)
class ScoreJob(Job):
    of_tree: bool = False

    def answer(self, model: Model, entry: Entry) -> tuple[str, str]:
        if self.of_tree and entry.tree:
            log_prob = model.tree_log_prob(entry.tree)
        elif 0 < len(entry.sentence) <= self.max_length:
            log_prob = model.log_prob(entry.sentence)
        else:
            return "-inf", "too-long" if entry.sentence else "empty"
        return f"{log_prob:.9f}", "ok" if log_prob > -math.inf else "no-parse"
