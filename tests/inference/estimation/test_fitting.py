import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import crwidgets as cr
from crwidgets.inference.estimation.estimate import refit
from crwidgets.inference.estimation.maximum import maximum_of
from crwidgets.inference.uncertainty.intervals import log_H_band
from crwidgets.inference.uncertainty.wald import normal_of

PAIR = cr.CompetingRisks({"a": cr.Weibull(scale=150, shape=0.8), "b": cr.Weibull(scale=150, shape=3)})
DATA = PAIR.simulate(120, censor=200, rng=1)
EXAMPLES = cr.examples()


class Rayleigh(cr.Family):
    scale: float = cr.parameter("σ", time_power=1)

    def cumulative_hazard(self, t):
        return (t / self.scale) ** 2 / 2


def check_recovery(fit, truth):
    table = fit.intervals()
    assert fit.loglik == pytest.approx(cr.loglik(fit.model, fit.data), abs=1e-8)
    assert fit.loglik >= cr.loglik(truth, fit.data)
    assert np.isfinite(table.standard_error).all()
    assert (
        abs(table.estimate - [truth.parameters[name] for name in table.index]) < 4 * table.standard_error
    ).all()


@pytest.mark.parametrize(
    "title",
    [
        "Three risks make a bathtub",
        "Modified Weibull",
        "Clayton dependence",
        "Frank dependence",
        "Gumbel's exponential pair",
        "Gamma frailty",
        "A weak subpopulation",
        "Repair alert",
        "Gamma",
        "Inverse Gaussian",
        "A hazard of your own",
        "A scipy distribution",
        "Two strings share a part",
        "Markov degradation",
    ],
)
def test_a_model_is_recovered_from_its_own_data(title):
    truth = EXAMPLES[title]
    check_recovery(cr.fit(truth.simulate(300, censor=truth.quantile(0.9), mask=0.2, rng=1), truth), truth)


def test_virtual_age_is_recovered_from_histories():
    truth = cr.Repairable(cr.Weibull(scale=100, shape=3), "virtual age", repair_effect=0.4)
    start = truth.replace(scale=1, shape=1, repair_effect=1)
    check_recovery(cr.fit(truth.simulate_history(40, 400, rng=1), start), truth)


@pytest.mark.parametrize("n", [1000, 40_000])
def test_unknown_causes_are_recovered(n):
    check_recovery(cr.fit(PAIR.simulate(n, rng=1).masked(), dict.fromkeys("ab", cr.Weibull)), PAIR)


def test_a_mixture_is_recovered_from_pooled_times_and_a_poor_start():
    truth = EXAMPLES["A weak subpopulation"]
    start = cr.Mixture(dict.fromkeys(truth.causes, cr.Weibull(scale=1, shape=1)))
    data = truth.simulate(300, rng=1).pooled()
    assert cr.fit(data, start).loglik == pytest.approx(cr.fit(data, truth).loglik, abs=1e-6)


def test_everything_at_once_agrees_with_a_general_optimiser():
    three = cr.CompetingRisks({**PAIR.risks, "c": cr.Exponential(rate=0.004)})
    drawn, row = three.simulate(90, censor=160, mask=0.2, rng=5), np.arange(90)
    cause = np.where(np.isin(drawn.cause, ["a", "b"]) & (row % 4 == 0), "a|b", drawn.cause)
    time = np.where(row % 2, np.ceil(drawn.time / 40) * 40, drawn.time)
    lower = np.where(row % 2, time - 40, time)
    data = cr.LifeData(time, cause, row % 3 + 1, lower * (row % 5 == 0) / 2, lower)
    fit = cr.fit(data, {"a": cr.Weibull, "b": cr.Weibull, "c": cr.Exponential}, fixed={"a.shape": 0.8})
    free = [name for name in three.parameters if name != "a.shape"]
    direct = optimize.minimize(
        lambda u: -cr.loglik(three.replace(dict(zip(free, np.exp(u), strict=True))), data),
        np.log([three.parameters[name] for name in free]),
    )
    assert fit.loglik == pytest.approx(-direct.fun, abs=1e-6)
    assert [fit.model.parameters[name] for name in free] == pytest.approx(np.exp(direct.x), rel=1e-3)


def test_late_entry_has_the_closed_exponential_answer():
    fit = cr.fit(cr.LifeData([5, 9, 14, 20], [1, 1, 0, 1], entry=[0, 4, 6, 15]), cr.Exponential)
    assert list(fit.intervals().iloc[0])[:2] == pytest.approx([3 / 23, 3**0.5 / 23])


