"""Views of what pooling the causes costs: a model against its pooled line, the map, and a study."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from contourpy import contour_generator

from ...arguments import Array
from ...inference.pooling.error import PoolingError, pooling_error
from ...inference.pooling.grid import GAP, LIFE, RATIOS, SHAPE, SHARES, PoolingMap
from ...inference.pooling.limit import QUANTITIES
from ...inference.pooling.study import FITS, LEVEL, PoolingStudy
from ...models.core.lifetime import Lifetime, hazards_at, log_time_at
from ...models.core.logs import log_H_at
from ...models.core.parameters import Parameter
from ...models.risks.competing import CompetingRisks
from ..plot import INK, MARKERS, MUTED, PALETTE, Axis, Cells, Curve, Layer, Plot, Points
from ..scene import Choice, Dial, Scene, View, never, of
from ..shapes import fitted_axis, level, number, segments, upright
from ..staging import colour_order
from .probability import height, probability_plot

_COLUMNS = np.log2(RATIOS)
_CENSORING = Dial("censoring", Parameter("c", "fraction censored", 0, 0.99, "both", False, (0, 0.95)), 0.0)
_PAIR = (
    Dial("ratio", Parameter("β₁/β₂", "shape ratio", 1 / 8, 8, "both", True, (1 / 8, 8)), 2.0),
    Dial("share", Parameter("π₁", "dominant share", 0.5, 0.98, "both", False, (0.5, 0.98)), 0.7),
    Dial("dependence", Parameter("θ", "dependence", 1, 20, "both", True, (1, 10)), 1.0),
    _CENSORING,
)
_SHAPE = Dial("shape", Parameter("β", "mean shape (geometric)", 0.5, 6, "both", True, (0.5, 6)), SHAPE)
_READING = (
    Choice("quantity", "quantity", ("B10", "B1", "median", "mean", GAP)),
    Dial("tolerance", Parameter("ε", "tolerance", 0, 1, "neither", True, (0.005, 0.5)), 0.05),
)


def cell_of(x: float, y: float) -> dict[str, float]:
    """The controls that pick the cell nearest to a point of the map."""
    column, row = np.abs(_COLUMNS - x).argmin(), np.abs(SHARES - y).argmin()
    return {"ratio": float(RATIOS[column]), "share": round(float(SHARES[row]), 6)}


def picked(scene: Scene) -> tuple[CompetingRisks, float | None]:
    """The model at the picked point of the map, and the time at which its test stops."""
    pairs: PoolingMap = scene.subject
    return pairs.cell(*(scene.controls.get(dial.name, dial.value) for dial in _PAIR))


def _with_shape(pairs: PoolingMap, controls: Mapping[str, Any]) -> PoolingMap:
    return replace(pairs, shape=controls.get("shape", SHAPE))


def _map(scene: Scene) -> Plot:
    ratio, share, theta, censored = (scene.controls[dial.name] for dial in _PAIR)
    quantity, tolerance = scene.controls["quantity"], scene.controls["tolerance"]
    errors, darkest = scene.subject.errors(quantity, theta, censored), 0.1 if quantity == GAP else 0.4
    # Contours of the signed error also find the thin strips in which it passes through zero.
    contours = contour_generator(_COLUMNS, SHARES, errors, line_type="Separate")
    pieces = [np.asarray(line) for sign in (1, -1) for line in contours.lines(sign * tolerance)]
    gap = np.full((1, 2), np.nan)
    outline = np.vstack([gap, *(part for line in pieces for part in (line, gap))])
    layers: list[Layer] = [
        Cells(_COLUMNS, SHARES, np.abs(errors), (0, darkest), "size of the error", percent=True),
        Curve(outline[:, 0], outline[:, 1], PALETTE[2], f"error of {number(100 * tolerance)}%", bold=True),
        Points(np.log2([ratio]), np.array([share]), PALETTE[0], "picked model", "diamond"),
    ]
    exact = pooling_error(*picked(scene))
    error = f"{exact.gap:.1%}" if quantity == GAP else _error_in(exact, quantity)
    names = ("1/8", "1/4", "1/2", "1", "2", "4", "8")
    ticks = tuple((float(power), name) for power, name in enumerate(names, -3))
    return Plot(
        "Largest gap between the cdfs" if quantity == GAP else f"Error of the pooled fit in {quantity}",
        Axis("dominant risk's shape ÷ the other's", (-3.125, 3.125), ticks=ticks),
        Axis("dominant risk's share", (0.49, 0.99), ticks=tuple((k / 10, f"{k}0%") for k in range(5, 10))),
        layers,
        f"Shapes have a geometric mean of {number(scene.subject.shape)}. Picked model: {error}.",
    )


def _error_in(result: PoolingError, quantity: str) -> str:
    j = QUANTITIES.index(quantity)
    error = result._errors[j]
    size = f"{100 * error:+.1f}" if abs(error) < 1 else f"+{number(100 * error)}"
    signed = "0.0" if abs(error) < 5e-4 else "−100" if error == -1 else size.replace("-", "−")
    return f"{signed}%" + " (extrapolated)" * result._extrapolated[j]


def _against_limit(scene: Scene, result: PoolingError, title: str, quantities: tuple[str, ...]) -> Plot:
    """The scene's model on Weibull paper, with the pooled line and the end of the test."""
    scene = replace(scene, paper="weibull", data=None, fit=None, others={})
    plot = probability_plot(scene)
    stopped = np.isfinite(result.horizon)
    label = "99% censored" if isinstance(result.censor, Lifetime) else "test stops"
    layers = [
        *plot.layers,
        Curve(scene.t, height(scene, hazards_at(result.limit, scene.x).log_H), INK, "pooled fit", "dashed"),
        upright(result.horizon if stopped else np.nan, MUTED, label * bool(stopped), "dotted"),
    ]
    errors = ", ".join(f"{quantity} {_error_in(result, quantity)}" for quantity in quantities)
    caption = f"Pooled shape {number(result.limit.shape)}. Error: {errors}."
    return replace(plot, title=title, layers=layers, caption=caption)


