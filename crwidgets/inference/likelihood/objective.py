"""A log-likelihood as a function of coordinates, with differences for the derivatives that it lacks."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...arguments import Array
from ...checkpoints import checkpoint

#: Scaled information whose least eigenvalue is below this is differenced again along its principal axes.
_COLLINEAR = 1e-3


class Objective:
    """A log-likelihood of bounded coordinates z.

    Args:
        value: The log-likelihood; −∞ where there is no model.
        lower: The bounds of the coordinates.
        upper: Likewise.
        events: The number of failures, with which curvature and rounding error grow.
        score: The value and its exact gradient, if that is known.
        curvature: Minus the Hessian, exact at a stationary point, if that is known.
    """

    def __init__(
        self,
        value: Callable[[Array], float],
        lower: Array,
        upper: Array,
        events: float,
        score: Callable[[Array], tuple[float, Array]] | None = None,
        curvature: Callable[[Array], Array] | None = None,
    ) -> None:
        self.value, self.score, self.curvature = value, score, curvature
        self.lower, self.upper, self.events = lower, upper, events
        #: A step in each coordinate over which the function changes character; it sets the differences.
        self.lengths = np.ones(len(lower))

    def holding(self, i: int, value: float) -> Objective:
        """The same function with one coordinate pinned."""
        pinned = copy.copy(self)
        pinned.lower, pinned.upper = self.lower.copy(), self.upper.copy()
        pinned.lower[i] = pinned.upper[i] = value
        return pinned

    def visit(self, z: Array) -> tuple[float, Array | None]:
        """The value, and the gradient if it comes at little cost."""
        if self.score:
            return self.score(z)
        return self.value(z), None

    def gradient(self, z: Array) -> Array:
        """The gradient; NaN where there is none."""
        if self.score:
            return self.score(z)[1]
        return np.array([self._derivative(self.value, z, i, 1e-4, 0.0) for i in range(len(z))])

    def information(self, z: Array, gradient: Array | None = None) -> Array:
        """Minus the Hessian. Given the gradient at ``z``, a rougher one will do."""
        moving = self.lower < self.upper
        for _ in range(3):
            found = np.where(np.outer(moving, moving), self._curvature(z, gradient), 0.0)
            per_event = np.nan_to_num(np.abs(found.diagonal()), nan=0.0) / (4 * self.events)
            before = self.lengths
            self.lengths = 1 / np.sqrt(np.clip(per_event, 1, 1e12))
            if self.curvature or gradient is not None or (self.lengths > before / 5).all():
                break
        return np.asarray((found + found.T) / 2)

    def precise_information(self, z: Array) -> Array:
        """Minus the Hessian at a peak, right also where the coordinates are nearly collinear.

        Differences along the coordinates lose the slight curvature of a narrow ridge among the large ones
        across it. Differences along the ridge's own axes, each scaled to a standard error, do not.
        """
        information = self.information(z)
        inside = np.flatnonzero((z > self.lower) & (z < self.upper))
        if self.curvature or len(inside) < 2 or not np.isfinite(information).all():
            return information
        block = np.ix_(inside, inside)
        axes = np.diag(1 / np.sqrt(np.maximum(np.abs(information.diagonal()[inside]), 1e-300)))
        along_axes = axes @ information[block] @ axes
        for _ in range(3):
            values, vectors = np.linalg.eigh(along_axes)
            if values[0] > _COLLINEAR:
                break
            axes = axes @ vectors / np.sqrt(np.maximum(np.abs(values), 1e-8))
            steps = np.zeros((len(inside), len(z)))
            steps[:, inside] = axes.T
            sizes = 0.03 / np.maximum(np.abs(steps).max(axis=1), 1)
            # A ridge that bends falls away from a straight step. Richardson's extrapolation takes that out.
            whole = self._second_differences(z, steps * sizes[:, None])
            half = self._second_differences(z, steps * sizes[:, None] / 2)
            along_axes = -(16 * half - whole) / 3 / np.outer(sizes, sizes)
            if not np.isfinite(along_axes).all():
                break
            inverse = np.linalg.inv(axes)
            information[block] = inverse.T @ along_axes @ inverse
        return information

    def _curvature(self, z: Array, gradient: Array | None) -> Array:
        if self.curvature:
            return self.curvature(z)
        step = 1e-5
        if not self.score:
            step = 1e-3
            sizes = step * self.lengths
            steps = np.diag(sizes * (self.lower < self.upper))
            found = -self._second_differences(z, steps) / np.outer(sizes, sizes)
            if np.isfinite(found).all():
                return found
        zero = np.zeros(len(z))
        rows = [self._derivative(self.gradient, z, i, step, zero, gradient) for i in range(len(z))]
        return -np.array(rows).reshape(len(z), len(z))

    def _second_differences(self, z: Array, steps: Array) -> Array:
        """Central second differences of the value along each pair of steps; NaN if one leaves the bounds."""
        reach = np.abs(steps).sum(axis=0)
        if ((z - reach < self.lower) | (z + reach > self.upper)).any():
            return np.full((len(steps), len(steps)), math.nan)
        centre = self.value(z)

        def bend(step: Array) -> float:
            checkpoint()
            return self.value(z + step) + self.value(z - step) - 2 * centre

        found = np.zeros((len(steps), len(steps)))
        used = np.flatnonzero(steps.any(axis=1))
        for i in used:
            found[i, i] = bend(steps[i])
            for j in used[used < i]:
                found[i, j] = found[j, i] = (bend(steps[i] + steps[j]) - found[i, i] - found[j, j]) / 2
        return found

    def _derivative(
        self, f: Callable[[Array], Any], z: Array, i: int, step: float, zero: Any, here: Any = None
    ) -> Any:
        """A central difference, or a one-sided one beside a bound or where ``f(z)`` is given."""
        if self.lower[i] == self.upper[i]:
            return zero
        checkpoint()
        h = step * self.lengths[i]

        def at(k: int) -> Any:
            moved = z.copy()
            moved[i] += k * h
            if not self.lower[i] <= moved[i] <= self.upper[i]:
                return zero + math.nan
            return f(moved)

        ahead = at(1)
        if here is not None and np.isfinite(ahead).all():
            return (ahead - here) / h
        behind = at(-1)
        if np.isfinite(ahead - behind).all():
            return (ahead - behind) / (2 * h)
        if np.isfinite(ahead).all():
            return (4 * ahead - 3 * at(0) - at(2)) / (2 * h)
        return -(4 * behind - 3 * at(0) - at(-2)) / (2 * h)
