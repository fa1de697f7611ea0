"""What `score` does with each sentence."""

import math
from dataclasses import dataclass

from kparse.model.api import Model
from kparse.streams.formats import json_line
from kparse.streams.inputs import InputSentence
from kparse.streams.jobs import Job


@dataclass(frozen=True, kw_only=True)
class ScoreJob(Job):
    of_tree: bool = False
    exact: bool = False

    def answer(self, model: Model, entry: InputSentence) -> tuple[str, str]:
        if self.of_tree and entry.tree:
            log_prob = model.tree_log_prob(entry.tree)
        elif 0 < len(entry.sentence) <= self.max_length:
            log_prob = model.log_prob(entry.sentence, exact=self.exact)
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
            log_prob, status = -sum(bits) * math.log(2), "ok"
            if log_prob == -math.inf:
                log_prob = model.log_prob(entry.sentence, exact=True)
                status = "fallback" if log_prob > -math.inf else "no-parse"
        else:
            bits, status = [math.inf] * (len(words) + 1), "too-long" if words else "empty"
            log_prob = -math.inf
        if self.format == "tsv":
            rows = zip([*words, "</s>"], bits, strict=True)
            return "".join(f"{word}\t{value:.9f}\n" for word, value in rows), status
        *values, end = [round(value, 9) if value < math.inf else None for value in bits]
        total = round(log_prob, 9) if log_prob > -math.inf else None
        record = {"tokens": words, "surprisal": values, "end": end, "log_prob": total, "status": status}
        return json_line(record | ({"offsets": entry.offsets} if entry.offsets else {})), status
