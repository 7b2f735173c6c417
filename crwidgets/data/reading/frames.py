"""Life data from a data frame."""

from typing import Any

import pandas as pd

from .assemble import Reading, find_roles, read_columns
from .options import Options
from .table import Table, frame_table

_OF_FILES = ("separator", "encoding", "sheet", "header")


def read_frame(frame: Any, options: dict[str, Any]) -> Reading:
    """Read a frame; one that ``LifeData.to_frame`` wrote is taken at its word."""
    for name in options:
        if name in _OF_FILES or name not in Options.__dataclass_fields__:
            raise ValueError(f"{name} is not an option for reading a data frame")
    layout = frame.attrs.get("crwidgets") if isinstance(frame, pd.DataFrame) and not options else None
    if (
        layout
        and layout["columns"] == list(frame.columns)
        and frame.iloc[:, 1].isin(layout["outcomes"]).all()
    ):
        own, covariates = frame.iloc[:, : layout["own"]], frame.iloc[:, layout["own"] :].copy()
        covariates.attrs = {}
        columns: dict[str, Any] = {name: own[name] for name in own}
        fields = columns | {"covariates": covariates, "causes": layout["causes"], "unit": layout["unit"]}
        return Reading(fields, Table([]), is_file=False)
    return read_columns(find_roles(frame_table(frame), Options(**options)))._replace(is_file=False)
