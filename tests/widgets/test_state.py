"""What a control changes reaches the plots, the notes, the files and the code."""

import math

import bqplot as bq
import ipywidgets as ipw
import numpy as np
import pandas as pd
import pytest

import crwidgets as cr

from .driving import PAIR, control, inside, many, rebuilt, text, words

APPLIANCES = cr.datasets.appliances()
SAMPLE = PAIR.simulate(80, censor=200, rng=1)


def table_of(widget, folder):
    widget.save(folder / "table.csv", overwrite=True)
    return pd.read_csv(folder / "table.csv")


def stored(widget, folder):
    widget.save(folder / "result.json", overwrite=True)
    return cr.load(folder / "result.json")


def test_new_costs_give_a_new_plan_with_its_own_notes(explore, tmp_path):
    fit = cr.fit(SAMPLE)
    w = explore(cr.replacement_age(fit, 1, 30))
    doubt = "do not show that replacing pays"
    assert doubt not in words(w)
    for planned, is_doubted in ((15, True), (2, False)):
        w.sliders["planned"].value = planned
        w.wait()
        plan = cr.replacement_age(fit, planned, 30)
        assert (doubt in words(w), doubt in " ".join(plan.notes)) == (is_doubted, is_doubted)
        assert table_of(w, tmp_path)["estimate"][0] == pytest.approx(plan.age)
        assert stored(w, tmp_path).planned == planned
    assert set(table_of(w, tmp_path)["model"]) == {"Weibull"}


def test_the_band_of_a_plan_has_the_limits_of_its_table(explore):
    plan = cr.replacement_age(cr.fit(cr.LifeData([18, 28, 34, 36, 38, 49, 52])), 1, 5)
    w = explore(plan)
    w.wait()
    (band,) = (m for m in w.figures["cost_rate"].marks if getattr(m, "fill", "") == "inside")
    highest = band.y[np.isclose(band.x, plan.age, rtol=1e-6)].max()
    assert 1 - highest == pytest.approx(plan.to_frame().loc["saving", "lower"], abs=1e-4)
    assert "95% calibrated limits" in words(w)


def test_a_later_horizon_is_drawn_and_saved(explore, tmp_path):
    data = cr.LifeData([10, 30, 60], ["seal", "wear", 0], count=[5, 5, 90])
    w = explore(cr.fit(data, cr.Exponential).forecast([12]))
    control(w, "horizon").value = "24"
    expected = 90 * -math.expm1(-24 * 10 / 5600)
    (total,) = (m for m in w.figures["forecast"].marks if getattr(m, "stroke_width", 0) == 2.8)
    assert (np.max(total.x), np.max(total.y)) == pytest.approx((24, expected), rel=1e-5)
    table = table_of(w, tmp_path).set_index(["horizon", "cause"])
    assert table.loc[(24, "all"), "expected"] == pytest.approx(expected, rel=1e-5)
    assert w.figures["forecast_by_cause"].axes[0].scale.max > table.loc[(24, "seal"), "upper"]


def test_a_model_set_by_hand_never_passes_and_is_what_is_saved(explore, tmp_path):
    w = explore(cr.fit(SAMPLE, {"shock": cr.Weibull, "wear": cr.Lognormal}))
    assert set(table_of(w, tmp_path)["check"]) == {"passes"}
    w.sliders["shock.shape"].value = 5
    table = table_of(w, tmp_path)
    assert set(table["check"]) == {"not checked"}
    assert list(table["family"]) == ["Weibull", "Lognormal", "Weibull + Lognormal"]
    assert stored(w, tmp_path).parameters["shock.shape"] == 5
    w.save(tmp_path / "picture.svg")
    picture = (tmp_path / "picture.svg").read_text("utf-8")
    assert all(said in picture for said in ("Set by hand", "Lognormal, mu"))
    assert "no lack of fit" not in picture


def test_the_code_of_a_large_file_reads_it_again_and_refuses_a_changed_one(explore, tmp_path):
    file = tmp_path / "pumps.csv"
    PAIR.simulate(2100, rng=1).to_frame().rename(columns={"time": "x"}).to_csv(file, index=False)
    w = explore(cr.read_lifedata(file, time="x"))
    twin, _ = rebuilt(w, data=APPLIANCES)
    assert twin.model == w.model
    twin.close()
    file.write_text(file.read_text().replace("wear", "shock", 1))
    with pytest.raises(ValueError, match="not the LifeData of 2,100 rows"):
        rebuilt(w)


