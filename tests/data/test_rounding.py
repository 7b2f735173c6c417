"""Ties under floating-point error, the step of recorded times, and the intervals behind them."""

import numpy as np
import pytest

import crwidgets as cr
from crwidgets.data.steps import recording_step

from .reading.tables import rows

START = np.array([0.1, 2.3, 4.7, 1.9, 7.7, 3.3, 9.1, 5.9, 6.1, 8.3, 0.7, 12.9])
SPAN = np.repeat([0.7, 1.4, 2.1], 4)
CAUSE = ["f", 0, "f", "g", 0, "f", "f", 0, "g", "f", 0, "f"]
COVARIATES = {"x": [1, 0, 1, 0, 1, 1, 0, 0, 1, 0, 0, 0], "site": [0, 0, 1] * 4}


@pytest.mark.parametrize("unit", [1e-9, 1, 1 / 24, 1e12, 1e20])
@pytest.mark.parametrize("origin", [0, 2020, 45000])
def test_differences_of_readings_are_tied_in_any_unit(unit, origin):
    time = ((origin + START + SPAN) - (origin + START)) * unit
    time[0] = np.nextafter(time[0], 0)
    assert len(set(time)) > 3
    data = cr.LifeData(time)
    assert len(set(data.time)) == 3
    np.testing.assert_allclose(data.time, SPAN * unit, rtol=1e-10)


@pytest.mark.parametrize(
    "estimate",
    [
        lambda data: cr.kaplan_meier(data).sf([1, 2]),
        lambda data: cr.turnbull(data).cdf([1, 2]),
        lambda data: cr.cox(data, "f", ["x"], strata="site").coefficients,
        lambda data: cr.fine_gray(data, "f", ["x"]).coefficients,
        lambda data: cr.gray_test(data, "f", by="x").statistic,
    ],
)
def test_estimates_are_those_of_the_exact_times(estimate):
    exact, rounded = (cr.LifeData(t, CAUSE, covariates=COVARIATES) for t in (SPAN, (START + SPAN) - START))
    np.testing.assert_allclose(estimate(rounded), estimate(exact), rtol=1e-9)


@pytest.mark.parametrize(
    "time",
    [
        1e9 + np.arange(10),
        np.append(1e9 + np.arange(10), 5) * 1e-6,
        (1e12 + np.arange(10)) * 1e-6,
        np.append(1e14 + np.arange(10), 5),
        np.array([0, 1e-30, 1e-20, 1, 1e20]),
        np.random.default_rng(1).weibull(2, 300_000),
    ],
)
def test_times_that_really_differ_stay_apart(time):
    data = cr.LifeData(time)
    assert (data.time == time).all()
    assert len(cr.kaplan_meier(data).times) == len(time)


def test_entry_and_lower_are_tied_with_the_times():
    above = 0.1 + 0.2
    assert cr.kaplan_meier(cr.LifeData([above, 1], entry=[0, 0.3])).sf(0.5) == 0
    assert cr.LifeData([0.3, above, 1], lower=[above, 0.3, np.nan]).lower is None
    assert rows(cr.LifeData([1, 2], entry=[above, 0], lower=[0.3, np.nan])) == "0.3>0.3..1, 0>2"


def test_a_failure_just_after_entry_is_at_risk():
    assert cr.kaplan_meier(cr.LifeData([1, 2], entry=[1 - 1e-13, 0])).sf(1) == 0.5


def test_long_data_are_tied_in_any_order():
    start = np.random.default_rng(1).uniform(0, 100, 100_000)
    span = np.repeat(np.arange(1, 1001), 100) / 10
    assert len(set(cr.LifeData((start + span) - start).time)) == 1000
    one_pair = cr.LifeData(np.append(start, [0.3, 0.1 + 0.2]))
    assert len(cr.kaplan_meier(one_pair).times) == 100_001


