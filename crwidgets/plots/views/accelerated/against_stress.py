"""Views of a life regression along one covariate: each risk's life, each one's share, and the residuals."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....arguments import Array
from ....data.lifedata import rows_with
from ....inference.checks.residuals import risk_alone_data
from ....inference.conditions import value_in_words
from ....inference.covariates import Term
from ....inference.estimation.maximum import maximum_of
from ....inference.leading_modes import changes_of_leader, leaders_in_words, shares_along
from ....inference.likelihood.samples import stacked
from ...plot import INK, MUTED, Axis, CauseColor, Curve, Layer, Marker, Plot, Points
from ...positions import positions
from ...scene import Choice, Dial, Scene, View
from ...shapes import band, fitted_axis, level, thin, upright
from ...ticks import ticks
from ..estimates import MOST_BANDS
from ..probability import cause_label
from .conditions import (
    LIVES,
    covariate_controls,
    is_accelerated,
    is_check,
    is_life_regression,
    measured,
    range_of,
    regression_of,
    title_of,
    values_of,
    with_limits,
)

_FRACTION = "fraction failed"


def _term(scene: Scene) -> Term:
    terms = measured(scene)
    return next(term for term in terms if term.name == scene.controls.get("against", terms[0].name))


def _paper(term: Term, span: tuple[float, float]) -> tuple[Axis, Callable[[Array], Array]]:
    """The axis on which a covariate's law is a straight line, and the place of each value on it."""
    if term.relation != "arrhenius":
        return fitted_axis(title_of(term), span, log=term.relation == "power"), np.asarray

    def place(values: Array) -> Array:
        return np.asarray(-term.coded(np.asarray(values, dtype=float))[0])

    marks = ticks(Axis("", span), 260, vertical=False)
    places = place(np.array([value for value, _ in marks])).tolist()
    axis = fitted_axis(f"{title_of(term)}, Arrhenius scale", place(np.array(span)))
    return replace(axis, ticks=tuple(zip(places, (text for _, text in marks), strict=True))), place


def _times_seen(scene: Scene, x: Array) -> list[Layer]:
    """Some hundreds of the rows' times against their places ``x``."""
    data = regression_of(scene).design.data
    if data.modes is not None:
        data, x = stacked(data), np.tile(x, len(data.causes))
    shown = thin(len(data), 300)
    survivors = shown[~data.failed[shown]]
    layers: list[Layer] = [Points(x[survivors], data.time[survivors], MUTED, small=True)]
    for outcome in data.counts:
        rows = shown[(rows_with(data, outcome) & data.failed)[shown]]
        if len(rows):
            marker: Marker = "circle" if outcome in data.causes else "cross"
            layers.append(Points(x[rows], data.time[rows], scene.color(outcome), marker=marker, small=True))
    return layers


def life_plot(scene: Scene) -> Plot:
    """Each risk's life against one covariate with its limits, the others as on the dials, over the data."""
    fit, term, values = regression_of(scene), _term(scene), values_of(scene)
    design, life, chosen = fit.design, scene.controls.get("life", "median"), values[term.name]
    axis, place = _paper(term, range_of(scene, term))
    grid = np.append(np.linspace(*range_of(scene, term), 25), chosen)
    x, units = place(grid), [design.unit(values | {term.name: value}, {}) for value in grid]
    layers = [*_times_seen(scene, place(term.values)), upright(x[-1], dash="dotted")]
    figures, drawn = [], []
    for cause in fit.causes:
        lives = fit.own_lives(LIVES[life], cause, units)
        layers.append(Curve(x[:-1], lives.estimate[:-1], scene.color(cause), cause))
        if len(fit.causes) <= MOST_BANDS:
            low, high = lives.limits()
            layers.append(band(x[:-1], low[:-1], high[:-1], scene.color(cause)))
            figures.append(f"{cause} {with_limits(lives)}")
            drawn += [low, high]
        drawn.append(lives.estimate)
    caption = "Grey dots: survivors."
    if figures:
        at = f"{term.name} {value_in_words(term, chosen)}"
        caption = f"At {at}, with 95% Wald limits: {', '.join(figures)}. {caption}"
    longest = design.data.time.max()
    y = fitted_axis(
        scene.time_label, design.data.time, np.clip(drawn, longest / 1e5, longest * 1e4), log=True
    )
    title = f"{life.capitalize()} life" + (" of each risk alone" if len(fit.data.causes) > 1 else "")
    return Plot(title, axis, replace(y, follows=True), layers, caption)


