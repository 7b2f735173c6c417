"""Columns of durations: days as data frames give them, and 100:15:00 or 12:30 as spreadsheets show them."""

import datetime
import re

import numpy as np
import pandas as pd

from ...arguments import Array
from .cells import CLOCK, is_duration
from .headers import header_unit
from .options import Doubt
from .table import Column
from .words import UNITS, key, tidy

_SECONDS = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}
#: In these units 12:30 is minutes and seconds, and in the others it is hours and minutes.
_BEGIN_WITH_MINUTES = ("minutes", "seconds")


def holds_clocks(column: Column) -> bool:
    """Whether most cells are written as 12:30 or 12:30:00, which may be durations or times of day."""
    if column.values.dtype.kind not in "OM":
        return False
    return 2 * (len(_clocks(column)) + sum(map(_is_overflow, column.sample))) > len(column.sample)


def _is_overflow(cell: object) -> bool:
    """Whether a cell is a date in 1900, as a workbook gives a day or more in the format h:mm."""
    return isinstance(cell, datetime.datetime) and cell.year == 1900


def _clocks(column: Column) -> list[re.Match[str]]:
    return [found for cell in column.sample if (found := CLOCK.fullmatch(str(cell)))]


def read_durations(column: Column, unit: str | None) -> tuple[Array, str] | None:
    """The different cells of a column of durations, with NaN for any other, and their unit.

    Without a ``unit``, which may be "", the column is not known to hold ages. Text such as 12:30:00 then
    counts only if it goes past 23 hours, as no time of day does.
    """
    clocks = _clocks(column)
    spans = [cell for cell in column.sample if is_duration(cell)]
    is_sure = spans or any(found[3] and int(found[1]) > 23 for found in clocks)
    if not is_sure and (unit is None or not holds_clocks(column)):
        return None
    # What the user gave comes first.
    form = _unit_of_form(column)
    stated = UNITS.get(key(unit)) or form or column.unit or header_unit(column.name)
    short = [found for found in clocks if not found[3]]
    if any(isinstance(cell, str) for cell in spans):
        unit = "days"
    elif not short:
        unit = stated if stated in _BEGIN_WITH_MINUTES else "hours"
    elif stated in _SECONDS:
        unit = stated
    elif stated in UNITS.values():
        return None  # No number of miles is written as 12:30.
    elif len(short) == len(clocks) and not spans:
        # Hours and minutes give the same number of hours as minutes and seconds give of minutes.
        unit = "minutes" if any(found[4] for found in short) else ""
    elif unit is None:
        unit = "hours"
    else:
        choices = {"hours and minutes": {"unit": "hours"}, "minutes and seconds": {"unit": "minutes"}}
        raise Doubt(f"What is {short[0][0]!r} in column {column.name!r}?", choices)
    lead = 60 if (form or unit) in _BEGIN_WITH_MINUTES else 3600
    seconds = np.array([_seconds(cell, lead) for cell in column.distinct[1]])
    return seconds / _SECONDS[unit or "hours"], unit


def _unit_of_form(column: Column) -> str:
    """The unit before the colon, where the header says h:mm or mm:ss; otherwise empty."""
    if form := re.search(r"\b(h|m)[hminrs]*\]?:(m|s)", f"{column.name} {column.unit}".casefold()):
        return "hours" if form[1] == "h" else "minutes"
    return ""


def _seconds(cell: object, lead: int) -> float:
    """A cell in seconds, where ``lead`` is the number of seconds in the 1 of 1:00."""
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds()
    if isinstance(cell, datetime.datetime) and _is_overflow(cell):
        # Excel counts a 29 February 1900.
        return (cell - datetime.datetime(1899, 12, 31 if cell.month < 3 else 30)).total_seconds()
    if is_duration(cell):
        return float(pd.to_timedelta([str(cell)], errors="coerce").total_seconds()[0])
    found = CLOCK.fullmatch(tidy(cell))
    if found is None:
        return np.nan
    fraction = float((found[4] or "0").replace(",", "."))
    if found[3]:
        return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3][1:]) + fraction
    return lead * int(found[1]) + lead / 60 * (int(found[2]) + fraction)
