"""Markers of inspection data and of late entrants lie on the true line, and know their rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import crwidgets as cr
from crwidgets.plots.positions import positions

RISKS = {"a": cr.Weibull(scale=12, shape=1), "b": cr.Weibull(scale=8, shape=3)}


def distances(markers, life):
    times, log_H = markers
    return log_H - np.log(life.cumulative_hazard(times))


def test_markers_of_shared_inspections_lie_inside_the_intervals_and_on_the_line():
    life, ends = RISKS["b"], np.array([0, 4, 6, 9, 12])
    counts = np.rint(1e7 * np.r_[np.diff(life.cdf(ends)), life.sf(12)])
    data = cr.LifeData([*ends[1:], 12], ["b"] * 4 + [0], counts, lower=ends)
    placed = positions(data)
    assert (ends[:-1] < placed.pooled["b"][0]).all()
    assert (placed.pooled["b"][0] < ends[1:]).all()
    assert_allclose(distances(placed.pooled["b"], life), 0, atol=1e-4)
    assert placed.pooled_rows["b"].tolist() == [0, 1, 2, 3]
    assert placed.suspension_rows.tolist() == [4]


def test_markers_of_staggered_inspections_do_not_lag():
    rng = np.random.default_rng(1)
    exact, phase = cr.CompetingRisks(RISKS).simulate(3000, rng=rng), rng.uniform(0, 3, 3000)
    found = np.ceil((exact.time - phase) / 3) * 3 + phase
    data = cr.LifeData(found, exact.cause, lower=np.maximum(found - 3, 0))
    placed = positions(data)
    for cause, life in RISKS.items():
        assert abs(np.median(distances(placed.by_cause[cause], life))) < 0.1
        times, rows = placed.by_cause[cause][0], placed.by_cause_rows[cause]
        assert ((data.lower[rows] < times) & (times < data.time[rows]) & (data.cause[rows] == cause)).all()


@pytest.mark.parametrize("inspected", [False, True])
def test_the_model_supplies_the_ages_before_any_unit_was_watched(inspected):
    model = cr.CompetingRisks(RISKS)
    exact = model.simulate(8000, rng=2)
    entry = np.resize([5.0, 6.0], 8000)
    seen = exact.time > entry
    time = np.ceil(exact.time[seen]) if inspected else exact.time[seen]
    data = cr.LifeData(time, exact.cause[seen], entry=entry[seen], lower=time - inspected)
    placed = positions(data, model)
    assert np.median(distances(positions(data).pooled["b"], model)) < -0.2
    assert np.median(np.abs(distances(placed.pooled["b"], model))) < 0.05
    assert np.median(np.abs(distances(placed.by_cause["a"], RISKS["a"]))) < 0.05


def test_a_lone_early_entrant_does_not_push_the_other_markers_off_the_paper():
    data = cr.LifeData([2, 5, 6, 7], ["a", "a", "a", 0], entry=[1, 3, 3, 3])
    times, log_H = positions(data, cr.Exponential(rate=0.1)).pooled["a"]
    # The model gives 0.1 for the ages to 1, and 0.1 more for those from 2 to 3.
    assert times.tolist() == [2, 5, 6]
    assert_allclose(np.exp(log_H), [0.1, 0.2 - np.log(5 / 6), 0.2 - np.log(1 / 2)])


def test_tied_rows_are_stood_for_by_the_first():
    placed = positions(cr.LifeData([3, 1, 3, 2, 3], ["a", "b", "a", 0, "b"]))
    assert {name: rows.tolist() for name, rows in placed.pooled_rows.items()} == {"a": [0], "b": [1, 4]}


def test_the_marker_of_the_first_interval_is_in_view():
    data = cr.LifeData([1, 2, 3, 3], ["a", "a", "a", 0], count=[10, 8, 9, 60], lower=[0, 1, 2, 3])
    axes = cr.plot(cr.fit(data), "probability")
    (markers,) = (line.get_xdata() for line in axes.lines if line.get_marker() == "o")
    assert axes.get_xlim()[0] < markers[0] < 1
