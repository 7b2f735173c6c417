"""Times to the first failure, with what is known of its cause."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from html import escape
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..arguments import Array, Indices, Mask, listing, position
from .calendar import Calendar, checked_calendar
from .causes import (
    CENSORED,
    FAILURE,
    MAX_CAUSES,
    UNKNOWN,
    DataError,
    cause_index,
    cause_name,
    encode,
    natural_key,
)
from .checksum import checksum_of
from .columns import (
    chosen_rows,
    covariate_table,
    matched_by_label,
    numbers,
    refuse,
    refuse_masked,
    same_length,
)
from .modes import Modes, checked_modes, modes_frame, pairs_by_mode
from .ties import tied

if TYPE_CHECKING:
    from .reading.assemble import Reading

#: How far below its recorded time a failure may lie, in steps, under each way of rounding.
_ROUNDINGS = {"nearest": 0.5, "up": 1.0, "down": 0.0}
#: The fields that say when and how each row ended.
_AGES = frozenset({"time", "entry", "lower"})
_ENDINGS = _AGES | {"causes", "_codes", "_labels"}


class LifeData:
    """Failure and survival times with their causes. The arrays are copies, and read-only.

    ``data[mask]`` keeps some of the rows. Pandas columns that hold the same labels in different orders are
    matched by label; all others go by position. Ages that differ only by floating-point error become equal.

    Args:
        time: The age at which each row's observation ended.
        cause: A name or code; ``0`` or ``"censored"`` for a survivor, ``"unknown"`` for a failure of
            unknown cause, ``"a|b"`` for one of a few candidates. Left out, every row is a "failure".
        count: The number of identical units in each row. Rows of no units are left out.
        entry: The age at which observation began: a unit is at risk on (entry, time].
        lower: For a failure found at an inspection, the last age at which the unit worked: it failed
            in (lower, time]. NaN, or the time itself, marks an exact time.
        covariates: A table, or a dict of columns, with a row for each time.
        causes: All possible causes in order, where some have no failure.
        unit: The unit of time, for axis labels.
        notes: Remarks shown with the data, such as their source or how a file was read.
        calendar: The ``calendar`` of warranty data with the same rows, as `read_warranty` makes it.

    Example:
        >>> data = LifeData([5, 8, 12, 20], ["seal", "bearing", "unknown", "censored"])
        >>> data.counts
        {'bearing': 1, 'seal': 1, 'unknown': 1, 'censored': 1}
        >>> data[data.time > 10].n
        2
    """

    time: Array
    count: Array
    entry: Array | None
    lower: Array | None
    covariates: pd.DataFrame | None
    causes: tuple[str, ...]
    unit: str
    notes: tuple[str, ...]
    #: Each mode's own time and flag, if units stayed on test after a part failed; see `from_modes`.
    modes: Modes | None = None
    #: When each row's units were shipped and returned, for warranty data that have dates.
    calendar: Calendar | None = None
    #: The distinct outcomes, and each row's index into them.
    _labels: tuple[str, ...]
    _codes: Indices
    #: Each row's number in the file that it was read from. A range takes no memory.
    _file_rows: range | Indices | None = None
    #: The call that reads these very data from their file, less "cr."; empty if there is none.
    _origin = ""

    def __init__(
        self,
        time: ArrayLike,
        cause: Any = None,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        covariates: Any = None,
        *,
        causes: Iterable[object] | None = None,
        unit: str = "",
        notes: Iterable[str] = (),
        calendar: Calendar | Mapping[str, Any] | None = None,
    ) -> None:
        given = matched_by_label(time, cause, count, entry, lower, covariates)
        time, cause, count, entry, lower, covariates = given
        self.time = numbers(time, "time")
        rows = len(self.time)
        self._codes, self._labels = _outcomes(cause, rows)
        same_length(self._codes, "cause", rows)
        self.causes = _causes(self._labels, self._codes, causes)
        self.count = np.ones(rows) if count is None else _counts(count, rows)
        self.entry = None if entry is None else numbers(entry, "entry", rows)
        self.lower = None if lower is None else numbers(lower, "lower", rows, blanks=True)
        for name, ages in tied(self.time, self.entry, self.lower, glance=True).items():
            setattr(self, name, ages)
        if self.entry is not None:
            self._check_entry(self.entry)
        if self.lower is not None:
            self.lower = self._checked_lower(self.lower)
        self.covariates = None if covariates is None else covariate_table(covariates, rows)
        self.unit, self.notes = unit, tuple(notes)
        if calendar is not None:
            self.calendar = checked_calendar(calendar, rows)
        if not rows or (count is not None and not self.count.any()):
            raise DataError("time is empty: there are no units")
        if count is not None and not self.count.all():
            self.__dict__ = take_rows(self, self.count > 0).__dict__
        for column in (self.time, self.count, self.entry, self.lower, self._codes):
            if column is not None:
                column.flags.writeable = False

    @staticmethod
    def from_frame(frame: Any, **options: Any) -> LifeData:
        """Read a pandas or Polars data frame, as ``read_lifedata`` reads a file.

        Args:
            frame: The table.
            **options: Those of ``read_lifedata``, such as ``time=``, ``cause=`` and ``censored=``.

        Example:
            >>> LifeData.from_frame(pd.DataFrame({"ftime": [3, 5, 9], "fstatus": [1, 2, 0]})).counts
            {'1': 1, '2': 1, 'censored': 1}
        """
        # The reader's vocabulary takes a moment to compile, which data from arrays need not wait for.
        from .reading.frames import read_frame

        return from_reading(read_frame(frame, options))

    @staticmethod
    def from_modes(
        modes: Mapping[Any, tuple[ArrayLike, ArrayLike]],
        count: ArrayLike | None = None,
        covariates: Any = None,
        *,
        unit: str = "",
        notes: Iterable[str] = (),
    ) -> LifeData:
        """Make data with a time and a flag for each mode, where units stayed on test after a part failed.

        The result's ``time`` and ``cause`` describe each unit's first failure. A unit is censored where the
        observation of any mode ends before that. Its ``modes.time`` and ``modes.failed`` keep everything,
        with a column for each cause.

        Args:
            modes: For each mode, its times and its flags: 1 for a failure and 0 for a survivor. A missing
                time means that the mode was not observed in that row, and becomes a survivor at age 0.
            count: The number of identical units in each row.
            covariates: A table, or a dict of columns, with a row for each time.
            unit: The unit of time, for axis labels.
            notes: Remarks shown with the data.

        Example:
            >>> data = LifeData.from_modes({"seal": ([5, 9], [1, 0]), "gear": ([8, 7], [1, 1])})
            >>> data.time.tolist(), data.cause.tolist(), data.mode("gear").time.tolist()
            ([5.0, 7.0], ['seal', 'gear'], [8.0, 7.0])
        """
        pairs = pairs_by_mode(modes, "(times, flags)")
        columns = {name: dict(enumerate(pair)) for name, pair in pairs.items()}
        columns, count, covariates = matched_by_label(columns, count, covariates)
        each = checked_modes({name: list(pair.values()) for name, pair in columns.items()})
        time, cause = each.first_failures(list(pairs))
        data = LifeData(time, cause, count, covariates=covariates, causes=pairs, unit=unit, notes=notes)
        return with_fields(data, modes=each if len(data) == len(time) else each.take(np.asarray(count) > 0))

    def _check_entry(self, entry: Array) -> None:
        time = self.time
        late = (entry > time) | ((entry == time) & self.failed)
        refuse(late, lambda row: f"entry {entry[row]:g} must come before time {time[row]:g}")

    def _checked_lower(self, lower: Array) -> Array | None:
        time, entry = self.time, self.entry
        refuse(lower > time, lambda row: f"lower {lower[row]:g} is after time {time[row]:g}")
        lower = np.where(np.isnan(lower) | ~self.failed, time, lower)
        if entry is not None:
            refuse(lower < entry, lambda row: f"lower {lower[row]:g} is before entry {entry[row]:g}")
        return lower if (lower < time).any() else None

    @property
    def cause(self) -> NDArray[np.object_]:
        """Each row's outcome as text."""
        return np.array(self._labels, dtype=object)[self._codes]

    @cached_property
    def failed(self) -> Mask:
        """Whether each row is a failure, of whatever cause."""
        failed: Mask = self._codes != (self._labels.index(CENSORED) if CENSORED in self._labels else -1)
        failed.flags.writeable = False
        return failed

    @cached_property
    def checksum(self) -> str:
        """A short text that changes if any cell does. Generated code uses it to refuse other data."""
        others = [] if self.modes is None else [modes_frame(self.modes)]
        return checksum_of(self.to_frame(), self.causes, *others)

    @property
    def n(self) -> int:
        """The number of units, which with counts is more than the number of rows."""
        return int(self.count.sum())

    @property
    def counts(self) -> dict[str, int]:
        """Units by outcome: each cause, then candidate sets, unknown causes and survivors."""
        totals = np.bincount(self._codes, self.count, len(self._labels))
        found = {name: int(total) for name, total in zip(self._labels, totals, strict=True) if total}
        sets = sorted(name for name in found if "|" in name)
        rest = [name for name in (UNKNOWN, CENSORED) if name in found]
        return {name: found.get(name, 0) for name in (*self.causes, *sets, *rest)}

    def mode(self, name: object) -> LifeData:
        """Return the data of one mode, as the only cause, with the same rows and covariates.

        Data from `from_modes` give the mode's own times. In other data, the other causes become survivors.
        """
        place = cause_index(name, self.causes)
        cause = self.causes[place]
        if self.modes is not None:
            time, failed = self.modes.time[:, place].copy(), self.modes.failed[:, place]
            return _relabelled(with_fields(self, time=time, notes=()), cause, failed)
        failed = rows_with(self, cause)
        is_open = candidate_causes(self, [cause])[self._codes, 0]
        with file_numbering(self):
            refuse(is_open & ~failed, lambda row: f"it is not known whether the cause was {cause!r}")
        lower = None if self.lower is None else np.where(failed, self.lower, self.time)
        return _relabelled(with_fields(self, lower=lower), cause, failed)[:]

    def pooled(self) -> LifeData:
        """Return the same data with all failures as one cause, "failure"."""
        return _relabelled(self, FAILURE, self.failed)

    def masked(self) -> LifeData:
        """Return the same data with the cause of every failure unknown."""
        return _relabelled(self, UNKNOWN, self.failed)

    def as_intervals(self, step: float, rounding: str) -> LifeData:
        """Return the same data with each exact failure time as the interval that was rounded to it.

        No interval begins before 0 or before the unit's entry. Survivors, entry ages and failures that are
        intervals already stay as they are.

        Args:
            step: The step to which times were recorded, such as 1 for whole days.
            rounding: "nearest", "up" (a failure in the third month is 3) or "down" (it is 2).

        Example:
            >>> data = LifeData([0, 300, 500], ["a", "a", "censored"]).as_intervals(100, "nearest")
            >>> data.lower.tolist(), data.time.tolist()
            ([0.0, 250.0, 500.0], [50.0, 350.0, 500.0])
        """
        if isinstance(step, bool) or not isinstance(step, Real) or not 0 < float(step) < np.inf:
            raise ValueError(f"step must be a finite number above 0, not {step!r:.60}")
        position(rounding, _ROUNDINGS, "rounding")
        step, below = float(step), _ROUNDINGS[rounding]
        exact = exact_failures(self)
        if not exact.any():
            return self
        time = np.where(exact, self.time + (1 - below) * step, self.time)
        lower = self.time - below * step
        lower[lower < 1e-9 * step] = 0.0  # Floating-point error may leave a little above 0.
        if self.entry is not None:
            lower = np.maximum(lower, self.entry)
        lower = np.where(exact, lower, self.time if self.lower is None else self.lower)
        with file_numbering(self):
            refuse(exact & (time == 0), lambda row: "rounding 'up' cannot give a failure at 0; is it 'down'?")
            empty = exact & (lower >= time * (1 - 1e-10))
            refuse(empty, lambda row: f"step {step:g} is too small for this time")
        notes = [*self.notes, f"Failure times are intervals of width {step:g} (rounding: {rounding})."]
        multiples = self.time[exact] / step
        if not np.allclose(multiples, np.rint(multiples), rtol=1e-7):
            notes.append(f"Some of the recorded failure times are not multiples of {step:g}.")
        if self.modes is not None:
            notes.append("Only each unit's first failure is kept, and not the later ones of other modes.")
        rounded = with_ties(with_fields(self, time=time, lower=lower, notes=tuple(notes)))
        call = f"{self._origin}.as_intervals({float(step)}, {rounding!r})"
        return with_origin(rounded, call) if self._origin else rounded

    def to_frame(self) -> pd.DataFrame:
        """Return the data as a table, which ``from_frame`` reads back."""
        count = None if (self.count == 1).all() else self.count.astype(np.int64)
        columns = {"time": self.time, "cause": self.cause, "count": count}
        columns |= {"entry": self.entry, "lower": self.lower}
        frame = pd.DataFrame({name: column for name, column in columns.items() if column is not None})
        own = frame.shape[1]
        if self.covariates is not None:
            frame = pd.concat([frame, self.covariates], axis=1)
        # What the cells cannot say, so that a cause named "ok" or a covariate named "status" comes back.
        frame.attrs["crwidgets"] = {
            "columns": list(frame.columns),
            "own": own,
            "outcomes": list(self._labels),
            "causes": list(self.causes),
            "unit": self.unit,
        }
        return frame

    def __getitem__(self, rows: Any) -> LifeData:
        """Return the rows chosen by a mask, a list of positions or a slice. A Series goes by position."""
        with file_numbering(self):
            chosen = chosen_rows(rows, len(self))
        if not len(chosen):
            raise DataError("the selection holds no rows")
        part = take_rows(self, chosen)
        if part.lower is not None and not (part.lower < part.time).any():
            return with_fields(part, lower=None, calendar=part.calendar)
        return part

    def __len__(self) -> int:
        return len(self.time)

    def __repr__(self) -> str:
        tally = ", ".join(f"{name}: {units}" for name, units in self.counts.items())
        return "\n".join([f"LifeData of {self.n} units ({tally})", *remarks(self)])

    def _repr_html_(self) -> str:
        cells = "".join(f"<tr><td>{escape(k)}</td><td>{v:,}</td></tr>" for k, v in self.counts.items())
        span = f"{self.time.min():g} to {self.time.max():g} {escape(self.unit)}".strip()
        notes = "".join(f"<div>{escape(note)}</div>" for note in remarks(self))
        if self.lower is not None or self.entry is not None:
            kinds = ", ".join(f"{units:,} {kind}" for kind, units in kinds_of_observation(self).items())
            notes = f"<div>Of these: {kinds}.</div>{notes}"
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><b>LifeData</b>: {self.n:,} units, times {span}'
            f'<table style="margin-left:0"><tr><th>outcome</th><th>units</th></tr>{cells}</table>'
            f"{notes}</div>"
        )


