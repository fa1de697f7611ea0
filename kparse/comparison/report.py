"""A comparison as one self-contained HTML page. It needs matplotlib, from the `plot` extra."""

import io
from collections.abc import Callable
from html import escape

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from kparse.comparison.measuring import WEIGHTS, Comparison
from kparse.comparison.tables import Table, tables

_MARKERS = "osD^vP*X"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 72rem;
       margin: 2rem auto; padding: 0 1rem }
.wide { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .6rem; text-align: right; border-bottom: 1px solid #ddd; white-space: nowrap }
th { vertical-align: bottom; border-bottom: 2px solid #888 }
th:first-child, td:first-child { text-align: left }
svg { max-width: 100%; height: auto }
p { color: #555 }
code { overflow-wrap: anywhere }
"""


def html_report(comparison: Comparison) -> str:
    main, *mixtures = tables(comparison)
    sections = [
        "<h1>Comparison of schemes</h1>",
        _table(main),
        "<h2>Accuracy against time</h2>",
        _chart(comparison, _accuracy_against_time),
        "<h2>Time by sentence length</h2>",
        _chart(comparison, _time_by_length),
        "<h2>Bits per sentence against mixture weight</h2>",
    ]
    if any(not curve.unparsed for curve in comparison.mixtures):
        sections.append(_chart(comparison, _bits_against_weight))
    sections += (
        map(_table, mixtures) if mixtures else ["<p>This needs a mixture, or two unsmoothed schemes.</p>"]
    )
    sections += ["<h2>Scores per label</h2>", _table(_label_table(comparison))]
    sections.append(f"<p><code>{escape(comparison.signature)}</code></p>")
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>kparse: comparison of schemes</title><style>{_STYLE}</style></head><body>\n"
        + "\n".join(sections)
        + "\n</body></html>\n"
    )


def _table(table: Table) -> str:
    def row(tag: str, cells: list[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "\n".join(
        [row("th", table.header).replace(":", ":<br>"), *(row("td", cells) for cells in table.rows)]
    )
    return f'<div class="wide"><table>{body}</table></div><p>{escape(table.note)}</p>'


def _label_table(comparison: Comparison) -> Table:
    scores = [row.scores.by_label for row in comparison.rows]
    return Table(
        ["Label", "Gold", *(row.scheme for row in comparison.rows)],
        [
            [label, f"{first.gold:,}", *(f"{by_label[label].f1:.1f}" for by_label in scores)]
            for label, first in scores[0].items()
            if first.gold
        ],
        "F1 of each label, with the number of gold brackets that have it.",
    )


def _chart(comparison: Comparison, draw: Callable[[Comparison, Axes], None]) -> str:
    with matplotlib.rc_context(
        {"svg.fonttype": "none", "svg.hashsalt": draw.__name__, "text.parse_math": False}
    ):
        figure = Figure(figsize=(9.5, 4), layout="constrained")
        axes = figure.subplots()
        draw(comparison, axes)
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
        figure.legend(loc="outside right upper", frameon=False)
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    return text.getvalue()[text.getvalue().index("<svg") :]


def _log_milliseconds(axes: Axes, which: str) -> None:
    axes.set(**{f"{which}scale": "log", f"{which}label": "Processor time per sentence (ms)"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    plain = FuncFormatter(lambda value, _: f"{value:g}")
    axis.set_major_formatter(plain)
    axis.set_minor_formatter(plain if high < 12 * low else NullFormatter())


def _accuracy_against_time(comparison: Comparison, axes: Axes) -> None:
    for at, row in enumerate(comparison.rows):
        axes.plot(
            row.ms_per_sentence, row.scores.f1, _MARKERS[at % len(_MARKERS)], markersize=9, label=row.scheme
        )
    axes.set_ylabel("Labelled F1 (%)")
    _log_milliseconds(axes, "x")


def _time_by_length(comparison: Comparison, axes: Axes) -> None:
    lengths, group = np.unique(comparison.lengths, return_inverse=True)
    for at, row in enumerate(comparison.rows):
        means = 1000 * np.bincount(group, row.seconds) / np.bincount(group)
        axes.plot(lengths, means, marker=_MARKERS[at % len(_MARKERS)], markersize=4, label=row.scheme)
    axes.set_xlabel("Tokens in the sentence")
    _log_milliseconds(axes, "y")


def _bits_against_weight(comparison: Comparison, axes: Axes) -> None:
    for curve in comparison.mixtures:
        if curve.best_weight is not None:
            (line,) = axes.plot(WEIGHTS, curve.bits, marker=".", label=curve.scheme)
            axes.plot([curve.best_weight], [min(curve.bits)], "o", color=line.get_color(), markersize=9)
    axes.set(xlabel="Weight of the first scheme", ylabel="Bits per sentence")
