"""An accelerated test in the workbench, and the widget that it leads to."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import crwidgets as cr
from crwidgets.plots.staging import first_scene
from crwidgets.plots.views.accelerated.against_stress import life_plot, residual_plot
from crwidgets.plots.views.accelerated.probability import probability_plot

from ..driving import control, words
from .test_workbench import bench, run  # noqa: F401

HOURS = [5200, 7400, 9100, 12800, 1500, 2100, 2900, 3600, 480, 640, 900, 1150]
KELVIN = np.repeat([358.15, 378.15, 398.15], 4)
LINE = np.polyfit(11604.518 / KELVIN, np.log(HOURS), 1)
DATA = cr.LifeData(HOURS, covariates={"oven (K)": KELVIN})


def median_at(kelvin):
    return np.exp(np.polyval(LINE, 11604.518 / kelvin))


def test_the_workbench_offers_an_accelerated_fit_and_asks_what_it_needs(bench):  # noqa: F811
    bench._intake.paste.value = "hours,temp\n" + "".join(
        f"{t},{k}\n" for t, k in zip(HOURS, KELVIN, strict=True)
    )
    assert "'temp' looks like a stress. Is this an accelerated test?" in words(bench)
    control(bench, "Whether this is an accelerated test").value = cr.Lognormal
    assert "What is 'temp' in normal use?" in words(bench)
    for question, tooltip, answer in [
        ("choose the unit of 'temp'", "The law for temp", "K"),
        ("give 'temp' in normal use", "temp in normal use", "320"),
    ]:
        bench._steps["Fit"].click()
        assert question in bench.error
        bench._steps["Data"].click()
        control(bench, tooltip).value = answer
    for step in ("Fit", "Compare"):
        bench._steps[step].click()
        assert bench.error == ""
    assert run(bench.code())["result"].model.quantile(0.5) == pytest.approx(median_at(320))
    bench._intake.bundled.value = "appliances"
    bench._steps["Data"].click()
    assert "accelerated" not in words(bench)


def test_the_slider_moves_the_line_in_use_and_not_those_of_the_levels():
    alt = cr.life_regression(DATA, cr.Lognormal, arrhenius="oven (K)")
    for kelvin in (320, 340):
        plot = probability_plot(first_scene(alt, paper="lognormal", settings={"covariate.oven (K)": kelvin}))
        curves = {layer.label: layer for layer in plot.layers if hasattr(layer, "bold")}
        for label, at in [("in use", kelvin), ("358.1 K", 358.15), ("398.1 K", 398.15)]:
            median = np.exp(np.interp(0, curves[label].y, np.log(curves[label].x)))
            assert median == pytest.approx(median_at(at))
    marked = np.concatenate([layer.x for layer in plot.layers if hasattr(layer, "marker")])
    assert sorted(marked) == sorted(HOURS)


def test_life_is_straight_on_its_paper_and_residuals_are_cumulative_hazards():
    scene = first_scene(cr.life_regression(DATA, cr.Exponential, arrhenius="oven (K)"))
    (line,) = (layer for layer in life_plot(scene).layers if layer.label == "failure")
    assert np.corrcoef(line.x, np.log(line.y))[0, 1] == pytest.approx(-1, abs=1e-12)
    # The score of an exponential's intercept makes the residuals add up to the failures.
    assert residual_plot(scene).layers[-1].x.sum() == pytest.approx(len(HOURS))


@pytest.mark.parametrize(
    "view", ["probability", "residuals", "life", "shares", "hazard", "predicted", "effects"]
)
def test_every_view_draws_masked_and_inspected_data_with_a_formula(view):
    rng = np.random.default_rng(1)
    volts, lot = np.tile([5, 10, 20], 30), np.repeat(["a", "b"], 45)
    time = np.ceil(1000 / volts * rng.weibull(2, 90) / 10) * 10
    cause = rng.choice(["seal", "film", "unknown", "censored"], 90)
    lower = np.where(cause == "censored", time, time - 10)
    data = cr.LifeData(time, cause, lower=lower, covariates={"volts": volts, "lot": lot})
    use = cr.life_regression(data, formula="lot * volts", power="volts").at(volts=3)
    assert cr.plot(use, view, Figure().subplots()).lines
