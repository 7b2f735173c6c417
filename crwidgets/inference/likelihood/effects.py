"""The model of a life regression: independent risks, each of whose lives is stretched by covariates."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import field
from typing import Any

import numpy as np

from ...arguments import Array
from ...models.core.model import INLINE, Model
from ...models.core.parameters import Parameter, parameter_mapping
from ...models.families.location_scale import from_line, line_of
from ...models.risks.competing import CompetingRisks


class RisksWithEffects(Model):
    """Log-location-scale risks for which ln T is that of the baseline plus b′w, for covariates w.

    Attributes:
        baseline: The risks of a unit whose covariates are all 0.
        effects: Each b, by its cause and the number of its covariate.
    """

    baseline: CompetingRisks = field(metadata=INLINE)
    effects: Mapping[tuple[str, int], float] = parameter_mapping(
        Parameter("b", lower=-math.inf, log=False, each="{}.effect{}")
    )

    @property
    def risks(self) -> Mapping[str, Any]:
        """The baseline's risks."""
        return self.baseline.risks

    @property
    def causes(self) -> tuple[str, ...]:
        """Their names."""
        return self.baseline.causes

    def at(self, covariates: Array) -> CompetingRisks:
        """The risks of one unit."""
        risks = {}
        for (cause, risk), shift in zip(self.risks.items(), effects_of(self) @ covariates, strict=True):
            mu, sigma = line_of(risk)
            risks[cause] = from_line(type(risk), mu + float(shift), sigma)
        return CompetingRisks(risks)


def effects_of(model: Any) -> Array:
    """A model's effects, of shape (causes, covariates). A plain model has no covariates."""
    if not isinstance(model, RisksWithEffects):
        return np.zeros((len(model.causes), 0))
    return np.reshape(list(model.effects.values()), (len(model.causes), -1))


def with_effects(baseline: CompetingRisks, effects: Array) -> Any:
    """The inverse of `effects_of`: with no covariates, the baseline itself."""
    if not effects.size:
        return baseline
    rows = zip(baseline.causes, effects.tolist(), strict=True)
    named = {(cause, k): effect for cause, row in rows for k, effect in enumerate(row)}
    return RisksWithEffects(baseline=baseline, effects=named)


def risk_alone(model: Any, cause: str) -> Any:
    """One of a model's independent risks, with its effects."""
    j = model.causes.index(cause)
    return with_effects(CompetingRisks({cause: model.risks[cause]}), effects_of(model)[j : j + 1])


def baseline_of(model: Any) -> Any:
    """A model without its effects."""
    return model.baseline if isinstance(model, RisksWithEffects) else model


def effect_names(model: Any, cause: str) -> list[str]:
    """The names of one cause's effects among the model's parameters."""
    return [f"{cause}.effect{k}" for k in range(effects_of(model).shape[1])]
