"""After each control has moved, the screen, the notes, the CSV, the JSON and the code tell the same story."""

import io
import re

import ipywidgets as ipw
import numpy as np
import pandas as pd
import pytest

import crwidgets as cr

from ..inference.kinds import DATA, HISTORY, MAKERS, MASKED
from .driving import PAIR, inside, many, rebuilt, words

WEIGHTS = np.linspace(0.5, 2, len(DATA))
WITHOUT_PLOTS = ("choice", "tests of groups", "verdict")
SUBJECTS = {kind: make for kind, make in MAKERS.items() if kind not in WITHOUT_PLOTS} | {
    "model": lambda: PAIR,
    "many causes": lambda: many(6),
    "model and data": lambda: (PAIR, DATA),
    "data": lambda: DATA,
    "masked data": lambda: MASKED,
    "inspected data": lambda: DATA.as_intervals(40, "down"),
    "rejected fit": cr.datasets.appliances,
    "a cause with no estimate": lambda: cr.LifeData([3, 4, 5, 6, 7, 9], list("aacacb")),
    "no fit": lambda: cr.LifeData([0, 4, 9, 11], list("aabb")),
    "fixed and tied": lambda: cr.fit(DATA, fixed={"wear.scale": 140}, tied="shape"),
    "weighted fit": lambda: cr.fit(DATA, weights=WEIGHTS),
    "plan from a weighted fit": lambda: cr.replacement_age(cr.fit(DATA, weights=WEIGHTS), 1, 9),
    "history": lambda: HISTORY,
}
#: These open a drawer, write a file or undo the rest.
LEFT_ALONE = ("Read the", "Python that", "Save to", "Go back")
#: With data, these lead to fits that take seconds to check, so only one kind uses them.
SLOW = ("How the risks", "Add a")


def move_slider(slider):
    is_log = hasattr(slider, "base")
    place = np.log10(slider.value) if is_log else slider.value
    place += (slider.max - slider.min) * (0.07 if place < (slider.min + slider.max) / 2 else -0.07)
    slider.value = float(10**place if is_log else place)


def move_the_rest(widget, left_alone):
    """Use each control that is not a slider once, if it is still there when its turn comes."""
    for control in inside(widget, (ipw.Dropdown, ipw.Button, ipw.ToggleButton, ipw.Checkbox)):
        if control.comm is None or control.disabled or control.tooltip.startswith(left_alone):
            continue
        if isinstance(control, ipw.Button):
            control.click()
        elif not isinstance(control, ipw.Dropdown):
            control.value = not control.value
        elif len(control.options) > 1:
            control.index = (control.index + 1) % len(control.options)


def screen(widget):
    """The words, the curves, and the values in the controls."""
    widget.wait()
    marks = [mark for figure in widget.figures.values() for mark in figure.marks]
    curves = [mark.y for mark in marks if getattr(mark, "line_style", None) and mark.stroke_width != 1.2]
    typed = [control.value for control in inside(widget, ipw.Text)]
    locks = [lock.value for lock in inside(widget, ipw.ToggleButton) if lock.tooltip.startswith("Lock")]
    ticks = [tick.value for tick in inside(widget, ipw.Checkbox)]
    names = [name.tooltip for name in inside(widget, ipw.Button) if name.tooltip.startswith("Select")]
    return words(widget), curves, (widget.plots, typed, locks, ticks, names)


def saved(widget, path):
    widget.save(path, overwrite=True)
    return cr.load(path) if path.suffix == ".json" else pd.read_csv(path)


def numbers(table):
    return pd.read_csv(io.StringIO(table.to_csv(index=False))).select_dtypes("number")


def assert_same_numbers(table, other):
    table, other = numbers(table), numbers(other)
    assert len(other.columns)
    np.testing.assert_allclose(table[other.columns], other, rtol=2e-4, atol=1e-9)


def assert_agrees(widget, folder):
    widget.refit_axes()
    twin, variables = rebuilt(widget)
    (said, curves, controls), (twin_said, twin_curves, twin_controls) = screen(widget), screen(twin)
    assert (widget.error, twin.error) == ("", "")
    assert (twin_said, twin_controls) == (said, controls)
    if "cost_rate" not in widget.plots:  # A plan's axis of ages is that of the costs that it opened with.
        for curve, twin_curve in zip(curves, twin_curves, strict=True):
            np.testing.assert_allclose(twin_curve, curve, rtol=1e-3, atol=1e-4)
    table = saved(widget, folder / "table.csv")
    assert_same_numbers(saved(twin, folder / "twin.csv"), table)
    twin.close()
    if "Select a cause" in said:
        with pytest.raises(ValueError, match="no fit to save"):
            widget.save(folder / "result.json")
        return
    stored = saved(widget, folder / "result.json")
    if "model" in variables:
        assert_model_agrees(widget.model, stored, variables["model"], table, said)
        return
    assert_same_numbers(table, stored.to_frame())
    assert_same_numbers(table, variables["result"].to_frame())
    for note in getattr(stored, "notes", ()):
        assert " ".join(note.split()) in said


def assert_model_agrees(model, stored, coded, table, said):
    is_fit = isinstance(stored, cr.Fit)
    assert (stored.model if is_fit else stored) == coded == model
    assert table["median"].iloc[-1] == pytest.approx(model.quantile(0.5))
    assert set(table.select_dtypes("number").round(9).to_numpy().ravel()) >= {
        round(value, 9) for value in model.parameters.values()
    }
    assert table["family"].notna().iloc[-1]
    if not is_fit:
        assert set(table.get("check", pd.Series()).dropna()) <= {"not checked"}
        assert not re.search("✓|✗", said)
    elif isinstance(stored.data, cr.LifeData) and stored.data.count.sum() % 1 == 0:
        is_rejected = table["check"].iloc[-1] == "misfits"
        assert is_rejected == ("does not fit" in said)


@pytest.mark.parametrize("kind", SUBJECTS)
def test_every_kind_of_widget(kind, explore, tmp_path):
    widget = explore(SUBJECTS[kind]())
    if "no fit" in kind:
        assert_agrees(widget, tmp_path)
    for slider in inside(widget, (ipw.FloatSlider, ipw.FloatLogSlider)):
        move_slider(slider)
    for box in inside(widget, ipw.Text):
        if "percentage" in box.tooltip:
            box.value = "2.5"
    assert_agrees(widget, tmp_path)
    is_quick = kind == "data" or not getattr(widget, "fitted", None)
    move_the_rest(widget, LEFT_ALONE if is_quick else LEFT_ALONE + SLOW)
    assert_agrees(widget, tmp_path)
    if getattr(widget, "fitted", None):
        widget.fit()
        assert_agrees(widget, tmp_path)


@pytest.mark.parametrize("make", [cr.pooling_map, lambda: cr.pooling_map(controls=["ratio"], title="Why?")])
def test_the_map(make):
    widget = make()
    for slider in inside(widget, (ipw.FloatSlider, ipw.FloatLogSlider)):
        move_slider(slider)
    twin, _ = rebuilt(widget)
    assert (words(twin), twin.model) == (words(widget), widget.model)
    widget.close()
    twin.close()
