"""Finding the table in a grid of cells: its header, and the titles, units and totals round it."""

import re
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..causes import DataError
from .cells import as_number, is_datum
from .table import Table, check_width, named_columns
from .words import UNITS, key, meaning, tidy

#: The cells of one row; an empty cell is None.
Row: TypeAlias = Sequence[object]
#: How far down the header may stand.
SEARCHED = 100
_SUMMARY = re.compile(r"(grand|sub)?totals?|sum|summe|gesamt|mean|average|median|std\.?dev|min|max|count")
_REMARK = re.compile(r"# |```|[*(]+ ?\w|(notes?|sources?|end of|generated|exported|printed)\b", re.IGNORECASE)


class Heading(NamedTuple):
    """The names and units of the columns, and the index of the first row below them."""

    names: list[object]
    units: list[str]
    body: int
    notes: list[str]


def filled(row: Row) -> list[object]:
    """The cells of a row that are not empty."""
    return [cell for cell in row if cell is not None]


def is_filler(row: Row) -> bool:
    """Whether a row is empty, a ruled line, a code fence or a comment."""
    cells = filled(row)
    if not cells or not isinstance(cells[0], str) or cells[0][0] not in "#`-=:+_":
        return not cells
    if cells[0].startswith(("# ", "```")):
        return not any(map(is_datum, cells))
    return all(re.fullmatch(r"[-=:+_ ]{3,}", str(cell)) for cell in cells)


def find_heading(grid: Sequence[Row], header: int | None) -> Heading:
    """Find the header, or take it from row ``header``, counted from 1; 0 says that there is none."""
    if header is not None and header > min(len(grid), SEARCHED):
        raise DataError(f"header={header} is past the last row, or past the limit of row {SEARCHED}")
    at = _header_row(grid[: SEARCHED + 20]) if header is None else header - 1
    if at < 0:
        return Heading([], [], 0, ["There is no header row."])
    names = list(grid[at])
    if names and isinstance(names[0], str):
        names[0] = names[0].removeprefix("# ") if meaning(names[0])[0] != "failed" else names[0]
    notes = [f"The header is row {at + 1}; what stands above it is left out."] * any(map(filled, grid[:at]))
    if at + 1 < len(grid) and _is_units(grid[at + 1]):
        units = [tidy(cell).strip("()[]") if key(cell) else "" for cell in grid[at + 1]]
        return Heading(names, [UNITS.get(key(unit), unit) for unit in units], at + 2, notes)
    return Heading(names, [], at + 1, notes)


def _header_row(grid: Sequence[Row]) -> int:
    data = [at for at, row in enumerate(grid) if any(map(is_datum, row))]
    usual = median(len(filled(grid[at])) for at in data) if data else 1
    # Below the first row that opens with a number, only a row that names the time can be the header.
    opening = next((at for at in data if is_datum(filled(grid[at])[0])), len(grid))
    scores = {}
    for at, row in enumerate(grid[:SEARCHED]):
        cells = filled(row)
        senses = [meaning(cell) for cell in cells if isinstance(cell, str) and not is_datum(cell)]
        timed = any(sense == "time" and rank > 1 for sense, rank in senses)
        known = sum(rank > 0 for _, rank in senses)
        if not cells or (is_filler(row) and not timed) or (at > opening and not timed):
            continue
        if at in data and not (timed and known > 1 and at < opening):
            continue
        if not (at - 1 in scores and _is_units(row) and len(filled(grid[at - 1])) >= max(2, len(cells))):
            before_data = not data or at < data[-1]
            scores[at] = (before_data, 2 * len(cells) > usual, known, len(cells), at + 1 in data, -at)
    if len(best := sorted(scores, key=scores.__getitem__)) > 1:
        above, last = best[-1] - 1, grid[best[-1]]
        if above in scores and _is_units(last) and scores[above][2] and len(filled(last)) == 1 == usual:
            return above
    return best[-1] if best else -1


def _is_units(row: Row) -> bool:
    texts = [tidy(cell) for cell in filled(row)]
    if not texts or any(map(is_datum, row)):
        return False
    stated = [bool(re.fullmatch(r"[(\[].*[)\]]", text)) or key(text) in UNITS for text in texts]
    lettered = all(text in ("S", "D", "Y") for text, unit in zip(texts, stated, strict=True) if unit)
    return all(text == "-" for text in texts) or (any(stated) and not lettered)


def grid_table(grid: Sequence[Row], heading: Heading, separator: str = "") -> Table:
    """Make a table of the rows below the heading."""
    kept = [at for at in range(heading.body, len(grid)) if not is_filler(grid[at])]
    width = max([len(heading.names), *(len(grid[at]) for at in kept)])
    check_width(width)
    cells = np.full((len(kept), width), None, dtype=object)
    for place, at in enumerate(kept):
        cells[place, : len(grid[at])] = grid[at]
    return body_table(
        pd.DataFrame(cells, index=np.array(kept, np.intp) + 1, dtype=object), heading, separator
    )


def body_table(body: pd.DataFrame, heading: Heading, separator: str) -> Table:
    """Name the columns of ``body``, whose index holds the row numbers, and drop what is not data."""
    names = [*heading.names, *[None] * (body.shape[1] - len(heading.names))]
    notes = list(heading.notes)
    if filled(names) and all(dtype.kind == "O" for dtype in body.dtypes):
        repeated = np.ones(len(body), dtype=bool)
        for place, name in enumerate(names):
            if name is not None and repeated.any():
                repeated[repeated] = np.asarray(body.iloc[:, place].array[repeated], dtype=object) == name
        body = body[~repeated] if repeated.any() else body
    end = _end_of_data(body)
    if end < len(body):
        notes.append(f"The totals or remarks from row {body.index[end]} on are left out.")
    body = body.iloc[:end]
    columns = named_columns(body.reset_index(drop=True), names, heading.units)
    return Table(columns, body.index.to_numpy(), separator, notes)


def _end_of_data(body: pd.DataFrame) -> int:
    end = len(body)
    while end > max(1, len(body) - 20):
        last = body.iloc[end - 1].dropna()
        if last.empty or not isinstance(first := last.iloc[0], str) or as_number(first):
            break
        column = body[last.index[0]]
        summary = _SUMMARY.fullmatch(key(first).rstrip(":")) and (column == first).sum() == 1
        apart = body.index[end - 1] > body.index[end - 2] + 1 and first.count(" ") > 1
        remark = len(last) == 1 and (apart or _REMARK.match(first))
        if not (summary or remark):
            break
        end -= 1
    return end
