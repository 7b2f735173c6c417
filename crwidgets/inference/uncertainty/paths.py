"""The profile path of a quantity: for each of its values, the most likely model that has that value.

A model that maximises ℓ − stiffness (g − aim)² / 2 is the most likely one for its own value of g, whatever
the aim and the stiffness. So moving the aim traces the path, by maximisations that have no constraint.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...arguments import Array, Indices
from ...data.lifedata import LifeData
from ...models.core.lifetime import hazards_at
from ...models.core.model import slots_of
from ...models.risks.competing import CompetingRisks
from ..estimation.maximum import Maximum
from ..estimation.newton import Quadratic, newton, restricted
from ..estimation.quasi_newton import maximise
from ..likelihood.blocks import LineLikelihood
from ..likelihood.linear import LineModel
from ..likelihood.lines import Lines
from ..likelihood.objective import LogLikelihood
from .derivatives import Derivatives, outer
from .quantities import Quantity

#: Beyond this many rows, the likelihood of lines is taken on bins, if they keep its curvature this closely.
MOST_EXACT_ROWS = 5000
_FAITHFUL = 1e-3


class Points(NamedTuple):
    """Points on the paths of some of a quantity's numbers.

    Attributes:
        coordinates: The models, of shape (points, p).
        drop: How far the log-likelihood lies below its maximum.
        value: The number there.
        gradient: Its gradient.
        information: Minus the Hessian of what was maximised; NaN unless the point is an interior peak.
    """

    coordinates: Array
    drop: Array
    value: Array
    gradient: Array
    information: Array


class Path(ABC):
    """A quantity and a likelihood as functions of the coordinates that matter to the quantity.

    Attributes:
        centre: The coordinates of the estimate.
        causes: The places of the causes whose hazards the coordinates move.
    """

    centre: Array
    causes: Indices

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
    def hazards(self, coordinates: Array, log_time: Array) -> tuple[Array, Array]:
        """H, of shape (models, times), and t h for each of `causes`: (causes, models, times)."""


class Unsettled(Exception):
    """Newton's method could not follow a path, which the general maximiser then has to."""


class LinePath(Path):
    """The path for lines, by Newton's method on all the points at once."""

    def __init__(self, maximum: Maximum, quantity: Quantity, lines: LineModel) -> None:
        super().__init__(maximum, quantity)
        likelihood = maximum.remembered("likelihood of the paths", lambda: _quick_likelihood(maximum, lines))
        causes = maximum.model.causes
        self.causes = np.arange(len(lines.papers))
        #: The place of the quantity's own risk among those that move.
        self._own = slice(0, len(lines.papers))
        if quantity.cause is not None:
            j = causes.index(quantity.cause)
            self._own = slice(j, j + 1)
            if stands_alone(maximum, quantity.cause):
                likelihood, self.causes, self._own = likelihood.factor(j), np.array([j]), slice(0, 1)
        coefficients = (2 * self.causes[:, None] + np.arange(2)).ravel()
        basis = lines.basis[coefficients]
        self._offset, self._basis = lines.offset[coefficients], basis[:, basis.any(axis=0)]
        self._papers, self._origin = likelihood.papers, lines.origin
        self._reach = lines.reach[coefficients] @ np.abs(self._basis)
        self._loglik = restricted(likelihood, self._offset, self._basis)
        theta = lines.theta_of(maximum.model)[coefficients]
        self.centre = np.linalg.lstsq(self._basis, theta - self._offset)[0]
        self._peak = self._loglik(self.centre[None], np.arange(1))

    def _information(self) -> Array:
        return np.asarray(self._peak.information[0])

    def derivatives(self, coordinates: Array, which: Indices) -> Derivatives:
        """One of the quantity's numbers at each point."""
        span = slice(2 * self._own.start, 2 * self._own.stop)
        basis = self._basis[span]
        lines = Lines(self._papers[self._own], self._origin, self._offset[span] + coordinates @ basis.T)
        value, gradient, hessian = self.quantity.of_lines(lines, which)
        return Derivatives(value, gradient @ basis, basis.T @ hessian @ basis)

    def solve(self, which: Indices, aim: Array, stiffness: Array, start: Array) -> Points:
        """Raises `Unsettled` if an ascent ends on a slope."""

        def drawn(coordinates: Array, rows: Indices) -> Quadratic:
            at = self._loglik(coordinates, rows)
            # The tilt keeps the peak of a binned likelihood at the estimate.
            tilt = self._peak.score[0]
            # A slope below 0 has no likelihood, and no quantity either.
            possible = np.where(np.isfinite(at.loglik)[:, None], coordinates, self.centre)
            g = self.derivatives(possible, which[rows])
            miss, k = g.value - aim[rows], stiffness[rows]
            bend = outer(g.gradient, g.gradient) + miss[:, None, None] * g.hessian
            return Quadratic(
                at.loglik - (coordinates - self.centre) @ tilt - k * miss**2 / 2,
                at.score - tilt - (k * miss)[:, None] * g.gradient,
                at.information + k[:, None, None] * bend,
            )

        found = newton(drawn, start, self._reach, most_steps=150)
        if not found.levelled.all():
            raise Unsettled
        g = self.derivatives(found.theta, which)
        loglik = found.loglik + stiffness * (g.value - aim) ** 2 / 2
        information = np.where(found.converged[:, None, None], found.information, np.nan)
        return Points(found.theta, self._peak.loglik - loglik, g.value, g.gradient, information)

    def hazards(self, coordinates: Array, log_time: Array) -> tuple[Array, Array]:
        """Of the risks that move."""
        lines = Lines(self._papers, self._origin, self._offset + coordinates @ self._basis.T)
        at = [paper.hazard(z) for paper, z in zip(self._papers, lines.heights(log_time), strict=True)]
        rates = np.array([risk.h for risk in at]) * lines.theta.T[1::2, :, None]
        return np.sum([risk.H for risk in at], axis=0), rates


