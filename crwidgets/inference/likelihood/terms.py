"""What each kind of row adds to the log-likelihood of some lines, and to its first two derivatives.

A design holds (1, x, covariates) for each row, in the shape (samples, coefficients, rows).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arguments import Array, Indices
from ...models.core.papers import Paper, StandardHazard
from .nodes import interval_nodes


class Sums:
    """A batch of lines, with the log-likelihood, gradient and Hessian gathered for them so far.

    Derivatives beyond the ``order`` are not gathered, which saves time and memory in a long batch.
    """

    def __init__(self, papers: Sequence[Paper], theta: Array, order: int) -> None:
        size, total = theta.shape
        width = total // len(papers)
        self.papers, self.order, self.second_order = papers, order, order == 2
        self.theta = theta.reshape(size, len(papers), width)
        self.slopes = self.theta[:, :, 1]
        #: Each risk's place among the coefficients.
        self.spans = [slice(start, start + width) for start in range(0, total, width)]
        self.loglik = np.zeros(size)
        self.score = np.zeros((size, total))
        self.hessian = np.zeros((size, total, total) if order == 2 else (size, 0, 0))

    def hazard(self, risk: int, design: Array) -> StandardHazard:
        """One risk's standard hazard at each row."""
        return self.papers[risk].hazard((self.theta[:, risk, None] @ design)[:, 0])

    def add_curvature(self, risk: int, design: Array, second: Array) -> None:
        """Add terms whose second derivatives in that risk's z are ``second``."""
        if self.second_order:
            span = self.spans[risk]
            self.hessian[:, span, span] += _outer(design, second, design)

    def add_slope_curvature(self, risk: int, failures: Array) -> None:
        """Add the second derivative of ``failures`` × ln b."""
        if self.second_order:
            b = self.spans[risk].start + 1
            self.hessian[:, b, b] -= failures / self.slopes[:, risk] ** 2

    def add_products(self, vectors: Array, weights: Array) -> None:
        """Add the weighted sum over the rows of v v′, for vectors v that span all the coefficients."""
        if self.second_order:
            self.hessian += _outer(vectors, weights, vectors)


def _outer(left: Array, weights: Array, right: Array) -> Array:
    """The weighted sum over the rows of left right′."""
    return (left * weights[:, None]) @ right.swapaxes(1, 2)


def _total(vectors: Array, weights: Array) -> Array:
    """The weighted sum over the rows."""
    return (vectors @ weights[:, :, None])[:, :, 0]


class Exposures(NamedTuple):
    """Times up to which units survived, adding −H; an entry has negative units.

    A row with a ``cause`` of 0 or more ends in a failure from that risk, and adds ln h as well. If there is
    a ``mode``, each row is exposed to that one risk only.
    """

    design: Array
    units: Array
    cause: Indices
    mode: Indices | None = None

    def add_to(self, sums: Sums) -> None:
        """Add these rows."""
        for risk, span in enumerate(sums.spans):
            at = sums.hazard(risk, self.design)
            units = self.units if self.mode is None else self.units * (self.mode == risk)
            failed = units * (self.cause == risk)
            failures = failed.sum(axis=1)
            b = sums.slopes[:, risk]
            sums.loglik += np.vecdot(failed, at.log_h) + failures * np.log(b) - np.vecdot(units, at.H)
            if not sums.order:
                continue
            expected = units * at.h
            sums.score[:, span] += _total(self.design, failed * at.slope - expected)
            sums.add_curvature(risk, self.design, failed * at.bend - expected * at.slope)
            sums.score[:, span.start + 1] += failures / b
            sums.add_slope_curvature(risk, failures)

    def from_risk(self, first: int) -> Exposures:
        """The same rows, with the risks numbered from this one."""
        return self._replace(cause=self.cause - first, mode=None if self.mode is None else self.mode - first)


class OpenIntervals(NamedTuple):
    """Failures of any cause between two times, adding ln(S(lower) − S(upper)).

    ``bounded`` is 0 where the interval starts at age 0, and otherwise 1.
    """

    lower: Array
    upper: Array
    bounded: Array
    units: Array

    def add_to(self, sums: Sums) -> None:
        """Add these rows."""
        risks = range(len(sums.spans))
        starts = [sums.hazard(risk, self.lower) for risk in risks]
        ends = [sums.hazard(risk, self.upper) for risk in risks]
        before = self.bounded * sum(at.H for at in starts)
        during = np.minimum(sum(at.H for at in ends) - before, 700)
        sums.loglik += np.vecdot(self.units, np.log(-np.expm1(-during)) - before)
        if not sums.order:
            return
        odds = np.where(during < 700, 1 / np.expm1(during), 0.0)
        pull = self.units * odds
        rises = []
        for risk, start, end in zip(risks, starts, ends, strict=True):
            start_rate = self.bounded * start.h
            end_rate = np.minimum(end.h, 1e100)
            rises.append(self.upper * end_rate[:, None] - self.lower * start_rate[:, None])
            sums.score[:, sums.spans[risk]] -= _total(self.lower, self.units * start_rate)
            sums.add_curvature(risk, self.upper, pull * end_rate * end.slope)
            sums.add_curvature(risk, self.lower, -(pull + self.units) * start_rate * start.slope)
        rise = np.concatenate(rises, axis=1)
        sums.score += _total(rise, pull)
        sums.add_products(rise, -pull * (1 + odds))


