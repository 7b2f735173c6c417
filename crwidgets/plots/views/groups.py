"""The view of a fit for each group: all the groups on one probability paper."""

from dataclasses import replace

import numpy as np

from ...inference.fit import Fit
from ...inference.group_fits import GroupFits
from ...models.core.lifetime import hazards_at, parts_of
from ..plot import MARKERS, PALETTE, Curve, Dash, Layer, Plot, Points
from ..positions import positions
from ..scene import Choice, Scene, View, of
from .probability import height, paper_axis

_WHOLE = "all causes"
_DASHES: tuple[Dash, ...] = ("solid", "dashed", "dotted")


def _lives(scene: Scene) -> tuple[str, ...]:
    """The whole life, and each cause that some group's model has as a risk."""
    parts = {name for fit in scene.subject.values() for name in parts_of(fit.model)}
    causes = [cause for cause in scene.subject.causes if cause in parts]
    return (_WHOLE, *causes) if len(causes) > 1 else (_WHOLE,)


def groups_plot(scene: Scene) -> Plot:
    """Draw each group's fitted cdf over its own failures, for the whole life or for one risk alone."""
    life = scene.controls.get("group_cause", _WHOLE)
    layers: list[Layer] = []
    for number, (name, fit) in enumerate(scene.subject.items()):
        layers += _group_layers(scene, number, name, fit, life)
    limits = [paper_axis(replace(scene, data=fit.data)).limits for fit in scene.subject.values()]
    y = replace(paper_axis(scene), limits=(min(low for low, _ in limits), max(high for _, high in limits)))
    title = f"{scene.subject.grouping.name}: the groups on {scene.paper.capitalize()} paper"
    caption = "Parallel lines have a common shape; lines that coincide have a common life."
    return Plot(title, scene.time_axis, y, layers, caption, timed=True)


def _group_layers(scene: Scene, number: int, name: str, fit: Fit, life: str) -> list[Layer]:
    placed = positions(fit.data, fit.model, scene.zoom)
    if life == _WHOLE:
        model, marks = fit.model, list(placed.pooled.values())
    elif life in parts_of(fit.model):
        model = parts_of(fit.model)[life]
        marks = [found for cause, found in (placed.by_cause or placed.pooled).items() if cause == life]
    else:
        return []
    times = np.concatenate([[], *(mark[0] for mark in marks)])
    log_H = np.concatenate([[], *(mark[1] for mark in marks)])
    color, dash = PALETTE[number % len(PALETTE)], _DASHES[number // len(PALETTE) % len(_DASHES)]
    marker = MARKERS[number % len(MARKERS)]
    return [
        Curve(scene.t, height(scene, hazards_at(model, scene.x).log_H), color, name, dash, bold=True),
        Points(times, height(scene, log_H), color, name, marker, small=len(times) > 60),
    ]


VIEWS = (
    View(
        "group_fits",
        "Groups",
        groups_plot,
        of(GroupFits),
        controls=lambda scene: (Choice("group_cause", "life", _lives(scene)),),
    ),
)
