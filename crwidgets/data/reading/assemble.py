"""From a table to the plain columns of life data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arguments import Array, Indices, listing
from ..causes import CENSORED, CLAIMS_ALONE, DataError
from ..modes import checked_modes
from .ages import Ages, plain_numbers, read_ages
from .dates import holds_dates
from .files.workbook import UNSAVED
from .headers import STATUSES, count_hint, header_words
from .layouts.shapes import reshaped
from .numbers import read_numbers
from .options import OMIT, ROLES, Advice, Doubt, Options, advised
from .outcomes.modes import read_modes
from .outcomes.outcomes import Outcomes
from .outcomes.statuses import spellings
from .roles.counts import Endings, find_count, find_named_count
from .roles.endings import check_values, find_endings, undated_survivors
from .roles.groups import labels_groups
from .roles.roles import Roles
from .roles.stacked import find_stack, unstacked
from .roles.times import find_times
from .table import Column, Table
from .words import key, tidy
from .zeros import as_first_interval, failures_at_zero, zeros_in_words

_OF_CLAIMS = re.compile(
    r"claim|warrant|return|\brma\b|\bsold|\bsale|purchas|\bship(ped|ment| )|reklam|reclam|garant"
)


class Reading(NamedTuple):
    """The arguments of ``LifeData``, and the table whose rows they are."""

    fields: dict[str, Any]
    table: Table
    #: The notes as they were made, among which an `Advice` still knows its options.
    notes: Sequence[str] = ()
    is_file: bool = True


def find_roles(table: Table, options: Options) -> Roles:
    """Return the roles that the options give to the columns, ready for ``read_columns`` to find the rest."""
    return Roles(*reshaped(table, options))


def read_columns(roles: Roles) -> Reading:
    """Find the open roles, read each column in its own, and say in the notes how that was done."""
    table, options, columns = roles.table, roles.options, roles.columns
    if options.warranty is not None:
        problem = "the length of a warranty applies only to a warranty chart"
        raise DataError(
            advised(problem, "; for tables of shipments and claims, use read_warranty", warranty=())
        )
    notes = _check_formulas(roles)
    find_named_count(roles)
    if roles.modes:
        return _read_by_mode(roles, notes)
    find_times(roles)
    find_endings(roles)
    stack = find_stack(roles)
    check_values(roles, notes)
    ages = read_ages(roles, notes)
    cause = _read_outcomes(roles, ages, stack is not None, notes)
    failed = np.asarray(cause != CENSORED)
    find_count(roles, Endings(ages.time, ages.lower, cause.codes, failed))
    _check_formulas(roles)
    if "status" not in columns and failed.all():
        notes.append(_no_survivors(columns.get("cause")))
    if failed.all() and _may_be_claims(roles):
        notes.append(CLAIMS_ALONE)
    count, covariates = _count_and_covariates(roles, notes)
    if count is None and stack is None:
        notes += _cautions(roles)
    arrays = {"time": ages.time, "cause": cause, "count": count, "entry": ages.entry, "lower": ages.lower}
    if stack is not None:
        rows, cause, note = unstacked(roles, stack, ages.time, cause)
        arrays = _rows_of(arrays, rows) | {"cause": cause}
        covariates, table = _rows_of(covariates, rows), table.rewritten([], rows, note)
    if options.zero is not None and (zeros := failures_at_zero(arrays)).any():
        found = zeros_in_words(arrays, table, zeros)
        if options.zero == OMIT:
            rows = np.flatnonzero(~zeros)
            arrays, covariates = _rows_of(arrays, rows), _rows_of(covariates, rows)
            table = table.rewritten([], rows, f"Left out as dead on arrival: {found}.")
        else:
            arrays = as_first_interval(arrays, zeros, float(options.zero))
            notes.append(f"Read as failures between the ages 0 and {options.zero:g}: {found}.")
    return _reading(roles, table, arrays | {"covariates": covariates or None}, ages.unit, notes)


def _read_by_mode(roles: Roles, notes: list[str]) -> Reading:
    check_values(roles, notes)
    modes, unit = read_modes(roles, notes)
    time, cause = checked_modes(modes).first_failures(list(modes))
    find_count(roles, Endings(time, None, pd.factorize(cause)[0], cause != CENSORED))
    count, covariates = _count_and_covariates(roles, notes)
    arrays = {"modes": modes, "count": count, "covariates": covariates or None}
    return _reading(roles, roles.table, arrays, unit, notes)


def _count_and_covariates(roles: Roles, notes: list[str]) -> tuple[Array | None, dict[str, Any]]:
    count = plain_numbers(roles, "count").values if "count" in roles.columns else None
    covariates = {column.name: read_covariate(roles, column, notes) for column in roles.covariates()}
    if covariates:
        notes.append(f"Covariates: {listing(covariates)}.")
    return count, covariates


def _reading(roles: Roles, table: Table, arrays: dict[str, Any], unit: str, notes: list[str]) -> Reading:
    used = [f"{mode} = {time.name!r} and {flag.name!r}" for mode, (time, flag) in roles.modes.items()]
    used += [f"{role} = {roles.columns[role].name!r}" for role in ROLES if role in roles.columns]
    notes = [*table.notes, f"Columns: {', '.join(used)}.", *notes]
    fields = arrays | {
        "unit": unit if roles.options.unit is None else roles.options.unit,
        "notes": [str(note) for note in notes],
    }
    if table.calendar is not None:
        fields["calendar"] = table.calendar
    return Reading(fields, table, notes)


def _may_be_claims(roles: Roles) -> bool:
    """Whether the ages come from dates, or a header speaks of sales or claims."""
    is_dated = "start" in roles.columns and holds_dates(roles.columns["start"])
    return is_dated or any(_OF_CLAIMS.search(header_words(column.name)) for column in roles.table.columns)


def _no_survivors(cause: Column | None) -> str:
    if cause is None:
        return "No column marks survivors, so every row is a failure."
    note = f"No value of {cause.name!r} is read as a survivor"
    return advised(note, "; if one is, name it in censored=.", censored=list(spellings(cause).values()))


def _rows_of(columns: dict[str, Any], rows: Indices) -> dict[str, Any]:
    return {name: None if values is None else values.take(rows) for name, values in columns.items()}


def _read_outcomes(roles: Roles, ages: Ages, is_stacked: bool, notes: list[str]) -> pd.Categorical[Any]:
    """Each row's outcome. A column that names the endpoints, or only labels groups, gives no causes."""
    table, columns = roles.table, roles.columns
    count = plain_numbers(roles, "count").values if "count" in columns else np.ones(len(table))
    if (undated := undated_survivors(roles, notes)) is not None:
        ages = ages._replace(survived=ages.survived | undated)
    own_notes: list[str] = []
    outcomes = Outcomes(table, roles.options, ages, count, own_notes)
    cause = outcomes.read(None if is_stacked else columns.get("cause"), columns.get("status"))
    if not is_stacked and labels_groups(roles, cause, notes):
        del columns["cause"]
        own_notes.clear()
        cause = outcomes.read(None, columns.get("status"))
    notes += own_notes
    return cause


