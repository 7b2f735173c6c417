"""Splitting data into groups, and one estimate for each."""

from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..arguments import Array, Indices, plural, position
from ..data.causes import natural_key
from ..data.columns import numbers, same_length
from ..data.lifedata import LifeData, file_numbering, take_rows
from ..models.core.model import source
from .errors import NoMaximumError
from .result import Result

MAX_GROUPS = 50
E = TypeVar("E", bound=Result)


def level_name(value: object) -> str:
    """Spell a group or category as text; 1 and 1.0 are both "1"."""
    if isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer():
        return str(int(value))  # type: ignore[call-overload]
    return str(value)


def categories(column: pd.Series) -> tuple[Indices, tuple[str, ...]]:
    """Each row's index into the sorted distinct values, −1 where it is missing or blank, and their names."""
    codes, values = pd.factorize(column)
    spelled = [level_name(value) for value in values]
    if isinstance(column.dtype, pd.CategoricalDtype):
        ranked = [level_name(value) for value in column.cat.categories if value in values]
    elif pd.api.types.is_numeric_dtype(column):
        ranked = [level_name(value) for value in values.sort_values()]
    else:
        ranked = sorted(spelled, key=natural_key)
    places = {name: k for k, name in enumerate(dict.fromkeys(name for name in ranked if name.strip()))}
    return np.array([*(places.get(name, -1) for name in spelled), -1], dtype=np.intp)[codes], tuple(places)


def covariate(data: LifeData, name: object) -> pd.Series:
    """The column of that name, or an error that lists the choices."""
    if data.covariates is None:
        raise ValueError(f"unknown covariate {name!r}; the data have no covariates")
    return data.covariates.iloc[:, position(name, data.covariates.columns, "covariate")]


def group_name(group: object) -> str:
    """Spell a group as text. One of several columns, given as a tuple, is spelled "north, steel"."""
    if not isinstance(group, tuple):
        return level_name(group)
    parts = [level_name(part) for part in group]
    if len(parts) == 1:
        return parts[0]
    # Quoting keeps ("a, b", "c") apart from ("a", "b, c").
    return ", ".join(repr(part) if ", " in part else part for part in parts)


class Grouping:
    """The groups that ``by`` makes: one or more covariates' names, a table, or a label for each row.

    Attributes:
        name: What the groups are by, for a heading.
        levels: The groups' names, in order.
        codes: Each row's index into ``levels``, or −1 if it has no group.
        by: The argument in plain form, to make the same groups again.
        notes: A count of the units that have no group, if there are any.
    """

    def __init__(self, data: LifeData, by: Any) -> None:
        names = covariates_named(data, by)
        columns = {name: covariate(data, name) for name in names} or _given_columns(data, by)
        self.name = " and ".join(columns)
        self.codes, self.levels = combinations(list(columns.values()))
        if not 1 <= len(self.levels) <= MAX_GROUPS:
            raise ValueError(
                f"by={self.name!r} makes {len(self.levels)} groups, and 1 to {MAX_GROUPS} are allowed; "
                "cut a continuous covariate into bands first"
            )
        self.by: Any = by if isinstance(by, str) else names
        if not names:
            self.by = np.array([*self.levels, None], dtype=object)[self.codes].tolist()
        self.notes = []
        if missing := data.count[self.codes < 0].sum():
            lacking = " or ".join(repr(name) for name in columns)
            self.notes.append(f"{plural(missing, 'unit')} left out for a missing {lacking}.")

    def split(self, data: LifeData) -> dict[str, LifeData]:
        """Each group's rows, by the group's name."""
        return {name: take_rows(data, self.codes == k) for k, name in enumerate(self.levels)}


def row_weights(data: LifeData, weights: Any) -> Array:
    """A number of at least 0 for each row, from a column of numbers or a covariate's name."""
    column = covariate(data, weights) if isinstance(weights, str) else weights
    with file_numbering(data):
        checked = numbers(column, "weights", len(data))
    if not checked.any():
        raise ValueError("weights are all 0")
    return checked


