"""The long-run cost per unit of time of replacing at a fixed age, and the age at which it is least.

A cycle ends at a failure or at the age T. By the renewal-reward theorem (Barlow and Hunter 1960), the rate is
C(T) = (c S(T) + Σ c_j F_j(T)) / ∫ S, with the integral from 0 to T. Everything here is in log time, x = ln T.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arguments import Array
from ...checkpoints import cached_property
from ...models.core.lifetime import Lifetime, hazards_at, knots_of, log_time_at, parts_of, probabilities_of
from ...models.core.logs import X_LIMIT, log_sum
from ...models.core.quadrature import log_cumulative

#: A saving smaller than this fraction is within the error of the integrals, and counts as none.
_LEAST_SAVING = 1e-9
#: The ln H past which too few units survive for their replacement to save that much.
_LAST_LOG_H = 3.5
_MOST_VALLEYS = 4


class Rates(NamedTuple):
    """The cost rate at some ages.

    Attributes:
        log_parts: ln of the rate spent on failures of each cause and, last, on planned replacements.
        log_rate: ln C.
        trend: A number with the sign of the slope of C: ln Σ c_j λ_j − ln(C + c h).
    """

    log_parts: Array
    log_rate: Array
    trend: Array


@dataclass(frozen=True, eq=False)
class CostRate:
    """The cost rate of a lifetime, given the costs of a planned replacement and of each cause's failure."""

    model: Lifetime
    planned: float
    failure: Array

    def at(self, x: Array) -> Rates:
        """The rate at finite log ages."""

        def log_integrands(u: Array) -> Array:
            inside = hazards_at(self.model, u)
            return np.vstack([inside.log_densities, u - inside.H])

        integrals = log_cumulative(log_integrands, x, knots_of(self.model))
        log_incidences, log_cycle = integrals[:-1], integrals[-1]
        hazards = hazards_at(self.model, x)
        log_planned = math.log(self.planned)
        with np.errstate(all="ignore"):
            log_costs = np.log(self.failure)[:, None]
            log_parts = np.vstack([log_costs + log_incidences, log_planned - hazards.H]) - log_cycle
            log_rate = log_sum(log_parts)
            log_risk = log_sum(log_costs + np.minimum(hazards.log_rates, 1e100))
            trend = log_risk - np.logaddexp(log_rate + x, log_planned + np.minimum(hazards.log_rate, 1e100))
        return Rates(log_parts, log_rate, trend)

    @cached_property
    def log_run_to_failure(self) -> float:
        """ln of the rate with no planned replacement, which is −∞ where the mean life is infinite."""
        with np.errstate(divide="ignore"):
            return float(np.log(self.failure @ probabilities_of(self.model)) - np.log(self.model.mean()))

    @cached_property
    def grid(self) -> Array:
        """Log ages that take in every valley of the rate: close in probability, and close in time too."""
        cheapness = math.log(self.planned) - math.log(max(self.planned, self.failure.max()))
        levels = np.append(np.linspace(cheapness - 12, -4, 100), np.linspace(-4, _LAST_LOG_H, 200))
        parts = [knots_of(part) for part in parts_of(self.model).values()]
        x = np.concatenate([log_time_at(self.model, levels), knots_of(self.model)])
        x = x[np.abs(x) < X_LIMIT - 1]
        if not len(x):
            return np.zeros(1)
        first, last = x.min() - 0.5, x.max()
        x = np.concatenate([x, *parts, np.linspace(first, last, 200)])
        x = np.unique(x[(x >= first) & (x <= last)])
        return np.asarray(x[np.diff(x, prepend=-np.inf) > 1e-6])

    @cached_property
    def best(self) -> float:
        """The log age at which the rate is least of all, or ∞ if no age beats running to failure."""
        x = self.grid
        log_rate = self.at(x).log_rate
        walled = np.concatenate([[np.inf], log_rate, [np.inf]])
        is_valley = (log_rate <= walled[:-2]) & (log_rate <= walled[2:])
        # Far in the tail the rate is flat, and rounding makes valleys in it.
        is_valley &= np.abs(log_rate - self.log_run_to_failure) > _LEAST_SAVING
        is_valley &= log_rate < self.log_run_to_failure + 0.5
        valleys = np.flatnonzero(is_valley)
        valleys = valleys[np.argsort(log_rate[valleys])][:_MOST_VALLEYS]
        best, least = math.inf, self.log_run_to_failure - _LEAST_SAVING
        for i in valleys.tolist():
            bottom, depth = self._bottom(x[max(i - 1, 0)], x[min(i + 1, len(x) - 1)])
            if depth < least:
                best, least = bottom, depth
        return best

    def _bottom(self, left: float, right: float) -> tuple[float, float]:
        """The lowest point of a valley, and ln C there. It may be a corner, where the hazard jumps."""
        for _ in range(7):
            x = np.linspace(left, right, 49)
            rates = self.at(x)
            # The slope's sign places a flat minimum far more exactly than the rate itself can.
            turns = np.flatnonzero((rates.trend[:-1] < 0) & (rates.trend[1:] >= 0))
            if len(turns):
                i = int(turns[rates.log_rate[turns].argmin()])
                left, right = x[i], x[i + 1]
            else:
                i = int(rates.log_rate.argmin())
                left, right = x[max(i - 1, 0)], x[min(i + 1, len(x) - 1)]
        return float(x[i]), float(rates.log_rate[i])
