"""Whether one Weibull would do for the data of a fit: it serves, it misleads, or the data cannot tell."""

from __future__ import annotations

from dataclasses import dataclass, field
from numbers import Real

import numpy as np
import pandas as pd

from ...arguments import Array
from ...checkpoints import cached_property
from ...data.lifedata import LifeData
from ...models.core.lifetime import Lifetime, hazards_at
from ...models.families import Weibull
from ..checks.lack_of_fit import misfit_warnings
from ..estimation.estimate import estimate
from ..estimation.maximum import Maximum
from ..result import Result
from ..uncertainty.wald import normal_of
from . import wording
from .designs import Design, Inspected, Watched, is_inspected
from .error import extrapolated
from .evidence import has_free_weibulls, one_weibull_deviance, that_it_misleads, that_it_serves
from .limit import QUANTITIES, log_lives
from .nearest import margins, nearest_misled, nearest_serving
from .neighbours import Neighbours, neighbours_of

SERVES, MISLEADS, CANNOT_TELL = "serves", "misleads", "cannot tell"
_DRAWS = 100


@dataclass(frozen=True, repr=False)
class Verdict(Result):
    """The answer of `Fit.verdict`; ``conclusion`` gives it in words.

    Attributes:
        answer: "serves" if the data show that one Weibull gives B1, B10, median and mean within the
            tolerance, "misleads" if they show that it does not, and otherwise "cannot tell". It takes the
            fitted families as right; ``conclusion`` says if the check rejects them.
        more_failures: For "cannot tell", about how many more failures would decide it if they were like those
            so far. It is None for the other answers, and where more failures would not help.
        errors: One Weibull's relative error in each life, against the fitted model.
        serves: Whether those estimates are all within the tolerance, however unsure they are; None where the
            question does not apply.
        support: The share of the models drawn from the fit's uncertainty for which ``serves`` is the same,
            if known. It is no error rate, and the answer does not use it.
    """

    serves: bool | None
    _text: str
    errors: dict[str, float] = field(default_factory=dict)
    support: float | None = None
    answer: str = CANNOT_TELL
    more_failures: int | None = None
    _maximum: Maximum | None = field(default=None, compare=False)

    @property
    def heading(self) -> str:
        """The verdict in words. It is not stated as a fact if the check rejects the fit."""
        if self.answer != CANNOT_TELL and any(note.startswith("Lack of fit") for note in self.notes):
            return wording.in_doubt(self._text, self.answer == SERVES)
        return self._text

    @cached_property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Any lack of fit of the model, which the verdict takes on trust. It is checked on first use."""
        if self._maximum is not None:
            return misfit_warnings(self._maximum)
        return (wording.UNTESTED,) if self.errors else ()

    def summary(self) -> pd.DataFrame:
        """Return one Weibull's relative error in each life."""
        index = pd.Index(list(self.errors), name="quantity")
        return pd.DataFrame({"error": list(self.errors.values())}, index, dtype=float)

    def __getstate__(self) -> dict[str, object]:
        """A pickle keeps the notes, and so needs neither the data nor the model."""
        return {**vars(self), "notes": self.notes, "_maximum": None}


def verdict(maximum: Maximum, tolerance: float = 0.05) -> Verdict:
    """Compare a fitted model with one Weibull, and test the models for which the answer would differ."""
    if isinstance(tolerance, bool) or not isinstance(tolerance, Real) or not 0 < tolerance < 1:
        raise ValueError(f"tolerance must lie strictly between 0 and 1, such as 0.05, not {tolerance!r}")
    if not isinstance(maximum.model, Lifetime) or not isinstance(maximum.data, LifeData):
        return Verdict(None, wording.NO_LIVES)
    if maximum.problem.has_modes:
        return Verdict(None, wording.BY_MODE)
    with np.errstate(all="ignore"):
        return maximum.remembered(("verdict", tolerance), lambda: _verdict(maximum, float(tolerance)))


