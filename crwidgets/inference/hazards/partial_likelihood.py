"""Cox's partial likelihood over any risk sets, in time proportional to the number of rows."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np

from ...arguments import Array, Indices, listing
from ...checkpoints import cached_property
from ..coefficients import no_maximum
from ..errors import NoMaximumError
from ..estimation.newton import newton
from ..likelihood.quadratic import Quadratic
from .shares import WeightedSets, shares_of

NODES = 8
#: Information this small, beside the terms that it was computed from, may be only rounding error.
NOISE = 1e-13


class ScoreAndInformation(NamedTuple):
    """The first derivatives, minus the second, and what was subtracted on the diagonal to find those."""

    score: Array
    information: Array
    cancelled: Array

    def uninformed(self, names: Sequence[str]) -> list[str]:
        """The coefficients of a combination about which there is no information, if there is one."""
        scale = np.sqrt(np.abs(np.diag(self.information)) + self.cancelled) + 1e-150
        values, vectors = np.linalg.eigh(self.information / np.outer(scale, scale))
        if values[0] >= NOISE:
            return []
        parts = np.abs(vectors[:, 0] / scale)
        return [name for name, part in zip(names, parts, strict=True) if part > 0.01 * parts.max()]


class PartialLikelihood:
    """The partial likelihood of standardised covariates ``z``, (columns, rows).

    Each failure time contributes −Σ weight × ln(risk set − fraction × failures) over its nodes. Breslow's
    rule has one node, with fraction 0; Efron's has the fractions 0, 1/d, …, (d − 1)/d. If the counts of
    the ``sets`` hold weights, ``units`` are the true counts: d is then a number of units, and each node has
    their mean weight.

    Attributes:
        failures: The number of units that fail at each time, whatever their weights.
        z: The covariates, less the ``centres`` of the risk sets that each row is in.
        centres: What was taken off in each risk set, which changes no comparison within it.
    """

    def __init__(self, sets: WeightedSets, z: Array, efron: bool, units: Array | None = None) -> None:
        self.sets = sets
        self.idle = np.flatnonzero(sets.exposure(np.ones(len(sets.times))) == 0)
        self.z, self.centres = (z, np.zeros((len(z), 1))) if sets.first is None else self._centred(z)
        self.z_failed = self.z.take(sets.rows, axis=1)
        self.units_failed = sets.data.count[sets.rows]
        self.failures = sets.failures
        if units is not None:
            self.failures = np.bincount(sets.slots, units[sets.rows]).astype(float, copy=False)
        self.tied = efron and bool((self.failures > 1).any())
        plain = np.arange(len(sets.times)), np.zeros(len(sets.times)), sets.failures
        self.slots, self.fractions, self.weights = _efron_nodes(self.failures) if self.tied else plain
        if self.tied and units is not None:
            self.weights = self.weights * (sets.failures / self.failures)[self.slots]

    def _centred(self, z: Array) -> tuple[Array, Array]:
        """Centre each run of risk sets that shares no row with the others, such as a stratum.

        A covariate that grows from one of a unit's rows to the next then loses its trend.
        """
        stays, times = self.sets.stays(), len(self.sets.times)
        first, stop = stays[0].first, stays[0].stop.copy()
        for stay in stays[1:]:
            stop[stay.rows] = stay.stop
        rows = np.flatnonzero(first < stop)
        linked = np.bincount(first[rows] + 1, minlength=times + 1) - np.bincount(stop[rows], None, times + 1)
        opens = np.cumsum(linked)[:-1] == 0
        runs = np.cumsum(opens) - 1
        # The centre is one of the run's own values, so that a constant leaves exactly 0.
        members = self.sets.rows[np.searchsorted(self.sets.slots, np.flatnonzero(opens))]
        centres = z[:, members][:, runs]
        centred = np.zeros_like(z)
        centred[:, rows] = z[:, rows] - centres[:, first[rows]]
        return centred, centres

    def maximum(self, names: Sequence[str], cause: str) -> "PartialMaximum":
        """The estimates, or an error that names those that do not exist."""
        # Evaluations are large, so only the latest is kept.
        latest = [Evaluation(self, np.zeros(len(names)))]
        loglik_null = latest[0].loglik
        if not names:
            return PartialMaximum(np.zeros(0), loglik_null, loglik_null, latest[0])
        # Newton's tolerances are for failures of weight 1.
        weight = float(self.sets.failures.sum() / self.failures.sum())
        if idle := latest[0].derivatives.uninformed(names):
            raise NoMaximumError(
                f"the effect of {listing(idle)} on cause {cause!r} cannot be estimated: it is constant or "
                "collinear among the units at risk when that cause occurs"
            )

        def objective(batch: Array, rows: Indices) -> Quadratic:
            if (batch[0] != latest[0].beta).any():
                latest.clear()
                latest.append(Evaluation(self, batch[0].copy()))
            score, information, _ = latest[0].derivatives
            return Quadratic(
                np.array([latest[0].loglik / weight]), score[None] / weight, information[None] / weight
            )

        solved = newton(objective, np.zeros((1, len(names))), np.ptp(self.z, axis=1))
        if not solved.converged[0]:
            raise no_maximum(cause, compress(names, solved.moving[0]))
        if lost := latest[0].derivatives.uninformed(names):
            raise no_maximum(cause, lost)
        return PartialMaximum(solved.theta[0], float(solved.loglik[0]) * weight, loglik_null, latest[0])


class Evaluation:
    """A partial likelihood at the coefficients ``beta``.

    Attributes:
        shares: Each row's share of each risk set.
        means: Each risk set's mean of the covariates, of shape (columns, times).
        gaps: How far each failure's covariates are from that mean.
        loglik: The log partial likelihood.
    """

    def __init__(self, partial: PartialLikelihood, beta: Array) -> None:
        self.partial, self.beta = partial, beta
        sets = partial.sets
        self.predictor: Array = beta @ partial.z
        self.predictor[partial.idle] = -np.inf
        self.shares = shares_of(sets, self.predictor)
        self.means: Array = np.array([self.shares.mean(column) for column in partial.z]).reshape(
            -1, len(sets.times)
        )
        self.gaps: Array = partial.z_failed - self.means.take(sets.slots, axis=1)
        log_shares = self.predictor[sets.rows] - self.shares.log_total[sets.slots]
        self.loglik = float(partial.units_failed @ log_shares)
        if partial.tied:
            self._own = np.exp(log_shares)
            #: At each node, the share of the risk set's risk that is still in it.
            self._left = 1 - partial.fractions * sets.tally(self._own)[partial.slots]
            #: How the failures pull each risk set's mean, which Efron's rule takes away bit by bit.
            self._pull = np.array([sets.tally(self._own * gap) for gap in self.gaps]).reshape(
                self.means.shape
            )
            self.loglik -= float(partial.weights @ np.log(self._left))

    @cached_property
    def derivatives(self) -> ScoreAndInformation:
        """The score and the information."""
        return self.weighted(np.ones(len(self.partial.sets.times)))

    def weighted(self, by_time: Array) -> ScoreAndInformation:
        """The score and the information, with each failure time's part multiplied by a weight."""
        partial, slots = self.partial, self.partial.sets.slots
        failures = by_time * self._over_nodes(0, 1)
        centring = (self.means * failures) @ self.means.T
        information = (partial.z * self.shares.expected(failures)) @ partial.z.T - centring
        score = self.gaps @ (partial.units_failed * by_time[slots])
        if partial.tied:
            removed = by_time * self._over_nodes(1, 1)
            score += self._pull @ removed
            information -= (self.gaps * (partial.units_failed * self._own * removed[slots])) @ self.gaps.T
            information -= (self._pull * (by_time * self._over_nodes(2, 2))) @ self._pull.T
        return ScoreAndInformation(score, information, np.abs(np.diag(centring)))

    def residuals(self, by_time: Array | float = 1.0) -> Array:
        """Each row's part of the `weighted` score, (columns, rows): its score residual times its count."""
        partial, sets = self.partial, self.partial.sets
        failures = by_time * self._over_nodes(0, 1)
        centres, gaps = self.means * failures, self.gaps
        if partial.tied:
            removed, slots = self._over_nodes(1, 1), sets.slots
            centres -= self._pull * (by_time * self._over_nodes(1, 2))
            pulled = (removed / sets.failures)[slots] + self._own * self._over_nodes(2, 2)[slots]
            gaps = gaps * (1 + self._own * removed[slots]) + self._pull[:, slots] * pulled
        residuals = partial.z * -self.shares.expected(failures)
        units = partial.units_failed * np.broadcast_to(by_time, failures.shape)[sets.slots]
        for line, centre, gap in zip(residuals, centres, gaps, strict=True):
            line += self.shares.expected(centre)
            line[sets.rows] += units * gap
        return residuals

    def influence(self) -> Array:
        """Each row's part of the error of the coefficients, (columns, rows)."""
        return np.asarray(np.linalg.inv(self.derivatives.information) @ self.residuals())

    def baseline_influence(self, slopes: Array) -> Array:
        """Each row's part of the error of Σ ``slopes`` × the `baseline` logs, for known coefficients."""
        sets = self.partial.sets
        by_being_at_risk, by_failing = self._baseline_parts
        influence = self.shares.expected(-slopes * by_being_at_risk)
        influence[sets.rows] += slopes[sets.slots] * by_failing
        return influence

    @cached_property
    def _baseline_parts(self) -> tuple[Array, Array]:
        """How a step's log falls with a row's share of the risk set, and how it rises with each failure."""
        partial, sets, step = self.partial, self.partial.sets, self._over_nodes(0, 1)
        by_failing = 1 / sets.failures[sets.slots]
        if partial.tied:
            by_failing += self._own * (self._over_nodes(1, 2) / step)[sets.slots]
        return self._over_nodes(0, 2) / step, partial.units_failed * by_failing

    def baseline(self) -> tuple[Array, Array, Array]:
        """The steps in the cumulative hazard where the standardised covariates are 0.

        Returns:
            Their logs, the variances of those for known coefficients, and minus their gradients.
        """
        failures, means = self._over_nodes(0, 1), self.means + self.partial.centres
        if self.partial.tied:
            means -= self._pull * self._over_nodes(1, 2) / failures
        logs = np.log(failures) - self.shares.log_total - self.beta @ self.partial.centres
        return logs, self._over_nodes(0, 2) / failures / failures, means

    def _over_nodes(self, fraction_power: int, left_power: int) -> Array:
        """For each time, the sum over its nodes of weight × fraction^a / left^b."""
        partial = self.partial
        if not partial.tied:
            return partial.weights
        terms = partial.weights * partial.fractions**fraction_power / self._left**left_power
        return np.bincount(partial.slots, terms).astype(float, copy=False)


