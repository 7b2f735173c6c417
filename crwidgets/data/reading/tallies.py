"""Tables with failures and survivors side by side, rewritten with a row for each."""

import numpy as np
import pandas as pd

from .numbers import read_numbers
from .options import Options
from .table import Column, Table
from .words import header_unit, header_words, meaning


def stacked(table: Table, options: Options) -> Table:
    """Stack a life table (time, failures, suspensions) or two lists of times; leave any other table alone."""
    failures, survivors = _side(table, "failed"), _side(table, "survived")
    if failures is None or survivors is None or options.status is not None or options.count or options.start:
        return table
    others = [column for column in table.columns if column not in (failures, survivors)]
    if any(column.meaning in ("count", "status", "event", "censor") for column in others) or options.time in (
        failures.name,
        survivors.name,
    ):
        return table
    lists = not any(column.kind != "empty" for column in others)
    if not lists and not (failures.meaning == "failed" and survivors.meaning == "survived"):
        return table
    values = []
    for column in (failures, survivors):
        numbers = read_numbers(table, column, options.decimal)
        table.refuse(numbers.bad | (numbers.values < 0), column, "a number that is not negative")
        values.append(numbers.values)
    if not lists and (np.nan_to_num(values).sum(axis=0) == 1).all():
        # Two flags that agree: one of them is the status.
        return Table(
            [column for column in table.columns if column is not survivors],
            table.rows,
            table.separator,
            table.notes,
        )
    side, rows = np.nonzero(~np.isnan(values) if lists else np.array(values) > 0)
    if not len(rows):
        return table
    order = np.arange(len(rows)) if lists else np.argsort(rows, kind="stable")
    side, rows = side[order], rows[order]
    columns = [Column(each.name, each.values.iloc[rows], each.unit, each.named) for each in others]
    amounts = pd.Series(np.array(values)[side, rows])
    columns.append(Column("time" if lists else "count", amounts, header_unit(failures.name) if lists else ""))
    columns.append(Column("status", pd.Series(np.array(["failed", "censored"])[side])))
    what = "times" if lists else "numbers"
    note = f"{failures.name!r} and {survivors.name!r} hold the {what} of failures and of survivors."
    return Table(
        columns, rows + 1 if table.rows is None else table.rows[rows], table.separator, [*table.notes, note]
    )


def _side(table: Table, sense: str) -> Column | None:
    """The one numeric column headed like "Failures" or "Failure times"."""
    found = []
    for column in table.columns:
        words = header_words(column.name).removesuffix(" times").removesuffix(" time")
        # Survivors at each inspection are counted again at the next: they are no tally.
        if meaning(words)[0] == sense and not words.endswith(("alive", "running", "survived", "survivors")):
            found.append(column)
    return found[0] if len(found) == 1 and found[0].kind == "number" else None
