"""What is kept of each kind of result, and how the result is built again.

A search or a simulation is never repeated, since its answer is kept. Any other result is computed again from
its data and its arguments.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arguments import listing
from ..data.history import EventHistory
from ..data.lifedata import LifeData
from ..inference.checks.lack_of_fit import LackOfFit
from ..inference.checks.null_curves import Curves
from ..inference.checks.regression_check import RegressionCheck
from ..inference.comparison import Criteria, LikelihoodRatio
from ..inference.covariates import Design, identifiers_in
from ..inference.decisions.forecast import Forecast
from ..inference.decisions.priorities import Priorities
from ..inference.decisions.replacement import Replacement
from ..inference.estimation.choice import FamilyChoice
from ..inference.estimation.maximum import Findings, Maximum, maximum_of
from ..inference.fit import Fit, fit_of
from ..inference.group_fits import GroupFits, GroupTests
from ..inference.groups import Groups
from ..inference.hazards.cox import Cox, cox
from ..inference.hazards.fine_gray import FineGray, fine_gray
from ..inference.hazards.proportionality import ProportionalityCheck
from ..inference.life_regression import LifeRegression
from ..inference.likelihood.effects import baseline_of, effects_of
from ..inference.likelihood.priors import Belief
from ..inference.likelihood.problem import Problem
from ..inference.likelihood.specification import with_prior
from ..inference.nonparametric.copula_graphic import CopulaGraphic, copula_graphic
from ..inference.nonparametric.gray import GrayTest, gray_test
from ..inference.nonparametric.incidence import AalenJohansen
from ..inference.nonparametric.log_rank import LogRankTest, log_rank
from ..inference.nonparametric.recurrent import MeanCumulativeCount, mean_cumulative_count
from ..inference.nonparametric.survival import KaplanMeier, NelsonAalen
from ..inference.nonparametric.turnbull import Turnbull
from ..inference.nonparametric.weights import WeightedGroups
from ..inference.planning.demonstration import Demonstration, demonstration
from ..inference.planning.outcomes import Outcome
from ..inference.planning.plan import StudyPlan
from ..inference.pooling.error import PoolingError, pooling_error
from ..inference.pooling.study import PoolingStudy, study_from
from ..inference.pooling.verdict import Verdict
from ..inference.use_condition import UseCondition
from ..inference.warranty.backtest import Backtest
from ..inference.warranty.batches import Batches
from ..inference.warranty.forecast import WarrantyForecast
from ..models.core.lifetime import Lifetime


class Kind(NamedTuple):
    """How one class is saved.

    Attributes:
        build: Makes the object from its fields, given as keywords.
        fields: Each field's name in a file, and the attribute or the function that gives its value.
        optional: The fields that are left out when they are None or False.
    """

    build: Callable[..., Any]
    fields: Mapping[str, str | Callable[[Any], Any]]
    optional: tuple[str, ...] = ()

    def fields_of(self, thing: object) -> dict[str, Any]:
        """What is saved of one object."""
        getters = {
            name: attrgetter(get) if isinstance(get, str) else get for name, get in self.fields.items()
        }
        values = {name: get(thing) for name, get in getters.items()}
        unset = [name for name in self.optional if values[name] is None or values[name] is False]
        return {name: value for name, value in values.items() if name not in unset}


def _named(*attributes: str, **others: str | Callable[[Any], Any]) -> dict[str, Any]:
    """Fields that have the last names of their attributes, and then some others."""
    return {path.rpartition(".")[2].lstrip("_"): path for path in attributes} | others


def _problem(**fields: Any) -> Problem:
    problem = Problem(**fields)
    if not isinstance(problem.data, LifeData | EventHistory) or not isinstance(
        baseline_of(problem.model), Lifetime
    ):
        raise ValueError("the file is damaged: a fit lacks its data or its model")
    named = {*problem.fixed, *(name for group in problem.tied for name in group)}
    if not named <= problem.model.parameters.keys():
        raise ValueError(f"the file is damaged: a fit fixes or ties {listing(named)}, which its model lacks")
    effects = effects_of(problem.model).shape[1]
    if getattr(problem.covariates, "shape", ()) != ((effects, len(problem.data)) if effects else ()):
        raise ValueError("the file is damaged: a regression lacks some values of its covariates")
    return with_prior(problem, problem.prior) if problem.prior else problem


def _belief(family: str, arguments: Any, keywords: Any) -> Belief:
    """Its parts are written into generated code, so they must be a distribution's own."""
    belief = Belief(
        str(family), tuple(map(float, arguments)), {key: float(keywords[key]) for key in keywords}
    )
    if not (belief.law and all(map(str.isidentifier, keywords))):
        raise ValueError("the file is damaged: a prior has arguments that it does not take")
    return belief


