"""The likelihood of any lifetime, on any mix of outcomes, censoring and late entry."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ...arguments import Array, Indices, Mask, listing
from ...checkpoints import cached_property
from ...data.causes import CENSORED, FAILURE, UNKNOWN, DataError, natural_key
from ...data.history import EventHistory
from ...data.lifedata import LifeData, file_numbering, life_data, outcome_labels
from ...models.core.lifetime import Lifetime, as_lifetime, hazards_at, knots_of
from ...models.core.logs import X_LIMIT, log_cdf, log_sum, log_time
from ...models.core.model import part_at, slots_of
from ...models.core.quadrature import log_cumulative, log_pieces
from ...models.risks.competing import CompetingRisks
from .coordinates import Coordinates
from .objective import Objective
from .samples import Samples
from .scores import Scores, scores_at

#: Rows evaluated at once: enough to hide the overhead, few enough to stay in the cache.
_BLOCK = 16384


class _Terms(NamedTuple):
    """Distinct log times. Each takes ``units`` × H from the total; the first few are exact failures."""

    x: Array
    units: Array
    codes: Indices


class _Intervals(NamedTuple):
    """Failures between two of the log times ``edges``, of which the first may be −∞."""

    edges: Array
    low: Indices
    high: Indices
    units: Array
    codes: Indices
    #: Which of these each of the data's intervals is.
    rows: Indices


def loglik(model: Any, data: LifeData | EventHistory) -> float:
    """Return the log-likelihood of a model on life data, or of a repair model on an event history.

    A failure of cause j adds ln(h_j S), one of unknown cause ln(Σ h_j S), and a survivor ln S. The chance
    that a cause goes unrecorded is taken not to depend on the cause, and is left out.

    Example:
        >>> import crwidgets as cr
        >>> round(cr.loglik(cr.Exponential(rate=1), cr.LifeData([1, 2], ["failure", "censored"])), 6)
        -3.0
    """
    if isinstance(data, EventHistory):
        if not hasattr(model, "_history_loglik"):
            raise ValueError(f"an event history needs a Repairable model, not {model!r:.80}")
        return float(model._history_loglik(data))
    refuse_failure_at_zero(life_data(data))
    return general_likelihood(Samples.of(data)).value(checked_lifetime(model))


def refuse_failure_at_zero(data: LifeData) -> None:
    """A density cannot be evaluated at time 0."""
    if data.time.min() == 0 and (bad := data.failed & (data.time == 0)).any():
        with file_numbering(data):
            raise DataError(
                "a parametric model cannot take a failure at time 0; leave it out, or give it as an "
                "interval with lower=0 and a positive time, as data.as_intervals(step, rounding) does for "
                "rounded times",
                int(bad.argmax()),
            )


def open_causes(data: LifeData, causes: tuple[str, ...]) -> Mask:
    """Which of a model's causes each of the data's outcomes is open to, of shape (outcomes, causes)."""
    return open_outcomes(outcome_labels(data), causes)


def open_outcomes(labels: tuple[str, ...], causes: tuple[str, ...]) -> Mask:
    """Which of a model's causes each of these outcomes is open to, of shape (outcomes, causes)."""
    candidates = [text.split("|") for text in labels]
    named = sorted({name for names in candidates for name in names} - {CENSORED, UNKNOWN}, key=natural_key)
    if set(named) <= set(causes):
        return np.array([[names == [UNKNOWN] or cause in names for cause in causes] for names in candidates])
    if named == [FAILURE] or (causes == (FAILURE,) and len(named) == 1):
        return np.array([[text != CENSORED] * len(causes) for text in labels])
    if causes == (FAILURE,):
        raise ValueError(
            f"the model has one cause but the data have {listing(named)}; use data.pooled() to ignore the "
            "causes, or a model with a risk for each"
        )
    raise ValueError(
        f"the data have failures of {listing(name for name in named if name not in causes)}, but the "
        f"model's causes are {listing(causes)}; rename them, or use data.masked() to ignore the recorded ones"
    )


