"""The returns and their cost in each coming calendar period."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arguments import as_count, position
from ...data.calendar import span_in_words
from ...data.cohorts import calendar_of
from ...models.core.model import source
from ..decisions.chances import expected_failures
from ..decisions.forecast import Forecast
from ..decisions.grounds import life_maximum
from ..estimation.maximum import Fitted
from ..result import age, amount, captioned, figure
from .batches import bad_batches, late_claims
from .fleet import in_service, planned

_MOST_PERIODS = 400
#: What stands before the name of a column that is about one period alone.
_OWN = "period_"


class WarrantyForecast(Forecast):
    """A `Forecast` by calendar period, as ``fit.forecast(periods=...)`` returns it.

    Its horizons are the ends of the periods. `to_frame` has the totals from now to each, and in the columns
    that begin with "period", the figures of `by_period`.

    Attributes:
        periods: The coming periods.
    """

    _futures = 5

    def __init__(
        self,
        fit: Fitted,
        periods: int,
        *,
        ages: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        shipments: Any = None,
        warranty: float | None = None,
        **options: Any,
    ) -> None:
        maximum = life_maximum(fit, "forecast")
        self._calendar = calendar = calendar_of(maximum.data)
        if as_count(periods, "periods", 1) > _MOST_PERIODS:
            raise ValueError(f"periods must be at most {_MOST_PERIODS}, not {periods}; use longer periods")
        horizons = calendar.horizons(periods)
        self.periods = pd.PeriodIndex(horizons.index, name="period")
        self._is_plain = maximum.problem.covariates is None
        of_survivors = ages is None and counts is None and self._is_plain
        if of_survivors:
            ages, counts = in_service(maximum)
        super().__init__(
            fit,
            horizons.to_numpy(),
            ages=ages,
            counts=counts,
            shipments=None if shipments is None else planned(shipments, calendar, self.periods),
            warranty=calendar.warranty if warranty is None else warranty,
            **options,
        )
        self._of_survivors = of_survivors
        times, fleet = np.array(self.horizons), self.condensed_fleet
        expected = np.diff(expected_failures(self.model, fleet, times), axis=0, prepend=0).clip(0)
        own = self._tabulated(fleet, times, expected, stepwise=True)
        self._table = self._table.join(own.add_prefix(_OWN))

    def at(self, horizons: ArrayLike) -> Forecast:
        """Return a plain forecast for the same fleet at other horizons."""
        fleet: dict[str, Any] = {
            "ages": self.fleet.ages,
            "counts": self.fleet.counts,
            "warranty": self.fleet.warranty,
        }
        return Forecast(self.fit, horizons, **(self._arguments() | fleet))

    def by_period(self, cause: str | None = None) -> pd.DataFrame:
        """Return each period's expected returns with their limits, and any costs, of all causes or of one.

        The limits of the periods do not add up to those of the total, which `summary` shows.
        """
        names = [*self.causes, self.total]
        row = -1 if cause is None else position(cause, names, "cause")
        own = self._table.iloc[row % len(names) :: len(names)].filter(like=_OWN)
        return own.rename(columns=lambda name: name.removeprefix(_OWN)).set_axis(self.periods)

    def summary(self) -> pd.DataFrame:
        """Return a row for each period, and then the totals by cause and in all."""
        periods = self.by_period()
        totals = self._table.iloc[-1 - len(self.causes) * (len(self.causes) > 1) :][periods.columns]
        names = [f"total, {cause}" for cause in totals.index.get_level_values("cause")[:-1]]
        table = pd.concat([periods, totals]).set_axis([*map(str, self.periods), *names, "total"])
        return captioned(table.rename_axis("period").assign(method="simulation"), self.level)

    def to_frame(self) -> pd.DataFrame:
        """Return the figures by horizon and cause: from now to then, and within that "period" alone."""
        return super().to_frame().assign(period=self.periods.astype(str).repeat(len(self.causes) + 1))

    @property
    def heading(self) -> str:
        """One line that says which units the forecast is about."""
        fleet = self.fleet
        covered = fleet.counts[fleet.ages < fleet.warranty].sum()
        units = f"{covered:,.0f} units {'under warranty' if fleet.warranty < np.inf else 'in service'}"
        if shipped := fleet.shipped[fleet.dates <= self.horizons[-1]].sum():
            units += f" and {shipped:,.0f} to be shipped"
        return f"Returns in each {self._calendar.noun}, from {units}"

    @property
    def conclusion(self) -> str:
        """The returns to expect in all the periods together, and the reserve for their cost."""
        total, when = self._table.iloc[-1], span_in_words(self.periods)
        if not self._calendar.is_complete:
            when = f"the rest of {when}"
        under = ""
        if self.fleet.warranty < np.inf:
            under = f", under a warranty of {figure(self.fleet.warranty)} {self.data.unit}".rstrip()
        returns = (
            f"Expect {amount(total['expected'])} returns {'from' if len(self.periods) > 1 else 'in'} {when}"
            f"{under}: between {total['lower']:,.0f} and {total['upper']:,.0f} with "
            f"{100 * self.level:g}% probability."
        )
        if self.costs is None:
            return returns
        cost, least, most = (amount(total[name]) for name in ("cost", "cost_lower", "cost_upper"))
        return f"{returns} They are expected to cost {cost}, and the reserve for them is {least} to {most}."

    def _remarks(self) -> list[str]:
        remarks = [*late_claims(self._maximum), *bad_batches(self._maximum)] if self._is_plain else []
        if self.fleet.warranty == np.inf:
            remarks.append("No length of warranty is set, so failures at every age count as returns.")
        if not self.fleet.shipped.any():
            remarks.append("No further shipments are included.")
        return [*remarks, *super()._remarks()]

    def _of_fleet(self) -> list[str]:
        if min(self.fleet.warranty, self.fleet.ages.max()) > self._calendar.warranty:
            return [
                f"Failures after {age(self._calendar.warranty, self.data)} were not recorded, so the number "
                "of older units that still work is estimated."
            ]
        return ["Every unit with no claim is taken to be still in service."]

    def _by_last_horizon(self) -> str:
        return "in these periods"

    def _code(self, prefix: str = "cr.") -> str:
        options = self._options_source(usual_warranty=self._calendar.warranty)
        return f"{source(self.fit, prefix)}.forecast({', '.join([f'periods={len(self.periods)}', *options])})"
