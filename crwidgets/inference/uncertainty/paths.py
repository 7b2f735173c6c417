"""The profile path of a quantity: for each of its values, the most likely model that has that value.

A model that maximises ℓ − stiffness (g − aim)² / 2 is the most likely one for its own value of g, whatever
the aim and the stiffness. So moving the aim traces the path, by maximisations that have no constraint.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ...arguments import Array, Indices
from ...checkpoints import cached_property
from ..estimation.maximum import Maximum
from ..estimation.near_peak import NearPeak
from ..estimation.newton import newton
from ..estimation.quasi_newton import maximise
from ..likelihood.linear_form import LinearForm
from ..likelihood.lines import Lines
from ..likelihood.objective import Objective
from ..likelihood.quadratic import Quadratic
from ..likelihood.samples import Samples
from .derivatives import Derivatives, outer
from .quantities import Quantity
from .wald import row_differences, standard_errors

#: Beyond this many rows, the likelihood of lines is taken on this many bins.
MOST_EXACT_ROWS, _BINS = 5000, 128
#: The numbers whose exact derivatives are found at once.
_NUMBERS = 1000

#: Maps points to each row's log-likelihood, (points, rows), and to its gradient, (points, rows, p).
RowScores = Callable[[Array], tuple[Array, Array]]


class Points(NamedTuple):
    """Points on the paths of some of a quantity's numbers.

    Attributes:
        z: The models, of shape (points, p).
        drop: How far the log-likelihood lies below its maximum.
        value: The number there.
        gradient: Its gradient.
        information: Minus the Hessian of what was maximised; NaN unless the point is an interior peak.
    """

    z: Array
    drop: Array
    value: Array
    gradient: Array
    information: Array


class Path(ABC):
    """A quantity and a likelihood as functions of the same coordinates z.

    Attributes:
        centre: The coordinates of the estimate.
    """

    centre: Array

    def __init__(self, maximum: Maximum, quantity: Quantity) -> None:
        self.maximum, self.quantity = maximum, quantity

    @cached_property
    def information(self) -> Array:
        """The observed information at the estimate; NaN unless that is an interior peak."""
        return self._information()

    @abstractmethod
    def _information(self) -> Array: ...

    @abstractmethod
    def solve(self, which: Indices, aim: Array, stiffness: Array, start: Array) -> Points:
        """The point to which each aim draws one of the quantity's numbers."""

    @abstractmethod
    def row_scores(self, sample: Samples) -> RowScores:
        """The likelihood of one unit of each of these rows, as a function of the coordinates."""


class Unsettled(Exception):
    """Newton's method could not follow a path, which the general maximiser then has to."""


class LinePath(Path):
    """The path for lines, by Newton's method on all the points at once.

    If it may be ``rough``, or the data are large, a few of the intervals stand for all.
    """

    def __init__(self, maximum: Maximum, quantity: Quantity, form: LinearForm, rough: bool = False) -> None:
        super().__init__(maximum, quantity)
        bins = _BINS if len(maximum.problem.rows) > MOST_EXACT_ROWS else 0
        thin = rough or bins > 0
        self._loglik = maximum.remembered(("near the peak", thin), lambda: NearPeak(maximum, bins, thin))
        self._form, self.centre, self._peak = form, self._loglik.centre, self._loglik.peak
        self._reach = form.reach @ np.abs(form.basis)
        own = np.arange(len(form.papers))
        if quantity.risks is not None:
            own = np.flatnonzero([cause in quantity.risks for cause in maximum.model.causes])
        self._papers = [form.papers[j] for j in own]
        # The offset is one more column of the basis, whose coordinate is always 1.
        affine = np.column_stack([form.basis, form.offset])
        self._affine = affine.reshape(len(form.papers), form.width, -1)[own]

    def _information(self) -> Array:
        return np.asarray(self._peak.information[0])

    def derivatives(self, z: Array, which: Indices) -> Derivatives:
        """One of the quantity's numbers at each point."""
        affine = self._affine[:, :2]
        if self.quantity.units is not None:  # A unit's own a is the intercept plus its effects.
            levels = np.einsum("nc,rcp->nrp", self.quantity.units[which], np.delete(self._affine, 1, axis=1))
            affine = np.stack([levels, np.broadcast_to(affine[:, 1], levels.shape)], axis=2)
        affine = affine.reshape(-1, 2 * len(self._papers), len(self.centre) + 1)
        basis = affine[:, :, :-1]
        theta = affine[:, :, -1] + (basis @ z[:, :, None])[:, :, 0]
        value, gradient, hessian = self.quantity.of_lines(
            Lines(self._papers, self._form.origin, theta), which
        )
        return Derivatives(value, (gradient[:, None] @ basis)[:, 0], basis.swapaxes(1, 2) @ hessian @ basis)

    def delta(self, which: Indices) -> tuple[Array, Array]:
        """Some of the numbers at the estimate, and their standard errors from exact derivatives."""
        values, errors = np.zeros((2, len(which)))
        for start in range(0, len(which), _NUMBERS):
            some = slice(start, start + _NUMBERS)
            at = self.derivatives(np.tile(self.centre, (len(which[some]), 1)), which[some])
            values[some], errors[some] = at.value, standard_errors(at.gradient, self.information)
        return values, errors

    def row_scores(self, sample: Samples) -> RowScores:
        """With exact gradients."""
        return self.maximum.problem.linear_likelihood(sample).row_scores

    def solve(self, which: Indices, aim: Array, stiffness: Array, start: Array) -> Points:
        """Raises `Unsettled` if an ascent ends on a slope."""

        def drawn(z: Array, rows: Indices) -> Quadratic:
            at = self._loglik(z, rows)
            # A slope below 0 has no likelihood, and no quantity either.
            possible = np.where(np.isfinite(at.loglik)[:, None], z, self.centre)
            g = self.derivatives(possible, which[rows])
            miss, k = g.value - aim[rows], stiffness[rows]
            bend = outer(g.gradient, g.gradient) + miss[:, None, None] * g.hessian
            return Quadratic(
                at.loglik - k * miss**2 / 2,
                at.score - (k * miss)[:, None] * g.gradient,
                at.information + k[:, None, None] * bend,
            )

        found = newton(drawn, start, self._reach, most_steps=150)
        if not found.levelled.all():
            raise Unsettled
        g = self.derivatives(found.theta, which)
        loglik = found.loglik + stiffness * (g.value - aim) ** 2 / 2
        information = np.where(found.converged[:, None, None], found.information, np.nan)
        return Points(found.theta, self._peak.loglik - loglik, g.value, g.gradient, information)


