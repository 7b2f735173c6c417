"""The bqplot canvas that draws any plot, changing its marks in place."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from html import escape
from typing import Any

import bqplot as bq
import ipywidgets as ipw
import numpy as np

from ..plots.clipping import in_view, legend_entries
from ..plots.plot import Area, Axis, Curve, Plot, Points
from ..plots.ticks import ticks
from .lifecycle import close_tree
from .marks import Spec, specs
from .style import column, css_color, html, html_text

_SYMBOLS = {
    "circle": '<circle cx="9" cy="5" r="3.6"/>',
    "square": '<rect x="5.5" y="1.5" width="7" height="7"/>',
    "diamond": '<path d="M9 0l3.5 5L9 10 5.5 5z"/>',
    "triangle": '<path d="M9 .5l4.5 8h-9z"/>',
    "cross": '<path d="M7.7 1h2.6v2.7H13v2.6h-2.7V9H7.7V6.3H5V3.7h2.7z"/>',
}


class Canvas:
    """A figure with its title and legend above and its caption below.

    Args:
        width: The least width in pixels that the figure is expected to get, for spacing its ticks.
        height: Its height in pixels, unless the plot asks for less.
    """

    def __init__(self, width: int, height: int) -> None:
        self._size = width, height
        self.figure = bq.Figure(
            layout=ipw.Layout(height=f"{height}px", width="auto", flex="none"),
            padding_y=0,
            display_toolbar=False,
        )
        self._head, self._caption = html(), html()
        self.box = column([self._head, self.figure, self._caption], "crw-canvas")
        #: The plot on show, with the axes as they are held.
        self.plot: Plot | None = None
        self.scales: dict[str, Any] = {}
        #: Called with the centre of a heat map's cell when it is clicked.
        self.on_cell: Callable[[float, float], None] | None = None
        self._marks: dict[Hashable, tuple[Any, dict[str, Any]]] = {}
        self._overlay: dict[Hashable, Any] = {}
        self._cursor: tuple[float, Axis] | None = None

    def draw(self, plot: Plot, refit: bool = False) -> None:
        """Show a plot. The axes hold still unless ``refit``, or unless that would leave the plot empty."""
        before = self.plot
        if before and not refit:
            held = replace(plot, x=_held(before.x, plot.x), y=_held(before.y, plot.y))
            plot = held if in_view(held) or not in_view(plot) else plot
        stale = []
        if not before or (plot.x, plot.y) != (before.x, before.y):
            stale = self._set_axes(plot, before)
        self.plot = plot
        wanted = specs(plot.layers, plot.x, plot.y)
        stale += [mark for key, (mark, _) in self._marks.items() if key not in wanted]
        self._marks = {key: self._updated(key, spec) for key, spec in wanted.items()}
        self._arrange(stale)
        self._head.value = _heading(plot)
        self._caption.value = html_text(plot.caption, "crw-note")

    def explain(self, reason: str) -> None:
        """Say why the plot could not be drawn; the last good curves stay."""
        self._caption.value = html_text(reason, "crw-message crw-error")

    def place_cursor(self, t: float | None) -> None:
        """Draw the time cursor, if this is a plot against time."""
        if self.plot and self.plot.timed and t is not None and self._cursor != (t, self.plot.y):
            self._cursor = t, self.plot.y
            style = {"colors": ["var(--crw-muted)"], "stroke_width": 1.2}
            line = self.overlay("cursor", lambda scales: bq.Lines(scales=scales, **style))
            with line.hold_sync():
                line.x, line.y = np.array([t, t]), np.array(self.plot.y.limits, dtype=float)

    def overlay(self, key: Hashable, make: Callable[[dict[str, Any]], Any]) -> Any:
        """A mark that lies above the plot's own, made on first use and again when the scales change."""
        if key not in self._overlay:
            self._overlay[key] = make(self.scales)
            self._arrange([])
        return self._overlay[key]

    def _updated(self, key: Hashable, spec: Spec) -> tuple[Any, dict[str, Any]]:
        if key not in self._marks:
            mark = spec.kind(scales=self.scales, **spec.fixed, **spec.live)
            if isinstance(mark, bq.GridHeatMap):
                mark.on_element_click(self._clicked)
            return mark, spec.live
        mark, sent = self._marks[key]
        if changed := [name for name, value in spec.live.items() if not _same(value, sent[name])]:
            with mark.hold_sync():
                for name in changed:
                    setattr(mark, name, spec.live[name])
        return mark, spec.live

    def _clicked(self, mark: Any, event: dict[str, Any]) -> None:
        i, j = event["data"]["columnNum"], event["data"]["rowNum"]
        if self.on_cell:
            self.on_cell(float(mark.column[i : i + 2].mean()), float(mark.row[j : j + 2].mean()))

    def _arrange(self, stale: list[Any]) -> None:
        above = sorted(self._overlay.items(), key=lambda item: item[0] != "cursor")
        marks = [*(mark for mark, _ in self._marks.values()), *(mark for _, mark in above)]
        if marks != self.figure.marks:
            self.figure.marks = marks
        for widget in stale:
            # Not the whole tree: the figure's scales live on.
            close_tree(*(s for s in getattr(widget, "scales", {}).values() if s not in self.scales.values()))
            widget.close()

    def _set_axes(self, plot: Plot, before: Plot | None) -> list[Any]:
        """Make new axes, since bqplot cannot change tick labels live. Returns the widgets left over."""
        stale = list(self.figure.axes)
        logs = [axis.scale == "log" for axis in (plot.x, plot.y)]
        if not before or logs != [axis.scale == "log" for axis in (before.x, before.y)]:
            stale += [
                *(mark for mark, _ in self._marks.values()),
                *self._overlay.values(),
                *self.scales.values(),
            ]
            self._marks, self._overlay, self._cursor = {}, {}, None
            kinds = [bq.LogScale if log else bq.LinearScale for log in logs]
            self.scales = {
                name: kind(min=float(axis.limits[0]), max=float(axis.limits[1]), allow_padding=False)
                for name, kind, axis in zip("xy", kinds, (plot.x, plot.y), strict=True)
            }
        for scale, axis in zip(self.scales.values(), (plot.x, plot.y), strict=True):
            with scale.hold_sync():
                scale.min, scale.max = map(float, axis.limits)
        height = min(self._size[1], plot.most_height)
        self.figure.layout.height = f"{height:.0f}px"
        up = ticks(plot.y, height - 45, vertical=True)
        room = 7 * max((len(text) for _, text in up), default=0) + 10
        left = room + 20 * bool(plot.y.label)
        across = ticks(plot.x, self._size[0] - left - 14, vertical=False)
        right = max(14, 4 * len(across[-1][1]) + 2) if across else 8
        bottom = 6 + 16 * bool(across) + 16 * bool(plot.x.label)
        with self.figure.hold_sync():
            self.figure.fig_margin = {"top": 8, "right": right, "bottom": bottom, "left": left}
            self.figure.axes = [
                _axis(plot.x, self.scales["x"], across, "bottom", 27),
                _axis(plot.y, self.scales["y"], up, "left", room + 4),
            ]
        return stale


