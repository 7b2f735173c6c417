"""Views on a calendar: past and coming returns, a backtest, and each period's shipments."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....arguments import Array
from ....data.cohorts import calendar_of, returns_by_period
from ....inference.estimation.maximum import maximum_of
from ....inference.warranty.backtest import Backtest
from ....inference.warranty.batches import Batches
from ....inference.warranty.forecast import WarrantyForecast
from ....models.core.parameters import Parameter
from ...forest import MOST_ROWS, Interval, forest
from ...plot import FURTHER, INK, MUTED, PALETTE, Area, Axis, Curve, Layer, Plot, Points
from ...scene import Choice, Dial, Scene, View, of
from ...shapes import band, fitted_axis, number, segments, upright
from .priorities import LETTERS, left_out
from .replacement import cost_dials

_FORECAST, _BAD = FURTHER[0], PALETTE[-1]
_USUAL_PERIODS = (3, 6, 12, 24, 36, 60)
#: The numbers of periods between ticks, for each kind of period.
_STEPS = {"M": (1, 2, 3, 6, 12, 24, 60, 120), "Q": (1, 2, 4, 8, 20, 40)}


def _controls(scene: Scene) -> list[Dial | Choice]:
    given: WarrantyForecast = scene.given
    warranty, costs = given.fleet.warranty, given.costs or dict.fromkeys(given.causes, 0.0)
    oldest = given.fleet.ages.max(initial=0.0) + given.horizons[-1]
    longest = math.ceil(2 * warranty if warranty < math.inf else oldest)
    declared = Parameter("", "warranty", closed="upper", log=False, span=(longest / 100, longest))
    periods = tuple(map(str, dict.fromkeys([len(given.periods), *_USUAL_PERIODS])))
    controls: list[Dial | Choice] = [
        Dial("warranty", declared, warranty),
        *cost_dials(costs, 10 * max(costs.values()) or 1000),
        Choice("periods", f"{calendar_of(given.data).noun}s ahead", periods),
    ]
    if len(given.causes) > 1:
        controls.append(Choice("cause", "returns from", (given.total, *given.causes)))
    return controls


def _with_terms(given: WarrantyForecast, controls: Mapping[str, Any]) -> WarrantyForecast:
    costs = given.costs or dict.fromkeys(given.causes, 0.0)
    terms = {
        "periods": int(controls.get("periods", len(given.periods))),
        "warranty": controls.get("warranty", given.fleet.warranty),
        "costs": {cause: controls.get(f"{cause}.cost", cost) for cause, cost in costs.items()},
    }
    if tuple(terms.values()) == (len(given.periods), given.fleet.warranty, costs):
        return given
    if not any(terms["costs"].values()):
        terms["costs"] = None
    return WarrantyForecast(given.fit, **(given._arguments() | terms))


def _calendar_axis(periods: pd.PeriodIndex, label: str = "", most_ticks: int = 3) -> Axis:
    """An axis on which each period stands at its ordinal."""
    letter, ordinals = periods[0].freqstr[0], _ordinals(periods)
    least = math.ceil(len(periods) / most_ticks)
    step = next((each for each in _STEPS.get(letter, ()) if each >= least), least)
    # A label at the very start would touch those of the other axis.
    shown = periods[(ordinals % step == 0) & (ordinals - ordinals[0] >= len(periods) // 20)]
    ticks = tuple((float(period.ordinal), _label(period)) for period in shown)
    return Axis(label, (ordinals[0] - 0.7, ordinals[-1] + 0.7), ticks=ticks, follows=True)


def _label(period: pd.Period) -> str:
    first, letter = period.start_time, period.freqstr[0]
    if letter == "M":
        return f"{first.month_name()[:3]} {first.year}"
    return str(first.date()) if letter in "DW" else str(period)


def _ordinals(periods: Any) -> Array:
    return np.asarray(periods.asi8, dtype=float)


def _bars(values: pd.Series[Any], color: str, label: str, opacity: float = 0.55) -> Area:
    """A bar for each period, as one polygon."""
    x = (_ordinals(values.index)[:, None] + [-0.38, -0.38, 0.38, 0.38]).ravel()
    return Area(x, (values.to_numpy(float)[:, None] * [0, 1, 1, 0]).ravel(), color, label, opacity)


def _predicted(table: pd.DataFrame, color: str, level: float, label: str = "forecast") -> list[Layer]:
    """The expected values in a band of their limits, which is level across each period."""
    x = _ordinals(table.index)
    expected, lower, upper = table.to_numpy(float).T
    edges = (x[:, None] + [-0.5, 0.5]).ravel()
    return [
        band(edges, lower.repeat(2), upper.repeat(2), color, f"{100 * level:g}% prediction limits", 0.22),
        Curve(x, expected, color, label, bold=True),
        Points(x, expected, color, label, small=len(x) > 24),
    ]


def _against_calendar(title: str, past: pd.Series[int], table: pd.DataFrame, noun: str) -> Plot:
    periods = pd.PeriodIndex(past.index.union(table.index))
    y = replace(fitted_axis(f"returns in each {noun}", past, table["upper"], zero=True), follows=True)
    guide = upright(_ordinals(table.index)[0] - 0.5, dash="dotted")
    return Plot(
        title, _calendar_axis(periods, most_ticks=6), y, [_bars(past, MUTED, "returns that came"), guide]
    )


def _chosen(scene: Scene) -> tuple[str | None, str]:
    """The cause on show, or None for all, and its colour."""
    cause = scene.controls.get("cause", scene.subject.total)
    return (None, _FORECAST) if cause == scene.subject.total else (cause, scene.color(cause))


def _returns(scene: Scene) -> Plot:
    result: WarrantyForecast = scene.subject
    (cause, color), noun = _chosen(scene), calendar_of(result.data).noun
    table = result.by_period(cause)[["expected", "lower", "upper"]]
    title = "Returns so far, and the forecast" + (f": {cause}" if cause else "")
    plot = _against_calendar(title, returns_by_period(result.data, cause), table, noun)
    layers = [*plot.layers, *_predicted(table, color, result.level)]
    return replace(plot, layers=layers, caption=result.conclusion)


def _costs(scene: Scene) -> Plot:
    result: WarrantyForecast = scene.subject
    cause, color = _chosen(scene)
    x, title = _calendar_axis(result.periods), "Cost of the returns" + (f": {cause}" if cause else "")
    label = f"cost in each {calendar_of(result.data).noun}"
    if result.costs is None:
        return Plot(title, x, Axis(label, (0, 1), follows=True), caption="No cost has been given.")
    table = result.by_period(cause)[["cost", "cost_lower", "cost_upper"]]
    y = replace(fitted_axis(label, table["cost_upper"], zero=True), follows=True)
    return Plot(title, x, y, _predicted(table, color, result.level))


def _by_cause(scene: Scene) -> Plot:
    result: WarrantyForecast = scene.subject
    totals = result.to_frame()[["expected", "lower", "upper"]].iloc[-1 - len(result.causes) : -1]
    totals = totals.droplevel("horizon").nlargest(MOST_ROWS, "expected").astype(float)
    rows = [
        Interval(cause, number(expected), expected, lower, upper, scene.color(cause))
        for cause, (expected, lower, upper) in zip(totals.index, totals.to_numpy(), strict=True)
    ]
    x = replace(fitted_axis("returns in all the periods", totals["upper"], zero=True), follows=True)
    caption = f"Bars: {100 * result.level:g}% prediction limits.{left_out(len(rows), len(result.causes))}"
    return forest("Forecast by cause", x, rows, [], caption, LETTERS)


def _backtest(scene: Scene) -> Plot:
    result: Backtest = scene.subject
    table, noun = result.to_frame()[["expected", "lower", "upper"]], calendar_of(result.data).noun
    past = returns_by_period(result.data)[: table.index[-1]].tail(max(12, 3 * len(table)))
    plot = _against_calendar("The earlier forecast, and what came", past, table, noun)
    layers = [*plot.layers, *_predicted(table, _FORECAST, result.level, "earlier forecast")]
    return replace(plot, layers=layers, caption=result.conclusion)


def _batches(scene: Scene) -> Plot:
    result = scene.subject if isinstance(scene.subject, Batches) else Batches(scene.subject.fit)
    table = result.to_frame()
    periods, bad = pd.period_range(table.index[0], table.index[-1]), table["bad"]
    x, expected = _ordinals(table.index), table["expected"].to_numpy()
    layers: list[Layer] = [
        _bars(table["returns"][~bad], MUTED, "returns so far"),
        *([_bars(table["returns"][bad], _BAD, "bad batch", 0.75)] if bad.any() else []),
        Curve(*segments(x - 0.45, x + 0.45, expected, expected), INK, "expected from the others", bold=True),
    ]
    axis = _calendar_axis(periods, f"{calendar_of(result.data).noun} of shipment", 4)
    y = fitted_axis("returns", table["returns"], expected, zero=True)
    return Plot("Returns from each shipment", axis, y, layers, result.conclusion)


def _has_batches(scene: Scene) -> bool:
    is_forecast = isinstance(scene.subject, WarrantyForecast)
    return isinstance(scene.subject, Batches) or (
        is_forecast and maximum_of(scene.subject.fit).problem.covariates is None
    )


def _has_causes(scene: Scene) -> bool:
    return isinstance(scene.subject, WarrantyForecast) and len(scene.subject.causes) > 1


def _has_costs(scene: Scene) -> bool:
    return scene.subject.costs is not None


VIEWS = (
    View("returns", "Returns", _returns, of(WarrantyForecast), controls=_controls, revise=_with_terms),
    View("costs", "Costs", _costs, of(WarrantyForecast), _has_costs, _controls),
    View("returns_by_cause", "By cause", _by_cause, _has_causes, controls=_controls),
    View("batches", "Batches", _batches, _has_batches, of(Batches)),
    View("backtest", "Backtest", _backtest, of(Backtest)),
)