def covariates_named(data: LifeData, by: Any) -> list[str]:
    """The covariates that ``by`` names; none if it holds labels, as a list with one for each row does."""
    if isinstance(by, str):
        return [by]
    if not isinstance(by, list | tuple | pd.Index) or len(by) == len(data) or data.covariates is None:
        return []
    if all(isinstance(name, str) for name in by) and data.covariates.columns.isin(by).any():
        return list(dict.fromkeys(by))
    return []


def _given_columns(data: LifeData, by: Any) -> dict[str, pd.Series]:
    if isinstance(by, pd.DataFrame) and len(by.columns):
        same_length(by, "by", len(data))
        return {str(name): column for name, column in by.items()}
    if np.ndim(by) != 1:
        raise ValueError(
            f"by must name a covariate or give a label for each row, not {by!r:.60}; "
            "for several covariates, list their names"
        )
    same_length(by, "by", len(data))
    return {"group": by if isinstance(by, pd.Series) else pd.Series(list(by))}


def combinations(columns: list[pd.Series]) -> tuple[Indices, tuple[str, ...]]:
    """As `categories`, for the combinations of values that occur in several columns."""
    if len(columns) == 1:
        return categories(columns[0])
    column_codes, column_levels = zip(*map(categories, columns), strict=True)
    table = np.column_stack(column_codes)
    complete = (table >= 0).all(axis=1)
    found, places = np.unique(table[complete], axis=0, return_inverse=True)
    codes = np.full(len(table), -1, dtype=np.intp)
    codes[complete] = places.ravel()
    groups = [tuple(levels[k] for levels, k in zip(column_levels, row, strict=True)) for row in found]
    return codes, tuple(map(group_name, groups))


class Groups(Result, Mapping[str, E]):
    """One result for each group, by the group's name. `explore` draws them side by side.

    A group made by several columns is named like "north, steel", and ``groups["north", "steel"]`` finds it.
    """

    def __init__(self, data: LifeData, by: Any, estimator: Callable[[LifeData], E]) -> None:
        self._grouping = grouping = Grouping(data, by)
        parts = grouping.split(data)
        estimates = {name: self._estimate(estimator, name, part) for name, part in parts.items()}
        self._estimates = {name: estimate for name, estimate in estimates.items() if estimate is not None}
        if not self._estimates:
            raise NoMaximumError(f"no group of {grouping.name} has a failure, so nothing can be estimated")
        self._first = next(iter(self._estimates.values()))
        self.data, self.causes = data, data.causes
        notes = [f"{name}: {note}" for name, estimate in self.items() for note in estimate.notes]
        self.notes = (*grouping.notes, *notes)
        self._title = f"{self._first.heading}, by {grouping.name}"

    def _estimate(self, estimator: Callable[[LifeData], E], name: str, part: LifeData) -> E | None:
        """The result for one group's rows, or None to leave the group out."""
        return estimator(part)

    @property
    def grouping(self) -> Grouping:
        """How the rows were split."""
        return self._grouping

    @property
    def first(self) -> E:
        """The first group's result, which is of the same kind as all the others."""
        return self._first

    @property
    def conclusion(self) -> str:
        """The conclusions of the first few groups."""
        sentences = [
            f"Where {self._grouping.name} is {name}: {self[name].conclusion}" for name in list(self)[:4]
        ]
        if len(self) > 4:
            sentences.append(f"The table has all {len(self)} groups.")
        return " ".join(sentences)

    def summary(self) -> pd.DataFrame:
        """Return the groups' tables, one above the other."""
        tables = {name: estimate.summary() for name, estimate in self.items()}
        return pd.concat(tables, names=[self._grouping.name])

    def to_frame(self) -> pd.DataFrame:
        """Return the groups' full tables, one above the other, with a first column "group"."""
        tables = {name: estimate.to_frame() for name, estimate in self.items()}
        frame = pd.concat(tables, names=["group"]).reset_index("group")
        return frame if any(frame.index.names) else frame.reset_index(drop=True)

    def _code(self, prefix: str = "cr.") -> str:
        return f"{source(self._first, prefix)[:-1]}, by={self._grouping.by!r})"

    def __getitem__(self, group: object) -> E:
        if str(group) in self._estimates:  # A label for each row may itself be a tuple.
            return self._estimates[str(group)]
        return self._estimates[group_name(group)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._estimates)

    def __len__(self) -> int:
        return len(self._estimates)
