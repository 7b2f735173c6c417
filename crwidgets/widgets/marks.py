"""Turning a plot's layers into as few bqplot marks as possible, since each mark is a message."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import bqplot as bq
import numpy as np

from ..arguments import Array
from ..plots.clipping import drawable, texts
from ..plots.plot import HEAT, Area, Axis, Cells, Curve, Layer, Points
from .style import css_color

_MARKERS = {"triangle": "triangle-up"}


class Spec(NamedTuple):
    """A mark to draw: its class, the traits that it is made with, and those that change in place."""

    kind: Any
    fixed: dict[str, Any]
    live: dict[str, Any]


def specs(layers: list[Layer], x: Axis, y: Axis) -> dict[Hashable, Spec]:
    """The marks for these layers from the bottom up, each under a key that lasts while it can be reused."""
    found: dict[Hashable, Spec] = {}
    groups: dict[tuple[int, str, float], list[Curve | Area | Points]] = {}
    markers: list[Points] = []
    for layer in layers:
        if isinstance(layer, Cells):
            found["cells", layer.values.shape, layer.limits] = _cells(layer)
        elif isinstance(layer, Area):
            groups.setdefault((0, "solid", 0), []).append(layer)
        elif isinstance(layer, Curve):
            groups.setdefault((1, layer.dash, 2.8 if layer.bold else 1.8), []).append(layer)
        elif isinstance(layer, Points) and layer.small:
            groups.setdefault((2, "solid", 4.4), []).append(layer)
        elif isinstance(layer, Points):
            markers.append(layer)
    for key, members in sorted(groups.items()):
        # A mark keeps stale curves when its number of rows changes, so that number is part of its key.
        found[(*key, len(members))] = _lines(members, key[1], key[2], x, y)
    for number, points in enumerate(markers):
        found["points", number, points.marker] = _scatter(points, x, y)
    notes = texts(layers, x, y)
    for align in ("start", "middle", "end"):
        if some := [note for note in notes if note.align == align]:
            live = {"x": np.array([float(n.x) for n in some]), "y": np.array([float(n.y) for n in some])}
            words = {"text": np.array([n.text for n in some]), "colors": [css_color(n.color) for n in some]}
            fixed = {"align": align, "default_size": 12, "font_weight": "normal", "apply_clip": False}
            found["text", align, len(some)] = Spec(bq.Label, fixed, live | words)
    return found


def _lines(members: list[Curve | Area | Points], dash: str, width: float, x: Axis, y: Axis) -> Spec:
    rows = [drawable(member, x, y) for member in members]
    if isinstance(members[0], Points):
        # Strokes of no length with round ends: one path, where a scatter would be an element a point.
        rows = [(np.repeat(a, 3), (b[:, None] + np.array([0, 0, np.nan])).ravel()) for a, b in rows]
    live: dict[str, Any] = {"colors": [css_color(member.color) for member in members]}
    length = max(2, *(len(a) for a, _ in rows))
    xs, ys = np.full((2, len(rows), length), np.nan)
    for number, (a, b) in enumerate(rows):
        xs[number, : len(a)], ys[number, : len(b)] = a, b
    blank = np.isnan(xs)
    xs[blank], ys[blank] = x.limits[0], np.nan
    # The limits are set, so the browser need not work them out from the data at each move.
    fixed = {"line_style": dash, "stroke_width": width, "preserve_domain": {"x": True, "y": True}}
    if isinstance(members[0], Area):
        fixed["fill"] = "inside"
        live["fill_colors"] = live["colors"]
        live["fill_opacities"] = [round(m.opacity, 2) for m in members if isinstance(m, Area)]
    shared = len(rows) == 1 or (xs == xs[0]).all()
    return Spec(bq.Lines, fixed, live | {"x": xs[0] if shared else xs, "y": ys[0] if len(rows) == 1 else ys})


def _scatter(points: Points, x: Axis, y: Axis) -> Spec:
    xs, ys = drawable(points, x, y)
    fixed = {"marker": _MARKERS.get(points.marker, points.marker), "default_size": 44}
    fixed |= {"stroke": "var(--crw-paper)", "stroke_width": 0.7}
    return Spec(bq.Scatter, fixed, {"x": xs, "y": ys, "colors": [css_color(points.color)]})


def _cells(cells: Cells) -> Spec:
    fixed = {"stroke": None, "null_color": "#85898f", "color_limits": cells.limits, "ramp": list(HEAT)}
    live = {"column": _edges(cells.x), "row": _edges(cells.y), "color": np.clip(cells.values, *cells.limits)}
    return Spec(_heat_map, fixed, live)


def _heat_map(
    scales: dict[str, Any], color_limits: tuple[float, float], ramp: list[str], **traits: Any
) -> Any:
    shades = bq.ColorScale(colors=ramp, min=color_limits[0], max=color_limits[1])
    return bq.GridHeatMap(scales={"column": scales["x"], "row": scales["y"], "color": shades}, **traits)


def _edges(centres: Array) -> Array:
    half = (centres[1] - centres[0]) / 2
    return np.append(centres - half, centres[-1] + half)
