"""Where on a profile path the signed root of the likelihood ratio, plain or corrected, has a given value."""

from __future__ import annotations

import math
from statistics import NormalDist
from typing import Literal, NamedTuple

from ...arguments import Array, normal_quantile, position

#: A path that has not fallen far enough after this many standard errors never does.
_FAR = 2000.0
#: How much r* − r may change for each unit of r. It changes faster only where the likelihood levels off,
#: and r* would there turn back.
_MOST_DRIFT = 0.5
_TOLERANCE = 1e-4

Side = Literal["both", "lower", "upper"]


class End(NamedTuple):
    """One confidence limit: the value of the signed root there, and whether it is an upper limit."""

    root: float
    upper: bool


def ends_of(level: float, side: str) -> list[End]:
    """Check a level and a side, and return the limits to be found, the lower first."""
    position(side, ("both", "lower", "upper"), "side")
    width = normal_quantile(level)
    if side == "both":
        return [End(-width, False), End(width, True)]
    width = NormalDist().inv_cdf(level)
    return [End(-width, False)] if side == "lower" else [End(width, True)]


class Start(NamedTuple):
    """Where the path of one number begins.

    Attributes:
        place: The number's place in its quantity.
        z: The estimate; or, if the number is infinite beside it, a model in which it is finite.
        value: The number there.
        error: Its standard error.
        side: In that case, the side of the estimate on which the whole path lies; otherwise 0.
    """

    place: int
    z: Array
    value: float
    error: float
    side: float = 0.0


class Visit(NamedTuple):
    """A point on a path: its aim in standard errors, r, and the least and the most of r* − r."""

    distance: float
    z: Array
    value: float
    root: float
    corrections: tuple[float, float]


class Search:
    """The search for one limit: secant steps outwards, and then within a bracket.

    Args:
        start: Where the path begins.
        end: The limit to find.
        below: The visit just below the estimate.
        above: The visit just above it.
        corrected: Whether to use r* in the place of r.
        walls: The values beyond which the number is as good as at an end of its range.

    Attributes:
        limit: The answer, once it is known.
    """

    def __init__(
        self, start: Start, end: End, below: Visit, above: Visit, corrected: bool, walls: tuple[float, float]
    ) -> None:
        self.start, self._end, self._corrected = start, end, corrected
        self.limit: float | None = None
        self._visits = [below, above]
        self._misses = [visit.root + self._cautious(visit) - end.root for visit in self._visits]
        self._direction, self._wall = 1.0, walls[1]
        if self._misses[0] > 0:
            self._direction, self._wall = -1.0, walls[0]
            self._visits.reverse()
            self._misses.reverse()
        elif self._misses[1] >= 0:
            self.limit = self._interpolated()
        #: The farthest visit short of the limit, and the nearest beyond it.
        self._inner = self._visits[1]
        self._outer: Visit | None = None
        self._first_correction = self._inner_correction = self._cautious(self._inner)

    def _cautious(self, visit: Visit) -> float:
        """The one of a visit's two corrections that gives the wider limit."""
        if not self._corrected:
            return 0.0
        least, most = visit.corrections
        return least if self._end.upper else most

    def _correction(self, visit: Visit) -> float:
        """r* − r. Where the path has met a boundary it has none, and keeps the last."""
        found = self._cautious(visit)
        if math.isnan(found):
            return self._inner_correction
        drift = _MOST_DRIFT * abs(visit.root)
        return min(max(found, self._first_correction - drift), self._first_correction + drift)

    def _zero(self, first: float, second: float) -> float:
        """Where the line through the last two visits has no miss, on a scale that gives them these values."""
        before, last = self._misses[-2:]
        if last == before:
            return math.nan
        return second - last * (second - first) / (last - before)

    def _interpolated(self) -> float:
        found = self._zero(self._visits[-2].value, self._visits[-1].value)
        return found if math.isfinite(found) else self._visits[-1].value

    def next_aim(self) -> tuple[float, Array]:
        """The distance to try next, and the model to set out from."""
        inner, outer = self._inner, self._outer
        guess = self._zero(self._visits[-2].distance, self._visits[-1].distance)
        if outer is None:
            step = (guess - inner.distance) * self._direction
            to_wall = abs(self._wall - inner.value) / self.start.error
            longest = 2 + 2 * abs(inner.distance)
            if len(self._visits) <= 14:
                longest = min(longest, to_wall + 1)
            if not 0 < step < longest or len(self._visits) > 14:
                step = longest
            return inner.distance + self._direction * step, inner.z
        share = (guess - inner.distance) / (outer.distance - inner.distance)
        slow = len(self._visits) > 7 and abs(self._misses[-1]) > abs(self._misses[-3]) / 2
        if slow or not 0 < share < 1:
            share = 0.5
        nearer = outer if share > 0.9 and abs(outer.root) < abs(self._end.root) + 1 else inner
        return inner.distance + share * (outer.distance - inner.distance), nearer.z

    def record(self, visit: Visit) -> None:
        """Take in the point that `next_aim` asked for."""
        correction = self._correction(visit)
        miss = visit.root + correction - self._end.root
        self._visits.append(visit)
        self._misses.append(miss)
        if miss * self._direction < 0:
            self._inner, self._inner_correction = visit, correction
        else:
            self._outer = visit
        if abs(miss) < _TOLERANCE:
            self.limit = self._interpolated()
        elif self._outer is None:
            if abs(visit.distance) > _FAR or (visit.value - self._wall) * self._direction >= 0:
                self.limit = self._direction * math.inf
        elif abs(self._outer.distance - self._inner.distance) < 1e-5 * (1 + abs(visit.distance)):
            # The path jumps here, from one local maximum to another.
            values = [value for value in (self._inner.value, self._outer.value) if not math.isnan(value)]
            self.limit = max(values) if self._end.upper else min(values)
