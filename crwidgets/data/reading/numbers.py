"""Columns of numbers, with either decimal mark, thousands marks, units and the + of a survivor."""

from __future__ import annotations

import io
import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arguments import Array, Mask
from .cells import Number, as_number, decimal_marks
from .durations import read_durations
from .options import Doubt
from .table import Column, Table
from .words import BLANKS, INFINITE, key, tidy


class Numbers(NamedTuple):
    """A column as floats, NaN where a cell is missing or bad, and what was written round them."""

    values: Array
    bad: Mask
    #: The cells written 1200+ or >1200, and those written <1200.
    above: Mask
    below: Mask
    unit: str = ""


def read_numbers(table: Table, column: Column, decimal: str | None, unit: str | None = None) -> Numbers:
    """Read a column, raising a doubt if its numbers depend on a decimal mark that nothing settles.

    For a column of ages, ``unit`` is the one that the user gave, or "".
    """
    values, none = column.values, np.zeros(len(table), dtype=bool)
    if values.dtype.kind in "iuf":
        return Numbers(values.to_numpy(float, na_value=np.nan), none, none, none)
    if values.dtype.kind == "m":
        days = (pd.to_timedelta(values) / pd.Timedelta(1, "D")).to_numpy().astype(np.float64)
        return Numbers(days, none, none, none, "days")
    if durations := read_durations(column, unit):
        (spans, unit), (codes, cells) = durations, column.distinct
        bad = np.isnan(spans) & [key(cell) not in BLANKS for cell in cells]
        above = np.array([str(cell).endswith("+") for cell in cells])
        return Numbers(spans[codes], bad[codes], above[codes], none, unit)
    mark = decimal or table.decimal or ("." if table.separator == "," else None)
    if mark and len(values) > 1000 and (plain := _plain_numbers(values, mark)):
        return Numbers(plain[0], none, plain[1], none)
    codes, cells = column.distinct
    numbers = [as_number(cell) for cell in cells]
    mark = decimal or _decimal_mark(table, column, numbers)
    unit = next((number.unit for number in numbers if number and number.unit), "")
    spelt, bad = np.full(len(cells), np.nan), np.zeros(len(cells), dtype=bool)
    for place, (cell, number) in enumerate(zip(cells, numbers, strict=True)):
        if number and mark in number.readings and number.unit in ("", unit):
            spelt[place] = number.readings[mark]
        elif key(cell) in INFINITE:
            spelt[place] = -np.inf if key(cell).startswith("-") else np.inf
        else:
            bad[place] = key(cell) not in BLANKS
    bounds = np.array([number.bound if number else "" for number in numbers])
    return Numbers(spelt[codes], bad[codes], (bounds == ">")[codes], (bounds == "<")[codes], unit)


def plain_values(table: Table, column: Column, decimal: str | None) -> Array:
    """A column's numbers for a look at its structure: NaN for any other cell, and no question asked."""
    try:
        return read_numbers(table, column, decimal).values
    except Doubt:
        return read_numbers(table, column, "," if table.separator == ";" else ".").values


def are_whole(values: Array) -> bool:
    """Whether there are numbers, and all of them could be counts."""
    known = values[~np.isnan(values)]
    return bool(len(known) and np.isfinite(known).all() and (known >= 0).all() and (known % 1 == 0).all())


def counts_up(values: Array) -> bool:
    """Whether each number is one more than the last."""
    return bool((values[1:] == values[:-1] + 1).all())


def _plain_numbers(values: pd.Series[Any], mark: str) -> tuple[Array, Mask] | None:
    """The quick route for a long column that is only digits, the decimal mark and a closing plus."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return None
    if isinstance(values.dtype, pd.StringDtype) and values.dtype.storage == "pyarrow":
        return _arrow_numbers(values, mark)
    cells = values.tolist()
    try:
        text = ("\n".join(cells) + "\n").encode()
        if text.translate(None, b"0123456789+-eE\n" + mark.encode()):
            return None
        bare = io.BytesIO(text.replace(b"+\n", b"\n"))
        floats = pd.read_csv(bare, sep=";", decimal=mark, header=None, dtype=float, na_filter=False)[0]
    except (TypeError, ValueError):
        return None
    letters = np.frombuffer(text, np.uint8)
    above: Mask = letters[np.flatnonzero(letters == ord("\n")) - 1] == ord("+")
    return (floats.to_numpy(), above) if len(floats) == len(above) == len(cells) else None


def _arrow_numbers(values: pd.Series[Any], mark: str) -> tuple[Array, Mask] | None:
    """The same for text that pandas holds in Arrow, which converts it with no Python object for each cell."""
    bare = values.str.removesuffix("+")
    if mark == ",":
        if bare.str.contains(".", regex=False).any():
            return None
        bare = bare.str.replace(",", ".")
    try:
        floats: Any = bare.astype("float64[pyarrow]").to_numpy(float, na_value=np.nan)
    except ValueError:
        return None
    return floats, values.str.endswith("+", na=False).to_numpy(bool)


def _decimal_mark(table: Table, column: Column, numbers: list[Number | None]) -> str:
    if votes := Counter(decimal_marks(numbers)):
        return votes.most_common(1)[0][0]
    codes, cells = column.distinct
    open_to_both = [
        at for at, number in enumerate(numbers) if number and len(set(number.readings.values())) > 1
    ]
    if table.decimal or not open_to_both:
        return table.decimal or "."
    texts = [tidy(cells[at]) for at in open_to_both]
    if not any("," in text for text in texts) and table.separator != ";":
        # 1.234 is 1234 only where commas are decimal marks; three decimals throughout are no sign of that.
        grouped = len(texts) < sum(map(bool, numbers)) or all(re.search(r"0\D*$", text) for text in texts)
        if table.separator == "," or not grouped:
            return "."
    number = numbers[open_to_both[0]]
    assert number is not None
    place = table.place(int(np.argmax(codes == open_to_both[0])))
    choices = {f"it is {value:g}": {"decimal": mark} for mark, value in number.readings.items()}
    raise Doubt(f"{place}: {texts[0]!r} in column {column.name!r} can be read in two ways.", choices)
