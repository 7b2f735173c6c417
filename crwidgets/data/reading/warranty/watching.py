"""For how long a chart's shipments were watched: from which age, to which period, and to which age."""

from __future__ import annotations

import numpy as np

from ....arguments import Array, Mask, plural
from ...calendar import Calendar
from ...causes import DataError
from ..options import NO_LIMIT, Advice, Doubt, Options, advised
from .charts import Chart
from .periods import period_name, to_moments, until_day

#: If so many returns were to be expected, it is no chance that there are none.
SURE = 8
#: With so many returns in the period after their shipment, a few would have come in its own.
_MANY = 60
#: Usual warranties are multiples of so many periods.
_STEPS = {"M": 3, "Q": 2, "W": 13}


def service_starts(chart: Chart, returns: Array, notes: list[str]) -> Array:
    """The moment at which each shipment entered service."""
    own, written = chart.lag == 0, ~np.isnan(chart.returns)
    is_written = (own & written).sum() == len(chart.shipped) and returns[chart.lag == 1].sum() < _MANY
    if returns[own].any() or is_written:
        notes.append(
            "Returns begin in the period of the shipment. Sales are taken to be spread through that period, "
            "so it holds half a period of service."
        )
        return np.round(chart.middle, 4)
    notes.append(
        "A return in a shipment's kth period failed between the ages k - 1 and k, and the rest survive to "
        "its last period."
    )
    return chart.shipped + 1


def last_moment(chart: Chart, returns: Array, options: Options, notes: list[str]) -> float:
    """The end of the last period that has come. Those still to come may be blank or hold zeros."""
    last = chart.period[~np.isnan(chart.returns)].max()
    latest = chart.period[returns > 0].max() if returns.any() else last
    if options.until:
        return _given_end(chart, returns, options, latest, notes)
    recent = returns[chart.period > latest - 3].sum() / 3
    newest = min(max(chart.shipped.max(), latest), last)
    end = next(each for each in (last, newest, latest) if recent * (each - latest) < SURE)
    if end < chart.period.max() and not chart.by_age:
        name = chart.cells[int((chart.period[0] > end).argmax())].name
        note = f"The columns from {name!r} on have no returns, and are read as periods still to come"
        remedy = "; if they have passed, give the last one in until=."
        notes.append(advised(note, remedy, until=[chart.cells[-1].name]) if chart.freq else f"{note}.")
    return float(end + 1)


def _given_end(chart: Chart, returns: Array, options: Options, latest: float, notes: list[str]) -> float:
    assert options.until
    if not (chart.freq and chart.has_year):
        problem = "a date for the end of observation needs a chart whose periods have dates, with the year"
        raise DataError(advised(problem, "; leave out until=", until=()))
    example = period_name(latest, chart.freq)
    end = float(to_moments(until_day(options.until, options.dayfirst, example), chart.freq))
    if end < latest:
        end = np.floor(end)  # The chart has gone on, so its column holds the whole of that period.
    if not chart.shipped.min() < end <= chart.period.max() + 1:
        span = " to ".join(
            period_name(each, chart.freq) for each in (chart.shipped.min(), chart.period.max())
        )
        problem = f"{options.until!r} is outside the chart, which runs from {span}"
        raise DataError(Advice(f"until={problem}", problem, until=[example]))
    if late := returns[chart.period >= end].sum():
        notes.append(f"Left out as later than {options.until}: {plural(late, 'return')}.")
    return end


def check_gaps(chart: Chart, returns: Array, end: float) -> None:
    """Refuse a period that has no column or no entry, unless it may well have had no returns."""
    written = np.unique(chart.period[~np.isnan(chart.returns) & (chart.period < end)])
    for at in np.flatnonzero(np.diff(written) > 1) if not chart.by_age else []:
        if min(returns[chart.period == side].sum() for side in written[at : at + 2]) >= SURE:
            name = chart.cells[int((chart.period[0] == written[at]).argmax())].name
            raise DataError(
                f"the warranty chart lacks the period after {name!r}; write 0 if it had no returns"
            )


def warranty_of(
    chart: Chart, returns: Array, units: Array, start: Array, calendar: Calendar, notes: list[str]
) -> float:
    """The age after which the chart records no returns, where the older shipments' cells show one."""
    inside = (chart.period + 1 > start[:, None]) & (chart.period < calendar.end)
    written = inside & ~np.isnan(chart.returns)
    if not returns[inside].any():
        return np.inf
    has_gaps = (inside & ~written & (chart.lag < chart.lag[written].max())).any()
    writes_zeros = (chart.returns[written] == 0).any()
    for marks in (written, inside & (returns > 0)):
        lag = chart.lag[marks].max()
        unseen = np.maximum(np.ceil(calendar.end) - 1 - chart.shipped - lag, 0) @ units
        expected = unseen * _rate(returns, units, inside & (chart.lag > lag - 3) & (chart.lag <= lag))
        age = _age_limit(chart, lag, start) * calendar.length
        is_plain = writes_zeros or not has_gaps or lag == chart.lag.max()
        if unseen and marks is written and is_plain:
            note = f"No shipment has an entry past the age {age:g}, which is taken as the end of the warranty"
            notes.append(advised(note, "; if it is not, pass warranty=.", warranty=[f"{age:g}", NO_LIMIT]))
            return age
        if expected >= SURE:
            question = f"The warranty chart has no returns past the age {age:g}. Does the warranty end there?"
            raise Doubt(question, {"yes": {"warranty": age}, "no, none failed": {"warranty": NO_LIMIT}})
    return np.inf


def _rate(returns: Array, units: Array, cells: Mask) -> float:
    """The returns for each unit and period, in some of the cells."""
    return float(returns[cells].sum() / max(cells.sum(axis=1) @ units, 1))


def _age_limit(chart: Chart, lag: float, start: Array) -> float:
    """The age in periods at which a last column ends. A warranty may end halfway through it."""
    is_spread = (start < chart.shipped + 1).any()
    step = _STEPS.get(chart.freq[:1] or "M", 1)
    return float(lag + 0.5 if is_spread and (lag % step or not lag) else lag)
