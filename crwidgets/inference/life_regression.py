"""Accelerated-life regression: ln T = intercept + b′x + σ Z for the latent time of each cause."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arguments import Array, Seed, Values, listing, plural
from ..checkpoints import cached_property
from ..data.causes import CENSORED, UNKNOWN, cause_index
from ..data.columns import refuse
from ..data.lifedata import (
    LifeData,
    candidate_causes,
    file_numbering,
    life_data,
    outcome_labels,
    with_outcomes,
)
from ..models.families import Weibull
from ..models.families.location_scale import LogLocationScale
from ..models.risks.competing import CompetingRisks
from .checks.notes import cautions
from .checks.regression_check import RegressionCheck, check_regression, is_rejected, regression_warnings
from .coefficients import Regression, no_maximum, require_failures
from .conditions import span_of, stresses_of
from .covariates import Covariates, Design, Unit, Units, names_in
from .estimation.estimate import best_lines, estimate
from .estimation.maximum import Findings, Maximum
from .joint_tests import NullLaw, table_of_tests
from .leading_modes import leaders_in_words, shares_along
from .likelihood.effects import RisksWithEffects, with_effects
from .likelihood.problem import Problem
from .likelihood.samples import only_modes, stacked
from .likelihood.specification import problem_of
from .parametric_result import ParametricResult
from .result import PREFIX, Display, captioned
from .uncertainty.intervals import Method, limits_of, prediction_of
from .uncertainty.parameters import Coefficients
from .uncertainty.roots import Side
from .uncertainty.wald import Prediction, normal_of
from .use_condition import UseCondition

Families = type[LogLocationScale] | Mapping[Any, type[LogLocationScale]]
INTERCEPT, LOG_SIGMA, SHARED = "intercept", "log_sigma", "shared"
FEW_FAILURES = 20


class LifeRegression(ParametricResult, Regression):
    """Independent risks, each with ln T = intercept + b′x + σ Z; for a Weibull, the shape is 1/σ.

    ``coefficients`` and ``standard_errors`` are indexed by cause, then by "intercept", the covariates and
    "log_sigma".
    """

    ratio_name = "exp_estimate"  # A time ratio, except for the intercept and σ.

    def __init__(
        self, data: LifeData, family: Families, design: Design, maximum: Maximum | None = None
    ) -> None:
        self._family, self._families = family, _families(data, family)
        _check(data, design)
        self.data, self.causes, self._design, self.n = data, tuple(self._families), design, design.data.n
        self._maximum = maximum or _maximum(design, self._families)
        self.loglik = self._maximum.loglik
        kinds = " and ".join(dict.fromkeys(kind.__name__ for kind in self._families.values()))
        self._title = f"{kinds} regression: {plural(self.n, 'unit')}, log-likelihood {self.loglik:.3f}"
        self._call = ("life_regression", *_arguments(family, self._families, design))

    @cached_property
    def coefficients(self) -> pd.Series:  # type: ignore[override]
        """The estimates."""
        names = [INTERCEPT, *self._design.columns, LOG_SIGMA]
        labels = [(cause, name) for cause, own in self._coefficients.items() for name in names[: own.size]]
        index = pd.MultiIndex.from_tuples(labels, names=["cause", "covariate"])
        return pd.Series(self._standardised(self._maximum.model) / self._divisors, index, name="coefficient")

    @cached_property
    def standard_errors(self) -> pd.Series:  # type: ignore[override]
        """Their standard errors."""
        errors = np.concatenate(
            [prediction_of(self._maximum, own).error for own in self._coefficients.values()]
        )
        return pd.Series(errors / self._divisors, self.coefficients.index, name="standard_error")

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the coefficients: the inverse of the observed information."""
        slopes, index = (
            normal_of(self._maximum).slopes(self._standardised) / self._divisors,
            self.coefficients.index,
        )
        with np.errstate(over="ignore"):
            return pd.DataFrame(slopes.T @ slopes, index, index)

    @cached_property
    def logliks(self) -> dict[str, float]:
        """Each cause's part of ``loglik``; under "shared", what masks or inspections tie together."""
        problem, model = self._maximum.problem, self._maximum.model
        if len(model.causes) == 1:
            return {self.causes[0]: self.loglik}
        parts = {}
        for cause in self.causes:
            factor = problem.factor(cause, model)
            exact = factor.samples.having(count=factor.samples.count * ~factor.samples.inspected, lower=None)
            parts[cause] = factor.likelihood(exact).value(factor.model)
        if not all(map(problem.stands_alone, model.causes)):
            parts[SHARED] = self.loglik - sum(parts.values())
        return parts

    @cached_property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Any lack of fit, how the covariates and outcomes were taken, and what else to know."""
        auxiliary = [cause for cause in self._maximum.model.causes if cause not in self.causes]
        data = self._design.data
        records = data if data.modes is None else stacked(only_modes(data, self.causes))
        outcomes = _outcome_notes(records, self.causes, auxiliary)
        return (*regression_warnings(self), *self._design.notes, *cautions(self._maximum), *outcomes)

    @property
    def conclusion(self) -> str:
        """Which covariates are shown to lengthen or shorten each life."""
        if not self._design.terms:
            return "This regression has no covariates, so it gives every unit the same life."
        table, sentences = self.summary(), []
        for cause in self.causes:
            subject = "the life" if len(self.data.causes) == 1 else f"the life until {cause!r}"
            sentences.append(self._effects_in_words(subject, table.loc[cause], "longer", "shorter"))
        for term in stresses_of(self._design)[:1] if len(self.causes) > 1 else ():
            sentences.append(
                leaders_in_words(self.causes, term, *shares_along(self, term, {}, span_of(term)))
            )
        if is_rejected(self):
            sentences.append("But this model does not fit the data.")
        return " ".join(sentences)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return each coefficient with its Wald limits and p-value. The table shows any lack of fit."""
        return self._noted(super().summary(level), None)

    def terms(self) -> pd.DataFrame:
        """Return the likelihood ratio for dropping each term from all the causes: statistic, df, p_value."""
        problem, tests = self._maximum.problem, {}
        for name, columns in self._design.blocks.items():
            kept = np.delete(self._design.matrix, columns, axis=0)
            model = with_effects(self._maximum.life, np.zeros((len(problem.model.causes), len(kept))))
            without = best_lines(Problem(problem.data, model, covariates=kept if len(kept) else None))
            statistic = max(2 * (self.loglik - without.loglik[0]), 0.0)
            tests[name] = statistic, NullLaw(len(columns) * len(model.causes))
        return self._noted(table_of_tests(tests, "likelihood ratio"), None)

    def at(self, values: Mapping[str, Any] | None = None, **named: Any) -> UseCondition:
        """Return the fit at one set of covariates, such as the stress in use, for forecasts and decisions.

        Example:
            >>> import crwidgets as cr
            >>> use = cr.life_regression(cr.datasets.imotor(), arrhenius="temp").at(temp=130)
            >>> round(use.model.quantile(0.1), -1)
            22800.0
        """
        return UseCondition(self, values, **named)

    def intervals(self, level: float = 0.95, method: Method = "wald", side: Side = "both") -> pd.DataFrame:
        """Return each coefficient's estimate, standard error and limits, as `Fit.intervals` does."""
        parts = [limits_of(self._maximum, own, level, side, method) for own in self._coefficients.values()]
        limits = pd.concat(pd.DataFrame(part._asdict()) for part in parts).set_axis(self.coefficients.index)
        table = pd.concat([self.coefficients.rename("estimate"), self.standard_errors, limits], axis=1)
        return self._noted(captioned(table, level, side), None)

    def check(
        self, *, replicates: int | None = None, rng: Seed = 0, executor: Executor | None = None
    ) -> RegressionCheck:
        """Test each cause's family, its law for the covariates, and its common shape.

        The arguments are those of `Fit.check`.

        Example:
            >>> import crwidgets as cr
            >>> motors = cr.life_regression(cr.datasets.imotor(), cr.Lognormal, arrhenius="temp")
            >>> motors.check().table["statistic"].round(2).to_dict()["failure", "common shape"]
            9.69
        """
        return check_regression(self, replicates, rng, executor)

    def model(self, values: Mapping[str, Any] | None = None, **named: Any) -> CompetingRisks:
        """Return the competing risks of a unit with these covariates.

        Give them as a mapping or as keywords; one left out takes its median or commonest value.
        """
        model, unit = self._maximum.model, self._design.unit(values, named)
        if isinstance(model, RisksWithEffects):
            model = model.at(unit.row)
        return CompetingRisks({cause: model.risks[cause] for cause in self.causes})

    def incidence(
        self, t: ArrayLike, cause: object, values: Mapping[str, Any] | None = None, **named: Any
    ) -> Values:
        """Return the probability of failing from ``cause`` by ``t``, with covariates given as for `model`."""
        return self.model(values, **named).incidence(t, cause)

    def incidence_curves(self, t: Array, unit: Unit) -> dict[str, Prediction]:
        """The incidence of each cause, for the views."""
        return {cause: self._prediction("incidence", t, cause, _stacked([unit]))[0] for cause in self.causes}

    def own_lives(self, p: float, cause: str, units: list[Unit]) -> Prediction:
        """The life by which the fraction ``p`` fails from one risk alone, for many units; for the views."""
        return self._prediction("quantile", p, cause, _stacked(units))[0]

    @cached_property
    def _coefficients(self) -> dict[str, Coefficients]:
        design = self._design
        return {
            cause: Coefficients(self._maximum, cause, design.centre, design.scale) for cause in self.causes
        }

    @property
    def _divisors(self) -> Array:
        return np.concatenate([own.divisors for own in self._coefficients.values()])

    def _standardised(self, model: Any) -> Array:
        """A model's coefficients, with the effects of the standardised covariates."""
        return np.concatenate(
            [own.of_model(model, np.arange(own.size)) for own in self._coefficients.values()]
        )

    def _answer_notes(self, given: Mapping[str, Any] | None) -> list[str]:
        return [*regression_warnings(self), *super()._answer_notes(given)]

    def _display(self) -> Display:
        heading = f"{self.heading}, AICc {self.aicc:.2f}, BIC {self.bic:.2f}"
        return Display(self.conclusion, heading, self.summary(), self.notes)

    def __reduce__(self) -> tuple[Any, ...]:
        return LifeRegression, (self.data, self._family, self._design, self._maximum)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Releases 1.0 and 1.1 pickled no maximum, so it is found again. 1.0 censored the masked failures."""
        design = fitted = state["_design"]
        if "_covariance" not in state:
            fitted = copy.copy(design)
            outcomes = [
                text if text in design.data.causes else CENSORED for text in outcome_labels(design.data)
            ]
            fitted.data = with_outcomes(design.data, outcomes)
        families = state["_families"]
        LifeRegression.__init__(self, state["data"], families, design, _maximum(fitted, families))
        self.notes = state["notes"]


def _stacked(units: list[Unit]) -> Units:
    return Units(*map(np.array, zip(*units, strict=True)))  # type: ignore[arg-type]


def _maximum(design: Design, families: Mapping[str, type[LogLocationScale]]) -> Maximum:
    """Fit the causes that were asked for, and any others that masks or inspections tie to them."""
    data = design.data
    if data.modes is not None:
        data = only_modes(data, list(families))
    records = data if data.modes is None else stacked(data)
    named = {name for label in outcome_labels(records) for name in label.split("|")}
    for cause in families.keys() - named:
        require_failures(design, cause)
    others = [cause for cause in data.causes if cause in named and cause not in families]
    is_open = candidate_causes(data, [*families, *others])
    is_modelled = is_open[:, : len(families)].any(axis=1)
    if others and (data.lower is not None or (is_modelled & (is_open.sum(axis=1) > 1)).any()):
        families = {**families, **dict.fromkeys(others, Weibull)}
    elif others:
        data = with_outcomes(data, np.where(is_modelled, outcome_labels(data), CENSORED).tolist())
    if not design.terms:
        return estimate(data, families)
    baseline = problem_of(data, families, None, None, None).model
    model = with_effects(baseline, np.zeros((len(families), len(design.columns))))
    problem = Problem(data, model, covariates=design.matrix)
    fits = best_lines(problem)
    if not fits.found.all():
        moving = fits.moving[0].reshape(len(families), -1)
        worst = int(np.argmin(fits.found[0]))
        runaway = np.array([INTERCEPT, "the shape", *design.columns])[moving[worst]].tolist()
        # The intercept here is at the covariates' centre, so it is dragged along by any effect.
        raise no_maximum(model.causes[worst], [name for name in runaway if name != INTERCEPT] or runaway)
    assert problem.form is not None
    return Maximum(problem, problem.form.model_at(fits.theta[0]), float(fits.loglik[0]), Findings())


def _arguments(family: Families, families: Mapping[str, type], design: Design) -> list[str]:
    """The source of the call's arguments."""
    sources = ", ".join(f"{cause!r}: {PREFIX}{kind.__name__}" for cause, kind in families.items())
    return [PREFIX + family.__name__ if isinstance(family, type) else f"{{{sources}}}", *design.source]


