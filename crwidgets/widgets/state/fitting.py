"""An explorer's relation to its data: the live log-likelihood, and the best fit of the present structure."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np

from ...arguments import listing
from ...data.causes import CENSORED, FAILURE, UNKNOWN
from ...data.history import EventHistory
from ...data.lifedata import LifeData
from ...inference.errors import NoMaximumError
from ...inference.estimation.estimate import refit
from ...inference.estimation.maximum import maximum_of
from ...inference.fit import Fit, fit, fit_of
from ...inference.likelihood.binning import binned
from ...inference.likelihood.general import (
    checked_lifetime,
    general_likelihood,
    loglik,
    refuse_failure_at_zero,
)
from ...inference.likelihood.samples import Samples
from ...models.core.lifetime import Lifetime
from ...models.core.model import slots_of
from ...models.families import Weibull
from ...models.risks.competing import CompetingRisks
from ...plots.readouts import Fact, ages_seen, likelihood_facts
from ...plots.scene import Scene

#: Beyond this many rows the live read-out, though never the fit, merges neighbouring times.
_MOST_ROWS, _BINS = 50_000, 1000


@dataclass(frozen=True)
class Shortfall:
    """What could not be fitted when data alone were explored.

    Attributes:
        data: The data as they were given.
        model: What is shown of them: the fit of the other causes, or else a guess.
        reason: Why one Weibull for each cause has no estimate.
        causes: The causes that were left out, with their failures. Empty if nothing could be fitted.
    """

    data: LifeData
    model: Lifetime
    reason: str
    causes: dict[str, int] = field(default_factory=dict)


def first_fit(data: LifeData) -> tuple[Fit | tuple[Lifetime, LifeData], Shortfall | None]:
    """Fit one Weibull to each cause that has an estimate or, failing that, give lines to place by eye."""
    try:
        return fit(data, Weibull), None
    except ValueError as refusal:
        reason = str(refusal)
    with suppress(ValueError):
        if lost := [cause for cause in data.causes if not _has_estimate(data, cause)]:
            failures = {cause: data.counts.get(cause, 0) for cause in lost}
            rest = fit(_suspending(data, lost), Weibull)
            return rest, Shortfall(data, rest.model, reason, failures)
    scale = float(np.max(data.time)) or 1.0
    names = enumerate(data.causes or (FAILURE,), start=1)
    guess = CompetingRisks({name: Weibull(scale=scale * j, shape=1) for j, name in names})
    return (guess, data), Shortfall(data, guess, reason)


def _has_estimate(data: LifeData, cause: str) -> bool:
    try:
        fit(_suspending(data, set(data.counts) - {cause}), {cause: Weibull})
    except NoMaximumError:
        return False
    return True


def _suspending(data: LifeData, outcomes: Collection[str]) -> LifeData:
    """The same rows, with these outcomes taken as suspensions at the last age at which the unit worked."""
    suspended = np.isin(data.cause, list(outcomes))
    time = data.time if data.lower is None else np.where(suspended, data.lower, data.time)
    causes = [cause for cause in data.causes if cause not in outcomes]
    outcome = np.where(suspended, CENSORED, data.cause)
    return LifeData(time, outcome, data.count, data.entry, data.lower, causes=causes, unit=data.unit)


class Evidence:
    """The data behind an explorer, prepared once.

    Attributes:
        given: The data as they were fitted, without any weights.
        shortfall: What could not be fitted, if data alone were explored.
        unfitted: The causes that were left out for want of an estimate, with their failures.
        failures: The failures that are known to be of each cause.
        ages_seen: The ages outside which a figure is an extrapolation.
        tied: The groups of parameters that share a value.
        named: The causes that some failure is put down to. No model without one of them has a fit.
        has_room: Whether some failure is open to a risk that the data do not name.
        is_rough: Whether `loglik` merges neighbouring times.
    """

    def __init__(self, scene: Scene, shortfall: Shortfall | None) -> None:
        assert scene.data is not None
        data, counts = scene.history or scene.data, scene.data.counts
        self._first = scene.fit and maximum_of(scene.fit)
        self.given: LifeData | EventHistory = self._first.problem.data if self._first else data
        self.tied = self._first.problem.tied if self._first else ()
        self.shortfall, self.unfitted = shortfall, shortfall.causes if shortfall else {}
        self.failures = {cause: counts.get(cause, 0) for cause in scene.data.causes}
        self.ages_seen = ages_seen(scene.data)
        self.named = frozenset(cause for cause, units in self.failures.items() if units) - {FAILURE}
        self.has_room = UNKNOWN in counts or FAILURE in counts
        self.loglik: Callable[[Lifetime], float] = partial(loglik, data=data)
        self.is_rough = False
        if isinstance(data, LifeData):
            with suppress(ValueError):  # `fit` meets the same refusal, and gives its reason.
                refuse_failure_at_zero(data)
                exact = Samples.of(data)
                rough = binned(exact, _BINS) if len(data) > _MOST_ROWS else None
                prepared = general_likelihood(rough or exact)
                self.loglik = lambda model: prepared.value(checked_lifetime(model))
                self.is_rough = rough is not None

    def fit(self, model: Lifetime, fixed: Collection[str]) -> Fit:
        """Fit the model's structure, with the ties, weights and prior of the first fit."""
        if self._first:
            return fit_of(refit(self._first, model, fixed=fixed))
        return fit(self.given, model, fixed=list(fixed) or None)