def test_the_code_of_large_data_from_no_file_refuses_other_data(explore, tmp_path):
    PAIR.simulate(2200, rng=1).to_frame().to_csv(tmp_path / "pumps.csv", index=False)
    part = cr.read_lifedata(tmp_path / "pumps.csv")[:2100]
    w = explore(cr.kaplan_meier(part))
    rebuilt(w, data=part)[0].close()
    with pytest.raises(ValueError, match="that the widget showed"):
        rebuilt(w, data=PAIR.simulate(2100, rng=2))


@pytest.mark.parametrize(
    "column",
    [
        pd.Categorical([3, 1, 2], categories=[3, 2, 1], ordered=True),
        pd.cut([1, 5, 9], 2),
        pd.array([1, None, 3], dtype="Int64"),
        pd.to_datetime(["2024-01-31", None, "2024-03-01"]),
        [True, False, True],
        ["1", None, "2"],
    ],
)
def test_the_code_keeps_the_type_of_a_covariate(explore, column):
    data = cr.LifeData([1, 2, 3], covariates={"x": column})
    twin, variables = rebuilt(explore(cr.kaplan_meier(data)))
    twin.close()
    pd.testing.assert_frame_equal(variables["data"].covariates, data.covariates)


def test_a_locked_value_outlasts_a_change_of_family(explore):
    w = explore(cr.fit(APPLIANCES, fixed={"mode_9.shape": 3}))
    assert control(w, "Lock mode_9.shape, so that a fit keeps it").value
    for family in (cr.Lognormal, cr.Exponential, cr.Weibull):
        control(w, "Family of mode_9").value = family
    scale = (np.sum(APPLIANCES.count * APPLIANCES.time**3) / 17) ** (1 / 3)
    assert w.model.risks["mode_9"].parameters == pytest.approx({"scale": scale, "shape": 3})
    assert w.locked == ["mode_9.shape"]
    control(w, "Lock mode_9.shape, so that a fit keeps it").value = False
    assert w.model.parameters["mode_9.shape"] == pytest.approx(1.627650, rel=1e-6)


def test_no_handle_moves_a_locked_value(explore):
    w = explore(cr.fit(SAMPLE, fixed={"wear.shape": 1.9, "shock.scale": 130}))
    shift, tilt = (m for m in w.figures["probability"].marks if getattr(m, "enable_move", False))
    assert (len(shift.x), len(tilt.x)) == (1, 0)
    before = w.model.parameters
    shift.x = shift.x / 2
    assert w.model.parameters == before | {"wear.scale": pytest.approx(before["wear.scale"] / 2)}


def test_tied_parameters_are_locked_and_moved_together(explore):
    w = explore(cr.fit(SAMPLE, tied="shape"))
    w.locked = ["wear.shape"]
    w.sliders["shock.shape"].value = 1
    w.fit()
    assert w.locked == ["shock.shape", "wear.shape"]
    assert w.model.parameters["wear.scale"] == pytest.approx(SAMPLE.time.sum() / SAMPLE.counts["wear"])
    with pytest.raises(ValueError, match="unknown parameter 'slope'"):
        w.locked = ["slope"]


def test_a_locked_weight_does_not_give_way_to_another(explore):
    mixture = cr.Mixture(PAIR.risks, weights={"shock": 0.5, "wear": 0.5})
    first, second = (name for name in mixture.parameters if "weight" in name)
    w = explore(cr.fit(SAMPLE, mixture, fixed=[first]))
    w.sliders[second].value = 0.2
    assert (w.error, w.model.parameters[first]) == (f"that would move {first}, which is locked", 0.5)


def test_late_echoes_of_many_values_are_dropped(explore):
    w = explore(PAIR)
    for shape in np.linspace(1, 5, 200):
        w.model = PAIR.replace({"wear.shape": shape})
    for echo in (1.003, 5.02):
        w.sliders["wear.shape"].set_state({"value": echo})
        assert w.model.parameters["wear.shape"] == 5


def test_data_open_on_one_plot_and_one_sentence(explore):
    w = explore(SAMPLE)
    w.wait()
    in_view, _, folded = text(w).partition("More about this fit")
    assert list(w.figures) == ["probability"]
    assert "By this fit (Weibull), 10% of units fail by" in in_view
    assert ("One Weibull" in in_view, "One Weibull" in folded) == (False, True)
    assert w.figures["hazard"] is w.figures["hazard"]
    assert w.plots == ["probability", "hazard"]
    w.reset()
    assert w.plots == ["probability"]


