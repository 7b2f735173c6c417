"""Likelihood-ratio tests of whether several groups share their shapes, or their whole life."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ...arguments import Array, Indices, Mask
from ...data.lifedata import LifeData
from ...models.core.model import slots_of
from ..estimation.estimate import refit
from ..estimation.maximum import Maximum, require_likelihood
from ..estimation.newton import Quadratic, newton, restricted
from ..likelihood.blocks import LineLikelihood
from ..likelihood.linear import LineModel
from ..likelihood.problem import Problem
from ..simulation.study import Study

#: With fewer failures than this of some cause in some group, χ² rejects too often, and the law is simulated.
_MANY_FAILURES = 50
_REPLICATES = 499
#: The most rows to simulate in all, and at a time.
_MOST_ROWS, _BATCH_ROWS = 5_000_000, 2**15


class Test(NamedTuple):
    """Twice the loss in log-likelihood under a hypothesis, the parameters that it saves, and the p-value."""

    statistic: float
    df: int
    p_value: float


def homogeneity(
    groups: Sequence[Maximum], everyone: LifeData, rng: np.random.Generator
) -> tuple[dict[str, Test], tuple[str, ...]]:
    """The tests by name, and notes on how they were made."""
    fullest = max(groups, key=lambda group: len(group.model.causes))
    require_likelihood(fullest, "a test between groups")
    if not all(_kinds(group).items() <= _kinds(fullest).items() for group in groups):
        raise ValueError(
            "a test between groups needs the same family for a cause in every group, and a group that has "
            "failures of every cause"
        )
    pooled = refit(fullest, data=everyone)
    separate, size = sum(group.loglik for group in groups), sum(group.size for group in groups)
    lines = pooled.problem.lines
    if lines is None:
        test = _chi_squared(2 * (separate - pooled.loglik), size - pooled.size)
        note = "The p-value is from χ², which is too bold with few failures. A common shape is tested only "
        return {"common life": test}, (note + "for Weibull, lognormal and loglogistic risks.",)

    joint = _Joint(lines, [replace(pooled.problem, data=group.data) for group in groups])
    few = min(problem.known.min() for problem in joint.problems) < _MANY_FAILURES
    rows = sum(len(group.data) + group.problem.events for group in groups)
    simulate = few and rows * _REPLICATES <= _MOST_ROWS
    slopes: Mask = lines.basis[1::2].sum(axis=0) != 0
    hypotheses = {"common shape": slopes, "common life": np.ones_like(slopes)}
    tests = {}
    for name, shared in hypotheses.items():
        if shared.any():
            basis = joint.basis(shared)
            theta, loglik = joint.maximum(
                joint.observed, basis, np.tile(lines.theta_of(pooled.model), len(groups))
            )
            if np.isnan(loglik[0]):
                raise ValueError(f"the likelihood has no maximum under a {name}, so it cannot be tested")
            tests[name] = _chi_squared(2 * (separate - loglik[0]), (len(groups) - 1) * int(shared.sum()))
            if simulate:
                draws = joint.null_law(basis, theta[0], rng)
                beyond = (draws >= tests[name].statistic).sum()
                tests[name] = tests[name]._replace(p_value=float((1 + beyond) / (1 + len(draws))))
    if simulate:
        return tests, (f"Failures are few, so the p-values come from {_REPLICATES} simulated studies.",)
    return tests, ("The p-values are from χ².",)


def _kinds(maximum: Maximum) -> dict[str, str]:
    """What distinguishes the families in a model, parameter by parameter."""
    risks = getattr(maximum.model, "risks", {})
    return {name: type(risk).__name__ for name, risk in risks.items()} | dict.fromkeys(
        slots_of(maximum.model), ""
    )


def _chi_squared(statistic: float, df: int) -> Test:
    statistic = max(float(statistic), 0.0)
    return Test(statistic, df, float(special.chdtrc(df, statistic)))


class _Joint:
    """The groups' lines side by side in one long θ, so that each hypothesis is a linear constraint."""

    def __init__(self, lines: LineModel, problems: list[Problem]) -> None:
        self.lines, self.problems = lines, problems
        self.observed = [lines.likelihood(problem.samples, problem.open) for problem in problems]
        self.offset, self.reach = np.tile(lines.offset, len(problems)), np.tile(lines.reach, len(problems))

    def basis(self, shared: Mask) -> Array:
        """The directions that remain when the groups have these free coordinates in common."""
        own, groups = self.lines.basis, len(self.problems)
        return np.hstack([np.tile(own[:, shared], (groups, 1)), np.kron(np.eye(groups), own[:, ~shared])])

    def maximum(self, likelihoods: list[LineLikelihood], basis: Array, start: Array) -> tuple[Array, Array]:
        """For each sample, the best θ within the constraint, and the log-likelihood there or NaN."""

        def total(theta: Array, rows: Indices) -> Quadratic:
            width = len(self.lines.offset)
            loglik, score = np.zeros(len(theta)), np.zeros(theta.shape)
            information = np.zeros((*theta.shape, theta.shape[1]))
            for group, likelihood in enumerate(likelihoods):
                span = slice(group * width, (group + 1) * width)
                found = likelihood(theta[:, span], rows)
                loglik += found.loglik
                score[:, span], information[:, span, span] = found.score, found.information
            return Quadratic(loglik, score, information)

        phi = np.tile(np.linalg.lstsq(basis, start - self.offset)[0], (likelihoods[0].size, 1))
        solved = newton(
            restricted(total, self.offset, basis), phi, (self.reach * np.abs(basis.T)).max(axis=1)
        )
        return self.offset + solved.theta @ basis.T, np.where(solved.levelled, solved.loglik, np.nan)

    def null_law(self, basis: Array, theta: Array, rng: np.random.Generator) -> Array:
        """The statistic on studies simulated under the constraint, where it exists."""
        studies = [Study(problem) for problem in self.problems]
        thetas = np.split(theta, len(studies))
        most = max(_BATCH_ROWS // max(study.rows for study in studies), 1)
        draws = []
        for start in range(0, _REPLICATES, most):
            size, likelihoods, separate = min(most, _REPLICATES - start), [], np.zeros(1)
            for study, own in zip(studies, thetas, strict=True):
                samples = study.repeat(self.lines.model_at(own), size, rng)
                likelihoods.append(self.lines.likelihood(samples, study.is_open))
                separate = separate + self.lines.fit(likelihoods[-1], own).loglik
            draws.append(2 * (separate - self.maximum(likelihoods, basis, theta)[1]))
        found = np.concatenate(draws)
        return np.asarray(found[~np.isnan(found)])
