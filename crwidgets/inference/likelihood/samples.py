"""Several samples of life data as rectangular arrays. One data set is a batch of one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arguments import Array, Indices, Mask
from ...data.causes import CENSORED
from ...data.lifedata import LifeData, outcome_codes, outcome_labels


@dataclass(frozen=True, eq=False)
class Samples:
    """The columns of `LifeData`, each of shape (samples, rows). Rows with a count of 0 fill short samples.

    Attributes:
        labels: The possible outcomes.
        outcome: Each row's index into them.
        covariates: A table of shape (covariates, units), which all the samples share.
        unit: Each row's index into that table.
        mode: Where each mode has its own times, the index of the label of the only risk that a row is about.
    """

    labels: tuple[str, ...]
    outcome: Indices
    time: Array
    count: Array
    entry: Array | None = None
    lower: Array | None = None
    unit: Indices | None = None
    covariates: Array | None = None
    mode: Indices | None = None

    @staticmethod
    def of(data: LifeData, covariates: Array | None = None) -> Samples:
        """One data set, row for row; or as `stacked`, if each mode has its own times."""
        if data.modes is not None:
            rows = Samples.of(stacked(data))
            labels = tuple(dict.fromkeys([*rows.labels, *data.causes]))
            mode = np.repeat([labels.index(cause) for cause in data.causes], len(data))[None]
            unit = None if covariates is None else np.tile(np.arange(len(data)), len(data.causes))[None]
            return rows.having(labels=labels, mode=mode, unit=unit, covariates=covariates)
        entry = None if data.entry is None else data.entry[None]
        lower = None if data.lower is None else data.lower[None]
        unit = None if covariates is None else np.arange(len(data))[None]
        codes, time, count = outcome_codes(data)[None], data.time[None], data.count[None]
        return Samples(outcome_labels(data), codes, time, count, entry, lower, unit, covariates)

    def __len__(self) -> int:
        return len(self.time)

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """The arrays that are present, by name."""
        names = ("outcome", "time", "count", "entry", "lower", "unit", "mode")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    @property
    def failed(self) -> Mask:
        """Whether each row is a failure."""
        return np.array([label != CENSORED for label in self.labels])[self.outcome]

    @property
    def inspected(self) -> Mask:
        """Whether each row is a failure that is known only to an interval."""
        if self.lower is None:
            return np.zeros(self.time.shape, dtype=bool)
        return self.lower < self.time

    def watches(self, is_open: Mask) -> Mask | bool:
        """Whether each row could have shown a failure from a risk that is open to these outcomes."""
        return True if self.mode is None else is_open[self.mode]

    def having(self, **fields: Any) -> Samples:
        """A copy with these fields."""
        return replace(self, **fields)

    def mapped(self, change: Callable[[NDArray[Any]], NDArray[Any]]) -> Samples:
        """A copy with the same change made to every column."""
        return self.having(**{name: change(column) for name, column in self.columns.items()})

    def relabelled(self, rows: Mask | bool, label: str) -> Samples:
        """A copy in which these rows have another outcome."""
        labels = tuple(dict.fromkeys([*self.labels, label]))
        return self.having(labels=labels, outcome=np.where(rows, labels.index(label), self.outcome))

    def joined(self, *others: Samples) -> Samples:
        """These rows and then the others', with the last one's labels, which must begin with theirs."""
        parts = [self, *others]
        columns = {name: np.hstack([getattr(part, name) for part in parts]) for name in self.columns}
        return parts[-1].having(**columns)

    def split(self, group: Indices, groups: int) -> Samples:
        """A sample for each group of each sample in turn, given every row's group."""
        sample = (group + groups * np.arange(len(self))[:, None]).ravel()
        sizes = np.bincount(sample, minlength=groups * len(self))
        filled = np.arange(sizes.max()) < sizes[:, None]
        rows = np.zeros(filled.shape, dtype=np.intp)
        rows[filled] = np.argsort(sample, kind="stable")
        apart = self.mapped(lambda column: column.ravel()[rows])
        return apart.having(count=apart.count * filled)

    def data(self, sample: int) -> LifeData:
        """One of the samples as life data, without its covariates."""
        if self.mode is not None:
            raise ValueError("only lines can be refitted to simulated data that have a time for each mode")
        columns = {name: column[sample] for name, column in self.having(unit=None).columns.items()}
        cause = np.array(self.labels, dtype=object)[columns.pop("outcome")]
        return LifeData(columns.pop("time"), cause, **columns)

    def merged(self) -> Samples:
        """The same samples with their equal rows merged, if a glance finds enough ties to repay the sort."""
        rows = self.time.shape[1]
        some = slice(None, None, rows // 500 + 1)
        glance = self.time[0, some] if self.unit is None else self.time[0, some] + 1j * self.unit[0, some]
        if rows < 20 or 2 * len(np.unique(glance)) > len(glance):
            return self
        keys = self.columns
        del keys["count"]
        order = np.lexsort(list(keys.values()), axis=1)
        ordered = self.mapped(lambda column: np.take_along_axis(column, order, axis=1))
        first = np.zeros(order.shape, dtype=bool)
        first[:, 0] = True
        for name in keys:
            key = getattr(ordered, name)
            first[:, 1:] |= key[:, 1:] != key[:, :-1]
        count = np.zeros(order.shape)
        count[first] = np.add.reduceat(ordered.count.ravel(), np.flatnonzero(first))
        kept = places(first)
        return ordered.having(count=count).mapped(lambda column: pick(column, kept))


def stacked(data: LifeData) -> LifeData:
    """A row for each mode of each unit, a mode at a time. Only that mode's risk acts on such a row."""
    assert data.modes is not None
    cause = np.where(data.modes.failed, np.array(data.causes, dtype=object), CENSORED).T.ravel()
    count = np.tile(data.count, len(data.causes))
    return LifeData(data.modes.time.T.ravel(), cause, count, causes=data.causes, unit=data.unit)


def only_modes(data: LifeData, causes: Sequence[str]) -> LifeData:
    """Data that have a time for each mode, with only these modes."""
    if tuple(causes) == data.causes:
        return data
    each = {cause: data.mode(cause) for cause in causes}
    pairs = {cause: (own.time, own.failed) for cause, own in each.items()}
    return LifeData.from_modes(pairs, data.count, data.covariates, unit=data.unit)


def places(chosen: Mask) -> Indices:
    """Each sample's chosen rows, followed by others until all samples have as many."""
    if len(chosen) == 1:
        return np.flatnonzero(chosen)[None]
    return np.argsort(~chosen, axis=1, kind="stable")[:, : chosen.sum(axis=1).max()]


def pick(column: NDArray[Any], rows: Indices) -> NDArray[Any]:
    """These rows of each sample."""
    if len(column) == 1:
        return np.asarray(column[0].take(rows))
    return np.take_along_axis(column, rows, axis=1)