def test_the_band_has_the_limits_of_the_read_outs(explore):
    fit = cr.fit(APPLIANCES)
    w = explore(fit)
    control(w, "The kind of limits").value = "90% limits"
    w.wait()
    assert "90% calibrated band" in words(w)
    (band,) = (m for m in w.figures["probability"].marks if getattr(m, "fill", "") == "inside")
    t, height = (np.ravel(values)[np.isfinite(np.ravel(band.y))] for values in (band.x, band.y))
    at = t[np.abs(t - 300).argmin()]
    drawn = -np.expm1(-np.exp(np.unique(height[t == at])))
    assert drawn == pytest.approx(fit.interval("cdf", at, level=0.9, method="calibrated"), rel=0.005)


def try_families(w):
    w.wait()
    control(w, "Fit the usual families to what the check rejects, and check them").click()
    w.wait()


def test_one_button_finds_the_family_that_made_the_data(explore):
    truth = cr.CompetingRisks({"shock": PAIR.risks["shock"], "wear": cr.Lognormal(mu=4, sigma=0.8)})
    w = explore(truth.simulate(1500, rng=1))
    try_families(w)
    assert "With Lognormal for 'wear', the check finds no lack of fit" in words(w)
    control(w, "Move to the fit that passes").click()
    assert w.model.risks["wear"].parameters == pytest.approx({"mu": 4, "sigma": 0.8}, rel=0.05)
    assert w.fitted.model == w.model


def test_one_button_says_when_no_family_fits(explore):
    early, late = cr.Weibull(scale=10, shape=8), cr.Weibull(scale=100, shape=8)
    w = explore(cr.LifeData(np.append(early.sample(50, rng=1), late.sample(50, rng=2))))
    try_families(w)
    assert "None fits" in words(w)
    assert "Use this fit" not in [button.description for button in inside(w, ipw.Button)]


@pytest.mark.parametrize(
    ("data", "offered"),
    [
        (SAMPLE, []),
        (PAIR.simulate(80, mask=0.3, rng=1), ["Add a risk"]),
        (cr.LifeData(SAMPLE.time), ["Add a risk"]),
    ],
)
def test_no_risk_can_be_added_or_removed_if_that_must_end_in_no_fit(explore, data, offered):
    buttons = [button.description for button in inside(explore(data), ipw.Button)]
    assert [name for name in buttons if name in ("Add a risk", "×")] == offered


def test_fit_is_withdrawn_where_there_is_none(explore):
    assert control(explore(cr.LifeData([0, 4, 9])), "Move to the maximum-likelihood fit").disabled


def test_the_table_sorts_by_a_column_and_then_in_reverse(explore, tmp_path):
    model = many(12)
    w = explore(model)
    (share,) = (button for button in inside(w, ipw.Button) if button.description == "share")
    for order in (model.causes[::-1], model.causes):
        share.click()
        rows = [b.tooltip for b in inside(w, ipw.Button) if b.tooltip.startswith("Select")]
        assert rows == [f"Select {cause}" for cause in order]
        assert tuple(table_of(w, tmp_path)["cause"][:-1]) == order


def test_zoom_fits_the_height_and_shows_more_of_the_failures(explore):
    data = cr.LifeData(cr.Weibull(scale=100, shape=2).sample(20_000, rng=1))
    w = explore(data)

    def markers():
        points = (m for m in w.figures["probability"].marks if isinstance(m, bq.Scatter) and m.fill)
        return sum(np.sum((m.x > 90) & (m.x < 100)) for m in points)

    before = markers()
    w.zoom(90, 100)
    scale = w.figures["probability"].axes[1].scale
    assert (scale.min, scale.max) == pytest.approx((2 * math.log(0.9), 0), abs=0.06)
    assert markers() > 5 * before


def test_reset_undoes_an_enlarged_plot(explore):
    w = explore(cr.fit(SAMPLE).priorities())
    before = w.plots
    control(w, "Make Ranking the large plot").click()
    control(w, "Go back to the start").click()
    assert w.plots == before


def test_decisions_tell_twelve_long_names_apart(explore):
    fit = cr.fit(many(12).simulate(1500, censor=20, rng=1))
    plan = explore(cr.replacement_age(fit, 1, 9))
    assert len(plan.sliders) == 13
    assert all(f"… {j} cost" in words(plan) for j in range(12))
    for result, view in ((fit.priorities(), "ranking"), (fit.forecast([5]), "forecast_by_cause")):
        labels = explore(result).figures[view].axes[1].tick_labels.values()
        assert sorted(int(label.split()[-1]) for label in labels) == list(range(12))
