"""The lack-of-fit check. Its error rates are measured in tests/benchmarks/rates."""

import pickle
import re

import numpy as np
import pytest
from scipy import integrate

import crwidgets as cr
from crwidgets.inference.checks.counts import TabulatedHazards, counts_until
from crwidgets.inference.checks.lack_of_fit import misfit_warnings
from crwidgets.inference.estimation.maximum import maximum_of
from crwidgets.inference.likelihood.problem import Problem
from crwidgets.plots.catalog import offered
from crwidgets.plots.staging import stage

PAIR = cr.CompetingRisks({"a": cr.Weibull(scale=150, shape=0.8), "b": cr.Weibull(scale=150, shape=3)})
BENT = cr.CompetingRisks({"a": cr.Weibull(scale=300, shape=2), "b": cr.Lognormal(mu=4.5, sigma=1.4)})


def test_counts_worked_by_hand():
    # Rates 0.1 and 0.3. The time at risk is 2 + 2 × 3 + 4 up to age 4, and 2 + 2 × 4 + 8 in all.
    model = cr.CompetingRisks({"a": cr.Exponential(rate=0.1), "b": cr.Exponential(rate=0.3)})
    problem = Problem(cr.LifeData([2, 5, 8], ["a", "unknown", 0], [1, 2, 1], entry=[0, 1, 0]), model)
    lines = problem.form.lines(problem.form.theta_of(model))
    for hazards in (lines, TabulatedHazards(model, np.linspace(-3, 3, 50))):
        observed, expected = counts_until(np.array([4.0]), problem.samples, problem.open, hazards)[0]
        assert observed == pytest.approx(np.array([[1, 1.5], [0, 1.5]]))
        assert expected == pytest.approx(np.array([[1.2, 1.8], [3.6, 5.4]]))


def test_a_failure_in_an_interval_is_at_risk_until_its_expected_time():
    problem = Problem(cr.LifeData([90], ["b"], lower=[30]), PAIR)
    lines = problem.form.lines(problem.form.theta_of(PAIR))

    def mean(f):
        return integrate.quad(lambda t: f(t) * PAIR.cause_hazard(t, "b") * PAIR.sf(t), 30, 90)[0]

    expected = counts_until(np.array([30.0]), problem.samples, problem.open, lines)[0, 1, 0]
    assert expected == pytest.approx(
        [0.2**0.8, mean(lambda t: (t / 150) ** 0.8) / mean(lambda t: 1)], rel=1e-6
    )


def test_the_appliances_mode_9_is_no_weibull_and_the_sentence_counts_right():
    data = cr.datasets.appliances()
    fit = cr.fit(data, cr.Weibull)
    check = fit.check()
    assert list(check.table.index) == ["mode_9", "other", "all"]
    assert list(check.table.p_value < 0.05) == [True, False, True]
    pattern = r"(\d+) failures between ([\d,]+) and ([\d,]+).*expects ([\d.]+\d)"
    sentence = next(one for one in check.warnings if "mode_9" in one)
    seen, start, end, expected = (
        float(word.replace(",", "")) for word in re.search(pattern, sentence).groups()
    )
    assert seen == data.count @ ((data.cause == "mode_9") & (data.time > start) & (data.time <= end))
    H = fit.model.risks["mode_9"].cumulative_hazard
    assert expected == pytest.approx(data.count @ (H(data.time.clip(start, end)) - H(start)), abs=0.05)
    assert sentence in fit.summary()
    assert fit.check() is check
    assert pickle.loads(pickle.dumps(fit)).check().table.equals(check.table)


@pytest.mark.parametrize("n", [600, 60_000])
@pytest.mark.parametrize("family", [cr.Weibull, cr.ModifiedWeibull])
def test_the_cause_that_does_not_fit_is_singled_out(family, n):
    check = cr.fit(BENT.simulate(n, censor=cr.Exponential(rate=0.002), rng=1), family).check(replicates=99)
    assert list(check.table.finding[:2]) == ["no sign of misfit", "lack of fit"]


@pytest.mark.parametrize("unit", [1e-6, 1e12])
def test_the_unit_of_time_changes_nothing(unit):
    data = PAIR.simulate(60, censor=200, mask=0.2, rng=1)
    plain, scaled = (cr.fit(cr.LifeData(data.time * u, data.cause)).check(replicates=99) for u in (1, unit))
    assert list(scaled.table.p_value) == pytest.approx(list(plain.table.p_value), abs=0.011)


@pytest.mark.parametrize(
    "data",
    [
        cr.LifeData([5, 9, 14], [1, 1, 0]),
        cr.LifeData([5, 9, 12, 14, 20], [1, 1, 1, 1, 0], count=[1, 1, 1, 1, 10**9]),
        cr.LifeData([10, 20, 20], [1, 1, 0], count=[30, 50, 40], lower=[0, 10, 20]),
    ],
    ids=["two failures", "four failures", "two inspections"],
)
def test_too_little_to_tell_is_said(data):
    check = cr.fit(data, cr.Weibull).check()
    assert set(check.table.finding) == {"too few to tell"}
    assert "too few" in check.notes[0]
    assert check.table.p_value.between(0.05, 1).all()


def test_names_stay_text_and_all_may_be_a_cause():
    data = PAIR.simulate(40, rng=2)
    check = cr.fit(cr.LifeData(data.time, np.where(data.cause == "a", "all", "<i>b"))).check(replicates=39)
    assert list(check.table.index) == ["<i>b", "all", "all causes together"]
    assert "<i>" not in check._repr_html_()


def test_what_cannot_be_checked_says_why():
    fit = cr.fit(PAIR.simulate(40, rng=2), cr.Weibull, method="rank")
    with pytest.raises(ValueError, match="rank regression"):
        fit.check()
    assert "not checked" in misfit_warnings(maximum_of(fit))[0]
    with pytest.raises(ValueError, match="replicates"):
        cr.fit(fit.data).check(replicates=3)


def test_the_view_shows_the_worst_cause_leaving_its_envelope():
    scene = stage(cr.fit(BENT.simulate(600, rng=1)).check(), controls={"checked": "b"})
    plot = offered(scene)["lack_of_fit"].draw(scene)
    departure = scene.subject.departure("b")
    assert list(plot.layers[-1].y) == list(departure.gap)
    assert ((departure.gap > departure.upper) | (departure.gap < departure.lower)).mean() > 0.4
