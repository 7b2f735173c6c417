"""What is fitted unasked: one Weibull for each cause, or else the nearest model that has a fit."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..arguments import listing
from ..data.causes import FAILURE, MAX_CAUSES
from ..data.lifedata import LifeData
from ..inference.fit import fit
from ..models.families import Exponential, Weibull


class Fallback(NamedTuple):
    """What can be fitted.

    Attributes:
        data: The data, or the same with their causes pooled; None if nothing has a fit.
        constant: The causes that must have a constant hazard.
        reason: Why one Weibull for each cause will not do.
        remedy: What is done instead.
    """

    data: LifeData | None
    constant: tuple[str, ...] = ()
    reason: str = ""
    remedy: str = ""

    def choice(self, family: type = Weibull) -> Any:
        """What to ask of `fit`: this family for every cause but the constant ones."""
        assert self.data is not None
        if not self.constant or family is Exponential:
            return family
        causes = self.data.causes or (FAILURE,)
        return {cause: Exponential if cause in self.constant else family for cause in causes}


def refusal(attempt: Callable[..., object], *arguments: Any) -> str:
    """Why a call is refused, or nothing if it works."""
    try:
        attempt(*arguments)
    except ValueError as error:
        return str(error)
    return ""


def fallback(data: LifeData) -> Fallback:
    """Try one Weibull for each cause, then constant hazards for some, and then all causes as one."""
    if not data.causes:
        if why := refusal(fit, data.pooled(), Weibull):
            return Fallback(None, reason=why)
        return Fallback(data.pooled(), reason="No failure has a known cause, so all are fitted as one.")
    if not (why := refusal(fit, data, Weibull)):
        return Fallback(data)
    reason = f"One Weibull per cause cannot be fitted: {why.removesuffix('.')}."
    if not refusal(fit, data, Exponential):
        constant = data.causes
        for cause in data.causes:
            fewer = tuple(other for other in constant if other != cause)
            constant = constant if refusal(fit, data, Fallback(data, fewer).choice()) else fewer
        names = listing(constant, MAX_CAUSES)
        remedy = f"So a constant hazard is assumed for {names}. The data cannot check that."
        return Fallback(data, constant, reason, remedy)
    if len(data.causes) > 1 and not refusal(fit, data.pooled(), Weibull):
        return Fallback(data.pooled(), (), reason, "So all failures are fitted as one cause.")
    return Fallback(None, reason=reason)
