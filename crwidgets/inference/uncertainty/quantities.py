"""What a bound can be put on. Each quantity is a vector, on a scale that rises with it and has no ends."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arguments import Array, Indices, as_floats, as_times, listing, position
from ...data.causes import cause_index
from ...models.core.logs import X_LIMIT, log_H_at
from ...models.core.model import slots_of
from ...models.families.location_scale import line_jacobian, line_of
from ..estimation.maximum import Maximum
from ..likelihood.blocks import LineLikelihood
from ..likelihood.coordinates import owner
from ..likelihood.lines import Lines
from ..likelihood.samples import Samples
from . import derivatives
from .derivatives import Derivatives


class Quantity(ABC):
    """Some numbers that follow from a model. ``which`` picks among them, by place.

    Attributes:
        size: How many there are.
        cause: The one risk on which they depend, or None if they depend on the whole model.
        rises_with_risk: For a figure of a life, whether one more risk would raise it.
    """

    size: int
    cause: str | None
    rises_with_risk = False

    def of_each_risk(self, causes: Sequence[str]) -> list[Quantity]:
        """For a figure of the whole life, the same figure of each risk acting alone."""
        return []

    @abstractmethod
    def of_model(self, model: Any, which: Indices) -> Array:
        """Some of the numbers, for any model."""

    @abstractmethod
    def of_lines(self, lines: Lines, which: Indices) -> Derivatives:
        """One of the numbers for each of a batch of lines, which are those of ``cause`` if there is one."""

    @abstractmethod
    def natural(self, values: Array) -> Array:
        """All the numbers in their own units. ±∞ become the ends of their range."""

    @abstractmethod
    def walls(self, place: int) -> tuple[float, float]:
        """The values beyond which one of the numbers is as good as at an end of its range."""


class _OfLife(Quantity):
    """A figure of the whole life, or of one risk acting alone, at some times or probabilities."""

    def __init__(self, at: Array, cause: str | None) -> None:
        self.at, self.size, self.cause = at, len(at), cause

    def of_each_risk(self, causes: Sequence[str]) -> list[Quantity]:
        """None, if this is already the figure of one risk."""
        if self.cause is not None:
            return []
        return [type(self)(self.at, cause) for cause in causes]

    def _life(self, model: Any) -> Any:
        return model if self.cause is None else model.marginal(self.cause)


class _Time(_OfLife):
    """A life, in logs."""

    def natural(self, values: Array) -> Array:
        """The lives."""
        with np.errstate(over="ignore"):
            return np.exp(values)

    def walls(self, place: int) -> tuple[float, float]:
        """The range of a float."""
        return -X_LIMIT, X_LIMIT


class _Probability(_OfLife):
    """A probability p, as ln(−ln(1 − p))."""

    def natural(self, values: Array) -> Array:
        """The probabilities."""
        with np.errstate(over="ignore"):
            return -np.expm1(-np.exp(values))

    def walls(self, place: int) -> tuple[float, float]:
        """Where a float can no longer tell p from 0 or from 1."""
        return -X_LIMIT, 3.7


class Quantile(_Time):
    """The times by which given fractions have failed."""

    def of_model(self, model: Any, which: Indices) -> Array:
        """ln t, from the quantile function."""
        return np.asarray(np.log(self._life(model).quantile(self.at[which])))

    def of_lines(self, lines: Lines, which: Indices) -> Derivatives:
        """ln t, where ln H reaches the level of each fraction."""
        return derivatives.log_quantile(lines, log_H_at(self.at[which]))


class Mean(_Time):
    """The mean life."""

    def of_each_risk(self, causes: Sequence[str]) -> list[Quantity]:
        """None: the risks shorten the mean together, so its path does not branch."""
        return []

    def of_model(self, model: Any, which: Indices) -> Array:
        """ln of the mean."""
        return np.full(len(which), np.log(self._life(model).mean()))

    def of_lines(self, lines: Lines, which: Indices) -> Derivatives:
        """By quadrature."""
        return derivatives.log_mean(lines)


class Cdf(_Probability):
    """The fractions failed by given times."""

    rises_with_risk = True

    def of_model(self, model: Any, which: Indices) -> Array:
        """ln H."""
        return np.asarray(np.log(self._life(model).cumulative_hazard(self.at[which])))

    def of_lines(self, lines: Lines, which: Indices) -> Derivatives:
        """ln H."""
        return derivatives.log_H(lines, np.log(self.at[which]))


class Incidence(_Probability):
    """The fractions failed from one cause by given times, with all the causes acting."""

    def __init__(self, at: Array, of: str, causes: Sequence[str]) -> None:
        super().__init__(at, None)
        self._of = of
        self._is_open = np.array([[cause == of for cause in causes]])

    def of_each_risk(self, causes: Sequence[str]) -> list[Quantity]:
        """None: an incidence has no meaning for a risk alone."""
        return []

    def of_model(self, model: Any, which: Indices) -> Array:
        """From the incidence, or from its limit."""
        at = self.at[which]
        if np.isinf(at).all():
            return log_H_at(np.full(len(at), model.cause_probability(self._of)))
        return log_H_at(np.asarray(model.incidence(at, self._of)))

    def of_lines(self, lines: Lines, which: Indices) -> Derivatives:
        """The incidence is the likelihood of one unit that failed from this cause before that time."""
        time = np.minimum(self.at[which], 1e300)[:, None]
        unit = Samples((self._of,), np.zeros(time.shape, np.intp), time, np.ones(time.shape), lower=0 * time)
        likelihood = LineLikelihood(unit, self._is_open, lines.papers, lines.origin)
        found = likelihood(lines.theta, np.arange(len(which)))
        return derivatives.log_log(Derivatives(found.loglik, found.score, -found.information))


class Parameters(Quantity):
    """Some parameters that move in a fit, on the scales of their links. All are of ``cause``, if given."""

    def __init__(self, maximum: Maximum, names: Sequence[str], cause: str | None) -> None:
        self.names, self.size, self.cause = list(names), len(names), cause
        self._fitted = maximum.model
        self._links = [maximum.problem.scale.links[name] for name in names]
        self._signs = np.sign([link.value(1.0) - link.value(0.0) for link in self._links])

    def of_model(self, model: Any, which: Indices) -> Array:
        """The coordinates of their links, turned to rise with them."""
        slots = slots_of(model)
        coordinates = [self._links[i].coordinate(slots[self.names[i]].value) for i in which]
        return np.asarray(self._signs[which] * coordinates)

    def of_lines(self, lines: Lines, which: Indices) -> Derivatives:
        """The link of a line's parameter differs from ±μ or ±ln σ only by a constant."""
        member = owner(self._fitted, self.names[0])
        own_names = [slots_of(self._fitted)[name].path[-1][0] for name in self.names]
        effects = line_jacobian(member)[[list(member.parameters).index(name) for name in own_names]]
        on_mu, on_sigma = np.sign(effects[which]).T
        mu, sigma = line_of(member)
        constant = self.of_model(self._fitted, which) - on_mu * mu - on_sigma * np.log(sigma)
        first = derivatives.location(lines)
        second = derivatives.log_sigma(lines)
        value, gradient, hessian = (
            (on_mu * one.T + on_sigma * other.T).T for one, other in zip(first, second, strict=True)
        )
        return Derivatives(value + constant, gradient, hessian)

    def natural(self, values: Array) -> Array:
        """The parameters, within their domains."""
        pairs = zip(self._links, self._signs * values, strict=True)
        return np.array([link.within(np.clip(u, link.floor, link.ceiling)) for link, u in pairs])

    def walls(self, place: int) -> tuple[float, float]:
        """Far beyond the parameter's usual span, if it has one."""
        link = self._links[place]
        estimate = link.coordinate(slots_of(self._fitted)[self.names[place]].value)
        low, high = sorted(self._signs[place] * np.array(link.walls(estimate, np.log(1000))))
        return low, high


