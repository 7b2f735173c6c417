"""The record of a likelihood's maximum, from which every later question is answered."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...arguments import Array
from ...checkpoints import cached_property
from ..likelihood.effects import baseline_of, effects_of, with_effects
from ..likelihood.problem import Problem

T = TypeVar("T")


class Findings(NamedTuple):
    """What a search learnt that the estimate itself does not show.

    Attributes:
        flat: The number of directions in which the likelihood is flat.
        notes: Remarks on the search, such as a spike that it passed over.
        method: "likelihood", or the kind of rank regression that took the search's place.
        ranks: The median ranks of that regression.
        candidates: The families that were tried for each cause, if there was a choice.
    """

    flat: int = 0
    notes: tuple[str, ...] = ()
    method: str = "likelihood"
    ranks: str = "benard"
    candidates: tuple[tuple[Any, ...], ...] = ()


@dataclass(frozen=True, eq=False)
class Maximum:
    """A problem and its solution. All else follows from these four fields, when it is first asked for."""

    problem: Problem
    model: Any
    loglik: float
    findings: Findings

    def __reduce__(self) -> tuple[Any, ...]:
        return Maximum, (self.problem, self.model, self.loglik, self.findings)

    @property
    def data(self) -> Any:
        """The life data, with any weights in their counts, or the event history."""
        return self.problem.data if self.problem.weights is None else self.problem.rows

    @property
    def life(self) -> Any:
        """The fitted model; for a regression, that of a unit whose covariates are all 0."""
        return baseline_of(self.model)

    @property
    def is_likelihood(self) -> bool:
        """Whether this is the maximum of a true likelihood, as profiles, simulation and tests assume."""
        return self.can_be_checked and not self.problem.prior

    @property
    def can_be_checked(self) -> bool:
        """Whether this rests on a true likelihood, with or without a prior."""
        return self.findings.method == "likelihood" and self.problem.weights is None

    @property
    def size(self) -> int:
        """The number of free parameters."""
        return len(self.problem.coordinates.leaders)

    @property
    def aic(self) -> float:
        """Akaike's criterion."""
        refuse_prior(self, "AIC")
        return 2 * self.size - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """AIC corrected for a small number of units."""
        refuse_prior(self, "AICc")
        spare = self.problem.n - self.size - 1
        if spare <= 0:
            return math.inf
        return self.aic + 2 * self.size * (self.size + 1) / spare

    @property
    def bic(self) -> float:
        """The Bayesian criterion."""
        refuse_prior(self, "BIC")
        return self.size * math.log(self.problem.n) - 2 * self.loglik

    @cached_property
    def z(self) -> Array:
        """The estimate in the problem's coordinates."""
        return self.problem.coordinates.estimate(self.model.parameters)

    @cached_property
    def theta_at(self) -> Callable[[Array], Array] | None:
        """Gives θ at many points z at once, for lines that have a prior or whose causes are known."""
        coordinates, form = self.problem.coordinates, self.problem.form
        if form is not None and self.problem.prior:
            return lambda z: form.thetas_having(
                dict(zip(coordinates.names, coordinates.values(z.T), strict=True))
            )
        if form is None or self.problem.latent or self.findings.flat or not self.size:
            return None
        chain = form.jacobian(self.model)[:, coordinates.rows] @ coordinates.linearised(self.z)[1]
        phi, rates, z = form.phi_of(form.theta_of(self.model)), form.phi_of(chain.T + form.offset), self.z

        def theta_at(points: Array) -> Array:
            moves = (points - z) @ rates
            stretch = np.exp(moves / np.where(form.is_slope, phi, np.inf))
            return form.theta_at(np.where(form.is_slope, phi * stretch, phi + moves))

        return theta_at

    def factor(self, cause: str) -> Maximum:
        """The maximum of the factor of the likelihood that one risk has to itself."""
        problem = self.problem.factor(cause, self.model)
        return Maximum(problem, problem.model, problem.likelihood().value(problem.model), Findings())

    def centred(self, covariates: Array) -> Maximum:
        """The same regression with its covariates measured from these, so that they give its `life`."""
        if self.problem.covariates is None:
            return self
        model = with_effects(self.model.at(covariates), effects_of(self.model))
        problem = replace(self.problem, model=model, covariates=self.problem.covariates - covariates[:, None])
        return replace(self, problem=problem, model=model)

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return ``compute()``, which runs only once for each key."""
        if key not in self._answers:
            self._answers[key] = compute()
        answer: T = self._answers[key]
        return answer

    @cached_property
    def _answers(self) -> dict[Hashable, Any]:
        return {}


def refuse_prior(maximum: Maximum, what: str) -> None:
    """Refuse a fit with a prior, for which ``what`` has no meaning."""
    if maximum.problem.prior:
        raise ValueError(
            f"{what} needs the maximum of the likelihood, and a fit with a prior is not at that maximum; "
            "fit the data without the prior for this"
        )


def require_likelihood(maximum: Maximum, what: str) -> None:
    """Refuse a rank regression, a weighted fit or a prior, for which ``what`` would not hold."""
    refuse_prior(maximum, what)
    if not maximum.is_likelihood:
        kind = "a rank regression" if maximum.problem.weights is None else "a weighted fit"
        raise ValueError(f"{what} needs a plain maximum-likelihood fit, and this is {kind}")


class Fitted:
    """The base of a result that holds a maximum, by which the modules below it know one."""

    _maximum: Maximum


def maximum_of(fit: Fitted) -> Maximum:
    """The record behind a fit."""
    return fit._maximum
