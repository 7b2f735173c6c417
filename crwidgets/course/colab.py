"""Notebooks for Google Colab, where each session starts with nothing of ours installed."""

from nbformat import v4

from .lessons import Node, student_edition, without_links

_INSTALL = """\
# Run this cell first. It installs crwidgets, which Colab needs again in each new session.
import importlib.util
import os
import subprocess
import sys

if importlib.util.find_spec("crwidgets") is None:
    spec = {spec!r}{upload}
    subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", spec], check=True)
    importlib.invalidate_caches()"""
_UPLOAD = """
    if not os.path.exists(spec):
        from google.colab import files

        print("Choose the file", os.path.basename(spec), "that came with this notebook.")
        spec = next(iter(files.upload()))"""


def is_file(spec: str) -> bool:
    """Whether pip would look for this on the student's own computer."""
    return "://" not in spec and spec.endswith((".whl", ".tar.gz", ".zip"))


def install_cell(spec: str) -> Node:
    """The cell that installs a wheel, a URL or a requirement, unless the package is there already."""
    if not spec.strip() or spec.lstrip().startswith("-"):
        raise ValueError(f"--install must be a wheel, a URL or a requirement, not {spec!r}")
    source = _INSTALL.format(spec=spec, upload=_UPLOAD if is_file(spec) else "")
    return v4.new_code_cell(source if is_file(spec) else source.replace("import os\n", ""))  # type: ignore[no-untyped-call]


def colab_edition(lesson: Node, spec: str) -> Node:
    """The student's lesson after an `install_cell`. Colab can follow no link to another file."""
    edition = without_links(student_edition(lesson), r"(?!\w+:)")
    for cell in edition.cells:
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            cell.source = cell.source.replace("# ", "# @title ", 1)
            cell.metadata["cellView"] = "form"
    edition.cells.insert(0, install_cell(spec))
    return edition
