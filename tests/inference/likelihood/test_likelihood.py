import math

import mpmath
import numpy as np
import pytest

import crwidgets as cr
from crwidgets.inference.likelihood.general import GeneralLikelihood
from crwidgets.inference.likelihood.samples import Samples

RISKS = {
    "a": cr.Weibull(scale=150, shape=0.7),
    "b": cr.Weibull(scale=120, shape=3),
    "c": cr.Exponential(rate=0.002),
}
THREE = cr.CompetingRisks(RISKS)
HAZARDS = {
    "a": lambda t: 0.7 / 150 * (t / 150) ** -0.3,
    "b": lambda t: 3 / 120 * (t / 120) ** 2,
    "c": lambda t: 0.002,
}


def survival(t):
    return mpmath.exp(-((t / 150) ** 0.7) - (t / 120) ** 3 - 0.002 * t)


def density(t, cause):
    return sum(HAZARDS[name](t) for name in ("abc" if cause == "unknown" else cause.split("|"))) * survival(t)


def by_hand(time, cause, count, entry, lower):
    if cause == "censored":
        chance = survival(time)
    elif lower == time:
        chance = density(time, cause)
    else:
        # The substitution t = u⁵ removes the singularity at 0.
        ends = np.linspace(lower**0.2, time**0.2, 30)
        scale = survival(lower)
        chance = scale * mpmath.quad(lambda u: 5 * u**4 * density(u**5, cause) / scale, ends)
    return count * float(mpmath.log(chance / survival(entry)))


ROWS = [
    (40, "a", 2, 0, 40),
    (40, "a", 1, 10, 40),
    (90, "unknown", 1, 20, 90),
    (110, "a|b", 3, 0, 110),
    (130, "censored", 5, 30, 130),
    (0, "censored", 1, 0, 0),
    (25, "a", 1, 0, 0),
    (25, "b", 2, 0, 0),
    (100, "b|c", 4, 10, 50),
    (150, "unknown", 1, 0, 25),
    (700, "c", 1, 0, 650),
]


@pytest.mark.parametrize("rows", [ROWS, *([row] for row in ROWS)])
def test_every_kind_of_row_against_its_definition(rows):
    data = cr.LifeData(*map(list, zip(*rows, strict=True)))
    assert cr.loglik(THREE, data) == pytest.approx(sum(by_hand(*row) for row in rows), rel=1e-8)


def test_a_dependent_model_and_its_independent_proxy_have_one_likelihood():
    model = cr.CompetingRisks(RISKS, copula=cr.GumbelCopula(theta=2))
    data = model.simulate(50, censor=120, mask=0.3, rng=1)
    margins = {name: model.independent_proxy().marginal(name) for name in RISKS}
    assert cr.loglik(cr.CompetingRisks(margins), data) == pytest.approx(cr.loglik(model, data), rel=1e-8)


MIXED = {"a": cr.ModifiedWeibull(alpha=0.01, beta=0.8, lam=0.01), "b": cr.Lognormal(mu=4.5, sigma=0.5)}


@pytest.mark.parametrize(
    "model",
    [THREE, cr.CompetingRisks(MIXED), cr.Mixture(MIXED, [0.3, 0.7]), cr.Loglogistic(mu=4, sigma=0.5)],
    ids=["three", "families", "mixture", "one"],
)
def test_the_score_is_the_derivative_of_the_likelihood(model):
    drawn = model.simulate(60, censor=130, mask=0.4, rng=2)
    lower = np.where(drawn.cause == "unknown", np.floor(drawn.time / 40) * 40, np.nan)
    lower[::2] = np.nan
    entry = np.fmin(lower, drawn.time / 3) * (np.arange(60) % 3 == 0)
    data = cr.LifeData(drawn.time, drawn.cause, np.arange(60) % 4 + 1, entry, lower)
    likelihood = GeneralLikelihood(Samples.of(data))
    assert likelihood.has_score(model)
    value, score = likelihood.score(model)
    score = dict(zip(model.parameters, score, strict=True))
    assert value == pytest.approx(likelihood.value(model), rel=1e-12)
    for name, at in model.parameters.items():
        up, down = (model.replace({name: at * (1 + step)}) for step in (1e-6, -1e-6))
        expected = sum(score[key] * (up.parameters[key] - down.parameters[key]) for key in score)
        assert likelihood.value(up) - likelihood.value(down) == pytest.approx(expected, rel=1e-5)


def test_many_rows_add_up_across_blocks():
    time = np.random.default_rng(1).exponential(2, 40_000)
    failed = np.arange(len(time)) % 5 < 3
    expected = failed.sum() * math.log(0.5) - time.sum() / 2
    assert cr.loglik(cr.Exponential(rate=0.5), cr.LifeData(time, failed.astype(int))) == pytest.approx(
        expected
    )


def test_the_printed_modified_weibull_fit_is_far_from_the_maximum():
    printed = {
        "mode_9": cr.ModifiedWeibull(alpha=0.138, beta=0.004287, lam=2.74e-4),
        "other": cr.ModifiedWeibull(alpha=0.502, beta=0.045, lam=8.82e-5),
    }
    assert cr.loglik(cr.CompetingRisks(printed), cr.datasets.appliances()) == pytest.approx(
        -346.73, abs=0.005
    )


def test_impossible_data_give_minus_infinity():
    assert cr.loglik(cr.Weibull(scale=1, shape=50), cr.LifeData([1e30])) == -math.inf


def test_causes_must_match():
    data = cr.LifeData([1, 2, 3], ["a", "x", "unknown"])
    with pytest.raises(ValueError, match=r"data\.pooled\(\)"):
        cr.loglik(RISKS["a"], data)
    with pytest.raises(ValueError, match="failures of 'x'"):
        cr.loglik(THREE, data)
    assert cr.loglik(THREE, data.pooled()) == cr.loglik(THREE, data.masked())


def test_a_simulated_model_is_refused():
    model = cr.BrownianPassage({"a": 1, "b": 2, "c": 3}, correlation=0.5)
    with pytest.raises(ValueError, match="simulation"):
        cr.fit(cr.LifeData([1, 2]), cr.CompetingRisks({"damage": model}))
