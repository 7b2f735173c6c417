"""What a reader is shown is calibrated, or says that it is not."""

import numpy as np
import pytest

import crwidgets as cr
from crwidgets.inference.estimation.maximum import maximum_of
from crwidgets.inference.uncertainty.shown import shown_lives

TWO = cr.CompetingRisks({"a": cr.Weibull(scale=150, shape=0.8), "b": cr.Weibull(scale=150, shape=3)})
DATA = TWO.simulate(30, censor=220, rng=3)


def test_the_tables_are_calibrated_and_say_so():
    fit = cr.fit(DATA)
    assert "95% limits: calibrated profile likelihood" in fit.summary()
    assert f"{fit.intervals(method='calibrated').upper['b.shape']:.4g}" in fit.summary()
    table = shown_lives(maximum_of(fit), (0.01, 0.1))
    assert set(table.method) == {"calibrated"}
    for label, cause in (("a", "a"), ("b", "b"), ("all", None)):
        limits = fit.interval("quantile", 0.1, cause, 0.9, "lower", "calibrated")
        assert tuple(table.loc[(label, "B10"), ["lower", "upper"]]) == pytest.approx(limits)
    assert fit.notes == ()


def test_a_large_model_is_shown_with_wald_limits_and_says_so():
    many = cr.CompetingRisks({f"c{i}": cr.Gamma(scale=50, shape=2) for i in range(6)})
    fit = cr.fit(many.simulate(120, rng=1), cr.Gamma)
    assert f"{fit.intervals().upper['c0.shape']:.4g}" in fit.summary()
    assert "Wald, not calibrated" in fit.summary()
    assert "take longer" in fit.summary()


def test_a_rank_regression_is_not_offered_calibration():
    assert "calibrated limits" not in cr.fit(DATA, method="rank").summary()
    assert "Wald, not calibrated" in cr.fit(DATA, method="rank").summary()


def test_an_estimate_on_a_boundary_gets_the_profile_and_a_note():
    fit = cr.fit(cr.LifeData(np.exp(np.linspace(-1, 1, 12) ** 3 * 3)), cr.ModifiedWeibull)
    assert fit.model.parameters["failure.lam"] == 0
    limits = fit.interval("quantile", 0.5, method="calibrated")
    assert limits == fit.interval("quantile", 0.5, method="profile")
    assert limits.method == fit.predict("quantile", 0.5, method="calibrated").method.item() == "profile"
    assert "profile likelihood is used instead" in repr(limits)
    assert "for 'failure.lam', profile" in str(fit.intervals())
    assert any("boundary cannot be calibrated" in note for note in fit.notes)


def test_notes_on_hidden_and_on_thin_causes():
    hidden = cr.fit(TWO.simulate(100, mask=1, rng=2), {"a": cr.Weibull, "b": cr.Weibull})
    assert any("cannot be calibrated" in note for note in hidden.notes)
    thin = cr.LifeData([3, 7, 9, 12], ["seal", "seal", "seal", 0])
    assert any("fewer than 5 failures of 'seal'" in note for note in cr.fit(thin).notes)
    assert cr.fit(thin, fixed={"shape": 2}).notes == ()


def test_an_event_history_gets_the_profile_and_a_note():
    model = cr.Repairable(cr.Weibull(scale=10, shape=2))
    fit = cr.fit(model.simulate_history(4, 40, rng=1), model)
    assert fit.intervals(0.9, "calibrated", "lower").equals(fit.intervals(0.9, "profile", "lower"))
    assert any("not calibrated" in note for note in fit.notes)