def shares_plot(scene: Scene) -> Plot:
    """Each cause's share of all the failures against one covariate, and where the leader changes."""
    fit, term, values = regression_of(scene), _term(scene), values_of(scene)
    span = range_of(scene, term)
    (axis, place), (x, shares) = _paper(term, span), shares_along(fit, term, values, span)
    marks = [values[term.name], *(value for value, _ in changes_of_leader(x, shares))]
    here, *changes = place(np.array(marks))
    layers: list[Layer] = [upright(here, dash="dotted"), *(upright(change, INK) for change in changes)]
    for cause, share in zip(fit.causes, shares, strict=True):
        layers.append(Curve(place(x), share, scene.color(cause), cause_label(cause, fit.causes)))
    y = Axis("share of failures", (0.0, 1.02), "percent")
    return Plot("Each mode's share", axis, y, layers, leaders_in_words(fit.causes, term, x, shares))


def residual_plot(scene: Scene) -> Plot:
    """Each risk's Cox–Snell residuals, on Weibull paper or against a covariate."""
    fit, against = regression_of(scene), scene.controls.get("residuals", _FRACTION)
    term = next((term for term in measured(scene) if term.name == against), None)
    if term is not None:
        axis, place = _paper(term, (float(term.values.min()), float(term.values.max())))
    layers: list[Points] = []
    for cause in fit.causes:
        alone, color = risk_alone_data(maximum_of(fit), (cause,)), scene.color(cause)
        residuals, marker = alone.residuals, color.marker if isinstance(color, CauseColor) else "circle"
        if term is None:
            x, y = np.hstack([np.zeros((2, 0)), *positions(residuals).pooled.values()])
        else:
            rows = np.flatnonzero(residuals.failed)
            rows = rows[thin(len(rows), 300)]
            x, y = place(term.values[alone.rows[rows]]), residuals.time[rows]
        layers.append(Points(x, y, color, cause_label(cause, fit.causes), marker, small=len(x) > 25))
    x, y = (np.concatenate([getattr(layer, name) for layer in layers]) for name in "xy")
    if term is not None:
        caption = "Failures only. Where all units failed, half should lie above the line."
        median = level(axis, np.log(2))
        return Plot("Residuals", axis, fitted_axis("residual", y, log=True), [median, *layers], caption)
    axis = fitted_axis("Cox–Snell residual", x, np.exp(y), log=True)
    ends = np.array(axis.limits)
    paper = Axis(_FRACTION, (float(np.log(ends[0])), float(np.log(ends[1]))), "weibull")
    caption = "If the model is right, the points follow the line."
    return Plot("Residuals", axis, paper, [Curve(ends, np.log(ends), MUTED, dash="dashed"), *layers], caption)


def _along(scene: Scene) -> list[Dial | Choice]:
    names = tuple(term.name for term in measured(scene))
    return [*covariate_controls(scene), *([Choice("against", "against", names)] if len(names) > 1 else [])]


def _life_controls(scene: Scene) -> list[Dial | Choice]:
    return [*_along(scene), Choice("life", "life", tuple(LIVES))]


def _residual_controls(scene: Scene) -> list[Choice]:
    names = [term.name for term in measured(scene)]
    return [Choice("residuals", "residuals by", (_FRACTION, *names))] if names else []


def _has_shares(scene: Scene) -> bool:
    return bool(measured(scene)) and len(regression_of(scene).causes) > 1


def _shows_residuals(scene: Scene) -> bool:
    return is_accelerated(scene) or is_check(scene)


# A view takes its place from the first entry that applies, so a check and a stress change the order.
_RESIDUALS = View(
    "residuals", "Residuals", residual_plot, is_life_regression, _shows_residuals, _residual_controls
)
LIFE = View("life", "Life", life_plot, lambda scene: bool(measured(scene)), controls=_life_controls)
VIEWS = (
    replace(_RESIDUALS, applies=is_check),
    replace(LIFE, applies=is_accelerated),
    _RESIDUALS,
    View("shares", "Shares", shares_plot, _has_shares, is_accelerated, _along),
)
