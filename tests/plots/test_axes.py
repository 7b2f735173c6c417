"""Ticks, clipping and plotting positions."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crwidgets as cr
from crwidgets.plots.clipping import drawable
from crwidgets.plots.plot import Axis, Curve
from crwidgets.plots.positions import positions
from crwidgets.plots.ticks import ticks


@pytest.mark.parametrize(
    ("paper", "label", "height"),
    [
        ("weibull", "10%", math.log(-math.log(0.9))),
        ("lognormal", "1%", -2.326347874),
        ("loglogistic", "90%", math.log(9)),
    ],
)
def test_a_percentage_stands_at_its_quantile(paper, label, height):
    marks = {text: at for at, text in ticks(Axis("", (-5, 3), paper), 300, vertical=True)}
    assert marks[label] == pytest.approx(height)
    assert np.diff(sorted(marks.values())).min() / 8 * 300 > 15


@given(st.floats(-200, 200), st.floats(-4, 1.9), st.sampled_from(["log", "linear"]))
def test_any_axis_has_ticks_that_read_as_their_place(start, width, scale):
    low, high = 10**start, 10 ** (start + 10**width)
    marks = ticks(Axis("", (low, high), scale), 400, vertical=False)
    assert 1 <= len(marks) <= 11
    for at, text in marks:
        assert float(text.replace(",", "").replace("−", "-")) == pytest.approx(at, rel=1e-9, abs=0)
        assert low - 1e-8 * high <= at <= high * (1 + 1e-8)


def test_what_cannot_be_drawn_breaks_a_curve():
    curve = Curve(np.array([0, 1, 2, 3, 4.0]), np.array([1, np.inf, 0.5, np.nan, 1e300]))
    x, y = drawable(curve, Axis("", (1, 4), "log"), Axis("", (0, 1)))
    assert np.isnan(y).tolist() == [True, True, False, True, False]
    assert (x > 0).all()
    assert 1 < y[-1] < 100


def test_positions_are_the_middles_of_the_kaplan_meier_steps():
    # Pooled survival is 3/4 after t = 1 and 3/8 after t = 3; for b alone it is 1/2 after t = 3.
    placed = positions(cr.LifeData([1, 2, 3, 4], ["a", 0, "b", 0]))
    fractions = [1 - math.exp(-math.exp(y[0])) for _, y in (*placed.pooled.values(), placed.by_cause["b"])]
    assert fractions == pytest.approx([1 / 8, 7 / 16, 1 / 4])
    assert placed.suspensions.tolist() == [2, 4]
    assert positions(cr.LifeData([1, 2, 3], ["a", "unknown", "b"])).by_cause == {}
