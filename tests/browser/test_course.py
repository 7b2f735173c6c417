"""A learner's copy of a lesson runs in JupyterLab without its solutions, and draws every widget."""

import ast
import os
from pathlib import Path

import nbformat
import pytest

from crwidgets.course.lessons import learner_edition, read

from .lab import CURVES

LESSONS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
#: All the lessons take minutes. These have an explorer, estimates, the map and the decisions.
USUAL = ("00-", "09-", "15-", "19-")
TRIED = [path for path in LESSONS if os.environ.get("CRWIDGETS_ALL_LESSONS") or path.name.startswith(USUAL)]
ALL_DRAWN = """([widgets, curves]) => {
  const roots = [...document.querySelectorAll('.jp-OutputArea-output > .crw')];
  const figures = roots.map(root => [...root.querySelectorAll('.bqplot.figure')]);
  return roots.length === widgets &&
    figures.every(some => some.length && some.every(f => f.querySelector(curves)));
}"""
CLIPPED_LABELS = """() => [...document.querySelectorAll('.crw .bqplot .tick text')].filter(label => {
  const own = label.getBoundingClientRect(), frame = label.closest('.bqplot.figure').getBoundingClientRect();
  return own.width && (own.left < frame.left - 1 || own.right > frame.right + 1);
}).map(label => label.textContent)"""
HEIGHTS = "[...document.querySelectorAll('.jp-OutputArea-output > .crw')].map(root => root.offsetHeight)"


def opens_a_widget(source):
    last = ast.parse(source).body[-1]
    return ast.unparse(last).startswith(("cr.explore(", "cr.pooling_map("))


@pytest.mark.parametrize("path", TRIED, ids=lambda path: path.stem)
def test_every_widget_of_a_lesson_has_curves(lab, path):
    lesson = learner_edition(read(path))
    widgets = sum(opens_a_widget(cell.source) for cell in lesson.cells if cell.cell_type == "code")
    assert widgets
    page = lab.open(lesson)
    page.wait_for_function(ALL_DRAWN, arg=[widgets, CURVES], polling=250)
    assert page.locator(".crw-error, mjx-merror").count() == 0
    page.wait_for_function(f"({CLIPPED_LABELS})().length === 0", polling=250, timeout=30_000)
    assert max(page.evaluate(HEIGHTS)) <= 640


def test_lesson_0_reads_unrun_and_leads_back_to_its_top(lab):
    lab.close()
    nbformat.write(learner_edition(read(LESSONS[0])), lab.folder / "unrun.ipynb")
    page = lab.page = lab.browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(120_000)
    page.goto(f"{lab.address}/lab/workspaces/unrun/tree/unrun.ipynb?token={lab.token}")
    picture = page.locator(".jp-OutputArea-output img").first
    lab.wait_until_idle()
    assert 0 < picture.bounding_box()["y"] < 400
    answer = page.locator("details p", has_text="It would hardly move")
    answer.wait_for(state="attached")
    assert not answer.is_visible()

    lab.command("notebook:run-all-cells")
    page.wait_for_selector(CURVES, state="attached")
    lab.wait_until_idle()
    page.get_by_role("link", name="Back to the top").click()
    page.wait_for_function("document.querySelector('.jp-Notebook h1').getBoundingClientRect().top > 0")
