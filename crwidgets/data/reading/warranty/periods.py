"""Columns of dates or periods as days since 1970, and those days as the moments of a calendar."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....arguments import Array
from ...calendar import PERIOD_UNITS, periods_of
from ..cells import YEAR_LAST, is_date
from ..dates import DAY, end_of_observation, find_order, holds_dates, seconds_of
from ..headers import header_words
from ..options import Doubt
from ..table import Column, Table
from ..words import BLANKS, key, tidy
from .labels import SOME_YEAR, read_label, week_from

#: A word for a period in a header.
PERIOD = re.compile(
    r"month|monat|mois|\bmes\b|mese|maand|week|woche|semaine|semana|quarter|quartal|year|jahr"
)
_TIME_OF_DAY = r"[ T,]+[0-9]{1,2}:[0-9]{2}.*$"


class Dates(NamedTuple):
    """The first day of each cell's period, or NaN, and the frequency of those periods: "D" for dates."""

    day: Array
    freq: str
    has_year: bool = True

    def ordinals(self, freq: str = "") -> Array:
        """The ordinal of the period that holds the middle of each of these."""
        return np.floor(
            to_moments(self.middle() if freq not in ("", self.freq) else self.day, freq or self.freq)
        )

    def stop(self) -> Array:
        """The day after each period."""
        return self.day + 1 if self.freq == "D" else to_days(self.ordinals() + 1, self.freq)

    def middle(self) -> Array:
        """The middle of each period, in days."""
        return (self.day + self.stop()) / 2

    def widened(self, freq: str) -> Dates:
        """The periods of another frequency that hold these."""
        return self if freq == self.freq else Dates(to_days(self.ordinals(freq), freq), freq, self.has_year)


def coarsest(*freqs: str) -> str:
    """The frequency with the longest periods."""
    return max(freqs, key=lambda freq: list(PERIOD_UNITS).index(freq[0]))


def to_moments(days: Any, freq: str) -> Array:
    """Days since 1970 as moments."""
    ends = periods_of([np.nanmin(days), np.nanmax(days) + 1], "D").asfreq(freq)
    ordinals = np.arange(ends[0].ordinal, ends[1].ordinal + 2)
    return _interpolated(days, _first_days(ordinals, freq), ordinals)


def to_days(moments: Any, freq: str) -> Array:
    """Moments as days since 1970."""
    ordinals = np.arange(np.floor(np.nanmin(moments)), np.nanmax(moments) + 2)
    return _interpolated(moments, ordinals, _first_days(ordinals, freq))


def _interpolated(x: Any, known: Any, values: Any) -> Array:
    """A long column has few different dates, so each is looked up once."""
    codes, distinct = pd.factorize(x, use_na_sentinel=False) if np.size(x) > 10_000 else (..., x)
    found: Array = np.asarray(np.interp(distinct, known, values))[codes]
    return found


def _first_days(ordinals: Any, freq: str) -> Any:
    days: Any = periods_of(ordinals, freq).asfreq("D", "S")
    return days.asi8


def period_name(ordinal: float, freq: str) -> str:
    """A period as pandas writes it."""
    return str(periods_of([ordinal], freq)[0])


def holds_periods(column: Column) -> bool:
    """Whether a column has dates or the labels of periods. Numbers need a header that says so."""
    if column.kind == "date" or holds_dates(column):
        return True
    words = header_words(column.name)
    if column.kind == "number" and not (PERIOD.search(words) or re.search("period|date", words)):
        return False
    found = [read_label(cell, column.name) or is_date(cell) for cell in column.sample]
    return 2 * sum(map(bool, found)) > len(found)


