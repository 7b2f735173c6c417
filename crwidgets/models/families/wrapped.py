"""Lifetimes made from a user's hazard function or from a scipy distribution."""

from __future__ import annotations

import dataclasses
import inspect
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...arguments import Array, as_times
from ..core.lifetime import Lifetime, hazards_at
from ..core.logs import Hazards, log_H_from
from ..core.model import Slot, source
from ..core.parameters import Parameter, parameter_mapping
from ..core.quadrature import around
from .family import Family
from .units import Scaling, scalings

_REAL = Parameter("", lower=-math.inf)


class _Wrapped(Family):
    """Parameters that nobody declared: one given as positive stays positive, and the rest are free."""

    positive: Mapping[str, float] = parameter_mapping(Parameter("", each="{}"))
    signed: Mapping[str, float] = parameter_mapping(Parameter("", lower=-math.inf, log=False, each="{}"))

    @property
    def _values(self) -> dict[str, float]:
        return {**self.positive, **self.signed}

    @property
    def _scalings(self) -> Mapping[str, Scaling]:
        """How the parameters follow the unit of time, as far as is known."""
        raise NotImplementedError

    def _declaration(self, name: str, slot: Slot) -> Parameter:
        return dataclasses.replace(slot.declared, time_power=self._scalings.get(name, Scaling()).power)

    @property
    def _origin(self) -> float:
        """The time from which the parameters stretch a life."""
        return 0.0

    def _moved_towards(self, scale: float, shape: float) -> Self:
        """About as wide as the Weibull, and stretched to its median among those that ever fail."""
        member = self._as_wide_as(shape)
        share = member.cdf(math.inf) / 2
        wanted = scale * (-math.log1p(-share)) ** (1 / shape)
        log_factor = math.log((wanted - self._origin) / (member.quantile(share) - self._origin))
        values = member._values
        return member.replace(
            {name: scaling.stretched(values[name], log_factor) for name, scaling in self._scalings.items()}
        )

    def _as_wide_as(self, shape: float) -> Self:
        """Itself, with one shape changed if it is far too narrow: its tails would round to nothing."""

        def log_width(member: Self) -> float:
            """ln of its quartiles' distance in log time, over the Weibull's."""
            ages = member.quantile(np.array([0.25, 0.75]) * member.cdf(math.inf)) - self._origin
            with np.errstate(all="ignore"):
                return float(np.nan_to_num(np.log(np.ptp(np.log(ages)) * shape / 1.573), nan=-np.inf))

        if not self._scalings or log_width(self) > -math.log(2):
            return self
        members = [self]
        for name, value in self.positive.items():
            if self._scalings.get(name, Scaling()) == Scaling():
                for factor in (1 / 27, 1 / 9, 1 / 3, 3, 9, 27):
                    with suppress(ValueError):
                        members.append(self.replace({name: value * factor}))
        return min(members, key=lambda member: abs(log_width(member)))


def _by_sign(values: Mapping[str, object]) -> dict[str, Any]:
    numbers = {name: _REAL.check(name, value) for name, value in values.items()}
    return {
        "positive": {name: value for name, value in numbers.items() if value > 0},
        "signed": {name: value for name, value in numbers.items() if value <= 0},
    }


def _call_code(function: str, first: str, keywords: Mapping[str, object]) -> str:
    arguments = [first, *(f"{name}={source(value)}" for name, value in keywords.items())]
    return f"{function}({', '.join(arguments)})"


