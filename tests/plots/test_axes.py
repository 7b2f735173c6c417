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
    assert 2 <= len(marks) <= 11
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


def test_a_short_axis_keeps_the_outer_ticks_when_the_next_round_step_would_leave_one():
    marks = ticks(Axis("", (6000, 33000), "log"), 150, vertical=False)
    assert [text for _, text in marks] == ["10,000", "30,000"]


@pytest.mark.parametrize("scale", ["log", "linear"])
@pytest.mark.parametrize("vertical", [False, True])
def test_every_short_axis_has_two_ticks_to_read_its_scale_by(scale, vertical):
    rng = np.random.default_rng(0)
    for low, ratio in 10 ** rng.uniform([-6, 0.05], [6, 4], size=(500, 2)):
        assert len(ticks(Axis("", (low, low * ratio), scale), 110, vertical)) >= 2, (low, ratio)
