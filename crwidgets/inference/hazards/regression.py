"""What Cox's and Fine and Gray's regressions share: fitted hazards, and the incidences that follow."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arguments import Array, Indices, Values, as_times, listing, plural, shaped
from ...checkpoints import cached_property, checkpoint
from ...data.lifedata import LifeData
from ...models.core.logs import log_H_at
from ..coefficients import Regression
from ..covariates import Design, Unit, Units
from ..nonparametric.risk_sets import accumulated, outcome_named, ratio
from ..uncertainty.questions import Asked, points_of
from ..uncertainty.wald import Prediction, chance
from .partial_likelihood import Evaluation, PartialLikelihood
from .sampling import Sampling


class Influence(NamedTuple):
    """What the robust error of a prediction needs of one hazard: each row's influence on its estimates."""

    at: Evaluation
    on_coefficients: Array
    sampling: Sampling


class Hazard(NamedTuple):
    """One outcome's fitted hazard, which has a step at each of its failure times in each stratum.

    Attributes:
        times: The time of each step.
        strata: Its stratum.
        log_steps: The log of its size where the standardised covariates are 0.
        variances: The variance of that log, for known coefficients.
        means: Minus the gradient of that log in the coefficients, of shape (columns, steps).
        beta: The coefficients.
        covariance: Their covariance.
        influence: What takes the place of the variances and the covariance, if the errors are robust.
    """

    times: Array
    strata: Indices
    log_steps: Array
    variances: Array
    means: Array
    beta: Array
    covariance: Array
    influence: Influence | None = None


