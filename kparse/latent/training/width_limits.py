"""Chooses how wide each rule may be in the first pass, so that the chart's work goes where trees have edges.

Most rules are never seen over many tokens, yet most of a long sentence's cells are wide. The limits that are
chosen keep the most uses in the treebank, less a price for the work that they leave in its sentences' charts.
"""

import numpy as np
from numpy.typing import NDArray

from kparse._cyk import MAX_LENGTH
from kparse._util.arrays import Floats
from kparse.latent import settings
from kparse.latent.parsing._first_pass_index import NO_LIMIT
from kparse.latent.training.corpus import Corpus

Numbers = NDArray[np.integer]


def width_limits(corpus: Corpus) -> NDArray[np.int32]:
    """For each rule, the most tokens under its parent, its left child and its right child."""
    # Short trees cannot show which rules a long sentence needs.
    shown = [
        end for end in settings.BAND_ENDS if (corpus.lengths > 2 * end).sum() >= settings.LEAST_LONG_TREES
    ]
    ends, tags = np.array([*shown, NO_LIMIT]), corpus.base.tag_count
    parent, left, right = corpus.arrays["rules"].reshape(-1, 3).T.astype(np.int64)
    rule, width, left_width = corpus.treebank.rule_uses().T
    bands = np.searchsorted(ends, [width, left_width, width - left_width])
    cells, splits = _chart_sizes(corpus.lengths, ends)
    limits = np.full((len(parent), 3), NO_LIMIT, np.int32)

    # The chart takes one step for all the rules that differ only in a tag.
    has_phrase, has_phrases = np.maximum(left, right) >= tags, np.minimum(left, right) >= tags
    steps = _numbered(parent, *(np.where((child >= 0) & (child < tags), 0, child) for child in (left, right)))
    counted = has_phrase[rule]
    chosen = _best_limits(steps, rule[counted], bands[:1, counted], settings.TERM_WORK * cells)
    limits[has_phrase, :1] = ends[chosen[has_phrase]]

    # It sums over the splits once for all the rules with the same two phrases as children.
    counted = has_phrases[rule]
    chosen = _best_limits(_numbered(left, right), rule[counted], bands[1:, counted], splits)
    limits[has_phrases, 1:] = ends[chosen[has_phrases]]
    return limits.ravel()


def _numbered(*columns: Numbers) -> Numbers:
    """Equal rows get equal numbers."""
    return np.unique(np.transpose(columns), axis=0, return_inverse=True)[1].ravel()


def _chart_sizes(lengths: Numbers, ends: Numbers) -> tuple[Floats, Floats]:
    """In these sentences' charts: the cells of each band, and the splits by the bands of both children."""
    widths = np.arange(1, min(lengths.max(), MAX_LENGTH) + 1)
    sentences = np.bincount(lengths, minlength=2 * len(widths) + 1).astype(np.float64)
    sentences[MAX_LENGTH + 1 :] = 0
    cells = sentences[::-1].cumsum().cumsum()[::-1]  # by width
    in_band = np.eye(len(ends))[np.searchsorted(ends, widths)]
    return cells[widths] @ in_band, in_band.T @ cells[widths[:, None] + widths] @ in_band


def _best_limits(groups: Numbers, rules: Numbers, bands: Numbers, work: Floats) -> Numbers:
    """By rule: its group's last band on each axis of `work`. `rules` and `bands` describe each use."""
    uses = np.zeros((groups.max() + 1, *work.shape))
    np.add.at(uses, (groups[rules], *bands), 1)
    gains = uses + settings.WIDTH_PRIOR * uses.sum(axis=0) / max(len(rules), 1) - settings.WORK_PRICE * work
    for axis in range(work.ndim):
        gains = gains.cumsum(axis + 1)
    best = gains.reshape(len(gains), -1).argmax(axis=1)
    return np.transpose(np.unravel_index(best, work.shape))[groups]