def remarks(data: LifeData) -> tuple[str, ...]:
    """What is shown below the outcomes."""
    if data.modes is None:
        return data.notes
    totals = zip(data.causes, data.count @ data.modes.failed, strict=True)
    tally = ", ".join(f"{name}: {total:.0f}" for name, total in totals)
    return (f"These are first failures. Failures of each mode in all: {tally}.", *data.notes)


def life_data(data: object) -> LifeData:
    """Refuse anything but life data, saying how to make some."""
    if not isinstance(data, LifeData):
        raise ValueError(
            f"data must be LifeData, not {type(data).__name__}; make it with LifeData(time, cause), "
            "LifeData.from_frame(frame), read_lifedata(path) or an event history's first_events()"
        )
    return data


def kinds_of_observation(data: LifeData) -> dict[str, int]:
    """The units under each kind of censoring that occurs, and those that entered late."""
    lower = data.time if data.lower is None else data.lower
    entry = np.zeros(len(data)) if data.entry is None else data.entry
    inexact = data.failed & (lower < data.time)
    rows = {
        "exact": data.failed & ~inexact,
        "left-censored": inexact & (lower <= entry),
        "interval-censored": inexact & (lower > entry),
        "right-censored": ~data.failed,
        "entered late": entry > 0,
    }
    return {kind: int(data.count[chosen].sum()) for kind, chosen in rows.items() if chosen.any()}


