"""The times and flags of each mode, each pair read as a plain time and status are."""

from dataclasses import replace

import numpy as np

from ....arguments import Array, Mask, listing, plural
from ...causes import CENSORED, DataError
from ..ages import read_ages
from ..layouts.pairs import as_status
from ..options import Advice, Doubt
from ..roles.roles import Roles
from ..table import Column, Table
from ..words import BLANKS
from .outcomes import Outcomes
from .statuses import split_status


def read_modes(roles: Roles, notes: list[str]) -> tuple[dict[str, tuple[Array, Mask]], str]:
    """Each mode's times, with NaN where it was not observed, and its failures; and the unit of time."""
    modes, units = {}, {}
    for name, (time, flag) in roles.modes.items():
        status = as_status(flag, time)
        seen = ~time.rows_with(BLANKS)
        if not seen.any():
            raise DataError(f"column {time.name!r} has no times; leave out the mode {name!r}")
        ages, failed = np.full(len(seen), np.nan), np.zeros(len(seen), dtype=bool)
        ages[seen], failed[seen], units[time.name] = _read_pair(roles, time, status, seen, notes)
        if not seen.all():
            _refuse_undated_failures(roles, time, status, ~seen)
            notes.append(_unseen(roles.table, name, time, ~seen, is_suspect=bool(failed[seen].all())))
        modes[name] = ages, failed
    stated = {name: unit for name, unit in units.items() if unit}
    if len(set(stated.values())) > 1:
        raise DataError(f"the columns {listing(stated)} must have one unit, not {listing(stated.values())}")
    return modes, next(iter(stated.values()), "")


def _read_pair(
    roles: Roles, time: Column, status: Column, seen: Mask, notes: list[str]
) -> tuple[Array, Mask, str]:
    rows = np.flatnonzero(seen)
    table = roles.table.rewritten([time.take(rows), status.take(rows)], rows, "")
    options = replace(
        roles.options, modes=None, count=None, covariates=None, time=time.name, status=status.name
    )
    ages = read_ages(Roles(table, options), notes)
    outcomes = Outcomes(table, options, ages, np.ones(len(rows)), notes)
    try:
        cause = outcomes.read(None, table.columns[1])
    except Doubt as doubt:
        # A flag cannot become a cause or a count here.
        choices = {text: way for text, way in doubt.choices.items() if not way.keys() & {"status", "left"}}
        raise Doubt(doubt.question, choices) from None
    if ages.lower is not None:
        table.refuse(ages.lower < ages.time, table.columns[0], "an exact time")
    if len(set(cause) - {CENSORED}) > 1:
        values = listing(sorted(status.keys - BLANKS))
        problem = f"column {status.name!r} must only say whether the mode failed, but it holds {values}"
        raise DataError(Advice(f"{problem}; name its failures with failed=", problem, failed=()))
    return ages.time, np.asarray(cause != CENSORED), ages.unit


def _refuse_undated_failures(roles: Roles, time: Column, status: Column, unseen: Mask) -> None:
    if (unseen & ~status.rows_with(BLANKS)).any():
        failures, _ = split_status(status, None, roles.options, {})
        roles.table.refuse(unseen & status.rows_with(failures), time, "the time of the failure")


def _unseen(table: Table, name: str, time: Column, rows: Mask, is_suspect: bool) -> str:
    note = (
        f"{time.name!r} is blank in {plural(rows.sum(), 'row')}, such as {table.place(int(rows.argmax()))}. "
        f"Mode {name!r} was not observed there, so the first failure of such a unit is censored at age 0."
    )
    if is_suspect:
        note += (
            " If a blank means that the part survived, write the age that it reached, or the fit is wrong."
        )
    return note
