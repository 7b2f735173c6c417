"""Python that makes life data or an event history again."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from .calendar import calendar_fields
from .history import EventHistory
from .lifedata import LifeData
from .modes import Modes

#: Larger data are not written out.
_MOST_ROWS = 2000


def data_source(data: LifeData | EventHistory) -> list[str]:
    """Lines after which the variable ``data`` holds these data, or else an error has been raised."""
    if len(data) > _MOST_ROWS:
        return _reference(data)
    frame = data.to_frame()
    covariates = getattr(data, "covariates", None)
    own = frame.iloc[:, : frame.shape[1] - (0 if covariates is None else covariates.shape[1])]
    maker, fields = type(data).__name__, [f"{name}={_cells(own[name])}" for name in own]
    if isinstance(data, LifeData) and data.modes is not None:
        maker, fields = "LifeData.from_modes", [_modes(data.modes, data.causes), *fields[2:]]
    else:
        fields.append(f"causes={list(data.causes)!r}")
    columns = {} if covariates is None else {name: _column(covariates[name]) for name in covariates}
    if covariates is not None:
        fields.append("covariates={" + ", ".join(f"{name!r}: {text}" for name, text in columns.items()) + "}")
    if isinstance(data, LifeData) and data.calendar is not None:
        values = {name: np.asarray(each).tolist() for name, each in calendar_fields(data.calendar).items()}
        fields.append(f"calendar={values!r}")
    if data.unit:
        fields.append(f"unit={data.unit!r}")
    imports = ["import pandas as pd"] if any("pd." in text for text in [*fields, *columns.values()]) else []
    return [*imports, f"data = cr.{maker}(", *(f"    {field}," for field in fields), ")"]


def _modes(modes: Modes, names: tuple[str, ...]) -> str:
    columns = zip(names, modes.time.T.tolist(), modes.failed.T.astype(int).tolist(), strict=True)
    return f"modes={ {name: (times, flags) for name, times, flags in columns}!r}"


def _reference(data: LifeData | EventHistory) -> list[str]:
    """Read the data's file again, if they came from one, and refuse any other data."""
    what = f"{type(data).__name__} of {len(data):,} rows"
    call = getattr(data, "_origin", "")
    return [
        f"data = cr.{call}" if call else f"# data is your {what}",
        f"if data.checksum != {data.checksum!r}:",
        f"    raise ValueError('data is not the {what} that the widget showed')",
    ]


def _column(values: pd.Series[Any]) -> str:
    """A covariate with its type, which decides how a regression codes it."""
    kind = values.dtype
    if isinstance(kind, pd.CategoricalDtype):
        categories = _cells(kind.categories.to_series())
        order = ", ordered=True" if kind.ordered else ""
        return f"pd.Categorical({_cells(values)}, categories={categories}{order})"
    is_plain = isinstance(kind, np.dtype) and kind.kind in "iufb"
    if is_plain or pd.api.types.is_string_dtype(values.dropna()):
        return _cells(values)
    return f"pd.Series({_cells(values)}, dtype={str(kind)!r})"


def _cells(values: pd.Series[Any]) -> str:
    gap = "float('nan')" if values.dtype.kind == "f" else "None"
    cells = (
        gap if is_gap else _cell(cell) for cell, is_gap in zip(values.tolist(), values.isna(), strict=True)
    )
    return f"[{', '.join(cells)}]"


def _cell(cell: object) -> str:
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, float):
        return repr(cell) if math.isfinite(cell) else f"float('{cell}')"
    if isinstance(cell, pd.Interval):
        return f"pd.Interval({_cell(cell.left)}, {_cell(cell.right)}, {cell.closed!r})"
    if isinstance(cell, pd.Timestamp | pd.Timedelta):
        return f"pd.{type(cell).__name__}({cell.isoformat()!r})"
    if isinstance(cell, pd.Period):
        return f"pd.Period({str(cell)!r}, {cell.freqstr!r})"
    return repr(cell if isinstance(cell, int) else str(cell))
