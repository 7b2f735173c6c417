"""Exercises that check themselves."""

import dataclasses
import math
import re
from collections.abc import Mapping, Set
from decimal import Decimal
from numbers import Real
from typing import Any, Literal

import numpy as np

from ..models.core.model import Model
from .sealing import unseal

Status = Literal["right", "not yet", "not answered"]
HEADINGS: dict[Status, str] = {
    "right": "✓ Right.",
    "not yet": "✗ Not yet.",
    "not answered": "○ Not answered.",
}
#: A number as people write it and Python does not, and what to tell them.
WITH_COMMA = re.compile(r"-?[0-9][0-9.]*(, ?[0-9][0-9.]*)+")
NO_COMMAS = (
    "In Python, a comma separates two values. Write a number with no comma, and with a point before its "
    "decimals: 7026 or 0.35, and not 7,026 or 0,35."
)
_FORMS: dict[type, str] = {
    bool: "`True` or `False`",
    Real: "a number",
    str: "text in quotes",
    dict: "a dict",
    set: "a set",
    Model: "a model",
}


@dataclasses.dataclass(frozen=True, repr=False)
class Check:
    """The outcome of `check`. It is true if the answer is right, and it does not hold the expected value."""

    status: Status
    advice: str = ""

    def __bool__(self) -> bool:
        return self.status == "right"

    def __repr__(self) -> str:
        return f"{HEADINGS[self.status]} {self.advice}".strip()

    def _repr_markdown_(self) -> str:
        return f"> **{HEADINGS[self.status]}** {self.advice}".strip()


@dataclasses.dataclass(frozen=True)
class _Precision:
    """How close a number must be to the expected one."""

    relative: float
    absolute: float
    figures: int | None

    def __post_init__(self) -> None:
        for name, tolerance in (("rel", self.relative), ("abs", self.absolute)):
            if not isinstance(tolerance, Real) or not 0 <= float(tolerance) < math.inf:
                raise ValueError(f"{name} must be a number of at least 0, not {tolerance!r}")
        if self.figures is not None and self.figures not in range(1, 16):
            raise ValueError(f"figures must be a whole number from 1 to 15, not {self.figures!r}")

    def accepts(self, given: float, wanted: float) -> bool:
        error = math.fabs(given - wanted)
        if error <= max(self.relative * math.fabs(wanted), self.absolute):
            return True
        if self.figures is None or wanted == 0:
            return False
        leading_place = math.floor(math.log10(math.fabs(wanted)))
        for figures in range(int(self.figures), 16):
            last_digit = 10.0 ** (leading_place - figures + 1)
            digits = given / last_digit
            # A value halfway between two roundings may go either way.
            if error <= 0.500001 * last_digit and math.isclose(digits, round(digits)):
                return True
        return False

    def in_words(self) -> str:
        if self.figures is None:
            return ""
        return f"Give {self.figures} or more significant figures."


def check(
    answer: Any,
    expected: Any = ...,
    hint: str = "",
    rel: float = 0.01,
    *,
    abs: float = 1e-12,
    figures: int | None = None,
    sealed: str | None = None,
) -> Check:
    """Say whether the answer to an exercise is right. No answer raises an error, however odd it is.

    Args:
        answer: The learner's answer. ``...``, alone or inside a list or dict, is a blank.
        expected: A number, a word (in any letter case), True or False, a model, or a list, array, set or
            dict of these.
        hint: Markdown to show with a wrong answer.
        rel: How far off a number may be, as a fraction of the expected one.
        abs: How far off it may be in any case, which matters when 0 is expected.
        figures: Also accept the expected number rounded to this many significant figures, or more, and
            tell the learner so.
        sealed: The expected value in the unreadable form that the copies of the lessons hold.

    Example:
        >>> check(0.632, 1 - math.exp(-1))
        ✓ Right.
        >>> check(0.368, 1 - math.exp(-1), hint="That is the fraction that survives.")
        ✗ Not yet. That is the fraction that survives.
        >>> check(0.024, 0.0244, figures=2)
        ✓ Right.
    """
    precision = _Precision(rel, abs, figures)
    if sealed is not None:
        if expected is not ...:
            raise ValueError("give either expected or sealed, not both")
        expected = unseal(sealed)
    if expected is ...:
        raise ValueError("give the expected value, as in check(answer, 0.28)")
    try:
        given, wanted = _plain(answer), _plain(expected)
        if _is_blank(given):
            advice = "Put your answer in place of `...`, then run both cells again."
            return Check("not answered", _sentences(advice, precision.in_words()))
        if _same(given, wanted, precision):
            return Check("right")
        advice = _advice_on_form(given, wanted, precision)
    except Exception:  # An answer can be any object, with any behaviour, and the lesson must go on.
        advice = ""
    return Check("not yet", _sentences(advice, hint, precision.in_words()))


def _sentences(*parts: str) -> str:
    return " ".join(part.strip() for part in parts if part)


def _advice_on_form(given: Any, wanted: Any, precision: _Precision) -> str:
    written = ",".join(map(str, given)) if isinstance(given, list) else str(given)
    if _form(wanted) == "a number" and WITH_COMMA.fullmatch(written):
        return f"The answer should be a number. {NO_COMMAS}"
    if _form(given) != _form(wanted):
        return f"The answer should be {_form(wanted)}."
    if np.asarray(given).dtype.kind in "if" and np.all(np.abs(wanted) < 1):
        fraction = _plain(np.divide(given, 100))
        if _same(fraction, wanted, precision):
            return "Give a fraction, not a percentage."
    return ""


def _plain(value: Any) -> Any:
    """Arrays, columns and tuples as lists; numpy's scalars as Python's; words in one spelling."""
    if isinstance(value, str):
        return " ".join(value.split()).casefold()
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, Mapping):
        return {_plain_key(key): _plain(item) for key, item in value.items()}
    if isinstance(value, Set):
        return {_plain_key(item) for item in value}
    if hasattr(value, "__array__") and not isinstance(value, type):
        return _plain(np.asarray(value).tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value


def _plain_key(key: Any) -> Any:
    return _plain(key) if isinstance(key, str) else key


def _is_blank(value: Any) -> bool:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | set):
        return any(_is_blank(item) for item in value)
    return value is ... or value is None


def _form(value: Any) -> str:
    if isinstance(value, list):
        return "a list of 1 value" if len(value) == 1 else f"a list of {len(value)} values"
    for kind, name in _FORMS.items():
        if isinstance(value, kind):
            return name
    return "of another kind"


def _same(given: Any, wanted: Any, precision: _Precision) -> bool:
    if _form(given) != _form(wanted):
        return False
    if isinstance(wanted, Model):
        return type(given) is type(wanted) and _same(_fields(given), _fields(wanted), precision)
    if isinstance(wanted, dict):
        return given.keys() == wanted.keys() and all(_same(given[k], wanted[k], precision) for k in wanted)
    if isinstance(wanted, list):
        return all(_same(a, b, precision) for a, b in zip(given, wanted, strict=True))
    if _form(wanted) == "a number" and math.isfinite(wanted):
        return precision.accepts(given, wanted)
    return bool(given == wanted)


def _fields(model: Any) -> Any:
    return _plain([getattr(model, field.name) for field in dataclasses.fields(model)])
