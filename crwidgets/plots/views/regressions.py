"""Views of a regression: the incidence it predicts, its effects, and life against a covariate."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...arguments import Array
from ...data.lifedata import rows_with
from ...inference.coefficients import Regression
from ...inference.covariates import Design, Term
from ...inference.groups import level_name
from ...inference.hazards.proportionality import ProportionalityCheck
from ...inference.life_regression import LifeRegression
from ...inference.uncertainty.wald import Prediction
from ...models.core.parameters import Parameter
from ..forest import Interval, forest
from ..plot import INK, MUTED, Axis, Curve, Layer, Marker, Plot, Points
from ..scene import Choice, Dial, Scene, View, of
from ..shapes import band, fitted_axis, level, number, percent, segments, steps, thin, upright
from .estimates import MOST_BANDS, corners, linear_time, shaded_steps

#: The most effects that a small forest plot has room for.
MOST_EFFECTS = 7
#: The lives that can be drawn against a covariate, and the fraction failed at each.
LIVES = {"median": 0.5, "B10": 0.1, "B1": 0.01}


def _key(term: Term) -> str:
    return f"covariate.{term.name}"


def _indicator(term: Term) -> bool:
    return bool(((term.values == 0) | (term.values == 1)).all())


def _span(term: Term) -> tuple[float, float]:
    """A covariate's range. That of a stress goes on below the tests, towards the conditions of use."""
    low, high = float(term.values.min()), float(term.values.max())
    if term.relation:
        low = max(low - (high - low), term.least + (low - term.least) / 4)
    return low, high


def _control(term: Term, count: Array) -> Dial | Choice:
    typical = term.typical(count)
    if term.levels:
        return Choice(_key(term), term.name, tuple(dict.fromkeys([term.levels[int(typical)], *term.levels])))
    if _indicator(term):
        return Choice(_key(term), term.name, (level_name(typical), level_name(1 - typical)))
    return Dial(_key(term), Parameter("", term.name, term.least, log=False, span=_span(term)), typical)


def _covariate_controls(scene: Scene) -> list[Dial | Choice]:
    design = scene.subject.design
    return [_control(term, design.data.count) for term in (*design.terms, *design.strata)]


def _values(scene: Scene) -> dict[str, Any]:
    """The covariates as on the dials; one that has no dial takes its typical value."""
    design, values = scene.subject.design, dict[str, Any]()
    for term in (*design.terms, *design.strata):
        value = scene.controls.get(_key(term))
        if value is not None:
            values[term.name] = value if term.levels else float(value)
        elif not term.levels:
            values[term.name] = term.typical(design.data.count)
    return values


def _with_limits(prediction: Prediction) -> str:
    """A prediction's last value and its limits, as text."""
    show = percent if prediction.is_chance else number
    low, high = prediction.limits()
    return f"{show(prediction.estimate[-1])} ({show(low[-1])} to {show(high[-1])})"


def predicted_plot(scene: Scene) -> Plot:
    """The incidence for the covariates on the dials with its limits, over that seen in all the units."""
    fit, axis = scene.subject, linear_time(scene)
    smooth, seen_at = isinstance(fit, LifeRegression), corners(fit.observed)
    t = axis.limits[1] * np.linspace(0, 1, 80) ** 2 if smooth else seen_at
    curves = fit.incidence_curves(np.append(t, scene.cursor), fit.design.unit(_values(scene), {}))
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
    figures = ", ".join(f"{name} {_with_limits(curves[name])}" for name in main[:MOST_BANDS])
    caption = f"By time {number(scene.cursor)}, with 95% limits: {figures}. Dotted: seen in all units."
    return Plot("Predicted incidence", axis, Axis("incidence", (0.0, 1.02), "percent"), layers, caption, True)


def _changes(design: Design) -> dict[str, tuple[str, float]]:
    """For each column, a change of about one standard deviation or of category: its label and its size."""
    changes: dict[str, tuple[str, float]] = {}
    for term in design.terms:
        if term.levels or _indicator(term):
            changes |= {column: (column, 1.0) for column in term.columns}
        elif term.relation:
            start, step = term.typical(design.data.count), float(f"{term.values.std():.1g}")
            size = np.diff(term.coded(np.array([start, start + step]))).item()
            changes[term.columns[0]] = f"{term.name} {number(start)}→{number(start + step)}", size
        else:
            step = float(f"{design.scale[design.columns.index(term.name)]:.1g}")
            changes[term.name] = f"{term.name} +{number(step)}", step
    return changes


