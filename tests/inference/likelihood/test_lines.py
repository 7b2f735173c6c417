"""The likelihood of lines against the general one, and its maximum against an independent optimiser."""

import numpy as np
import pytest
from scipy import optimize, stats

import crwidgets as cr
from crwidgets.inference.estimation.maximum import maximum_of
from crwidgets.inference.estimation.search import search
from crwidgets.inference.likelihood.blocks import Blocks
from crwidgets.inference.likelihood.problem import Problem
from crwidgets.inference.likelihood.samples import Samples

ONE = np.arange(1)


def random_model(rng, steepest=5):
    risks = {}
    for name in "abc"[: rng.integers(1, 4)]:
        mu, sigma = rng.normal(4.5, 0.4), 1 / np.exp(rng.uniform(np.log(0.5), np.log(steepest)))
        risks[name] = [
            cr.Weibull(scale=np.exp(mu), shape=1 / sigma),
            cr.Lognormal(mu=mu, sigma=sigma),
            cr.Loglogistic(mu=mu, sigma=sigma / 1.5),
            cr.Exponential(rate=np.exp(-mu)),
        ][rng.choice(4, p=[0.4, 0.3, 0.2, 0.1])]
    return cr.CompetingRisks(risks)


def random_data(model, n, rng):
    """Censoring, and at random: masking, candidate sets, inspections, late entry, counts and a unit."""
    masked = rng.choice([0, 0.25])
    drawn = model.simulate(n, censor=cr.Exponential(rate=0.004), mask=masked, rng=rng)
    cause = np.where(
        (drawn.cause == "a") & (rng.random(n) < masked) & ("b" in model.risks), "a|b", drawn.cause
    )
    step = rng.uniform(5, 60, n)
    found = drawn.failed & (rng.random(n) < rng.choice([0, 0.5, 1]))
    lower = np.where(found, np.floor(drawn.time / step) * step, drawn.time)
    time = np.where(found, lower + step, drawn.time)
    entry = lower * rng.random(n) * (rng.random(n) < rng.choice([0, 0.3]))
    count = rng.integers(1, rng.choice([2, 6]), n)
    return cr.LifeData(time, cause, count, entry if entry.any() else None, lower)


