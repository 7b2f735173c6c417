"""The dates of the shipments and of the claims, their period, and the end of observation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ....arguments import Indices, listing
from ...calendar import PERIOD_UNITS
from ...causes import DataError
from ..headers import header_words
from ..options import Advice, advised
from ..table import Column
from ..words import UNITS, key, tidy
from .claims import serials
from .labels import week_from
from .periods import PERIOD, Dates, coarsest, column_dates, day_order, spacing, until_day, without_time_of_day
from .sources import Records
from .watching import SURE


class Timing(NamedTuple):
    """When each shipment entered service, and when each claim's unit did and was returned."""

    shipped: Dates
    sold: Dates
    returned: Dates
    dayfirst: bool | None


def read_timing(shipments: Records, claims: Records, numbers: tuple[Column | None, Column | None]) -> Timing:
    """Read the dates. Where one table does not show the order of day and month, the other's is used."""
    tables = (shipments, claims)
    columns = [
        {
            role: without_time_of_day(each)
            for role, each in records.roles.columns.items()
            if role in ("start", "end")
        }
        for records in tables
    ]
    orders = [each.options.dayfirst for each in tables]
    for side, records in enumerate(tables):
        if orders[side] is None:
            orders[side] = day_order(records.table, list(columns[side].values()))
    first, second = orders
    shipped = _read(shipments, columns[0]["start"], second if first is None else first)
    dayfirst = first if second is None else second
    returned = _read(claims, columns[1]["end"], dayfirst)
    if "start" in columns[1]:
        sold = _read(claims, columns[1]["start"], dayfirst)
    else:
        sold = shipped._replace(day=shipped.day[_rows_by_serial(claims, *numbers)])
    return _as_periods(Timing(shipped, sold, returned, dayfirst), shipments, claims)


def _read(records: Records, column: Column, dayfirst: bool | None) -> Dates:
    with records.named():
        dates = column_dates(records.table, column, dayfirst)
        if not dates.has_year:
            raise records.table.error(f"column {column.name!r} needs the year too, not {column.text(0)}", 0)
    return dates


def _rows_by_serial(claims: Records, shipped: Column | None, claimed: Column | None) -> Indices:
    assert shipped is not None
    assert claimed is not None
    known, wanted = serials(shipped), serials(claimed)
    if known.dtype != wanted.dtype:
        known, wanted = (each.map(tidy, na_action="ignore") for each in (known, wanted))
    known = known.dropna().drop_duplicates()
    places = pd.Index(known).get_indexer(pd.Index(wanted))
    if (places < 0).any():
        value = claimed.text(int(places.argmin()))
        raise claims.refuse(places < 0, f"{claimed.name!r} is {value}, which is not among the shipments")
    rows: Indices = known.index.to_numpy()[places]
    return rows


def _as_periods(timing: Timing, shipments: Records, claims: Records) -> Timing:
    """Read dates such as the 1st of each month as whole periods, unless they are the days of lots."""
    shipped, sold, returned, _ = timing
    columns = [
        shipments.roles.columns["start"],
        claims.roles.columns.get("start"),
        claims.roles.columns["end"],
    ]
    headers = [header_words(column.name) if column else "" for column in columns]
    freq = _implied(shipped, headers[0])
    if freq[0] == "W" and shipped.freq == "D" and "end" in headers[0]:
        freq = week_from(int(shipped.day[0]) + 1)
    on_same_days = sold.freq == "D" and np.isin(pd.unique(sold.day), shipped.day).all()
    is_named = any(PERIOD.search(header) or "period" in header for header in headers[:2])
    if freq != shipped.freq and on_same_days and not is_named and _implied(returned, headers[2]) == "D":
        shipments.notes.append(
            "Units are taken to enter service on these very days. If the dates stand for whole periods, "
            "say so in the header, as in 'Month'."
        )
        return timing
    if (
        freq[0] in "QY"
        and np.isin(sold.widened("M").day, shipped.widened(coarsest("M", shipped.freq)).day).all()
    ):
        freq = coarsest("M", shipped.freq) if sold.freq == "D" and not on_same_days else freq
    shipped = shipped.widened(freq)
    if on_same_days:
        sold = sold.widened(freq)
    is_period = PERIOD.search(headers[2]) or len(np.unique(returned.day[:1000])) > 3
    if is_period and _implied(returned, headers[2])[0] == freq[0]:
        returned = returned.widened(freq)
    return timing._replace(shipped=shipped, sold=sold, returned=returned)


def _implied(dates: Dates, header: str) -> str:
    """The periods that a column's dates stand for. A lone date needs a header that names months."""
    if dates.freq != "D":
        return dates.freq
    return "M" if "month" in header and np.ptp(dates.day) == 0 else spacing(dates)


def period_freq(period: object, timing: Timing) -> str:
    """The frequency of the periods: the one asked for, or else months, or the tables' own."""
    least = coarsest(timing.shipped.freq, timing.sold.freq, timing.returned.freq)
    if period is None:
        return "M" if least == "D" else least
    word = UNITS.get(key(period), key(period))
    letters = [
        letter for letter, unit in PERIOD_UNITS.items() if word in (unit, unit[:-1], letter.casefold())
    ]
    if not letters:
        words = listing(unit[:-1] for unit in PERIOD_UNITS.values())
        raise ValueError(f"period must be one of {words}, not {period!r:.60}")
    if letters[0] == least[0]:
        return least
    if coarsest(letters[0], least) == least:
        problem = f"cannot be used, since the tables give only the {PERIOD_UNITS[least[0]][:-1]}"
        raise DataError(Advice(f"period={period!r} {problem}", f"this period {problem}"))
    return {"W": "W-SUN"}.get(letters[0], letters[0])


def last_day(timing: Timing, freq: str, claims: Records, notes: list[str]) -> float:
    """The day after observation ended. By default, it is the latest that the claims make plausible."""
    stops = timing.returned.stop()
    latest = stops.max()
    if claims.options.until:
        return until_day(claims.options.until, timing.dayfirst, day_name(latest - 1))
    finals = np.array([max(timing.shipped.day.max(), latest - 1), latest - 1])
    ends = [*Dates(finals, "D").widened(freq).stop(), latest]
    # A time with no claims is judged by the claims in as long a time before it.
    end = next(each for each in ends if (stops > 2 * latest - each).sum() < SURE)
    note = f"Observation is taken to end on {day_name(end - 1)}"
    notes.append(advised(note, "; if it ended on another date, pass until=.", until=[day_name(end - 1)]))
    return float(end)


def day_name(day: float) -> str:
    """A day since 1970 as a date."""
    return str(np.datetime64(int(day), "D"))
