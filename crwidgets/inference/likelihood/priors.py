"""What is known of some parameters before the data, and what that adds to the log-likelihood.

A parameter with a prior has a coordinate of its own, on the prior's support. The estimate is the peak of the
posterior in those coordinates. So a very narrow prior fixes a parameter, and a very wide one frees it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arguments import Array, as_floats, normal_quantile
from ...checkpoints import cached_property
from ...models.core.model import source
from ...models.core.parameters import Parameter
from .coordinates import Coordinates
from .objective import Objective

#: The kinds that stand for a range: the central 95% of a lognormal, or of a normal if values may be negative.
_RANGES = ("range", "normal range")


@dataclass(frozen=True, eq=False)
class Belief:
    """The prior of one parameter.

    Attributes:
        family: One of `_RANGES`, the name of a distribution in scipy.stats, or a user's own distribution.
        arguments: The two ends of the range, or the distribution's arguments.
        keywords: Its keywords.
    """

    family: Any
    arguments: tuple[float, ...]
    keywords: Mapping[str, float] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        return Belief, (self.family, self.arguments, self.keywords)

    @cached_property
    def law(self) -> Any:
        """The frozen scipy distribution."""
        from scipy import stats  # slow to load, and only a prior needs it

        if self.family in _RANGES:
            low, high = np.log(self.arguments) if self.family == "range" else self.arguments
            centre, spread = (low + high) / 2, (high - low) / 2 / normal_quantile(0.95)
            return (
                stats.lognorm(spread, scale=math.exp(centre))
                if self.family == "range"
                else stats.norm(centre, spread)
            )
        family = getattr(stats, self.family, None) if isinstance(self.family, str) else self.family
        if not isinstance(family, stats.rv_continuous):
            raise ValueError(f"{self.family!r:.60} is not a continuous distribution of scipy.stats")
        return family(*self.arguments, **self.keywords)

    def support(self, declared: Parameter) -> tuple[float, float]:
        """The values that both the prior and the parameter allow."""
        low, high = self.law.support()
        return max(float(low), declared.lower), min(float(high), declared.upper)

    def quantiles(self, fractions: Any, declared: Parameter) -> Array:
        """The quantiles of the part of the prior that the parameter allows."""
        low, high = self.law.cdf(self.support(declared))
        return np.asarray(self.law.ppf(low + (high - low) * np.asarray(fractions)))

    def _code(self, prefix: str = "") -> str:
        arguments = [*map(source, self.arguments), *(f"{k}={source(v)}" for k, v in self.keywords.items())]
        if self.family in _RANGES:
            return f"({', '.join(arguments)})"
        name = f"scipy.stats.{self.family}" if isinstance(self.family, str) else "your_distribution"
        return f"{name}({', '.join(arguments)})"


Prior = Mapping[str, Belief]


def as_belief(given: Any, name: str, declared: Parameter) -> Belief:
    """Check one parameter's range or distribution."""
    what = f"the prior on {name!r}"
    belief = (
        given if isinstance(given, Belief) else _of_scipy(given, what) or _of_range(given, what, declared)
    )
    with np.errstate(all="ignore"):
        least, most = belief.law.cdf([declared.lower, declared.upper])
    if np.isnan(most - least):
        raise ValueError(f"scipy does not allow the parameters of {what}, {source(belief)}")
    if most - least < 0.01:
        raise ValueError(
            f"{what} lies outside the values that it can take, from {declared.lower:g} to {declared.upper:g}"
        )
    return belief


def _of_scipy(given: Any, what: str) -> Belief | None:
    from scipy import stats

    family = getattr(given, "dist", None)
    if not isinstance(family, stats.rv_continuous):
        return None
    if any(np.ndim(value) for value in (*given.args, *given.kwds.values())):
        raise ValueError(f"{what} must be one distribution, not an array of them")
    in_scipy = type(getattr(stats, str(family.name), None)) is type(family)
    keywords = {key: float(value) for key, value in given.kwds.items()}
    return Belief(family.name if in_scipy else family, tuple(map(float, given.args)), keywords)