def _quick_likelihood(maximum: Maximum, lines: LineModel) -> LineLikelihood:
    """The likelihood itself, or a faithful one on bins if the rows are very many."""
    exact = maximum.problem.line_likelihood
    if len(maximum.data) <= MOST_EXACT_ROWS:
        return exact
    binned, theta = exact.coarse(), lines.theta_of(maximum.model)[None]
    true, rough = (likelihood(theta, np.arange(1)).information[0] for likelihood in (exact, binned))
    sizes = np.sqrt(np.abs(true.diagonal()))
    if (np.abs(rough - true) <= _FAITHFUL * np.outer(sizes, sizes)).all():
        return binned
    return exact


class ModelPath(Path):
    """The path for any model, by the general maximiser, a point at a time."""

    def __init__(self, maximum: Maximum, quantity: Quantity) -> None:
        super().__init__(maximum, quantity)
        problem, model = maximum.problem, maximum.model
        self.causes = np.arange(len(model.causes))
        held = {}
        if quantity.cause is not None and stands_alone(maximum, quantity.cause):
            others = (name for name in problem.scale.names if cause_of(model, name) != quantity.cause)
            held = {name: model.parameters[name] for name in others}
        self._scale = problem.holding(model, held)
        self._objective = problem.objective(self._scale)
        self.centre = self._scale.estimate(model.parameters)
        self._lower = np.minimum(self._scale.lower, self.centre)
        self._upper = np.maximum(self._scale.upper, self.centre)

    def _information(self) -> Array:
        if self.maximum.findings.flat or not self._is_inside(self.centre):
            return np.full((len(self.centre),) * 2, np.nan)
        return self._objective.precise_information(self.centre)

    def _is_inside(self, z: Array) -> bool:
        return bool(((z > self._lower) & (z < self._upper)).all())

    def _model(self, z: Array) -> Any:
        return self._scale.model(np.clip(z, self._lower, self._upper))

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

        objective = LogLikelihood(drawn, self._lower, self._upper, self._objective.events)
        _, z, _, information = maximise(objective, start, rounds=75)
        if information is None or not self._is_inside(z):
            information = np.full((len(z), len(z)), np.nan)
        drop = self.maximum.loglik - self._objective.value(z)
        return z, drop, self.value(z, i), self.gradient(z, i), information

    def hazards(self, coordinates: Array, log_time: Array) -> tuple[Array, Array]:
        """Of the whole model; NaN where there is none."""
        H = np.full((len(coordinates), len(log_time)), np.nan)
        rates = np.full((len(self.causes), *H.shape), np.nan)
        for row, z in enumerate(coordinates):
            try:
                at = hazards_at(self._scale.model(z), log_time)
            except (ValueError, ArithmeticError):
                continue
            H[row], rates[:, row] = at.H, np.exp(at.log_rates)
        return H, rates


def stands_alone(maximum: Maximum, cause: str) -> bool:
    """Whether one risk has a factor of the likelihood to itself, so that the others need not move."""
    problem, model = maximum.problem, maximum.model
    if type(model) is not CompetingRisks or model.copula is not None:
        return False
    if not isinstance(problem.data, LifeData) or problem.data.lower is not None:
        return False
    tied = any(cause_of(model, name) == cause for group in problem.tied for name in group)
    return not tied and problem.known.sum() == problem.events


def cause_of(model: Any, name: str) -> str | None:
    """The competing risk to which a parameter belongs, if it belongs to one."""
    field, key = slots_of(model)[name].path[0]
    if isinstance(model, CompetingRisks) and field == "risks":
        return str(key)
    return None
