"""What the forecast would have said some periods ago, beside what then came."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...arguments import Seed, as_count, as_seed, listing, plural
from ...data.calendar import period_in_words, span_in_words
from ...data.cohorts import as_of, calendar_of, cohort_table, returns_by_period
from ...data.lifedata import LifeData, candidate_causes, outcome_codes
from ...models.core.model import source
from ...models.risks.competing import CompetingRisks
from ..decisions.grounds import life_maximum
from ..errors import NoMaximumError
from ..estimation.estimate import refit
from ..estimation.maximum import Fitted, Maximum, maximum_of, require_likelihood
from ..result import Result, amount, captioned
from .batches import late_claims
from .forecast import WarrantyForecast

_COLUMNS = ["actual", "expected", "lower", "upper"]


@dataclass(eq=False, repr=False)
class Backtest(Result):
    """A forecast from earlier records beside the returns that came, as `Fit.backtest` returns it.

    Attributes:
        fit: The fit to all the records.
        level: The probability with which the prediction limits should hold the returns.
    """

    fit: Any
    level: float
    #: The columns of `to_frame` for each period and then for their total.
    _table: pd.DataFrame
    _remarks: tuple[str, ...]
    _seed: int

    def __post_init__(self) -> None:
        self.data, self.causes = self.fit.data, self.fit.causes
        calendar = calendar_of(self.data)
        self._periods = calendar.periods(np.arange(1 - len(self._table), 0) + np.floor(calendar.end))

    @property
    def holds(self) -> bool:
        """Whether the total of the returns lies within its limits."""
        actual, _, lower, upper = self._table[_COLUMNS].to_numpy()[-1]
        return bool(lower <= actual <= upper)

    @property
    def heading(self) -> str:
        """One line that says what was known."""
        return f"Backtest: the forecast from the records up to {period_in_words(self._periods[0] - 1)}"

    @property
    def conclusion(self) -> str:
        """What the forecast would have been, and what came."""
        actual, expected, lower, upper = self._table[_COLUMNS].to_numpy()[-1]
        outcome = "within" if self.holds else "above" if actual > upper else "below"
        late = " The latest records look incomplete." if late_claims(maximum_of(self.fit)) else ""
        return (
            f"At the end of {period_in_words(self._periods[0] - 1)}, this method would have forecast "
            f"{amount(expected)} returns for {span_in_words(self._periods)}, with limits of {lower:,.0f} and "
            f"{upper:,.0f}. In fact {actual:,.0f} came, which is {outcome} those limits.{late}"
        )

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Any sign that the latest periods are incomplete, and what the backtest leaves out."""
        return (*late_claims(maximum_of(self.fit)), *self._remarks)

    def summary(self) -> pd.DataFrame:
        """Return the table of `to_frame`, with a row for the total."""
        names = pd.Index([*map(str, self._periods), "total"], name="period")
        return captioned(self._table.set_axis(names).assign(method="simulation"), self.level)

    def to_frame(self) -> pd.DataFrame:
        """Return each period's actual returns, those expected with their limits, and the "method"."""
        return self._table.iloc[:-1].set_axis(self._periods.rename("period")).assign(method="simulation")

    def _code(self, prefix: str = "cr.") -> str:
        options = {"level": (self.level, 0.95), "rng": (self._seed, 0)}
        arguments = [f"{name}={source(value)}" for name, (value, usual) in options.items() if value != usual]
        return f"{source(self.fit, prefix)}.backtest({', '.join([str(len(self._periods)), *arguments])})"


@dataclass
class _Earlier(Fitted):
    _maximum: Maximum


def backtest(fit: Fitted, periods: int, level: float, rng: Seed) -> Backtest:
    """Fit the records as they were so many whole periods ago, and forecast those periods."""
    maximum, periods, seed = life_maximum(fit, "backtest"), as_count(periods, "periods", 1), as_seed(rng)
    if not maximum.can_be_checked:
        require_likelihood(maximum, "a backtest")
    if maximum.problem.covariates is not None:
        raise ValueError("a backtest needs a fit without covariates; fit each group, as in fit(data, by=...)")
    calendar, cohorts = calendar_of(maximum.data), cohort_table(maximum.data)
    end = np.floor(calendar.end) - periods
    most = int(np.floor(calendar.end) - np.floor(max(cohorts["start"].min(), calendar.begin))) - 1
    if periods > most:
        raise ValueError(
            f"these records allow a backtest of at most {plural(max(most, 0), calendar.noun)}, not {periods}"
        )
    known = calendar.periods([end - 1])[0]
    earlier, remarks = _refitted(maximum, as_of(maximum.data, known), period_in_words(known))
    later = cohorts[cohorts["start"] > end]
    shipments = later["units"].groupby(calendar.age(end, later["start"])).sum()
    forecast = WarrantyForecast(_Earlier(earlier), periods, shipments=shipments, level=level, rng=seed)
    actual = returns_by_period(maximum.data)[forecast.periods].to_numpy()
    table = pd.concat([forecast.by_period(), forecast.summary().tail(1)], ignore_index=True)
    if not calendar.is_complete:
        remarks.append(f"The last {calendar.noun}, {calendar.last}, is not over and is left out.")
    remarks.append(
        f"The backtest uses the true shipments of those {calendar.noun}s. Its limits are "
        f"{100 * level:g}% prediction limits, so a right forecast also misses now and then."
    )
    return Backtest(fit, level, table.assign(actual=[*actual, actual.sum()])[_COLUMNS], tuple(remarks), seed)


def _refitted(maximum: Maximum, data: LifeData, when: str) -> tuple[Maximum, list[str]]:
    """The same model on earlier data, without the causes that had not yet been seen."""
    model, remarks = maximum.model, []
    is_open = candidate_causes(data, model.causes)[np.unique(outcome_codes(data))]
    seen = is_open[is_open.sum(axis=1) == 1].any(axis=0) | (maximum.problem.known == 0)
    unseen = [cause for cause, is_seen in zip(model.causes, seen, strict=True) if not is_seen]
    if unseen and seen.any() and isinstance(model, CompetingRisks):
        model = model.without(*unseen)
        remarks.append(f"No return from {listing(unseen)} had come by then, so the forecast has none.")
    try:
        return refit(maximum, model, data), remarks
    except NoMaximumError as reason:
        raise NoMaximumError(f"the records up to {when} have no fit: {reason}") from None
