"""The calendar of warranty data, and how cohorts and their dated claims become rows of life data.

A *moment* is a number on the scale of pandas' ordinals: the period with the ordinal p runs from the moment
p to the moment p + 1. A *cohort* is a group of units that are taken to enter service at one moment, the
mean of their own. A claim is known to lie between the cohort's ages at the two ends of the claim's period.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arguments import Array, Indices, Mask, as_count
from .causes import DataError

#: The unit of time for the first letter of each pandas frequency.
PERIOD_UNITS = {"D": "days", "W": "weeks", "M": "months", "Q": "quarters", "Y": "years"}
_PER_ROW = {"cohort": np.intp, "start": float, "returned": np.intp}


@dataclass(frozen=True, eq=False, repr=False)
class Calendar:
    """When each row's units were shipped and returned. Ages are in the unit of the data."""

    #: The pandas frequency of the periods, such as "M".
    freq: str
    #: The moment at which observation ended, and any before which no claims were recorded.
    end: float
    begin: float = -np.inf
    #: The age at which a unit leaves observation.
    warranty: float = np.inf
    #: The age that a unit gains in one period.
    length: float = 1.0
    #: For each row: the number of its cohort, the moment at which that entered service, and the ordinal of
    #: the period in which the units were returned, which for survivors is the last.
    cohort: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    start: Array = field(default_factory=lambda: np.zeros(0))
    returned: Indices = field(default_factory=lambda: np.zeros(0, np.intp))

    def __post_init__(self) -> None:
        for name in _PER_ROW:
            getattr(self, name).flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Calendar, tuple(getattr(self, each.name) for each in fields(self))

    def __repr__(self) -> str:
        limit = f", with a warranty of {self.warranty:g}" if self.warranty < np.inf else ""
        return f"Calendar of {PERIOD_UNITS[self.freq[0]]} from {self.shipped.min()} to {self.last}{limit}"

    @property
    def noun(self) -> str:
        """What one period is called, such as "month"."""
        return PERIOD_UNITS[self.freq[0]][:-1]

    @property
    def last(self) -> pd.Period:
        """The last period that was observed, in whole or in part."""
        return self.periods([np.ceil(self.end) - 1])[0]

    @property
    def is_complete(self) -> bool:
        """Whether observation went on to the end of the last period."""
        return self.end % 1 == 0

    @property
    def shipped(self) -> pd.PeriodIndex:
        """The period in which each row's units were shipped."""
        return self.periods(np.ceil(self.start) - 1)

    def periods(self, ordinals: ArrayLike) -> pd.PeriodIndex:
        """Return the periods with these ordinals."""
        return periods_of(ordinals, self.freq)

    def horizons(self, periods: int) -> pd.Series[float]:
        """Return the time from the end of observation to the end of each coming period."""
        ordinals = np.floor(self.end) + np.arange(as_count(periods, "periods", 1))
        return pd.Series(self.age(self.end, ordinals + 1), self.periods(ordinals))

    def age(self, start: ArrayLike, moment: ArrayLike) -> Array:
        """Return the age at a moment of units that entered service at ``start``; it is 0 before that."""
        ages: Array = np.round(np.maximum(np.subtract(moment, start), 0) * self.length, 9)
        return ages

    def observed_age(self, start: ArrayLike, moment: ArrayLike) -> Array:
        """Return that age, held within the dates of observation and the warranty."""
        return np.minimum(self.age(start, np.clip(moment, self.begin, self.end)), self.warranty)

    def take(self, rows: Mask | Indices | slice) -> Calendar:
        """Return the calendar of some of the rows."""
        return replace(self, cohort=self.cohort[rows], start=self.start[rows], returned=self.returned[rows])


def periods_of(ordinals: ArrayLike, freq: str) -> pd.PeriodIndex:
    """The pandas periods with these ordinals."""
    periods: pd.PeriodIndex = pd.PeriodIndex.from_ordinals(np.asarray(ordinals, np.int64), freq=freq)
    return periods


def period_in_words(period: pd.Period) -> str:
    """A period as a sentence gives it, in English whatever the locale."""
    first, letter = period.start_time, period.freqstr[0]
    month = f"{first.month_name()} {first.year}"
    words = {
        "D": f"{first.day} {month}",
        "W": f"the week of {first.day} {month}",
        "M": month,
        "Q": f"Q{period.quarter} {period.qyear}",
    }
    return words.get(letter, str(period))


