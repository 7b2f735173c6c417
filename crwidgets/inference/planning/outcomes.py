"""What comes of one design: the study is simulated many times, and each is fitted."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...arguments import Array, normal_quantile
from ...models.core.lifetime import Lifetime, incidences_at
from ...models.core.logs import log_H_at, log_time
from ..estimation.maximum import Findings, Maximum
from ..likelihood.problem import Problem
from ..likelihood.samples import Samples
from ..simulation.replicates import Refits, batches, refits_as_arrays
from ..simulation.study import Study
from ..simulation.workers import results

#: The fitted models that are kept of each design, to be drawn.
_KEPT = 40
#: The usual number of studies where they are fitted as arrays, and where they are fitted one by one.
_AS_ARRAYS, _IN_A_LOOP = 1000, 200
_FEWEST_FITS = 10


class Outcome(NamedTuple):
    """What the studies of one design came to.

    Attributes:
        failures: The mean number of failures from each cause.
        no_fit: The share of the studies in which the likelihood had no maximum.
        precision: exp(1.96 sd) of the log of the estimated life; infinite if too few studies had a fit.
        parameters: Those of the first few fits, of shape (fits, parameters).
    """

    failures: Array
    no_fit: float
    precision: float
    parameters: Array


@dataclass(frozen=True)
class Trial:
    """All that the designs of a plan share. ``life`` is the fraction failed at the life that is estimated."""

    model: Any
    censor: float | Lifetime | None
    life: float
    cause: str | None
    replicates: int | None
    seed: int

    def truth(self) -> Maximum:
        """The model as though it had been fitted, from which the fit of each study starts."""
        pilot = Study.planned(self.model.causes, 200, self.censor, 0.0).repeat(
            self.model, 1, np.random.default_rng(0)
        )
        return Maximum(Problem(pilot.data(0), self.model), self.model, math.nan, Findings())

    def studies(self, truth: Maximum) -> int:
        """How many times each design is simulated."""
        return self.replicates or (_AS_ARRAYS if refits_as_arrays(truth) else _IN_A_LOOP)

    def life_of(self, model: Any) -> float:
        """The life that is estimated, under any model."""
        return float((model if self.cause is None else model.marginal(self.cause)).quantile(self.life))

    def outcomes(self, designs: Sequence[tuple[int, float]], executor: Executor | None) -> Iterator[Outcome]:
        """Simulate each pair of units and masked share, all from the same seed."""
        truth = self.truth()
        size, statistic = self.studies(truth), partial(self._numbers, truth)
        studies = (Study.planned(self.model.causes, n, self.censor, mask) for n, mask in designs)
        jobs = [
            batches(each, self.model, statistic, size, self.seed, refits_as_arrays(truth)) for each in studies
        ]
        with closing(results([job for own in jobs for job in own], size * len(designs), executor)) as found:
            for (n, _), own in zip(designs, jobs, strict=True):
                yield self._outcome(n, np.concatenate([next(found) for _ in own]))

    def _numbers(self, truth: Maximum, samples: Samples) -> Array:
        """Each study's log life and parameters, or NaN. Only the first few have parameters."""
        refits = Refits(truth, samples)
        fitted = np.flatnonzero(refits.found.all(axis=1))
        numbers = np.full((len(samples), 1 + len(self.model.parameters)), np.nan)
        for sample in fitted if refits.fits is None else fitted[:_KEPT]:
            with suppress(ValueError), np.errstate(all="ignore"):
                if model := refits.model(sample):
                    life = np.log(self.life_of(model)) if refits.fits is None else np.nan
                    numbers[sample] = [life, *model.parameters.values()]
        if refits.fits is not None and truth.problem.form is not None:
            lines, log_H = (
                truth.problem.form.lines(refits.fits.theta[fitted]),
                log_H_at(np.array([self.life])),
            )
            own = self.cause is not None
            found = (
                lines.own_log_times(log_H)[self.model.causes.index(self.cause)]
                if own
                else lines.log_times(log_H)
            )
            numbers[fitted, 0] = found[:, 0]
        return numbers

    def _outcome(self, n: int, numbers: Array) -> Outcome:
        lives, parameters = numbers[~np.isnan(numbers[:, 0]), 0], numbers[~np.isnan(numbers[:, 1]), 1:]
        precision = math.inf
        if len(lives) >= _FEWEST_FITS and np.isfinite(lives).all():
            with np.errstate(over="ignore"):
                precision = float(np.exp(normal_quantile(0.95) * lives.std(ddof=1)))
        return Outcome(n * self._chances(), 1 - len(lives) / len(numbers), precision, parameters[:_KEPT])

    def _chances(self) -> Array:
        """The chance that a unit fails from each cause before it leaves the test."""
        ends = np.array([np.inf if self.censor is None else self.censor])
        if isinstance(self.censor, Lifetime):
            ends = self.censor.quantile((np.arange(1000) + 0.5) / 1000)
        return np.asarray(incidences_at(self.model, log_time(ends)).mean(axis=1))