def exact_failures(data: LifeData) -> Mask:
    """Which rows are failures at a known time, and not in an interval."""
    return data.failed if data.lower is None else data.failed & (data.lower == data.time)


def with_ties(data: LifeData) -> LifeData:
    """The data with every tie made exact. In long data, the constructor may miss a few isolated ones."""
    ages = tied(data.time, data.entry, data.lower)
    return with_fields(data, **ages, modes=data.modes, calendar=data.calendar) if ages else data


def outcome_labels(data: LifeData) -> tuple[str, ...]:
    """The distinct outcomes."""
    return data._labels


def outcome_codes(data: LifeData) -> Indices:
    """Each row's index into `outcome_labels`."""
    return data._codes


def rows_with(data: LifeData, outcome: str) -> Mask:
    """Which rows carry exactly this label."""
    if outcome not in data._labels:
        return np.zeros(len(data), dtype=bool)
    found: Mask = data._codes == data._labels.index(outcome)
    return found


def candidate_causes(data: LifeData, causes: Iterable[str]) -> Mask:
    """Which causes each outcome is open to, of shape (outcomes, causes)."""
    names = list(causes)
    rows = [[text == UNKNOWN or name in text.split("|") for name in names] for text in data._labels]
    return np.array(rows, dtype=bool).reshape(len(data._labels), len(names))


