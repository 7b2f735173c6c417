"""Rows that hold the sums of the others, with no label that says so."""

import numpy as np

from ....arguments import Indices
from ..cells import as_number
from ..numbers import plain_values
from ..options import Doubt, Options, advised
from ..table import Column, Table
from ..words import key

#: A sum of so many rows is no coincidence, and one of fewer than so many is not worth a question.
_SURE, _FEW = 6, 4


def without_totals(table: Table, options: Options) -> Table:
    """Leave out a row of totals at the end or the top, and one under each block of rows."""
    rows = np.arange(len(table))
    if options.totals is False or len(table) < 2:
        return table
    found = []
    if options.totals or _is_total(table, options, rows[-1], rows[:-1], ask=True):
        found.append(len(table) - 1)
    elif _is_total(table, options, 0, rows[1:]):
        found.append(0)
    if table.rows is not None and len(table) <= 2000:
        blocks = np.split(rows, np.flatnonzero(np.diff(table.rows) > 1) + 1)
        if 1 < len(blocks) <= 50:
            found += [block[-1] for block in blocks if _is_total(table, options, block[-1], block[:-1])]
    if not found:
        return table
    kept = np.setdiff1d(rows, found)
    places = ", ".join(table.place(row) for row in sorted(set(found)))
    remedy = "; if they are data, pass totals=False."
    note = advised(f"The totals in {places} are left out", remedy, totals=())
    return table.rewritten([column.take(kept) for column in table.columns], kept, note)


def _is_total(table: Table, options: Options, row: int, parts: Indices, ask: bool = False) -> bool:
    if len(parts) < 2:
        return False
    numeric = [column for column in table.unindexed()[:50] if column.kind == "number"]
    sums = [column for column in numeric if _is_sum(table, options, column, row, parts)]
    if not sums:
        return False
    sums += [
        column
        for column in numeric
        if column not in sums and _is_weighted_sum(table, options, column, sums[0], row, parts)
    ]
    rest = [column for column in table.unindexed() if column not in sums and column.kind != "empty"]
    gaps = [column for column in rest if _is_gap(column, row, parts)]
    if any(_ends_intervals(table, options, column, sums[0], row) for column in gaps):
        return False
    plain = [
        column
        for column in rest
        if column not in gaps and not _is_summary(table, options, column, row, parts)
    ]
    if len(sums) > 1 and len(parts) >= _FEW and len(plain) < len(sums):
        return True
    if plain:
        return False
    if gaps or (len(sums) > 1 and len(parts) > 2) or len(parts) >= _SURE:
        return True
    # Three round numbers, such as 100, 200 and 300, add up to a fourth by chance.
    total = _value(sums[0].values.iloc[row])
    if ask and (len(parts) >= _FEW or (len(parts) == 3 and total > 50 and total % 10)):
        choices = {"a total, to be left out": {"totals": True}, "a unit": {"totals": False}}
        question = (
            f"{table.place(row)}: {sums[0].text(row)} is the sum of column {sums[0].name!r}. Is it a total?"
        )
        raise Doubt(question, choices)
    return False


def _value(cell: object) -> float:
    """The smaller reading of a cell; 0 if it is no number."""
    number = as_number(cell)
    return min(number.readings.values()) if number and cell == cell else 0.0


def _is_sum(table: Table, options: Options, column: Column, row: int, parts: Indices) -> bool:
    own = as_number(column.values.iloc[row : row + 1].tolist()[0])
    # A few rows rule out most columns, so that a long one need not be read.
    if (
        own is None
        or not max(own.readings.values()) >= sum(map(_value, column.values.iloc[parts[:20]].tolist())) * 0.999
    ):
        return False
    values = plain_values(table, column, options.decimal)
    summed = values[parts][np.isfinite(values[parts])]
    return (summed > 0).sum() > 1 and bool(np.isclose(values[row], summed.sum(), rtol=1e-6, atol=0))


def _is_weighted_sum(
    table: Table, options: Options, column: Column, count: Column, row: int, parts: Indices
) -> bool:
    """Whether a cell adds up its column with each row counted so many times, as a total time on test does."""
    values, counts = (plain_values(table, each, options.decimal) for each in (column, count))
    return bool(values[row] > 0 and np.isclose(values[row], np.nansum((values * counts)[parts]), rtol=1e-6))


def _is_gap(column: Column, row: int, parts: Indices) -> bool:
    """Whether the row lacks what every other has: a number, or any entry at all."""
    cell = column.values.iloc[row : row + 1].tolist()[0]
    lacking = not key(cell) or (column.kind == "number" and as_number(cell) is None)
    return lacking and all(key(other) for other in column.values.iloc[parts[:2000]].tolist())


def _ends_intervals(table: Table, options: Options, gap: Column, column: Column, row: int) -> bool:
    """Whether a blank is the open end of a last interval, which begins where the others end."""
    if gap.kind != "number":
        return False
    starts, ends = (plain_values(table, each, options.decimal) for each in (column, gap))
    return bool(starts[row] == np.nanmax(ends) and not (starts > ends).any())


def _is_summary(table: Table, options: Options, column: Column, row: int, parts: Indices) -> bool:
    """Whether a cell could stand in a row of totals: a blank, a mean, or a label that no other row has."""
    codes, cells = column.distinct
    if not key(cells[codes[row]]):
        return True
    if column.kind == "number":
        values = plain_values(table, column, options.decimal)
        others = values[parts][np.isfinite(values[parts])]
        return len(set(others)) > 1 and bool(np.isclose(values[row], others.mean(), rtol=0.005))
    return not (codes[parts] == codes[row]).any() and len(np.unique(codes[parts])) < len(parts)
