"""A warranty (Nevada) chart, rewritten with a row for each group of like units."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ....arguments import Array, Indices, plural
from ...calendar import PERIOD_UNITS, Calendar, Claims, Rows, last_covered, life_rows
from ...causes import DataError
from ..dates import unit_ratio
from ..headers import header_words
from ..layouts.lists import amounts
from ..numbers import are_whole, counts_up, plain_values, read_numbers
from ..options import NO_LIMIT, Doubt, Options
from ..table import Column, Table, made_column
from .charts import Chart, find_charts, period_unit
from .periods import holds_periods
from .turning import SHIPPED, speaks_of_shipments, turned
from .watching import check_gaps, last_moment, service_starts, warranty_of

_ROWS = 2000


def from_warranty_chart(table: Table, options: Options) -> Table | None:
    """Rewrite a warranty chart, in which ``count`` may name the shipments; None if the table is not one."""
    asked = options.layout in ("warranty", "cumulative")
    if (
        (not asked and (options.layout or options.time))
        or not 2 <= len(table) <= _ROWS
        or len(table.columns) < 3
    ):
        return None
    if any(column.meaning in ("status", "event", "censor") for column in table.columns):
        return None
    other = turned(table, options)
    if other is not None and (found := _find(other, options, asked)):
        if not (asked or found[0].freq or speaks_of_shipments(table)):
            choices = {"yes": {"layout": "warranty"}, "no, it has a row for each unit": {"layout": "rows"}}
            raise Doubt("Is this a warranty chart with a column for each shipment?", choices)
        return _rewritten(other, options, *found)
    found = _find(table, options, asked)
    return None if found is None else _rewritten(table, options, *found)


def _find(table: Table, options: Options, asked: bool) -> tuple[Chart, Column] | None:
    """The chart, and the column of the numbers shipped."""
    has_causes = any(column.meaning == "cause" for column in table.columns)
    for chart in find_charts(table, options, asked):
        is_dated = bool(chart.freq and chart.label)
        if (has_causes or len(chart.cells) < 3) and not (is_dated or asked):
            continue
        shipments = _shipments(table, options, chart, is_dated)
        if len(shipments) > 1:
            layout = options.layout or "warranty"
            choices = {f"column {each.name}": {"layout": layout, "count": each.name} for each in shipments}
            raise Doubt("This is a warranty chart. Which column holds the numbers shipped?", choices)
        if shipments:
            return chart, shipments[0]
        if (
            is_dated
            and not chart.by_age
            and len(chart.cells) > 2
            and not (chart.returns[chart.lag < 0] > 0).any()
        ):
            raise DataError("this warranty chart needs a column with the number of units in each shipment")
    return None


def _shipments(table: Table, options: Options, chart: Chart, is_dated: bool) -> list[Column]:
    """The columns that may hold the numbers shipped."""
    returns = np.nan_to_num(chart.returns)
    returned = returns.max(axis=1) if options.layout == "cumulative" else returns.sum(axis=1)
    found = []
    for column in table.columns:
        if column.kind != "number" or column in chart.cells or holds_periods(column):
            continue
        values = plain_values(table, column, options.decimal)
        # Where dates show that this is a chart, a row that does not fit is a mistake to report.
        misfits = (np.nan_to_num(values) < returned).mean()
        fits = misfits == 0 or (is_dated and misfits < 0.5)
        if are_whole(values) and fits and (values > returned).any() and not counts_up(values):
            found.append(column)
    if options.count and (found or is_dated):
        return [table.find(options.count, "count")]
    return [column for column in found if SHIPPED.search(header_words(column.name))] or found


def _rewritten(table: Table, options: Options, chart: Chart, shipments: Column) -> Table:
    notes = [f"This is a warranty chart of the units in {shipments.name!r}."]
    others = [column for column in table.columns if column is not shipments and column not in chart.cells]
    cause = next((column for column in others if column.meaning == "cause" and options.cause != ""), None)
    first = min(map(table.columns.index, chart.cells))
    labels = [
        each
        for each in others
        if each is not cause and (table.columns.index(each) < first or each is chart.label)
    ]
    own_unit = PERIOD_UNITS.get(chart.freq[:1]) or period_unit([*labels, chart.cells[0]])
    returns = _new_returns(table, options, chart)
    cohort, units = _cohorts(table, options, chart, shipments, returns, labels if cause else None)
    start = service_starts(chart, returns, notes)
    calendar = _calendar(chart, returns, units, start, options, own_unit, notes)
    rows = _rows(chart, returns, cohort, units, start, calendar, notes)
    source = np.where(rows.cause < 0, rows.calendar.cohort, rows.cause)
    columns = _columns(rows, own_unit)
    if cause is not None:
        columns.append(cause.with_values(cause.take(source).values.where(rows.cause >= 0)))
    for label in labels:
        columns.append(label.take(source))
        columns[-1].meaning, columns[-1].rank = "other", 0
    dated = rows.calendar if chart.freq and chart.has_year else None
    return replace(table.rewritten(columns, source, notes[0]), notes=[*table.notes, *notes], calendar=dated)


def _new_returns(table: Table, options: Options, chart: Chart) -> Array:
    """The returns of each period. Counts that never fall may be running totals."""
    for at, column in enumerate(chart.cells):
        numbers, lag = read_numbers(table, column, options.decimal), chart.lag[:, at]
        is_broken = (np.nan_to_num(numbers.values) % 1 != 0) | (numbers.values < 0)
        table.refuse((numbers.bad & (lag > 0)) | numbers.below | is_broken, column, "a number of returns")
        table.refuse((numbers.values > 0) & (lag < 0), column, "no returns before the shipment")
    steps = np.diff(chart.returns, axis=1)
    rising = not (steps < 0).any() and (steps > 0).sum() >= 6
    if rising and not options.layout:
        choices = {"each period's own": {"layout": "warranty"}, "running totals": {"layout": "cumulative"}}
        raise Doubt("The returns in this warranty chart never fall. What are they?", choices)
    returns = np.nan_to_num(chart.returns)
    if options.layout == "cumulative":
        return np.diff(np.maximum.accumulate(returns, axis=1), axis=1, prepend=0)
    return returns


def _cohorts(
    table: Table,
    options: Options,
    chart: Chart,
    shipments: Column,
    returns: Array,
    labels: list[Column] | None,
) -> tuple[Indices, Array]:
    """The row that stands for each row's shipment, and its units. With ``labels``, like rows share theirs."""
    cohort = np.arange(len(table))
    given = np.nan_to_num(amounts(table, shipments, options))
    if labels is not None:
        keys = np.column_stack([chart.shipped, *(label.distinct[0] for label in labels)])
        _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        cohort = first[group.ravel()]
    units = np.zeros(len(table))
    np.maximum.at(units, cohort, given)
    table.refuse((given > 0) & (given != units[cohort]), shipments, "the same number for each cause")
    returned = np.bincount(cohort, returns.sum(axis=1), len(table))
    if (returned > units).any():
        row = int((returned > units).argmax())
        name = "the shipment" if chart.label is None else f"the shipment of {chart.label.text(row)}"
        raise table.error(
            f"{name} has {plural(returned[row], 'return')} but {plural(units[row], 'unit')}", row
        )
    return cohort, units