def _maximum(problem: Problem, model: Any, loglik: float, findings: Findings) -> Maximum:
    kinds = [(problem, Problem), (baseline_of(model), Lifetime), (loglik, float | int), (findings, Findings)]
    if not all(isinstance(part, kind) for part, kind in kinds):
        raise ValueError("the file is damaged: a fit lacks its problem, model, log-likelihood or findings")
    if model.parameters.keys() != problem.model.parameters.keys():
        raise ValueError("the file is damaged: a fit's model is not of the kind that was fitted")
    return Maximum(problem, model, loglik, findings)


def _fit(families: object, **maximum: Any) -> Fit:
    return fit_of(_maximum(**maximum), families)


def _covariates(regression: Any) -> list[str] | None:
    is_named = any(argument.startswith("covariates=") for argument in regression.design.source)
    return [term.name for term in regression.design.terms] if is_named else None


def _as_fitted(build: Callable[..., Any]) -> Callable[..., Any]:
    """Build a regression on the columns that it used, even if others are taken for identifiers today."""

    def built(data: LifeData, covariates: Any, identifiers: Any = (), **fields: Any) -> Any:
        if covariates is None and "formula" not in fields and data.covariates is not None:
            named = [*fields.get("strata", ()), fields.get("cluster"), fields.get("weights")]
            apart = [name for name in named if isinstance(name, str)]
            columns = [name for name in data.covariates.columns if name not in apart]
            today = set(identifiers_in(data)).intersection(columns).difference(fields.get("relations", ()))
            if today != set(identifiers):
                covariates = [name for name in columns if name not in identifiers]
        return build(data=data, covariates=covariates, **fields)

    return built


def _life_regression(
    data: LifeData, family: Any, covariates: Any, relations: Any, formula: Any = None, **fields: Any
) -> LifeRegression:
    # A file without the field is from a version that took every temperature in °C.
    unit = fields.pop("temperature_unit", "C" if "arrhenius" in relations.values() else None)
    design = Design(data, covariates, relations=relations, formula=formula, temperature_unit=unit)
    found = _maximum(**fields)
    fitted = design.matrix[:0] if found.problem.covariates is None else found.problem.covariates
    # Rows with equal times may be in another order on another computer.
    if fitted.shape != design.matrix.shape or not np.allclose(np.sort(fitted), np.sort(design.matrix)):
        raise ValueError("the file is damaged: a regression's effects are not those of its covariates")
    return LifeRegression(data, family, design, found)


def _by(result: Any) -> Any:
    """What makes a result's groups again. Labels for each row keep their order too."""
    grouping = result.grouping
    if isinstance(grouping.by, str) or len(grouping.by) != len(result.data):
        return grouping.by
    return pd.DataFrame({grouping.name: pd.Categorical.from_codes(grouping.codes, pd.Index(grouping.levels))})


def _grouped(kind: Any, data: LifeData, by: object, members: Mapping[str, Any], **options: Any) -> Any:
    waiting = list(members.values())
    groups = kind(data, by, lambda *part: waiting.pop(0), **options)
    if list(groups) != list(members):
        raise ValueError(
            f"the file is damaged: it has results for {listing(members)} but groups {listing(groups)}"
        )
    return groups


def _group_fits(data: LifeData, by: object, fits: Mapping[str, Fit], tied: bool = False) -> Any:
    return _grouped(GroupFits, data, by, fits, drop_unseen=False, tied=tied)