def dates_of(cells: Sequence[object], dayfirst: bool | None, header: str = "") -> Dates:
    """Read labels and dates. A date among labels stands for its period, since Excel converts only some."""
    labels = [read_label(cell, header) for cell in cells]
    day = np.array([label.day if label else np.nan for label in labels], dtype=float)
    rest = [at for at, label in enumerate(labels) if not label and key(cells[at]) not in BLANKS]
    if rest:
        day[rest] = np.floor(seconds_of([cells[at] for at in rest], dayfirst is not False) / DAY)
    kinds = Counter((label.freq, label.has_year) for label in labels if label and label.freq != "D")
    if not kinds or 20 * kinds.total() < len(rest):
        day[[bool(label and label.freq != "D") for label in labels]] = np.nan
        return Dates(day, "D")
    kind = kinds.most_common(1)[0][0]
    day[[bool(label and label.freq != "D" and label[1:] != kind) for label in labels]] = np.nan
    dates = Dates(day, "D").widened(kind[0])
    return dates if kind[1] else _unwrapped(dates)


def _unwrapped(months: Dates) -> Dates:
    """Months with no year, each in the year that brings it nearest to the one before."""
    known = ~np.isnan(months.day)
    ordinals = months.ordinals()
    ordinals[known] = np.unwrap(ordinals[known], period=12)
    ordinals -= 12 * (np.nanmin(ordinals) // 12 - (SOME_YEAR - 1970))
    return Dates(to_days(ordinals, "M"), "M", has_year=False)


def without_time_of_day(column: Column) -> Column:
    """The same column with each cell's own local date, which leaves far fewer different cells to read."""
    values = column.values
    if values.dtype.kind == "M":
        return column.with_values(pd.to_datetime(values).dt.tz_localize(None).dt.normalize())
    texts = [cell for cell in column.sample if isinstance(cell, str)]
    if len(texts) < len(column.sample) or not any(":" in text for text in texts):
        return column
    return column.with_values(values.astype("string").str.replace(_TIME_OF_DAY, "", regex=True))


def day_order(table: Table, columns: Sequence[Column]) -> bool | None:
    """Whether the day comes first, if a number above 12 shows it, or if every date is the 1st of a month."""
    with suppress(Doubt):
        return find_order(table, columns)
    found = [YEAR_LAST.fullmatch(tidy(cell)) for column in columns for cell in column.distinct[1]]
    firsts, seconds = ({int(each[part]) for each in found if each} for part in (1, 3))
    if (firsts == {1} or seconds == {1}) and len(firsts | seconds) > 2:
        return firsts == {1}
    return None


def column_dates(table: Table, column: Column, dayfirst: bool | None) -> Dates:
    """Each row's date or period. A cell that is neither is refused, and an order in doubt is asked about."""
    if dayfirst is None:
        dayfirst = find_order(table, [column])
    codes, cells = column.distinct
    dates = dates_of(cells, dayfirst, column.name)
    wanted = "a date" if dates.freq == "D" else f"a {PERIOD_UNITS[dates.freq[0]][:-1]}"
    table.refuse(np.isnan(dates.day)[codes], column, wanted)
    return dates._replace(day=dates.day[codes])


def spacing(dates: Dates, widest: bool = True) -> str:
    """The periods that dates stand for if they are evenly spaced, as the 1st of each month is.

    With ``widest``, every third month stands for a quarter and every twelfth for a year.
    """
    days = np.sort(pd.unique(dates.day))
    days = days[~np.isnan(days)]
    if dates.freq not in ("D", "M") or len(days) < 2:
        return dates.freq
    stamps = pd.to_datetime(days, unit="D")
    if stamps.day.nunique() == 1 or stamps.is_month_end.all():
        step = np.gcd.reduce(np.diff(12 * stamps.year + stamps.month))
        return {3: "Q", 12: "Y"}.get(int(step), "M") if widest and len(days) > 2 else "M"
    if np.gcd.reduce(np.diff(days).astype(int)) == 7:
        return week_from(int(days[0]))
    return "D"


def until_day(until: str, dayfirst: bool | None, example: str) -> float:
    """The day after the user's last date or period of observation."""
    label = read_label(until)
    if label and label.has_year:
        return float(Dates(np.array([label.day], dtype=float), label.freq).stop()[0])
    return end_of_observation(until, dayfirst, example) // DAY + 1
