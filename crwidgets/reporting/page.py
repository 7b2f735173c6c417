"""`report`: results as one page, with the answer first."""

from __future__ import annotations

import base64
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from html import escape
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from ..data.causes import CENSORED
from ..data.lifedata import LifeData, remarks
from ..inference.comparison import Criteria
from ..inference.fit import Fit
from ..inference.life_regression import LifeRegression
from ..inference.result import Display, Result, figure
from ..inference.warranty.forecast import WarrantyForecast
from ..plots.catalog import chosen, with_controls
from ..plots.dressing import plot_of
from ..plots.page import Page
from ..plots.plot import Plot
from ..plots.staging import first_scene
from ..storage.files import as_path, write
from .wording import beyond_the_data, methods_of, without_code

_HEADERS = {
    "lower": "lower limit",
    "upper": "upper limit",
    "cost": "expected cost",
    "cost_lower": "cost, lower limit",
    "cost_upper": "cost, upper limit",
    "p_value": "p-value",
}


def report(path: str | os.PathLike[str], *results: Any, title: str = "", overwrite: bool = False) -> None:
    """Write results as one HTML file, which needs no network, shows no code and prints well.

    The answers come first. Then come the pictures and tables, the warnings, how the data were read, and the
    method.

    Args:
        path: The file to write.
        results: Fits, forecasts or any other results. What follows from a fit is put before the fit.
        title: The heading.
        overwrite: Whether a file that is already there may be replaced.

    Example:
        >>> import crwidgets as cr, tempfile
        >>> fit = cr.fit(cr.datasets.hoel())
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     cr.report(f"{folder}/mice.html", fit, fit.priorities(), title="Irradiated mice")
    """
    target = as_path(path)
    write(target, page(results, title), overwrite)


def page(results: Sequence[Any], title: str = "", caveats: Sequence[str] = ()) -> bytes:
    """The HTML of a report. ``caveats`` come first among its warnings."""
    results = sorted(_checked(results), key=lambda result: isinstance(result, Fit | LifeRegression))
    displays: list[Display] = [result._display() for result in results]
    is_warranty = any(isinstance(result, WarrantyForecast) for result in results)
    title = title or ("Warranty report" if is_warranty else "Reliability report")
    answers = _plain(
        " ".join([display.conclusion, *beyond_the_data(result)])
        for result, display in zip(results, displays, strict=True)
    )
    notes = _plain([*caveats, *(note for display in displays for note in display.notes)])
    notes = [note for note in notes if note not in answers]
    sections = {
        "The answer": _answer(answers, notes),
        "Pictures and tables": "".join(map(_details, results, displays)),
        "Warnings and assumptions": _list(notes) if notes else "<p>There are none.</p>",
        "How the data were read": "".join(map(_reading, _data_behind(results))),
        "Method": _paragraphs(_plain(text for result in results for text in methods_of(result))),
    }
    body = "".join(f"<h2>{name}</h2>\n{content}\n" for name, content in sections.items() if content)
    style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>{style}</style></head>\n"
        f"<body><h1>{escape(title)}</h1>\n{body}"
        f"<footer>Made with crwidgets {version('crwidgets')}.</footer></body></html>\n"
    ).encode("utf-8", "replace")


def _checked(results: Sequence[Any]) -> list[Any]:
    flat = [one for each in results for one in (each if isinstance(each, list | tuple) else [each])]
    if not flat:
        raise ValueError("a report needs at least one result, as in report(path, fit)")
    for result in flat:
        if not isinstance(result, Result | Criteria):
            raise ValueError(
                f"a report takes results, such as a fit or a forecast, not a {type(result).__name__}"
            )
    return flat


def _plain(texts: Iterable[str]) -> list[str]:
    """Each different text once, without any Python."""
    return list(dict.fromkeys(filter(None, map(without_code, texts))))


def _paragraphs(texts: Iterable[str], look: str = "") -> str:
    opening = f'<p class="{look}">' if look else "<p>"
    return "".join(f"{opening}{escape(text)}</p>\n" for text in texts)


def _list(texts: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in texts)}</ul>"


def _answer(answers: list[str], notes: list[str]) -> str:
    grave = [note for note in notes if note.startswith("Warning:")]
    pointer = ["Read the warnings and assumptions below before you rely on these figures."] if notes else []
    return (
        _paragraphs(grave, "warning")
        + _paragraphs(answers[:1], "answer")
        + _paragraphs(answers[1:])
        + _paragraphs(pointer, "small")
    )


def _details(result: Any, display: Display) -> str:
    from ..plots.still.picture import picture  # matplotlib is slow to load

    parts = [f"<h3>{escape(result.heading if isinstance(result, Result) else 'Comparison of models')}</h3>"]
    if plots := list(_plots(result)):
        drawn = picture(Page([plot for plot, _ in plots], [wide for _, wide in plots]), "png", 150)
        described = escape("; ".join(plot.title for plot, _ in plots))
        parts.append(
            f'<img alt="{described}" src="data:image/png;base64,{base64.b64encode(drawn).decode()}">'
        )
    table = f"{_table(display.table)}\n" if len(display.table) else ""
    return f"<section>{''.join(parts)}</section>\n{table}"


def _plots(result: Any) -> Iterator[tuple[Plot, bool]]:
    """The plots that a widget would open with, and whether each is wide. Some results have none."""
    views = []
    with suppress(ValueError):
        scene = first_scene(result)
        views = chosen(scene, None)
    for view in views:
        with suppress(ValueError):
            plot = plot_of(replace(view, draw=view.draw_slowly or view.draw), with_controls(scene, views))
            yield replace(plot, caption="" if plot.caption == result.conclusion else plot.caption), view.wide


def _table(table: pd.DataFrame) -> str:
    """A table with words for headers, in which all text stays text."""
    caption = f"<caption>{escape(table.attrs['limits'])}.</caption>" if "limits" in table.attrs else ""
    names = [str(name or "") for name in table.index.names]
    head = "".join(f"<th>{escape(name)}</th>" for name in names)
    for column in map(str, table.columns):
        head += f'<th class="number">{escape(_HEADERS.get(column, column.replace("_", " ")))}</th>'
    rows = []
    for label, *values in table.itertuples():
        labels = label if len(names) > 1 else [label]
        cells = [f"<th>{escape(_cell(each))}</th>" for each in labels]
        cells += [f'<td class="number">{escape(_cell(value))}</td>' for value in values]
        rows.append(f"<tr>{''.join(cells)}</tr>")
    return f"<table>{caption}<thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if not isinstance(value, float):
        return str(value)
    if not np.isfinite(value):
        return "" if np.isnan(value) else f"{value}".replace("inf", "∞")
    return f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}"


def _data_behind(results: Sequence[Any]) -> list[LifeData]:
    found = (getattr(result, "data", None) for result in results if isinstance(result, Result))
    return list({data.checksum: data for data in found if isinstance(data, LifeData)}.values())


def _reading(data: LifeData) -> str:
    failures = {name: units for name, units in data.counts.items() if name != CENSORED}
    outcomes = ", ".join(f"{name}: {units:,.0f}" for name, units in failures.items())
    totals = (
        f"The data have {data.n:,.0f} units, of which {sum(failures.values()):,.0f} failed"
        f"{f' ({outcomes})' if len(failures) > 1 else ''}. "
        f"The greatest age is {figure(data.time.max())} {data.unit}".rstrip()
    )
    return _paragraphs([f"{totals}."]) + _list(_plain(remarks(data)))
