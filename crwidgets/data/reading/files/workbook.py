"""Workbooks: .xlsx, .xls and .ods."""

from __future__ import annotations

import datetime
import io
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ....arguments import listing
from ...causes import DataError
from ..headers import STARTS, header_words, meaning
from ..options import Advice, Doubt, Options, advised
from ..table import Table, check_width
from ..words import key
from .body import body_table
from .grid import FAR, find_heading
from .rows import Row, has_data
from .sheets import Marks, check_workbook, sheet_marks

UNSAVED = "open the workbook in a spreadsheet program and save it, so that its formulas are calculated"


class _Sheet(NamedTuple):
    name: str
    visible: bool
    #: From the corner A1, with None for an empty cell.
    cells: NDArray[np.object_]
    marks: Marks


def workbook_table(raw: bytes, options: Options) -> Table:
    """Read the sheet that holds the life data. A formula gives the value that was last saved."""
    try:
        sheet, names = _open(raw, options.sheet)
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged file fails in many ways, and a panic in Rust is no Exception.
        raise DataError(f"this is not a readable workbook ({error}); save it as .xlsx or CSV") from None
    try:
        table = _table(sheet, options.header)
    except DataError as error:
        if sheet.marks.unsaved and not (isinstance(error, Doubt) or isinstance(error.problem, Advice)):
            raise DataError(f"{error}; {UNSAVED}") from None
        raise
    _note_marks(table, sheet.marks)
    if len(names) > 1:
        table.notes.insert(0, advised(f"The sheet is {sheet.name!r}.", "", sheet=names))
    return table


def _open(raw: bytes, name: str | None) -> tuple[_Sheet, list[str]]:
    """The sheet to read, and the names of all."""
    import python_calamine as calamine

    check_workbook(raw)
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
    listed = [each for each in book.sheets_metadata if each.typ == calamine.SheetTypeEnum.WorkSheet]
    names = [each.name for each in listed]

    def load(position: int) -> _Sheet:
        marks = sheet_marks(raw, names[position], position)
        visible = listed[position].visible == calamine.SheetVisibleEnum.Visible
        return _Sheet(names[position], visible, _cells(book, names[position], marks), marks)

    if name is None:
        return _likeliest([load(position) for position in range(len(names))]), names
    named = [each for each in names if each == name] or [each for each in names if key(each) == key(name)]
    if not named:
        problem = f"{name!r} is not in the workbook; its sheets are {listing(names)}"
        raise DataError(Advice(f"sheet={problem}", f"the sheet {problem}", sheet=names))
    return load(names.index(named[0])), names


def _cells(book: Any, name: str, marks: Marks) -> NDArray[np.object_]:
    try:
        sheet = book.get_sheet_by_name(name, load_merged_cells=not marks.is_ods)
    except TypeError:  # Before 0.12, calamine loads them unasked.
        sheet = book.get_sheet_by_name(name)
    check_width(sheet.width)
    cells = np.array(sheet.to_python(skip_empty_area=False) or [[""]], dtype=object)
    cells[cells == ""] = None
    for (row, place), text in [*marks.errors.items(), *dict.fromkeys(marks.unsaved).items()]:
        if row < cells.shape[0] and place < cells.shape[1]:
            cells[row, place] = text
    # A merged cell holds for each of its rows.
    merged = None if marks.is_ods else sheet.merged_cell_ranges
    for (top, place), (bottom, _) in merged or []:
        if top < cells.shape[0] and place < cells.shape[1]:
            below = cells[top + 1 : bottom + 1]
            below[pd.notna(below).any(axis=1), place] = cells[top, place]
    return cells


def _cell(value: object) -> object:
    """Text without spaces at its ends, a whole number as an integer, and a date with its time of day."""
    if isinstance(value, str):
        return value.strip() or None
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if type(value) is datetime.date:
        return datetime.datetime(value.year, value.month, value.day)
    return value


def _head(sheet: _Sheet, rows: int) -> list[Row]:
    return [[_cell(value) for value in row] for row in sheet.cells[:rows].tolist()]


def _table(sheet: _Sheet, header: int | None) -> Table:
    heading = find_heading(_head(sheet, max(FAR, (header or 0) + 1)), header)
    below = sheet.cells[heading.body :]
    used = np.flatnonzero(pd.notna(below).any(axis=1))
    body = pd.DataFrame({place: _column(values) for place, values in enumerate(below[used].T)})
    body.index = pd.Index(used + heading.body + 1)
    return body_table(body, heading, "", header is not None)


def _column(values: NDArray[np.object_]) -> pd.Series[Any]:
    """A column of nothing but numbers is held as such, which is far quicker to read."""
    kind = pd.api.types.infer_dtype(values)
    if kind in ("floating", "integer", "mixed-integer-float"):
        numbers = values.astype(float)
        whole = (numbers == np.rint(numbers)) & (np.abs(numbers) < 2**53)
        return pd.Series(numbers.astype(np.int64) if whole.all() else numbers)
    if kind != "string":
        return pd.Series([_cell(value) for value in values], dtype=object)
    codes, texts = pd.factorize(values)
    return pd.Series(np.array([*map(_cell, texts), None], dtype=object)[codes], dtype=object)


def _note_marks(table: Table, marks: Marks) -> None:
    assert table.rows is not None
    numbers = set(table.rows.tolist()) if marks.unsaved or marks.hidden else set()
    hidden = sum(row + 1 in numbers for row in marks.hidden)
    if hidden:
        table.notes.append(f"Rows that are hidden or filtered out ({hidden:,}) are read with the rest.")
    columns = {column.place: column for column in table.columns}
    for (row, place), sums_up in sorted(marks.unsaved.items(), reverse=True):
        # A row of nothing but formulas looks empty, yet holds data unless they sum up the rows above.
        if place in columns and (row + 1 in numbers or (row >= table.rows[0] and not sums_up)):
            columns[place].unsaved = row + 1


def _likeliest(sheets: list[_Sheet]) -> _Sheet:
    if len(sheets) == 1:
        return sheets[0]
    promise = [(_promise(sheet), sheet.visible) for sheet in sheets]
    best = [sheet for sheet, score in zip(sheets, promise, strict=True) if score == max(promise)]
    if len(best) > 1 and max(promise)[0]:
        choices = {f"the sheet {sheet.name}": {"sheet": sheet.name} for sheet in best}
        raise Doubt("Several sheets hold a table. Which has the life data?", choices)
    return best[0]


def _promise(sheet: _Sheet) -> int:
    """2 for a sheet with a column of times or dates, 1 for any other with numbers, and 0 for the rest."""
    head = _head(sheet, FAR)
    heading = find_heading(head, None)
    if not any(map(has_data, head[heading.body :])):
        return 0
    names = [str(name) for name in heading.names]
    timed = any(meaning(name)[0] in ("time", "upper") or STARTS.search(header_words(name)) for name in names)
    return 2 if timed else 1
