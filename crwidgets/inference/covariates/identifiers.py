"""Columns that only name or number the rows, and so do not belong in a regression."""

import re

import numpy as np
import pandas as pd

from ...arguments import Array
from ...data.lifedata import LifeData
from .stresses import plain_header, stress_named

_NUMBER = r"(id|no|nr|num|number|nummer|numero|#|n°|code|name)"
_ONE_UNIT = (
    r"(unit|patient|pat|pt|subject|subj|participant|person|specimen|sample|case|record|row|obs|observation|"
    r"item|dut|serial|serien)"
)
#: Headers that name a unit, which may have several rows.
_NAMES_UNIT = re.compile(
    rf"{_ONE_UNIT}( ?{_NUMBER})?|id|uu?id|usubjid|s ?/? ?n|vin|mrn|index|idx|rownames|unnamed: \d+|"
    rf".*\bserial( ?{_NUMBER})?"
)
#: Headers that name a unit if no value is repeated. Otherwise they name a group, such as a site or a lot.
_MAY_NAME_UNIT = re.compile(
    r"(.*\W)?(id|no|nr|number|#|n°)|\w*(nummer|#)|id .*|system|machine|engine|asset|device|vehicle|part|tag"
)
_MEASURED = re.compile(
    r"\b(age|alter|edad|years?|months?|weeks?|days?|hours?|time|cycles|dose|dosage|level|size|weight|length|"
    r"score|grade|stage|rank|order|position|count|rate|mg|mm|kg)\b|^[a-z] ?\d*$"
)
#: The fewest different numbers, and texts, that are taken as units' names when some are repeated.
FEWEST_NUMBERS, FEWEST_TEXTS = 5, 11
#: The fewest consecutive whole numbers that are taken as row numbers, whatever their header.
SHORTEST_RUN = 10


def identifiers_in(data: LifeData) -> list[str]:
    """The covariates that are serial numbers, row numbers or the names of units."""
    if data.covariates is None:
        return []
    is_grouped = bool((data.count > 1).any())
    return [str(name) for name, column in data.covariates.items() if _names(str(name), column, is_grouped)]


def _names(name: str, column: pd.Series, is_grouped: bool) -> bool:
    """Whether one column is an identifier. In grouped data, a value for each row can be a real covariate."""
    header = plain_header(name)
    names_unit = bool(_NAMES_UNIT.fullmatch(header))
    head = np.asarray(column.array[:200])
    head = head[pd.notna(head)]
    is_text = pd.api.types.infer_dtype(head) in ("string", "mixed", "mixed-integer")
    if not (is_text or pd.api.types.is_any_real_numeric_dtype(column)):
        return False
    if not (names_unit or len(pd.unique(head)) == len(head)) or not (is_text or _are_whole(head)):
        return False  # The first rows settle most columns, however long they are.
    values = column.dropna()
    if not (is_text or _are_whole(values.to_numpy())):
        return False
    distinct = values.nunique()
    is_unique = distinct == len(values) > max(2, len(column) / 2)
    if names_unit:
        return is_unique or distinct >= (FEWEST_TEXTS if is_text else FEWEST_NUMBERS)
    if not is_unique:
        return False
    if _MAY_NAME_UNIT.fullmatch(header):
        return True
    if is_text:
        return not is_grouped
    return _is_run(values.to_numpy(dtype=float)) and not (_MEASURED.search(header) or stress_named(name))


def _are_whole(values: Array) -> bool:
    numbers = values.astype(float)
    return bool(np.isfinite(numbers).all() and (numbers == np.round(numbers)).all())


def _is_run(values: Array) -> bool:
    """Whether different whole numbers have no gap, and start where a numbering does but no age or year."""
    first = values.min()
    starts_well = first in (0, 1) or (first >= 100 and not 1800 <= first <= 2100)
    return bool(len(values) >= SHORTEST_RUN and np.ptp(values) == len(values) - 1 and starts_well)