class ModelPath(Path):
    """The path for any model, by the general maximiser, a point at a time."""

    def __init__(self, maximum: Maximum, quantity: Quantity) -> None:
        super().__init__(maximum, quantity)
        self._coordinates = maximum.problem.coordinates_around(maximum.model)
        self._objective = maximum.problem.objective(coordinates=self._coordinates)
        self.centre = self._coordinates.estimate(maximum.model.parameters)
        self._lower = np.minimum(self._coordinates.lower, self.centre)
        self._upper = np.maximum(self._coordinates.upper, self.centre)

    def _information(self) -> Array:
        if self.maximum.findings.flat or not self._is_inside(self.centre):
            return np.full((len(self.centre),) * 2, np.nan)
        return self._objective.precise_information(self.centre)

    def _is_inside(self, z: Array) -> bool:
        return bool(((z > self._lower) & (z < self._upper)).all())

    def _model(self, z: Array) -> Any:
        return self._coordinates.model(np.clip(z, self._lower, self._upper))

    def value(self, z: Array, i: int) -> float:
        """One of the quantity's numbers; NaN where there is no model."""
        try:
            return float(self.quantity.of_model(self._model(z), np.array([i]))[0])
        except (ValueError, ArithmeticError):
            return math.nan

    def gradient(self, z: Array, i: int) -> Array:
        """Its gradient, by differences."""
        steps = 1e-5 * np.eye(len(z))
        return np.array([(self.value(z + step, i) - self.value(z - step, i)) / 2e-5 for step in steps])

    def finite_start(self, i: int) -> Array | None:
        """A likely model around which a number is finite, although it is not around the estimate."""
        errors = 1 / np.sqrt(np.maximum(self._objective.information(self.centre).diagonal(), 1.0))
        for distance in (0.5, 1, 2, 4, 8, 16):
            for move in np.vstack([np.diag(errors), -np.diag(errors)]):
                z = np.clip(self.centre + distance * move, self._lower, self._upper)
                finite = math.isfinite(self.value(z, i)) and math.isfinite(self._objective.value(z))
                if finite and np.isfinite(self.gradient(z, i)).all():
                    return np.asarray(z)
        return None

    def solve(self, which: Indices, aim: Array, stiffness: Array, start: Array) -> Points:
        """An ascent that ends on a slope or at a wall gives a point with no information."""
        found = map(self._solve_one, which, aim, stiffness, start)
        return Points(*map(np.array, zip(*found, strict=True)))

    def _solve_one(self, i: int, aim: float, stiffness: float, start: Array) -> tuple[Any, ...]:
        def drawn(z: Array) -> float:
            found = self._objective.value(z) - stiffness * (self.value(z, i) - aim) ** 2 / 2
            return float(found) if math.isfinite(found) else -math.inf

        objective = Objective(drawn, self._lower, self._upper, self._objective.events)
        _, z, _, information = maximise(objective, start, rounds=75)
        if information is None or not self._is_inside(z):
            information = np.full((len(z), len(z)), np.nan)
        drop = self.maximum.loglik - self._objective.value(z)
        return z, drop, self.value(z, i), self.gradient(z, i), information

    def row_scores(self, sample: Samples) -> RowScores:
        """With gradients by differences; NaN where there is no model."""
        likelihood = self.maximum.problem.likelihood(sample)
        steps = np.diag(1e-3 / np.sqrt(np.maximum(self.information.diagonal(), 1.0)))

        def at(points: Array) -> tuple[Array, Array]:
            values = np.full((len(points), sample.time.size), np.nan)
            scores = np.full((*values.shape, len(steps)), np.nan)
            for i, z in enumerate(points):
                with suppress(ValueError, ArithmeticError):
                    scores[i] = row_differences(likelihood, self._coordinates, z, steps)
                    values[i] = likelihood.by_row(self._coordinates.model(z))
            return values, scores

        return at
