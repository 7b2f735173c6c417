"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from ...arguments import listing
from ..causes import DataError
from .cells import is_datum
from .grid import SEARCHED, find_heading, grid_table
from .options import Doubt, Options
from .table import Table, check_width
from .words import STARTS, header_words, key, meaning

MAX_UNPACKED_BYTES = 200_000_000
#: The rows of an Excel sheet.
MAX_ROWS = 1_048_576


def workbook_table(raw: bytes, options: Options) -> Table:
    """Read the sheet that holds the life data. A formula gives the value that Excel last saved."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                limit = f"{MAX_UNPACKED_BYTES / 1e6:g} MB"
                raise DataError(
                    f"the workbook unpacks to more than the limit of {limit}; save the sheet as CSV"
                )
        with warnings.catch_warnings():
            # They concern styles and extensions that openpyxl could not write back.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
            sheet = _choose(book.worksheets, options.sheet)
            grid = list(_rows(sheet))
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            _fill_merged(grid, archive.read(sheet._worksheet_path))
    except DataError:
        raise
    except Exception as error:  # A damaged archive fails in many ways, deep in zipfile or the XML parser.
        raise DataError(f"this is not a readable .xlsx workbook ({error}); save it as .xlsx or CSV") from None
    table = grid_table(grid, find_heading(grid, options.header))
    if len(book.worksheets) > 1:
        table.notes.insert(0, f"The sheet is {sheet.title!r}.")
    return table


def _fill_merged(grid: list[list[object]], xml: bytes) -> None:
    """Repeat a merged cell in each of its rows. Reading row by row, openpyxl does not report merges."""
    from openpyxl.utils import column_index_from_string

    for letters, top, bottom in re.findall(rb'mergeCell ref="([A-Z]+)([0-9]+):[A-Z]+([0-9]+)"', xml):
        place, rows = column_index_from_string(letters.decode()) - 1, grid[int(top) - 1 : int(bottom)]
        if rows and place < len(rows[0]):
            for row in filter(None, rows[1:]):
                row += [None] * (place + 1 - len(row))
                row[place] = rows[0][place]


def _rows(sheet: Any) -> Iterator[list[object]]:
    # Many programs write a wrong size into the sheet.
    sheet.reset_dimensions()
    for row in islice(sheet.iter_rows(values_only=True), MAX_ROWS):
        cells = [cell.strip() or None if isinstance(cell, str) else cell for cell in row]
        while cells and cells[-1] is None:
            cells.pop()
        check_width(len(cells))
        yield cells


def _choose(sheets: list[Any], name: str | None) -> Any:
    if name is not None:
        named = [sheet for sheet in sheets if sheet.title == name or key(sheet.title) == key(name)]
        if not named:
            titles = listing(sheet.title for sheet in sheets)
            raise DataError(f"sheet={name!r} is not in the workbook; its sheets are {titles}")
        return min(named, key=lambda sheet: sheet.title != name)
    promise = [(_promise(sheet), sheet.sheet_state == "visible") for sheet in sheets]
    best = [sheet for sheet, score in zip(sheets, promise, strict=True) if score == max(promise)]
    if len(best) > 1 and max(promise)[0]:
        choices = {f"the sheet {sheet.title}": {"sheet": sheet.title} for sheet in best}
        raise Doubt("Several sheets hold a table. Which has the life data?", choices)
    return best[0]


def _promise(sheet: Any) -> int:
    """2 for a sheet with a column of times or dates, 1 for any other with numbers, and 0 for the rest."""
    head = list(islice(_rows(sheet), SEARCHED))
    heading = find_heading(head, None)
    if not any(is_datum(cell) for row in head[heading.body :] for cell in row):
        return 0
    names = [str(name) for name in heading.names]
    return 1 + any(
        meaning(name)[0] in ("time", "upper") or STARTS.search(header_words(name)) for name in names
    )
