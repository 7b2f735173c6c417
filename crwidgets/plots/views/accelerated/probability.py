"""Views of a life regression at one condition: its probability plot and its hazard."""

from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from ....arguments import Array
from ....data.lifedata import LifeData, take_rows
from ....inference.checks.residuals import risk_alone_data
from ....inference.conditions import condition_in_words, levels_in, outside_in_words
from ....inference.estimation.maximum import maximum_of
from ....inference.uncertainty.intervals import Method
from ....inference.uncertainty.shown import usual_method
from ....models.core.lifetime import Lifetime, hazards_at
from ....models.core.logs import log_H_at
from ...bands import CONFIDENCES, Confidence, band_from
from ...plot import FURTHER, INK, MARKERS, MUTED, Axis, Curve, Layer, Plot, Points, Scale
from ...positions import positions
from ...scene import GRID_POINTS, Choice, Dial, Scene, View, never
from ...shapes import band, fitted_axis, number
from ..probability import cause_label, height
from .conditions import (
    LIVES,
    at_controls,
    covariate_controls,
    is_accelerated,
    is_check,
    is_life_regression,
    measured,
    range_of,
    regression_of,
    values_of,
)

_WHOLE = "all causes"
#: More levels than this have no colours left.
_MOST_LEVELS = len(FURTHER)
#: The time axis reaches at most this many times as far as the data do.
_FURTHEST = 1e6


def _cause(scene: Scene) -> str | None:
    """The risk that is shown alone, if one is chosen."""
    chosen = scene.controls.get("shown_cause", _WHOLE)
    return chosen if chosen in regression_of(scene).causes else None


def _life(scene: Scene, values: dict[str, Any]) -> Lifetime:
    model, cause = regression_of(scene).model(values), _cause(scene)
    return cast(Lifetime, model if cause is None else model.marginal(cause))


def _time_axis(scene: Scene) -> Axis:
    """It has room for the data, and for the line at the mildest stresses that the dials reach."""
    time, values = regression_of(scene).design.data.time, values_of(scene)
    mildest = values | {term.name: range_of(scene, term)[0] for term in measured(scene)[:1] if term.relation}
    lives = [*_life(scene, values).quantile([0.05, 0.95]), _life(scene, mildest).quantile(0.5)]
    shortest, longest = time[time > 0].min(), time.max()
    reach = np.clip(lives, shortest / _FURTHEST, longest * _FURTHEST)
    return fitted_axis(scene.time_label, [shortest / 1.5, longest], reach, log=True)


def _grid(scene: Scene, axis: Axis) -> Array:
    """Log times across the axis and beyond it, since a live plot keeps an earlier one."""
    low, high = np.log(scene.span if scene.zoom else axis.limits)
    margin = 0.3 * (high - low)
    return np.linspace(low - margin, high + margin, GRID_POINTS)


def _levels(scene: Scene) -> list[tuple[str, dict[str, Any], LifeData]]:
    """Each level's label, covariates and data; none, if the covariates make too many levels."""
    regression, cause = regression_of(scene), _cause(scene)

    def find() -> list[tuple[str, dict[str, Any], LifeData]]:
        levels = sorted(levels_in(regression.design), key=lambda level: tuple(level.values.values()))
        data = regression.design.data
        if len(levels) > _MOST_LEVELS:
            return []
        if cause is None and regression.causes == data.causes:
            return [(level.label, level.values, take_rows(data, level.rows)) for level in levels]
        alone = risk_alone_data(maximum_of(regression), regression.causes if cause is None else (cause,))
        return [(level.label, level.values, alone.among(level.rows)) for level in levels]

    return maximum_of(regression).remembered(("levels to plot", cause), find)


def _level_layers(scene: Scene, x: Array) -> list[Layer]:
    layers: list[Layer] = []
    for place, (label, values, data) in enumerate(_levels(scene)):
        life, color = _life(scene, values), FURTHER[place]
        layers.append(Curve(np.exp(x), height(scene, hazards_at(life, x).log_H), color, label))
        if marks := list(positions(data, life, scene.zoom).pooled.values()):
            times, log_H = np.hstack(marks)
            marker, is_small = MARKERS[place % len(MARKERS)], len(times) > 40
            layers.append(Points(times, height(scene, log_H), color, label, marker, is_small))
    return layers


