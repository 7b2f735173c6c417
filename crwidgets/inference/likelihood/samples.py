"""Several samples of life data as rectangular arrays. One data set is a batch of one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arguments import Array, Indices, Mask
from ...data.lifedata import LifeData, outcome_codes, outcome_labels


@dataclass(frozen=True, eq=False)
class Samples:
    """The columns of `LifeData`, each of shape (samples, rows). Rows with a count of 0 fill short samples.

    Attributes:
        labels: The possible outcomes.
        outcome: Each row's index into them.
    """

    labels: tuple[str, ...]
    outcome: Indices
    time: Array
    count: Array
    entry: Array | None = None
    lower: Array | None = None

    @staticmethod
    def of(data: LifeData) -> Samples:
        """One data set, row for row."""
        entry = None if data.entry is None else data.entry[None]
        lower = None if data.lower is None else data.lower[None]
        codes = outcome_codes(data)[None]
        return Samples(outcome_labels(data), codes, data.time[None], data.count[None], entry, lower)

    def __len__(self) -> int:
        return len(self.time)

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """The arrays that are present, by name."""
        names = ("outcome", "time", "count", "entry", "lower")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def having(self, columns: dict[str, Any]) -> Samples:
        """A copy with these arrays."""
        return replace(self, **columns)

    def data(self, sample: int) -> LifeData:
        """One of the samples as life data."""
        columns = {name: column[sample] for name, column in self.columns.items()}
        cause = np.array(self.labels, dtype=object)[columns.pop("outcome")]
        return LifeData(columns.pop("time"), cause, **columns)

    def merged(self) -> Samples:
        """The same samples with their equal rows merged, if a glance finds enough ties to repay the sort."""
        rows = self.time.shape[1]
        glance = self.time[0, :: rows // 500 + 1]
        if rows < 20 or 2 * len(np.unique(glance)) > len(glance):
            return self
        keys = self.columns
        del keys["count"]
        order = np.lexsort(list(keys.values()), axis=1)
        keys = {name: np.take_along_axis(key, order, axis=1) for name, key in keys.items()}
        first = np.zeros(order.shape, dtype=bool)
        first[:, 0] = True
        for key in keys.values():
            first[:, 1:] |= key[:, 1:] != key[:, :-1]
        count = np.zeros(order.shape)
        count[first] = np.add.reduceat(
            np.take_along_axis(self.count, order, 1).ravel(), np.flatnonzero(first)
        )
        kept = places(first)
        return self.having({name: pick(column, kept) for name, column in (keys | {"count": count}).items()})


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
