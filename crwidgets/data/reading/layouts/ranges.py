"""A column of times whose cells are whole intervals, such as 100-200."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..headers import header_unit, header_words
from ..options import Options
from ..table import Column, Table
from ..words import tidy

_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
_FORMS = [
    re.compile(rf"({_NUMBER}) ?(?:[-–—]|to|\.\.) ?({_NUMBER}|)"),
    re.compile(rf"> ?({_NUMBER})()"),
    re.compile(rf"({_NUMBER}) ?\+()"),
]


def from_ranges(table: Table, options: Options) -> tuple[Table, Options]:
    """Put the two bounds in place of such a column. A cell such as 300+ has no upper bound."""
    column = _time_column(table, options)
    if (
        column is None
        or column.kind != "text"
        or 2 * sum(map(_is_range, column.sample)) <= len(column.sample)
    ):
        return table, options
    codes, cells = column.distinct
    ends = np.array([_ends(cell) or (None, None) for cell in cells], dtype=object)[codes]
    table.refuse(pd.isna(ends[:, 0]), column, "an interval such as 100-200")
    unit = column.unit or header_unit(column.name)
    bounds = [Column(name, pd.Series(ends[:, at]), unit) for at, name in enumerate(("lower", "upper"))]
    columns = [*(each for each in table.columns if each is not column), *bounds]
    note = f"Each cell of {column.name!r} gives the lower and the upper end of an interval."
    return replace(table, columns=columns, notes=[*table.notes, note]), replace(options, time=None)


def _time_column(table: Table, options: Options) -> Column | None:
    """The only column that is named as the time. Beside another, ranges are classes such as age groups."""
    if options.lower or options.start or any(each.meaning in ("lower", "upper") for each in table.columns):
        return None
    if options.time is not None:
        return next((each for each in table.columns if each.name == options.time), None)
    headed = [
        each for each in table.columns if each.meaning == "time" or "interval" in header_words(each.name)
    ]
    if len(headed) != 1 or "age" in header_words(headed[0].name).split():
        return None
    return headed[0]


def _ends(cell: object) -> tuple[str, str | None] | None:
    for form in _FORMS:
        if found := form.fullmatch(tidy(cell)):
            return found[1], found[2] or None
    return None


def _is_range(cell: object) -> bool:
    ends = _ends(cell)
    return ends is not None and ends[1] is not None
