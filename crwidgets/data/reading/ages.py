"""Each row's ages: its time, the lower bound of a failure, and its entry."""

from typing import NamedTuple

import numpy as np

from ...arguments import Array, Mask
from ..causes import DataError
from .cells import is_duration
from .dates import days_between, days_in, holds_dates, unit_ratio
from .durations import holds_clocks
from .headers import header_unit
from .numbers import Numbers, read_numbers
from .options import Advice, Doubt, advised
from .outcomes.censoring import EXACT, INTERVAL, LEFT, kinds_of
from .outcomes.statuses import keys_of, spellings
from .roles.bounds import coded_open_ends
from .roles.roles import Roles
from .table import Column


class Ages(NamedTuple):
    """The ages of the rows. In ``lower``, NaN marks an exact time."""

    time: Array
    #: The rows whose time says that they survived.
    survived: Mask
    unit: str
    lower: Array | None = None
    entry: Array | None = None
    #: The rows that ended after the last date of observation, and so survived whatever their outcome.
    late: Mask | None = None


def read_ages(roles: Roles, notes: list[str]) -> Ages:
    """Read the columns of ages, and any column that says how a failure is censored."""
    kinds = _kinds(roles, notes)
    ages = _elapsed(roles, notes) if "start" in roles.columns else _times(roles, kinds, notes)
    if "entry" in roles.columns:
        entry = _in_asked_unit(roles, "entry")
        if np.isnan(entry).any():
            notes.append(f"A blank in {roles.columns['entry'].name!r} is entry at age 0.")
        ages = ages._replace(entry=np.nan_to_num(entry))
    lower = ages.lower
    if kinds[LEFT].any():
        lower = np.full(len(ages.time), np.nan) if lower is None else lower
        lower = np.where(kinds[LEFT] & ~(lower < ages.time), 0.0, lower)
    if lower is not None and ages.entry is not None and (kinds[LEFT].any() or roles.bounded):
        # No failure is seen before the unit came under observation.
        lower = np.where(lower == 0, ages.entry, lower)
    return ages._replace(lower=lower)


def _numbers(roles: Roles, role: str) -> Numbers:
    column = roles.columns[role]
    unit = None if role == "count" else roles.options.unit or ""
    numbers = read_numbers(roles.table, column, roles.options.decimal, unit)
    if role == "lower":
        numbers = numbers._replace(values=np.where(np.isneginf(numbers.values), 0, numbers.values))
    if role == "time" and roles.bounded:
        is_open = coded_open_ends(roles.values(roles.columns["lower"]), numbers.values)
        numbers = numbers._replace(values=np.where(is_open, np.inf, numbers.values))
    roles.table.refuse(numbers.bad, column, f"a number of {numbers.unit}" if numbers.unit else "a number")
    roles.table.refuse(numbers.values < 0, column, "a number that is not negative")
    return numbers


def plain_numbers(roles: Roles, role: str, blanks: bool = False) -> Numbers:
    """The column of a role, which must hold finite numbers with no marks on them."""
    numbers = _numbers(roles, role)
    bad = np.isinf(numbers.values) if blanks else ~np.isfinite(numbers.values)
    roles.table.refuse(bad | numbers.above | numbers.below, roles.columns[role], "a number")
    return numbers


def _ratio(roles: Roles, role: str, numbers: Numbers) -> float:
    """What converts a column to the unit that was asked for, if it holds durations or stands beside dates."""
    column = roles.columns[role]
    if "start" in roles.columns and holds_dates(roles.columns["start"]):
        return unit_ratio(numbers.unit or column.unit or header_unit(column.header), roles.options.unit)
    return unit_ratio(numbers.unit, roles.options.unit) if any(map(is_duration, column.sample)) else 1.0


def _in_asked_unit(roles: Roles, role: str) -> Array:
    numbers = plain_numbers(roles, role, blanks=True)
    return numbers.values * _ratio(roles, role, numbers)


def _kinds(roles: Roles, notes: list[str]) -> dict[str, Mask]:
    """The rows that are said to be left-censored, interval-censored and exact."""
    options = roles.options
    rows = {kind: np.zeros(len(roles.table), dtype=bool) for kind in (LEFT, INTERVAL, EXACT)}
    outcomes = [roles.columns[role] for role in ("status", "cause") if role in roles.columns]
    spare = [column for column in roles.free() if options.status != "" and kinds_of(column)]
    for column in [*outcomes, *spare]:
        told = keys_of(options.failed) | keys_of(options.censored)
        kinds = {name: kind for name, kind in kinds_of(column).items() if name not in told}
        if column in outcomes[:1]:
            kinds |= dict.fromkeys(keys_of(options.left) & column.keys, LEFT)
        for name, text in spellings(column).items() if kinds else []:
            kind = kinds.get(name, "")
            if kind == LEFT and column.is_in_file:
                notes.append(f"In {column.name!r}, {text!r} marks a failure at some age before the time.")
            elif kind == INTERVAL and "lower" not in roles.columns:
                raise _unbounded(roles, column, text)
            if kind in rows:
                rows[kind] |= column.rows_with({name})
    return rows


