"""B1, B10, the median and the mean of a whole batch of models of independent lines."""

import numpy as np

from ...arguments import Array
from ..likelihood.lines import Lines
from .limit import LOG_H, gauss

#: Levels of ln H at which each risk's range is cut into panels.
LEVELS = np.array([-16, -11, -7.5, -5, -3, -1.5, -0.3, 0.7, 1.5, 2.2, 2.9, 3.6, 4.6])
#: The level by which most units have failed, and further cuts at these distances in log time below it.
_MOST_FAILED = 7
_BELOW = np.array([1, 2.5, 5, 9])


def lives_of(lines: Lines) -> Array:
    """ln of the `QUANTITIES`, of shape (models, 4)."""
    return np.column_stack([lines.log_times(LOG_H), _mean(lines)[0]])


def weibull_log_times(theta: Array, log_H: Array) -> Array:
    """`Lines.log_times` for Weibull risks. It is faster: ln H is convex, so Newton needs no bracket."""
    a, b = theta.T[0::2, :, None], theta.T[1::2, :, None]
    x = ((log_H - a) / b).min(axis=0)
    for _ in range(50):
        shares = np.exp(a + b * x - log_H)
        total = shares.sum(axis=0)
        miss = np.log(total)
        x = x - miss * total / (shares * b).sum(axis=0)
        if not (miss > 1e-8).any():
            break
    return np.asarray(x)


def weibull_lives(lines: Lines, information: Array) -> tuple[Array, Array]:
    """`lives_of` for Weibull risks, and their standard errors by the delta method."""
    quantiles = lines.origin + weibull_log_times(lines.theta, LOG_H)
    H = np.exp(lines.log_H(quantiles))
    slopes = lines.theta.T[1::2, :, None]
    by_level = -H / (H * slopes).sum(axis=0)
    by_slope = by_level * (quantiles - lines.origin)

    log_mean, x, losses = _mean(lines)
    by_level = np.dstack([by_level, -losses.sum(axis=2)])
    by_slope = np.dstack([by_slope, -np.vecdot(losses, x - lines.origin)])

    gradient = np.stack([by_level, by_slope], axis=1).reshape(-1, *by_level.shape[1:]).swapaxes(0, 1)
    values, vectors = np.linalg.eigh(information)
    variance = ((vectors.swapaxes(1, 2) @ gradient) ** 2 / np.abs(values[..., None])).sum(axis=1)
    return np.column_stack([quantiles, log_mean]), np.sqrt(variance)


def _mean(lines: Lines) -> tuple[Array, Array, Array]:
    """ln ∫ S dt, the nodes of that integral, and each risk's H times each node's share of it."""
    cuts = lines.own_log_times(LEVELS)
    end = cuts[:, :, -1:].min(axis=0)
    below = cuts[:, :, _MOST_FAILED, None].min(axis=0) - _BELOW
    edges = np.sort(np.minimum(np.hstack([*cuts, below]), end))
    x, dx = gauss(edges, 4)
    H = np.exp(lines.log_H(x))
    exponents = x - H.sum(axis=0)
    top = exponents.max(axis=1, keepdims=True)
    areas = np.exp(exponents - top) * dx
    total = areas.sum(axis=1, keepdims=True) + np.exp(edges[:, :1] - top)
    return (np.log(total) + top)[:, 0], x, H * (areas / total)
