"""Warranty data by their calendar: the cohorts, the returns, and the data as they were known earlier."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .calendar import Calendar, Claims, Rows, life_rows
from .causes import CENSORED
from .lifedata import LifeData, outcome_codes, outcome_labels, rows_with


def calendar_of(data: LifeData) -> Calendar:
    """The data's calendar, or an error that says how to get one."""
    if data.calendar is None:
        raise ValueError(
            "these data have no calendar; read them with read_warranty(shipments, claims), or from a "
            "warranty chart whose periods have dates"
        )
    return data.calendar


def from_rows(rows: Rows, outcomes: Sequence[str], **fields: Any) -> LifeData:
    """Life data with their calendar. The rows' causes are indices into ``outcomes``."""
    cause = np.array([*outcomes, CENSORED], dtype=object)[rows.cause]
    return LifeData(rows.time, cause, rows.units, rows.entry, rows.lower, calendar=rows.calendar, **fields)


def cohort_table(data: LifeData) -> pd.DataFrame:
    """A row for each cohort, by its number and in order of time.

    The columns are its period ("shipped"), its "start" as a moment, its "units", "returns" and "survivors",
    and its present "age", which may be past the warranty.
    """
    calendar = calendar_of(data)
    numbers, first, cohort = np.unique(calendar.cohort, return_index=True, return_inverse=True)
    units, returns = np.bincount(cohort, data.count), np.bincount(cohort, data.count * data.failed)
    counts = {"units": units, "returns": returns, "survivors": units - returns}
    table = pd.DataFrame({"shipped": calendar.shipped[first], "start": calendar.start[first]})
    table = table.assign(**{name: column.astype(np.int64) for name, column in counts.items()})
    table["age"] = calendar.age(calendar.start[first], calendar.end)
    return table.set_axis(pd.Index(numbers, name="cohort")).sort_values("start", kind="stable")


def returns_by_period(data: LifeData, cause: str | None = None) -> pd.Series[Any]:
    """The returns in each calendar period that was observed: all of them, or those known to be of a cause."""
    calendar = calendar_of(data)
    first = int(np.floor(max(calendar.start.min(), calendar.begin)))
    periods = calendar.periods(np.arange(first, calendar.last.ordinal + 1))
    rows = data.failed if cause is None else rows_with(data, cause)
    returns = np.bincount(calendar.returned[rows] - first, data.count[rows], len(periods))
    return pd.Series(returns.round().astype(np.int64), periods)


def as_of(data: LifeData, period: pd.Period | str) -> LifeData:
    """The data as they were at the end of an earlier period: without later shipments and later claims."""
    calendar = calendar_of(data)
    period = pd.Period(period, calendar.freq)
    earliest = max(calendar.shipped.min().ordinal, calendar.begin)
    if not earliest <= period.ordinal <= calendar.last.ordinal:
        span = f"{calendar.periods([earliest])[0]} to {calendar.last}"
        raise ValueError(f"period must be one of those observed, from {span}, not {period}")
    numbers, first, cohort = np.unique(calendar.cohort, return_index=True, return_inverse=True)
    claims = Claims(cohort, calendar.returned, outcome_codes(data), data.count).take(data.failed)
    earlier = replace(calendar, end=min(period.ordinal + 1.0, calendar.end))
    rows = life_rows(earlier, calendar.start[first], np.bincount(cohort, data.count).astype(float), claims)
    kept = rows.calendar.cohort
    return from_rows(
        rows._replace(calendar=replace(rows.calendar, cohort=numbers[kept])),
        outcome_labels(data),
        covariates=None if data.covariates is None else data.covariates.iloc[first[kept]],
        causes=data.causes,
        unit=data.unit,
        notes=[f"These are the data as they were at the end of {period}."],
    )
