import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import crwidgets as cr
from crwidgets.inference.decisions.prediction import prediction_limits, simulated_counts

PAIR = cr.CompetingRisks({"seal": cr.Weibull(scale=300, shape=0.7), "wear": cr.Weibull(scale=100, shape=3)})


def held(model):
    """A fit that is exactly this model, with no error."""
    return cr.fit(model.simulate(60, censor=90, rng=1), model, fixed=list(model.parameters))


@pytest.fixture(scope="module")
def fit():
    return cr.fit(PAIR.simulate(100, censor=70, rng=1))


def test_the_warranty_example_gives_the_check_values():
    months = np.arange(1, 13)
    failed = [7, 5, 7, 10, 12, 4, 8, 6, 5, 5, 0, 0]
    working = [998, 999, 998, 999, 994, 994, 988, 989, 993, 979, 1000, 1000]
    time, lower = np.tile(months, 2), np.append(months - 1, months)
    fit = cr.fit(cr.LifeData(time, [1] * 12 + [0] * 12, failed + working, lower=lower))
    plain = fit.forecast(range(1, 6))
    expected = [plain.to_frame().loc[(month, "all"), "expected"] for month in range(1, 6)]
    assert expected == pytest.approx([12.5931, 25.7436, 39.3683, 53.4119, 67.8331], abs=1e-4)
    assert "extrapolates" in repr(plain)
    growing = fit.forecast(range(1, 6), shipments=dict.fromkeys(range(5), 1000)).summary()["expected"]
    assert growing.tolist() == pytest.approx([13.1073, 27.4930, 43.1798, 60.1892, 78.5416], abs=1e-4)


@pytest.mark.parametrize("copula", [None, cr.GumbelCopula(theta=2)])
def test_causes_warranty_shipments_and_costs_agree_with_quadrature(copula):
    model = cr.CompetingRisks(PAIR.risks, copula=copula)
    options = {"shipments": {10: 50, 45: 9}, "warranty": 80, "costs": {"seal": 2, "wear": 7}}
    frame = held(model).forecast(30, ages=[0, 20, 60, 85], counts=[5, 10, 20, 40], **options).to_frame()

    def expected(cause):
        def density(t):
            return model.cause_hazard(t, cause) * model.sf(t)

        spans = [(5, 0, 30), (10, 20, 50), (20, 60, 80), (50, 0, 20)]
        return sum(n * integrate.quad(density, a, b)[0] / model.sf(a) for n, a, b in spans)

    seal, wear = expected("seal"), expected("wear")
    assert frame["expected"].tolist() == pytest.approx([seal, wear, seal + wear], rel=1e-7)
    assert frame["cost"].tolist() == pytest.approx([2 * seal, 7 * wear, 2 * seal + 7 * wear], rel=1e-7)


def test_many_distinct_ages_lose_no_accuracy():
    ages = np.append(np.random.default_rng(1).gamma(1, 40, 50_000), 0)
    frame = held(PAIR).forecast([1, 25], ages=ages, warranty=90).to_frame()
    for horizon in (1, 25):
        ends = np.maximum(np.minimum(ages + horizon, 90), ages)
        chances = -np.expm1(PAIR.cumulative_hazard(ages) - PAIR.cumulative_hazard(ends))
        row, spread = frame.loc[(horizon, "all")], math.sqrt(chances @ (1 - chances))
        assert row["expected"] == pytest.approx(chances.sum(), rel=1e-7)
        assert row["upper"] - row["lower"] == pytest.approx(2 * 1.96 * spread, rel=0.04)


def test_the_far_tail_and_the_extreme_horizons():
    frame = held(PAIR).forecast([0, 0.1, math.inf], ages=2000, counts=10).summary()
    added = PAIR.cumulative_hazard(2000.1) - PAIR.cumulative_hazard(2000)
    assert frame.loc[(0.1, "all"), "expected"] == pytest.approx(-10 * math.expm1(-added))
    share = PAIR.cause_hazard(2000.05, "seal") / PAIR.hazard(2000.05)
    assert frame.loc[(0.1, "seal"), "expected"] == pytest.approx(-10 * math.expm1(-added) * share, rel=1e-4)
    assert frame.loc[(0, "all")].tolist() == [0, 0, 0]
    assert frame.loc[(math.inf, "all")].tolist() == pytest.approx([10, 10, 10])
    weak = held(cr.LimitedPopulation(cr.Weibull(scale=30, shape=2), fraction=0.3))
    assert weak.forecast(math.inf, ages=0, counts=100).summary()["expected"].item() == pytest.approx(30)


def test_with_no_error_in_the_fit_the_limits_are_binomial():
    model = cr.CompetingRisks({"a": cr.Exponential(rate=0.01), "b": cr.Exponential(rate=0.03)})
    frame = held(model).forecast(10, ages=5, counts=400, costs=3, level=0.9).to_frame()
    for cause, share in (("a", 0.25), ("all", 1)):
        row = frame.loc[(10, cause)]
        law = stats.binom(400, -share * math.expm1(-0.4))
        assert 0.895 < law.cdf(row["upper"]) - law.cdf(row["lower"] - 1) < 0.95
        assert (row["cost_lower"], row["cost_upper"]) == (3 * row["lower"], 3 * row["upper"])


