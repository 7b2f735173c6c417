"""The parametric bootstrap: repeat a study in batches, refit them, and keep only a statistic of each."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...arguments import Array, Mask, Seed
from ...models.core.lifetime import Lifetime
from ..estimation.estimate import refit
from ..estimation.maximum import Maximum, require_likelihood
from ..likelihood.general import open_outcomes
from ..likelihood.lines import LineFits
from ..likelihood.samples import Samples
from .study import Study
from .workers import Job, as_seed, results

#: Rows simulated at a time. The batches, and so the numbers, depend on nothing but this and the data.
_BATCH_ROWS = 2**15
#: Samples in a batch: many where they are refitted as arrays, and few where they go through a loop.
_MOST_AS_ARRAYS, _MOST_IN_A_LOOP = 1000, 10


def study_of(maximum: Maximum) -> Study:
    """The design of a fit's data."""
    require_likelihood(maximum, "simulating the study")
    return maximum.remembered("study", lambda: Study(maximum.problem))


def replicate(
    maximum: Maximum,
    statistic: Callable[[Samples], Array],
    replicates: int,
    rng: Seed = 0,
    *,
    executor: Executor | None = None,
    progress: bool = True,
    as_arrays: bool = False,
) -> Array:
    """Repeat a fit's study, and return a statistic of every replicate.

    Args:
        maximum: The fit, whose data give the design.
        statistic: Maps a batch of samples to an array with a row for each. `Refits` fits them.
        replicates: The number of samples.
        rng: A seed or a numpy generator.
        executor: Runs the batches. It does not change the numbers.
        progress: Whether long work shows a bar.
        as_arrays: Says that the statistic is quick for any model, so that batches may be large.
    """
    study, seed = study_of(maximum), as_seed(rng)
    most = _MOST_AS_ARRAYS if as_arrays or refits_as_arrays(maximum) else _MOST_IN_A_LOOP
    size = min(max(_BATCH_ROWS // study.rows, 1), most)

    def job(start: int) -> Job[Array]:
        samples = min(size, replicates - start)
        stream = np.random.SeedSequence(seed, spawn_key=(start,))
        return Job(partial(_batch, study, maximum.model, statistic, samples, stream), samples)

    jobs = map(job, range(0, replicates, size))
    return np.concatenate(list(results(jobs, replicates, executor, progress)))


def _batch(
    study: Study,
    model: Lifetime,
    statistic: Callable[[Samples], Array],
    size: int,
    stream: np.random.SeedSequence,
) -> Array:
    return statistic(study.repeat(model, size, np.random.default_rng(stream)))


def refits_as_arrays(maximum: Maximum) -> bool:
    """Whether `Refits` is fast for this fit: its risks are lines, and its maximum is a peak."""
    return maximum.problem.lines is not None and not maximum.findings.flat


class Refits:
    """A fit's model, fitted again to each sample of a batch, from its known estimate.

    Lines are fitted as arrays by one local ascent. Any other model goes through a loop over the whole search.

    Args:
        maximum: The fit to repeat, with what it held fixed or tied.
        samples: The batch.

    Attributes:
        loglik: Each sample's maximum, or the limit as a risk without failures vanishes; otherwise NaN.
        found: Whether each cause has an estimate, of shape (samples, causes).
        is_open: Which of the model's causes each of the samples' outcomes is open to.
        fits: The fits as arrays, or None if they went through the loop.
    """

    def __init__(self, maximum: Maximum, samples: Samples) -> None:
        self.maximum, self.samples = maximum, samples
        self.is_open = open_outcomes(samples.labels, maximum.model.causes)
        self.fits: LineFits | None = None
        lines = maximum.problem.lines
        if lines is not None and refits_as_arrays(maximum):
            likelihood = lines.likelihood(samples, self.is_open)
            self.fits = lines.fit(likelihood, lines.theta_of(maximum.model))
            self.loglik: Array = self.fits.loglik
            self.found: Mask = self.fits.found
        else:
            self.loglik = np.array([found.loglik if found else np.nan for found in self.maxima])
            self.found = np.tile(np.isfinite(self.loglik)[:, None], len(maximum.model.causes))

    @cached_property
    def maxima(self) -> list[Maximum | None]:
        """Each sample's fit by the whole search, one at a time; None where there is no maximum."""
        return [self._searched(sample) for sample in range(len(self.samples))]

    def _searched(self, sample: int) -> Maximum | None:
        try:
            return refit(self.maximum, data=self.samples.data(sample))
        except ValueError:
            return None

    def model(self, sample: int) -> Any:
        """One sample's fitted model, or None unless every cause has an estimate."""
        if not self.found[sample].all():
            return None
        lines = self.maximum.problem.lines
        if self.fits is None or lines is None:
            searched = self.maxima[sample]
            return searched and searched.model
        try:
            return lines.model_at(self.fits.lines.theta[sample])
        except ValueError:
            return None
