"""Life data from a file as a spreadsheet or a statistics program wrote it."""

import os
from typing import IO, Any, TypeAlias, TypeVar

import pandas as pd

from .cohorts import from_rows
from .lifedata import LifeData, from_reading, with_origin
from .reading.assemble import find_roles, read_columns
from .reading.files.formats import load_table
from .reading.frames import read_frame
from .reading.options import Options, reading_call
from .reading.sources import is_path
from .reading.warranty.matching import read_records
from .reading.warranty.sources import NAMES, both_tables

_T = TypeVar("_T")
#: One value for both tables, or one for each.
_Each: TypeAlias = _T | tuple[_T | None, _T | None] | None


def read_lifedata(
    source: str | bytes | os.PathLike[str] | IO[Any] | pd.DataFrame,
    *,
    time: str | None = None,
    cause: str | None = None,
    status: str | None = None,
    count: str | None = None,
    entry: str | None = None,
    lower: str | None = None,
    start: str | None = None,
    end: str | None = None,
    until: str | None = None,
    covariates: list[str] | None = None,
    censored: list[str] | None = None,
    failed: list[str] | None = None,
    left: list[str] | None = None,
    unknown: list[str] | None = None,
    blank: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header: int | None = None,
    totals: bool | None = None,
    layout: str | None = None,
    unit: str | None = None,
    tested: int | None = None,
    endpoint: str | None = None,
    either: str | None = None,
    zero: float | str | None = None,
    modes: dict[str, tuple[str, str]] | None = None,
    warranty: float | str | None = None,
) -> LifeData:
    """Read life data from CSV or other text, a workbook (.xlsx, .xls, .ods), gzip or Parquet.

    What the options leave open is worked out from the file, and the result's ``notes`` say how it was
    read. Where the file can be read in several ways, the error names the option that settles it. An
    empty name for a column, as in ``status=""``, says that there is no such column.

    Args:
        source: A path, pasted text, bytes, an open file, or a pandas or Polars data frame.
        time: The column of ages at failure or at the end of observation.
        cause: The column that names the cause, and perhaps marks survivors too; or 0/1 columns, as "a|b".
        status: The column that says whether each unit failed or survived.
        count: The column with the number of identical units in each row.
        entry: The column of ages at which observation began.
        lower: The column of ages at the last inspection before a failure; a blank is age 0.
        start: The column of dates or meter readings at which service began, in place of a time column.
        end: The column of dates or meter readings at failure or at the end of observation.
        until: The last date of observation, as the file writes dates; units with no end by then survived.
        covariates: The columns to keep as covariates; by default, all the others.
        censored: Values that mark a survivor, in the status column or else in the cause column.
        failed: Values that mark a failure, in the status column or else in the cause column.
        left: Values that mark a failure at some age before the time, which is left censoring.
        unknown: Values that mark a failure of unknown cause.
        blank: What a blank outcome means: "censored" or "unknown".
        dayfirst: Whether 01/02/2024 is 1 February rather than 2 January.
        decimal: The decimal mark, "." or ",".
        separator: The character between cells, or "tab" or "space".
        encoding: The encoding of the text, such as "cp1252".
        sheet: The name of the workbook's sheet.
        header: The number of the header row, counted from 1; 0 if there is none.
        totals: Whether the last row holds the sums of the columns, and is to be left out.
        layout: rows, lists, tallies, inspections, readouts, at-risk, cumulative, warranty or endpoints.
        unit: The unit of time, for axis labels. Ages that come from dates are converted to it.
        tested: The number of units on test, for a table that counts only the failures at each age.
        endpoint: The one endpoint to read in that layout; by default, each unit's first failure.
        either: The word or mark between candidate causes, such as "or" or "/"; empty if there is none.
        zero: For failures at age 0: "omit" leaves them out, and an age such as 1 puts them before that age.
        modes: Each mode's name with its columns of times and flags, if units stayed on test after a failure.
        warranty: For a warranty chart, the age after which it records no returns, or "none".

    Raises:
        ValueError: For a bad cell, with its row and text, or for a doubt, with the ways to settle it.

    Example:
        >>> data = read_lifedata("Hours;State;Failure mode\\n410,5;F;Seal\\n980;F;seal\\n1200;S;")
        >>> data.counts, data.unit
        ({'Seal': 2, 'censored': 1}, 'hours')
    """
    given = {name: value for name, value in locals().items() if name != "source" and value is not None}
    if isinstance(source, pd.DataFrame) or hasattr(source, "get_columns"):
        return from_reading(read_frame(source, given))
    options = Options(**given)
    data = from_reading(read_columns(find_roles(load_table(source, options), options)))
    return with_origin(data, reading_call(os.fspath(source), vars(options))) if is_path(source) else data


