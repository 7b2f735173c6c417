"""The lives and probabilities of a batch of lines, with their first two derivatives in θ."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arguments import Array
from ...models.core.logs import log_H_from, log_sum
from ..likelihood.lines import Lines

#: The values of each risk's ln H, and the distances below the first median, that end a panel of quadrature.
_LEVELS = np.concatenate([[-24, -16, -10, -6, -4, -2.5, -1.2], np.arange(0, 6, 0.5), np.arange(6, 13)])
_LEADS = np.array([1.0, 3, 7, 14, 22, 32])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class Derivatives(NamedTuple):
    """Values (batch,), their gradients (batch, p) and their Hessians (batch, p, p)."""

    value: Array
    gradient: Array
    hessian: Array

    def through(self, value: Array, first: Array, second: Array) -> Derivatives:
        """The chain rule, for a function of the values that has this value and these derivatives."""
        curved = second[:, None, None] * outer(self.gradient, self.gradient)
        return Derivatives(
            value, first[:, None] * self.gradient, first[:, None, None] * self.hessian + curved
        )


def outer(left: Array, right: Array) -> Array:
    """The outer product of each pair of rows."""
    return left[:, :, None] * right[:, None, :]


def location(lines: Lines) -> Derivatives:
    """μ, for a single risk."""
    a, b = lines.theta.T
    gradient = np.column_stack([-1 / b, a / b**2])
    hessian = np.array([[0 * b, 1 / b**2], [1 / b**2, -2 * a / b**3]]).transpose(2, 0, 1)
    return Derivatives(lines.origin - a / b, gradient, hessian)


def log_sigma(lines: Lines) -> Derivatives:
    """ln σ, for a single risk."""
    b = lines.theta[:, 1]
    hessian = np.zeros((len(b), 2, 2))
    hessian[:, 1, 1] = 1 / b**2
    return Derivatives(-np.log(b), np.column_stack([0 * b, -1 / b]), hessian)


def log_H(lines: Lines, log_time: Array) -> Derivatives:
    """ln H at one log time for each model."""
    value, gradient, hessian = _log_H_and_time(lines, log_time)
    return Derivatives(value, gradient[:, :-1], hessian[:, :-1, :-1])


def log_quantile(lines: Lines, level: Array) -> Derivatives:
    """The log time at which each model's ln H reaches its level, by the implicit function theorem."""
    log_time = lines.log_times(level[:, None])[:, 0]
    _, gradient, hessian = _log_H_and_time(lines, log_time)
    rise = gradient[:, -1:]
    shift = -gradient[:, :-1] / rise
    cross = outer(hessian[:, :-1, -1], shift)
    total = hessian[:, :-1, :-1] + cross + cross.swapaxes(1, 2) + hessian[:, -1:, -1:] * outer(shift, shift)
    return Derivatives(log_time, shift, -total / rise[:, :, None])


def _log_H_and_time(lines: Lines, log_time: Array) -> Derivatives:
    """ln H, with the log time as one more variable after θ."""
    size, width = lines.theta.shape
    heights = lines.heights(log_time[:, None])[:, :, 0]
    total = log_sum(lines.log_H(log_time[:, None]))[:, 0]
    gradient, hessian = np.zeros((size, width + 1)), np.zeros((size, width + 1, width + 1))
    for j, (paper, z) in enumerate(zip(lines.papers, heights, strict=True)):
        share = np.exp(paper.log_h(z) - total)
        of_z = np.zeros((size, width + 1))
        of_z[:, 2 * j] = 1
        of_z[:, 2 * j + 1] = log_time - lines.origin
        of_z[:, -1] = lines.theta[:, 2 * j + 1]
        gradient += share[:, None] * of_z
        hessian += outer((share * paper.log_h_slope(z))[:, None] * of_z, of_z)
        hessian[:, 2 * j + 1, -1] += share
        hessian[:, -1, 2 * j + 1] += share
    return Derivatives(total, gradient, hessian - outer(gradient, gradient))


def log_mean(lines: Lines) -> Derivatives:
    """ln ∫ S dt. Weighted by S, its gradient is the mean of −H′, and its Hessian that of −H″ + cov(H′)."""
    log_time, log_weights = _panels(lines)
    hazards = [paper.hazard(z) for paper, z in zip(lines.papers, lines.heights(log_time), strict=True)]
    logs = log_weights + log_time - sum(at.H for at in hazards)
    value = log_sum(np.where(np.isnan(logs), -np.inf, logs).T)
    weights = np.nan_to_num(np.exp(logs - value[:, None]))
    design = np.stack([np.ones_like(log_time), log_time - lines.origin], axis=1)
    rates = [np.where(weights > 0, at.h, 0.0) for at in hazards]
    rises = np.concatenate([design * rate[:, None] for rate in rates], axis=1)
    gradient = -(rises * weights[:, None]).sum(axis=2)
    hessian = (rises * weights[:, None]) @ rises.swapaxes(1, 2) - outer(gradient, gradient)
    for j, (rate, at) in enumerate(zip(rates, hazards, strict=True)):
        bends = np.where(weights > 0, weights * rate * at.slope, 0.0)
        hessian[:, 2 * j : 2 * j + 2, 2 * j : 2 * j + 2] -= (design * bends[:, None]) @ design.swapaxes(1, 2)
    return Derivatives(value, gradient, hessian)


def _panels(lines: Lines) -> tuple[Array, Array]:
    """Gauss nodes in log time and the logs of their weights, each of shape (models, nodes)."""
    first_median = lines.own_log_times(np.log(np.log([2.0]))).min(axis=0)
    knots = np.sort(np.hstack([*lines.own_log_times(_LEVELS), first_median - _LEADS]), axis=1)
    half = np.diff(knots, axis=1)[:, :, None] / 2
    nodes = knots[:, :-1, None] + half * (1 + _NODES)
    return nodes.reshape(len(knots), -1), np.log(half * _WEIGHTS).reshape(len(knots), -1)


def log_log(log_chance: Derivatives) -> Derivatives:
    """ln(−ln(1 − p)) from ln p."""
    rest = -np.expm1(log_chance.value)
    value = log_H_from(log_chance.value, np.log(rest))
    first = np.exp(log_chance.value - value) / rest
    return log_chance.through(value, first, first * (1 / rest - first))