def _group_tests(data: LifeData, table: pd.DataFrame, notes: tuple[str, ...], heading: str) -> GroupTests:
    tests = object.__new__(GroupTests)
    tests.data, tests.causes, tests.table, tests.notes, tests._title = (
        data,
        data.causes,
        table,
        notes,
        heading,
    )
    return tests


def _keywords(arguments: Any) -> dict[str, int]:
    """The arguments of a simulation. They are written into generated code, so nothing else gets through."""
    keywords = dict(arguments)
    if not (keywords.keys() <= {"replicates", "rng"} and all(type(n) is int for n in keywords.values())):
        raise ValueError("the file is damaged: a simulation has arguments that it does not take")
    return keywords


def _lack_of_fit(
    data: LifeData, causes: tuple[str, ...], arguments: Any = (), fit: Fit | None = None, **curves: Any
) -> LackOfFit:
    check = object.__new__(LackOfFit)
    check._maximum, check._arguments = maximum_of(fit) if fit else None, _keywords(arguments)
    check._judge(data, causes, Curves(**curves))
    return check


def _regression_check(arguments: Any, **fields: Any) -> RegressionCheck:
    return RegressionCheck(arguments=_keywords(arguments), **fields)


def _likelihood_ratio(fits: Any, arguments: Any = (), **test: Any) -> LikelihoodRatio:
    return LikelihoodRatio(_fits=fits, _arguments=tuple(_keywords(arguments).items()), **test)


def _criteria(table: pd.DataFrame, fits: Mapping[str, Any]) -> Criteria:
    criteria = Criteria(table)
    criteria._fits = dict(fits)
    return criteria


def _verdict(notes: tuple[str, ...], text: str, **fields: Any) -> Verdict:
    verdict = Verdict(_text=text, **fields)
    vars(verdict)["notes"] = notes
    return verdict


def _forecast(kind: type[Forecast], table: pd.DataFrame, **arguments: Any) -> Forecast:
    """The saved limits take the place of the new ones, which a later release may simulate differently."""
    forecast = kind(**arguments)
    forecast._table[table.columns] = table.set_axis(forecast._table.index)
    return forecast


def _backtest(fit: Fit, level: float, table: pd.DataFrame, remarks: tuple[str, ...], seed: int) -> Backtest:
    return Backtest(fit, float(level), table, remarks, int(seed))


def _study_plan(given: Mapping[str, Any], outcomes: Any) -> StudyPlan:
    return StudyPlan(**given, known=outcomes)


_MAXIMUM = _named("_maximum.problem", "_maximum.model", "_maximum.loglik", "_maximum.findings")
_FORECAST: dict[str, Any] = _named("costs", "level", "_table", rng="_seed") | {
    "ages": lambda forecast: None if forecast._of_survivors else forecast.fleet.ages,
    "counts": lambda forecast: None if forecast._of_survivors else forecast.fleet.counts,
    "shipments": lambda forecast: dict(zip(forecast.fleet.dates, forecast.fleet.shipped, strict=True)),
    "warranty": "fleet.warranty",
}
_CHECKED: dict[str, Any] = {
    "fit": lambda check: check._maximum and fit_of(check._maximum),
    "arguments": lambda check: dict(check._arguments),
}
_DESIGN = _named(
    "data",
    "design.formula",
    covariates=_covariates,
    identifiers=lambda regression: tuple(regression.design.identifiers) or None,
)
_IF_USED = ("formula", "identifiers")
_COX: dict[str, Any] = {
    "ties": "ties",
    "cluster": lambda regression: regression.sampling and regression.sampling.arguments.get("cluster"),
    "weights": lambda regression: regression.sampling and regression.sampling.arguments.get("weights"),
    "strata": lambda regression: [term.name for term in regression.design.strata],
}