class Candidates(NamedTuple):
    """Failures at known times from one of several risks, adding ln Σ h. Their −H is among the exposures.

    ``log_open`` is 0 for a candidate and otherwise −∞, in the shape (samples, risks, rows).
    """

    design: Array
    log_open: Array
    units: Array

    def add_to(self, sums: Sums) -> None:
        """Add these rows."""
        add_log_sums(sums, self.design[:, :, None], self.log_open[:, :, None], self.units, survival=False)


class CauseIntervals(NamedTuple):
    """Failures from some of the risks between two times, adding ln ∫ Σ h S. ``lower`` is x, or −∞."""

    lower: Array
    upper: Array
    log_open: Array
    units: Array

    def add_to(self, sums: Sums) -> None:
        """Add these rows."""
        x = self.upper[:, 1]
        levels = sums.theta @ self.upper - sums.slopes[:, :, None] * x[:, None]
        nodes, log_weights = interval_nodes(sums.papers, levels, sums.slopes, self.lower, x, self.log_open)
        design = np.empty((len(nodes), self.upper.shape[1], *nodes.shape[1:]))
        design[:] = self.upper[:, :, None]
        design[:, 1] = nodes
        log_weights = self.log_open[:, :, None] + log_weights[:, None]
        add_log_sums(sums, design, log_weights, self.units, survival=True)


def add_log_sums(sums: Sums, design: Array, log_weights: Array, units: Array, survival: bool) -> None:
    """Add ln Σ exp(T) for each row, where T = log weight + ln h, less the total H if ``survival``.

    The sum runs over risks and nodes. With each term weighted by its share of the sum, the gradient is the
    mean of T′, and the Hessian is the mean of T″ plus the covariance of T′.

    Args:
        sums: What to add to.
        design: Of shape (samples, coefficients, nodes, rows).
        log_weights: Of shape (samples, risks, nodes, rows).
        units: Of shape (samples, rows).
        survival: Whether each term carries the chance of surviving to its node.
    """
    size, risks = sums.slopes.shape
    nodes, rows = design.shape[2:]
    design = design.reshape(len(design), -1, nodes * rows)
    hazards = [sums.hazard(risk, design) for risk in range(risks)]
    logs = np.stack([at.log_h for at in hazards], axis=1) + np.log(sums.slopes)[:, :, None]
    if survival:
        logs -= np.sum([at.H for at in hazards], axis=0)[:, None]
    logs = logs.reshape(size, risks, nodes, rows) + log_weights
    top = logs.max(axis=(1, 2), keepdims=True)
    shares = np.exp(logs - top)
    chance = shares.sum(axis=(1, 2), keepdims=True)
    sums.loglik += np.vecdot(units, (top + np.log(chance))[:, 0, 0])
    if not sums.order:
        return
    shares = (shares / chance).reshape(size, risks, -1)

    node_units = np.tile(units, nodes)
    pulls = np.empty((size, sums.score.shape[1], nodes * rows))
    for risk, (span, at) in enumerate(zip(sums.spans, hazards, strict=True)):
        b = sums.slopes[:, risk]
        weights = node_units * shares[:, risk]
        own = design * np.broadcast_to(at.slope, weights.shape)[:, None]
        own[:, 1] += 1 / b[:, None]
        pulls[:, span] = own * shares[:, risk, None]
        sums.add_curvature(risk, design, weights * at.bend)
        sums.add_curvature(risk, own, weights)
        sums.add_slope_curvature(risk, weights.sum(axis=1))
    if survival:
        _add_survival(sums, design, hazards, shares.sum(axis=1), node_units, pulls)
    means = pulls.reshape(size, -1, nodes, rows).sum(axis=2)
    sums.score += _total(means, units)
    sums.add_products(means, -units)


def _add_survival(
    sums: Sums, design: Array, hazards: list[StandardHazard], shares: Array, units: Array, pulls: Array
) -> None:
    """The part of `add_log_sums` that comes from −H. It also takes H′ from ``pulls``, in place."""
    weights = units * shares
    rises = np.concatenate([design * at.h[:, None] for at in hazards], axis=1)
    for risk, at in enumerate(hazards):
        sums.add_curvature(risk, design, -weights * at.h * at.slope)
    if sums.second_order:
        cross = _outer(pulls, units, rises)
        sums.hessian += _outer(rises, weights, rises) - cross - cross.swapaxes(1, 2)
    pulls -= rises * shares[:, None]
