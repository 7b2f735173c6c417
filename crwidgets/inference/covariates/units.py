"""The units that a prediction is for, from the covariates as the user gives them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from ...arguments import Array, Indices, listing, position


class Unit(NamedTuple):
    """What a prediction is for: a column of the design's matrix, and the number of a stratum."""

    row: Array
    stratum: int


class Units(NamedTuple):
    """What predictions are for.

    Attributes:
        rows: Each unit's column of the design's matrix, of shape (units, columns).
        strata: The number of each one's stratum.
        given: The covariates as the user gave them, or None for a single unit that was given as numbers.
    """

    rows: Array
    strata: Indices
    given: pd.DataFrame | None = None


class Coder(Protocol):
    """What is needed here of a `Design`."""

    @property
    def names(self) -> list[str]:
        """The covariates that a prediction takes."""

    def unit(self, values: Mapping[str, Any] | None, named: Mapping[str, Any]) -> Unit:
        """The unit with these covariates."""

    def units(self, table: pd.DataFrame) -> Units:
        """The unit of each row."""


def units_of(design: Coder | None, values: Any, named: Mapping[str, Any]) -> Units:
    """The units to predict for: one, or one for each entry of some lists or row of a table."""
    names = [] if design is None else design.names
    index = None
    if isinstance(values, pd.DataFrame):
        if missing := [name for name in names if name not in values and name not in named]:
            raise ValueError(f"values has no column {listing(missing)}; add it, or give it as a keyword")
        index, values = values.index, {name: values[name] for name in names if name in values}
    given = given_values(values, named, names)
    lengths = {name: len(value) for name, value in given.items() if np.ndim(value)}
    if index is None and not lengths:
        row, stratum = (np.zeros(0), 0) if design is None else design.unit(given, {})
        return Units(row[None], np.array([stratum]))
    index = pd.RangeIndex(max(lengths.values())) if index is None else index
    for name in lengths:
        if np.shape(given[name]) != (len(index),):
            raise ValueError(
                f"covariate {name!r} must be one value or a list of {len(index)}, not {given[name]!r:.60}"
            )
    if not len(index):
        raise ValueError("there is no unit to predict for: the covariates have no values")
    table = pd.DataFrame(
        {name: pd.Series(value).array if name in lengths else value for name, value in given.items()}, index
    )
    if design is None:
        return Units(np.zeros((len(table), 0)), np.zeros(len(table), np.intp), table)
    return design.units(table)


def given_values(values: Any, named: Mapping[str, Any], names: Sequence[str]) -> dict[Any, Any]:
    """The covariates of a mapping and of keywords together. Each must be among ``names``."""
    if not isinstance(values, Mapping | pd.Series | None):
        raise ValueError(f"values must map covariates to values, such as {{'age': 60}}, not {values!r:.60}")
    given = {**({} if values is None else values), **named}
    for name in given:
        position(name, names, "covariate")
    return given