class HazardFunction(_Wrapped):
    """A lifetime given by its hazard function; see `from_hazard`."""

    function: Callable[..., Any]
    jumps: tuple[float, ...] = ()

    def hazard(self, t: Any) -> Any:
        """The user's function."""
        return self._hazards(t, self._values)

    def _hazards(self, t: Array, values: Mapping[str, float]) -> Any:
        """The function, called time by time if it cannot take an array."""
        # Older numpy lets an array of one pass for a number, with a warning; two times get a plain refusal.
        times = np.repeat(t, 2) if len(t) == 1 else t
        try:
            return np.broadcast_to(self.function(times, **values), times.shape)[: len(t)]
        except (TypeError, ValueError):
            return [self._hazard_at(float(time), values) for time in t]

    def _hazard_at(self, t: float, values: Mapping[str, float]) -> float:
        try:
            return float(self.function(t, **values))
        except (OverflowError, ZeroDivisionError):
            return math.nan  # `Formulas` reads this as the formula breaking down far out in a tail

    @cached_property
    def _scalings(self) -> Mapping[str, Scaling]:
        def log_rate(x: Array, values: Mapping[str, float]) -> Array:
            return np.asarray(np.log(np.asarray(self._hazards(np.exp(x), values), dtype=float)) + x)

        return scalings(log_rate, self._values)

    def _code(self, prefix: str = "") -> str:
        keywords: dict[str, object] = dict(self._values)
        if self.jumps:
            keywords["jumps"] = list(self.jumps)
        return _call_code(f"{prefix}from_hazard", source(self.function), keywords)


def from_hazard(function: Callable[..., Any], /, *, jumps: Any = (), **parameters: float) -> Lifetime:
    """Return the lifetime whose hazard is ``function(t, **parameters)``, integrated numerically.

    Args:
        function: The hazard, for an array of times or for one time.
        jumps: The times at which the hazard jumps. Without them, a short window can be missed.
        **parameters: They get sliders and can be fitted; one given as positive stays positive.

    Example:
        >>> round(from_hazard(lambda t, a: a * t, a=2).cumulative_hazard(3), 6)
        9.0
        >>> yearly_test = from_hazard(lambda t: 0.01 * ((t > 8760) & (t < 8808)), jumps=[8760, 8808])
        >>> round(yearly_test.cumulative_hazard(10_000), 6)
        0.48
    """
    if not callable(function):
        raise ValueError(f"function must be a function of time, such as lambda t: 2 * t, not {function!r}")
    if inspect.isfunction(function):
        signature = inspect.signature(function)
        if "jumps" in signature.parameters and np.ndim(jumps) == 0:  # the function's own parameter
            parameters["jumps"], jumps = jumps, ()
        try:
            signature.bind(1.0, **parameters)
        except TypeError as error:
            raise ValueError(f"function must take a time and the parameters given: {error}") from None
    times = tuple(np.unique(as_times(jumps, "jumps")).tolist())
    model = HazardFunction(function=function, jumps=times, **_by_sign(parameters))
    hazards_at(model, np.zeros(1))  # a negative hazard is refused now, rather than at first use
    return model


