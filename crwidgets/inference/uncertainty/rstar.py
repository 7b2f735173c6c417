"""What turns r, the signed root of the likelihood ratio, into r* = r + ln(u / r) / r, which is nearly normal.

u is Fraser, Reid and Wu's (1999). It needs the likelihood's canonical parameter φ(θ): how the
log-likelihood at θ would change if the data came from a model slightly different from the fitted one. That
depends on what ended the study. If it was the clock, the number of failures changes, and φ is Severini's
(1999) sum over units of score × log-likelihood. If it was a failure, the times change, each keeping its rank.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...arguments import Array, Indices
from ...data.lifedata import LifeData, outcome_codes
from ...models.core.lifetime import hazards_at, log_time_at
from ...models.core.quadrature import gauss_rule
from ..estimation.maximum import Maximum
from .paths import Path, Points

#: φ is an average, which this many rows give closely enough, shared equally among the outcomes.
_MOST_ROWS = 600
#: The step of a difference, in standard errors.
_STEP = 1e-3
#: How far the correction may move towards that for the other way of stopping: a share, and at most.
_HEDGE, _MOST_HEDGE = 1 / 3, 0.2
#: With five to ten failures r* removes too little of the bias, by about this share of what it removes.
_SHORTFALL = 0.2
_NODES, _WEIGHTS = gauss_rule(6)


class Rows:
    """Some rows that stand for a fit's data, and the log times at which their likelihoods need hazards.

    Attributes:
        count: The units that each row stands for.
        exact: Whether all failure times are known.
        stopped_by_failure: Whether, as well, no unit was removed except at a failure.
    """

    def __init__(self, maximum: Maximum) -> None:
        data = maximum.data
        entry = np.zeros(len(data)) if data.entry is None else data.entry
        watched = (data.count > 0) & (data.time > entry)
        rows, self.count = _thinned(data, np.flatnonzero(watched))
        time = data.time[rows]
        lower = time if data.lower is None else data.lower[rows]
        self._is_open = maximum.problem.open[outcome_codes(data)[rows]].T
        self._failed = data.failed[rows]
        self._late = np.flatnonzero(entry[rows] > 0)
        self._spread = np.flatnonzero(lower < time)
        self._bounded = lower[self._spread] > 0
        self.exact = not len(self._spread)
        removals = data.time[watched & ~data.failed]
        self.stopped_by_failure = self.exact and bool(np.isin(removals, data.time[data.failed]).all())
        starts = np.where(lower > 0, lower, time)[self._spread]
        nodes, self._weights = _nodes(maximum, lower[self._spread], time[self._spread])
        parts = [np.log(time), np.log(entry[rows][self._late]), np.log(starts), nodes.ravel()]
        self.log_time = np.concatenate(parts)
        self._cuts = np.cumsum([len(part) for part in parts[:-1]])

    def exposures(self, H: Array) -> Array:
        """The cumulative hazard that each row met, from H at `log_time`, of shape (models, times)."""
        at_end, at_entry, _, _ = np.split(H, self._cuts, axis=1)
        met = at_end.copy()
        met[:, self._late] -= at_entry
        return met

    @cached_property
    def is_open(self) -> Array:
        """Which causes each of `log_time` is open to, of shape (causes, times)."""
        between = np.zeros((len(self._is_open), self._cuts[2] - self._cuts[0]))
        return np.hstack([self._is_open, between, np.tile(self._is_open[:, self._spread], len(_NODES))])

    def logliks(self, H: Array, rate: Array, open_rate: Array) -> tuple[Array, Array]:
        """Each row's log-likelihood in two parts: that of its time, and that of its cause given the time."""
        size, spread = len(self.count), self._spread
        of_time = np.where(self._failed, np.log(rate[:, :size]), 0.0) - self.exposures(H)
        share = np.where(self._failed, open_rate[:, :size] / rate[:, :size], 1.0)
        if len(spread):
            at_end, _, at_start, at_nodes = np.split(H, self._cuts, axis=1)
            before = at_start * self._bounded
            during = at_end[:, spread] - before
            of_time[:, spread] = np.log(-np.expm1(-during)) + during - self.exposures(H)[:, spread]
            shape = (len(H), *self._weights.shape)
            weights = self._weights * np.exp(before[:, None] - at_nodes.reshape(shape))
            some, every = (
                (rates[:, self._cuts[2] :].reshape(shape) * weights).sum(axis=1)
                for rates in (open_rate, rate)
            )
            share[:, spread] = some / every
        return of_time, np.log(share)