def _pooled(scene: Scene) -> Plot:
    result = pooling_error(*picked(scene))
    stretch = SHAPE / scene.subject.shape
    shown = replace(scene, subject=result.model, span=(LIFE / 200**stretch, LIFE * 20**stretch))
    quantity = scene.controls.get("quantity", GAP)
    plot = _against_limit(shown, result, "The picked model", ("B10" if quantity == GAP else quantity,))
    return replace(plot, x=replace(plot.x, follows=True), timed=False)


def _pooling(scene: Scene) -> Plot:
    model, censored = scene.model, scene.controls["censoring"]
    # Where some units never fail, the fraction is of those that do, and the test must stop some time.
    ever = float(model.cdf(np.inf))
    left = censored if ever > 1 - 1e-9 else max(censored, 0.001)
    stop = float(np.exp(log_time_at(model, log_H_at(np.array([ever * (1 - left)])))[0])) if left else None
    return _against_limit(scene, pooling_error(model, stop), "One Weibull for all causes", ("B10", "mean"))


def _limit(scene: Scene) -> Plot:
    result: PoolingError = scene.subject
    shown = replace(scene, subject=result.model, names=colour_order(scene.names, result.model))
    return _against_limit(shown, result, "The model and its pooled limit", QUANTITIES)


def _by_fraction(scene: Scene) -> Plot:
    """The error in every quantile, marked as observed or extrapolated."""
    result: PoolingError = scene.subject
    fractions = np.linspace(0.005, 0.995, 199)
    true, pooled = (log_time_at(life, log_H_at(fractions)) for life in (result.model, result.limit))
    with np.errstate(over="ignore"):
        errors = np.expm1(pooled - true)
    seen, x = float(result.model.cdf(result.horizon)), Axis("fraction failed", (0, 1), "percent")
    layers: list[Layer] = [
        level(x, 0, dash="solid"),
        Curve(fractions, np.where(fractions <= seen + 0.005, errors, np.nan), INK, "observed", bold=True),
        Curve(
            fractions,
            np.where(fractions >= seen, errors, np.nan),
            INK,
            "extrapolated" * (seen < 0.99),
            "dashed",
        ),
    ]
    y = fitted_axis("error in that age", np.clip(errors, -1, 1), [-0.01, 0.01])
    return Plot("Error in each quantile", x, replace(y, scale="percent"), layers)


