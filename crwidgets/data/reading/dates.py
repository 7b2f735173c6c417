"""Columns of dates, and the ages between them."""

from __future__ import annotations

import datetime
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...arguments import Array, Indices, Mask
from ..causes import DataError
from .cells import MONTH_NAMED, YEAR_FIRST, YEAR_LAST, as_number
from .headers import ENDS, STARTS, header_unit, header_words
from .options import Advice, Doubt, Options, advised
from .table import Column, Table
from .words import NOTHING, UNITS, key, tidy

DAY = 86400.0
#: Excel's serial number of 1 January 1970, and the serial numbers of 1954 to 2119.
_EPOCH, _SERIALS = 25569, (20_000, 80_000)
#: The year 2201, in seconds: anything later is a placeholder.
_TO_COME = 7.3e9
_DAYS = {"seconds": 1 / DAY, "minutes": 1 / 1440, "hours": 1 / 24, "days": 1, "weeks": 7}
_DAYS |= {"months": 365.25 / 12, "quarters": 365.25 / 4, "years": 365.25}
_ORDERS = {"day/month/year": {"dayfirst": True}, "month/day/year": {"dayfirst": False}}


def holds_dates(column: Column) -> bool:
    """Whether a column has dates, or the numbers that they become when a spreadsheet loses their format."""
    words = header_words(column.name)
    if column.kind != "number" or header_unit(column.name) or column.meaning in ("time", "entry", "lower"):
        return column.kind == "date"
    dated = "date" in words or (not column.meaning and (STARTS.search(words) or ENDS.search(words)))
    return bool(dated) and all(_numeric_date(cell) is not None for cell in column.sample)


def days_in(unit: str | None) -> float | None:
    """The mean number of days in a unit as a user writes it; None if it is not a unit of calendar time."""
    text = unit or ""
    names = (UNITS.get(key(text)), header_unit(text), key(text), f"{key(text)}s")
    return next((_DAYS[name] for name in names if name in _DAYS), None)


def unit_ratio(unit: str, asked: str | None) -> float:
    """How many of the unit that was asked for make one ``unit``; 1 unless both are of calendar time."""
    own, other = days_in(unit), days_in(asked)
    return own / other if own and other else 1.0


def _numeric_date(cell: object) -> object:
    number = as_number(cell)
    value = min(number.readings.values()) if number else 0.0
    if _SERIALS[0] < value < _SERIALS[1]:
        return pd.Timestamp(round((value - _EPOCH) * DAY), unit="s")
    if 1900_00_00 < value < 2200_00_00:
        return f"{value // 10000:.0f}-{value // 100 % 100:02.0f}-{value % 100:02.0f}"
    return None


def days_between(
    table: Table, start: Column, end: Column | None, options: Options
) -> tuple[Array, Mask, Mask]:
    """Return the ages in days, the rows with no end date, and those that end after ``options.until``.

    Both kinds of row run to that date.
    """
    columns = [start] if end is None else [start, end]
    quick = {column: seconds for column in columns if (seconds := _standard_seconds(column)) is not None}
    dayfirst = options.dayfirst
    if dayfirst is None:
        dayfirst = find_order(table, [column for column in columns if column not in quick])
    order = True if dayfirst is None else dayfirst
    began, *rest = (quick[each] if each in quick else _column_seconds(table, each, order) for each in columns)
    table.refuse(np.isnan(began), start, "a date")
    ended = rest[0] if rest else np.full(len(table), np.nan)
    running = np.isnan(ended)
    late = np.zeros(len(table), dtype=bool)
    if running.any() and options.until is None:
        example = _latest(columns, [began, ended])
        remedy = (
            " If such units are still running, pass the date on which observation ended, "
            f"as in until={example!r}."
        )
        place = table.place(int(running.argmax()))
        raise Doubt(advised(f"{place} has no end date.", remedy, until=[example]))
    if end is not None:
        table.refuse(ended < began, end, f"a date no earlier than that in {start.name!r}")
    if options.until is not None:
        example = _latest(columns, [began, ended])
        until = end_of_observation(options.until, dayfirst, example)
        # A date with no time of day includes the whole of that day.
        late = ended >= until + DAY if until % DAY == 0 else ended > until
        _refuse_later_starts(table, start, (running | late) & (began > until), options.until, example)
        ended = np.where(running | late, until, ended)
    # To the microsecond, so that equal spans stay tied.
    return np.round(ended - began, 6) / DAY, running, late


def _latest(columns: Sequence[Column], seconds: Sequence[Array]) -> str:
    """The last date of all, as the file writes it."""
    which, row = divmod(int(np.nanargmax(np.concatenate(seconds))), len(seconds[0]))
    return tidy(columns[which].values.iloc[row]).removesuffix(" 00:00:00")


