"""A new design in the widget of a planned study, beside one matplotlib redraw."""

from itertools import cycle

import crwidgets as cr

from .harness import Row, matplotlib_redraw, seconds

PAIR = cr.CompetingRisks({"shock": cr.Weibull(scale=150, shape=0.8), "wear": cr.Weibull(scale=150, shape=3)})


def new_design(mask):
    widget, units = cr.explore(cr.plan_study(PAIR, 90, 150, mask, cause="wear")), cycle([100, 101])

    def move():
        widget.sliders["n"].value = next(units)
        assert not widget.error

    ours = seconds(move)
    widget.close()
    return Row(
        f"a new design: two risks, 100 units, {mask:.0%} masked", "matplotlib", ours, matplotlib_redraw(), 1
    )


def run() -> list[Row]:
    return [new_design(0), new_design(0.5)]
