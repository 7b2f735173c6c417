"""The commands that open the lessons, export them, and find out why a widget does not show."""

from pathlib import Path

from .. import __version__
from .console import new_parser, say, user_path
from .server import serve

_OVERVIEW = """\
Copy the lessons to a folder of your own, never over your edits, and open the
first one in JupyterLab. Other flags, such as --no-browser or --port=8890, go
to JupyterLab.

other commands (each has its own --help):
  crwidgets analyze FILE        write an analysis notebook for your data, and open it
  crwidgets report FILE         write a report with no code, such as a warranty forecast
  crwidgets export student DIR  write the lessons without their solutions
  crwidgets export html DIR     write the lessons as a site that works offline
  crwidgets homework            make homework for a class, and mark it
  crwidgets doctor              find out why a widget does not show
"""


def lessons(arguments: list[str]) -> int:
    """Copy the lessons, and open the first."""
    parser = new_parser("", _OVERVIEW)
    parser.add_argument(
        "--folder",
        "--notebook-dir",
        type=user_path,
        default="crwidgets-lessons",
        metavar="DIR",
        help="where your copy of the lessons is kept (default: ./%(default)s)",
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
    from ..course.lessons import FIRST_LESSON, copy_lessons

    folder = given.folder
    if folder == Path(Path.cwd().name) and Path(FIRST_LESSON).is_file():
        folder = Path()  # Started from inside the copy: make no second one within it.
    copied = copy_lessons(folder)
    say(f"Your lessons are in {folder.resolve()} ({len(copied)} files added, none replaced).")
    if given.no_open:
        say(f"Open {folder / FIRST_LESSON} in Jupyter to begin.")
        return 0
    serve(folder / FIRST_LESSON, flags)
    return 0


def export(arguments: list[str]) -> int:
    """Write the lessons for a class."""
    parser = new_parser("export", "Write the lessons for a class.")
    parser.add_argument(
        "kind",
        choices=("student", "html"),
        help="student: notebooks without solutions; html: the solved lessons as a site that works offline",
    )
    parser.add_argument("folder", type=user_path, metavar="DIR", help="where to write them")
    parser.add_argument("--force", action="store_true", help="replace files of the same names in DIR")
    given = parser.parse_args(arguments)
    if given.kind == "student":
        from ..course.lessons import export_student

        names = export_student(given.folder, given.force)
        say(f"Wrote {len(names)} files to {given.folder}")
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
        "and run its cell again: a widget lives only as long as the kernel that made it."
    )
    return 0
