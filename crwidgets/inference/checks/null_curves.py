"""Observed minus expected failures over time, for the data and for studies simulated from the fit."""

from __future__ import annotations

from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arguments import Array, Mask
from ...models.core.logs import X_LIMIT
from ..estimation.maximum import Maximum, require_likelihood
from ..likelihood.samples import Samples
from ..simulation.reduction import reduced
from ..simulation.replicates import Refits, refits_as_arrays, replicate, study_of
from .counts import CauseHazards, TabulatedHazards, counts_until, integrated_hazards

_MOST_FAILURES = 5000
#: By default, about this many rows are simulated in all, within these limits on the replicates.
_ROWS, _FEWEST, _MOST = 400_000, 199, 499


class Curves(NamedTuple):
    """Running counts, with a row for each cause and a last row for all causes together.

    Attributes:
        times: Where they are counted. Every curve has one more point, for all time.
        observed: The data's failures, of shape (rows, points).
        expected: Those that the fit expects of the same units.
        gaps: Observed minus expected, of shape (1 + replicates, rows, points), for the data and then for each
            replicate. It is NaN where a replicate gave no estimate.
        refitted: Whether each replicate was refitted, or the effect of fitting was projected out.
    """

    times: Array
    observed: Array
    expected: Array
    gaps: Array
    refitted: bool


def curves(
    maximum: Maximum, replicates: int | None, rng: np.random.Generator, executor: Executor | None
) -> Curves:
    """Count the data's failures against the fit, and do the same for replicates of the study."""
    require_likelihood(maximum, "a check")
    smaller, share = reduced(maximum, _MOST_FAILURES, rng)
    study = study_of(smaller)
    pilot = study.repeat(
        maximum.model, int(np.clip(4000 / smaller.problem.events, 1, 2e5 / study.rows + 1)), rng
    )
    times = _times(pilot, study.is_open, maximum)
    form, refitted = maximum.problem.form, refits_as_arrays(maximum)
    hazards: CauseHazards
    if form is not None:
        hazards = form.lines(form.theta_of(maximum.model))
    else:
        hazards = TabulatedHazards(maximum.model, _table_times(pilot, maximum))
    own = counts_until(times, maximum.problem.samples, maximum.problem.open, hazards)
    observed, expected = own[0]

    if replicates is None:
        replicates = int(np.clip(_ROWS // study.rows, _FEWEST, _MOST))
    statistic = partial(_refitted_gaps, smaller, times)
    if not refitted:
        statistic = partial(_plain_gaps, times, study.is_open, hazards)
    simulated = replicate(study, maximum.model, statistic, replicates, rng, executor=executor, progress=False)
    gaps = np.concatenate([_with_total(observed - expected)[None], simulated / np.sqrt(share)])
    if not refitted:
        gaps = _projected(gaps, _score_weights(maximum, times))
    return Curves(times, _with_total(observed), _with_total(expected), gaps, refitted)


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
    coordinates, z = maximum.problem.coordinates, maximum.z
    last = max(maximum.data.time.max(), times[-1] * (1 + 1e-6))
    x = np.log(np.append(times, last))

    def log_increments(point: Array) -> Array:
        return np.log(np.diff(np.exp(integrated_hazards(coordinates.model(point), x)), prepend=0))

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


def _projected(gaps: Array, weights: Array) -> Array:
    """The gaps less their regression on the scores, which to first order is what refitting leaves."""
    scores = np.einsum("scg,pcg->sp", np.diff(gaps[:, :-1], prepend=0), weights)
    flat = gaps.reshape(len(gaps), -1)
    scores /= scores[1:].std(axis=0) + 1e-300
    # The slopes come from the replicates alone, since data that do not fit would bend them.
    slopes = np.linalg.lstsq(scores[1:], flat[1:], rcond=1e-6)[0]
    return np.asarray((flat - scores @ slopes).reshape(gaps.shape))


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