def test_counts_are_weights():
    count = np.arange(len(DATA)) % 3 + 1
    repeated = cr.LifeData(DATA.time.repeat(count), DATA.cause.repeat(count))
    for family in (cr.Weibull, cr.Lognormal):
        ours, theirs = cr.fit(cr.LifeData(DATA.time, DATA.cause, count), family), cr.fit(repeated, family)
        np.testing.assert_allclose(ours.intervals(), theirs.intervals(), rtol=1e-7)
        assert ours.bic == pytest.approx(theirs.bic)


def test_the_quick_weibull_path_agrees_with_the_general_one_on_many_rows():
    data = PAIR.simulate(70_000, censor=200, rng=1)
    quick, general = cr.fit(data, cr.Weibull), cr.fit(data, PAIR)
    assert quick.model.parameters == pytest.approx(general.model.parameters, rel=1e-8)
    assert quick.loglik == pytest.approx(general.loglik, rel=1e-12)


def test_a_family_of_the_users_own():
    time = np.array([3.0, 4, 8, 11, 12]) * 1e7
    row = cr.fit(cr.LifeData(time), Rayleigh).intervals().loc["failure.scale"]
    assert row.estimate == pytest.approx(np.sqrt((time**2).mean() / 2), rel=1e-7)
    assert row.standard_error == pytest.approx(row.estimate / 2 / np.sqrt(5), rel=1e-4)


def test_a_setting_of_a_family_keeps_its_default():
    class Power(cr.Family):
        scale: float = cr.parameter("η", time_power=1)
        power: float = cr.parameter("k", fitted=False, default=3.0)

        def cumulative_hazard(self, t):
            return (t / self.scale) ** self.power

    fit = cr.fit(cr.LifeData([1, 2, 3]), Power)
    assert list(fit.model.parameters.values()) == pytest.approx([12 ** (1 / 3), 3])


@pytest.mark.parametrize("tied", [["shape"], "shape", [("a.shape", "b.shape")]])
def test_a_common_shape_is_the_pooled_shape(tied):
    fit, pooled = cr.fit(DATA, cr.Weibull, tied=tied), cr.fit(DATA.pooled(), cr.Weibull)
    for name in ("a.shape", "b.shape"):
        for method in ("wald", "profile"):
            expected = pooled.intervals(method=method).loc["failure.shape"]
            np.testing.assert_allclose(fit.intervals(method=method).loc[name], expected, rtol=1e-6)
    assert fit.aic == pytest.approx(6 - 2 * fit.loglik)


def test_fixed_parameters_stay_and_are_not_counted():
    fit = cr.fit(DATA, PAIR, fixed=["b.shape"])
    assert fit.model.parameters["b.scale"] == pytest.approx(
        ((DATA.time**3).sum() / DATA.counts["b"]) ** (1 / 3)
    )
    assert list(fit.intervals().loc["b.shape"]) == [3, 0, 3, 3]
    assert fit.bic == pytest.approx(3 * np.log(120) - 2 * fit.loglik)
    assert fit.aicc == pytest.approx(6 - 2 * fit.loglik + 24 / 116)
    assert refit(maximum_of(fit), PAIR.replace({"b.shape": 2})).model.parameters["b.shape"] == 2
    nothing = cr.fit(DATA, PAIR, fixed=list(PAIR.parameters))
    assert (nothing.model, nothing.covariance.shape) == (PAIR, (0, 0))


def test_a_known_cause_mixture_has_binomial_weights():
    data = cr.Mixture(PAIR.risks, [0.3, 0.7]).simulate(80, rng=1)
    fit, k = cr.fit(data, cr.Mixture(PAIR.risks)), data.counts["a"]
    row = fit.intervals(method="profile").loc["a.weight"]
    assert [row.estimate, row.standard_error] == pytest.approx(
        [k / 80, np.sqrt(k * (80 - k) / 80**3)], rel=1e-6
    )
    drops = stats.binom.logpmf(k, 80, k / 80) - stats.binom.logpmf(k, 80, [row.lower, row.upper])
    assert drops == pytest.approx(stats.chi2.ppf(0.95, 1) / 2, rel=1e-5)


