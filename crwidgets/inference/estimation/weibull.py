"""Weibull fits to exact and right-censored times, by Newton's method on the profiled likelihood.

With x = ln t, r failures whose x have the mean m, and ln H = a + βx, the level a profiles out and leaves
r (ln β + βm − ln Σ e^(βx)), which is concave. For a whole population the sum is β ∫ e^(βx) Y dx, where Y is
the number at risk, so that the term ln β cancels.
"""

from typing import NamedTuple

import numpy as np

from ...arguments import Array, Indices

#: Numbers evaluated at once: enough to hide the overhead, few enough to stay in the cache.
_BLOCK = 2**15


class Weibulls(NamedTuple):
    """Fitted lines ln H = level + shape × x, which are NaN where there is no maximum.

    Attributes:
        failures: The number of failures.
        centre: The mean of their x.
        loglik: A sample's maximum.
        mean: The mean of x, weighted by each unit's fitted H.
        variance: Its variance, likewise.
    """

    level: Array
    shape: Array
    failures: Array
    centre: Array
    loglik: Array
    mean: Array
    variance: Array

    @property
    def log_scale(self) -> Array:
        """The x at which H is 1."""
        return -self.level / self.shape

    @property
    def information(self) -> Array:
        """Minus the Hessian of a sample's log-likelihood in (level, shape), of shape (lines, 2, 2)."""
        square = self.variance + self.mean**2 + self.shape**-2
        moments = np.array([[np.ones(len(square)), self.mean], [self.mean, square]])
        return np.asarray((self.failures * moments).transpose(2, 0, 1))


class Exposure:
    """The log times to which units were watched, ready for the fit of any cause.

    Args:
        x: Of shape (samples, rows). A single sample serves for any number of fits.
        log_weights: ln of each row's units, if it is not one.
        of_population: Whether the rows are nodes of an integral, with the weights Y dx.
    """

    def __init__(self, x: Array, log_weights: Array | None = None, of_population: bool = False) -> None:
        self.top = x.max(axis=1)
        self.gaps = x - self.top[:, None]
        self._log_weights, self._of_units = log_weights, float(not of_population)

    def fit_each(self, failures: Array) -> Weibulls:
        """Fit a line to each row of ``failures``, which may be fractions and stand at the points of ``x``."""
        with np.errstate(all="ignore"):
            total = failures.sum(axis=1)
            mean_gap = np.vecdot(failures, self.gaps) / total
            spread = np.sqrt(np.vecdot(failures, (self.gaps - mean_gap[:, None]) ** 2) / total)
        return self.fit(total, mean_gap, np.where(spread > 1e-9, 0.8 * spread, -mean_gap))

    def fit(
        self, failures: Array, mean_gap: Array, sigma: Array | None = None, rough: bool = False
    ) -> Weibulls:
        """Fit numbers of failures whose ``gaps`` have these means, from a guess at σ = 1/shape."""
        with np.errstate(all="ignore"):
            sigma = np.where(mean_gap < 0, np.minimum(-mean_gap, 1) if sigma is None else sigma, np.nan)
            rows = self.gaps.shape[1]
            if rows > 2 * _BLOCK:
                near = self._solve(sigma, mean_gap, 2 * rows // _BLOCK, 0.01)[0]
                sigma = np.where(near > 0, near, sigma)
            sigma, log_total, mean, variance = self._solve(sigma, mean_gap, 1, 0.05 if rough else 1e-6)
            shape = 1 / sigma
            level = np.log(failures * sigma ** (1 - self._of_units)) - log_total
            loglik = failures * (level + np.log(shape) + (shape - 1) * mean_gap - self.top - 1)
            centre, mean = mean_gap + self.top, mean + self.top
            return Weibulls(level - shape * self.top, shape, failures, centre, loglik, mean, variance)

    def _solve(self, sigma: Array, mean_gap: Array, stride: int, tolerance: float) -> tuple[Array, ...]:
        """σ and the `_moments` there, from every ``stride``-th row. In σ, the score is nearly straight."""
        low, high = np.zeros(len(sigma)), np.full(len(sigma), np.inf)
        for attempt in range(100 if stride == 1 else 8):
            shape = 1 / sigma
            log_total, mean, variance = self._moments(shape, stride)
            step = ((mean - mean_gap) * shape - self._of_units) / (variance * shape * shape + self._of_units)
            ratio, unsettled = 1 + step, np.abs(step) > tolerance
            if not unsettled.any():
                break
            trial = sigma * np.minimum(np.maximum(ratio, 0.25), 4)
            if attempt > 4:  # Newton's method has nearly always ended by now. From here it keeps a bracket.
                low, high = np.where(step > 0, sigma, low), np.where(step > 0, high, sigma)
                trial = np.where((trial < low) | (trial > high), (low + high) / 2, trial)
                trial[trial > 1e6] = np.nan
            sigma = trial
        change = np.where(unsettled, np.nan, shape / ratio - shape)
        log_total += change * (mean + variance * change / 2)
        return 1 / (shape + change), log_total, mean + variance * change, variance

    def _moments(self, shape: Array, stride: int) -> tuple[Array, Array, Array]:
        """For each shape, ln Σ weight × e^(shape × gap), and the mean and variance of the gaps under it."""
        peak: Array | float = 0.0
        total = first = second = np.zeros(len(shape))
        width = self.gaps.shape[1] * stride
        if self._log_weights is None:
            width = max(_BLOCK // len(shape), 256) * stride
        for start in range(0, self.gaps.shape[1], width):
            gaps = self.gaps[:, start : start + width : stride]
            terms = shape[:, None] * gaps
            if self._log_weights is not None:
                terms += self._log_weights[:, ::stride]
                peak = terms.max(axis=1)
                terms -= peak[:, None]
            total = total + np.exp(terms, out=terms).sum(axis=1)
            first = first + np.vecdot(terms, gaps)
            terms *= gaps
            second = second + np.vecdot(terms, gaps)
        mean = first / total
        return peak + np.log(total), mean, np.maximum(second / total - mean * mean, 0)


def weibull_by_cause(
    time: Array, codes: Indices, count: Array, shares: Array, rough: bool = False
) -> Weibulls:
    """A line for each cause of one sample, given each outcome's share in each cause: (outcomes, causes)."""
    if time.min() <= 0:
        time, codes, count = time[time > 0], codes[time > 0], count[time > 0]
    units = count if (count != 1).any() else None
    exposure = Exposure(np.log(time)[None], None if units is None else np.log(units)[None])
    gaps = exposure.gaps[0] if units is None else exposure.gaps[0] * units
    failures = np.bincount(codes, units, len(shares)) @ shares
    total_gap = np.bincount(codes, gaps, len(shares)) @ shares
    return exposure.fit(failures, total_gap / np.maximum(failures, 1e-300), rough=rough)
