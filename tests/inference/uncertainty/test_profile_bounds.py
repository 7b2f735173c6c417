"""Profile bounds against direct maximisation, and what all the methods share."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import crwidgets as cr
from crwidgets.inference.estimation.maximum import maximum_of
from crwidgets.inference.uncertainty.curves import profile_curve

METHODS = ["wald", "profile", "calibrated"]
TWO = cr.CompetingRisks({"a": cr.Weibull(scale=150, shape=0.8), "b": cr.Weibull(scale=150, shape=3)})
DATA = TWO.simulate(30, censor=220, rng=3)
CUT = stats.norm.ppf(0.9) ** 2 / 2


def test_device_g(shared):
    table = pd.read_csv(shared / "data" / "device_g.csv")
    fit = cr.fit(cr.LifeData(table["time"], table["cause"]))
    found = fit.interval("quantile", 0.1, "wear", 0.9, "lower", "profile")
    assert found == (pytest.approx(159.8905, abs=1e-4), np.inf)


def test_the_whole_life_with_masks_and_a_tied_shape():
    data = TWO.simulate(40, censor=220, mask=0.3, rng=5)
    fit = cr.fit(data, tied="shape")
    life = fit.interval("quantile", 0.1, level=0.9, side="lower", method="profile")[0]

    def loss(point):
        shape, share = np.exp(point[0]), 1 / (1 + np.exp(-point[1]))
        scales = life / (-np.log(0.9) * np.array([share, 1 - share])) ** (1 / shape)
        risks = {
            cause: cr.Weibull(scale=scale, shape=shape) for cause, scale in zip("ab", scales, strict=True)
        }
        return -cr.loglik(cr.CompetingRisks(risks), data)

    assert fit.loglik + optimize.minimize(loss, [0, 0]).fun == pytest.approx(CUT, abs=1e-6)


def test_the_mean_of_a_gamma():
    time = np.random.default_rng(1).gamma(2, 10, 12)
    fit = cr.fit(cr.LifeData(time), cr.Gamma)
    for mean in fit.interval("mean", level=0.8, method="profile"):

        def loss(shape, mean=mean):
            return -stats.gamma.logpdf(time, shape, scale=mean / shape).sum()

        assert fit.loglik + optimize.minimize_scalar(loss, bounds=(0.1, 20)).fun == pytest.approx(
            CUT, abs=1e-6
        )


def test_the_probability_of_an_exponential_cause_has_the_binomial_profile():
    fit, counts = cr.fit(DATA, cr.Exponential), np.array([DATA.counts["a"], DATA.counts["b"]])
    for p in fit.interval("cause_probability", cause="a", level=0.8, method="profile"):
        assert counts @ np.log(counts / counts.sum() / [p, 1 - p]) == pytest.approx(CUT, abs=1e-6)


@pytest.mark.parametrize("held", [{}, {"fixed": {"b.scale": 150}}], ids=str)
def test_a_parameter_fixed_at_its_limit_loses_the_cut(held):
    fit = cr.fit(DATA, **held)
    for shape in fit.intervals(0.8, "profile").loc["b.shape", ["lower", "upper"]]:
        there = cr.fit(DATA, fixed=held.get("fixed", {}) | {"b.shape": shape})
        assert fit.loglik - there.loglik == pytest.approx(CUT, abs=1e-6)
        curve = profile_curve(maximum_of(fit), "b.shape", CUT)
        assert np.interp(shape, curve.values, curve.drops) == pytest.approx(CUT, rel=0.03)


@pytest.mark.parametrize("method", METHODS)
def test_one_side_is_an_end_of_the_interval_at_twice_the_risk(method):
    fit = cr.fit(DATA, {"a": cr.Lognormal, "b": cr.Weibull}, fixed={"b.shape": 3})
    for arguments, most in ((("quantile", 0.1), np.inf), (("incidence", 100, "a"), 1)):
        lower, upper = fit.interval(*arguments, level=0.8, method=method)
        assert fit.interval(*arguments, level=0.9, side="lower", method=method) == pytest.approx(
            (lower, most)
        )
        assert fit.interval(*arguments, level=0.9, side="upper", method=method) == pytest.approx((0, upper))
    table = fit.intervals(0.9, method, "upper")
    assert list(table.lower) == [-np.inf, 0, 0, 0]
    assert list(table.upper) == pytest.approx(list(fit.intervals(0.8, method).upper))


@pytest.mark.parametrize("method", METHODS)
def test_the_ends_of_the_range_and_the_shape_of_at(method):
    fit = cr.fit(DATA)
    lower, upper = fit.interval("cdf", [[0, 1e9], [np.inf, 50]], "b", method=method)
    assert lower.ravel()[:3].tolist() == upper.ravel()[:3].tolist() == [0, 1, 1]
    assert lower[1, 1] < fit.model.marginal("b").cdf(50) < upper[1, 1]
    assert np.array_equal(fit.interval("quantile", [0, 1], method=method), [[0, np.inf]] * 2)
    assert fit.interval("quantile", [], method=method)[0].shape == (0,)


def test_an_infinite_estimate_has_a_finite_lower_bound():
    data = cr.LifeData([3, 5, 6, 8, 9, 60], ["failure"] * 5 + ["censored"], count=[1] * 5 + [15])
    fit = cr.fit(data, cr.LimitedPopulation(cr.Exponential(rate=0.2), fraction=0.3))
    assert fit.model.quantile(0.3) == np.inf
    life, never = fit.interval("quantile", 0.3, level=0.8, method="profile")
    assert never == np.inf
    assert fit.interval("cdf", life, level=0.8, method="profile")[1] == pytest.approx(0.3, rel=1e-3)


def test_a_likelihood_that_levels_off_gives_the_end_of_the_range():
    data = cr.LifeData([11, 14, 19, 30, 55, 140], entry=[10] * 6)
    fit, pareto = cr.fit(data), -6 * np.log(np.log(data.time / 10).mean()) - 6 - np.log(data.time).sum()
    assert fit.loglik - pareto < CUT
    assert fit.intervals(0.9, "profile", "lower").lower.tolist() == [0, 0]
    assert fit.interval("quantile", 0.1, level=0.9, side="lower", method="calibrated") == (0, np.inf)


def test_a_flat_likelihood_bounds_only_what_it_identifies():
    fit = cr.fit(DATA.masked(), {"a": cr.Exponential, "b": cr.Exponential})
    assert fit.interval("mean", cause="a", method="calibrated") == (0, np.inf)
    single = cr.fit(DATA.pooled(), cr.Exponential).interval("mean", side="lower", method="profile")
    assert fit.interval("mean", side="lower", method="calibrated") == pytest.approx(single, rel=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cr.fit(DATA).interval("mean", side="left"), "unknown side"),
        (lambda: cr.fit(DATA).interval("mean", method="bootstrap"), "unknown method"),
        (lambda: cr.fit(DATA).intervals(90, side="lower"), "level"),
        (lambda: cr.fit(DATA, method="rank").intervals(method="profile"), "rank regression"),
        (lambda: cr.fit(DATA, method="rank").interval("mean", method="calibrated"), "rank regression"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
