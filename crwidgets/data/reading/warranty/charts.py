"""Finding a warranty (Nevada) chart in a table, and the period of each of its rows and cells.

A chart has a row for each shipment, and a column for the returns of each calendar period or of each age.
Dates place the cells wherever the chart has them. Only without them does the shape of the staircase decide.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....arguments import Array, Mask
from ...calendar import PERIOD_UNITS
from ...causes import DataError
from ..headers import STATUSES, header_words
from ..numbers import are_whole, counts_up, plain_values
from ..options import Options
from ..table import Column, Table
from ..words import UNITS, key
from .periods import PERIOD, Dates, coarsest, dates_of, day_order, holds_periods, spacing, to_moments

_UNITS = {"w": "weeks", "s": "weeks", "q": "quarters", "y": "years", "j": "years", "m": "months"}


class Chart(NamedTuple):
    """The columns of returns, in order of time, with the ordinals of their periods."""

    cells: list[Column]
    #: The returns, with NaN for a blank, and the period of each.
    returns: Array
    period: Array
    #: The period of each shipment, and its mean moment of entering service if that period has returns.
    shipped: Array
    middle: Array
    #: The frequency of the periods; empty if they are only counted. Months may also lack their year.
    freq: str = ""
    has_year: bool = True
    by_age: bool = False
    #: The column that names the shipments' periods.
    label: Column | None = None

    @property
    def lag(self) -> Array:
        """The number of periods from each shipment to each of its cells."""
        return self.period - self.shipped[:, None]


def find_charts(table: Table, options: Options, asked: bool) -> Iterator[Chart]:
    """The ways in which the table may be a chart, with the likeliest first."""
    cells, periods = _dated_headers(table, options)
    others = [column for column in table.columns if column not in cells]
    label, shipped = _dated_rows(table, options, others, is_sure=len(cells) > 2)
    if cells and label is not None and shipped is not None:
        yield _by_dates(_returns(table, options, cells), cells, periods, shipped)._replace(label=label)
        return
    for columns in [cells] if cells else _runs(table.columns):
        returns = _returns(table, options, columns)
        if not are_whole(returns) or (np.nansum(returns[:, :-1], axis=1) == returns[:, -1]).all():
            continue  # The last column may hold totals.
        chart = None
        if shipped is not None and label not in columns:
            chart = _numbered(returns, columns, shipped, label)
        if chart := chart or _by_shape(table, returns, columns, periods if cells else None, asked):
            yield chart


def period_unit(columns: list[Column]) -> str:
    """The period that the first of these headers to do so names."""
    for column in columns:
        if found := PERIOD.search(header_words(column.name)):
            return UNITS.get(found[0], _UNITS[found[0][0]])
    return ""


def _returns(table: Table, options: Options, cells: list[Column]) -> Array:
    return np.column_stack([plain_values(table, column, options.decimal) for column in cells])


def _read(cells: list[object], options: Options, header: str = "") -> Dates:
    column = Column(header, pd.Series(cells, dtype=object))
    dayfirst = day_order(Table([column]), [column]) if options.dayfirst is None else options.dayfirst
    return dates_of(cells, dayfirst, header)


def _dated_headers(table: Table, options: Options) -> tuple[list[Column], Dates]:
    """The columns that are headed by different periods, in order of time."""
    dates = _read([column.header if column.named else None for column in table.columns], options)
    known = np.flatnonzero(~np.isnan(dates.day))
    if len(known) < 2 or sum(table.columns[at].kind in ("number", "empty") for at in known) < len(known) / 2:
        return [], dates
    known = known[np.argsort(dates.day[known])]
    dates = dates._replace(day=dates.day[known])
    dates = dates.widened(spacing(dates))
    steps = np.diff(dates.ordinals())
    if steps.min() != 1 or np.median(steps) > 2:
        return [], dates
    return [table.columns[at] for at in known], dates


def _dated_rows(
    table: Table, options: Options, columns: list[Column], is_sure: bool
) -> tuple[Column | None, Dates | None]:
    """The first column that gives each row a date or a period. Under dated headers, a bad one is refused."""
    for column in filter(holds_periods, columns):
        codes, cells = column.distinct
        dates = _read([cells[code] for code in codes], options, column.name)
        bad = np.isnan(dates.day)
        if not bad.any():
            return column, dates
        if is_sure:
            table.refuse(bad, column, "the period of a shipment")
    return None, None


def _by_dates(returns: Array, cells: list[Column], periods: Dates, rows: Dates) -> Chart:
    """A chart with dates on both sides."""
    freq = periods.freq
    rows = rows.widened(spacing(rows, widest=False)) if freq != "D" and freq[0] != "W" else rows
    if coarsest(freq, rows.freq)[0] != freq[0]:
        units = [PERIOD_UNITS[each[0]] for each in (rows.freq, freq)]
        raise DataError(
            f"this warranty chart has its shipments by {units[0]} and its returns by {units[1]}; "
            f"add up the returns by {units[0]}"
        )
    period = np.broadcast_to(periods.ordinals(), returns.shape)
    shipped = rows.ordinals(freq)
    middle = shipped + 0.5 if freq[0] in "DW" or rows.freq == freq else to_moments(rows.middle(), freq)
    if not (periods.has_year and rows.has_year):
        # A shipment's first returns come within a year of it.
        first = np.where(returns > 0, period, np.inf).min(axis=1) - shipped
        years = np.median(first[first < np.inf]) // 12 if (first < np.inf).any() else 0
        if rows.has_year:
            period = period - 12 * years
        else:
            shipped, middle = shipped + 12 * years, middle + 12 * years
    return Chart(cells, returns, period, shipped, middle, freq, periods.has_year or rows.has_year)


def _runs(columns: list[Column]) -> Iterator[list[Column]]:
    """Runs of neighbouring columns that may be periods, which may also go from right to left."""
    for ordered in (columns, columns[::-1]):
        for begin in range(min(5, len(ordered) - 2)):
            for end in range(len(ordered), len(ordered) - 3, -1):
                run = ordered[begin:end]
                is_numeric = all(
                    each.kind in ("number", "empty") and each.meaning not in STATUSES for each in run
                )
                if len(run) > 2 and is_numeric:
                    yield run


def _ages(cells: list[Column]) -> Array | None:
    """The numbers in the headers, if they count from 0 or from 1."""
    found = [re.findall(r"[0-9]+", column.name) for column in cells]
    numbers = np.array([float(each[-1]) if each else np.nan for each in found])
    return numbers if numbers[0] in (0, 1) and counts_up(numbers) else None


def _numbered(returns: Array, cells: list[Column], rows: Dates, label: Column | None) -> Chart | None:
    """A chart whose rows have dates, and whose columns count periods: of age, or from the first shipment."""
    ages, rows = _ages(cells), rows.widened(spacing(rows))
    unit = period_unit(cells[:1])
    if ages is None or rows.freq == "D" or unit not in ("", PERIOD_UNITS[rows.freq[0]]):
        return None
    shipped = rows.ordinals()
    chart = Chart(cells, returns, shipped.min() + ages + 0 * shipped[:, None], shipped, shipped + 0.5)
    chart = chart._replace(freq=rows.freq, has_year=rows.has_year, label=label)
    by_age = chart._replace(period=shipped[:, None] + ages, by_age=True)
    # Of the two readings, the wrong one puts returns before their shipment or after the last period.
    early, late = chart.lag < ages[0], by_age.period > chart.period.max()
    for marks in (returns > 0, ~np.isnan(returns)):
        if marks[early].any() != marks[late].any():
            return by_age if marks[early].any() else chart
    is_named = unit or all(re.fullmatch(r"(?i)(mis|m|age)?\W?[0-9]+\W?(mis)?", each.name) for each in cells)
    return by_age if is_named and (returns[early] > 0).any() else None


def _by_shape(
    table: Table, returns: Array, cells: list[Column], periods: Dates | None, asked: bool
) -> Chart | None:
    """A chart whose shipments have no dates. The newest may come first."""
    ages = _ages(cells)
    if periods is None and ages is not None and (reach := _falling(~np.isnan(returns))) is not None:
        shipped = -(reach + ages[0] - 1)
        return Chart(cells, returns, shipped[:, None] + ages, shipped, shipped + 0.5, by_age=True)
    ordinals = np.arange(len(cells), dtype=float) if periods is None else periods.ordinals()
    period = np.broadcast_to(ordinals, returns.shape)
    label, places = _labelled_places(table, cells)
    # Zeros below the staircase are believed only under headers that are periods.
    trusts_zeros = asked or periods or label or all(re.search(r"[0-9]", each.name) for each in cells)
    marks = returns > 0 if trusts_zeros else ~np.isnan(returns)
    for place in [places] if places is not None else _staircases(~np.isnan(returns)):
        shipped = ordinals[0] + place
        chart = Chart(cells, returns, period, shipped, shipped + 0.5, label=label)
        before = chart.lag < (0 if label else 1)
        if (chart.lag < 1).sum() >= 3 - 2 * asked and not marks[before].any() and _is_filled(chart):
            return chart._replace(freq=periods.freq, has_year=periods.has_year) if periods else chart
    return None


def _falling(written: Mask) -> Array | None:
    """How many columns each row reaches, if these numbers only fall or only rise."""
    width = written.shape[1]
    reach = np.where(written.any(axis=1), width - written[:, ::-1].argmax(axis=1), 0)
    steps = np.diff(reach)
    is_monotone = (steps <= 0).all() or (steps >= 0).all()
    return (
        reach.astype(float)
        if is_monotone and np.count_nonzero(steps) >= 2 and written[:, 0].mean() > 0.5
        else None
    )


def _labelled_places(table: Table, cells: list[Column]) -> tuple[Column | None, Array | None]:
    """A column whose labels the headers repeat, and their places there. The oldest may lack one."""
    headers = {key(column.name): at for at, column in enumerate(cells)}
    for column in table.columns[:3]:
        places = np.array([headers.get(key(cell), -1) for cell in column.values.tolist()], dtype=float)
        is_label = column.kind != "number" or period_unit([column])
        if (
            column not in cells
            and is_label
            and len(np.unique(places)) == len(places)
            and -1 not in places[1:-1]
        ):
            return column, places
    return None, None


def _staircases(written: Mask) -> Iterator[Array]:
    """The column before each row's first, as the blanks show it or as a diagonal has it."""
    rows, width = written.shape
    first = np.where(written.any(axis=1), written.argmax(axis=1), width)
    steps = np.diff(first)
    if ((steps > 0).all() or (steps < 0).all()) and first.min() <= 1:
        yield first - 1.0
    if rows <= width + 2:
        yield np.arange(-1, rows - 1, dtype=float)
        yield np.arange(-1, rows - 1, dtype=float)[::-1]


def _is_filled(chart: Chart) -> bool:
    """Whether most cells hold a number, among those of the periods and the ages that have any."""
    written = ~np.isnan(chart.returns)
    inside = (chart.lag > 0) & (chart.lag <= chart.lag[written].max()) & written.any(axis=0)
    return bool(inside.any() and written[inside].mean() >= 0.5)
