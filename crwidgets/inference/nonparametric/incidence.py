"""The Aalen–Johansen estimator of each cause's cumulative incidence."""

from typing import Any, Literal, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arguments import Array, Values, as_times, position, shaped
from ...data.causes import CENSORED
from ...data.lifedata import LifeData, life_data, rows_with
from ..groups import Groups
from ..result import percent
from .estimate import StepEstimate, curve_frame, positive_interval, survival_interval
from .jackknife import Influence
from .risk_sets import (
    RiskSets,
    accumulated,
    entry_notes,
    failed_rows,
    inspection_notes,
    masking_notes,
    outcome_named,
    outcomes_of,
    product_limit,
    ratio,
    units_at_risk,
    units_before,
)
from .weights import Weights, checked_weights, counted_rows, risk_sets_of, weight_notes, whole_or_by_group

Variance = Literal["jackknife", "aalen"]


class AalenJohansen(StepEstimate):
    """The cumulative incidence of every cause; with the survival they add up to 1.

    Wherever a cause is asked for, "unknown" or a candidate set that occurs in the data is accepted too.
    """

    _title = "Aalen–Johansen estimate of incidence"
    _call = ("aalen_johansen",)

    def __init__(self, data: LifeData, outcomes: tuple[str, ...] = (), weights: Weights = None) -> None:
        self.data, self.causes, self._outcomes = data, data.causes, outcomes or outcomes_of(data)
        self.weights = weights = checked_weights(data, weights)
        self._sets = sets = risk_sets_of(data, None, weights)
        self.times, used = sets.times, counted_rows(data, weights)
        self._survival = product_limit(sets.failures, sets.at_risk)
        self.notes = (*weight_notes(data, weights), *masking_notes(used), *inspection_notes(used))
        self.notes += tuple(entry_notes(sets))
        self._curves: dict[str, Array] = {}
        self._errors: dict[tuple[str, str], Array] = {}

    @property
    def outcomes(self) -> tuple[str, ...]:
        """The causes, and any candidate sets and "unknown"."""
        return self._outcomes

    @property
    def risk_sets(self) -> RiskSets:
        """Who is at risk, and who fails, at each of its times."""
        return self._sets

    def sf(self, t: ArrayLike) -> Values:
        """Return the Kaplan–Meier probability of no failure of any kind by ``t``."""
        return self._read(self._survival, t)

    def cdf(self, t: ArrayLike) -> Values:
        """Return the probability of a failure of any kind by ``t``."""
        return 1 - self.sf(t)

    def incidence(self, t: ArrayLike, cause: object) -> Values:
        """Return the probability of failing from ``cause`` by ``t``."""
        return self._read(self._curve(self._named(cause)), t)

    def standard_error(self, t: ArrayLike, cause: object, method: Variance = "jackknife") -> Values:
        """Return the standard error of the incidence.

        The default is the infinitesimal jackknife, as in R's ``survfit``; "aalen" is that of R's ``cuminc``.
        """
        name = self._named(cause)
        variance = (_jackknife, _aalen)[position(method, ("jackknife", "aalen"), "method")]
        if method == "aalen" and self.weights is not None:
            raise ValueError("method 'aalen' takes no weights; use 'jackknife', which is robust")
        if (name, method) not in self._errors:
            self._errors[name, method] = np.sqrt(
                variance(self._sets, name, self._survival, self._curve(name))
            )
        return self._read(self._errors[name, method], t)

    def interval(
        self, t: ArrayLike, cause: object, level: float = 0.95, method: Variance = "jackknife"
    ) -> tuple[Values, Values]:
        """Return pointwise confidence limits for the incidence F, symmetric in ln(−ln(1 − F))."""
        error = self.standard_error(t, cause, method)
        low, high = survival_interval(1 - self.incidence(t, cause), error, level)
        return 1 - high, 1 - low

    def peterson_bounds(self, t: ArrayLike, cause: object) -> tuple[Values, Values]:
        """Return the bounds on the cdf of ``cause`` acting alone that hold under any dependence.

        They are its incidence and the cdf of all failures, and they take no account of sampling error.
        """
        return self.incidence(t, cause), self.cdf(t)

    def time_lost(self, t: ArrayLike, cause: object = None) -> Values:
        """Return the mean time that a unit loses to ``cause`` before ``t``: the area under its incidence.

        With no cause it is the time lost to any failure, and ``t`` less that is the restricted mean life.
        """
        at = as_times(t)
        if np.isinf(at).any():
            raise ValueError("time t must be finite: the time lost is counted up to a horizon")
        curve = 1 - self._survival if cause is None else self._curve(self._named(cause))
        starts, slots = np.r_[0.0, self.times], self._slots(at)
        areas = accumulated(curve[:-1] * np.diff(starts))
        return shaped(areas[slots] + curve[slots] * (at.ravel() - starts[slots]), at)

    def time_lost_standard_error(self, t: ArrayLike, cause: object = None) -> Values:
        """Return the standard error of `time_lost`, by the infinitesimal jackknife."""
        at = as_times(t)
        variances = [self._time_lost_variance(horizon, cause) for horizon in at.ravel()]
        return shaped(np.sqrt(variances), at)

    def time_lost_interval(
        self, t: ArrayLike, cause: object = None, level: float = 0.95
    ) -> tuple[Values, Values]:
        """Return confidence limits for `time_lost`, symmetric in the logit of its share of ``t``."""
        at = as_times(t)
        share = ratio(self.time_lost(at, cause), at)
        error = ratio(self.time_lost_standard_error(at, cause), at)
        odds = ratio(share, 1 - share)
        low, high = positive_interval(odds, ratio(error, (1 - share) ** 2), level)
        low, high = (np.where(share < 1, limit / (1 + limit), 1.0) for limit in (low, high))
        return shaped(at * low, at), shaped(at * high, at)

    def _time_lost_variance(self, horizon: float, cause: object) -> float:
        """The sum of the squared influences of `_jackknife`, each integrated up to the horizon."""
        sets = self._sets
        own = failed_rows(sets.data, None if cause is None else self._named(cause))
        curve = 1 - self._survival if cause is None else self._curve(self._named(cause))
        ahead = np.maximum(horizon - self.times, 0)
        lost_since = self.time_lost(horizon, cause) - self.time_lost(np.minimum(self.times, horizon), cause)
        any_jump = ratio(curve[1:] * ahead - lost_since, sets.at_risk - sets.failures)
        own_jump = self._survival[:-1] * ahead / sets.at_risk
        jumps = any_jump[sets.slots] + own_jump[sets.slots] * own[sets.rows]
        influence = -sets.exposure(sets.tally(jumps) / sets.at_risk)
        influence[sets.rows] += jumps
        return float((sets.squared or sets).data.count @ influence**2)

    def risk_table(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """Return the units at risk at each time, and those of each outcome up to and including it.

        Left out, ``times`` are all the failure times. The numbers are not weighted.
        """
        data = counted_rows(self.data, self.weights)
        t = self.times if times is None else as_times(times, "times").ravel()
        names = [*self._outcomes, CENSORED]
        masks = [rows_with(data, name) for name in names]
        ended = [units_before(data.time[rows], data.count[rows], t) for rows in masks]
        table = np.column_stack([units_at_risk(data, t), *ended]).astype(np.int64)
        return pd.DataFrame(table, pd.Index(t, name="time"), ["at_risk", *names])

    def summary(self) -> pd.DataFrame:
        """Return the survival and each incidence at up to eight of the failure times."""
        t = self._landmarks()
        table = np.column_stack([self.sf(t), *(self.incidence(t, name) for name in self._outcomes)])
        return pd.DataFrame(table, pd.Index(t, name="time"), ["survival", *self._outcomes])

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """Return time, cause, estimate, standard_error, lower, upper and method, at every step."""
        t = self.times
        tables = []
        for name in self._outcomes:
            limits = self.interval(t, name, level)
            estimate, error = self.incidence(t, name), self.standard_error(t, name)
            tables.append(curve_frame(t, name, estimate, error, limits, "log-log"))
        return pd.concat(tables, ignore_index=True)

    def _in_words(self, t: float) -> str:
        most = max(self._outcomes, key=lambda name: self.incidence(t, name))
        clause = f"an estimated {percent(self.cdf(t))} of units fail"
        if len(self._outcomes) == 1:
            return clause
        return f"{clause}; the commonest outcome is {most!r}, with {percent(self.incidence(t, most))}"

    def _named(self, cause: object) -> str:
        return outcome_named(cause, self._outcomes)

    def _curve(self, name: str) -> Array:
        if name not in self._curves:
            steps = self._survival[:-1] * self._sets.failures_of(name) / self._sets.at_risk
            self._curves[name] = np.minimum(accumulated(steps), 1.0)
        return self._curves[name]


def _jackknife(sets: RiskSets, name: str, survival: Array, incidence: Array) -> Array:
    """The sum of the squared influences of the units on the incidence, at every time at once.

    A unit's influence on F(t) is A(t) − F(t) B(t), where A and B add up its residuals dN − dΛ: B those of all
    failures over n − d, and A the same times F, plus those of the cause times S/n. So three running sums of
    products are all that is needed.
    """
    n, failures = sets.at_risk, sets.failures
    b = ratio(1.0, n - failures)
    other_jump = incidence[1:] * b
    own_jump = other_jump + survival[:-1] / n
    if sets.first is not None or sets.squared is not None:
        jumps = np.where(rows_with(sets.data, name)[sets.rows], own_jump[sets.slots], other_jump[sets.slots])
        A, B = Influence(sets, jumps), Influence(sets, b[sets.slots])
        return _quadratic(A.products(A), A.products(B), B.products(B), incidence)
    # The units at risk together have the same past and the same weight, so the sums have a closed form.
    own = sets.failures_of(name)
    others = failures - own
    a_total = own * own_jump + others * other_jump
    a_mean = a_total / n
    aa = own * own_jump**2 + others * other_jump**2 - a_total * a_mean
    return _quadratic(aa, a_mean * (b > 0), failures * b / n, incidence)


def _aalen(sets: RiskSets, name: str, survival: Array, incidence: Array) -> Array:
    """Aalen's martingale estimate of the variance, with the correction for ties of Gray's ``cuminc``."""
    n, own = sets.at_risk, sets.failures_of(name)
    own_weight, other_weight = (
        (survival[:-1] / n) ** 2 * d * (1 - ratio(d - 1, n - 1)) for d in (own, sets.failures - own)
    )
    b = ratio(1.0, survival[1:])
    a = incidence[1:] * b
    aa = own_weight * (1 + a) ** 2 + other_weight * a**2
    ab = (own_weight * (1 + a) + other_weight * a) * b
    return _quadratic(aa, ab, (own_weight + other_weight) * b**2, incidence)


def _quadratic(aa: Array, ab: Array, bb: Array, incidence: Array) -> Array:
    """Σ aa − 2 F Σ ab + F² Σ bb, and exactly 0 where only rounding error is left."""
    squares = accumulated(aa) + incidence**2 * accumulated(bb)
    variance = squares - 2 * incidence * accumulated(ab)
    return np.where(variance > 1e-13 * squares, variance, 0.0)


@overload
def aalen_johansen(data: LifeData, *, by: None = None, weights: Weights = None) -> AalenJohansen: ...
@overload
def aalen_johansen(
    data: LifeData, *, by: str | ArrayLike, weights: Weights = None
) -> Groups[AalenJohansen]: ...
def aalen_johansen(data: LifeData, *, by: Any = None, weights: Weights = None) -> Any:
    """Estimate each cause's cumulative incidence, with no model and no assumption of independence.

    With ``by``, covariates' names or a label for each row, return a mapping from group to estimate.
    ``weights`` are as in `kaplan_meier`.

    Example:
        >>> estimate = aalen_johansen(LifeData([1, 2, 3, 4], ["a", "censored", "b", "a"]))
        >>> estimate.incidence(4, "a"), estimate.incidence(4, "b")
        (0.625, 0.375)
    """
    outcomes = outcomes_of(life_data(data))
    return whole_or_by_group(data, by, weights, lambda part, own: AalenJohansen(part, outcomes, own))
