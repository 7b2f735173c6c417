"""Accelerated-life regression: ln T = intercept + b′x + σ Z for the latent time of each cause."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arguments import Array, Values, listing, plural
from ..data.causes import UNKNOWN, cause_index
from ..data.columns import refuse
from ..data.lifedata import LifeData, life_data, outcome_labels
from ..models.core.lifetime import incidences_at
from ..models.core.logs import log_H_at
from ..models.families import Exponential, Weibull
from ..models.families.location_scale import LogLocationScale, from_line
from ..models.risks.competing import CompetingRisks
from .coefficients import Prediction, Regression
from .covariates import Covariates, Design, Unit, names_in
from .life_estimation import INTERCEPT, LOG_SIGMA, estimate_lines, separate_lines
from .result import PREFIX

Families = type[LogLocationScale] | Mapping[Any, type[LogLocationScale]]
#: The step of a numerical derivative, in ln σ and in units of σ.
STEP = 1e-4
FEW_FAILURES = 20


class LifeRegression(Regression):
    """Independent risks, each with ln T = intercept + b′x + σ Z; for a Weibull, the shape is 1/σ.

    ``coefficients`` and ``standard_errors`` are indexed by cause, then by "intercept", the covariates and
    "log_sigma". ``logliks`` holds each cause's part of ``loglik``, and under "shared" the part that masked
    causes or inspections keep from being split.
    """

    ratio_name = "exp_estimate"  # A time ratio, except for the intercept and σ.
    quantities = ("quantile", "cdf", "mean", "incidence", "cause_probability")

    def __init__(self, data: LifeData, family: Families, design: Design) -> None:
        self._families = _families(data, family)
        _check(data, design)
        self.data, self.causes, self._design, self.n = data, tuple(self._families), design, design.data.n
        fitted = estimate_lines(design, self._families)
        self._estimates, self._covariance, self.logliks = fitted.estimates, fitted.covariance, fitted.logliks
        self.loglik = sum(self.logliks.values())
        self._tabulate()
        self.notes = (*design.notes, *_outcome_notes(design.data, self.causes, fitted.auxiliary))
        kinds = " and ".join(dict.fromkeys(kind.__name__ for kind in self._families.values()))
        self._title = f"{kinds} regression: {plural(self.n, 'unit')}, log-likelihood {self.loglik:.3f}"
        self._call = ("life_regression", *_arguments(family, self._families, design))

    def model(self, values: Mapping[str, Any] | None = None, **named: Any) -> CompetingRisks:
        """Return the competing risks of a unit with these covariates.

        Give them as a mapping or as keywords; one left out takes its median or commonest value.
        """
        return self._model(self._lines(self._design.unit(values, named))[0])

    def incidence(
        self, t: ArrayLike, cause: object, values: Mapping[str, Any] | None = None, **named: Any
    ) -> Values:
        """Return the probability of failing from ``cause`` by ``t``, with covariates given as for `model`."""
        return self.model(values, **named).incidence(t, cause)

    def incidence_curves(self, t: Array, unit: Unit) -> dict[str, Prediction]:
        """The incidence of each cause, for the views."""
        linked, errors = self._delta(lambda model: log_H_at(incidences_at(model, np.log(t))), unit)
        return {cause: Prediction(linked[k], errors[k], True) for k, cause in enumerate(self.causes)}

    def own_lives(self, p: float, cause: str, units: list[Unit]) -> Prediction:
        """The life by which the fraction ``p`` fails from one risk alone, for many units; for the views."""
        k, size = self.causes.index(cause), len(self._design.columns) + 2
        estimates = self._estimates[cause]
        spread = np.log(from_line(self._families[cause], 0.0, float(np.exp(estimates[-1]))).quantile(p))
        slopes = np.array([[1.0, *unit.row, spread] for unit in units])
        covariance = self._covariance[k * size : (k + 1) * size, k * size : (k + 1) * size]
        errors = np.sqrt(((slopes @ covariance) * slopes).sum(axis=1))
        return Prediction(slopes[:, :-1] @ estimates[:-1] + spread, errors, False)

    @cached_property
    def _covariance(self) -> Array:
        """Of all the estimates. Pickles of release 1.0 lack it, and took masked failures as censoring."""
        return separate_lines(self._design, self._families).covariance

    def _tabulate(self) -> None:
        """Report the estimates in the covariates' own units."""
        design = self._design
        names = [INTERCEPT, *design.columns, LOG_SIGMA]
        uncentre, scale = np.eye(len(names)), np.r_[1.0, design.scale, 1.0]
        uncentre[0, 1:-1] = -design.centre / design.scale
        rows: dict[tuple[str, str], Array] = {}
        for k, (cause, kind) in enumerate(self._families.items()):
            own = slice(k * len(names), (k + 1) * len(names))
            errors = np.sqrt(np.diag(uncentre @ self._covariance[own, own] @ uncentre.T))
            table = np.column_stack([uncentre @ self._estimates[cause], errors]) / scale[:, None]
            kept = names[:-1] if issubclass(kind, Exponential) else names
            rows |= {(cause, name): row for name, row in zip(kept, table, strict=False)}
        index = pd.MultiIndex.from_tuples(list(rows), names=["cause", "covariate"])
        self._report(index, *np.transpose(list(rows.values())))

    def _lines(self, unit: Unit) -> tuple[Array, Array]:
        """A unit's (μ, ln σ) for each risk in turn, and their covariance."""
        own = np.array([[1.0, *unit.row, 0.0], [0.0, *0 * unit.row, 1.0]])
        slopes = np.kron(np.eye(len(self.causes)), own)
        return slopes @ np.concatenate(list(self._estimates.values())), slopes @ self._covariance @ slopes.T

    def _model(self, lines: Array) -> CompetingRisks:
        pairs = zip(self._families.items(), lines.reshape(-1, 2), strict=True)
        risks = {name: from_line(kind, float(mu), float(np.exp(log))) for (name, kind), (mu, log) in pairs}
        return CompetingRisks(risks)

    def _delta(self, linked: Callable[[CompetingRisks], Array], unit: Unit) -> tuple[Array, Array]:
        """A function of a unit's model, with its standard error by the delta method."""
        lines, covariance = self._lines(unit)
        steps = np.full(len(lines), STEP)
        steps[::2] *= np.exp(lines[1::2])
        with np.errstate(all="ignore"):
            centre = linked(self._model(lines))
            rises = [linked(self._model(lines + s)) - linked(self._model(lines - s)) for s in np.diag(steps)]
            slopes = np.stack(rises, axis=-1) / (2 * steps)
            errors = np.sqrt(np.maximum(((slopes @ covariance) * slopes).sum(axis=-1), 0))
        return centre, np.where(np.isfinite(centre), np.where(np.isnan(errors), np.inf, errors), 0.0)

    def _cause_for(self, quantity: str, cause: object) -> str | None:
        if cause is not None:
            return self.causes[cause_index(cause, self.causes)]
        if quantity not in ("incidence", "cause_probability"):
            return None
        if len(self.causes) > 1:
            raise ValueError(f"quantity {quantity!r} needs a cause, one of {listing(self.causes)}")
        return self.causes[0]

    def _predict(self, quantity: str, points: Array, cause: str | None, unit: Unit) -> Prediction:
        def linked(model: CompetingRisks) -> Array:
            if quantity == "incidence":
                return log_H_at(model.incidence(points, cause))
            if quantity == "cause_probability":
                return log_H_at(np.array([model.cause_probability(cause)]))
            life = model if cause is None else model.marginal(cause)
            if quantity == "mean":
                return np.log([life.mean()])
            return np.asarray(
                np.log(life.cumulative_hazard(points) if quantity == "cdf" else life.quantile(points))
            )

        prediction = Prediction(*self._delta(linked, unit), quantity not in ("quantile", "mean"))
        if quantity == "mean" and np.isinf(prediction.linked).any():
            raise ValueError("the fitted mean life is infinite, so it has no limits; ask for a quantile")
        return prediction


