"""Finding the header in a grid of cells, below whatever titles and settings stand above it."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from ...causes import DataError
from ..cells import as_number, is_date, is_datum
from ..headers import count_hint, meaning
from ..options import Advice
from ..warranty.periods import dates_of, spacing
from ..words import UNITS, key, tidy
from .rows import Row, are_rivals, filled, has_data, headed_columns, is_filler, is_timed, is_units

#: How far down the header is looked for at first, and then if no row there names a time.
NEAR, FAR = 100, 2000
#: How many rows below a header show what it heads.
BELOW = 6


class Heading(NamedTuple):
    """The names and units of the columns, and the index of the first row below them."""

    names: list[object]
    units: list[str]
    body: int
    notes: list[str]
    #: The header's row number, from 1, and the row above it.
    number: int = 0
    above: Row = ()


def find_heading(grid: Sequence[Row], header: int | None) -> Heading:
    """Find the header, or take it from row ``header``, counted from 1; 0 says that there is none."""
    if header is not None and header > len(grid):
        problem = f"{header} is past the last row"
        raise DataError(Advice(f"header={problem}", f"row {problem}", header=()))
    at = _first_rival(grid, _header_row(grid)) if header is None else header - 1
    if at < 0:
        return Heading([], [], 0, ["There is no header row."])
    names = list(grid[at])
    if names and isinstance(names[0], str) and not _counts_units(names[0]):
        names[0] = names[0].removeprefix("# ").removeprefix("! ")
    notes = []
    if any(map(filled, grid[:at])):
        notes.append(f"The header is row {at + 1}; what stands above it is left out.")
    heading = Heading(names, [], at + 1, notes, at + 1, grid[at - 1] if at else ())
    if at + 1 < len(grid) and is_units(grid[at + 1]):
        units = [tidy(cell).strip("()[]") if key(cell) else "" for cell in grid[at + 1]]
        return heading._replace(units=[UNITS.get(key(unit), unit) for unit in units], body=at + 2)
    return heading


def _counts_units(name: str) -> bool:
    """Whether the # before a header stands for "number", as in "# failed"."""
    return meaning(name)[0] == "failed" or (name.startswith("# of ") and count_hint(name) != "no")


def table_starts(grid: Sequence[Row]) -> dict[int, list[object]]:
    """Each row that heads columns of numbers, with the headers of those columns."""
    found = {at: headed_columns(row, grid[at + 1 : at + 1 + BELOW]) for at, row in enumerate(grid)}
    return {at: headers for at, headers in found.items() if headers}


def heads_times(grid: Sequence[Row], at: int) -> bool:
    """Whether a row has a header for times over a column of numbers."""
    return at >= 0 and is_timed(headed_columns(grid[at], grid[at + 1 : at + 1 + BELOW]))


def _header_row(grid: Sequence[Row]) -> int:
    near = grid[: NEAR + 20]
    for at, (row, below) in enumerate(pairwise(near[:20])):
        if _heads_periods(row, below):
            return at
    at = _best_header(near)
    if len(grid) <= NEAR or heads_times(grid, at):
        return at
    far = {row: headers for row, headers in table_starts(grid[:FAR]).items() if row >= NEAR}
    if timed := [row for row, headers in far.items() if is_timed(headers)]:
        return timed[0]
    # With no word to go by, a header is told from a spoilt row by its cells, which occur nowhere else.
    novel = [
        row for row in far if is_novel(grid[row], [*grid[row - NEAR : row], *grid[row + 1 : row + NEAR]])
    ]
    return novel[-1] if novel and len(filled(grid[novel[-1]])) > 1 else at


def is_novel(row: Row, others: Sequence[Row]) -> bool:
    """Whether no cell of a row occurs in the same column of the other rows."""
    return not any(
        cell is not None and cell == own for other in others for cell, own in zip(other, row, strict=False)
    )


def _first_rival(grid: Sequence[Row], at: int) -> int:
    """The first of several stacked tables, from which the others are found; ``at`` if it has none above."""
    for row, headers in table_starts(grid[: max(at, 0)]).items():
        # One cell may be a title, unless the table below has one column or the same header.
        is_header = len(filled(grid[row])) > 1 or len(filled(grid[at])) == 1 or headers[0] in grid[at]
        if is_header and are_rivals(headers, grid[at]):
            return row
    return at


def _heads_periods(row: Row, below: Row) -> bool:
    """Whether a row is the header of a warranty chart: a name, then dates or 1, 2, 3 or 202412, 202501."""
    periods = [cell for cell in row if is_datum(cell)]
    names = [place for place, cell in enumerate(row) if isinstance(cell, str) and not is_datum(cell)]
    if len(periods) < 3:
        return False
    if all(map(is_date, periods)):
        return not any(map(is_date, below[2:])) and sum(map(bool, map(as_number, below))) > 0
    if not any(place < len(below) and as_number(below[place]) for place in names):
        return False
    numbers = [min(number.readings.values()) for number in map(as_number, periods) if number]
    if len(numbers) < len(periods):
        return False
    if all(b - a == 1 for a, b in pairwise(numbers)):
        return True
    months = dates_of(periods, None)
    return (
        not np.isnan(months.day).any() and spacing(months, widest=False) == "M" and len(set(months.day)) > 2
    )


def _best_header(grid: Sequence[Row]) -> int:
    data = [at for at, row in enumerate(grid) if has_data(row) and not is_filler(row)]
    usual = median(len(filled(grid[at])) for at in data) if data else 1
    # Below the first row that opens with a number, only a row that names the time can be the header.
    opening = next((at for at in data if is_datum(filled(grid[at])[0])), len(grid))
    scores = {}
    for at, row in enumerate(grid[:NEAR]):
        cells = filled(row)
        senses = [meaning(cell) for cell in cells if isinstance(cell, str) and not is_datum(cell)]
        timed = any(sense == "time" and rank > 1 for sense, rank in senses)
        known = sum(rank > 0 for _, rank in senses)
        if not cells or (at > opening and not timed):
            continue
        if is_filler(row) and (not timed or _is_mere_comment(grid, at, opening)):
            continue
        if at in data and not (timed and known > 1 and at < opening):
            continue
        # "Hours, Mode" below a title of two cells is the header, and no row of units.
        below_header = at - 1 in scores and (is_timed(grid[at - 1]) or known < 2)
        if not (below_header and is_units(row) and len(filled(grid[at - 1])) >= max(2, len(cells))):
            before_data = not data or at < data[-1]
            over_data = bool(headed_columns(row, grid[at + 1 : at + 1 + BELOW])) or _is_over(grid, at, data)
            scores[at] = (
                before_data,
                2 * len(cells) > usual,
                over_data,
                known,
                len(cells),
                at + 1 in data,
                -at,
            )
    if len(best := sorted(scores, key=scores.__getitem__)) > 1:
        above, last = best[-1] - 1, grid[best[-1]]
        if above in scores and is_units(last) and scores[above][3] and len(filled(last)) == 1 == usual:
            return above
    return best[-1] if best else -1


def _is_over(grid: Sequence[Row], at: int, data: list[int]) -> bool:
    """Whether a row that names a time has data close below it."""
    return is_timed(grid[at]) and any(at < row <= at + BELOW for row in data)


def _is_mere_comment(grid: Sequence[Row], at: int, opening: int) -> bool:
    """Whether a comment stands among the data or over a header, and so is not itself the header."""
    below = next((row for row in grid[at + 1 :] if not is_filler(row)), ())
    return at > opening or not (has_data(below) or (is_units(below) and not is_timed(below)))
