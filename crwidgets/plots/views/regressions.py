"""Views of a regression: the incidence it predicts, its effects, and any drift in them."""

from dataclasses import replace

import numpy as np

from ...inference.coefficients import Regression
from ...inference.covariates import Design
from ...inference.hazards.proportionality import ProportionalityCheck
from ...inference.life_regression import LifeRegression
from ..forest import Interval, forest
from ..plot import INK, Axis, Curve, Layer, Plot
from ..scene import Choice, Scene, View, of
from ..shapes import band, fitted_axis, level, number, segments, steps, upright
from .accelerated.against_stress import LIFE
from .accelerated.conditions import (
    covariate_controls,
    is_accelerated,
    is_check,
    is_indicator,
    regression_of,
    values_of,
    with_limits,
)
from .estimates import MOST_BANDS, corners, linear_time, shaded_steps

#: The most effects that a small forest plot has room for.
MOST_EFFECTS = 7


def predicted_plot(scene: Scene) -> Plot:
    """The incidence for the covariates on the dials with its limits, over that seen in all the units."""
    fit, axis = regression_of(scene), linear_time(scene)
    smooth, seen_at = isinstance(fit, LifeRegression), corners(fit.observed)
    if is_accelerated(scene):  # Lives in use are far longer than those in the test.
        longest = float(fit.model(values_of(scene)).quantile(0.99))
        axis = replace(axis, limits=(0.0, max(axis.limits[1], longest)))
    t = axis.limits[1] * np.linspace(0, 1, 80) ** 2 if smooth else seen_at
    curves = fit.incidence_curves(np.append(t, scene.cursor), fit.design.unit(values_of(scene), {}))
    main = list(curves) if smooth else [fit.cause]
    layers: list[Layer] = []
    for name, prediction in curves.items():
        curve = prediction.estimate[:-1]
        x, y = (t, curve) if smooth else steps(t, curve)
        layers.append(Curve(x, y, scene.color(name), name, bold=name in main))
    for name in main:
        seen = fit.observed.incidence(seen_at, name)
        layers.append(Curve(*steps(seen_at, seen), scene.color(name), dash="dotted"))
        if len(main) <= MOST_BANDS:
            low, high = curves[name].limits()
            shade = band if smooth else shaded_steps
            layers.append(shade(t, low[:-1], high[:-1], scene.color(name)))
    figures = ", ".join(f"{name} {with_limits(curves[name])}" for name in main[:MOST_BANDS])
    caption = f"By time {number(scene.cursor)}, with 95% limits: {figures}. Dotted: seen in all units."
    return Plot("Predicted incidence", axis, Axis("incidence", (0.0, 1.02), "percent"), layers, caption, True)


def _changes(design: Design) -> dict[str, tuple[str, float]]:
    """For each column, a change of about one standard deviation or of category: its label and its size."""
    changes = {column: (column, 1.0) for column in design.columns}
    for term in design.terms:
        if term.levels or is_indicator(term) or not design.coding.direction(term.name):
            continue
        start, step = term.typical(design.data.count), float(f"{term.values.std():.1g}")
        before, after = (design.unit({term.name: value}, {}).row for value in (start, start + step))
        place = int(np.abs(after - before).argmax())
        column, size = design.columns[place], (after - before)[place] * design.scale[place]
        change = f"+{number(step)}" if column == term.name else f"{number(start)}→{number(start + step)}"
        changes[column] = f"{term.name} {change}", size
    return changes


def forest_plot(scene: Scene) -> Plot:
    """Each covariate's ratio with its 95% interval."""
    fit = regression_of(scene)
    table, rows = fit.summary(), []
    if isinstance(fit, LifeRegression):
        cause = scene.controls.get("cause", fit.causes[0])
        table, kind = table.loc[cause], "time ratio"
    else:
        cause, kind = fit.cause, fit.ratio_name.replace("_", " ")
    for name, (label, size) in _changes(fit.design).items():
        logs = table.loc[name, ["estimate", "lower", "upper"]].to_numpy(dtype=float) * size
        value, *ends = np.exp(np.clip(logs, -200, 200))
        rows.append(Interval(label, number(value), value, min(ends), max(ends), scene.color(cause)))
    caption = "Bars: 95% limits."
    if len(rows) > MOST_EFFECTS:
        caption += f" The {MOST_EFFECTS} clearest of {len(rows)}."
    clearest = np.argsort(table.loc[fit.design.columns, "p_value"].to_numpy(), kind="stable")[:MOST_EFFECTS]
    rows = [rows[k] for k in sorted(clearest)]
    axis = fitted_axis(kind, [0.5, 1.0], [(row.low, row.high) for row in rows], log=True)
    return forest(f"Effects on {cause}", axis, rows, [upright(1.0, dash="dotted")], caption)


def _cause_choice(scene: Scene) -> list[Choice]:
    fit = regression_of(scene)
    several = isinstance(fit, LifeRegression) and len(fit.causes) > 1
    return [Choice("cause", "cause", fit.causes)] if several else []


def drift_plot(scene: Scene) -> Plot:
    """One coefficient in each period of follow-up, beside the constant that the regression assumes."""
    check = scene.subject
    axis = Axis(scene.time_label, (0.0, float(check.periods["time"].max())))
    column = scene.controls.get("effect", _drift_choice(scene)[0].options[0])
    periods, color = check.periods[check.periods["covariate"] == column], scene.color(check.cause)
    start, end, estimate, low, high = periods[["start", "time", "estimate", "lower", "upper"]].to_numpy().T
    edges = np.column_stack([start, end]).ravel()
    layers: list[Layer] = [
        band(edges, np.repeat(low, 2), np.repeat(high, 2), color),
        level(axis, 0.0, label="no effect", dash="dotted"),
        level(axis, check.regression.coefficients[column], INK, "constant, as fitted"),
        Curve(*segments(start, end, estimate, estimate), color, "by period", bold=True),
    ]
    design = check.regression.design
    name = next(name for name, places in design.blocks.items() if design.columns.index(column) in places)
    p_value = number(check.table.loc[name, "p_value"], 2)
    caption = f"Test of a drift in {name}: p = {p_value}. Shaded: 95% limits."
    y = fitted_axis("log hazard ratio", low, high, zero=True)
    return Plot(f"Effect of {column} over time", axis, replace(y, follows=True), layers, caption)


def _drift_choice(scene: Scene) -> list[Choice]:
    """The coefficients, with those of the likeliest drift first."""
    check = scene.subject
    design = check.regression.design
    names = sorted(design.blocks, key=lambda name: check.table.loc[name, "p_value"])
    return [
        Choice("effect", "effect of", tuple(design.columns[k] for name in names for k in design.blocks[name]))
    ]


def _is_regression(scene: Scene) -> bool:
    return isinstance(regression_of(scene), Regression)


def _is_plain(scene: Scene) -> bool:
    """An accelerated test and a check open with views of their own."""
    return not is_accelerated(scene) and not is_check(scene)


VIEWS = (
    View("predicted", "Predicted", predicted_plot, _is_regression, _is_plain, covariate_controls, True),
    View("effects", "Effects", forest_plot, _is_regression, _is_plain, _cause_choice),
    LIFE,
    View("drift", "Drift", drift_plot, of(ProportionalityCheck), controls=_drift_choice),
)