def test_intervals_of_quantities_have_their_exponential_forms():
    fit, total = cr.fit(DATA, cr.Exponential), DATA.time.sum()
    a, b = DATA.counts["a"], DATA.counts["b"]
    rate, z = (a + b) / total, stats.norm.ppf(0.95) * np.array([-1, 1])
    factors = np.exp(z / np.sqrt(a + b))
    assert fit.interval("mean", level=0.9) == pytest.approx(factors / rate)
    assert fit.interval("quantile", 0.5, level=0.9) == pytest.approx(factors * np.log(2) / rate)
    assert fit.interval("cdf", 50, level=0.9) == pytest.approx(-np.expm1(-50 * rate * factors))
    assert fit.interval("mean", cause="a", level=0.9) == pytest.approx(total / a * np.exp(z / np.sqrt(a)))
    assert np.ravel(log_H_band(maximum_of(fit), np.zeros(1), 0.9)) == pytest.approx(np.log(rate * factors))
    p, H = a / (a + b), np.log((a + b) / b)
    expected = -np.expm1(-H * np.exp(z * np.sqrt(p * (1 - p) / (a + b)) / (1 - p) / H))
    assert fit.interval("cause_probability", cause="a", level=0.9) == pytest.approx(expected)
    assert fit.interval("incidence", np.inf, "a", 0.9) == pytest.approx(expected)


def test_intervals_keep_their_shape_and_range():
    fit = cr.fit(DATA, cr.Weibull)
    low, high = fit.interval("cdf", [[0, 1e-9], [1e9, np.inf]])
    assert low.shape == (2, 2)
    assert (low[0, 0], high[0, 0], low[1, 1]) == (0, 0, 1)
    assert 0 < low[0, 1] < high[0, 1] < 1e-6
    assert fit.interval("quantile", 1) == (np.inf, np.inf)


def test_drawn_models_have_the_fitted_spread():
    fit = cr.fit(DATA, cr.Weibull)
    shapes = [
        model.parameters["b.shape"]
        for model in normal_of(maximum_of(fit)).draw(1000, np.random.default_rng(1))
    ]
    assert np.std(shapes) == pytest.approx(fit.intervals().standard_error["b.shape"], rel=0.1)


def test_a_fit_can_be_rebuilt_and_pickled():
    for fit in (cr.fit(DATA, cr.Weibull, tied="shape"), cr.fit(DATA, PAIR, fixed={"a.shape": 1})):
        table = fit.intervals(method="profile")
        assert eval(fit._code("cr."), {"cr": cr, "data": DATA}).loglik == pytest.approx(fit.loglik)
        assert pickle.loads(pickle.dumps(fit)).intervals(method="profile").equals(table)


def test_cause_names_stay_text():
    fit = cr.fit(cr.LifeData([1, 2, 4, 7], ["<b>x", "<b>x", 0, "<b>x"]), cr.ModifiedWeibull)
    assert "<b>x.beta" in fit.summary()
    assert "<b>x" not in fit._repr_html_() + fit.summary()._repr_html_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cr.fit([1, 2, 3], cr.Weibull), "data must be a LifeData"),
        (lambda: cr.fit(DATA, "weibull"), "model must be"),
        (lambda: cr.fit(DATA, cr.Mixture), "give the class its parameters"),
        (lambda: cr.fit(DATA, {}), "at least one risk"),
        (lambda: cr.fit(DATA, {"a": cr.Weibull}), "failures of 'b'"),
        (lambda: cr.fit(DATA, cr.Weibull(scale=1, shape=1)), r"data\.pooled"),
        (lambda: cr.fit(DATA, PAIR, fixed=["c.shape"]), "unknown fixed parameter 'c.shape'"),
        (lambda: cr.fit(DATA, cr.Weibull, fixed=["shape"]), "no value to keep"),
        (lambda: cr.fit(DATA, cr.Weibull, fixed={"shape": -1}), "greater than 0"),
        (lambda: cr.fit(DATA, PAIR, tied=["a.shape", "b.shape"]), "give a group"),
        (lambda: cr.fit(DATA, PAIR, tied=[("a.shape", "b.scale")]), "domains or units"),
        (lambda: cr.fit(DATA, PAIR, tied="shape", fixed="shape"), "different values"),
        (lambda: cr.fit(cr.EventHistory([1], [2]), cr.Weibull), "Repairable"),
        (lambda: cr.fit(DATA).intervals(level=95), "level"),
        (lambda: cr.fit(DATA).intervals(method="exact"), "unknown method"),
        (lambda: cr.fit(DATA).interval("cdf"), "needs argument at"),
        (lambda: cr.fit(DATA).interval("incidence", 1), "needs a cause"),
        (lambda: cr.fit(DATA).interval("quantile", 10), "between 0 and 1"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
