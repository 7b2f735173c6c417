"""Exact derivatives of a lifetime's hazards in its parameters, where its families supply them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arguments import Array
from ...models.core.lifetime import Lifetime, hazards_at, parts_of, sensitivities_at
from ...models.core.logs import Sensitivities, log_sum
from ...models.families.family import Family, gradient_at
from ...models.risks.cause_specific import has_additive_hazards
from ...models.risks.mixtures import Mixture, SubdistributionMixture, shares_of


class Scores(NamedTuple):
    """A model at some log times.

    ``gradient_of(a, b)`` is the gradient of Σ a H + Σ b log_rates, in the order of the model's parameters.
    ``b`` has a row for each cause, and may stop short of the last times.
    """

    H: Array
    log_rates: Array
    gradient_of: Callable[[Array, Array], Array]


def scores_at(model: Lifetime, x: Array) -> Scores | None:
    """Evaluate a family, or independent risks or a mixture of families; None for any other model."""
    if (offered := sensitivities_at(model, x)) is not None:
        return _of_sensitivities(offered)
    if isinstance(model, Family):
        return _of_family(model, x)
    if has_additive_hazards(model) and (parts := _of_parts(model, x)):
        return _of_risks(parts)
    if isinstance(model, Mixture | SubdistributionMixture) and (parts := _of_parts(model, x)):
        return _of_mixture(shares_of(model), parts)
    return None


def _of_parts(model: Lifetime, x: Array) -> list[Scores] | None:
    """Those of each of a model's parts, if each has them and has one cause."""
    parts = []
    for part in parts_of(model).values():
        found = scores_at(part, x)
        if found is None or len(found.log_rates) > 1:
            return None
        parts.append(found)
    return parts


def _of_sensitivities(found: Sensitivities) -> Scores:
    H = np.exp(np.minimum(found.at.log_H, 600))

    def gradient_of(a: Array, b: Array) -> Array:
        return np.asarray(found.of_H @ (a * H) + (found.of_rates[..., : b.shape[1]] * b).sum(axis=(1, 2)))

    return Scores(H, found.at.log_rates, gradient_of)


def _of_family(model: Family, x: Array) -> Scores | None:
    gradient = gradient_at(model, x)
    if gradient is None:
        return None
    of_H, of_rate = gradient
    at = hazards_at(model, x)
    H = np.exp(np.minimum(at.log_H, 600))

    def gradient_of(a: Array, b: Array) -> Array:
        return np.asarray(of_H @ (a * H) + of_rate[:, : b.shape[1]] @ b[0])

    return Scores(H, at.log_rates, gradient_of)


def _of_risks(parts: list[Scores]) -> Scores:
    def gradient_of(a: Array, b: Array) -> Array:
        return np.concatenate([part.gradient_of(a, b[j : j + 1]) for j, part in enumerate(parts)])

    H = sum((part.H for part in parts[1:]), parts[0].H)
    return Scores(H, np.concatenate([part.log_rates for part in parts]), gradient_of)


def _of_mixture(shares: Array, parts: list[Scores]) -> Scores:
    weights = shares[:, None]
    hazards = np.array([part.H for part in parts])
    log_alive = np.log(weights) - hazards
    failed = (weights * -np.expm1(-hazards)).sum(axis=0)
    H = np.where(failed < 0.5, -np.log1p(-failed), -log_sum(log_alive))

    def gradient_of(a: Array, b: Array) -> Array:
        rates = np.zeros_like(hazards)
        rates[:, : b.shape[1]] = b
        own = (a + rates.sum(axis=0)) * np.exp(log_alive + H) - rates
        slopes = [part.gradient_of(own[j], b[j : j + 1]) for j, part in enumerate(parts)]
        return np.concatenate([*slopes, -own.sum(axis=1) / shares])

    return Scores(H, log_alive + H + np.concatenate([part.log_rates for part in parts]), gradient_of)
