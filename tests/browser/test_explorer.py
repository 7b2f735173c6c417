"""The explorer in real JupyterLab: what a mouse and a keyboard do to it, and where things lie."""

import json
import math
import os
import re

import pytest

from .lab import CURVES

PAIR = 'cr.CompetingRisks({"shock": cr.Weibull(scale=150, shape=1), "wear": cr.Weibull(scale=150, shape=2)})'


# Playwright waits for a frame after each move; these come as fast as a hand makes them.
MOVES = """async ([x, y, dx, dy, steps]) => {
  for (let i = 1; i <= steps; i++) {
    const at = {clientX: x + dx * i / steps, clientY: y + dy * i / steps,
      buttons: 1, bubbles: true, view: window};
    document.documentElement.dispatchEvent(new PointerEvent('pointermove', at));
    document.documentElement.dispatchEvent(new MouseEvent('mousemove', at));
    await new Promise(done => setTimeout(done, 4));
  }
}"""


def open_widget(lab, expression, **look):
    page = lab.run(f"import crwidgets as cr\nw = {expression}\nw", **look)
    page.wait_for_selector(f".crw-main {CURVES}", state="attached")
    settle(lab)
    return page


def settle(lab):
    """Wait until neither the curves nor the kernel have anything more to do."""
    before = None
    while before != (before := curves(lab.page)):
        lab.page.wait_for_timeout(400)
        lab.value("1")


def curves(page):
    return page.locator(".crw .bqplot.figure").evaluate_all(
        "all => all.map(f => [...f.querySelectorAll('path.line')].map(p => p.getAttribute('d')).join())"
    )


