"""What `score` does with each sentence."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from kparse.decoding.distributions import Distribution
from kparse.decoding.marginals import Marginals, marginals
from kparse.engine._lines import LineMarginals, LineScorer
from kparse.model.api import Model
from kparse.streams.formats import json_line
from kparse.streams.inputs import InputSentence
from kparse.streams.jobs import CompiledJob, Job, MakeAnswerer
from kparse.trees import escape

DEFAULT_FLOOR = 0.01


@dataclass(frozen=True, kw_only=True)
class ScoreJob(CompiledJob):
    of_tree: bool = False
    exact: bool = False

    def compiled(self, model: Model) -> MakeAnswerer | None:
        if self.of_tree or (self.exact and model.stages[0].is_pruned):
            return None
        return lambda parsers, kind: LineScorer(parsers, self.max_length, kind)

    def answer(self, model: Model, entry: InputSentence) -> tuple[str, str]:
        if self.of_tree and entry.tree:
            log_prob = model.tree_log_prob(entry.tree)
            return f"{log_prob:.9f}", "ok" if log_prob > -math.inf else "no-parse"

        def total(stage: Distribution) -> float | None:
            summed = stage.exact if self.exact else stage
            return log if (log := summed.log_total(entry.sentence)) > -math.inf else None

        found, status = model.chain.answer(total, len(entry.sentence), self.max_length)
        return "-inf" if found is None else f"{found:.9f}", status


@dataclass(frozen=True, kw_only=True)
class MarginalsJob(CompiledJob):
    floor: float = DEFAULT_FLOOR
    exact: bool = False

    @property
    def writes_json(self) -> bool:
        return True

    def compiled(self, model: Model) -> MakeAnswerer | None:
        if self.exact and model.stages[0].is_pruned:
            return None
        return lambda parsers, kind: LineMarginals(parsers, self.max_length, kind, self.floor)

    def answer(self, model: Model, entry: InputSentence) -> tuple[str, str]:
        def ask(stage: Distribution) -> Marginals | None:
            summed = stage.exact if self.exact else stage
            found = marginals(summed, entry.sentence, self.floor)
            return found if found.log_prob > -math.inf else None

        found, status = model.chain.answer(ask, len(entry.sentence), self.max_length)
        found = Marginals(0, -math.inf) if found is None else found
        tags = [((tag, at, at + 1), share) for at, own in enumerate(found.tags) for tag, share in own.items()]
        record: dict[str, object] = {
            "phrases": self._listed(found.items()),
            "tags": self._listed(tags),
            "log_prob": round(found.log_prob, 9) if found.log_prob > -math.inf else None,
            "status": status,
        }
        if entry.offsets is not None:
            record |= {"tokens": entry.sentence.words, "offsets": entry.offsets}
        return json_line(record), status

    def _listed(
        self, shares: Iterable[tuple[tuple[str, int, int], float]]
    ) -> list[tuple[str, int, int, float]]:
        rows = [
            (escape(label), start, end, float(f"{share:.9g}"))
            for (label, start, end), share in shares
            if share > self.floor
        ]
        return sorted(rows, key=lambda row: (row[1], -row[2], -row[3]))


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
