"""The step to which failure times were recorded, such as whole days or 100 hours."""

import math
from fractions import Fraction

import numpy as np

from ..arguments import Array
from .lifedata import LifeData, exact_failures

#: The most steps in the longest time, and the error allowed as a share of that time. A finer step can be
#: told from chance only if the times are more precise.
_SEARCHES = ((10**3, 1e-7), (10**5, 1e-11), (10**7, 1e-15))
#: The largest chance that times with no step appear to have the one that is found.
_CHANCE = 1e-3
#: So many times are tried first, which spares a pass over long data that have no step.
_SAMPLE = 1000
#: Rounding matters if the failures, times the square of the share of them in one step, exceed this. Half a
#: step is then about a fifth of a standard error of a quantile.
_COARSE = 0.01
#: Fewer failures than this show rounding only by a tie.
_FEW = 10


def recording_step(data: LifeData) -> float:
    """Return the largest step of which every exact failure time is a multiple, or 0.0 if there is none.

    It takes two different times above 0 to show a step. One below 1e-7 of the longest time is not found.

    Example:
        >>> recording_step(LifeData([300, 500, 1200, 1234], ["a", "a", "a", "censored"]))
        100.0
    """
    times = data.time[np.flatnonzero(exact_failures(data) & (data.time > 0))]
    if not len(times):
        return 0.0
    longest = times.max()
    shares = times / longest
    sample = np.append(shares[:: len(shares) // _SAMPLE + 1], [shares.min(), 1.0])
    for most, error in _SEARCHES:
        steps = _common_denominator(sample, 1, most, error)
        steps = steps and _common_denominator(shares, steps, most, error)
        different = len(np.unique(np.rint(sample * steps)))
        if steps and steps * (2 * error * steps) ** (different - 1) < _CHANCE:
            return float(f"{longest / steps:.12g}")
    return 0.0


def coarse_step(data: LifeData) -> float:
    """Return the `recording_step` of data with no intervals, if rounding to it could bias a fit; else 0.0."""
    step = recording_step(data) if data.lower is None else 0.0
    if not step:
        return 0.0
    time, units = data.time[data.failed], data.count[data.failed]
    if units.sum() == len(np.unique(time)) < _FEW:
        return 0.0
    early, first, third = np.quantile(time, [0.1, 0.25, 0.75], weights=units, method="inverted_cdf")
    share = step * max(0.1 / max(early, step), 0.5 / max(third - first, step))
    return step if units.sum() * share**2 > _COARSE else 0.0


def step_in_words(step: float, data: LifeData) -> str:
    """A step with the data's unit, if they have one."""
    return f"{step:g} ({data.unit})" if data.unit else f"{step:g}"


def _common_denominator(shares: Array, steps: int, most: int, error: float) -> int:
    """The least multiple of ``steps`` that makes every share a whole number; 0 if it exceeds ``most``."""
    while steps <= most:
        multiples = shares * steps
        shares = shares[np.abs(multiples - np.rint(multiples)) > error * steps]
        if not len(shares):
            return steps
        denominator = Fraction(shares[0]).limit_denominator(most).denominator
        if steps % denominator == 0:
            break
        steps = math.lcm(steps, denominator)
    return 0
