"""A model seen as lines: from the model to its coefficients θ and back, and which of them are free.

Each risk is z = a + b x + c′w on its own paper, for the log time x from an origin and any covariates w. A
model is θ = (a, b, c) for each risk in turn. With known causes, exact times and no late entry, the
log-likelihood is concave in θ.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...arguments import Array, Mask
from ...models.families.location_scale import LogLocationScale, from_line, line_jacobian, line_of, paper_of
from ...models.risks.competing import CompetingRisks
from .effects import baseline_of, effect_names, effects_of
from .lines import Lines


def straight_risks(model: object) -> dict[str, LogLocationScale] | None:
    """A model's risks by the prefix of their parameters, if they are independent lines; otherwise None."""
    model = baseline_of(model)
    if isinstance(model, LogLocationScale):
        return {"": model}
    if type(model) is not CompetingRisks or model.copula is not None:
        return None
    risks = {f"{name}.": risk for name, risk in model.risks.items() if isinstance(risk, LogLocationScale)}
    return risks if len(risks) == len(model.risks) else None


def linear_form(
    model: Any, fixed: Sequence[str], tied: Sequence[Sequence[str]], origin: float, reach: Sequence[float]
) -> LinearForm | None:
    """The model as lines, or None if it is not that or if what is tied is not linear in θ."""
    risks = straight_risks(model)
    if risks is None:
        return None
    kinds = {prefix + name: name for prefix, risk in risks.items() for name in slope_names(risk)}
    for group in tied:
        if group[0] not in kinds or len({kinds.get(name) for name in group}) > 1:
            return None
    return LinearForm(model, risks, fixed, tied, origin, reach)


def slope_names(risk: Any) -> list[str]:
    """The parameter that sets σ, if the family has one."""
    return [name for name, row in zip(risk.parameters, line_jacobian(risk), strict=True) if row[1]]


