"""Accelerated tests: the check, the notes on every answer, the use condition, and a time for each mode."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import crwidgets as cr
from tests.benchmarks.rates.accelerated import Plan, scale_at

CLASS_H = Path(__file__).parents[4] / "shared" / "data" / "class_h_insulation_by_mode.csv"
MOTORS = cr.datasets.imotor()
RATIOS = ["law", "common shape"]


def drawn(plan, seed=1):
    return plan.draw(np.random.default_rng(seed))


def regression(plan, seed=1):
    return cr.life_regression(drawn(plan, seed), arrhenius="temp")


@pytest.fixture(scope="module")
def motors():
    return cr.life_regression(MOTORS, arrhenius="temp")


@pytest.fixture(scope="module")
def bent():
    return regression(Plan(60, bend=4))


@pytest.mark.parametrize(
    ("family", "ratios"), [(cr.Weibull, [4.1760028, 7.1422218]), (cr.Lognormal, [6.6792951, 9.6907608])]
)
def test_the_ratios_are_those_of_r_although_a_level_has_no_failure(family, ratios):
    # survreg on 1/kelvin, on factor(temp), and for each temperature; the level with no failure adds 0.
    table = cr.life_regression(MOTORS, family, arrhenius="temp").check(replicates=39).table.loc["failure"]
    assert list(table.index) == ["family", *RATIOS]
    assert table.loc[RATIOS, "statistic"].tolist() == pytest.approx(ratios, abs=1e-5)
    assert table.loc[RATIOS, "df"].tolist() == [2, 2]


def test_the_ratios_of_inspected_failures_are_those_of_r():
    hot = MOTORS[MOTORS.covariates["temp"] > 150]
    lower = np.where(hot.failed, 0.8 * hot.time, hot.time)
    data = cr.LifeData(hot.time, hot.cause, lower=lower, covariates=hot.covariates)
    table = cr.life_regression(data, arrhenius="temp").check(replicates=19).table.loc["failure"]
    # The same calls, with Surv(lower, time, type="interval2").
    assert table.loc[RATIOS, "statistic"].tolist() == pytest.approx([0.15205761, 4.42284819], abs=1e-5)


def test_with_masked_causes_the_law_is_tested_on_the_whole_likelihood():
    data = drawn(Plan(45, (0.9, 0.9, 0.9), kind="masked"))
    level = np.unique(data.covariates["temp"], return_inverse=True)[1]
    law = 11604.518 / (np.array([100, 125, 150]) + 273.15) - 29.1

    def best(log_scales, start):
        """Scipy's maximum, where the last five parameters are b's scales and both shapes."""

        def loss(z):
            shapes, scales = np.exp(z[-2:, None]), np.exp([log_scales(z)[level], z[-5:-2][level]])
            H = (data.time / scales) ** shapes
            rates = shapes * H / data.time * [np.isin(data.cause, [name, "unknown"]) for name in "ab"]
            return H.sum() - np.log(rates.sum(axis=0)[data.failed]).sum()

        return -optimize.minimize(loss, [*start, 7, 6, 5, 0.5, 0.5]).fun

    ratio = 2 * (best(lambda z: z[:3], [7, 5.5, 4.5]) - best(lambda z: z[0] + z[1] * law, [5.5, 0.7]))
    table = cr.life_regression(data, arrhenius="temp").check(replicates=19).table
    assert table.loc[("a", "law"), "statistic"] == pytest.approx(ratio, abs=1e-4)


def test_many_failures_give_the_plain_chi_squared_law():
    row = regression(Plan(120, (1, 1, 1))).check(replicates=19).table.loc["a", "law"]
    assert row.p_value == pytest.approx(stats.chi2.sf(row.statistic, 1))


@pytest.mark.parametrize(
    ("plan", "test", "words"),
    [
        (Plan(90, bend=4), "law", "reject the Arrhenius law. At 1"),
        (Plan(90, last_shape=8), "common shape", "at 150 °C."),
        (Plan(300, (1, 1, 1), kind="lognormal"), "family", "reject the Weibull family"),
        (Plan(90, bend=5, kind="scattered"), "law", "The residuals bend with 'temp'"),
    ],
)
def test_each_fault_is_found_by_its_own_test(plan, test, words):
    check = regression(plan).check(replicates=99)
    assert check.table["p_value_any"].idxmin() == ("a", test)
    assert check.p_value <= 0.05
    assert words in check.warnings[0]


def test_what_cannot_be_tested_is_said():
    two = MOTORS[MOTORS.covariates["temp"].isin([170, 190])]
    check = cr.life_regression(two, cr.Exponential, arrhenius="temp").check(replicates=19)
    assert check.table.loc["failure"].loc[RATIOS, "finding"].tolist() == ["cannot be tested"] * 2
    assert "The law cannot be tested" in str(check)


def test_rounded_times_are_not_taken_for_a_wrong_family():
    exact = drawn(Plan(300, (1, 1, 1), energy=0.1))
    rounded = cr.LifeData(np.ceil(exact.time / 400) * 400, covariates=exact.covariates)
    check = cr.life_regression(rounded, arrhenius="temp").check(replicates=39)
    assert check.passes
    assert "rounded to a step of 400" in check.notes[-1]


def test_a_rejection_shows_in_every_answer(bent):
    use = bent.at(temp=60)
    answers = [
        *(bent, bent.summary(), bent.intervals(), bent.terms(), use, use.intervals()),
        *(bent.interval("quantile", 0.1, temp=60), bent.predict("mean", temp=[60, 70])),
        *(use.interval("cdf", 500), use.predict("hazard", 500)),
        *(use.forecast(500, shipments={0: 10}), cr.replacement_age(use, 1, 9)),
    ]
    for answer in answers:
        assert "reject the Arrhenius law" in repr(answer)
    for answer in answers[6:8]:
        assert pickle.loads(pickle.dumps(answer)).notes == answer.notes
    assert "reject the Arrhenius law" in bent.summary()._repr_html_()
    assert "does not fit" in bent.conclusion
    assert "does not fit" in use.conclusion


@pytest.mark.parametrize("make", [cr.cox, cr.fine_gray])
def test_a_prediction_states_what_it_assumed_and_how_far_out_it_is(make):
    model = make(cr.datasets.melanoma(), "melanoma", ["age", "sex", "thickness"])
    assumed, outside = model.predict("incidence", 1000, age=[50, 100, 105]).notes
    assert "sex = 'female' and thickness = 1.94" in assumed  # The commonest, and R's median.
    assert "age = 105 is 10 above the data, which run from 4 to 95" in outside
    assert "2 of the 3 values" in outside
    assert model.interval("incidence", 1000, age=50, sex="male", thickness=2).notes == ()


def test_the_use_condition_has_the_limits_of_the_regression(motors):
    use = motors.at(temp=130)
    # predict(survreg(...), type="uquantile", p=0.1, se.fit=TRUE)
    limits = np.exp(10.0343821 + np.array([-1, 1]) * 1.959964 * 0.246448359)
    assert use.interval("quantile", 0.1) == pytest.approx(tuple(limits), rel=1e-5)
    calibrated = motors.interval("quantile", 0.1, method="calibrated", temp=130)
    assert use.interval("quantile", 0.1, method="calibrated") == pytest.approx(calibrated, rel=1e-4)
    scale = use.intervals(method="profile").loc["failure.scale", ["lower", "upper"]]
    characteristic = motors.interval("quantile", -np.expm1(-1), method="profile", temp=130)
    assert tuple(scale) == pytest.approx(characteristic, rel=1e-4)
    assert list(use.covariance) == ["failure.scale", "failure.shape"]
    assert "temp = 130 °C is 20 °C below the data" in str(use)


def test_terms_are_the_likelihood_ratios_of_r(motors):
    assert motors.terms().loc["temp", ["statistic", "df"]].tolist() == pytest.approx([46.544823, 1])


def test_decisions_at_the_use_condition_are_those_of_its_model():
    use = regression(Plan(90, kind="masked")).at(temp=110)
    (a, b), horizon = use.model.risks.values(), 300
    forecast = use.forecast(horizon, shipments={0: 1000}).to_frame().loc[horizon, "all"]
    assert forecast.expected == pytest.approx(1000 * (1 - a.sf(horizon) * b.sf(horizon)))
    luck = stats.binom.interval(0.95, 1000, forecast.expected / 1000)
    assert forecast.lower < luck[0] < luck[1] < forecast.upper
    assert use.priorities(tau=0).lives(0) == pytest.approx({"a": b.quantile(0.1), "b": a.quantile(0.1)})
    plan = cr.replacement_age(use, 1, 20)
    assert plan.age == pytest.approx(cr.replacement_age(use.model, 1, 20).age)
    assert (plan.to_frame().lower < plan.to_frame().estimate).all()


def test_decisions_need_a_condition_and_a_fleet(motors):
    with pytest.raises(ValueError, match=r"regression\.at"):
        cr.replacement_age(motors, 1, 5)
    with pytest.raises(ValueError, match="tested units are not in use"):
        motors.at(temp=130).forecast(1000)
    with pytest.raises(ValueError, match="family for every cause"):
        cr.life_regression(drawn(Plan(60, kind="masked")), {"a": cr.Weibull}, arrhenius="temp").at(temp=60)


def test_the_leading_mode_changes_where_equal_shapes_have_equal_scales():
    rng, temp = np.random.default_rng(3), np.repeat([100, 125, 150], 400)
    lives = np.array([scale_at(temp, 0.4), 3 * scale_at(temp, 1.0)]) * rng.weibull(2, (2, len(temp)))
    data = cr.LifeData(
        lives.min(axis=0), np.array(["seal", "film"])[lives.argmin(axis=0)], covariates={"temp": temp}
    )
    crossing = optimize.brentq(lambda t: scale_at(t, 0.4) - 3 * scale_at(t, 1.0), 100, 150)
    words = cr.life_regression(data, arrhenius="temp").conclusion.split("from 'seal' to 'film' above ")[1]
    assert float(words.split()[0]) == pytest.approx(crossing, abs=2)


@pytest.mark.parametrize("family", [cr.Weibull, cr.Gamma])
def test_each_mode_is_fitted_to_its_own_times(family):
    data = drawn(Plan(45, (0.9, 0.9, 0.9), energy=0.5, kind="by mode"))
    fit, alone = cr.fit(data, family), [cr.fit(data.mode(name), family) for name in "ab"]
    assert fit.model.parameters == pytest.approx(
        alone[0].model.parameters | alone[1].model.parameters, rel=1e-4
    )
    assert fit.loglik == pytest.approx(sum(one.loglik for one in alone))
    assert cr.loglik(fit.model, data) == pytest.approx(fit.loglik)
    assert fit.bic == pytest.approx(4 * np.log(45) - 2 * fit.loglik)
    errors = pd.concat(one.to_frame().standard_error for one in alone)
    assert fit.to_frame().standard_error.tolist() == pytest.approx(errors.tolist(), rel=1e-3)


def test_what_needs_first_failures_refuses_a_time_for_each_mode():
    data = drawn(Plan(30, kind="by mode"))
    joined = cr.CompetingRisks(cr.fit(data).model.risks, copula=cr.GumbelCopula(theta=2))
    for arguments in ({"model": joined}, {"weights": np.ones(30)}, {"method": "rank"}):
        with pytest.raises(ValueError, match="mode"):
            cr.fit(data, **arguments)


@pytest.mark.skipif(not CLASS_H.exists(), reason="the class H data may not be shipped")
def test_class_h_insulation():
    modes = {name: (f"{name}_time", f"{name}_failed") for name in ("turn", "phase", "ground")}
    alt = cr.life_regression(cr.read_lifedata(CLASS_H, modes=modes), arrhenius="celsius")
    assert alt.at(celsius=180).model.quantile(0.1) == pytest.approx(6085, abs=0.5)
    assert alt.logliks["ground"] == pytest.approx(-138.418998397)  # From survreg, as are the ratios.
    turn = alt.check().table.loc["turn"]
    assert turn.loc[RATIOS, "statistic"].tolist() == pytest.approx([47.44281086, 0.36801638], abs=1e-5)
    assert alt.check().p_value < 1e-6