class HazardRegression(Regression):
    """A regression for one cause by partial likelihood.

    Attributes:
        cause: The cause.
        loglik_null: The log partial likelihood with every coefficient zero.
        times: The sorted distinct times of its failures.
    """

    quantities = ("incidence",)
    #: The clusters and the weights of the design's rows, if there are any.
    sampling: Sampling | None = None
    #: Which hazards are taken to be proportional, and what to do if they are not.
    hazard_name: str
    remedy: str
    #: What the covariates act on, in a word.
    _modelled: str

    def __init__(self, data: LifeData, design: Design, cause: str, title: str) -> None:
        self.data, self.causes, self.cause, self._design = data, data.causes, cause, design
        if not design.columns and not design.source:
            others = [] if data.covariates is None else list(data.covariates.columns.difference(design.names))
            raise ValueError(f"covariates is empty; the choices are {listing(others)}")
        partial = self._partial(cause)
        best = partial.maximum(design.columns, cause)
        self._beta, self.n = best.beta, design.data.n
        self.times = np.unique(design.data.time[partial.sets.rows]) if design.strata else partial.sets.times
        self.loglik, self.loglik_null = best.loglik, best.loglik_null
        errors = np.sqrt(np.diag(self._covariance(best.nearby)))
        index = pd.Index(design.columns, name="covariate")
        self.coefficients = pd.Series(self._beta / design.scale, index, name="coefficient")
        self.standard_errors = pd.Series(errors / design.scale, index, name="standard_error")
        failures = plural(partial.failures.sum(), "failure")
        self._title = f"{title} for {cause}: {plural(self.n, 'unit')}, {failures}"

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the coefficients."""
        scale, index = self._design.scale, self.coefficients.index
        with np.errstate(over="ignore"):
            return pd.DataFrame(self._covariance(self.at_maximum()) / scale / scale[:, None], index, index)

    @property
    def conclusion(self) -> str:
        """Which covariates are shown to raise or lower what is modelled."""
        if not self._design.columns:
            return f"With no covariates, this is the null model for the {self._modelled} of {self.cause!r}."
        return self._effects_in_words(
            f"the {self._modelled} of {self.cause!r}", self.summary(), "higher", "lower"
        )

    def incidence(self, t: ArrayLike, values: Mapping[str, Any] | None = None, **named: Any) -> Values:
        """Return the probability of failing from this cause by ``t``, for a unit with these covariates.

        Give them as a mapping or as keywords; one left out takes its median or commonest value.
        """
        at = as_times(t)
        life = _UnitHazards(self._fitted_hazards, self._design.unit(values, named))
        return shaped(life.incidence(self.cause)[life.slots(at.ravel())], at)

    def incidence_curves(self, t: Array, unit: Unit) -> dict[str, Prediction]:
        """The incidence of each outcome that has a fitted hazard, for the views."""
        life = _UnitHazards(self._fitted_hazards, unit)
        return {name: life.prediction(t, name) for name in self._fitted_hazards}

    def at_maximum(self) -> Evaluation:
        """The partial likelihood at the estimates. It is large, so it is computed again and not kept."""
        return Evaluation(self._partial(self.cause), self._beta)

    def fraction_failed(self, t: Array) -> Array:
        """The clock by which the check measures a drift."""
        raise NotImplementedError

    @cached_property
    def _fitted_hazards(self) -> dict[str, Hazard]:
        raise NotImplementedError

    def _partial(self, cause: str) -> PartialLikelihood:
        raise NotImplementedError

    def _covariance(self, at: Evaluation) -> Array:
        if self.sampling:
            return self.sampling.covariance(at.influence())
        return np.asarray(np.linalg.inv(at.derivatives.information), dtype=float)

    def _hazard(self, at: Evaluation, estimated: bool = True) -> Hazard:
        sets, design = at.partial.sets, self._design
        rows = sets.rows[np.diff(sets.slots, prepend=-1) > 0]
        covariance = self._covariance(at) if estimated else np.zeros((len(at.beta), len(at.beta)))
        hazard = Hazard(design.data.time[rows], design.stratum[rows], *at.baseline(), at.beta, covariance)
        if self.sampling is None:
            return hazard
        on_coefficients = at.influence() if estimated else np.zeros_like(at.partial.z)
        return hazard._replace(influence=Influence(at, on_coefficients, self.sampling))

    def _cause_for(self, quantity: Asked, cause: object) -> str:
        return self.cause if cause is None else outcome_named(cause, tuple(self._fitted_hazards))

    def _prediction(
        self, quantity: Asked, at: ArrayLike | None, cause: object, units: Units
    ) -> tuple[Prediction, Array]:
        points, name = points_of(quantity, at, self.quantities), self._cause_for(quantity, cause)
        lives = (
            _UnitHazards(self._fitted_hazards, Unit(*unit))
            for unit in zip(units.rows, units.strata, strict=True)
        )
        linked, errors, _ = zip(*(life.prediction(points.ravel(), name) for life in lives), strict=True)
        return Prediction(np.concatenate(linked), np.concatenate(errors), chance), points


class _Gradient(NamedTuple):
    """How an incidence F at some times changes with the estimates of one hazard.

    Its derivative in the log of each of the first ``reached`` of the ``own`` steps is steps × (effect − F).
    ``slopes`` are its derivatives in the coefficients, of shape (times, columns).
    """

    hazard: Hazard
    own: Indices
    reached: Indices
    steps: Array
    effect: Array
    slopes: Array

    def variance(self, value: Array) -> Array:
        """This hazard's part of the model-based variance of F, by running sums."""
        squares = self.steps**2 * self.hazard.variances[self.own]
        sums = [accumulated(squares * self.effect**power)[self.reached] for power in range(3)]
        of_coefficients = ((self.slopes @ self.hazard.covariance) * self.slopes).sum(axis=1)
        return np.asarray(sums[2] - 2 * value * sums[1] + value**2 * sums[0] + of_coefficients)

    def influence(self, k: int, value: float) -> Array:
        """Each row's influence through this hazard on F at the time numbered ``k``."""
        assert self.hazard.influence
        at, on_coefficients, _ = self.hazard.influence
        slopes, past = np.zeros(len(self.hazard.times)), slice(self.reached[k])
        slopes[self.own[past]] = self.steps[past] * (self.effect[past] - value)
        return np.asarray(at.baseline_influence(slopes) + self.slopes[k] @ on_coefficients)