def test_an_exponential_fit_gives_negative_binomial_limits():
    # Five failures make the rate gamma with shape 5, and a Poisson count with that rate is negative binomial.
    data = cr.LifeData([1, 1], ["a", 0], [5, 10**6])
    fit = cr.fit(data, cr.Exponential)
    limits = np.mean([fit.forecast(20, rng=seed).summary()[["lower", "upper"]] for seed in range(20)], axis=0)
    assert limits[0] == pytest.approx(stats.nbinom(5, 1 / 21).ppf([0.025, 0.975]), rel=0.04)


def test_unequal_chances_nearly_keep_their_exact_law():
    chances = np.append(np.full(100, 0.999), np.full(300, 0.01))
    sums = np.array([np.full(5000, (chances**power).sum()) for power in (1, 2, 3)])
    counts = simulated_counts(sums, 20, np.random.default_rng(1)).ravel()
    variance = chances @ (1 - chances)
    assert (counts.mean(), counts.var()) == pytest.approx((chances.sum(), variance), rel=0.1)
    exact = np.convolve(stats.binom(100, 0.999).pmf(range(101)), stats.binom(300, 0.01).pmf(range(301)))
    assert (np.bincount(counts, minlength=401) / len(counts)).cumsum() == pytest.approx(
        exact.cumsum(), abs=0.02
    )


def test_discrete_limits_drop_a_value_that_the_level_does_not_need():
    outcomes = np.repeat([0, 1, 2, 3], [10, 480, 480, 30])
    assert prediction_limits(outcomes, 0.95) == (1, 2)
    assert prediction_limits(outcomes, 0.97) == (1, 3)


def test_it_is_seeded_and_free_of_the_unit_and_of_other_horizons(fit):
    frame = fit.forecast([5, 20]).to_frame()
    assert ((frame["lower"] <= frame["expected"]) & (frame["expected"] <= frame["upper"])).all()
    assert pickle.loads(pickle.dumps(fit.forecast(20))).at([20, 5]).to_frame().equals(frame)
    scaled = cr.fit(cr.LifeData(fit.data.time * 1e9, fit.data.cause)).forecast(20e9).to_frame()
    assert scaled.to_numpy() == pytest.approx(frame.loc[20].to_numpy(), abs=1)


def test_only_a_forecast_beyond_the_data_says_that_it_extrapolates(fit):
    assert "extrapolates: 100%" in repr(fit.forecast(5))
    assert "extrapolates" not in repr(fit.forecast(5, ages=60))
    assert "extrapolates" not in repr(fit.forecast(500, ages=[10, 90], warranty=70))


def test_every_decision_warns_of_a_lack_of_fit():
    fit = cr.fit(PAIR.simulate(300, censor=110, rng=1), cr.Exponential)
    warning = fit.check().warnings[0]
    for result in (fit.forecast(5), fit.priorities(), cr.replacement_age(fit, 1, 5)):
        assert warning in result.notes


def test_a_rank_regression_says_that_its_limits_are_rough(fit):
    assert "limits are rough" in repr(cr.fit(fit.data, method="rank").forecast(5))
    assert "limits are rough" not in repr(fit.forecast(5))


def test_every_decision_repeats_the_warnings_of_the_fit():
    start = cr.CompetingRisks(
        {"seal": cr.ModifiedWeibull(alpha=0.02, beta=0.7, lam=0.001), "wear": PAIR.risks["wear"]}
    )
    fits = (cr.fit(PAIR.simulate(60, censor=90, rng=seed), start) for seed in range(20))
    fit = next(fit for fit in fits if fit.notes)
    for result in (fit.forecast(5), fit.priorities(), cr.replacement_age(fit, 1, 5)):
        assert set(fit.notes) <= set(result.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizons": [3, -1]}, "horizons must be at least 0, not -1"),
        ({"horizons": []}, "horizons must be a number or a list"),
        ({"ages": [-1]}, "ages must be at least 0"),
        ({"ages": [math.inf]}, "ages must be finite"),
        ({"ages": [1e200]}, "no unit can reach the age 1e"),
        ({"ages": [1, 2], "counts": [1]}, "lists of one length"),
        ({"ages": [1], "counts": [1.5]}, "whole number of units, not 1.5"),
        ({"counts": [1]}, "counts needs ages"),
        ({"ages": []}, "nothing to forecast"),
        ({"shipments": [100, 100]}, "shipments must be a dict"),
        ({"shipments": {-1: 5}}, "time of a shipment must be at least 0"),
        ({"warranty": -2}, "warranty must be at least 0"),
        ({"costs": {"seal": 1, "belt": 2}}, "unknown cause 'belt'"),
        ({"costs": -1}, "must be at least 0, not -1"),
        ({"level": 95}, "level must lie strictly between"),
    ],
)
def test_bad_arguments_are_refused(fit, options, message):
    with pytest.raises(ValueError, match=message):
        fit.forecast(**{"horizons": 5, **options})