def take_rows(data: LifeData, rows: Mask | Indices | slice) -> LifeData:
    """Some of the rows, unchecked, with all of the causes still declared."""
    columns = {name: getattr(data, name) for name in ("time", "count", "entry", "lower")}
    picked = {name: column[rows] for name, column in columns.items() if column is not None}
    if data.covariates is not None:
        picked["covariates"] = data.covariates.iloc[rows].reset_index(drop=True)
    if isinstance(data._file_rows, range):
        picked["_file_rows"] = np.arange(data._file_rows.start, data._file_rows.stop)[rows]
    elif data._file_rows is not None:
        picked["_file_rows"] = data._file_rows[rows]
    for name in ("modes", "calendar"):
        if (extra := getattr(data, name)) is not None:
            picked[name] = extra.take(rows)
    codes = data._codes[rows]
    used = np.bincount(codes, minlength=len(data._labels)) > 0
    labels = tuple(text for text, kept in zip(data._labels, used, strict=True) if kept)
    return with_fields(data, **picked, _codes=(np.cumsum(used) - 1)[codes], _labels=labels)


def with_fields(data: LifeData, **fields: Any) -> LifeData:
    """A copy with some fields, known to be valid, replaced.

    Unless they are given too, ``modes`` are dropped if any age or outcome is, and the ``calendar`` if any age
    is or if other rows have failed.
    """
    copy = object.__new__(LifeData)
    derived = {"failed", "checksum", "_origin"}
    if not _ENDINGS.isdisjoint(fields):
        derived.add("modes")
    copy.__dict__ = {name: value for name, value in data.__dict__.items() if name not in derived} | fields
    for value in fields.values():
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
    is_inherited = data.calendar is not None and "calendar" not in fields
    if is_inherited and not (_AGES.isdisjoint(fields) and np.array_equal(copy.failed, data.failed)):
        del copy.calendar
    return copy


