"""The explorer, driven from Python as the browser would drive it."""

import gc
import math

import bqplot as bq
import ipywidgets as ipw
import numpy as np
import pytest
from ipywidgets.widgets.widget import _instances

import crwidgets as cr

from .driving import PAIR, RISKS, control, inside, rebuilt, text

DEPENDENT = cr.CompetingRisks(RISKS, copula=cr.GumbelCopula(theta=1.5))


def system_curve(widget):
    (mark,) = (m for m in widget.figures["probability"].marks if getattr(m, "stroke_width", 0) == 2.8)
    return mark.x, mark.y


def limits(widget):
    return [(axis.scale.min, axis.scale.max) for figure in widget.figures.values() for axis in figure.axes]


def test_a_slider_moves_the_model_and_the_curves_but_not_the_axes(explore):
    w, heard = explore(PAIR), []
    w.observe(lambda event: heard.append(event["new"]), "model")
    before = limits(w)
    w.sliders["wear.shape"].value = 3
    t, y = system_curve(w)
    assert y == pytest.approx(np.log(t / 150 + (t / 150) ** 3))
    assert heard == [PAIR.replace({"wear.shape": 3})]
    assert limits(w) == before
    w.sliders["wear.scale"].value = 5
    w.refit_axes()
    assert limits(w)[0][1] < 30


def test_setting_the_model_moves_the_sliders_and_widens_them(explore):
    w = explore(PAIR)
    w.model = PAIR.replace({"wear.scale": 1e9, "shock.shape": 0.01})
    assert [w.sliders[name].value for name in ("wear.scale", "shock.shape")] == [1e9, 0.01]
    w.sliders["wear.shape"].value = 77
    assert w.model.parameters["wear.shape"] == 77
    w.model = cr.Lognormal(mu=1, sigma=2)
    assert (list(w.sliders), w.error) == (["mu", "sigma"], "")
    with pytest.raises(ValueError, match="model must be a lifetime"):
        w.model = 3


def test_the_browsers_rounding_is_not_taken_for_a_move(explore):
    w = explore(PAIR)
    slider = w.sliders["wear.scale"]
    for value in (200, 300):
        w.model = PAIR.replace({"wear.scale": value})
    for echo in (200.4, 299.2):
        slider.set_state({"value": echo})
        assert w.model.parameters["wear.scale"] == 300
    slider.set_state({"value": 412.3456})
    assert w.model.parameters["wear.scale"] == 412


def test_a_model_that_cannot_be_drawn_is_refused(explore):
    class Negative(cr.Family):
        def hazard(self, t):
            return 1 - t

    w = explore(PAIR)
    w.model = Negative()
    assert "not negative" in w.error
    assert w.model == PAIR


def test_typed_entry_and_its_refusals(explore):
    w = explore(DEPENDENT)
    control(w, "copula.theta").value = "inf"
    assert w.model.copula.theta == math.inf
    good = system_curve(w)[1]
    for typed, reason in (("0.5", "copula.theta must be at least 1"), ("<b>", "must be a number, not '<b>'")):
        control(w, "copula.theta").value = typed
        assert reason in w.error
        assert system_curve(w)[1].tolist() == good.tolist()
    assert "&lt;b&gt;" in text(w)
    w.sliders["copula.theta"].value = 2
    assert (w.model.copula.theta, w.error, control(w, "copula.theta").value) == (2, "", "2")


def test_a_refused_combination_keeps_the_last_good_model(explore):
    model = cr.examples()["Gumbel's exponential pair"]
    w = explore(model)
    w.sliders["nu"].value = 1e3
    assert "nu" in w.error
    assert w.model == model


def test_handles_shift_and_tilt_a_line(explore):
    w = explore(PAIR)
    shift, tilt = (m for m in w.figures["probability"].marks if getattr(m, "enable_move", False))
    shift.x = shift.x * [1, 0.5]
    assert w.model.parameters == pytest.approx(PAIR.parameters | {"wear.scale": 75})
    pivot = math.log(shift.x[1]), shift.y[1]
    tilt.x = np.array([tilt.x[0], math.exp(pivot[0] - (pivot[1] - tilt.y[1]) / 4)])
    wear = w.model.marginal("wear")
    assert wear.shape == pytest.approx(4)
    assert math.log(wear.cumulative_hazard(shift.x[1])) == pytest.approx(pivot[1])
    tilt.x = np.array([tilt.x[0], shift.x[1] * 2])
    assert w.model.marginal("wear") == wear, "a line cannot be tilted backwards"


