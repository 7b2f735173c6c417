"""Drawing new lives for some observed units, and recording them as those units were recorded."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...arguments import Array, Indices
from ...data.causes import CENSORED
from ...data.lifedata import LifeData
from ...models.core.lifetime import Lifetime, hazards_at, log_time_at
from ...models.core.logs import X_LIMIT
from ...models.risks.competing import CompetingRisks
from ..likelihood.effects import RisksWithEffects, baseline_of, effects_of
from ..likelihood.samples import Samples
from .inspections import inspections_of

#: A row of at least this many survivors stays one row, and only its failures are drawn one by one.
_CROWD = 16
#: With more causes than this, lives are read from a table with this many rows.
_FEW_CAUSES, _TABLE = 6, 160
#: The most rows that a replicate may need.
MOST_ROWS = 2_000_000
_TOO_MANY = f"these data are too many to be simulated: the limit is {MOST_ROWS:,} rows"


class _Lives(NamedTuple):
    """Simulated units, each array of shape (samples, columns). ``row`` is the row of the data repeated."""

    row: Indices
    units: Array
    life: Array
    cause: Indices
    stop: Array


class Stratum:
    """Units that share a way of being censored and inspected.

    Each unit keeps its entry time and its covariates. A survivor keeps its censoring time, and a failure
    draws one from the Kaplan–Meier estimate of censoring beyond its own time (a conditional bootstrap).
    Failures are found at the inspections that the data show.

    Args:
        data: The units.
        labels: The outcomes of every sample.
        records: The chance of each outcome given each cause, of shape (causes, outcomes).
        covariates: The table of a regression's covariates.
        units: Each row's place in that table.

    Attributes:
        rows: About how many rows each sample has.
    """

    def __init__(
        self,
        data: LifeData,
        labels: tuple[str, ...],
        records: Array,
        covariates: Array | None,
        units: Indices,
    ) -> None:
        self.data, self._labels, self._records = data, labels, records
        self._covariates, self._units = covariates, units
        are_alike = covariates is None or (units == units[0]).all()
        crowded = ~data.failed & (data.count >= _CROWD) & are_alike
        self._crowds = np.flatnonzero(crowded)
        self.rows = int(data.count[~crowded].sum() + crowded.sum())
        if self.rows > MOST_ROWS:
            raise ValueError(_TOO_MANY)
        self._singles = np.repeat(np.arange(len(data)), np.where(crowded, 0, data.count).astype(np.intp))
        self._entry = np.zeros(len(data)) if data.entry is None else data.entry
        self._inspections = inspections_of(data)
        self._stops, self._censoring = _censoring(data, self._entry)

    def repeat(self, model: Any, size: int, rng: np.random.Generator) -> Samples:
        """Simulate these units ``size`` times."""
        with np.errstate(all="ignore"):
            parts = [self._single_lives(model, size, rng), *self._crowd_lives(model, size, rng)]
            lives = _Lives(*(np.hstack(columns) for columns in zip(*parts, strict=True)))
            return self._recorded(lives, rng).merged()

    def _single_lives(self, model: Any, size: int, rng: np.random.Generator) -> _Lives:
        rows = self._singles
        stop = np.tile(self.data.time[rows], (size, 1))
        if not (self._inspections and self._inspections.ends_observation):
            failed = self.data.failed[rows]
            passed = np.append(0.0, self._censoring)[np.searchsorted(self._stops, stop[0, failed])]
            level = passed + rng.standard_exponential((size, len(passed)))
            stop[:, failed] = np.append(self._stops, np.inf)[np.searchsorted(self._censoring, level)]
        shifts = None
        if isinstance(model, RisksWithEffects) and self._covariates is not None:
            shifts = effects_of(model) @ self._covariates[:, self._units[rows]]
        life, cause = _first_failures(baseline_of(model), self._entry[rows], shifts, size, rng)
        return _Lives(np.broadcast_to(rows, stop.shape), np.ones(stop.shape), life, cause, stop)

    def _crowd_lives(self, model: Any, size: int, rng: np.random.Generator) -> list[_Lives]:
        """The survivors of the crowded rows, and their failures."""
        rows, data = self._crowds, self.data
        if not len(rows):
            return []
        if isinstance(model, RisksWithEffects) and self._covariates is not None:
            model = model.at(self._covariates[:, self._units[0]])
        before = np.asarray(model.cumulative_hazard(self._entry[rows]))
        chance = -np.expm1(before - model.cumulative_hazard(data.time[rows]))
        failures = rng.binomial(
            data.count[rows].astype(np.int64), np.nan_to_num(chance).clip(0, 1), (size, len(rows))
        )
        totals = failures.sum(axis=1)
        if totals.max() > MOST_ROWS:
            raise ValueError(_TOO_MANY)
        everyone = np.broadcast_to(rows, failures.shape)
        never = np.full(failures.shape, np.inf)
        survivors = _Lives(everyone, data.count[rows] - failures, never, 0 * everyone, data.time[everyone])

        filled = np.arange(totals.max()) < totals[:, None]
        crowd = np.repeat(np.tile(np.arange(len(rows)), size), failures.ravel())
        H = before[crowd] - np.log1p(-chance[crowd] * rng.random(len(crowd)))
        row, life, cause = np.full(filled.shape, rows[0]), np.full(filled.shape, np.inf), 0 * filled
        row[filled] = rows[crowd]
        life[filled], cause[filled] = _failures_at(model, H, rng)
        stop = data.time[row]
        life[filled] = np.minimum(life, stop)[filled]
        return [survivors, _Lives(row, filled.astype(float), life, cause, stop)]

    def _recorded(self, lives: _Lives, rng: np.random.Generator) -> Samples:
        """What the study would have written down about these lives."""
        entry = self._entry[lives.row]
        life = np.maximum(lives.life, np.maximum(entry * (1 + 1e-15), np.exp(-X_LIMIT)))
        # A unit that neither fails nor is ever censored was watched for as long as any.
        stop = np.where(np.isinf(life) & np.isinf(lives.stop), self.data.time.max(), lives.stop)
        failed = life <= stop
        outcome = np.full(life.shape, self._labels.index(CENSORED))
        outcome[failed] = _choose_from(self._records, lives.cause[failed], rng)
        time = np.where(failed, life, stop)
        lower = None if self.data.lower is None else time
        if self._inspections:
            lower, upper = self._inspections.around(time, stop, lives.row, rng)
            time = np.where(failed, np.minimum(upper, stop), time)
            lower = np.where(failed, np.clip(lower, entry, time), time)
        entries = None if self.data.entry is None else entry
        unit = None if self._covariates is None else self._units[lives.row]
        return Samples(self._labels, outcome, time, lives.units, entries, lower, unit, self._covariates)


def _censoring(data: LifeData, entry: Array) -> tuple[Array, Array]:
    """The censoring times, and −ln of the Kaplan–Meier estimate of still being watched after each."""
    leaving = ~data.failed & (data.time > entry)
    stops, which = np.unique(data.time[leaving], return_inverse=True)
    lost = np.bincount(which, data.count[leaving], len(stops))

    def beyond(times: Array, side: Any) -> Array:
        order = np.argsort(times)
        left = np.append(np.cumsum(data.count[order][::-1])[::-1], 0)
        return np.asarray(left[np.searchsorted(times[order], stops, side)])

    # A failure at a censoring time came first, so it was not there to be censored.
    staying = np.maximum(beyond(data.time, "right") - beyond(entry, "left"), 0)
    with np.errstate(divide="ignore"):
        return stops, np.cumsum(np.minimum(np.log1p(lost / staying), 50))


def _first_failures(
    model: Lifetime, entry: Array, shifts: Array | None, size: int, rng: np.random.Generator
) -> tuple[Array, Indices]:
    """Lives beyond these ages and their causes, each of shape (size, ages).

    In a regression, ``shifts`` holds what each unit's covariates add to each risk's log life.
    """
    shape = (size, len(entry))

    def levels(life: Lifetime, ages: Array) -> Array:
        before = life.cumulative_hazard(ages) if ages.any() else 0.0
        return np.asarray(before + rng.standard_exponential(shape)).ravel()

    is_few = len(model.causes) <= _FEW_CAUSES or shifts is not None
    if isinstance(model, CompetingRisks) and model.copula is None and is_few:
        x = np.zeros((len(model.risks), *shape))
        for j, risk in enumerate(model.risks.values()):
            shift = 0.0 if shifts is None else shifts[j]
            x[j] = log_time_at(risk, np.log(levels(risk, entry * np.exp(-shift)))).reshape(shape) + shift
        return np.exp(x.min(axis=0)), x.argmin(axis=0)
    life, cause = _failures_at(model, levels(model, entry), rng)
    return life.reshape(shape), cause.reshape(shape)


def _failures_at(model: Lifetime, H: Array, rng: np.random.Generator) -> tuple[Array, Indices]:
    """The times at which the cumulative hazard has these values, and a cause drawn for each."""
    if not len(H):
        return H, np.zeros(0, np.intp)
    if (
        len(model.causes) > _FEW_CAUSES
        and len(H) > 4 * _TABLE
        and (found := _from_table(model, np.log(H), rng))
    ):
        return found
    x = log_time_at(model, np.log(H))
    return np.exp(x), _choose_from(
        hazards_at(model, np.clip(x, -X_LIMIT, X_LIMIT)).shares.T, np.arange(len(x)), rng
    )


def _from_table(model: Lifetime, log_H: Array, rng: np.random.Generator) -> tuple[Array, Indices] | None:
    """`_failures_at` by interpolation, which costs no more for many causes; None if some units never fail."""
    levels = np.linspace(log_H.min(), log_H.max(), _TABLE)
    x = log_time_at(model, levels)
    if not np.isfinite(x).all():
        return None
    place = (log_H - levels[0]) / (levels[1] - levels[0])
    below = np.minimum(place.astype(np.intp), _TABLE - 2)
    row = below + (rng.random(len(place)) < place - below)
    cause = _choose_from(hazards_at(model, x).shares.T, row, rng)
    return np.exp(x[below] + (place - below) * np.diff(x)[below]), cause


def _choose_from(chances: Array, rows: Indices, rng: np.random.Generator) -> Indices:
    """For each of these rows of a table of chances, a column drawn with those chances."""
    # The running sums of row k go from k to k + 1, so one search serves all the rows.
    running = np.nan_to_num(chances).cumsum(axis=1).clip(0, 1)
    running[:, -1] = 1
    running += np.arange(len(chances))[:, None]
    places = np.searchsorted(running.ravel(), rows + rng.random(len(rows)), "right")
    return np.asarray(places % chances.shape[1])
