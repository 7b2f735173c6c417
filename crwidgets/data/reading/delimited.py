"""Delimited text. The head shows the layout; a long body is left to the parser of pandas."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ..causes import DataError
from .cells import as_number, is_date, is_datum
from .grid import Heading, Row, body_table, filled, find_heading, grid_table, is_filler
from .options import Doubt, Options
from .table import MAX_COLUMNS, Table
from .words import UNITS, key, meaning

#: Files of more rows than this take the fast route.
HEAD_ROWS = 1000
#: Beside real separators: columns lined up with two or more spaces, and a file of one column.
_ALIGNED, _NONE = "  ", "\x1f"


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
    separator = separator or _find_separator(text, options)
    head = list(islice(_rows(text, separator), HEAD_ROWS + 1))
    lone = [row for row in head if filled(row)]
    if not lone:
        raise DataError("the table has no rows of data")
    if len(lone) == 1 and len(lone[0]) > 2 and all(map(as_number, filled(lone[0]))):
        head = [[cell] for cell in lone[0]]
        return grid_table(head, Heading([], [], 0, ["The line is read as a list of times."]), separator)
    heading = _lined_up(find_heading(head, options.header), head, separator)
    if len(head) > HEAD_ROWS:
        if (table := _long_table(text, head, heading, separator, options)) is not None:
            return table
        head = list(_rows(text, separator))
    _check_widths(head, heading, separator)
    return grid_table(head, heading, separator)


def _rows(text: str, separator: str, strict: bool = True) -> Iterator[Row]:
    lines = (found[0] for found in re.finditer(r"[^\n]*\n|[^\n]+", text))
    if separator == _ALIGNED:
        lines = (re.sub(r"\s{2,}", _NONE, line.strip()) for line in lines)
    elif separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    reader = csv.reader(lines, delimiter=_NONE if separator == _ALIGNED else separator, skipinitialspace=True)
    number = 0
    try:
        for number, row in enumerate(reader, start=1):
            if strict and reader.line_num > number:
                _check_quotes(row, number, separator)
            yield [cell.strip() or None for cell in row]
    except csv.Error:
        raise DataError(f"row {number + 1}: a cell is too long, or its quotation mark never closes") from None


def _check_quotes(row: list[str], number: int, separator: str) -> None:
    """Refuse a cell that has swallowed the rows below it."""
    for cell in row:
        if _swallows(cell, separator):
            raise DataError(f"row {number}: the quotation mark before {cell[:30]!r} is not closed in its row")


def _swallows(cell: str, separator: str) -> bool:
    return any(is_datum(piece) for line in cell.split("\n")[1:] for piece in line.split(separator))


def _find_separator(text: str, options: Options) -> str:
    head = "\n".join(text[:200_000].split("\n", 150)[:150])
    if _is_one_column(head, options):
        return _NONE
    scores = {}
    for separator in ("\t", ";", ",", "|", _ALIGNED, " "):
        try:
            rows = [row for row in _rows(head, separator, strict=False) if len(row) > 1 and filled(row)]
        except DataError:
            continue
        widths = Counter(len(row) for row in rows if any(map(is_datum, row)))
        if widths:
            width = widths.most_common(1)[0][0]
            # R leaves the column of row names without a header.
            fitting = [
                len(row) == width or (len(row) == width - 1 and at == 0) for at, row in enumerate(rows)
            ]
            scores[separator] = sum(fitting) * (0.6 if separator.startswith(" ") else 1)
    if scores:
        return max(scores, key=scores.__getitem__)
    return next((separator for separator in "\t;," if separator in head), _NONE)


def _is_one_column(head: str, options: Options) -> bool:
    """Whether the commas and spaces in the lines belong to numbers, as in 12,5 or 1 200."""
    lines = [line.strip(' "') for line in head.split("\n") if not is_filler([line.strip() or None])]
    first = next((at for at, line in enumerate(lines) if as_number(line)), len(lines))
    body = lines[first:]
    if any(mark in line for line in body for mark in "\t;") or not body:
        return False
    if sum(as_number(line) is not None for line in body) < 0.8 * len(body):
        return False
    if first:
        pieces = re.split(r"[,;\t]", lines[first - 1])
        return len(pieces) == 1 or (len(pieces) == 2 and key(pieces[1]) in UNITS and pieces[1][0] == " ")
    split = [line for line in body if "," in line]
    if split and not options.decimal:
        choices = {"two columns": {"separator": ","}, "a decimal comma": {"decimal": ","}}
        raise Doubt(f"What is the comma in {split[0]!r}?", choices | {"a thousands comma": {"decimal": "."}})
    return True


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


def _check_widths(grid: Sequence[Row], heading: Heading, separator: str) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    width = len(heading.names) or Counter(len(row) for row in grid if filled(row)).most_common(1)[0][0]
    least = 0
    if separator.startswith(" "):
        # Spaces cannot show an empty cell, so only the outcome, at the end of a row, may be left out.
        optional = not heading.names or meaning(str(heading.names[-1]))[0] in ("cause", "status")
        least = width - (optional and any(len(row) == width for row in grid[heading.body :]))
    for at in range(heading.body, len(grid)):
        row = grid[at]
        if (len(row) < least or filled(row[width:])) and not is_filler(row) and any(map(is_datum, row)):
            line = separator.join(str(cell or "") for cell in row)
            raise DataError(
                f"row {at + 1}: {line!r:.80} has {len(row)} cells where {width} are expected; "
                "put quotation marks round a cell that holds the separator, or pass separator="
            )


def _long_table(
    text: str, head: Sequence[Row], heading: Heading, separator: str, options: Options
) -> Table | None:
    """Read a long, regular body quickly; None leaves an irregular one to the careful route."""
    width = max(len(row) for row in [heading.names, *head[heading.body :]])
    rows = [row for row in head[heading.body :] if filled(row)]
    awkward = separator == _ALIGNED or not separator.isascii() or width > MAX_COLUMNS
    if awkward or not rows or any(map(is_filler, rows)):
        return None
    _check_widths(head, heading, separator)
    seen = grid_table(head, heading, separator)
    # While the decimal mark is in doubt, one that never occurs leaves all but whole numbers as text.
    decimal = options.decimal or seen.decimal or ("." if separator == "," else "\x1e")
    types = _column_types(head, heading, width, decimal)
    blanks: Any = {place: [""] if place in types else ["", "NA", "NaN", "*"] for place in range(width)}
    try:
        body = pd.read_csv(
            io.BytesIO(text.encode(errors="replace")),
            sep=separator,
            header=None,
            names=range(width),
            skiprows=heading.body,
            dtype=types,
            decimal=decimal,
            na_values=blanks,
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except (ValueError, OverflowError):
        return None
    lines = text.count("\n") + (not text.endswith("\n"))
    if not isinstance(body.index, pd.RangeIndex) or _has_slipped(body, heading, separator, lines):
        return None
    body.index += heading.body + 1
    empty = np.arange(len(body))
    for place in sorted(range(width), key=lambda place: place in types):
        empty = empty[body[place].iloc[empty].isna().to_numpy()]
    return body_table(body.drop(body.index[empty]) if len(empty) else body, heading, separator)


def _column_types(head: Sequence[Row], heading: Heading, width: int, decimal: str) -> dict[int, str]:
    """How to hold each column that pandas should not turn into numbers."""
    plain = re.compile(rf"-?(0|[1-9][0-9]*)({re.escape(decimal)}[0-9]*)?([eE][-+]?[0-9]+)?|NA|NaN|\*")
    types = {}
    for place in range(width):
        cells = {str(cell) for row in head[heading.body :] for cell in filled(row[place : place + 1])}
        name = str(heading.names[place]) if place < len(heading.names) else ""
        if meaning(name)[0] == "cause" or not cells - {"NA"} or not all(map(plain.fullmatch, cells)):
            days = all(len(cell) <= 11 and is_date(cell) for cell in islice(cells, 20))
            types[place] = "category" if len(cells) < 100 or days else "object"
    return types


def _has_slipped(body: pd.DataFrame, heading: Heading, separator: str, lines: int) -> bool:
    """Whether a stray separator or quotation mark may have moved cells."""
    if heading.names and body.iloc[:, len(heading.names) :].notna().any(axis=None):
        return True
    if separator == " " and (body.iloc[:, -1].isna() & body.iloc[:, 0].notna()).any():
        return True
    if len(body) + heading.body == lines:
        return False
    cells = (cell for place in body for cell in body[place].unique() if isinstance(cell, str))
    return any("\n" in cell and _swallows(cell, separator) for cell in cells)
