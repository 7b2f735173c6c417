"""Who is at risk, and who fails, at each failure time: what every rank-based method starts from."""

from copy import copy

import numpy as np

from ...arguments import Array, Indices, Mask, listing, plural
from ...checkpoints import cached_property
from ...data.causes import FAILURE, UNKNOWN, cause_index, natural_key
from ...data.lifedata import LifeData, life_data, outcome_labels, rows_with, with_fields, with_ties


class RiskSets:
    """The risk sets at the distinct times at which the ``events`` rows fail.

    A row is in the risk sets numbered from ``first`` up to, but not including, ``stop``. ``rows`` are the
    events in order of time, and ``slots`` the numbers of their risk sets.
    """

    #: Where the rows are weighted, the same risk sets with each weight squared.
    squared: "RiskSets | None" = None

    def __init__(self, data: LifeData, events: Mask) -> None:
        self.data = data = with_ties(data)
        in_order = (data.time[1:] >= data.time[:-1]).all()
        self.order = np.arange(len(data)) if in_order else np.argsort(data.time)
        self._sorted = data.time[self.order]
        self.rows: Indices = self.order[events[self.order]]
        moments = data.time[self.rows]
        new = np.ones(len(moments), dtype=bool)
        new[1:] = moments[1:] != moments[:-1]
        self.times: Array = moments[new]
        self.times.flags.writeable = False
        self.slots: Indices = np.cumsum(new) - 1
        self._units = data.count[self.rows]
        self.failures = self.tally()

    @cached_property
    def stop(self) -> Indices:
        """For each row, the number of event times up to and including its own time."""
        starts = np.searchsorted(self._sorted, self.times)
        stop = np.empty(len(self.data), dtype=np.intp)
        stop[self.order] = np.repeat(np.arange(len(starts) + 1), np.diff(starts, prepend=0, append=len(stop)))
        return stop

    @cached_property
    def first(self) -> Indices | None:
        """For each row, the number of event times up to its entry; None if nobody misses any."""
        entry = self.data.entry
        if entry is None or not len(self.times) or entry.max() < self.times[0]:
            return None
        return np.searchsorted(self.times, entry, side="right")

    @cached_property
    def at_risk(self) -> Array:
        """The number of units in each risk set."""
        return self.total(self.data.count)

    def weighted(self, weights: Array) -> "RiskSets":
        """The same risk sets, in which each unit counts as the positive weight of its row."""
        all_fail = self.at_risk == self.failures
        sets = copy(self)
        sets.data = with_fields(self.data, count=self.data.count * weights)
        sets._units = sets.data.count[self.rows]
        sets.failures = sets.tally()
        # Rounding error must not leave a survivor where there is none.
        at_risk = np.maximum(sets.total(sets.data.count), sets.failures)
        vars(sets)["at_risk"] = np.where(all_fail, sets.failures, at_risk)
        return sets

    def tally(self, weights: Array | Mask | float = 1.0) -> Array:
        """The sum over the units that fail at each time of ``weights``, which go with ``rows``."""
        return np.bincount(self.slots, self._units * weights, len(self.times)).astype(float, copy=False)

    def failures_of(self, outcome: str) -> Array:
        """The number of failures with this outcome at each time."""
        return self.tally(rows_with(self.data, outcome)[self.rows])

    def total(self, values: Array) -> Array:
        """The sum of ``values``, one for each row, over each risk set."""
        size = len(self.times) + 1
        changes = np.bincount(self.stop, values, size)
        if self.first is not None:
            changes -= np.bincount(self.first, values, size)
        return np.cumsum(changes[:0:-1], dtype=float)[::-1]

    def exposure(self, steps: Array) -> Array:
        """The sum of ``steps``, one for each time, over the risk sets that each row is in."""
        running = accumulated(steps)
        return running[self.stop] if self.first is None else running[self.stop] - running[self.first]


def accumulated(steps: Array) -> Array:
    """Running sums down the first axis, beginning with a zero for the time before the first step."""
    sums = np.zeros((len(steps) + 1, *steps.shape[1:]))
    np.cumsum(steps, axis=0, out=sums[1:])
    return sums


def product_limit(failures: Array, at_risk: Array) -> Array:
    """The Kaplan–Meier product down the first axis, beginning with a one."""
    survival = np.ones((len(failures) + 1, *failures.shape[1:]))
    np.cumprod(1 - ratio(failures, at_risk), axis=0, out=survival[1:])
    return survival


