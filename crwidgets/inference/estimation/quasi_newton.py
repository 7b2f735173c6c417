"""Maximising one log-likelihood within bounds, for any model, where the model may not exist everywhere.

Most models give only values or gradients, so the curvature is carried along by BFGS updates: renewing it by
differences at every step, as `newton` would need, costs as many times more as there are parameters. scipy's
bounded methods stop at the first infinite value and report success on a slope. This one steps back, and calls
a point a maximum only when the true curvature there says that nothing is left to gain.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arguments import Array, Mask
from ...checkpoints import checkpoint
from ..likelihood.objective import Objective

#: A gain in the log-likelihood that no longer matters.
_GAIN = 1e-9
#: Says of each point that an ascent reaches whether to give up there.
Stop = Callable[[Array], object]


class Ascent(NamedTuple):
    """Where an ascent began and ended. ``information`` is minus the Hessian, if the end is stationary."""

    start: Array
    z: Array
    loglik: float
    information: Array | None


def maximise(objective: Objective, start: Array, stop: Stop = lambda z: False, rounds: int = 150) -> Ascent:
    """Go uphill by BFGS steps, renewing the curvature when they stall. ``stop`` ends the ascent early."""
    with np.errstate(all="ignore"):
        z = start = np.clip(start, objective.lower, objective.upper)
        objective.lengths = np.ones(len(z))
        loglik, gradient = objective.visit(z)
        for attempt in range(2 + rounds // 25):
            if loglik == -math.inf:
                break
            if gradient is None:
                gradient = objective.gradient(z)
            # The first curvature need only be rough; a later one decides whether this is a maximum.
            rough = attempt == 0
            information = objective.information(z, gradient if rough else None)
            if not (np.isfinite(gradient).all() and np.isfinite(information).all()):
                break
            curvature = _positive(information)
            step = _newton_step(objective, z, gradient, curvature)
            gain = float(gradient @ step)
            if rough or gain > 100 * _GAIN + 1e-14 * abs(loglik):
                before = loglik
                z, loglik, gradient = _quasi_newton(objective, start, z, loglik, gradient, curvature, stop)
                if stop(z):
                    break
                if rough or loglik > before:
                    continue
                if gain > 1e-4:  # stuck on a slope
                    break
            higher = _off_saddle(objective, z, loglik, information)
            if higher is None:
                return Ascent(start, *_last_step(objective, z, loglik, step), information)
            z = higher
            loglik, gradient = objective.visit(z)
        return Ascent(start, z, loglik, None)


def _quasi_newton(
    objective: Objective,
    start: Array,
    z: Array,
    loglik: float,
    gradient: Array,
    curvature: Array,
    stop: Stop,
) -> tuple[Array, float, Array]:
    """A run of steps: the point where it ends, and the log-likelihood and the gradient there."""
    for _ in range(25 + 2 * len(z)):
        checkpoint()
        step = _newton_step(objective, z, gradient, curvature)
        longest = 1 + np.abs(z - start) / 2  # steps may lengthen with the way already come
        step /= (np.abs(step) / longest).max(initial=1.0)
        if (found := _backtrack(objective, z, loglik, gradient, step)) is None:
            break
        ahead, _, slope = found
        if not np.isfinite(slope).all():
            break
        if objective.curvature:
            curvature = _positive(np.nan_to_num(objective.information(ahead)))
        else:
            curvature = _updated(curvature, ahead - z, gradient - slope)
        z, loglik, gradient = found
        if stop(z):
            break
    return z, loglik, gradient


def _backtrack(
    objective: Objective, z: Array, loglik: float, gradient: Array, step: Array
) -> tuple[Array, float, Array] | None:
    """Shorten a step until it gains (Armijo's rule); None once what it promises would be lost in rounding."""
    for _ in range(20):
        if not gradient @ step > _GAIN / 100 + 1e-15 * abs(loglik):
            break
        ahead = np.clip(z + step, objective.lower, objective.upper)
        reached, slope = objective.visit(ahead)
        if reached > loglik + max(1e-4 * float(gradient @ (ahead - z)), 0.0):
            if slope is None:
                slope = objective.gradient(ahead)
            return ahead, reached, slope
        step = 0.3 * step
    return None


def _updated(curvature: Array, move: Array, change: Array) -> Array:
    """The BFGS update, with Powell's damping to keep it positive definite."""
    expected = curvature @ move
    size, seen = move @ expected, move @ change
    if seen < 0.2 * size:
        share = 0.8 * size / (size - seen)
        change, seen = share * change + (1 - share) * expected, 0.2 * size
    updated: Array = curvature + change[:, None] * (change / seen) - expected[:, None] * (expected / size)
    if not np.isfinite(updated).all():
        return curvature
    return updated


def _positive(information: Array) -> Array:
    """The nearest curvature that leads uphill."""
    sizes = np.sqrt(np.maximum(np.abs(information.diagonal()), 1e-8))
    values, vectors = np.linalg.eigh(information / np.outer(sizes, sizes))
    return np.asarray((vectors * np.maximum(np.abs(values), 1e-8)) @ vectors.T * np.outer(sizes, sizes))


def _newton_step(objective: Objective, z: Array, gradient: Array, curvature: Array) -> Array:
    """Newton's step in the coordinates that are not pressed against a bound."""
    low, high = z <= objective.lower, z >= objective.upper
    free: Mask = ~((low & (gradient <= 0)) | (high & (gradient >= 0)))
    while True:
        step = np.zeros(len(z))
        try:
            step[free] = np.linalg.solve(curvature[free][:, free], gradient[free])
        except np.linalg.LinAlgError:
            step[free] = gradient[free] / curvature.diagonal()[free]
        blocked = (low & (step < 0)) | (high & (step > 0))
        if not blocked.any():
            return step
        free = free & ~blocked


def _off_saddle(objective: Objective, z: Array, loglik: float, information: Array) -> Array | None:
    """A higher point nearby, if the objective curves upward in some direction."""
    inside = (z > objective.lower) & (z < objective.upper)
    values, vectors = np.linalg.eigh(information * np.outer(inside, inside))
    if len(z) and values[0] < -1e-6:
        for length in (0.3, -0.3, 0.03, -0.03):
            ahead = np.clip(z + length * vectors[:, 0], objective.lower, objective.upper)
            if objective.value(ahead) > loglik + 1e-7:
                return np.asarray(ahead)
    return None


def _last_step(objective: Objective, z: Array, loglik: float, step: Array) -> tuple[Array, float]:
    """Take a step whose gain is lost in rounding, since it still doubles the number of right digits."""
    if np.abs(step).max(initial=0) < 1e-2:
        ahead = np.clip(z + step, objective.lower, objective.upper)
        reached = objective.value(ahead)
        if reached > loglik - _GAIN - 1e-14 * abs(loglik):
            return ahead, reached
    return z, loglik
