"""The canvases of a board: one large plot, and small ones in a row below it."""

import math
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any

import ipywidgets as ipw

from ...plots.legends import legends
from ...plots.plot import Plot
from ...plots.scene import View
from ..lifecycle import replace_children
from ..style import button, column, set_class, show
from .canvas import Canvas

#: The pixels that a row of small plots is expected to get, and how many of them share it.
_ROW_WIDTH, _MOST_ABREAST = 880, 4
_LARGE = (480, 310)
#: The height of a small plot, by how many share its row.
_HEIGHTS = {1: 190, 2: 175, 3: 155, 4: 128}


class Wall:
    """Keeps a canvas for each view on show.

    Args:
        enlarge: Called with the name of a small plot that is to take the large one's place.
        zoom: Called with the factor by which the range of time is to grow.
    """

    def __init__(self, enlarge: Callable[[str], None], zoom: Callable[[float], None]) -> None:
        self._enlarge, self._zoom = enlarge, zoom
        self.large_box, self.grid = column([], "crw-large"), ipw.Box(_dom_classes=["crw-grid"])
        self.canvases: dict[str, Canvas] = {}
        self._sizes: dict[str, tuple[int, int]] = {}
        self._zoom_buttons: list[Any] = []

    @property
    def large(self) -> Canvas:
        """The canvas of the large plot."""
        return next(iter(self.canvases.values()))

    @property
    def drawn(self) -> dict[str, Plot]:
        """The plots on show, by name, with their axes as they are held."""
        return {name: canvas.plot for name, canvas in self.canvases.items() if canvas.plot}

    @property
    def timed(self) -> Plot | None:
        """The first plot against time."""
        return next((plot for plot in self.drawn.values() if plot.timed), None)

    def stretches(self, even_alone: bool) -> bool:
        """Whether the large plot should take whatever height one row of small ones leaves."""
        plot, small = self.large.plot, len(self.canvases) - 1
        is_limited = plot is not None and plot.most_height < math.inf
        return (even_alone or small > 0) and small <= _MOST_ABREAST and not is_limited

    def arrange(self, views: Sequence[View]) -> None:
        """Have a canvas for each view, keeping those whose size stays the same."""
        large, *small = views
        shares = [2 if view.wide else 1 for view in small]
        abreast = sum(shares) if len(small) <= _MOST_ABREAST else _MOST_ABREAST
        sizes = {large.name: _LARGE}
        for view, share in zip(small, shares, strict=True):
            sizes[view.name] = _ROW_WIDTH * share // abreast, _HEIGHTS[min(len(small), _MOST_ABREAST)]
        kept = {
            name: canvas for name, canvas in self.canvases.items() if self._sizes[name] == sizes.get(name)
        }
        self.canvases = {
            view.name: kept.get(view.name) or self._new(view, sizes[view.name]) for view in views
        }
        self._sizes = sizes
        for view in small:
            set_class(self.canvases[view.name].box, "crw-wide", view.wide)
        self.grid.layout.grid_template_columns = f"repeat({max(abreast, 1)}, minmax(0, 1fr))"
        set_class(self.grid, "crw-several", len(small) > 1)
        replace_children(self.large_box, [self.large.box])
        replace_children(self.grid, [self.canvases[view.name].box for view in small])

    def finish(self, cursor: float | None, listed: Collection[str]) -> None:
        """Place the cursor and write the legends, which leave out the causes ``listed`` beside the plots."""
        drawn = self.drawn
        for name, legend in zip(drawn, legends(list(drawn.values()), listed), strict=True):
            self.canvases[name].show_legend(legend)
            self.canvases[name].place_cursor(cursor)
        for zoom_button in self._zoom_buttons:
            show(zoom_button, bool(self.large.plot and self.large.plot.timed))

    def _new(self, view: View, size: tuple[int, int]) -> Canvas:
        if size != _LARGE:
            tooltip = f"Make {view.label} the large plot"
            return Canvas(*size, [button("⤢", tooltip, partial(self._enlarge, view.name))])
        self._zoom_buttons = [
            button("−", "Zoom out", partial(self._zoom, 2.0)),
            button("+", "Zoom in on the time at the cursor", partial(self._zoom, 0.5)),
        ]
        return Canvas(*size, axis_tools=self._zoom_buttons)
