"""Data from a file name each row as the file numbers it."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import crwidgets as cr
from crwidgets.data.lifedata import file_rows, row_number
from crwidgets.plots.views.probability import _row_words

#: Each time is ten times the number of its line, but for the failure at 0 in line 9.
LINES = [
    "Pump returns",
    "",
    "Hours,Mode,Qty,Load,Site",
    "40,seal,1,2.5,A",
    "50,gear,0,3.5,A",
    "",
    "70,gear,2,-1.5,B",
    "# checked",
    "0,seal,1,4.5,B",
    "100,censored,5,1.5,B",
    "110,seal,1,2.0,A",
    "Total,,10,,",
]


@pytest.fixture
def data():
    return cr.read_lifedata("\n".join(LINES))


def numbers(data):
    return [row_number(data, at) for at in range(len(data))]


def test_numbers_skip_what_the_reader_leaves_out_and_follow_the_rows(data):
    for same in (data, data.pooled(), data.masked(), data.as_intervals(10, "down")):
        assert numbers(same) == [4, 7, 9, 10, 11]
    assert numbers(data[data.time > 50][::-1]) == [11, 10, 7]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Month,Failures,Suspensions\n1,2,0\n\n2,3,10\n", [2, 4, 4]),
        ("Failure times,Suspension times\n15,40\n25,50\n35,\n", [2, 3, 4, 2, 3]),
        ("15\n25\n35\n", [1, 2, 3]),
    ],
)
def test_a_reshaped_table_keeps_the_numbers_of_the_rows_it_came_from(text, expected):
    assert numbers(cr.read_lifedata(text)) == expected


def test_a_long_file_keeps_its_numbers_with_no_array():
    data = cr.read_lifedata("Title\ntime,cause\n" + "".join(f"{at},a\n" for at in range(3, 5000)))
    assert file_rows(data) == range(3, 5000)
    assert numbers(data[[7, 4000]]) == [10, 4003]


@pytest.mark.parametrize(
    ("act", "row"),
    [
        (cr.fit, 9),
        (lambda data: cr.fit(data[data.time < 80].pooled(), cr.Lognormal), 9),
        (lambda data: cr.fit(data, by="Site"), 9),
        (lambda data: cr.loglik(cr.Exponential(rate=1), data.pooled()), 9),
        (lambda data: cr.life_regression(data, covariates=["Load"]), 9),
        (lambda data: data.as_intervals(10, "up"), 9),
        (lambda data: cr.life_regression(data[data.time > 0], covariates=[], power="Load"), 7),
        (lambda data: cr.fit(data[data.time > 0], weights="Load"), 7),
    ],
)
def test_a_refusal_names_the_row_of_the_file(data, act, row):
    with pytest.raises(ValueError, match=f"row {row}: "):
        act(data)


def test_the_hover_text_names_the_row_of_the_file(data):
    assert _row_words(data, np.arange(5), 1) == "row 7: gear at 70, 2 units"


def test_arrays_and_frames_count_their_own_rows():
    tallies = pd.DataFrame({"Month": [3, 0], "Failures": [2, 3], "Suspensions": [4, 0]})
    for data in (cr.LifeData([3, 3, 0]), cr.read_lifedata(tallies)):
        with pytest.raises(cr.DataError, match=r"^row 3 \(index 2\): "):
            cr.fit(data)


def test_saved_and_pickled_data_keep_the_numbers(data, tmp_path):
    cr.save([data, data[2:], cr.LifeData([1, 2])], tmp_path / "data.json")
    assert list(map(numbers, cr.load(tmp_path / "data.json"))) == [[4, 7, 9, 10, 11], [9, 10, 11], [1, 2]]
    assert numbers(pickle.loads(pickle.dumps(data))) == [4, 7, 9, 10, 11]
    of_arrays = json.loads((tmp_path / "data.json").read_text())["content"]["items"][2]
    assert not {"rows", "first_row"} & set(of_arrays)


def test_saved_numbers_that_do_not_fit_are_refused(data, tmp_path):
    path = tmp_path / "data.json"
    cr.save(data, path)
    path.write_text(path.read_text().replace("[4, 7, 9, 10, 11]", "[4, 7, 9, 10, -1]"))
    with pytest.raises(ValueError, match="row numbers do not fit"):
        cr.load(path)
