"""Writing what a widget shows to a file, without touching any file that is already there."""

import itertools
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from ..inference.estimation.source import maximum_behind
from ..inference.group_fits import GroupFits
from ..inference.parametric_result import model_in_words, title_of
from ..models.core.lifetime import Lifetime

#: A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def write(path: Path, content: bytes, overwrite: bool) -> None:
    """Write a file; one that exists is kept, and `FileExistsError` raised, unless ``overwrite``."""
    refuse_to_replace(path, overwrite)
    with path.open("wb" if overwrite else "xb") as file:
        file.write(content)


def refuse_to_replace(path: Path, overwrite: bool) -> None:
    """Raise `FileExistsError` if writing here would replace a file unasked."""
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists; choose another name or pass overwrite=True")


def save_anew(save: Callable[[Path], None], ending: str) -> Path:
    """Call ``save`` with the first free name in the working folder, and return that name."""
    paths = (Path.cwd() / f"crwidgets-{number}.{ending}" for number in itertools.count(1))
    path = next(path for path in paths if not (path.exists() or path.is_symlink()))
    try:
        save(path)
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        remedy = "Open the notebook from a folder that you may write to."
        raise ValueError(f"No file can be written in {path.parent} ({reason}). {remedy}") from error
    return path


def model_title(result: object) -> str:
    """The families that a result rests on, for a file that is read without the widget; empty if none."""
    fits = result.values() if isinstance(result, GroupFits) else [result]
    titles = dict.fromkeys(title_of(maximum) for fit in fits if (maximum := maximum_behind(fit)))
    model = getattr(result, "model", None)
    return "; ".join(titles) or (model_in_words(model) if isinstance(model, Lifetime) else "")


def csv_of(table: pd.DataFrame) -> bytes:
    """A table as CSV that a spreadsheet opens with every name intact, and as text."""
    named = any(name is not None for name in table.index.names)
    if named or not isinstance(table.index, pd.RangeIndex):
        table = table.reset_index(allow_duplicates=True)
    inert = table.astype(object).map(_inert).rename(columns=_inert)
    return inert.to_csv(index=False).encode("utf-8-sig")


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA) else cell
