"""From the arguments of `interval` and `predict` to the quantity that they ask for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arguments import Array, as_floats, as_times, listing, position
from ...data.causes import cause_index
from ...data.lifedata import LifeData
from ..estimation.maximum import Maximum
from ..likelihood.effects import baseline_of
from .quantities import Cdf, Function, Hazard, Incidence, Mean, OfLife, Quantile, Reliability

#: A quantity's name, or a function of the model.
Asked = str | Callable[[Any], Any]
_KINDS: dict[str, Callable[..., OfLife]] = {
    "quantile": Quantile,
    "cdf": Cdf,
    "mean": Mean,
    "incidence": Cdf,
    "cause_probability": Cdf,
    "reliability": Reliability,
    "hazard": Hazard,
}
QUANTITIES = tuple(_KINDS)
#: The quantities that belong to one cause while its rivals act too.
OF_A_CAUSE = ("incidence", "cause_probability")


def points_of(name: Asked, at: ArrayLike | None, choices: Sequence[str] = QUANTITIES) -> Array:
    """Check a quantity's name, and return its times or probabilities; ∞ if it takes none."""
    if not isinstance(name, str):
        raise ValueError(f"the first argument is the quantity, such as 'incidence', not {name!r:.60}")
    position(name, choices, "quantity")
    if name in ("mean", "cause_probability"):
        if at is not None:
            raise ValueError(f"quantity {name!r} takes no argument at")
        return np.array(np.inf)
    if at is None:
        raise ValueError(f"quantity {name!r} needs argument at")
    return as_floats(at, "at", 0, 1) if name == "quantile" else as_times(at, "at")


def quantity_of(
    maximum: Maximum,
    asked: Asked,
    at: ArrayLike | None = None,
    cause: object = None,
    covariates: Array | None = None,
    acting: Sequence[str] | None = None,
) -> tuple[OfLife, Array]:
    """A quantity with a number for each unit and point in turn, and the points in the shape of ``at``.

    Args:
        maximum: The fit.
        asked: The quantity's name, or a function of the model.
        at: Its times or probabilities.
        cause: Its cause.
        covariates: The units, of shape (units, covariates).
        acting: The causes that make up the life, if they are not all of the model's.
    """
    model = baseline_of(maximum.model)
    covariates = np.zeros((1, 0)) if covariates is None else covariates
    causes = tuple(name for name in model.causes if acting is None or name in acting)
    risks = None if causes == model.causes else causes
    if callable(asked):
        if at is not None or cause is not None:
            raise ValueError("a function of the model takes no at or cause; put them into the function")
        function = Function(maximum, asked, risks, covariates)
        return function, np.arange(np.prod(function.shape), dtype=float).reshape(function.shape)
    if not isinstance(maximum.data, LifeData):
        raise ValueError("interval needs a fit to life data; for an event history, use intervals()")
    points = points_of(asked, at)
    risk = None if cause is None else causes[cause_index(cause, causes)]
    if asked in OF_A_CAUSE:
        if risk is None and len(causes) > 1:
            raise ValueError(f"quantity {asked!r} needs a cause, one of {listing(causes)}")
    elif risk is not None:
        if not hasattr(model, "marginal"):
            raise ValueError(f"{type(model).__name__} has no margins, so {asked!r} takes no cause")
        risks = (risk,)
    each = np.tile(points.ravel(), len(covariates))
    quantity = _KINDS[asked](each, risks, np.repeat(covariates, points.size, axis=0))
    if asked in OF_A_CAUSE and risk is not None and len(causes) > 1:
        return Incidence(quantity, risk, causes), points
    return quantity, points
