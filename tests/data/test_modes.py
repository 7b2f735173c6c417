"""Data with a time and a flag for each mode."""

import pickle

import numpy as np
import pandas as pd
import pytest

import crwidgets as cr
from crwidgets.data.lifedata import with_fields, with_outcomes, with_ties
from crwidgets.data.source import data_source

NAN = float("nan")
# A plain first failure, a tie, a mode that stops early, a survivor, and a mode that was not observed.
MODES = {"turn": ([5, 7, 9, 12, 4], [1, 1, 1, 0, 1]), "phase": ([8, 7, 6, 12, NAN], [1, 1, 0, 0, NAN])}


@pytest.fixture
def data():
    return cr.LifeData.from_modes(MODES, [1, 2, 1, 3, 1], {"temp": [190, 190, 220, 220, 240]}, unit="hours")


def assert_same(first, second):
    pd.testing.assert_frame_equal(first.to_frame(), second.to_frame())
    assert (first.causes, first.unit, first.checksum) == (second.causes, second.unit, second.checksum)
    assert first.modes.time.tolist() == second.modes.time.tolist()
    assert first.modes.failed.tolist() == second.modes.failed.tolist()
    assert not second.modes.time.flags.writeable


def test_the_rows_describe_the_first_failure(data):
    assert data.causes == ("turn", "phase")
    assert data.time.tolist() == [5, 7, 6, 12, 0]
    assert data.cause.tolist() == ["turn", "phase|turn", "censored", "censored", "censored"]
    for shown in (repr(data), data._repr_html_()):
        assert "Failures of each mode in all: turn: 5, phase: 3." in shown


def test_one_mode_is_ordinary_data(data):
    phase = data.mode("phase")
    assert phase.time.tolist() == [8, 7, 6, 12, 0]
    assert (phase.counts, phase.modes, phase.unit) == ({"phase": 3, "censored": 5}, None, "hours")
    assert phase.covariates.equals(data.covariates)
    with pytest.raises(ValueError, match="unknown cause 'ground'; the choices are 'turn', 'phase'"):
        data.mode("ground")


def test_one_mode_of_ordinary_data_censors_the_others():
    data = cr.LifeData([5, 8, 9], ["a", "b", "b|c"], lower=[5, 6, 9])
    assert data.modes is None
    assert (data.mode("a").counts, data.mode("a").lower) == ({"a": 1, "censored": 2}, None)
    with pytest.raises(ValueError, match=r"row 3 .*not known whether the cause was 'b'"):
        data.mode("b")


def test_modes_follow_the_rows(data):
    assert data[[2, 0]].modes.time.tolist() == [[9, 6], [5, 8]]
    assert with_ties(with_fields(data, covariates=None)).modes is data.modes
    assert cr.LifeData.from_modes(MODES, [0, 1, 0, 0, 1]).modes.time.tolist() == [[7, 7], [4, 0]]


def test_other_times_or_outcomes_end_the_modes(data):
    merged = with_outcomes(data, ["turn", "turn", "censored"])
    changed = [
        data.pooled(),
        data.masked(),
        data.as_intervals(1, "up"),
        with_fields(data, time=2 * data.time),
    ]
    assert [each.modes for each in (merged, *changed)] == [None] * 5


def test_modes_are_kept_by_pickles_files_and_code(data, tmp_path):
    cr.save(data, tmp_path / "data.json")
    names = {"cr": cr}
    exec("\n".join(data_source(data)), names)
    for copy in (pickle.loads(pickle.dumps(data)), cr.load(tmp_path / "data.json"), names["data"]):
        assert_same(data, copy)


def test_the_checksum_sees_later_failures():
    first, second = (cr.LifeData.from_modes({"a": ([1], [1]), "b": ([time], [1])}) for time in (2, 3))
    assert first.checksum != second.checksum


def test_times_that_differ_by_rounding_error_tie():
    assert cr.LifeData.from_modes({"a": ([0.1 + 0.2], [1]), "b": ([0.3], [1])}).cause.tolist() == ["a|b"]


def test_many_modes():
    times = 2 - np.eye(11)
    data = cr.LifeData.from_modes({f"m{k}": (times[k], [True] * 11) for k in range(11)})
    assert tuple(data.cause) == data.causes


@pytest.mark.parametrize(
    ("modes", "message"),
    [
        ({}, "modes must be a dict"),
        ({"a": [1, 2, 3]}, r"modes\['a'\] must be a pair"),
        ({"censored": ([1], [1])}, "cannot name a cause"),
        ({1: ([1], [1]), "1": ([1], [1])}, "names one mode twice"),
        ({"a": ([1, 2], [1, 2])}, "row 2 .*flag of mode 'a' must be 1 for a failure"),
        ({"a": ([1, NAN], [1, 1])}, "row 2 .*mode 'a' failed, but its time is missing"),
        ({"a": ([1, -2], [1, 1])}, "row 2 .*time of mode 'a' must be a finite number"),
        ({"a": ([1, 2], [1, 1]), "b": ([1], [1])}, "differ in length: 2, 1"),
    ],
)
def test_bad_modes(modes, message):
    with pytest.raises(ValueError, match=message):
        cr.LifeData.from_modes(modes)
