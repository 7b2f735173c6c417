"""A batch of models, each a line for every risk, evaluated as arrays.

An independent log-location-scale risk is a line on its own probability paper: z = a + b x, where x is the log
time less an origin amid the data.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arguments import Array
from ...models.core.logs import log_sum
from ...models.core.papers import PAPERS, Paper


class Lines(NamedTuple):
    """Models of independent risks.

    Attributes:
        papers: Each risk's paper.
        origin: The log time at which x is 0.
        theta: (a, b) for each risk in turn, of shape (models, 2 × risks).
    """

    papers: Sequence[Paper]
    origin: float
    theta: Array

    def heights(self, log_time: Array) -> Array:
        """z, of shape (risks, models, times), at log times of shape (times,) or (models, times)."""
        a, b = self.theta.T[0::2, :, None], self.theta.T[1::2, :, None]
        return np.asarray(a + b * (log_time - self.origin))

    def log_H(self, log_time: Array) -> Array:
        """Each risk's ln H, in the shape of `heights`."""
        with np.errstate(all="ignore"):
            return np.array([p.log_H(z) for p, z in zip(self.papers, self.heights(log_time), strict=True)])

    def log_rates(self, log_time: Array) -> Array:
        """Each risk's ln(t h), in the shape of `heights`."""
        with np.errstate(all="ignore"):
            logs = np.array([p.log_h(z) for p, z in zip(self.papers, self.heights(log_time), strict=True)])
            return np.asarray(logs + np.log(self.theta.T[1::2, :, None]))

    def own_log_times(self, log_H: Array) -> Array:
        """The log times at which each risk alone reaches these values of ln H: (risks, models, levels)."""
        a, b = self.theta.T[0::2, :, None], self.theta.T[1::2, :, None]
        z = np.array([np.atleast_2d(paper.height(log_H)) for paper in self.papers])
        return np.asarray(self.origin + (z - a) / b)

    def log_times(self, log_H: Array) -> Array:
        """The log times at which the risks together reach these values of ln H: (models, levels)."""
        with np.errstate(all="ignore"):
            if all(paper is PAPERS["weibull"] for paper in self.papers):
                return self._weibull_log_times(log_H)
            low = self.own_log_times(log_H - np.log(len(self.papers))).min(axis=0)
            high = x = self.own_log_times(log_H).min(axis=0)
            for _ in range(60):  # Newton's method, which bisects when it would leave its bracket
                total = log_sum(self.log_H(x))
                miss = total - log_H
                if not (np.abs(miss) > 1e-11).any():
                    break
                low, high = np.where(miss < 0, x, low), np.where(miss > 0, x, high)
                x = x - miss * np.exp(total - log_sum(self.log_rates(x)))
                x = np.where((x >= low) & (x <= high), x, (low + high) / 2)
        return np.asarray(x)

    def _weibull_log_times(self, log_H: Array) -> Array:
        """The same for Weibull risks, whose ln H is convex, so that Newton's method needs no bracket."""
        a, b = self.theta.T[0::2, :, None], self.theta.T[1::2, :, None]
        x = ((log_H - a) / b).min(axis=0)
        for _ in range(50):
            shares = np.exp(a + b * x - log_H)
            total = shares.sum(axis=0)
            miss = np.log(total)
            x = x - miss * total / (shares * b).sum(axis=0)
            if not (miss > 1e-8).any():
                break
        return np.asarray(self.origin + x)
