"""The coordinates in which a model is fitted, derived from the declarations of its parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arguments import Array
from ...models.core.model import Model, Path, part_at, slots_of, with_edits
from ...models.core.parameters import Parameter
from ...models.families.family import Family
from ...models.risks.competing import CompetingRisks
from .couplings import Coupling, angle, joint_limit, level
from .effects import RisksWithEffects

#: How far a coordinate with no natural limit may go: nearly the range of a float.
_FAR = 600.0
#: Each kind of link: from the coordinate to the standardised parameter, and back.
_TRANSFORMS: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "linear": (lambda u: u, lambda v: v),
    "log": (np.exp, np.log),
    "log1p": (np.expm1, np.log1p),
    "logit": (lambda u: 1 / (1 + np.exp(-u)), lambda v: np.log(v) - np.log1p(-v)),
    "saturating": (lambda u: -np.expm1(-u), lambda v: -np.log1p(-v)),
    "sinh": (np.sinh, np.arcsinh),
}


class Link:
    """Maps one parameter's domain to a line on which a step of 1 is a large but sensible change.

    An open limit moves to infinity. A closed one stays within reach, at ``floor`` or ``ceiling``.
    """

    def __init__(self, declared: Parameter, log_unit: float) -> None:
        self.declared = declared
        a, b = declared.lower, declared.upper
        closed_below = declared.includes_lower and a > -math.inf and not declared.simplex
        closed_above = declared.includes_upper and b < math.inf and not declared.simplex
        closed_ends = sum([closed_below, closed_above])
        # The parameter is origin + unit × transform(u). It is measured from its one finite or closed limit.
        self._origin = a
        self._unit = math.exp(min(max(declared.time_power * log_unit, -_FAR), _FAR))
        if a == -math.inf and b == math.inf:
            self._kind, self._origin = "linear", 0.0
        elif b - a == math.inf:
            self._kind = ("log", "log1p")[closed_ends]
        elif closed_ends == 2 and b - a > 100 and a < 0 < b:
            self._kind, self._origin, self._unit = "sinh", 0.0, 1.0
        else:
            self._kind = ("logit", "saturating", "linear")[closed_ends]
            self._unit = b - a
        if (a == -math.inf and b < math.inf) or (closed_above and not closed_below):
            self._origin, self._unit = b, -self._unit

        self.floor, self.ceiling = -math.inf, math.inf
        if closed_ends == 1:
            self.floor = 0.0
        elif closed_ends == 2:
            self.floor, self.ceiling = self.coordinate(a), self.coordinate(b)

    def value(self, u: Any) -> Any:
        """The parameter at ``u``, which may be an array, and complex."""
        transform, _ = _TRANSFORMS[self._kind]
        return self._origin + self._unit * transform(u)

    def coordinate(self, value: float) -> float:
        """The inverse of `value`; NaN outside the domain."""
        _, inverse = _TRANSFORMS[self._kind]
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(inverse(np.float64((value - self._origin) / self._unit)))

    def within(self, u: float) -> float:
        """`value` for one real ``u``, which rounding cannot push past a limit."""
        with np.errstate(over="ignore"):
            return min(max(float(self.value(u)), self.declared.lower), self.declared.upper)

    def walls(self, u: float, reach: float) -> tuple[float, float]:
        """Where a search from ``u`` gives up: ``reach`` beyond the usual span, if one is declared."""
        low, high, span = -_FAR, _FAR, self.declared.span
        if self._kind in ("linear", "sinh"):
            low, high = -math.inf, math.inf
        elif self._kind in ("logit", "saturating"):
            low, high = -25.0, 25.0
        elif span and not self.declared.time_power:
            ends = [u, *(self.coordinate(end) for end in span if self.declared.allows(end))]
            ends = [end for end in ends if math.isfinite(end)] or [0.0]
            if self._kind == "log1p":
                reach = min(reach, 2.5)
            low, high = min(ends) - reach, max(ends) + reach
        return max(low, self.floor), min(high, self.ceiling)


class Coordinates:
    """The free parameters of a model as a vector z that does not depend on the unit of time.

    Tied parameters share a coordinate, and weights that add up to one have one coordinate fewer.

    Args:
        model: The kind of model.
        fixed: The parameters that do not move, and their values.
        tied: Groups of names that share a value.
        log_unit: The log of a time typical of the data.
        reach: How far beyond its usual span a parameter may go, in its link's coordinate.
        latent: Whether the search may meet a spike.
        limits: Upper limits that the data set for some parameters.
        supports: For parameters that have a prior, the open ranges that it allows.
    """

    def __init__(
        self,
        model: Model,
        fixed: Mapping[str, float],
        tied: Sequence[tuple[str, ...]],
        log_unit: float,
        reach: float,
        latent: bool,
        limits: Mapping[str, float],
        supports: Mapping[str, tuple[float, float]],
    ) -> None:
        self.base, slots = model, slots_of(model)
        self._given = {**model.parameters, **fixed}
        self._edits = {slots[name].path: value for name, value in fixed.items() if value != slots[name].value}
        #: The parameters that move, each one's link, and its place among all of the model's parameters.
        self.names = [name for name, slot in slots.items() if slot.declared.fitted and name not in fixed]
        declared = {name: slots[name].declared for name in self.names}
        for name in declared.keys() & limits.keys():
            declared[name] = replace(declared[name], upper=limits[name])
        for name, (lower, upper) in supports.items():
            if not declared[name].simplex:
                upper = min(upper, declared[name].upper)
                declared[name] = replace(
                    declared[name], lower=lower, upper=upper, closed="neither", span=None
                )
        self.links = {name: Link(declared[name], log_unit) for name in self.names}
        self.rows = [row for row, name in enumerate(slots) if name in self.links]
        self._paths = [slots[name].path for name in self.names]
        self._least = np.array([link.declared.lower for link in self.links.values()])
        self._most = np.array([link.declared.upper for link in self.links.values()])
        self._simplexes = _simplexes(model, fixed)
        implied = {names[-1] for names, _ in self._simplexes}
        first = {name: group[0] for group in tied for name in group}
        leader = {name: first.get(name, name) for name in self.names if name not in implied}
        #: The parameter after which each coordinate is named, and each parameter's coordinate.
        self.leaders = list(dict.fromkeys(leader.values()))
        self.index = {name: self.leaders.index(lead) for name, lead in leader.items()}
        self._couplings: dict[str, Coupling] = {}
        for name in self.leaders:
            if name not in (*first, *supports) and (coupling := self._coupling(name, log_unit, latent)):
                self._couplings[name] = coupling
        bounds = [self._bounds(name, reach) for name in self.leaders]
        self.lower, self.upper = np.array(bounds).reshape(-1, 2).T

    def _coupling(self, name: str, log_unit: float, latent: bool) -> Coupling | None:
        part = owner(self.base, name)
        field, _ = slots_of(self.base)[name].path[-1]
        return (
            level(part, name, field, log_unit, latent)
            or angle(part, name, field, self.links[name].declared)
            or joint_limit(part, name, field, self.links, self._given)
        )

    def _bounds(self, name: str, reach: float) -> tuple[float, float]:
        if name in self._couplings:
            return self._closed_limits(name)
        link = self.links[name]
        return link.walls(link.coordinate(self._given[name]), reach)

    def _closed_limits(self, name: str) -> tuple[float, float]:
        """Where a coordinate meets the limits that its parameter can attain; ±∞ for the others."""
        mapping = self._couplings.get(name) or self.links[name]
        return mapping.floor, mapping.ceiling

    def boundary(self, z: Array) -> list[int]:
        """The coordinates that stand on a closed limit of their parameter."""
        return [i for i, name in enumerate(self.leaders) if z[i] in self._closed_limits(name)]

    def values(self, z: Any) -> Any:
        """The moving parameters at ``z``, whose further axes are carried along."""
        found: dict[str, Any] = dict(self._given)
        for name, i in self.index.items():
            if name not in self._couplings:
                found[name] = self.links[name].value(z[i])
        for names, total in self._simplexes:
            odds = [np.exp(z[self.index[name]]) for name in names[:-1]] + [np.ones(z.shape[1:])]
            found |= {name: total * share / sum(odds) for name, share in zip(names, odds, strict=True)}
        for name, coupling in self._couplings.items():
            found[name] = coupling.value(z[self.index[name]], found)
        return np.array([found[name] for name in self.names])

    def linearised(self, z: Array) -> tuple[Array, Array]:
        """The moving parameters and their Jacobian, exact by a complex step."""
        if not len(z):
            return self.values(z), np.zeros((len(self.names), 0))
        found = self.values(z[:, None] + 1e-12j * np.eye(len(z)))
        return found[:, 0].real, found.imag * 1e12

    def model(self, z: Array) -> Any:
        """The model at ``z``; a `ValueError` if there is none."""
        with np.errstate(all="ignore"):
            return self.having(self.values(z))

    def having(self, values: Array) -> Any:
        """The model whose moving parameters have these values."""
        values = np.minimum(np.maximum(values, self._least), self._most)
        return with_edits(self.base, self._edits | dict(zip(self._paths, values.tolist(), strict=True)))

    def estimate(self, values: Mapping[str, float]) -> Array:
        """The point for an estimate, which stands on any closed limit that it misses only by rounding."""
        z = self.point(values, least_weight=1e-300)
        for i, name in enumerate(self.leaders):
            for limit in self._closed_limits(name):
                if abs(z[i] - limit) < 1e-13:
                    z[i] = limit
        return z

    def point(self, values: Mapping[str, float], least_weight: float = 1e-4) -> Array:
        """The point for these parameter values, which may lie out of bounds. Tied ones take their mean."""
        z, members = np.zeros(len(self.leaders)), np.zeros(len(self.leaders))
        for name, i in self.index.items():
            if name in self._couplings:
                z[i] += self._couplings[name].coordinate(values)
            else:
                z[i] += self.links[name].coordinate(values[name])
            members[i] += 1
        z /= members
        for names, _ in self._simplexes:
            weights = [max(values[name], least_weight) for name in names]
            for name, weight in zip(names[:-1], weights, strict=False):
                z[self.index[name]] = math.log(weight / weights[-1])
        return z


def owner(model: Model, name: str) -> Any:
    """The sub-model that declares a parameter."""
    return part_at(model, slots_of(model)[name].path[:-1])


def cause_of(model: Model, name: str) -> str | None:
    """The competing risk to which a parameter belongs, if it belongs to one."""
    field, key = slots_of(model)[name].path[0]
    if isinstance(model, RisksWithEffects):
        return str(key[0]) if field == "effects" else cause_of(model.baseline, name)
    if isinstance(model, CompetingRisks) and field == "risks":
        return str(key)
    return None


def families_in(model: Model, names: Iterable[str]) -> dict[str, Family]:
    """The families that declare any of these parameters, by the prefix of their parameters' names."""
    found = {}
    for name in names:
        if isinstance(family := owner(model, name), Family):
            field, key = slots_of(model)[name].path[-1]
            found[name.removesuffix(field if key is None else str(key))] = family
    return found


def _simplexes(model: Model, fixed: Mapping[str, float]) -> list[tuple[list[str], float]]:
    """The moving weights of each set that adds up to one, and what the fixed ones leave for them."""
    sets: dict[tuple[Path, str], list[str]] = {}
    for name, slot in slots_of(model).items():
        if slot.declared.simplex and slot.declared.fitted:
            field, _ = slot.path[-1]
            sets.setdefault((slot.path[:-1], field), []).append(name)
    found = []
    for members in sets.values():
        if moving := [name for name in members if name not in fixed]:
            found.append((moving, 1 - sum(fixed.get(name, 0.0) for name in members)))
    return found