def checked_lifetime(model: object) -> Lifetime:
    """Return ``model`` if it is a lifetime whose likelihood can be computed."""
    lifetime = as_lifetime(model, "model")
    if any(getattr(part, "_simulated", False) for part in lifetimes_in(lifetime)):
        raise ValueError(
            f"{type(model).__name__} is computed by simulation here, so it has no exact likelihood and "
            "cannot be fitted"
        )
    return lifetime


def lifetimes_in(model: Any) -> list[Lifetime]:
    """A lifetime and all the lifetimes inside it that hold parameters."""
    paths = dict.fromkeys(
        slot.path[:depth] for slot in slots_of(model).values() for depth in range(1, len(slot.path))
    )
    return [model, *(part for path in paths if isinstance(part := part_at(model, path), Lifetime))]


def general_likelihood(sample: Samples) -> GeneralLikelihood | ByMode:
    """The likelihood of one sample under any lifetime."""
    return GeneralLikelihood(sample) if sample.mode is None else ByMode(sample)


def require_own_risks(model: Any, modes: Iterable[str]) -> None:
    """Refuse a model that does not say how each of these modes goes on after another has failed."""
    if type(model) is not CompetingRisks or model.copula is not None or not set(modes) <= set(model.causes):
        raise ValueError(
            f"these data have a time for each mode, so they need an independent risk for each of "
            f"{listing(modes)}; for another model, keep the first failures only, as in "
            "cr.LifeData(data.time, data.cause)"
        )


class ByMode:
    """A `Likelihood` of one sample in which each mode has its own rows: the product of those of the risks."""

    def __init__(self, sample: Samples) -> None:
        assert sample.mode is not None
        self._rows = {sample.labels[code]: sample.mode[0] == code for code in np.unique(sample.mode)}
        plain = sample.having(labels=(CENSORED, UNKNOWN), outcome=sample.failed.astype(np.intp), mode=None)
        self._parts = {
            name: GeneralLikelihood(plain.mapped(itemgetter((slice(None), rows))))
            for name, rows in self._rows.items()
        }

    def value(self, model: Any) -> float:
        """The log-likelihood."""
        require_own_risks(model, list(self._parts))
        return sum(part.value(model.risks[name]) for name, part in self._parts.items())

    def by_row(self, model: Any) -> Array:
        """The log-likelihood of one unit of each row."""
        found = np.zeros(len(next(iter(self._rows.values()))))
        for name, rows in self._rows.items():
            found[rows] = self._parts[name].by_row(model.risks[name])
        return found

    def objective(self, coordinates: Coordinates, events: float) -> Objective:
        """The log-likelihood in these coordinates."""
        return values_only(self.value, coordinates, events)


