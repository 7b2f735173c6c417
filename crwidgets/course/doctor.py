"""The usual reasons why a widget does not show, and the cure for each."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

#: Each JupyterLab extension that a widget needs, with the package that ships it.
EXTENSIONS = {
    "@jupyter-widgets/jupyterlab-manager": "jupyterlab_widgets",
    "bqplot": "bqplot",
    "bqscales": "bqscales",
}
#: The least release of each package that works, and the first that is not known to.
_RELEASES = {"bqplot": ((0, 13, 1), (0, 14)), "ipywidgets": ((8, 1), (9,)), "jupyterlab": ((4, 3), (5,))}
#: The same for Colab and Notebook 6, which have older widgets than JupyterLab 4 can show.
_OLDER_RELEASES = {"bqplot": ((0, 12, 47), (0, 14)), "ipywidgets": ((7, 7, 1), (9,))}
_OURS = "or start JupyterLab with the command crwidgets, which uses this Python for both"
#: JSON is ASCII, so a path comes back whole whatever the console's code page is.
_PRINT_PREFIX = "import json, sys; print(json.dumps({'prefix': sys.prefix}))"
#: How Jupyter's readers fail on a file that is damaged, in another encoding or of the wrong shape.
_UNREADABLE = (OSError, ValueError, LookupError, TypeError, AttributeError)


class Finding(NamedTuple):
    """What a check found; a cure marks it as a problem."""

    text: str
    cure: str = ""


class _Lab(NamedTuple):
    """What a JupyterLab would load: its extensions by name, and the extensions and plugins switched off."""

    extensions: dict[str, Any]
    disabled: list[str]


def examine() -> list[Finding]:
    """Check this environment, its kernel, and the Jupyter that the command ``jupyter`` would start."""
    python = Finding(f"Python {sys.version.split()[0]} at {sys.executable}")
    if "COLAB_RELEASE_TAG" in os.environ or _version("google-colab"):
        return [python, *_packages(_OLDER_RELEASES), *_colab()]
    if (_version("notebook") or "").startswith("6.") and (_version("ipywidgets") or "").startswith("7."):
        advice = Finding("these versions are for Notebook 6, so start it with jupyter notebook")
        return [python, *_packages(_OLDER_RELEASES), advice, _kernel()]
    findings = [python, *_packages(_RELEASES)]
    if any(finding.cure for finding in findings):
        return findings
    return [*findings, *_this_environment(), _kernel(), *_jupyter_command(), *_vs_code()]


def _colab() -> Iterator[Finding]:
    """Colab's own kernel needs the exact versions that it names."""
    yield Finding("this is Google Colab; a widget turns on its custom widget manager when it is shown")
    for requirement in metadata.requires("google-colab") or () if _version("google-colab") else ():
        name, _, wanted = requirement.replace(" ", "").partition("==")
        if name in ("ipython", "ipykernel") and wanted and _version(name) != wanted:
            cure = "choose Runtime > Disconnect and delete runtime, and install again without --upgrade"
            yield Finding(f"{name} is {_version(name)}, but Colab needs {wanted}", cure)


def _vs_code() -> Iterator[Finding]:
    """VS Code uses none of JupyterLab's extensions, and its own settings cannot be seen from here."""
    if os.getenv("TERM_PROGRAM") == "vscode" or "VSCODE_PID" in os.environ:
        yield Finding(
            f"this is VS Code; choose the kernel {sys.executable}, and let it download the scripts of "
            "widgets when it asks (the setting jupyter.widgetScriptSources)"
        )


def _packages(releases: dict[str, Any]) -> Iterator[Finding]:
    for name, (least, beyond) in releases.items():
        wanted = f"{name}>={'.'.join(map(str, least))},<{'.'.join(map(str, beyond))}"
        cure = f'run {_python()} -m pip install "{wanted}"'
        version = _version(name)
        if version is None:
            yield Finding(f"{name} is not installed", cure)
        elif least <= _release(version) < beyond:
            yield Finding(f"{name} {version}")
        else:
            yield Finding(f"{name} {version} is not supported", cure)


def _this_environment() -> list[Finding]:
    """Ask JupyterLab what it would tell the browser, by the calls that its own server makes."""
    from jupyter_core.paths import jupyter_config_path
    from jupyterlab.labapp import LabApp
    from jupyterlab_server.config import get_federated_extensions, get_page_config

    app = LabApp()
    app.load_config_file()
    folders = app.extra_labextensions_path + app.labextensions_path
    try:
        page = get_page_config(folders, app.app_settings_dir)
        lab = _Lab(get_federated_extensions(folders), page["disabledExtensions"])
    except _UNREADABLE as error:
        settings = [os.path.join(folder, "labconfig") for folder in jupyter_config_path()]
        return [_unreadable(error, [app.app_settings_dir, *settings], folders)]
    return list(_extensions(lab, "this environment"))


