"""A batch of simulated life tests, each fitted with one pooled Weibull and with one Weibull per cause."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from ...arguments import Array, Indices
from ...models.core.lifetime import Lifetime, censoring_times, draw_lives, hazards_at
from ...models.core.logs import X_LIMIT, log_time
from ...models.core.papers import PAPERS
from ..estimation.newton import newton
from ..likelihood.blocks import LineLikelihood
from ..likelihood.lines import Lines
from ..likelihood.samples import Samples
from .limit import QUANTITIES, best_lines
from .lives import weibull_lives

#: The level of the intervals whose coverage is measured.
LEVEL = 0.95


class Scenario(NamedTuple):
    """One life test to be simulated."""

    model: Lifetime
    n: int
    censor: float | Lifetime | None
    mask: float


class _Tests(NamedTuple):
    """Simulated life tests with k causes.

    Attributes:
        x: Log times, of shape (tests, units).
        outcome: Each unit's cause, or k for a failure of unknown cause, or k + 1 for a survivor.
        shares: Each failure's split among the causes under the true model, of shape (k, tests, units).
    """

    x: Array
    outcome: Indices
    shares: Array

    def pooled(self) -> _Tests:
        """The same tests with one cause."""
        failed = self.outcome <= len(self.shares)
        return _Tests(self.x, np.where(failed, 0, 2), failed[None].astype(float))


def run_batch(scenario: Scenario, truth: Array, size: int, stream: np.random.SeedSequence) -> Array:
    """Simulate and fit some tests. Sums of (1, e, e², e⁴, covered), for errors e, by fit and quantity."""
    tests = _simulate(scenario, size, np.random.default_rng(stream))
    centre = tests.x.mean(axis=1, keepdims=True)
    tests = tests._replace(x=tests.x - centre)
    with np.errstate(all="ignore"):
        return np.array([_sums(recorded, truth - centre) for recorded in (tests.pooled(), tests)])


def _simulate(scenario: Scenario, size: int, rng: np.random.Generator) -> _Tests:
    model, n, censor, mask = scenario
    causes = len(model.causes)
    life, cause = draw_lives(model, size * n, rng)
    stop = censoring_times(censor, size * n, rng)
    seen = np.minimum(life, stop)
    if np.isinf(seen).any():
        raise ValueError("some units of this model never fail; give censor=, a time to stop the test")
    failed, x = life <= stop, log_time(seen)
    outcome = np.where(failed, cause, causes + 1)
    shares = (outcome == np.arange(causes)[:, None]).astype(float)
    unknown = failed & (rng.random(len(x)) < mask)
    if unknown.any():
        outcome[unknown] = causes
        shares[:, unknown] = hazards_at(model, np.clip(x[unknown], -X_LIMIT, X_LIMIT)).shares
    return _Tests(x.reshape(size, n), outcome.reshape(size, n), shares.reshape(causes, size, n))


def _sums(tests: _Tests, truth: Array) -> Array:
    rows, lines, information = _fit(tests)
    if not len(rows):
        return np.zeros((len(QUANTITIES), 5))
    estimate, standard_error = weibull_lives(lines, information)
    miss = estimate - truth[rows]
    error = np.expm1(miss)
    covered = np.abs(miss) <= special.ndtri((1 + LEVEL) / 2) * standard_error
    terms = np.stack([np.ones_like(error), error, error**2, error**4, covered], axis=2)
    return np.asarray(terms.sum(axis=0))


def _fit(tests: _Tests) -> tuple[Indices, Lines, Array]:
    """The tests whose likelihood has a maximum, and their Weibull lines and information there.

    The ascent starts from each risk's fit to its share of the failures. Without masks, that is the maximum,
    and not preparing the general likelihood halves the time of a study.
    """
    causes = len(tests.shares)
    papers = [PAPERS["weibull"]] * causes
    start = np.column_stack([column for share in tests.shares for column in best_lines(tests.x, share)])
    rows = np.flatnonzero(np.isfinite(start).all(axis=1))
    x, lines = tests.x[rows], Lines(papers, 0.0, start[rows])
    if not (tests.outcome[rows] == causes).any():
        return rows, lines, _unmasked_information(lines, x, tests.shares.sum(axis=2)[:, rows])
    labels = (*map(str, range(1, causes + 1)), "unknown", "censored")
    is_open = np.vstack([np.eye(causes), np.ones(causes), np.zeros(causes)]).astype(bool)
    samples = Samples(labels, tests.outcome[rows], np.exp(x), np.ones(x.shape))
    found = newton(LineLikelihood(samples, is_open, papers, 0.0), start[rows], np.tile([1, x.std()], causes))
    kept = found.converged
    return rows[kept], Lines(papers, 0.0, found.theta[kept]), found.information[kept]


def _unmasked_information(lines: Lines, x: Array, failures: Array) -> Array:
    """The information where every cause is known, given each risk's failures, of shape (risks, tests)."""
    size = lines.theta.shape[1]
    information = np.zeros((len(x), size, size))
    for risk, H in enumerate(np.exp(lines.heights(x))):
        a, b = 2 * risk, 2 * risk + 1
        information[:, a, a] = H.sum(axis=1)
        information[:, a, b] = information[:, b, a] = np.vecdot(H, x)
        information[:, b, b] = np.vecdot(H * x, x) + failures[risk] / lines.theta[:, b] ** 2
    return information
