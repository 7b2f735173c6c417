"""Plotting positions: where failures go on probability paper, allowing for censoring and late entry."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..arguments import Array, Indices, Mask
from ..data.causes import CENSORED
from ..data.lifedata import LifeData, rows_with, with_fields
from ..inference.nonparametric.npmle import Spans
from ..inference.nonparametric.risk_sets import RiskSets, accumulated, ratio, unwatched
from ..inference.nonparametric.turnbull import Turnbull
from ..models.core.lifetime import Lifetime, hazards_at, parts_of
from .shapes import thin

#: The most causes that are each placed on an estimate of their own.
MOST_CAUSES = 20


class Positions(NamedTuple):
    """Times and ln H, thinned for drawing.

    Attributes:
        pooled: By outcome, on the estimate for all failures together.
        by_cause: By cause, on that cause's own estimate; empty if any cause is masked.
        suspensions: The times of survivors.
        pooled_rows: For each marker of ``pooled``, a row of the data that it stands for.
        by_cause_rows: The same for ``by_cause``.
        suspension_rows: The same for ``suspensions``.
        unseen: Stretches of age, of shape (2, stretches), whose hazard late entry hides from the estimate.
    """

    pooled: dict[str, tuple[Array, Array]]
    by_cause: dict[str, tuple[Array, Array]]
    suspensions: Array
    pooled_rows: dict[str, Indices]
    by_cause_rows: dict[str, Indices]
    suspension_rows: Indices
    unseen: Array


class _Steps(NamedTuple):
    """An estimate's steps, each within (left, right], and for each outcome its steps and their rows."""

    left: Array
    right: Array
    hazard: Array
    own_hazards: dict[str, Array]
    marked: dict[str, tuple[Indices, Indices]]


Window = tuple[float, float] | None
#: For each set of data, the positions at all times and those in the latest window.
_KNOWN: WeakKeyDictionary[LifeData, dict[Window, Positions]] = WeakKeyDictionary()
_ESTIMATES: WeakKeyDictionary[LifeData, Turnbull] = WeakKeyDictionary()


def positions(data: LifeData, model: object = None, window: Window = None) -> Positions:
    """Return the middle of each step of the Kaplan–Meier estimate, or of Turnbull's for inspection data.

    Under late entry an estimate lacks the hazard of the ages at which no unit was watched. If ``model`` is a
    lifetime it supplies that part, so that the markers can be read against its line (Meeker and Escobar
    1998, chapters 6 and 11). With a ``window`` of time, all the markers are spent on that.
    """
    known = _KNOWN.get(data) or {None: _positions(data, None)}
    if window not in known:
        known = {None: known[None], window: _positions(data, window)}
    _KNOWN[data], placed = known, known[window]
    if not placed.unseen.size or not isinstance(model, Lifetime):
        return placed
    parts = parts_of(model)
    pooled = {name: _raised(*markers, model, placed.unseen) for name, markers in placed.pooled.items()}
    by_cause = dict(placed.by_cause)
    for name in by_cause.keys() & parts.keys():
        by_cause[name] = _raised(*by_cause[name], parts[name], placed.unseen)
    return placed._replace(pooled=pooled, by_cause=by_cause)


def inspection_estimate(data: LifeData) -> Turnbull:
    """Turnbull's estimate, computed once for all the plots of these data."""
    if data not in _ESTIMATES:
        # It holds a copy, since a reference to its own key would keep it for ever.
        _ESTIMATES[data] = Turnbull(with_fields(data, covariates=None))
    return _ESTIMATES[data]


def _raised(times: Array, log_H: Array, model: Lifetime, unseen: Array) -> tuple[Array, Array]:
    """Markers with the model's hazard over the unseen ages before each added in."""
    ends = np.minimum(unseen[:, :, None], times)
    with np.errstate(all="ignore"):
        H = hazards_at(model, np.log(ends.ravel())).H.reshape(ends.shape)
        missing = np.where(ends[0] < ends[1], H[1] - H[0], 0.0).sum(axis=0)
        return times, np.log(np.exp(log_H) + missing)


