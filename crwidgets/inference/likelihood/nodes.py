"""Gauss nodes for the chance that given risks end a life between two inspections."""

import math
from collections.abc import Sequence

import numpy as np

from ...arguments import Array
from ...models.core.papers import Paper
from ...models.core.quadrature import gauss_rule

#: Parts of an interval that are less likely than the rest by this much, in logs, are left out.
_NEGLIGIBLE = 28.0
_MOST_NODES = 96


def interval_nodes(
    papers: Sequence[Paper], levels: Array, slopes: Array, lower: Array, upper: Array, log_open: Array
) -> tuple[Array, Array]:
    """Log times and the logs of their weights, each of shape (samples, nodes, rows).

    Each interval is first cut to the part that matters, which makes one from age 0 finite. The nodes are
    then Gauss's in s = ln(1 + steepness × distance from the upper end). They crowd towards that end, where a
    steep risk acts, and still reach as far down as a shallow one does.

    Args:
        papers: Each risk's paper.
        levels: Its z at x = 0, of shape (samples, risks, rows).
        slopes: Its b, of shape (samples, risks).
        lower: The intervals' lower ends in x, of shape (samples, rows).
        upper: Their upper ends.
        log_open: 0 for the risks that may have ended each life, in the shape of ``levels``.
    """
    lines = [(paper, levels[:, j], slopes[:, j, None]) for j, paper in enumerate(papers)]
    before = np.zeros(upper.shape)
    for paper, a, b in lines:
        H = np.exp(paper.log_H(a + b * lower))
        upper = np.minimum(upper, (paper.height(np.log(H + 1.5 * _NEGLIGIBLE)) - a) / b)
        before = before + H
    log_Hs = [paper.log_H(a + b * upper) for paper, a, b in lines]
    during = np.exp(log_Hs).sum(axis=0) - before

    earliest, steepness = upper, np.zeros(upper.shape)
    for j, ((paper, a, b), log_H) in enumerate(zip(lines, log_Hs, strict=True)):
        onset = (paper.height(np.minimum(log_H, 0) - _NEGLIGIBLE - during / 2) - a) / b
        earliest = np.minimum(earliest, np.where(log_open[:, j] == 0, onset, np.inf))
        steepness = np.maximum(steepness, b * np.maximum(np.exp(paper.log_h(a + b * upper) - log_H), 1))
    extent = np.log1p(steepness * (upper - np.maximum(lower, earliest)))

    needed = np.nan_to_num(3 + 3 * np.sqrt(extent) + 4 * extent + 7 * np.sqrt(during * extent), posinf=0)
    points, weights = gauss_rule(min(math.ceil(needed.max(initial=3)), _MOST_NODES))
    s = extent[:, None] * points[:, None]
    nodes = upper[:, None] - np.expm1(s) / steepness[:, None]
    return nodes, s + np.log(weights)[:, None] + np.log(extent / steepness)[:, None]
