import math
import pickle

import numpy as np
import pytest
from scipy import integrate, optimize, special

import crwidgets as cr

WEAR = cr.Weibull(scale=1000, shape=2.5)
BATHTUB = cr.CompetingRisks(
    {"seal": cr.Weibull(scale=900, shape=0.6), "shaft": cr.Weibull(scale=200, shape=4)}
)


def brute_rates(model, planned, costs, ages):
    """The cost rate by the trapezium rule, from the survival function and the densities."""
    survival = model.sf(ages)
    risk = sum(cost * model.cause_hazard(ages, cause) for cause, cost in costs.items()) * survival
    spent, cycle = (
        integrate.cumulative_trapezoid(y * ages, np.log(ages), initial=0) for y in (risk, survival)
    )
    return (planned * survival[1:] + spent[1:]) / cycle[1:]


@pytest.mark.parametrize("unit", [1, 1e-9, 1e12])
def test_the_check_values_hold_in_any_unit(unit):
    plan = cr.replacement_age(WEAR.replace(scale=1000 * unit), planned=1, failure=5)
    found = [plan.age / unit, plan.cost_rate * unit, plan.run_to_failure * unit]
    assert found == pytest.approx([493.047, 0.00346204, 0.0056353], rel=1e-6)
    assert plan.saving == pytest.approx(1 - 0.00346204 / 0.0056353, rel=1e-5)


@pytest.mark.parametrize(("shape", "cost"), [(1.3, 4), (2, 1e9), (50, 1.2), (3, 1.1)])
def test_a_weibull_age_solves_the_classical_equation(shape, cost):
    def excess(t):
        cycle = special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, t**shape)
        return shape * t ** (shape - 1) * cycle + np.expm1(-(t**shape)) - 1 / (cost - 1)

    plan = cr.replacement_age(cr.Weibull(scale=1, shape=shape), 1, cost)
    assert plan.age == pytest.approx(optimize.brentq(excess, 1e-6, 5, xtol=1e-15), rel=1e-7)


def two_waves(weight):
    waves = {"early": cr.Weibull(scale=100, shape=30), "late": cr.Weibull(scale=400, shape=8)}
    return cr.Mixture(waves, weights={"early": weight, "late": 1 - weight})


@pytest.mark.parametrize(
    ("model", "costs"),
    [
        (BATHTUB, {"seal": 3, "shaft": 20}),
        (BATHTUB, {"seal": 0, "shaft": 20}),
        (two_waves(0.1), {"early": 10, "late": 10}),
        (two_waves(0.4), {"early": 10, "late": 10}),
        (cr.CompetingRisks(BATHTUB.risks, copula=cr.ClaytonCopula(theta=2)), {"seal": 3, "shaft": 20}),
        (cr.Lognormal(mu=4, sigma=0.5), {"failure": 10}),
    ],
)
def test_the_age_is_the_best_of_all(model, costs):
    ages = np.geomspace(1e-12, 3000, 200_001)
    rates = brute_rates(model, 1, costs, ages)
    plan = cr.replacement_age(model, 1, costs)
    assert plan.age == pytest.approx(ages[1 + rates.argmin()], rel=1e-3)
    assert plan.cost_rate == pytest.approx(rates.min(), rel=1e-5)
    assert plan.cost_rate_at([0, plan.age, math.inf]) == pytest.approx(
        [math.inf, rates.min(), rates[-1]], 1e-4
    )
    assert plan.by_cause().sum().tolist() == pytest.approx([1, plan.cost_rate])


def test_the_best_age_can_be_a_threshold():
    plan = cr.replacement_age(cr.ThresholdWeibull(scale=50, shape=0.5, threshold=100), 1, 10)
    assert (plan.age, plan.cost_rate) == pytest.approx((100, 0.01), rel=1e-9)


