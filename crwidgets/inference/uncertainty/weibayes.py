"""A lower bound on a Weibull life whose shape is known, from few failures or none."""

from __future__ import annotations

import math
from numbers import Real

import numpy as np
from scipy import special

from ...arguments import Array, Mask, normal_quantile
from ...data.causes import FAILURE, cause_index
from ...data.lifedata import LifeData, outcome_codes
from ...models.families import Weibull
from ..likelihood.general import open_causes


def weibayes(data: LifeData, shape: float, level: float = 0.95, *, cause: object = None) -> Weibull:
    """Return the Weibull of a given shape whose scale is at its lower confidence bound.

    With r failures, scale^shape = 2 Σ (time^shape − entry^shape) / χ², where χ² is the ``level`` quantile
    with 2r + 2 degrees of freedom. Every life of the result is then a lower bound, and every probability of
    failure an upper bound. They are only as good as the shape, which the data do not check.

    Args:
        data: Life data, which need have no failure. A failure between inspections is taken to have happened
            at the start of its interval, which can only lower the bound.
        shape: The Weibull shape, known from earlier tests or from the physics of the failure.
        level: The one-sided confidence level.
        cause: The one risk to bound; the other causes are then censoring. A failure of unknown cause counts
            against it. The cause may be one that has never been seen, if the data declare it or have no
            failure at all. By default every failure counts.

    Example:
        >>> import crwidgets as cr
        >>> survivors = cr.LifeData([62e6], "censored", count=[62])
        >>> round(cr.weibayes(survivors, shape=2, level=0.95).quantile(0.02))
        40090440
    """
    if not isinstance(data, LifeData):
        raise ValueError(f"data must be a LifeData, such as LifeData(time, cause), not {data!r:.60}")
    if isinstance(shape, bool) or not isinstance(shape, Real) or not 0 < float(shape) < math.inf:
        raise ValueError(f"shape must be a positive number, not {shape!r:.60}")
    normal_quantile(level)
    failures = data.count[_counted(data, cause)].sum()
    log_exposure = _log_exposure(data, float(shape))
    log_scale = (log_exposure - math.log(special.gammaincinv(failures + 1, level))) / shape
    if abs(log_scale) > 700:
        raise ValueError(f"with shape {shape!r}, the bound on the scale is beyond the range of a float")
    return Weibull(scale=math.exp(log_scale), shape=float(shape))


def _counted(data: LifeData, cause: object) -> Mask:
    """The rows that are, or may be, failures of the cause."""
    if cause is None or not data.failed.any():
        return data.failed
    causes = data.causes or (FAILURE,)
    return np.asarray(open_causes(data, causes)[outcome_codes(data), cause_index(cause, causes)])


def _log_exposure(data: LifeData, shape: float) -> float:
    """ln Σ (time^shape − entry^shape), over the time for which each unit is known to have run."""
    end = data.time if data.lower is None else data.lower
    entry: Array = np.zeros(len(data)) if data.entry is None else data.entry
    ran = (end > entry) & (data.count > 0)
    if not ran.any():
        raise ValueError(
            "no unit in these data is known to have run for any time, so nothing bounds the life"
        )
    longest = end[ran].max()
    exposure = data.count[ran] @ ((end[ran] / longest) ** shape - (entry[ran] / longest) ** shape)
    return math.log(exposure) + shape * math.log(longest)
