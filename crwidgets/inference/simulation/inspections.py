"""When the units of a study were inspected, as far as its failures show it."""

from __future__ import annotations

import numpy as np

from ...arguments import Array, Indices, Mask
from ...data.lifedata import LifeData

_MOST_CELLS = 500


def inspections_of(data: LifeData) -> Inspections | None:
    """The simplest schedule that explains the data's intervals; None if there are none."""
    if data.lower is None:
        return None
    spread = data.lower < data.time
    if not spread.any():
        return None
    entry = np.zeros(len(data)) if data.entry is None else data.entry
    lower, upper = data.lower[spread], data.time[spread]
    edges = np.union1d(lower, upper)
    if not _cuts(edges, lower, upper).any():
        return CommonSchedule(data, spread, edges)
    if (lower == entry[spread]).all() and spread[data.failed].all():
        return SingleInspections()
    return OwnSchedules(data, spread)


def _cuts(edges: Array, lower: Array, upper: Array) -> Mask:
    """Which intervals have one of the sorted edges strictly inside them."""
    return np.asarray(
        np.searchsorted(edges, upper * (1 - 1e-9)) > np.searchsorted(edges, lower * (1 + 1e-9), "right")
    )


class Inspections:
    """A way of turning the time of a failure into what would have been recorded."""

    #: Whether a unit's only inspection also ends its observation.
    ends_observation = False

    def around(self, life: Array, stop: Array, row: Indices, rng: np.random.Generator) -> tuple[Array, Array]:
        """The inspections before and after each life, or the life twice where it is seen exactly.

        ``stop`` is the end of each unit's observation, and ``row`` the row of the data that it repeats.
        """
        raise NotImplementedError


class SingleInspections(Inspections):
    """Each unit was inspected once, and had failed by then or had not."""

    ends_observation = True

    def around(self, life: Array, stop: Array, row: Indices, rng: np.random.Generator) -> tuple[Array, Array]:
        """From the start to the one inspection."""
        return np.zeros(life.shape), stop


class CommonSchedule(Inspections):
    """All units were inspected at the same ages. Where no failure shows them, they keep their spacing."""

    def __init__(self, data: LifeData, spread: Mask, edges: Array) -> None:
        assert data.lower is not None
        lower, upper = data.lower[spread], data.time[spread]
        order = np.argsort(upper)
        edges = np.union1d(edges, [0.0, data.time.max()])
        widths = np.interp(edges[1:], upper[order], (upper - lower)[order])
        pieces = np.clip(np.rint(np.diff(edges) / widths), 1, _MOST_CELLS).astype(int)
        cells = [
            np.linspace(a, b, n, endpoint=False) for a, b, n in zip(edges, edges[1:], pieces, strict=False)
        ]
        beyond = edges[-1] + widths[-1] * np.cumsum(np.append(0, 1.01 ** np.maximum(np.arange(2000) - 99, 0)))
        self.edges = np.concatenate([*cells, beyond, [np.inf]])
        # Exact times may be mixed in, as above a limit of detection: their share is taken stretch by stretch.
        stretch = np.searchsorted(edges, data.time[data.failed])
        failures = np.bincount(stretch, data.count[data.failed], len(edges))
        inspected = np.bincount(stretch, (data.count * spread)[data.failed], len(edges))
        seen = failures > 0
        self.shares = np.interp(self.edges, edges[seen], inspected[seen] / failures[seen])
        known = np.minimum(np.searchsorted(edges, self.edges), len(edges) - 1)
        self.shares[seen[known]] = (inspected / np.maximum(failures, 1e-300))[known[seen[known]]]
        self.shares[-1] = 0

    def around(self, life: Array, stop: Array, row: Indices, rng: np.random.Generator) -> tuple[Array, Array]:
        """The cell of the schedule."""
        after = np.searchsorted(self.edges, life).clip(1)
        inspected = rng.random(life.shape) < self.shares[after]
        return np.where(inspected, self.edges[after - 1], life), np.where(inspected, self.edges[after], life)


class OwnSchedules(Inspections):
    """Each unit was inspected at even steps that meet its last age. Those that show no step borrow one."""

    def __init__(self, data: LifeData, spread: Mask) -> None:
        assert data.lower is not None
        self.last = data.time
        self.steps = data.time - data.lower
        self.steps[~spread] = np.resize(self.steps[spread], (~spread).sum())
        self.share = data.count[spread].sum() / data.count[data.failed].sum()

    def around(self, life: Array, stop: Array, row: Indices, rng: np.random.Generator) -> tuple[Array, Array]:
        """The step of the unit's own schedule."""
        last, step = self.last[row], self.steps[row]
        upper = last + step * np.ceil((life - last) / step)
        inspected = rng.random(life.shape) < self.share
        lower = np.where(upper - step > 1e-9 * step, upper - step, 0.0)
        return np.where(inspected, lower, life), np.where(inspected, np.maximum(upper, life), life)