@pytest.mark.parametrize(
    ("model", "cost", "rate"),
    [
        (cr.Exponential(rate=0.01), 5, 0.05),
        (cr.Weibull(scale=1, shape=0.5), 50, 25),
        (WEAR, 1, 1 / WEAR.mean()),
        (WEAR, 0, 0),
        (cr.Lognormal(mu=0, sigma=1), 10, 10 / math.exp(0.5)),  # It has a valley, but not a deep enough one.
        (cr.LimitedPopulation(WEAR, fraction=0.5), 100, 0),
    ],
)
def test_the_age_is_infinite_when_replacing_never_pays(model, cost, rate):
    plan = cr.replacement_age(model, 1, cost)
    assert (plan.age, plan.saving) == (math.inf, 0)
    assert plan.cost_rate == pytest.approx(rate)
    assert "never pays" in repr(plan)


def test_a_fit_adds_limits_and_says_when_wear_out_is_not_shown():
    fit = cr.fit(BATHTUB.simulate(300, rng=1))
    plan = cr.replacement_age(fit, 1, {"seal": 3, "shaft": 20})
    table = plan.to_frame()
    assert plan.age == cr.replacement_age(fit.model, 1, plan.failure).age
    assert ((table["lower"] < table["estimate"]) & (table["estimate"] < table["upper"])).all()
    assert plan.saving_at(plan.age).iloc[0].tolist() == pytest.approx(plan.summary().loc["saving"].tolist())
    assert pickle.loads(pickle.dumps(plan)).to_frame().equals(table)
    vague = cr.replacement_age(cr.fit(cr.LifeData([10, 35, 50, 90, 170])), 1, 10)
    assert vague.to_frame().loc["age", "upper"] == math.inf
    assert "do not show that replacing pays" in vague.notes[0]


@pytest.mark.parametrize(
    ("planned", "failure", "message"),
    [
        (-1, 5, "planned must be at least 0, not -1"),
        (0, 5, "planned must be greater than 0"),
        (1, -5, "failure must be at least 0"),
        (1, math.inf, "one finite number"),
        (1, {"seal": 3, "shaft": -2}, r"failure\['shaft'\] must be at least 0"),
        (1, {"seal": 3}, "no cost for 'shaft'"),
        (1, {"seal": 3, "shaft": 2, "belt": 1}, "unknown cause 'belt'"),
    ],
)
def test_bad_costs_are_refused(planned, failure, message):
    with pytest.raises(ValueError, match=message):
        cr.replacement_age(BATHTUB, planned, failure)


def test_profile_limits_of_a_saving_lose_the_cut():
    life = 100 * np.random.default_rng(1).weibull(2.5, 8)
    fit, ages = cr.fit(cr.LifeData(life)), np.geomspace(1e-3, 60, 3000)
    limits = cr.replacement_age(fit, 1, 10).saving_at(60, "profile").loc[60, ["lower", "upper"]]

    def model(logs):
        return cr.Weibull(scale=np.exp(logs[0]), shape=np.exp(logs[1]))

    def saving(logs):
        return 1 - brute_rates(model(logs), 1, {"failure": 10}, ages)[-1] * model(logs).mean() / 10

    def spare(logs):
        return cr.loglik(model(logs), fit.data) - fit.loglik + special.chdtri(1, 0.05) / 2

    start = np.log(list(fit.model.parameters.values()))
    for sign, limit in zip((1, -1), limits, strict=True):
        found = optimize.minimize(
            lambda logs, sign=sign: sign * saving(logs), start, constraints={"type": "ineq", "fun": spare}
        )
        assert limit == pytest.approx(sign * found.fun, abs=1e-3)


@pytest.mark.parametrize("family", [cr.Weibull, cr.Lognormal, cr.Loglogistic, cr.Gamma])
def test_the_limits_are_calibrated_or_else_said_to_be_narrow(family):
    plan = cr.replacement_age(cr.fit(WEAR.simulate(8, rng=2), family), 1, 10)
    is_wald = family is cr.Gamma
    assert set(plan.to_frame().method[1:]) == {"wald" if is_wald else "calibrated"}
    assert any("as few as 8 failures, so they are too narrow" in note for note in plan.notes) == is_wald
