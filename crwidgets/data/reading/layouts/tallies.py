"""Life tables: a row for each time, with the numbers of failures and of survivors side by side."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ....arguments import Array
from ..headers import count_hint, header_words, side
from ..options import Options
from ..table import Column, Table, made_column
from ..words import pattern
from .lists import amounts

#: Survivors under any other header may be counted again at the next time, and so may be no tally.
_LEAVING = pattern(r"cens[ou]r|cenzur|zensier|suspen|sospe|remov|withdr|цензур|删失|打ち?切")


def from_tallies(table: Table, options: Options) -> Table | None:
    """Stack a life table; None if the table is not one."""
    asked = options.layout == "tallies"
    failures = tally_columns(table, "failed")
    survivors = tally_columns(table, "survived") or _removals(table)
    if not asked:
        survivors = [column for column in survivors if is_final(column)]
    if not failures or len(survivors) != 1 or options.layout not in (None, "tallies"):
        return None
    tallies = [*failures, *survivors]
    others = [column for column in table.columns if column not in tallies]
    told = options.status is not None or options.count or options.time in [each.name for each in tallies]
    if (told and not asked) or any(each.meaning in ("count", "status", "event", "censor") for each in others):
        return None
    values = np.array([amounts(table, column, options) for column in tallies])
    if len(failures) == 1 and (np.nansum(values, axis=0) == 1).all():
        # Two flags that agree: one of them is the status.
        return replace(table, columns=[column for column in table.columns if column not in survivors])
    if not (values > 0).any() or (len(failures) > 1 and np.nanmax(values) <= 1):
        return None
    if len(failures) > 1:
        failures, failed = without_sum(failures, values[:-1])
        values = np.vstack([failed, values[-1]])
    names = ["failed"] if len(failures) == 1 else [column.name for column in failures]
    headers = " and ".join(repr(column.name) for column in [*failures, *survivors])
    note = f"{headers} hold the counts of failures and of survivors."
    return tallied(table, others, dict(zip([*names, "censored"], values, strict=True)), note)


def without_sum(failures: list[Column], values: Array) -> tuple[list[Column], Array]:
    """Drop a column of failures that adds up the others, across the modes or down the rows."""
    counts = np.nan_to_num(values)
    for at, own in enumerate(counts):
        rest = np.delete(counts, at, axis=0).sum(axis=0)
        if (own == rest).all() or (own == rest.cumsum()).all():
            return [*failures[:at], *failures[at + 1 :]], np.delete(values, at, axis=0)
    return failures, values


def tallied(table: Table, kept: list[Column], counts: dict[str, Array], note: str) -> Table:
    """A table with the ``kept`` columns and a row for each outcome of each row that has any units."""
    values = np.array(list(counts.values()))
    rows, outcome = np.nonzero(values.T > 0)
    role = "status" if len(counts) == 2 else "cause"
    columns = [column.take(rows) for column in kept]
    columns.append(made_column("count", values[outcome, rows]))
    columns.append(Column(role, pd.Series(np.array(list(counts))[outcome])))
    return table.rewritten(columns, rows, note)


def tally_columns(table: Table, sense: str) -> list[Column]:
    """The numeric columns headed like "Failures" or "Number suspended"."""
    found = []
    for column in table.columns:
        counted = count_hint(column.name) == "counting" and side(column.name) == sense
        headed = column.meaning == sense or (counted and column.meaning not in ("time", "censor"))
        if headed and column.kind == "number":
            found.append(column)
    return found


def _removals(table: Table) -> list[Column]:
    words = ("removed", "removals", "withdrawn", "withdrawals", "n censor")
    return [
        each for each in table.columns if each.kind == "number" and header_words(each.name).endswith(words)
    ]


def is_final(column: Column) -> bool:
    """Whether a header says that its survivors leave the study, and are not counted again."""
    return _LEAVING.search(header_words(column.name)) is not None
