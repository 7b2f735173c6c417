"""The tables that estimates give, and groups made by several columns."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import crwidgets as cr

FOUR = cr.LifeData([1, 2, 3, 4], ["a", "censored", "b", "a"], covariates={"lot": ["A", "B", "A", "B"]})
CURVE = ["time", "cause", "estimate", "standard_error", "lower", "upper", "method"]


def test_a_curve_has_a_row_for_every_step():
    table = cr.kaplan_meier(FOUR).to_frame()
    assert list(table) == CURVE
    assert table[["time", "cause"]].to_numpy().tolist() == [[1, "all"], [3, "all"], [4, "all"]]
    assert_allclose(table["estimate"], [3 / 4, 3 / 8, 0])
    assert_allclose(table["standard_error"][1] ** 2, 21 / 256)
    assert cr.nelson_aalen(FOUR, "a").to_frame()["estimate"].tolist() == [0.25, 1.25]


def test_incidences_stand_one_above_the_other():
    table = cr.aalen_johansen(FOUR).to_frame()
    assert list(table) == CURVE
    assert_allclose(table.pivot(index="time", columns="cause")["estimate"] * 8, [[2, 0], [2, 3], [5, 3]])
    narrow = cr.aalen_johansen(FOUR).to_frame(level=0.5)
    assert table["lower"][0] < narrow["lower"][0] < 0.25 < narrow["upper"][0] < table["upper"][0]


def test_the_other_results_use_the_same_names():
    margin = cr.copula_graphic(FOUR, "b", cr.ClaytonCopula(theta=1)).to_frame()
    assert_allclose(margin[["time", "estimate"]], [[3, 3 / 7]])
    test = cr.gray_test(cr.LifeData([1, 2], ["a", 0]), "a", by=["A", "B"]).to_frame()
    assert_allclose(test[["statistic", "df", "p_value"]], [[1, 1, 0.3173105]], rtol=1e-6)
    groups = cr.kaplan_meier(FOUR, by="lot").to_frame()
    assert list(groups) == ["group", *CURVE]
    assert groups["group"].tolist() == ["A", "A", "B"]
    assert list(cr.kaplan_meier(cr.LifeData([1], [0])).to_frame()) == CURVE


@pytest.fixture
def fleet():
    covariates = {"site": ["n", "n", "s", "s", "s", None], "size": [10.0, 2, 2, 2, 10, 2]}
    return cr.LifeData([1, 2, 3, 4, 5, 6], "a", covariates=covariates)


@pytest.mark.parametrize("estimator", [cr.kaplan_meier, cr.nelson_aalen, cr.aalen_johansen])
def test_groups_by_several_columns(fleet, estimator):
    for by in (["site", "size"], ("site", "size"), fleet.covariates, fleet.covariates.columns):
        groups = estimator(fleet, by=by)
        assert list(groups) == ["n, 2", "n, 10", "s, 2", "s, 10"]
        assert groups["s", 2].data.time.tolist() == [3, 4]
        assert groups["s", 2.0] is groups["s, 2"]
        assert groups.notes[0] == "1 unit left out for a missing 'site' or 'size'."
        assert list(eval(groups._code(), {"cr": cr, "data": fleet})) == list(groups)


def test_grays_test_by_several_columns():
    data = cr.datasets.melanoma()
    labels = data.covariates["sex"].astype(str) + data.covariates["ulcer"].astype(str)
    test = cr.gray_test(data, "melanoma", by=["sex", "ulcer"])
    assert test.df == 3
    assert_allclose(test.statistic, cr.gray_test(data, "melanoma", by=labels).statistic)


def test_names_and_labels_are_told_apart(fleet):
    assert list(cr.kaplan_meier(fleet, by=["site"])) == ["n", "s"]
    assert list(cr.kaplan_meier(fleet, by=np.repeat(["site", "size"], 3).tolist())) == ["site", "size"]
    with pytest.raises(ValueError, match="unknown covariate 'make'"):
        cr.kaplan_meier(fleet, by=["site", "make"])
    commas = pd.DataFrame({"x": ["a, b", "a"], "y": ["c", "b, c"]})
    assert cr.kaplan_meier(cr.LifeData([1, 2], "a"), by=commas)["a", "b, c"].times.tolist() == [2]
