"""Competing risks: the first of several latent failure times ends the life."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field

import numpy as np

from ..arguments import Array, Indices
from ..data.causes import cause_index
from .copulas import Copula
from .lifetime import Lifetime, named_lifetimes
from .logs import Hazards, log_sum


class CompetingRisks(Lifetime):
    """A unit that fails at the first of its risks' latent times.

    Args:
        risks: Each cause's name and its lifetime when it acts alone. Any lifetime will do.
        copula: Joins the risks' survival functions; leave it out for independent risks.

    Example:
        >>> import crwidgets as cr
        >>> pair = cr.CompetingRisks(
        ...     {"shock": cr.Weibull(scale=150, shape=1), "wear": cr.Weibull(scale=150, shape=2)}
        ... )
        >>> round(pair.cause_probability("shock"), 4)
        0.5456
    """

    risks: Mapping[str, Lifetime] = field(kw_only=False)
    copula: Copula | None = None

    def __post_init__(self) -> None:
        self._set("risks", named_lifetimes(self.risks, "risks"))
        if not isinstance(self.copula, Copula | None):
            raise ValueError(f"copula must be a copula such as GumbelCopula(theta=2), not {self.copula!r}")
        super().__post_init__()

    @property
    def causes(self) -> tuple[str, ...]:
        """The names of the risks."""
        return tuple(self.risks)

    def marginal(self, cause: object) -> Lifetime:
        """Return one risk's lifetime as it would be with no other risk acting."""
        return self.risks[self.causes[cause_index(cause, self.causes)]]

    def without(self, *causes: object) -> CompetingRisks:
        """Return the model with these causes designed out, and the others' margins as they were."""
        gone = {self.causes[cause_index(cause, self.causes)] for cause in causes}
        kept = {name: risk for name, risk in self.risks.items() if name not in gone}
        if not kept:
            raise ValueError(f"without {', '.join(map(repr, causes))}, no risk is left")
        return CompetingRisks(kept, copula=self.copula if len(kept) > 1 else None)

    def independent_proxy(self) -> Lifetime:
        """Return the model of independent risks that no data on times and causes can tell from this one."""
        return self if self.copula is None else super().independent_proxy()

    @property
    def _parts(self) -> Mapping[str, Lifetime]:
        return self.risks

    def _evaluate(self, x: Array) -> Hazards:
        margins = [risk._evaluate(x) for risk in self.risks.values()]
        log_H = np.array([margin.log_H for margin in margins])
        log_rates = np.array([margin.log_rate for margin in margins])
        return self.copula._join(log_H, log_rates) if self.copula else Hazards(log_sum(log_H), log_rates)

    def _draw(self, n: int, rng: np.random.Generator) -> tuple[Array, Indices]:
        if self.copula:
            return super()._draw(n, rng)
        latent = np.array([risk._draw(n, rng)[0] for risk in self.risks.values()])
        return latent.min(axis=0), latent.argmin(axis=0)
