"""An explorer's relation to its data: the live log-likelihood, and the best fit of the present structure."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..arguments import listing
from ..data.causes import CENSORED, FAILURE
from ..data.history import EventHistory
from ..data.lifedata import LifeData
from ..inference.errors import NoMaximumError
from ..inference.estimation.estimate import refit
from ..inference.estimation.maximum import maximum_of
from ..inference.fit import Fit, fit, fit_of
from ..inference.likelihood.binning import binned
from ..inference.likelihood.general import GeneralLikelihood, checked_lifetime, loglik, refuse_failure_at_zero
from ..inference.likelihood.samples import Samples
from ..models.core.lifetime import Lifetime
from ..models.core.model import slots_of
from ..models.families import Weibull
from ..models.risks.competing import CompetingRisks
from ..plots.readouts import Fact, ages_seen, likelihood_facts
from ..plots.scene import Scene

#: Beyond this many rows the live read-out, though never the fit, merges neighbouring times.
_MOST_ROWS, _BINS = 50_000, 1000


@dataclass(frozen=True)
class Shortfall:
    """What could not be fitted when data alone were explored.

    Attributes:
        data: The data as they were given.
        reason: Why one Weibull for each cause has no estimate.
        causes: The causes that were left out, with their failures. Empty if nothing could be fitted.
    """

    data: LifeData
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
            return fit(_suspending(data, lost), Weibull), Shortfall(data, reason, failures)
    scale = float(np.max(data.time)) or 1.0
    names = enumerate(data.causes or (FAILURE,), start=1)
    guess = CompetingRisks({name: Weibull(scale=scale * j, shape=1) for j, name in names})
    return (guess, data), Shortfall(data, reason)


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


class Fitting:
    """The data of a scene with the fit of whichever structure the explorer shows.

    Attributes:
        best: The fit, or None where there is none; ``reason`` then says why.
        revealed: Whether the fit is on show, or still hidden from a class that is fitting by eye.
        blank: Whether the model is a mere guess, which is kept out of sight until the user asks for it.
        unfitted: The causes that were left out for want of an estimate, with their failures.
        failures: The failures that are known to be of each cause.
        ages_seen: The ages outside which a figure is an extrapolation.
    """

    def __init__(self, scene: Scene, shortfall: Shortfall | None) -> None:
        assert scene.data is not None
        self.data: LifeData | EventHistory = scene.history or scene.data
        self.best, self.reason, self.revealed = scene.fit, "", scene.fit is not None
        self._template, self._shortfall, self._rough = scene.fit, shortfall, False
        self.unfitted = shortfall.causes if shortfall else {}
        self.blank = shortfall is not None and scene.fit is None
        if shortfall and self.blank:
            self.reason = shortfall.reason
        counts = scene.data.counts
        self.failures = {cause: counts.get(cause, 0) for cause in scene.data.causes}
        self.ages_seen = ages_seen(scene.data)
        self._likelihood: Callable[[Lifetime], float] = partial(loglik, data=self.data)
        self._last: tuple[Lifetime | None, Fit | None, list[Fact]] = (None, None, [])
        if isinstance(self.data, LifeData):
            with suppress(ValueError):  # `refit` meets the same refusal, and keeps its reason.
                refuse_failure_at_zero(self.data)
                exact = Samples.of(self.data)
                rough = binned(exact, _BINS) if len(self.data) > _MOST_ROWS else None
                prepared = GeneralLikelihood(rough or exact)
                self._likelihood = lambda model: prepared.value(checked_lifetime(model))
                self._rough = rough is not None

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
        if self._shortfall and self.unfitted:
            left_out = f"No fit for {listing(self.unfitted)}, so the lives here leave out those failures"
            return f"{left_out}: {self._shortfall.reason}"
        return ""

    def serves(self, model: Lifetime) -> bool:
        """Whether there is a fit, and the values that it held fixed are still the model's."""
        if self.best is None:
            return False
        fixed, present = maximum_of(self.best).problem.fixed, model.parameters
        slots = slots_of(self.best.model).items()
        held = {name: slot.value for name, slot in slots if name in fixed or not slot.declared.fitted}
        return held.items() <= present.items()

    def refit(self, model: Lifetime) -> None:
        """Fit the model's structure, holding fixed or tied what the first fit did."""
        try:
            if self._template:
                self.best = fit_of(refit(maximum_of(self._template), model))
            else:
                self.best = fit(self.data, model)
            self.reason = ""
        except ValueError as refusal:
            self.best, self.reason = None, str(refusal)

    def followed(self, before: Lifetime, after: Lifetime) -> Lifetime:
        """Fit a new structure. Return that fit if the model before was at its own, and else ``after``."""
        following = (self.revealed or self._shortfall) and (self.best is None or self.best.model == before)
        self.refit(after)
        if not following or self.best is None:
            return after
        self.revealed = True
        model: Lifetime = self.best.model
        return model

    def facts(self, model: Lifetime) -> list[Fact]:
        """The model's log-likelihood against the maximum, or nothing if it cannot have given these data."""
        if self._last[0] is not model or self._last[1] is not self.best:
            self._last = model, self.best, self._facts(model)
        return self._last[2]

    def _facts(self, model: Lifetime) -> list[Fact]:
        if self.best and model.causes != self.best.model.causes:  # A risk is unticked.
            return []
        try:
            present = self._likelihood(model)
        except ValueError:
            return []
        best = self.best if self.serves(model) else None
        if best and self._rough:  # Most of the merging's error cancels in the difference.
            present += best.loglik - self._likelihood(best.model)
        return likelihood_facts(present, best.loglik if best else None, self._rough)
