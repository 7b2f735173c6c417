"""The copula-graphic estimator of a risk's own survival, for an assumed dependence between the risks."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arguments import Array, Values
from ...data.lifedata import LifeData, life_data
from ...models.core.model import source
from ...models.risks.copulas import Copula, as_copula
from ..result import PREFIX, percent
from .estimate import StepEstimate
from .incidence import AalenJohansen
from .risk_sets import outcome_named


class CopulaGraphic(StepEstimate):
    """The survival of one risk acting alone (Zheng and Klein 1995, in Rivest and Wells's closed form).

    Attributes:
        cause: The risk.
        copula: The dependence that was assumed.
    """

    def __init__(self, crude: AalenJohansen, cause: str, copula: Copula) -> None:
        self.data, self.causes, self.cause, self.copula = crude.data, crude.causes, cause, copula
        self._crude, sets = crude, crude.risk_sets
        own = sets.failures_of(cause)
        struck = own > 0
        self.times, before = sets.times[struck], np.r_[1.0, crude.sf(sets.times)][:-1][struck]
        after = before * (1 - own / sets.at_risk)[struck]
        self._levels = np.r_[1.0, _margin(copula, before, after)]
        self.notes = ("The copula is an assumption: times and causes cannot test it.", *crude.notes)
        self._title = f"Copula-graphic estimate for {cause}, {copula._label}"
        self._call = ("copula_graphic", repr(cause), source(copula, PREFIX))

    @property
    def crude(self) -> AalenJohansen:
        """The incidences that it was made from."""
        return self._crude

    def sf(self, t: ArrayLike) -> Values:
        """Return the probability of surviving beyond ``t`` if this risk alone were acting."""
        return self._read(self._levels, t)

    def cdf(self, t: ArrayLike) -> Values:
        """Return 1 − sf, which lies within Peterson's bounds."""
        return 1 - self.sf(t)

    def summary(self) -> pd.DataFrame:
        """Return the survival, and Peterson's bounds on it, at up to eight of its times."""
        t = self._landmarks()
        least, most = self._crude.peterson_bounds(t, self.cause)
        columns = {"survival": self.sf(t), "peterson_lower": 1 - most, "peterson_upper": 1 - least}
        return pd.DataFrame(columns, pd.Index(t, name="time"))

    def to_frame(self) -> pd.DataFrame:
        """Return time, cause, estimate (the survival) and Peterson's bounds on it, at every step."""
        t = self.times
        least, most = self._crude.peterson_bounds(t, self.cause)
        columns = {"time": t, "cause": self.cause, "estimate": self.sf(t)}
        return pd.DataFrame(columns | {"peterson_lower": 1 - most, "peterson_upper": 1 - least})

    def _in_words(self, t: float) -> str:
        return f"{percent(self.cdf(t))} of units would fail if {self.cause!r} acted alone, under this copula"


def _margin(copula: Copula, before: Array, after: Array) -> Array:
    """φ⁻¹ Σ [φ(after) − φ(before)] over the drops in overall survival, in logs so that φ cannot overflow."""
    if copula.theta == math.inf:
        return after
    margin, alive = np.zeros(len(after)), after > 0
    with np.errstate(all="ignore"):
        low, high = (copula._log_generator(np.log(-np.log(s[alive]))) for s in (before, after))
        total = np.logaddexp.accumulate(high + np.log(-np.expm1(np.minimum(low - high, 0))))
        margin[alive] = np.exp(-np.exp(copula._log_generator_inverse(total)))
    return margin


def copula_graphic(data: LifeData, cause: object, copula: Copula) -> CopulaGraphic:
    """Estimate the survival of ``cause`` acting alone, if ``copula`` joins the risks' survival functions.

    Under independence it is the Kaplan–Meier estimate. Survivors are taken as independently censored, and
    at a tied time ``cause`` is taken to strike first.

    Example:
        >>> import crwidgets as cr
        >>> data = cr.LifeData([1, 2, 3, 4], ["b", "a", "b", "a"])
        >>> round(cr.copula_graphic(data, "a", cr.ClaytonCopula(theta=1)).sf(2), 6)
        0.6
    """
    crude = AalenJohansen(life_data(data))
    return CopulaGraphic(crude, outcome_named(cause, crude.outcomes), as_copula(copula, len(data.causes)))
