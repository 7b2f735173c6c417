"""The models around a fit: how much less likely each is, and how far one Weibull would be from it.

A model is a point u, in standard errors from the estimate, so that its deviance is about |u|².
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arguments import Array
from ...checkpoints import cached_property
from ...models.core.lifetime import Lifetime, hazards_at
from ...models.core.logs import log_sum
from ..estimation.maximum import Maximum
from ..uncertainty.derivatives import log_mean
from ..uncertainty.wald import normal_of
from .designs import Design
from .limit import LOG_H, QUANTITIES, log_lives

#: With this many failures known to be of each cause, the deviance is taken to be |u|².
_MANY = 300
#: The step of a difference in u.
STEP = 1e-3


class Neighbours(ABC):
    """The models of the same kind as a fitted one.

    Attributes:
        root: Its columns are the moves in the model's own coordinates for a unit of each u.
    """

    root: Array

    def __init__(self, maximum: Maximum, design: Design) -> None:
        self.maximum, self.design = maximum, design

    @abstractmethod
    def model(self, u: Array) -> Any:
        """The model at one point; a `ValueError` if there is none."""

    def models(self, u: Array) -> list[Any]:
        """The models at some points, with None where there is none."""
        found = []
        for point in u:
            try:
                found.append(self.model(point))
            except ValueError:
                found.append(None)
        return found

    @abstractmethod
    def log_errors(self, u: Array) -> Array:
        """ln(pooled life / true life) at points of shape (models, size), as (models, 4); NaN if unknown."""

    @abstractmethod
    def log_errors_of(self, models: Sequence[Lifetime]) -> Array:
        """`log_errors` for some models of this kind."""

    @abstractmethod
    def _loglik(self, u: Array) -> tuple[float, Array]:
        """The log-likelihood, which may be a coarse one, and its gradient in u."""

    def deviance(self, u: Array) -> tuple[float, Array]:
        """Twice the loss in log-likelihood at one point, and its gradient."""
        if self._is_quadratic:
            return float(u @ u), 2 * u
        loglik, score = self._loglik(u)
        if not np.isfinite(loglik + score.sum()):
            return 1e6 * (1 + float(u @ u)), 2e6 * u
        top, tilt = self._top
        return 2 * (top + float(tilt @ u) - loglik), 2 * (tilt - score)

    @cached_property
    def _is_quadratic(self) -> bool:
        return bool(self.maximum.problem.known.min() >= _MANY)

    @cached_property
    def _top(self) -> tuple[float, Array]:
        """The log-likelihood at the estimate, and the small slope that a coarse one has there."""
        return self._loglik(np.zeros(len(self.root)))


def neighbours_of(maximum: Maximum, design: Design) -> Neighbours:
    """The neighbours of a fit, as arrays if its risks are lines."""
    if maximum.problem.form is None:
        return _AnyModels(maximum, design)
    return _LineModels(maximum, design)


class _LineModels(Neighbours):
    """Independent lines. The slopes move on a log scale, so that they stay positive."""

    def __init__(self, maximum: Maximum, design: Design) -> None:
        super().__init__(maximum, design)
        self._likelihood = maximum.problem.linear_likelihood(maximum.problem.coarse)
        self._form = form = self._likelihood.form
        self._centre = form.phi_of(form.theta_of(maximum.model))
        self.root = _inverse_root(self._likelihood(self._centre[None], np.arange(1)).information[0])

    def _phi(self, u: Array) -> Array:
        move = u @ self.root.T
        slopes = self._centre * np.exp(np.clip(move / self._centre, -20, 20))
        return np.asarray(np.where(self._form.is_slope, slopes, self._centre + move))

    def model(self, u: Array) -> Any:
        return self._form.model_at(self._form.theta_at(self._phi(u)))

    def log_errors(self, u: Array) -> Array:
        return self._at(self._form.theta_at(self._phi(u)))

    def log_errors_of(self, models: Sequence[Lifetime]) -> Array:
        return self._at(np.array([self._form.theta_of(model) for model in models]))

    def _at(self, theta: Array) -> Array:
        lines, x = self._form.lines(theta), self.design.x
        pooled = self.design.pooled_lives(log_sum(lines.log_H(x)), log_sum(lines.log_rates(x)))
        return np.asarray(
            pooled - np.column_stack([lines.log_times(LOG_H), log_mean(lines, rough=True).value])
        )

    def _loglik(self, u: Array) -> tuple[float, Array]:
        phi = self._phi(u)
        at = self._likelihood(phi[None], np.arange(1))
        stretch = np.where(self._form.is_slope, phi / self._centre, 1.0)
        return float(at.loglik[0]), (at.score[0] * stretch) @ self.root


class _AnyModels(Neighbours):
    """Any lifetime, in its coordinates, one model at a time. An estimate on a boundary may leave it."""

    def __init__(self, maximum: Maximum, design: Design) -> None:
        super().__init__(maximum, design)
        problem, z = maximum.problem, maximum.z
        self._objective = problem.objective(problem.coarse)
        self._on_boundary = problem.coordinates.boundary(z)
        self.root = np.zeros((len(z), 0))
        if len(z):
            inward = [self._inward(i) for i in self._on_boundary]
            self.root = np.column_stack([normal_of(maximum).ridges, normal_of(maximum).root, *inward])

    def _inward(self, coordinate: int) -> Array:
        """A move off the boundary that loses about half a unit of log-likelihood."""
        z, coordinates = self.maximum.z, self.maximum.problem.coordinates
        move = np.eye(len(z))[coordinate]
        if coordinates.upper[coordinate] - z[coordinate] < z[coordinate] - coordinates.lower[coordinate]:
            move = -move
        top = self._objective.value(z)
        for _ in range(20):
            if top - self._objective.value(self._within(z + move)) < 1:
                break
            move = move / 2
        return np.asarray(move)

    def _within(self, z: Array) -> Array:
        coordinates = self.maximum.problem.coordinates
        return np.clip(
            z, np.minimum(coordinates.lower, self.maximum.z), np.maximum(coordinates.upper, self.maximum.z)
        )

    def _z(self, u: Array) -> Array:
        return self._within(self.maximum.z + self.root @ u)

    def model(self, u: Array) -> Any:
        return self.maximum.problem.coordinates.model(self._z(u))

    def log_errors(self, u: Array) -> Array:
        models = self.models(u)
        exists = [model is not None for model in models]
        errors = np.full((len(u), len(QUANTITIES)), np.nan)
        if any(exists):
            errors[exists] = self.log_errors_of([model for model in models if model is not None])
        return errors

    def log_errors_of(self, models: Sequence[Lifetime]) -> Array:
        hazards = [hazards_at(model, self.design.x) for model in models]
        log_H = np.array([at.log_H for at in hazards])
        log_rate = np.array([at.log_rate for at in hazards])
        true: Array = np.array([log_lives(model) for model in models])
        return self.design.pooled_lives(log_H, log_rate) - true

    def _loglik(self, u: Array) -> tuple[float, Array]:
        ahead = np.array([self._objective.value(self._z(u + step)) for step in STEP * np.eye(len(u))])
        here = self._objective.value(self._z(u))
        return here, (ahead - here) / STEP

    @cached_property
    def _is_quadratic(self) -> bool:
        problem = self.maximum.problem
        return bool(problem.known.min() >= _MANY and not self._on_boundary and not problem.latent)

    @cached_property
    def _top(self) -> tuple[float, Array]:
        top, tilt = self._loglik(np.zeros(len(self.root)))
        tilt[len(tilt) - len(self._on_boundary) :] = 0  # The slope at a boundary is real.
        return top, tilt


def _inverse_root(information: Array) -> Array:
    """A square root of the covariance."""
    sizes = np.sqrt(np.abs(information.diagonal())) + 1e-150
    values, vectors = np.linalg.eigh(information / np.outer(sizes, sizes))
    return np.asarray(vectors / sizes[:, None] / np.sqrt(np.maximum(np.abs(values), 1e-12)))
