"""The command ``crwidgets analyze``."""

import argparse
import inspect
import itertools
import re
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .console import new_parser, say, unused_name, user_path
from .server import serve


def analyze(arguments: list[str]) -> int:
    """Write an analysis of a file, and open it."""
    parser = new_parser(
        "analyze",
        "Write an analysis notebook for a file of life data, and open it in JupyterLab.\n"
        "Flags that are not listed here, such as --no-browser, go to JupyterLab.",
    )
    parser.add_argument(
        "file", type=user_path, metavar="FILE", help="CSV or other text, a workbook, gzip or Parquet"
    )
    parser.add_argument(
        "--html", type=user_path, metavar="OUT", help="run the analysis and write one page instead"
    )
    parser.add_argument("--notebook", type=user_path, metavar="OUT", help="name the notebook")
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
        say("In JupyterLab, choose Run > Run All Cells.")
        serve(notebook, flags)
    return 0


def _write_analysis(given: argparse.Namespace, options: Mapping[str, Any], names: list[str]) -> Path | None:
    """Write the page, the notebook or both; return the notebook's path."""
    from ..course.analysis import analysis
    from ..course.lessons import as_bytes, make_room, write

    path: Path | None = given.notebook
    if path is None and given.html is None:
        path = unused_name(Path(f"{given.file.stem}-analysis.ipynb"))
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
        from ..course.pages import page
        from ..course.running import execute

        write({given.html: page(execute(notebook, folder))}, given.force)
    say(f"Wrote {' and '.join(map(str, targets))}")
    return path


def _add_reader_flags(parser: argparse.ArgumentParser) -> list[str]:
    """Give the parser a flag for each keyword of `read_lifedata`, from its signature and docstring."""
    from ..data.reader import read_lifedata

    group = parser.add_argument_group("how to read the file (worked out from it where left open)")
    described = dict(re.findall(r"^ {4}(\w+): (.+)$", inspect.getdoc(read_lifedata) or "", re.MULTILINE))
    keywords = [p for p in inspect.signature(read_lifedata).parameters.values() if p.kind is p.KEYWORD_ONLY]
    kinds: dict[str, dict[str, Any]] = {
        "list": {"nargs": "*", "action": "extend", "metavar": "TEXT"},
        "bool": {"action": argparse.BooleanOptionalAction},
        "int": {"type": int, "metavar": "N"},
        "dict": {"nargs": 3, "action": _AddMode, "metavar": ("NAME", "TIME", "FLAG")},
    }
    for keyword in keywords:
        kind = next((how for name, how in kinds.items() if str(keyword.annotation).startswith(name)), None)
        text = described.get(keyword.name, "").replace("%", "%%")
        group.add_argument(f"--{keyword.name}", help=text, **(kind or {"metavar": "TEXT"}))
    return [keyword.name for keyword in keywords]


class _AddMode(argparse.Action):
    """Collects a mode's name and its two columns from each use of the flag."""

    def __call__(self, parser: Any, given: Any, values: Any, flag: str | None = None) -> None:
        name, *columns = values
        modes = getattr(given, self.dest) or {}
        if name in modes:
            parser.error(f"{flag} names {name!r} twice")
        setattr(given, self.dest, modes | {name: tuple(columns)})


def _in_flags(error: ValueError, names: list[str]) -> str:
    """The reader's message, with its keyword arguments written as flags."""
    from ..data.reading.options import Doubt

    if isinstance(error, Doubt) and error.choices:
        ways = (f"\n  {_flags(options)}   ({meaning})" for meaning, options in error.choices.items())
        return f"{error.question} Add one of:{''.join(itertools.islice(ways, 20))}"
    keyword = re.compile(rf"(?<= )({'|'.join(names)})=(?=(')?)")
    return keyword.sub(_as_flag, f" {error}").strip()


def _as_flag(keyword: re.Match[str]) -> str:
    name, value_follows = keyword.groups()
    if value_follows:
        return f"--{name} "
    return f"--{name}"


def _flags(options: Mapping[str, Any]) -> str:
    words = []
    for name, value in options.items():
        if isinstance(value, bool):
            words.append(f"--{name}" if value else f"--no-{name}")
            continue
        if isinstance(value, dict):
            words += [word for mode, pair in value.items() for word in (f"--{name}", mode, *pair)]
            continue
        if not isinstance(value, list | tuple):
            value = [value]
        values = [str(item) for item in value]
        if any(item.startswith("-") for item in values):
            words += [f"--{name}={item}" for item in values]
        else:
            words += [f"--{name}", *values]
    return shlex.join(words)
