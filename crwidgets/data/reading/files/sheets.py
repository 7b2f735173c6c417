"""What calamine does not report of a sheet: its errors, formulas with no saved value and hidden rows.

Calamine gives the first two as empty cells, which would pass for survivors. It also lays a sheet out as a
full rectangle, so the extent is checked here before a lone far cell can exhaust the memory.
"""

import io
import posixpath
import re
import struct
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from ...causes import DataError
from ..table import check_width

MAX_UNPACKED_BYTES = 200_000_000
MAX_CELLS = 30_000_000
_AGGREGATE = re.compile(rb"\b(SUM|AVERAGE|COUNT|MIN|MAX|MEDIAN|STDEV|SUBTOTAL)[A-Z.]*\([^)]*:")


@dataclass
class Marks:
    """Cells are (row, column), both counted from 0."""

    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    #: For each formula with no saved value, whether it sums up a range.
    unsaved: dict[tuple[int, int], bool] = field(default_factory=dict)
    hidden: list[int] = field(default_factory=list)
    #: Whether the sheet is from an .ods file, whose merged cells calamine cannot give.
    is_ods: bool = False


def check_workbook(raw: bytes) -> None:
    """Refuse a workbook that is too large to be opened."""
    archive = zipfile.ZipFile(io.BytesIO(raw)) if raw.startswith(b"PK") else None
    size = len(raw) if archive is None else sum(member.file_size for member in archive.infolist())
    if size > MAX_UNPACKED_BYTES:
        limit = f"{MAX_UNPACKED_BYTES / 1e6:g} MB"
        raise DataError(f"the workbook unpacks to more than the limit of {limit}; save the sheet as CSV")
    if archive is not None and "content.xml" in archive.namelist():
        _check_ods(archive.read("content.xml"))


def sheet_marks(raw: bytes, name: str, position: int) -> Marks:
    """The marks of the worksheet with this name, which stands at this position among the worksheets."""
    if not raw.startswith(b"PK"):
        return _xls_marks(raw, position)
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if "content.xml" in archive.namelist():
            return _ods_marks(archive.read("content.xml"), position)
        book = archive.read("xl/workbook.xml")
        return _xlsx_marks(archive.read(_sheet_path(archive, book, name)), b"fullCalcOnLoad" in book)


def _check_extent(rows: int, columns: int) -> None:
    check_width(columns)
    if rows * columns > MAX_CELLS:
        raise DataError(
            f"the sheet spans {rows:,} rows of {columns:,} columns; the limit is {MAX_CELLS:,} cells"
        )


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _sheet_path(archive: zipfile.ZipFile, book: bytes, name: str) -> str:
    sheets = map(_attributes, ElementTree.fromstring(book).iterfind(".//{*}sheet"))
    link = next(sheet["id"] for sheet in sheets if sheet["name"] == name)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.attrib["Id"] == link)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _column(letters: bytes) -> int:
    """The number of column A, B, ..., AA, from 1."""
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _xlsx_marks(xml: bytes, recalculated: bool) -> Marks:
    root = re.search(rb"<(\w+:)?sheetData", xml)
    prefix = (root and root[1]) or b""
    if prefix:
        xml = xml.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")
    far = re.findall(rb' r="([A-Z]{2,9}|[A-Z](?=[0-9]{7}))([0-9]{1,12})"[^>]*(?<!/)>', xml)
    if far:
        last = _cell_at(xml, max(xml.rfind(b"<v"), xml.rfind(b"<is"), 0))
        rows = max(last[0] + 1, *(int(row) for _, row in far))
        _check_extent(rows, max(map(_column, {letters for letters, _ in far})))
    marks = Marks()
    for found in re.finditer(rb' t="e"[^>]*>(?:<f.*?(?:</f>|/>))?<v>([^<]+)', xml):
        marks.errors[_cell_at(xml, found.start())] = found[1].decode()
    for found in re.finditer(rb' hidden="(?:1|true)"', xml):
        tag = xml[xml.rfind(b"<", 0, found.start()) : xml.find(b">", found.end())]
        if row := re.match(rb'<row\b.*? r="([0-9]+)"', tag):
            marks.hidden.append(int(row[1]) - 1)
    formulas = list(re.finditer(rb"<f(?: [^>]*?)?(?:/>|>([^<]*)</f>)\s*(?:<v>([^<]+)|(<is))?", xml))
    # XlsxWriter saves 0 for every formula, and leaves the rest to Excel.
    placeholders = recalculated and all(found[2] == b"0" for found in formulas)
    for found in formulas:
        if placeholders or not (found[2] or found[3] or _is_empty_text(xml, found)):
            marks.unsaved[_cell_at(xml, found.start())] = bool(_AGGREGATE.search(found[1] or b""))
    return marks


