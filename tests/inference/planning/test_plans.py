"""Plans for a test, against the binomial law, large-sample theory and plain loops."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest
from scipy import stats

import crwidgets as cr

PAIR = cr.CompetingRisks({"shock": cr.Weibull(scale=400, shape=1), "wear": cr.Weibull(scale=150, shape=3)})


@pytest.mark.parametrize("failures", [0, 1, 7])
@pytest.mark.parametrize(("reliability", "lives"), [(0.9, 1), (0.9, 2), (0.999, 0.5), (0.5, 3)])
def test_the_fewest_units_and_the_shortest_test(reliability, lives, failures):
    plan = cr.demonstration(reliability, 0.9, shape=2, lives=lives, failures=failures)
    failing = stats.weibull_min(2, scale=(-math.log(reliability)) ** -0.5).cdf
    enough, too_few = stats.binom.cdf(failures, [plan.units, plan.units - 1], failing(lives))
    assert enough <= 0.1 < too_few
    assert plan.chance_of_passing(reliability) == pytest.approx(enough)
    shortest = cr.demonstration(reliability, 0.9, shape=2, units=plan.units, failures=failures)
    assert stats.binom.cdf(failures, plan.units, failing(shortest.lives)) == pytest.approx(0.1)


def test_what_a_demonstration_hides():
    plan = cr.demonstration(reliability=0.9, confidence=0.9, shape=2, lives=2)
    assert plan.chance_of_passing([0, 0.97, 1]) == pytest.approx([0, 0.97**24, 1])
    assert plan.reliability_to_pass(0.9) == pytest.approx(0.9 ** (1 / 24))
    assert plan.summary().loc[1.0].tolist() == pytest.approx([11, 1 - 0.9**12])
    assert "Test 6 units for 2 lives" in plan.conclusion
    assert cr.demonstration(0.5, 0.75).units == 2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cr.demonstration(90, 0.9), "reliability must be"),
        (lambda: cr.demonstration(0.9, 0.9, lives=2), "needs shape"),
        (lambda: cr.demonstration(0.9, 0.9, 2, lives=2, units=3), "not both"),
        (lambda: cr.demonstration(0.9, 0.9, 2, units=3, failures=3), "units must be .* at least 4"),
        (lambda: cr.demonstration(0.9, 0.9, 9, lives=1e-4), "no real test"),
        (lambda: cr.plan_study(PAIR, 10**6), "at most 100,000 units"),
        (lambda: cr.plan_study(PAIR, range(10, 300)), "at most 200 designs"),
        (lambda: cr.plan_study(PAIR, 2.5), "n must be a whole number"),
        (lambda: cr.plan_study(PAIR, 20, mask=50), "mask must be"),
        (lambda: cr.plan_study(PAIR, 20, censor=-1), "censor must be"),
        (lambda: cr.plan_study(PAIR, 20, life=10), "life must be"),
        (lambda: cr.plan_study(PAIR, 20, cause="rust"), "rust"),
        (lambda: cr.plan_study(cr.Weibull, 20), "parameters"),
        (lambda: cr.plan_study(PAIR, 20).cheapest(1.01, 1, 1), "no design here reaches"),
        (lambda: cr.plan_study(PAIR, 20).cheapest(2), "needs precision and unit_cost"),
    ],
)
def test_bad_plans(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_large_studies_agree_with_theory():
    """For complete Weibull data, n β² var(ln t_p) = 1 + 6 (w − 1 + γ)²/π², where w = ln(−ln(1 − p))."""
    row = cr.plan_study(cr.Weibull(scale=50, shape=2), 400, life=0.1).to_frame().iloc[0]
    variance = 1 + 6 * (math.log(-math.log(0.9)) - 1 + np.euler_gamma) ** 2 / math.pi**2
    assert math.log(row["precision"]) == pytest.approx(1.96 * math.sqrt(variance / 400) / 2, rel=0.05)
    assert (row["failures"], row["no_fit"]) == (pytest.approx(400), 0)


def test_masking_costs_what_theory_says():
    """Of r failures of two equal exponential risks, a share k has its cause: var(ln rate) = (1 + 1/k)/r."""
    twins = cr.CompetingRisks({"a": cr.Exponential(rate=1), "b": cr.Exponential(rate=1)})
    table = cr.plan_study(twins, 400, censor=0.5, mask=[0, 0.75], cause="a").to_frame()
    failures = 400 * -math.expm1(-1)
    assert table["failures of a"].tolist() == pytest.approx([failures / 2] * 2)
    assert np.log(table["precision"]).tolist() == pytest.approx(
        1.96 * np.sqrt(np.array([2, 5]) / failures), rel=0.06
    )


def test_small_studies_agree_with_a_plain_loop():
    lives = []
    for seed in range(800):
        with suppress(cr.NoMaximumError):
            fit = cr.fit(PAIR.simulate(10, censor=140, rng=seed), {"shock": cr.Weibull, "wear": cr.Weibull})
            lives.append(math.log(fit.model.quantile(0.5)))
    row = cr.plan_study(PAIR, 10, censor=140, life=0.5).to_frame().iloc[0]
    assert row["no_fit"] == pytest.approx(1 - len(lives) / 800, abs=0.03)
    assert math.log(row["precision"]) == pytest.approx(1.96 * np.std(lives), rel=0.15)


def test_a_model_that_is_no_line_and_random_censoring():
    plan = cr.plan_study(cr.Gamma(scale=1, shape=1), 60, cr.Exponential(rate=0.25), 0, 0.5, replicates=40)
    row = plan.to_frame().iloc[0]
    assert row["failures"] == pytest.approx(48, rel=1e-3)
    assert math.log(row["precision"]) == pytest.approx(1.96 / math.sqrt(48), rel=0.4)


def test_a_design_has_the_same_numbers_on_any_grid_and_executor():
    with ThreadPoolExecutor(2) as pool:
        grid = cr.plan_study(PAIR, [20, 40], 200, [0, 0.5], replicates=100, executor=pool).to_frame()
    alone = cr.plan_study(PAIR, 40, 200, 0.5, replicates=100).to_frame()
    assert grid.tail(1).equals(alone)


def test_dear_teardowns_favour_more_units():
    plan = cr.plan_study(PAIR, [40, 80], 200, [0, 0.5], cause="wear", replicates=200)
    wanted = 1.001 * plan.to_frame()["precision"][40, 0]
    failing = PAIR.cdf(200)
    assert plan.cheapest(wanted, 10, 1)[["n", "mask", "cost"]].tolist() == pytest.approx(
        [40, 0, 400 + 40 * failing]
    )
    assert plan.cheapest(wanted * 1.5, 1, 100)[["n", "mask"]].tolist() == [40, 0.5]
