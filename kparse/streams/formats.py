"""Writes a sentence's parses in each `--format`."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from kparse.decoding.parse import Parse
from kparse.streams.inputs import InputSentence
from kparse.trees import Tree


@dataclass(frozen=True)
class Parsed:
    """A sentence with its one parse, or its k best."""

    given: InputSentence
    parses: list[Parse]
    ranked: bool  # whether the k best were asked for
    width: int | None  # the columns that a drawing may take


def _brackets(parsed: Parsed) -> str:
    return "\t".join(str(parse.tree) for parse in parsed.parses)


def _json(parsed: Parsed) -> str:
    record = {**_record(parsed.parses[0]), "status": parsed.parses[0].status}
    if parsed.given.offsets:
        record |= {"tokens": parsed.given.sentence.words, "offsets": parsed.given.offsets}
    if parsed.ranked:
        record["k_best"] = [_record(parse) for parse in parsed.parses if parse.parsed]
    return json_line(record)


def _drawable(parsed: Parsed) -> list[Tree]:
    """A sentence over the limit is too long to draw, so it shows only its length."""
    if parsed.parses[0].status != "too-long":
        return [parse.tree for parse in parsed.parses]
    note = Tree("too-long", [f"{len(parsed.given.sentence):,} tokens"])
    return [Tree(parsed.parses[0].tree.label, [note])]


def _pretty(parsed: Parsed) -> str:
    return "\n".join(tree.pretty(parsed.width) + "\n" for tree in _drawable(parsed))


def _svg(parsed: Parsed) -> str:
    return "\t".join(tree.svg() for tree in _drawable(parsed))


WRITERS: dict[str, Callable[[Parsed], str]] = {
    "bracket": _brackets,
    "jsonl": _json,
    "pretty": _pretty,
    "svg": _svg,
}
FORMATS = tuple(WRITERS)

# JSON allows these inside a string, but some readers end a line at them.
_LINE_SEPARATORS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}


def json_line(record: dict[str, Any]) -> str:
    return json.dumps(record, ensure_ascii=False).translate(_LINE_SEPARATORS)


def _record(parse: Parse) -> dict[str, Any]:
    return {"tree": str(parse.tree), "log_prob": round(parse.log_prob, 9) if parse.parsed else None}