def test_ticks_families_adding_removing_and_reset(explore):
    w = explore(DEPENDENT)
    control(w, "Untick to remove shock").value = False
    assert w.model.cdf(100) == pytest.approx(1 - math.exp(-4 / 9))
    control(w, "Untick to remove wear").value = False
    assert "no risk is left" in w.error
    assert control(w, "Untick to remove wear").value
    w.sliders["wear.shape"].value = 3
    control(w, "Untick to remove shock").value = True
    assert w.model == DEPENDENT.replace({"wear.shape": 3})
    control(w, "Family of wear").value = cr.Lognormal
    assert w.model.marginal("wear").quantile(0.25) == pytest.approx(150 * (-math.log(0.75)) ** (1 / 3))
    control(w, "Add a Weibull risk").click()
    control(w, "Remove shock").click()
    assert w.model.causes == ("wear", "risk 3")
    control(w, "How the risks are joined").value = "a mixture"
    assert isinstance(w.model, cr.Mixture)
    control(w, "Go back to the start").click()
    assert (w.model, w.error, list(w.sliders)) == (DEPENDENT, "", list(DEPENDENT.parameters))


def test_readouts_and_cursor(explore):
    w = explore(PAIR)
    w.cursor = 150
    for figure in ("14.4", "81.8", "54.6%", "86.5%", "0.02", "33.3%", "66.7%"):
        assert f"<b>{figure}</b>" in text(w)


def test_fit_by_eye_then_by_button_then_with_another_family(explore):
    guess = cr.CompetingRisks({name: cr.Weibull(scale=3000, shape=1) for name in ("mode_9", "other")})
    w = explore(guess, cr.datasets.appliances())
    assert f"{-33 * math.log(3000) - 2 * 99245 / 3000:.2f}".replace("-", "−") in text(w)
    assert "−313.37" in text(w)
    assert "band" not in text(w)
    control(w, "Move to the maximum-likelihood fit").click()
    assert w.model.parameters["mode_9.shape"] == pytest.approx(1.627650, rel=1e-6)
    assert "95% Wald band" in text(w)
    w.wait()
    assert str(w.fitted.verdict())[:30] in text(w)
    control(w, "Family of other").value = cr.Exponential
    assert w.model.parameters["other.rate"] == pytest.approx(16 / 99245)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (cr.LifeData([0, 4, 9], ["a", "a", "b"]), "row 1"),
        (cr.LifeData([3, 4, 9], [0, 0, 0]), "no failure"),
        (cr.LifeData([3, 4, 9], ["a", "a", "b"]), "&#x27;b&#x27;"),
    ],
)
def test_data_that_cannot_be_fitted_still_open_and_say_why(explore, data, reason):
    w = explore(data)
    assert w.error == ""
    assert reason in text(w).partition("No fit")[2]


def test_adding_a_risk_to_data_with_no_causes_fits_two_hidden_ones(explore):
    truth = PAIR.replace({"shock.shape": 0.6, "wear.shape": 5})
    w = explore(cr.LifeData(truth.sample(2000, rng=1)))
    control(w, "Add a Weibull risk").click()
    assert sorted(risk.shape for risk in w.model.risks.values()) == pytest.approx([0.6, 5], rel=0.15)


def test_fit_holds_a_fixed_parameter_where_its_slider_now_is(explore):
    data = cr.LifeData([2, 3, 7], ["a", "a", "a"])
    w = explore(cr.fit(data, cr.Weibull, fixed={"a.shape": 2}))
    w.sliders["a.shape"].value = 1
    w.fit()
    assert w.model.parameters == pytest.approx({"a.scale": 4, "a.shape": 1})


def test_a_results_cursor_moves_its_read_out(explore):
    data = cr.LifeData([1, 2, 3, 4], [1, 1, 1, 1], covariates={"line": list("aabb")})
    w = explore(cr.aalen_johansen(data, by="line"))
    w.cursor = 3.5
    assert "At time 3.5" in text(w)


def test_small_close_times_get_labelled_ticks_and_all_their_points(explore):
    times = [0.0212, 0.0219, 0.0231, 0.0238, 0.0244, 0.0251, 0.0257, 0.0263, 0.0274, 0.0286]
    figure = explore(cr.LifeData(times, [1] * 10)).figures["probability"]
    assert all(len(axis.tick_labels) >= 4 for axis in figure.axes)
    assert any(isinstance(m, bq.Scatter) and m.x.tolist() == times for m in figure.marks)


def test_large_data_are_thinned_for_drawing_only(explore):
    data = PAIR.simulate(60_000, censor=cr.Exponential(rate=0.005), rng=1)
    w = explore(data)
    assert max(np.isfinite(m.y).sum() for figure in w.figures.values() for m in figure.marks) < 3000
    assert w.model == cr.fit(data, cr.Weibull).model
    w.sliders["wear.shape"].value = 2.5
    shown = text(w).partition("≈ −")[2].partition("<")[0].replace(",", "")
    assert -float(shown) == pytest.approx(cr.loglik(w.model, data), abs=0.5)


