"""How outcomes are spelled: named causes, survivors, unknown causes and candidate sets."""

import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..arguments import Indices, position

CENSORED = "censored"
UNKNOWN = "unknown"
#: The cause of every failure where no causes are told apart.
FAILURE = "failure"
MAX_CAUSES = 200
#: The note on data with no survivor that look like a table of claims.
CLAIMS_ALONE = (
    "Warning: every unit in this table failed. If it lists only warranty claims or returns, the units that "
    "still work are missing, and any fit will give lives that are far too short. Read the claims together "
    "with the shipments: use read_warranty(shipments, claims)."
)


class DataError(ValueError):
    """Bad data. ``index`` is the position of the offending row, where there is one.

    The message names that row by ``file_row``, its number in the user's file, if that is given.
    """

    def __init__(self, problem: str, index: int | None = None, file_row: int | None = None) -> None:
        if file_row is not None:
            super().__init__(f"row {file_row}: {problem}")
        elif index is not None:
            super().__init__(f"row {index + 1} (index {index}): {problem}")
        else:
            super().__init__(problem)
        self.problem = problem
        self.index = index


def natural_key(name: str) -> list[tuple[int, str]]:
    """Sort key that puts "mode 2" before "mode 10"."""
    pieces = re.split(r"([0-9]{1,18})", name)
    return [(int(p), p) if i % 2 else (-1, p.casefold()) for i, p in enumerate(pieces)] + [(-2, name)]


def label(value: object) -> str:
    """Spell one outcome the standard way: 1.0 is "1", 0 is "censored", "b | a" is "a|b"; blank is ""."""
    if isinstance(value, bytes):
        value = value.decode()
    if isinstance(value, Real | np.bool_ | Decimal):
        number = float(value)
        if np.isnan(number):
            return ""
        if number == 0:
            return CENSORED
        return str(int(number) if number.is_integer() else number)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    text = str(value).strip()
    if "|" in text:
        return "|".join(sorted({label(part) for part in text.split("|")}, key=natural_key))
    if re.fullmatch(r"[0-9]+\.0+", text):
        text = text.partition(".")[0]
    if text == "0":
        return CENSORED
    return text.lower() if text.lower() in (CENSORED, UNKNOWN) else text


def cause_name(value: object) -> str:
    """Return ``value`` as the name of one cause, refusing the spellings that mean something else."""
    name = label(value)
    if name in ("", CENSORED, UNKNOWN) or "|" in name:
        raise ValueError(
            f"{value!r} cannot name a cause: blanks, 0, 'censored', 'unknown' and '|' have other meanings"
        )
    return name


def cause_index(cause: object, causes: Iterable[str]) -> int:
    """Return where a cause, given as text or as a code, stands among ``causes``."""
    name = label(cause)
    return position(cause if name in ("", CENSORED) else name, causes, "cause")


def encode(cause: Any) -> tuple[Indices, tuple[str, ...]]:
    """Return each row's index into a tuple of the distinct labels."""
    if not hasattr(cause, "dtype"):
        cause = np.array(list(cause), dtype=object)
    elif not isinstance(cause, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        cause = np.asarray(cause)
    if cause.ndim != 1:
        raise DataError(f"cause must be one-dimensional, not of shape {cause.shape}")
    codes, values = _factorize(cause)
    if len(values) > 10 * MAX_CAUSES:
        raise DataError(f"cause has {len(values)} different values; the limit is {MAX_CAUSES} causes")
    spelled = [label(value) for value in values]
    for code, text in enumerate(spelled):
        parts = text.split("|")
        if text == "":
            problem = "cause is missing; write 'censored' for a survivor or 'unknown' for a failure"
        elif len(parts) > 1 and {"", CENSORED, UNKNOWN} & set(parts):
            problem = f"cause {values[code]!r} must list named causes, such as 'a|b'"
        else:
            continue
        raise DataError(problem, int(np.argmax(codes == code)))
    labels = tuple(dict.fromkeys(spelled))
    if len(labels) < len(spelled):
        codes = np.array([labels.index(text) for text in spelled], dtype=np.intp)[codes]
    return codes, labels


def _factorize(cause: Any) -> tuple[Indices, list[object]]:
    if isinstance(cause, np.ndarray) and cause.dtype.kind == "U":
        # pandas would box every string; a few whole-array comparisons are several times faster.
        common = np.unique(cause[:: max(1, len(cause) // 500)])
        if len(common) <= 8:
            codes = np.zeros(len(cause), dtype=np.intp)
            for number, value in enumerate(common, start=1):
                codes += (cause == value) * np.int8(number)
            if codes.all():
                return codes - 1, common.tolist()
    codes, values = pd.factorize(cause)
    if len(codes) and codes.min() < 0:
        return np.where(codes < 0, len(values), codes), [*values, None]
    return codes, list(values)
