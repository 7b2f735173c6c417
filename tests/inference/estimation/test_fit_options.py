"""Thresholds, rank regression and weights."""

import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import crwidgets as cr


def shifted(shape, threshold, n=80, seed=1):
    return threshold + 50 * np.random.default_rng(seed).weibull(shape, n)


@pytest.mark.parametrize(("shape", "threshold", "unit"), [(2.5, 100, 1), (1.6, 30, 1e9), (3, 1e5, 1e-6)])
def test_a_threshold_weibull_reaches_the_interior_maximum(shape, threshold, unit):
    time = shifted(shape, threshold)
    k, start, scale = stats.weibull_min.fit(time - threshold, shape, loc=-1, scale=50)
    fit = cr.fit(cr.LifeData(time * unit), cr.ThresholdWeibull)
    expected = [scale * unit, k, (start + threshold) * unit]
    assert list(fit.model.parameters.values()) == pytest.approx(expected, rel=1e-3)
    assert "local maximum" in fit.notes[0]
    assert ("not to be trusted" in fit.notes[0]) == (k <= 2)
    assert fit.intervals().upper["failure.threshold"] < time.min() * unit


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("start", [cr.ThresholdWeibull, cr.ThresholdWeibull(scale=1, shape=2, threshold=500)])
def test_an_unbounded_likelihood_at_the_first_failure_is_named(start, seed):
    with pytest.raises(cr.NoMaximumError, match=r"unbounded as .*threshold nears the first failure"):
        cr.fit(cr.LifeData(shifted(0.7, 100, seed=seed)), start)


def test_a_threshold_of_zero_is_a_boundary():
    data = cr.LifeData(stats.gumbel_l.ppf((np.arange(60) + 0.5) / 60, 100, 15))
    fit = cr.fit(data, cr.ThresholdWeibull)
    assert fit.model.parameters["failure.threshold"] == 0
    assert "boundary" in fit.notes[0]
    assert fit.loglik == pytest.approx(cr.fit(data, cr.Weibull).loglik)


@pytest.mark.parametrize("mask", [0, 0.2])
def test_a_threshold_may_follow_failures_of_other_causes(mask):
    wear = cr.ThresholdWeibull(scale=50, shape=2.5, threshold=80)
    model = cr.CompetingRisks({"shock": cr.Exponential(rate=0.004), "wear": wear})
    data = model.simulate(400, censor=160, mask=mask, rng=1)
    fit = cr.fit(data, {"shock": cr.Exponential, "wear": cr.ThresholdWeibull})
    assert fit.model.parameters == pytest.approx(model.parameters, rel=0.2)
    assert fit.loglik > cr.loglik(model, data)


def test_rank_regression_on_johnsons_ranks_worked_by_hand():
    # Five units, of which the second and the fourth are suspended, have the ranks 1, 2.25 and 4.125.
    data = cr.LifeData([5100, 9500, 15000, 22000, 40000], [1, 0, 1, 0, 1])
    rank, x = np.array([1, 2.25, 4.125]), np.log([5100, 15000, 40000])
    for ranks, F in (("benard", (rank - 0.3) / 5.4), ("exact", stats.beta.median(rank, 6 - rank))):
        z = np.log(-np.log(1 - F))
        slope, intercept = np.polyfit(z, x, 1)
        fit = cr.fit(data, cr.Weibull, method="rank", ranks=ranks)
        assert list(fit.model.parameters.values()) == pytest.approx([np.exp(intercept), 1 / slope])
        other = cr.fit(data, cr.Weibull, method="rank on time", ranks=ranks)
        assert other.model.parameters["1.shape"] == pytest.approx(np.polyfit(x, z, 1)[0])
    assert "no maximum" in fit.notes[0]
    assert fit.loglik < cr.fit(data, cr.Weibull).loglik
    assert pickle.loads(pickle.dumps(fit)).notes == fit.notes


