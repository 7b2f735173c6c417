"""One covariate: its values as numbers, its categories, and the values that a prediction may give it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arguments import Array, as_floats, listing, position
from ...data.causes import DataError
from ...data.columns import refuse
from ..groups import MAX_GROUPS, categories, level_name
from .stresses import DEGREES, KELVIN_PER_EV, RELATIONS, unit_of

#: What a value must exceed if it may be zero.
BELOW_ZERO = -float(np.finfo(float).tiny)


class Term(NamedTuple):
    """One covariate. A category's ``values`` are indices into its ``levels``; the first is the reference.

    `columns` and `coded` describe it on its own. A formula may code it in other ways.
    """

    name: str
    values: Array
    levels: tuple[str, ...] = ()
    #: A key of `RELATIONS`, or nothing for a covariate that is not a stress.
    relation: str = ""
    #: A key of `DEGREES`, which matters only for a temperature.
    degrees: str = "°C"
    #: What its values must exceed for the sake of a formula.
    floor: float = -np.inf
    #: The number that each level stands for, if a formula made categories of numbers.
    numbers: tuple[float, ...] = ()

    @property
    def columns(self) -> list[str]:
        """The names of its coefficients."""
        if self.relation:
            return [f"{RELATIONS[self.relation].function}({self.name})"]
        return [f"{self.name}={level}" for level in self.levels[1:]] if self.levels else [self.name]

    @property
    def unit(self) -> str:
        """The symbol of a temperature's unit, and nothing for any other covariate."""
        return self.degrees if self.relation == "arrhenius" else ""

    @property
    def least(self) -> float:
        """What its values must exceed."""
        if self.unit:
            return max(self.floor, DEGREES[self.unit].zero)
        return 0.0 if self.relation else self.floor

    def coded(self, values: Array) -> Array:
        """Its columns for these values, of shape (columns, values)."""
        if self.unit:
            return KELVIN_PER_EV / DEGREES[self.unit].kelvin(values)[None]
        if self.relation:
            return np.log(values)[None]
        return (values == np.arange(1, len(self.levels))[:, None]) * 1.0 if self.levels else values[None]

    def typical(self, count: Array) -> float:
        """The median unit's value, or the commonest category."""
        if self.levels:
            return float(np.bincount(self.values.astype(np.intp), count).argmax())
        return float(np.quantile(self.values, 0.5, weights=count, method="inverted_cdf"))

    def read(self, value: Any) -> float:
        """One value as the user gives it, as a number."""
        if self.levels:
            return position(level_name(value), self.levels, f"value of {self.name!r}:")
        number = as_floats(value, f"covariate {self.name!r}")
        if number.ndim or not np.isfinite(number):
            raise ValueError(f"covariate {self.name!r} must be one finite number, not {value!r:.60}")
        if number <= self.least:
            raise ValueError(f"covariate {self.name!r} must be {_bound(self)}, not {number:g}")
        return float(number)

    def read_all(self, values: pd.Series) -> Array:
        """`read` for a column."""
        if not self.levels and pd.api.types.is_numeric_dtype(values):
            numbers = values.to_numpy(dtype=float, na_value=np.nan)
            if (np.isfinite(numbers) & (numbers > self.least)).all():
                return numbers
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        found = np.zeros(len(distinct))
        for code, value in enumerate(distinct):
            try:
                found[code] = self.read(value)
            except ValueError as error:
                raise DataError(str(error), int(np.argmax(codes == code))) from None
        return found[codes]


class Use(NamedTuple):
    """What a model needs of one covariate.

    Attributes:
        relation: Its key in `RELATIONS`, if it is a stress.
        floor: What its values must exceed.
        reason: The term or argument that limits its values, for a message.
        first: If it must be a category, the levels that come first; otherwise None.
    """

    relation: str = ""
    floor: float = -np.inf
    reason: str = ""
    first: tuple[str, ...] | None = None


def term_of(name: str, column: pd.Series, use: Use, degrees: str | None) -> Term:
    """A column as a covariate, with NaN where it is missing. ``degrees`` overrules a temperature's header."""
    if column.dtype.kind in "cmM":
        raise ValueError(f"covariate {name!r} must hold plain numbers or text, not {column.dtype}")
    numeric = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")
    if pd.api.types.infer_dtype(column) not in numeric:
        if use.reason:
            raise ValueError(f"covariate {name!r} must hold numbers for {use.reason}, not text or categories")
        return _few_categories(name, column, use.first or ())
    values = column.to_numpy(dtype=float, na_value=np.nan)
    refuse(np.isinf(values), lambda row: f"covariate {name!r} must be finite, not {values[row]:g}")
    term = Term(name, values, (), use.relation, floor=use.floor)
    if term.unit:
        term = term._replace(degrees=degrees or unit_of(name, values))
    too_low = f"covariate {name!r} must be {_bound(term)} for {use.reason}"
    refuse(values <= term.least, lambda row: f"{too_low}, not {values[row]:g}")
    if use.first is None:
        return term
    if use.relation:
        raise ValueError(f"covariate {name!r} cannot be both a stress and a category in C()")
    term = _few_categories(name, column, use.first)
    return term._replace(numbers=tuple(values[np.argmax(term.values == k)] for k in range(len(term.levels))))


def category(name: str, column: pd.Series, first: Sequence[str] = ()) -> Term:
    """A column as a category, whose levels start with ``first``."""
    codes, found = categories(column)
    if unseen := [level for level in first if level not in found]:
        raise ValueError(f"no row used has the level {listing(unseen)} of {name!r}; it has {listing(found)}")
    levels = tuple(dict.fromkeys([*first, *found]))
    places = {level: k for k, level in enumerate(levels)}
    return Term(name, np.array([*(places[level] for level in found), np.nan])[codes], levels)


def _few_categories(name: str, column: pd.Series, first: Sequence[str]) -> Term:
    term = category(name, column, first)
    if len(term.levels) <= MAX_GROUPS:
        return term
    count = f"{len(term.levels)} different values, and the limit is {MAX_GROUPS}"
    if pd.api.types.is_numeric_dtype(column):
        raise ValueError(f"C({name}) has {count}; use the numbers without C(), or cut them into bands")
    raise ValueError(f"covariate {name!r} is text with {count}; convert it to numbers, or leave it out")


def _bound(term: Term) -> str:
    return "at least 0" if term.least == BELOW_ZERO else f"above {term.least:g} {term.unit}".rstrip()
