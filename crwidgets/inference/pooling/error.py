"""The error that remains, however many units are tested, when one Weibull is fitted to all the modes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...arguments import Array
from ...checkpoints import cached_property
from ...models.core.lifetime import Lifetime, as_lifetime, hazards_at, knots_of, probabilities_of
from ...models.core.logs import X_LIMIT
from ...models.core.model import source
from ...models.families import Weibull
from ...models.risks.competing import CompetingRisks
from ..result import Display, Result
from .limit import FRACTIONS, QUANTITIES, limiting_weibull, log_lives, stop_time

#: The mean is an extrapolation when less than this fraction fails within the observed range.
_MEAN_SEEN = 0.95


@dataclass(frozen=True, repr=False)
class PoolingError(Result):
    """How far a pooled Weibull fit ends up from the truth; see `pooling_error`.

    Attributes:
        model: The true model.
        censor: The censoring.
        limit: The Weibull that the pooled fit converges to.
        failed: The fraction of units that are seen to fail.
    """

    model: Lifetime
    censor: float | Lifetime | None
    limit: Weibull
    failed: float

    @property
    def causes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The causes that are pooled."""
        return self.model.causes

    @cached_property
    def horizon(self) -> float:
        """The end of the observed range: the stopping time, or the 99% point of random censoring."""
        if isinstance(self.censor, Lifetime):
            return float(self.censor.quantile(0.99))
        return stop_time(self.censor)

    @cached_property
    def gap(self) -> float:
        """The largest difference between the two cdfs over the observed range."""
        end = min(np.log(self.horizon), X_LIMIT)
        knots = np.union1d(knots_of(self.model), knots_of(self.limit))
        knots = np.append(knots[knots < end], end)
        x = np.interp(np.linspace(0, len(knots) - 1, 8 * len(knots)), np.arange(len(knots)), knots)
        for _ in range(4):
            gaps = np.abs(np.expm1(-hazards_at(self.model, x).H) - np.expm1(-hazards_at(self.limit, x).H))
            best = int(gaps.argmax())
            x = np.linspace(x[max(best - 1, 0)], x[min(best + 1, len(x) - 1)], 33)
        return float(gaps[best])

    @property
    def table(self) -> pd.DataFrame:
        """B1, B10, median and mean: true, pooled, the relative error, and whether it is extrapolated."""
        with np.errstate(over="ignore"):
            true, pooled = np.exp(self._lives)
        columns = {"true": true, "pooled": pooled, "error": self._errors, "extrapolated": self._extrapolated}
        return pd.DataFrame(columns, index=pd.Index(QUANTITIES, name="quantity"))

    @property
    def factors(self) -> dict[str, float | None]:
        """What decides the error, after Yáñez, Escobar and González (2014); None where it has no meaning.

        "shape_ratio" is the largest of the risks' slopes on Weibull paper over the smallest, at the median
        failure. "crossing_probability" is the level at which the cdfs of the two commonest risks cross.
        "kendall_tau" is the dependence, and "dominant_share" the commonest cause's share of all failures.
        """
        model = self.model
        shares = probabilities_of(model) / probabilities_of(model).sum()
        ratio, crossing, tau = 1.0, None, None
        if len(self.causes) > 1:
            risks = _margins(model, [self.causes[j] for j in np.argsort(-shares, kind="stable").tolist()])
            middle = model.quantile(probabilities_of(model).sum() / 2)
            ratio = _slope_ratio(risks, middle)
            crossing = _crossing(risks[0], risks[1], knots_of(model), float(np.log(middle)))
            if isinstance(model, CompetingRisks):
                tau = model.copula.kendall_tau if model.copula else 0.0
        return {
            "shape_ratio": ratio,
            "crossing_probability": crossing,
            "kendall_tau": tau,
            "dominant_share": float(shares.max()),
        }

    @cached_property
    def _lives(self) -> tuple[Array, Array]:
        return log_lives(self.model), log_lives(self.limit)

    @cached_property
    def _errors(self) -> Array:
        true, pooled = self._lives
        with np.errstate(over="ignore"):
            return np.expm1(pooled - true)

    @cached_property
    def _extrapolated(self) -> list[bool]:
        return extrapolated(self.model, self.horizon)

    def _code(self, prefix: str = "") -> str:
        return f"{prefix}pooling_error({source(self.model, prefix)}, censor={source(self.censor, prefix)})"

    @property
    def heading(self) -> str:
        """The limit of the pooled fit, and its distance from the truth."""
        return (
            f"A pooled fit tends to Weibull(scale={self.limit.scale:.5g}, shape={self.limit.shape:.4g}). "
            f"{self.failed:.1%} of units are seen to fail; there the cdfs differ by up to {self.gap:.4f}."
        )

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The `factors` that have a meaning."""
        known = [f"{name}: {value:.3g}" for name, value in self.factors.items() if value is not None]
        return (", ".join(known),)

    def summary(self) -> pd.DataFrame:
        """Return the `table`."""
        return self.table

    @property
    def conclusion(self) -> str:
        """The largest of the errors."""
        worst = int(np.abs(self._errors).argmax())
        error = f"{self._errors[worst]:+.1%} in its worst life, {QUANTITIES[worst]}"
        return f"However many units are tested, one pooled Weibull is off by {error}."

    def _display(self) -> Display:
        table = self.table
        return super()._display()._replace(table=table.assign(error=table["error"].map("{:+.1%}".format)))


def pooling_error(model: Lifetime, censor: float | Lifetime | None = None) -> PoolingError:
    """Find, without simulation, what is lost by ignoring the causes and fitting one Weibull.

    Args:
        model: The true lifetime, of any kind.
        censor: The time at which the test stops, or a lifetime model for random censoring.

    Example:
        >>> import crwidgets as cr
        >>> pair = cr.examples()["Shock against wear"]
        >>> round(cr.pooling_error(pair, censor=300).limit.shape, 1)
        1.3
    """
    model = as_lifetime(model, "model")
    if censor is not None and not isinstance(censor, Lifetime):
        censor = stop_time(censor)
    return PoolingError(model, censor, *limiting_weibull(model, censor))


def extrapolated(model: Lifetime, horizon: float) -> list[bool]:
    """Which of the `QUANTITIES` depend on ages past ``horizon``."""
    seen = model.cdf(horizon)
    return [bool(seen < needed * (1 - 1e-9)) for needed in (*FRACTIONS, _MEAN_SEEN)]


def _margins(model: Any, causes: list[str]) -> list[Lifetime]:
    """Each cause's latent lifetime or, where the model names none, that of its independent proxy."""
    try:
        return [model.marginal(cause) for cause in causes]
    except (AttributeError, ValueError):
        proxy = model.independent_proxy()
        return [proxy.marginal(cause) for cause in causes]


def _slope_ratio(risks: list[Lifetime], age: float) -> float:
    """The risks' largest slope on Weibull paper at this age, over the smallest."""
    with np.errstate(all="ignore"):
        hazards = [hazards_at(risk, np.log([age])) for risk in risks]
        slopes = np.nan_to_num([np.exp(at.log_rate - at.log_H)[0] for at in hazards])
    if slopes.min() == 0:
        return np.inf
    return float(slopes.max() / slopes.min())


def _crossing(first: Lifetime, second: Lifetime, x: Array, near: float) -> float | None:
    """The probability at which two cdfs cross within the log times ``x``, nearest to ``near``."""
    for refinement in range(6):
        with np.errstate(invalid="ignore"):
            apart = hazards_at(first, x).log_H - hazards_at(second, x).log_H
        clear = np.abs(apart) > (0 if refinement else 1e-9)
        x, above = x[clear], apart[clear] > 0
        changes = np.flatnonzero(above[1:] != above[:-1])
        if not len(changes):
            return None
        i = changes[np.abs(x[changes] - near).argmin()]
        x = np.linspace(x[i], x[i + 1], 64)
    return float(first.cdf(np.exp(x[32])))
