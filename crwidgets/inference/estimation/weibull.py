"""The Weibull fit to exact and right-censored times, by Newton's method on the profiled likelihood."""

import math
from typing import NamedTuple

import numpy as np

from ...arguments import Array

_BLOCK = 16384


class Line(NamedTuple):
    """A fitted Weibull."""

    log_scale: float
    shape: float
    loglik: float


class Exposure:
    """The times to which units were watched, ready for the fit of any cause.

    With r failures whose log times have mean m, the scale profiles out as η^β = Σ t^β / r. What remains,
    r (ln β + β m − ln Σ t^β), is concave in β.
    """

    def __init__(self, x: Array, units: Array | None) -> None:
        self.top = float(x.max())
        self.gaps, self.units = x - self.top, units

    def fit(self, failures: float, mean_gap: float, rough: bool = False) -> Line | None:
        """Fit failures whose ``gaps`` have this mean; None if all are at the largest time, or none exist."""
        if not (failures > 0 and mean_gap < 0):
            return None
        shape = 1.0
        if len(self.gaps) > 4 * _BLOCK:
            shape = self._solve(shape, mean_gap, len(self.gaps) // _BLOCK, 0.01)[0]
        shape, log_total = self._solve(shape, mean_gap, 1, 0.05 if rough else 1e-6)
        level = math.log(failures) - log_total
        loglik = failures * (level + math.log(shape) + (shape - 1) * mean_gap - self.top - 1)
        return Line(self.top - level / shape, shape, loglik)

    def _solve(self, shape: float, mean_gap: float, stride: int, tolerance: float) -> tuple[float, float]:
        """The shape and ln Σ t^β there, from every ``stride``-th row."""
        low, high = -1 / mean_gap, math.inf
        shape, log_total = max(shape, low), 0.0
        for _ in range(200 if stride == 1 else 6):
            total, first, second = self._moments(shape, stride)
            if not total:
                break
            mean = first / total
            variance = second / total - mean**2
            slope = 1 / shape + mean_gap - mean
            step = slope / (1 / shape**2 + max(variance, 0.0))
            log_total = math.log(total) + mean * step + variance * step**2 / 2
            if abs(step) < tolerance * shape:
                return shape + step, log_total
            if slope > 0:
                low = shape
            else:
                high = shape
            shape *= math.exp(min(max(step / shape, -2), 2))
            if not low < shape < high:
                shape = math.sqrt(low * high)
        return shape, log_total

    def _moments(self, shape: float, stride: int) -> tuple[float, float, float]:
        total = first = second = 0.0
        for start in range(0, len(self.gaps), _BLOCK * stride):
            rows = slice(start, start + _BLOCK * stride, stride)
            gaps = self.gaps[rows]
            weights = np.exp(shape * gaps)
            if self.units is not None:
                weights *= self.units[rows]
            total += float(weights.sum())
            weights *= gaps
            first += float(weights.sum())
            second += float(weights @ gaps)
        return total, first, second