def _held(before: Axis, wanted: Axis) -> Axis:
    alike = (before.scale, before.label, before.ticks) == (wanted.scale, wanted.label, wanted.ticks)
    return before if alike and not wanted.follows else wanted


def _same(new: Any, old: Any) -> bool:
    if isinstance(new, np.ndarray):
        return bool(new.shape == old.shape and new.tobytes() == old.tobytes())
    return bool(new == old)


def _axis(axis: Axis, scale: Any, marks: list[tuple[float, str]], side: str, offset: int) -> Any:
    return bq.Axis(
        scale=scale,
        side=side,
        label=axis.label,
        label_offset=f"{offset}px",
        visible=axis.scale != "hidden" or bool(axis.label),
        tick_values=np.array([at for at, _ in marks], dtype=float),
        tick_labels={_as_javascript(at): text for at, text in marks},
        num_ticks=None if marks else 0,
        grid_lines="solid" if marks else "none",
    )


def _as_javascript(value: float) -> str:
    """The text of a number in the browser, which is how bqplot looks up a tick's label."""
    if value == 0 or 1e-6 <= abs(value) < 1e21:
        return np.format_float_positional(value + 0.0, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)


def _heading(plot: Plot) -> str:
    entries = "".join(f"<span>{_swatch(e)}{escape(e.label[:60])}</span>" for e in legend_entries(plot))
    return f'<div class="crw-head"><b>{escape(plot.title)}</b>{entries}</div>'


def _swatch(layer: Curve | Area | Points) -> str:
    if isinstance(layer, Points):
        shape = '<circle cx="9" cy="5" r="2.2"/>' if layer.small else _SYMBOLS[layer.marker]
    elif isinstance(layer, Area):
        shape = f'<rect width="18" height="10" opacity="{max(layer.opacity, 0.25)}"/>'
    elif len(layer.x) > 2 and layer.x[0] == layer.x[1] and np.isnan(layer.x[2]):
        shape = '<path d="M3 0h1.8v10H3zM11 0h1.8v10H11z"/>'
    else:
        dashes = {"solid": "none", "dashed": "5 3", "dotted": "1.5 2.5"}[layer.dash]
        stroke = (
            f'stroke="currentColor" stroke-width="{2.8 if layer.bold else 1.8}" stroke-dasharray="{dashes}"'
        )
        shape = f'<path d="M0 5h18" {stroke}/>'
    color = css_color(layer.color)
    return f'<svg width="18" height="10" fill="currentColor" style="color:{color}">{shape}</svg>'
