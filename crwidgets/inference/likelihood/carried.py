"""Each kind of likelihood, and its derivatives, carried over to the coordinates of a fitting scale."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from ...arguments import Array
from ...data.history import EventHistory
from .blocks import LineLikelihood
from .coordinates import FittingScale
from .general import Likelihood, loglik
from .linear import LineModel
from .objective import LogLikelihood


def of_history(scale: FittingScale, history: EventHistory, events: float) -> LogLikelihood:
    """A repair model's likelihood, which gives values only."""
    return LogLikelihood(
        _values(scale, lambda model: loglik(model, history)), scale.lower, scale.upper, events
    )


def of_model(scale: FittingScale, likelihood: Likelihood, events: float) -> LogLikelihood:
    """Any lifetime's likelihood, with a gradient if its families supply one."""

    def score(z: Array) -> tuple[float, Array]:
        try:
            values, jacobian = scale.linearised(z)
            found, gradient = likelihood.score(scale.having(values))
        except (ValueError, ArithmeticError):
            return -math.inf, np.full(len(z), math.nan)
        return found, gradient[scale.rows] @ jacobian

    objective = LogLikelihood(_values(scale, likelihood.value), scale.lower, scale.upper, events)
    if scale.leaders and likelihood.has_score(scale.base):  # type: ignore[arg-type]
        objective.score = score
    return objective


def _values(scale: FittingScale, of: Callable[[Any], float]) -> Callable[[Array], float]:
    """A function of the model as one of the coordinates, which is −∞ where there is no model."""

    def value(z: Array) -> float:
        try:
            found = of(scale.model(z))
        except (ValueError, ArithmeticError):
            return -math.inf
        return found if found < math.inf else -math.inf

    return value


def of_lines(
    scale: FittingScale, lines: LineModel, likelihood: LineLikelihood, events: float
) -> LogLikelihood:
    """The likelihood of lines, with its exact first and second derivatives."""

    @lru_cache(maxsize=2)
    def at(point: tuple[float, ...]) -> tuple[float, Array, Array]:
        z = np.array(point)
        with contextlib.suppress(ValueError, ArithmeticError), np.errstate(all="ignore"):
            values, jacobian = scale.linearised(z)
            model = scale.having(values)
            chain = lines.jacobian(model)[:, scale.rows] @ jacobian
            (value,), (score,), (information,) = likelihood(lines.theta_of(model)[None], np.arange(1))
            if np.isfinite(value):
                return float(value), score @ chain, chain.T @ information @ chain
        return -math.inf, np.full(len(z), math.nan), np.full((len(z), len(z)), math.nan)

    return LogLikelihood(
        lambda z: at(tuple(z))[0],
        scale.lower,
        scale.upper,
        events,
        score=lambda z: at(tuple(z))[:2],
        curvature=lambda z: at(tuple(z))[2],
    )


def sandwich(scale: FittingScale, likelihood: Likelihood, weights: Array, z: Array, observed: Array) -> Array:
    """The inverse of a weighted fit's covariance A⁻¹ B A⁻¹.

    A is the ``observed`` information, and B = Σ weight² score score′ over the units. The likelihood's counts
    already hold the weights once.
    """
    count = likelihood.data.count
    failures = count[likelihood.data.failed].sum()
    inside = [i for i in range(len(z)) if i not in scale.boundary(z)]
    scores = np.zeros((len(inside), len(count)))
    for row, i in enumerate(inside):
        step = np.zeros(len(z))
        step[i] = 1e-4 / math.sqrt(max(observed[i, i] / failures, 1))
        ahead = likelihood.by_row(scale.model(z + step))
        behind = likelihood.by_row(scale.model(z - step))
        scores[row] = (ahead - behind) / (2 * step[i])
    spread = (scores * count * weights) @ scores.T
    block, robust = np.ix_(inside, inside), observed.copy()
    robust[block] = observed[block] @ np.linalg.pinv(spread, hermitian=True) @ observed[block]
    return robust
