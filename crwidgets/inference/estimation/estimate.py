"""From data and a model, as the user gives them, to the maximum of the likelihood."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...arguments import Array
from ...data.causes import CENSORED
from ...data.history import EventHistory
from ...data.lifedata import LifeData, outcome_codes
from ...models.core.lifetime import Lifetime, hazards_at
from ...models.core.model import slots_of
from ...models.families import Weibull
from ...models.risks.competing import CompetingRisks
from ..errors import NoMaximumError
from ..likelihood.general import open_causes, refuse_failure_at_zero
from ..likelihood.linear import LinearLikelihood
from ..likelihood.problem import Problem
from ..likelihood.specification import Fixed, Tied, named_risks, problem_of, with_prior
from .line_fits import LineFits, fit_lines
from .maximum import Findings, Maximum
from .mode import posterior_mode
from .reasons import only_failure_last, refuse_unseen_causes
from .search import search
from .starts import starting_lines
from .weibull import weibull_by_cause


def refit(
    maximum: Maximum, model: Any = None, data: Any = None, fixed: Iterable[str] | None = None
) -> Maximum:
    """Fit another model or other data, keeping any prior, tie or ``fixed`` value that still applies.

    By default, what was fixed stays so.
    """
    if model is None:
        model = maximum.model
    weights = None
    if data is None:
        data, weights = maximum.problem.data, maximum.problem.weights
    if maximum.problem.covariates is not None:
        return _regression_again(replace(maximum.problem, data=data, model=model))
    names = slots_of(model)
    fixed = [name for name in (maximum.problem.fixed if fixed is None else fixed) if name in names]
    groups = [[name for name in group if name in names] for group in maximum.problem.tied]
    tied = [group for group in groups if len(group) > 1]
    prior = {name: own for name, own in (maximum.problem.prior or {}).items() if name in names.keys() - fixed}
    return estimate(data, model, fixed or None, tied or None, weights, prior or None)


def without_prior(maximum: Maximum) -> Maximum | None:
    """The fit of the same model to the data alone, if they have one."""

    def find() -> Maximum | None:
        try:
            return _solve(replace(maximum.problem, prior=None), own=False)
        except ValueError:
            return None

    return maximum.remembered("without the prior", find)


def _regression_again(problem: Problem) -> Maximum:
    if found := _by_newton(problem):
        return found
    raise NoMaximumError("the regression has no maximum on these data")


def estimate(
    data: LifeData | EventHistory,
    model: Any,
    fixed: Fixed = None,
    tied: Tied = None,
    weights: Any = None,
    prior: Any = None,
) -> Maximum:
    """Maximise the likelihood or, with a prior, the posterior. The arguments are those of `fit`."""
    by_family = isinstance(model, type | Mapping)
    if prior is not None:
        problem = with_prior(problem_of(data, model, fixed, tied, weights), prior)
        return posterior_mode(problem, partial(_solve, own=not by_family))
    if by_family and isinstance(data, LifeData) and fixed is None and tied is None and weights is None:
        refuse_failure_at_zero(data)
        if found := _weibull_shortcut(data, named_risks(data, model)):
            return Maximum(Problem(data, found[0]), *found, Findings())
    maximum = _solve(problem_of(data, model, fixed, tied, weights), own=not by_family or _has_models(model))
    if isinstance(model, Mapping) and not _has_models(model):
        return _in_order(maximum)
    return maximum


def _solve(problem: Problem, own: bool) -> Maximum:
    """Newton's method where it is enough; otherwise the search, a cause at a time if the likelihood splits.

    The search also finds out why Newton's method reached no maximum. With ``own``, it starts from the
    problem's model as well.
    """
    refuse_unseen_causes(problem)
    if found := _by_newton(problem):
        return found
    factors = factors_of(problem)
    if not factors:
        return search(problem, own)
    parts = [_solve(factor, own) for factor in factors]
    risks = {cause: risk for part in parts for cause, risk in part.model.risks.items()}
    notes = dict.fromkeys(note for part in parts for note in part.findings.notes)
    findings = Findings(sum(part.findings.flat for part in parts), tuple(notes))
    return Maximum(problem, CompetingRisks(risks), sum(part.loglik for part in parts), findings)


def _by_newton(problem: Problem) -> Maximum | None:
    """The maximum for lines whose causes the data tell apart, if Newton's method reaches it."""
    if problem.form is None or problem.latent:
        return None
    fits = best_lines(problem)
    if not fits.found.all():
        return None
    try:
        return Maximum(problem, problem.form.model_at(fits.theta[0]), float(fits.loglik[0]), Findings())
    except ValueError:
        return None


