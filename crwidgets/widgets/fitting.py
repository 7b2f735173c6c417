"""An explorer's relation to its data: the live log-likelihood, and the best fit of the present structure."""

from contextlib import suppress

from ..data.lifedata import LifeData
from ..inference.fitting import fit as fit_model
from ..inference.likelihood import Likelihood
from ..inference.results import Fit
from ..models.lifetime import Lifetime
from ..plots.readouts import Fact, likelihood_facts


class Fitting:
    """Data with the fit of whichever structure the explorer shows.

    Attributes:
        best: The fit, or None where there is none; ``reason`` then says why.
    """

    def __init__(self, data: LifeData, best: Fit | None) -> None:
        self.data, self.best, self.reason = data, best, ""
        self._template = best
        self._likelihood: Likelihood | None = None
        with suppress(ValueError):  # `refit` meets the same refusal, and keeps its reason.
            self._likelihood = Likelihood(data)

    def refit(self, model: Lifetime) -> None:
        """Fit the model's structure, holding fixed or tied what the first fit did."""
        try:
            self.best = self._template._refit(model) if self._template else fit_model(self.data, model)
            self.reason = ""
        except ValueError as refusal:
            self.best, self.reason = None, str(refusal)

    def facts(self, model: Lifetime) -> list[Fact]:
        """The model's log-likelihood against the maximum, or nothing if it cannot have given these data."""
        if self._likelihood is not None:
            with suppress(ValueError):
                return likelihood_facts(self._likelihood(model), self.best and self.best.loglik)
        return []

    def remarks(self, verdict: bool) -> str:
        """What a reader of the fit should know."""
        if self.best is None:
            return f"No fit: {self.reason}"
        said = list(self.best.notes)
        if verdict and len(self.best.model.causes) > 1:
            said.append(str(self.best.verdict()))
        return " ".join(said)
