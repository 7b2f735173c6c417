"""A batch of simulated life tests, each fitted with one pooled Weibull and with one Weibull per cause."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arguments import Array, Mask, normal_quantile
from ...models.core.lifetime import Lifetime, hazards_at
from ...models.core.logs import X_LIMIT, log_time
from ...models.core.papers import PAPERS
from ..estimation.newton import newton
from ..estimation.weibull import Exposure
from ..likelihood.blocks import Blocks
from ..likelihood.lines import Lines
from ..likelihood.samples import Samples
from ..uncertainty.derivatives import log_mean, log_quantiles
from ..uncertainty.wald import standard_errors
from .limit import LOG_H, QUANTITIES

#: The level of the intervals whose coverage is measured.
LEVEL = 0.95


class Scenario(NamedTuple):
    """One life test to be simulated."""

    model: Lifetime
    n: int
    censor: float | Lifetime | None
    mask: float


def error_sums(model: Lifetime, is_open: Mask, truth: Array, tests: Samples) -> Array:
    """Sums over the tests of (1, e, e², e⁴, covered), for relative errors e, by fit and quantity."""
    pooled = np.asarray(is_open.any(axis=1, keepdims=True))
    sums = np.zeros((2, len(QUANTITIES), 5))
    with np.errstate(all="ignore"):
        for total, causes in zip(sums, (pooled, is_open), strict=True):
            lines, information = weibull_fits(model, causes, tests)
            if len(information):
                estimate, standard_error = weibull_lives(lines, information)
                error = np.expm1(estimate - truth)
                covered = np.abs(estimate - truth) <= normal_quantile(LEVEL) * standard_error
                total += np.sum([np.ones_like(error), error, error**2, error**4, covered], axis=1).T
    return sums


def weibull_fits(model: Lifetime, is_open: Mask, tests: Samples) -> tuple[Lines, Array]:
    """A Weibull for each risk and the information, for those tests whose likelihood has a maximum.

    Each risk is first fitted to its share of the failures under the true model. Without masks, that is the
    maximum.
    """
    log_times = log_time(tests.time).reshape(tests.time.shape)
    origin, risks = float(log_times.mean()), is_open.shape[1]
    shares = (1.0 * is_open.T)[:, tests.outcome]
    masked = (is_open.sum(axis=1) > 1)[tests.outcome]
    if masked.any():
        shares[:, masked] = hazards_at(model, np.clip(log_times[masked], -X_LIMIT, X_LIMIT)).shares
    exposure = Exposure(log_times - origin)
    theta, information = np.zeros((len(tests), 2 * risks)), np.zeros((len(tests), 2 * risks, 2 * risks))
    for risk, share in enumerate(shares):
        own, line = slice(2 * risk, 2 * risk + 2), exposure.fit_each(share)
        theta[:, own], information[:, own, own] = np.transpose([line.level, line.shape]), line.information
    papers, found = [PAPERS["weibull"]] * risks, np.isfinite(theta).all(axis=1)
    if masked.any():
        solved = newton(Blocks(tests, is_open, papers, origin), theta, np.tile([1, log_times.std()], risks))
        theta, information, found = solved.theta, solved.information, solved.converged
    return Lines(papers, origin, theta[found]), information[found]


def weibull_lives(lines: Lines, information: Array) -> tuple[Array, Array]:
    """ln of each fit's `QUANTITIES`, of shape (fits, 4), and their standard errors."""
    quantiles, gradient = log_quantiles(lines, LOG_H)
    mean = log_mean(lines, rough=True)
    gradient = np.hstack([gradient, mean.gradient[:, None]])
    return np.column_stack([quantiles, mean.value]), standard_errors(gradient, information)
