"""Confidence limits for a fit's parameters and for functions of them, by each method and on either side."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ...arguments import Array, Values, normal_quantile, position, shaped
from ...data.lifedata import LifeData
from ...models.core.lifetime import hazards_at
from ...models.core.model import slots_of
from ..estimation.maximum import Maximum, require_likelihood
from .paths import cause_of
from .profile import likelihood_limits
from .quantities import Parameters, Quantity, named_quantity
from .roots import End

Method = Literal["wald", "profile", "calibrated"]
Side = Literal["both", "lower", "upper"]


def quantity_interval(
    maximum: Maximum,
    quantity: str,
    at: ArrayLike | None,
    cause: object,
    level: float,
    side: str = "both",
    method: str = "wald",
) -> tuple[Values, Values]:
    """Confidence limits for a life or a probability, in the shape of ``at``."""
    if not isinstance(maximum.data, LifeData):
        raise ValueError("interval needs a fit to life data; for an event history, use intervals()")
    asked, points = named_quantity(maximum.model, quantity, at, cause)
    lower, upper, _ = bounds_on(maximum, asked, level, side, method)
    return shaped(lower, points), shaped(upper, points)


def parameter_table(maximum: Maximum, level: float, method: str, side: str = "both") -> pd.DataFrame:
    """Each parameter's estimate, standard error and confidence limits."""
    return parameter_bounds(maximum, level, method, side).drop(columns="method")


def parameter_bounds(maximum: Maximum, level: float, method: str, side: str = "both") -> pd.DataFrame:
    """`parameter_table`, with a column for the method that each row's limits came from."""
    _ends(maximum, level, side, method)
    model, normal = maximum.model, maximum.normal
    slots = {name: slot for name, slot in slots_of(model).items() if slot.declared.fitted}
    rows = {name: (0.0, slot.value, slot.value, method) for name, slot in slots.items()}
    by_cause: dict[str | None, list[str]] = {}
    for name, (_, linked) in normal.errors.items():
        if name in normal.boundary:
            rows[name] = _on_boundary(maximum, name, level)
        elif linked:
            by_cause.setdefault(cause_of(model, name), []).append(name)
    for cause, names in by_cause.items():
        errors = np.array([normal.errors[name][1] for name in names])
        bounds = bounds_on(maximum, Parameters(maximum, names, cause), level, side, method, errors)
        for name, lower, upper, used in zip(names, *bounds, strict=True):
            rows[name] = (normal.errors[name][0], lower, upper, used)
    columns = ["standard_error", "lower", "upper", "method"]
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="parameter"), columns)
    table.insert(0, "estimate", [slot.value for slot in slots.values()])
    if side == "lower":
        table["upper"] = [float(slot.declared.upper) for slot in slots.values()]
    if side == "upper":
        table["lower"] = [float(slot.declared.lower) for slot in slots.values()]
    return table


def bounds_on(
    maximum: Maximum, quantity: Quantity, level: float, side: str, method: str, errors: Array | None = None
) -> tuple[Array, Array, list[str]]:
    """The lower and upper limits of a quantity's numbers, and the method that each pair came from.

    ``errors`` are their standard errors on the quantity's scale, if those are known.
    """
    ends = _ends(maximum, level, side, method)
    if method == "wald":
        values = _wald(maximum, quantity, ends, errors)
        used = [method] * quantity.size
    else:
        values, calibrated = likelihood_limits(maximum, quantity, ends, method == "calibrated")
        used = ["calibrated" if done else "profile" for done in calibrated]
    lower, upper = np.full(quantity.size, -np.inf), np.full(quantity.size, np.inf)
    if side != "upper":
        lower = values[0]
    if side != "lower":
        upper = values[-1]
    return quantity.natural(lower), quantity.natural(upper), used


def log_H_band(maximum: Maximum, x: Array, level: float = 0.95) -> tuple[Array, Array]:
    """Pointwise Wald limits for ln H at log times ``x``."""
    return maximum.normal.band(lambda model: hazards_at(model, x).log_H, maximum.model, level)


def _ends(maximum: Maximum, level: float, side: str, method: str) -> list[End]:
    """Check the arguments, and return the limits to be found, the lower first."""
    position(method, ("wald", "profile", "calibrated"), "method")
    position(side, ("both", "lower", "upper"), "side")
    width = normal_quantile(level)
    if method != "wald":
        require_likelihood(maximum, f"method={method!r}")
    if side == "both":
        return [End(-width, False), End(width, True)]
    width = float(special.ndtri(level))
    if side == "lower":
        return [End(-width, False)]
    return [End(width, True)]


def _wald(maximum: Maximum, quantity: Quantity, ends: list[End], errors: Array | None) -> Array:
    everything = np.arange(quantity.size)
    if errors is None:
        centre, errors = maximum.normal.delta(
            lambda model: quantity.of_model(model, everything), maximum.model
        )
    else:
        centre = quantity.of_model(maximum.model, everything)
    known = np.isfinite(errors)
    steps = np.where(known, errors, 0.0)
    return np.array(
        [np.where(known, centre + end.root * steps, np.inf if end.upper else -np.inf) for end in ends]
    )


def _on_boundary(maximum: Maximum, name: str, level: float) -> tuple[float, float, float, str]:
    """The standard error, the limits and the method for a parameter whose estimate is an end of its range.

    Half of the null law of the likelihood ratio lies at 0, so the cut is always the one-sided one.
    """
    if not maximum.is_likelihood:
        declared = slots_of(maximum.model)[name].declared
        return np.inf, declared.lower, declared.upper, "wald"
    profile = maximum.profile(name)
    usual = float(special.ndtri(0.95))
    low, high = profile.interval(usual**2 / 2)
    root = max(float(special.ndtri(level)), 1e-3)
    return (high - low) / usual, *profile.interval(root**2 / 2), "profile"
