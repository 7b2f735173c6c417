"""Clusters, weights, terms and checks. Figures marked R are from survival 3.5-3 and cmprsk 2.2-11."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import crwidgets as cr
from crwidgets.inference.joint_tests import wald_tests
from crwidgets.plots.staging import stage
from crwidgets.plots.views.checks import ratio_plot

from .test_regressions import CAUSE, COUNT, COVARIATES, DATA, ENTRY, ROW, TIME, X

SITE, WEIGHT = (ROW * ROW + ROW // 7) % 13, 0.25 + ROW * 3 % 7 / 3
COLUMNS = COVARIATES | {"s": ROW // 31, "site": SITE, "w": WEIGHT}
LATE = cr.LifeData(TIME, CAUSE, COUNT, ENTRY, covariates=COLUMNS)
MELANOMA = cr.datasets.melanoma()
#: R, on the expanded rows: coxph(Surv(entry, time, cause == 1) ~ x + g + strata(s), ties=, weights=,
#: cluster=, robust=TRUE). The coefficients, the likelihood ratios for dropping x and g, and cox.zph's chisq.
FITTED = {
    ("efron", None): [
        0.392255769,
        -0.675481042,
        0.265991343,
        2.17046087,
        4.68067725,
        0.661185028,
        5.53799139,
    ],
    ("efron", "w"): [0.513522957, -0.408629837, 0.474279931, 4.4893333, 4.69906114, 7.70908269, 8.61307154],
    ("breslow", None): [0.375935145, -0.593803097, 0.273694136, 1.99571747, 3.9366597, 0.571517049, 4.885598],
    ("breslow", "w"): [0.49033354, -0.306665492, 0.496104951, 4.09208785, 3.97706758, 6.55682364, 7.57744757],
}


def cox(covariates=("x", "g"), data=LATE, **options):
    return cr.cox(data, 1, covariates, **options)


@pytest.mark.parametrize(
    ("ties", "cluster", "weights", "errors", "loglik"),
    [
        ("efron", "site", None, [0.271228887, 0.70999621, 0.56324264], -115.384661),
        ("efron", None, "w", [0.286888533, 0.45797622, 0.462072805], -159.151366),
        ("efron", "site", "w", [0.370758495, 0.759135457, 0.87834026], -159.151366),
        ("breslow", "site", None, [0.256163682, 0.710013409, 0.529144112], -118.59959),
        ("breslow", None, "w", [0.268816437, 0.430395071, 0.436620614], -163.745757),
        ("breslow", "site", "w", [0.343600213, 0.73297269, 0.829888447], -163.745757),
    ],
)
def test_clusters_and_weights_agree_with_coxph(ties, cluster, weights, errors, loglik):
    fit = cox(ties=ties, strata="s", cluster=cluster, weights=weights)
    found = [*fit.coefficients, *fit.terms()["statistic"], *fit.check().table["statistic"]]
    assert_allclose(found, FITTED[ties, weights], rtol=1e-6)
    assert_allclose([*fit.standard_errors, fit.loglik], [*errors, loglik], rtol=1e-5)
    assert "150 units, 40 failures" in fit.heading


def test_a_robust_likelihood_ratio_has_rao_and_scotts_p_value():
    # R: v <- eigen(solve(naive.var[2:3, 2:3], var[2:3, 2:3]))$values * 13 / 12
    # pf(ratio / sum(v), sum(v)^2 / sum(v^2), 12, lower.tail = FALSE)
    simpler, fuller = (cox(names, strata="s", cluster="site", weights="w") for names in ("x", ["g", "x"]))
    row = fuller.terms().loc["g"]
    assert_allclose([row.p_value, row.p_value_plain], [0.612058314, stats.chi2.sf(4.69906114, 2)], rtol=1e-6)
    assert row.method == "rao-scott"
    assert cr.likelihood_ratio(simpler, fuller).p_value == pytest.approx(0.612058314)


def answers(fit):
    check, predicted = fit.check(), fit.predict("incidence", 15, x=1)
    tests = [*fit.terms()["p_value"], check.p_value]
    return [*fit.standard_errors, *tests, predicted["standard_error"].item()]


def test_copies_within_a_cluster_and_the_unit_of_the_weights_add_no_information():
    expected = answers(cox(ties="breslow", cluster="site"))
    copies = cr.LifeData(TIME, CAUSE, 5 * COUNT, ENTRY, covariates=COLUMNS)
    assert_allclose(answers(cox(data=copies, ties="breslow", cluster="site")), expected, rtol=1e-5)
    for size in (1e-20, 1e20):
        assert_allclose(answers(cox(ties="breslow", cluster=SITE, weights=[size] * 60)), expected, rtol=1e-5)


def test_the_periods_of_a_check_have_robust_errors():
    periods = [cox(cluster="site", weights=WEIGHT * size).check().periods for size in (1, 1000)]
    pd.testing.assert_frame_equal(*periods)


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_the_error_of_a_prediction_is_the_infinitesimal_jackknife(ties):
    cluster = ROW % 7 % 4

    def fit(weights):
        return cox("x", ties=ties, strata="s", cluster=cluster, weights=weights)

    def incidence(k, step):
        return fit(WEIGHT * (1 + step * (cluster == k))).incidence([12, 20], x=1.5, s=1)

    slopes = np.array([(incidence(k, 1e-4) - incidence(k, -1e-4)) / 2e-4 for k in range(4)])
    found = fit(WEIGHT).predict("incidence", [12, 20], x=1.5, s=1)["standard_error"]
    assert_allclose(found, np.linalg.norm(slopes, axis=0), rtol=1e-4)


def test_rows_with_no_cluster_no_weight_or_no_covariate_are_left_out():
    columns = COLUMNS | {"site": [None, " ", *map(str, SITE[2:])], "w": WEIGHT * (ROW != 3)}
    columns["x"] = np.where(ROW == 4, np.nan, X)
    fit = cox(data=cr.LifeData(TIME, CAUSE, COUNT, ENTRY, covariates=columns), cluster="site", weights="w")
    assert_allclose(answers(fit), answers(cox(data=LATE[4:], cluster="site", weights="w")), rtol=1e-5)
    notes = " ".join(fit.notes)
    assert "2 rows left out for a missing cluster. 1 row left out for a weight of 0." in notes
    assert "13 clusters by 'site' and the weights. With only 13 clusters" in notes


def test_the_cluster_and_the_weights_are_covariates_only_if_they_are_named():
    for formula, expected in ((None, ["x", "g", "s"]), (".", ["x", "g", "s"]), ("x + w", ["x", "w"])):
        assert list(cox(None, formula=formula, cluster="site", weights="w").design.blocks) == expected
    assert "A category of 'g' occurs in one cluster only" in " ".join(cox(cluster="g").notes)


def test_terms_and_likelihood_ratios_agree_with_drop1_and_anova():
    null, sex, two, three = (
        cr.cox(MELANOMA, "melanoma", ["sex", "ulcer", "age"][:number]) for number in range(4)
    )
    table = two.terms()[["statistic", "df", "p_value"]]
    assert_allclose(table, [[3.722166, 1, 0.053695], [26.00859, 1, 3.399e-07]], rtol=2e-4)
    assert_allclose(cr.likelihood_ratio(null, sex).summary(), [[6.15056, 1, 0.013137]], rtol=1e-4)
    assert_allclose(cr.likelihood_ratio(sex, three).summary(), [[28.69734, 2, 5.8675e-07]], rtol=1e-4)
    assert sex.terms().loc["sex", "statistic"] == pytest.approx(6.15056, rel=1e-5)
    assert null.loglik == pytest.approx(-283.1993)


def test_a_formula_is_tested_term_by_term_and_a_line_is_nested_in_a_spline():
    line, spline = (cox(None, formula=formula) for formula in ("x + C(g)", "bs(x, df=4) + C(g)"))
    assert cr.likelihood_ratio(line, spline).df == 3
    for table in (
        spline.terms(),
        spline.check().table,
        cr.fine_gray(DATA, 1, formula="bs(x, df=4) + C(g)").terms(),
    ):
        assert table["df"].to_dict() == {"bs(x, df=4)": 4, "C(g)": 2}


def test_wald_tests_agree_with_crr_and_allow_a_singular_covariance():
    # R: b %*% solve(var, b) for each block of crr(time, cause, cbind(x, g1, g2))
    assert_allclose(cr.fine_gray(DATA, 1).terms()["statistic"], [1.46485276, 4.91667049], rtol=1e-6)
    row = wald_tests({"both": [0, 1]}, np.array([2.0, 2.0]), np.ones((2, 2))).loc["both"]
    assert (row.statistic, row.df) == pytest.approx((4, 1))


def test_the_check_of_fine_and_gray_agrees_with_cox_zph_on_finegrays_rows():
    # R: cox.zph(coxph(Surv(fgstart, fgstop, fgstatus) ~ age + thickness + ulcer, weights = fgwt)), with
    # cuminc's estimate just before each time as the transform.
    untied = cr.LifeData(
        MELANOMA.time + np.arange(1, 206) / 1000, MELANOMA.cause, covariates=MELANOMA.covariates
    )
    check = cr.fine_gray(untied, "melanoma", ["age", "thickness", "ulcer"]).check()
    assert_allclose(
        check.summary()["statistic"], [0.644845491, 5.610442805, 4.324821314, 8.999728763], rtol=1e-5
    )
    assert "subdistribution hazard ratio of 'thickness', 'ulcer'" in check.conclusion
    assert "strata" not in check.conclusion


def test_a_test_of_cox_regressions_is_saved_written_as_code_and_drawn(tmp_path):
    labels = [None, *(f"<{site}>" for site in SITE[1:])]
    test = cr.likelihood_ratio(*(cox(names, cluster=labels, weights=WEIGHT) for names in ([], "g")))
    cr.save(test, tmp_path / "test.json")
    again = eval(test._code(), {"cr": cr, "data": LATE})
    for copy in (cr.load(tmp_path / "test.json"), pickle.loads(pickle.dumps(test)), again):
        assert (str(copy), copy._code()) == (str(test), test._code())
    curve = ratio_plot(stage(test)).layers[0]
    assert np.interp(test.statistic, curve.x, curve.y) == pytest.approx(test.p_value, abs=1e-3)


HOLED = cr.LifeData(TIME, CAUSE, covariates=COLUMNS | {"x": np.where(ROW == 9, np.nan, X)})
INFINITE = cr.LifeData(TIME, CAUSE, covariates={"x": np.where(ROW == 9, np.inf, X)})


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: cox(cluster="town"), "unknown covariate 'town'"),
        (lambda: cox(cluster=[1, 2]), "cluster has length 2"),
        (lambda: cox(cluster=3), "cluster must name one covariate or give a label for each row"),
        (lambda: cox(cluster=[1] * 60), "need several clusters"),
        (lambda: cox(cluster=[None] * 60), "each has a missing cluster"),
        (lambda: cox(weights=-WEIGHT), "row 1.*weights must be a finite number, not negative"),
        (lambda: cox(weights=CAUSE != 1), "'1' has no failure"),
        (lambda: cox("x", INFINITE, weights=ROW > 3), "row 9.*'x' must be finite"),
        (lambda: cox([]).check(), "no hazard ratio to check"),
        (lambda: cr.likelihood_ratio(cox(), cox("x")), "give the simpler regression first"),
        (lambda: cr.likelihood_ratio(cox("w"), cox()), "not nested: simpler has 'w'"),
        (lambda: cr.likelihood_ratio(cox("g", HOLED), cox(data=HOLED)), r"different rows \(60 and 59"),
        (lambda: cr.likelihood_ratio(cox("g", DATA), cox()), "differ in their data"),
        (lambda: cr.likelihood_ratio(cr.cox(LATE, 2, "x"), cox()), "same cause"),
        (lambda: cr.likelihood_ratio(cox("x", ties="breslow"), cox()), "same ties"),
        (lambda: cr.likelihood_ratio(cox("x", strata="s"), cox()), "differ in their strata"),
        (lambda: cr.likelihood_ratio(cox("x", weights="w"), cox()), "differ in their weights"),
        (lambda: cr.likelihood_ratio(cox("x"), cox(cluster="site")), "differ in their cluster"),
        (lambda: cr.likelihood_ratio(cox("x"), cox(), replicates=9), "is not simulated"),
        (lambda: cr.likelihood_ratio(cr.fit(LATE), cox()), "only against another, not against Fit"),
        (lambda: cr.likelihood_ratio(cr.fine_gray(DATA, 1, "x"), cr.fine_gray(DATA, 1)), r"fuller.terms\(\)"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()
