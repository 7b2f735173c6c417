"""The Kaplan–Meier and Nelson–Aalen estimators, for all failures or for one cause."""

from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from ...arguments import Values
from ...data.lifedata import LifeData, life_data, rows_with
from ..groups import Groups
from ..result import figure, percent
from .estimate import OneCurve, positive_interval, survival_interval
from .risk_sets import (
    RiskSets,
    accumulated,
    entry_notes,
    inspection_notes,
    masking_notes,
    outcome_named,
    outcomes_of,
    product_limit,
    ratio,
)


class _Censoring(OneCurve):
    """A curve for all failures, or for one cause with the other outcomes as censoring."""

    def __init__(self, data: LifeData, cause: str | None, function: str, title: str) -> None:
        self.data, self.causes, self.cause = data, data.causes, cause
        self._sets = sets = RiskSets(data, data.failed if cause is None else rows_with(data, cause))
        self.times = sets.times
        masking = [] if cause is None else masking_notes(data)
        self.notes = (*masking, *inspection_notes(data), *entry_notes(sets))
        self._title = f"{title} estimate for {'all failures' if cause is None else cause}"
        self._call = (function,) if cause is None else (function, repr(cause))


class KaplanMeier(_Censoring):
    """The product-limit estimate of survival, with Greenwood's standard error."""

    quantity = "survival"
    _method = "log-log"

    def __init__(self, data: LifeData, cause: str | None) -> None:
        super().__init__(data, cause, "kaplan_meier", "Kaplan–Meier")
        failures, at_risk = self._sets.failures, self._sets.at_risk
        self._levels = product_limit(failures, at_risk)
        self._errors = self._levels * np.sqrt(accumulated(ratio(failures / at_risk, at_risk - failures)))

    def sf(self, t: ArrayLike) -> Values:
        """Return the estimated probability of surviving beyond ``t``."""
        return self._read(self._levels, t)

    def cdf(self, t: ArrayLike) -> Values:
        """Return 1 − sf. For one cause this overstates its incidence: see `aalen_johansen`."""
        return 1 - self.sf(t)

    def interval(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Return pointwise confidence limits for ``sf(t)``, symmetric in ln(−ln S)."""
        return survival_interval(self.sf(t), self.standard_error(t), level)

    def _in_words(self, t: float) -> str:
        verb = "fail" if self.cause is None else f"would fail if {self.cause!r} acted alone and independently"
        return f"an estimated {percent(self.cdf(t))} of units {verb}"


class NelsonAalen(_Censoring):
    """The cumulative hazard Σ d/n, with the standard error √(Σ d/n²)."""

    quantity = "cumulative_hazard"

    def __init__(self, data: LifeData, cause: str | None) -> None:
        super().__init__(data, cause, "nelson_aalen", "Nelson–Aalen")
        steps = self._sets.failures / self._sets.at_risk
        self._levels = accumulated(steps)
        self._errors = np.sqrt(accumulated(steps / self._sets.at_risk))

    def cumulative_hazard(self, t: ArrayLike) -> Values:
        """Return the estimated cumulative hazard at ``t``."""
        return self._read(self._levels, t)

    def interval(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Return pointwise confidence limits for the cumulative hazard, symmetric in its logarithm."""
        return positive_interval(self.cumulative_hazard(t), self.standard_error(t), level)

    def _in_words(self, t: float) -> str:
        return f"the cumulative hazard reaches {figure(self.value(t))}"


def _chosen(data: LifeData, cause: object) -> str | None:
    outcomes = outcomes_of(life_data(data))
    return None if cause is None else outcome_named(cause, outcomes)


@overload
def kaplan_meier(data: LifeData, cause: object = None, *, by: None = None) -> KaplanMeier: ...
@overload
def kaplan_meier(data: LifeData, cause: object = None, *, by: str | ArrayLike) -> Groups[KaplanMeier]: ...
def kaplan_meier(data: LifeData, cause: object = None, *, by: Any = None) -> Any:
    """Estimate the survival function without a model.

    Args:
        data: The life data.
        cause: Left out, every failure counts. Given, the other outcomes censor it, and the result
            estimates exp(−Λ) for its cause-specific hazard: its survival alone only if risks are independent.
        by: Covariates' names, or a label for each row, to get a mapping from group to estimate.

    Example:
        >>> kaplan_meier(LifeData([1, 2, 3, 4], ["a", "censored", "b", "a"])).sf(3)
        0.375
    """
    name = _chosen(data, cause)
    return KaplanMeier(data, name) if by is None else Groups(data, by, lambda part: KaplanMeier(part, name))


@overload
def nelson_aalen(data: LifeData, cause: object = None, *, by: None = None) -> NelsonAalen: ...
@overload
def nelson_aalen(data: LifeData, cause: object = None, *, by: str | ArrayLike) -> Groups[NelsonAalen]: ...
def nelson_aalen(data: LifeData, cause: object = None, *, by: Any = None) -> Any:
    """Estimate the cumulative hazard, of all failures or of one ``cause``, without a model.

    With ``by``, covariates' names or a label for each row, return a mapping from group to estimate.

    Example:
        >>> nelson_aalen(LifeData([1, 2, 3, 4], ["a", "censored", "b", "a"]), "a").cumulative_hazard(4)
        1.25
    """
    name = _chosen(data, cause)
    return NelsonAalen(data, name) if by is None else Groups(data, by, lambda part: NelsonAalen(part, name))
