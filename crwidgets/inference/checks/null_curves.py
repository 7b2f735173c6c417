"""Observed minus expected failures over time, for the data and for studies simulated from the fit."""

from __future__ import annotations

from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arguments import Array, Mask
from ...models.core.logs import X_LIMIT
from ..estimation.maximum import Maximum
from ..likelihood.coordinates import cause_of
from ..likelihood.samples import Samples
from ..simulation.reduction import reduced
from ..simulation.replicates import Refits, refits_as_arrays, replicate, study_of
from .counts import CauseHazards, TabulatedHazards, counts_until, integrated_hazards

_MOST_FAILURES = 5000
#: By default, about this many rows are simulated in all, within these limits on the replicates.
_ROWS, _FEWEST, _MOST = 400_000, 199, 499
#: A study is refitted if its rows times its causes are no more than this. An interval counts as many rows.
_MOST_WORK, _ROWS_AN_INTERVAL = 4000, 20


class Curves(NamedTuple):
    """Running counts, with a row for each cause and a last row for all causes together.

    Attributes:
        times: Where they are counted. Every curve has one more point, for all time.
        observed: The data's failures, of shape (rows, points).
        expected: Those that the fit expects of the same units.
        gaps: Observed minus expected, of shape (1 + replicates, rows, points), for the data and then for each
            replicate. It is NaN where a replicate gave no estimate.
        refitted: Whether each replicate was refitted, or the effect of fitting was projected out.
        step: The step to which the failure times were taken to be rounded, or 0.
    """

    times: Array
    observed: Array
    expected: Array
    gaps: Array
    refitted: bool
    step: float = 0.0


