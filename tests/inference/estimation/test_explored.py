"""An ascent is cut short only where it repeats an earlier one."""

import numpy as np
import pytest

from crwidgets.inference.estimation.explored import Explored
from crwidgets.inference.estimation.quasi_newton import Ascent

ALONG = [(0.5, 0.01), (1.5, 0.01)]


def repeats(points, follow_paths=True, information=((1, 0), (0, 1))):
    """Whether an ascent through these points is stopped, after one along the axis from 0 to a peak at 3."""
    explored = Explored(follow_paths)
    path = np.array([(0, 0), (1, 0), (2, 0), (3, 0)], dtype=float)
    for z in path:
        assert not explored.arrive(z)
    assert explored.finish(Ascent(path[0], path[-1], 0.0, information and np.array(information)))
    return any(explored.arrive(np.array(z, dtype=float)) for z in points)


def test_an_ascent_stops_on_an_earlier_path_or_near_its_peak():
    assert repeats(ALONG)
    assert repeats([(3.1, 0.1)], follow_paths=False)


@pytest.mark.parametrize(
    "points", [ALONG[::-1], [(1, 1), (1, 0)], [(0.5, 0.1), (1.5, 0.1)]], ids=["against", "across", "beside"]
)
def test_an_ascent_that_may_end_elsewhere_goes_on(points):
    assert not repeats(points)


def test_a_path_is_not_followed_among_many_peaks_or_if_it_reached_none():
    assert not repeats(ALONG, follow_paths=False)
    assert not repeats(ALONG, information=None)