def _verdict(maximum: Maximum, tolerance: float) -> Verdict:
    model, data = maximum.model, maximum.data
    unweighted = maximum.problem.data
    assert isinstance(unweighted, LifeData)
    try:
        pooled = estimate(unweighted.pooled(), Weibull, weights=maximum.problem.weights)
    except ValueError:
        return Verdict(False, wording.NO_POOLED_FIT, _maximum=maximum)
    (weibull,) = pooled.model.risks.values()
    design: Design = Inspected(data, model, weibull) if is_inspected(data) else Watched(data)
    neighbours = neighbours_of(maximum, design)

    if _is_pooled_fit_the_closest(maximum):
        log_errors = log_lives(weibull) - log_lives(model)
    else:
        at = hazards_at(model, design.x)
        log_errors = design.pooled_lives(at.log_H[None], at.log_rate[None])[0] - log_lives(model)
    if np.isnan(log_errors).any():
        return Verdict(False, wording.NO_POOLED_FIT, _maximum=maximum)
    errors = dict(zip(QUANTITIES, np.expm1(log_errors).tolist(), strict=True))
    serves = bool(_serve(log_errors[None], tolerance)[0])
    if _is_one_weibull(neighbours):
        return Verdict(serves, wording.BY_FORM, errors, _maximum=maximum)

    beyond = dict(zip(QUANTITIES, extrapolated(model, float(data.time.max())), strict=True))
    finding = wording.Finding(errors, beyond, tolerance)
    answer, text, more = _conclusion(neighbours, finding, serves, pooled.loglik)
    return Verdict(serves, text, errors, _support(neighbours, serves, tolerance), answer, more, maximum)


def _is_pooled_fit_the_closest(maximum: Maximum) -> bool:
    """Whether the pooled fit itself stands for the Weibull closest to the model.

    For free Weibull risks the two are the same. For inspections, the data do not say who was at risk when.
    """
    if is_inspected(maximum.data):
        return True
    return has_free_weibulls(maximum) and maximum.findings.method == "likelihood"


def _serve(log_errors: Array, tolerance: float) -> Array:
    """Whether each model's four errors are within the tolerance."""
    return np.asarray((margins(log_errors, tolerance) >= 0).all(axis=1))


def _is_one_weibull(neighbours: Neighbours) -> bool:
    """Whether the fitted model is straight on Weibull paper, and stays so whichever way it is moved."""
    size = len(neighbours.root)
    models = neighbours.models(np.vstack([np.zeros(size), 0.3 * np.eye(size)]))
    x = np.log(neighbours.maximum.data.time.max()) - np.linspace(0, 3, 13)
    hazards = (hazards_at(model, x) for model in models if model is not None)
    slopes = (np.exp(at.log_rate - at.log_H) for at in hazards)
    return all(np.ptp(slope) < 1e-9 * slope.max() for slope in slopes)


def _conclusion(
    neighbours: Neighbours, finding: wording.Finding, serves: bool, pooled_loglik: float
) -> tuple[str, str, int | None]:
    """The answer, its sentences, and the further failures that it needs."""
    maximum = neighbours.maximum
    if not maximum.is_likelihood:
        return CANNOT_TELL, finding.cannot_tell(wording.NO_LIKELIHOOD), None
    if maximum.findings.flat:
        return CANNOT_TELL, finding.cannot_tell(wording.FLAT), None
    if serves:
        evidence = that_it_serves(maximum, nearest_misled(neighbours, finding.tolerance))
    else:
        # One Weibull is a rival even to families that do not include it, unless parameters are known.
        rival = np.inf if maximum.problem.fixed else one_weibull_deviance(maximum, pooled_loglik)
        if rival <= 0:
            return CANNOT_TELL, finding.cannot_tell(wording.FITS_NO_BETTER), None
        evidence = that_it_misleads(maximum, min(rival, nearest_serving(neighbours, finding.tolerance)))
    if not evidence.settles:
        more = evidence.more_failures(maximum.problem.events)
        return CANNOT_TELL, finding.too_few(maximum.problem.events, more, evidence.is_borderline), more
    if serves:
        return SERVES, finding.serves(), None
    return MISLEADS, finding.misleads(), None


def _support(neighbours: Neighbours, serves: bool, tolerance: float) -> float | None:
    try:
        models = normal_of(neighbours.maximum).draw(_DRAWS, np.random.default_rng(0))
    except ValueError:
        return None
    return float(np.mean(_serve(neighbours.log_errors_of(models), tolerance) == serves))
