"""Every lesson opens in JupyterLab, with curves in every widget."""

import ast
from pathlib import Path

import nbformat
import pytest

from .lab import CURVES

LESSONS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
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


def opens_a_widget(source):
    calls = [node.func for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    return any(ast.unparse(call) in ("cr.explore", "cr.pooling_map") for call in calls)


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_every_widget_of_a_lesson_has_curves(lab, path):
    lesson = nbformat.read(path, as_version=4)
    widgets = sum(opens_a_widget(cell.source) for cell in lesson.cells if cell.cell_type == "code")
    assert widgets
    page = lab.open(lesson)
    page.wait_for_function(ALL_DRAWN, arg=[widgets, CURVES], polling=250)
    assert page.locator(".crw-error, mjx-merror").count() == 0
    page.wait_for_function(f"({CLIPPED_LABELS})().length === 0", polling=250, timeout=30_000)
