"""Turnbull's estimate of the life distribution from failures that are known only to intervals."""

from typing import Any, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arguments import Array, Values, as_times, shaped
from ...checkpoints import cached_property
from ...data.lifedata import LifeData, life_data, rows_with
from ..groups import Groups
from ..result import ALL, percent
from .estimate import StepEstimate
from .npmle import maximum_cells, outcome_shares
from .risk_sets import accumulated, masking_notes, outcome_named, outcomes_of, ratio, watch_notes


class Turnbull(StepEstimate):
    """The nonparametric maximum-likelihood estimate of the cdf, under any censoring and late entry.

    It rises only within certain intervals. The data do not say where in each, so `cdf` crosses it in a
    straight line, and `cdf_range` gives all that is equally likely.

    Attributes:
        times: The end of each interval in which it rises.
        starts: The start of each, which for an exact failure equals the end.
        outcomes: The causes, and any candidate sets and "unknown".
        cells: The hazard in each interval, and the intervals in which each failure may lie.
    """

    _title = "Turnbull estimate of the fraction failed"

    def __init__(self, data: LifeData, after: float | None = None, outcomes: tuple[str, ...] = ()) -> None:
        self.data, self.causes, self.outcomes = data, data.causes, outcomes or outcomes_of(data)
        self.cells = maximum_cells(data)
        self._counted = np.ones(len(self.cells.right), dtype=bool)
        self._call = ("turnbull",)
        if after is not None:
            self._counted = self.cells.right > after
            self._call = ("turnbull", f"after={after!r}")
            self._title += f", of those that survive to {after:g}"
        self.starts = np.maximum(self.cells.left[self._counted], after or 0.0)
        self.times = self.cells.right[self._counted]
        self._levels = -np.expm1(-accumulated(self.cells.hazard[self._counted]))
        self.notes = (*masking_notes(data), *watch_notes(data, after or 0.0), *self._cautions())

    def cdf(self, t: ArrayLike) -> Values:
        """Return the estimated probability of a failure of any kind by ``t``."""
        return self._across(self._levels, t)

    def sf(self, t: ArrayLike) -> Values:
        """Return the estimated probability of surviving beyond ``t``."""
        return 1 - self.cdf(t)

    def cdf_range(self, t: ArrayLike) -> tuple[Values, Values]:
        """Return the least and the greatest cdf at ``t`` that fit the data equally well.

        They differ inside an interval of the estimate, and beyond the last observation. They are not
        confidence limits.
        """
        at = as_times(t)
        finished = self._slots(at)
        begun = np.maximum(finished, np.searchsorted(self.starts, at.ravel()))
        greatest = np.where(at.ravel() > self.data.time.max(), 1.0, self._levels[begun])
        return shaped(self._levels[finished], at), shaped(greatest, at)

    def incidence(self, t: ArrayLike, cause: object) -> Values:
        """Return the probability of failing from ``cause`` by ``t``. The incidences add up to the cdf."""
        shares = self.shares[self.outcomes.index(outcome_named(cause, self.outcomes)), self._counted]
        return self._across(accumulated(shares * np.diff(self._levels)), t)

    @cached_property
    def shares(self) -> Array:
        """Each outcome's share of the failures in each of the cells, of shape (outcomes, cells)."""
        hazard = self.cells.hazard
        if len(self.outcomes) == 1 or not len(hazard):
            return np.ones((len(self.outcomes), len(hazard)))
        # Only ratios within a failure's interval matter, so the curve may go on where late entry ends it.
        finite = np.where(np.isinf(hazard), 1.0, hazard)
        mass = np.exp(-accumulated(finite)[:-1]) * -np.expm1(-hazard)
        rows = [rows_with(self.data, name)[self.data.failed] for name in self.outcomes]
        return outcome_shares([self.cells.spans.where(own).merged() for own in rows], mass)

    @property
    def corners(self) -> Array:
        """The times between which the estimate is a straight line, from 0 to the last observation."""
        before = np.where(self.starts < self.times, self.starts, np.nextafter(self.times, 0))
        return np.unique(np.concatenate([[0.0], before, self.times, [self.data.time.max()]]))

    @property
    def _after(self) -> float | None:
        return float(self._call[1].removeprefix("after=")) if len(self._call) > 1 else None

    def summary(self) -> pd.DataFrame:
        """Return the fraction failed, and each incidence, at the ends of up to eight of the intervals."""
        t = self._landmarks()
        names = self.outcomes if len(self.outcomes) > 1 else ()
        table = np.column_stack([self.cdf(t), *(self.incidence(t, name) for name in names)])
        return pd.DataFrame(table, pd.Index(t, name="time"), ["estimate", *names])

    def to_frame(self) -> pd.DataFrame:
        """Return start, time, cause and estimate: the cdf ("all") and incidences as each interval ends."""
        curves = [(ALL, self.cdf(self.times))]
        if len(self.outcomes) > 1:
            curves += [(name, self.incidence(self.times, name)) for name in self.outcomes]
        ends = {"start": self.starts, "time": self.times}
        tables = [pd.DataFrame(ends | {"cause": name, "estimate": values}) for name, values in curves]
        return pd.concat(tables, ignore_index=True)

    def _in_words(self, t: float) -> str:
        return f"an estimated {percent(self.cdf(t))} of units fail"

    def _across(self, levels: Array, t: ArrayLike) -> Values:
        """A curve at ``t``, from its value before the first interval and after each."""
        at = as_times(t)
        slots = self._slots(at)
        start, width = np.append(self.starts, 0.0)[slots], np.append(self.times - self.starts, 0.0)[slots]
        crossed = ratio(np.clip(at.ravel() - start, 0, width), width)
        return shaped(levels[slots] + crossed * np.append(np.diff(levels), 0.0)[slots], at)

    def _cautions(self) -> list[str]:
        notes = []
        ended = self.times[np.isinf(self.cells.hazard[self._counted])]
        if len(ended) and self.data.entry is not None and self.data.entry.max() >= ended[0]:
            notes.append(
                f"No unit is seen to survive the interval that ends at {ended[0]:g}, so the estimate reaches "
                "1 there and ignores the later entrants. Give a later age as after=, or use fit()."
            )
        if not self.cells.converged:
            notes.append("The search stopped short of the maximum, so the estimate is approximate.")
        return notes


