"""Delimited text. The head shows the layout; a long body is left to the parser of pandas."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import Any

import pandas as pd

from ...causes import DataError
from ..cells import as_number, is_date, is_datum
from ..headers import meaning
from ..options import Options, advised
from ..table import MAX_COLUMNS, Table, check_width
from .body import body_table, grid_table
from .grid import FAR, NEAR, Heading, find_heading, heads_times
from .rows import Row, filled, has_data, is_filler
from .separators import ALIGNED, TABS, find_separator, has_doubled_tabs, split_rows, swallows

#: Files of more rows than this take the fast route, on which so many rows below the header show the types.
HEAD_ROWS, _TYPED_ROWS = FAR, 150


def text_table(text: str, options: Options) -> Table:
    """Split text into a table."""
    text = text.lstrip("\ufeff").replace("\0", "")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    separator = options.separator
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text, separator = text[declared.end() :], separator or declared[1]
    if not text or text.isspace():
        raise DataError("the file is empty")
    if re.match(r"\s*(<(!doctype|\?xml|html|table)|\[?\s*\{\s*\")", text[:200], re.IGNORECASE):
        raise DataError("this is HTML, XML or JSON; save the table as .xlsx or CSV")
    _refuse_wide(text, separator)
    return _split_table(text, separator or find_separator(text, options), options)


def _refuse_wide(text: str, separator: str | None) -> None:
    """Refuse far too many columns before any cell is looked at. One long line may be a list of times."""
    lines = [found[0] for found in islice(re.finditer(r".+", text), 20) if len(found[0]) > MAX_COLUMNS]
    widths = []
    for line in lines:
        bare = re.sub(r'"[^"]*"', "x", line)
        mark = separator or next((mark for mark in "\t;,|" if mark in bare), " ")
        widths.append(len(bare.split(None if mark == " " else mark)))
    if sum(width > MAX_COLUMNS for width in widths) > 1:
        check_width(max(widths))


def _split_table(text: str, separator: str, options: Options) -> Table:
    rows = split_rows(text, separator)
    head = list(islice(rows, NEAR + _TYPED_ROWS + min(options.header or 0, len(text))))
    is_long = len(text) > 1000 * HEAD_ROWS or text.count("\n") > HEAD_ROWS
    if not is_long:
        head += rows
    lone = [row for row in head if filled(row)]
    if not lone:
        raise DataError("the table has no rows of data")
    if len(lone) == 1 and len(lone[0]) > 2 and all(map(as_number, filled(lone[0]))):
        head = [[cell] for cell in lone[0]]
        return grid_table(head, Heading([], [], 0, ["The line is read as a list of times."]), separator, True)
    heading = find_heading(head, options.header)
    if is_long and options.header is None and not heads_times(head, heading.number - 1):
        head += islice(rows, FAR + _TYPED_ROWS)
        heading = find_heading(head, None)
    if separator == "\t" and has_doubled_tabs(heading.names, head[heading.body :]):
        table = _split_table(text, TABS, options)
        table.notes.append("Several tabs in a row are read as one.")
        return table
    heading = _lined_up(heading, head, separator)
    if is_long:
        typed = head[: heading.body + _TYPED_ROWS]
        if (quick := _long_table(text, typed, heading, separator, options)) is not None:
            return quick
        head += rows
    table = grid_table(head, heading, separator, options.header is not None)
    _check_widths(head, table, heading)
    return table


def _lined_up(heading: Heading, head: Sequence[Row], separator: str) -> Heading:
    """Shift a header that lacks a cell for R's row names, or that has numpy's # in front."""
    body = [row for row in head[heading.body :] if not is_filler(row)]
    surplus = {len(row) - len(heading.names) for row in body}
    if surplus == {-1} and heading.names[0] == "#" and separator == " ":
        return heading._replace(names=heading.names[1:])
    if not heading.names or surplus != {1} or all(row[-1] is None for row in body):
        return heading
    first = [row[0] for row in body]
    counted = first == [str(number + 1) for number in range(len(body))]
    distinct = separator != "," and len(set(first)) == len(first) and any(map(is_datum, body[0][1:]))
    return heading._replace(names=[None, *heading.names]) if counted or distinct else heading


def _check_widths(grid: Sequence[Row], table: Table, heading: Heading) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    assert table.rows is not None
    rows, separator = {number: grid[number - 1] for number in table.rows.tolist()}, table.separator
    width = len(heading.names) or Counter(map(len, rows.values())).most_common(1)[0][0]
    least = 0
    if separator in (" ", ALIGNED, TABS):
        # Spaces cannot show an empty cell, so only the outcome, at the end of a row, may be left out.
        optional = not heading.names or meaning(str(heading.names[-1]))[0] in ("cause", "status")
        least = width - (optional and any(len(row) == width for row in rows.values()))
    for number, row in rows.items():
        if (len(row) < least or filled(row[width:])) and has_data(row):
            line = separator.join(str(cell or "") for cell in row)
            problem = (
                f"row {number}: {line!r:.80} has {len(row)} cells where {width} are expected; "
                "put quotation marks round a cell that holds the separator"
            )
            raise DataError(advised(problem, ", or pass separator=", separator=()))


