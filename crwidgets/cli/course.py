"""The commands that open the lessons, export them, and find out why a widget does not show."""

from functools import partial
from pathlib import Path

from .. import __version__
from .console import new_parser, say, user_path
from .server import serve

_OVERVIEW = """\
Copy the lessons to a folder of your own, never over your edits, and open the
first one in JupyterLab. Other flags, such as --no-browser or --port=8890, go
to JupyterLab.

other commands (each has its own --help):
  crwidgets FILE.ipynb          open that notebook
  crwidgets analyze FILE        write an analysis notebook for your data, and open it
  crwidgets report FILE         write a report with no code, such as a warranty forecast
  crwidgets export student DIR  write the lessons without their solutions
  crwidgets export colab DIR    the same for Google Colab, with --install SPEC
  crwidgets export html DIR     write the lessons as a site that works offline
  crwidgets homework            make homework for a class, and mark it
  crwidgets doctor              find out why a widget does not show
"""
INSTALL_HELP = "for Google Colab: a first cell installs this wheel, URL or requirement"


def lessons(arguments: list[str]) -> int:
    """Copy the lessons, and open the first."""
    parser = new_parser("", _OVERVIEW)
    parser.add_argument(
        "--folder",
        "--notebook-dir",
        type=user_path,
        metavar="DIR",
        help="where your copy of the lessons is kept (default: ./crwidgets-lessons)",
    )
    parser.add_argument(
        "--no-open", action="store_true", help="copy the lessons, but do not start JupyterLab (as on a hub)"
    )
    parser.add_argument("--version", action="store_true", help="print the version and stop")
    given, flags = parser.parse_known_args(arguments)
    if given.version:
        say(f"crwidgets {__version__}")
        return 0
    if flags and given.no_open:
        parser.error(f"unrecognized arguments: {' '.join(flags)}")
    from ..course.lessons import FIRST_LESSON, copy_around, copy_lessons

    here = copy_around(Path.cwd()) if given.folder in (None, Path(Path.cwd().name)) else None
    folder = here or given.folder or Path("crwidgets-lessons")
    # A teacher's copy for students has no guide, and must not gain lessons that have their solutions.
    copied = [] if here and not (here / "README.md").exists() else copy_lessons(folder)
    say(f"Your lessons are in {folder.resolve()} ({len(copied)} files added, none replaced).")
    first = folder / FIRST_LESSON if (folder / FIRST_LESSON).exists() else min(folder.glob("*.ipynb"))
    if given.no_open:
        say(f"Open {first} in Jupyter to begin.")
        return 0
    serve(first, flags)
    return 0


def open_notebook(name: str, flags: list[str]) -> int:
    """Open one notebook, such as a homework."""
    notebook = user_path(name)
    if not notebook.is_file():
        raise ValueError(f"there is no notebook {notebook}")
    if flags and not flags[0].startswith("-"):
        raise ValueError(f"give one notebook to open, not {flags[0]!r} too")
    if "--no-open" in flags:
        say(f"Open {notebook} in Jupyter to begin.")
        return 0
    serve(notebook, flags)
    return 0


def mention_wheel(spec: str | None) -> None:
    """Say that a file which the notebooks install must go to the students too."""
    from ..course.colab import is_file

    if spec and is_file(spec):
        say(f"Give the students {spec} too: the first cell asks them to upload it.")


def export(arguments: list[str]) -> int:
    """Write the lessons for a class."""
    parser = new_parser("export", "Write the lessons for a class.")
    parser.add_argument(
        "kind",
        choices=("student", "colab", "html"),
        help="student: notebooks without solutions; colab: the same, for Google Colab; html: the solved "
        "lessons as a site that works offline",
    )
    parser.add_argument("folder", type=user_path, metavar="DIR", help="where to write them")
    parser.add_argument("--force", action="store_true", help="replace files of the same names in DIR")
    parser.add_argument("--install", metavar="SPEC", help=INSTALL_HELP)
    given = parser.parse_args(arguments)
    if (given.kind == "colab") != (given.install is not None):
        parser.error("export colab needs --install SPEC, and the other kinds do not take it")
    if given.kind != "html":
        from ..course.colab import colab_edition
        from ..course.lessons import export_student, student_edition

        edition = student_edition if given.install is None else partial(colab_edition, spec=given.install)
        names = export_student(given.folder, given.force, edition)
        say(f"Wrote {len(names)} files to {given.folder}")
        mention_wheel(given.install)
    else:
        from ..course.pages import export_html

        index = export_html(given.folder, given.force, lambda name: say(f"Running {name}"))
        say(f"Wrote the site; open {index}")
    return 0


def doctor(arguments: list[str]) -> int:
    """Print what each check of the installation found."""
    parser = new_parser("doctor", "Find the usual reasons why a widget does not show, and print the cure.")
    parser.parse_args(arguments)
    from ..course.doctor import examine

    findings = examine()
    for text, cure in findings:
        if cure:
            say(f"PROBLEM  {text}\n         Cure: {cure}.")
        else:
            say(f"ok       {text}")
    if any(finding.cure for finding in findings):
        return 1
    say(
        "\nNo problem found. If a widget is still blank or only a picture, restart Jupyter, reload the page\n"
        "and run its cell again: a widget works only as long as the kernel that made it runs."
    )
    return 0
