"""Warranty data as a table of cohorts by periods of service, in which like ages are compared.

The fit gives each cell only its weight. The rate at each age comes from the data, as in the log-rank test, so
a wrong family raises no alarm.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from ...arguments import Array, Indices, Mask
from ...data.cohorts import calendar_of, cohort_table
from ...models.core.lifetime import hazards_at
from ...models.core.logs import log_time
from ..estimation.maximum import Maximum


class Cells(NamedTuple):
    """Arrays with a row for each cohort, and a column for each period since its shipment.

    Attributes:
        shipped: The ordinal of the period of the shipment.
        period: The ordinal of the calendar period.
        returns: The returns that came.
        weight: The returns that the fit expects of the units that were left.
    """

    shipped: Indices
    period: Indices
    returns: Array
    weight: Array

    def expected(self, reference: Mask) -> Array:
        """The returns of every cell at the rates of the ``reference`` cells of the same age."""
        returns, weight = ((each * reference).sum(axis=0) for each in (self.returns, self.weight))
        overall = np.full(len(weight), returns.sum() / max(weight.sum(), 1e-300))
        return np.asarray(self.weight * np.divide(returns, weight, out=overall, where=weight > 0))

    def tails(self, group: Mask, reference: Mask) -> tuple[float, float]:
        """The chances of so few and of so many returns in a group, if its rates are those of the reference.

        Given the returns of each age, the group's share is binomial. The sum of those is taken as the
        binomial with its mean and variance.
        """
        own, others = ((self.weight * each).sum(axis=0) for each in (group, reference & ~group))
        shared = (own > 0) & (others > 0)
        share = own[shared] / (own + others)[shared]
        totals = (self.returns * (group | reference)).sum(axis=0)[shared]
        observed, mean = (self.returns * group).sum(axis=0)[shared].sum(), totals @ share
        if not mean:
            return 1.0, 1.0
        chance = min(totals @ share**2 / mean, 1.0)
        rest = max(mean / chance - observed, 0.0)
        fewer = special.betainc(rest, observed + 1, 1 - chance) if rest else 1.0
        more = special.betainc(observed, rest + 1, chance) if observed else 1.0
        return float(fewer), float(more)


def cells_of(maximum: Maximum) -> Cells:
    """The cells of a fit to data that have a calendar."""
    data = maximum.data
    calendar, cohorts = calendar_of(data), cohort_table(data)
    start = cohorts["start"].to_numpy()[:, None]
    shipped = np.ceil(start).astype(np.intp) - 1
    period = shipped + np.arange(calendar.last.ordinal - shipped.min() + 1)
    row = cohorts.index.get_indexer(calendar.cohort[data.failed])
    returns = np.zeros(period.shape)
    np.add.at(returns, (row, calendar.returned[data.failed] - shipped[row, 0]), data.count[data.failed])
    left = cohorts["units"].to_numpy()[:, None] - np.cumsum(returns, axis=1) + returns
    ages = calendar.observed_age(start, np.column_stack([period, period[:, -1] + 1]))
    H = hazards_at(maximum.life, log_time(ages.ravel())).H.reshape(ages.shape)
    with np.errstate(invalid="ignore"):
        weight = np.nan_to_num(left * -np.expm1(-np.diff(H, axis=1)))
    return Cells(np.broadcast_to(shipped, period.shape), period, returns, weight)
