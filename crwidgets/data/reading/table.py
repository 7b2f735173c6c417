"""A table of named columns whose cells are not yet understood."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...arguments import Array, Indices, Mask, listing
from ..calendar import Calendar
from ..causes import MAX_CAUSES, DataError
from ..columns import pandas_column
from .cells import as_number, decimal_marks, is_date, is_duration
from .headers import meaning
from .options import Advice
from .words import BLANKS, INFINITE, key, tidy

MAX_COLUMNS = 1000
_LONG = 10_000
_SILENT = BLANKS | INFINITE


class Column:
    """One column, with what its header and a sample of its cells suggest."""

    def __init__(self, name: str, values: pd.Series[Any], unit: str = "", named: bool = True) -> None:
        self.name, self.values, self.unit, self.named = name, values, unit, named
        self.meaning, self.rank = meaning(name) if named else ("", 0)
        #: Where it stands in the file, from 0, and the heading over it and its neighbours, if there is one.
        self.place, self.group = -1, ""
        #: The number of its first row that holds a formula with no saved value, or 0.
        self.unsaved = 0

    @property
    def is_in_file(self) -> bool:
        """Whether the user wrote this column, and the reader did not make it."""
        return self.place >= 0

    @property
    def header(self) -> str:
        """The name, without the number that tells it from an earlier column of the same name."""
        return self.name.removesuffix(f" ({self.place + 1})")

    def take(self, rows: Indices | Mask) -> Column:
        """The same column with only these rows."""
        return self.with_values(self.values.iloc[rows].reset_index(drop=True))

    def with_values(self, values: pd.Series[Any]) -> Column:
        """The same column with other cells."""
        part = Column(self.name, values, self.unit, self.named)
        part.meaning, part.rank = self.meaning, self.rank
        part.place, part.group, part.unsaved = self.place, self.group, self.unsaved
        return part

    @cached_property
    def distinct(self) -> tuple[Indices, list[object]]:
        """Each row's index into a list of the different cells, among which an empty one is None."""
        codes: Any
        if isinstance(self.values.dtype, pd.CategoricalDtype) and _uses_all_categories(self.values):
            codes, values = self.values.cat.codes.to_numpy(copy=True), self.values.cat.categories
        else:
            codes, values = pd.factorize(self.values)
        cells: list[object] = values.tolist()
        if codes.min() < 0:
            np.putmask(codes, codes < 0, len(cells))
            cells.append(None)
        return codes, cells

    @cached_property
    def sample(self) -> list[object]:
        """Up to a few hundred cells that are neither missing nor the word Inf, from all over the column."""
        cells = self.values.iloc[:: max(1, len(self.values) // 150)].dropna().tolist()
        if self.values.dtype.kind not in "iuf":
            cells = [cell for cell in cells if key(cell) not in _SILENT]
        if cells:
            return cells
        cells = [cell for cell in self.distinct[1][:300] if key(cell)]
        return [cell for cell in cells if key(cell) not in INFINITE] or cells

    @cached_property
    def kind(self) -> str:
        """What most cells are: "number", "date" or "text"; or "empty"."""
        if self.values.dtype.kind in "iuf" and self.sample:
            return "number"
        kinds = Counter(map(_kind, self.sample))
        return max(("number", "date", "text"), key=kinds.__getitem__) if kinds else "empty"

    @cached_property
    def keys(self) -> frozenset[str]:
        """The different values of a column that has few, with "" for a blank; otherwise nothing."""
        if len(set(map(str, self.sample))) > 100 or len(self.distinct[1]) > MAX_CAUSES:
            return frozenset()
        return frozenset(key(cell) for cell in self.distinct[1])

    def rows_with(self, keys: Container[str]) -> Mask:
        """Which rows hold one of these values."""
        codes, cells = self.distinct
        return rows_where([key(cell) in keys for cell in cells], codes)

    def is_constant_within(self, groups: Column) -> bool:
        """Whether rows that are alike in another column are alike in this one too."""
        own, (codes, cells) = self.distinct[0], groups.distinct
        of_group = np.zeros(len(cells), dtype=np.intp)
        of_group[codes] = own
        return bool((of_group[codes] == own).all())

    def text(self, row: int) -> str:
        """One cell, quoted for a message."""
        cell = self.values.iloc[row : row + 1].dropna().tolist()
        return repr(tidy(cell[0])[:80]) if cell and tidy(cell[0]) else "an empty cell"


def _uses_all_categories(values: pd.Series[Any]) -> bool:
    """Whether the first rows of a long column show every category, so that its own codes will serve."""
    return len(values) > _LONG and values.iloc[:_LONG].nunique() == len(values.cat.categories)


def rows_where(chosen: list[bool], codes: Indices) -> Mask:
    """The rows whose cell is chosen, given a choice for each different cell."""
    if sum(chosen) == 1:
        only: Mask = codes == chosen.index(True)
        return only
    return np.array(chosen)[codes] if any(chosen) else np.zeros(len(codes), dtype=bool)


def _kind(cell: object) -> str:
    if as_number(cell) or is_duration(cell):
        return "number"
    return "date" if is_date(cell) else "text"


def made_column(name: str, values: Array | list[str], unit: str = "") -> Column:
    """A column that the file does not hold as such."""
    return Column(name, pd.Series(values), unit)


@dataclass
class Table:
    """Columns of equal length, and what is known of the file that they came from."""

    columns: list[Column]
    #: Each row's number in the file, as a spreadsheet shows it; None for a data frame.
    rows: Indices | None = None
    separator: str = ""
    notes: list[str] = field(default_factory=list)
    #: What a legend below the table says of each code, both as keys.
    legend: dict[str, str] = field(default_factory=dict)
    #: The dates of the rows, if they were made from a warranty chart.
    calendar: Calendar | None = None

    def __len__(self) -> int:
        return len(self.columns[0].values)

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark, if the cells that show it all agree."""
        written = [column for column in self.columns if column.values.dtype.kind == "O"]
        cells = [cell for column in written if column.kind == "number" for cell in column.sample]
        marks = set(decimal_marks(as_number(cell) for cell in cells))
        return marks.pop() if len(marks) == 1 else None

    def rewritten(self, columns: list[Column], rows: Indices, note: str) -> Table:
        """Another table of the same file, whose rows come from these of its own."""
        numbers = rows + 1 if self.rows is None else self.rows[rows]
        calendar = self.calendar and self.calendar.take(rows)
        return replace(self, columns=columns, rows=numbers, notes=[*self.notes, note], calendar=calendar)

    def unindexed(self) -> list[Column]:
        """The columns, without the row names that R and pandas write first."""
        first, *rest = self.columns
        if any(column.named for column in rest) and (not first.named or first.name == "rownames"):
            return rest
        return self.columns

    def find(self, name: str, argument: str) -> Column:
        """The column that a user named, with case and spacing forgiven."""
        exact = [column for column in self.columns if column.name == name]
        close = [column for column in self.columns if key(name) and key(column.name) == key(name)]
        if len(exact or close) != 1:
            names = listing((column.name for column in self.columns), 30)
            problem = f"{name!r} is not a column; the columns are {names}"
            raise DataError(Advice(f"{argument}={problem}", problem, **{argument: ()}))
        return (exact or close)[0]

    def place(self, row: int) -> str:
        """Where the user finds a row."""
        return f"row {row + 1} (index {row})" if self.rows is None else f"row {self.rows[row]}"

    def error(self, problem: str, row: int | None) -> DataError:
        """An error that names a row as the user sees it."""
        if row is None or self.rows is None:
            return DataError(problem, row)
        return DataError(f"{self.place(row)}: {problem}")

    def refuse(self, bad: Mask, column: Column, wanted: str) -> None:
        """Raise for the first bad cell of a column, quoting it."""
        if bad.any():
            row, others = int(bad.argmax()), int(bad.sum()) - 1
            more = f" (and {others:,} more like it)" if others else ""
            raise self.error(f"column {column.name!r} needs {wanted}, not {column.text(row)}{more}", row)


def named_columns(frame: pd.DataFrame, headers: Iterable[object], units: Iterable[str] = ()) -> list[Column]:
    """Give every column a name of its own, and leave out those with neither a header nor a cell."""
    check_width(frame.shape[1])
    if frame.empty:
        raise DataError("the table has no rows of data")
    columns: dict[str, Column] = {}
    stated = dict(enumerate(units))
    for place, header in enumerate(headers):
        text = "" if tidy(header).startswith("Unnamed: ") else tidy(header)
        name = text or f"column {place + 1}"
        column = Column(name, frame.iloc[:, place], stated.get(place, ""), named=bool(text))
        column.place = place
        while column.name in columns:
            column.name += f" ({place + 1})"
        if text or column.kind != "empty":
            columns[column.name] = column
    if not columns:
        raise DataError("the table has no rows of data")
    return list(columns.values())


def check_width(columns: int) -> None:
    """Refuse a table that is too wide to be life data."""
    if columns > MAX_COLUMNS:
        raise DataError(f"the table has {columns:,} columns; the limit is {MAX_COLUMNS:,}")


def frame_table(frame: Any) -> Table:
    """Take the columns of a pandas or Polars frame, or of a dict."""
    if isinstance(frame, dict):
        frame = pd.DataFrame(frame)
    elif not isinstance(frame, pd.DataFrame):
        if not hasattr(frame, "get_columns"):
            raise ValueError(f"frame must be a pandas or Polars DataFrame, not {type(frame).__name__}")
        check_width(frame.width)
        frame = pd.DataFrame({series.name: pandas_column(series) for series in frame.get_columns()})
    check_width(frame.shape[1])
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = (frame.reset_index(levels) if levels else frame).reset_index(drop=True)
    for place in np.flatnonzero([dtype.kind == "O" for dtype in frame.dtypes]):
        frame.isetitem(int(place), pandas_column(frame.iloc[:, place]))
    return Table(named_columns(frame, frame.columns))