#: A file names a kind by the name of its class. Names and fields that a release has written stay for good.
KINDS: dict[type, Kind] = {
    Problem: Kind(
        _problem,
        _named("data", "model", "fixed", "tied", "weights", "covariates", "prior"),
        ("covariates", "prior"),
    ),
    Belief: Kind(_belief, _named("family", "arguments", "keywords")),
    Findings: Kind(Findings, _named(*Findings._fields)),
    Fit: Kind(_fit, _MAXIMUM | _named("_families")),
    FamilyChoice: Kind(lambda **maximum: FamilyChoice(_maximum(**maximum)), _MAXIMUM),
    LifeRegression: Kind(
        _as_fitted(_life_regression),
        _DESIGN | _named("_family", "design.relations", "design.temperature_unit") | _MAXIMUM,
        _IF_USED,
    ),
    UseCondition: Kind(
        lambda regression, values: LifeRegression.at(regression, values), _named("regression", "values")
    ),
    RegressionCheck: Kind(
        _regression_check, _named("regression", "table", "warnings", "_remarks", "_arguments")
    ),
    Cox: Kind(_as_fitted(cox), _DESIGN | _named("cause") | _COX, (*_IF_USED, "cluster", "weights")),
    FineGray: Kind(_as_fitted(fine_gray), _DESIGN | _named("cause"), _IF_USED),
    ProportionalityCheck: Kind(ProportionalityCheck, _named("regression")),
    GroupFits: Kind(_group_fits, _named("data", by=_by, fits=dict, tied="_tied"), ("tied",)),
    Groups: Kind(lambda **fields: _grouped(Groups, **fields), _named("data", by=_by, members=dict)),
    WeightedGroups: Kind(
        lambda **fields: _grouped(WeightedGroups, **fields), _named("data", "_weights", by=_by, members=dict)
    ),
    GroupTests: Kind(_group_tests, _named("data", "table", "notes", "heading")),
    LackOfFit: Kind(
        _lack_of_fit,
        _named("data", "causes", *(f"_curves.{name}" for name in Curves._fields)) | _CHECKED,
        ("fit",),
    ),
    Criteria: Kind(_criteria, _named("_fits", table=Criteria.to_frame)),
    LikelihoodRatio: Kind(
        _likelihood_ratio, _named("statistic", "df", "p_value", "null_law", "_fits", "_arguments")
    ),
    KaplanMeier: Kind(KaplanMeier, _named("data", "cause", "weights"), ("weights",)),
    NelsonAalen: Kind(NelsonAalen, _named("data", "cause", "weights"), ("weights",)),
    AalenJohansen: Kind(AalenJohansen, _named("data", "outcomes", "weights"), ("weights",)),
    Turnbull: Kind(Turnbull, _named("data", "_after", "outcomes")),
    CopulaGraphic: Kind(copula_graphic, _named("data", "cause", "copula")),
    MeanCumulativeCount: Kind(mean_cumulative_count, _named("cause", history="data")),
    GrayTest: Kind(gray_test, _named("data", "cause", "_rho", "_strata", by=_by), ("strata",)),
    LogRankTest: Kind(log_rank, _named("data", "cause", "_rho", "_strata", by=_by), ("strata",)),
    Verdict: Kind(
        _verdict, _named("answer", "_text", "serves", "errors", "support", "more_failures", "notes")
    ),
    PoolingError: Kind(pooling_error, _named("model", "censor")),
    PoolingStudy: Kind(
        study_from,
        _named(
            "replicates",
            "_scenarios",
            "_seed",
            "_is_named",
            rows=lambda study: study.table.reset_index(drop=True),
        ),
    ),
    Forecast: Kind(partial(_forecast, Forecast), _named("fit", "horizons") | _FORECAST),
    WarrantyForecast: Kind(
        partial(_forecast, WarrantyForecast),
        _named("fit", periods=lambda forecast: len(forecast.periods)) | _FORECAST,
    ),
    Backtest: Kind(_backtest, _named("fit", "level", "_table", "_remarks", "_seed")),
    Batches: Kind(Batches, _named("fit")),
    Demonstration: Kind(lambda given: demonstration(**given), _named("_given")),
    StudyPlan: Kind(_study_plan, _named("_given", "_outcomes")),
    Outcome: Kind(Outcome, _named(*Outcome._fields)),
    Priorities: Kind(Priorities, _named("fit", "p", "tau", "level")),
    Replacement: Kind(
        Replacement, _named("planned", "failure", "level", subject=lambda plan: plan.fit or plan.model)
    ),
}