class GeneralLikelihood:
    """A `Likelihood` of one sample, which needs only a model's hazards."""

    def __init__(self, sample: Samples) -> None:
        self._sample = sample
        self._intervals = _intervals(sample) if sample.inspected.any() else None
        self._open: dict[tuple[str, ...], Array] = {}

    @cached_property
    def _blocks(self) -> list[_Terms]:
        return _blocks(_groups(self._sample))

    def value(self, model: Lifetime) -> float:
        """The log-likelihood, which is −∞ if the model makes the data impossible."""
        log_open, total = self._log_open(model), 0.0
        with np.errstate(all="ignore"):
            for x, units, codes in self._blocks:
                at = hazards_at(model, x)
                m = len(codes)
                rates = log_sum(at.log_rates[:, :m] + log_open.take(codes, axis=1))
                total += float(units[:m] @ (rates - x[:m]) - units @ np.exp(at.log_H))
            if self._intervals:
                total += float(self._intervals.units @ _log_chances(model, self._intervals, log_open))
        return _usable(total)

    def by_row(self, model: Lifetime) -> Array:
        """The log-likelihood of one unit of each row."""
        sample, log_open = self._sample, self._log_open(model)
        x = log_time(sample.time[0])
        with np.errstate(all="ignore"):
            at = hazards_at(model, x)
            log_hazard = log_sum(at.log_rates + log_open[:, sample.outcome[0]]) - x
            found = np.where(sample.failed[0], log_hazard, 0) - at.H
            if self._intervals:
                chances = _log_chances(model, self._intervals, log_open)
                found[sample.inspected[0]] = chances[self._intervals.rows]
            if sample.entry is not None:
                found += model.cumulative_hazard(sample.entry[0])
        return np.asarray(found)

    def objective(self, coordinates: Coordinates, events: float) -> Objective:
        """The log-likelihood in these coordinates, with a gradient if the model's families supply one."""

        def score(z: Array) -> tuple[float, Array]:
            try:
                values, jacobian = coordinates.linearised(z)
                found, gradient = self.score(coordinates.having(values))
            except (ValueError, ArithmeticError):
                return -math.inf, np.full(len(z), math.nan)
            return found, gradient[coordinates.rows] @ jacobian

        objective = values_only(self.value, coordinates, events)
        if coordinates.leaders and self.has_score(coordinates.base):  # type: ignore[arg-type]
            objective.score = score
        return objective

    def has_score(self, model: Lifetime) -> bool:
        """Whether `score` can be used for this model."""
        if self._intervals and self._log_open(model)[:, self._intervals.codes].any():
            return False
        with np.errstate(all="ignore"):
            return scores_at(model, np.zeros(1)) is not None

    def score(self, model: Lifetime) -> tuple[float, Array]:
        """The log-likelihood and its derivative in each of the model's parameters."""
        log_open, total, gradient = self._log_open(model), 0.0, []
        with np.errstate(all="ignore"):
            for x, units, codes in self._blocks:
                at = _known(scores_at(model, x))
                m = len(codes)
                open_rates = at.log_rates[:, :m] + log_open.take(codes, axis=1)
                rates = log_sum(open_rates)
                total += float(units[:m] @ (rates - x[:m]) - units @ at.H)
                gradient.append(at.gradient_of(-units, units[:m] * np.exp(open_rates - rates)))
            if self._intervals:
                total += float(self._intervals.units @ _log_chances(model, self._intervals, log_open))
                gradient.append(_interval_score(model, self._intervals))
        return _usable(total), sum(gradient[1:], gradient[0])

    def _log_open(self, model: Lifetime) -> Array:
        """0 where a cause is open to an outcome and otherwise −∞, of shape (causes, outcomes)."""
        causes = model.causes
        if causes not in self._open:
            self._open[causes] = np.where(open_outcomes(self._sample.labels, causes).T, 0.0, -np.inf)
        return self._open[causes]


def values_only(loglik_of: Callable[[Any], float], coordinates: Coordinates, events: float) -> Objective:
    """A log-likelihood of the model as one of its coordinates, which is −∞ where there is no model."""

    def value(z: Array) -> float:
        try:
            return _usable(loglik_of(coordinates.model(z)))
        except (ValueError, ArithmeticError):
            return -math.inf

    return Objective(value, coordinates.lower, coordinates.upper, events)


def _usable(total: float) -> float:
    """The log-likelihood, with +∞ and NaN counted as impossible."""
    return total if total < math.inf else -math.inf


def _known(found: Scores | None) -> Scores:
    assert found is not None
    return found


def _totals(which: Indices, weights: Array, size: int = 0) -> Array:
    return np.asarray(np.bincount(which, weights, size), dtype=float)


