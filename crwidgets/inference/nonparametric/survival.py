"""The Kaplan–Meier and Nelson–Aalen estimators, for all failures or for one cause."""

from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from ...arguments import Array, Values, as_floats, shaped
from ...data.lifedata import LifeData
from ..groups import Groups
from ..result import figure, percent
from .estimate import OneCurve, positive_interval, survival_interval
from .jackknife import robust_variance
from .risk_sets import (
    accumulated,
    chosen_outcome,
    entry_notes,
    inspection_notes,
    masking_notes,
    product_limit,
    ratio,
)
from .weights import Weights, checked_weights, counted_rows, risk_sets_of, weight_notes, whole_or_by_group

#: A curve that is within this relative distance of a level is taken to be at that level.
_TOLERANCE = 1.5e-8


class _Censoring(OneCurve):
    """A curve for all failures, or for one cause with the other outcomes as censoring."""

    def __init__(
        self, data: LifeData, cause: str | None, weights: Weights, function: str, title: str
    ) -> None:
        self.data, self.causes, self.cause = data, data.causes, cause
        self.weights = weights = checked_weights(data, weights)
        self._sets = sets = risk_sets_of(data, cause, weights)
        self.times, used = sets.times, counted_rows(data, weights)
        masking = [] if cause is None else masking_notes(used)
        self.notes = (*weight_notes(data, weights), *masking, *inspection_notes(used), *entry_notes(sets))
        self._title = f"{title} estimate for {'all failures' if cause is None else cause}"
        self._call = (function,) if cause is None else (function, repr(cause))