def named_quantity(model: Any, name: str, at: ArrayLike | None, cause: object) -> tuple[Quantity, Array]:
    """The quantity that `Fit.interval` is asked for, and ``at`` as an array."""
    position(name, ("cdf", "quantile", "mean", "incidence", "cause_probability"), "quantity")
    needs_at = name not in ("mean", "cause_probability")
    if needs_at and at is None:
        raise ValueError(f"quantity {name!r} needs argument at")
    if not needs_at and at is not None:
        raise ValueError(f"quantity {name!r} takes no argument at")
    points = np.array(np.inf) if at is None else as_times(at, "at")
    if name == "quantile":
        points = as_floats(points, "at", 0, 1)
    risk = None if cause is None else model.causes[cause_index(cause, model.causes)]
    if name in ("incidence", "cause_probability"):
        if risk is None:
            raise ValueError(f"quantity {name!r} needs a cause, one of {listing(model.causes)}")
        if len(model.causes) == 1:
            return Cdf(points.ravel(), None), points
        return Incidence(points.ravel(), risk, model.causes), points
    if risk is not None and not hasattr(model, "marginal"):
        raise ValueError(f"{type(model).__name__} has no margins, so {name!r} takes no cause")
    kinds: dict[str, type[Cdf | Quantile | Mean]] = {"cdf": Cdf, "quantile": Quantile, "mean": Mean}
    return kinds[name](points.ravel(), risk), points
