"""A time and a flag for each failure mode, where units stay on test after one of their parts has failed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..arguments import Array, Indices, Mask, listing
from .causes import CENSORED, DataError, cause_name
from .columns import numbers, refuse, refuse_masked
from .ties import tied


@dataclass(frozen=True, eq=False)
class Modes:
    """Read-only arrays with a row for each row of the data, and a column for each of their causes."""

    #: The age at which the mode failed, or at which its observation ended; 0 if it was not observed.
    time: Array
    failed: Mask

    def __post_init__(self) -> None:
        self.time.flags.writeable = self.failed.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Modes, (self.time, self.failed)

    def take(self, rows: Mask | Indices | slice) -> Modes:
        """Some of the rows."""
        return Modes(self.time[rows], self.failed[rows])

    def first_failures(self, names: Sequence[str]) -> tuple[Array, NDArray[np.object_]]:
        """Each row's earliest time, and its outcome: the modes that failed at that time, if any did."""
        time = self.time.min(axis=1)
        first = self.failed & (self.time == time[:, None])
        _, examples, codes = np.unique(_row_keys(first), return_index=True, return_inverse=True)
        labels = ["|".join(np.array(names)[first[row]]) or CENSORED for row in examples]
        return time, np.array(labels, dtype=object)[codes]


def _row_keys(flags: Mask) -> NDArray[Any]:
    """One value for each row, equal for equal rows."""
    packed = np.ascontiguousarray(np.packbits(flags, axis=1))
    return packed.ravel() if packed.shape[1] == 1 else packed.view(f"V{packed.shape[1]}").ravel()


def pairs_by_mode(modes: object, pair: str) -> dict[str, tuple[Any, Any]]:
    """Check that ``modes`` maps different names of causes to pairs, of which ``pair`` is an example."""
    if not isinstance(modes, Mapping) or not modes:
        raise ValueError(f"modes must be a dict such as {{'seal': {pair}}}, not {modes!r:.80}")
    pairs = {}
    for name, given in modes.items():
        if not isinstance(given, tuple | list) or len(given) != 2:
            raise ValueError(f"modes[{name!r}] must be a pair such as {pair}, not {given!r:.60}")
        pairs[cause_name(name)] = (given[0], given[1])
    if len(pairs) < len(modes):
        raise ValueError(f"modes names one mode twice: {listing(modes)}")
    return pairs


def checked_modes(pairs: Mapping[str, Sequence[Any]]) -> Modes:
    """Modes from each one's times and flags. A missing time means that the mode was not observed."""
    columns = [_checked_mode(name, *pair) for name, pair in pairs.items()]
    if len({len(time) for time, _ in columns}) > 1:
        raise DataError(f"the modes differ in length: {listing(len(time) for time, _ in columns)}")
    time, failed = (np.column_stack(arrays) for arrays in zip(*columns, strict=True))
    ages = tied(time.ravel(), None, None)
    return Modes(ages["time"].reshape(time.shape) if ages else time, failed)


def _checked_mode(name: str, times: Any, flags: Any) -> tuple[Array, Mask]:
    time = numbers(times, f"the time of mode {name!r}", blanks=True)
    what = f"the flag of mode {name!r}"
    refuse_masked(flags, what)
    flag = numbers(flags, what, len(time), blanks=True)
    unseen = np.isnan(time)
    is_valid = (flag == 0) | (flag == 1) | (np.isnan(flag) & unseen)
    refuse(~is_valid, lambda row: f"{what} must be 1 for a failure or 0 for a survivor, not {flag[row]:g}")
    refuse(unseen & (flag == 1), lambda row: f"mode {name!r} failed, but its time is missing")
    return np.where(unseen, 0.0, time), flag == 1


def modes_frame(modes: Modes) -> pd.DataFrame:
    """The times and then the flags, as the columns of one table."""
    return pd.DataFrame(np.hstack([modes.time, modes.failed]))
