"""Failures at age 0, such as returns on the day of installation, which no parametric fit can take."""

from typing import Any

import numpy as np

from ...arguments import Mask, plural
from ..causes import CENSORED
from .table import Table


def failures_at_zero(arrays: dict[str, Any]) -> Mask:
    """The rows in which some units failed at age 0."""
    if "modes" in arrays:
        return np.zeros(0, dtype=bool)  # Modes have no intervals, so the fit reports such a row.
    rows: Mask = (arrays["time"] == 0) & np.asarray(arrays["cause"] != CENSORED)
    if arrays["count"] is not None:
        rows &= arrays["count"] > 0
    if arrays["lower"] is not None:
        rows &= ~(arrays["lower"] > 0)  # Such a row is a mistake, which life data report.
    return rows


def zeros_in_words(arrays: dict[str, Any], table: Table, rows: Mask) -> str:
    """How many units these rows hold, and where the first is."""
    units = rows.sum() if arrays["count"] is None else arrays["count"][rows].sum()
    more = f" and {rows.sum() - 1:,} more" if rows.sum() > 1 else ""
    return f"{plural(units, 'unit')} failed at age 0 ({table.place(int(rows.argmax()))}{more})"


def as_first_interval(arrays: dict[str, Any], rows: Mask, age: float) -> dict[str, Any]:
    """The same columns, with the failures in these rows between 0 and ``age``."""
    lower = np.nan if arrays["lower"] is None else arrays["lower"]
    return arrays | {"time": np.where(rows, age, arrays["time"]), "lower": np.where(rows, 0.0, lower)}