def _jupyter_command() -> list[Finding]:
    jupyter = shutil.which("jupyter")
    if jupyter is None:
        return [Finding("no jupyter command is on the PATH; the command crwidgets needs none")]
    paths = _ask([jupyter, "--paths", "--json"])
    if "data" not in paths:
        return [Finding(f"{jupyter} does not run", "start JupyterLab with the command crwidgets")]
    if Path(sys.prefix, "share", "jupyter").resolve() in [Path(folder).resolve() for folder in paths["data"]]:
        return [Finding(f"{jupyter} belongs to this environment")]
    text = f"{jupyter} belongs to another environment, so its default kernel is not this Python"
    cure = f"run {_python()} -m ipykernel install --user --name crwidgets and choose that kernel, {_OURS}"
    return [Finding(text, cure), *_other_environment(paths, f"the environment of {jupyter}")]


def _other_environment(paths: dict[str, list[str]], where: str) -> list[Finding]:
    """Read another Jupyter's folders. `get_page_config` cannot: it always searches this Python's."""
    from jupyter_server.services.config.manager import ConfigManager
    from jupyterlab_server.config import get_federated_extensions

    folders = [os.path.join(folder, "labextensions") for folder in paths["data"]]
    settings = [os.path.join(folder, "labconfig") for folder in paths["config"]]
    try:
        page = ConfigManager(read_config_path=settings).get("page_config")  # type: ignore[no-untyped-call]
        switches = dict(page.get("disabledExtensions", {}))
        lab = _Lab(get_federated_extensions(folders), [name for name, off in switches.items() if off])
    except _UNREADABLE as error:
        return [_unreadable(error, settings, folders)]
    return list(_extensions(lab, where))


def _unreadable(error: Exception, settings: list[str], extensions: list[str]) -> Finding:
    """Name the file at which JupyterLab stops, which its own error does not."""
    from jupyterlab_server.config import load_config

    patterns = [(folder, name) for folder in settings for name in ("page_config.json*", "page_config.d/*")]
    patterns += [(folder, name) for folder in extensions for name in ("*/*.json", "@*/*/*.json")]
    for file in (file for folder, pattern in patterns for file in Path(folder).glob(pattern)):
        try:
            load_config(str(file))
        except _UNREADABLE as reason:
            cure = "correct that file and save it as UTF-8 without a byte order mark, or remove it"
            return Finding(f"JupyterLab cannot read {file} ({reason})", cure)
    cure = (
        'in page_config.json, write "disabledExtensions": {"name": true}; jupyter --paths lists its folders'
    )
    return Finding(
        f"JupyterLab cannot use its page_config.json or an extension's package.json ({error})", cure
    )


def _extensions(lab: _Lab, where: str) -> Iterator[Finding]:
    """Whether a JupyterLab has each extension, switched on, as this Python needs it."""
    for name, package in EXTENSIONS.items():
        found, needed = lab.extensions.get(name), _shipped_version(name)
        disabled = [entry for entry in lab.disabled if entry.partition(":")[0] == name]
        if version := _version(package):
            package = f"{package}=={version}"
        install = f"in {where}, run python -m pip install --force-reinstall --no-deps {package}"
        if found is None:
            yield Finding(f"the extension {name} is missing from {where}", f"{install}, then restart Jupyter")
        elif disabled:
            cure = f"run jupyter labextension enable {' '.join(disabled)}, then reload the page"
            yield Finding(f"the extension {disabled[0]} is disabled in {where}", cure)
        elif needed and _release(found["version"])[:2] != _release(needed)[:2]:
            text = f"{found['ext_path']} is version {found['version']}, but this Python needs {needed}"
            yield Finding(text, f"remove that folder or, {install}")
        else:
            yield Finding(f"the extension {name} {found['version']} is in {where}")


def _shipped_version(extension: str) -> str | None:
    """The version of an extension that came with this Python's packages."""
    from jupyterlab_server.config import load_config

    file = Path(sys.prefix, "share", "jupyter", "labextensions", extension, "package.json")
    try:
        return str(load_config(str(file))["version"])
    except _UNREADABLE:
        return None


def _kernel() -> Finding:
    """Whether the kernel that the lessons name can import the library."""
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import KernelManager

    name = "python3"
    try:
        spec = KernelSpecManager().get_kernel_spec(name)
        manager = KernelManager(kernel_name=name)
        manager._launch_args = {}  # Before jupyter_client 8, these exist only once a kernel has started.
        python = manager.format_kernel_cmd()[0]
    except _UNREADABLE:
        cure = f"run {_python()} -m pip install ipykernel, then {_python()} -m ipykernel install --sys-prefix"
        return Finding(f"the kernel {name} is missing or its kernel.json is broken", cure)
    if _ask([python, "-c", _PRINT_PREFIX]).get("prefix") == sys.prefix:
        return Finding(f"the kernel {name} is this Python")
    text = f"the kernel {name}, defined in {spec.resource_dir}, starts {python} and not this Python"
    return Finding(text, f"run jupyter kernelspec remove {name}, {_OURS}")


def _python() -> str:
    return f'"{sys.executable}"' if " " in sys.executable else sys.executable


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _release(version: str) -> tuple[int, ...]:
    return tuple(int(number) for number in re.findall(r"\d+", version)[:3])


def _ask(command: list[str]) -> dict[str, Any]:
    """The JSON object that a command prints, or an empty one if it fails."""
    try:
        return dict(json.loads(subprocess.run(command, capture_output=True, timeout=60, check=True).stdout))
    except (subprocess.SubprocessError, *_UNREADABLE):
        return {}
