"""Likelihood ratios between the levels of a regression, for a batch of samples.

Within a level every risk is one line, z = a + b x. The regression puts the intercepts a on its law, and gives
all levels one slope b. The tests set first the intercepts free, and then the slopes.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arguments import Array, Indices, Mask
from ..estimation.newton import Solution, newton
from ..likelihood.blocks import Blocks
from ..likelihood.linear_form import LinearForm
from ..likelihood.quadratic import Quadratic
from ..likelihood.samples import Samples

#: The intercept that stands for −∞, where a risk has no failure.
_ABSENT = -60.0
_MOST_STEPS = 40
#: How near to its greatest value a log-likelihood is taken.
_FOR_DATA, _FOR_REPLICATES = 1e-8, 0.02


class LevelFits(NamedTuple):
    """What the levels show about each risk.

    Attributes:
        law: The statistic against a free scale at each level, (samples, risks); NaN where a fit has no peak.
        shape: The statistic of a free scale at each level against a free shape too.
        scales: The lines with free scales: (a, b), in the shape (samples, levels, risks, 2).
        shapes: The lines with free shapes.
        has_shape: Where a shape can be estimated, (samples, levels, risks).
        failures: The failures that are open to each risk, in the same shape.
    """

    law: Array
    shape: Array
    scales: Array
    shapes: Array
    has_shape: Mask
    failures: Array


class _Moves(NamedTuple):
    """How one risk's lines may move: each direction as (levels, 2), and which ones each sample holds."""

    directions: Array
    held: Mask


def lines_at(form: LinearForm, theta: Array, covariates: Array) -> Array:
    """The (a, b) that each θ gives at covariates of shape (samples, units, k): (samples, units, risks, 2)."""
    coefficients = theta.reshape(-1, len(form.papers), form.width)
    a = coefficients[:, None, :, 0] + covariates @ coefficients[:, :, 2:].swapaxes(1, 2)
    return np.stack([a, np.broadcast_to(coefficients[:, None, :, 1], a.shape)], axis=-1)


