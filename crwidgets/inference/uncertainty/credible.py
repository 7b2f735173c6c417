"""Credible limits: the quantiles of a quantity over the weighted draws from a posterior."""

from __future__ import annotations

from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np

from ...arguments import Array
from ...checkpoints import checkpoint
from ..estimation.maximum import Maximum
from ..likelihood.lines import Lines
from .posterior import posterior_of
from .quantities import Incidence, Mean, Quantity
from .roots import Side, ends_of

#: The draws times the numbers that are worked out as lines; one that needs an integral counts as many.
_BUDGET, _AN_INTEGRAL, _AT_ONCE = 2**17, 16, 2048
#: The draws that are made into models: for a quick function of each, and for a slow one.
MANY_MODELS, FEW_MODELS = 4096, 512


def weighted_quantiles(values: Array, weights: Array, fractions: Any) -> Array:
    """The quantiles of each column of values, whose rows are the first draws: (fractions, columns)."""
    found = []
    for column in values.T:
        order = np.argsort(column)[: np.count_nonzero(~np.isnan(column))]
        own = weights[order]
        places = (np.cumsum(own) - own / 2) / own.sum()
        found.append(
            np.interp(fractions, places, np.clip(column[order], -1e300, 1e300))
            if len(own)
            else np.nan * np.asarray(fractions)
        )
    quantiles = np.reshape(found, (-1, len(fractions))).T
    return np.where(np.abs(quantiles) > 1e200, quantiles * np.inf, quantiles)


def limits_among(maximum: Maximum, values: Array, level: float, side: Side = "both") -> Array:
    """The lower and upper limits of each column of values at the draws. An open side is infinite."""
    ends = ends_of(level, side)
    limits = np.outer([-np.inf, np.inf], np.ones(values.shape[1]))
    fractions = [NormalDist().cdf(end.root) for end in ends]
    with np.errstate(invalid="ignore"):
        found = weighted_quantiles(values, posterior_of(maximum).weights, fractions)
    limits[[int(end.upper) for end in ends]] = found
    return limits


def function_at_draws(maximum: Maximum, f: Callable[[Any], Array], draws: int) -> Array:
    """A function of the model at the first draws, with a flat row for each; NaN where it has no value."""
    with np.errstate(all="ignore"):
        rows = np.full((min(draws, len(posterior_of(maximum).weights)), f(maximum.model).size), np.nan)
        for row, point in zip(rows, posterior_of(maximum).points, strict=False):
            checkpoint()
            try:
                row[:] = f(maximum.problem.coordinates.model(point)).ravel()
            except (ValueError, ArithmeticError):
                continue
    return rows


def quantity_at_draws(maximum: Maximum, quantity: Quantity) -> Array:
    """A quantity's numbers, on their own scale, at as many of the draws as is quick: (draws, numbers)."""
    has_integral = isinstance(quantity, Mean | Incidence)
    if maximum.theta_at is None or quantity.is_slow or not quantity.on_lines.any():
        draws = FEW_MODELS if has_integral or quantity.is_slow else MANY_MODELS
        return function_at_draws(
            maximum, lambda model: quantity.of_model(model, np.arange(quantity.size)), draws
        )
    work = quantity.size * (_AN_INTEGRAL if has_integral else 1)
    lines = lines_at_draws(maximum, max(2 ** int(np.log2(_BUDGET / work)), FEW_MODELS), quantity.risks)
    values = np.zeros((len(lines.theta), quantity.size))
    with np.errstate(all="ignore"):
        for place in range(quantity.size):
            if not quantity.on_lines[place]:  # At an end of time, every model gives the same.
                values[:, place] = quantity.of_model(maximum.model, np.array([place]))
                continue
            for first in range(0, len(values), _AT_ONCE):
                checkpoint()
                some = lines._replace(theta=lines.theta[first : first + _AT_ONCE])
                own = quantity.of_lines(some, np.full(len(some.theta), place))
                values[first : first + _AT_ONCE, place] = own.value
    return values


def lines_at_draws(maximum: Maximum, draws: int, risks: tuple[str, ...] | None = None) -> Lines:
    """The first draws of a fit of lines, with all of their risks or some."""
    assert maximum.theta_at is not None
    assert maximum.problem.form is not None
    lines = maximum.problem.form.lines(maximum.theta_at(posterior_of(maximum).points[:draws]))
    kept = [j for j, cause in enumerate(maximum.model.causes) if risks is None or cause in risks]
    theta = lines.theta.reshape(len(lines.theta), -1, 2)[:, kept].reshape(len(lines.theta), -1)
    return Lines([lines.papers[j] for j in kept], lines.origin, theta)


def parameters_at_draws(maximum: Maximum) -> Array:
    """The moving parameters at every draw: (draws, parameters)."""
    return np.asarray(maximum.problem.coordinates.values(posterior_of(maximum).points.T).T)


def covariance_among(maximum: Maximum, values: Array) -> Array:
    """The posterior covariance of the columns of values at the draws."""
    with np.errstate(all="ignore"):
        found = np.cov(values.T, aweights=posterior_of(maximum).weights, ddof=0)
    return np.atleast_2d(np.where(np.isnan(found), np.inf, found))