def _thinned(data: LifeData, rows: Indices) -> tuple[Indices, Array]:
    """Rows spaced evenly through each outcome's units in order of time, and what each stands for."""
    codes = outcome_codes(data)[rows]
    outcomes = np.unique(codes)
    most = max(_MOST_ROWS // len(outcomes), 25)
    kept, counts = [], []
    for code in outcomes:
        own = rows[codes == code]
        count = data.count[own].astype(float)
        if len(own) > most:
            own = own[np.argsort(data.time[own], kind="stable")]
            passed = np.cumsum(data.count[own])
            each = passed[-1] / most
            hit = own[np.searchsorted(passed, each * (np.arange(most) + 0.5))]
            own, times = np.unique(hit, return_counts=True)
            count = each * times
        kept.append(own)
        counts.append(count)
    return np.concatenate(kept), np.concatenate(counts)


def _nodes(maximum: Maximum, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Log times within intervals and their weights, (nodes, intervals): Gauss's, in fitted probability."""
    if not len(lower):
        return np.zeros((len(_NODES), 0)), np.zeros((len(_NODES), 0))
    model = maximum.model
    before, after = model.cumulative_hazard(lower), model.cumulative_hazard(upper)
    H = before - np.log1p(np.expm1(before - after) * _NODES[:, None])
    log_time = log_time_at(model, np.log(H).ravel())
    density = np.exp(hazards_at(model, log_time).log_rate.reshape(H.shape) + before - H)
    return log_time.reshape(H.shape), _WEIGHTS[:, None] / density


class Correction:
    """r* − r along one path."""

    def __init__(self, path: Path) -> None:
        maximum, self._path = path.maximum, path
        self._rows = rows = maximum.remembered("rows of the correction", lambda: Rows(maximum))
        self._steps = _STEP / np.sqrt(np.maximum(path.information.diagonal(), 1.0))
        self._shift = _STEP / 10
        self._log_time = rows.log_time
        if rows.exact:
            fitted = hazards_at(maximum.model, rows.log_time)
            self._shift /= np.nanmedian(np.exp(fitted.log_rate - fitted.log_H))
            self._log_time = np.concatenate([rows.log_time + k * self._shift for k in (0, -1, 1)])
        self._is_open = np.tile(rows.is_open, len(self._log_time) // len(rows.log_time))
        self._others = self._hazards_of_others()
        self._weights = self._weights_at_estimate()
        (self._phi,), (self._jacobian,) = self._canonical(path.centre[None])

    def _hazards_of_others(self) -> tuple[Array, Array, Array]:
        """H, t h and the t h open to each row, from the causes that the path does not move."""
        fitted = hazards_at(self._path.maximum.model, self._log_time)
        rates = np.exp(fitted.log_rates)
        rates[self._path.causes] = 0
        H = np.zeros(len(self._log_time))
        if len(self._path.causes) < len(rates):
            H = fitted.H - self._path.hazards(self._path.centre[None], self._log_time)[0][0]
        return H, rates.sum(axis=0), (rates * self._is_open).sum(axis=0)

    def _hazards(self, points: Array) -> list[list[Array]]:
        """What `Rows.logliks` takes: at the rows' times, and for exact data just before and after them."""
        H, rates = self._path.hazards(points, self._log_time)
        open_rate = (rates * self._is_open[self._path.causes, None]).sum(axis=0)
        totals = np.array([H, rates.sum(axis=0), open_rate]) + np.array(self._others)[:, None]
        return [list(part) for part in np.split(totals, 3 if self._rows.exact else 1, axis=2)]

    def _stencil(self, points: Array) -> Array:
        """Each point, its neighbours ahead and its neighbours behind, in one batch."""
        steps = np.diag(self._steps)
        moves = np.vstack([0 * self._steps, steps, -steps])
        return np.asarray((points[:, None] + moves).reshape(-1, points.shape[1]))

    def _differences(self, values: Array) -> Array:
        """Derivatives in the coordinates, from values on stencils along the last axis but one."""
        size = len(self._steps)
        return (values[..., 1 : size + 1, :] - values[..., size + 1 :, :]) / (2 * self._steps[:, None])

    def _weights_at_estimate(self) -> tuple[Array, Array, Array]:
        """How a change of each coordinate moves each row's frequency, its time, and the odds of its cause."""
        rows = self._rows
        H, rate, open_rate = self._hazards(self._stencil(self._path.centre[None]))[0]
        of_time, of_cause = rows.logliks(H, rate, open_rate)
        scores = self._differences(of_time + of_cause)
        scores -= np.average(scores, axis=1, weights=rows.count)[:, None]
        drift = -self._differences(rows.exposures(H)) / rate[0, : len(rows.count)]
        return (
            scores * rows.count,
            np.nan_to_num(drift) * rows.count,
            self._differences(of_cause) * rows.count,
        )

    def _canonical(self, points: Array) -> tuple[Array, Array]:
        """φ for each way of stopping, of shape (points, ways, p), and its Jacobian: (points, ways, p, p)."""
        scores, drift, cause_scores = self._weights
        (of_time, of_cause), *shifted = (
            self._rows.logliks(*at) for at in self._hazards(self._stencil(points))
        )
        ways = [(of_time + of_cause) @ scores.T]
        if shifted:
            earlier, later = np.sum(shifted, axis=1)
            ways.append((later - earlier) @ drift.T / (2 * self._shift) + of_cause @ cause_scores.T)
        size = points.shape[1]
        phi = np.array(ways).reshape(len(ways), len(points), -1, size).swapaxes(0, 1)
        return phi[:, :, 0], self._differences(phi).swapaxes(2, 3)

    def __call__(self, points: Points, r: Array) -> tuple[Array, Array]:
        """The least and the most that r* − r is taken to be; NaN where it cannot be computed."""
        ways = np.log(self._u(points) / r[:, None]) / r[:, None]
        ways[np.isinf(ways)] = np.nan
        shown, other = ways[:, 0], ways[:, -1]
        if self._rows.stopped_by_failure:
            shown, other = other, shown
        shown = np.where(np.isnan(shown), other, shown)
        hedged = shown + np.nan_to_num(np.clip(_HEDGE * (other - shown), -_MOST_HEDGE, _MOST_HEDGE))
        options = [shown, hedged, shown + np.clip(_SHORTFALL * shown, -_MOST_HEDGE, _MOST_HEDGE)]
        return np.min(options, axis=0), np.max(options, axis=0)

    def _u(self, points: Points) -> Array:
        """The departure from the estimate on the scale of φ, in standard errors, for each way of stopping."""
        phi, jacobian = self._canonical(points.coordinates)
        gradient = points.gradient
        departure = (_solved(jacobian, phi - self._phi) * gradient[:, None]).sum(axis=2)
        variance = (_solved(points.information, gradient) * gradient).sum(axis=1)
        informations = _log_volume(self._path.information) - _log_volume(points.information)
        stretch = _log_volume(jacobian) - _log_volume(self._jacobian)
        u = departure * np.exp(stretch + (informations - np.log(variance))[:, None] / 2)
        return np.where(self.possible, u, np.nan)

    @cached_property
    def possible(self) -> Array:
        """For each way of stopping, whether the data have enough different rows to give φ."""
        standard = self._jacobian * np.outer(self._steps, self._steps) / _STEP**2
        sizes = np.linalg.svd(np.nan_to_num(standard, posinf=0, neginf=0), compute_uv=False)
        return np.asarray(sizes[:, -1] > 1e-7 * sizes[:, 0])


def _log_volume(matrices: Array) -> Array:
    """ln of each determinant; NaN unless it is positive."""
    sign, size = np.linalg.slogdet(matrices)
    return np.where(sign > 0, size, np.nan)


def _solved(matrices: Array, vectors: Array) -> Array:
    """The solution of each system; NaN where there is none."""
    regular = np.isfinite(np.linalg.slogdet(matrices)[1])
    safe = np.where(regular[..., None, None], matrices, np.eye(matrices.shape[-1]))
    return np.where(regular[..., None], np.linalg.solve(safe, vectors[..., None])[..., 0], np.nan)