def _calendar(
    chart: Chart, returns: Array, units: Array, start: Array, options: Options, unit: str, notes: list[str]
) -> Calendar:
    end = last_moment(chart, returns, options, notes)
    check_gaps(chart, returns, end)
    calendar = Calendar(chart.freq, end, length=unit_ratio(unit, options.unit))
    if not chart.by_age and (start[units > 0] < chart.period.min()).any():
        calendar = replace(calendar, begin=float(chart.period.min()))
        notes.append(
            f"Some shipments were in service before {chart.cells[0].name!r}. They are watched only from then "
            "on, with all of their units taken as still in service."
        )
    if options.warranty is None:
        return replace(calendar, warranty=warranty_of(chart, returns, units, start, calendar, notes))
    return replace(calendar, warranty=np.inf if options.warranty == NO_LIMIT else float(options.warranty))


def _rows(
    chart: Chart,
    returns: Array,
    cohort: Indices,
    units: Array,
    start: Array,
    calendar: Calendar,
    notes: list[str],
) -> Rows:
    """The rows of life data, in which the code of a cause is the chart's row."""
    # In a period that is not over, only the sales so far are in service.
    is_current = (chart.shipped < calendar.end) & (calendar.end < chart.shipped + 1)
    start = np.where(is_current, (chart.shipped + calendar.end) / 2, start)
    covered = chart.period <= last_covered(calendar, start)[:, None]
    if late := returns[~covered & (chart.period < calendar.end)].sum():
        notes.append(f"Left out as later than the warranty: {plural(late, 'return')}.")
    if planned := units[start > calendar.end].sum():
        notes.append(f"Left out as shipped after the last period: {plural(planned, 'unit')}.")
    rows, places = np.nonzero((returns > 0) & covered)
    claims = Claims(cohort[rows], chart.period[rows, places].astype(np.intp), rows, returns[rows, places])
    return life_rows(calendar, start, units, claims)


def _columns(rows: Rows, unit: str) -> list[Column]:
    entry = [] if rows.entry is None else [made_column("entry", rows.entry)]
    return [
        *entry,
        made_column("lower", rows.lower),
        made_column("time", rows.time, unit),
        made_column("count", rows.units),
        Column("status", pd.Series(np.where(rows.cause < 0, "censored", "failed"))),
    ]
