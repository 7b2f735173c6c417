"""What a user can tell the reader, and how the reader asks for it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from typing import Any

from ...arguments import as_count, listing
from ..causes import CENSORED, UNKNOWN, DataError
from ..modes import pairs_by_mode

#: The parts that a column can play, each also the name of the option that assigns it.
ROLES = ("time", "cause", "status", "count", "entry", "lower", "start", "end")
#: The shapes that a table can have; the first has a row for each unit or group of like units.
LAYOUTS = (
    "rows",
    "lists",
    "tallies",
    "inspections",
    "readouts",
    "at-risk",
    "cumulative",
    "warranty",
    "endpoints",
)
SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
#: The value of ``zero`` that leaves out the failures at age 0.
OMIT = "omit"
#: The value of ``warranty`` that says that returns are recorded at every age.
NO_LIMIT = "none"
_NOT_WITH_MODES = (
    *(role for role in ROLES if role != "count"),
    "until",
    "left",
    "layout",
    "tested",
    "either",
    "zero",
)


class Advice(str):
    """A note, question or error that names options, as every such text of the reader must be.

    As a string it speaks to a Python user. A front end with controls shows ``plain`` instead, which states
    the matter and names no option, and offers the ``options`` that settle it. Each comes with any values
    that the file suggests for it.
    """

    plain: str
    options: dict[str, Sequence[str]]

    def __new__(cls, text: str, plain: str = "", /, **options: Sequence[str]) -> Advice:
        """Make the text for Python, with its plain form and its options."""
        advice = super().__new__(cls, text)
        advice.plain, advice.options = plain, options
        return advice


def advised(problem: str, remedy: str, /, **options: Sequence[str]) -> Advice:
    """A problem followed by its remedy in Python, which begins with its own punctuation."""
    return Advice(problem + remedy, problem, **options)


class Doubt(DataError):
    """The table can be read in several ways. ``choices`` maps each reading to the options that select it."""

    def __init__(self, question: str, choices: Mapping[str, Mapping[str, Any]] | None = None) -> None:
        self.question, self.choices = question, dict(choices or {})
        ways = [f"{spelled(options)} ({meaning})" for meaning, options in self.choices.items()]
        shown = [*ways[:7], "...", ways[-1]] if len(ways) > 9 else ways
        super().__init__(f"{question} Pass {' or '.join(shown)}." if ways else question)


def spelled(options: Mapping[str, Any]) -> str:
    """Write options as the keyword arguments of a call."""
    return ", ".join(f"{name}={value!r}" for name, value in options.items())


def reading_call(source: str, options: Mapping[str, Any], shipments: str | None = None) -> str:
    """Write a call of ``read_lifedata`` or, if the source has the claims on shipments, ``read_warranty``."""
    given = {name: value for name, value in options.items() if value is not None}
    arguments = ", ".join(filter(None, [repr(source), spelled(given)]))
    return (
        f"read_lifedata({arguments})" if shipments is None else f"read_warranty({shipments!r}, {arguments})"
    )


@dataclass
class Options:
    """The keyword arguments of ``read_lifedata``, checked. None leaves a matter to the reader."""

    time: str | None = None
    cause: str | None = None
    status: str | None = None
    count: str | None = None
    entry: str | None = None
    lower: str | None = None
    start: str | None = None
    end: str | None = None
    until: str | None = None
    covariates: list[str] | None = None
    censored: list[str] | None = None
    failed: list[str] | None = None
    left: list[str] | None = None
    unknown: list[str] | None = None
    blank: str | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    header: int | None = None
    totals: bool | None = None
    layout: str | None = None
    unit: str | None = None
    tested: int | None = None
    endpoint: str | None = None
    either: str | None = None
    zero: float | str | None = None
    modes: dict[str, tuple[str, str]] | None = None
    warranty: float | str | None = None

    def __post_init__(self) -> None:
        for name in (*ROLES, "until", "sheet", "unit", "encoding", "separator", "endpoint", "either"):
            if (value := getattr(self, name)) is not None:
                setattr(self, name, str(value))
        for name in ("covariates", "censored", "failed", "left", "unknown"):
            if (value := getattr(self, name)) is not None:
                several = isinstance(value, Iterable) and not isinstance(value, str)
                setattr(self, name, [str(item) for item in (value if several else [value])])
        allowed = {"blank": (CENSORED, UNKNOWN), "decimal": (".", ","), "dayfirst": (True, False)}
        allowed["totals"] = (True, False)
        for name, (first, second) in allowed.items():
            if (value := getattr(self, name)) not in (None, first, second):
                raise ValueError(f"{name} must be {first!r} or {second!r}, not {value!r}")
        if self.layout not in (None, *LAYOUTS):
            raise ValueError(f"layout must be one of {listing(LAYOUTS)}, not {self.layout!r}")
        if self.header is not None:
            self.header = as_count(self.header, "header")
        if self.tested is not None:
            self.tested = as_count(self.tested, "tested", 1)
        if self.endpoint is not None and self.layout != "endpoints":
            text = f"endpoint={self.endpoint!r} needs layout='endpoints'"
            raise ValueError(Advice(text, "the table is not read as one of endpoints", layout=()))
        self.zero = _age_or_word(self.zero, "zero", OMIT)
        self.warranty = _age_or_word(
            NO_LIMIT if self.warranty == inf else self.warranty, "warranty", NO_LIMIT
        )
        if self.separator is not None:
            self.separator = SEPARATOR_NAMES.get(self.separator, self.separator)
            if len(self.separator) != 1 or self.separator in '"\r\n':
                raise ValueError(f"separator must be one character, 'tab' or 'space', not {self.separator!r}")
        if self.time and (self.end or self.until):
            text = f"time={self.time!r} gives the ages already: leave out end and until"
            plain = f"column {self.time!r} gives the ages already, so no end is needed"
            raise ValueError(Advice(text, plain, time=(), end=(), until=()))
        if self.modes is not None:
            self._check_modes()

    def _check_modes(self) -> None:
        pairs = pairs_by_mode(self.modes, "('seal_time', 'seal_failed')")
        if not all(isinstance(name, str | int) for pair in pairs.values() for name in pair):
            raise ValueError(f"modes must give the names of columns, not {self.modes!r:.80}")
        self.modes = {mode: (str(time), str(flag)) for mode, (time, flag) in pairs.items()}
        for name in _NOT_WITH_MODES:
            if getattr(self, name):
                plain = "this setting does not apply to a table with a time and a flag for each mode"
                raise ValueError(Advice(f"{name}= cannot be used with modes=", plain, **{name: ()}))


def _age_or_word(value: Any, name: str, word: str) -> float | str | None:
    """An age above 0, which the command line gives as text, or the one word that may stand for it."""
    if value is None or (isinstance(value, str) and value == word):
        return value
    with suppress(TypeError, ValueError):
        if not isinstance(value, bool) and 0 < float(value) < inf:
            return float(value)
    problem = f"{name} must be {word!r} or a number above 0, not {value!r:.60}"
    raise ValueError(Advice(problem, problem, **{name: ()}))
