"""The profile likelihood of one parameter, as a curve to draw."""

import math
from typing import NamedTuple

import numpy as np

from ...arguments import Array
from ..estimation.maximum import Maximum
from .parameters import Parameters
from .profile import likelihood_limits, profile_at
from .roots import End
from .wald import normal_of

#: The curve ends where the signed root of the likelihood ratio is this, a little beyond the 95% limits.
_REACH = 2.65


class ProfileCurve(NamedTuple):
    """Rising values of a parameter, the fall of the log-likelihood at each, and where that is a given cut."""

    values: Array
    drops: Array
    limits: tuple[float, float]


def profile_curve(maximum: Maximum, name: str, cut: float) -> ProfileCurve:
    """The curve, which is computed once."""
    return maximum.remembered(("profile curve", name, cut), lambda: _curve(maximum, name, cut))


def _curve(maximum: Maximum, name: str, cut: float) -> ProfileCurve:
    quantity, root = Parameters(maximum, [name]), math.sqrt(2 * cut)
    centre = quantity.linked(maximum.model.parameters[name])
    error = min(normal_of(maximum).errors[name][1], 1.0) or 0.1
    ends = [End(-root, False), End(root, True), End(-_REACH, False), End(_REACH, True)]
    low, high, *far = likelihood_limits(maximum, quantity, ends, calibrate=False).values
    points = {centre: 0.0}
    for side, (end,) in zip((-1, 1), far, strict=True):
        if not math.isfinite(end):
            end = np.clip(centre + side * 3 * max(error, 0.7), *quantity.walls(0))
        if end != centre:
            aims = np.linspace(centre, end, 13)[1:].tolist()
            points |= zip(*profile_at(maximum, quantity, aims, min(error, abs(end - centre))), strict=True)
    linked = sorted(points)
    values = np.concatenate([quantity.natural(np.array([point])) for point in linked])
    limits = float(quantity.natural(low)[0]), float(quantity.natural(high)[0])
    return ProfileCurve(values, np.array([points[point] for point in linked]), limits)