def test_only_the_named_plots_and_controls_show(explore):
    w = explore(PAIR, plots=["probability", "slope"], controls=["wear.shape"])
    assert list(w.figures) == ["probability", "slope"]
    assert inside(w, ipw.FloatLogSlider) == [w.sliders["wear.shape"]]
    assert not inside(w, (ipw.Checkbox, ipw.Dropdown))


def test_plots_can_be_added_and_hidden(explore):
    w = explore(PAIR)
    control(w, "Show another plot").value = "cdf"
    next(b for b in inside(w, ipw.ToggleButton) if b.description == "Slope").value = False
    assert list(w.figures) == ["probability", "hazard", "incidence", "density", "cdf"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"plots": ["pie"]}, "unknown plot 'pie'"),
        ({"controls": ["ware.*"]}, "unknown control 'ware"),
        ({"paper": "graph"}, "unknown paper 'graph'"),
        ({"settings": {"x": 1}}, "unknown setting 'x'"),
        ({"span": (5, 1)}, "span must be"),
        ({"data": [1, 2]}, "data must be LifeData"),
        ({"subject": "pair"}, "no plot for 'pair'"),
        ({"subject": cr.Weibull}, "give the class its parameters"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        cr.explore(**{"subject": PAIR} | options)


def test_code_rebuilds_the_state_whatever_the_names(explore):
    names = ["<img src=x>", "$a_b^$", "a.b", 'it\'s "so"', "_x"]
    model = cr.CompetingRisks({name: cr.Weibull(scale=9, shape=2) for name in names})
    w = explore(model.simulate(100, rng=1), paper="lognormal")
    twin, _ = rebuilt(w)
    assert twin.model == w.model
    twin.close()
    w.sliders["a.b.shape"].value = 4
    control(w, "Untick to remove _x").value = False
    twin, _ = rebuilt(w)
    assert (twin.model, twin.choices["paper"].value, twin.error) == (w.model, "lognormal", "")
    twin.close()
    assert "<img" not in text(w)
    assert w._repr_mimebundle_()["image/png"].startswith("iVBOR")


def test_save_writes_three_formats_and_keeps_existing_files(explore, tmp_path):
    w = explore(PAIR, plots=["probability"])
    for ending, start in (("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")):
        w.save(tmp_path / f"plot.{ending}")
        assert (tmp_path / f"plot.{ending}").read_bytes().startswith(start)
    (tmp_path / "mine.png").write_text("mine")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        w.save(tmp_path / "mine.png")
    assert (tmp_path / "mine.png").read_text() == "mine"
    with pytest.raises(ValueError, match="unknown file ending 'gif'"):
        w.save(tmp_path / "plot.gif")


def test_two_explorers_of_one_model_do_not_disturb_each_other(explore):
    first, second = explore(PAIR), explore(PAIR)
    before = system_curve(second)[1].tolist()
    first.sliders["wear.shape"].value = 5
    first.choices["paper"].value = "lognormal"
    first.close()
    assert (second.model, system_curve(second)[1].tolist()) == (PAIR, before)
    second.sliders["shock.shape"].value = 2
    assert second.model == PAIR.replace({"shock.shape": 2})


def test_closed_widgets_leave_no_widget_behind():
    gc.collect()
    before = set(_instances)
    for _ in range(7):
        cr.explore(RISKS["wear"], plots=["probability"]).close()
    used, gallery, heat = cr.explore(cr.datasets.appliances()), cr.explore(), cr.pooling_map()
    used.choices["paper"].value = "lognormal"
    used.plots = ["hazard", "probability", "margins"]
    used.locked = ["other.shape"]
    control(used, "Family of other").value = cr.ModifiedWeibull
    used.reset()
    gallery.choice.index = 8
    assert gallery.model == list(cr.examples().values())[8]
    heat.choices["quantity"].value = "largest cdf gap"
    for widget in (used, gallery, heat):
        widget.close()
    assert [_instances[key] for key in set(_instances) - before] == []


@pytest.mark.parametrize("first", ["probability", "incidence", "hazard", "slope", "density", "cdf"])
def test_each_cause_is_named_in_one_legend_whichever_plot_is_first(explore, first):
    second = "hazard" if first != "hazard" else "density"
    widget = explore(PAIR, plots=[first, second], controls=[], others={"linked": DEPENDENT})
    widget.model = PAIR.replace({"wear.shape": 3})
    assert [text(widget).count(f"</svg>{name}<") for name in ("shock", "wear", "linked")] == [1, 1, 1]


def test_the_plot_takes_the_whole_width_when_nothing_stands_beside_it(explore):
    def has_side(controls):
        boxes = inside(explore(PAIR, controls=controls), ipw.VBox)
        return any("crw-side" in box._dom_classes for box in boxes)

    assert not any(map(has_side, ([], ["cursor"], ["paper", "plots"])))
    assert all(map(has_side, (None, ["wear.*"], ["readouts"], ["ticks"])))
