"""Competing risks: the first of several latent failure times ends the life."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike

from ...arguments import Array, Indices, Values, as_times, listing, shaped
from ...data.causes import cause_index
from ..core.lifetime import Lifetime, draw_lives, hazards_at, knots_of, named_lifetimes
from ..core.logs import X_LIMIT, log_time
from ..core.papers import paper_named
from ..families import Exponential, Weibull
from ..families.location_scale import LogLocationScale, line_of, paper_of
from .copulas import Copula, GumbelCopula, as_copula, gumbel_log_weights
from .latent import Latent

_INDEPENDENCE = GumbelCopula(theta=1)


class CompetingRisks(Latent):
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
        if self.copula is not None:
            as_copula(self.copula, len(self.risks))
        super().__post_init__()

    @property
    def causes(self) -> tuple[str, ...]:
        """The names of the risks."""
        return tuple(self.risks)

    def without(self, *causes: object) -> CompetingRisks:
        """Return the model with these causes removed, and the others' margins as they were."""
        gone = {self.causes[cause_index(cause, self.causes)] for cause in causes}
        kept = {name: risk for name, risk in self.risks.items() if name not in gone}
        if not kept:
            raise ValueError(f"without {', '.join(map(repr, causes))}, no risk is left")
        if len(kept) == 1:
            return CompetingRisks(kept)
        return CompetingRisks(kept, copula=self.copula)

    def independent_proxy(self) -> Latent:
        """Return the model of independent risks that no data on times and causes can tell from this one."""
        if self.copula is None:
            return self
        proxy: Latent = super().independent_proxy()
        return proxy

    def weight(self, t: ArrayLike, cause: object) -> Values:
        """w_j = H_j^θ / Σ H^θ, a risk's weight in the slope on Weibull paper; θ = 1 under independence."""
        j, times = cause_index(cause, self.causes), as_times(t)
        return shaped(self._weights(log_time(times))[j], times)

    def curvature(self, t: ArrayLike, paper: str = "weibull") -> Values:
        """The derivative of `slope` in ln t.

        For Weibull risks on Weibull paper it is θ times the variance of the shapes under the weights.
        """
        if paper_named(paper).name != "weibull" or not self._is_weibull:
            return super().curvature(t, paper)
        times = as_times(t)
        _, shapes = self._lines("curvature")
        weights = self._weights(log_time(times))
        deviations = shapes[:, None] - shapes @ weights
        variance = (weights * deviations**2).sum(axis=0)
        return shaped(np.where(variance > 0, self._gumbel.theta, 0.0) * variance, times)

    def crossing_time(self, a: object = None, b: object = None) -> float:
        """The time at which the cdfs of risks ``a`` and ``b`` cross; with two risks, leave them out.

        If they cross more than once, it is the crossing nearest the 63% point of the two risks.
        """
        if a is None and b is None and len(self.risks) == 2:
            a, b = self.causes
        if a is None or b is None:
            raise ValueError(f"crossing_time needs two of the risks {listing(self.causes)}")
        x = _crossing(self.marginal(a), self.marginal(b))
        if not abs(x) < X_LIMIT:
            raise ValueError(f"the cdfs of {a!r} and {b!r} do not cross")
        return math.exp(x)

    def drifting_location(self, t: ArrayLike, cause: object = None) -> Values:
        """μ_t, for which F(t) is the Weibull cdf with scale exp(μ_t) and the shape of ``cause``.

        ``cause`` is the first risk if left out. The risks must be Weibull, and μ_t is constant when
        their shapes are equal.
        """
        _, shapes = self._lines("drifting_location")
        times = as_times(t)
        shape = shapes[0]
        if cause is not None:
            shape = shapes[cause_index(cause, self.causes)]
        x = log_time(times)
        return shaped(x - self._at(x).log_H / shape, times)

    def limiting_weibull(self, shape: float | None = None) -> Weibull:
        """Return the Weibull that Weibull risks become as their shapes meet at ``shape`` (or their mean)."""
        locations, shapes = self._lines("limiting_weibull")
        if shape is None:
            shape = float(shapes.mean())
        standard = Weibull(scale=1, shape=shape)
        log_H = -standard.shape * locations[:, None]  # of each risk at t = 1
        with np.errstate(all="ignore"):
            joint = self._gumbel._join(log_H, log_H).log_H[0]
        return standard.replace(scale=math.exp(-joint / standard.shape))

    @property
    def _parts(self) -> Mapping[str, Lifetime]:
        return self.risks

    @property
    def _copula(self) -> Copula | None:
        return self.copula

    @property
    def _has_weights(self) -> bool:
        return isinstance(self.copula, GumbelCopula | None)

    @property
    def _is_weibull(self) -> bool:
        """Whether the results of Yáñez, Escobar and González (2014) apply."""
        return self._has_weights and all(isinstance(r, Weibull | Exponential) for r in self.risks.values())

    @property
    def _gumbel(self) -> GumbelCopula:
        copula = self.copula or _INDEPENDENCE
        if not isinstance(copula, GumbelCopula):
            raise ValueError(f"this needs independent risks or a GumbelCopula, not {copula!r}")
        return copula

    def _weights(self, x: Array) -> Array:
        log_H = np.clip([hazards_at(risk, x).log_H for risk in self.risks.values()], -1e100, 1e100)
        with np.errstate(all="ignore"):
            return np.exp(gumbel_log_weights(self._gumbel.theta, log_H - log_H.max(axis=0)))

    def _lines(self, purpose: str) -> tuple[Array, Array]:
        """The log scales and the shapes of Weibull risks."""
        locations, shapes = [], []
        for name, risk in self.risks.items():
            if not isinstance(risk, Weibull | Exponential):
                raise ValueError(f"{purpose} needs Weibull risks, but {name!r} is {risk!r:.80}")
            locations.append(line_of(risk)[0])
            shapes.append(risk.parameters.get("shape", 1.0))
        return np.array(locations), np.array(shapes)

    def _draw(self, n: int, rng: np.random.Generator) -> tuple[Array, Indices]:
        if self.copula:
            return super()._draw(n, rng)
        latent = np.array([draw_lives(risk, n, rng)[0] for risk in self.risks.values()])
        return latent.min(axis=0), latent.argmin(axis=0)


def _crossing(a: Lifetime, b: Lifetime) -> float:
    """The log time at which two cdfs cross, or ∞ if they do not."""
    if isinstance(a, LogLocationScale) and isinstance(b, LogLocationScale) and paper_of(a) is paper_of(b):
        mu_a, sigma_a = line_of(a)
        mu_b, sigma_b = line_of(b)
        if sigma_a == sigma_b:
            return math.inf
        return mu_a + sigma_a * (mu_a - mu_b) / (sigma_b - sigma_a)
    x = np.union1d(knots_of(a), knots_of(b))
    if not len(x):
        return math.inf
    for _ in range(7):  # each round narrows the bracket 256 times
        first, second = (np.clip(hazards_at(risk, x).log_H, -1e100, 1e100) for risk in (a, b))
        apart = np.flatnonzero(first != second)
        changes = np.flatnonzero(np.diff((first > second)[apart]))
        if not len(changes):
            if x[-1] - x[0] > 1e-6:
                return math.inf
            break  # the two are equal to the last digit
        best = changes[np.abs(first[apart[changes]]).argmin()]
        x = np.linspace(x[apart[best]], x[apart[best + 1]], 257)
    return float(x.mean())
