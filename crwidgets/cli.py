"""The ``crwidgets`` command. Imports come late, so that ``doctor`` runs on a broken install."""

import argparse
import inspect
import itertools
import os
import re
import shlex
import sys
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

_OVERVIEW = """\
Copy the lessons to a folder of your own, never over your edits, and open the
first one in JupyterLab. Other flags, such as --no-browser or --port=8890, go
to JupyterLab.

other commands (each has its own --help):
  crwidgets analyze FILE        write an analysis notebook for your data, and open it
  crwidgets export student DIR  write the lessons without their solutions
  crwidgets export html DIR     write the lessons as a site that works offline
  crwidgets doctor              find out why a widget does not show
"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    commands = {"analyze": _analyze, "analyse": _analyze, "export": _export, "doctor": _doctor}
    try:
        if not arguments or arguments[0].startswith("-"):
            return _lessons(arguments)
        if arguments[0] not in commands:
            raise ValueError(f"unknown command {arguments[0]!r}; the commands are analyze, export and doctor")
        return commands[arguments[0]](arguments[1:])
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except ValueError as error:
        message = str(error)
    except KeyboardInterrupt:
        return 130
    _say(f"crwidgets: {message}", sys.stderr)
    return 1


def _say(text: str, stream: Any = None) -> None:
    """Print, even where the console cannot spell a user's text."""
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def _parser(command: str, description: str) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(
        f"crwidgets {command}".strip(),
        description=description,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )


def _path(text: str) -> Path:
    return Path(os.path.expanduser(text))


def _lessons(arguments: list[str]) -> int:
    parser = _parser("", _OVERVIEW)
    parser.add_argument(
        "--folder",
        "--notebook-dir",
        type=_path,
        default="crwidgets-lessons",
        metavar="DIR",
        help="where your copy of the lessons is kept (default: ./%(default)s)",
    )
    parser.add_argument("--version", action="store_true", help="print the version and stop")
    given, flags = parser.parse_known_args(arguments)
    if given.version:
        versions = (found.version for found in metadata.distributions(name="crwidgets"))
        _say(f"crwidgets {next(versions, '(not installed)')}")
        return 0
    from .course.lessons import FIRST_LESSON, copy_lessons
    from .course.running import open_lab

    folder = given.folder
    if folder == Path(Path.cwd().name) and Path(FIRST_LESSON).is_file():
        folder = Path()  # Started from inside the copy: make no second one within it.
    copied = copy_lessons(folder)
    _say(f"Your lessons are in {folder.resolve()} ({len(copied)} files added, none replaced).")
    open_lab(folder / FIRST_LESSON, flags)
    return 0


def _analyze(arguments: list[str]) -> int:
    parser = _parser(
        "analyze",
        "Write an analysis notebook for a file of life data, and open it in JupyterLab.\n"
        "Flags that are not listed here, such as --no-browser, go to JupyterLab.",
    )
    parser.add_argument("file", type=_path, metavar="FILE", help="a CSV, TSV, text or .xlsx file")
    parser.add_argument(
        "--html", type=_path, metavar="OUT", help="run the analysis and write one page instead"
    )
    parser.add_argument("--notebook", type=_path, metavar="OUT", help="name the notebook")
    parser.add_argument(
        "--no-open", action="store_true", help="write the notebook, but do not start JupyterLab"
    )
    parser.add_argument("--force", action="store_true", help="replace OUT if it exists")
    names = _add_reader_flags(parser)
    given, flags = parser.parse_known_args(arguments)
    if flags and (given.html or given.no_open or not flags[0].startswith("-")):
        parser.error(f"unrecognized arguments: {' '.join(flags)}")
    options = {name: value for name in names if (value := getattr(given, name)) is not None}
    notebook = _write_analysis(given, options, names)
    if notebook and not (given.html or given.no_open):
        from .course.running import open_lab

        _say("In JupyterLab, choose Run > Run All Cells.")
        open_lab(notebook, flags)
    return 0


