"""The times of failures and of survivors side by side, each perhaps with its counts and the modes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ....arguments import Array, Mask
from ..headers import count_hint, header_unit, side
from ..numbers import are_whole, plain_values, read_numbers
from ..options import Doubt, Options
from ..table import Column, Table, made_column
from ..words import key


class _List(NamedTuple):
    time: Column
    units: Column | None
    #: Columns of text that are filled in for this list alone, such as the modes.
    extras: list[Column]

    @property
    def side(self) -> str:
        """Which units the headers speak of."""
        names = [self.time.name, self.time.group, self.units.name if self.units else ""]
        return next(filter(None, map(side, names)), "")


def from_lists(table: Table, options: Options) -> Table | None:
    """Stack two lists, of which ``time`` may name the failures; None if the table is not made of two."""
    asked = options.layout == "lists"
    if not asked and (options.layout or options.time or options.count or options.status is not None):
        return None
    lists = _two_lists(table, options)
    if lists is None:
        return None
    sides = [each.side for each in lists]
    if asked and options.time:
        first_failed = table.find(options.time, "time") is lists[0].time
    elif "survived" in sides and sides[0] != sides[1]:
        first_failed = sides[1] == "survived"
    elif asked or (_is_ragged(lists) and all(each.units for each in lists)):
        choices = {
            f"{each.time.name} holds the failures": {"layout": "lists", "time": each.time.name}
            for each in lists
        }
        question = "Two lists of times stand side by side. Are they those of failures and of survivors?"
        raise Doubt(question, choices | {"no: each row is one record": {"layout": "rows"}})
    else:
        return None
    failures, survivors = lists if first_failed else lists[::-1]
    return _stacked(table, options, failures, survivors)


def _filled(column: Column) -> Mask:
    codes, cells = column.distinct
    return np.array([key(cell) not in ("", "na") for cell in cells])[codes]


def _is_ragged(lists: list[_List]) -> bool:
    """Whether both lists begin at the top and have no holes, and one is the longer."""
    rows = [_filled(each.time) for each in lists]
    return all(each[: each.sum()].all() for each in rows) and rows[0].sum() != rows[1].sum()


def _two_lists(table: Table, options: Options) -> list[_List] | None:
    columns = [column for column in table.unindexed() if column.kind != "empty"]
    numeric = [column for column in columns if column.kind == "number"]
    if len(numeric) not in (2, 3, 4) or len(columns) > len(numeric) + 2:
        return None
    if len(table) > 2000 and not any(side(column.name) == "survived" for column in numeric):
        return None
    groups = _grouped(table, options, numeric)
    if groups is None:
        return None
    lists = [_List(time, count, []) for time, count in groups]
    for column in columns:
        if column.kind != "number":
            # Text goes with a list if it names a cause, or if it ends where that list does.
            owners = [each for each in lists if not (_filled(column) & ~_filled(each.time)).any()]
            if not owners or not (column.meaning == "cause" or (len(owners) == 1 and _is_ragged(lists))):
                return None
            if not _is_ragged(lists) and not all(each.units for each in lists):
                return None
            next((each for each in owners if each.side != "survived"), owners[0]).extras.append(column)
    return lists


def _grouped(
    table: Table, options: Options, numeric: list[Column]
) -> list[tuple[Column, Column | None]] | None:
    """Each list's time and count, if the numeric columns fall into two lists."""
    counts = [column for column in numeric if _names_count(column)]
    if len(numeric) == 2:
        # "Hours" beside "Censored" is a time and its status, and no pair of lists.
        worded = all(side(column.name) or side(column.group) for column in numeric)
        flags = any(column.keys and column.keys <= {"0", "1", ""} for column in numeric)
        timed = any(column.meaning == "time" for column in numeric)
        if counts or (flags and timed) or not (worded or options.layout):
            return None
        return [(column, None) for column in numeric]
    if len(numeric) == 4 and len(counts) != 2:
        counts = numeric[1::2]
    times = [column for column in numeric if column not in counts]
    if len(times) != 2:
        return None
    if len(counts) == 2:
        groups: list[tuple[Column, Column | None]] = list(zip(times, counts, strict=True))
    else:
        owner = next((time for time in times[::-1] if time.place < counts[0].place), None)
        if owner is None or not all(side(time.name) for time in times):
            return None
        groups = [(time, counts[0] if time is owner else None) for time in times]
    for time, count in groups:
        if count and not _goes_with(table, options, count, time):
            return None
    # One time beside two tallies is a life table, whose first column speaks of neither side.
    if not all(map(_names_count, counts)) and not _is_ragged([_List(time, None, []) for time in times]):
        return groups if all(side(time.name) for time in times) else None
    if (
        side(counts[0].name)
        and not any(side(time.name) for time in times)
        and times[1].place < counts[0].place
    ):
        return None
    return groups


def _goes_with(table: Table, options: Options, count: Column, time: Column) -> bool:
    return (
        are_whole(plain_values(table, count, options.decimal)) and not (_filled(count) & ~_filled(time)).any()
    )


def _names_count(column: Column) -> bool:
    # The second of two like headers has gained its place in brackets.
    return column.meaning == "count" or count_hint(column.name.removesuffix(f" ({column.place + 1})")) in (
        "count",
        "counting",
    )


def amounts(table: Table, column: Column, options: Options) -> Array:
    """A column of numbers that are not negative, with NaN for a blank."""
    numbers = read_numbers(table, column, options.decimal)
    table.refuse(numbers.bad | numbers.below | (numbers.values < 0), column, "a number that is not negative")
    return numbers.values


def _stacked(table: Table, options: Options, failures: _List, survivors: _List) -> Table:
    lists = (failures, survivors)
    times = np.array([amounts(table, each.time, options) for each in lists])
    which, rows = np.nonzero(~np.isnan(times))
    unit = failures.time.unit or header_unit(failures.time.header)
    columns = [made_column("time", times[which, rows], unit)]
    columns.append(Column("status", pd.Series(np.array(["failed", "censored"])[which])))
    if failures.units or survivors.units:
        ones = np.ones(len(table))
        counts = np.array([amounts(table, each.units, options) if each.units else ones for each in lists])
        columns.append(made_column("count", counts[which, rows]))
    for number, each in enumerate(lists):
        for extra in each.extras:
            column = extra.take(rows)
            column.values = column.values.astype(object).where(which == number, None)
            columns.append(column)
    note = f"{failures.time.name!r} and {survivors.time.name!r} hold the times of failures and of survivors."
    return table.rewritten(columns, rows, note)
