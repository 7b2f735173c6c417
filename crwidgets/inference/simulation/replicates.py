"""The parametric bootstrap: repeat a study in batches, refit them, and keep only a statistic of each."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from ...arguments import Array, Mask, Seed
from ...checkpoints import cached_property
from ..estimation.estimate import refit
from ..estimation.line_fits import LineFits, fit_lines
from ..estimation.maximum import Maximum, require_likelihood
from ..likelihood.general import open_outcomes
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
    return maximum.remembered("study", lambda: Study.of(maximum.problem))


def replicate(
    study: Study,
    model: Any,
    statistic: Callable[[Samples], Array],
    replicates: int,
    rng: Seed = 0,
    *,
    executor: Executor | None = None,
    progress: bool = True,
    as_arrays: bool = True,
) -> Array:
    """Repeat a study under a model, and return a statistic of every replicate.

    Args:
        study: The design.
        model: The truth.
        statistic: Maps a batch of samples to an array with a row for each. `Refits` fits them.
        replicates: The number of samples.
        rng: A seed or a numpy generator.
        executor: Runs the batches. It does not change the numbers.
        progress: Whether long work shows a bar.
        as_arrays: Whether the statistic is quick, so that batches may be large.
    """
    jobs = batches(study, model, statistic, replicates, as_seed(rng), as_arrays)
    return np.concatenate(list(results(jobs, replicates, executor, progress)))


def batches(
    study: Study,
    model: Any,
    statistic: Callable[[Samples], Array],
    replicates: int,
    seed: int,
    as_arrays: bool = True,
) -> list[Job[Array]]:
    """The work of `replicate`, in parts that each have a random stream of their own."""
    most = min(max(_BATCH_ROWS // study.rows, 1), _MOST_AS_ARRAYS if as_arrays else _MOST_IN_A_LOOP)
    jobs = []
    for start in range(0, replicates, most):
        size = min(most, replicates - start)
        jobs.append(Job(partial(_batch, study, model, statistic, size, seed, start), size))
    return jobs


def _batch(
    study: Study, model: Any, statistic: Callable[[Samples], Array], size: int, seed: int, start: int
) -> Array:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(start,)))
    return statistic(study.repeat(model, size, rng))


def refits_as_arrays(maximum: Maximum) -> bool:
    """Whether `Refits` is fast for this fit: its risks are lines, and its maximum is a peak."""
    return maximum.problem.form is not None and not maximum.findings.flat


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
        if refits_as_arrays(maximum):
            likelihood = maximum.problem.linear_likelihood(samples)
            self.fits = fit_lines(likelihood, likelihood.form.theta_of(maximum.model))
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
        form = self.maximum.problem.form
        if self.fits is None or form is None:
            searched = self.maxima[sample]
            return searched and searched.model
        try:
            return form.model_at(self.fits.theta[sample])
        except ValueError:
            return None