def end_of_observation(until: str, dayfirst: bool | None, example: str) -> float:
    """The user's date in seconds. If it can be read in two ways, the order of the file's dates decides."""
    day_first, month_first = (float(seconds_of([until], order)[0]) for order in (True, False))
    if np.isnan(day_first) and np.isnan(month_first):
        text = f"until must be a date such as {example!r}, not {until!r}"
        raise ValueError(Advice(text, f"{until!r} is not a date.", until=[example]))
    if np.isnan(day_first) or np.isnan(month_first) or day_first == month_first:
        return float(np.fmax(day_first, month_first))
    if dayfirst is None:
        plain = "Does the date on which observation ended have the day or the month first?"
        raise Doubt(Advice(f"until={until!r} may have the day or the month first.", plain), _ORDERS)
    return day_first if dayfirst else month_first


def _refuse_later_starts(table: Table, start: Column, later: Mask, until: str, example: str) -> None:
    """Refuse units that went into service after observation ended."""
    try:
        table.refuse(later, start, f"a date no later than until={until!r}")
    except DataError as error:
        row = int(later.argmax())
        plain = f"{table.place(row)}: {start.name!r} is {start.text(row)}, which is after {until}."
        raise DataError(Advice(str(error), plain, until=[example])) from None


def find_order(table: Table, columns: Sequence[Column]) -> bool | None:
    """Whether the day comes first; None if no date shows it or depends on it.

    Dates that contradict the first telling one are bad cells.
    """
    doubtful = None
    for column in columns:
        codes, cells = column.distinct
        for code, cell in enumerate(cells):
            if isinstance(cell, str) and (found := YEAR_LAST.fullmatch(tidy(cell))):
                first, second = int(found[1]), int(found[3])
                if max(first, second) > 12:
                    return first > 12
                if first != second and doubtful is None:
                    doubtful = f"{table.place(int(np.argmax(codes == code)))}: {cell!r} in {column.name!r}"
    if doubtful:
        raise Doubt(f"{doubtful} may have the day or the month first.", _ORDERS)
    return None


def _column_seconds(table: Table, column: Column, dayfirst: bool) -> Array:
    codes, cells = column.distinct
    seconds = seconds_of(cells, dayfirst)
    bad = [np.isnan(at) and key(cell) not in NOTHING | {""} for at, cell in zip(seconds, cells, strict=True)]
    ordered = any(isinstance(cell, str) and YEAR_LAST.fullmatch(cell) for cell in column.sample)
    order = f" with the {'day' if dayfirst else 'month'} first" if ordered else ""
    table.refuse(np.array(bad)[codes], column, f"a date{order}")
    return seconds[codes]


def seconds_of(cells: Sequence[object], dayfirst: bool) -> Array:
    """Seconds since 1970, with NaN for what is no date, or is a placeholder such as 9999-12-31."""
    plain = pd.Series([_unambiguous(cell, dayfirst) for cell in cells], dtype=object)
    return _since_1970(pd.to_datetime(plain, format="mixed", errors="coerce", utc=True))


def _standard_seconds(column: Column) -> Array | None:
    """The quick route for a column that holds nothing but timestamps or ISO 8601 dates."""
    codes: Indices | slice = slice(None)
    values = column.values
    if values.dtype.kind != "M":
        codes, cells = column.distinct
        # pandas would read a bare year as its 1 January.
        if not all(cell is None or (isinstance(cell, str) and cell[4:8:3] == "--") for cell in cells):
            return None
        values = pd.Series(cells, dtype=object)
    seconds = _since_1970(pd.to_datetime(values, format="ISO8601", errors="coerce", utc=True))
    return seconds[codes] if np.isnan(seconds).sum() == values.isna().sum() else None


def _since_1970(stamps: pd.Series[pd.Timestamp]) -> Array:
    micros = stamps.dt.tz_localize(None).to_numpy().astype("datetime64[us]")
    seconds: Array = (micros - np.datetime64(0, "us")) / np.timedelta64(1, "s")
    return np.where(seconds < _TO_COME, seconds, np.nan)


def _unambiguous(cell: object, dayfirst: bool) -> object:
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    text = tidy(cell)
    if found := YEAR_LAST.fullmatch(text):
        day, month = (found[1], found[3]) if dayfirst else (found[3], found[1])
        year, _, clock = text[found.end(3) + 1 :].replace(",", " ").partition(" ")
        if len(year) == 2:
            year = ("19" if year >= "69" else "20") + year
        text = f"{year}-{month:0>2}-{day:0>2} {clock}".strip()
    if not (YEAR_FIRST.fullmatch(text) or MONTH_NAMED.fullmatch(text)):
        text = str(_numeric_date(cell) or "")
    if YEAR_FIRST.fullmatch(text) and int(text[5:7].rstrip("-/.")) > 12:
        return None
    return text or None