def _long_table(
    text: str, head: Sequence[Row], heading: Heading, separator: str, options: Options
) -> Table | None:
    """Read a long, regular body quickly; None leaves an irregular one to the careful route."""
    width = max(len(row) for row in [heading.names, *head[heading.body :]])
    rows = [row for row in head[heading.body :] if filled(row)]
    awkward = len(separator) > 1 or not separator.isascii() or width > MAX_COLUMNS
    if awkward or not rows or any(map(is_filler, rows)):
        return None
    seen = grid_table(head, heading, separator, chosen=True)
    _check_widths(head, seen, heading)
    # While the decimal mark is in doubt, one that never occurs leaves all but whole numbers as text.
    decimal = options.decimal or seen.decimal or ("." if separator == "," else "\x1e")
    types = _column_types(head, heading, width, decimal)
    blanks: Any = {place: [""] if place in types else ["", "NA", "NaN", "*"] for place in range(width)}
    try:
        body = _parsed(
            text,
            heading.body,
            sep=separator,
            header=None,
            names=range(width),
            dtype={place: kind for place, kind in types.items() if kind},
            decimal=decimal,
            na_values=blanks,
            keep_default_na=False,
            skip_blank_lines=False,
        )
    except (ValueError, OverflowError):
        return None
    if not isinstance(body.index, pd.RangeIndex) or _has_slipped(body, heading, separator, text):
        return None
    body.index += heading.body + 1
    return body_table(body, heading, separator, options.header is not None)


#: A code such as a serial number. pandas cannot take it for a number, and is far quicker if told nothing.
_CODE = re.compile(r"(?=.*[0-9])(?=.*[A-DF-Za-df-z])[A-Za-z0-9-]+")


class _Rest(io.TextIOBase):
    """Text from some place on, as a file. StringIO would first copy all of it."""

    def __init__(self, text: str, start: int) -> None:
        self.text, self.place = text, start

    def read(self, size: int | None = -1) -> str:
        start = self.place
        self.place = len(self.text) if size is None or size < 0 else start + size
        return self.text[start : self.place]


def _body_start(text: str, rows: int) -> int:
    """Where the body begins, since pandas is slowed by skipping rows; 0 if a row above it may span lines."""
    lines = [found[0] for found in islice(re.finditer(r".*\n", text), rows)]
    return 0 if any(line.count('"') % 2 for line in lines) else sum(map(len, lines))


def _parsed(text: str, above: int, **dialect: Any) -> Any:
    """Parse in pieces, which is quicker, or all at once if the pieces disagree on a column's type."""
    start = _body_start(text, above)
    dialect |= {"skiprows": None if start else above, "skipinitialspace": text.find(" ", start) >= 0}
    if not text.isascii():
        dialect["encoding_errors"] = "replace"
    files: list[Any] = [_Rest(text, start), _Rest(text, start)]
    try:
        with warnings.catch_warnings(action="error", category=pd.errors.DtypeWarning):
            return pd.read_csv(files[0], **dialect)
    except (pd.errors.DtypeWarning, TypeError):
        return pd.read_csv(files[1], low_memory=False, **dialect)


def _column_types(head: Sequence[Row], heading: Heading, width: int, decimal: str) -> dict[int, str | None]:
    """How to hold each column that pandas should not turn into numbers; None for its own kind of text."""
    plain = re.compile(rf"-?(0|[1-9][0-9]*)({re.escape(decimal)}[0-9]*)?([eE][-+]?[0-9]+)?|NA|NaN|\*")
    types: dict[int, str | None] = {}
    for place in range(width):
        cells = {str(cell) for row in head[heading.body :] for cell in filled(row[place : place + 1])}
        name = str(heading.names[place]) if place < len(heading.names) else ""
        if meaning(name)[0] == "cause" or not cells - {"NA"} or not all(map(plain.fullmatch, cells)):
            days = all(len(cell) <= 11 and is_date(cell) for cell in islice(cells, 20))
            # Times such as 1200+ are read quickest as whichever kind of text pandas prefers.
            marked = {cell for cell in cells if cell.endswith("+") and plain.fullmatch(cell[:-1])}
            if len(cells) < 50 or days:
                types[place] = "category"
            elif all(map(_CODE.fullmatch, cells)):
                types[place] = None
            elif not marked or not all(map(plain.fullmatch, cells - marked)):
                types[place] = "object"
    return types


def _has_slipped(body: pd.DataFrame, heading: Heading, separator: str, text: str) -> bool:
    """Whether a stray separator or quotation mark may have moved cells."""
    if heading.names and body.iloc[:, len(heading.names) :].notna().any(axis=None):
        return True
    if separator == " " and (body.iloc[:, -1].isna() & body.iloc[:, 0].notna()).any():
        return True
    if '"' not in text or len(body) + heading.body == text.count("\n") + (not text.endswith("\n")):
        return False
    cells = (cell for place in body for cell in body[place].unique() if isinstance(cell, str))
    return any("\n" in cell and swallows(cell, separator) for cell in cells)