def read_warranty(
    shipments: Any,
    claims: Any,
    *,
    until: Any = None,
    period: str | None = None,
    warranty: float | str | None = None,
    start: _Each[str] = None,
    end: str | None = None,
    count: _Each[str] = None,
    serial: _Each[str] = None,
    cause: str | None = None,
    status: str | None = None,
    covariates: list[str] | None = None,
    censored: list[str] | None = None,
    failed: list[str] | None = None,
    unknown: list[str] | None = None,
    blank: str | None = None,
    either: str | None = None,
    unit: str | None = None,
    dayfirst: _Each[bool] = None,
    decimal: _Each[str] = None,
    separator: _Each[str] = None,
    encoding: _Each[str] = None,
    sheet: _Each[str] = None,
    header: _Each[int] = None,
    totals: _Each[bool] = None,
) -> LifeData:
    """Read a table of shipments and a table of claims as life data that know their calendar.

    The units of one period form a cohort, and those with no claim are its survivors. Columns are found as
    `read_lifedata` finds them, and the result's ``notes`` say how. An option that could apply to either table
    also takes a pair, with the value for the shipments first, as in ``sheet=("Sales", "Claims")``.

    Args:
        shipments: The units shipped or sold, by period or by date: a file, pasted text, a frame or a series.
        claims: A row for each claim, with its date of sale or its serial number, its own date and its cause.
        until: The last date or period of observation. Later claims and shipments are left out.
        period: day, week, month, quarter or year; by default month, or the period that the tables use.
        warranty: The age, in periods, at which each unit leaves observation. Later claims are left out.
        start: The column with the date or period of the shipment or sale.
        end: The column with the date of the claim.
        count: The column with the number of units in each row.
        serial: The column of serial numbers. Only the first claim on each one counts.
        cause: The column that names the cause of a claim.
        status: A column that says whether each claim is a failure, such as accepted or rejected.
        covariates: Columns that both tables have, such as the product, to keep as covariates.
        censored: Values that mark a claim which is not a failure, so that its unit stays in service.
        failed: Values that mark a failure, in the status column or else in the cause column.
        unknown: Values that mark a failure of unknown cause.
        blank: What a blank cause means: "unknown", which is the default, or "censored".
        either: The word or mark between candidate causes, such as "or" or "/"; empty if there is none.
        unit: The unit of the ages and of ``warranty``, such as "years"; by default, the period.
        dayfirst: Whether 01/02/2024 is 1 February rather than 2 January.
        decimal: The decimal mark, "." or ",".
        separator: The character between cells, or "tab" or "space".
        encoding: The encoding of the text, such as "cp1252".
        sheet: The name of the workbook's sheet.
        header: The number of the header row, counted from 1; 0 if there is none.
        totals: Whether the last row holds the sums of the columns, and is to be left out.

    Raises:
        ValueError: For a claim before its sale, a claim from a period with no shipment, or more claims than
            units, with the rows; and for a bad cell or a doubt, as in `read_lifedata`.

    Example:
        >>> claims = "Sold,Claimed,Mode\\n2024-01-09,2024-03-02,seal\\n2024-02-20,2024-02-20,gear"
        >>> data = read_warranty("Month,Units\\n2024-01,500\\n2024-02,600", claims, until="2024-03-31")
        >>> data.counts, data.unit, str(data.calendar.last)
        ({'gear': 1, 'seal': 1, 'censored': 1098}, 'months', '2024-03')
    """
    given = {name: value for name, value in locals().items() if name not in NAMES and value is not None}
    options = {name: value for name, value in given.items() if name != "period"}
    rows, fields = read_records(*both_tables(shipments, claims, options), period)
    data = from_rows(rows, **fields)
    if not (is_path(shipments) and is_path(claims)):
        return data
    if until is not None:
        given["until"] = str(until)
    if warranty is not None:
        given["warranty"] = Options(warranty=warranty).warranty
    return with_origin(data, reading_call(os.fspath(claims), given, os.fspath(shipments)))
