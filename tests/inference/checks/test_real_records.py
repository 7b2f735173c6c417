"""Rounded times, many causes and many groups: a right model is left in peace, and all words agree."""

import re

import numpy as np
import pytest
from scipy import optimize, stats

import crwidgets as cr
from crwidgets.inference.checks.counts import counts_until
from crwidgets.inference.estimation.maximum import maximum_of
from crwidgets.inference.likelihood.problem import Problem
from crwidgets.inference.simulation.replicates import study_of

LIFE = 1000 * np.random.default_rng(0).weibull(2, 400)
ENDS = np.where(LIFE <= 1500, "wear", "censored")
HOURS = np.clip(np.round(LIFE, -2), 100, 1500)


@pytest.mark.parametrize("unit", [1, 1e-7, 1 / 730.5])
def test_rounded_hours_pass_the_check_and_get_the_remedy(unit):
    fit = cr.fit(cr.LifeData(HOURS * unit, ENDS))
    assert fit.check().passes
    assert f"rounded to a step of {100 * unit:g}" in str(fit.check())
    assert "Lack of fit" not in fit.summary()
    step = float(re.search(r'as_intervals\((.*?), "nearest"\)', fit.summary())[1])
    remedy = fit.data.as_intervals(step, "nearest")
    assert step == pytest.approx(100 * unit, rel=1e-9)
    assert not any("multiples" in note for note in (*remedy.notes, *cr.fit(remedy).notes))


def test_the_estimates_still_take_the_times_as_typed():
    shape, _, scale = stats.weibull_min.fit(HOURS, floc=0)
    assert list(cr.fit(cr.LifeData(HOURS)).model.parameters.values()) == pytest.approx(
        [scale, shape], rel=1e-4
    )


@pytest.mark.parametrize("times", [LIFE, np.round(LIFE), [12, 20, 25, 31]], ids=["exact", "hours", "few"])
def test_a_fine_step_gets_no_note(times):
    assert not any("multiples" in note for note in cr.fit(cr.LifeData(times)).notes)


def test_misfit_in_rounded_times_is_found_and_counted_from_the_records():
    months = np.ceil(np.random.default_rng(1).lognormal(2.5, 0.9, 600))
    (warning,) = cr.fit(cr.LifeData(months, unit="months")).check().warnings
    seen, start, end = re.search(r"(\d+) failures (?:between ([\d.]+) and|up to) ([\d.]+)", warning).groups(
        "0"
    )
    shifts = [
        ((months + shift > float(start)) & (months + shift <= float(end))).sum() for shift in (0, 0.5, 1)
    ]
    assert int(seen) in shifts


def test_one_p_value_is_in_every_sentence():
    fit = cr.fit(cr.datasets.appliances())
    check = fit.check()
    assert check.p_value == check.table.p_value_any.min() > check.table.p_value.min()
    caption = [
        text.get_text() for text in cr.plot(check).figure.findobj(lambda each: hasattr(each, "get_text"))
    ]
    for text in (fit.summary(), str(check), " ".join(check.notes), str(fit.forecast(100)), " ".join(caption)):
        assert set(re.findall(r"p [=≤] ([\d.]+\d)", text)) == {f"{check.p_value:.2g}"}


def test_a_verdict_on_a_rejected_fit_is_no_fact():
    doubted = cr.fit(cr.datasets.appliances()).verdict()
    assert doubted.answer == "misleads"
    assert "If the fit were right, one Weibull would not be enough: against this fit it puts B1" in str(
        doubted
    )
    assert "rule out" not in str(doubted)
    sound = cr.fit(cr.examples()["Shock against wear"].simulate(300, rng=1)).verdict()
    assert sound.conclusion.startswith("One Weibull misleads")


def test_counts_on_bins_are_those_of_the_rows():
    model = cr.CompetingRisks({"a": cr.Weibull(scale=150, shape=0.6), "b": cr.Weibull(scale=150, shape=5)})
    drawn = model.simulate(5000, censor=cr.Exponential(rate=0.004), rng=1)
    problem, times = (
        Problem(cr.LifeData(drawn.time, drawn.cause, entry=drawn.time / 3), model),
        np.array([2.0, 40, 150]),
    )
    lines = problem.form.lines(problem.form.theta_of(model))
    observed, expected = counts_until(times, problem.samples, problem.open, lines)[0]
    for j, (cause, risk) in enumerate(model.risks.items()):
        ends, starts = (np.minimum(ages[:, None], [*times, np.inf]) for ages in (drawn.time, drawn.time / 3))
        assert expected[j] == pytest.approx(
            (risk.cumulative_hazard(ends) - risk.cumulative_hazard(starts)).sum(axis=0), rel=1e-3, abs=0.01
        )
        assert list(observed[j]) == list((ends == drawn.time[:, None])[drawn.cause == cause].sum(axis=0))


def test_many_causes_are_simulated_with_their_incidences():
    model = cr.CompetingRisks({f"m{j}": cr.Weibull(scale=200, shape=0.5 + j / 2) for j in range(9)})
    samples = study_of(maximum_of(cr.fit(model.simulate(2000, rng=1)))).repeat(
        model, 50, np.random.default_rng(2)
    )
    for cause in model.causes:
        own = samples.outcome == samples.labels.index(cause)
        for age in (30, 120, 1000):
            assert (own & (samples.time <= age)).mean() == pytest.approx(
                model.incidence(age, cause), abs=0.004
            )


def test_limits_from_a_few_of_many_intervals_are_those_of_all():
    rng = np.random.default_rng(1)
    life, step = 100 * rng.weibull(1.5, 400), rng.uniform(10, 60, 400)
    lower = np.floor(life / step) * step
    fit = cr.fit(cr.LifeData(lower + step, lower=lower))

    def minus_loglik(scale, shape):
        return -np.log(
            np.exp(-((lower / scale) ** shape)) - np.exp(-(((lower + step) / scale) ** shape))
        ).sum()

    limits = fit.intervals(method="profile").loc["failure.shape", ["lower", "upper"]].to_numpy()
    for shape in limits:
        best = optimize.minimize_scalar(minus_loglik, bounds=(70, 140), args=(shape,))
        assert fit.loglik + best.fun == pytest.approx(stats.chi2.ppf(0.95, 1) / 2, abs=1e-4)
    # A Weibull's shape is too high by about 1.4 / n, which calibration takes out.
    calibrated = fit.intervals(method="calibrated").loc["failure.shape", ["lower", "upper"]].to_numpy()
    assert calibrated / limits == pytest.approx(1 - 1.4 / 400, abs=0.002)


def test_among_many_groups_only_the_wrong_one_is_named():
    rng = np.random.default_rng(1)
    life = np.r_[100 * rng.weibull(2, 40 * 60), 30 * rng.weibull(6, 30), 200 * rng.weibull(6, 30)]
    fits = cr.fit(cr.LifeData(life), by=np.arange(len(life)) // 60)
    assert re.findall(r"(\d+): Lack of fit", str(fits)) == ["40"]
    assert sum(not fit.check(replicates=99).passes for fit in fits.values()) > 1
    assert "Wald" in str(fits)
    assert "calibrated profile" in str(cr.fit(cr.LifeData(life[:120]), by=np.arange(120) // 60))
