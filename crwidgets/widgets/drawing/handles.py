"""The two handles on each straight line of the probability plot: a ring shifts it and a diamond tilts it."""

import math
from collections.abc import Callable
from typing import Any

import bqplot as bq
import numpy as np

from ...arguments import Array, Mask
from ...models.families.location_scale import LogLocationScale, line_of
from ...plots.plot import INK
from ...plots.scene import Scene
from ...plots.views.curves import straight_lines
from ...plots.views.probability import alone
from ..state.edits import line_parameters
from ..style import css_color
from .canvas import Canvas

#: Each kind of handle's marker, and how far up the visible part of its line it starts.
_KINDS = {"shift": ("circle", 0.68), "tilt": ("diamond", 0.25)}
_MOST_LINES = 8
#: How far apart handles are kept, as fractions of the plot's width and height.
_APART = np.array([0.045, 0.085])


def draggable_lines(scene: Scene, wants: Callable[[str], bool], one: bool) -> dict[str, LogLocationScale]:
    """The straight lines that are drawn from sliders on show; with ``one``, only a selected cause's."""
    lines, parameters = straight_lines(scene.model, scene.paper), scene.model.parameters
    if one and scene.selected:
        lines = {name: line for name, line in lines.items() if name == scene.selected}
    found = {}
    for name, line in lines.items():
        own = line_parameters(name, line)
        if name not in scene.gathered and own.items() <= parameters.items() and all(map(wants, own)):
            found[name] = line
    return found if len(found) <= _MOST_LINES else {}