class KaplanMeier(_Censoring):
    """The product-limit estimate of survival, with Greenwood's standard error (robust, if weighted)."""

    quantity = "survival"
    _method = "log-log"

    def __init__(self, data: LifeData, cause: str | None, weights: Weights = None) -> None:
        super().__init__(data, cause, weights, "kaplan_meier", "Kaplan–Meier")
        failures, at_risk = self._sets.failures, self._sets.at_risk
        self._levels = product_limit(failures, at_risk)
        if weights is None:
            variance = accumulated(ratio(failures / at_risk, at_risk - failures))
        else:
            variance = robust_variance(self._sets, ratio(1.0, at_risk - failures))
        self._errors = self._levels * np.sqrt(variance)

    def sf(self, t: ArrayLike) -> Values:
        """Return the estimated probability of surviving beyond ``t``."""
        return self._read(self._levels, t)

    def cdf(self, t: ArrayLike) -> Values:
        """Return 1 − sf. For one cause this overstates its incidence: see `aalen_johansen`."""
        return 1 - self.sf(t)

    def interval(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Return pointwise confidence limits for ``sf(t)``, symmetric in ln(−ln S)."""
        return survival_interval(self.sf(t), self.standard_error(t), level)

    def quantile(self, p: ArrayLike) -> Values:
        """Return the time by which a fraction ``p`` has failed, or inf if the curve does not reach it.

        Where the curve is flat at exactly 1 − p, it is the middle of the flat part, as in R.

        Example:
            >>> kaplan_meier(LifeData([10, 20, 30, 40], [1, 1, 1, 0])).quantile([0.1, 0.5, 0.9]).tolist()
            [10.0, 25.0, inf]
        """
        return _crossing(self.times, 1 - self._levels[1:], self._sets.data.time.max(), p)

    def quantile_interval(self, p: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Return confidence limits for `quantile`: the times at which the limits of `interval` reach 1 − p.

        These are Brookmeyer and Crowley's limits. One that is not reached within the data is inf.
        """
        survival, last = self._levels[1:], self._sets.data.time.max()
        low, high = survival_interval(survival, self._errors[1:], level)
        # Where the curve is 0 it has no standard error, so it gives no upper limit.
        least_failed = np.where(survival > 0, 1 - high, 0.0)
        return _crossing(self.times, 1 - low, last, p), _crossing(self.times, least_failed, last, p)

    @property
    def conclusion(self) -> str:
        """Where the estimate stands after its last step, and the median life with its 95% limits."""
        if not len(self.times):
            return super().conclusion
        median, (low, high) = self.quantile(0.5), self.quantile_interval(0.5)
        life = "The median life" if self.cause is None else f"The median life with {self.cause!r} alone"
        value = "not reached" if np.isinf(median) else f"{figure(median)} {self.data.unit}".strip()
        limits = f" (95% limits {figure(low)} to {figure(high)})"
        if np.isinf(low):
            limits = ""
        elif np.isinf(high):
            limits = f" (95% limits: at least {figure(low)}, with no upper limit)"
        return f"{super().conclusion} {life} is {value}{limits}."

    def _in_words(self, t: float) -> str:
        verb = "fail" if self.cause is None else f"would fail if {self.cause!r} acted alone and independently"
        return f"an estimated {percent(self.cdf(t))} of units {verb}"


class NelsonAalen(_Censoring):
    """The cumulative hazard Σ d/n, with the standard error √(Σ d/n²) or, if weighted, a robust one."""

    quantity = "cumulative_hazard"

    def __init__(self, data: LifeData, cause: str | None, weights: Weights = None) -> None:
        super().__init__(data, cause, weights, "nelson_aalen", "Nelson–Aalen")
        steps = self._sets.failures / self._sets.at_risk
        self._levels = accumulated(steps)
        if weights is None:
            variance = accumulated(steps / self._sets.at_risk)
        else:
            variance = robust_variance(self._sets, 1 / self._sets.at_risk)
        self._errors = np.sqrt(variance)

    def cumulative_hazard(self, t: ArrayLike) -> Values:
        """Return the estimated cumulative hazard at ``t``."""
        return self._read(self._levels, t)

    def interval(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Return pointwise confidence limits for the cumulative hazard, symmetric in its logarithm."""
        return positive_interval(self.cumulative_hazard(t), self.standard_error(t), level)

    def _in_words(self, t: float) -> str:
        return f"the cumulative hazard reaches {figure(self.value(t))}"


def _crossing(times: Array, failed: Array, last: float, p: ArrayLike) -> Values:
    """When a staircase first reaches ``p``, or inf; the middle of a step that is exactly at ``p``.

    The staircase rises to ``failed`` at ``times``, and its last step ends at ``last``.
    """
    levels = as_floats(p, "probability p", 0, 1)
    highest = np.maximum.accumulate(np.r_[0.0, failed])
    reached = np.searchsorted(highest, levels.ravel() * (1 - _TOLERANCE))
    passed = np.searchsorted(highest, levels.ravel() * (1 + _TOLERANCE))
    return shaped((np.r_[0.0, times, np.inf][reached] + np.r_[0.0, times, last][passed]) / 2, levels)


@overload
def kaplan_meier(
    data: LifeData, cause: object = None, *, by: None = None, weights: Weights = None
) -> KaplanMeier: ...
@overload
def kaplan_meier(
    data: LifeData, cause: object = None, *, by: str | ArrayLike, weights: Weights = None
) -> Groups[KaplanMeier]: ...
def kaplan_meier(data: LifeData, cause: object = None, *, by: Any = None, weights: Weights = None) -> Any:
    """Estimate the survival function without a model.

    Args:
        data: The life data.
        cause: Left out, every failure counts. Given, the other outcomes censor it, and the result
            estimates exp(−Λ) for its cause-specific hazard: its survival alone only if risks are independent.
        by: Covariates' names, or a label for each row, to get a mapping from group to estimate.
        weights: A weight for each row, or a covariate's name, such as the inverse of the chance of being
            sampled. Weights may be fractions; the standard errors are then robust.

    Example:
        >>> kaplan_meier(LifeData([1, 2, 3, 4], ["a", "censored", "b", "a"])).sf(3)
        0.375
    """
    name = chosen_outcome(data, cause)
    return whole_or_by_group(data, by, weights, lambda part, own: KaplanMeier(part, name, own))


@overload
def nelson_aalen(
    data: LifeData, cause: object = None, *, by: None = None, weights: Weights = None
) -> NelsonAalen: ...
@overload
def nelson_aalen(
    data: LifeData, cause: object = None, *, by: str | ArrayLike, weights: Weights = None
) -> Groups[NelsonAalen]: ...
def nelson_aalen(data: LifeData, cause: object = None, *, by: Any = None, weights: Weights = None) -> Any:
    """Estimate the cumulative hazard, of all failures or of one ``cause``, without a model.

    With ``by``, covariates' names or a label for each row, return a mapping from group to estimate.
    ``weights`` are as in `kaplan_meier`.

    Example:
        >>> nelson_aalen(LifeData([1, 2, 3, 4], ["a", "censored", "b", "a"]), "a").cumulative_hazard(4)
        1.25
    """
    name = chosen_outcome(data, cause)
    return whole_or_by_group(data, by, weights, lambda part, own: NelsonAalen(part, name, own))
