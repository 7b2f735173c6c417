"""Reading a file up to a limit, and writing one so that it appears whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path


class AlreadyThereError(FileExistsError, ValueError):
    """The file exists, and replacing it was not asked for."""


class NotThereError(FileNotFoundError, ValueError):
    """The file, or the folder for it, does not exist."""


def as_path(path: object) -> Path:
    """The argument ``path``, with ~ for the home folder."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file, not {path!r:.60}")
    return Path(path).expanduser()


def read(path: Path, most: int) -> bytes:
    """The first ``most`` bytes of a file."""
    if not path.is_file():
        raise NotThereError(f"there is no file {str(path)!r}")
    with path.open("rb") as file:
        return file.read(min(path.stat().st_size, most))


def write(path: Path, raw: bytes, overwrite: bool) -> None:
    """Write a draft beside ``path``, and give it that name once it is safely on the disk."""
    target = path.resolve()
    if not target.parent.is_dir():
        raise NotThereError(f"there is no folder {str(path.parent)!r} to save in")
    if target.exists() and not target.is_file():
        raise AlreadyThereError(f"{str(path)!r} exists and is not a file; give the name of a file")
    draft = target.with_name(f".crwidgets-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(raw)
            file.flush()
            os.fsync(file.fileno())
        if overwrite:
            _replace(draft, target)
        elif not _claim(draft, target):
            raise AlreadyThereError(f"{str(path)!r} exists; pass overwrite=True to replace it")
    finally:
        draft.unlink(missing_ok=True)


def _replace(draft: Path, target: Path) -> None:
    if target.exists():
        shutil.copymode(target, draft)
    draft.replace(target)


def _claim(draft: Path, target: Path) -> bool:
    """Give the draft its name unless that is taken. A link does both in one step."""
    try:
        os.link(draft, target)
    except OSError:  # the name is taken, or the file system has no links
        if target.exists():
            return False
        draft.replace(target)
    return True
