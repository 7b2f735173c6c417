"""Every estimate and regression draws, shows itself and writes its own code."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import crwidgets as cr
from crwidgets.plots.catalog import controls_of, initial, offered, with_settings
from crwidgets.plots.plot import Curve, Points
from crwidgets.plots.scene import Dial
from crwidgets.plots.staging import stage

MELANOMA = cr.datasets.melanoma()
ODD = "<b>'a\"</b>"
SOME = ["sex", "age", "ulcer"]
SUBJECTS = {
    "kaplan_meier": lambda data: cr.kaplan_meier(data),
    "nelson_aalen": lambda data: cr.nelson_aalen(data, ODD),
    "aalen_johansen": cr.aalen_johansen,
    "survival by group": lambda data: cr.kaplan_meier(data, ODD, by="sex"),
    "hazard by labels": lambda data: cr.nelson_aalen(data, by=np.arange(len(data)) % 6),
    "incidence by group": lambda data: cr.aalen_johansen(data, by="ulcer"),
    "gray_test": lambda data: cr.gray_test(data, ODD, "sex", rho=1),
    "log_rank": lambda data: cr.log_rank(data, "sex", ODD, strata="ulcer"),
    "weighted groups": lambda data: cr.aalen_johansen(data, by="sex", weights=np.arange(len(data)) % 3),
    "gumbel": lambda data: cr.copula_graphic(data, ODD, cr.GumbelCopula(theta=float("inf"))),
    "frank": lambda data: cr.copula_graphic(data, ODD, cr.FrankCopula(theta=-2)),
    "cox": lambda data: cr.cox(data, ODD, SOME, ties="breslow"),
    "fine_gray": lambda data: cr.fine_gray(data, ODD),
    "life_regression": lambda data: cr.life_regression(
        data, {ODD: cr.Lognormal, "other": cr.Exponential}, SOME
    ),
    "turnbull": lambda data: cr.turnbull(data),
    "turnbull by group": lambda data: cr.turnbull(data, after=0, by=["sex", "ulcer"]),
    "strata": lambda data: cr.cox(data, ODD, ["age"], strata=["sex", "ulcer"]),
    "proportionality": lambda data: cr.cox(data, ODD, SOME).check(),
    "stresses": lambda data: cr.life_regression(data, covariates="sex", arrhenius="age", power="thickness"),
    "mean count": lambda data: cr.mean_cumulative_count(
        cr.EventHistory(np.arange(len(data)), data.time, data.cause), ODD
    ),
}


def awkward(unit=1.0):
    cause = np.where(MELANOMA.cause == "melanoma", ODD, MELANOMA.cause)
    cause[20] = "unknown"
    lower = MELANOMA.time * np.resize([1, 1, 0.7], 205)
    return cr.LifeData(MELANOMA.time * unit, cause, lower=lower * unit, covariates=MELANOMA.covariates)


def draw(subject, name, **controls):
    scene = with_settings(stage(subject), controls)
    return offered(scene)[name].draw(scene)


@pytest.mark.parametrize("unit", [1e-6, 1e12])
@pytest.mark.parametrize("name", SUBJECTS)
def test_every_view_draws_at_the_ends_of_every_control(name, unit):
    scene = stage(SUBJECTS[name](awkward(unit)))
    views = offered(scene)
    assert views
    for view in views.values():
        controls = controls_of([view], scene)
        start = {key: initial(control) for key, control in controls.items()}
        ends = [
            {k: end}
            for k, c in controls.items()
            for end in (c.declared.span if isinstance(c, Dial) else c.options)
        ]
        for change in [{}, *ends]:
            plot = view.draw(replace(scene, controls=start | change))
            assert np.isfinite([plot.x.limits, plot.y.limits]).all()
            assert any(
                np.isfinite(layer.y).all() for layer in plot.layers if isinstance(layer, Curve | Points)
            )


@pytest.mark.parametrize("name", SUBJECTS)
def test_code_rebuilds_the_result_and_names_stay_text(name):
    subject = SUBJECTS[name](awkward())
    assert repr(eval(subject._code("cr."), {"cr": cr, "data": subject.data})) == repr(subject)
    assert "<b>'a" not in subject._repr_html_()


def test_the_dials_drive_the_prediction():
    fit = cr.cox(MELANOMA, "melanoma", SOME)
    chosen = {"covariate.sex": "male", "covariate.age": 80.0, "covariate.ulcer": "1"}
    curve = draw(fit, "predicted", **chosen).layers[0]
    assert curve.y[-1] == pytest.approx(fit.incidence(curve.x[-1], sex="male", age=80, ulcer=1))


def test_the_forest_shows_ratios_for_a_stated_change():
    fit = cr.fine_gray(MELANOMA, "melanoma", SOME)
    plot = draw(fit, "effects")
    layers = plot.layers
    assert_allclose([p.x[0] for p in layers if isinstance(p, Points)], np.exp(fit.coefficients * [1, 20, 1]))
    assert dict(plot.y.ticks)[-1] == "age +20"


def test_groups_quote_grays_test_where_there_is_one():
    assert "χ² = 26.12" in draw(cr.aalen_johansen(MELANOMA, by="ulcer"), "groups").caption
    assert "Gray" not in draw(cr.aalen_johansen(MELANOMA, by=[0] * 205), "groups").caption


@pytest.mark.parametrize(("cause", "estimator"), [(None, cr.kaplan_meier), ("melanoma", cr.nelson_aalen)])
def test_the_log_rank_test_shows_the_curves_that_it_compares(cause, estimator):
    test = cr.log_rank(MELANOMA, "sex", cause)
    plot = draw(test, "groups")
    assert test.heading in plot.caption
    assert plot.layers[-1].y[-1] == estimator(MELANOMA, cause, by="sex")["male"].value(np.inf)


def test_weighted_estimates_show_weighted_curves_and_no_unweighted_test():
    weights = np.arange(205) % 3
    repeated = MELANOMA[np.repeat(np.arange(205), weights)]
    for view, by in (("bounds", None), ("incidence", None), ("groups", "sex")):
        plot = draw(cr.aalen_johansen(MELANOMA, by=by, weights=weights), view)
        expected = draw(cr.aalen_johansen(repeated, by=by), view).layers[-1]
        assert_allclose([plot.layers[-1].x, plot.layers[-1].y], [expected.x, expected.y])
        assert "Gray" not in plot.caption
    at_risk = draw(cr.kaplan_meier(MELANOMA, by=[0] * 205, weights=weights), "at_risk")
    assert at_risk.layers[0].y[0] == (weights[MELANOMA.time >= at_risk.layers[0].x[0]] > 0).sum()


def test_the_life_plot_quotes_the_limits_at_the_dial():
    fit = cr.life_regression(cr.datasets.imotor(), cr.Lognormal, arrhenius="temp")
    low, high = fit.interval("quantile", 0.1, temp=130)
    assert f"({low:,.0f} to {high:,.0f})" in draw(fit, "life", life="B10", **{"covariate.temp": 130}).caption


def test_the_tau_dial_at_zero_gives_kaplan_meier():
    curve = draw(cr.copula_graphic(MELANOMA, "other", cr.ClaytonCopula(theta=3)), "margin", tau=0.0).layers[
        -1
    ]
    assert curve.y[-1] == pytest.approx(cr.kaplan_meier(MELANOMA, "other").cdf(curve.x[-1]))


@pytest.mark.parametrize("estimator", [cr.kaplan_meier, cr.nelson_aalen, cr.aalen_johansen, cr.turnbull])
def test_data_with_no_failure_draw_flat_lines(estimator):
    scene = stage(estimator(cr.LifeData([1, 2], "censored")))
    for view in offered(scene).values():
        assert any(isinstance(layer, Curve) for layer in view.draw(scene).layers)
