"""Checks on the numeric columns of a data set, with errors that name the row."""

from collections.abc import Callable, Sized
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arguments import Array, Mask
from .causes import DataError


def refuse(bad: Mask, problem: Callable[[int], str]) -> None:
    """Raise for the first row where ``bad`` holds."""
    if bad.any():
        row = int(bad.argmax())
        raise DataError(problem(row), row)


def same_length(values: Sized, name: str, rows: int) -> None:
    """Refuse a column whose length is not that of ``time``."""
    if len(values) != rows:
        raise DataError(f"{name} has length {len(values)} but time has length {rows}")


def numbers(values: ArrayLike, name: str, rows: int | None = None, blanks: bool = False) -> Array:
    """Copy a column of finite, non-negative numbers; with ``blanks``, NaN passes."""
    raw = np.asarray(values)
    if raw.ndim != 1:
        raise DataError(f"{name} must be a one-dimensional list or array, not {values!r:.60}")
    if raw.dtype.kind in "cmM":
        raise DataError(f"{name} must hold plain numbers, not {raw.dtype}; convert to hours, days or cycles")
    if rows is not None:
        same_length(raw, name, rows)
    try:
        column = raw.astype(float)
    except (TypeError, ValueError):
        column = np.array([_number(value, name, row) for row, value in enumerate(raw.tolist())])
    if len(column) and not (column.min() >= 0 and column.max() < np.inf):
        bad = (column < 0) | np.isinf(column) | (np.isnan(column) & (not blanks))
        refuse(bad, lambda row: f"{name} must be a finite number, not negative; it is {column[row]:g}")
    return column


def _number(value: Any, name: str, row: int) -> float:
    try:
        return np.nan if value is None or value is pd.NA else float(value)
    except (TypeError, ValueError):
        raise DataError(f"{name} must be a number, not {value!r}", row) from None