def _groups(sample: Samples) -> list[tuple[Array, Array, int]]:
    """Distinct log times and their units: the exact failures by outcome, then exits and entries (−1)."""
    time, exact, survived = sample.time, ~sample.inspected, ~sample.failed
    sets = [
        (time, (sample.outcome == code) & exact, 1, code)
        for code, text in enumerate(sample.labels)
        if text != CENSORED
    ]
    if sample.entry is None:
        sets.append((time, survived & (time > 0), 1, -1))
    else:
        watched = time > sample.entry
        sets.append((time, survived & watched, 1, -1))
        sets.append((sample.entry, watched & (sample.entry > 0), -1, -1))
    groups = []
    for column, rows, sign, code in sets:
        if rows.any():
            times, which = np.unique(column[rows], return_inverse=True)
            groups.append((log_time(times), sign * _totals(which, sample.count[rows]), code))
    return groups


def _blocks(groups: list[tuple[Array, Array, int]]) -> list[_Terms]:
    if not groups:
        return []
    times, counts, outcomes = zip(*groups, strict=True)
    x, units = np.concatenate(times), np.concatenate(counts)
    codes = np.repeat(outcomes, [len(each) for each in times])
    codes = codes[codes >= 0]
    cuts = [slice(start, start + _BLOCK) for start in range(0, len(x), _BLOCK)]
    return [_Terms(x[cut], units[cut], codes[cut]) for cut in cuts]


def _intervals(sample: Samples) -> _Intervals:
    assert sample.lower is not None
    rows = sample.inspected
    with np.errstate(divide="ignore"):
        edges, ends = np.unique(np.log([sample.lower[rows], sample.time[rows]]).ravel(), return_inverse=True)
    shape = (len(edges), len(edges), len(sample.labels))
    keys = np.ravel_multi_index((*ends.reshape(2, -1), sample.outcome[rows]), shape)
    distinct, which = np.unique(keys, return_inverse=True)
    low, high, outcome = np.unravel_index(distinct, shape)
    return _Intervals(edges, low, high, _totals(which, sample.count[rows]), outcome, which)


def _log_difference(larger: Array, smaller: Array) -> Array:
    return np.where(larger > smaller, larger + np.log(-np.expm1(smaller - larger)), -np.inf)


def _log_chances(model: Lifetime, rows: _Intervals, log_open: Array) -> Array:
    """ln of the chance of each interval's outcome: S(lower) − S(time), or F_j(time) − F_j(lower)."""
    edges, low, high = rows.edges, rows.low, rows.high
    open_ = log_open[:, rows.codes]
    if not open_.any():
        log_H = np.where(edges > -np.inf, hazards_at(model, np.maximum(edges, -X_LIMIT)).log_H, -np.inf)
        return log_cdf(_log_difference(log_H[high], log_H[low])) - np.exp(log_H[low])

    def density(x: Array) -> Array:
        return hazards_at(model, x).log_densities

    # Column i + 1 holds the chance between edges i and i + 1.
    pieces = np.full((len(log_open), len(edges) + 1), -np.inf)
    first = int(edges[0] == -np.inf)
    if first:
        pieces[:, 1:2] = log_cumulative(density, edges[1:2], knots_of(model))
    if len(edges) > first + 1:
        pieces[:, first + 1 : -1] = log_pieces(density, edges[first:], knots_of(model))
    before = np.logaddexp.accumulate(pieces, axis=1)
    after = np.logaddexp.accumulate(pieces[:, :0:-1], axis=1)[:, ::-1]
    # Subtract from whichever end leaves less to cancel.
    early = before[:, high] < after[:, low]
    larger = np.where(early, before[:, high], after[:, low])
    smaller = np.where(early, before[:, low], after[:, high])
    return log_sum(_log_difference(larger, smaller) + open_)


def _interval_score(model: Lifetime, rows: _Intervals) -> Array:
    """The derivative of Σ ln(S(lower) − S(time))."""
    first = int(rows.edges[0] == -np.inf)
    at = _known(scores_at(model, rows.edges[first:]))
    H = np.concatenate([np.zeros(first), at.H])
    odds = rows.units / np.expm1(H[rows.high] - H[rows.low])
    weights = _totals(rows.high, odds, len(H)) - _totals(rows.low, odds + rows.units, len(H))
    return at.gradient_of(weights[first:], at.log_rates[:, :0])
