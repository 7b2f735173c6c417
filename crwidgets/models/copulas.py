"""Copulas, which join the survival functions of dependent risks."""

import math

import numpy as np

from ..arguments import Array
from .logs import Hazards, log_shares
from .model import Model
from .parameters import parameter


class Copula(Model):
    """A survival copula: S(t₁, …, t_k) = C(S₁(t₁), …, S_k(t_k))."""

    @property
    def kendall_tau(self) -> float:
        """Kendall's rank correlation between any two of the risks."""
        raise NotImplementedError

    def _join(self, log_H: Array, log_rates: Array) -> Hazards:
        """The joint −ln S and the crude rates, from the margins' ln H and ln(t h), each (risks, times)."""
        raise NotImplementedError


class GumbelCopula(Copula):
    """The Gumbel–Hougaard copula, under which −ln S = (Σ H_j^theta)^(1/theta).

    ``theta=1`` is independence, and ``theta=float("inf")`` is perfect dependence.
    """

    theta: float = parameter("θ", "dependence", lower=1, closed="both", span=(1, 20), typical=1.5)

    @property
    def kendall_tau(self) -> float:
        """Kendall's rank correlation, 1 − 1/theta."""
        return 1 - 1 / self.theta

    def _join(self, log_H: Array, log_rates: Array) -> Hazards:
        log_H = np.clip(log_H, -1e100, 1e100)
        top = log_H.max(axis=0)
        gaps = log_H - top
        weights = log_shares(np.where(gaps < 0, -np.inf, 0) if self.theta == math.inf else self.theta * gaps)
        excess = -weights.max(axis=0) / self.theta
        crude = np.where(weights < -1e200, -np.inf, log_rates + (weights - gaps + excess))
        return Hazards(top + excess, crude)
