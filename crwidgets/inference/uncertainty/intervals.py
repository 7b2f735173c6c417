"""The one source of limits: for any quantity of a fit, by each method and on either side."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from statistics import NormalDist
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ...arguments import Array, position
from ...models.core.lifetime import hazards_at
from ...models.core.logs import log_sum
from ...models.core.model import slots_of
from ..estimation.maximum import Maximum, require_likelihood
from ..likelihood.coordinates import cause_of
from ..likelihood.effects import baseline_of
from .credible import (
    FEW_MODELS,
    MANY_MODELS,
    covariance_among,
    function_at_draws,
    limits_among,
    lines_at_draws,
    parameters_at_draws,
    quantity_at_draws,
)
from .parameters import Parameters
from .paths import LinePath
from .profile import likelihood_limits
from .quantities import Quantity
from .roots import End, Side, ends_of
from .wald import Prediction, normal_of

Method = Literal["wald", "profile", "calibrated", "credible"]
METHODS = ("wald", "profile", "calibrated", "credible")


class Limits(NamedTuple):
    """The limits of some numbers, and the method that each pair came from."""

    lower: Array
    upper: Array
    method: list[str]


def limits_of(maximum: Maximum, quantity: Quantity, level: float, side: Side, method: str) -> Limits:
    """The limits of a quantity's numbers. They are credible limits if there is a prior."""
    ends = _checked_ends(maximum, level, side, method)
    if maximum.problem.prior:
        linked = limits_among(maximum, quantity_at_draws(maximum, quantity), level, side)
        return Limits(quantity.natural(linked[0]), quantity.natural(linked[1]), ["credible"] * quantity.size)
    if method == "wald":
        return Limits(*prediction_of(maximum, quantity).limits(level, side), [method] * quantity.size)
    limits = _from_likelihood(maximum, quantity, ends, method)
    if quantity.is_slow and (lost := np.isnan(limits.lower + limits.upper)).any():
        wald = limits_of(maximum, quantity, level, side, "wald")
        lower, upper = np.where(lost, wald[:2], limits[:2])
        return Limits(lower, upper, np.where(lost, wald.method, limits.method).tolist())
    return limits


def prediction_of(maximum: Maximum, quantity: Quantity) -> Prediction:
    """A quantity's estimates, with standard errors by the delta method."""
    linked, error = np.full((2, quantity.size), np.nan)
    form = maximum.problem.form
    if quantity.units is not None and form is not None and not maximum.findings.flat:
        # Many units are quick as lines, where differences would build a model for each.
        quick = np.flatnonzero(quantity.on_lines)
        with np.errstate(all="ignore"):
            linked[quick], error[quick] = LinePath(maximum, quantity, form).delta(quick)
    rest = np.flatnonzero(~np.isfinite(linked + error))
    if len(rest):
        with np.errstate(all="ignore"):
            linked[rest], error[rest] = quantity.of_model(maximum.model, rest), 0.0
        rest = rest[~np.isinf(linked[rest])]
    if len(rest):
        error[rest] = normal_of(maximum).delta(lambda model: quantity.of_model(model, rest), maximum.model)[1]
    return Prediction(linked, error, quantity.natural)


def log_H_band(maximum: Maximum, x: Array, level: float = 0.95) -> tuple[Array, Array]:
    """Pointwise limits for ln H at log times ``x``, by the `quick_method`."""
    if maximum.problem.prior and maximum.theta_at:
        low, high = limits_among(maximum, log_sum(lines_at_draws(maximum, MANY_MODELS).log_H(x)), level)
        return low, high
    return quick_band(maximum, lambda model: hazards_at(baseline_of(model), x).log_H, level)


def quick_method(maximum: Maximum) -> Method:
    """The method of the limits that come when no other is asked for."""
    return "credible" if maximum.problem.prior else "wald"


def quick_band(maximum: Maximum, f: Callable[[Any], Array], level: float) -> tuple[Array, Array]:
    """Limits for any function of the model, by the `quick_method`."""
    if not maximum.problem.prior:
        return normal_of(maximum).band(f, maximum.model, level)
    with np.errstate(all="ignore"):
        shape = f(maximum.model).shape
    low, high = limits_among(maximum, function_at_draws(maximum, f, FEW_MODELS), level)
    return low.reshape(shape), high.reshape(shape)


def covariance_of(maximum: Maximum) -> Array:
    """The covariance of the moving parameters: in the posterior if there is one, and else to first order."""
    if maximum.problem.prior:
        return covariance_among(maximum, parameters_at_draws(maximum))
    return normal_of(maximum).covariance


