"""Hard likelihoods. The expected numbers were computed with mpmath."""

import numpy as np
import pytest
from scipy import stats

import crwidgets as cr

FAMILIES = [cr.Weibull, cr.Lognormal, cr.Loglogistic, cr.ModifiedWeibull, cr.Gamma]
TWO = {"a": cr.Weibull, "b": cr.Weibull}
PAIR = cr.CompetingRisks({"a": cr.Weibull(scale=150, shape=0.8), "b": cr.Weibull(scale=150, shape=3)})
GUMBEL = cr.CompetingRisks(PAIR.risks, copula=cr.GumbelCopula(theta=2))
FIVE = [5200, 6900, 8400, 9100, 11800]
TINY = [0.0212, 0.0219, 0.0231, 0.0238, 0.0244, 0.0251, 0.0257, 0.0263, 0.0274, 0.0286]
TIED = cr.LifeData([3, 12, 13, 30, 30], [1, 1, 1, 1, 0], [1, 8, 6, 9, 60]).masked()
DECADES = cr.LifeData([30, 500, 8000, 150000], count=[3, 5, 4, 2], lower=[2, 30, 500, 8000])
HARD = {
    "zero": (
        cr.LifeData([0, 14, 27, 41, 58, 73, 90], [0, 1, 1, 1, 0, 1, 1]),
        61.9151934124,
        1.8810822477,
        -24.399243364,
    ),
    "one": (cr.LifeData(FIVE, [0, 0, 1, 0, 0]), 13025.5579794, 4.72142524392, -10.5550792191),
    "ties": (TIED, 56.3197005772, 1.74490535498, -129.557652554),
    "tiny": (cr.LifeData(TINY), 0.0257770083659, 12.1861883534, 46.5814708394),
    "interval": (DECADES, 1204.36926469, 0.416450618763, -20.3055048022),
}


@pytest.mark.parametrize("model", [cr.Weibull, cr.Weibull(scale=1e-3, shape=20)], ids=["family", "bad start"])
@pytest.mark.parametrize("case", HARD)
def test_hard_weibull_cases(case, model):
    data, *expected = HARD[case]
    fit = cr.fit(data, model)
    assert [*fit.model.parameters.values(), fit.loglik] == pytest.approx(expected, rel=1e-7)


def test_a_failure_at_zero_is_refused_with_its_row():
    with pytest.raises(ValueError, match=r"row 2 .*time 0"):
        cr.fit(cr.LifeData([4, 0, 9]), cr.Weibull)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_cause_seen_only_last_has_no_maximum(family):
    with pytest.raises(cr.NoMaximumError, match="'seal' fails only at the largest time"):
        cr.fit(cr.LifeData(FIVE, ["wear", 0, "wear", 0, "seal"]), family)


def test_a_last_failure_is_enough_when_the_shape_is_known():
    fit = cr.fit(cr.LifeData(FIVE, [0, 0, 0, 0, 1]), cr.Weibull, fixed={"shape": 2})
    assert fit.model.parameters["1.scale"] == pytest.approx(np.linalg.norm(FIVE))


@pytest.mark.parametrize("family", [cr.Weibull, cr.Exponential])
def test_a_cause_with_no_failure_is_named(family):
    with pytest.raises(cr.NoMaximumError, match="cause '2' has no failure"):
        cr.fit(cr.LifeData([3, 5, 8, 12, 15, 20], [1, 0, 3, 1, 0, 3], causes=[1, 2, 3]), family)
    for time in ([3, 5], [0, 0]):
        with pytest.raises(cr.NoMaximumError, match="no failure"):
            cr.fit(cr.LifeData(time, [0, 0]), family)


def test_nearly_everything_censored():
    # With so many survivors the shape is 2 / Σ ln(10/t) to seven digits.
    data = cr.LifeData([3, 7, 10], [1, 1, 0], count=[1, 1, 10**9])
    for model in (cr.Weibull, cr.Weibull(scale=1, shape=1)):
        shape = cr.fit(data, model).intervals().estimate.iloc[1]
        assert shape == pytest.approx(2 / np.log(100 / 21), rel=1e-6)


def test_the_spike_is_reported_and_the_single_distribution_offered():
    with pytest.raises(cr.NoMaximumError, match=r"spike.*single distribution"):
        cr.fit(TIED, TWO)


def test_an_interior_maximum_wins_over_the_spike():
    data = PAIR.simulate(200, rng=3).masked()
    fit = cr.fit(data, TWO)
    single = cr.fit(data, cr.Weibull).model.risks["failure"]
    spike = cr.CompetingRisks({"a": single, "b": cr.Weibull(scale=data.time.max(), shape=1e14)})
    assert cr.loglik(spike, data) > fit.loglik > cr.loglik(PAIR, data)
    assert fit.model.parameters["a.shape"] < fit.model.parameters["b.shape"] < 10


def test_a_chance_cluster_is_noted():
    time = np.append(cr.Weibull(scale=100, shape=2).quantile((np.arange(40) + 0.5) / 41), [260, 262, 264])
    assert any(
        "'b' accounts for only about 2" in note or "about 3" in note
        for note in cr.fit(cr.LifeData(time), TWO).notes
    )


@pytest.mark.parametrize("family", FAMILIES[:2])
def test_late_entry_with_a_fast_falling_hazard(family):
    time = 10 * np.exp(np.random.default_rng(1).weibull(0.6, 100))
    with pytest.raises(cr.NoMaximumError, match=r"'failure'.*late entry"):
        cr.fit(cr.LifeData(time, entry=np.full(100, 10.0)), family)


