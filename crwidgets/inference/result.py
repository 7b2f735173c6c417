"""The contract that every result keeps, and the one way in which a result is shown."""

from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from typing import Any, NamedTuple, SupportsIndex

import pandas as pd

from ..arguments import listing

#: Stands for the package's name in `Result._call`; no repr contains it.
PREFIX = "\0"
#: What a table calls all the causes together.
ALL = "all"
METHODS_IN_WORDS = {
    "calibrated": "calibrated profile likelihood",
    "profile": "profile likelihood, not calibrated",
    "wald": "Wald, not calibrated",
    "credible": "credible, from the prior and the data",
    "log": "symmetric in the logarithm",
    "log-log": "symmetric in ln(−ln S)",
}


class Display(NamedTuple):
    """What a reader sees of a result: its conclusion, a table under a heading, and then the warnings."""

    conclusion: str
    heading: str
    table: pd.DataFrame
    notes: Sequence[str]

    def text(self) -> str:
        """For a terminal."""
        above, table, below = self._parts()
        cells = [table.to_string(float_format=figure)] if len(table) else []
        return "\n".join([self.conclusion, *above, *cells, *below])

    def html(self) -> str:
        """For a notebook. All text stays text, and none is taken for mathematics."""
        above, table, below = self._parts()
        cells = table.to_html(float_format=figure, border=0) if len(table) else ""
        cells = cells.replace("<table", '<table style="margin-left:0"', 1)
        before, after = ("".join(f"<div>{escape(line)}</div>" for line in lines) for lines in (above, below))
        body = f"<b>{escape(self.conclusion)}</b>{before}{cells}{after}"
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'

    def _parts(self) -> tuple[list[str], pd.DataFrame, list[str]]:
        """The lines above the table, the table and the lines below it. None repeats the conclusion."""
        caption = [f"{self.table.attrs['limits']}."] if "limits" in self.table.attrs else []
        above, below = (
            [line for line in lines if line not in self.conclusion]
            for lines in ([self.heading], [*caption, *self.notes])
        )
        return above, self.table.rename_axis(columns=None), below


class Result:
    """A fit, estimate, test, regression, study or decision, shown as a conclusion, a table and its notes.

    A subclass sets ``_title`` (or overrides `heading`), sets ``notes`` and defines `conclusion` and
    `summary`. It overrides `to_frame` if it has more figures than the summary shows. A dataclass needs
    ``repr=False``.

    Tables use the same names for the same things: time, cause, estimate, standard_error, lower, upper,
    method, statistic, df and p_value.

    Attributes:
        data: What it was computed from, where that was data.
        causes: The named causes.
        notes: What was done with unknown causes, intervals and missing values, and any warning.

    Example:
        >>> class Average(Result):
        ...     _title = "Mean time"
        ...     conclusion = "Units wear out after 12.5 hours on average."
        ...     notes = ("Survivors are left out.",)
        ...
        ...     def summary(self):
        ...         return pd.DataFrame({"estimate": [12.5]}, ["wear"])
        >>> print(Average())
        Units wear out after 12.5 hours on average.
        Mean time
              estimate
        wear      12.5
        Survivors are left out.
    """

    data: Any
    causes: tuple[str, ...]
    notes: tuple[str, ...]
    _title: str
    #: Optionally, the public function that made it and the source of its arguments after ``data``.
    _call: tuple[str, ...] = ()

    @property
    def heading(self) -> str:
        """One line of plain text that says what this is."""
        return self._title

    @property
    def conclusion(self) -> str:
        """What it shows, in a sentence or two."""
        return self.heading.removesuffix(".") + "."

    def summary(self) -> pd.DataFrame:
        """Return the main figures as a table that is short enough to read."""
        raise NotImplementedError

    def to_frame(self) -> pd.DataFrame:
        """Return all the figures as a new table, for further work."""
        return self.summary().copy()

    def _code(self, prefix: str = "cr.") -> str:
        """Python that makes it again from ``data``, or a name for the user to fill in."""
        if not self._call:
            return "your_result"
        name, *arguments = self._call
        listed = ", ".join(["data", *arguments]).replace(PREFIX, prefix)
        return f"{prefix}{name}({listed})"

    def _display(self) -> Display:
        return Display(self.conclusion, self.heading, self.summary(), self.notes)

    def __repr__(self) -> str:
        return self._display().text()

    def _repr_html_(self) -> str:
        return self._display().html()


class NotedTable(pd.DataFrame):
    """A data frame that shows some notes below itself. Any frame made from it is a plain one."""

    _metadata = ["_find_notes"]  # noqa: RUF012
    _find_notes: Callable[[], Sequence[str]]

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before using these figures."""
        return tuple(self._find_notes())

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *self.notes])

    def _repr_html_(self) -> str | None:
        table = super()._repr_html_()  # type: ignore[misc]
        notes = "".join(f"<div>{escape(note)}</div>" for note in self.notes)
        return table and f'{table}<div class="tex2jax_ignore mathjax_ignore">{notes}</div>'

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return noted, (self.copy(), partial(tuple, self.notes))


def noted(table: pd.DataFrame, find_notes: Callable[[], Sequence[str]]) -> pd.DataFrame:
    """A table with notes, which are found only if it is shown, since a check takes a moment."""
    shown = NotedTable(table)
    shown.attrs, shown._find_notes = table.attrs, find_notes
    return shown


def captioned(table: pd.DataFrame, level: float = 0.95, side: str = "both") -> pd.DataFrame:
    """A table whose column "method" has become a caption over its columns, so that it holds only numbers.

    The caption is short, since it takes a column's place. ``attrs["limits"]`` has it in full words.
    """
    what = f"{100 * level:g}% " + ("limits" if side == "both" else f"{side} bounds")
    methods, numbers = table["method"], table.drop(columns="method")
    short: list[str] = []
    full = []
    for method in methods[methods != "fixed"].value_counts().index:
        rows = (
            " ".join(map(str, row)) if isinstance(row, tuple) else row
            for row in methods.index[methods == method]
        )
        exception = f"for {listing(rows, 4)}, " if short else ""
        short.append(exception + method)
        full.append(exception + METHODS_IN_WORDS.get(method, method))
    if short:
        numbers.columns = numbers.columns.rename(f"{what}: {'; '.join(short)}")
        numbers.attrs["limits"] = f"{what}: {'; '.join(full)}"
    return numbers


def figure(value: float) -> str:
    """A number as a table shows it: four significant digits, or all the digits of a large whole part."""
    if 1e4 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:.4g}"


def amount(value: float) -> str:
    """A number of units or a sum of money as a sentence gives it: whole, unless it is small."""
    return f"{value:,.0f}" if abs(value) >= 10 else f"{value:.2g}"


def age(time: float, data: object) -> str:
    """A time as a sentence gives it: with the data's unit, or else as an age."""
    unit = getattr(data, "unit", "")
    return f"{figure(time)} {unit}" if unit else f"age {figure(time)}"


def percent(fraction: float) -> str:
    """A fraction as a sentence gives it."""
    return f"{100 * fraction:.3g}%"


def p_in_words(p_value: float) -> str:
    """A p-value as a sentence gives it."""
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
