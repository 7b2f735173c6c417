"""Fits with a prior, against quadrature and closed forms."""

import numpy as np
import pytest
from scipy import special, stats

import crwidgets as cr

DATA = cr.Weibull(scale=100, shape=3).simulate(15, censor=70, rng=3)
PAIR = cr.CompetingRisks({"a": cr.Weibull(scale=200, shape=1), "b": cr.Weibull(scale=100, shape=3)})
SURVIVORS = cr.LifeData([500], "censored", count=[10])
RANGE = stats.lognorm(np.log(2) / 2 / 1.959964, scale=8**0.5)


def limits(values, weights):
    order = np.argsort(values, axis=None)
    own = weights.ravel()[order]
    return np.interp([0.025, 0.975], (own.cumsum() - own / 2) / own.sum(), values.ravel()[order])


def on_a_grid(data, shape_prior, scale_prior=None):
    """The posterior of a Weibull on a fine grid in the logs of its parameters."""
    scale, shape = np.meshgrid(np.geomspace(20, 1e5, 1501), np.geomspace(0.2, 12, 900))
    t = data.time[data.failed]
    log_w = len(t) * np.log(shape / scale**shape) + (shape - 1) * np.log(t).sum()
    log_w -= sum(units * (time / scale) ** shape for time, units in zip(data.time, data.count, strict=True))
    for prior, values in ((shape_prior, shape), (scale_prior, scale)):
        log_w += prior.logpdf(values) + np.log(values) if prior else 0
    return scale, shape, np.exp(log_w - log_w.max())


@pytest.mark.parametrize(
    ("data", "prior", "laws"),
    [
        (DATA, {"shape": (2, 4)}, [RANGE]),
        (DATA, {"shape": stats.uniform(1, 4)}, [stats.uniform(1, 4)]),
        (DATA, {"scale": stats.gamma(9, scale=15)}, [None, stats.gamma(9, scale=15)]),
        (cr.LifeData([40, 70], [1, 0], count=[1, 30]), {"shape": (2, 4)}, [RANGE]),
        (
            SURVIVORS,
            {"shape": (2, 4), "scale": stats.lognorm(1, scale=900)},
            [RANGE, stats.lognorm(1, scale=900)],
        ),
    ],
)
def test_limits_agree_with_quadrature(data, prior, laws):
    fit, (scale, shape, weights) = cr.fit(data, prior=prior), on_a_grid(data, *laws)
    table = fit.to_frame()
    wanted = [limits(scale, weights), limits(shape, weights)]
    assert table[["lower", "upper"]].to_numpy() == pytest.approx(np.array(wanted), rel=0.01)
    b10 = scale * (-np.log(0.9)) ** (1 / shape)
    assert fit.interval("quantile", 0.1) == pytest.approx(limits(b10, weights), rel=0.01)
    assert fit.interval("mean") == pytest.approx(
        limits(scale * special.gamma(1 + 1 / shape), weights), rel=0.01
    )
    assert set(table["method"]) == {fit.interval("cdf", 50).method} == {"credible"}


def test_masked_exponential_risks_have_gamma_and_beta_posteriors():
    """With equal gamma scales, the total rate is gamma and the first cause's share is beta."""
    data = cr.LifeData([3, 5, 8, 10], ["a", "b", "unknown", 0], count=[2, 1, 4, 6])
    fit = cr.fit(data, cr.Exponential, prior={"rate": stats.gamma(2, scale=0.1)})
    total = stats.gamma(4 + 7, scale=1 / (10 + data.time @ data.count))
    assert fit.interval("hazard", 1) == pytest.approx(total.interval(0.95), rel=0.01)
    share = fit.interval("cause_probability", cause="a")
    assert share == pytest.approx(stats.beta(4, 3).interval(0.95), rel=0.01)


def test_a_model_that_is_no_line_and_its_forecast():
    """A gamma life of shape 1 is exponential. The failures to come are then nearly negative binomial."""
    data = cr.LifeData([4, 10], [1, 0], count=[3, 4000])
    fit = cr.fit(data, cr.Gamma, fixed={"shape": 1}, prior={"scale": stats.invgamma(2, scale=20_000)})
    assert fit.interval("mean", level=0.8) == pytest.approx(
        stats.invgamma(5, scale=60_012).interval(0.8), rel=0.02
    )
    row = fit.forecast(30).to_frame().iloc[-1]
    assert row[["lower", "upper"]].tolist() == pytest.approx(stats.nbinom(5, 1 / 3).interval(0.95), abs=1)


def test_many_causes_are_drawn_apart():
    data = cr.LifeData(np.arange(1, 25), list("abcdefgh") * 3)
    table = cr.fit(data, cr.Exponential, prior={"rate": stats.gamma(2, scale=0.01)}).to_frame()
    wanted = stats.gamma(5, scale=1 / 400).interval(0.95)
    assert table[["lower", "upper"]].to_numpy() == pytest.approx(np.tile(wanted, (8, 1)), rel=0.02)


def test_narrow_and_wide_priors_are_the_fixed_and_the_free_fit():
    for prior, fixed in (((1.9999, 2.0001), {"shape": 2}), ((1e-40, 1e40), None)):
        found = cr.fit(DATA, prior={"shape": prior}).model.parameters
        assert found == pytest.approx(cr.fit(DATA, fixed=fixed).model.parameters, rel=1e-3)


