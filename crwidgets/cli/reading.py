"""The flags that say how to read a file, for the commands that read one."""

import argparse
import inspect
import itertools
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .console import user_path

#: The options that most often differ between the shipments and the claims.
_PAIRS = ("sheet", "start", "count", "serial")


def _keywords(of_warranty: bool) -> dict[str, tuple[str, str]]:
    """The type and the description of each keyword of a reader, from its signature and docstring."""
    from ..data.reader import read_lifedata, read_warranty

    reader = read_warranty if of_warranty else read_lifedata
    described = dict(re.findall(r"^ {4}(\w+): (.+)$", inspect.getdoc(reader) or "", re.MULTILINE))
    keywords = (p for p in inspect.signature(reader).parameters.values() if p.kind is p.KEYWORD_ONLY)
    return {p.name: (str(p.annotation), described.get(p.name, "")) for p in keywords}


def _every_keyword() -> dict[str, tuple[str, str]]:
    keywords = _keywords(of_warranty=False)
    return keywords | {name: own for name, own in _keywords(of_warranty=True).items() if name not in keywords}


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    """Give the parser FILE, --shipments, and a flag for each keyword of the readers."""
    parser.add_argument(
        "file", type=user_path, metavar="FILE", help="CSV or other text, a workbook, gzip or Parquet"
    )
    parser.add_argument(
        "--shipments", type=user_path, metavar="TABLE", help="the units shipped, if FILE has their claims"
    )
    group = parser.add_argument_group("how to read the file (worked out from it where left open)")
    kinds: dict[str, dict[str, Any]] = {
        "list": {"nargs": "*", "action": "extend", "metavar": "TEXT"},
        "bool": {"action": argparse.BooleanOptionalAction},
        "int": {"type": int, "metavar": "N"},
        "dict": {"nargs": 3, "action": _AddMode, "metavar": ("NAME", "TIME", "FLAG")},
    }
    for name, (annotation, text) in _every_keyword().items():
        kind = next((how for word, how in kinds.items() if annotation.startswith(word)), {"metavar": "TEXT"})
        if name in _PAIRS:
            kind = {"action": _OnceOrTwice, "metavar": "TEXT"}
            text += " With --shipments, give it twice for each table's own: first that of the shipments."
        group.add_argument(f"--{name}", help=text.replace("%", "%%"), **kind)


def reader_options(given: argparse.Namespace) -> dict[str, Any]:
    """The keywords for the reader that the flags ask for."""
    options = {name: value for name in _every_keyword() if (value := getattr(given, name)) is not None}
    for name in options.keys() - _keywords(of_warranty=bool(given.shipments)).keys():
        raise ValueError(f"--{name} {'cannot be used with' if given.shipments else 'needs'} --shipments")
    if given.shipments:
        return options
    return {name: value[-1] if isinstance(value, tuple) else value for name, value in options.items()}


@contextmanager
def reading(file: Path) -> Iterator[None]:
    """Make the reader's errors name the file, and speak of flags."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"cannot read {file}: {_in_flags(error, list(_every_keyword()))}") from None


class _OnceOrTwice(argparse.Action):
    """One value, or a pair if the flag is repeated."""

    def __call__(self, parser: Any, given: Any, value: Any, flag: str | None = None) -> None:
        earlier = getattr(given, self.dest)
        setattr(given, self.dest, value if earlier is None else (earlier, value))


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
        if isinstance(value, tuple):
            values = [each for each in value if each is not None]
            words += [word for each in values for word in shlex.split(_flags({name: each}))]
            continue
        if isinstance(value, bool):
            words.append(f"--{name}" if value else f"--no-{name}")
            continue
        if isinstance(value, dict):
            words += [word for mode, pair in value.items() for word in (f"--{name}", mode, *pair)]
            continue
        if not isinstance(value, list):
            value = [value]
        values = [str(item) for item in value]
        if any(item.startswith("-") for item in values):
            words += [f"--{name}={item}" for item in values]
        else:
            words += [f"--{name}", *values]
    return shlex.join(words)