def forest_plot(scene: Scene) -> Plot:
    """Each covariate's ratio with its 95% interval."""
    fit, table, rows = scene.subject, scene.subject.summary(), []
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
    several = isinstance(scene.subject, LifeRegression) and len(scene.subject.causes) > 1
    return [Choice("cause", "cause", scene.subject.causes)] if several else []


def _measured(scene: Scene) -> list[Term]:
    """The numeric covariates of a life regression: stresses first, and indicators last."""
    terms = scene.subject.design.terms if isinstance(scene.subject, LifeRegression) else []
    return sorted((term for term in terms if not term.levels), key=lambda t: (not t.relation, _indicator(t)))


def _times_seen(scene: Scene, term: Term) -> list[Layer]:
    """Some hundreds of the rows' times against one covariate."""
    data = scene.subject.design.data
    shown = thin(len(data), 300)
    survivors = shown[~data.failed[shown]]
    layers: list[Layer] = [Points(term.values[survivors], data.time[survivors], MUTED, small=True)]
    for outcome in data.counts:
        rows = shown[(rows_with(data, outcome) & data.failed)[shown]]
        if len(rows):
            marker: Marker = "circle" if outcome in data.causes else "cross"
            color = scene.color(outcome)
            layers.append(Points(term.values[rows], data.time[rows], color, marker=marker, small=True))
    return layers


def life_plot(scene: Scene) -> Plot:
    """Each risk's life against one covariate with its limits, the others as on the dials, over the data."""
    fit, terms, values = scene.subject, _measured(scene), _values(scene)
    design, life = fit.design, scene.controls.get("life", "median")
    term = next(term for term in terms if term.name == scene.controls.get("against", terms[0].name))
    axis, chosen = fitted_axis(term.name, _span(term)), values[term.name]
    x = np.linspace(*(_span(term) if term.relation else axis.limits), 25)
    units = [design.unit(values | {term.name: value}, {}) for value in (*x, chosen)]
    layers, figures, drawn = [*_times_seen(scene, term), upright(chosen, dash="dotted")], [], []
    for cause in fit.causes:
        lives = fit.own_lives(LIVES[life], cause, units)
        layers.append(Curve(x, lives.estimate[:-1], scene.color(cause), cause))
        if len(fit.causes) <= MOST_BANDS:
            low, high = lives.limits()
            layers.append(band(x, low[:-1], high[:-1], scene.color(cause)))
            figures.append(f"{cause} {_with_limits(lives)}")
            drawn += [low, high]
        drawn.append(lives.estimate)
    caption = "Grey dots: survivors."
    if figures:
        caption = f"At {term.name} {number(chosen)}, with 95% limits: {', '.join(figures)}. {caption}"
    longest = design.data.time.max()
    y = fitted_axis(
        scene.time_label, design.data.time, np.clip(drawn, longest / 1e5, longest * 1e4), log=True
    )
    return Plot(
        f"{life.capitalize()} life of each risk alone", axis, replace(y, follows=True), layers, caption
    )


def _life_controls(scene: Scene) -> list[Dial | Choice]:
    controls = [*_covariate_controls(scene), Choice("life", "life", tuple(LIVES))]
    if len(names := tuple(term.name for term in _measured(scene))) > 1:
        controls.append(Choice("against", "life against", names))
    return controls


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
    name = next(term.name for term in check.regression.design.terms if column in term.columns)
    p_value = number(check.table.loc[name, "p_value"], 2)
    caption = f"Test of a drift in {name}: p = {p_value}. Shaded: 95% limits."
    y = fitted_axis("log hazard ratio", low, high, zero=True)
    return Plot(f"Effect of {column} over time", axis, replace(y, follows=True), layers, caption)


def _drift_choice(scene: Scene) -> list[Choice]:
    """The coefficients, with those of the likeliest drift first."""
    check = scene.subject
    terms = sorted(check.regression.design.terms, key=lambda term: check.table.loc[term.name, "p_value"])
    return [Choice("effect", "effect of", tuple(column for term in terms for column in term.columns))]


def _is_accelerated(scene: Scene) -> bool:
    return any(term.relation for term in _measured(scene))


_LIFE = View("life", "Life", life_plot, lambda scene: bool(_measured(scene)), controls=_life_controls)
VIEWS = (
    replace(_LIFE, applies=_is_accelerated),  # An accelerated test opens with life against its stress.
    View(
        "predicted",
        "Predicted",
        predicted_plot,
        of(Regression),
        controls=_covariate_controls,
        uses_cursor=True,
    ),
    View("effects", "Effects", forest_plot, of(Regression), controls=_cause_choice),
    _LIFE,
    View("drift", "Drift", drift_plot, of(ProportionalityCheck), controls=_drift_choice),
)
