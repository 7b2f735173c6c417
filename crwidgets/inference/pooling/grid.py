"""The large-sample error of pooling two Weibull risks, over a whole grid of pairs at once.

The dominant risk has ln H = offset + β₁x and the other ln H = β₂x, joined by a Gumbel copula. The shapes
have the ratio β₁/β₂ of their column, and the offset gives the dominant risk the share of its row.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from ...arguments import Array
from ...models.core.logs import log_H_at
from ...models.core.papers import PAPERS
from ...models.core.quadrature import gauss_panels
from ...models.families import Weibull
from ...models.risks.competing import CompetingRisks
from ...models.risks.copulas import GumbelCopula
from ..likelihood.lines import Lines
from .limit import LOG_H, QUANTITIES, closest_weibulls, line_lives

RATIOS: Array = 2 ** np.linspace(-3, 3, 25)
SHARES: Array = np.linspace(0.5, 0.98, 25)
GAP = "largest cdf gap"
#: The usual geometric mean of the two shapes, and the age by which 63.2% of each pair's units have failed.
SHAPE, LIFE = 2.0, 100.0
_END = 3.6
#: The values of ln H that end a panel of quadrature.
_LEVELS = np.array([-16, -11, -7.5, -5, -3, -1.5, -0.3, 0.7, 1.5, 2.2, 2.9])


@dataclass(frozen=True)
class PoolingMap:
    """The subject of the map: pairs of Weibull risks by shape ratio and by the dominant risk's share.

    Attributes:
        shape: The geometric mean of each pair's two shapes.
    """

    causes: tuple[str, ...] = ("dominant", "other")
    shape: float = SHAPE

    def errors(self, quantity: str, theta: float, censored: float) -> Array:
        """The signed relative error in a life, or the gap between the cdfs, of shape (shares, ratios).

        The test stops when a fraction ``censored`` of the units is left.
        """
        return _errors(float(theta), float(censored), self.shape)[quantity]

    def cell(
        self, ratio: float, share: float, theta: float, censored: float
    ) -> tuple[CompetingRisks, float | None]:
        """The model at one point of the map, and the time at which its test stops."""
        lines = _steepened(_one_pair(float(ratio), float(share), float(theta)), self.shape)
        shift = np.log(LIFE) - _log_times(lines, theta, np.zeros(1))[0, 0]
        risks = {
            name: Weibull(scale=float(np.exp(shift - offset / shape)), shape=float(shape))
            for name, (offset, shape) in zip(self.causes, lines[0], strict=True)
        }
        model = CompetingRisks(risks, copula=GumbelCopula(theta=theta) if theta > 1 else None)
        if not censored:
            return model, None
        return model, float(model.quantile(1 - censored))

    def _code(self, prefix: str = "") -> str:
        return f"{prefix}pooling_map()"


def _log_times(lines: Array, theta: float, log_H: Array) -> Array:
    """Under a Gumbel copula H^θ = Σ H_j^θ, which is the law of independent risks with steeper lines."""
    return Lines([PAPERS["weibull"]] * 2, 0.0, theta * lines.reshape(-1, 4)).log_times(theta * log_H)


def _population(lines: Array, theta: float, log_H_end: float, order: int) -> tuple[Array, ...]:
    """Nodes and weights up to the end of the test, H, the failures, and the dominant risk's part in them."""
    (offset, first), (_, second) = lines.transpose(1, 2, 0)[..., None]
    edges = _log_times(lines, theta, np.append(_LEVELS + min(log_H_end, 0), log_H_end))
    width = 1 / (theta * np.maximum(np.abs(first - second), 1e-3))
    bend = np.sign(second - first) * offset * theta * width + width * np.array([-8, -2.5, 0, 2.5, 8])
    early = edges[:, :1] - np.array([3, 12]) / np.minimum(first, second)
    x, dx = gauss_panels(
        np.sort(np.clip(np.hstack([edges, bend, early]), early[:, 1:], edges[:, -1:])), order
    )
    lead = theta * (offset + (first - second) * x)
    part, H = special.expit(lead), np.exp(second * x + np.logaddexp(0, lead) / theta)
    slope = second + (first - second) * part
    return x, dx, H, slope * H * np.exp(-H) * dx, first * part / slope


def _pairs(ratio: Array, share: Array, theta: float) -> Array:
    """The lines of the pairs with these ratios and shares, by bisection and then the secant."""
    lines = np.zeros((len(ratio), 2, 2))
    lines[:, 0, 1], lines[:, 1, 1] = SHAPE * np.sqrt(ratio), SHAPE / np.sqrt(ratio)

    def excess(offset: Array) -> Array:
        lines[:, 0, 0] = offset
        *_, failures, part = _population(lines, theta, _END, 4)
        return np.asarray((failures * part).sum(axis=1) / failures.sum(axis=1) - share)

    bracket = np.array([[-8.0], [56.0]]).repeat(len(ratio), axis=1)
    misses, cells = np.array([-share, 1 - share]), np.arange(len(ratio))
    for step in range(12):
        secant = (bracket[0] * misses[1] - bracket[1] * misses[0]) / (misses[1] - misses[0])
        trial = bracket.mean(axis=0) if step < 9 else secant
        miss = excess(trial)
        side = (miss > 0).astype(int)
        bracket[side, cells], misses[side, cells] = trial, miss
    return lines


def _steepened(lines: Array, shape: float) -> Array:
    """The pairs with another mean shape. That is a power of time, which leaves the shares as they are."""
    return np.asarray(lines * [1.0, shape / SHAPE])


@lru_cache(maxsize=64)
def _one_pair(ratio: float, share: float, theta: float) -> Array:
    return _pairs(np.array([ratio]), np.array([share]), theta)


@lru_cache(maxsize=64)
def _grid(theta: float) -> Array:
    """The lines of every cell."""
    ratio, share = np.meshgrid(RATIOS, SHARES)
    return _pairs(ratio.ravel(), share.ravel(), theta)


@lru_cache(maxsize=64)
def _lives(theta: float, mean_shape: float) -> tuple[Array, Array]:
    """The lines of every cell at this mean shape, and ln of its true lives."""
    lines = _steepened(_grid(theta), mean_shape)
    x, dx, H, _, _ = _population(lines, theta, _END, 6)
    mean = (np.exp(x - H) * dx).sum(axis=1) + np.exp(x[:, 0])
    return lines, np.vstack([_log_times(lines, theta, LOG_H).T, np.log(mean)])


@lru_cache(maxsize=256)
def _errors(theta: float, censored: float, mean_shape: float) -> dict[str, Array]:
    lines, true = _lives(theta, mean_shape)
    end = min(float(log_H_at(np.array(1 - censored))), _END)
    x, dx, H, failures, _ = _population(lines, theta, end, 6)
    with np.errstate(divide="ignore"):
        level, shape = closest_weibulls(x, failures, np.log(dx) - H)
    heights = np.linspace(min(end, 0) - 5, min(end, 2), 150)
    pooled = level[:, None] + shape[:, None] * _log_times(lines, theta, heights)
    gap = np.abs(np.exp(-np.exp(pooled)) - np.exp(-np.exp(heights))).max(axis=1)
    maps = np.vstack([np.expm1(line_lives(level, shape) - true), gap]).reshape(-1, len(SHARES), len(RATIOS))
    maps.flags.writeable = False
    return dict(zip((*QUANTITIES, GAP), maps, strict=True))
