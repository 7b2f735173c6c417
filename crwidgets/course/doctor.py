"""The usual reasons why a widget does not show, and the cure for each."""

import json
import os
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
_OURS = "or start JupyterLab with the command crwidgets, which uses this Python for both"


class Finding(NamedTuple):
    """What a check found; a cure marks it as a problem."""

    text: str
    cure: str = ""


def examine() -> list[Finding]:
    """Check this environment, its kernel, and the Jupyter that the command ``jupyter`` would start."""
    findings = [Finding(f"Python {sys.version.split()[0]} at {sys.executable}"), *_packages()]
    if any(finding.cure for finding in findings):
        return findings
    from jupyter_core.paths import jupyter_config_path, jupyter_path

    findings += [*_extensions(jupyter_path(), jupyter_config_path(), "this environment"), _kernel()]
    jupyter = shutil.which("jupyter")
    if jupyter is None:
        return [*findings, Finding("no jupyter command is on the PATH; the command crwidgets needs none")]
    paths = _json(_output([jupyter, "--paths", "--json"]))
    if "data" not in paths:
        return [*findings, Finding(f"{jupyter} does not run", "start JupyterLab with the command crwidgets")]
    if str(Path(sys.prefix, "share", "jupyter")) in paths["data"]:
        return [*findings, Finding(f"{jupyter} belongs to this environment")]
    cure = f"run {_python()} -m ipykernel install --user --name crwidgets and choose that kernel, " + _OURS
    other = Finding(
        f"{jupyter} belongs to another environment, so its default kernel is not this Python", cure
    )
    return [*findings, other, *_extensions(paths["data"], paths["config"], f"the environment of {jupyter}")]


def _packages() -> Iterator[Finding]:
    for name, (least, beyond) in _RELEASES.items():
        wanted = f"{name}>={'.'.join(map(str, least))},<{'.'.join(map(str, beyond))}"
        cure = f'run {_python()} -m pip install "{wanted}"'
        if (version := _version(name)) is None:
            yield Finding(f"{name} is not installed", cure)
            continue
        release = tuple(int(part) if part.isdigit() else 0 for part in version.split(".")[:3])
        good = least <= release < beyond
        yield Finding(f"{name} {version}") if good else Finding(f"{name} {version} is not supported", cure)


def _extensions(data: list[str], config: list[str], where: str) -> Iterator[Finding]:
    """Whether a server with these search paths has each extension, switched on, as this Python needs it."""
    disabled: dict[str, bool] = {}
    for folder in reversed(config):
        listed = _json_file(Path(folder, "labconfig", "page_config.json")).get("disabledExtensions", {})
        disabled |= listed if isinstance(listed, dict) else dict.fromkeys(listed, True)
    for name, package in EXTENSIONS.items():
        copies = (Path(folder, "labextensions", name, "package.json") for folder in data)
        found = next((path for path in copies if path.is_file()), None)
        own = _json_file(Path(sys.prefix, "share", "jupyter", "labextensions", name, "package.json"))
        version = _json_file(found).get("version", "") if found else ""
        pinned = f"{package}=={_version(package)}" if _version(package) else package
        install = f"in {where}, run python -m pip install --force-reinstall --no-deps {pinned}"
        if found is None:
            yield Finding(f"the extension {name} is missing from {where}", f"{install}, then restart Jupyter")
        elif disabled.get(name):
            cure = f"run jupyter labextension enable {name}, then reload the page"
            yield Finding(f"the extension {name} is disabled in {where}", cure)
        elif own and version.split(".")[:2] != own.get("version", "").split(".")[:2]:
            text = f"{found.parent} is version {version}, but this Python needs {own.get('version')}"
            yield Finding(text, f"remove that folder or, {install}")
        else:
            yield Finding(f"the extension {name} {version} is in {where}")


def _kernel() -> Finding:
    """Whether the kernel that the lessons name can import the library."""
    from jupyter_client.kernelspec import KernelSpecManager, NoSuchKernel

    name = "python3"
    try:
        spec = KernelSpecManager().get_kernel_spec(name)
    except (NoSuchKernel, ValueError):
        cure = f"run {_python()} -m pip install ipykernel, then {_python()} -m ipykernel install --sys-prefix"
        return Finding(f"the kernel {name} is missing or its kernel.json is broken", cure)
    # Jupyter reads a bare "python" as the interpreter that the server runs on.
    python = spec.argv[0] if spec.argv and spec.argv[0] not in ("python", "python3") else sys.executable
    if _output([python, "-c", "import sys; print(sys.prefix)"]).strip() == sys.prefix:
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


def _output(command: list[str]) -> str:
    """What a command prints, or nothing if it cannot be run."""
    try:
        return os.fsdecode(subprocess.run(command, capture_output=True, timeout=60, check=True).stdout)
    except (OSError, subprocess.SubprocessError):
        return ""


def _json(text: str) -> dict[str, Any]:
    try:
        value = json.loads(text)
    except ValueError:
        return {}
    return value if isinstance(value, dict) else {}


def _json_file(path: Path) -> dict[str, Any]:
    return _json(path.read_text(encoding="utf-8", errors="replace")) if path.is_file() else {}
