"""The rows below a header: the data, without comments, further tables, legends and labelled totals."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....arguments import Indices
from ..cells import as_number, is_datum
from ..options import Doubt
from ..table import Table, check_width, named_columns
from ..words import key, tidy
from .grid import BELOW, Heading, is_novel
from .rows import Row, are_rivals, filled, has_data, headed_columns, is_comment, is_filler, is_timed

_SUMMARY = re.compile(
    r"(grand|sub)?totals?|sum|summe|(ins)?gesamt|mean|average|median|std\.?dev|min|max|count|totaal|totale|totalt|"
    r"totaux|somme|suma|summa|soma|razem|celkem|yhteensä|toplam|итого|всего|合計|合计|总计|합계"
)
_REMARK = re.compile(r"# |```|[*(]+ ?\w|(notes?|sources?|end of|generated|exported|printed)\b", re.IGNORECASE)
_FOOTNOTE = re.compile(r"(notes?|sources?|quelle|fuente|fonte) ?:", re.IGNORECASE)
_DEFINITION = re.compile(r"(?:^|[;,:]\s*)([^\s=:;,]{1,12})\s*(?:=|:(?![^=;,]*=)|\s[-–]\s)\s*([^=;,]+)")
#: The most rows that a legend may have, and that are searched for the codes which it explains.
_LEGEND_ROWS, _CODED_ROWS = 40, 2000


class _Further(NamedTuple):
    """A further table: where its title begins among the rows, and its header."""

    begins: int
    number: int
    header: Row
    title: Row
    is_rival: bool


def grid_table(grid: Sequence[Row], heading: Heading, separator: str, chosen: bool) -> Table:
    """Make a table of the rows below the heading; ``chosen`` says that the user named the header."""
    kept = [at for at in range(heading.body, len(grid)) if filled(grid[at])]
    width = max([len(heading.names), *(len(grid[at]) for at in kept)])
    check_width(width)
    cells = np.full((len(kept), width), None, dtype=object)
    for place, at in enumerate(kept):
        cells[place, : len(grid[at])] = grid[at]
    body = pd.DataFrame(cells, index=np.array(kept, np.intp) + 1, dtype=object)
    return body_table(body, heading, separator, chosen)


def body_table(body: pd.DataFrame, heading: Heading, separator: str, chosen: bool) -> Table:
    """Name the columns of ``body``, whose index holds the row numbers, and drop what is not data."""
    names = [*heading.names, *[None] * (body.shape[1] - len(heading.names))]
    notes = list(heading.notes)
    odd = _odd_rows(body)
    rows = dict(zip(body.index[odd].tolist(), _rows(body, odd), strict=True))
    body = _without_filler(body, rows, notes)
    texts = {number: row for number, row in rows.items() if not is_filler(row) and not has_data(row)}
    body = _first_table(body, texts, heading, chosen, notes)
    body, legend = _without_legend(body, notes)
    end = _end_of_data(body)
    if end < len(body):
        notes.append(f"The totals or remarks from row {body.index[end]} on are left out.")
    body = body.iloc[:end]
    columns = named_columns(body.reset_index(drop=True), names, heading.units)
    for column in columns:
        column.group = tidy(next(reversed(filled(heading.above[: column.place + 1])), None))
    return Table(columns, body.index.to_numpy(), separator, notes, legend)


def _rows(body: pd.DataFrame, which: slice | Indices) -> list[Row]:
    cells = body.iloc[which].to_numpy(object, copy=True)
    cells[pd.isna(cells)] = None
    rows: list[Row] = cells.tolist()
    return rows


def _odd_rows(body: pd.DataFrame) -> Indices:
    """The rows that may be other than data. In a long table: those that lack a number where most have one."""
    if len(body) <= _CODED_ROWS:
        return np.arange(len(body))
    head = _rows(body, slice(30))
    numbers = [sum(is_datum(row[place]) for row in head) for place in range(body.shape[1])]
    best = max(range(body.shape[1]), key=lambda place: (numbers[place], body.dtypes.iloc[place].kind != "O"))
    values = body.iloc[:, best]
    if values.dtype.kind != "O":
        return np.flatnonzero(values.isna())
    if isinstance(values.dtype, pd.StringDtype):
        return np.flatnonzero(~values.between("0", ":", inclusive="left"))
    if isinstance(values.dtype, pd.CategoricalDtype):
        first = np.append(values.cat.categories.to_numpy(object).astype("U1"), "")[values.cat.codes]
    else:
        first = values.to_numpy(object).astype("U1")
    return np.flatnonzero((first < "0") | (first > "9"))


def _without_filler(body: pd.DataFrame, rows: dict[int, Row], notes: list[str]) -> pd.DataFrame:
    filler = {number: row for number, row in rows.items() if is_filler(row)}
    comments = [number for number, row in filler.items() if is_comment(row) and "`" not in str(row[0])]
    if comments:
        more = f" and {len(comments) - 1:,} more" if len(comments) > 1 else ""
        notes.append(f"Comments are left out: row {comments[0]}{more}.")
    return body.drop(list(filler)) if filler else body


def _first_table(
    body: pd.DataFrame, numbered: dict[int, Row], heading: Heading, chosen: bool, notes: list[str]
) -> pd.DataFrame:
    """The rows above any further table. A header that merely comes again, as on each page, is dropped."""
    texts: dict[Any, Row] = dict(zip(map(body.index.get_loc, numbered), numbered.values(), strict=True))
    again: list[int] = []
    further: list[_Further] = []
    for at, row in texts.items():
        titled = at - 1 in texts and len(filled(texts[at - 1])) < len(filled(row))
        if filled(row) == filled(heading.names) and not titled and not _is_set_off(body, at - 1):
            again.append(at)
        elif len(further) < 50 and (found := _further_table(body, at, texts, heading)):
            further.append(found)
    if any(table.is_rival for table in further) and not chosen:
        raise _which_table(heading, [table for table in further if table.is_rival])
    if further:
        notes.append(f"Another table begins at row {body.index[further[0].begins]}, and is left out.")
        body = body.iloc[: further[0].begins]
    again = [at for at in again if at < len(body)]
    if again:
        notes.append(f"The header comes again in row {body.index[again[0]]}; all of the rows are one table.")
        body = body.drop(body.index[again])
    return body


def _follows_gap(body: pd.DataFrame, at: int) -> bool:
    """Whether an empty row stands between a row and the data above it."""
    return at > 0 and bool(body.index[at] > body.index[at - 1] + 1)


def _is_set_off(body: pd.DataFrame, at: int) -> bool:
    """Whether a row stands between an empty one and the next, as a title such as "Lot 2, 2024" does."""
    return _follows_gap(body, at) and not _follows_gap(body, at + 1)


def _further_table(body: pd.DataFrame, at: int, texts: dict[int, Row], heading: Heading) -> _Further | None:
    begins, row = at, texts[at]
    while begins - 1 in texts and len(filled(texts[begins - 1])) < len(filled(row)):
        begins -= 1
    if begins == at and _is_set_off(body, at - 1):
        begins -= 1
    if begins == 0:
        return None
    below = _rows(body, slice(at + 1, at + 1 + BELOW))
    # A table of one row is a table too.
    headers = headed_columns(row, below) or headed_columns(row, below[:1] * 2)
    if not headers:
        return None
    apart = begins < at or _follows_gap(body, begins)
    named = is_timed(headers) or bool(set(map(key, headers)) & set(map(key, filled(heading.names))))
    novel = len(filled(row)) > 1 and is_novel(row, _rows(body, slice(max(0, begins - 100), begins)))
    if not (named or (apart and novel)):
        return None
    # Where no word tells, a table with the same shape is as likely to be the one that is meant.
    alike = not is_timed(heading.names) and len(filled(row)) >= len(filled(heading.names))
    is_rival = are_rivals(headers, heading.names) or alike
    title = _rows(body, slice(begins, begins + 1))[0] if begins < at else ()
    return _Further(begins, int(body.index[at]), row, title, is_rival)


def _which_table(heading: Heading, further: list[_Further]) -> Doubt:
    first = _Further(0, heading.number, heading.names, heading.above, True)
    choices = {}
    for table in [first, *further]:
        title = filled(table.title) if len(filled(table.title)) == 1 else filled(table.header)
        choices[f"row {table.number}: {', '.join(map(tidy, title))[:60]}"] = {"header": table.number}
    return Doubt(f"The file holds {len(choices)} tables, one above the other. Which is to be read?", choices)


def _without_legend(body: pd.DataFrame, notes: list[str]) -> tuple[pd.DataFrame, dict[str, str]]:
    """Cut off a block at the end that explains the codes, or that is all text; return what it explains."""
    first = max(2, len(body) - _LEGEND_ROWS)
    tail = _rows(body, slice(first, None))
    for at, row in enumerate(tail, start=first):
        apart = _follows_gap(body, at)
        if not apart and has_data(row):
            continue
        above = _rows(body, slice(max(0, at - _CODED_ROWS), at))
        legend = _legend(tail[at - first :], above, apart)
        if legend is not None:
            notes.append(f"The legend or remarks from row {body.index[at]} on are left out.")
            return body.iloc[:at], legend
    return body, {}


def _legend(block: list[Row], above: list[Row], apart: bool) -> dict[str, str] | None:
    """What a block explains, if it is no part of the data above it."""
    columns = [filled(column) for column in zip(*above, strict=True)]
    seen = [{key(cell) for cell in column} for column in columns]
    numeric = [place for place, column in enumerate(columns) if column and all(map(is_datum, column[-50:]))]
    legend: dict[str, str] = {}
    defining = fitting = 0
    for row in block:
        pairs = [pair for pair in _definitions(row) if not any(pair[1] in keys for keys in seen)]
        fits = bool(numeric) and all(is_datum(row[place]) for place in numeric)
        # A row that would pass for data defines a code only if the code belongs to another column.
        homes = [keys for place, keys in enumerate(seen) if not (fits and place in numeric)]
        known = any(code in keys for code, _ in pairs for keys in homes)
        defining += known
        fitting += fits and not known
        legend |= dict(pairs)
    if defining > fitting and (apart or len(block) > 1 or len(filled(block[0])) == 1):
        strays = [row for row in block if has_data(row) and not _definitions(row)]
        return None if strays else legend
    if apart and not fitting and _FOOTNOTE.match(tidy(next(iter(filled(block[0])), None))):
        return {}
    is_text = len(block) > 1 and not any(map(has_data, block))
    return {} if apart and is_text and all(is_novel(row, above) for row in block) else None


def _definitions(row: Row) -> list[tuple[str, str]]:
    """The codes and meanings in a row such as "A | Stem sticks" or "F = failed, S = suspended"."""
    cells = [tidy(cell) for cell in filled(row) if cell != "="]
    pairs = _DEFINITION.findall(", ".join(cells)[:1000])
    if not pairs and len(cells) == 2:
        pairs = [(cells[0], cells[1])]
    return [(key(code), key(text)) for code, text in pairs if key(text) and not is_datum(text)]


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