def test_rank_regression_counts_tied_units_one_by_one():
    time, cause, count = [3, 5, 5, 9, 12, 14], ["a", "b", 0, "a", "b", 0], [2, 3, 1, 1, 2, 4]
    grouped = cr.fit(cr.LifeData(time, cause, count), cr.Lognormal, method="rank")
    single = cr.LifeData(np.repeat(time, count), np.repeat(np.array(cause, object), count))
    assert grouped.model.parameters == pytest.approx(
        cr.fit(single, cr.Lognormal, method="rank").model.parameters
    )


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (cr.LifeData([3, 5, 9], lower=[1, 5, 9]), {"method": "rank"}, "exact times"),
        (cr.LifeData([3, 5, 9], [1, 0, 0]), {"method": "rank"}, "two or more"),
        (cr.LifeData([3, 5, 9]), {"method": "rank", "model": cr.Gamma}, "Weibull, Lognormal"),
        (cr.LifeData([3, 5, 9]), {"method": "ols"}, "method"),
        (cr.LifeData([3, 5, 9]), {"weights": [1, -1, 1]}, "weights"),
        (cr.LifeData([3, 5, 9]), {"weights": [1, 1]}, "weights"),
        (cr.LifeData([3, 5, 9]), {"weights": [0, 0, 0]}, "all 0"),
        (cr.LifeData([3, 5, 9]), {"weights": "w"}, "covariate"),
    ],
)
def test_bad_options_are_refused(data, options, message):
    with pytest.raises(ValueError, match=message):
        cr.fit(data, **options)


def test_weights_give_the_sandwich_of_an_exponential():
    rng = np.random.default_rng(1)
    time, failed, weights = rng.exponential(5, 60), rng.random(60) < 0.7, rng.uniform(0, 3, 60)
    weights[:3] = 0
    count = rng.integers(1, 4, 60)
    fit = cr.fit(
        cr.LifeData(time, failed.astype(int), count, covariates={"w": weights}), cr.Exponential, weights="w"
    )
    events = (count * weights) @ failed
    rate = events / ((count * weights) @ time)
    error = rate * np.sqrt(count @ (weights * (failed - rate * time)) ** 2) / events
    assert list(fit.intervals().iloc[0, :2]) == pytest.approx([rate, error], rel=1e-6)
    assert "sandwich" in fit.notes[0]
    assert pickle.loads(pickle.dumps(fit)).intervals().equals(fit.intervals())
    with pytest.raises(ValueError, match="weighted"):
        cr.likelihood_ratio(
            fit, cr.fit(cr.LifeData(time, failed.astype(int), count), cr.Weibull, weights=weights)
        )


@pytest.mark.parametrize("family", [cr.Weibull, cr.Gamma])
def test_the_size_of_the_weights_changes_nothing(family):
    rng = np.random.default_rng(2)
    time, weights = 10 * rng.weibull(2, 50), rng.uniform(0.2, 2, 50)
    lower = np.where(np.arange(50) % 2, time * 0.7, time)
    data = cr.LifeData(time, rng.integers(0, 3, 50), entry=time / 4, lower=lower)
    small, large = (cr.fit(data, family, weights=factor * weights) for factor in (0.01, 300))
    assert small.intervals().to_numpy() == pytest.approx(large.intervals().to_numpy(), rel=2e-3)


def test_weighted_estimates_maximise_the_weighted_likelihood():
    rng = np.random.default_rng(3)
    time, weights = 10 * rng.weibull(2, 40), rng.uniform(0.2, 2, 40)
    best = optimize.fmin(
        lambda p: -weights @ stats.weibull_min.logpdf(time, p[1], 0, p[0]), [10, 2], disp=False
    )
    fit = cr.fit(cr.LifeData(time), cr.Weibull, weights=weights)
    assert list(fit.model.parameters.values()) == pytest.approx(best, rel=1e-4)
