"""A table with a column for each shipment, turned so that it has a row for each."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..headers import header_words
from ..numbers import are_whole, counts_up, plain_values
from ..options import Options
from ..table import MAX_COLUMNS, Column, Table
from ..words import key, pattern, tidy

#: A header for the number of units that were shipped or sold.
SHIPPED = pattern(
    r"ship|\bsold|sales|deliver|produc(ed|tion)|built|install|liefer|verkauf|absatz|vend[ui]|vente|venta|livr"
)


def turned(table: Table, options: Options) -> Table | None:
    """The table with its columns as rows; None unless one of its rows may be the numbers shipped."""
    first, *rest = table.columns
    is_label = first.kind != "number" or not first.named or _counts_rows(table, first, options)
    columns = [each for each in (rest if is_label else table.columns) if key(each.name) != "total"]
    if (
        len(table) > MAX_COLUMNS
        or len(columns) < 2
        or any(each.kind not in ("number", "empty") for each in columns)
    ):
        return None
    values = np.column_stack([plain_values(table, column, options.decimal) for column in columns])
    top = int(np.nansum(values, axis=1).argmax())
    if not are_whole(values) or 2 * np.nansum(values[top]) <= np.nansum(values):
        return None
    # Rows with no label are the ages 1, 2, 3 below the shipments.
    names = [str(row + (row < top)) for row in range(len(table))]
    if is_label:
        codes, cells = first.distinct
        names = [tidy(cells[code]).removesuffix(" 00:00:00") for code in codes]
    if not re.search(r"[^\W\d]", names[top]):
        names[top] = "shipped"
    rows = [Column(name, pd.Series(row)) for name, row in zip(names, values, strict=True)]
    label = Column("shipment period", pd.Series([column.header for column in columns]))
    numbers = np.full(len(columns), top + 1 if table.rows is None else table.rows[top])
    return replace(table, columns=[label, rows.pop(top), *rows], rows=numbers)


def _counts_rows(table: Table, column: Column, options: Options) -> bool:
    """Whether a first column holds ages or periods, and so has no number shipped."""
    values = plain_values(table, column, options.decimal)
    return bool(np.isnan(values[0])) or (len(values) > 2 and counts_up(values))


def speaks_of_shipments(table: Table) -> bool:
    """Whether a header or a first cell has a word for shipping or selling."""
    texts = [column.name for column in table.columns] + [tidy(cell) for cell in table.columns[0].sample]
    return any(SHIPPED.search(header_words(text)) for text in texts)