@pytest.mark.parametrize("data", [DATA, SURVIVORS])
def test_weibayes_is_a_known_shape_with_a_flat_prior_on_the_rate(data):
    fit = cr.fit(data, prior={"shape": (1.999, 2.001), "scale": stats.pareto(2)})
    lower, _ = fit.interval("quantile", 0.1, level=0.9, side="lower")
    assert lower == pytest.approx(cr.weibayes(data, 2, 0.9).quantile(0.1), rel=0.003)


def test_a_change_of_unit_changes_nothing():
    small, large = (
        cr.fit(cr.LifeData(DATA.time * k, DATA.cause), prior={"shape": (2, 4)}) for k in (1e-6, 1e12)
    )
    assert np.multiply(small.interval("quantile", 0.1), 1e18) == pytest.approx(
        large.interval("quantile", 0.1), 1e-3
    )


def test_notes_say_whose_answer_it_is():
    many = PAIR.simulate(300, rng=1)
    assert cr.fit(many, prior={"b.shape": (2, 4)}).notes == ()
    assert (
        "contradict the prior: it puts 'a.shape' between 2 and 4"
        in cr.fit(many, prior={"shape": (2, 4)}).notes[0]
    )
    assert "'failure.shape' is mostly the prior's" in cr.fit(DATA, prior={"shape": (2.5, 3.5)}).notes[0]
    masked = cr.examples()["Shock against wear"].simulate(200, mask=1, rng=2)
    hidden = cr.fit(masked, dict.fromkeys("ab", cr.Weibull), prior={"a.shape": (0.5, 1), "b.shape": (2, 4)})
    assert "cannot be trusted" in hidden.notes[0]


def test_every_answer_calls_its_limits_credible():
    fit = cr.fit(PAIR.simulate(30, censor=120, mask=0.3, rng=1), prior={"shape": (0.7, 4)})
    widget = cr.explore(fit)
    widget.wait()
    page = widget._page()
    widget.close()
    answers = [
        fit,
        fit.predict("mean"),
        cr.replacement_age(fit, 1, 9),
        fit.priorities(tau=[0, 0.5]),
        page.beside,
    ]
    for text in map(str, answers):
        assert "credible" in text
        assert not any(word in text for word in ("Wald", "wald", "calibrated", "confidence"))
    assert [plot.title for plot in page.plots[1:]] == ["Prior and posterior", "With and without the prior"]


def test_the_check_is_that_of_the_family():
    data = cr.datasets.appliances()
    assert cr.fit(data, prior={"shape": (0.5, 3)}).check().p_value == cr.fit(data).check().p_value < 0.05
    assert "too few" in cr.fit(SURVIVORS, prior={"shape": (2, 4), "scale": (300, 3000)}).check().conclusion


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prior": {"shape": (4, 2)}}, "reversed"),
        ({"prior": {"shape": (0, 2)}}, "positive ends"),
        ({"prior": {"shape": 2}}, "use fixed="),
        ({"prior": {"shape": stats.poisson(2)}}, "continuous"),
        ({"prior": {"shape": stats.gamma(-1)}}, "does not allow"),
        ({"prior": {"shape": stats.uniform(-3, 2)}}, "outside the values"),
        ({"prior": {"slope": (2, 4)}}, "unknown prior parameter 'slope'"),
        ({"prior": {}}, "must name a parameter"),
        ({"prior": {"shape": (2, 4)}, "fixed": {"shape": 2}}, "which is fixed"),
        ({"prior": {"shape": (2, 4)}, "method": "rank"}, "not rank regression"),
        ({"prior": {"shape": (2, 4)}, "weights": np.ones(15)}, "with weights"),
        ({"prior": {"shape": (2, 4)}, "data": SURVIVORS}, "cannot be normalised"),
        ({"prior": {"scale": (50, 200)}, "data": cr.LifeData([30, 90], [0, 1])}, "cannot be normalised"),
    ],
)
def test_bad_priors(options, message):
    with pytest.raises(ValueError, match=message):
        cr.fit(**({"data": DATA} | options))


def test_what_has_no_meaning_with_a_prior_is_refused():
    fit, plain = cr.fit(DATA, prior={"shape": (2, 4)}), cr.fit(DATA, cr.Exponential)
    for ask in (
        lambda: cr.likelihood_ratio(plain, fit),
        lambda: cr.compare(plain, fit),
        lambda: fit.aicc,
        fit.verdict,
        lambda: fit.intervals(method="calibrated"),
    ):
        with pytest.raises(ValueError, match="a fit with a prior is not at that maximum"):
            ask()
    with pytest.raises(ValueError, match="needs a prior"):
        plain.interval("mean", method="credible")


@pytest.mark.parametrize("last", [55, 77, 90, 131, 190])
def test_a_lone_last_failure_does_not_bound_the_shape(last):
    """Its density rises as the shape, in a range of scales that narrows as fast."""
    with pytest.raises(ValueError, match="cannot be normalised"):
        cr.fit(cr.LifeData([30, last], [0, 1]), prior={"scale": (50, 200)})
