"""What is done to every view's plot: each cause's line, the selected cause, and the zoom."""

from dataclasses import replace
from typing import TypeGuard

import numpy as np

from ..arguments import Array
from ..models.core.papers import PAPERS
from .clipping import inside
from .plot import Area, Axis, CauseColor, Curve, Layer, Plot, Points
from .scene import Scene, View
from .shapes import fitted_axis


def plot_of(view: View, scene: Scene) -> Plot:
    """Draw a view as the user has asked to see it."""
    plot = view.draw(scene)
    if scene.zoom and plot.timed:
        plot = _with_y_fitted(replace(plot, x=_zoomed(plot.x, *scene.zoom)))
    present = {cause_of(layer) for layer in plot.layers}
    selected = scene.selected if scene.selected in present else None
    return replace(plot, layers=[_dressed(layer, selected) for layer in plot.layers])


def cause_of(layer: Layer) -> str | None:
    """The cause in whose colour a layer is drawn."""
    color = getattr(layer, "color", None)
    return color.cause if isinstance(color, CauseColor) else None


def _zoomed(axis: Axis, low: float, high: float) -> Axis:
    if axis.scale == "log" and low <= 0:
        low = min(axis.limits[0], high / 10)
    return replace(axis, limits=(low, high))


def _with_y_fitted(plot: Plot) -> Plot:
    """The plot with its vertical axis narrowed to what lies within its times."""
    before = plot.y
    values = np.concatenate([[], *(_in_window(layer, plot.x) for layer in _main_layers(plot))])
    values = values[np.abs(values) < 1e299]  # An upright guide has no height of its own.
    if before.ticks or before.scale == "hidden" or not inside(values, before).any():
        return plot
    low, high = fitted_axis("", np.clip(values, *before.limits), log=before.scale == "log").limits
    after = replace(before, limits=(max(low, before.limits[0]), min(high, before.limits[1])))
    layers = [_stretched(layer, before, after) if _is_rug(layer) else layer for layer in plot.layers]
    return replace(plot, y=after, layers=layers)


def _main_layers(plot: Plot) -> list[Curve | Area | Points]:
    """What must stay in view. On paper, the thin lines and the band run far beyond the data."""
    drawn = [
        layer for layer in plot.layers if isinstance(layer, Curve | Area | Points) and not _is_rug(layer)
    ]
    if plot.y.scale not in PAPERS:
        return drawn
    return [layer for layer in drawn if isinstance(layer, Points) or getattr(layer, "bold", False)] or drawn


def _in_window(layer: Curve | Area | Points, x: Axis) -> Array:
    """The heights of the markers within an axis, or of the ends of the strokes that reach into it."""
    shown = inside(layer.x, x)
    if not isinstance(layer, Points):
        start, end = layer.x[:-1], layer.x[1:]
        crossing = (np.maximum(start, end) > x.limits[0]) & (np.minimum(start, end) < x.limits[1])
        shown[:-1] |= crossing
        shown[1:] |= crossing
    return np.asarray(layer.y[shown], dtype=float)


def _is_rug(layer: Layer) -> TypeGuard[Curve]:
    return isinstance(layer, Curve) and layer.details is not None


def _stretched(rug: Curve, before: Axis, after: Axis) -> Curve:
    """A rug stays along the bottom."""
    return replace(rug, y=np.interp(rug.y, before.limits, after.limits))


def _dressed(layer: Layer, selected: str | None) -> Layer:
    if not isinstance(layer, Curve | Area | Points) or not isinstance(layer.color, CauseColor):
        return layer
    color = layer.color
    faint = selected is not None and color.cause != selected
    if isinstance(layer, Area):
        return replace(layer, opacity=0.5 * layer.opacity) if faint else layer
    if isinstance(layer, Points):
        return replace(layer, faint=True) if faint else layer
    dash = color.dash if layer.dash == "solid" else layer.dash
    if selected is None and dash == layer.dash:
        return layer
    return replace(layer, dash=dash, faint=faint, bold=layer.bold or color.cause == selected)