def _is_empty_text(xml: bytes, formula: re.Match[bytes]) -> bool:
    """Whether a formula's saved value is the empty text."""
    tag = xml[xml.rfind(b"<c ", 0, formula.start()) : formula.start()]
    return b't="str"' in tag and xml.startswith(b"<v", formula.end())


def _cell_at(xml: bytes, position: int) -> tuple[int, int]:
    """The cell whose XML holds this position. Where cells do not state their place, they are counted."""
    start = max(xml.rfind(b"<c ", 0, position + 1), 0)
    stated = re.match(rb'<c [^>]*?\br="([A-Z]+)([0-9]+)"', xml[start : start + 200])
    if stated and b"</c>" not in xml[start:position]:
        return int(stated[2]) - 1, _column(stated[1]) - 1
    row = xml.rfind(b"<row", 0, position)
    return xml.count(b"<row", 0, position) - 1, len(re.findall(rb"<c[ >/]", xml[row : position + 1])) - 1


def _check_ods(xml: bytes) -> None:
    """Count what repeated rows and cells expand to, up to the last value of each sheet."""
    cells = 0
    for sheet in xml.split(b"</table:table>"):
        sheet = sheet[: sheet.rfind(b"office:value-type") + 20] if b"office:value-type" in sheet else b""
        rows = sheet.count(b"<table:table-row") + _repeats(sheet, b"rows")
        columns = 1
        for row in sheet.split(b"</table:table-row>") if b"columns-repeated" in sheet else []:
            if b"columns-repeated" in row and (last := row.rfind(b"office:value-type")) >= 0:
                used = row[row.rfind(b"<table:table-row", 0, last) : row.find(b">", last) + 1 or None]
                columns = max(columns, used.count(b"<table:table-cell") + _repeats(used, b"columns"))
        columns = max(columns, sheet.rpartition(b"<table:table-row")[2].count(b"<table:table-cell"))
        cells += rows * columns
        _check_extent(cells // columns, columns)


def _repeats(xml: bytes, what: bytes) -> int:
    return sum(int(times) - 1 for times in re.findall(what + rb'-repeated=["\']([0-9]{1,18})', xml))


def _ods_marks(xml: bytes, position: int) -> Marks:
    marks = Marks(is_ods=True)
    if b":formula=" not in xml and b":visibility=" not in xml:
        return marks
    sheet = ElementTree.fromstring(xml).findall(".//{*}spreadsheet/{*}table")[position]
    row = 0
    for line in sheet.iterfind(".//{*}table-row"):
        times = int(_attributes(line).get("number-rows-repeated", 1))
        if _attributes(line).get("visibility", "visible") != "visible" and any(
            "value-type" in _attributes(cell) for cell in line
        ):
            marks.hidden += range(row, row + times)
        place = 0
        for cell in line:
            about, text = _attributes(cell), "".join(cell.itertext())
            if "formula" in about and about.get("value-type") == "error":
                marks.errors[row, place] = text
            elif "formula" in about and "value-type" not in about and not len(cell):
                marks.unsaved[row, place] = bool(_AGGREGATE.search(about["formula"].encode()))
            place += int(about.get("number-columns-repeated", 1))
        row += times
    return marks


def _xls_marks(raw: bytes, position: int) -> Marks:
    """Pick the records out of a worksheet of Excel 97-2003 by their signatures."""
    marks = Marks()
    sheets = raw.split(b"\x09\x08\x10\x00\x00\x06\x10\x00")[1:]
    records = sheets[position] if position < len(sheets) else b""
    for found in re.findall(rb"\x08\x02\x10\x00(.{16})", records, re.DOTALL):
        row, first, last, flags = struct.unpack("<3H6xB3x", found)
        if flags & 0x20 and first <= last <= 256:
            marks.hidden.append(row)
    for found in re.findall(rb"\x05\x02\x08\x00(...\x00)...\x01", records, re.DOTALL):
        marks.errors[struct.unpack("<2H", found)] = "#ERROR!"
    formulas = re.findall(
        rb"\x06\x00[\x17-\xff]\x00(...\x00).[\x00-\x0f](.{8})[\x00-\x2f]\x00", records, re.DOTALL
    )
    # A program that cannot calculate saves the empty text for every formula.
    placeholders = all(
        value == b"\x03\0\0\0\0\0\xff\xff" for _, value in formulas if value.endswith(b"\xff\xff")
    )
    for place, value in formulas:
        if value.startswith(b"\x02") and value.endswith(b"\xff\xff"):
            marks.errors[struct.unpack("<2H", place)] = "#ERROR!"
        elif placeholders and value.endswith(b"\xff\xff"):
            marks.unsaved[struct.unpack("<2H", place)] = True
    return marks
