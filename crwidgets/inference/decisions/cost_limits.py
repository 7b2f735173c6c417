"""The cost rates of replacement as a quantity, so that they have the limits of any other."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...arguments import Array, Indices, Mask
from ...models.core.logs import X_LIMIT
from ..likelihood.effects import baseline_of
from ..likelihood.lines import Lines
from ..uncertainty import derivatives
from ..uncertainty.derivatives import Derivatives
from ..uncertainty.quantities import Quantity
from ..uncertainty.wald import exponential
from .cost_rate import CostRate


class CostRates(Quantity):
    """The cost rates of replacing at some ages, in logs.

    Args:
        rate: The costs.
        x: The log ages; ∞ for running to failure.
        relative: Which of the rates are divided by that of running to failure.
    """

    natural = staticmethod(exponential)
    is_slow = True

    def __init__(self, rate: CostRate, x: Array, relative: Mask) -> None:
        self._rate, self._x, self._relative = rate, x, relative
        self.size, self.risks = len(x), None

    def of_model(self, model: Any, which: Indices) -> Array:
        """By adaptive quadrature."""
        rate, x, relative = (
            replace(self._rate, model=baseline_of(model)),
            self._x[which],
            self._relative[which],
        )
        logs = np.full(len(x), rate.log_run_to_failure)
        if (is_finite := x < np.inf).any():
            logs[is_finite] = rate.at(x[is_finite]).log_rate
        return np.where(relative, np.where(is_finite, logs - rate.log_run_to_failure, 0.0), logs)

    def of_lines(self, lines: Lines, which: Indices) -> Derivatives:
        """By fixed quadrature."""
        found, relative = self._log_rate(lines, self._x[which]), self._relative[which]
        if relative.any():
            unplanned = self._log_rate(
                lines._replace(theta=lines.theta[relative]), np.full(relative.sum(), np.inf)
            )
            for part, other in zip(found, unplanned, strict=True):
                part[relative] -= other
        return found

    def _log_rate(self, lines: Lines, x: Array) -> Derivatives:
        """ln of a cycle's cost, Σ c_j F_j + c S, less ln of its length."""
        log_failures = derivatives.log_failing(lines, x, np.log(self._rate.failure))
        failures = np.exp(log_failures.value)
        # Beyond this ln H, no unit is left to be replaced.
        last = lines.own_log_times(np.array([5.0])).min(axis=0)[:, 0]
        log_H = derivatives.log_H(lines, np.minimum(np.minimum(x, last), X_LIMIT))
        H = np.exp(log_H.value)
        planned = self._rate.planned * np.exp(-H)
        cost = log_failures.through(failures, failures, failures)
        cost = cost.plus(log_H.through(planned, -H * planned, (H - 1) * H * planned))
        log_cost = cost.through(np.log(cost.value), 1 / cost.value, -1 / cost.value**2)
        return log_cost.plus(derivatives.log_mean(lines, until=x).times(-1.0))
