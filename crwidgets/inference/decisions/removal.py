"""The life of a unit with one cause removed, when its risks are joined by a Gumbel copula.

Data show only the cause-specific hazards λ_j, and their total H. Under a Gumbel copula with θ = 1/(1 − τ),
H^θ is the sum of the margins' H_j^θ, and each of those is ∫ θ H^(θ−1) λ_j (Zheng and Klein 1995, Rivest and
Wells 2001). Designing a cause out drops its term from the sum. Everything here is in log time.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arguments import Array
from ...models.core.lifetime import Lifetime, hazards_at, knots_of, log_time_at
from ...models.core.logs import X_LIMIT
from ...models.core.quadrature import log_cumulative


class Without(NamedTuple):
    """ln H with each cause removed, and its slope in log time; both of shape (causes, times)."""

    log_H: Array
    slope: Array


def without_each(model: Lifetime, tau: float, x: Array) -> Without:
    """The unit without each of its causes in turn, at log times ``x``."""
    theta = 1 / (1 - tau)

    def log_growth(u: Array) -> Array:
        hazards = hazards_at(model, u)
        log_H = np.clip(hazards.log_H, -1e100, 1e100)
        return np.asarray(math.log(theta) + (theta - 1) * log_H + np.minimum(hazards.log_rates, 1e100))

    log_sums = _log_sum_of_others(log_cumulative(log_growth, x, knots_of(model)))
    with np.errstate(all="ignore"):
        slope = np.exp(_log_sum_of_others(log_growth(x)) - log_sums) / theta
    return Without(log_sums / theta, slope)


def log_lives(model: Lifetime, tau: float, log_H: float) -> Array:
    """For each cause, the log time at which the unit without it reaches ``log_H``; ∞ if it never does.

    This is Newton's method for all causes at once, inside brackets that start at the life with every cause.
    """
    x = np.repeat(log_time_at(model, np.array([log_H])), len(model.causes))
    low, high = x.copy(), np.full(len(x), np.inf)
    done = np.zeros(len(x), dtype=bool)
    reach = 1.0
    for _ in range(100):
        without = without_each(model, tau, x)
        miss = without.log_H.diagonal() - log_H
        low, high = np.where(miss < 0, x, low), np.where(miss < 0, high, x)
        with np.errstate(all="ignore"):
            newton = x - miss / without.slope.diagonal()
        reach *= 2
        ceiling = np.minimum(np.minimum(high, low + reach), X_LIMIT)
        inside = (newton >= low) & (newton <= ceiling)
        cautious = np.where(high < np.inf, (low + high) / 2, ceiling)
        x = np.where(inside, newton, np.where(done, x, cautious))
        # The error after a step of Newton's is about the square of the miss before it.
        done |= (inside & (np.abs(miss) < 1e-6)) | (high - low < 1e-12) | (low >= X_LIMIT)
        if done.all():
            break
    return np.where(low >= X_LIMIT, np.inf, x)


def _log_sum_of_others(logs: Array) -> Array:
    """For each row, ln Σ exp over the other rows. No subtraction is made, so a small sum stays exact."""
    nothing = np.full((1, logs.shape[1]), -np.inf)
    before = np.logaddexp.accumulate(np.vstack([nothing, logs[:-1]]))
    after = np.logaddexp.accumulate(np.vstack([nothing, logs[:0:-1]]))[::-1]
    return np.asarray(np.logaddexp(before, after))