class Handles:
    """Draggable marks on a canvas. ``move`` is called with a line's name and its new (μ, σ)."""

    def __init__(self, canvas: Canvas, move: Callable[[str, float, float], None]) -> None:
        self.canvas, self._move = canvas, move
        self.marks: dict[str, Any] = {}
        self._lines: dict[str, tuple[float, float]] = {}
        self._names: dict[str, list[str]] = {}
        #: Each handle's height on the paper, and where each mark's points last were.
        self._heights: dict[tuple[str, str], float] = {}
        self._seen: dict[str, Array] = {}
        self._dragging: str | None = None
        self._quiet = False

    def show(self, lines: dict[str, LogLocationScale], scene: Scene, locked: frozenset[str]) -> None:
        """Put the handles on these lines, except those that would move a locked value."""
        held = {name: [key in locked for key in line_parameters(name, line)] for name, line in lines.items()}
        lines = {name: line for name, line in lines.items() if not held[name][0]}
        self._lines = {name: line_of(line) for name, line in lines.items()}
        self._names = {
            "shift": list(lines),
            "tilt": [name for name in lines if len(held[name]) > 1 and not held[name][1]],
        }
        if not lines and not self.marks:
            return
        for kind, names in self._names.items():
            colors = [scene.color(name) if name and not alone(scene.model) else INK for name in names]
            self.marks[kind] = self.canvas.overlay(kind, self._maker(kind))
            self.marks[kind].colors = [css_color(color) for color in colors or [INK]]
        self._place()

    def _maker(self, kind: str) -> Callable[[dict[str, Any]], Any]:
        def make(scales: dict[str, Any]) -> Any:
            look = {"marker": _KINDS[kind][0], "default_size": 130, "stroke_width": 2.5, "drag_size": 1.6}
            mark = bq.Scatter(scales=scales, fill=False, enable_move=True, update_on_move=True, **look)
            # Observing the position, unlike on_drag, lets the browser drop what the kernel has no time for.
            mark.observe(lambda _: self._moved(kind), ["x", "y"])
            mark.on_drag_start(lambda *_: setattr(self, "_dragging", kind))
            mark.on_drag_end(lambda *_: self._released())
            self._seen[kind] = np.empty((2, 0))
            return mark

        return make

    def _released(self) -> None:
        self._dragging = None
        self._place()

    def _place(self) -> None:
        if self._dragging is None:
            self._separate()
        for kind, mark in self.marks.items():
            # Writing to the mark under the pointer would pull it back to where it was a moment ago.
            if kind == self._dragging:
                continue
            wanted = np.array([self._position(kind, name) for name in self._names[kind]]).reshape(-1, 2).T
            seen = self._seen[kind]
            if wanted.shape != seen.shape or (np.abs(wanted - seen) > 1e-9 * np.abs(seen)).any():
                self._seen[kind], self._quiet = wanted, True
                with mark.hold_sync():
                    mark.x, mark.y = wanted.copy()
                self._quiet = False

    def _separate(self) -> None:
        """Slide each handle that would cover an earlier one along its line, to the nearest free place."""
        (left, right), (bottom, top) = self._box()
        size = np.array([right - left, top - bottom])
        taken = np.empty((0, 2))
        for kind, names in self._names.items():
            for name in names:
                t, z = self._position(kind, name)
                place = np.array([math.log(t), z])
                if _covers(place[None], taken, size)[0]:
                    mu, sigma = self._lines[name]
                    heights = np.linspace(*self._visible(name), 60)
                    places = np.column_stack([mu + sigma * heights, heights])
                    free = places[~_covers(places, taken, size)]
                    if len(free) and heights[0] < heights[-1]:
                        place = free[np.abs(free[:, 1] - z).argmin()]
                        self._heights[kind, name] = float(place[1])
                taken = np.vstack([taken, place])

    def _visible(self, name: str) -> tuple[float, float]:
        """The heights between which a line lies within the plot."""
        (left, right), (bottom, top) = self._box()
        mu, sigma = self._lines[name]
        return max(bottom, (left - mu) / sigma), min(top, (right - mu) / sigma)

    def _position(self, kind: str, name: str) -> tuple[float, float]:
        (left, right), (bottom, top) = self._box()
        mu, sigma = self._lines[name]
        low, high = self._visible(name)
        z = self._heights.get((kind, name), math.nan)
        if not low - 1e-9 <= z <= high + 1e-9:
            z = self._heights[kind, name] = low + _KINDS[kind][1] * (high - low)
        return math.exp(min(max(mu + sigma * z, left), right)), min(max(z, bottom), top)

    def _box(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The plot's limits in (ln t, height), a little inside its edges."""
        plot = self.canvas.plot
        assert plot is not None
        (left, right), (bottom, top) = map(math.log, plot.x.limits), plot.y.limits
        dx, dy = 0.02 * (right - left), 0.025 * (top - bottom)
        return (left + dx, right - dx), (bottom + dy, top - dy)

    def _moved(self, kind: str) -> None:
        mark, seen = self.marks[kind], self._seen[kind]
        if self._quiet or not len(mark.x) == len(mark.y) == seen.shape[1]:
            return
        self._seen[kind] = now = np.array([mark.x, mark.y], dtype=float)
        (left, right), (bottom, top) = self._box()
        for index in np.flatnonzero((now != seen).any(axis=0) & ~np.isnan(now).any(axis=0)):
            name = self._names[kind][index]
            x = min(max(math.log(max(now[0, index], 1e-300)), left), right)
            z = self._heights[kind, name] = min(max(float(now[1, index]), bottom), top)
            mu, sigma = self._lines[name]
            if kind == "tilt":
                pivot = self._heights["shift", name]
                tilted = (x - (mu + sigma * pivot)) / (z - pivot) if z != pivot else 0.0
                if 0.01 <= tilted <= 50:
                    self._move(name, x - tilted * z, tilted)
            else:
                self._heights["tilt", name] = self._heights.get(("tilt", name), z) + z - seen[1, index]
                self._move(name, x - sigma * z, sigma)
        self._place()


def _covers(places: Array, taken: Array, size: Array) -> Mask:
    """Whether a handle at each of these places would lie over one of those that are taken."""
    return np.asarray((np.abs(places[:, None] - taken) < _APART * size).all(axis=2).any(axis=1))