class PartialMaximum(NamedTuple):
    """A maximum, the log-likelihood with no effects, and an evaluation one tiny step from the maximum."""

    beta: Array
    loglik: float
    loglik_null: float
    nearby: Evaluation


def _efron_nodes(failures: Array) -> tuple[Indices, Array, Array]:
    """For every node: its time's number, its fraction and its weight."""
    sizes, which = np.unique(failures, return_inverse=True)
    rules = [_sum_rule(int(size)) for size in sizes]
    points, weights = np.concatenate(rules, axis=1)
    lengths = np.array([rule.shape[1] for rule in rules])
    slots = np.repeat(np.arange(len(failures)), lengths[which])
    picked = np.arange(len(slots)) + (np.cumsum(lengths)[which] - np.cumsum(lengths[which]))[slots]
    return slots, 1 - points[picked] / failures[slots], weights[picked]


def _sum_rule(d: int) -> Array:
    """Points and weights that sum, over 1, …, d, a function whose only singularity is at or below 0.

    A Gauss rule on each block from 2^k to 2^(k+1) is good to 1e-11: a billion ties cost 223 nodes.
    """
    starts = [2**k for k in range(d.bit_length())]
    return np.concatenate([_gauss_sum(min(a, d + 1 - a)) + np.array([[a], [0]]) for a in starts], axis=1)


@lru_cache(maxsize=1024)
def _gauss_sum(n: int) -> Array:
    """The Gauss rule for a sum over 0, …, n − 1, from the discrete Chebyshev polynomials' recurrence."""
    if n <= NODES:
        return np.stack([np.arange(n), np.ones(n)])
    k = np.arange(1.0, NODES)
    points, vectors = np.linalg.eigh(np.diag(k / 2 * np.sqrt((float(n) ** 2 - k**2) / (4 * k**2 - 1)), -1))
    return np.stack([points + (n - 1) / 2, n * vectors[0] ** 2])