def _outcome_notes(data: LifeData, causes: tuple[str, ...], auxiliary: list[str]) -> list[str]:
    """Say what was done with failures not known to be from a modelled cause, and which causes have few."""
    counts, notes = data.counts, []
    masked = [name for name in outcome_labels(data) if name == UNKNOWN or "|" in name]
    if masked:
        units = plural(sum(counts[name] for name in masked), "failure")
        notes.append(
            f"{units} without a single known cause ({listing(masked)}): shared among the candidates by the "
            "likelihood, which assumes that masking does not depend on the cause."
        )
    if auxiliary:
        notes.append(
            f"Masked causes or inspections tie the causes together, so {listing(auxiliary)}, left out of "
            "family=, had to be fitted too, as Weibull. Predictions leave them out."
        )
    elif others := [name for name in data.causes if name not in causes and counts[name]]:
        units = plural(sum(counts[name] for name in others), "failure")
        notes.append(
            f"{units} with other outcomes ({listing(others)}): taken as censoring, and absent from "
            "predictions."
        )
    if few := [cause for cause in causes if counts[cause] < FEW_FAILURES]:
        notes.append(
            f"With under {FEW_FAILURES} known failures of {listing(few)}, Wald limits tend to be too narrow. "
            'Ask for method="calibrated".'
        )
    return notes


