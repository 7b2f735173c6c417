"""Answers as plain values. Only these leave a student's kernel, so no object of theirs judges itself."""

import json
import math
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

Answer: TypeAlias = bool | float | str
_LONGEST = 200


def plain(value: Any) -> Answer | None:
    """A value as a finite number, a word, True or False; None for a blank. Anything else is described."""
    if value is None or value is ...:
        return None
    if isinstance(value, list | tuple) or hasattr(value, "__array__"):
        array = np.asarray(value, dtype=object)
        if array.size != 1:
            return f"<{array.size} values>"
        value = array.item()
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Decimal):
        value = float(value)
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    if isinstance(value, str | Real):
        return str(value)[:_LONGEST]
    return f"<{type(value).__name__}>"


def collect(variables: Mapping[str, Any], names: list[str]) -> str:
    """The answers among a notebook's variables, as JSON. This runs in the student's kernel."""
    answers = {}
    for name in names:
        try:
            answers[name] = plain(variables.get(name))
        except Exception:  # An answer can be any object, and must not cost the other answers.
            answers[name] = "<unreadable>"
    return json.dumps(answers)