def with_origin(data: LifeData, call: str) -> LifeData:
    """A copy that knows the call, such as ``read_lifedata('pumps.csv')``, that reads it again."""
    return with_fields(data, _origin=call)


def with_outcomes(data: LifeData, outcomes: Sequence[str]) -> LifeData:
    """A copy in which each of the `outcome_labels` is replaced by a known outcome. Several may become one."""
    labels = tuple(dict.fromkeys(outcomes))
    codes = np.array([labels.index(outcome) for outcome in outcomes], dtype=np.intp)[data._codes]
    named = dict.fromkeys(name for label in labels for name in label.split("|"))
    causes = tuple(name for name in named if name not in (CENSORED, UNKNOWN))
    return with_fields(data, _codes=codes, _labels=labels, causes=causes)


def from_reading(reading: Reading) -> LifeData:
    """Life data from the reader's plain columns. An error names its row as the file numbers it."""
    try:
        data = (LifeData.from_modes if "modes" in reading.fields else LifeData)(**reading.fields)
    except DataError as error:
        raise reading.table.error(error.problem, error.index) from None
    if not reading.is_file:
        return data
    rows = reading.table.rows
    if rows is None:
        count = reading.fields["count"]
        rows = np.arange(1, len(data if count is None else count) + 1)
    if len(rows) > len(data):
        rows = rows[reading.fields["count"] > 0]
    return with_file_rows(data, rows)