@pytest.mark.parametrize(
    "data",
    [
        cr.LifeData([30, 50], lower=[0, 0], count=[3, 5]),
        cr.LifeData([30], lower=[10], count=[8]),
        cr.LifeData([10, 30], [0, 1], lower=[10, 0], count=[8, 12]),
    ],
    ids=["all before", "one interval", "separated"],
)
def test_inspections_that_any_step_explains(data):
    with pytest.raises(cr.NoMaximumError):
        cr.fit(data, cr.Weibull)


def test_one_inspection_identifies_only_the_cdf_there():
    fit = cr.fit(cr.LifeData([30, 30], [1, 0], lower=[0, 30], count=[8, 12]), cr.Weibull)
    assert "not identifiable" in fit.notes[0]
    assert fit.model.cdf(30) == pytest.approx(0.4)
    low, high = fit.interval("cdf", [30, 60])
    assert 0.2 < low[0] < 0.4 < high[0] < 0.7
    assert (low[1], high[1]) == (0, 1)


def test_dependence_is_flat_for_a_common_shape_and_peaks_otherwise():
    data = GUMBEL.simulate(600, rng=1)
    flat = cr.fit(data, GUMBEL, tied=["shape"])
    assert "not identifiable" in flat.notes[0]
    assert flat.loglik == pytest.approx(cr.fit(data, cr.Weibull, tied=["shape"]).loglik, abs=1e-6)
    table = flat.intervals()
    assert list(table.loc["copula.theta"])[1:] == [np.inf, 1, np.inf]
    assert table.standard_error["a.shape"] < 0.1
    peaked = cr.fit(data, GUMBEL)
    row = peaked.intervals().loc["copula.theta"]
    assert peaked.notes == ()
    assert 1 <= row.lower < 2 < row.upper < 6


def test_nearly_equal_shapes_leave_the_dependence_vague():
    model = GUMBEL.replace({"a.shape": 3, "a.scale": 120})
    assert any(
        "practically not identifiable" in note for note in cr.fit(model.simulate(500, rng=0), model).notes
    )


def test_hidden_exponential_risks_identify_only_their_sum():
    data = PAIR.simulate(50, rng=1).masked()
    fit = cr.fit(data, {"a": cr.Exponential, "b": cr.Exponential})
    assert sum(fit.model.parameters.values()) == pytest.approx(1 / data.time.mean())
    assert "not identifiable" in fit.notes[0]
    assert "single distribution" in fit.notes[1]


def test_an_estimate_on_a_joint_limit():
    data = cr.CompetingRisks(dict.fromkeys("12", cr.Weibull(scale=9, shape=2))).simulate(80, rng=1)
    fit = cr.fit(data, cr.GumbelExponential(rate1=1, rate2=1, nu=0.5))
    assert fit.model.nu == pytest.approx(fit.model.rate1 * fit.model.rate2)
    assert "boundary" in fit.notes[0]
    for a, b in ((1.001, 1), (0.999, 1), (1, 1.001), (1, 0.999)):
        moved = fit.model.replace(
            rate1=a * fit.model.rate1, rate2=b * fit.model.rate2, nu=a * b * fit.model.nu
        )
        assert cr.loglik(moved, data) < fit.loglik


def test_a_maximum_outside_the_model_is_explained():
    late, early = cr.Weibull(scale=150, shape=2), cr.Weibull(scale=90, shape=2)
    data = cr.Mixture({"failure": early, "maintenance": late}).simulate(60, rng=1)
    with pytest.raises(cr.NoMaximumError, match="stochastically shorter"):
        cr.fit(data, cr.RandomSigns(late, early, probability=0.4))


@pytest.mark.parametrize("unit", [1e-6, 1e12])
@pytest.mark.parametrize(
    ("model", "mask"),
    [(cr.Weibull, 0), (cr.ModifiedWeibull, 0.3), (cr.Lognormal, 0.3), (TWO, 1), (GUMBEL, 0)],
    ids=["weibull", "modified", "lognormal", "hidden", "gumbel"],
)
def test_the_unit_of_time_changes_nothing(model, mask, unit):
    data = GUMBEL.simulate(250, censor=200, mask=mask, rng=4)
    plain, scaled = cr.fit(data, model), cr.fit(cr.LifeData(data.time * unit, data.cause), model)
    assert scaled.loglik + data.failed.sum() * np.log(unit) == pytest.approx(plain.loglik, abs=1e-6)
    assert scaled.interval("cdf", 80 * unit, "b") == pytest.approx(plain.interval("cdf", 80, "b"), rel=1e-3)
    assert scaled.notes == plain.notes


def test_narrow_data_are_not_taken_for_a_spike():
    data = PAIR.simulate(300, censor=200, rng=2).masked()
    narrow = cr.fit(cr.LifeData(data.time**0.002, data.cause), TWO).model.parameters
    assert narrow["b.shape"] * 0.002 == pytest.approx(cr.fit(data, TWO).model.parameters["b.shape"], rel=1e-5)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize(
    ("name", "true", "start", "loc"),
    [("invweibull", 0.5, 2, 0), ("fisk", 0.5, 5, 0), ("lognorm", 1, 1, 0), ("gamma", 3, 2, 0.1)],
)
def test_a_scipy_distribution_is_fitted_in_any_unit_from_a_narrow_start(name, true, start, loc, unit):
    family = getattr(stats, name)
    time = family(true, loc).rvs(300, random_state=1)
    shape, _, scale = family.fit(time, true, floc=loc)
    fit = cr.fit(cr.LifeData(time * unit), cr.from_scipy(family(start, loc * unit)))
    assert list(fit.model.parameters.values()) == pytest.approx([shape, scale * unit], rel=1e-3)
