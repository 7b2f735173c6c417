"""What is to be maximised: data, a kind of model, and the parameters that are fixed or tied."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...arguments import Array, Mask
from ...data.causes import CENSORED
from ...data.history import EventHistory
from ...data.lifedata import LifeData, candidate_causes, outcome_codes, outcome_labels, take_rows, with_fields
from ...models.core.model import Model, slots_of
from ...models.families.threshold_weibull import ThresholdWeibull
from ...models.risks.mixtures import Mixed
from .blocks import LineLikelihood
from .carried import of_history, of_lines, of_model, sandwich
from .coordinates import FittingScale, families_in
from .general import Likelihood, lifetimes_in, open_causes
from .linear import LineModel, line_model
from .objective import LogLikelihood
from .samples import Samples

#: With fewer failures than this known to be its own, a risk can trade places with another.
_FEW = 10


@dataclass(frozen=True, eq=False)
class Problem:
    """A fit to be made. ``model`` gives the kind of model and the values of the fixed parameters."""

    data: LifeData | EventHistory
    model: Any
    fixed: tuple[str, ...] = ()
    tied: tuple[tuple[str, ...], ...] = ()
    #: A weight for each row, which multiplies its count.
    weights: Array | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (self.data, self.model, self.fixed, self.tied, self.weights)

    @cached_property
    def rows(self) -> LifeData:
        """The data with their weights, or the events of a history."""
        if isinstance(self.data, EventHistory):
            return self.data._events
        if self.weights is None:
            return self.data
        return take_rows(with_fields(self.data, count=self.data.count * self.weights), self.weights > 0)

    @property
    def samples(self) -> Samples:
        """The rows as a batch of one."""
        return Samples.of(self.rows)

    @cached_property
    def likelihood(self) -> Likelihood | None:
        """The prepared likelihood of life data."""
        return Likelihood(self.rows) if isinstance(self.data, LifeData) else None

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
        for name in thresholds if self.likelihood else []:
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
    def scale(self) -> FittingScale:
        """The coordinates of the free parameters."""
        return self.holding(self.model, {})

    def holding(self, model: Model, values: Mapping[str, float]) -> FittingScale:
        """The coordinates around ``model`` when some more parameters are fixed."""
        fixed = {name: slots_of(self.model)[name].value for name in self.fixed}
        return FittingScale(
            model,
            {**fixed, **values},
            self.tied,
            self._log_times[0],
            self._reach,
            self.latent,
            self.first_failures,
        )

    @cached_property
    def lines(self) -> LineModel | None:
        """The model as independent log-location-scale risks, if it is that."""
        if not isinstance(self.data, LifeData):
            return None
        origin = self._log_times[0]
        some = self.data.time[:: len(self.data) // 1000 + 1]
        distance = np.abs(np.log(some[some > 0]) - origin)
        spread = max(self._log_times[1], float(distance.mean()) if len(distance) else 0.0)
        return line_model(self.model, self.fixed, self.tied, origin, spread if spread > 1e-12 else 1.0)

    @cached_property
    def line_likelihood(self) -> LineLikelihood:
        """The prepared likelihood of `lines`."""
        assert self.lines is not None
        return self.lines.likelihood(self.samples, self.open)

    def objective(self, scale: FittingScale | None = None) -> LogLikelihood:
        """The log-likelihood as a function of the coordinates of ``scale``, by default the problem's own."""
        scale = scale or self.scale
        if isinstance(self.data, EventHistory):
            return of_history(scale, self.data, self.events)
        if self.lines is not None and scale.leaders:
            return of_lines(scale, self.lines, self.line_likelihood, self.events)
        assert self.likelihood is not None
        return of_model(scale, self.likelihood, self.events)

    def coarse_objective(self) -> LogLikelihood | None:
        """A cheap approximation to `objective`, if the data are large enough to need one."""
        if self.lines is not None and self.scale.leaders:
            binned = self.line_likelihood.coarse()
            if binned is not self.line_likelihood:
                return of_lines(self.scale, self.lines, binned, self.events)
        elif self.likelihood:
            merged = self.likelihood.coarse(150)
            if merged is not self.likelihood:
                return of_model(self.scale, merged, self.events)
        return None

    def information(self, z: Array, flat: bool = False) -> Array:
        """The inverse covariance at a maximum, which may lie on a ``flat`` ridge."""
        objective = self.objective()
        objective.lower = np.where(z < objective.lower, -np.inf, objective.lower)
        objective.upper = np.where(z > objective.upper, np.inf, objective.upper)
        observed = objective.information(z) if flat else objective.precise_information(z)
        if self.weights is None:
            return observed
        assert self.likelihood is not None
        return sandwich(self.scale, self.likelihood, self.weights[self.weights > 0], z, observed)