class LinearForm:
    """Independent lines, whose allowed values are θ = offset + basis φ for free coordinates φ.

    Args:
        model: The kind of model, with the values of the fixed parameters.
        risks: Its risks, by the prefix of their parameters.
        fixed: The names of the fixed parameters.
        tied: Groups of shapes that share one value.
        origin: The log time at which x is 0.
        reach: How far the data reach in x, and in each covariate.

    Attributes:
        width: The number of coefficients of each risk.
        reach: How much a unit of each coefficient can change z.
        is_slope: Which of the free coordinates are slopes b.
    """

    def __init__(
        self,
        model: Any,
        risks: Mapping[str, LogLocationScale],
        fixed: Sequence[str],
        tied: Sequence[Sequence[str]],
        origin: float,
        reach: Sequence[float],
    ) -> None:
        self.model, self.risks, self.origin = model, dict(risks), origin
        self.papers = tuple(paper_of(risk) for risk in risks.values())
        self.width = 1 + len(reach)
        self.reach = np.tile([1.0, *reach], len(risks))
        self._fixed = set(fixed)
        self._effects = [effect_names(model, cause) for cause in model.causes]
        self.offset, self.basis = self._constraints({name: group[0] for group in tied for name in group})
        self.is_slope: Mask = self.basis[1 :: self.width].sum(axis=0) != 0

    def _constraints(self, leaders: Mapping[str, str]) -> tuple[Array, Array]:
        theta = self.theta_of(self.model)
        axes, offset = np.eye(len(theta)), np.zeros(len(theta))
        columns: dict[int, Array] = {}
        first_places: dict[str, int] = {}
        for j, (prefix, risk) in enumerate(self.risks.items()):
            a, b = j * self.width, j * self.width + 1
            slopes = [prefix + name for name in slope_names(risk)]
            (location,) = (prefix + name for name in risk.parameters if prefix + name not in slopes)
            turn = axes[b].copy()
            for place, name in [(a, location), *enumerate(self._effects[j], b + 1)]:
                if name in self._fixed:  # Its coefficient then stays in proportion to the slope.
                    turn[place] = theta[place] / theta[b]
                else:
                    columns[place] = axes[place]
            if slopes and slopes[0] not in self._fixed:
                shared = first_places.setdefault(leaders.get(slopes[0], slopes[0]), b)
                columns[shared] = columns.get(shared, 0) + turn
            else:
                offset += turn * theta[b]
        return offset, np.array([columns[place] for place in sorted(columns)]).reshape(-1, len(theta)).T

    def theta_of(self, model: Any) -> Array:
        """The θ of a model of this kind."""
        risks = straight_risks(model)
        assert risks is not None
        mu, sigma = np.array([line_of(risk) for risk in risks.values()]).T
        return np.ravel(
            np.column_stack([self.origin - mu, np.ones(len(mu)), -effects_of(model)]) / sigma[:, None]
        )

    def thetas_having(self, values: Mapping[str, Array]) -> Array:
        """The θ of many models without covariates, from the values of their moving parameters."""
        size, columns = len(next(iter(values.values()))), []
        for prefix, risk in self.risks.items():
            mu, sigma = (np.full(size, part) for part in line_of(risk))
            for (name, own), (on_mu, on_sigma) in zip(
                risk.parameters.items(), line_jacobian(risk), strict=True
            ):
                new = values.get(prefix + name, own)
                # Each parameter is μ itself, or else a power of exp(μ) or of σ.
                if on_sigma:
                    sigma = sigma * (new / own) ** np.sign(on_sigma)
                else:
                    mu = mu + (new - own if name == "mu" else np.sign(on_mu) * np.log(new / own))
            columns += [(self.origin - mu) / sigma, 1 / sigma]
        return np.column_stack(columns)

    def phi_of(self, theta: Array) -> Array:
        """The free coordinates nearest to θ. One that moves slopes is read from those, so it is positive."""
        is_slope_row = np.arange(len(self.basis))[:, None] % self.width == 1
        readers = self.basis * (is_slope_row | ~self.is_slope)
        return np.asarray((theta - self.offset) @ readers / readers.sum(axis=0))

    def theta_at(self, phi: Array) -> Array:
        """The θ at these free coordinates."""
        return np.asarray(self.offset + phi @ self.basis.T)

    def jacobian(self, model: Any) -> Array:
        """The derivatives of θ in the model's parameters, of shape (coefficients, parameters)."""
        risks = straight_risks(model)
        assert risks is not None
        theta = self.theta_of(model)
        place = {name: column for column, name in enumerate(model.parameters)}
        jacobian = np.zeros((len(theta), len(place)))
        for j, (prefix, risk) in enumerate(risks.items()):
            a, b, end = j * self.width, j * self.width + 1, (j + 1) * self.width
            own = [place[prefix + name] for name in risk.parameters]
            on_mu, on_sigma = line_jacobian(risk).T
            jacobian[a:end, own] = -theta[b] * np.outer(theta[a:end], on_sigma)
            jacobian[a, own] -= theta[b] * on_mu
            for row, name in enumerate(self._effects[j], b + 1):
                jacobian[row, place[name]] = -theta[b]
        return jacobian

    def model_at(self, theta: Array) -> Any:
        """The model with these lines; a `ValueError` if its parameters are beyond the range of a float."""
        values: dict[str, float] = {}
        lines = theta.reshape(-1, self.width).tolist()
        for (prefix, risk), names, (a, b, *c) in zip(self.risks.items(), self._effects, lines, strict=True):
            member = from_line(type(risk), self.origin - a / b, 1 / b)
            values |= {prefix + name: value for name, value in member.parameters.items()}
            values |= {name: -coefficient / b for name, coefficient in zip(names, c, strict=True)}
        return self.model.replace({name: value for name, value in values.items() if name not in self._fixed})

    def lines(self, theta: Array) -> Lines:
        """A batch of models of this kind, for a unit whose covariates are all 0."""
        coefficients = theta.reshape(-1, len(self.papers), self.width)
        return Lines(self.papers, self.origin, coefficients[:, :, :2].reshape(len(coefficients), -1))
