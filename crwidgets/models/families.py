"""The Weibull, exponential, lognormal, loglogistic and modified Weibull families."""

from __future__ import annotations

import math
from typing import ClassVar, Self

import numpy as np
from scipy import special

from ..arguments import Array
from .family import Family
from .logs import Hazards
from .papers import PAPERS, Paper
from .parameters import parameter

#: ln H at the quartiles, where one family is matched to another.
_QUARTILES = np.log(-np.log([0.75, 0.25]))


class LogLocationScale(Family):
    """A family in which (ln T − μ)/σ has a standard distribution: a straight line on its own paper."""

    _paper: ClassVar[Paper]

    @property
    def _line(self) -> tuple[float, float]:
        """(μ, σ)."""
        raise NotImplementedError

    @classmethod
    def _from_line(cls, mu: float, sigma: float) -> Self:
        raise NotImplementedError

    @property
    def _line_jacobian(self) -> Array:
        """Derivatives of (μ, σ) in each parameter, of shape (parameters, 2)."""
        return np.eye(2)

    def _evaluate(self, x: Array) -> Hazards:
        mu, sigma = self._line
        z = (x - mu) / sigma
        return Hazards(self._paper.log_H(z), (self._paper.log_h(z) - math.log(sigma))[None])

    def _invert(self, log_H: Array) -> Array:
        mu, sigma = self._line
        return mu + sigma * self._paper.height(log_H)

    def _gradient(self, x: Array) -> tuple[Array, Array]:
        mu, sigma = self._line
        z, paper = (x - mu) / sigma, self._paper
        of_H, of_rate = np.exp(paper.log_h(z) - paper.log_H(z)), paper.log_h_slope(z)
        chain = self._line_jacobian / -sigma
        return chain @ np.stack([of_H, of_H * z]), chain @ np.stack([of_rate, of_rate * z + 1])

    @classmethod
    def _resembling(cls, scale: float, shape: float) -> Self:
        x, z = math.log(scale) + _QUARTILES / shape, cls._paper.height(_QUARTILES)
        sigma = float((x[1] - x[0]) / (z[1] - z[0]))
        return cls._from_line(float(x[1] - sigma * z[1]), sigma)


class Weibull(LogLocationScale):
    """H(t) = (t/scale)^shape. The hazard falls for a shape below 1 and rises for one above.

    Example:
        >>> round(Weibull(scale=150, shape=2).cdf(150), 3)
        0.632
    """

    scale: float = parameter("η", time_power=1)
    shape: float = parameter("β", span=(0.2, 10))
    _paper = PAPERS["weibull"]

    def mean(self) -> float:
        """The mean life, scale × Γ(1 + 1/shape)."""
        return self.scale * float(special.gamma(1 + 1 / self.shape))

    @property
    def _line(self) -> tuple[float, float]:
        return math.log(self.scale), 1 / self.shape

    @classmethod
    def _from_line(cls, mu: float, sigma: float) -> Self:
        return cls(scale=_exp(mu), shape=1 / sigma)

    @property
    def _line_jacobian(self) -> Array:
        return np.diag([1 / self.scale, -1 / self.shape**2])

    @classmethod
    def _resembling(cls, scale: float, shape: float) -> Self:
        return cls(scale=scale, shape=shape)


class Exponential(LogLocationScale):
    """H(t) = rate × t: a constant hazard, with mean life 1/rate."""

    rate: float = parameter("λ", time_power=-1)
    _paper = PAPERS["weibull"]

    def mean(self) -> float:
        """The mean life, 1/rate."""
        return 1 / self.rate

    @property
    def _line(self) -> tuple[float, float]:
        return -math.log(self.rate), 1.0

    @classmethod
    def _from_line(cls, mu: float, sigma: float) -> Self:
        return cls(rate=_exp(-mu))

    @property
    def _line_jacobian(self) -> Array:
        return np.array([[-1 / self.rate, 0.0]])

    @classmethod
    def _resembling(cls, scale: float, shape: float) -> Self:
        return cls(rate=1 / scale)


class _MuSigma(LogLocationScale):
    mu: float = parameter("μ", "log median", lower=-math.inf)
    sigma: float = parameter("σ", "spread", span=(0.05, 5))

    @property
    def _line(self) -> tuple[float, float]:
        return self.mu, self.sigma

    @classmethod
    def _from_line(cls, mu: float, sigma: float) -> Self:
        return cls(mu=mu, sigma=sigma)


class Lognormal(_MuSigma):
    """ln T is normal with mean ``mu`` and standard deviation ``sigma``; the median is exp(mu)."""

    _paper = PAPERS["lognormal"]

    def mean(self) -> float:
        """The mean life, exp(mu + sigma²/2)."""
        return _exp(self.mu + self.sigma**2 / 2)


class Loglogistic(_MuSigma):
    """ln T is logistic with location ``mu`` and scale ``sigma``; the median is exp(mu)."""

    _paper = PAPERS["loglogistic"]

    def mean(self) -> float:
        """The mean life, which is infinite unless sigma < 1."""
        return _exp(self.mu) / float(np.sinc(self.sigma)) if self.sigma < 1 else math.inf


class ModifiedWeibull(Family):
    """H(t) = alpha × t^beta × exp(lam × t) (Lai, Xie and Murthy 2003).

    It is a Weibull at lam = 0, and has a bathtub hazard for beta < 1 and lam > 0.
    """

    alpha: float = parameter("α", "level")
    beta: float = parameter("β", "shape", span=(0.2, 10))
    lam: float = parameter("λ", "ageing", closed="lower", time_power=-1)

    def _evaluate(self, x: Array) -> Hazards:
        growth = self.lam * np.exp(x)
        log_H = math.log(self.alpha) + self.beta * x + growth
        return Hazards(log_H, (log_H + np.log(self.beta + growth))[None])

    def _gradient(self, x: Array) -> tuple[Array, Array]:
        t = np.exp(x)
        of_H = np.stack([np.full_like(x, 1 / self.alpha), x, t])
        return of_H, of_H + np.stack([np.zeros_like(x), np.ones_like(x), t]) / (self.beta + self.lam * t)

    @classmethod
    def _resembling(cls, scale: float, shape: float) -> Self:
        return cls(alpha=_exp(-shape * math.log(scale)), beta=shape, lam=0)


#: The families that a first analysis compares.
USUAL = (Weibull, Lognormal, Loglogistic, Exponential)


def _exp(x: float) -> float:
    return math.exp(x) if x < 709.78 else math.inf
