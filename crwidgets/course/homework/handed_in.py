"""The files that came back, whatever a browser or a course website has made of them."""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

_LARGEST_BYTES, _MOST_MEMBERS, _DEEPEST = 100_000_000, 2000, 2
#: What Jupyter and the operating systems add by themselves.
_AUTOMATIC = re.compile(
    r"(^|/)(\.ipynb_checkpoints|__MACOSX|__pycache__|\.DS_Store|Thumbs\.db|desktop\.ini)(/|$)"
)


class File(NamedTuple):
    """A file by its path in the homework's folder, which may go on inside an archive.

    Attributes:
        contents: Its bytes if it is a notebook, whatever its name ends in.
        fault: Otherwise, why it cannot be marked.
    """

    path: str
    contents: bytes = b""
    fault: str = ""

    @property
    def name(self) -> str:
        """The last part of its path."""
        return PurePosixPath(self.path).name


def files_in(folder: Path, top: Path) -> list[File]:
    """Every file below a folder and in its zip archives, with paths from ``top``."""
    found: list[File] = []
    for path in sorted(folder.rglob("*")):
        label = path.relative_to(top).as_posix()
        if _AUTOMATIC.search(label):
            continue
        if path.is_symlink():
            found.append(File(label, fault="it is a link"))
        elif path.is_file():
            try:
                with path.open("rb") as file:
                    found += _opened(label, file.read(_LARGEST_BYTES + 1), _DEEPEST)
            except OSError:
                found.append(File(label, fault="it cannot be read"))
    return found


def _opened(path: str, contents: bytes, depth: int) -> list[File]:
    if len(contents) > _LARGEST_BYTES:
        return [File(path, fault=f"it has over {_LARGEST_BYTES // 10**6} MB")]
    if contents.startswith(b"PK") and depth and not path.lower().endswith((".docx", ".xlsx", ".pptx")):
        try:
            return list(_members(path, contents, depth)) or [File(path, fault="it is an empty archive")]
        except Exception:  # A damaged or locked archive fails in many ways.
            return [File(path, fault="it is an archive that is damaged, locked or too large")]
    is_json = contents.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{") and b'"cells"' in contents
    if is_json or path.lower().endswith(".ipynb"):
        return [File(path, contents)]
    return [File(path, fault="it is not a notebook")]


def _members(path: str, contents: bytes, depth: int) -> Iterator[File]:
    """Nothing is unpacked to the disk."""
    with zipfile.ZipFile(io.BytesIO(contents)) as archive:
        members = [
            each for each in archive.infolist() if not (each.is_dir() or _AUTOMATIC.search(each.filename))
        ]
        if len(members) > _MOST_MEMBERS or sum(each.file_size for each in members) > 5 * _LARGEST_BYTES:
            raise ValueError
        for member in members:
            with archive.open(member) as file:
                yield from _opened(f"{path}/{member.filename}", file.read(_LARGEST_BYTES + 1), depth - 1)
