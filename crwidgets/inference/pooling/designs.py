"""The Weibull that a pooled fit would tend to, for any true model, if units were watched as in some data."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ...arguments import Array
from ...data.lifedata import LifeData
from ...models.core.lifetime import Lifetime
from ...models.core.logs import X_LIMIT
from ...models.core.quadrature import gauss_panels
from ...models.families import Weibull
from ...models.families.location_scale import paper_of
from ..estimation.newton import newton
from ..likelihood.blocks import Blocks
from ..likelihood.samples import Samples
from .limit import TAIL, closest_weibulls, line_lives

#: The most intervals that stand for a study's inspections.
_MOST_CELLS = 200
#: The relative width of the interval that stands for an exact time among them.
_NARROW = 1e-3


class Design(Protocol):
    """How the units of a study were watched.

    Attributes:
        x: The log times at which it needs to know a model.
    """

    x: Array

    def pooled_lives(self, log_H: Array, log_rate: Array) -> Array:
        """ln of the pooled Weibull's lives, (models, 4), from each model's ln H and ln(t h) at ``x``."""


def is_inspected(data: LifeData) -> bool:
    """Whether some failures are known only to lie between two inspections."""
    return data.lower is not None and bool((data.lower < data.time).any())


class Watched:
    """Failures are seen as they happen, so all that matters is the number of units at risk at each age."""

    def __init__(self, data: LifeData) -> None:
        with np.errstate(divide="ignore"):
            leave = np.maximum(np.log(data.time), -X_LIMIT)
            edges = _panels(leave)
            at_risk = _still_before(leave, data.count, edges)
            if data.entry is not None:
                at_risk = at_risk - _still_before(np.log(data.entry), data.count, edges)
        x, dx = gauss_panels(edges, 3)
        at_risk = np.repeat(at_risk, 3)
        seen = at_risk > 1e-9
        self.x = x[seen]
        self._log_exposure = np.log(dx[seen] * at_risk[seen])

    def pooled_lives(self, log_H: Array, log_rate: Array) -> Array:
        """The Weibull whose hazard is closest to each model's, over the units at risk."""
        x = np.broadcast_to(self.x, log_rate.shape)
        log_exposure = np.broadcast_to(self._log_exposure, log_rate.shape)
        return line_lives(*closest_weibulls(x, np.exp(log_rate + log_exposure), log_exposure)).T


def _panels(leave: Array) -> Array:
    """Edges in log time that follow the times at which units leave, and reach far below them."""
    some = np.unique(leave[:: len(leave) // 2000 + 1])
    first, last = leave[leave > -X_LIMIT].min(), leave.max()
    reach = TAIL[::2] * max(last - first, 0.1)
    cuts = [some[:: len(some) // 60 + 1], np.linspace(first, last, 30), first - reach, last - reach]
    return np.unique(np.clip(np.concatenate(cuts), -X_LIMIT, X_LIMIT))


def _still_before(x: Array, count: Array, edges: Array) -> Array:
    """The mean, over each panel, of the number of units that have yet to reach their log time ``x``."""
    x = np.clip(x, edges[0], edges[-1])
    panel = np.minimum(np.searchsorted(edges, x, side="right"), len(edges) - 1) - 1
    units = np.bincount(panel, count, len(edges) - 1)
    within = np.bincount(panel, count * (x - edges[panel]), len(edges) - 1) / np.diff(edges)
    return np.asarray(units.sum() - units.cumsum() + within)


class Inspected:
    """Failures are found at inspections, so each interval is a trial that a unit fails or survives.

    The data show an interval only when a unit failed in it. If the fitted model gives that the chance p, the
    failure stands for 1/p trials. This holds for any schedule, whether or not the units share it.

    Args:
        data: The data.
        model: The model fitted to them.
        pooled: Their pooled Weibull, from which each search starts.
    """

    def __init__(self, data: LifeData, model: Lifetime, pooled: Weibull) -> None:
        self._lower, self._upper, failures = _cells(data)
        during = model.cumulative_hazard(self._upper) - model.cumulative_hazard(self._lower)
        self._trials = failures / np.maximum(-np.expm1(-during), 1e-12)
        with np.errstate(divide="ignore"):
            self.x = np.maximum(np.log(np.append(self._lower, self._upper)), -X_LIMIT)
        self._pooled = pooled

    def pooled_lives(self, log_H: Array, log_rate: Array) -> Array:
        """The Weibull that maximises the likelihood of the outcomes that each model expects of the trials."""
        before, after = np.split(np.exp(np.minimum(log_H, 600)), 2, axis=1)
        during = np.maximum(after - before * (self._lower > 0), 0)
        count = np.hstack([self._trials * -np.expm1(-during), self._trials * np.exp(-during)])

        def columns(of_failures: Array, of_survivors: Array) -> Array:
            return np.broadcast_to(np.append(of_failures, of_survivors), count.shape)

        lower, upper = self._lower, self._upper
        outcome = np.broadcast_to(np.repeat([0, 1], len(upper)), count.shape)
        samples = Samples(
            ("failure", "censored"),
            outcome,
            time=columns(upper, upper),
            count=count,
            entry=columns(lower, lower),
            lower=columns(lower, upper),
        )
        origin, shape = np.log(self._pooled.scale), self._pooled.shape
        likelihood = Blocks(samples, np.array([[True], [False]]), [paper_of(self._pooled)], origin)
        found = newton(likelihood, np.tile([0, shape], (len(count), 1)), np.array([1, 1 / shape]), 30)
        lives = origin + line_lives(*found.theta.T).T
        return np.where(found.converged[:, None], lives, np.nan)


def _cells(data: LifeData) -> tuple[Array, Array, Array]:
    """The failures' distinct intervals and their counts; if they are many, an even selection of them."""
    assert data.lower is not None
    upper = data.time[data.failed]
    lower = np.minimum(data.lower[data.failed], upper * (1 - _NARROW))
    cells, which = np.unique(upper + 1j * lower, return_inverse=True)
    failures = np.bincount(which, data.count[data.failed]).astype(float)
    if len(cells) > _MOST_CELLS:
        # The strata are narrower towards the first and last failures, which pull hardest on the line.
        bounds = failures.sum() * np.sin(np.linspace(0, np.pi / 2, _MOST_CELLS + 1)) ** 2
        cells = cells[np.searchsorted(failures.cumsum(), (bounds[:-1] + bounds[1:]) / 2)]
        failures = np.diff(bounds)
    used = failures > 0
    return cells.imag[used], cells.real[used], failures[used]
