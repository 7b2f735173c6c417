"""The bqplot canvas that draws any plot, changing its marks in place."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import bqplot as bq
import ipywidgets as ipw
import numpy as np

from ...plots.clipping import in_view
from ...plots.legends import Entry
from ...plots.names import text_width
from ...plots.plot import Axis, Plot
from ...plots.ticks import ticks
from ..lifecycle import close_tree
from ..style import column, html, html_text, row
from .legend import heading
from .marks import Spec, specs
from .pointer import Pointer, cell_centre

#: A figure lower than this leaves out the title of a time axis, which the large plot gives.
_LOW = 170


class Canvas:
    """A figure with its title and legend above and its caption below.

    Args:
        width: The least width in pixels that the figure is expected to get, for spacing its ticks.
        height: Its height in pixels, unless the plot asks for less or the layout stretches it.
        tools: Buttons for the upper corner.
        axis_tools: Buttons for the end of the x axis.

    Attributes:
        plot: The plot on show, with the axes as they are held.
        on_cell: Called with the centre of a heat map's cell when it is clicked.
    """

    def __init__(
        self, width: int, height: int, tools: Sequence[Any] = (), axis_tools: Sequence[Any] = ()
    ) -> None:
        self.plot: Plot | None = None
        self.on_cell: Callable[[float, float], None] | None = None
        self.scales: dict[str, Any] = {}
        self._size = width, height
        self.pointer = Pointer(lambda: self.plot, (width - 50, height - 30))
        layout = ipw.Layout(height=f"{height}px", width="auto")
        self.figure = bq.Figure(
            marks=[self.pointer.sensor], layout=layout, padding_y=0, display_toolbar=False
        )
        self._head, self._caption = html(), html()
        top = row([self._head, *tools], "crw-heading")
        corner = [row(list(axis_tools), "crw-axis-tools")] if axis_tools else []
        self.box = column([top, self.figure, *corner, self._caption], "crw-canvas")
        self._marks: dict[Hashable, tuple[Any, dict[str, Any]]] = {}
        self._overlay: dict[Hashable, Any] = {}
        self._cursor: tuple[float, Axis] | None = None

    def draw(self, plot: Plot, refit: bool = False) -> None:
        """Show a plot. The axes hold still unless ``refit``, or unless that would leave the plot empty."""
        before = self.plot
        if before and not refit:
            plot = _with_axes_held(plot, before)
        stale = []
        if not before or (plot.x, plot.y) != (before.x, before.y):
            stale = self._set_scales(plot, before) + self._set_axes(plot)
        self.plot = plot
        wanted = specs(plot.layers, plot.x, plot.y)
        stale += [mark for key, (mark, _) in self._marks.items() if key not in wanted]
        self._marks = {key: (self._updated(key, spec), spec.live) for key, spec in wanted.items()}
        self._stack()
        self._close(stale)
        self._caption.value = html_text(plot.caption, "crw-note")

    def show_legend(self, legend: Sequence[Entry]) -> None:
        """Write the title and the legend of the plot on show."""
        if self.plot:
            self._head.value = heading(self.plot, legend)

    def explain(self, reason: str) -> None:
        """Say why the plot could not be drawn; the last good curves stay."""
        self._caption.value = html_text(reason, "crw-message crw-error")

    def place_cursor(self, t: float | None) -> None:
        """Draw the time cursor, if this is a plot against time."""
        if t is None or not (self.plot and self.plot.timed) or self._cursor == (t, self.plot.y):
            return
        self._cursor = t, self.plot.y
        style = {"colors": ["var(--crw-muted)"], "stroke_width": 1.2}
        line = self.overlay("cursor", lambda scales: bq.Lines(scales=scales, **style))
        with line.hold_sync():
            line.x, line.y = np.array([t, t]), np.array(self.plot.y.limits, dtype=float)

    def overlay(self, key: Hashable, make: Callable[[dict[str, Any]], Any]) -> Any:
        """A mark that lies above the plot's own, made on first use and again when the scales change."""
        if key not in self._overlay:
            self._overlay[key] = make(self.scales)
            self._stack()
        return self._overlay[key]

    def _updated(self, key: Hashable, spec: Spec) -> Any:
        if key not in self._marks:
            return self._new_mark(spec)
        mark, sent = self._marks[key]
        changed = [name for name, value in spec.live.items() if not _same(value, sent[name])]
        if changed:
            with mark.hold_sync():
                for name in changed:
                    setattr(mark, name, spec.live[name])
        return mark

    def _new_mark(self, spec: Spec) -> Any:
        mark = spec.kind(scales=self.scales, **spec.fixed, **spec.live)
        if isinstance(mark, bq.GridHeatMap):
            mark.on_element_click(self._clicked)
            self.pointer.watch_cells(mark)
        elif isinstance(mark, bq.Scatter):
            self.pointer.watch_markers(mark)
        return mark

    def _clicked(self, mark: Any, event: dict[str, Any]) -> None:
        if self.on_cell:
            self.on_cell(*cell_centre(mark, event))

    def _stack(self) -> None:
        """Put the sensor under the markers, which report the pointer themselves, and overlays on top."""
        own = [mark for mark, _ in self._marks.values()]
        under = sum(isinstance(mark, bq.GridHeatMap | bq.Lines) for mark in own)
        above = [self._overlay[key] for key in sorted(self._overlay, key=lambda key: key != "cursor")]
        marks = [*own[:under], self.pointer.sensor, *own[under:], *above]
        self.pointer.sensor.visible = not any(isinstance(mark, bq.GridHeatMap) for mark in own)
        if marks != self.figure.marks:
            self.figure.marks = marks

    def _close(self, stale: list[Any]) -> None:
        """Close marks, axes and scales, but not what they share with those that live on."""
        for widget in stale:
            scales = getattr(widget, "scales", {}).values()
            close_tree(*(scale for scale in scales if scale not in self.scales.values()))
            widget.close()

    def _set_scales(self, plot: Plot, before: Plot | None) -> list[Any]:
        """Give the scales the plot's limits, making new ones if need be. Returns the widgets left over."""
        stale = []
        if not before or _logarithmic(plot) != _logarithmic(before):
            stale = [*(mark for mark, _ in self._marks.values()), *self._overlay.values()]
            stale += self.scales.values()
            self._marks, self._overlay, self._cursor = {}, {}, None
            self.scales = {"x": _scale(plot.x), "y": _scale(plot.y)}
        for scale, axis in zip(self.scales.values(), (plot.x, plot.y), strict=True):
            with scale.hold_sync():
                scale.min, scale.max = map(float, axis.limits)
        return stale

    def _set_axes(self, plot: Plot) -> list[Any]:
        """Make new axes, since bqplot cannot change tick labels live. Returns the old ones."""
        stale = list(self.figure.axes)
        width, height = self._size[0], max(min(self._size[1], plot.most_height), plot.least_height)
        x = replace(plot.x, label="") if plot.timed and height < _LOW else plot.x
        title_room = 16 if x.label else 0
        up = ticks(plot.y, height - 30 - title_room, vertical=True)
        label_room = 7 * max((text_width(text) for _, text in up), default=0) + 10
        left = label_room + (20 if plot.y.label else 0)
        across = ticks(x, width - left - 14, vertical=False)
        right = max(14, 4 * len(across[-1][1]) + 2) if across else 8
        bottom = 6 + title_room + (16 if across else 0)
        self.figure.layout.height = f"{height:.0f}px"
        with self.figure.hold_sync():
            self.figure.fig_margin = {"top": 8, "right": right, "bottom": bottom, "left": left}
            self.figure.axes = [
                _axis(x, self.scales["x"], across, "bottom", 27),
                _axis(plot.y, self.scales["y"], up, "left", label_room + 4),
            ]
        return stale


def _with_axes_held(plot: Plot, before: Plot) -> Plot:
    held = replace(plot, x=_held(before.x, plot.x), y=_held(before.y, plot.y))
    if (held.x, held.y) == (plot.x, plot.y) or in_view(held) or not in_view(plot):
        return held
    return plot


def _held(before: Axis, wanted: Axis) -> Axis:
    alike = (before.scale, before.label, before.ticks) == (wanted.scale, wanted.label, wanted.ticks)
    return before if alike and not wanted.follows else wanted


def _same(new: Any, old: Any) -> bool:
    if isinstance(new, np.ndarray):
        return new is old or bool(new.shape == old.shape and new.tobytes() == old.tobytes())
    return bool(new == old)


def _logarithmic(plot: Plot) -> tuple[bool, bool]:
    return plot.x.scale == "log", plot.y.scale == "log"


def _scale(axis: Axis) -> Any:
    kind = bq.LogScale if axis.scale == "log" else bq.LinearScale
    return kind(min=float(axis.limits[0]), max=float(axis.limits[1]), allow_padding=False)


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