@pytest.mark.parametrize("seed", range(30))
def test_value_and_derivatives_agree_with_the_general_likelihood(seed):
    rng = np.random.default_rng(seed)
    model = random_model(rng, steepest=15)
    problem = Problem(random_data(model, 40, rng), model)
    theta = problem.form.theta_of(model)
    at = problem.likelihood().blocks(theta[None], ONE)
    assert at.loglik[0] == pytest.approx(cr.loglik(model, problem.data), abs=1e-6)
    steps = 1e-5 * np.eye(len(theta))
    up, down = (problem.likelihood().blocks(theta + side * steps, np.arange(len(theta))) for side in (1, -1))
    assert at.score[0] == pytest.approx((up.loglik - down.loglik) / 2e-5, rel=1e-4, abs=1e-3)
    assert at.information[0] == pytest.approx((down.score - up.score) / 2e-5, rel=1e-4, abs=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_fast_and_general_routes_agree_and_no_optimiser_beats_them(seed):
    rng = np.random.default_rng(100 + seed)
    model = random_model(rng)
    data = random_data(model, 150, rng)
    model = cr.CompetingRisks(
        {name: risk for name, risk in model.risks.items() if data.counts.get(name, 0) > 9}
    )
    data = data[np.isin(data.cause, [*model.causes, "unknown", "censored"])]
    fast = cr.fit(data, model)
    general = Problem(data, model)
    general.__dict__["form"] = None
    assert search(general, own=True).loglik == pytest.approx(fast.loglik, abs=1e-6)

    def minus_loglik(logs):
        return -cr.loglik(model.replace(dict(zip(model.parameters, np.exp(logs), strict=True))), data)

    start = np.log(list(fast.model.parameters.values())) + rng.normal(0, 0.05, len(model.parameters))
    best = optimize.minimize(minus_loglik, start, method="L-BFGS-B", bounds=np.add.outer(start, [-1, 1]))
    assert fast.loglik - 1e-2 < -best.fun < fast.loglik + 1e-6


def test_covariates_shift_each_line():
    rng = np.random.default_rng(1)
    model = cr.CompetingRisks({"a": cr.Weibull(scale=90, shape=2), "b": cr.Lognormal(mu=4.5, sigma=0.8)})
    data = cr.LifeData([30, 50, 70, 90, 60], ["a", "unknown", "b", 0, "unknown"], lower=[10, 50, 0, 90, 40])
    problem, load = Problem(data, model), rng.normal(size=5)
    lines = problem.form
    likelihood = Blocks(Samples.of(data, load[None]), problem.open, lines.papers, lines.origin)
    theta = np.column_stack([lines.theta_of(model).reshape(2, 2), [0.6, -0.5]]).reshape(1, -1)
    shifted = [model.replace({"a.scale": 90 * np.exp(-0.3 * w), "b.mu": 4.5 + 0.4 * w}) for w in load]
    expected = sum(cr.loglik(one, data[[row]]) for row, one in enumerate(shifted))
    assert likelihood(theta, ONE).loglik[0] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("seed", range(40))
def test_counts_that_mix_one_and_a_million_have_their_maximum(seed):
    rng = np.random.default_rng(seed)
    time = np.sort(rng.weibull(1.5, 8)) * 10.0 ** rng.integers(-3, 9)
    failed = np.append([True, True], rng.random(6) < 0.5)
    count = rng.choice([1, 1e6], 8)
    family = [cr.Weibull, cr.Lognormal, cr.Loglogistic, cr.Gamma][seed % 4]
    data = cr.LifeData(time, failed.astype(int), count)
    fit = cr.fit(data, family)
    for name, value in fit.model.parameters.items():
        for factor in (0.999, 1.001):
            assert cr.loglik(fit.model.replace({name: value * factor}), data) < fit.loglik


def test_the_information_of_a_complete_lognormal_sample():
    x = stats.norm.ppf((np.arange(50) + 0.5) / 50, 3, 0.01)
    errors = cr.fit(cr.LifeData(np.exp(x)), cr.Lognormal).intervals().standard_error
    assert list(errors) == pytest.approx([x.std() / 50**0.5, x.std() / 10], rel=1e-8)


@pytest.mark.parametrize("shape", [3, 2e3, 2e5])
def test_errors_stay_right_where_parameters_are_nearly_collinear(shape):
    from scipy.special import polygamma

    row = cr.fit(cr.LifeData(np.random.default_rng(4).gamma(shape, 1, 50)), cr.Gamma).intervals().iloc[1]
    expected = (50 * (polygamma(1, row.estimate) - 1 / row.estimate)) ** -0.5
    assert row.standard_error == pytest.approx(expected, rel=2e-3)


def test_what_is_fixed_or_tied_is_kept():
    model = cr.CompetingRisks({"a": cr.Weibull(scale=90, shape=2), "b": cr.Weibull(scale=120, shape=1)})
    data = model.simulate(80, censor=100, rng=1)
    for options in (
        {"fixed": ["a.scale"]},
        {"fixed": ["b.shape"]},
        {"tied": ["shape"], "fixed": ["b.scale"]},
    ):
        fit = cr.fit(data, model, **options)
        assert fit.model.parameters[options["fixed"][0]] == model.parameters[options["fixed"][0]]
        general = Problem(data, model, tuple(options["fixed"]), maximum_of(fit).problem.tied)
        general.__dict__["form"] = None
        assert fit.model.parameters == pytest.approx(search(general, own=True).model.parameters, rel=1e-5)


def test_a_crowd_at_one_time_gives_a_huge_gamma_shape():
    time, count = [0.266, 0.585, 0.663, 1.0], [1, 1, 1, 1e6]
    gap = np.log(np.average(time, weights=count)) - np.average(np.log(time), weights=count)
    shape = optimize.brentq(lambda k: 1 / (2 * k) + 1 / (12 * k**2) - gap, 1, 1e9)  # ln k − ψ(k) = gap
    fit = cr.fit(cr.LifeData(time, count=count), cr.Gamma)
    assert fit.model.parameters["failure.shape"] == pytest.approx(shape, rel=1e-5)
