"""The ``crwidgets`` command. Imports come late, so that ``doctor`` runs on a broken install."""

import sys
from collections.abc import Sequence

from .analyze import analyze
from .console import say
from .course import doctor, export, lessons, open_notebook
from .homework import homework
from .report import report

_COMMANDS = {
    "analyze": analyze,
    "analyse": analyze,
    "report": report,
    "export": export,
    "homework": homework,
    "doctor": doctor,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    if argv is None:
        argv = sys.argv[1:]
    try:
        return _run(list(argv))
    except OSError as error:
        message = str(error)
        if error.filename:
            message = f"{error.filename}: {error.strerror}"
    except ValueError as error:
        message = str(error)
    except KeyboardInterrupt:
        return 130
    say(f"crwidgets: {message}", sys.stderr)
    return 1


def _run(arguments: list[str]) -> int:
    if not arguments or arguments[0].startswith("-"):
        return lessons(arguments)
    name, *rest = arguments
    if name.lower().endswith(".ipynb"):
        return open_notebook(name, rest)
    if name not in _COMMANDS:
        raise ValueError(
            f"unknown command {name!r}; the commands are analyze, report, export, homework and doctor"
        )
    return _COMMANDS[name](rest)