def _caption(scene: Scene, method: Method, confidence: Confidence) -> str:
    regression, values, name = regression_of(scene), values_of(scene), scene.controls.get("life", "B10")
    low, high = limits = regression.interval(
        "quantile", LIVES[name], _cause(scene), confidence.level, values, side=confidence.side, method=method
    )
    ends = f"{number(low)} to {number(high)}" if confidence.side == "both" else f"at least {number(low)}"
    life = f"{number(float(_life(scene, values).quantile(LIVES[name])))} {scene.unit}".strip()
    kind = "Wald" if limits.method == "wald" else limits.method
    outside = outside_in_words(regression.design, values)
    return f"In use, the {name} life is {life} ({confidence.level:.0%} {kind}: {ends}). {outside}".strip()


def probability_plot(scene: Scene, method: Method = "wald") -> Plot:
    """Each level's failures and line, and the line at the condition on the dials with its limits."""
    regression, values, cause = regression_of(scene), values_of(scene), _cause(scene)
    axis, life = _time_axis(scene), _life(scene, values)
    x = _grid(scene, axis)
    t, log_H, layers = np.exp(x), hazards_at(life, x).log_H, _level_layers(scene, x)
    marked = [layer.y for layer in layers if isinstance(layer, Points)]
    if cause is None and len(regression.causes) > 1:
        for name, risk in regression.model(values).risks.items():
            own, label = height(scene, hazards_at(risk, x).log_H), cause_label(name, regression.causes)
            layers.append(Curve(t, own, scene.color(name), label, "dashed"))
    terms = regression.design.terms
    condition = condition_in_words(terms, {term.name: term.read(values[term.name]) for term in terms})
    layers.append(
        Curve(t, height(scene, log_H), INK if cause is None else scene.color(cause), "in use", bold=True)
    )
    confidence = CONFIDENCES[scene.controls.get("limits", str(Confidence()))]
    interval = partial(regression.interval, cause=cause, values=values, method=method)
    if found := band_from(interval, x, log_H, confidence):
        layers.append(band(t, height(scene, found.low), height(scene, found.high), MUTED, found.label))
    heights = np.concatenate([height(scene, log_H_at(np.array([0.008, 0.99]))), *marked])
    y = replace(fitted_axis("fraction failed", heights), scale=cast(Scale, scene.paper))
    title = f"{scene.paper.capitalize()} probability plot" + (
        f", in use at {condition}" if 0 < len(terms) < 3 else ""
    )
    return Plot(title, axis, y, layers, _caption(scene, method, confidence), timed=True)


def _with_usual_limits(scene: Scene) -> Plot:
    return probability_plot(scene, usual_method(maximum_of(regression_of(scene)), whole_life=True))


def _controls(scene: Scene) -> list[Dial | Choice]:
    controls, causes = covariate_controls(scene), regression_of(scene).causes
    if len(causes) > 1:
        controls.append(Choice("shown_cause", "points of", (_WHOLE, *causes)))
    lives = tuple(dict.fromkeys(["B10", *LIVES]))
    return [*controls, Choice("life", "life", lives), Choice("limits", "limits", tuple(CONFIDENCES))]


def hazard_plot(scene: Scene) -> Plot:
    """Each cause's hazard at the condition on the dials, and their total with its limits."""
    regression, values = regression_of(scene), values_of(scene)
    model = regression.model(values)
    axis = fitted_axis(scene.time_label, model.quantile([0.001, 0.999]), log=True)
    t = np.geomspace(*(scene.span if scene.zoom else axis.limits), 33)
    total, low, high = (
        regression.predict("hazard", t, values=values)[["estimate", "lower", "upper"]].to_numpy().T
    )
    layers: list[Layer] = [band(t, low, high, MUTED), Curve(t, total, INK, bold=True)]
    for name, risk in model.risks.items() if len(model.risks) > 1 else ():
        layers.append(Curve(t, risk.hazard(t), scene.color(name), cause_label(name, model.risks), "dashed"))
    y = fitted_axis("hazard", total, log=True)
    caption = "Shaded: 95% Wald limits."
    return Plot("Hazard in use", replace(axis, follows=True), replace(y, follows=True), layers, caption, True)


def _leads(scene: Scene) -> bool:
    """An accelerated test opens with its probability plot, and a check with its residuals."""
    return is_accelerated(scene) and not is_check(scene)


VIEWS = (
    View(
        "probability",
        "Probability",
        probability_plot,
        is_life_regression,
        featured=_leads,
        controls=_controls,
        revise=at_controls,
        draw_slowly=_with_usual_limits,
    ),
    View("hazard", "Hazard", hazard_plot, is_life_regression, featured=never, controls=covariate_controls),
)