def fit_levels(form: LinearForm, theta: Array, levels: Array, apart: Samples, is_open: Mask) -> LevelFits:
    """Fit each hypothesis to every sample.

    Args:
        form: The regression's kind of model.
        theta: Its estimate, from which the fits start.
        levels: The covariates of each level, of shape (levels, covariates).
        apart: A sample for each level of each sample in turn.
        is_open: Which risks each outcome is open to.
    """
    shape = (len(apart) // len(levels), len(levels), len(form.papers))
    failures, is_outlasted = _evidence(apart, is_open)
    has_slope: Any = form.basis[1 :: form.width].any(axis=1)
    failures, has_shape = failures.reshape(shape), is_outlasted.reshape(shape) & has_slope
    moves = [_moves(levels, failures[..., j], has_shape[..., j], has_slope[j]) for j in range(shape[2])]
    on_law = np.repeat(lines_at(form, theta, levels[None]), shape[0], axis=0)
    scales, shapes = on_law.copy(), on_law.copy()
    scales[..., 0][failures == 0] = _ABSENT
    ratios = np.zeros((2, shape[0], shape[2]))

    for part, own in _parts(Blocks(apart, is_open, form.papers, form.origin)):
        free = [moves[j]["scale"] for j in own]
        scales[:, :, own], peak = _fit(part, scales[:, :, own], free)
        for place, j in enumerate(own):
            before, after, start = free[:place], free[place + 1 :], scales[:, :, own]
            lines, fuller = _fit(part, start, [*before, moves[j]["shape"], *after])
            shapes[:, :, j], is_seen = lines[:, :, place], failures[..., j].sum(axis=1) > 0
            start[is_seen, :, place] = on_law[is_seen, :, j]
            _, simpler = _fit(part, start, [*before, moves[j]["law"], *after])
            gains = np.maximum([peak.loglik - simpler.loglik, fuller.loglik - peak.loglik], 0)
            ratios[:, :, j] = np.where(is_seen & peak.levelled & simpler.levelled, 2 * gains, np.nan)
    return LevelFits(ratios[0], ratios[1], scales, shapes, has_shape, failures)


def _parts(blocks: Blocks) -> list[tuple[Blocks, list[int]]]:
    """The factors of a likelihood, each with the numbers of its risks."""
    risks = list(range(len(blocks.papers)))
    return [(blocks.factor(j), [j]) for j in risks] if blocks.splits else [(blocks, risks)]


def _evidence(apart: Samples, is_open: Mask) -> tuple[Array, Mask]:
    """The failures open to each risk, and whether a unit outlasted one known to be its own.

    Without such a unit, the likelihood rises for ever with the shape.
    """
    present, is_known = apart.count > 0, is_open.sum(axis=1) == 1
    alive = apart.time if apart.lower is None else apart.lower
    failures, has_shape = [], []
    for column in is_open.T:
        last = np.where(present & apart.watches(column), alive, 0).max(axis=1, keepdims=True)
        failures.append(np.vecdot(apart.count, column[apart.outcome]))
        has_shape.append((present & (column & is_known)[apart.outcome] & (apart.time < last)).any(axis=1))
    return np.transpose(failures), np.transpose(has_shape)


def _moves(levels: Array, failures: Array, has_shape: Mask, has_slope: bool) -> dict[str, _Moves]:
    """One risk's moves under each hypothesis. A level with no shape of its own shares the richest level's."""
    size, count = failures.shape
    intercept, slope = np.eye(2)
    is_absent = failures.sum(axis=1, keepdims=True) == 0
    common = _Moves(np.ones((1, count, 1)) * slope, is_absent | (not has_slope))
    on_law = np.vstack([np.ones(count), levels.T])[:, :, None] * intercept
    law = _Moves(on_law, np.repeat(is_absent, len(on_law), axis=1))
    scales = _Moves(np.eye(count)[:, :, None] * intercept, failures == 0)
    shares = ~has_shape
    shares[np.arange(size), (failures * has_shape).argmax(axis=1)] = True
    shapes = _Moves(np.eye(count)[:, :, None] * slope, shares)

    def joined(*parts: _Moves) -> _Moves:
        return _Moves(
            np.vstack([part.directions for part in parts]), np.hstack([part.held for part in parts])
        )

    return {
        "law": joined(common, law),
        "scale": joined(common, scales),
        "shape": joined(common, scales, shapes),
    }


def _fit(blocks: Blocks, start: Array, moves: Sequence[_Moves]) -> tuple[Array, Solution]:
    """The best lines that these moves of each risk reach from ``start``."""
    size, levels, risks, _ = start.shape
    only = np.eye(risks)[:, :, None]
    directions = np.vstack([own.directions[:, :, None] * only[j] for j, own in enumerate(moves)])
    flat, is_free = directions.reshape(len(directions), -1), ~np.hstack([own.held for own in moves])
    basis, origin = flat.T.reshape(levels, 2 * risks, -1), start.reshape(size, -1)

    def objective(steps: Array, rows: Indices) -> Quadratic:
        theta = (origin[rows] + steps @ flat).reshape(-1, 2 * risks)
        at = blocks(theta, (levels * rows[:, None] + np.arange(levels)).ravel())
        free, each = is_free[rows], at.information.reshape(len(rows), levels, 2 * risks, 2 * risks)
        information = flat @ (each @ basis).reshape(len(rows), -1, len(flat))
        return Quadratic(
            at.loglik.reshape(-1, levels).sum(axis=1),
            at.score.reshape(len(rows), -1) @ flat.T * free,
            np.where(free[:, :, None] & free[:, None], information, np.eye(len(flat))),
        )

    tolerance = _FOR_DATA if size == 1 else _FOR_REPLICATES
    solved = newton(objective, np.zeros(is_free.shape), np.abs(flat).max(axis=1), _MOST_STEPS, tolerance)
    return (origin + solved.theta @ flat).reshape(start.shape), solved
