"""Kaplan–Meier quantiles, and estimates from weighted rows."""

import numpy as np
import pandas as pd
import pytest
from numpy import inf
from numpy.testing import assert_allclose

import crwidgets as cr

from .rows import CAUSE, COLUMNS, COUNT, ENTRY, LATE, ROW, TIED, TIME

P = [0.1, 0.25, 0.5, 0.75, 0.9]
W = COLUMNS["w"]
ESTIMATORS = [cr.kaplan_meier, cr.nelson_aalen, cr.aalen_johansen]


def lives(estimate, p, level=0.95):
    return np.array([estimate.quantile(p), *estimate.quantile_interval(p, level)]).tolist()


def test_quantiles_and_their_limits_agree_with_r():
    # quantile(survfit(Surv(time, cause == 1) ~ 1, d, conf.type = "log-log"), p). R has NA for inf, and also
    # for the last lower limit, where the curve falls to 0.
    expected = [[12, 17, 24, 26, 26], [8, 15, 22, 24, 26], [15, 21, inf, inf, inf]]
    assert lives(cr.kaplan_meier(TIED, 1), P) == expected
    # The same for Surv(entry, time, cause > 0), with conf.int = 0.9.
    expected = [[5, 10, 17, 24, 25], [3, 8, 14, 21, 24], [8, 11, 18, 24, inf]]
    assert lives(cr.kaplan_meier(LATE), P, 0.9) == expected


def test_a_flat_part_gives_its_middle():
    times = [10, 20, 30, 40]
    assert cr.kaplan_meier(cr.LifeData(times)).quantile([0, 0.25, 0.5, 1]).tolist() == [0, 15, 25, 40]
    stopped = cr.kaplan_meier(cr.LifeData(times, [1, 1, 0, 0]))
    assert (stopped.quantile(0.5), stopped.quantile(0.51)) == (30, inf)
    assert stopped.quantile_interval(np.full((2, 3), 0.1))[0].shape == (2, 3)
    assert cr.kaplan_meier(cr.LifeData(np.arange(1, 11))).quantile([0.1, 0.3, 0.7]).tolist() == [
        1.5,
        3.5,
        7.5,
    ]


def test_a_limit_is_the_first_crossing_of_a_band_that_turns_back():
    data = cr.LifeData([1, 3, 4, 5], count=[1, 4, 20, 20], entry=[0, 0, 2, 2])
    estimate = cr.kaplan_meier(data)
    first, second = estimate.interval([1, 3])[0]
    assert first < second < 0.5
    assert estimate.quantile_interval(0.5)[0] == 1


def test_the_conclusion_gives_the_median():
    assert cr.kaplan_meier(LATE).conclusion.endswith("The median life is 17 (95% limits 13 to 18).")
    assert (
        "with '1' alone is 24 (95% limits: at least 22, with no upper" in cr.kaplan_meier(TIED, 1).conclusion
    )
    few = cr.kaplan_meier(cr.LifeData([1, 2], [1, 0], [1, 99]))
    assert few.conclusion.endswith("The median life is not reached.")
    assert cr.kaplan_meier(TIED, by="g").conclusion.count("The median life") == 3
    assert lives(cr.kaplan_meier(cr.LifeData([1], [0])), 0.5) == [inf, inf, inf]


def test_weighted_estimates_agree_with_r():
    # survfit(Surv(entry, time, cause > 0) ~ 1, d, weights = w, id = id, robust = TRUE, conf.type = "log-log")
    survival, hazard, incidence = (estimator(LATE, weights="w") for estimator in ESTIMATORS)
    t = [8, 20]
    assert_allclose(survival.sf(t), [0.8644943773, 0.36547310387])
    assert_allclose(survival.standard_error(t), [0.03775513401, 0.04836099671])
    assert lives(survival, 0.5) == [17, 13, 19]
    assert_allclose(hazard.cumulative_hazard(t), [0.14330638735, 0.96676697544])
    assert_allclose(hazard.standard_error(t), [0.0421935058, 0.12138273679])
    # The same for Surv(entry, time, factor(cause)).
    assert_allclose(incidence.incidence(t, 1), [0.05283981596, 0.30682916379])
    assert_allclose(incidence.standard_error(t, 1), [0.01823733004, 0.05157594029])


@pytest.mark.parametrize("data", [TIED, LATE])
def test_the_error_of_the_time_lost_comes_from_each_units_influence(data):
    def lost(weights):
        estimate = cr.aalen_johansen(data, weights=weights)
        return np.array([estimate.time_lost(20, 1), estimate.time_lost(20)])

    by_row = np.array([lost(W * (1 + 1e-6 * (row == ROW))) for row in ROW]) - lost(W)
    estimate = cr.aalen_johansen(data, weights=W)
    errors = [estimate.time_lost_standard_error(20, cause) for cause in (1, None)]
    assert_allclose(errors, np.sqrt(1 / COUNT @ (by_row / 1e-6) ** 2), rtol=1e-5)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_weight_of_zero_drops_the_row_and_the_scale_of_the_weights_is_free(estimator):
    kept = TIME < 24
    weighted = estimator(LATE, weights=1e200 * W * kept)
    pd.testing.assert_frame_equal(weighted.to_frame(), estimator(LATE[kept], weights="w").to_frame())
    assert f"{COUNT[~kept].sum()} units left out for a weight of 0." in weighted.notes


def test_a_weighted_curve_ends_at_exactly_zero_when_its_risk_set_fails_whole():
    data = cr.LifeData([1, 2, 2, 5, 6], entry=[0, 0, 0, 3, 3])
    estimate = cr.kaplan_meier(data, weights=[0.3, 0.1, 0.2, 0.7, 0.9])
    assert (estimate.sf(2), estimate.standard_error(2)) == (0, 0)
    assert "Every unit at risk at 2 failed" in estimate.notes[-1]


def test_the_numbers_at_risk_are_not_weighted():
    pd.testing.assert_frame_equal(
        cr.aalen_johansen(LATE, weights=W).risk_table(), cr.aalen_johansen(LATE).risk_table()
    )


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("weights", ["w", W])
def test_each_group_gets_its_own_weights(estimator, weights):
    groups, rows = estimator(LATE, by="g", weights=weights), ROW % 3 == 1
    alone = estimator(cr.LifeData(TIME[rows], CAUSE[rows], COUNT[rows], ENTRY[rows]), weights=W[rows])
    pd.testing.assert_frame_equal(groups[1].to_frame(), alone.to_frame())
    for result in (groups, groups[1]):
        assert repr(eval(result._code(), {"cr": cr, "data": result.data})) == repr(result)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: cr.kaplan_meier(TIED).quantile(50), "probability p must be between 0 and 1, not 50"),
        (lambda: cr.kaplan_meier(TIED).quantile_interval(0.5, 95), "level must lie"),
        (lambda: cr.kaplan_meier(TIED, weights=[1, 2]), "weights has length 2"),
        (lambda: cr.kaplan_meier(TIED, weights="mass"), "unknown covariate 'mass'"),
        (lambda: cr.nelson_aalen(TIED, weights=0 * W), "weights are all 0"),
        (lambda: cr.aalen_johansen(TIED, by="g", weights=59 - ROW), "row 60.*weights must be a finite"),
        (lambda: cr.aalen_johansen(TIED, by="g", weights="g"), "weights are all 0 in the group '0'"),
        (lambda: cr.aalen_johansen(TIED, weights=W).interval(5, 1, method="aalen"), "takes no weights"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()