def curves(
    maximum: Maximum, replicates: int | None, rng: np.random.Generator, executor: Executor | None
) -> Curves:
    """Count the data's failures against the fit, and do the same for replicates of the study."""
    smaller, share, _ = reduced(maximum, _MOST_FAILURES, rng)
    study = study_of(smaller)
    most = min(2e5 / study.rows + 1, replicates or _MOST)
    pilot = study.repeat(maximum.model, int(np.clip(4000 / (smaller.problem.events or 1), 1, most)), rng)
    times = _times(pilot, study.is_open, maximum)
    form, refitted = maximum.problem.form, refits_as_arrays(maximum) and _work(maximum, pilot) <= _MOST_WORK
    hazards: CauseHazards
    if form is not None:
        hazards = form.lines(form.theta_of(maximum.model))
    else:
        hazards = TabulatedHazards(maximum.model, _table_times(pilot, maximum))
    own = counts_until(times, maximum.problem.samples, maximum.problem.open, hazards)
    observed, expected = own[0]

    if replicates is None:
        replicates = int(np.clip(_ROWS // (study.rows + 5 * pilot.inspected[0].sum()), _FEWEST, _MOST))
    statistic = partial(_refitted_gaps, smaller, times)
    if not refitted:
        statistic = partial(_plain_gaps, times, study.is_open, hazards)
    simulated = replicate(study, maximum.model, statistic, replicates, rng, executor=executor, progress=False)
    gaps = np.concatenate([_with_total(observed - expected)[None], simulated / np.sqrt(share)])
    if not refitted:
        gaps = _projected(maximum, gaps[:, :-1], _score_weights(maximum, times))
    return Curves(times, _with_total(observed), _with_total(expected), gaps, refitted)


def _work(maximum: Maximum, pilot: Samples) -> int:
    causes = len(maximum.model.causes)
    intervals = pilot.inspected[0].sum() if causes > 1 else 0
    return int(causes * (pilot.time.shape[1] + _ROWS_AN_INTERVAL * intervals))


def _with_total(counts: Array) -> Array:
    return np.concatenate([counts, counts.sum(axis=-2, keepdims=True)], axis=-2)


def _refitted_gaps(maximum: Maximum, times: Array, samples: Samples) -> Array:
    refits = Refits(maximum, samples)
    assert refits.fits is not None
    assert maximum.problem.form is not None
    counts = counts_until(times, samples, refits.is_open, maximum.problem.form.lines(refits.fits.theta))
    gaps = _with_total(counts[:, 0] - counts[:, 1])
    gaps[~np.column_stack([refits.found, refits.found.any(axis=1)])] = np.nan
    return gaps


def _plain_gaps(times: Array, is_open: Mask, hazards: CauseHazards, samples: Samples) -> Array:
    counts = counts_until(times, samples, is_open, hazards)
    return _with_total(counts[:, 0] - counts[:, 1])


def _score_weights(maximum: Maximum, times: Array) -> Array:
    """The derivative of ln(hazard gathered in each cell) in each coordinate: (coordinates, causes, cells)."""
    coordinates, form, z = maximum.problem.coordinates, maximum.problem.form, maximum.z
    last = max(maximum.data.time.max(), times[-1] * (1 + 1e-6))
    x = np.log(np.append(times, last))

    def log_increments(point: Array) -> Array:
        if maximum.theta_at and form:
            log_H = form.lines(maximum.theta_at(point)).log_H(x)[:, 0]
        else:
            log_H = integrated_hazards(coordinates.model(point), x)
        return np.log(np.diff(np.exp(log_H), prepend=0))

    weights = np.zeros((len(z), len(maximum.model.causes), len(x)))
    with np.errstate(all="ignore"):
        centre = log_increments(z)
        for i in set(range(len(z))) - set(coordinates.boundary(z)):
            for step in (1e-4, -1e-4):
                try:
                    weights[i] = (log_increments(z + step * np.eye(len(z))[i]) - centre) / step
                    break
                except ValueError:  # The model ends on that side.
                    continue
    return np.nan_to_num(weights, nan=0, posinf=0, neginf=0)


def _projected(maximum: Maximum, gaps: Array, weights: Array) -> Array:
    """The causes' gaps less their regression on the scores, which to first order is what refitting leaves."""
    problem, causes = maximum.problem, maximum.model.causes
    scores = np.diff(gaps, prepend=0).reshape(len(gaps), -1) @ weights.reshape(len(weights), gaps[0].size).T
    scores /= scores[1:].std(axis=0) + 1e-300
    owners = np.array([cause_of(maximum.model, name) for name in problem.coordinates.leaders], dtype=object)
    left = np.zeros(gaps.shape)
    for j, cause in enumerate(causes):
        own = scores[:, owners == cause] if problem.stands_alone(cause) else scores
        # The slopes come from the replicates alone, since data that do not fit would bend them.
        inverse = np.linalg.pinv(own[1:], 1e-6)
        left[:, j] = gaps[:, j] - own @ (inverse @ gaps[1:, j])
        leverage = np.vecdot(own[1:], inverse.T)
        left[1:, j] /= np.sqrt(np.maximum(1 - leverage, 1e-3))[:, None]
    return _with_total(left)


def _times(pilot: Samples, is_open: Mask, maximum: Maximum) -> Array:
    """Round times that divide the expected failures, closely in the tails and fairly among the causes."""
    failures = pilot.count.ravel() * is_open[pilot.outcome.ravel()].T
    shares = failures / np.maximum(failures.sum(axis=1, keepdims=True), 1)
    weights = shares.mean(axis=0) + failures.sum(axis=0) / max(failures.sum(), 1)
    time = pilot.time.ravel()[weights > 0]
    if not len(time):
        return np.array([maximum.data.time.max()])
    order = np.argsort(time)
    reached = np.cumsum(weights[weights > 0][order])
    levels = np.sin(np.linspace(0, np.pi / 2, 42 if len(failures) < 5 else 66)[1:-1]) ** 2
    times = np.unique(time[order][np.searchsorted(reached, levels * reached[-1])])
    if pilot.lower is not None and len(np.unique(time)) < len(time) / 2:
        return times  # These are the inspections.
    room = np.minimum(np.diff(times, prepend=0), np.diff(times, append=np.inf))
    digits = -np.floor(np.log10(room)).astype(int)
    return np.unique([round(t, d) for t, d in zip(times.tolist(), digits.tolist(), strict=True)])


def _table_times(pilot: Samples, maximum: Maximum) -> Array:
    """Log times close enough together for a model's hazards to be interpolated between them."""
    time = np.append(pilot.time, maximum.data.time)
    x = np.log(time[time > 0])
    inner = np.quantile(x, np.linspace(0, 1, 400))
    margin = max(np.ptp(x), 1e-6)
    outer = np.linspace(x.min() - margin, x.max() + margin / 4, 300)
    return np.unique(np.clip(np.concatenate([inner, outer, x.min() - np.arange(1, 30)]), -X_LIMIT, X_LIMIT))