def ratio(top: Array | float, bottom: Array) -> Array:
    """``top / bottom``, and 0 where ``bottom`` is not positive, as for an empty risk set."""
    quotient: Array = top / np.where(bottom > 0, bottom, np.inf)
    return quotient


def units_at_risk(data: LifeData, t: Array) -> Array:
    """The number of units under observation at any times ``t``."""
    watched = units_before(data.time, data.count, t, "left")
    entered = data.n if data.entry is None else units_before(data.entry, data.count, t, "left")
    return entered - watched


def units_before(time: Array, count: Array, t: Array, side: str = "right") -> Array:
    """The units whose ``time`` is at most ``t``; with side "left", strictly less."""
    order = np.argsort(time)
    found = np.searchsorted(time[order], t, side="left" if side == "left" else "right")
    return accumulated(count[order])[found]


def outcomes_of(data: LifeData) -> tuple[str, ...]:
    """The kinds of failure: each cause, then the candidate sets and "unknown" where they occur.

    Data that name no cause and hold no failure have the one kind "failure".
    """
    sets = sorted((name for name in outcome_labels(data) if "|" in name), key=natural_key)
    return (*data.causes, *sets, *([UNKNOWN] if UNKNOWN in outcome_labels(data) else [])) or (FAILURE,)


def outcome_named(cause: object, outcomes: tuple[str, ...]) -> str:
    """The standard spelling of ``cause``, which must be one of the ``outcomes``."""
    return outcomes[cause_index(cause, outcomes)]


def chosen_outcome(data: LifeData, cause: object) -> str | None:
    """Check the data, and spell a ``cause`` that may be None, for all failures."""
    outcomes = outcomes_of(life_data(data))
    return None if cause is None else outcome_named(cause, outcomes)


def failed_rows(data: LifeData, cause: str | None) -> Mask:
    """Which rows fail from the cause or, if it is None, in any way."""
    return data.failed if cause is None else rows_with(data, cause)


def masking_notes(data: LifeData) -> list[str]:
    """Say what a method that works cause by cause does with failures whose cause is not known."""
    vague = [name for name in outcomes_of(data) if name == UNKNOWN or "|" in name]
    if not vague:
        return []
    counts = data.counts
    units = plural(sum(counts.get(name, 0) for name in vague), "failure")
    return [
        f"{units} without a single known cause: kept as separate outcomes ({listing(vague)}) that compete "
        "with the named causes, so the named causes are understated. fit() shares them out."
    ]


def inspection_notes(data: LifeData) -> list[str]:
    """Say what a method that needs exact times does with failures known only to an interval."""
    if data.lower is None or not (data.lower < data.time).any():
        return []
    units = plural(data.count[data.lower < data.time].sum(), "failure")
    return [
        f"{units} known only to an interval: counted at its end, when found. Curves are right at "
        "inspections that all units share, and lag behind in between. turnbull() and fit() use the intervals."
    ]


def unwatched(data: LifeData) -> Array:
    """The stretches of age before the last entry in which no unit is watched, of shape (2, stretches)."""
    if data.entry is None:
        return np.empty((2, 0))
    order = np.argsort(data.entry)
    entry = data.entry[order]
    reached = np.maximum.accumulate(np.r_[0.0, data.time[order]])[:-1]
    return np.array([reached, entry])[:, reached < entry]


def watch_notes(data: LifeData, after: float = 0.0) -> list[str]:
    """Warn of the ages beyond ``after`` at which late entry leaves no unit watched."""
    starts, ends = unwatched(data)
    notes = []
    for end in ends[(starts == 0) & (ends > after)][-1:]:
        notes.append(f"No unit is watched before {end:g}: the estimate is conditional on surviving to then.")
    for end in ends[(starts > 0) & (ends > after)][:1]:
        notes.append(f"No unit is at risk just before {end:g}: failures in such a gap cannot be seen.")
    return notes


def entry_notes(sets: RiskSets) -> list[str]:
    """Warn of the ways in which late entry can leave a product-limit estimate without meaning."""
    data = sets.data
    if data.entry is None:
        return []
    notes = watch_notes(data)
    emptied = sets.times[(sets.failures == sets.at_risk) & (sets.times < data.time.max())]
    if len(emptied):
        notes.append(
            f"Every unit at risk at {emptied[0]:g} failed, so a product-limit curve ends there and ignores "
            "the later entrants. Start from a later age, or use nelson_aalen() or fit()."
        )
    return notes
