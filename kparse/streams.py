"""From a file of sentences to lines of output, in chunks that any thread can work on."""

import json
import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from kparse._cyk import MAX_LENGTH
from kparse.engine._lines import LINE_KINDS, LineParser, read_sentence
from kparse.engine._sentences import Sentence
from kparse.errors import at_line
from kparse.model import Model, Parse, as_sentence
from kparse.models.batch import chunks
from kparse.models.distributions import Part
from kparse.models.marginals import DEFAULT_THRESHOLD
from kparse.textfiles import PathLike, read_blocks, read_lines, source_name
from kparse.trees import Tree
from kparse.trees.partial import read_bracketed
from kparse.trees.treebank import Reading, locate_batches

INPUT_KINDS = ("tokens", "text", "tagged", "tags", "trees", "brackets")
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
    unknown: list[tuple[str, str]]  # "tag" or "word", and which


def read_chunks(model: Model, path: PathLike, kind: str, reading: Reading) -> Iterator[Chunk]:
    """No chunk waits for input that has not arrived, so a program can converse with the parser."""
    if kind in LINE_KINDS:
        for block in read_blocks(path, reading.encoding):
            begin = 0
            while begin < len(block):
                end = block.find("\n", begin + _CHUNK_CHARACTERS) + 1 or len(block)
                yield block[begin:end]
                begin = end
        return
    if kind == "trees":
        batches = (
            [Entry(as_sentence(located.tree), tree=located.tree) for located in batch]
            for batch in locate_batches(path, reading)
        )
    elif kind == "brackets":
        lines = enumerate(read_lines(path, reading.encoding), 1)
        batches = ([Entry(_bracketed(line, source_name(path), number))] for number, line in lines)
    else:
        batches = (
            [
                Entry(Sentence([token.word for token in tokens]), [token[1:] for token in tokens])
                for tokens in batch
            ]
            for batch in model.tokenizer.stream(read_blocks(path, reading.encoding))
        )
    for entries in batches:
        yield from chunks(entries, lambda entry: len(entry.sentence))


def _bracketed(line: str, source: str, number: int) -> Sentence:
    """A bracket is required or, if its label begins with '!', forbidden."""
    with at_line(source, number):
        tokens, brackets = read_bracketed(line)
        spans = [
            (label.startswith("!"), (label.lstrip("!") or None, start, end)) for label, start, end in brackets
        ]
        return Sentence(
            tokens, None, *([span for bans, span in spans if bans == kind] for kind in (False, True))
        )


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
                unknown += model.first_part.vocabulary.unknown(entry.sentence)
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
        if parses[0].status == "too-long" and self.format in ("pretty", "svg"):
            note = Tree("too-long", [f"{len(entry.sentence):,} tokens"])
            parses = [replace(parses[0], tree=Tree(parses[0].tree.label, [note]))]
        if self.format == "jsonl":
            record = {**_record(parses[0]), "status": parses[0].status}
            if entry.offsets:
                record |= {"tokens": entry.sentence.words, "offsets": entry.offsets}
            if self.k_best:
                record["k_best"] = [_record(parse) for parse in ranked]
            text = _json_line(record)
        elif self.format == "pretty":
            text = "\n".join(parse.tree.pretty(self.width) + "\n" for parse in parses)
        else:
            text = "\t".join(
                parse.tree.svg() if self.format == "svg" else str(parse.tree) for parse in parses
            )
        return text, parses[0].status


# JSON allows these inside a string, but some readers end a line at them.
_LINE_SEPARATORS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}


def _json_line(record: dict[str, Any]) -> str:
    return json.dumps(record, ensure_ascii=False).translate(_LINE_SEPARATORS)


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


@dataclass(frozen=True, kw_only=True)
class SurprisalJob(Job):
    format: str = "jsonl"

    def answer(self, model: Model, entry: Entry) -> tuple[str, str]:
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
        return _json_line(record | ({"offsets": entry.offsets} if entry.offsets else {})), status
