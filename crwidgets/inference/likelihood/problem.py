"""What is to be maximised: data, a kind of model, any covariates or prior, and what is held."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ...arguments import Array, Mask
from ...checkpoints import cached_property
from ...data.causes import CENSORED
from ...data.history import EventHistory
from ...data.lifedata import (
    LifeData,
    candidate_causes,
    outcome_codes,
    outcome_labels,
    take_rows,
    with_fields,
    with_outcomes,
)
from ...models.core.model import Model, slots_of
from ...models.families.threshold_weibull import ThresholdWeibull
from ...models.risks.competing import CompetingRisks
from ...models.risks.mixtures import Mixed
from .binning import binned
from .coordinates import Coordinates, cause_of, families_in
from .effects import baseline_of, risk_alone
from .general import general_likelihood, lifetimes_in, loglik, open_causes, open_outcomes, values_only
from .linear import LinearLikelihood
from .linear_form import LinearForm, linear_form
from .objective import Objective
from .priors import Prior, penalised
from .samples import Samples, stacked

#: With fewer failures than this known to be its own, a risk can trade places with another.
_FEW = 10
_BINS = 128


class Likelihood(Protocol):
    """Samples prepared for many evaluations. It is linear for lines, and general for any other model."""

    def value(self, model: Any) -> float:
        """The log-likelihood of a single sample."""

    def by_row(self, model: Any) -> Array:
        """The log-likelihood of one unit of each of its rows."""

    def objective(self, coordinates: Coordinates, events: float) -> Objective:
        """The log-likelihood as a function of coordinates, with any exact derivatives."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A fit to be made. ``model`` gives the kind of model and the values of the fixed parameters."""

    data: LifeData | EventHistory
    model: Any
    fixed: tuple[str, ...] = ()
    tied: tuple[tuple[str, ...], ...] = ()
    #: A weight for each row, which multiplies its count.
    weights: Array | None = None
    #: For a model with effects, the coded covariates, of shape (covariates, rows).
    covariates: Array | None = None
    #: What is known of some of the free parameters, by their full names.
    prior: Prior | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (
            self.data,
            self.model,
            self.fixed,
            self.tied,
            self.weights,
            self.covariates,
            self.prior,
        )

    @cached_property
    def rows(self) -> LifeData:
        """The data with their weights, the events of a history, or the `stacked` times of each mode."""
        if isinstance(self.data, EventHistory):
            return self.data._events
        if self.data.modes is not None:
            return stacked(self.data)
        if self.weights is None:
            return self.data
        return take_rows(with_fields(self.data, count=self.data.count * self.weights), self.weights > 0)

    @cached_property
    def samples(self) -> Samples:
        """The rows as a batch of one, in which equal rows may be merged."""
        return Samples.of(self.data if self.has_modes else self.rows, self.covariates).merged()  # type: ignore[arg-type]

    @property
    def has_modes(self) -> bool:
        """Whether each mode has its own times."""
        return isinstance(self.data, LifeData) and self.data.modes is not None

    @property
    def n(self) -> int:
        """The number of units, or of a history's records."""
        return self.rows.n // (len(self.data.causes) if self.has_modes else 1)

    @cached_property
    def open(self) -> Mask:
        """Which of the model's causes each outcome is open to."""
        if isinstance(self.data, EventHistory):
            named = candidate_causes(self.rows, self.model.causes)
            repairs = [text not in (CENSORED, self.model.preventive) for text in outcome_labels(self.rows)]
            return np.where(named.any(axis=1, keepdims=True), named, np.array(repairs)[:, None])
        return open_causes(self.rows, self.model.causes)

    @cached_property
    def units(self) -> Array:
        """The number of units with each outcome."""
        return np.bincount(outcome_codes(self.rows), self.rows.count, len(outcome_labels(self.rows))).astype(
            float
        )

    @cached_property
    def events(self) -> float:
        """The number of failures."""
        return float(self.units[self.open.any(axis=1)].sum())

    @cached_property
    def known(self) -> Array:
        """The number of failures known to be of each cause."""
        return np.asarray((self.units * (self.open.sum(axis=1) == 1)) @ self.open)

    @cached_property
    def latent(self) -> bool:
        """Whether the data leave it largely open which part of the model explains which failure."""
        if self.covariates is not None:  # A regression is fitted only to recorded causes.
            return False
        masked = self.events - self.known.sum()
        hidden = any(
            len(part.causes) > 1 for part in lifetimes_in(self.model)[1:] if part.causes != self.model.causes
        )
        scarce = self.known.min() < _FEW and (masked or isinstance(self.model, Mixed))
        return bool(hidden or scarce or masked > 0.8 * self.events)

    @cached_property
    def _log_times(self) -> tuple[float, float]:
        """The mean and the standard deviation of the failures' log times."""
        rows = self.rows
        used = np.flatnonzero(rows.failed & (rows.time > 0))
        if not len(used):
            return 0.0, 0.0
        x, units = np.log(rows.time[used]), rows.count[used]
        shares = units / units.sum()
        mean = float(x @ shares)
        return mean, math.sqrt((x - mean) ** 2 @ shares)

    @property
    def _reach(self) -> float:
        """How extreme a shape may get before it counts as a runaway; more so for narrow data."""
        spread = self._log_times[1]
        narrow = max(0.0, -math.log(5 * spread)) if spread > 1e-12 else 0.0
        if self.latent:
            return math.log(30) + narrow
        # A crowd that fails at one time is held from a spike only by the few units that do not.
        lopsided = math.log(self.rows.count.max() / self.rows.count.min())
        return math.log(1e4) + 2 * narrow + lopsided

    @cached_property
    def first_failures(self) -> dict[str, float]:
        """For each threshold that is fitted, the time of the failure that it must precede."""
        thresholds = [
            prefix + "threshold"
            for prefix, family in families_in(self.model, slots_of(self.model)).items()
            if isinstance(family, ThresholdWeibull) and prefix + "threshold" not in self.fixed
        ]
        found, causes = {}, self.model.causes
        for name in thresholds if isinstance(self.data, LifeData) else []:
            whole = len(causes) == len(families_in(self.model, slots_of(self.model))) == 1
            own = np.array([whole or name.startswith(f"{cause}.") for cause in causes])
            certain = (self.open @ own) & ~(self.open @ ~own)
            time = self.rows.time
            found[name] = float(time[certain[outcome_codes(self.rows)]].min(initial=time.max()))
        for group in self.tied:
            if group[0] in found:
                found |= dict.fromkeys(group, min(found.get(name, math.inf) for name in group))
        return found

    @cached_property
    def coordinates(self) -> Coordinates:
        """The coordinates of the free parameters."""
        return self.coordinates_around(self.model)

    def coordinates_around(self, model: Model) -> Coordinates:
        """The same coordinates, with limits that leave room around another model of this kind."""
        fixed = {name: slots_of(self.model)[name].value for name in self.fixed}
        origin = self._log_times[0]
        supports = {
            name: own.support(slots_of(model)[name].declared) for name, own in (self.prior or {}).items()
        }
        return Coordinates(
            model, fixed, self.tied, origin, self._reach, self.latent, self.first_failures, supports
        )

    @cached_property
    def form(self) -> LinearForm | None:
        """The model as independent log-location-scale risks, if it is that."""
        if not isinstance(self.data, LifeData):
            return None
        origin = self._log_times[0]
        some = self.data.time[:: len(self.data) // 1000 + 1]
        distance = np.abs(np.log(some[some > 0]) - origin)
        spread = max(self._log_times[1], float(distance.mean()) if len(distance) else 0.0)
        ranges = [] if self.covariates is None else np.ptp(self.covariates, axis=1).tolist()
        return linear_form(
            self.model, self.fixed, self.tied, origin, [spread if spread > 1e-12 else 1.0, *ranges]
        )

    def likelihood(self, samples: Samples | None = None) -> Likelihood:
        """The likelihood of this kind of model on the life data, or on other samples of the same units."""
        if samples is None:
            return self._likelihood
        if self.form is None:
            return general_likelihood(samples)
        is_open = open_outcomes(samples.labels, self.model.causes)
        return LinearLikelihood(self.form, samples.having(covariates=self.covariates), is_open)

    def linear_likelihood(self, samples: Samples | None = None) -> LinearLikelihood:
        """`likelihood`, for a problem that is known to have a `form`."""
        found = self.likelihood(samples)
        assert isinstance(found, LinearLikelihood)
        return found

    @cached_property
    def _likelihood(self) -> Likelihood:
        return self.likelihood(self.samples)

    @cached_property
    def coarse(self) -> Samples | None:
        """The rows on bins, if they are many enough to need a cheap approximation."""
        return binned(self.samples, _BINS) if isinstance(self.data, LifeData) else None

    def objective(self, samples: Samples | None = None, coordinates: Coordinates | None = None) -> Objective:
        """The `likelihood` as a function of coordinates, by default the problem's own, with any prior."""
        coordinates = coordinates or self.coordinates
        objective = self.plain_objective(samples, coordinates)
        return penalised(objective, self.prior, coordinates) if self.prior else objective

    def plain_objective(self, samples: Samples | None, coordinates: Coordinates) -> Objective:
        """The same without the prior."""
        events = self.events or 1.0
        if isinstance(self.data, EventHistory):
            return values_only(lambda model: loglik(model, self.data), coordinates, events)
        return self.likelihood(samples).objective(coordinates, events)

    def stands_alone(self, cause: str) -> bool:
        """Whether one of several risks has a factor of the likelihood to itself."""
        model = baseline_of(self.model)
        if type(model) is not CompetingRisks or model.copula is not None or len(model.risks) == 1:
            return False
        if not isinstance(self.data, LifeData) or self.data.lower is not None:
            return False
        tied = any(cause_of(self.model, name) == cause for group in self.tied for name in group)
        return not tied and self.open.sum(axis=1).max() <= 1

    def factor(self, cause: str, model: Any) -> Problem:
        """The problem of one of this model's risks, with all but its known failures as censoring."""
        alone = risk_alone(model, cause)
        if isinstance(self.data, LifeData) and self.has_modes:
            rows = self.data.mode(cause)
        else:
            is_own = self.open[:, model.causes.index(cause)] & (self.open.sum(axis=1) == 1)
            rows = with_outcomes(self.rows, [cause if own else CENSORED for own in is_own])
        fixed = tuple(name for name in self.fixed if name in slots_of(alone))
        return Problem(rows, alone, fixed, covariates=self.covariates)
