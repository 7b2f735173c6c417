"""Reading the ids of a class, as text, and giving each a folder."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

from ...arguments import listing
from ...data.reading.sources import decode

Rows: TypeAlias = list[list[str]]

#: Headings that can name the ids, best first, in lower case and without spaces or punctuation.
_HEADINGS = ("id", "studentid", "studentnumber", "studentno", "idnumber", "userid", "username")
#: How far down a sheet the headings may be.
_TITLE_ROWS = 10
_UNSAFE = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|%]|^\.|[. ]$')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
_LONGEST_NAME = 100


def read_roster(path: Path, column: str | None = None) -> tuple[list[str], list[str]]:
    """The ids in a CSV file or a workbook, in order, and notes on rows that were left out."""
    raw = path.read_bytes()
    is_workbook = raw.startswith(b"PK\x03\x04")
    try:
        readings = _sheets(raw) if is_workbook else _splittings(raw)
        rows, top, place = _find_column(readings, column)
        remarks = [] if is_workbook else _long_cells(rows, top)
        ids, notes = _ids(rows, top, place)
        others = [each for each in readings if each is not rows and any(map(any, each))]
        if is_workbook and others:
            notes.append("The roster has several sheets, and only the first that has the ids was read.")
        return ids, notes + remarks
    except (ValueError, csv.Error) as error:
        raise ValueError(f"cannot read the roster {path}: {error}") from None


def _splittings(raw: bytes) -> list[Rows]:
    """The text split at each usual separator. Those that suit it best come first."""
    try:
        text = decode(raw, None, []).lstrip("\ufeff")
    except ValueError:
        raise ValueError("it is not text in a known encoding; save it as CSV UTF-8 or .xlsx") from None
    readings = [list(csv.reader(io.StringIO(text, newline=""), delimiter=mark)) for mark in ",;\t"]
    return sorted(readings, key=lambda rows: len({len(row) for row in rows if row}))


def _sheets(raw: bytes) -> list[Rows]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # They concern styles.
            book = openpyxl.load_workbook(io.BytesIO(raw), data_only=True)
    except Exception as error:  # A damaged archive fails in many ways.
        raise ValueError(f"it is not a readable .xlsx workbook ({error})") from None
    return [[[_shown(cell) for cell in row] for row in sheet.iter_rows()] for sheet in book.worksheets]


def _shown(cell: Any) -> str:
    """A cell as the spreadsheet shows it: the number 7 in the format 000 is 007."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int) and re.fullmatch("0+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return str(value)


def _find_column(readings: list[Rows], column: str | None) -> tuple[Rows, int, int]:
    """The reading that has the heading, and the heading's row and place in it."""
    wanted = _HEADINGS if column is None else (_letters(column),)
    for heading in wanted:
        for rows in readings:
            for top, row in enumerate(rows[:_TITLE_ROWS]):
                names = [_letters(name) for name in row]
                if heading in names:
                    return rows, top, names.index(heading)
    first = max((rows[0] for rows in readings if rows), key=len, default=[])
    raise ValueError(
        f"no column is headed {column or 'id'!r} (the first row has {listing(first)}); "
        "add that heading, or name the column with --column"
    )


def _letters(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).casefold()


def _ids(rows: Rows, top: int, place: int) -> tuple[list[str], list[str]]:
    found: dict[str, int] = {}
    notes = []
    for number, row in enumerate(rows[top + 1 :], top + 2):
        student = "".join(row[place : place + 1]).strip()
        if formula := re.fullmatch(r'="([^"]*)"', student):  # How some systems keep leading zeros.
            student = formula[1]
        if student in found:
            raise ValueError(f"the id {student!r} is in rows {found[student]} and {number}; ids must differ")
        if "\n" in student or "\r" in student:
            raise ValueError(f"the id in row {number} runs over several lines; is a quotation mark missing?")
        if student:
            found[student] = number
        elif "".join(row).strip():
            notes.append(f"Row {number} of the roster has no id, and was left out.")
    if not found:
        raise ValueError("it has a heading but no ids")
    return list(found), notes


def _long_cells(rows: Rows, top: int) -> list[str]:
    """A quotation mark that is not closed makes one cell of the students below it."""
    notes, width = [], len(rows[top])
    for number, row in enumerate(rows[top:], top + 1):
        later = [line for cell in row for line in cell.strip().splitlines()[1:]]
        is_last = number == len(rows) and row and row[-1].endswith(("\n", "\r"))
        if later and (is_last or any(max(map(line.count, ",;\t")) >= max(width - 2, 1) for line in later)):
            raise ValueError(
                f"a cell in row {number} runs over several lines, and would hide the students in them; is a "
                "quotation mark missing?"
            )
        if later:
            notes.append(
                f"A cell in row {number} of the roster has several lines. They were read as one student."
            )
    return notes


def folder_name(student: str, used: Iterable[str]) -> str:
    """The id as a file name that is safe everywhere, and differs from those ``used`` even in another case.

    Example:
        >>> [folder_name(student, ["ann"]) for student in ("007", "a/b", "..", "Ann")]
        ['007', 'a%2Fb', '%2E%2E', 'Ann~2']
    """
    short = student.encode()[:_LONGEST_NAME].decode(errors="ignore")
    name = _UNSAFE.sub(lambda unsafe: f"%{ord(unsafe[0]):02X}", short)[: _LONGEST_NAME + 20]
    if _WINDOWS_DEVICE.match(name):
        name = f"_{name}"
    taken = {_folded(other) for other in used}
    candidate, number = name, 1
    while _folded(candidate) in taken:
        number += 1
        candidate = f"{name}~{number}"
    return candidate


def _folded(name: str) -> str:
    """A name as macOS and Windows compare it."""
    return unicodedata.normalize("NFC", name).casefold()
