"""Fits against R's survreg, mpmath and the published results."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import crwidgets as cr

FILES = [
    "class_h_insulation",
    "device_g",
    "hoel_mice",
    "melanoma",
    "mgus2",
    "prostate_masked",
    "shock_absorber",
    "transmitters",
    "wire_connections",
]
HIDDEN = [49, 381, 1062, 1925, 2327, 2471, 2694, 2831, 3112, 3504, 7846]


def load(shared, name):
    return pd.read_csv(shared / "data" / f"{name}.csv"), json.loads(
        (shared / "reference" / f"{name}.json").read_text()
    )


def life_data(frame):
    return cr.LifeData(frame["time"], frame["cause"], frame.get("count"))


def check(fit, prefix, expected, rel=1e-6):
    """Compare one risk with R's estimates, errors and covariance, which are on its own scales."""
    if "eta" in expected:
        names, keys, errors = ("scale", "shape"), ("eta", "beta"), ("log_eta", "log_beta")
    else:
        names, keys, errors = ("mu", "sigma"), ("mu", "sigma"), ("mu", "log_sigma")
    names = [prefix + name for name in names]
    table = fit.intervals().loc[names]
    np.testing.assert_allclose(table.estimate, [expected[key] for key in keys], rtol=rel)
    slopes = np.where([error.startswith("log") for error in errors], table.estimate, 1)
    np.testing.assert_allclose(
        table.standard_error / slopes, [expected[f"se_{e}"] for e in errors], rtol=10 * rel
    )
    if (key := "cov_" + "_".join(errors)) in expected:
        assert fit.covariance.loc[*names] / slopes.prod() == pytest.approx(expected[key], rel=1e-5)


def check_all(data, reference):
    # R's fits by cause treat an unknown cause as censoring.
    known = cr.LifeData(data.time, np.where(data.cause == "unknown", "censored", data.cause), data.count)
    for key, family in (("weibull", cr.Weibull), ("lognormal", cr.Lognormal)):
        fit = cr.fit(known, family)
        assert fit.loglik == pytest.approx(reference[key]["loglik_total"], rel=1e-10)
        for cause, expected in reference[key]["causes"].items():
            check(fit, f"{cause}.", expected)
    pooled = reference["pooled_weibull"]
    for fit, prefix in (
        (cr.fit(data.pooled(), cr.Weibull), "failure."),
        (cr.fit(data.masked(), cr.Weibull(scale=1, shape=1)), ""),
    ):
        assert fit.loglik == pytest.approx(pooled["loglik"], rel=1e-10)
        check(fit, prefix, pooled)


@pytest.mark.parametrize("name", FILES)
def test_known_causes_agree_with_survreg(shared, name):
    frame, reference = load(shared, name)
    check_all(life_data(frame), reference)


@pytest.mark.parametrize("name", ["class_h_insulation", "prostate_masked"])
def test_masked_causes_agree_with_direct_maximisation(shared, name):
    frame, reference = load(shared, name)
    fit = cr.fit(life_data(frame), cr.Weibull)
    assert fit.loglik == pytest.approx(reference["masked_weibull"]["loglik"], abs=1e-7)
    for cause, expected in reference["masked_weibull"]["causes"].items():
        check(fit, f"{cause}.", expected, rel=1e-5)


def test_engine_histories(shared):
    frame, reference = load(shared, "off_road_engines")
    history = cr.EventHistory(frame["system"], frame["time"], frame["cause"])
    check_all(history.first_events(), reference["first_event"])
    start, fits = cr.Weibull(scale=1, shape=1), []
    for key, maintenance in (("preventive_has_no_effect", "minimal"), ("preventive_renews", "perfect")):
        fits.append(cr.fit(history, cr.Repairable(start, "minimal", maintenance=maintenance)))
        assert fits[-1].loglik == pytest.approx(reference["power_law"][key]["loglik"], abs=1e-6)
        check(fits[-1], "", reference["power_law"][key], rel=1e-5)
    between = cr.fit(history, cr.Repairable(start, "minimal", maintenance="virtual age"))
    assert between.loglik > fits[1].loglik
    assert cr.likelihood_ratio(fits[1], between).null_law == "1/2 χ²(0) + 1/2 χ²(1)"


