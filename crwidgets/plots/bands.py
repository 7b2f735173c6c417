"""The pointwise confidence band of a fit, for probability paper."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arguments import Array
from ..inference.estimation.maximum import maximum_of
from ..inference.fit import Fit
from ..inference.predictions import Interval
from ..inference.uncertainty.intervals import Method, log_H_band, quick_method
from ..inference.uncertainty.roots import Side
from ..models.core.lifetime import hazards_at
from ..models.core.logs import log_H_at
from .scene import GRID_POINTS

#: Limits from the likelihood are found at this many times, and joined smoothly.
KNOTS = 17


class Confidence(NamedTuple):
    """A level, and whether the limits are on "both" sides or only the "lower" one of a life."""

    level: float = 0.95
    side: Side = "both"

    @property
    def side_of_cdf(self) -> Side:
        """A short life is a high fraction failed."""
        return "upper" if self.side == "lower" else self.side

    def __str__(self) -> str:
        return f"{self.level:.0%} {'limits' if self.side == 'both' else 'bound'}"


#: The kinds of limits that a widget offers, by name.
CONFIDENCES = {str(c): c for c in (Confidence(p, side) for side in ("both", "lower") for p in (0.95, 0.9))}


class Band(NamedTuple):
    """The limits of ln H on a scene's grid, and what a legend calls them."""

    low: Array
    high: Array
    label: str


def band_of(fit: Fit, span: tuple[float, float], confidence: Confidence, method: Method) -> Band | None:
    """The band over a span of time. A fit with no covariance has none, and its notes say why."""

    def find() -> Band | None:
        try:
            return _band(fit, span, confidence, method)
        except ValueError:
            return None

    return maximum_of(fit).remembered(("band", span, confidence, method), find)


def _band(fit: Fit, span: tuple[float, float], confidence: Confidence, method: Method) -> Band:
    x = np.linspace(np.log(span[0]), np.log(span[1]), GRID_POINTS)
    log_H = hazards_at(fit.model, x).log_H
    if method == "calibrated" and (
        found := band_from(partial(fit.interval, method=method), x, log_H, confidence)
    ):
        return found
    level, side = confidence
    low, high = log_H_band(maximum_of(fit), x, level if side == "both" else 2 * level - 1)
    return _named(low, high, log_H, confidence, quick_method(maximum_of(fit)))


def band_from(
    interval: Callable[..., Interval], x: Array, log_H: Array, confidence: Confidence
) -> Band | None:
    """The band around ln H at log times ``x``, from a result's ``interval`` at a few of them."""
    # Beyond these ends, a fraction failed is too near 0 or 1 to tell its limits apart.
    usable = np.flatnonzero((log_H > -30) & (log_H < 2.5))
    if len(usable) < 2:
        return None
    knots = np.unique(np.linspace(usable[0], usable[-1], KNOTS).round().astype(int))
    limits = interval("cdf", np.exp(x[knots]), level=confidence.level, side=confidence.side_of_cdf)
    ends = log_H_at(np.clip(limits, 1e-300, 1 - 1e-15))
    low, high = (log_H + joined(x[knots], end - log_H[knots], x) for end in ends)
    return _named(low, high, log_H, confidence, limits.method)


def _named(low: Array, high: Array, log_H: Array, confidence: Confidence, method: str) -> Band:
    method = method.replace("wald", "Wald")
    if confidence.side == "both":
        return Band(low, high, f"{confidence.level:.0%} {method} band")
    return Band(log_H, high, f"{confidence.level:.0%} {method} bound")


def joined(knots: Array, values: Array, x: Array) -> Array:
    """Values that were found at a few knots, joined smoothly and held level beyond them."""
    from scipy.interpolate import PchipInterpolator  # slow to load, and no fit needs it

    return np.asarray(PchipInterpolator(knots, values)(np.clip(x, knots[0], knots[-1])))
