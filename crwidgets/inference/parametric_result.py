"""What a fit and a life regression share: both hold a maximum of the one likelihood."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from ..arguments import Array
from ..data.causes import cause_index
from ..models.risks.competing import CompetingRisks
from .covariates import Units
from .estimation.maximum import Fitted, Maximum
from .likelihood.effects import baseline_of
from .predictions import Predictor
from .uncertainty.intervals import Limits, limits_of, prediction_of
from .uncertainty.questions import OF_A_CAUSE, QUANTITIES, Asked, quantity_of
from .uncertainty.roots import Side
from .uncertainty.wald import Prediction


class ParametricResult(Predictor, Fitted):
    """A result that holds a `Maximum`."""

    quantities = QUANTITIES
    loglik: float

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2k − 2 loglik, for k free parameters. The lowest is best."""
        return self._maximum.aic

    @property
    def aicc(self) -> float:
        """AIC corrected for a small number n of units; infinite unless n > k + 1."""
        return self._maximum.aicc

    @property
    def bic(self) -> float:
        """The Bayesian criterion, k ln n − 2 loglik, for n units. The lowest is best."""
        return self._maximum.bic

    @property
    def _has_prior(self) -> bool:
        return bool(self._maximum.problem.prior)

    def _cause_for(self, quantity: Asked, cause: object) -> str | None:
        if cause is not None:
            return self.causes[cause_index(cause, self.causes)]
        return self.causes[0] if quantity in OF_A_CAUSE else None

    def _prediction(
        self, quantity: Asked, at: ArrayLike | None, cause: object, units: Units
    ) -> tuple[Prediction, Array]:
        asked, points = quantity_of(self._maximum, quantity, at, cause, units.rows, self.causes)
        return prediction_of(self._maximum, asked), points

    def _limits(
        self,
        quantity: Asked,
        at: ArrayLike | None,
        cause: object,
        units: Units,
        level: float,
        side: Side,
        method: str,
    ) -> tuple[Limits, Array]:
        asked, points = quantity_of(self._maximum, quantity, at, cause, units.rows, self.causes)
        return limits_of(self._maximum, asked, level, side, method), points


def title_of(maximum: Maximum) -> str:
    """A short description of what was fitted."""
    problem = maximum.problem
    parts = [model_in_words(baseline_of(maximum.model), hidden=not problem.known.any())]
    for word, names in (
        ("common", [group[0] for group in problem.tied]),
        ("fixed", problem.fixed),
        ("prior on", problem.prior or ()),
    ):
        if last_names := dict.fromkeys(name.rpartition(".")[2] for name in names):
            parts.append(f"{word} {' and '.join(last_names)}")
    if maximum.findings.method != "likelihood":
        parts.append("rank regression")
    return ", ".join(parts)


def model_in_words(model: Any, hidden: bool = False) -> str:
    """The kind of a model. Risks that are ``hidden`` from the data are counted."""
    if isinstance(model, CompetingRisks):
        risks = _risks_title(model, hidden)
        return f"{risks}, {type(model.copula).__name__}" if model.copula else risks
    if hasattr(model, "repair"):
        return f"{model.repair} repair, {model.maintenance} maintenance"
    return type(model).__name__


def _risks_title(model: CompetingRisks, hidden: bool) -> str:
    kinds = [type(risk).__name__ for risk in model.risks.values()]
    if len(set(kinds)) > 1:
        return " + ".join(kinds)
    if hidden and len(kinds) > 1:
        return f"{len(kinds)} {kinds[0]} risks"
    return kinds[0]