def _write_analysis(given: argparse.Namespace, options: Mapping[str, Any], names: list[str]) -> Path | None:
    """Write the page, the notebook or both; return the notebook's path."""
    from .course.analysis import analysis
    from .course.lessons import as_bytes, make_room, taken, write

    path: Path | None = given.notebook
    if path is None and given.html is None:
        endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
        path = next(p for end in endings if not taken(p := Path(f"{given.file.stem}-analysis{end}.ipynb")))
    targets = [target for target in (path, given.html) if target]
    if len({one.resolve() for one in (given.file, *targets)}) <= len(targets):
        raise ValueError("FILE, --notebook and --html must be different files")
    if path and path.suffix != ".ipynb":
        raise ValueError(f"--notebook must end in .ipynb, not {path.name!r}")
    make_room(targets, given.force)
    folder = path.parent if path else Path()
    try:
        notebook = analysis(given.file, options, folder)
    except ValueError as error:
        raise ValueError(f"cannot read {given.file}: {_in_flags(error, names)}") from None
    if path:
        write({path: as_bytes(notebook)}, given.force)
    if given.html:
        from .course.pages import page
        from .course.running import execute

        write({given.html: page(execute(notebook, folder))}, given.force)
    _say(f"Wrote {' and '.join(map(str, targets))}")
    return path


def _add_reader_flags(parser: argparse.ArgumentParser) -> list[str]:
    """Give the parser a flag for each keyword of `read_lifedata`, from its signature and docstring."""
    from .data.reader import read_lifedata

    group = parser.add_argument_group("how to read the file (worked out from it where left open)")
    described = dict(re.findall(r"^ {4}(\w+): (.+)$", inspect.getdoc(read_lifedata) or "", re.MULTILINE))
    keywords = [p for p in inspect.signature(read_lifedata).parameters.values() if p.kind is p.KEYWORD_ONLY]
    kinds: dict[str, dict[str, Any]] = {
        "list": {"nargs": "*", "action": "extend", "metavar": "TEXT"},
        "bool": {"action": argparse.BooleanOptionalAction},
        "int": {"type": int, "metavar": "N"},
    }
    for keyword in keywords:
        kind = next((how for name, how in kinds.items() if str(keyword.annotation).startswith(name)), None)
        text = described.get(keyword.name, "").replace("%", "%%")
        group.add_argument(f"--{keyword.name}", help=text, **(kind or {"metavar": "TEXT"}))
    return [keyword.name for keyword in keywords]


def _in_flags(error: ValueError, names: list[str]) -> str:
    """The reader's message, with its keyword arguments written as flags."""
    from .data.reading.options import Doubt

    if isinstance(error, Doubt) and error.choices:
        ways = (f"\n  {_flags(options)}   ({meaning})" for meaning, options in error.choices.items())
        return f"{error.question} Add one of:{''.join(itertools.islice(ways, 20))}"
    keyword = re.compile(rf"(?<= )({'|'.join(names)})=(?=(')?)")
    return keyword.sub(lambda match: f"--{match[1]}{' ' * bool(match[2])}", f" {error}").strip()


def _flags(options: Mapping[str, Any]) -> str:
    words = []
    for name, value in options.items():
        if isinstance(value, bool):
            words.append(f"--{'no-' * (not value)}{name}")
            continue
        values = [str(item) for item in (value if isinstance(value, list | tuple) else [value])]
        if any(item.startswith("-") for item in values):
            words += [f"--{name}={item}" for item in values]
        else:
            words += [f"--{name}", *values]
    return shlex.join(words)


def _export(arguments: list[str]) -> int:
    parser = _parser("export", "Write the lessons for a class.")
    parser.add_argument(
        "kind",
        choices=("student", "html"),
        help="student: notebooks without solutions; html: the solved lessons as a site that works offline",
    )
    parser.add_argument("folder", type=_path, metavar="DIR", help="where to write them")
    parser.add_argument("--force", action="store_true", help="replace files of the same names in DIR")
    given = parser.parse_args(arguments)
    if given.kind == "student":
        from .course.lessons import export_student

        _say(f"Wrote {len(export_student(given.folder, given.force))} files to {given.folder}")
    else:
        from .course.pages import export_html

        _say(f"Wrote the site; open {export_html(given.folder, given.force, lambda n: _say(f'Running {n}'))}")
    return 0


def _doctor(arguments: list[str]) -> int:
    _parser("doctor", "Find the usual reasons why a widget does not show, and print the cure.").parse_args(
        arguments
    )
    from .course.doctor import examine

    findings = examine()
    for text, cure in findings:
        _say(f"PROBLEM  {text}\n         Cure: {cure}." if cure else f"ok       {text}")
    if any(finding.cure for finding in findings):
        return 1
    _say(
        "\nNo problem found. If a widget is still blank or only a picture, restart Jupyter, reload the page\n"
        "and run its cell again: a widget lives only as long as the kernel that made it."
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