def parameter_table(maximum: Maximum, level: float, method: str, side: Side = "both") -> pd.DataFrame:
    """Each parameter's estimate, standard_error, lower, upper and method. One that cannot move is "fixed"."""
    _checked_ends(maximum, level, side, method)
    slots = {name: slot for name, slot in slots_of(maximum.life).items() if slot.declared.fitted}
    rows = {name: (0.0, slot.value, slot.value, "fixed") for name, slot in slots.items()}
    rows |= (
        _credible_rows(maximum, level, side) if maximum.problem.prior else _rows(maximum, level, side, method)
    )
    columns = ["standard_error", "lower", "upper", "method"]
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="parameter"), columns)
    table.insert(0, "estimate", [slot.value for slot in slots.values()])
    if side == "lower":
        table["upper"] = [float(slot.declared.upper) for slot in slots.values()]
    if side == "upper":
        table["lower"] = [float(slot.declared.lower) for slot in slots.values()]
    return table


def _rows(maximum: Maximum, level: float, side: Side, method: str) -> dict[str, Any]:
    """The standard error, the confidence limits and the method of each parameter that moves."""
    normal, ends = normal_of(maximum), ends_of(level, side)
    rows = {name: _on_boundary(maximum, name, level) for name in normal.boundary}
    inside = [
        name for name, (_, linked) in normal.errors.items() if linked and name in maximum.life.parameters
    ]
    inside = [name for name in inside if name not in normal.boundary]
    for names in _by_risk(maximum, inside):
        quantity = Parameters(maximum, names)
        errors, linked_errors = np.transpose([normal.errors[name] for name in names])
        if method == "wald":
            linked = quantity.of_model(maximum.model, np.arange(len(names)))
            wald = Prediction(linked, linked_errors, quantity.natural)
            limits = Limits(*wald.limits(level, side), [method] * len(names))
        else:
            limits = _from_likelihood(maximum, quantity, ends, method)
        rows |= dict(zip(names, zip(errors, *limits, strict=True), strict=True))
    return rows


def _credible_rows(maximum: Maximum, level: float, side: Side) -> dict[str, Any]:
    limits = limits_among(maximum, parameters_at_draws(maximum), level, side)
    rows = zip(np.sqrt(covariance_of(maximum).diagonal()), *limits, strict=True)
    return {
        name: (*row, "credible") for name, row in zip(maximum.problem.coordinates.names, rows, strict=True)
    }


def boundary_limits(maximum: Maximum, name: str, level: float) -> tuple[float, float]:
    """The profile limits of a parameter whose estimate is an end of its range.

    Half of the null law of the likelihood ratio lies at 0, so the cut is always the one-sided one.
    """
    root = max(NormalDist().inv_cdf(level), 1e-3)
    ends = [End(-root, False), End(root, True)]
    find = partial(_from_likelihood, maximum, Parameters(maximum, [name]), ends, "profile")
    (lower,), (upper,), _ = maximum.remembered(("boundary", name, level), find)
    return float(lower), float(upper)


def _checked_ends(maximum: Maximum, level: float, side: str, method: str) -> list[End]:
    position(method, METHODS, "method")
    ends = ends_of(level, side)
    if method == "credible" and not maximum.problem.prior:
        raise ValueError("method='credible' needs a prior, as in fit(data, prior={'shape': (2, 4)})")
    if method in ("profile", "calibrated"):
        require_likelihood(maximum, f"method={method!r}")
    return ends


def _from_likelihood(maximum: Maximum, quantity: Quantity, ends: list[End], method: str) -> Limits:
    values, calibrated = likelihood_limits(maximum, quantity, ends, method == "calibrated")
    limits = [np.full(quantity.size, -np.inf), np.full(quantity.size, np.inf)]
    for end, row in zip(ends, values, strict=True):
        limits[end.upper] = row
    used = ["calibrated" if done else "profile" for done in calibrated]
    return Limits(quantity.natural(limits[0]), quantity.natural(limits[1]), used)


def _by_risk(maximum: Maximum, names: Iterable[str]) -> list[list[str]]:
    groups: dict[str | None, list[str]] = {}
    for name in names:
        groups.setdefault(cause_of(maximum.model, name), []).append(name)
    return list(groups.values())


def _on_boundary(maximum: Maximum, name: str, level: float) -> tuple[float, float, float, str]:
    """The standard error, the limits and the method for a parameter whose estimate is an end of its range."""
    if not maximum.is_likelihood:
        declared = slots_of(maximum.model)[name].declared
        return np.inf, declared.lower, declared.upper, "wald"
    low, high = boundary_limits(maximum, name, 0.95)
    return (high - low) / NormalDist().inv_cdf(0.95), *boundary_limits(maximum, name, level), "profile"
