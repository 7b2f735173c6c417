"""The widgets on Google Colab's package versions, in Notebook 6. Colab itself cannot be tested.

CRWIDGETS_COLAB_PYTHON names a Python after `pip install -c tests/browser/colab-pins.txt . notebook`.
"""

import contextlib
import os
import subprocess

import nbformat
import pytest

from .lab import CURVES, chromium, serve

PYTHON = os.environ.get("CRWIDGETS_COLAB_PYTHON")
pytestmark = pytest.mark.skipif(
    not PYTHON, reason="CRWIDGETS_COLAB_PYTHON names no Python with Colab's versions"
)
CELLS = [
    "import crwidgets as cr, ipywidgets\nassert ipywidgets.__version__ == '7.7.1'",
    "explorer = cr.explore(cr.fit(cr.datasets.hoel()))\nexplorer",
    "gallery = cr.explore()\ngallery",
    "bench = cr.workbench()\nbench",
]
VALUE = """text => new Promise(done => Jupyter.notebook.kernel.execute('',
  {shell: {reply: reply => done(reply.content.user_expressions.it)}},
  {silent: true, user_expressions: {it: `__import__('IPython').display.JSON([${text}])`}}))"""


@contextlib.contextmanager
def notebook_6(home, cells):
    with serve("notebook", home, python=PYTHON) as (address, token), chromium() as browser:
        notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
        nbformat.write(notebook, home / "work" / "old.ipynb")
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(120_000)
        page.goto(f"{address}/notebooks/old.ipynb?token={token}")
        page.wait_for_function(
            "window.Jupyter?.notebook?.kernel?.info_reply?.status && !!Jupyter.WidgetManager"
        )
        page.evaluate("Jupyter.notebook.execute_all_cells()")
        yield page


def value(page, expression):
    reply = page.evaluate(VALUE, expression)
    assert reply["status"] == "ok", reply
    return reply["data"]["application/json"][0]


def drag(page, locator, dx):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + dx, y, steps=4)
    page.mouse.up()
    page.wait_for_timeout(500)


def test_the_doctor_finds_no_problem(tmp_path):
    report = subprocess.run(
        [PYTHON, "-m", "crwidgets.cli", "doctor"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (report.returncode, "Notebook 6" in report.stdout) == (0, True), report.stdout


def test_the_explorer_the_gallery_and_the_workbench(tmp_path):
    with notebook_6(tmp_path, CELLS) as page:
        explorer, gallery, bench = (page.locator(".code_cell").nth(cell) for cell in (1, 2, 3))
        bench.get_by_text("Upload a file").first.wait_for()
        explorer.locator(CURVES).first.wait_for(state="attached")
        first = value(page, "explorer.model.parameters")
        assert first == value(page, "cr.fit(cr.datasets.hoel()).model.parameters")
        drag(page, explorer.locator(".crw-side .ui-slider-handle:visible").first, 20)
        second = value(page, "explorer.model.parameters")
        assert second != first
        drag(
            page, explorer.locator(".crw-main .object_grp:has([style*='stroke-width: 2.5']) path").first, -40
        )
        assert value(page, "explorer.model.parameters") != second

        gallery.get_by_role("button", name="Next").click()
        gallery.locator(CURVES).first.wait_for(state="attached")

        (tmp_path / "pumps.csv").write_text("hours,mode\n" + "".join(f"{7 * i + 3},seal\n" for i in range(9)))
        with page.expect_file_chooser() as chooser:
            bench.get_by_role("button", name="Upload").first.click()
        chooser.value.set_files(tmp_path / "pumps.csv")
        bench.get_by_role("button", name="Fit these data").click()
        bench.locator(CURVES).first.wait_for(state="attached")
        assert value(page, "[bench.data.counts, gallery.choice.index]") == [{"seal": 9}, 1]
        assert value(page, "explorer.error + gallery.error + bench.error") == ""
        assert page.locator(".output_error, .output_stderr, .crw-error, .crw-stand-in:visible").count() == 0