def _variance(gradients: list[_Gradient], value: Array) -> Array:
    """The variance of an incidence. A robust one is the infinitesimal jackknife over all the hazards."""
    robust = gradients[0].hazard.influence
    if robust is None:
        return np.asarray(sum(gradient.variance(value) for gradient in gradients))
    variance = np.zeros(len(value))
    for k, incidence in enumerate(value):
        checkpoint()
        influence = sum(gradient.influence(k, incidence) for gradient in gradients)
        totals = robust.sampling.totals(np.asarray(influence))
        variance[k] = totals @ totals
    return variance


class _UnitHazards:
    """The steps of each outcome's hazard for one unit. Its incidences and survival exp(−ΣΛ) add up to 1."""

    def __init__(self, hazards: Mapping[str, Hazard], unit: Unit) -> None:
        self.hazards, self.row = hazards, unit.row
        self.own = {name: np.flatnonzero(hazard.strata == unit.stratum) for name, hazard in hazards.items()}
        times = {name: hazard.times[self.own[name]] for name, hazard in hazards.items()}
        self.times = np.unique(np.concatenate(list(times.values())))
        self.places = {name: np.searchsorted(self.times, times[name]) for name in hazards}
        logs = np.full((len(hazards), len(self.times)), -np.inf)
        for line, (name, hazard) in zip(logs, hazards.items(), strict=True):
            line[self.places[name]] = hazard.log_steps[self.own[name]] + hazard.beta @ unit.row
        steps = np.exp(logs - np.maximum(logs.max(axis=0) - 100, 0))
        self.steps, self.total = dict(zip(hazards, steps, strict=True)), steps.sum(axis=0)
        self.survival = np.exp(-accumulated(self.total)[:-1])
        #: The chance of failing in a step, for each unit of its hazard.
        self.failing = ratio(-np.expm1(-self.total), self.total)

    def slots(self, t: Array) -> Indices:
        """The number of steps up to each time."""
        return np.searchsorted(self.times, t, side="right")

    def incidence(self, cause: str) -> Array:
        """The incidence before the first step, and after each."""
        return np.minimum(accumulated(self.survival * self.failing * self.steps[cause]), 1)

    def prediction(self, t: Array, cause: str) -> Prediction:
        """The incidence at ``t`` with its error, by the delta method (Cheng, Fine and Wei 1998)."""
        curve = self.incidence(cause)
        slots, which = np.unique(self.slots(t), return_inverse=True)
        variance = _variance(list(self._gradients(cause, curve, slots)), curve[slots])
        value, variance = curve[slots][which], variance[which]
        with np.errstate(all="ignore"):
            linked = log_H_at(value)
            error = np.sqrt(np.maximum(variance, 0)) / ((1 - value) * np.exp(linked))
        return Prediction(linked, np.where(np.isfinite(linked), error, 0.0), chance)

    def _gradients(self, cause: str, curve: Array, slots: Indices) -> Iterator[_Gradient]:
        """The derivative of F(t) in a step of any hazard before t is ``effect`` − F(t)."""
        crowding = ratio(self.steps[cause], self.total) * (np.exp(-self.total) - self.failing)
        for name, hazard in self.hazards.items():
            own, places = self.own[name], self.places[name]
            effect = curve[1:] + self.survival * (crowding + self.failing * (name == cause))
            # Once nothing survives, the steps change nothing and would only add rounding error.
            steps = (self.steps[name] * (self.survival * np.exp(-self.total) > 1e-9))[places]
            effect, reached = effect[places], np.searchsorted(places, slots)
            pulls = steps[:, None] * (self.row - hazard.means[:, own].T)
            slopes = accumulated(pulls * effect[:, None])[reached]
            slopes -= curve[slots, None] * accumulated(pulls)[reached]
            yield _Gradient(hazard, own, reached, steps, effect, slopes)
