"""Telling which shape a table has."""

from dataclasses import replace

from ...causes import DataError
from ..options import Advice, Options
from ..table import Table
from ..warranty.rewriting import from_warranty_chart
from .flags import from_flags
from .inspections import from_inspections
from .lists import from_lists
from .pairs import offer_modes
from .ranges import from_ranges
from .readouts import check_total, from_failures_found
from .tallies import from_tallies
from .totals import without_totals


def reshaped(table: Table, options: Options) -> tuple[Table, Options]:
    """Return the table with a row for each group of like units, and the options that still apply to it.

    Each shape returns None for a table that does not have it, and asks about one that may.
    """
    table = without_totals(table, options)
    if options.modes:
        return table, options
    table = offer_modes(table, options)
    table, options = from_ranges(table, options)
    table, options = from_flags(table, options)
    if options.tested:
        return from_failures_found(table, options), replace(options, status=None)
    if options.layout in ("rows", "endpoints"):
        return table, options
    if (chart := from_warranty_chart(table, options)) is not None:
        return chart, replace(options, time=None, count=None, status=None, until=None, warranty=None)
    for shape in (from_lists, from_inspections, from_tallies):
        if (found := shape(table, options)) is not None:
            # The options that chose the shape named columns of the old table.
            names = {column.name for column in found.columns}
            spent = [role for role in ("time", "count", "status") if _is_spent(table, options, role, names)]
            return found, replace(options, **dict.fromkeys(spent))
    check_total(table, options)
    if options.layout:
        text = f"the table does not have the columns of layout={options.layout!r}"
        raise DataError(Advice(text, "the columns do not fit the answer on the table's shape", layout=()))
    return table, options


def _is_spent(table: Table, options: Options, role: str, names: set[str]) -> bool:
    name = getattr(options, role)
    return bool(name and options.layout) and (role != "time" or table.find(name, role).name not in names)
