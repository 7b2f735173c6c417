"""Event histories of repairable systems."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..arguments import Array, Indices
from .checksum import checksum_of
from .columns import matched_by_label, refuse, refuse_masked, same_length
from .lifedata import LifeData, take_rows


class EventHistory:
    """Repeated events on a fleet of systems, each watched from its entry to its last row.

    Args:
        system: Which system each row belongs to.
        time: The system's cumulative age at the event.
        cause: The kind of event; ``0`` or ``"censored"`` ends the observation with no event.
        entry: For each row, the age from which its system was watched; 0 if left out.
        causes: All possible kinds in order, where some never happened.
        unit: The unit of time, for axis labels.
        notes: Remarks shown with the data, such as their source.

    Rows are kept sorted by system, then by age.

    Example:
        >>> history = EventHistory(["A", "A", "B"], [30, 50, 45], ["failure", "censored", "failure"])
        >>> history.first_events().counts
        {'failure': 2}
    """

    def __init__(
        self,
        system: Any,
        time: ArrayLike,
        cause: Any = None,
        *,
        entry: ArrayLike | None = None,
        causes: Iterable[object] | None = None,
        unit: str = "",
        notes: Iterable[str] = (),
    ) -> None:
        time, cause, system, entry = matched_by_label(time, cause, system, entry)
        refuse_masked(system, "system")
        events = LifeData(time, cause, entry=entry, causes=causes, unit=unit, notes=notes)
        same_length(system, "system", len(events))
        codes, names = pd.factorize(np.asarray(system, dtype=object))
        refuse(codes < 0, lambda row: "system is missing")
        if events.entry is not None:
            first_entry = events.entry[np.unique(codes, return_index=True)[1]]
            problem = "has more than one entry; give the age from which it was watched on each of its rows"
            refuse(events.entry != first_entry[codes], lambda row: f"system {names[codes[row]]!r} {problem}")
        order = np.lexsort((~events.failed, events.time, codes))
        early = np.zeros(len(order), dtype=bool)
        early[order[:-1]] = ~events.failed[order[:-1]] & (np.diff(codes[order]) == 0)
        refuse(early, lambda row: f"system {names[codes[row]]!r} has rows after its observation ended")
        self.systems: tuple[str, ...] = tuple(str(name) for name in names)
        self.causes, self.unit, self.notes = events.causes, unit, events.notes
        #: The sorted rows, and each one's index into ``systems``.
        self._events: LifeData = take_rows(events, order)
        self._system: Indices = codes[order]

    @property
    def system(self) -> NDArray[np.object_]:
        """Each row's system."""
        return np.array(self.systems, dtype=object)[self._system]

    @property
    def time(self) -> Array:
        """Each row's cumulative age."""
        return self._events.time

    @property
    def cause(self) -> NDArray[np.object_]:
        """Each row's kind of event."""
        return self._events.cause

    @property
    def entry(self) -> Array | None:
        """The age from which each row's system was watched; None if all were watched from age 0."""
        return self._events.entry

    @property
    def counts(self) -> dict[str, int]:
        """The number of rows of each kind."""
        return self._events.counts

    @property
    def checksum(self) -> str:
        """A short text that changes if any cell does. Generated code uses it to refuse other data."""
        return checksum_of(self.to_frame(), self.causes)

    def first_events(self) -> LifeData:
        """Return each system's first event as ordinary life data."""
        return take_rows(self._events, np.diff(self._system, prepend=-1) > 0)

    def to_frame(self) -> pd.DataFrame:
        """Return the history as a table of system, time and cause, and entry if there is one."""
        frame = pd.DataFrame({"system": self.system, "time": self.time, "cause": self.cause})
        return frame if self.entry is None else frame.assign(entry=self.entry)

    def __len__(self) -> int:
        return len(self._events)

    def __repr__(self) -> str:
        tally = ", ".join(f"{name}: {rows}" for name, rows in self.counts.items())
        return "\n".join([f"EventHistory of {len(self.systems)} systems ({tally})", *self.notes])
