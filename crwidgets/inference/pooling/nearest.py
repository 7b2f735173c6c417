"""The likeliest model for which the answer would be the opposite of the fitted model's.

The error of pooling is nearly a square of the differences in shape. Its estimate is therefore biased away
from 0 and far from normal, and a standard error says little. The likelihood ratio to the nearest model on
the other side of the tolerance has neither fault.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from ...arguments import Array
from ...checkpoints import checkpoint
from .neighbours import STEP, Neighbours

#: A model whose margin is within this of 0 counts as being at the tolerance.
_SLACK = 2e-3
#: The distances, in standard errors, at which each direction is tried.
_RADII = np.array([0.5, 1.5, 3.0, 6.0])
_MOST_STEPS = 40


def nearest_serving(neighbours: Neighbours, tolerance: float) -> float:
    """The least deviance of a model for which one Weibull serves; infinite if none is found."""
    start = np.zeros(len(neighbours.root))
    if not len(start):
        return math.inf
    return _least_deviance(neighbours, lambda u: margins(neighbours.log_errors(u), tolerance), start)


def nearest_misled(neighbours: Neighbours, tolerance: float) -> float:
    """The least deviance of a model for which one Weibull does not serve.

    Such models lie on all sides. So each parameter is moved both ways, and the search goes on from the
    directions that reach them soonest. The result is infinite if none does.
    """
    if not len(neighbours.root):
        return math.inf

    def excess(u: Array) -> Array:
        least: Array = margins(neighbours.log_errors(u), tolerance).min(axis=1, keepdims=True)
        return -least

    directions = _directions(neighbours.root, excess)
    points = directions[:, None] * _RADII[:, None]
    excesses = excess(points.reshape(-1, points.shape[2])).reshape(points.shape[:2])
    beyond = excesses > 0
    if not beyond.any():
        best = points[excesses[:, -1].argmax(), -1]
        return _least_deviance(neighbours, excess, best)
    at_estimate = excess(0 * directions[:1])[0, 0]
    starts = []
    for direction, along in zip(directions[beyond.any(axis=1)], excesses[beyond.any(axis=1)], strict=True):
        first = int((along > 0).argmax())
        rising = np.append(at_estimate, along)[first : first + 2]
        starts.append(direction * np.interp(0, rising, np.append(0, _RADII)[first : first + 2]))
    deviances = np.array([neighbours.deviance(start)[0] for start in starts])
    found = min(_least_deviance(neighbours, excess, starts[i]) for i in np.argsort(deviances)[:2].tolist())
    return found if found < math.inf else float(deviances.min())


def margins(log_errors: Array, tolerance: float) -> Array:
    """How far each error is inside its upper and lower limits, (models, 8); large ones on a log scale."""
    limits = np.log1p([-tolerance, tolerance])
    errors = np.arcsinh(np.nan_to_num(log_errors, nan=1e3).clip(-1e3, 1e3) / limits[1])
    low, high = np.arcsinh(limits / limits[1])
    return np.hstack([high - errors, errors - low])


def _directions(root: Array, excess: Callable[[Array], Array]) -> Array:
    """Unit vectors: the cheapest way to move each parameter, the way in which the error grows, and back."""
    _, uphill = _linearised(excess, np.zeros(len(root)))
    directions = np.vstack([root, uphill])
    lengths = np.linalg.norm(directions, axis=1)
    directions = directions[lengths > 0] / lengths[lengths > 0, None]
    return np.vstack([directions, -directions])


def _linearised(function: Callable[[Array], Array], u: Array) -> tuple[Array, Array]:
    """The values of a function of a batch at one point, and their gradients."""
    values = function(np.vstack([u, u + STEP * np.eye(len(u))]))
    return values[0], (values[1:] - values[0]).T / STEP


def _least_deviance(neighbours: Neighbours, constraints: Callable[[Array], Array], start: Array) -> float:
    """The least deviance met in a search among the points at which no constraint is negative."""
    met = [math.inf]

    @lru_cache(maxsize=4)
    def deviance(point: tuple[float, ...]) -> tuple[float, Array]:
        value, gradient = neighbours.deviance(np.array(point))
        return value / 2, gradient / 2  # The search starts from a unit curvature.

    def objective(u: Any) -> Any:
        return deviance(tuple(u))

    def values(u: Array) -> Array:
        checkpoint()
        found = constraints(u[None])[0]
        if found.min() > -_SLACK:
            met.append(2 * deviance(tuple(u))[0])
        return np.asarray(found)

    limits: Any = {"type": "ineq", "fun": values, "jac": lambda u: _linearised(constraints, u)[1]}
    from scipy import optimize  # slow to import, and a fit alone never needs it

    optimize.minimize(
        objective,
        start,
        jac=True,
        method="SLSQP",
        constraints=limits,
        options={"ftol": _SLACK / 2, "maxiter": _MOST_STEPS},
    )
    return max(min(met), 0.0)