def best_lines(problem: Problem) -> LineFits:
    """Where Newton's method ends for a problem that has a `form`: at a maximum, or on the way to a limit."""
    likelihood = problem.linear_likelihood()
    start = starting_lines(problem, likelihood.form)
    if problem.coarse is not None:
        start = _improved(start, problem.linear_likelihood(problem.coarse), apart=False)
    starts = [start]
    if problem.covariates is not None and len(problem.model.causes) > 1 and not likelihood.blocks.splits:
        # Masking can make several maxima, and a regression has no search to find them all.
        samples, is_masked = problem.samples, problem.open.sum(axis=1) > 1
        time = samples.time if samples.lower is None else (samples.lower + samples.time) / 2
        known = samples.having(time=time, lower=None).relabelled(is_masked[samples.outcome], CENSORED)
        own = _improved(start, problem.linear_likelihood(known), apart=True)
        starts = [own, start] if is_masked.any() else [own]
    ends = [fit_lines(likelihood, start) for start in starts]
    # A maximum wins over a limit that is no higher.
    return max(ends, key=lambda end: np.nan_to_num(end.loglik[0], nan=-np.inf) + 1e-6 * end.found.all())


def _improved(start: Array, simpler: LinearLikelihood, apart: bool) -> Array:
    """The θ ``start``, with each risk moved to its maximum in a simpler likelihood if it has one."""
    fits = fit_lines(simpler, start, apart)
    return np.where(np.repeat(fits.found[0], simpler.form.width), fits.theta[0], start)


def factors_of(problem: Problem) -> list[Problem]:
    """A problem for each risk, with the other causes as censoring, if the likelihood is their product."""
    causes = problem.model.causes
    if not (all(map(problem.stands_alone, causes)) and problem.known.all()):
        return []
    return [problem.factor(cause, problem.model) for cause in causes]


def _has_models(families: Any) -> bool:
    return isinstance(families, Mapping) and any(isinstance(risk, Lifetime) for risk in families.values())


def _in_order(maximum: Maximum) -> Maximum:
    """Where nothing tells risks of one family apart, give the first name to the one that strikes first."""
    problem, risks = maximum.problem, list(maximum.model.risks.values())
    unnamed = problem.open[problem.open.any(axis=1)].all() and not (problem.fixed or problem.tied)
    if not unnamed or len({type(risk) for risk in risks}) > 1:
        return maximum
    early = np.log([problem.rows.time[problem.rows.failed].min()]) - 5
    risks.sort(key=lambda risk: -hazards_at(risk, early).log_H[0])
    return replace(maximum, model=CompetingRisks(dict(zip(maximum.model.causes, risks, strict=True))))


def _weibull_shortcut(data: LifeData, risks: dict[str, Any]) -> tuple[CompetingRisks, float] | None:
    """The fit where the rough Weibulls that start every other fit are already exact; otherwise None."""
    late = data.entry is not None and data.entry.any()
    is_plain = not late and data.lower is None and data.modes is None
    if not is_plain or any(risk is not Weibull for risk in risks.values()):
        return None
    open_ = open_causes(data, tuple(risks))
    if open_.sum(axis=1).max() > 1 or not open_.any(axis=0).all():
        return None
    lines = weibull_by_cause(data.time, outcome_codes(data), data.count, open_.astype(float))
    fitted = {}
    for j, (name, shape, log_scale) in enumerate(
        zip(risks, lines.shape.tolist(), lines.log_scale.tolist(), strict=True)
    ):
        if math.isnan(shape) and lines.failures[j]:
            raise NoMaximumError(only_failure_last(name, float(data.time.max())))
        if not abs(log_scale) < 700:
            return None
        fitted[name] = Weibull(scale=math.exp(log_scale), shape=shape)
    return CompetingRisks(fitted), float(lines.loglik.sum())
