"""The mean cumulative count of events on repairable systems."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arguments import Array, Indices, Values, plural
from ...data.history import EventHistory
from ...data.lifedata import LifeData
from ..result import figure
from .estimate import OneCurve, positive_interval
from .risk_sets import (
    RiskSets,
    accumulated,
    failed_rows,
    masking_notes,
    outcome_named,
    outcomes_of,
    unwatched,
)


class MeanCumulativeCount(OneCurve):
    """Nelson's estimate of the mean number of events per system, with Lawless and Nadeau's robust error."""

    quantity = "mean_count"

    def __init__(self, history: EventHistory, cause: str | None) -> None:
        self.data, self.causes, self.cause = history, history.causes, cause
        events, system = history._events, history._system
        sets = RiskSets(events, failed_rows(events, cause))
        last = np.flatnonzero(np.diff(system, append=-1))
        self.times, ends = sets.times, sets.stop[last]
        starts = np.zeros_like(ends) if sets.first is None else sets.first[last]
        ones, size = np.ones(len(last)), len(self.times)
        watched = _reached(starts, ones, size) - _reached(ends, ones, size)
        self._levels = accumulated(sets.failures / watched)
        self._errors = np.sqrt(np.r_[0.0, _variance(sets, system, starts, ends, watched)])
        self.notes = _notes(events, last, cause)
        self._title = f"Mean cumulative count of {'all events' if cause is None else cause}"
        self._call = ("mean_cumulative_count", *([] if cause is None else [repr(cause)]))

    def mean_count(self, t: ArrayLike) -> Values:
        """Return the mean number of events per system by age ``t``."""
        return self._read(self._levels, t)

    def interval(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Return pointwise confidence limits for the mean count, symmetric in its logarithm."""
        return positive_interval(self.mean_count(t), self.standard_error(t), level)

    def _in_words(self, t: float) -> str:
        return f"a system has {figure(self.value(t))} events on average"


def _notes(events: LifeData, last: Indices, cause: str | None) -> tuple[str, ...]:
    notes = []
    if open_ended := int(events.failed[last].sum()):
        systems = plural(open_ended, "system")
        notes.append(f"{systems} with no closing row: taken as watched up to the last event.")
    if cause is not None:
        notes += masking_notes(events)
    if len(last) == 1:
        notes.append("One system shows no variation between systems, so the standard error is 0.")
    for start, end in unwatched(events).T[:3]:
        notes.append(f"No system is watched from {start:g} to {end:g}: the count leaves out those ages.")
    return tuple(notes)


def _reached(marks: Indices, values: Array, times: int) -> Array:
    """At each time, the sum of ``values`` over the systems whose mark, a number of a time, has come."""
    return np.cumsum(np.bincount(marks, values, times + 1)[:-1], dtype=float)


def _variance(sets: RiskSets, system: Indices, starts: Indices, ends: Indices, watched: Array) -> Array:
    """Σ (a − c)² over the systems: a adds 1/n at each own event, and c adds d/n² until the watch ends.

    A late entrant's a begins at the c of its entry, so that the difference begins at 0.
    """
    jumps, owners, size = 1 / watched[sets.slots], system[sets.rows], len(watched)
    c = accumulated(sets.failures / watched**2)
    a_first, c_final = c[starts], c[ends]
    a_final = a_first + np.bincount(owners, jumps, len(ends))
    a_after_event = a_first[owners] + pd.Series(jumps).groupby(owners).cumsum().to_numpy()
    a_squared = np.cumsum(sets.tally(jumps * (2 * a_after_event - jumps)))
    a_squared += _reached(starts, a_first**2, size)
    a_watched = np.cumsum(sets.failures / watched)
    a_watched += _reached(starts, a_first, size) - _reached(ends, a_final, size)
    c_squared = watched * c[1:] ** 2 + _reached(ends, c_final**2, size)
    products = c[1:] * a_watched + _reached(ends, a_final * c_final, size)
    variance = a_squared + c_squared - 2 * products
    return np.where(variance > 1e-13 * a_squared, variance, 0.0)


def mean_cumulative_count(history: EventHistory, cause: object = None) -> MeanCumulativeCount:
    """Estimate the mean number of events per system, of every kind or of one ``cause``, against age.

    Example:
        >>> history = EventHistory(["A", "A", "A", "B"], [2, 6, 8, 4], ["leak", "leak", 0, 0])
        >>> mean_cumulative_count(history).mean_count([2, 6]).tolist()
        [0.5, 1.5]
    """
    if not isinstance(history, EventHistory):
        raise ValueError(
            f"history must be an EventHistory(system, time, cause), not {type(history).__name__}"
        )
    return MeanCumulativeCount(
        history, None if cause is None else outcome_named(cause, outcomes_of(history._events))
    )
