"""What every regression result offers: coefficients by name, and their table, and predictions with limits."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from ..arguments import Array, Values, as_floats, as_times, listing, normal_quantile, position, shaped
from ..data.lifedata import rows_with
from .covariates import Design, Unit
from .errors import NoMaximumError
from .nonparametric.estimate import ALL
from .nonparametric.incidence import AalenJohansen
from .result import Result

Side = Literal["both", "lower", "upper"]


class Prediction(NamedTuple):
    """Estimates and standard errors on an unbounded scale: a life's log, or ln(−ln(1 − p)) of a chance."""

    linked: Array
    error: Array
    is_chance: bool

    @property
    def estimate(self) -> Array:
        """The estimates on their own scale."""
        return self.moved(0.0)

    @property
    def standard_error(self) -> Array:
        """Their standard errors on that scale, by the delta method."""
        with np.errstate(all="ignore"):
            slope = np.exp(self.linked - np.exp(self.linked) if self.is_chance else self.linked)
            return np.where(self.error > 0, slope * self.error, 0.0)

    def moved(self, errors: float) -> Array:
        """The values that lie this many standard errors above the estimates."""
        with np.errstate(over="ignore"):
            value: Array = np.exp(self.linked + errors * self.error if errors else self.linked)
        return -np.expm1(-value) if self.is_chance else value

    def limits(self, level: float = 0.95, side: Side = "both") -> tuple[Array, Array]:
        """Wald limits. The open side of a one-sided bound is the end of the quantity's range."""
        position(side, ("both", "lower", "upper"), "side")
        width = normal_quantile(level)
        if side == "both":
            return self.moved(-width), self.moved(width)
        if side == "lower":
            return self.moved(-ndtri(level)), np.full(self.error.shape, 1.0 if self.is_chance else np.inf)
        return np.zeros(self.error.shape), self.moved(ndtri(level))


class Regression(Result):
    """A fitted regression.

    Attributes:
        coefficients: The estimates, by covariate name, or by "name=level" for a category.
        standard_errors: Their standard errors.
        loglik: The maximum of the log-likelihood; a partial one for Cox and Fine–Gray.
        n: The number of units used.
    """

    coefficients: pd.Series
    standard_errors: pd.Series
    loglik: float
    n: int
    _design: Design
    #: What exp(coefficient) is called.
    ratio_name: str
    #: What it can predict.
    quantities: tuple[str, ...]

    @property
    def design(self) -> Design:
        """The rows used, and their covariates."""
        return self._design

    @cached_property
    def observed(self) -> AalenJohansen:
        """The incidences of all the units used, whatever their covariates."""
        return AalenJohansen(self._design.data)

    def interval(
        self,
        quantity: str,
        at: ArrayLike | None = None,
        cause: object = None,
        level: float = 0.95,
        values: Mapping[str, Any] | None = None,
        *,
        side: Side = "both",
        **named: Any,
    ) -> tuple[Values, Values]:
        """Return Wald limits for a prediction: symmetric in the log of a life, or in ln(−ln(1 − p)).

        Args:
            quantity: "incidence"; for a life regression also "quantile", "cdf", "mean" or
                "cause_probability".
            at: The times for "incidence" and "cdf"; the probabilities for "quantile".
            cause: The cause of an incidence or probability, by default the regression's own. With the other
                quantities, it asks for that risk acting alone.
            level: The confidence level.
            values: The covariates, as a mapping. One left out takes its median or commonest value.
            side: "lower" or "upper" for a one-sided bound.
            **named: The covariates, as keywords.
        """
        points = self._points(quantity, at)
        name = self._cause_for(quantity, cause)
        prediction = self._predict(quantity, points.ravel(), name, self._design.unit(values, named))
        low, high = prediction.limits(level, side)
        return shaped(low, points), shaped(high, points)

    def predict(
        self,
        quantity: str,
        at: ArrayLike | None = None,
        cause: object = None,
        level: float = 0.95,
        values: Mapping[str, Any] | None = None,
        *,
        side: Side = "both",
        **named: Any,
    ) -> pd.DataFrame:
        """Return a table of a prediction with its standard error and limits; arguments as for `interval`."""
        points = self._points(quantity, at).ravel()
        name = self._cause_for(quantity, cause)
        prediction = self._predict(quantity, points, name, self._design.unit(values, named))
        low, high = prediction.limits(level, side)
        table = pd.DataFrame({"cause": name or ALL, "estimate": prediction.estimate})
        if at is not None:
            table.insert(0, "probability" if quantity == "quantile" else "time", points)
        return table.assign(standard_error=prediction.standard_error, lower=low, upper=high)

    def incidence_curves(self, t: Array, unit: Unit) -> dict[str, Prediction]:
        """The incidence of each cause that it predicts, for the views."""
        raise NotImplementedError

    def _cause_for(self, quantity: str, cause: object) -> str | None:
        raise NotImplementedError

    def _predict(self, quantity: str, points: Array, cause: str | None, unit: Unit) -> Prediction:
        raise NotImplementedError

    def _points(self, quantity: str, at: ArrayLike | None) -> Array:
        if not isinstance(quantity, str):
            raise ValueError(f"the first argument is the quantity, such as 'incidence', not {quantity!r:.60}")
        position(quantity, self.quantities, "quantity")
        if quantity in ("mean", "cause_probability"):
            if at is not None:
                raise ValueError(f"quantity {quantity!r} takes no argument at")
            return np.zeros(())
        if at is None:
            raise ValueError(f"quantity {quantity!r} needs the argument at")
        return as_floats(at, "at", 0, 1) if quantity == "quantile" else as_times(at, "at")

    def _report(self, index: pd.Index, estimates: Array, errors: Array) -> None:
        self.coefficients = pd.Series(estimates, index, name="coefficient")
        self.standard_errors = pd.Series(errors, index, name="standard_error")

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return each coefficient with its standard error, Wald limits, p-value and exponential."""
        estimate, error = self.coefficients.to_numpy(), self.standard_errors.to_numpy()
        margin = normal_quantile(level) * error
        with np.errstate(over="ignore"):
            columns = {
                "estimate": estimate,
                "standard_error": error,
                "lower": estimate - margin,
                "upper": estimate + margin,
                "p_value": 2 * ndtr(-np.abs(estimate / error)),
                self.ratio_name: np.exp(estimate),
            }
        return pd.DataFrame(columns, self.coefficients.index)

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """Return the summary, and Wald's z as the column "statistic"."""
        table = self.summary(level)
        table.insert(4, "statistic", table["estimate"] / table["standard_error"])
        return table


def require_failures(design: Design, cause: str) -> None:
    """Refuse a cause that no complete row failed from."""
    if not rows_with(design.data, cause).any():
        raise NoMaximumError(
            f"cause {cause!r} has no failure among the rows used, so the effects of "
            f"{listing(design.columns)} on it cannot be estimated"
        )


def no_maximum(cause: str, runaway: Iterable[str]) -> NoMaximumError:
    """The error for a likelihood that only levels off as some estimates run away."""
    return NoMaximumError(
        f"the regression for cause {cause!r} has no maximum: the likelihood keeps rising as the estimate of "
        f"{listing(runaway)} runs to infinity. This happens when covariates separate the failures from the "
        "units still at risk, as a category with no failure does, or when failures are too few; merge "
        "categories or use fewer covariates"
    )