def _positions(data: LifeData, window: Window) -> Positions:
    outcomes = [name for name, units in data.counts.items() if units and name != CENSORED]
    apart = 1 < len(outcomes) <= MOST_CAUSES and set(outcomes) <= set(data.causes)
    steps = _exact_steps(data, outcomes) if data.lower is None else _inspection_steps(data, outcomes)
    # Where a few early entrants all fail the estimate would end. The model bridges that step too.
    early_end = np.isinf(steps.hazard) & (steps.right <= (-1 if data.entry is None else data.entry.max()))
    unseen = _union(np.hstack([unwatched(data), [steps.left[early_end], steps.right[early_end]]]))
    times, log_H = _middles(steps, np.where(early_end, 0.0, steps.hazard))
    survivors = np.flatnonzero(~data.failed)
    survivors = survivors[np.unique(data.time[survivors], return_index=True)[1]]
    survivors = survivors[_within(data.time[survivors], window)]
    survivors = survivors[thin(len(survivors), 200)]
    placed = Positions({}, {}, data.time[survivors], {}, {}, survivors, unseen)
    for name, (slots, rows) in steps.marked.items():
        drawn = np.flatnonzero((steps.right[slots] > 0) & _within(times[slots], window))
        drawn = drawn[thin(len(drawn), max(25, 400 // len(outcomes)))]
        slots, rows = slots[drawn], rows[drawn]
        placed.pooled[name], placed.pooled_rows[name] = (times[slots], log_H[slots]), rows
        if apart:
            own_times, own_log_H = _middles(steps, np.where(early_end, 0.0, steps.own_hazards[name]))
            placed.by_cause[name], placed.by_cause_rows[name] = (own_times[slots], own_log_H[slots]), rows
    return placed


def _within(times: Array, window: Window) -> Mask:
    """Which times lie in the window or so near it that a cause's own marker for their step may."""
    start, end = window or (0.0, np.inf)
    within = (times >= start) & (times <= end)
    within[1:] |= within[:-1].copy()
    within[:-1] |= within[1:].copy()
    return np.asarray(within)


def _union(stretches: Array) -> Array:
    """The same ages as stretches that do not overlap."""
    start, end = stretches[:, np.argsort(stretches[0])]
    start = np.maximum(start, np.maximum.accumulate(np.r_[0.0, end])[:-1])
    return np.array([start, end])[:, start < end]


def _exact_steps(data: LifeData, outcomes: list[str]) -> _Steps:
    sets = RiskSets(data, data.failed)
    marked = {}
    for name in outcomes:
        own = np.flatnonzero(rows_with(data, name)[sets.rows])
        slots, rows = sets.slots[own], sets.rows[own]
        starts = np.flatnonzero(np.diff(slots, prepend=-1))
        marked[name] = slots[starts], np.minimum.reduceat(rows, starts)
    with np.errstate(divide="ignore"):
        hazard = -np.log1p(-sets.failures / sets.at_risk)
        hazards = {name: -np.log1p(-sets.failures_of(name) / sets.at_risk) for name in outcomes[:MOST_CAUSES]}
    return _Steps(sets.times, sets.times, hazard, hazards, marked)


def _inspection_steps(data: LifeData, outcomes: list[str]) -> _Steps:
    estimate = inspection_estimate(data)
    cells, failures = estimate.cells, np.flatnonzero(data.failed)
    marked, hazards = {}, {}
    for name in outcomes:
        share = estimate.shares[estimate.outcomes.index(name)]
        own = rows_with(data, name)[failures]
        slots = np.flatnonzero(share > min(1e-3, 0.5 / data.count.sum()))
        marked[name] = slots, failures[own][_holding(cells.spans.where(own), slots)]
        # Within a step the causes share the hazard. A last step that takes every unit left has none to share.
        with np.errstate(divide="ignore", invalid="ignore"):
            hazards[name] = np.where(np.isinf(cells.hazard), -np.log1p(-share), share * cells.hazard)
    return _Steps(cells.left, cells.right, cells.hazard, hazards, marked)


def _holding(spans: Spans, cells: Indices) -> Indices:
    """For each cell a span that holds it: the last to open if that one does, or else the longest lasting."""
    order = np.lexsort((-spans.stop, spans.first))
    stop = spans.stop[order]
    latest = np.searchsorted(spans.first[order], cells, side="right") - 1
    reach = np.maximum.accumulate(stop)
    longest = np.searchsorted(reach, reach[latest])
    return order[np.where(stop[latest] > cells, latest, longest)]


def _middles(steps: _Steps, hazard: Array) -> tuple[Array, Array]:
    """The time and the ln H at which each step is half climbed.

    Within an interval H is taken to grow as a power of time: the slope of the whole estimate on Weibull
    paper. The interval's plain middle would bend a straight line wherever inspections are far apart.
    """
    H = accumulated(hazard)
    half = -np.log1p(np.expm1(-hazard) / 2)
    with np.errstate(divide="ignore"):
        log_H = np.log(H[:-1] + half)
    if (steps.left == steps.right).all():
        return steps.right, log_H
    power = _slope(steps.right, H[1:], hazard)
    start = ratio(steps.left, steps.right) ** power
    with np.errstate(all="ignore"):
        last_step = np.fmin(half / H[:-1] * start / (1 - start), 0.5)
    climbed = np.where(np.isinf(hazard), last_step, ratio(half, hazard))
    climbed = np.where(climbed > 0, climbed, 0.5)
    return steps.right * (start + climbed * (1 - start)) ** (1 / power), log_H


def _slope(times: Array, H: Array, hazard: Array) -> float:
    """The least-squares slope of ln H on ln t, or 1 if there is no telling."""
    known = (times > 0) & (hazard > 0) & np.isfinite(H)
    if known.sum() < 2:
        return 1.0
    x = np.log(times[known])
    x -= x.mean()
    return float(np.clip(x @ np.log(H[known]) / (x @ x), 0.1, 20))
