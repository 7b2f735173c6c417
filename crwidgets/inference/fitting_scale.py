"""The coordinates in which a model is fitted, derived from the declarations of its parameters."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..arguments import Array
from ..models.families import LogLocationScale, ModifiedWeibull
from ..models.model import Model, Path
from ..models.parameters import Parameter

#: How far a coordinate with no natural limit may go: nearly the range of a float.
_FAR = 600.0


class Link:
    """Maps one parameter's domain to a line on which a step of 1 is a large but sensible change.

    An open limit moves to infinity. A closed one stays within reach, at ``floor`` or ``ceiling``.
    """

    def __init__(self, declared: Parameter, log_unit: float) -> None:
        self.declared = declared
        a, b = declared.lower, declared.upper
        closed = (declared.includes_lower and a > -math.inf, declared.includes_upper and b < math.inf)
        if declared.simplex:
            closed = (False, False)
        self._unit = math.exp(min(max(declared.time_power * log_unit, -_FAR), _FAR))
        self._origin, self._sign = (b, -1) if a == -math.inf else (a, 1)
        self.floor, self.ceiling = -math.inf, math.inf
        if a == -math.inf and b == math.inf:
            self._kind, self._origin, self._sign = "linear", 0.0, 1
        elif b - a == math.inf:
            self._kind = "log1p" if any(closed) else "log"
        else:
            self._kind, self._unit = ("logit", "saturating", "linear")[sum(closed)], b - a
            self._origin, self._sign = (b, -1) if closed == (False, True) else (a, 1)
        if any(closed):
            self.floor, self.ceiling = 0.0, 1.0 if all(closed) else math.inf

    def value(self, u: Any) -> Any:
        """The parameter at ``u``, which may be an array, and complex."""
        match self._kind:
            case "log":
                u = np.exp(u)
            case "log1p":
                u = np.expm1(u)
            case "logit":
                u = 1 / (1 + np.exp(-u))
            case "saturating":
                u = -np.expm1(-u)
        return self._origin + self._sign * self._unit * u

    def coordinate(self, value: float) -> float:
        """The inverse of `value`."""
        u = np.float64(self._sign * (value - self._origin) / self._unit)
        with np.errstate(divide="ignore"):
            match self._kind:
                case "log":
                    u = np.log(u)
                case "log1p":
                    u = np.log1p(u)
                case "logit":
                    u = np.log(u) - np.log1p(-u)
                case "saturating":
                    u = -np.log1p(-u)
        return float(u)

    def walls(self, u: float, reach: float) -> tuple[float, float]:
        """Where a search from ``u`` gives up: ``reach`` beyond the usual span, if one is declared."""
        low, high, span = -_FAR, _FAR, self.declared.span
        if self._kind == "linear":
            low, high = -math.inf, math.inf
        elif self._kind in ("logit", "saturating"):
            low, high = -25.0, 25.0
        elif span and not self.declared.time_power:
            ends = [u, *(self.coordinate(end) for end in span if self.declared.allows(end))]
            ends = [end for end in ends if math.isfinite(end)] or [0.0]
            low, high = min(ends) - reach, max(ends) + reach
        return max(low, self.floor), min(high, self.ceiling)


class FittingScale:
    """The free parameters of a model as a vector z that does not depend on the unit of time.

    Tied parameters share a coordinate, and weights that add up to one have one coordinate fewer. The level of
    a family is measured at the time ``exp(log_unit)``, amid the data, where it hardly depends on the shape.

    Args:
        model: Supplies the values of the fixed parameters.
        fixed: The names of the parameters to leave alone.
        tied: Groups of names that share a value.
        log_unit: The log of a time typical of the data.
        latent: Whether the search may meet a spike. It then gives up sooner, and keeps the location of a
            line as its coordinate, in which the way to a spike is straight and so is quickly seen.
    """

    def __init__(
        self,
        model: Model,
        fixed: Iterable[str],
        tied: Iterable[tuple[str, ...]],
        log_unit: float,
        latent: bool,
    ) -> None:
        self.base, self.log_unit, slots = model, log_unit, model._slots
        group = {name: names for names in tied for name in names}
        held = {other for name in fixed for other in group.get(name, (name,))}
        #: The parameters that move, and each one's link.
        self.names = [name for name, slot in slots.items() if slot.declared.fitted and name not in held]
        self.links = {name: Link(slots[name].declared, log_unit) for name in self.names}
        self._simplexes = _simplexes(model, self.names)
        implied = {names[-1] for names, _ in self._simplexes}
        leader = {name: group.get(name, (name,))[0] for name in self.names if name not in implied}
        #: The parameter after which each coordinate is named.
        self.leaders = list(dict.fromkeys(leader.values()))
        self._index = {name: self.leaders.index(first) for name, first in leader.items()}
        self._levels = _levels(model, [name for name in self.names if name not in group], latent)
        self._paths = [slots[name].path for name in self.names]
        self.rows = [list(slots).index(name) for name in self.names]
        self.lower, self.upper = self._walls(math.log(30 if latent else 1e4))

    def _walls(self, reach: float) -> tuple[Array, Array]:
        slots = self.base._slots
        links = [(self.links[name], slots[name].value) for name in self.leaders]
        walls = np.array([link.walls(link.coordinate(value), reach) for link, value in links]).reshape(-1, 2)
        for name in self._levels:
            walls[self._index[name]] = -math.inf, math.inf
        return walls[:, 0], walls[:, 1]

    def boundary(self, z: Array) -> list[int]:
        """The coordinates that stand on a closed limit of their parameter."""
        links = [self.links[name] for name in self.leaders]
        return [i for i, link in enumerate(links) if z[i] in (link.floor, link.ceiling)]

    def values(self, z: Any) -> Any:
        """The moving parameters at ``z``, whose further axes are carried along."""
        found: dict[str, Any] = {name: self.links[name].value(z[i]) for name, i in self._index.items()}
        for names, total in self._simplexes:
            odds = [np.exp(z[self._index[name]]) for name in names[:-1]] + [np.ones(z.shape[1:])]
            found |= {name: total * share / sum(odds) for name, share in zip(names, odds, strict=True)}
        for name, (kind, other) in self._levels.items():
            level = z[self._index[name]]
            shape = found[other] if other in found else self.base._slots[other].value
            if kind == "alpha":
                found[name] = np.exp(level - shape * self.log_unit)
            elif kind == "scale":
                found[name] = np.exp(self.log_unit - level / shape)
            else:
                found[name] = self.log_unit - level * shape
        return np.array([found[name] for name in self.names])

    def linearised(self, z: Array) -> tuple[Array, Array]:
        """The moving parameters and their Jacobian, exact by a complex step."""
        found = self.values(z[:, None] + 1e-10j * np.eye(len(z)))
        return found[:, 0].real, found.imag * 1e10

    def model(self, z: Array) -> Any:
        """The model at ``z``; a `ValueError` if there is none."""
        with np.errstate(all="ignore"):
            return self.having(self.values(z))

    def having(self, values: Array) -> Any:
        """The model whose moving parameters have these values."""
        return self.base._edited(dict(zip(self._paths, values.tolist(), strict=True)))

    def coordinates(self, values: Mapping[str, float], clip: bool = True) -> Array:
        """The point for these parameter values, moved inside the walls. Tied ones take their mean."""
        z, members = np.zeros(len(self.leaders)), np.zeros(len(self.leaders))
        for name, i in self._index.items():
            z[i] += self.links[name].coordinate(values[name])
            members[i] += 1
        z /= members
        for names, _ in self._simplexes:
            for name in names[:-1]:
                z[self._index[name]] = math.log(max(values[name], 1e-4) / max(values[names[-1]], 1e-4))
        for name, (kind, other) in self._levels.items():
            i, value = self._index[name], values[name]
            shape = self.base._slots[other].value
            if other in self._index:
                shape = self.links[other].value(z[self._index[other]])
            if kind == "alpha":
                z[i] = math.log(value) + values[other] * self.log_unit
            else:
                gap = self.log_unit - (math.log(value) if kind == "scale" else value)
                z[i] = gap * shape if kind == "scale" else gap / shape
        return np.clip(z, self.lower, self.upper) if clip else z


def owner(model: Model, name: str) -> Any:
    """The sub-model that declares a parameter."""
    return model._get(model._slots[name].path[:-1])


def _simplexes(model: Model, names: list[str]) -> list[tuple[list[str], float]]:
    """The moving weights of each set that adds up to one, and what they add up to."""
    sets: dict[tuple[Path, str], list[str]] = {}
    for name in names:
        slot = model._slots[name]
        if slot.declared.simplex:
            sets.setdefault((slot.path[:-1], slot.path[-1][0]), []).append(name)
    return [(members, sum(model._slots[name].value for name in members)) for members in sets.values()]


def _levels(model: Model, names: list[str], latent: bool) -> dict[str, tuple[str, str]]:
    """The parameters whose coordinate is a level: each one's own name in its family, and its shape's name."""
    partners, levels = {"alpha": "beta", "scale": "shape", "mu": "sigma"}, {}
    kinds = ModifiedWeibull if latent else (ModifiedWeibull, LogLocationScale)
    for name in names:
        own = model._slots[name].path[-1][0]
        if own in partners and isinstance(owner(model, name), kinds):
            levels[name] = (own, name.removesuffix(own) + partners[own])
    return levels
