"""Exact derivatives of a lifetime's hazards in its parameters, where its families supply them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arguments import Array
from ..models.competing import CompetingRisks
from ..models.family import Family
from ..models.lifetime import Lifetime


class Derivatives(NamedTuple):
    """A model at some log times.

    ``pull(a, b)`` is the gradient of Σ a H + Σ b log_rates, in the order of the model's parameters.
    ``b`` has a row for each cause, and may stop short of the last times.
    """

    H: Array
    log_rates: Array
    pull: Callable[[Array, Array], Array]


def derivatives(model: Lifetime, x: Array) -> Derivatives | None:
    """Evaluate a family, or independent risks of families; None for any other model."""
    if isinstance(model, Family):
        return _of_family(model, x)
    if type(model) is CompetingRisks and model.copula is None:
        parts = [found for risk in model.risks.values() if (found := derivatives(risk, x))]
        if len(parts) == len(model.risks) and all(len(part.log_rates) == 1 for part in parts):
            return _of_risks(parts)
    return None


def _of_family(model: Family, x: Array) -> Derivatives | None:
    gradient = model._gradient(x)
    if gradient is None:
        return None
    at = model._evaluate(x)
    H = np.exp(at.log_H)

    def pull(a: Array, b: Array) -> Array:
        return gradient[0] @ (a * H) + gradient[1][:, : b.shape[1]] @ b[0]

    return Derivatives(H, at.log_rates, pull)


def _of_risks(parts: list[Derivatives]) -> Derivatives:
    def pull(a: Array, b: Array) -> Array:
        return np.concatenate([part.pull(a, b[j : j + 1]) for j, part in enumerate(parts)])

    H = sum((part.H for part in parts[1:]), parts[0].H)
    return Derivatives(H, np.concatenate([part.log_rates for part in parts]), pull)
