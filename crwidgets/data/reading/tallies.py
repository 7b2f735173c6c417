"""Tables with failures and survivors side by side, rewritten with a row for each."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...arguments import Array
from .numbers import read_numbers
from .options import Options
from .table import Column, Table
from .words import header_unit, header_words, meaning


def stacked(table: Table, options: Options) -> Table:
    """Stack a life table (time, failures, suspensions) or two lists of times; leave any other table alone."""
    failures, survivors = _side(table, "failed"), _side(table, "survived")
    if failures is None or survivors is None:
        return table
    others = [column for column in table.columns if column not in (failures, survivors)]
    told = options.status is not None or options.count or options.time in (failures.name, survivors.name)
    if told or any(column.meaning in ("count", "status", "event", "censor") for column in others):
        return table
    lists = all(column.kind == "empty" for column in others)
    if not lists and (failures.meaning, survivors.meaning) != ("failed", "survived"):
        return table
    values = np.array([_amounts(table, column, options) for column in (failures, survivors)])
    if not lists and (np.nansum(values, axis=0) == 1).all():
        # Two flags that agree: one of them is the status.
        return replace(table, columns=[column for column in table.columns if column is not survivors])
    side, rows = np.nonzero(~np.isnan(values)) if lists else np.nonzero(values.T > 0)[::-1]
    if not len(rows):
        return table
    columns = [Column(each.name, each.values.iloc[rows], each.unit, each.named) for each in others]
    name, unit = ("time", header_unit(failures.name)) if lists else ("count", "")
    columns.append(Column(name, pd.Series(values[side, rows]), unit))
    columns.append(Column("status", pd.Series(np.array(["failed", "censored"])[side])))
    note = f"{failures.name!r} and {survivors.name!r} hold the {name}s of failures and of survivors."
    numbers = rows + 1 if table.rows is None else table.rows[rows]
    return Table(columns, numbers, table.separator, [*table.notes, note])


def _amounts(table: Table, column: Column, options: Options) -> Array:
    numbers = read_numbers(table, column, options.decimal)
    table.refuse(numbers.bad | numbers.below | (numbers.values < 0), column, "a number that is not negative")
    return numbers.values


def _side(table: Table, sense: str) -> Column | None:
    """The one numeric column headed like "Failures" or "Failure times"."""
    found = []
    for column in table.columns:
        words = header_words(column.name).removesuffix(" times").removesuffix(" time")
        # Survivors at each inspection are counted again at the next: they are no tally.
        if meaning(words)[0] == sense and not words.endswith(("alive", "running", "survived", "survivors")):
            found.append(column)
    return found[0] if len(found) == 1 and found[0].kind == "number" else None