@pytest.mark.parametrize("step", [1, 100, 0.5, 0.01, 30.4375, 1 / 24, 1e-9, 1e12])
@pytest.mark.parametrize(("size", "steps"), [(8, 20), (50, 3000), (50, 1e6), (20_000, 200)])
def test_the_step_is_found(step, size, steps):
    multiples = np.append(np.rint(np.random.default_rng(1).weibull(2, size) * steps), [0, 7])
    assert recording_step(cr.LifeData(multiples * step)) == pytest.approx(step, rel=1e-10)


def test_the_step_is_found_in_spite_of_error():
    assert recording_step(cr.LifeData((45000 + START + SPAN) - (45000 + START))) == pytest.approx(0.7)
    assert recording_step(cr.LifeData(np.float32([0.3, 1.1, 2.7, 5.2]))) == pytest.approx(0.1)


def test_only_exact_failures_show_the_step_and_all_of_them_do():
    assert recording_step(cr.LifeData([20, 50, 33.3, 71], [1, 1, 0, 1], lower=[20, 50, 33.3, 64])) == 10
    hundreds = np.tile([100.0, 300, 800], 5000)
    assert recording_step(cr.LifeData(np.insert(hundreds, 1, 150))) == 50
    assert recording_step(cr.LifeData(np.insert(hundreds, 1, 100 * np.pi**0.5))) == 0


def test_no_step_is_seen_where_there_is_none():
    for data in (cr.LifeData([5, 5, 0]), cr.LifeData([5, 10], 0), cr.LifeData([5, 10], lower=[0, 5])):
        assert recording_step(data) == 0
    rng = np.random.default_rng(1)
    assert not any(recording_step(cr.LifeData(rng.weibull(2, n))) for n in [3, 4, 10, 5000] * 50)


@pytest.mark.parametrize(
    ("rounding", "meant"),
    [
        ("nearest", "0>5..15 a *2, 28>28..35 b, 0>12..40 a, 0>50+ *7"),
        ("up", "0>0..10 a *2, 28>28..30 b, 0>12..40 a, 0>50+ *7"),
        ("down", "0>10..20 a *2, 28>30..40 b, 0>12..40 a, 0>50+ *7"),
    ],
)
def test_exact_failures_become_intervals(rounding, meant):
    data = cr.LifeData([10, 30, 40, 50], ["a", "b", "a", 0], [2, 1, 1, 7], [0, 28, 0, 0], [10, 30, 12, 50])
    intervals = data.as_intervals(10, rounding)
    assert rows(intervals) == rows(intervals.as_intervals(10, rounding)) == meant
    assert intervals.notes == (f"Failure times are intervals of width 10 (rounding: {rounding}).",)
    assert data.time.tolist() == [10, 30, 40, 50]


def test_intervals_at_age_zero():
    data = cr.LifeData([0, 0, 2], ["a", 0, "a"])
    assert rows(data.as_intervals(1, "nearest")) == "0..0.5 a, 0+, 1.5..2.5 a"
    assert rows(data.as_intervals(1, "down")) == "0..1 a, 0+, 2..3 a"
    with pytest.raises(cr.DataError, match=r"row 1 .*'up' cannot give a failure at 0"):
        data.as_intervals(1, "up")
    assert cr.LifeData([0.1 + 0.2]).as_intervals(0.3, "up").lower.tolist() == [0]


def test_neighbouring_intervals_share_their_ends():
    data = cr.LifeData(np.arange(1, 50) / 10).as_intervals(0.1, "nearest")
    assert (data.lower[1:] == data.time[:-1]).all()


def test_times_off_the_step_are_pointed_out():
    assert "not multiples of 100" in cr.LifeData([100, 237]).as_intervals(100, "nearest").notes[-1]


@pytest.mark.parametrize(
    ("step", "rounding", "message"),
    [
        *[(step, "up", "step must be a finite") for step in (0, -1, np.nan, np.inf, "1", None, True, [1])],
        (1e-20, "up", "too small"),
        (1, "floor", "unknown rounding 'floor'; the choices are 'nearest', 'up', 'down'"),
    ],
)
def test_bad_steps_and_roundings_are_refused(step, rounding, message):
    with pytest.raises(ValueError, match=message):
        cr.LifeData([1, 2]).as_intervals(step, rounding)
