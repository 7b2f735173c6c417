"""The lives and probabilities of a batch of lines, with their first two derivatives in θ."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arguments import Array
from ...models.core.logs import log_H_from, log_sum
from ...models.core.papers import StandardHazard
from ...models.core.quadrature import gauss_panels
from ..likelihood.lines import Lines
from ..likelihood.terms import Sums, add_log_sums

#: The values of each risk's ln H that end a panel of quadrature, and the Gauss nodes in a panel. The rough
#: rule is good to about 1e-5, and suits large batches.
_FINE = np.concatenate([[-24, -16, -10, -6, -4, -2.5, -1.2], np.arange(0, 6, 0.5), np.arange(6, 13)]), 8
_ROUGH = np.array([-16, -11, -7.5, -5, -3, -1.5, -0.3, 0.7, 1.5, 2.2, 2.9, 3.6, 4.6]), 4
#: Further ends, at these distances in log time below the first median.
_LEADS = np.array([1, 2.5, 5, 10, 20])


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

    def times(self, factor: Array | float) -> Derivatives:
        """These values times some constants."""
        return Derivatives(*((factor * part.T).T for part in self))

    def plus(self, other: Derivatives) -> Derivatives:
        """The sums of two batches of values."""
        return Derivatives(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))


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


def log_quantiles(lines: Lines, levels: Array) -> tuple[Array, Array]:
    """The log times at which ln H reaches some levels, (models, levels), and their gradients in θ."""
    log_time = lines.log_times(levels)
    rates = np.exp(lines.log_rates(log_time) - levels)
    by_level = -rates / lines.theta.T[1::2, :, None] / rates.sum(axis=0)
    gradient = np.stack([by_level, by_level * (log_time - lines.origin)], axis=-1)
    return log_time, np.moveaxis(gradient, 0, 2).reshape(*log_time.shape, -1)


def log_quantile(lines: Lines, level: Array) -> Derivatives:
    """`log_quantiles` at one level for each model, with the Hessian by the implicit function theorem."""
    log_time, shift = (part[:, 0] for part in log_quantiles(lines, level[:, None]))
    _, gradient, hessian = _log_H_and_time(lines, log_time)
    cross = outer(hessian[:, :-1, -1], shift)
    total = hessian[:, :-1, :-1] + cross + cross.swapaxes(1, 2) + hessian[:, -1:, -1:] * outer(shift, shift)
    return Derivatives(log_time, shift, -total / gradient[:, -1:, None])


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


def log_hazard(lines: Lines, log_time: Array) -> Derivatives:
    """ln h at one log time for each model."""
    return _log_rates_summed(lines, log_time[:, None], -log_time[:, None, None], survival=False)


def log_failing(lines: Lines, log_time: Array, log_weights: Array) -> Derivatives:
    """ln Σ weight × incidence over the risks, at one log time for each model, which may be ∞."""
    ends = np.minimum(log_time[:, None], lines.own_log_times(_FINE[0][-1:]).min(axis=0))
    # Each risk's panels are moved down if the end comes before its H reaches 1.
    levels = _FINE[0] + np.minimum(lines.log_H(ends), 0)
    cuts = [lines.own_log_times(own)[j] for j, own in enumerate(levels)]
    nodes, widths = gauss_panels(np.sort(np.minimum(np.hstack([*cuts, ends]), ends)), 5)
    return _log_rates_summed(lines, nodes, log_weights[:, None] + np.log(widths)[:, None], survival=True)


def _log_rates_summed(lines: Lines, log_time: Array, log_weights: Array, survival: bool) -> Derivatives:
    """ln Σ weight × t h, times S if ``survival``, over the risks and the log times (models, times)."""
    design = np.stack([np.ones(log_time.shape), log_time - lines.origin], axis=1)
    sums = Sums(lines.papers, lines.theta, order=2)
    add_log_sums(sums, design[..., None], log_weights[..., None], np.ones((len(design), 1)), survival)
    return Derivatives(sums.loglik, sums.score, sums.hessian)


def log_mean(lines: Lines, rough: bool = False, until: Array | None = None) -> Derivatives:
    """ln ∫ S dt. Weighted by S, its gradient is the mean of −H′, and its Hessian that of −H″ + cov(H′).

    A ``rough`` one has no Hessian. The integral may end at the log times ``until``.
    """
    value, log_time, weights, hazards = _areas(lines, *(_ROUGH if rough else _FINE), until)
    x = log_time - lines.origin
    rates = [np.where(weights > 0, at.h, 0.0) for at in hazards]
    rises = np.stack([rise for rate in rates for rise in (rate, rate * x)], axis=1)
    gradient = -(rises @ weights[:, :, None])[:, :, 0]
    if rough:
        return Derivatives(value, gradient, np.zeros((len(value), 0, 0)))
    design = np.stack([np.ones_like(x), x], axis=1)
    hessian = (rises * weights[:, None]) @ rises.swapaxes(1, 2) - outer(gradient, gradient)
    for j, (rate, at) in enumerate(zip(rates, hazards, strict=True)):
        bends = np.where(weights > 0, weights * rate * at.slope, 0.0)
        hessian[:, 2 * j : 2 * j + 2, 2 * j : 2 * j + 2] -= (design * bends[:, None]) @ design.swapaxes(1, 2)
    # Where the last node still counts, the tail is too heavy for a mean.
    return Derivatives(np.where(weights[:, -1] > 1e-9, np.inf, value), gradient, hessian)


def _areas(
    lines: Lines, levels: Array, order: int, until: Array | None
) -> tuple[Array, Array, Array, list[StandardHazard]]:
    """ln ∫ S dt, the log times of its nodes, each node's share of it, and each risk's hazard there."""
    cuts = lines.own_log_times(levels)
    first_median = lines.own_log_times(np.log(np.log([2.0]))).min(axis=0)
    edges = np.sort(np.minimum(np.hstack([*cuts, first_median - _LEADS]), cuts[:, :, -1:].min(axis=0)))
    if until is not None:
        edges = np.minimum(edges, until[:, None])
    log_time, widths = gauss_panels(edges, order)
    hazards = [paper.hazard(z) for paper, z in zip(lines.papers, lines.heights(log_time), strict=True)]
    logs = log_time - sum(at.H for at in hazards)
    top = np.fmax.reduce(logs, axis=1, keepdims=True)
    areas = np.fmax(np.exp(logs - top) * widths, 0)
    total = areas.sum(axis=1, keepdims=True) + np.exp(edges[:, :1] - top)  # Before the first edge, S is 1.
    return (np.log(total) + top)[:, 0], log_time, areas / total, hazards


def log_log(log_chance: Derivatives) -> Derivatives:
    """ln(−ln(1 − p)) from ln p."""
    rest = -np.expm1(log_chance.value)
    value = log_H_from(log_chance.value, np.log(rest))
    first = np.exp(log_chance.value - value) / rest
    return log_chance.through(value, first, first * (1 / rest - first))
