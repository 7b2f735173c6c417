"""Parameters whose fitting coordinate depends on the model that holds them, and not only on their domain."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...models.core.parameters import Parameter
from ...models.families import Gamma, ModifiedWeibull
from ...models.families.location_scale import LogLocationScale
from ...models.processes.brownian import BrownianPassage
from ...models.risks.gumbel_exponential import GumbelExponential

Known = Mapping[str, Any]


class Coupling(NamedTuple):
    """A parameter from its coordinate and the other parameters, and back. Finite limits are attainable."""

    value: Callable[[Any, Known], Any]
    coordinate: Callable[[Known], float]
    floor: float = -math.inf
    ceiling: float = math.inf


def level(part: object, name: str, own: str, x: float, latent: bool) -> Coupling | None:
    """A family's level at the log time ``x``, amid the data, where it hardly depends on the shape.

    With ``latent``, a line keeps its location: the way to a spike is then straight, and soon seen.
    """
    prefix = name.removesuffix(own)
    beta, shape, sigma = prefix + "beta", prefix + "shape", prefix + "sigma"
    match part, own:
        case ModifiedWeibull(), "alpha":
            return Coupling(lambda z, v: np.exp(z - v[beta] * x), lambda v: math.log(v[name]) + v[beta] * x)
        case Gamma(), "scale":  # The mean, unlike the scale, hardly depends on the shape.
            return Coupling(lambda z, v: np.exp(z + x) / v[shape], lambda v: math.log(v[name] * v[shape]) - x)
        case LogLocationScale(), "scale" if not latent:
            return Coupling(
                lambda z, v: np.exp(x - z / v[shape]), lambda v: (x - math.log(v[name])) * v[shape]
            )
        case LogLocationScale(), "mu" if not latent:
            return Coupling(lambda z, v: x - z * v[sigma], lambda v: (x - v[name]) / v[sigma])
    return None


def angle(part: object, name: str, own: str, declared: Parameter) -> Coupling | None:
    """A correlation as the sine of an angle.

    As ρ nears 1, two risks can explain the same data if their differences shrink like √(1 − ρ²). That ridge
    bends sharply in ρ, and is nearly straight in the angle.
    """
    if not (isinstance(part, BrownianPassage) and own == "correlation"):
        return None
    floor, ceiling = math.asin(declared.lower), math.asin(declared.upper)
    return Coupling(lambda z, v: np.sin(z), lambda v: math.asin(v[name]), floor, ceiling)


def joint_limit(part: object, name: str, own: str, free: Collection[str], given: Known) -> Coupling | None:
    """Turns nu ≤ rate1 × rate2, where estimates often lie, into a bound on one coordinate."""
    if not isinstance(part, GumbelExponential):
        return None
    prefix = name.removesuffix(own)
    first, second, nu = prefix + "rate1", prefix + "rate2", prefix + "nu"
    if name == nu:
        return Coupling(
            lambda z, v: z * v[first] * v[second], lambda v: v[nu] / v[first] / v[second], 0.0, 1.0
        )
    # With nu fixed, the bound falls on the last rate that is free.
    if nu in free or not given[nu] or (name == first and second in free):
        return None
    other = first if name == second else second
    return Coupling(
        lambda z, v: np.exp(z) * v[nu] / v[other], lambda v: math.log(v[name] * v[other] / given[nu]), 0.0
    )