def _arguments(family: Families, families: Mapping[str, type], design: Design) -> list[str]:
    """The source of the call's arguments."""
    sources = ", ".join(f"{cause!r}: {PREFIX}{kind.__name__}" for cause, kind in families.items())
    arguments = [PREFIX + family.__name__ if isinstance(family, type) else f"{{{sources}}}", *design.source]
    for relation in ("arrhenius", "power"):
        if names := [term.name for term in design.terms if term.relation == relation]:
            arguments.append(f"{relation}={names!r}")
    return arguments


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
            f"With under {FEW_FAILURES} known failures of {listing(few)}, Wald limits tend to be too narrow."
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
    refuse(
        data.failed & (data.time == 0), lambda row: "a failure at time 0 has no density in a life regression"
    )
    for name in {INTERCEPT, LOG_SIGMA} & set(design.columns):
        raise ValueError(f"covariate {name!r} has the name of a parameter; rename it")


def life_regression(
    data: LifeData,
    family: Families = Weibull,
    covariates: Covariates = None,
    *,
    arrhenius: Covariates = None,
    power: Covariates = None,
) -> LifeRegression:
    """Regress each cause's log life on covariates, as R's ``survreg`` does with the other causes censored.

    Args:
        data: Life data with covariates; counts, late entry, intervals and masked causes are allowed.
        family: Weibull, Lognormal, Loglogistic or Exponential; or a mapping from cause to family, in
            which case a cause that is left out only censors the others.
        covariates: The names to use; all of them if left out. Text becomes categories.
        arrhenius: A covariate that is a temperature in °C. Its coefficient, named "arrhenius(name)", is the
            activation energy in eV, and predictions take it in °C.
        power: A covariate, such as a voltage, of which life is a power. Its coefficient is "log(name)".

    Raises:
        NoMaximumError: If an estimate is infinite or a cause has no failure.

    Example:
        >>> data = LifeData([10, 30, 4, 6], "wear", covariates={"hot": [0, 0, 1, 1]})
        >>> round(life_regression(data, Exponential).model(hot=1).mean(), 6)
        5.0
    """
    relations = dict.fromkeys(names_in(arrhenius, "arrhenius"), "arrhenius")
    for name in names_in(power, "power"):
        if relations.setdefault(name, "power") != "power":
            raise ValueError(f"covariate {name!r} cannot be in both arrhenius= and power=")
    return LifeRegression(life_data(data), family, Design(data, covariates, relations=relations))
