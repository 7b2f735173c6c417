"""The record of a likelihood's maximum, from which every later question is answered."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...arguments import Array
from ..likelihood.problem import Problem
from ..uncertainty.old_profiles import Profile
from ..uncertainty.wald import Normal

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
    def is_likelihood(self) -> bool:
        """Whether this is the maximum of a true likelihood, as profiles, simulation and tests assume."""
        return self.findings.method == "likelihood" and self.problem.weights is None

    @property
    def size(self) -> int:
        """The number of free parameters."""
        return len(self.problem.scale.leaders)

    @property
    def aic(self) -> float:
        """Akaike's criterion."""
        return 2 * self.size - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """AIC corrected for a small number of units."""
        spare = self.problem.rows.n - self.size - 1
        if spare <= 0:
            return math.inf
        return self.aic + 2 * self.size * (self.size + 1) / spare

    @property
    def bic(self) -> float:
        """The Bayesian criterion."""
        return self.size * math.log(self.problem.rows.n) - 2 * self.loglik

    @cached_property
    def z(self) -> Array:
        """The estimate on the problem's fitting scale."""
        return self.problem.scale.estimate(self.model.parameters)

    @cached_property
    def normal(self) -> Normal:
        """The normal approximation to the estimate's distribution."""
        with np.errstate(all="ignore"):
            information = self.problem.information(self.z, flat=self.findings.flat > 0)
        return Normal(self.problem.scale, self.z, information, self.findings.flat)

    def profile(self, name: str) -> Profile:
        """The profile likelihood of one parameter."""

        def make() -> Profile:
            return Profile(self.problem, self.model, self.loglik, name, self.normal.errors[name][1])

        return self.remembered(("profile", name), make)

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return ``compute()``, which runs only once for each key."""
        if key not in self._answers:
            self._answers[key] = compute()
        answer: T = self._answers[key]
        return answer

    @cached_property
    def _answers(self) -> dict[Hashable, Any]:
        return {}


def require_likelihood(maximum: Maximum, what: str) -> None:
    """Refuse a rank regression or a weighted fit, for which ``what`` would not hold."""
    if not maximum.is_likelihood:
        kind = "a rank regression" if maximum.problem.weights is None else "a weighted fit"
        raise ValueError(f"{what} needs a plain maximum-likelihood fit, and this is {kind}")


class Fitted:
    """The base of `Fit`, by which the modules below it know one."""

    _maximum: Maximum


def maximum_of(fit: Fitted) -> Maximum:
    """The record behind a fit."""
    return fit._maximum
