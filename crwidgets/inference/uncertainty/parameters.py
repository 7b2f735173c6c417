"""The parameters of a fit, and the coefficients of a regression, as quantities."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arguments import Array, Indices
from ...models.core.model import slots_of
from ...models.families.location_scale import line_jacobian, line_of
from ..estimation.maximum import Maximum
from ..likelihood.coordinates import cause_of, owner
from ..likelihood.effects import effects_of
from ..likelihood.lines import Lines
from . import derivatives
from .derivatives import Derivatives
from .quantities import Quantity


class Parameters(Quantity):
    """Some parameters that move in a fit, on the scales of their links. They are of one risk, or of none."""

    def __init__(self, maximum: Maximum, names: Sequence[str]) -> None:
        cause = cause_of(maximum.model, names[0])
        self.names, self.size, self.risks = list(names), len(names), None if cause is None else (cause,)
        self._fitted = maximum.model
        self._links = [maximum.problem.coordinates.links[name] for name in names]
        self._signs = np.sign([link.value(1.0) - link.value(0.0) for link in self._links])

    def linked(self, value: float, place: int = 0) -> float:
        """One parameter's value as the coordinate of its link, turned to rise with it."""
        return float(self._signs[place] * self._links[place].coordinate(value))

    def of_model(self, model: Any, which: Indices) -> Array:
        """The `linked` values."""
        slots = slots_of(model)
        return np.array([self.linked(slots[self.names[i]].value, i) for i in which])

    def of_lines(self, lines: Lines, which: Indices) -> Derivatives:
        """The link of a line's parameter differs from ±μ or ±ln σ only by a constant."""
        member = owner(self._fitted, self.names[0])
        own_names = [slots_of(self._fitted)[name].path[-1][0] for name in self.names]
        effects = line_jacobian(member)[[list(member.parameters).index(name) for name in own_names]]
        on_mu, on_sigma = np.sign(effects[which]).T
        mu, sigma = line_of(member)
        constant = self.of_model(self._fitted, which) - on_mu * mu - on_sigma * np.log(sigma)
        return _combination(lines, on_mu, on_sigma, constant)

    def natural(self, linked: Array, /) -> Array:
        """The parameters, within their domains."""
        pairs = zip(self._links, self._signs * linked, strict=True)
        return np.array([link.within(np.clip(u, link.floor, link.ceiling)) for link, u in pairs])

    def walls(self, place: int) -> tuple[float, float]:
        """Far beyond the parameter's usual span, if it has one."""
        link = self._links[place]
        estimate = link.coordinate(slots_of(self._fitted)[self.names[place]].value)
        low, high = sorted(self._signs[place] * np.array(link.walls(estimate, np.log(1000))))
        return low, high


class Coefficients(Quantity):
    """One risk's intercept and effects in a regression, and its ln σ unless the family fixes that.

    Args:
        maximum: The regression.
        cause: The risk.
        centre: What was taken from each covariate to standardise it.
        scale: What it was then divided by.

    Attributes:
        divisors: What turns each number into a coefficient of the covariate in its own unit.
    """

    units: Array

    def __init__(self, maximum: Maximum, cause: str, centre: Array, scale: Array) -> None:
        self.size, self.risks = len(centre) + len(maximum.model.risks[cause].parameters), (cause,)
        self._cause = cause
        self.units = np.eye(self.size, 1 + len(centre))
        self.units[0, 1:] = -centre / scale
        self.divisors: Array = np.r_[1.0, scale, 1.0][: self.size]
        self._is_sigma: Array = (np.arange(self.size) > len(centre)).astype(float)

    def of_model(self, model: Any, which: Indices) -> Array:
        """The effects are those of the standardised covariates."""
        mu, sigma = line_of(model.risks[self._cause])
        effects = effects_of(model)[model.causes.index(self._cause)]
        return np.asarray(self.units @ np.r_[mu, effects] + self._is_sigma * np.log(sigma))[which]

    def of_lines(self, lines: Lines, which: Indices) -> Derivatives:
        """An effect is the μ of a row of the design that has no intercept, less the origin."""
        on_sigma = self._is_sigma[which]
        constant = (1 - on_sigma) * (self.units[which, 0] - 1) * lines.origin
        return _combination(lines, 1.0 - on_sigma, on_sigma, constant)

    def natural(self, linked: Array, /) -> Array:
        """The coefficients."""
        return linked / self.divisors

    def walls(self, place: int) -> tuple[float, float]:
        """For ln σ, far beyond its usual span."""
        return (-15.0, 15.0) if self._is_sigma[place] else (-1e300, 1e300)


def _combination(lines: Lines, on_mu: Array, on_sigma: Array, constant: Array) -> Derivatives:
    """on_mu × μ + on_sigma × ln σ + constant, for a single risk."""
    total = derivatives.location(lines).times(on_mu).plus(derivatives.log_sigma(lines).times(on_sigma))
    return total._replace(value=total.value + constant)