def _of_range(given: Any, what: str, declared: Parameter) -> Belief:
    if not isinstance(given, tuple | list | np.ndarray) or np.shape(given) != (2,):
        raise ValueError(
            f"{what} must be a range such as (2, 4), or a frozen continuous distribution such as "
            f"scipy.stats.gamma(9, scale=0.3), not {given!r:.60}; for one known value, use fixed="
        )
    low, high = as_floats(given, what).tolist()
    if not low < high:
        remedy = "for one known value, use fixed=" if low == high else "this range is reversed"
        raise ValueError(f"{what} must run from low to high, not from {low:g} to {high:g}; {remedy}")
    is_signed = declared.lower < 0
    if math.isinf(high - low) or not (is_signed or low > 0):
        raise ValueError(
            f"{what} needs {'finite' if is_signed else 'finite and positive'} ends, not {given!r}"
        )
    return Belief(_RANGES[is_signed], (low, high))


def _own_values(prior: Prior, coordinates: Coordinates, values: Any) -> list[tuple[str, Any]]:
    """Each parameter that has a prior, with its values. Tied ones count once."""
    places = {coordinates.index.get(name, name): name for name in prior}
    return [(name, values[coordinates.names.index(name)]) for name in places.values()]


def penalty(prior: Prior, coordinates: Coordinates, points: Array) -> Array:
    """The log density of the priors on the scales of their links, at each row of points."""
    total = np.zeros(len(points))
    with np.errstate(all="ignore"):
        for name, own in _own_values(prior, coordinates, coordinates.values(points.T)):
            declared = coordinates.links[name].declared
            ends = [end for end in (declared.lower, declared.upper) if math.isfinite(end)]
            total += prior[name].law.logpdf(own) + sum(np.log(np.abs(own - end)) for end in ends)
    return np.where(np.isfinite(total), total, -np.inf)


def log_density(prior: Prior, coordinates: Coordinates, points: Array) -> Array:
    """The log density of the whole prior in z, less a constant.

    A parameter without a prior is flat: in its log if it may be any positive number, and else in itself.
    """
    rows = [coordinates.names.index(name) for name in coordinates.leaders]
    with np.errstate(all="ignore"):
        moved = coordinates.values(points.T[:, :, None] + 1e-12j * np.eye(len(rows))[:, None])
        values, jacobian = moved[:, :, 0].real, moved[rows].imag.swapaxes(0, 1) * 1e12
        total = np.linalg.slogdet(np.nan_to_num(jacobian, posinf=0, neginf=0))[1]
        for name, own in _own_values(prior, coordinates, values):
            total += prior[name].law.logpdf(own)
        for name, row in zip(coordinates.leaders, rows, strict=True):
            declared = coordinates.links[name].declared
            is_positive = (declared.lower, declared.upper, declared.includes_lower) == (0, math.inf, False)
            total -= np.log(values[row]) if is_positive and name not in prior else 0
    return np.where(np.isfinite(total), total, -np.inf)


def linked_width(belief: Belief, coordinates: Coordinates, name: str) -> float:
    """The width of a prior's central 95% on the scale of its parameter's link."""
    link = coordinates.links[name]
    low, high = map(link.coordinate, belief.quantiles([0.025, 0.975], link.declared))
    return abs(high - low)


def penalised(objective: Objective, prior: Prior, coordinates: Coordinates) -> Objective:
    """A log-likelihood plus the `penalty`, whose derivatives are differences on each prior's own scale."""
    steps = np.full(len(coordinates.leaders), 1e-3)
    for name in prior.keys() & coordinates.index.keys():
        steps[coordinates.index[name]] *= min(linked_width(prior[name], coordinates, name), 1)
    stencil = np.vstack([0 * steps, np.diag(steps), -np.diag(steps)])

    def around(z: Array) -> tuple[float, Array, Array]:
        (here,), ahead, behind = np.split(penalty(prior, coordinates, z + stencil), [1, 1 + len(z)])
        return here, (ahead - behind) / (2 * steps), np.diag((2 * here - ahead - behind) / steps**2)

    def score(z: Array) -> tuple[float, Array]:
        assert objective.score is not None
        (loglik, gradient), (added, slope, _) = objective.score(z), around(z)
        return loglik + added, gradient + slope

    curvature = objective.curvature
    return Objective(
        lambda z: objective.value(z) + penalty(prior, coordinates, z[None])[0],
        objective.lower,
        objective.upper,
        objective.events,
        score if objective.score else None,
        (lambda z: curvature(z) + around(z)[2]) if curvature else None,
    )
