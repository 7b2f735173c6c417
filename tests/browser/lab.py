"""Driving a real JupyterLab, on 127.0.0.1 with temporary settings, in the Chromium found on PATH."""

import contextlib
import itertools
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import nbformat

CURVES = "path.line[d^='M']"
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-gpu"]
_SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "docmanager-extension/plugin": {"autosave": False},
}
_NOTEBOOK = "window.jupyterapp?.shell?.currentWidget"
_EMPTY_KERNEL = """
import IPython, ipywidgets, os
ipywidgets.Widget.close_all()
shell = IPython.get_ipython()
os.chdir(shell.starting_dir)
shell.reset(new_session=False)
"""


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def serve(command, home, *flags, python=sys.executable):
    """Run `python -m command` as a Jupyter server over home/work, and yield its address and token."""
    for name, values in _SETTINGS.items():
        file = home / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    (home / "work").mkdir(exist_ok=True)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port, token = probe.getsockname()[1], secrets.token_hex(8)
    folders = {
        f"JUPYTER{key}_DIR": str(home / key.lower().strip("_")) for key in ("_CONFIG", "_DATA", "_RUNTIME")
    }
    folders |= {
        "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(home / "ws"),
    }
    folders |= {"IPYTHONDIR": str(home / "ipython"), "PYTHONPATH": str(Path(__file__).parents[2])}
    arguments = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}", *flags]
    arguments += [f"--IdentityProvider.token={token}", f"--NotebookApp.token={token}"]
    arguments += ["--LabApp.expose_app_in_browser=True", "--LabApp.extension_manager=readonly"]
    with (home / "server.log").open("w") as log:
        server = subprocess.Popen(
            [python, "-m", command, *arguments],
            cwd=home / "work",
            env=os.environ | folders,
            stdout=log,
            stderr=log,
        )
    try:
        for _ in range(900):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert server.poll() is None, (home / "server.log").read_text()
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}", token
    finally:
        server.terminate()
        server.wait(60)


class Lab:
    """A JupyterLab server and one page on it. `page` is Playwright's; `folder` holds the notebooks."""

    def __init__(self, browser, address, token, folder):
        self.browser, self.address, self.token, self.folder = browser, address, token, folder
        self.page = None
        self._numbers = itertools.count()

    def run(self, *cells, **look):
        """Run code cells in a new notebook, and return the page."""
        return self.open(nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells))), **look)

    def open(self, notebook, width=1366, height=768, dark=False):
        """Open a notebook object, run all of it, and return the page."""
        notebook.metadata["kernelspec"] = {
            "name": "python3",
            "display_name": "Python 3",
            "language": "python",
        }
        name = f"notebook-{next(self._numbers)}"
        nbformat.write(notebook, self.folder / f"{name}.ipynb")
        viewport = {"width": width, "height": height}
        if self.page and self.page.viewport_size == viewport:
            page = self._switch_to(f"{name}.ipynb")
        else:
            page = self._visit(f"{name}.ipynb", viewport)
        theme = "JupyterLab Dark" if dark else "JupyterLab Light"
        if page.evaluate("document.body.dataset.jpThemeName") != theme:
            self.command("apputils:change-theme", theme=theme)
            page.wait_for_selector(f"body[data-jp-theme-name='{theme}']", state="attached")
            page.wait_for_selector("#jupyterlab-splash", state="detached")
        if width < 1000:
            page.evaluate("window.jupyterapp.shell.collapseLeft()")
        self.command("notebook:run-all-cells")
        self.wait_until_idle()
        errors = page.locator("[data-mime-type='application/vnd.jupyter.stderr']").all_inner_texts()
        assert not errors, errors
        return page

    def reopen(self):
        """Save the notebook, stop its kernel, open it again without running it, and return the page."""
        self.command("docmanager:save")
        path, viewport = self.page.evaluate(f"{_NOTEBOOK}.context.path"), self.page.viewport_size
        return self._visit(path, viewport)

    def _switch_to(self, path):
        """Open a notebook in place of the last one, on its emptied kernel, which saves loading both again."""
        self.page.mouse.move(0, 0)
        self.value(f"exec({_EMPTY_KERNEL!r}, {{}})")
        kernel = self.page.evaluate(f"{_NOTEBOOK}.sessionContext.session.kernel.id")
        self.page.evaluate(f"{_NOTEBOOK}.dispose()")
        self.command("docmanager:open", path=path, kernel={"id": kernel})
        self.page.wait_for_function(f"path => {_NOTEBOOK}?.context?.path === path", arg=path)
        self.wait_until_idle()
        return self.page

    def _visit(self, path, viewport):
        self.close()
        page = self.page = self.browser.new_page(viewport=viewport)
        page.set_default_timeout(180_000)
        page.goto(f"{self.address}/lab/workspaces/w{next(self._numbers)}/tree/{path}?token={self.token}")
        self.wait_until_idle()
        return page

    def command(self, name, **arguments):
        self.page.evaluate(
            "async ([n, a]) => { await window.jupyterapp.commands.execute(n, a) }", [name, arguments]
        )

    def wait_until_idle(self):
        self.page.wait_for_function(f"{_NOTEBOOK}?.sessionContext?.session?.kernel?.status === 'idle'")

    def value(self, expression):
        """Evaluate a Python expression in the notebook's kernel; its value must be JSON."""
        reply = self.page.evaluate(
            f"""async text => (await {_NOTEBOOK}.sessionContext.session.kernel.requestExecute(
                {{code: '', silent: true, user_expressions: {{it: text}}}}
            ).done).content.user_expressions.it""",
            f"__import__('IPython').display.JSON([{expression}])",
        )
        assert reply["status"] == "ok", reply
        return reply["data"]["application/json"][0]

    def close(self):
        """Close the page and stop its kernel."""
        if self.page:
            kernel = self.page.evaluate(f"{_NOTEBOOK}?.sessionContext?.session?.kernel?.id")
            self.page.close()
            self.page = None
            if kernel:
                url = f"{self.address}/api/kernels/{kernel}?token={self.token}"
                direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
                direct.open(urllib.request.Request(url, method="DELETE")).close()


@contextlib.contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


@contextlib.contextmanager
def start_lab(home):
    """Yield a `Lab` whose files and settings live in the folder `home`."""
    with serve("jupyterlab", home) as (address, token), chromium() as browser:
        yield Lab(browser, address, token, home / "work")
