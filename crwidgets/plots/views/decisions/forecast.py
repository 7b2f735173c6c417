"""Views of a forecast: failures against the horizon, the causes at one horizon, and the fleet's ages."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....inference.decisions.forecast import Forecast
from ....models.core.parameters import Parameter
from ...forest import MOST_ROWS, Interval, forest
from ...plot import INK, MUTED, Axis, Curve, Layer, Plot, Points
from ...scene import Choice, Dial, Scene, View
from ...shapes import band, box, fitted_axis, number, segments, upright
from .priorities import LETTERS, MOST_CURVES, left_out

_COLUMNS = {"failures": ["expected", "lower", "upper"], "cost": ["cost", "cost_lower", "cost_upper"]}


def _controls(scene: Scene) -> list[Dial | Choice]:
    result: Forecast = scene.given
    last = result.path.horizons[-1]
    horizon = Parameter("h", "horizon", closed="lower", log=False, span=(0, last))
    controls: list[Dial | Choice] = [Dial("horizon", horizon, last)]
    if len(result.causes) > 1:
        controls.append(Choice("cause", "limits for", (result.total, *result.causes)))
    if result.costs is not None:
        controls.append(Choice("quantity", "quantity", tuple(_COLUMNS)))
    return controls


def _with_horizon(result: Forecast, controls: Mapping[str, Any]) -> Forecast:
    """The curve still runs to where it did, which is beyond every finite horizon if there is none."""
    reach = result.path.horizons[-1]
    horizon = controls.get("horizon", reach)
    if horizon in result.horizons:
        return result
    return result.at([*result.horizons, *sorted({horizon, reach}.difference(result.horizons))])


def _figures(scene: Scene, result: Forecast) -> pd.DataFrame:
    """The chosen quantity with its limits, in columns named expected, lower and upper."""
    columns = _COLUMNS[scene.controls.get("quantity", "failures")]
    return result.to_frame()[columns].set_axis(_COLUMNS["failures"], axis=1).astype(float)


def _at_horizon(scene: Scene) -> pd.DataFrame:
    return pd.DataFrame(_figures(scene, scene.subject).xs(scene.controls["horizon"], level="horizon"))


def _largest(scene: Scene, most: int = MOST_CURVES) -> list[str]:
    """The causes that are worth drawing beside the total."""
    result: Forecast = scene.subject
    if len(result.causes) == 1:
        return []
    expected = _figures(scene, result.path)["expected"].groupby(level="cause").max().drop(result.total)
    return list(expected.nlargest(most).index)


def _color(scene: Scene, cause: str) -> str:
    return INK if cause == scene.subject.total else scene.color(cause)


def _forecast(scene: Scene) -> Plot:
    result: Forecast = scene.subject
    quantity, chosen = scene.controls.get("quantity", "failures"), scene.controls.get("cause", result.total)
    table, t = _figures(scene, result.path), np.array(result.path.horizons)
    lower, upper = table.xs(chosen, level="cause").to_numpy().T[1:]
    label = f"{100 * result.level:g}% prediction limits"
    layers: list[Layer] = [band(t, lower, upper, _color(scene, chosen), label, 0.15)]
    for cause in dict.fromkeys([result.total, *_largest(scene), chosen]):
        expected = table["expected"].xs(cause, level="cause").to_numpy()
        name = "all causes" if cause == result.total else cause
        layers.append(Curve(t, expected, _color(scene, cause), name, bold=cause == chosen))
    horizon = scene.controls["horizon"]
    value, least, most = _at_horizon(scene).loc[chosen].to_numpy()
    layers.append(Curve(*segments(horizon, horizon, least, most), _color(scene, chosen)))
    layers.append(Points(np.array([horizon]), np.array([value]), _color(scene, chosen)))
    x = Axis(f"{scene.unit or 'time'} from now", (0, 1.02 * t[-1]), follows=True)
    y = replace(fitted_axis(f"{quantity} from now", table["upper"], zero=True), follows=True)
    what = quantity if chosen == result.total else f"{quantity} from {chosen}"
    limits = f"{number(least)} to {number(most)}"
    caption = f"Expected {what} by {number(horizon)}: {number(value)}, with limits {limits}."
    return Plot("Forecast", x, y, layers, caption)


def _by_cause(scene: Scene) -> Plot:
    result: Forecast = scene.subject
    table, shown = _at_horizon(scene), _largest(scene, MOST_ROWS)
    reach = _figures(scene, result.path)["upper"].drop(result.total, level="cause")
    x = fitted_axis(scene.controls.get("quantity", "failures"), reach, zero=True)
    rows = []
    for cause in shown:
        expected, lower, upper = table.loc[cause].to_numpy()
        rows.append(Interval(cause, number(expected), expected, lower, upper, scene.color(cause)))
    caption = f"Bars: {100 * result.level:g}% prediction limits.{left_out(len(shown), len(result.causes))}"
    return forest("By cause, at this horizon", replace(x, follows=True), rows, [], caption, LETTERS)


def _fleet(scene: Scene) -> Plot:
    """The ages that the fleet has and will have, against the greatest age that the fit has seen."""
    result: Forecast = scene.subject
    fleet, oldest = result.condensed_fleet, float(result.data.time.max())
    horizon = scene.controls["horizon"]
    starts, ends = fleet.windows(np.array([horizon, result.path.horizons[-1]]))
    edges = np.linspace(0, 1.04 * max(ends[1].max(), oldest), 41)
    now = np.histogram(fleet.ages, edges, weights=fleet.counts)[0]
    then = np.histogram(ends[0], edges, weights=fleet.units * (ends[0] > starts))[0]
    layers: list[Layer] = [upright(oldest, INK, "end of the data")]
    for units, color, label in ((now, MUTED, "now"), (then, INK, "at the horizon")):
        layers.append(band(np.repeat(edges, 2)[1:-1], np.zeros(80), np.repeat(units, 2), color, label, 0.4))
    layers.append(box(oldest, float(edges[-1]), 0, 1e300, MUTED, 0.08))
    x = Axis(f"age ({scene.unit})" if scene.unit else "age", (0, float(edges[-1])), follows=True)
    y = Axis("units", (0, 1.1 * max(now.max(), then.max(), 1)), follows=True)
    return Plot("Ages of the fleet", x, y, layers, "In the shaded part, the forecast extrapolates.")


def _is_forecast(scene: Scene) -> bool:
    """A forecast by calendar period has views of its own."""
    return type(scene.subject) is Forecast


def _has_causes(scene: Scene) -> bool:
    return _is_forecast(scene) and len(scene.subject.causes) > 1


VIEWS = (
    View("forecast", "Forecast", _forecast, _is_forecast, controls=_controls, revise=_with_horizon),
    View("forecast_by_cause", "By cause", _by_cause, _has_causes, controls=_controls),
    View("fleet", "Fleet", _fleet, _is_forecast, controls=lambda scene: _controls(scene)[:1]),
)
