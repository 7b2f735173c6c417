"""Adaptive integration of positive functions of log time, in logs, for a whole grid at once."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ...arguments import Array, Indices
from .logs import X_LIMIT

#: Maps log times of shape (n,) to the logs of one or more integrands, of shape (rows, n).
LogIntegrand = Callable[[Array], Array]

_TOLERANCE = 1e-9
_MAX_ROUNDS = 16
_MAX_SPLITS = 4000
_CHUNK = 8192
_CUTS = np.linspace(0, 1, 7)
_STEPS = 2.0 ** np.arange(-3, 10)


@cache
def gauss_rule(order: int) -> tuple[Array, Array]:
    """Gauss–Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def gauss_panels(edges: Array, order: int) -> tuple[Array, Array]:
    """Gauss–Legendre nodes and weights for the panels between ``edges``, along the last axis."""
    nodes, weights = gauss_rule(order)
    widths = np.diff(edges)[..., None]
    flat = (*edges.shape[:-1], -1)
    return (edges[..., :-1, None] + widths * nodes).reshape(flat), (widths * weights).reshape(flat)


def _clenshaw_curtis(n: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]. The ends are nodes, so a jump cannot hide beside one."""
    nodes = -np.cos(np.pi * np.arange(n + 1) / n)
    moments = [0.0 if k % 2 else 1 / (1 - k * k) for k in range(n + 1)]
    weights = np.linalg.solve(np.polynomial.chebyshev.chebvander(nodes, n).T, moments)
    return (nodes + 1) / 2, np.asarray(weights, dtype=float)


_NODES, _WEIGHTS = _clenshaw_curtis(16)
#: The rule, and its difference from the rule on every other node, which bounds the error.
_RULES = np.stack([_WEIGHTS, _WEIGHTS], axis=1)
_RULES[::2, 1] -= _clenshaw_curtis(8)[1]


def around(times: Array) -> Array:
    """Log times just before and just after each positive time, too close together to be split further.

    As knots they shut a jump into a sliver, so that the panels on both sides of it are smooth.
    """
    x = np.log(times[(times > 0) & (times < np.inf)])
    margin = 1e-15 * (1 + np.abs(x))
    return np.unique(np.concatenate([x - margin, x + margin]))


def log_cumulative(f: LogIntegrand, x: Array, knots: Array) -> Array:
    """ln ∫ exp(f) from −∞ to each ``x``, of shape (rows, len(x)). An ``x`` may be ±∞.

    ``knots`` are log times that mark where the integrand has its features.
    """
    ends, where = np.unique(np.clip(x, -X_LIMIT, X_LIMIT), return_inverse=True)
    with np.errstate(all="ignore"):
        outer = f(np.array([-X_LIMIT, 1 - X_LIMIT, X_LIMIT, X_LIMIT - 1]))
        head = _remainder(outer[:, :1], outer[:, 1:2])
        edges = np.concatenate([[-X_LIMIT], ends[ends > -X_LIMIT]])
        pieces = head
        if len(edges) > 1:
            first, last = min(edges[1], knots.min(initial=0.0)), knots.max(initial=0.0)
            knots = np.concatenate([knots, first - _STEPS, last + _STEPS])
            pieces = np.hstack([head, log_pieces(f, edges, knots, running=True)])
        total = np.logaddexp.accumulate(pieces, axis=1)[:, len(edges) - len(ends) :][:, where]
        if np.isposinf(x).any():
            total = np.where(x == np.inf, np.logaddexp(total, _remainder(outer[:, 2:3], outer[:, 3:])), total)
    return np.where(x == -np.inf, -np.inf, total)


def log_pieces(f: LogIntegrand, edges: Array, knots: Array, running: bool = False) -> Array:
    """ln ∫ exp(f) between successive ``edges``, which rise strictly, of shape (rows, len(edges) − 1).

    Each piece is accurate relative to itself or, with ``running``, to the sum of the pieces up to it.
    """
    breaks = np.union1d(edges, knots[(knots > edges[0]) & (knots < edges[-1])])
    left, right = breaks[:-1], breaks[1:]
    with np.errstate(all="ignore"):
        panels = _panels(f, left, right)
        for remaining in range(_MAX_ROUNDS, -1, -1):
            owner: Indices = np.searchsorted(edges, left, side="right") - 1
            pieces = np.logaddexp.reduceat(panels[0], np.searchsorted(left, edges[:-1]), axis=1)
            scale = np.logaddexp.accumulate(pieces, axis=1) if running else pieces
            rough = (panels[1] > scale[:, owner]).any(axis=0) & (right - left > 1e-13 * (1 + np.abs(left)))
            if not remaining or not 0 < rough.sum() <= _MAX_SPLITS + len(edges):
                break
            cuts = left[rough, None] + (right - left)[rough, None] * _CUTS
            a, b = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
            left, right = np.concatenate([left[~rough], a]), np.concatenate([right[~rough], b])
            order = np.argsort(left, kind="stable")
            panels = np.concatenate([panels[..., ~rough], _panels(f, a, b)], axis=-1)[..., order]
            left, right = left[order], right[order]
    return np.asarray(pieces)


def _panels(f: LogIntegrand, left: Array, right: Array) -> Array:
    """ln of each panel's integral, and ln of its error over the tolerance: shape (2, rows, panels)."""
    if len(left) > _CHUNK:
        chunks = [slice(start, start + _CHUNK) for start in range(0, len(left), _CHUNK)]
        return np.concatenate([_panels(f, left[chunk], right[chunk]) for chunk in chunks], axis=-1)
    width = right - left
    logs = f((left[:, None] + width[:, None] * _NODES).ravel()).reshape(-1, len(left), len(_NODES))
    top = np.clip(logs.max(axis=2), -1e300, 1e300)
    sums = np.exp(logs - top[..., None]) @ _RULES
    # A huge logarithm carries rounding error that no refinement removes.
    sums[..., 1] = np.abs(sums[..., 1]) / (_TOLERANCE + 1e-13 * np.abs(top))
    return np.asarray(np.log(np.moveaxis(sums, 2, 0) * width) + top)


def _remainder(end: Array, inside: Array) -> Array:
    """ln of the integral beyond the range of floats, taking the integrand to be a power of t."""
    decay = inside - end
    beyond = np.where(decay > 1e-9, end - np.log(decay), np.inf)
    return np.where(end == -np.inf, -np.inf, np.where((end < -600) & ~(decay > 1e-9), end, beyond))
