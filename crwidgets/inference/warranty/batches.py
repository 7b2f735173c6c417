"""Which shipments come back more often than the others, and which recent periods look incomplete."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arguments import Array
from ...data.calendar import period_in_words, span_in_words
from ...data.cohorts import calendar_of, cohort_table
from ...models.core.model import source
from ..decisions.grounds import life_maximum
from ..estimation.maximum import Fitted, Maximum
from ..result import Result
from .cells import Cells, cells_of

#: The chance of naming any shipment when all are alike, and that of calling complete records incomplete.
_LEVEL, _LATE_LEVEL = 0.05, 0.025
#: With very many units a slight difference is certain, and still of no use.
_LEAST_EXCESS, _LEAST_SHORTFALL = 1.2, 0.9
_MOST_LATE_PERIODS = 3


class _Comparison(NamedTuple):
    cells: Cells
    #: The ordinal of each period with a shipment, its p-value among so many, and the bad ones.
    shipments: list[int]
    p_values: Array
    bad: list[int]


class Batches(Result):
    """The returns of each shipment period against those of the others, as `Fit.batches` returns it.

    Attributes:
        bad: The periods whose units come back more often than chance explains.
        fit: The fit.
    """

    _title = "Returns so far from each period's shipments, and those expected from the others at equal ages"

    def __init__(self, fit: Fitted) -> None:
        self._maximum = life_maximum(fit, "batches")
        if self._maximum.problem.covariates is not None:
            raise ValueError(
                "batches needs a fit without covariates; fit each group, as in fit(data, by=...)"
            )
        self.fit, self.data = fit, self._maximum.data
        self.causes = self._maximum.life.causes
        self._table = _table(self._maximum)
        self.bad = tuple(self._table.index[self._table["bad"]])

    @property
    def conclusion(self) -> str:
        """The bad batches, or that none stands out."""
        if len(self._table) == 1:
            return "There is only one period of shipments, so there is no other to compare it with."
        return (
            " ".join(_named(self._table))
            or "No period's shipments come back clearly more often than the rest."
        )

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Any sign of late claims, and the rule by which a batch is named."""
        rule = (
            f"A batch is called bad if it has over {_LEAST_EXCESS - 1:.0%} more returns than expected, and "
            "chance does not explain that. The test allows for the number of batches."
        )
        return (*late_claims(self._maximum), rule)

    def summary(self) -> pd.DataFrame:
        """Return each period's units, returns, expected returns, their ratio, and whether it is bad.

        The p-value is that of so great an excess in any of the periods.
        """
        return self._table.copy()

    def _code(self, prefix: str = "cr.") -> str:
        return f"{source(self.fit, prefix)}.batches()"


def _compared(maximum: Maximum) -> _Comparison:
    return maximum.remembered("batches", lambda: _compare(cells_of(maximum)))


def _compare(cells: Cells) -> _Comparison:
    """Take out the worst shipment while one is bad, since it makes the others look good."""
    shipments, bad = np.unique(cells.shipped).tolist(), list[int]()
    p_values = np.ones(len(shipments))
    while True:
        good, candidates = ~np.isin(cells.shipped, bad), []
        for i, shipment in enumerate(shipments):
            if shipment in bad:
                continue
            own = cells.shipped == shipment
            p_values[i] = min(len(shipments) * cells.tails(own, good)[1], 1)
            if p_values[i] <= _LEVEL:
                ratio = cells.returns[own].sum() / max(cells.expected(good & ~own)[own].sum(), 1e-300)
                candidates += [(p_values[i], -ratio, shipment)] if ratio > _LEAST_EXCESS else []
        if not candidates or len(bad) >= len(shipments) // 2:
            return _Comparison(cells, shipments, p_values, bad)
        bad.append(min(candidates)[2])


def _table(maximum: Maximum) -> pd.DataFrame:
    cells, shipments, p_values, bad = _compared(maximum)
    table = cohort_table(maximum.data).groupby("shipped")[["units", "returns"]].sum()
    good = ~np.isin(cells.shipped, bad)
    rows = [cells.shipped == shipment for shipment in shipments]
    # A shipment that stands alone is compared with itself.
    references = [good & ~own if cells.weight[good & ~own].any() else good for own in rows]
    expected = np.array(
        [cells.expected(others)[own].sum() for own, others in zip(rows, references, strict=True)]
    )
    returns = table["returns"].to_numpy()
    ratio = np.divide(returns, expected, out=np.where(returns > 0, np.inf, 1.0), where=expected > 0)
    return table.assign(expected=expected, ratio=ratio, p_value=p_values, bad=np.isin(shipments, bad))


def _named(table: pd.DataFrame) -> list[str]:
    bad = table[table["bad"]]
    return [
        f"The units shipped in {period_in_words(period)} are a bad batch: {returns:,} came back, against "
        f"{expected:,.0f} expected from the other shipments."
        for period, returns, expected in zip(bad.index, bad["returns"], bad["expected"], strict=True)
    ]


def bad_batches(maximum: Maximum) -> list[str]:
    """The warning that a forecast takes a bad batch to be like the rest."""
    if not _compared(maximum).bad:
        return []
    effect = "The forecast takes all units to be alike, so it is too low for those and too high for the rest."
    return [" ".join([*_named(_table(maximum)), effect])]


def late_claims(maximum: Maximum) -> list[str]:
    """The warning that the latest periods have too few returns, as when claims are reported late."""
    cells, _, _, bad = _compared(maximum)
    calendar = calendar_of(maximum.data)
    last, good = calendar.last.ordinal, ~np.isin(cells.shipped, bad)
    observed = np.unique(cells.period[cells.weight > 0])
    first = last + 1 - min(_MOST_LATE_PERIODS, len(observed) // 2)
    reference = good & (cells.period < first)
    expected, short = cells.expected(reference), list[int]()
    for period in range(last, first - 1, -1):
        own = good & (cells.period == period)
        is_short = cells.returns[own].sum() < _LEAST_SHORTFALL * expected[own].sum()
        if not is_short or cells.tails(own, reference)[0] > _LATE_LEVEL:
            break
        short.insert(0, period)
    if not short:
        return []
    own, (before, *periods) = good & np.isin(cells.period, short), calendar.periods([short[0] - 1, *short])
    return [
        f"The records of {span_in_words(periods)} look incomplete: they have {cells.returns[own].sum():,.0f} "
        f"returns, against {expected[own].sum():,.0f} expected from earlier periods. If claims are reported "
        f"late, a forecast from these records is too low. In that case, read them only until {before}."
    ]