def _families(data: LifeData, family: Families) -> dict[str, type[LogLocationScale]]:
    if not data.causes:
        raise ValueError("no failure has a known cause; regress all failures as one with data.pooled()")
    given = family if isinstance(family, Mapping) else dict.fromkeys(data.causes, family)
    for kind in given.values() or [family]:
        if not (isinstance(kind, type) and issubclass(kind, LogLocationScale)):
            raise ValueError(
                "family must be Weibull, Lognormal, Loglogistic or Exponential, or a mapping from cause to "
                f"one of them, not {kind!r}"
            )
    return {data.causes[cause_index(cause, data.causes)]: kind for cause, kind in given.items()}


def _check(data: LifeData, design: Design) -> None:
    with file_numbering(data):
        at_zero = data.failed & (data.time == 0)
        refuse(at_zero, lambda row: "a failure at time 0 has no density in a life regression")
    for name in {INTERCEPT, LOG_SIGMA} & set(design.columns):
        raise ValueError(f"covariate {name!r} has the name of a parameter; rename it")


def life_regression(
    data: LifeData,
    family: Families = Weibull,
    covariates: Covariates = None,
    *,
    arrhenius: Covariates = None,
    power: Covariates = None,
    formula: str | None = None,
    temperature_unit: str | None = None,
) -> LifeRegression:
    """Regress each cause's log life on covariates, as R's ``survreg`` does with the other causes censored.

    Args:
        data: Life data with covariates; counts, late entry, intervals and masked causes are allowed.
        family: Weibull, Lognormal, Loglogistic or Exponential; or a mapping from cause to family, in
            which case a cause that is left out only censors the others.
        covariates: The names to use; all but identifiers if left out, and none for ``[]``. Text becomes
            categories.
        arrhenius: A covariate that is a temperature. Its coefficient, named "arrhenius(name)", is the
            activation energy in eV, and predictions take it in the column's own unit.
        power: A covariate, such as a voltage, of which life is a power. Its coefficient is "log(name)".
        formula: The terms of the model, in place of ``covariates``, such as ``"lot + temp * volts"``.
        temperature_unit: "C", "K" or "F"; if left out, what the column's header says, or else °C.

    Raises:
        NoMaximumError: If an estimate is infinite or a cause has no failure.

    Example:
        >>> import crwidgets as cr
        >>> data = cr.LifeData([10, 30, 4, 6], "wear", covariates={"hot": [0, 0, 1, 1]})
        >>> round(cr.life_regression(data, cr.Exponential).model(hot=1).mean(), 6)
        5.0
    """
    relations = dict.fromkeys(names_in(arrhenius, "arrhenius"), "arrhenius")
    for name in names_in(power, "power"):
        if relations.setdefault(name, "power") != "power":
            raise ValueError(f"covariate {name!r} cannot be in both arrhenius= and power=")
    design = Design(data, covariates, (), relations, formula=formula, temperature_unit=temperature_unit)
    return LifeRegression(life_data(data), family, design)
