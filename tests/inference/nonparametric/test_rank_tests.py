"""The log-rank test, and strata in it and in Gray's test."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import crwidgets as cr

from .rows import CAUSE, COLUMNS, ENTRY, LATE, ROW, TIED, TIME

TESTS = [
    lambda data, **more: cr.gray_test(data, 1, "g", **more),
    lambda data, **more: cr.log_rank(data, "g", 1, **more),
]


@pytest.mark.parametrize(
    ("rho", "expected"), [(0, (8.15419850705, 2, 0.01695658113)), (1, (8.60600635097, 2, 0.01352787138))]
)
def test_stratified_gray_agrees_with_cuminc(rho, expected):
    # cuminc(d$time, d$cause, d$g, d$s, rho = rho)
    test = cr.gray_test(TIED, 1, "g", strata="s", rho=rho)
    assert (test.statistic, test.df, test.p_value) == pytest.approx(expected)
    assert "differs by g, within strata of s" in test.conclusion


@pytest.mark.parametrize(
    ("options", "statistic", "observed", "expected"),
    [
        # survdiff(Surv(time, cause > 0) ~ g, d)
        ({}, 0.4758319639, [25, 35, 25], [26.2081054995, 36.4348878805, 22.35700662]),
        # survdiff(Surv(time, cause == 1) ~ g + strata(s), d, rho = rho)
        ({"cause": 1, "strata": "s"}, 7.532307594, [15, 10, 15], [15.057122393, 15.695761269, 9.247116338]),
        (
            {"cause": 1, "strata": "s", "rho": 1},
            8.072151232,
            [11.36912594, 7.288165266, 14.25],
            [12.304336208, 12.136895548, 8.46605945],
        ),
    ],
)
def test_log_rank_agrees_with_survdiff(options, statistic, observed, expected):
    test = cr.log_rank(TIED, "g", **options)
    assert (test.statistic, test.df, test.p_value) == pytest.approx((statistic, 2, np.exp(-statistic / 2)))
    assert_allclose(test.summary()[["observed", "expected"]].T, [observed, expected])


def test_log_rank_with_late_entry_is_the_score_test_of_the_exact_cox_model():
    # coxph(Surv(entry, time, cause == 1) ~ factor(g) + strata(s), r, ties = "exact", iter.max = 0)$score
    data = cr.LifeData(TIME, CAUSE, entry=ENTRY, covariates=COLUMNS)
    assert cr.log_rank(data, "g", 1, strata="s").statistic == pytest.approx(1.609587589)


@pytest.mark.parametrize("rho", [-1, 1])
def test_a_risk_set_that_fails_whole_leaves_the_later_entrants_their_weight(rho):
    data = cr.LifeData([1, 3, 4, 5, 6], entry=[0, 2, 2, 2, 2], covariates={"g": [0, 0, 0, 1, 1]})
    assert cr.log_rank(data, rho=rho).statistic == pytest.approx(cr.log_rank(data[1:], rho=rho).statistic)


def test_matched_pairs_give_the_sign_test():
    first_fails_first = np.arange(80) < 50
    data = cr.LifeData(np.r_[np.where(first_fails_first, 1, 3), np.full(80, 2)])
    test = cr.log_rank(data, np.repeat(["A", "B"], 80), strata=np.tile(np.arange(80), 2))
    assert test.statistic == pytest.approx((50 - 30) ** 2 / 80)


@pytest.mark.parametrize("test", TESTS)
def test_strata_with_late_entry_add_their_scores(test):
    whole, parts = test(LATE, strata=ROW > 30), [test(LATE[:30]), test(LATE[30:])]
    assert_allclose(whole.summary(), parts[0].summary() + parts[1].summary())


@pytest.mark.parametrize("test", TESTS)
def test_strata_are_given_as_groups_are(test):
    expected = test(TIED, strata="s").statistic
    for strata in (["s"], COLUMNS["s"], TIED.covariates[["s"]], pd.Categorical(COLUMNS["s"].astype(str))):
        assert test(TIED, strata=strata).statistic == pytest.approx(expected)
    gaps = test(TIED, strata=[None, *COLUMNS["s"][1:]], rho=0.5)
    assert gaps.statistic == pytest.approx(test(TIED[1:], strata="s", rho=0.5).statistic)
    assert "2 units left out for a missing stratum." in gaps.notes
    assert repr(eval(gaps._code(), {"cr": cr, "data": TIED})) == repr(gaps)


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"strata": "site"}, "unknown covariate 'site'"),
        ({"strata": [1, 2]}, "strata must name covariates or give a label for each of 60 rows"),
        ({"strata": [None] * 60}, "strata is missing in every row"),
        ({"strata": "g"}, "at risk in the same stratum"),
        ({"rho": [0, 1]}, "rho must be one number"),
    ],
)
def test_bad_options_are_named(test, options, words):
    with pytest.raises(ValueError, match=words):
        test(TIED, **options)


def test_log_rank_needs_a_failure():
    with pytest.raises(ValueError, match="the groups have no failure"):
        cr.log_rank(cr.LifeData([1, 2], "censored"), ["A", "B"])