def span_in_words(periods: Sequence[pd.Period] | pd.PeriodIndex) -> str:
    """The first and the last of some periods, or the only one."""
    return " to ".join(dict.fromkeys(period_in_words(periods[end]) for end in (0, -1)))


def calendar_fields(calendar: Calendar) -> dict[str, Any]:
    """A calendar as plain values, without those that are infinite by default."""
    values = {each.name: getattr(calendar, each.name) for each in fields(calendar)}
    return {
        name: value for name, value in values.items() if not (isinstance(value, float) and np.isinf(value))
    }


def checked_calendar(given: Calendar | Mapping[str, Any], rows: int) -> Calendar:
    """A calendar for so many rows, from another or from its `calendar_fields`."""
    values = calendar_fields(given) if isinstance(given, Calendar) else given
    try:
        arrays: dict[str, Any] = {name: np.array(values[name], kind) for name, kind in _PER_ROW.items()}
        numbers: dict[str, Any] = {name: float(values[name]) for name in values.keys() - {"freq", *arrays}}
        calendar = Calendar(values["freq"], **numbers, **arrays)
        is_valid = calendar.last.freqstr[0] in PERIOD_UNITS and calendar.warranty > 0 and calendar.length > 0
    except (TypeError, ValueError, LookupError, AttributeError):
        is_valid = False
    if not is_valid:
        raise DataError(f"calendar must be the calendar of other life data, not {given!r:.60}")
    if (
        any(column.shape != (rows,) for column in arrays.values())
        or not (calendar.start <= calendar.end).all()
    ):
        raise DataError(f"calendar does not fit the {rows} rows of the data")
    return calendar


class Claims(NamedTuple):
    """The cohort, the period's ordinal, the cause's code and the number of each group of like claims."""

    cohort: Indices
    period: Indices
    cause: Indices
    units: Array

    def take(self, rows: Mask | Indices) -> Claims:
        """Some of the claims."""
        if rows.dtype == bool and rows.all():
            return self
        return Claims(self.cohort[rows], self.period[rows], self.cause[rows], self.units[rows])


class Rows(NamedTuple):
    """The rows of life data: the failures and then the survivors, whose cause is -1."""

    calendar: Calendar
    cause: Indices
    units: Array
    entry: Array | None
    lower: Array
    time: Array


def life_rows(calendar: Calendar, start: Array, units: Array, claims: Claims) -> Rows:
    """A row for each cohort, period and cause with claims, and one for each cohort's survivors.

    Cohorts and claims that come after the calendar's end are left out. No cohort has more claims than units.
    """
    claims = _merged(claims.take((claims.period < calendar.end) & (claims.units > 0)))
    surviving = units - np.bincount(claims.cohort, claims.units, len(units))
    watched = np.flatnonzero((surviving > 0) & (start <= calendar.end))
    cohort = np.concatenate([claims.cohort, watched])
    returned = np.concatenate([claims.period, np.full(len(watched), int(np.ceil(calendar.end)) - 1)])
    cause = np.concatenate([claims.cause, np.full(len(watched), -1)])
    start = start[cohort]
    # A unit that was sold late in its period is covered for a little longer than its cohort.
    period = np.minimum(returned, last_covered(calendar, start))
    time = calendar.observed_age(start, period + 1)
    lower = np.where(cause < 0, time, calendar.observed_age(start, period))
    entry = calendar.observed_age(start, -np.inf)
    count = np.concatenate([claims.units, surviving[watched]])
    calendar = replace(calendar, cohort=cohort, start=start, returned=returned)
    return Rows(calendar, cause, count, entry if entry.any() else None, lower, time)


def last_covered(calendar: Calendar, start: Array) -> Array:
    """The ordinal of the period in which the warranty ends for units that entered service at ``start``."""
    ordinals: Array = np.ceil(np.round(start + calendar.warranty / calendar.length, 9)) - 1
    return ordinals


def _merged(claims: Claims) -> Claims:
    """The claims in order, with like ones as one."""
    if not len(claims.units):
        return claims
    first = claims.period.min()
    columns = (claims.cohort, claims.period - first, claims.cause)
    shape = [int(column.max()) + 1 for column in columns]
    codes, keys = pd.factorize(np.ravel_multi_index(columns, shape), sort=True)
    cohort, period, cause = np.unravel_index(keys, shape)
    return Claims(cohort, period + first, cause, np.bincount(codes, claims.units).astype(float))
