"""The rows of some samples, sorted into blocks of one kind each, and the log-likelihood of lines on them."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...arguments import Array, Indices, Mask
from ...models.core.papers import Paper
from .quadratic import Quadratic
from .samples import Samples, pick, places
from .terms import Candidates, CauseIntervals, Exposures, OpenIntervals, Sums

Block = Exposures | OpenIntervals | Candidates | CauseIntervals
#: Numbers evaluated at once: enough to hide the overhead, few enough to stay in the cache.
_BLOCK = 2**15


class Blocks:
    """Samples prepared for many evaluations. It is an objective for `newton`.

    Args:
        samples: The data. A batch of one serves for any number of points θ.
        is_open: Which risks each outcome is open to, of shape (outcomes, risks).
        papers: Each risk's paper.
        origin: The log time at which x is 0.
    """

    def __init__(self, samples: Samples, is_open: Mask, papers: Sequence[Paper], origin: float) -> None:
        self.papers, self.size = tuple(papers), len(samples)
        sorter = _Sorter(samples, is_open, origin)
        self._blocks: list[Block] = [*sorter.exposures(), *sorter.candidates(), *sorter.intervals()]
        #: The densities above are in log time; this turns them into densities in time.
        self.constant = sorter.log_jacobian()

    @property
    def splits(self) -> bool:
        """Whether the likelihood is a product with a factor for each risk."""
        return all(isinstance(block, Exposures) for block in self._blocks)

    def factor(self, risk: int) -> Blocks:
        """One risk's factor, without the constant, in a likelihood that splits."""
        alone = copy.copy(self)
        alone.papers, alone.constant = (self.papers[risk],), np.zeros(self.size)
        blocks = (block for block in self._blocks if isinstance(block, Exposures))
        alone._blocks = [block.from_risk(risk) for block in blocks]
        return alone

    def __call__(self, theta: Array, rows: Indices, order: int = 2) -> Quadratic:
        """The log-likelihoods of the samples ``rows``, each at its own θ; NaN for a slope below 0."""
        sums = Sums(self.papers, theta, order)
        everything = self.size == 1 or np.array_equal(rows, np.arange(self.size))
        with np.errstate(all="ignore"):
            for block in self._blocks:
                (block if everything else _of_samples(block, rows)).add_to(sums)
        loglik = sums.loglik + (self.constant if everything else self.constant[rows])
        loglik[(sums.slopes <= 0).any(axis=1)] = np.nan
        return Quadratic(loglik, sums.score, -sums.hessian)


class _Sorter:
    """Sorts the rows of some samples into blocks of one kind each."""

    def __init__(self, samples: Samples, is_open: Mask, origin: float) -> None:
        self.samples, self.is_open, self.origin = samples, is_open, origin
        self.risks = is_open.shape[1]
        self.choices = is_open.sum(axis=1).astype(np.int16)[samples.outcome]
        present = samples.count != 0
        self.spread = present & samples.inspected
        self.timed = present & ~self.spread & (samples.time > 0)
        self.x = self._log(samples.time)

    def log_jacobian(self) -> Array:
        """−Σ ln t over the exact failures."""
        units = self.samples.count * (self.timed & (self.choices > 0))
        return np.asarray(-np.vecdot(units, self.x) - self.origin * units.sum(axis=1))

    def exposures(self) -> Iterator[Block]:
        """Survivors and exact failures, and then late entries."""
        samples = self.samples
        only = np.where(self.is_open.sum(axis=1) == 1, self.is_open.argmax(axis=1), -1).astype(np.int16)
        for rows, units in self._cut(self.timed, _BLOCK):
            design = self._design(self.x, rows, units)
            mode = None if samples.mode is None else only[_picked(samples.mode, rows)]
            yield Exposures(design, units, only[_picked(samples.outcome, rows)], mode)
        if samples.entry is not None:
            x = self._log(samples.entry)
            for rows, units in self._cut(samples.entry > 0, _BLOCK):
                yield Exposures(self._design(x, rows, units), -units, np.full(units.shape, -1, np.int16))

    def candidates(self) -> Iterator[Block]:
        """Exact failures whose cause is one of several."""
        for rows, units in self._cut(self.timed & (self.choices > 1), _BLOCK // self.risks):
            yield Candidates(self._design(self.x, rows, units), self._log_open(rows, units), units)

    def intervals(self) -> Iterator[Block]:
        """Failures between inspections."""
        lower = self.samples.lower
        if lower is None:
            return
        x, any_cause = self._log(lower), self.choices == self.risks
        # These terms have many temporaries, which in smaller blocks do not go back to the system each time.
        most = _BLOCK // (8 if len(x) == 1 else self.risks)
        for rows, units in self._cut(self.spread & any_cause, most):
            bounded = (_picked(lower, rows) > 0) & (units != 0)
            ends = self._design(x, rows, units * bounded), self._design(self.x, rows, units)
            yield OpenIntervals(*ends, bounded.astype(float), units)
        some_cause = self.spread & ~any_cause
        if not some_cause.any():
            return
        # Wide intervals need many more nodes than narrow ones, so the two are kept apart.
        x = np.where(lower > 0, x, -np.inf)
        breadth = np.digitize(self.x - x, [0.03, 0.15, 0.7, np.inf] if len(x) == 1 else [np.inf])
        for kind in np.unique(breadth[some_cause]):
            for rows, units in self._cut(some_cause & (breadth == kind), _BLOCK // (12 * self.risks)):
                start = np.where(units != 0, _picked(x, rows), -1e-3)
                end = self._design(self.x, rows, units)
                yield CauseIntervals(start, end, self._log_open(rows, units), units)

    def _log(self, time: Array) -> Array:
        """x, with 0 in the place of ln 0."""
        if time.min() > 0:
            return np.log(time) - self.origin
        return np.log(np.where(time > 0, time, math.exp(self.origin))) - self.origin

    def _cut(self, chosen: Mask, most: int) -> Iterator[tuple[Indices | slice, Array]]:
        """The chosen rows and their units, about ``most`` at a time."""
        count, width = self.samples.count, max(most // len(chosen), 4)
        if chosen.all():
            for start in range(0, chosen.shape[1], width):
                yield slice(start, start + width), count[:, start : start + width]
        elif chosen.any():
            order = places(chosen)
            for start in range(0, order.shape[1], width):
                rows = order[:, start : start + width]
                yield rows, pick(count, rows) * pick(chosen, rows)

    def _design(self, x: Array, rows: Indices | slice, units: Array) -> Array:
        columns = [np.ones(units.shape), _picked(x, rows) * (units != 0)]
        if self.samples.covariates is not None:
            unit = _picked(self.samples.unit, rows)
            columns += [values.take(unit) for values in self.samples.covariates]
        return np.stack(columns, axis=1)

    def _log_open(self, rows: Indices | slice, units: Array) -> Array:
        is_open = self.is_open[_picked(self.samples.outcome, rows)]
        if self.samples.mode is not None:
            is_open = is_open & self.is_open[_picked(self.samples.mode, rows)]
        is_open = is_open | (units == 0)[:, :, None]
        return np.ascontiguousarray(np.where(is_open, 0.0, -np.inf).swapaxes(1, 2))


def _of_samples(block: Any, samples: Indices) -> Any:
    return type(block)(*(None if column is None else column[samples] for column in block))


def _picked(column: Any, rows: Indices | slice) -> Any:
    return column[:, rows] if isinstance(rows, slice) else pick(column, rows)