def test_a_mixture_of_subdistributions_agrees_with_direct_maximisation(shared):
    data = life_data(load(shared, "transmitters")[0])

    def minus_loglik(p):
        parts = [stats.weibull_min(p[1], scale=100 * p[0]), stats.weibull_min(p[3], scale=100 * p[2])]
        pairs = list(zip((p[4], 1 - p[4]), parts, strict=True))
        chances = [w * part.pdf(data.time) for w, part in pairs]
        alive = sum(w * part.sf(data.time) for w, part in pairs)
        return -data.count @ np.log(np.select([data.cause == name for name in data.causes], chances, alive))

    bounds = [(1, 9), (0.5, 3)] * 2 + [(0.1, 0.9)]
    direct = optimize.minimize(minus_loglik, [3, 1, 3, 1, 0.6], bounds=bounds, tol=1e-14)
    fit = cr.fit(data, cr.SubdistributionMixture(dict.fromkeys(data.causes, cr.Weibull(scale=1, shape=1))))
    assert fit.loglik == pytest.approx(-direct.fun, abs=1e-6)
    np.testing.assert_allclose(
        list(fit.model.parameters.values())[:5], direct.x * [100, 1, 100, 1, 1], rtol=1e-4
    )
    assert fit.aic == pytest.approx(10 + 2 * direct.fun)


@pytest.fixture(scope="module")
def appliances():
    return cr.datasets.appliances()


def test_appliances_with_hidden_causes(appliances):
    cause = np.where(np.isin(appliances.time, HIDDEN), "unknown", appliances.cause)
    fit = cr.fit(cr.LifeData(appliances.time, cause), cr.Weibull)
    assert list(fit.model.parameters.values()) == pytest.approx(
        [5341.52, 1.54897, 8765.66, 0.618478], rel=4e-6
    )
    assert fit.loglik == pytest.approx(-308.146490, abs=1e-6)


def test_appliances_exponential(appliances):
    fit = cr.fit(appliances, cr.Exponential)
    assert list(fit.model.parameters.values()) == pytest.approx([17 / 99245, 16 / 99245], rel=1e-9)
    assert fit.loglik == pytest.approx(-320.150399, abs=1e-6)


def test_appliances_weibull(appliances):
    fit = cr.fit(appliances, cr.Weibull)
    table = fit.intervals(method="profile")
    assert list(table.estimate) == pytest.approx([5340.2266, 1.627650, 9111.6997, 0.596234], rel=1e-6)
    errors = [0.1490351, 0.1594581, 0.4838092, 0.2245692]
    assert list(table.standard_error / table.estimate) == pytest.approx(errors, rel=1e-6)
    limits = table.loc[["mode_9.shape", "other.shape"], ["lower", "upper"]]
    np.testing.assert_allclose(limits, [[1.147027, 2.162605], [0.367241, 0.891630]], atol=1e-6)
    assert fit.loglik == pytest.approx(-313.374007, abs=1e-6)
    assert fit.model.cause_probability("mode_9") == pytest.approx(0.540658, abs=1e-6)
    assert fit.notes == ()


def test_the_likelihood_splits_by_cause(appliances):
    alone = [
        cr.fit(cr.LifeData(appliances.time, (appliances.cause == c).astype(int))) for c in appliances.causes
    ]
    assert [fit.loglik for fit in alone] == pytest.approx([-161.001734, -152.372273], abs=1e-6)
    hazards = cr.CauseSpecificHazards(dict.fromkeys(appliances.causes, cr.Weibull(scale=1, shape=1)))
    assert cr.fit(appliances, hazards).loglik == pytest.approx(-313.374007, abs=1e-6)


def test_appliances_modified_weibull_is_the_weibull_fit(appliances):
    fit = cr.fit(appliances, cr.ModifiedWeibull)
    expected = [8.5672e-7, 1.627650, 0, 4.35666e-3, 0.596234, 0]
    assert list(fit.model.parameters.values()) == pytest.approx(expected, rel=1e-5, abs=0)
    assert fit.loglik == pytest.approx(-313.374007, abs=1e-6)
    assert sum("is on the boundary" in note for note in fit.notes) == 2
    row = fit.intervals().loc["other.lam"]
    held = cr.fit(appliances, cr.ModifiedWeibull, fixed={"other.lam": row.upper})
    assert row.lower == 0
    assert 2 * (fit.loglik - held.loglik) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-5)
