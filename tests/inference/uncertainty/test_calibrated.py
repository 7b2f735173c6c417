"""Calibrated bounds against the cases in which exact ones are known."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import crwidgets as cr
from crwidgets.inference.uncertainty import paths
from crwidgets.inference.uncertainty import profile as limits

TIMES = np.array([12.0, 20, 25, 31, 44, 58])
TWO = cr.CompetingRisks({"a": cr.Weibull(scale=150, shape=0.8), "b": cr.Weibull(scale=150, shape=3)})
DATA = TWO.simulate(30, censor=220, rng=3)
QUANTITIES = [
    ("quantile", 0.1),
    ("quantile", 0.1, "b"),
    ("cdf", 100),
    ("mean",),
    ("mean", None, "b"),
    ("incidence", 100, "b"),
    ("cause_probability", None, "a"),
]


def bound(fit, *arguments, level=0.9, side="lower", method="calibrated"):
    return fit.interval(*arguments, level=level, side=side, method=method)[side == "upper"]


@pytest.mark.parametrize("side", ["lower", "upper"])
def test_lognormal_bounds_have_the_level_that_the_exact_laws_give_them(side):
    x, n = np.log(TIMES), len(TIMES)
    fit, mean, s = cr.fit(cr.LifeData(TIMES), cr.Lognormal), x.mean(), x.std(ddof=1)
    table = fit.intervals(0.9, "calibrated", side)[side]
    b10 = np.log(bound(fit, "quantile", 0.1, side=side))
    below = [
        stats.t.cdf((mean - table["failure.mu"]) / s * n**0.5, n - 1),
        stats.chi2.cdf((n - 1) * s**2 / table["failure.sigma"] ** 2, n - 1),
        stats.nct.cdf((mean - b10) / s * n**0.5, n - 1, stats.norm.ppf(0.9) * n**0.5),
    ]
    assert below == pytest.approx([0.9 if side == "lower" else 0.1] * 3, abs=0.015)


@pytest.mark.parametrize("survivors", [0, 30])
@pytest.mark.parametrize("side", ["lower", "upper"])
def test_weibull_bounds_have_the_level_that_lawless_conditional_law_gives_them(side, survivors):
    time = np.append(TIMES, [TIMES[-1]] * survivors)
    fit = cr.fit(cr.LifeData(time, ["failure"] * 6 + ["censored"] * survivors))
    x = np.log(time / bound(fit, "quantile", 0.1, side=side))

    def density(b):
        return b**4 * np.exp(b * x[:6].sum() - 6 * special.logsumexp(b * x))

    def holds(b):
        return density(b) * special.gammainc(6, -np.log(0.9) * np.exp(b * x).sum())

    chance = integrate.quad(holds, 0, 30, epsabs=0)[0] / integrate.quad(density, 0, 30, epsabs=0)[0]
    assert 0.89 < (chance if side == "lower" else 1 - chance) < 0.93


def test_a_test_stopped_by_the_clock_gets_the_mid_p_bound_of_a_poisson_count():
    data = cr.LifeData([*TIMES, 100], ["failure"] * 6 + ["censored"], count=[1] * 6 + [100_000])
    expected = data.time @ data.count / bound(cr.fit(data, cr.Exponential), "mean")
    assert stats.poisson.cdf(5, expected) + stats.poisson.pmf(6, expected) / 2 == pytest.approx(
        0.1, abs=0.005
    )


@pytest.mark.parametrize("arguments", QUANTITIES, ids=str)
def test_newton_and_the_general_maximiser_agree(arguments, monkeypatch):
    fit = cr.fit(DATA, {"a": cr.Lognormal, "b": cr.Weibull})
    monkeypatch.setattr(limits, "ModelPath", None)
    by_newton = bound(fit, *arguments, side="upper")
    monkeypatch.undo()

    def give_up(*_):
        raise paths.Unsettled

    monkeypatch.setattr(paths.LinePath, "solve", give_up)
    assert bound(fit, *arguments, side="upper") == pytest.approx(by_newton, rel=1e-4)


@pytest.mark.parametrize("unit", [1e-6, 1e12])
def test_the_unit_of_time_changes_nothing(unit):
    plain, scaled = cr.fit(DATA), cr.fit(cr.LifeData(DATA.time * unit, DATA.cause))
    assert bound(scaled, "mean") / unit == pytest.approx(bound(plain, "mean"), rel=1e-5)
    assert bound(scaled, "incidence", 90 * unit, "b") == pytest.approx(
        bound(plain, "incidence", 90, "b"), rel=1e-5
    )


def test_bounds_are_monotone_in_the_level_and_in_time():
    fit = cr.fit(DATA)
    levels = [0.01, 0.3, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.9, 0.9999]
    assert (np.diff([bound(fit, "quantile", 0.1, "b", level=level) for level in levels]) < 0).all()
    for arguments in (("cdf", np.geomspace(1, 300, 25)), ("incidence", np.geomspace(20, 200, 8), "b")):
        assert (np.diff(fit.interval(*arguments, method="calibrated")) > 0).all()


@pytest.mark.parametrize("cause", [None, "b"])
def test_bounds_on_lives_and_on_probabilities_mirror_each_other(cause):
    fit = cr.fit(DATA)
    life = bound(fit, "quantile", 0.2, cause)
    assert bound(fit, "cdf", life, cause, side="upper") == pytest.approx(0.2, rel=1e-3)


def test_the_whole_life_is_never_bounded_above_one_of_its_risks():
    p = [1e-4, 1e-3, 0.01, 0.1]
    for seed in range(4):
        fit = cr.fit(TWO.simulate(15, rng=seed))
        assert all((bound(fit, "quantile", p) <= bound(fit, "quantile", p, cause)).all() for cause in "ab")


def test_binned_and_thinned_rows_give_the_same_bound(monkeypatch):
    data = cr.Weibull(scale=100, shape=2).simulate(20_000, censor=cr.Weibull(scale=2, shape=2), rng=1)
    assert 5 <= data.failed.sum() <= 15
    quick = bound(cr.fit(data), "quantile", 1e-4)
    monkeypatch.setattr(paths, "MOST_EXACT_ROWS", np.inf)
    monkeypatch.setattr("crwidgets.inference.uncertainty.rstar._MOST_ROWS", 10**6)
    assert bound(cr.fit(data), "quantile", 1e-4) == pytest.approx(quick, rel=3e-3)


def test_counts_are_repeated_rows_and_narrow_intervals_are_exact_times():
    counts = 1 + np.arange(len(DATA)) % 2
    counted = cr.fit(cr.LifeData(DATA.time, DATA.cause, count=counts))
    repeated = cr.fit(cr.LifeData(np.repeat(DATA.time, counts), np.repeat(DATA.cause, counts)))
    assert bound(counted, "quantile", 0.1, "b") == pytest.approx(
        bound(repeated, "quantile", 0.1, "b"), rel=1e-5
    )
    narrow = cr.fit(cr.LifeData(DATA.time, DATA.cause, lower=DATA.time * (1 - 1e-3 * DATA.failed)))
    assert bound(narrow, "quantile", 0.1, "b") == pytest.approx(
        bound(cr.fit(DATA), "quantile", 0.1, "b"), rel=0.01
    )
