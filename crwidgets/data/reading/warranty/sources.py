"""The tables of shipments and of claims, each with its own options and with its name in every message."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from ....arguments import Mask
from ...causes import DataError
from ..files.formats import load_table
from ..layouts.totals import without_totals
from ..options import Advice, Doubt, Options
from ..roles.roles import Roles
from ..table import Table, frame_table
from ..words import key
from .turning import SHIPPED

NAMES = ("shipments", "claims")
#: The options that may be a pair, with a value for each table.
PAIRED = (
    "start",
    "count",
    "serial",
    "dayfirst",
    "decimal",
    "separator",
    "encoding",
    "sheet",
    "header",
    "totals",
)
_OF_BOTH = ("until", "covariates")
_COLUMNS = ("start", "count", "serial")
_SHOWN = 8


class Records:
    """One of the two tables, and the roles of its columns."""

    def __init__(self, side: int, source: Any, given: Mapping[str, Any]) -> None:
        self.side, self.name, self._given = side, NAMES[side], given
        own = {name: _pair(given, name)[side] for name in PAIRED}
        own |= {
            name: value for name, value in given.items() if name not in PAIRED and (side or name in _OF_BOTH)
        }
        with self.named():
            options = Options(**{name: value for name, value in own.items() if name != "serial"})
            self.table = _table(source, options, is_shipments=not side)
            # One name may be meant for the other table alone.
            absent = [name for name in _COLUMNS if self.lacks(given.get(name))]
            self.serial: str | None = None if "serial" in absent else own["serial"]
            self.options = replace(options, **{name: None for name in absent if name != "serial"})
            self.roles = Roles(self.table, self.options)
        self.notes = list(self.table.notes)

    def lacks(self, name: object) -> bool:
        """Whether this is a name, and not that of a column here."""
        return (
            bool(name)
            and isinstance(name, str)
            and all(key(each.name) != key(name) for each in self.table.columns)
        )

    @contextmanager
    def named(self) -> Iterator[None]:
        """Make an error say that it is about this table, and make its choices leave the other as it is."""
        try:
            yield
        except Doubt as doubt:
            choices = {text: self._for_this_table(way) for text, way in doubt.choices.items()}
            raise Doubt(self.about(doubt.question), choices) from None
        except DataError as error:
            message = error.problem if isinstance(error.problem, Advice) else str(error)
            raise type(error)(self.about(message)) from None

    def about(self, message: str) -> str:
        """A message with the table's name before it."""
        lead = f"{self.name.capitalize()}: "
        if isinstance(message, Advice):
            return Advice(lead + message, lead + message.plain, **message.options)
        return lead + message

    def _for_this_table(self, way: Mapping[str, Any]) -> dict[str, Any]:
        chosen = dict(way)
        for name in way.keys() & set(PAIRED):
            pair = list(_pair(self._given, name))
            pair[self.side] = way[name]
            chosen[name] = tuple(pair)
        return chosen

    def places(self, rows: Mask) -> str:
        """The first few of these rows, as the user finds them."""
        found = np.flatnonzero(rows)
        if len(found) == 1:
            return self.table.place(int(found[0]))
        first = found[:_SHOWN]
        numbers = ", ".join(map(str, first + 1 if self.table.rows is None else self.table.rows[first]))
        more = f" and {len(found) - _SHOWN:,} more" if len(found) > _SHOWN else ""
        return f"rows {numbers}{more}" + (" (counted from 1)" if self.table.rows is None else "")

    def refuse(self, rows: Mask, problem: str) -> DataError:
        """An error that names these rows."""
        return DataError(self.about(f"{self.places(rows)}: {problem}"))


def both_tables(shipments: Any, claims: Any, given: Mapping[str, Any]) -> tuple[Records, Records]:
    """Load the two tables. A column that an option names must be in one of them."""
    first, second = Records(0, shipments, given), Records(1, claims, given)
    for name in _COLUMNS:
        if first.lacks(given.get(name)) and second.lacks(given.get(name)):
            with (records := first if name == "count" else second).named():
                records.table.find(given[name], name)
    names = [[column.name for column in each.table.columns] for each in (first, second)]
    if names[0] == names[1] and len(first.table) == len(second.table):
        offers = (note.options.get("sheet") for note in first.notes if isinstance(note, Advice))
        if sheets := next(filter(None, offers), None):
            pairs = sorted(
                permutations(sheets[:_SHOWN], 2), key=lambda pair: not SHIPPED.search(key(pair[0]))
            )
            choices = {
                f"shipments in {one}, claims in {other}": {"sheet": (one, other)} for one, other in pairs
            }
            raise Doubt("Which sheets have the shipments and the claims?", choices)
        raise DataError("the shipments and the claims are the same table")
    return first, second


def _pair(given: Mapping[str, Any], name: str) -> tuple[Any, Any]:
    value = given.get(name)
    if not isinstance(value, tuple | list):
        return value, value
    if len(value) != 2:
        raise ValueError(
            f"{name} must be one value, or a pair for the shipments and the claims, not {value!r:.60}"
        )
    return value[0], value[1]


def _table(source: Any, options: Options, is_shipments: bool) -> Table:
    if is_shipments and isinstance(source, Mapping) and not any(map(np.ndim, source.values())):
        source = pd.Series(source)
    if isinstance(source, pd.Series):
        source = source.rename("units").rename_axis("period").reset_index()
    elif (
        isinstance(source, pd.DataFrame) and source.index.names == [None] and source.index.dtype.kind in "OM"
    ):
        source = source.rename_axis("index")
    is_frame = isinstance(source, pd.DataFrame | dict) or hasattr(source, "get_columns")
    table = frame_table(source) if is_frame else load_table(source, options)
    return without_totals(table, options)
