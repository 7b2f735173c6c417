"""Life data from a data frame."""

from typing import Any

import pandas as pd

from ..lifedata import LifeData
from .assemble import find_roles, life_data
from .options import Options
from .table import frame_table

_OF_FILES = ("separator", "encoding", "sheet", "header")


def read_frame(frame: Any, options: dict[str, Any]) -> LifeData:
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
        columns = {name: own[name] for name in own}
        return LifeData(**columns, covariates=covariates, causes=layout["causes"], unit=layout["unit"])
    return life_data(find_roles(frame_table(frame), Options(**options)))
