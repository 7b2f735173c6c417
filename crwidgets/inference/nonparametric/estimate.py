"""What the nonparametric estimates share: step functions and their intervals."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arguments import Array, Indices, Values, as_times, normal_quantile, shaped
from ..result import ALL, Result, age, captioned
from .risk_sets import ratio


class StepEstimate(Result):
    """A right-continuous staircase, which keeps its last value beyond the last observation.

    Attributes:
        times: The sorted distinct times at which it steps.
        weights: A weight for each row, the name of the covariate that holds them, or None.
    """

    times: Array
    weights: str | Array | None = None

    def _code(self, prefix: str = "cr.") -> str:
        return self._weighted_code(prefix, self.weights)

    def _weighted_code(self, prefix: str, weights: str | Array | None) -> str:
        """Python that makes this kind of estimate with these weights."""
        call = super()._code(prefix)
        return call if weights is None else f"{call[:-1]}, weights={np.asarray(weights).tolist()!r})"

    def _slots(self, t: Array) -> Indices:
        return np.searchsorted(self.times, t.ravel(), side="right")

    def _read(self, levels: Array, t: ArrayLike) -> Values:
        """The staircase at ``t``; ``levels`` begins with its value before the first step."""
        at = as_times(t)
        return shaped(levels[self._slots(at)], at)

    def _landmarks(self, most: int = 8) -> Array:
        """A few of the times, for a table."""
        picked = np.linspace(0, len(self.times) - 1, min(most, len(self.times)))
        return self.times[picked.round().astype(np.intp)]

    @property
    def conclusion(self) -> str:
        """Where the estimate stands after its last step."""
        if not len(self.times):
            return "There is no failure, so the estimate never moves."
        return f"By {age(self.times[-1], self.data)}, {self._in_words(self.times[-1])}."

    def _in_words(self, t: float) -> str:
        """The estimate at one time, as a clause."""
        raise NotImplementedError


class OneCurve(StepEstimate):
    """An estimate of one curve, with standard errors.

    Attributes:
        cause: The cause, or None for all failures.
    """

    cause: str | None
    _levels: Array
    _errors: Array
    #: What is estimated, as a table's column.
    quantity: str
    #: The scale on which its limits are symmetric.
    _method = "log"

    def value(self, t: ArrayLike) -> Values:
        """Return the estimate at ``t``, whichever `quantity` it is."""
        return self._read(self._levels, t)

    def standard_error(self, t: ArrayLike) -> Values:
        """Return the standard error of the estimate at ``t``."""
        return self._read(self._errors, t)

    def interval(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Return pointwise confidence limits at ``t``."""
        raise NotImplementedError

    def summary(self) -> pd.DataFrame:
        """Return the estimate, its standard error and 95% limits at up to eight of its times."""
        t = self._landmarks()
        lower, upper = self.interval(t)
        columns = {self.quantity: self.value(t), "standard_error": self.standard_error(t)}
        columns |= {"lower": lower, "upper": upper, "method": self._method}
        return captioned(pd.DataFrame(columns, pd.Index(t, name="time")))

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """Return time, cause, estimate, standard_error, lower, upper and method, at every step."""
        t = self.times
        return curve_frame(
            t, self.cause, self.value(t), self.standard_error(t), self.interval(t, level), self._method
        )


def curve_frame(
    t: Array, cause: str | None, estimate: Array, error: Array, limits: tuple[Array, Array], method: str
) -> pd.DataFrame:
    """One curve as a table. The cause of a curve for all failures is "all"."""
    columns = {"time": t, "cause": cause or ALL, "estimate": estimate, "standard_error": error}
    return pd.DataFrame(columns | {"lower": limits[0], "upper": limits[1], "method": method})


def positive_interval(estimate: Values, error: Values, level: float) -> tuple[Values, Values]:
    """An interval that is symmetric in the logarithm; a single point where the estimate is 0."""
    value = np.asarray(estimate)
    factor = np.exp(np.minimum(normal_quantile(level) * ratio(error, value), 300))
    return shaped(value / factor, value), shaped(value * factor, value)


def survival_interval(survival: Values, error: Values, level: float) -> tuple[Values, Values]:
    """An interval that is symmetric in ln(−ln S), so inside [0, 1]; a single point at 0 and at 1."""
    value = np.asarray(survival)
    hazard = -np.log(np.where(value > 0, value, 1.0))
    low, high = positive_interval(hazard, ratio(error, value), level)
    return shaped(np.exp(-high) * (value > 0), value), shaped(np.exp(-low) * (value > 0), value)
