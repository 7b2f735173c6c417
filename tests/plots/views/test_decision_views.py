import math

import pytest

import crwidgets as cr

PAIR = cr.CompetingRisks({"seal": cr.Weibull(scale=300, shape=0.7), "wear": cr.Weibull(scale=100, shape=3)})
DATA = PAIR.simulate(80, censor=80, rng=1)
RESULTS = {
    "forecast": lambda fit: fit.forecast([10, math.inf], shipments={2: 30}, warranty=200, costs=5),
    "own fleet": lambda fit: cr.fit(DATA.pooled()).forecast(0.5, ages=[0, 3], counts=[4, 5], rng=3),
    "priorities": lambda fit: fit.priorities(0.4, [0.2, 0.5], level=0.9),
    "plan": lambda fit: cr.replacement_age(fit, 1, {"seal": 2, "wear": 9}),
    "no plan": lambda fit: cr.replacement_age(cr.Exponential(rate=1e-9), 1, 5),
    "no cost": lambda fit: cr.replacement_age(cr.LimitedPopulation(PAIR.risks["wear"], fraction=0.1), 1, 5),
}


@pytest.fixture(scope="module")
def fit():
    return cr.fit(DATA)


def caption(widget):
    return widget._wall.large.plot.caption


@pytest.mark.parametrize("name", RESULTS)
def test_every_control_works_at_both_ends(name, fit):
    widget = cr.explore(RESULTS[name](fit))
    assert widget.sliders
    for slider in widget.sliders.values():
        for end in (slider.min, slider.max):
            slider.value = slider.base**end if hasattr(slider, "base") else end
            assert widget.error == ""
    for choice in (choice for key, choice in widget.choices.items() if key != "paper"):
        choice.index = len(choice.options) - 1
        assert widget.error == ""
    widget.close()


def test_the_slider_for_tau_moves_the_lives(fit):
    result = fit.priorities(0.5)
    widget = cr.explore(result)
    first = result.leader(0)
    assert f"removing {first} gains" in caption(widget)
    widget.sliders["tau"].value = 0.6
    assert f"to {result.lives(0.6)[result.leader(0.6)]:.3g}." in caption(widget)
    widget.close()


def test_the_cost_sliders_move_the_best_age():
    widget = cr.explore(cr.replacement_age(cr.Weibull(scale=1000, shape=2.5), 1, 2))
    widget.sliders["failure.cost"].value = 5
    assert caption(widget).startswith("Best age 493.")
    widget.sliders["planned"].value = 6
    assert caption(widget).startswith("Replacing never pays.")
    widget.close()
