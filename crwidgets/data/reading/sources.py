"""From a path, a file or pasted text to bytes, and from bytes to text."""

import codecs
import gzip
import io
import os
import re
import zlib
from pathlib import Path
from typing import Any, TypeGuard

from ..causes import DataError
from .options import Doubt, advised

MAX_BYTES = 500_000_000
_PIECE = 1 << 22
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "gb18030", "cp932", "cp949", "cp950"]
_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "compressed twice",
    b"\xfd7zXZ": "compressed, but not with gzip",
    b"BZh91AY": "compressed, but not with gzip",
    b"\x89PNG": "a picture",
}


class MissingFileError(DataError, FileNotFoundError):
    """There is no file at the path."""


def contents(source: Any) -> bytes | str:
    """Return what is in a path or a file object; bytes and pasted text are their own contents."""
    if is_path(source):
        source = _read_path(Path(os.path.expanduser(source)))
    elif hasattr(source, "read"):
        source = _read_file(source)
    if isinstance(source, bytearray | memoryview):
        source = bytes(source)
    if not isinstance(source, bytes | str):
        raise ValueError(
            f"source must be a path, text, bytes, an open file or a data frame, not {type(source).__name__}"
        )
    check_size(len(source))
    return source


def is_path(source: object) -> TypeGuard[str | os.PathLike[str]]:
    """Whether a source names a file."""
    return isinstance(source, os.PathLike) or (isinstance(source, str) and not _is_pasted(source))


def _is_pasted(text: str) -> bool:
    if "\n" in text or "\r" in text:
        return True
    return re.fullmatch(r"[0-9.,;+\s]*", text) is not None and not os.path.exists(text)


def _read_path(path: Path) -> Any:
    if not os.path.exists(path):
        raise MissingFileError(f"there is no file {str(path)!r:.300}")
    if path.is_dir():
        raise DataError(f"{str(path)!r} is a folder, not a file")
    try:
        check_size(path.stat().st_size)
        with path.open("rb") as file:
            return file.read() if path.is_file() else _read_file(file)
    except OSError as error:
        raise DataError(f"{str(path)!r} cannot be read: {error.strerror}") from None


def _read_file(file: Any) -> Any:
    """Read in pieces, so that a stream past the limit is refused and a small one takes little memory."""
    pieces = [file.read(_PIECE)]
    size = len(pieces[0])
    while pieces[-1]:
        check_size(size)
        pieces.append(file.read(_PIECE))
        size += len(pieces[-1])
    return pieces[-1].join(pieces)


def check_size(size: int) -> None:
    """Refuse a file that is too large, as it is or unpacked."""
    if size > MAX_BYTES:
        raise DataError(f"the file, unpacked, is larger than the limit of {MAX_BYTES / 1e6:g} MB")


def gunzipped(raw: bytes) -> bytes:
    """Unpack gzip. It is measured first, so that one past the limit takes little time and no memory."""
    try:
        size = 0
        with gzip.GzipFile(fileobj=io.BytesIO(raw)) as file:
            while piece := file.read(_PIECE):
                size += len(piece)
                check_size(size)
        return gzip.decompress(raw)
    except (OSError, EOFError, zlib.error) as error:
        raise DataError(f"the gzip file is damaged or cut short ({error})") from None


def decode(raw: bytes, encoding: str | None, notes: list[str]) -> str:
    """Return the text of a file. A guessed code page, which can only misspell names, goes into ``notes``."""
    for start, kind in _FORMATS.items():
        if raw.startswith(start):
            raise DataError(f"this is {kind}; save the table as .xlsx or CSV")
    encoding = encoding or _unicode_form(raw)
    if encoding is None and len(re.findall(rb"[\x01-\x08\x0e-\x19]", raw[:2000])) > 8:
        raise DataError("this is neither text nor a workbook; save the table as .xlsx or CSV")
    try:
        return raw.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding {encoding!r} is not known; try 'utf-8' or 'cp1252'") from None
    except UnicodeError as error:
        if encoding:
            problem = f"the file is not in {encoding} ({error})"
            raise DataError(advised(problem, "; pass another encoding=", encoding=())) from None
    text = raw.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if len(re.findall("[\x80-\u024f\u2010-\u2122\ufeff]", text)) >= len(stray.findall(text)):
        notes.append("The text is UTF-8 with stray bytes, which were read as cp1252.")
        return stray.sub(lambda found: bytes([ord(found[0]) - 0xDC00]).decode("cp1252", "replace"), text)
    encoding = _code_page(raw)
    note = f"The text is not UTF-8 and was read as {encoding}"
    notes.append(advised(note, "; if names look wrong, pass encoding=.", encoding=()))
    return raw.decode(encoding, "replace")


def _unicode_form(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[:1000:2], raw[1:1000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.6 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None


def _code_page(raw: bytes) -> str:
    # Western text has its accents one or two at a time, and detectors do badly on so few.
    if not re.search(rb"[\x80-\xff]{3}", raw):
        return "cp1252"
    from charset_normalizer import from_bytes

    foreign = [line for line in raw.splitlines() if not line.isascii()][:500]
    best = from_bytes(b"\n".join(foreign), cp_isolation=_CODE_PAGES).best()
    if (
        best is not None
        and best.coherence > 0.3
        and len(re.findall(rb"[\x80-\xff]", b"".join(set(foreign)))) > 200
    ):
        return best.encoding
    word = max(re.findall(rb"[\x80-\xff][^,;\t]*", foreign[0]), key=len)[:24]
    choices = {f"{word.decode(page, 'replace')!r} in {page}": {"encoding": page} for page in _CODE_PAGES}
    raise Doubt("The text is not UTF-8, and there is too little of it to tell its code page.", choices)