def centre(locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(lab, locator, dx, dy, steps=12):
    x, y = centre(locator)
    lab.page.mouse.move(x, y)
    lab.page.mouse.down()
    lab.page.evaluate(MOVES, [x, y, dx, dy, steps])
    lab.page.mouse.move(x + dx, y + dy)
    lab.page.mouse.up()
    settle(lab)


def line_of(page, name):
    return page.locator(".crw-line", has=page.locator(f"input[title={json.dumps(name)}], [title^='{name}:']"))


def handles(page):
    """Rings for shock and wear, then diamonds for shock and wear."""
    return page.locator(".crw-main .object_grp:has([style*='stroke-width: 2.5']) path")


def test_sliders_handles_and_keys_move_every_plot(lab):
    page = open_widget(lab, f"cr.explore({PAIR})")
    start = {"shock.scale": 150, "shock.shape": 1, "wear.scale": 150, "wear.shape": 2}
    assert lab.value("w.model.parameters") == start, "showing a slider must not change its value"

    before = curves(page)
    shape = line_of(page, "wear.shape")
    drag(lab, shape.locator(".noUi-handle"), 25, 0)
    assert lab.value("w.model.parameters['wear.shape']") > 3
    assert len(before) == 5
    assert all(old != new for old, new in zip(before, curves(page), strict=True))

    drag(lab, handles(page).nth(0), -60, 0)
    shifted = lab.value("w.model.parameters")
    assert shifted["shock.scale"] < 100
    assert shifted["shock.shape"] == 1
    assert float(line_of(page, "shock.scale").locator("input").input_value()) == pytest.approx(
        shifted["shock.scale"], rel=1e-3
    )

    drag(lab, handles(page).nth(2), 50, 0)
    assert lab.value("w.model.parameters['shock.shape']") > 1.1

    shape.locator("input").fill("37.25")
    shape.locator("input").press("Enter")
    settle(lab)
    assert lab.value("w.model.parameters['wear.shape']") == 37.25
    shape.locator(".noUi-handle").press("ArrowLeft")
    settle(lab)
    assert 35 < lab.value("w.model.parameters['wear.shape']") < 37.25

    shape.locator("input").fill("0.0123")
    shape.locator("input").press("Enter")
    page.get_by_role("button", name="Refit axes").click()
    settle(lab)
    assert lab.value("[w.model.parameters['wear.shape'], w.cursor]") == [0.0123, 71]

    page.get_by_role("button", name="Reset").press("Enter")
    settle(lab)
    assert lab.value("[w.model.parameters, w.error]") == [start, ""]


def test_a_fast_drag_ends_on_the_right_value_with_no_queue(lab):
    slow = "w.observe(lambda event: (moves.append(1), time.sleep(0.5)), 'model')"
    page = lab.run(
        f"import time, crwidgets as cr\nw = cr.explore({PAIR}, plots=['probability'])\nmoves = []\n{slow}\nw"
    )
    page.wait_for_selector(f".crw-main {CURVES}", state="attached")
    settle(lab)
    drag(lab, line_of(page, "wear.shape").locator(".noUi-handle"), 150, 0, steps=150)
    assert lab.value("w.model.parameters['wear.shape']") == pytest.approx(10)
    x, y = centre(handles(page).nth(0))
    first = lab.value("len(moves)")
    drag(lab, handles(page).nth(0), -100, 0, steps=100)
    assert centre(handles(page).nth(0)) == pytest.approx((x - 100, y), abs=3)
    assert lab.value("len(moves)") - first < 60


def test_plot_and_panel_are_in_view_together_and_stack_when_narrow(lab):
    page = open_widget(lab, "cr.explore(cr.datasets.appliances())")
    plot, panel = (page.locator(name).bounding_box() for name in (".crw-main", ".crw-side"))
    assert plot["x"] + plot["width"] <= panel["x"]
    assert panel["x"] + panel["width"] < 1366
    assert max(plot["height"], panel["height"]) < 560
    labels = page.locator(".crw-main .tick text").all_text_contents()
    assert {"1%", "10%", "63.2%", "1,000"} <= set(labels)

    page.get_by_title("Probability paper").select_option("Lognormal paper")
    settle(lab)
    assert {"1%", "50%"} <= set(page.locator(".crw-main .tick text").all_text_contents())

    page.evaluate("window.jupyterapp.shell.collapseLeft()")
    page.set_viewport_size({"width": 800, "height": 768})
    settle(lab)
    plot, panel = (page.locator(name).bounding_box() for name in (".crw-main", ".crw-side"))
    assert plot["y"] + plot["height"] <= panel["y"]


def test_names_stay_text(lab):
    names = ["<img src=x>", "$a_b$"]
    page = open_widget(
        lab, f"cr.explore(cr.CompetingRisks({{n: cr.Weibull(scale=9, shape=2) for n in {names}}}))"
    )
    assert set(names) <= set(page.locator(".crw-name").all_inner_texts())
    assert page.locator(".crw img, .crw mjx-container").count() == 0


def test_clicking_the_map_opens_that_model(lab):
    page = open_widget(lab, "cr.pooling_map()")
    before = curves(page)
    page.mouse.click(*centre(page.locator(".heatmapcell").nth(25 * 3 + 24)))
    settle(lab)
    parameters = lab.value("w.model.parameters")
    assert parameters["dominant.shape"] / parameters["other.shape"] == pytest.approx(8)
    assert curves(page)[1] != before[1]


MANY = """cr.CompetingRisks({{
    f"Hydraulic pump assembly - part {{j}}": cr.Weibull(scale=3000, shape=1 + j / 30) for j in range({})
}}).simulate(400, censor=3000, rng=1)"""


def whole(page):
    return page.locator(".jp-OutputArea-output > .crw")


@pytest.mark.parametrize("causes", [1, 20])
def test_it_fits_a_laptop_with_every_name_in_view(lab, causes):
    page = open_widget(lab, f"cr.explore({MANY.format(causes)})")
    lab.value("w.wait()")
    settle(lab)
    assert whole(page).bounding_box()["height"] <= 640
    assert page.locator(".crw-table-body").evaluate("e => e.scrollHeight - e.clientHeight") <= 1
    names = page.locator(".crw-group button.crw-name")
    assert sorted(int(name.split()[-1]) for name in names.all_inner_texts()) == list(range(causes))
    assert names.evaluate_all("all => all.every(e => e.scrollWidth <= e.clientWidth)")


def test_the_pointer_reads_markers_and_curves_and_save_writes_a_file(lab):
    data = "cr.LifeData([300, 20, 150, 60])"
    page = open_widget(lab, f"cr.explore(cr.Weibull(scale=400, shape=1), {data}, cursor=150)")
    whole(page).evaluate("e => e.scrollIntoView()")
    x, y = centre(page.locator(".crw-main .object_grp path").nth(2))
    page.mouse.move(x, y)
    page.locator(".crw-tip:visible", has_text="row 3").wait_for()
    assert centre(page.locator(".crw-cursor .noUi-handle"))[0] == pytest.approx(x, abs=3)

    on_curve = """path => { const p = path.getPointAtLength(0.3 * path.getTotalLength());
      const q = p.matrixTransform(path.getScreenCTM()); return [q.x, q.y] }"""
    page.mouse.move(*page.locator(f".crw-main {CURVES}").first.evaluate(on_curve))
    tip = page.locator(".crw-tip:visible", has_text="model").inner_text()
    percent, t = map(float, re.search(r"([\d.]+)% at t = ([\d.]+)", tip).groups())
    assert percent / 100 == pytest.approx(1 - math.exp(-t / 400), abs=0.002)

    page.get_by_role("button", name="Save", exact=True).last.press("Enter")
    assert str(lab.folder / "crwidgets-1.png") in page.get_by_text("Saved as").inner_text()
    assert (lab.folder / "crwidgets-1.png").read_bytes().startswith(b"\x89PNG")


def test_a_save_into_a_read_only_folder_says_so(lab):
    page = open_widget(lab, f"cr.explore({PAIR}, plots=['probability'])")
    folder = lab.folder / "read-only"
    folder.mkdir(mode=0o555)
    if os.access(
        folder, os.W_OK
    ):  # The administrator may write anywhere, except in the system's own folders.
        folder = "/sys"
    lab.value(f"__import__('os').chdir({str(folder)!r})")
    page.get_by_role("button", name="Save", exact=True).last.click()
    page.get_by_text(f"Nothing was saved. No file can be written in {folder}").wait_for()


def test_many_models_in_one_cell_leave_the_last_one(lab):
    loop = "for k in range(81):\n    w.model = w.model.replace({'wear.shape': 1 + k / 20})"
    page = open_widget(lab, f"cr.explore({PAIR}, plots=['probability'])")
    lab.value("(heard := []) or w.observe(lambda event: heard.append(event['new']), 'model')")
    lab.value(f"exec({loop!r})")
    page.wait_for_function(
        "document.querySelector(`[title='wear.shape'] input, input[title='wear.shape']`)?.value == 5"
    )
    settle(lab)
    assert lab.value("[len(heard), w.model.parameters['wear.shape']]") == [81, 5]


def tab_to(page, title):
    """Press Tab until the focus is in the control whose tooltip starts so."""
    has_focus = "title => document.activeElement.closest('[title]')?.title.startsWith(title)"
    for _ in range(60):
        page.keyboard.press("Tab")
        if page.evaluate(has_focus, title):
            return
    pytest.fail(f"Tab does not reach {title!r}")


def test_from_a_rejected_fit_to_a_locked_one_by_keyboard_alone(lab):
    page = open_widget(lab, "cr.explore(cr.datasets.appliances())")
    page.get_by_text("does not fit the data").wait_for()
    page.get_by_title("Show another plot").focus()
    tab_to(page, "Fit the usual families")
    page.keyboard.press("Enter")
    page.get_by_text("With Loglogistic for 'mode_9'").wait_for()
    tab_to(page, "Move to the fit that passes")
    page.keyboard.press("Enter")
    page.get_by_text("and the check finds no lack of fit").wait_for()
    assert page.evaluate("document.activeElement.textContent") == "Fit"
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Space")
    settle(lab)
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Control+A")
    page.keyboard.type("1\n")
    page.get_by_text("Set by hand").wait_for()
    tab_to(page, "Move to the maximum")
    page.keyboard.press("Enter")
    page.get_by_text("fixed shape").first.wait_for()
    # With a shape of 1, the scale is the total time on test for each failure.
    assert lab.value("[w.locked, w.model.risks['other'].scale]") == [
        ["other.shape"],
        pytest.approx(99245 / 16),
    ]
    lab.value("w.wait()")  # The details are written afresh, and so shut, as each slow answer arrives.
    settle(lab)
    tab_to(page, "The kind of limits")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.get_by_text("Method of the 95% limits").wait_for()


def test_masked_and_inspected_data_are_drawn_checked_and_moved(lab):
    drawn = f"(d := {PAIR}.simulate(120, censor=200, mask=0.3, rng=2))"
    data = f"cr.LifeData({drawn}.time // 20 * 20, d.cause).as_intervals(20, 'down')"
    page = open_widget(lab, f"cr.explore({data})")
    page.get_by_text("and the check finds no lack of fit").wait_for()
    page.get_by_text("95% calibrated band").wait_for()
    assert page.locator(".crw-main .object_grp path").count() > 12
    before = curves(page)
    drag(lab, line_of(page, "wear.scale").locator(".noUi-handle"), 20, 0)
    page.get_by_text("Set by hand").wait_for()
    assert (curves(page) != before, lab.value("w.error")) == (True, "")