def _study(scene: Scene, column: str, title: str, ideal: float) -> Plot:
    """One column of a study: by quantity for one scenario, and by scenario for several."""
    study: PoolingStudy = scene.subject
    table, across = study.table, "quantity"
    if "scenario" in table.index.names:
        table, across = table.xs(scene.controls["quantity"], level="quantity"), "scenario"  # type: ignore[assignment]
        title += f" of {scene.controls['quantity']}"
    names = [str(name) for name in table.index.get_level_values(across).unique()]
    places = np.arange(len(names), dtype=float)
    ticks = tuple(zip(places.tolist(), names, strict=True))[:: (len(names) + 5) // 6]
    x = Axis(across, (-0.5, len(names) - 0.5), ticks=ticks)
    layers: list[Layer] = [level(x, ideal)]
    ends: list[Array] = [np.array([ideal])]
    for j, (name, color) in enumerate(zip(FITS, (INK, PALETTE[2]), strict=True)):
        rows, at = table.xs(name, level="fit"), places + 0.2 * (j - 0.5)
        value, reach = np.asarray(rows[column]), 2 * np.asarray(rows[f"{column}_se"])
        with np.errstate(invalid="ignore"):
            ends += [value, value - reach, value + reach]
        layers += [Curve(*segments(at, at, *ends[-2:]), color), Points(at, value, color, name, MARKERS[j])]
    lost = table["no_maximum"].groupby(level="fit").max()
    caption = "Bars: ±2 Monte Carlo errors." + "".join(
        f" No maximum: {'up to ' * (across == 'scenario')}{lost[name]:,} of {study.replicates:,} {name}."
        for name in FITS
        if lost[name]
    )
    label = "intervals that cover" if column == "coverage" else "share of the true value"
    return Plot(title, x, replace(fitted_axis(label, *ends), scale="percent"), layers, caption)


def _study_controls(scene: Scene) -> tuple[Choice, ...]:
    several = "scenario" in scene.subject.table.index.names
    return (Choice("quantity", "quantity", ("B10", "B1", "median", "mean")),) * several


def _study_view(column: str, label: str, title: str, ideal: float) -> View:
    draw: Callable[[Scene], Plot] = partial(_study, column=column, title=title, ideal=ideal)
    return View(column, label, draw, of(PoolingStudy), controls=_study_controls)


def _has_modes(scene: Scene) -> bool:
    return isinstance(scene.subject, Lifetime) and len(scene.model.causes) > 1


VIEWS = (
    View(
        "map",
        "Map",
        _map,
        of(PoolingMap),
        controls=lambda scene: (*_PAIR, _SHAPE, *_READING),
        revise=_with_shape,
    ),
    View("pooled", "Picked model", _pooled, of(PoolingMap), controls=lambda scene: (*_PAIR, _SHAPE)),
    View("pooling", "Pooling", _pooling, _has_modes, never, lambda scene: (_CENSORING,)),
    View("limit", "Pooled limit", _limit, of(PoolingError)),
    View("quantile_error", "Error by quantile", _by_fraction, of(PoolingError)),
    _study_view("bias", "Bias", "Bias", 0),
    _study_view("rmse", "RMSE", "Root mean squared error", 0),
    _study_view("coverage", "Coverage", "Interval coverage", LEVEL),
)
