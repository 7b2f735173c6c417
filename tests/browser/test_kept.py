"""What is left of a widget without its kernel, and widgets in other front ends."""

import base64
import subprocess
import sys

import nbformat

from .lab import CURVES, serve
from .test_explorer import PAIR, drag, line_of

PICTURE = ".crw-stand-in img"
SHOWS = f"(sources) => sources.every(s => [...document.querySelectorAll('{PICTURE}')].some(i => i.src == s))"


def notebook_of(folder, source):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3", "language": "python"}
    folder.mkdir(exist_ok=True)
    nbformat.write(notebook, folder / "one.ipynb")
    return folder / "one.ipynb"


def test_the_last_state_shows_after_a_restart_and_in_the_reopened_notebook(lab):
    page = lab.run(
        f"import crwidgets as cr\nw = cr.explore({PAIR}, plots=['probability'])\nw",
        "bench = cr.workbench()\nbench",
    )
    page.wait_for_selector(f".crw-main {CURVES}", state="attached")
    first = page.locator(PICTURE).get_attribute("src")
    drag(lab, line_of(page, "wear.shape").locator(".noUi-handle"), 25, 0)
    page.get_by_title("Bundled data set").select_option("Irradiated mice")
    page.get_by_role("button", name="Fit these data").click()
    page.wait_for_selector(f".crw-workbench {CURVES}", state="attached")
    lab.value("bench.explorer.wait()")
    sources = []
    for widget in ("w", "bench.explorer"):
        lab.value(f"{widget}.save('now.png', overwrite=True, dpi=90)")
        sources.append(
            "data:image/png;base64," + base64.b64encode((lab.folder / "now.png").read_bytes()).decode()
        )
    page.wait_for_function(SHOWS, arg=sources)
    assert first not in sources
    assert page.locator(".jp-OutputArea img:visible").count() == 0

    page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    page.locator(f"{PICTURE}:visible").nth(1).wait_for()
    assert page.locator(".jupyter-widgets-disconnected:visible").count() == 0
    assert page.locator(".jp-Notebook").inner_text().count("Run the cell again") == 2

    page = lab.reopen()
    page.get_by_text("model not found").first.wait_for(state="attached")
    page.locator(f"{PICTURE}:visible").nth(1).wait_for()
    assert page.evaluate(SHOWS, sources)
    assert "model not found" not in page.locator(".jp-Notebook").inner_text()


def test_nbconvert_shows_one_picture_with_no_network(lab, tmp_path):
    file = notebook_of(tmp_path, f"import crwidgets as cr\ncr.explore({PAIR})")
    command = [sys.executable, "-m", "nbconvert", "--execute", "--to", "html", file]
    subprocess.run(command, check=True, capture_output=True)
    page = lab.browser.new_page(offline=True)
    page.goto(file.with_suffix(".html").as_uri())
    assert page.locator("img:visible").evaluate_all("all => all.map(i => i.naturalWidth > 500)") == [True]
    page.close()


def type_a_shape(page):
    """Check the widget against the closed form: with a shape of 1, both risks are alike."""
    page.wait_for_selector(f".crw-main {CURVES}", state="attached")
    box = line_of(page, "wear.shape").locator("input")
    box.fill("1")
    box.press("Enter")
    page.locator(".crw-lives", has_text="mean 75").wait_for()
    assert page.locator("img:visible[alt^='The plots']").count() == 0
    page.close()


def test_notebook_7(lab, tmp_path):
    notebook_of(tmp_path / "work", f"import crwidgets as cr\ncr.explore({PAIR}, plots=['probability'])")
    with serve("notebook", tmp_path, "--JupyterNotebookApp.expose_app_in_browser=True") as (address, token):
        page = lab.browser.new_page()
        page.set_default_timeout(120_000)
        page.goto(f"{address}/notebooks/one.ipynb?token={token}")
        kernel = "window.jupyterapp?.shell?.currentWidget?.sessionContext?.session?.kernel"
        page.wait_for_function(f"{kernel}?.status === 'idle'")
        page.evaluate("async () => { await window.jupyterapp.commands.execute('notebook:run-all-cells') }")
        type_a_shape(page)


def test_voila(lab, tmp_path):
    notebook_of(tmp_path / "work", f"import crwidgets as cr\ncr.explore({PAIR}, plots=['probability'])")
    with serve("jupyter_server", tmp_path) as (address, token):
        page = lab.browser.new_page()
        page.set_default_timeout(120_000)
        page.goto(f"{address}/voila/render/one.ipynb?token={token}")
        type_a_shape(page)
