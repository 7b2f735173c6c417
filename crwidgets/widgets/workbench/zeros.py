"""The workbench's question about failures at age 0, which the reader alone would keep as they are."""

from typing import Any

import numpy as np

from ...data.lifedata import LifeData, from_reading
from ...data.reading.assemble import Reading
from ...data.reading.options import OMIT, Doubt
from ...data.reading.zeros import failures_at_zero, zeros_in_words
from ...data.steps import coarse_step, step_in_words

_PERIODS = ("seconds", "minutes", "hours", "days", "weeks", "months", "years")


def ask_about_zeros(reading: Reading) -> None:
    """Raise a doubt if any unit failed at age 0."""
    zeros = failures_at_zero(reading.fields)
    if not zeros.any():
        return
    # With an age at entry, life data cannot hold such a failure at all.
    data = from_reading(reading._replace(fields=reading.fields | {"entry": None}))
    coarse = coarse_step(data)
    step = coarse or _last_digit(data)
    choices: dict[str, dict[str, Any]] = {f"they failed {_within(step, data)}": {"zero": step}}
    if coarse:
        choices[f"they failed {_within(step / 2, data)}, which was rounded to 0"] = {"zero": step / 2}
    if (data.time > 0).any():
        choices["leave them out: dead on arrival"] = {"zero": OMIT}
    found = zeros_in_words(reading.fields, reading.table, zeros)
    raise Doubt(f"{found}. A fit needs ages above 0. What should be done with such units?", choices)


def _last_digit(data: LifeData) -> float:
    """The last decimal place to which the ages are written, or else the smallest age above 0."""
    for decimals in range(4):
        if (np.round(data.time, decimals) == data.time).all():
            return float(10**-decimals)
    return float(f"{data.time[data.time > 0].min():.3g}")


def _within(step: float, data: LifeData) -> str:
    if step == 1 and data.unit in _PERIODS:
        return f"during the first {data.unit.removesuffix('s')}"
    return f"between 0 and {step_in_words(step, data)}"
