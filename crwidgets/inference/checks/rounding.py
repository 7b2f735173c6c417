"""Failure times that were rounded coarsely enough to matter, and the fits of what they may stand for."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...data.lifedata import LifeData, with_fields
from ...data.steps import coarse_step, step_in_words
from ..estimation.estimate import refit
from ..estimation.maximum import Maximum

#: Each way of rounding the failures, and how many steps after their records the survivors were last seen.
_WAYS = (("nearest", 0.0), ("up", 0.0), ("down", 0.0), ("up", -0.5), ("down", 0.5))


def step_of(maximum: Maximum) -> float:
    """The `coarse_step` of a fit's data."""
    data = maximum.data
    if not isinstance(data, LifeData) or data.modes is not None:
        return 0.0
    return maximum.remembered("coarse step", lambda: coarse_step(data))


def unrounded(maximum: Maximum, step: float) -> Iterator[Maximum]:
    """The same model fitted to the failures as intervals, for each way of rounding that has a maximum."""
    data: LifeData = maximum.data
    stops = data.time[~data.failed] / step
    are_rounded = len(np.unique(stops)) > 1 and np.allclose(stops, np.rint(stops))
    for rounding, delay in _WAYS:
        if are_rounded or not delay:
            with suppress(ValueError):
                yield refit(maximum, data=_intervals(data, step, rounding, delay))


def _intervals(data: LifeData, step: float, rounding: str, delay: float) -> LifeData:
    intervals, failed = data.as_intervals(step, rounding), data.failed
    assert intervals.lower is not None
    entry = 0.0 if data.entry is None else data.entry
    time = np.where(failed, intervals.time, np.maximum(data.time + delay * step, entry))
    # No failure is recorded at 0, so the first step holds all that came before it.
    lower = np.where(failed, np.where(data.time < 1.5 * step, entry, intervals.lower), time)
    end = time[~failed].max(initial=0.0)
    if end > lower[failed].max():  # A test that stopped within the last step saw only a part of it.
        time = np.minimum(time, end)
    return with_fields(intervals, time=time, lower=lower)


def rounding_notes(maximum: Maximum) -> list[str]:
    """The warning that coarse times bias a fit, with the remedy."""
    step = step_of(maximum)
    if not step:
        return []
    return [
        f"The failure times are all multiples of {step_in_words(step, maximum.data)}, but are taken as "
        "exact. If they were rounded, that biases the estimates and their bounds: fit "
        f'data.as_intervals({step:.12g}, "nearest") instead, or with "up" or "down", as they were rounded.'
    ]
