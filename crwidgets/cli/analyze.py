"""The command ``crwidgets analyze``."""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .console import new_parser, say, unused_name, user_path
from .reading import add_file_arguments, reader_options, reading
from .server import serve


def analyze(arguments: list[str]) -> int:
    """Write an analysis of a file, and open it."""
    parser = new_parser(
        "analyze",
        "Write an analysis notebook for a file of life data, and open it in JupyterLab.\n"
        "Flags that are not listed here, such as --no-browser, go to JupyterLab.",
    )
    parser.add_argument(
        "--html", type=user_path, metavar="OUT", help="run the analysis and write one page instead"
    )
    parser.add_argument("--notebook", type=user_path, metavar="OUT", help="name the notebook")
    parser.add_argument(
        "--no-open", action="store_true", help="write the notebook, but do not start JupyterLab"
    )
    parser.add_argument("--force", action="store_true", help="replace OUT if it exists")
    add_file_arguments(parser)
    given, flags = parser.parse_known_args(arguments)
    if flags and (given.html or given.no_open or not flags[0].startswith("-")):
        parser.error(f"unrecognized arguments: {' '.join(flags)}")
    notebook = _write_analysis(given, reader_options(given))
    if notebook and not (given.html or given.no_open):
        say("In JupyterLab, choose Run > Run All Cells.")
        serve(notebook, flags)
    return 0


def _write_analysis(given: argparse.Namespace, options: Mapping[str, Any]) -> Path | None:
    """Write the page, the notebook or both; return the notebook's path."""
    from ..course.analysis import analysis
    from ..course.lessons import as_bytes, make_room, write

    path: Path | None = given.notebook
    if path is None and given.html is None:
        path = unused_name(Path(f"{given.file.stem}-analysis.ipynb"))
    targets = [target for target in (path, given.html) if target]
    read = {one.resolve() for one in (given.file, given.shipments) if one}
    if len({one.resolve() for one in targets} - read) < len(targets):
        raise ValueError("FILE, --notebook and --html must be different files")
    if path and path.suffix != ".ipynb":
        raise ValueError(f"--notebook must end in .ipynb, not {path.name!r}")
    make_room(targets, given.force)
    folder = path.parent if path else Path()
    with reading(given.file):
        notebook = analysis(given.file, options, folder, given.shipments)
    if path:
        write({path: as_bytes(notebook)}, given.force)
    if given.html:
        from ..course.pages import page
        from ..course.running import execute

        write({given.html: page(execute(notebook, folder))}, given.force)
    say(f"Wrote {' and '.join(map(str, targets))}")
    return path