class ScipyLifetime(_Wrapped):
    """A lifetime given by a scipy distribution; see `from_scipy`."""

    #: A name in scipy.stats, a distribution of the user's own, or a random variable with ``logccdf``.
    family: Any
    loc: float = 0.0
    #: Infinite shapes, such as the open end of a truncated distribution. They stay as they are.
    infinite: tuple[tuple[str, float], ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        start = self._support[0]
        if math.isnan(start):
            raise ValueError(f"scipy does not allow these parameters: {self!r}")
        if start < -1e-14 * abs(self.loc):  # a start of loc + a × scale may miss 0 by rounding
            raise ValueError(f"a lifetime cannot be negative, but {self!r} starts at {start:g}")

    @cached_property
    def _distribution(self) -> Any:
        from scipy import stats

        if not isinstance(self.family, str):
            return self.family
        return _continuous(getattr(stats, self.family, None), self.family)

    @cached_property
    def _support(self) -> Array:
        ends = np.array(self._call("support"), dtype=float)
        if ends.shape != (2,):
            raise ValueError("distribution must be one distribution, not an array of them")
        return ends

    @cached_property
    def _breaks(self) -> Array:
        return around(self._support[:1])

    @property
    def _scalings(self) -> Mapping[str, Scaling]:
        return {"scale": Scaling(power=1)} if "scale" in self.positive else {}

    @property
    def _origin(self) -> float:
        return self.loc

    def _call(self, method: str, *t: Array) -> Any:
        if hasattr(self._distribution, "logccdf"):
            return getattr(self._distribution, method.replace("sf", "ccdf"))(*t)
        return getattr(self._distribution, method)(*t, loc=self.loc, **self._values, **dict(self.infinite))

    def _log_H(self, x: Array) -> Array:
        """ln H. Where scipy's formulas break down, far out in a tail, their limits."""
        t = np.exp(x)
        log_F = np.minimum(self._call("logcdf", t), 0)
        log_S = np.minimum(self._call("logsf", t), 0)
        log_H = log_H_from(log_F, log_S)
        broken = np.isnan(log_H)
        if broken.any():
            log_H[broken] = np.where(t[broken] > self._call("median"), np.inf, -np.inf)
        return log_H

    def _evaluate(self, x: Array) -> Hazards:
        log_H = self._log_H(x)
        H = np.exp(log_H)
        log_rate = x + self._call("logpdf", np.exp(x)) + H
        far = H > 1e6
        if far.any():  # ln f − ln S cancels, but the slope of ln H does not
            slope = (self._log_H(x[far] + 1e-4) - self._log_H(x[far] - 1e-4)) / 2e-4
            log_rate[far] = log_H[far] + np.where(np.isfinite(slope), np.log(slope), 0.0)
        return Hazards(log_H, np.where(np.isnan(log_rate) | (log_H == -np.inf), log_H, log_rate)[None])

    def _code(self, prefix: str = "") -> str:
        family = repr(self.family) if isinstance(self.family, str) else "your_distribution"
        keywords = self._values | dict(self.infinite)
        if self.loc:
            keywords["loc"] = self.loc
        return _call_code(f"{prefix}from_scipy", family, keywords)


def from_scipy(distribution: Any, /, **parameters: float) -> Lifetime:
    """Return a continuous scipy distribution on positive times as a lifetime.

    Give a frozen distribution, or a distribution's name and its parameters. Its finite shapes and ``scale``
    get sliders and can be fitted; ``loc`` stays as it is. The tails are as exact as scipy's own.

    Example:
        >>> from scipy import stats
        >>> from_scipy(stats.lomax(3, scale=100))
        from_scipy('lomax', c=3, scale=100)
    """
    from scipy import stats

    if hasattr(distribution, "logccdf") and not isinstance(distribution, type) and not parameters:
        return _from_random_variable(distribution)
    family = getattr(stats, distribution, None) if isinstance(distribution, str) else distribution
    family = _continuous(getattr(family, "dist", family), distribution)
    shapes = (family.shapes or "").replace(",", " ").split()
    given = dict(zip([*shapes, "loc", "scale"], getattr(distribution, "args", ()), strict=False))
    values = {"loc": 0, "scale": 1} | given | getattr(distribution, "kwds", {}) | parameters
    if set(values) != {*shapes, "loc", "scale"}:
        wanted = ", ".join([*shapes, "and optionally loc and scale"]).removeprefix("and ")
        raise ValueError(f"{family.name} takes {wanted}, not {given | parameters}")
    infinite = {name: float(values[name]) for name in shapes if _is_infinite(values[name])}
    in_scipy = type(getattr(stats, str(family.name), None)) is type(family)
    return ScipyLifetime(
        family=family.name if in_scipy else family,
        loc=_REAL.check("loc", values["loc"]),
        infinite=tuple(infinite.items()),
        **_by_sign({name: values[name] for name in [*shapes, "scale"] if name not in infinite}),
    )


def _is_infinite(value: Any) -> bool:
    return np.ndim(value) == 0 and value in (math.inf, -math.inf)


def _continuous(family: Any, given: object) -> Any:
    from scipy import stats

    if not isinstance(family, stats.rv_continuous):
        raise ValueError(f"distribution must be a continuous one from scipy.stats, not {given!r:.80}")
    return family


def _from_random_variable(variable: Any) -> Lifetime:
    """Wrap one of scipy's newer distribution objects, whose parameters stay inside it."""
    if any(kind.__name__ == "DiscreteDistribution" for kind in type(variable).__mro__):  # scipy exports none
        raise ValueError(
            f"distribution must be a continuous one, but {variable!s:.80} is discrete and has no hazard"
        )
    return ScipyLifetime(family=variable, positive={}, signed={})
