"""The distribution of the likelihood ratio when the simpler model is right."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from ...arguments import Array, Seed
from ...data.lifedata import LifeData
from ...models.core.model import slots_of
from ...models.families import Exponential, Gamma, ModifiedWeibull, Weibull
from ...models.families.family import Family
from ...models.risks.cause_specific import has_additive_hazards
from ...models.risks.competing import CompetingRisks
from ...models.risks.frailty import GammaFrailty
from ...models.risks.gumbel_exponential import GumbelExponential
from ..errors import NoMaximumError
from ..estimation.maximum import Maximum
from ..likelihood.coordinates import Link, families_in
from ..likelihood.effects import baseline_of, effects_of, with_effects
from ..likelihood.samples import Samples
from ..simulation.replicates import Refits, refits_as_arrays, replicate, study_of
from ..simulation.study import Study
from ..uncertainty.wald import normal_of

#: Degrees of freedom and their weights.
Law = dict[int, Fraction]
_CONTAINED = {
    (Exponential, Weibull),
    (Exponential, ModifiedWeibull),
    (Exponential, Gamma),
    (Weibull, ModifiedWeibull),
}


def chi_bar(simpler: Maximum, fuller: Maximum) -> Law | None:
    """The large-sample null law, or None where it has no closed form.

    Each added parameter that the null hypothesis puts on a limit of its domain counts half of the time.
    Several of them do so independently only if the likelihood splits between them.
    """
    irregular = any(fit.findings.flat for fit in (simpler, fuller))
    if irregular or normal_of(simpler).boundary or not _is_nested(simpler, fuller):
        return None
    coordinates, null = fuller.problem.coordinates, simpler.problem.coordinates
    rename = _renaming(simpler, fuller)
    free = {rename(name) for name in null.names}
    values = {rename(name): value for name, value in simpler.model.parameters.items()}
    added = [name for name in coordinates.leaders if name not in free]
    edges = [name for name in added if _on_limit(coordinates.links[name], values.get(name))]
    q, df = len(edges), fuller.size - simpler.size
    if q > df or (q > 1 and not _splits(fuller, edges)):
        return None
    return {df - q + i: Fraction(math.comb(q, i), 2**q) for i in range(q + 1)}


def _on_limit(link: Link, value: float | None) -> bool:
    """Whether a parameter's null value is a closed limit. An absent one is as near 0 as it can be."""
    if value is None:
        return link.floor > -math.inf and not link.declared.lower < 0 < link.declared.upper
    return link.coordinate(value) in (link.floor, link.ceiling)


def tail(law: Law, statistic: float) -> float:
    """P(X ≥ statistic) for a mixture of χ² laws, where χ²(0) is the constant 0."""
    if not statistic:
        return 1.0
    return sum(float(weight) * float(special.chdtrc(df, statistic)) for df, weight in law.items() if df)


def _renaming(simpler: Maximum, fuller: Maximum) -> Callable[[str], str]:
    """Maps the simpler model's parameter names to the fuller's, where a lone family is named differently."""
    ours, theirs = list(_families(simpler.model)), list(_families(fuller.model))

    def rename(name: str) -> str:
        if len(ours) == len(theirs) == 1 and name.startswith(ours[0]):
            return theirs[0] + name.removeprefix(ours[0])
        return name

    return rename


def _families(model: Any) -> dict[str, type]:
    """The kind of each family inside a model, by the prefix of its parameters."""
    return {prefix: type(family) for prefix, family in families_in(model, slots_of(model)).items()}


def _is_independent(model: Any) -> bool:
    return has_additive_hazards(model) or isinstance(model, Family)


def _copula_kind(model: Any) -> type:
    return type(getattr(model, "copula", None))


def _is_nested(simpler: Maximum, fuller: Maximum) -> bool:
    """Whether the fuller model is known to be the simpler one with some parameters set free."""
    small, large = baseline_of(simpler.model), baseline_of(fuller.model)
    rename = _renaming(simpler, fuller)
    ours = {rename(prefix): kind for prefix, kind in _families(small).items()}
    theirs = _families(large)
    if isinstance(large, GumbelExponential) and _is_independent(small):
        return list(ours.values()) == [Exponential] * 2
    if ours.keys() != theirs.keys():
        return False
    widened = {(kind, theirs[prefix]) for prefix, kind in ours.items() if kind is not theirs[prefix]}
    if not widened <= _CONTAINED:
        return False
    if len(ours) > 1 and not simpler.problem.known.any():  # Hidden risks that are alike lose their identity.
        return False
    if any(rename(name) in fuller.problem.fixed for name in simpler.problem.coordinates.names):
        return False
    if _is_independent(small):
        return _is_independent(large) or isinstance(large, CompetingRisks | GammaFrailty)
    return type(small) is type(large) and _copula_kind(small) is _copula_kind(large)


def _splits(fit: Maximum, names: list[str]) -> bool:
    """Whether the likelihood is a product with each of these parameters in a factor of its own."""
    problem = fit.problem
    if problem.tied or not _is_independent(fit.model) or problem.known.sum() < problem.events:
        return False
    risks = {slots_of(fit.model)[name].path[0] for name in names}
    return problem.rows.lower is None and len(risks) == len(names)


def bootstrap(
    simpler: Maximum, fuller: Maximum, replicates: int, rng: Seed, executor: Executor | None = None
) -> Array:
    """The statistic on data simulated from the simpler fit. Replicates with no maximum are left out."""
    if not isinstance(simpler.data, LifeData):
        raise ValueError(
            "this test has no closed null law, and it can be simulated only for life data; test one "
            "parameter at a time, or use compare"
        )
    study, truth = study_of(simpler), simpler.model
    if fuller.problem.covariates is not None:  # The replicates need the covariates of the fuller model.
        if simpler.problem.covariates is not None:
            truth = with_effects(truth.baseline, effects_of(truth) @ nesting(simpler, fuller))
        study = Study.of(replace(fuller.problem, model=truth))
    statistic, is_quick = partial(_ratios, simpler, fuller), refits_as_arrays(simpler)
    found = replicate(study, truth, statistic, replicates, rng, executor=executor, as_arrays=is_quick)
    if np.isnan(found).all():
        raise NoMaximumError(
            f"none of the {replicates} simulated data sets had a maximum; give more replicates"
        )
    return np.asarray(found[~np.isnan(found)])


def nesting(simpler: Maximum, fuller: Maximum) -> Array:
    """The matrix that gives a simpler regression's covariates from the fuller's; an error if none does."""
    ours, theirs = simpler.problem.covariates, fuller.problem.covariates
    if ours is not None and theirs is not None and ours.shape[1] == theirs.shape[1]:
        matrix = np.linalg.lstsq(theirs.T, ours.T)[0].T
        if np.allclose(matrix @ theirs, ours, atol=1e-6):
            return np.asarray(matrix)
    raise ValueError(
        "simpler has a covariate that fuller lacks, or the same rows in another order, so the models are "
        "not nested; use compare"
    )


def _ratios(simpler: Maximum, fuller: Maximum, samples: Samples) -> Array:
    return 2 * (_logliks(fuller, samples) - _logliks(simpler, samples))


def _logliks(maximum: Maximum, samples: Samples) -> Array:
    refits = Refits(maximum, samples)
    if maximum.problem.latent:  # The data had the benefit of several starts, so each replicate has it too.
        return np.array([found.loglik if found else np.nan for found in refits.maxima])
    return refits.loglik
