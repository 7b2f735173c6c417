"""What every decision rests on: a fit to life data, its warnings, and the cost of each cause."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...arguments import Array, as_floats, listing, plural
from ...data.causes import cause_index
from ...data.lifedata import LifeData
from ..checks.lack_of_fit import misfit_warnings
from ..checks.notes import cautions
from ..coefficients import Regression
from ..estimation.maximum import Fitted, Maximum, maximum_of
from ..likelihood.effects import effects_of
from ..uncertainty.intervals import Method, quick_method
from ..uncertainty.shown import MOST_TOGETHER, usual_method

#: One cost for a failure of any cause, or a cost for each cause by name.
Costs = float | Mapping[str, float]
_ENOUGH_FOR_WALD = 50


def life_maximum(fit: Fitted, purpose: str) -> Maximum:
    """The record behind a fit, which must be a fit to life data."""
    maximum = maximum_of(fit)
    if not isinstance(maximum.data, LifeData):
        raise ValueError(
            f"{purpose} needs a fit to life data, not to an event history; fit history.first_events()"
        )
    if isinstance(fit, Regression) and fit.design.terms:
        raise ValueError(f"{purpose} needs one life, and a regression has many; give it regression.at(...)")
    return maximum


def cautions_for(fit: Any) -> tuple[str, ...]:
    """The warnings about a fit that every decision drawn from it repeats."""
    maximum = maximum_of(fit)
    if maximum.problem.covariates is not None:  # Only a regression can word its own check.
        return tuple(fit.notes)
    return (*misfit_warnings(maximum), *cautions(maximum))


def decision_method(maximum: Maximum) -> Method:
    """Calibrated limits for a few lines, and Wald's for any other model, whose integrals take too long.

    With a prior, the limits are credible ones.
    """
    is_quick = maximum.problem.form is not None and maximum.size <= MOST_TOGETHER
    return usual_method(maximum, whole_life=True) if is_quick else quick_method(maximum)


def narrow_limits(failures: float, which: str = "The Wald limits") -> list[str]:
    """The warning that Wald limits fall short of their level, if they rest on few failures."""
    if failures >= _ENOUGH_FOR_WALD:
        return []
    return [f"{which} come from as few as {plural(round(failures), 'failure')}, so they are too narrow."]


def oldest_age(maximum: Maximum) -> float:
    """The greatest age in the data, beyond which the fit extrapolates.

    A regression's ages are first converted to the baseline's conditions, for the risk that this ages least.
    """
    time, covariates = maximum.data.time, maximum.problem.covariates
    if covariates is None:
        return float(time.max())
    return float((time * np.exp(-effects_of(maximum.model) @ covariates)).max(axis=1).min())


def as_amount(value: object, name: str) -> float:
    """Return one finite number that is not negative."""
    amount = as_floats(value, name, 0.0)  # type: ignore[arg-type]
    if amount.ndim or np.isinf(amount):
        raise ValueError(f"{name} must be one finite number, not {value!r:.60}")
    return float(amount)


def as_distinct(values: Array, name: str) -> Array:
    """Return a number or a list of numbers as a rising list without repeats."""
    if values.ndim > 1 or not values.size:
        raise ValueError(f"{name} must be a number or a list of numbers, not {values.tolist()!r:.60}")
    return np.unique(values)


def costs_by_cause(costs: Costs, causes: Sequence[str], name: str) -> Array:
    """Return the cost of a failure from each of the causes."""
    if not isinstance(costs, Mapping | pd.Series):
        return np.full(len(causes), as_amount(costs, f"the cost {name}"))
    amounts = np.full(len(causes), np.nan)
    for cause, cost in costs.items():
        amounts[cause_index(cause, causes)] = as_amount(cost, f"the cost {name}[{cause!r}]")
    missing = [cause for cause, amount in zip(causes, amounts, strict=True) if np.isnan(amount)]
    if missing:
        raise ValueError(
            f"{name} has no cost for {listing(missing)}; give one for each cause, even if it is 0"
        )
    return amounts