def with_file_rows(data: LifeData, rows: Indices) -> LifeData:
    """A copy that knows each row's number in its file."""
    if rows[-1] - rows[0] == len(rows) - 1 and (rows[1:] > rows[:-1]).all():
        return with_fields(data, _file_rows=range(rows[0], rows[-1] + 1))
    return with_fields(data, _file_rows=rows.astype(np.intp))


def file_rows(data: LifeData) -> range | Indices | None:
    """Each row's number in its file; None for data from arrays or a data frame."""
    return data._file_rows


def row_number(data: LifeData, index: int) -> int:
    """The number by which the user knows a row: as in the file, or else counted from 1."""
    return index + 1 if data._file_rows is None else int(data._file_rows[index])


@contextmanager
def file_numbering(data: LifeData) -> Iterator[None]:
    """Make an error about one of these rows name it as the user's file does."""
    try:
        yield
    except DataError as error:
        if data._file_rows is None or error.index is None or error.index >= len(data):
            raise
        raise DataError(error.problem, error.index, row_number(data, error.index)) from None


def _relabelled(data: LifeData, outcome: str, failed: Mask) -> LifeData:
    causes = () if outcome == UNKNOWN else (outcome,)
    data = with_fields(data, _codes=failed.astype(np.intp), _labels=(CENSORED, outcome), causes=causes)
    return take_rows(data, slice(None))


def _outcomes(cause: Any, rows: int) -> tuple[Indices, tuple[str, ...]]:
    if cause is None or np.isscalar(cause):
        _, labels = encode([FAILURE if cause is None else cause])
        return np.zeros(rows, np.intp), labels
    refuse_masked(cause, "cause")
    return encode(cause)


def _causes(labels: tuple[str, ...], codes: Indices, declared: Iterable[object] | None) -> tuple[str, ...]:
    found = {name for text in labels for name in text.split("|")} - {CENSORED, UNKNOWN}
    if len(found) > MAX_CAUSES:
        raise DataError(f"cause has {len(found)} different causes; the limit is {MAX_CAUSES}")
    if declared is None:
        return tuple(sorted(found, key=natural_key))
    names = tuple(dict.fromkeys(cause_name(name) for name in declared))
    for code, text in enumerate(labels):
        if (found & set(text.split("|"))) - set(names):
            raise DataError(f"cause {text!r} is not among {listing(names)}", int(np.argmax(codes == code)))
    return names


def _counts(values: ArrayLike, rows: int) -> Array:
    count = numbers(values, "count", rows)
    refuse(count != np.rint(count), lambda row: f"count must be a whole number, not {count[row]:g}")
    return count
