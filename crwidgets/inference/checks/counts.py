"""Observed and expected failures of each cause up to some times, for a batch of samples.

A cause's expected failures are its hazard summed over the time that units were at risk. Where a failure's
cause or time is not known exactly, it is shared out as the model would share it.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ...arguments import Array, Indices, Mask
from ...models.core.lifetime import Lifetime, hazards_at, knots_of
from ...models.core.logs import X_LIMIT, log_shares, log_sum
from ...models.core.quadrature import gauss_rule, log_cumulative
from ..likelihood.samples import Samples, pick, places

_POINTS, _WEIGHTS = gauss_rule(6)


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
    size, cells = len(samples), len(times) + 1
    with np.errstate(all="ignore"):
        time, units, log_open = _exact_rows(samples, is_open, hazards)
        failures = units * (log_open == 0)
        if (is_open.sum(axis=1) > 1).any():
            failures *= np.exp(log_shares(hazards.log_rates(_log(time)) + log_open))
        observed = _until(_cells(times, time), failures, cells)

        if samples.entry is not None:
            time, units = np.hstack([time, samples.entry]), np.hstack([units, -samples.count])
        cell = _cells(times, time)
        gathered = np.where(units * time != 0, units * np.exp(hazards.log_H(_log(time))), 0.0)
        expected = _until(cell, gathered, cells)
        left = _until(cell, units[None], cells)[0]
        at_risk = (left[:, -1:] - left)[:, :-1]
        H = np.exp(hazards.log_H(np.tile(np.log(times), (size, 1))))
        expected[:, :, :-1] += np.where(at_risk > 1e-6, at_risk * H, 0.0)
    return np.stack([observed, expected]).transpose(2, 0, 1, 3)


def _exact_rows(samples: Samples, is_open: Mask, hazards: CauseHazards) -> tuple[Array, Array, Array]:
    """Times, units and the causes open to each, with every interval shared out over times within it."""
    log_open = np.where(is_open.T, 0.0, -np.inf)
    if samples.lower is None or not (spread := samples.lower < samples.time).any():
        return samples.time, samples.count, log_open[:, samples.outcome]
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
    return (
        np.hstack([samples.time, nodes]),
        np.hstack([samples.count * ~spread, units]),
        log_open[:, np.hstack([samples.outcome, outcome])],
    )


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
