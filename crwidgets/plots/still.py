"""Still pictures of plots, drawn with matplotlib."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator, NullLocator

from .clipping import drawable, legend_entries, texts
from .plot import HEAT, INK, MUTED, Area, Cells, Curve, Plot, Points
from .ticks import ticks

FORMATS = ("png", "svg", "pdf")
_THEME = {INK: "#1b1b1b", MUTED: "#85898f"}
_DASHES = {"solid": "-", "dashed": (0, (4, 3)), "dotted": (0, (1, 2))}
_MARKERS = {"circle": "o", "square": "s", "diamond": "D", "triangle": "^", "cross": "P"}
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_WIDTH = 10.5
_LINE = 0.19


def picture(
    plots: Sequence[Plot], wide: Sequence[bool], summary: Sequence[str], form: str = "png", dpi: int = 150
) -> bytes:
    """Render the first plot large, with the lines of ``summary`` beside it, and the others below."""
    small = [plot for plot, whole in zip(plots[1:], wide[1:], strict=True) if not whole]
    across = 4 if len(small) == 4 else 3
    rows = [([plots[0]], 0.69 if summary else 1.0, 3.4)]
    rows += [([plot], 1.0, 2.2) for plot, whole in zip(plots[1:], wide[1:], strict=True) if whole]
    rows += [(small[i : i + across], 1.0, 1.8) for i in range(0, len(small), across)]
    rows = [(row, share, min(height, max(p.most_height for p in row) / 96)) for row, share, height in rows]
    heads = [max(_head(plot, _WIDTH * share / len(row)) for plot in row) for row, share, _ in rows]
    feet = [max(_foot(plot, _WIDTH * share / len(row)) for plot in row) for row, share, _ in rows]
    lines = [part for line in summary for part in textwrap.wrap(line, 40, subsequent_indent="  ") or [""]]
    lines = lines if len(lines) <= 22 else [*lines[:21], "…"]
    feet[0] = max(feet[0], 0.2 + _LINE * len(lines) - heads[0] - rows[0][2])
    total = top = sum(heads) + sum(feet) + sum(height for *_, height in rows)
    figure, heat = Figure(figsize=(_WIDTH, total)), LinearSegmentedColormap.from_list("heat", HEAT)
    for (row, share, height), head, foot in zip(rows, heads, feet, strict=True):
        top, width = top - head - height, _WIDTH * share / len(row)
        for column, plot in enumerate(row):
            margin = _margin(plot)
            left, inner = column * width + margin, width - margin - 0.28
            axes = figure.add_axes((left / _WIDTH, top / total, inner / _WIDTH, height / total))
            _frame(axes, plot, inner, height)
            _layers(axes, plot, heat, width)
        top -= foot
    figure.text(0.7, 1 - 0.2 / total, "\n".join(lines), va="top", size=9, linespacing=1.4, **_PLAIN)
    with warnings.catch_warnings(), io.BytesIO() as file:
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(file, format=form, dpi=dpi, facecolor="white")
        return file.getvalue()


def _margin(plot: Plot) -> float:
    longest = max((len(text) for _, text in ticks(plot.y, 200, vertical=True)), default=0)
    return 0.2 + 0.075 * longest + 0.25 * bool(plot.y.label)


def _legend_columns(plot: Plot, width: float) -> int:
    longest = max(len(entry.label[:40]) for entry in legend_entries(plot))
    return max(1, int((width - 0.7) / (0.45 + 0.062 * longest)))


def _legend_rows(plot: Plot, width: float) -> int:
    entries = len(legend_entries(plot))
    return entries and -(-entries // _legend_columns(plot, width))


def _caption(plot: Plot, width: float) -> list[str]:
    return textwrap.wrap(plot.caption, int((width - 0.9) * 16))


def _head(plot: Plot, width: float) -> float:
    return 0.42 + _LINE * _legend_rows(plot, width)


def _foot(plot: Plot, width: float) -> float:
    return 0.55 + 0.15 * len(_caption(plot, width))


def _frame(axes: Axes, plot: Plot, width: float, height: float) -> None:
    axes.set_xscale("log" if plot.x.scale == "log" else "linear")
    axes.set_yscale("log" if plot.y.scale == "log" else "linear")
    axes.set(xlim=plot.x.limits, ylim=plot.y.limits, axisbelow=True)
    for drawn, axis, inches in ((axes.xaxis, plot.x, width), (axes.yaxis, plot.y, height)):
        marks = ticks(axis, 96 * inches, vertical=drawn is axes.yaxis)
        drawn.set_major_locator(FixedLocator([at for at, _ in marks]))
        drawn.set_major_formatter(FixedFormatter([text.replace("$", r"\$") for _, text in marks]))
        drawn.set_minor_locator(NullLocator())
        drawn.set_label_text(axis.label, size=9, **_PLAIN)
    axes.tick_params(labelsize=8.5, length=0)
    axes.grid(color="#e4e6e9", linewidth=0.7)
    for spine in axes.spines.values():
        spine.set(color="#b5b9be", visible=plot.x.scale != "hidden")


def _layers(axes: Axes, plot: Plot, heat: Any, width: float) -> None:
    artists: dict[int, Any] = {}
    for layer in plot.layers:
        if isinstance(layer, Cells):
            low, high = layer.limits
            axes.pcolormesh(layer.x, layer.y, layer.values, cmap=heat, vmin=low, vmax=high, zorder=0.6)
        elif isinstance(layer, Curve | Area | Points):
            artists[id(layer)] = _draw(axes, layer, plot)
    for note in texts(plot.layers, plot.x, plot.y):
        align = {"start": "left", "middle": "center", "end": "right"}[note.align]
        color = _THEME.get(note.color, note.color)
        axes.text(note.x, note.y, note.text, color=color, ha=align, va="center", size=8.5, zorder=5, **_PLAIN)
    if entries := legend_entries(plot):
        # The space keeps a label that starts with an underscore, which matplotlib would hide.
        labels, handles = [" " + e.label[:40] for e in entries], [artists[id(e)] for e in entries]
        style: dict[str, Any] = {"fontsize": 8.5, "frameon": False, "handletextpad": 0.2, "columnspacing": 1}
        columns = _legend_columns(plot, width)
        legend = axes.legend(handles, labels, loc=(0, 1), ncols=columns, labelspacing=0.3, **style)
        for text in legend.get_texts():
            text.set(**_PLAIN)
    pad = 7 + 72 * _LINE * _legend_rows(plot, width)
    axes.set_title(plot.title, loc="left", y=1, pad=pad, size=10, weight="bold", **_PLAIN)
    below: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "top"}
    axes.annotate("\n".join(_caption(plot, width)), (0, 0), (0, -32), size=8, color="#555", **below, **_PLAIN)


def _draw(axes: Axes, layer: Curve | Area | Points, plot: Plot) -> Any:
    x, y = drawable(layer, plot.x, plot.y)
    color = _THEME.get(layer.color, layer.color)
    if isinstance(layer, Curve):
        return axes.plot(x, y, color=color, ls=_DASHES[layer.dash], lw=2.1 if layer.bold else 1.3)[0]
    if isinstance(layer, Area):
        x, y = (x, y) if len(x) else ([plot.x.limits[0]], [plot.y.limits[0]])  # type: ignore[assignment]
        return axes.fill(x, y, color=color, alpha=layer.opacity, lw=0)[0]
    size, edge = (2.8, 0) if layer.small else (5.5, 0.5)
    return axes.plot(x, y, _MARKERS[layer.marker], color=color, ms=size, mec="white", mew=edge, zorder=4)[0]
