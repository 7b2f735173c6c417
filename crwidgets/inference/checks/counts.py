"""Observed and expected failures of each cause up to some times, for a batch of samples.

A cause's expected failures are its hazard summed over the time that units were at risk. Where a failure's
cause or time is not known exactly, it is shared out as the model would share it.
"""

from __future__ import annotations

from functools import partial
from typing import Protocol

import numpy as np

from ...arguments import Array, Indices, Mask
from ...models.core.lifetime import Lifetime, hazards_at, knots_of
from ...models.core.logs import X_LIMIT, log_shares, log_sum
from ...models.core.quadrature import gauss_rule, log_cumulative
from ..likelihood.binning import two_points_a_bin
from ..likelihood.samples import Samples, pick, places

_POINTS, _WEIGHTS = gauss_rule(6)
#: With more rows than this, the hazards are taken on bins.
_MOST_ROWS = 400


class CauseHazards(Protocol):
    """One model, or one for each sample. Log times (samples, points) give (causes, samples, points)."""

    def log_H(self, log_time: Array) -> Array:
        """ln of each cause's integrated hazard."""

    def log_rates(self, log_time: Array) -> Array:
        """ln of t times each cause's hazard."""


class TabulatedHazards:
    """Any lifetime's hazards by cause, interpolated between the log times ``x``."""

    def __init__(self, model: Lifetime, x: Array) -> None:
        self._x = x
        self._log_H = integrated_hazards(model, x)
        self._log_rates = hazards_at(model, x).log_rates

    def log_H(self, log_time: Array) -> Array:
        """ln of each cause's integrated hazard."""
        return self._between(self._log_H, log_time)

    def log_rates(self, log_time: Array) -> Array:
        """ln of t times each cause's hazard."""
        return self._between(self._log_rates, log_time)

    def _between(self, table: Array, log_time: Array) -> Array:
        return np.array([np.interp(log_time, self._x, row) for row in np.clip(table, -X_LIMIT, 50)])


def integrated_hazards(model: Lifetime, x: Array) -> Array:
    """ln ∫ λ_j up to the log times ``x``, of shape (causes, times)."""
    if len(model.causes) == 1:
        return hazards_at(model, x).log_H[None]
    return log_cumulative(lambda u: np.minimum(hazards_at(model, u).log_rates, 50), x, knots_of(model))


def counts_until(times: Array, samples: Samples, is_open: Mask, hazards: CauseHazards) -> Array:
    """The failures up to each of these sorted times and in all, observed and expected.

    The shape is (samples, 2, causes, times + 1).
    """
    if samples.mode is not None:
        own = [samples.having(count=samples.count * samples.watches(risk), mode=None) for risk in is_open.T]
        return np.stack([counts_until(times, one, is_open, hazards)[:, :, j] for j, one in enumerate(own)], 2)
    with np.errstate(all="ignore"):
        rows = exact_rows(samples, is_open, hazards)
        expected = _gathered(times, rows.time, rows.count, hazards)
        if samples.entry is not None:
            expected -= _gathered(times, samples.entry, samples.count, hazards)
        return np.stack([_observed(times, rows, is_open, hazards), expected]).transpose(2, 0, 1, 3)


def _observed(times: Array, rows: Samples, is_open: Mask, hazards: CauseHazards) -> Array:
    """Running counts of failures, of shape (causes, samples, times + 1)."""
    size, cells, outcomes = len(rows), len(times) + 1, len(is_open)
    is_masked = is_open.sum(axis=1) > 1
    kinds = _cells(times, rows.time) * outcomes + rows.outcome.ravel()
    counts = np.bincount(kinds, rows.count.ravel(), size * cells * outcomes).reshape(size, cells, outcomes)
    observed = (counts @ (is_open & ~is_masked[:, None])).transpose(2, 0, 1).cumsum(axis=2)
    if is_masked.any():
        masked = is_masked[rows.outcome]
        some = rows.having(count=rows.count * masked).mapped(partial(pick, rows=places(masked)))
        log_open = np.where(is_open.T, 0.0, -np.inf)[:, some.outcome]
        shares = np.exp(log_shares(hazards.log_rates(_log(some.time)) + log_open))
        observed += running_totals(times, some.time, some.count * shares)
    return np.asarray(observed)


