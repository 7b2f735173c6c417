"""The lesson tests must be able to fail."""

import pytest
from nbformat import v4

from tests.course.harness import checked_results, listed_results, run_faults, written_faults
from tests.course.renew import renew
from tests.course.saved import same_outputs, same_text
from tests.course.scratch import code, exercise, notebook, text

BROKEN_VIEW = """
import dataclasses
w = cr.explore(cr.Weibull(scale=1, shape=2), plots=["hazard"])
broken = dataclasses.replace(w._state.views[0], draw=lambda scene: 1 / 0)
w._state = dataclasses.replace(w._state, views=(broken,))
"""
BROKEN_BUTTON = """
import ipywidgets
button = ipywidgets.Button()
button.on_click(lambda _: [][1])
button.click()
button
"""


def test_a_good_lesson_has_no_written_fault(tmp_path):
    assert written_faults(notebook(*exercise(), text("$\\frac{a}{b}$")), tmp_path) == []


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ([v4.new_code_cell("1", execution_count=1)], "stored output"),
        ([text("[next](99-none.ipynb)")], "does not exist"),
        ([text("$\\nosuchcommand x$")], "cannot typeset"),
        ([text("$x^$")], "cannot typeset"),
        ([text("**Predict first:** up?"), code("1"), text("Up.")], "no folded answer"),
        ([code("np.testing.assert_allclose(1, 1)")], "plain assert"),
        (exercise()[:4], "exercise, solution, check"),
        (exercise()[4:], "exercise, solution, check"),
    ],
)
def test_written_faults_are_found(cells, fault, tmp_path):
    assert fault in written_faults(notebook(*cells), tmp_path)[0]


@pytest.mark.parametrize(
    ("cells", "faults"),
    [
        ([code("import numpy; numpy.log(0)")], ["RuntimeWarning"]),
        ([code(BROKEN_VIEW)], ["moving shape: ZeroDivisionError"]),
        (
            [*exercise("answer = 41"), code(BROKEN_BUTTON)],
            ["is 'not yet'", "swallowed IndexError", "no picture", "stale"],
        ),
    ],
    ids=["warning", "slider", "outputs"],
)
def test_faults_in_running_are_found(cells, faults):
    found = "\n".join(run_faults(notebook(*cells)))
    assert [fault for fault in faults if fault not in found] == []


def test_only_a_real_assertion_checks_a_result():
    lesson = notebook(
        code("assert 1 + 1 == 2", "result:W1", "result:W2"),
        code("for x in y:\n    assert x", "erratum:E3"),
        code("# assert nothing\nassert True", "result:W4"),
        code("assert 2 > 1", "result:W5", "solution"),
    )
    assert checked_results(lesson) == {"W1", "W2", "E3"}
    page = "| id | lesson |\n|---|---|\n| W1 | [3](../notebooks/03-a.ipynb#x) |\n| `T12` | none |"
    assert listed_results(page) == [("W1", ["03-a.ipynb"]), ("T12", [])]


def test_a_picture_is_stale_when_its_curve_moves_and_not_when_its_font_does():
    plot = "cr.explore(cr.Weibull(scale={}, shape=2), plots=['probability'], span=(1, 1000))"
    restyle = "import matplotlib; matplotlib.rc('font', family='serif')\n"
    sources = [plot.format(100), plot.format(150), restyle + plot.format(100)]
    lesson = notebook(*map(code, sources), *exercise())
    assert [cell.source for cell in renew(lesson)] == sources
    first, moved, restyled = (cell.outputs for cell in lesson.cells[2:5])
    assert set(first[0].data) == {"image/png", "text/plain"}
    assert first[0].data["image/png"] != restyled[0].data["image/png"]
    assert same_outputs(first, restyled)
    assert not same_outputs(first, moved)


@pytest.mark.parametrize(
    ("fresh", "same"),
    [
        ("F  0.4513, y 0.00 of 36", True),
        ("F 0.4612, y -0.00 of 36", False),
        ("F 0.4512, y -0.00 of 37", False),
        ("S 0.4512, y -0.00 of 36", False),
    ],
)
def test_saved_text_may_differ_only_by_rounding(fresh, same):
    assert same_text("F 0.4512, y -0.00 of 36", fresh) == same
