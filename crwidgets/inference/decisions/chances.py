"""The chance that a unit of a given age fails from each cause by a horizon: (F_j(end) − F_j(age))/S(age)."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...arguments import Array, Indices
from ...models.core.lifetime import Lifetime, hazards_at, knots_of
from ...models.core.logs import log_shares, log_sum, log_time
from ...models.core.quadrature import log_pieces
from ...models.core.tails import FAR_H
from ..likelihood.lines import Lines
from .fleet import Fleet

#: The most numbers that one array holds while many models are worked through.
_BATCH = 60_000


class Windows:
    """The spans of age through which a fleet's groups pass by each horizon, on one grid of log ages.

    Attributes:
        x: The grid, with every span's ends and the further log ages ``between``.
        start: The place on the grid of each group's present age.
        end: The place of its age at each horizon, of shape (horizons, groups).
        units: The number of units in each group.
    """

    def __init__(self, fleet: Fleet, horizons: Array, between: Array | None = None) -> None:
        starts, ends = fleet.windows(horizons)
        first, last = log_time(starts), log_time(ends)
        self.x = np.union1d(first, last)
        if between is not None:
            self.x = np.union1d(self.x, np.clip(between, self.x[0], self.x[-1]))
        self.start: Indices = np.searchsorted(self.x, first)
        self.end: Indices = np.searchsorted(self.x, last).reshape(ends.shape)
        self.units = fleet.units

    def failing(self, log_H: Array) -> Array:
        """The chance of any failure in each span, from ln H on the grid along the last axis."""
        log_H = np.clip(log_H, -1e100, 1e100)
        before, after = log_H[..., None, self.start], log_H[..., self.end]
        with np.errstate(all="ignore"):
            added = np.exp(after + np.log(-np.expm1(np.minimum(before - after, 0))))
        return np.asarray(-np.expm1(-added))


def expected_failures(model: Lifetime, fleet: Fleet, horizons: Array) -> Array:
    """The expected failures from each cause and, last, in all; of shape (horizons, causes + 1)."""
    windows = Windows(fleet, horizons)
    failures = windows.failing(hazards_at(model, windows.x).log_H) * windows.units
    by_cause = (_shares(model, windows) * failures).sum(axis=-1)
    return np.column_stack([*by_cause, failures.sum(axis=-1)])


def _shares(model: Lifetime, windows: Windows) -> Array:
    """Each cause's share of the failures in each span, of shape (causes, horizons, groups)."""
    at_start = hazards_at(model, windows.x[windows.start])
    if len(model.causes) == 1 or len(windows.x) == 1:
        return at_start.shares[:, None]
    pieces = log_pieces(lambda u: hazards_at(model, u).log_densities, windows.x, knots_of(model))
    nothing = np.full((len(pieces), 1), -np.inf)
    head = np.logaddexp.accumulate(np.hstack([nothing, pieces]), axis=1)
    tail = np.logaddexp.accumulate(np.hstack([nothing, pieces[:, ::-1]]), axis=1)[:, ::-1]
    # A span is a difference of two heads or of two tails. The smaller pair loses less to rounding.
    use_heads = head[:, windows.end] < tail[:, None, windows.start]
    whole = np.where(use_heads, head[:, windows.end], tail[:, None, windows.start])
    part = np.where(use_heads, head[:, None, windows.start], tail[:, windows.end])
    with np.errstate(all="ignore"):
        spans = np.where(part < whole, whole + np.log(-np.expm1(part - whole)), -np.inf)
    is_sudden = (at_start.H > FAR_H) | (spans.max(axis=0) == -np.inf)
    return np.where(is_sudden, at_start.shares[:, None], np.exp(log_shares(spans)))


def power_sums(models: Sequence[Lifetime] | Lines, windows: Windows, stepwise: bool = False) -> Array:
    """Σ p, Σ p² and Σ p³ over the units' chances p, of shape (3, horizons, causes + 1, models).

    Within a cell of the grid, the causes' shares are taken as the mean of those at its ends. With
    ``stepwise``, p is the chance of failing between a horizon and the one before it.
    """
    sums = []
    for log_H, log_rates in _hazards(models, windows.x, max(windows.end.size, len(windows.x))):
        chances = _rough_chances(log_H, log_rates, windows)
        if stepwise:
            chances = np.diff(chances, axis=2, prepend=0).clip(0)
        squares = chances * chances
        sums.append([power @ windows.units for power in (chances, squares, squares * chances)])
    return np.concatenate(sums, axis=2).transpose(0, 3, 1, 2)


def _hazards(models: Sequence[Lifetime] | Lines, x: Array, width: int) -> Iterator[tuple[Array, Array]]:
    """ln H, (models, times), and each cause's ln(t h), (causes, models, times), a few models at a time."""
    if isinstance(models, Lines):
        size = len(models.theta) * len(models.papers) * width
        for theta in np.array_split(models.theta, min(size // _BATCH + 1, len(models.theta))):
            some = models._replace(theta=theta)
            yield log_sum(some.log_H(x)), some.log_rates(x)
        return
    step = max(_BATCH // (len(models[0].causes) * width), 1)
    for first in range(0, len(models), step):
        hazards = [hazards_at(model, x) for model in models[first : first + step]]
        yield np.array([at.log_H for at in hazards]), np.stack([at.log_rates for at in hazards], axis=1)


def _rough_chances(log_H: Array, log_rates: Array, windows: Windows) -> Array:
    """The chances of each cause and of any, of shape (causes + 1, models, horizons, groups)."""
    failing = windows.failing(log_H)
    if len(log_rates) == 1:
        return np.stack([failing, failing])
    shares = np.exp(log_shares(log_rates))
    with np.errstate(all="ignore"):
        falls = np.maximum(np.diff(-np.expm1(-np.exp(log_H))), 0)
        incidences = np.zeros(shares.shape)
        np.cumsum(falls * (shares[..., 1:] + shares[..., :-1]) / 2, axis=-1, out=incidences[..., 1:])
        spans = incidences[..., windows.end] - incidences[..., None, windows.start]
        total = spans.sum(axis=0)
        split = np.where(total > 1e-13, spans / total, shares[..., None, windows.start])
    return np.concatenate([split * failing, failing[None]])