def _gathered(times: Array, time: Array, units: Array, hazards: CauseHazards) -> Array:
    """The hazard that units gather from age 0 to their own ``time``, up to each of ``times`` and in all."""
    if time.shape[1] > _MOST_ROWS:
        time, units = _on_bins(times, time, units)
    cell, cells = _cells(times, time), len(times) + 1
    gathered = _until(
        cell, np.where(units * time != 0, units * np.exp(hazards.log_H(_log(time))), 0.0), cells
    )
    left = _until(cell, units[None], cells)[0]
    at_risk = (left[:, -1:] - left)[:, :-1]
    H = np.exp(hazards.log_H(np.log(times)[None]))
    gathered[:, :, :-1] += np.where(at_risk > 1e-6, at_risk * H, 0.0)
    return gathered


def _on_bins(times: Array, time: Array, units: Array) -> tuple[Array, Array]:
    """Few times that stand for many, and lie between the same ``times``."""
    youngest, oldest = times[0] / 100, max(time.max(), times[-1])
    edges = np.union1d(times, [0, *np.geomspace(youngest, oldest, 16), *np.linspace(times[-1], oldest, 8)])
    bins = len(edges) + 1
    nodes, weights = two_points_a_bin(
        _cells(edges, time), time.ravel() / oldest, units.ravel(), len(time) * bins
    )
    nodes = np.nan_to_num(nodes).reshape(2, -1, bins) * oldest
    nodes = np.clip(nodes, np.append(0, edges * (1 + 1e-12)), np.append(edges, np.inf))
    return np.hstack(list(nodes)), np.hstack(list(weights.reshape(2, -1, bins)))


def exact_rows(samples: Samples, is_open: Mask, hazards: CauseHazards) -> Samples:
    """The times, outcomes and units, with every interval shared out over times within it."""
    exact = Samples(samples.labels, samples.outcome, samples.time, samples.count, mode=samples.mode)
    if samples.lower is None or not (spread := samples.inspected).any():
        return exact
    log_open = np.where(is_open.T, 0.0, -np.inf)
    rows = places(spread)
    lower, upper = pick(samples.lower, rows)[:, None], pick(samples.time, rows)[:, None]
    # Gauss's rule in the square root of time, which tames a density that is infinite at 0.
    roots = np.sqrt(lower) + (np.sqrt(upper) - np.sqrt(lower)) * _POINTS[:, None]
    nodes = (roots**2).reshape(len(samples), -1)
    outcome = np.tile(pick(samples.outcome, rows), len(_POINTS))
    x = _log(nodes)
    log_density = log_sum(hazards.log_rates(x) + log_open[:, outcome]) - np.exp(hazards.log_H(x)).sum(axis=0)
    log_weights = (log_density - x / 2).reshape(roots.shape) + np.log(_WEIGHTS)[:, None]
    shares = np.exp(log_shares(log_weights.swapaxes(0, 1))).swapaxes(0, 1)
    units = (shares * pick(samples.count * spread, rows)[:, None]).reshape(nodes.shape)
    others = exact.having(count=samples.count * ~spread).mapped(partial(pick, rows=places(~spread)))
    mode = None if samples.mode is None else np.tile(pick(samples.mode, rows), len(_POINTS))
    return others.joined(Samples(samples.labels, outcome, nodes, units, mode=mode))


def running_totals(times: Array, time: Array, values: Array) -> Array:
    """The totals of some values, (kinds, samples, rows), up to each of the sorted times and in all."""
    return _until(_cells(times, time), values, len(times) + 1)


def _log(time: Array) -> Array:
    return np.log(np.maximum(time, 1e-300))


def _cells(times: Array, time: Array) -> Indices:
    """Each row's cell, numbered through all the samples."""
    first = np.arange(len(time))[:, None] * (len(times) + 1)
    return np.asarray(np.searchsorted(times, time) + first).ravel()


def _until(cell: Indices, values: Array, cells: int) -> Array:
    """Running totals over the cells, for values of shape (causes, samples, rows)."""
    size = values.shape[1]
    totals = np.array([np.bincount(cell, row.ravel(), size * cells) for row in values])
    return totals.reshape(-1, size, cells).cumsum(axis=2)