@overload
def turnbull(data: LifeData, *, after: float | None = None, by: None = None) -> Turnbull: ...
@overload
def turnbull(data: LifeData, *, after: float | None = None, by: str | ArrayLike) -> Groups[Turnbull]: ...
def turnbull(data: LifeData, *, after: float | None = None, by: Any = None) -> Any:
    """Estimate the cdf and each cause's incidence from inspection data, without a model.

    With exact times it gives the Kaplan–Meier and Aalen–Johansen estimates.

    Args:
        data: Any mix of exact, left-, right- and interval-censored times, with counts and late entry.
        after: Estimate for the units that survive to this age. With late entry, this skips the early ages
            at which too few units were watched.
        by: Covariates' names, or a label for each row, to get a mapping from group to estimate.

    Example:
        >>> data = LifeData([1, 3, 3, 3], ["a", "a", "a", "censored"], lower=[0, 0, 2, 3])
        >>> turnbull(data).cdf([1, 3]).round(6).tolist()
        [0.375, 0.75]
    """
    outcomes = outcomes_of(life_data(data))
    if after is not None:
        age = as_times(after, "after")
        if age.ndim or not age < data.time.max():
            raise ValueError(f"after must be one age before the last, {data.time.max():g}, not {after!r:.60}")
        after = float(age)
    if by is None:
        return Turnbull(data, after)
    return Groups(data, by, lambda part: Turnbull(part, after, outcomes))
