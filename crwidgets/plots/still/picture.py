"""The still picture of a widget: its plots, what stands beside them, and its findings."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

import matplotlib
from matplotlib.figure import Figure

from ...checkpoints import checkpoint
from ..legends import Entry, legends
from ..names import text_width
from ..page import Page
from ..plot import Cells, Plot
from ..ticks import ticks
from .axes import LINE, PLAIN, caption_lines, legend_rows, render, swatch, use_installed_fonts

#: The picture's width, and the share of it that the large plot gets when there is text beside it.
_WIDTH, _LARGE_SHARE = 10.5, 0.6
_LETTERS_BESIDE, _LETTERS_ACROSS, _MOST_BESIDE = 62, 150, 50


class _Row(NamedTuple):
    """Plots side by side, with sizes in inches: each one's width, their height, and the room around."""

    plots: list[tuple[Plot, list[Entry]]]
    width: float
    height: float
    head: float
    foot: float


def picture(page: Page, form: str = "png", dpi: int = 150) -> bytes:
    """Render a page as PNG, SVG or PDF."""
    figure = _figure(page)
    complete = use_installed_fonts(figure)
    with ExitStack() as stack, io.BytesIO() as file:
        if not complete:  # No installed font has some letter, which only the user can mend.
            stack.enter_context(warnings.catch_warnings())
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        if form == "svg":  # Text, and not outlines of letters.
            stack.enter_context(matplotlib.rc_context({"svg.fonttype": "none"}))
        figure.savefig(file, format=form, dpi=dpi, facecolor="white")
        return file.getvalue()


def _figure(page: Page) -> Figure:
    above, beside, below = _wrapped(page.above), _side_lines(page.beside), _wrapped(page.below)
    rows = _rows(page, least=LINE * len(beside) + 0.3)
    heading = 0.3 if page.title else 0.0
    words = heading + LINE * (len(above) + len(below))
    total = words + sum(row.head + row.height + row.foot for row in rows) + 0.1
    figure = Figure(figsize=(_WIDTH, total))
    figure.text(0.15 / _WIDTH, 1 - 0.2 / total, page.title, va="center", size=11, weight="bold", **PLAIN)
    top = _write(figure, above, 0.15, total - heading - 0.05)
    _write(figure, beside, _WIDTH * _LARGE_SHARE, top - 0.15)
    for row in rows:
        top -= row.head + row.height
        for column, (plot, legend) in enumerate(row.plots):
            left, inner = column * row.width + _margin(plot), _inner(plot, row.width)
            axes = figure.add_axes((left / _WIDTH, top / total, inner / _WIDTH, row.height / total))
            render(axes, plot, legend)
            checkpoint()  # Not within savefig, which holds a lock that all figures share.
        top -= row.foot
    _write(figure, below, 0.15, top)
    return figure


def _rows(page: Page, least: float) -> list[_Row]:
    """The large plot in a row at least this high, each wide plot, and then the small ones abreast."""
    large, *others = zip(page.plots, legends(page.plots, page.listed), strict=True)
    first = _row([large], _WIDTH * _LARGE_SHARE if page.beside else _WIDTH, 3.4)
    spare = max(least - first.head - first.height - first.foot, 0)
    taller = min(first.height + spare, large[0].most_height / 96)
    rows = [first._replace(height=taller, foot=first.foot + spare - (taller - first.height))]
    rows += [_row([one], _WIDTH, 2.2) for one, wide in zip(others, page.wide[1:], strict=True) if wide]
    small = [one for one, wide in zip(others, page.wide[1:], strict=True) if not wide]
    across = 4 if len(small) == 4 else 3
    return rows + [_row(small[i : i + across], _WIDTH, 1.8) for i in range(0, len(small), across)]


def _row(plots: list[tuple[Plot, list[Entry]]], width: float, height: float) -> _Row:
    each = width / len(plots)
    head = max(legend_rows(legend, _inner(plot, each)) for plot, legend in plots)
    foot = max(len(caption_lines(plot, _inner(plot, each))) for plot, _ in plots)
    useful = max(plot.most_height for plot, _ in plots) / 96
    needed = max(plot.least_height for plot, _ in plots) / 96
    return _Row(plots, each, max(min(height, useful), needed), 0.42 + LINE * head, 0.55 + 0.15 * foot)


def _margin(plot: Plot) -> float:
    longest = max((text_width(text) for _, text in ticks(plot.y, 200, vertical=True)), default=0)
    return 0.2 + 0.075 * longest + (0.25 if plot.y.label else 0)


def _inner(plot: Plot, width: float) -> float:
    has_colour_bar = any(isinstance(layer, Cells) for layer in plot.layers)
    return width - _margin(plot) - (0.8 if has_colour_bar else 0.28)


def _wrapped(paragraphs: Sequence[str]) -> list[str]:
    return [line for paragraph in paragraphs for line in textwrap.wrap(paragraph, _LETTERS_ACROSS)]


def _side_lines(beside: Sequence[str | Entry]) -> list[str | Entry]:
    lines: list[str | Entry] = []
    for line in beside:
        if isinstance(line, Entry):
            first, *rest = textwrap.wrap(line.label, _LETTERS_BESIDE - 5, subsequent_indent=" " * 10)
            lines += [line._replace(label=first), *rest]
        else:
            lines += textwrap.wrap(line, _LETTERS_BESIDE, subsequent_indent="  ") or [""]
    if len(lines) > _MOST_BESIDE:
        return [*lines[: _MOST_BESIDE - 9], "…", *lines[-8:]]
    return lines


def _write(figure: Figure, lines: Sequence[str | Entry], left: float, top: float) -> float:
    """Write lines downward from a point given in inches, and return the height at which they end."""
    inches = figure.dpi_scale_trans
    for number, line in enumerate(lines):
        x, y = left, top - LINE * (number + 0.5)
        if isinstance(line, Entry):
            sample = swatch(line)
            sample.set(data=([x, x + 0.14, x + 0.28], [y, y, y]), markevery=[1], transform=inches)
            figure.add_artist(sample)
            x += 0.35
        text = line.label if isinstance(line, Entry) else line
        figure.text(x, y, text, va="center", size=9, transform=inches, **PLAIN)
    return top - LINE * len(lines)
