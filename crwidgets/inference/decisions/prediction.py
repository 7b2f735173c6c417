"""Prediction limits for a number of failures: its own scatter, mixed over the models that the data allow."""

import math

import numpy as np

from ...arguments import Array, Indices


def simulated_counts(power_sums: Array, futures: int, rng: np.random.Generator) -> Indices:
    """Numbers of failures in possible futures, of shape (futures, models), from each model's Σ p, Σ p², Σ p³.

    A sum of unequal chances is drawn as the shifted binomial with the same mean, variance and skewness, as
    nearly as whole numbers allow (Peköz and others 2009). That is exact for units of one age.
    """
    mean, squares, cubes = power_sums
    variance = mean - squares
    is_random = variance > 1e-9 * mean
    with np.errstate(all="ignore"):
        chance = np.clip((squares - cubes) / variance, 1e-9, 1 - 1e-9)
        certain = np.where(is_random, mean - variance / (1 - chance), mean)
        certain = np.floor(np.maximum(certain, 0) + 1e-3)
        rest = np.maximum(mean - certain, 0)
        trials = np.where(is_random, np.rint(rest**2 / np.maximum(rest - variance, 1e-9 * rest)), 1)
        trials = np.clip(np.nan_to_num(trials), np.maximum(np.ceil(rest - 1e-3), 1), 1e18)
    # The draws of one model come together, so that numpy prepares its law only once.
    size = (len(mean), futures)
    drawn = rng.binomial(trials.astype(np.int64)[:, None], np.minimum(rest / trials, 1)[:, None], size).T
    return np.asarray(certain + drawn, dtype=np.intp)


def prediction_limits(outcomes: Array | Indices, level: float) -> tuple[float, float]:
    """Two of the outcomes that hold at least the fraction ``level`` of them, counting both ends.

    They start as the quantiles with equal tails. Few distinct outcomes can make those hold too much. If
    they miss less than half of what the level allows, one end moves in by one value, where the level permits.
    """
    values, numbers = np.unique(outcomes, return_counts=True)
    below = np.concatenate([[0], np.cumsum(numbers)])
    tail = math.floor((1 - level) / 2 * below[-1])
    low = int(np.searchsorted(below, tail, "right")) - 1
    high = int(np.searchsorted(below, below[-1] - tail, "left")) - 1
    choices = [(low, high)]
    if below[high + 1] - below[low] > below[-1] - tail:
        choices += [(low + 1, high), (low, high - 1)]
    held = {(a, b): below[b + 1] - below[a] for a, b in choices}
    low, high = min((ends for ends in choices if held[ends] >= level * below[-1]), key=held.__getitem__)
    return float(values[low]), float(values[high])