def _check_formulas(roles: Roles) -> list[str]:
    """Refuse formulas with no saved value in a column that matters; return a note on those in any other."""
    notes = []
    for column in roles.table.columns:
        if not column.unsaved:
            continue
        problem = f"row {column.unsaved}: column {column.name!r} has formulas with no saved value"
        if column in roles.columns.values() or (column in roles.free() and _may_matter(roles, column)):
            raise DataError(f"{problem}; {UNSAVED}")
        notes.append(f"In {problem.replace(':', ',', 1)}, which are read as blanks.")
    return notes


def _may_matter(roles: Roles, column: Column) -> bool:
    """Whether a column that cannot be seen in full might have an open role."""
    role = {"upper": "time", "from": "lower", "truncation": "entry"}.get(column.meaning, column.meaning)
    if role in STATUSES:
        role = "status"
    elif count_hint(column.name) in ("count", "counting"):
        role = "count"
    if role == "time":
        return not any(
            each.meaning == "time" and each.rank > column.rank for each in roles.table.columns
        ) and roles.is_open("time")
    if role in ROLES:
        return roles.is_open(role)
    # Under a header that is not known, it may be the outcome if no other column is.
    outcomes = [each for each in roles.table.columns if each.meaning in ("cause", *STATUSES)]
    return not column.meaning and not outcomes and roles.is_open("cause") and roles.is_open("status")


def read_covariate(roles: Roles, column: Column, notes: list[str]) -> Any:
    """Numbers where every cell is one, and otherwise tidy text. A data frame's own types are kept."""
    values = column.values
    if values.dtype.kind != "O" or (
        roles.table.rows is None and isinstance(values.dtype, pd.CategoricalDtype)
    ):
        return values
    serial = any(isinstance(cell, str) and cell[:1] == "0" and cell[1:2].isdigit() for cell in column.sample)
    if column.kind == "number" and not serial:
        try:
            numbers = read_numbers(roles.table, column, roles.options.decimal)
        except Doubt as doubt:
            note = f"Covariate {column.name!r} is kept as text"
            notes.append(Advice(f"{note}: {doubt}", f"{note}: {doubt.question}", decimal=()))
        else:
            odd = numbers.bad | numbers.above | numbers.below
            if not odd.any():
                whole = (numbers.values == np.rint(numbers.values)) & (np.abs(numbers.values) < 2**53)
                return numbers.values.astype(np.int64) if whole.all() else numbers.values
            row = int(odd.argmax())
            notes.append(
                f"Covariate {column.name!r} is text: {roles.table.place(row)} has {column.text(row)}."
            )
    if len(values) > 10_000 and not column.keys:
        # So many different texts are identifiers, which are not worth the time to tidy.
        return values
    codes, cells = column.distinct
    return np.array(
        [(tidy(cell) if isinstance(cell, str) else cell) if key(cell) else None for cell in cells],
        dtype=object,
    )[codes]


def _cautions(roles: Roles) -> list[str]:
    """Notes on covariates which suggest that the rows are not single, separate units."""
    notes: list[str] = []
    for column in roles.covariates():
        if re.fullmatch(r"\w* ?weights|(case|sampl\w+) weight", header_words(column.name)):
            note = f"{column.name!r} is kept as a covariate"
            text = f"{note}; to weight by it, pass weights= to fit."
            notes.append(Advice(text, f"{note}, and does not weight the fits.", count=[column.name]))
    names = [column for column in roles.covariates() if column.meaning == "unit"]
    repeated = [column for column in names if column.values.iloc[:10_000].dropna().duplicated().any()]
    if repeated and "entry" not in roles.columns:
        note = f"Values of {repeated[0].name!r} repeat, yet each row is read as a unit of its own."
        notes.append(advised(note, " For repeated events on the same systems, use EventHistory."))
    return notes
