"""A life regression has the limits, comparisons and simulations of a plain fit."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crwidgets as cr
from crwidgets.inference.estimation.maximum import maximum_of
from crwidgets.inference.simulation.replicates import study_of

N = 14
RNG = np.random.default_rng(3)
LOAD, NOISE = RNG.uniform(10, 30, N), RNG.normal(size=N)
LOG_LIFE = 7 - 0.1 * LOAD + 0.4 * RNG.normal(size=N)
#: A lognormal regression on complete data is least squares, for which all is known exactly.
DATA = cr.LifeData(np.exp(LOG_LIFE), covariates={"load": LOAD, "noise": NOISE})
LINE = stats.linregress(LOAD, LOG_LIFE)
SQUARES = ((LOG_LIFE - LINE.intercept - LINE.slope * LOAD) ** 2).sum()
ERROR_AT_5 = np.sqrt(SQUARES / (N - 2) * (1 / N + (5 - LOAD.mean()) ** 2 / (N * LOAD.var())))
#: The value of Student's t at which twice the log-likelihood has fallen by the 95% point of χ².
T_OF_PROFILE = np.sqrt((N - 2) * np.expm1(stats.chi2.ppf(0.95, 1) / N))
BOTH = np.array([-1, 1])


@pytest.fixture(scope="module")
def line():
    return cr.life_regression(DATA, cr.Lognormal, "load")


def test_profile_limits_are_those_of_least_squares(line):
    limits = line.interval("quantile", 0.5, load=5, method="profile")
    assert np.log(limits) == pytest.approx(
        LINE.intercept + 5 * LINE.slope + BOTH * T_OF_PROFILE * ERROR_AT_5, 1e-6
    )
    table = line.intervals(method="profile").loc["failure", ["lower", "upper"]]
    assert list(table.loc["load"]) == pytest.approx(LINE.slope + BOTH * T_OF_PROFILE * LINE.stderr, 1e-5)
    expected = LINE.intercept + BOTH * T_OF_PROFILE * LINE.intercept_stderr
    assert list(table.loc["intercept"]) == pytest.approx(expected, 1e-5)


def test_calibrated_limits_are_nearly_exact(line):
    limits = line.interval("quantile", 0.5, load=5, method="calibrated")
    t = (np.log(limits) - LINE.intercept - 5 * LINE.slope) / ERROR_AT_5
    assert limits.method == "calibrated"
    assert stats.t.sf(np.abs(t), N - 2) == pytest.approx([0.025, 0.025], abs=0.005)
    assert stats.t.sf(T_OF_PROFILE, N - 2) > 0.035
    bound, _ = line.interval("quantile", 0.1, level=0.9, side="lower", load=5, method="calibrated")
    shift = stats.norm.ppf(0.9) * np.sqrt(SQUARES / (N - 2)) / ERROR_AT_5
    level = stats.nct.cdf((LINE.intercept + 5 * LINE.slope - np.log(bound)) / ERROR_AT_5, N - 2, shift)
    assert 0.895 < level < 0.925


@pytest.mark.parametrize("method", ["wald", "profile", "calibrated"])
def test_a_function_of_the_model_has_the_limits_of_its_name(line, method):
    named = line.interval("quantile", 0.1, load=[5, 20], method=method)
    function = line.interval(lambda model: model.quantile(0.1), load=[5, 20], method=method)
    assert np.array(function) == pytest.approx(np.array(named), rel=2e-3)


def test_a_function_may_be_negative_or_a_list():
    fit = cr.fit(DATA, cr.Lognormal)
    lower, upper = fit.interval(lambda model: model.parameters["failure.mu"] - np.array([5, 50]))
    half = stats.norm.ppf(0.975) * LOG_LIFE.std() / np.sqrt(N)
    assert lower == pytest.approx(LOG_LIFE.mean() - [5, 50] - half, rel=1e-4)
    assert upper == pytest.approx(LOG_LIFE.mean() - [5, 50] + half, rel=1e-4)
    with pytest.raises(ValueError, match="takes no at or cause"):
        fit.interval(lambda model: model.mean(), 3)


@pytest.mark.parametrize("method", ["wald", "profile", "calibrated"])
def test_a_constant_hazard_and_its_reliability_have_the_limits_of_the_rate(method):
    fit = cr.fit(DATA, cr.Exponential)
    rates = fit.intervals(method=method).loc["failure.rate", ["lower", "upper"]].to_numpy()
    if method == "wald":
        assert rates == pytest.approx(N / DATA.time.sum() * np.exp(BOTH * stats.norm.ppf(0.975) / N**0.5))
    assert fit.interval("hazard", 900, method=method) == pytest.approx(rates, rel=1e-4)
    assert fit.interval("reliability", 90, method=method) == pytest.approx(
        np.exp(-90 * rates[::-1]), rel=1e-4
    )
    bound, top = fit.interval("reliability", 90, level=0.975, side="lower", method=method)
    assert (bound, top) == pytest.approx((np.exp(-90 * rates[1]), 1), rel=1e-4)


def test_the_null_model_is_the_plain_fit():
    data = cr.datasets.melanoma()
    null, fit = cr.life_regression(data, covariates=[]), cr.fit(data)
    assert (null.model(), null.loglik, null.aicc) == (fit.model, fit.loglik, fit.aicc)
    assert null.interval("mean", method="calibrated") == fit.interval("mean", method="calibrated")
    assert (
        cr.life_regression(cr.LifeData([1, 2, 4]), covariates=[]).loglik
        == cr.fit(cr.LifeData([1, 2, 4])).loglik
    )


def test_the_likelihood_ratio_is_that_of_least_squares(line):
    plain = cr.fit(DATA, cr.Lognormal)
    test = cr.likelihood_ratio(plain, line)
    assert (test.statistic, test.df) == (pytest.approx(-N * np.log1p(-(LINE.rvalue**2))), 1)
    assert cr.compare(plain, line)["parameters"].to_dict() == {"Lognormal": 2, "Lognormal on load": 3}


def test_the_bootstrap_of_nested_regressions_gives_the_f_test(line):
    data = cr.LifeData(DATA.time, covariates={"load": LOAD, "hint": NOISE + LOG_LIFE})
    test = cr.likelihood_ratio(line, cr.life_regression(data, cr.Lognormal), replicates=3999)
    exact = stats.f.sf((N - 3) * np.expm1(test.statistic / N), 1, N - 3)
    assert test.p_value == pytest.approx(exact, abs=0.02)
    assert exact - stats.chi2.sf(test.statistic, 1) > 0.03


def test_regressions_that_are_not_nested_or_not_of_the_same_rows_are_refused(line):
    more = cr.LifeData(DATA.time, covariates={"load": LOAD, "square": LOAD**2, "noise": NOISE})
    with pytest.raises(ValueError, match="not nested"):
        cr.likelihood_ratio(line, cr.life_regression(more, cr.Lognormal, ["square", "noise"]))
    holed = cr.LifeData(DATA.time, covariates={"load": np.r_[np.nan, LOAD[1:]]})
    with pytest.raises(ValueError, match="missing covariate"):
        cr.compare(cr.fit(holed), cr.life_regression(holed))


def test_many_units_keep_their_rows_and_their_order(line):
    units = pd.DataFrame({"load": [30, 5, 30], "serial": list("xyz")}, index=[7, 8, 9])
    table = line.predict("quantile", 0.5, values=units)
    assert list(table.index) == [7, 8, 9]
    assert np.log(table.estimate).tolist() == pytest.approx(LINE.intercept + LINE.slope * units.load)
    with pytest.raises(ValueError, match="no column 'load'"):
        line.predict("mean", values=units[["serial"]])
    with pytest.raises(ValueError, match=r"index 1.*load"):
        line.predict("mean", load=[1, np.nan])


def test_a_covariate_may_be_called_method():
    data = cr.LifeData(DATA.time, covariates={"method": ["cast", "forged"] * 7})
    regression = cr.life_regression(data, cr.Lognormal)
    table = regression.predict("quantile", 0.5, method="forged")
    assert table.estimate.item() == pytest.approx(np.exp(LOG_LIFE[1::2].mean()))
    both = regression.predict("quantile", 0.5, values={"method": "forged"}, method="profile")
    assert (both.estimate.item(), both.method.item()) == (table.estimate.item(), "profile")


def test_each_level_of_a_repeated_test_stops_at_its_own_time():
    motors = cr.datasets.imotor()
    regression = cr.life_regression(motors, arrhenius="temp")
    maximum, temp = maximum_of(regression), regression.design.terms[0].values
    samples = study_of(maximum).repeat(maximum.model, 400, np.random.default_rng(1))
    for level, end in motors.to_frame().groupby("temp").time.max().items():
        own = (temp[samples.unit] == level) & (samples.count > 0)
        assert samples.time[own].max() == end
        failures = (samples.count * samples.failed)[own].sum() / 400
        assert failures == pytest.approx(10 * regression.model(temp=level).cdf(end), abs=0.25)