def _unbounded(roles: Roles, column: Column, text: str) -> Doubt:
    """Ask where the intervals begin."""
    time = roles.values(roles.columns["time"]) if "time" in roles.columns else np.inf
    numeric = [each for each in roles.free() if each.kind == "number" and roles.is_open("lower")]
    choices: dict[str, dict[str, object]] = {
        f"at the age in {each.name}": {"lower": each.name}
        for each in numeric
        if not (roles.values(each) > time).any()
    }
    choices["at age 0"] = {"left": [*(roles.options.left or []), text]}
    choices["take the time as exact"] = {"failed": [*(roles.options.failed or []), text]}
    return Doubt(
        f"Column {column.name!r} marks some rows as {text!r}. Where do their intervals begin?", choices
    )


def _times(roles: Roles, kinds: dict[str, Mask], notes: list[str]) -> Ages:
    column, numbers = roles.columns["time"], _numbers(roles, "time")
    time = numbers.values * _ratio(roles, "time", numbers)
    ages = Ages(time, numbers.above, numbers.unit or column.unit or header_unit(column.header))
    if not ages.unit and holds_clocks(column):
        note = f"A time such as 1:30 in {column.name!r} is 1.5 hours or minutes"
        notes.append(advised(note, "; pass unit= to say which.", unit=["hours", "minutes"]))
    if ages.survived.any():
        notes.append(f"A time such as {column.text(int(ages.survived.argmax()))} is a survivor.")
    if "lower" in roles.columns:
        ages = _with_bounds(roles, ages, kinds, notes)
    if numbers.below.any():
        notes.append(
            f"A time such as {column.text(int(numbers.below.argmax()))} is a failure before that age."
        )
        ages = ages._replace(lower=np.where(numbers.below, 0.0, np.nan if ages.lower is None else ages.lower))
    roles.table.refuse(~np.isfinite(ages.time), column, "a number")
    return ages


def _with_bounds(roles: Roles, ages: Ages, kinds: dict[str, Mask], notes: list[str]) -> Ages:
    low, high = roles.columns["lower"], roles.columns["time"]
    lower = _in_asked_unit(roles, "lower")
    # A row with one bound only has its time there, whichever column holds it.
    endless = ~np.isfinite(ages.time) & ~np.isnan(lower)
    time = np.where(endless, lower, ages.time)
    survived = endless & ~kinds[LEFT] & ~kinds[EXACT]
    if survived.any():
        row = int(survived.argmax())
        end = f"{high.text(row)} in" if np.isfinite(roles.values(high)[row]) else "no"
        notes.append(f"A row with {end} {high.name!r} survived to {low.name!r}.")
    blank = np.isnan(lower)
    if kinds[LEFT].any() or kinds[INTERVAL].any():
        blank &= ~kinds[EXACT] & ~kinds[LEFT]
    if blank.any():
        if roles.bounded or roles.options.lower or high.meaning == "upper" or survived.any():
            notes.append(f"A blank in {low.name!r} marks a failure at some age before the time.")
            lower = np.where(blank, 0.0, lower)
        else:
            note = f"A blank in {low.name!r} marks an exact time"
            notes.append(advised(note, f"; if it is age 0, pass lower={low.name!r}.", lower=[low.name]))
    return Ages(time, ages.survived | survived, ages.unit, lower)


def _elapsed(roles: Roles, notes: list[str]) -> Ages:
    """Ages as the difference of two dates, or of two readings of a meter."""
    start = roles.columns["start"]
    if "time" in roles.columns:
        plain = "the ages come from one column of times, or from a start and an end, but not from both"
        text = "pass either time=, or start= and end=, not both"
        raise DataError(Advice(text, plain, time=(), start=(), end=()))
    lower = _in_asked_unit(roles, "lower") if "lower" in roles.columns else None
    if (holds_dates(start) or start.kind != "number") and not holds_clocks(start):
        time, running, late = days_between(roles.table, start, roles.columns.get("end"), roles.options)
        time = time * unit_ratio("days", roles.options.unit)
        if roles.options.unit and days_in(roles.options.unit) is None:
            notes.append(
                f"The ages are numbers of days: dates cannot be converted to {roles.options.unit!r}."
            )
        if running.any():
            notes.append(f"A row with no end date survived to {roles.options.until}.")
        if late.any():
            place, until = roles.table.place(int(late.argmax())), roles.options.until
            notes.append(
                f"Rows that end after {until} ({late.sum():,}, such as {place}) survived to that date."
            )
        if lower is not None:
            # A unit that failed in an interval is known to have survived only to its beginning.
            time = np.where(late, np.fmin(time, lower), time)
            lower = np.where(late, np.nan, lower)
        return Ages(time, running, "days", lower, late=late)
    if roles.options.until:
        problem = f"needs dates, but {start.name!r} holds numbers"
        text = f"until={roles.options.until!r} {problem}"
        raise DataError(Advice(text, f"a date for the end of observation {problem}", start=(), until=()))
    end = roles.columns["end"]
    ends = plain_numbers(roles, "end")
    time = _difference(ends.values, plain_numbers(roles, "start").values)
    roles.table.refuse(time < 0, end, f"a number no smaller than that in {start.name!r}")
    unit = end.unit or header_unit(end.name) or ends.unit
    return Ages(time, np.zeros(len(time), dtype=bool), unit, lower)


def _difference(end: Array, start: Array) -> Array:
    """Subtract, and round to the readings' own decimals, so that 10.3 - 10.1 and 5.2 - 5.0 are tied."""
    readings = np.concatenate([end, start])
    if readings.max() < 1e15:
        for decimals in range(15):
            if (np.round(readings, decimals) == readings).all():
                return np.round(end - start, decimals)
    return end - start
