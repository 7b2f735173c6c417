"""Likelihood-ratio tests of whether several groups share their shapes, or their whole life."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ...arguments import Array, Indices
from ...data.causes import FAILURE
from ...data.lifedata import LifeData
from ...models.core.model import slots_of
from ...models.risks.competing import CompetingRisks
from ..estimation.estimate import best_lines, refit
from ..estimation.line_fits import fit_lines
from ..estimation.maximum import Findings, Maximum, require_likelihood
from ..likelihood.effects import RisksWithEffects, effect_names, with_effects
from ..likelihood.linear_form import slope_names
from ..likelihood.problem import Problem
from ..likelihood.samples import Samples
from ..simulation.replicates import Refits, replicate
from ..simulation.study import Study

#: With fewer failures than this of some cause in some group, χ² rejects too often, and the law is simulated.
_MANY_FAILURES = 50
_FEWEST, _REPLICATES = 20, 499
#: The most rows to simulate in all, and the rows times coefficients beyond which the studies are fewer.
_MOST_ROWS, _WORK = 5_000_000, 4_000_000


class Test(NamedTuple):
    """Twice the loss in log-likelihood under a hypothesis, the parameters that it saves, and the p-value."""

    statistic: float
    df: int
    p_value: float


def homogeneity(
    groups: Sequence[Maximum], everyone: LifeData, group: Indices, rng: np.random.Generator
) -> tuple[dict[str, Test], tuple[str, ...]]:
    """The tests by name, and notes on how they were made. ``group`` numbers the rows of ``everyone``.

    A common life is a plain fit, and a common shape is a regression on the group.
    """
    fullest = max(groups, key=lambda one: len(one.model.causes))
    require_likelihood(fullest, "a test between groups")
    if not all(_kinds(one).items() <= _kinds(fullest).items() for one in groups):
        raise ValueError(
            "a test between groups needs the same family for a cause in every group, and a group that has "
            "failures of every cause"
        )
    pooled = refit(fullest, data=everyone)
    separate, form = sum(one.loglik for one in groups), pooled.problem.form
    if form is None:
        test = _chi_squared(2 * (separate - pooled.loglik), sum(one.size for one in groups) - pooled.size)
        note = "The p-value is from χ², and is too small with few failures. A common shape is tested only "
        return {"common life": test}, (note + "for Weibull, lognormal and loglogistic risks.",)

    regression = _regression_on(group, pooled)
    hypotheses = {"common life": (pooled, pooled.size)} if pooled.size else {}
    if form.is_slope.any():
        hypotheses = {"common shape": (_best(regression), int(form.is_slope.sum())), **hypotheses}
    few = min(replace(pooled.problem, data=one.data).known.min() for one in groups) < _MANY_FAILURES
    # With many degrees of freedom, a few studies give the mean of the statistic closely enough.
    work = len(everyone) * (len(groups) + 1) * len(pooled.model.causes)
    replicates = int(
        np.clip(max(_WORK / work, 1500 / (len(groups) - 1) / len(pooled.model.causes)), _FEWEST, _REPLICATES)
    )
    simulate = few and (len(everyone) + pooled.problem.events) * replicates <= _MOST_ROWS
    tests = {}
    for name, (null, shared) in hypotheses.items():
        tests[name] = test = _chi_squared(2 * (separate - null.loglik), (len(groups) - 1) * shared)
        if simulate:
            statistic = partial(_ratios, null, pooled, group)
            draws = replicate(Study.of(regression), null.model, statistic, replicates, rng, progress=False)
            draws = draws[~np.isnan(draws)]
            p_value = (1 + (draws >= test.statistic).sum()) / (1 + len(draws))
            if replicates < _REPLICATES and len(draws):  # Bartlett's correction
                p_value = special.chdtrc(test.df, test.statistic * test.df / draws.mean())
            tests[name] = test._replace(p_value=float(p_value))
    if simulate:
        return tests, (f"Failures are few, so the p-values come from {replicates} simulated studies.",)
    return tests, ("The p-values are from χ².",)


def _regression_on(group: Indices, pooled: Maximum) -> Problem:
    """The problem in which each risk's life is free in every group, unless it is fixed."""
    problem, baseline = pooled.problem, pooled.model
    prefixes = {cause: f"{cause}." for cause in baseline.causes}
    if not isinstance(baseline, CompetingRisks):
        prefixes, baseline = dict.fromkeys(baseline.causes, ""), CompetingRisks({FAILURE: baseline})
    indicators = 1.0 * (group == np.arange(1, group.max() + 1)[:, None])
    model = with_effects(baseline, np.zeros((len(baseline.causes), len(indicators))))
    fixed: list[str] = []
    for cause, risk in baseline.risks.items():
        held = [name for name in risk.parameters if prefixes[cause] + name in problem.fixed]
        fixed += [f"{cause}.{name}" for name in held]
        if set(held) - set(slope_names(risk)):
            fixed += effect_names(model, cause)
    return Problem(problem.data, model, tuple(fixed), problem.tied, covariates=indicators)


def _best(regression: Problem) -> Maximum:
    """The maximum, or the limit as a risk vanishes in a group that has no failure from it."""
    assert regression.form is not None
    fits = best_lines(regression)
    if np.isnan(fits.loglik[0]):
        raise ValueError("the likelihood has no maximum under a common shape, so it cannot be tested")
    return Maximum(regression, regression.form.model_at(fits.theta[0]), float(fits.loglik[0]), Findings())


def _ratios(null: Maximum, pooled: Maximum, group: Indices, samples: Samples) -> Array:
    """The statistic for each of a batch of simulated studies; NaN where it does not exist."""
    assert samples.unit is not None
    groups = group.max() + 1
    apart = samples.split(group[samples.unit], groups)
    likelihood = pooled.problem.linear_likelihood(apart)
    models = [null.model] * groups
    if isinstance(null.model, RisksWithEffects):
        models = [null.model.at(row) for row in np.eye(groups)[:, 1:]]
    starts = np.tile([likelihood.form.theta_of(model) for model in models], (len(samples), 1))
    separate = fit_lines(likelihood, starts).loglik.reshape(-1, groups).sum(axis=1)
    return np.asarray(2 * (separate - Refits(null, samples).loglik))


def _kinds(maximum: Maximum) -> dict[str, str]:
    """What distinguishes the families in a model, parameter by parameter."""
    risks = getattr(maximum.model, "risks", {})
    return {name: type(risk).__name__ for name, risk in risks.items()} | dict.fromkeys(
        slots_of(maximum.model), ""
    )


def _chi_squared(statistic: float, df: int) -> Test:
    statistic = max(float(statistic), 0.0)
    return Test(statistic, df, float(special.chdtrc(df, statistic)))
