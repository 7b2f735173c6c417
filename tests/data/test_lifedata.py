import re

import numpy as np
import pandas as pd
import pytest

import crwidgets as cr


@pytest.mark.parametrize("wrap", [list, np.array, pd.Series, pd.Categorical])
@pytest.mark.parametrize("codes", [[1, 0, 2], [1.0, 0.0, 2.0], ["1", "Censored", " 2.0 "]])
def test_codes_become_text(wrap, codes):
    data = cr.LifeData([5, 7, 9], wrap(codes))
    assert data.cause.tolist() == ["1", "censored", "2"]
    assert data.failed.tolist() == [True, False, True]


def test_a_rare_cause_in_a_long_array_is_kept():
    cause = np.full(5000, "a")
    cause[7] = "b"
    assert cr.LifeData(np.ones(5000), cause).counts == {"a": 4999, "b": 1}


def test_counts_and_the_order_of_causes():
    causes = ["mode 10", "mode 2", "unknown", 0, "mode 2|mode 10", "mode 2"]
    data = cr.LifeData([1, 2, 3, 4, 5, 6], causes, count=[1, 2, 3, 4, 5, 0])
    expected = [("mode 2", 2), ("mode 10", 1), ("mode 2|mode 10", 5), ("unknown", 3), ("censored", 4)]
    assert list(data.counts.items()) == expected
    assert (data.n, len(data)) == (15, 5)
    assert data.pooled().counts == {"failure": 11, "censored": 4}
    assert data.masked().counts == {"unknown": 11, "censored": 4}


def test_data_are_a_read_only_copy():
    time = np.array([5.0, 7.0])
    data = cr.LifeData(time)
    time[0] = 99
    assert data.time[0] == 5
    with pytest.raises(ValueError, match="read-only"):
        data.time[0] = 1


def test_lower_counts_only_for_failures_before_their_time():
    assert cr.LifeData([5, 7], ["a", 0], lower=[np.nan, 3]).lower is None
    assert cr.LifeData([5, 7], ["a", 0], lower=[2, 3]).lower.tolist() == [2, 7]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": [5, -1]}, "row 2 (index 1): time must be a finite number, not negative; it is -1"),
        ({"time": [5, np.nan]}, "row 2 (index 1): time must be a finite number"),
        ({"time": [np.inf, 5]}, "row 1 (index 0): time must be a finite number"),
        ({"time": [5, "soon"]}, "row 2 (index 1): time must be a number, not 'soon'"),
        ({"time": [[5, 7]]}, "time must be a one-dimensional"),
        ({"time": []}, "time is empty"),
        ({"time": np.array([1, 2], "m8[D]")}, "time must hold plain numbers"),
        ({"cause": ["a"]}, "cause has length 1 but time has length 2"),
        ({"cause": ["a", None]}, "row 2 (index 1): cause is missing"),
        ({"cause": ["a", "a|censored"]}, "row 2 (index 1): cause 'a|censored' must list named causes"),
        ({"cause": ["a", "b"], "causes": ["a"]}, "row 2 (index 1): cause 'b' is not among 'a'"),
        ({"count": [1, 2.5]}, "row 2 (index 1): count must be a whole number, not 2.5"),
        ({"count": [0, 0]}, "there are no units"),
        ({"entry": [0, 7]}, "row 2 (index 1): entry 7 must come before time 7"),
        ({"lower": [6, 1]}, "row 1 (index 0): lower 6 is after time 5"),
        ({"entry": [0, 3], "lower": [1, 2]}, "row 2 (index 1): lower 2 is before entry 3"),
        ({"covariates": {"x": [1]}}, "covariate 'x' has length 1"),
        ({"covariates": [1, 2]}, "covariates must be a table"),
    ],
)
def test_bad_input_names_the_argument_and_the_row(arguments, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        cr.LifeData(**{"time": [5, 7]} | arguments)


def test_history_is_sorted_by_system_and_age():
    history = cr.EventHistory(["B", "A", "B", "B"], [50, 45, 50, 30], [0, 0, "wear", "shock"])
    rows = history.to_frame().to_numpy().tolist()
    assert rows == [["B", 30, "shock"], ["B", 50, "wear"], ["B", 50, "censored"], ["A", 45, "censored"]]
    assert history.first_events().counts == {"shock": 1, "wear": 0, "censored": 1}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((["A"], [5, 7]), "system has length 1 but time has length 2"),
        ((["A", None], [5, 7]), "row 2 (index 1): system is missing"),
        ((["A", "A"], [5, -7]), "row 2 (index 1): time must be"),
        ((["A", "A"], [7, 5], ["a", 0]), "row 2 (index 1): system 'A' has rows after its observation ended"),
    ],
)
def test_bad_history_names_the_argument_and_the_row(arguments, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        cr.EventHistory(*arguments)