@dataclass(frozen=True, eq=False)
class Fitting:
    """The evidence with the fit of whichever structure the explorer shows.

    Attributes:
        best: The fit, or None where there is none. ``reason`` then says why, if one was tried.
        held: The values that the last try held where they were.
        locks: The locked values, by name. One whose family is exchanged waits for that family's return.
        revealed: Whether the fit is on show, or still hidden from a class that is fitting by eye.
        blank: Whether the model is a mere guess, which is kept out of sight until the user asks for it.
    """

    evidence: Evidence
    best: Fit | None = None
    reason: str = ""
    held: Mapping[str, float] = field(default_factory=dict)
    locks: Mapping[str, float] = field(default_factory=dict)
    revealed: bool = False
    blank: bool = False

    @classmethod
    def opening(cls, evidence: Evidence, first: Fit | None) -> Self:
        """How a widget opens: on a fit, on a guess because there is none, or on a model to move by eye."""
        if first is None:
            shortfall = evidence.shortfall
            return cls(evidence, reason=shortfall.reason if shortfall else "", blank=shortfall is not None)
        locks = {name: first.model.parameters[name] for name in maximum_of(first).problem.fixed}
        return cls(evidence, first, held=_held(first.model, locks), locks=locks, revealed=True)

    @property
    def shown(self) -> Fit | None:
        """The fit, if it is on show."""
        return self.best if self.revealed else None

    @property
    def warning(self) -> str:
        """What has no estimate, and why."""
        if self.reason:
            remedy = (
                "Select a cause to place the lines by eye." if self.blank else "The values are not estimates."
            )
            return f"No fit: {self.reason.rstrip('.')}. {remedy}"
        shortfall = self.evidence.shortfall
        if shortfall and shortfall.causes:
            left_out = f"No fit for {listing(shortfall.causes)}, so the lives here leave out those failures"
            return f"{left_out}: {shortfall.reason}"
        return ""

    def serves(self, model: Lifetime) -> bool:
        """Whether there is a fit, and the values that it held are still the model's."""
        return self.best is not None and self.held.items() <= model.parameters.items()

    def is_hopeless(self, model: Lifetime) -> bool:
        """Whether a fit was tried just as it would be now, and there was none."""
        return bool(self.reason) and self.held.items() <= model.parameters.items()

    def is_followed_by(self, model: Lifetime) -> bool:
        """Whether the sliders, which are at this model, should move to the next fit."""
        is_wanted = self.revealed or self.evidence.shortfall is not None
        return is_wanted and (self.best is None or self.best.model == model)

    def refitted(self, model: Lifetime) -> Self:
        """With the fit of the model's structure, in which the locked values are the model's."""
        held = _held(model, self.locks)
        try:
            best = self.evidence.fit(model, [name for name in held if name in self.locks])
        except ValueError as refusal:
            return replace(self, best=None, reason=str(refusal), held=held)
        return replace(self, best=best, reason="", held=held)

    def with_ties(self, name: str) -> list[str]:
        """A parameter, and those that are tied to it."""
        return next((list(group) for group in self.evidence.tied if name in group), [name])

    def locking(self, model: Lifetime, names: Collection[str]) -> Self:
        """With these of the model's parameters locked, and no others. Tied ones go together."""
        locks = dict(self.locks)
        for name, value in model.parameters.items():
            if name in names and name not in self.locks:
                locks |= dict.fromkeys(self.with_ties(name), value)
            elif name in self.locks and name not in names:
                locks = {other: held for other, held in locks.items() if other not in self.with_ties(name)}
        return replace(self, locks=locks)

    def following(self, model: Lifetime) -> Self:
        """With the locks at the values that the user has given to the model."""
        if not self.locks:
            return self
        present = model.parameters
        return replace(self, locks={name: present.get(name, value) for name, value in self.locks.items()})

    def held_in(self, model: Lifetime) -> Lifetime:
        """The model with every locked value that it has a parameter for."""
        return model.replace({name: value for name, value in self.locks.items() if name in model.parameters})

    def facts(self, model: Lifetime) -> list[Fact]:
        """The model's log-likelihood against the maximum, or nothing if it cannot have given these data."""
        if self.best and model.causes != self.best.model.causes:  # A risk is unticked.
            return []
        evidence = self.evidence
        try:
            present = evidence.loglik(model)
        except ValueError:
            return []
        best = self.best if self.serves(model) else None
        if best and evidence.is_rough:  # Most of the merging's error cancels in the difference.
            present += best.loglik - evidence.loglik(best.model)
        is_peak = best is not None and not maximum_of(best).problem.prior
        return likelihood_facts(present, best.loglik if best and is_peak else None, evidence.is_rough)


def _held(model: Lifetime, locks: Collection[str]) -> dict[str, float]:
    """The values that a fit does not move."""
    slots = slots_of(model).items()
    return {name: slot.value for name, slot in slots if name in locks or not slot.declared.fitted}
