"""Views of nonparametric estimates: staircases with their bands, alone or group by group."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...arguments import Array
from ...data.lifedata import LifeData
from ...inference.groups import Groups
from ...inference.nonparametric.copula_graphic import CopulaGraphic
from ...inference.nonparametric.estimate import OneCurve, StepEstimate
from ...inference.nonparametric.gray import GrayTest
from ...inference.nonparametric.incidence import AalenJohansen, aalen_johansen
from ...inference.nonparametric.rank_test import RankTest
from ...inference.nonparametric.risk_sets import outcomes_of, units_at_risk
from ...inference.nonparametric.survival import KaplanMeier, kaplan_meier, nelson_aalen
from ...inference.nonparametric.turnbull import Turnbull
from ...inference.nonparametric.weights import WeightedGroups, counted_rows
from ...models.core.parameters import Parameter
from ...models.risks.copulas import FrankCopula
from ..forest import Interval, forest
from ..plot import INK, MUTED, PALETTE, Axis, Curve, Layer, Plot
from ..scene import Choice, Dial, Scene, View, never, of
from ..shapes import band, fitted_axis, number, percent, steps, thin

BANDS = "Shaded: pointwise 95% limits."
#: With more curves than this, bands would hide them.
MOST_BANDS = 4
_FAILED = Axis("fraction failed", (0.0, 1.02), "percent")
_QUANTITIES = {
    "survival": "survival",
    "cumulative_hazard": "cumulative hazard",
    "mean_count": "events per system",
}


def linear_time(scene: Scene) -> Axis:
    """A time axis from 0 to just past the last observation."""
    return Axis(scene.time_label, (0.0, 1.02 * float(scene.subject.data.time.max()) or 1.0))


def _rows_behind(result: Any) -> LifeData:
    """A result's data, without any rows that an estimate gave the weight 0."""
    return counted_rows(result.data, result.weights if isinstance(result, StepEstimate) else None)


def corners(estimate: StepEstimate) -> Array:
    """The times at which to draw an estimate: 0, a few hundred of its steps, and its last observation."""
    last = _rows_behind(estimate).time.max()
    return np.concatenate([[0.0], estimate.times[thin(len(estimate.times), 300)], [last]])


def shaded_steps(
    t: Array, low: Array, high: Array, color: str, label: str = "", opacity: float = 0.15
) -> Layer:
    """The area between two staircases."""
    x, bottom = steps(t, low)
    return band(x, bottom, steps(t, high)[1], color, label, opacity)


def _read(estimate: Any, t: Array, cause: str | None) -> tuple[Array, Array, Array]:
    """An estimate's curve and its 95% limits."""
    if isinstance(estimate, AalenJohansen):
        return estimate.incidence(t, cause), *estimate.interval(t, cause)
    return estimate.value(t), *estimate.interval(t)


def _value_axis(estimate: Any, *values: Array) -> Axis:
    if isinstance(estimate, KaplanMeier):
        return Axis("survival", (0.0, 1.02), "percent")
    if isinstance(estimate, OneCurve):
        return fitted_axis(_QUANTITIES[estimate.quantity], *values, zero=True)
    return Axis("incidence", (0.0, min(1.02, 1.1 * float(np.max(np.concatenate(values)))) or 1.0), "percent")


def _staircases(scene: Scene, title: str, curves: Sequence[tuple[Any, str | None, str, str]]) -> Plot:
    """Curves given as (estimate, cause, colour, label), with bands if there is room."""
    layers: list[Layer] = []
    heights, banded = [], len(curves) <= MOST_BANDS
    for estimate, cause, color, label in curves:
        t = corners(estimate)
        value, low, high = _read(estimate, t, cause)
        if banded:
            layers.append(shaded_steps(t, low, high, color))
        layers.append(Curve(*steps(t, value), color, label, bold=True))
        heights.append(high if banded else value)
    y = _value_axis(curves[0][0], *heights)
    return Plot(title, linear_time(scene), y, layers, BANDS if banded else "", timed=True)


def incidence_plot(scene: Scene) -> Plot:
    """Each cause's Aalen–Johansen estimate."""
    curves = [(scene.subject, name, scene.color(name), name) for name in scene.subject.outcomes]
    return _staircases(scene, "Cumulative incidence", curves)


def stacked_plot(scene: Scene) -> Plot:
    """The incidences piled up, to make the probability of any failure."""
    estimate, layers = scene.subject, []
    t = corners(estimate)
    floor = np.zeros(len(t))
    for name in estimate.outcomes:
        top = floor + estimate.incidence(t, name)
        layers.append(shaded_steps(t, floor, top, scene.color(name), name, 0.6))
        floor = top
    layers.append(Curve(*steps(t, floor), INK, "any cause"))
    return Plot("Stacked incidence", linear_time(scene), _FAILED, layers, timed=True)


def time_lost_plot(scene: Scene) -> Plot:
    """The mean time lost to each cause up to the time cursor."""
    estimate, rows = scene.subject, []
    for name in estimate.outcomes:
        lost = estimate.time_lost(scene.cursor, name)
        low, high = estimate.time_lost_interval(scene.cursor, name)
        rows.append(Interval(name, number(lost), lost, low, high, scene.color(name)))
    axis = fitted_axis(f"mean {scene.time_label} lost", [row.high for row in rows], zero=True)
    left = number(scene.cursor - estimate.time_lost(scene.cursor))
    caption = f"A unit works for {left} of that time on average. Bars: 95% limits."
    return forest(f"Time lost by {number(scene.cursor)}", replace(axis, follows=True), rows, [], caption)


def turnbull_corners(estimate: Turnbull) -> Array:
    """The times at which to draw Turnbull's estimate, thinned."""
    t = estimate.corners
    return t[thin(len(t), 800)]


def _turnbull_curve(estimate: Turnbull, color: str, label: str) -> list[Layer]:
    """The cdf, with a box over each interval in which the data do not say where it rises."""
    wide = np.flatnonzero(estimate.starts < estimate.times)
    wide = wide[thin(len(wide), 200)]
    start, end = estimate.starts[wide], estimate.times[wide]
    low, high = estimate.cdf_range((start + end) / 2)
    # Between the boxes the band has no height.
    x = np.column_stack([start, start, end, end]).ravel()
    bottom, top = np.column_stack([low, low, low, high]), np.column_stack([low, high, high, high])
    t = turnbull_corners(estimate)
    curve = Curve(t, estimate.cdf(t), color, label, bold=True)
    return [band(x, bottom.ravel(), top.ravel(), color), curve] if len(wide) else [curve]


def turnbull_plot(scene: Scene) -> Plot:
    """Turnbull's estimate with each cause's incidence, or the groups' estimates together."""
    subject, layers = scene.subject, list[Layer]()
    if isinstance(subject, Groups):
        estimates = list(subject.values())
        for k, (name, estimate) in enumerate(subject.items()):
            layers += _turnbull_curve(estimate, _group_color(scene, k), name)
    else:
        estimates, several = [subject], len(subject.outcomes) > 1
        layers += _turnbull_curve(subject, INK, "any cause" if several else "")
        if several:
            t = turnbull_corners(subject)
            layers += [
                Curve(t, subject.incidence(t, name), scene.color(name), name) for name in subject.outcomes
            ]
    highest = max(estimate.cdf(np.inf) for estimate in estimates)
    y = Axis("fraction failed", (0.0, min(1.02, 1.1 * highest) or 1.0), "percent")
    boxed = any((estimate.starts < estimate.times).any() for estimate in estimates)
    caption = "Shaded: the data cannot tell where in a box the curve rises." if boxed else ""
    return Plot("Turnbull's estimate", linear_time(scene), y, layers, caption, timed=True)


def _bounds(scene: Scene, crude: AalenJohansen, cause: str) -> Plot:
    t, color = corners(crude), scene.color(cause)
    low, high = crude.peterson_bounds(t, cause)
    layers = [
        shaded_steps(t, low, high, color, "any dependence"),
        Curve(
            *steps(t, KaplanMeier(crude.data, cause, crude.weights).cdf(t)), INK, "1 − Kaplan–Meier", "dashed"
        ),
    ]
    caption = "Peterson's bounds. The lower edge is the incidence."
    return Plot(f"If only {cause} acted", linear_time(scene), _FAILED, layers, caption, True)


def bounds_plot(scene: Scene) -> Plot:
    """Where one risk's own cdf can lie, and where independence puts it."""
    return _bounds(scene, scene.subject, scene.controls.get("cause") or scene.subject.outcomes[0])


def copula_plot(scene: Scene) -> Plot:
    """The copula-graphic estimate between Peterson's bounds."""
    estimate = scene.subject
    plot, t = _bounds(scene, estimate.crude, estimate.cause), corners(estimate)
    curve = Curve(*steps(t, estimate.cdf(t)), scene.color(estimate.cause), "copula-graphic", bold=True)
    return replace(plot, layers=[*plot.layers, curve], caption=f"{estimate.copula._label}. {plot.caption}")


def _with_tau(estimate: CopulaGraphic, controls: Mapping[str, Any]) -> CopulaGraphic:
    tau = controls.get("tau", estimate.copula.kendall_tau)
    if tau == estimate.copula.kendall_tau:
        return estimate
    return CopulaGraphic(estimate.crude, estimate.cause, estimate.copula.from_tau(tau))


def _tau_dial(scene: Scene) -> list[Dial]:
    copula = scene.given.copula
    tau, signed = copula.kendall_tau, isinstance(copula, FrankCopula) and len(scene.subject.causes) <= 2
    low, high = min(-0.95 if signed else 0.0, tau), max(0.95, tau)
    return [Dial("tau", Parameter("τ", "Kendall's tau", low, high, "both", False, (low, high)), tau)]


def curve_plot(scene: Scene) -> Plot:
    """A Kaplan–Meier, Nelson–Aalen or mean cumulative count curve."""
    estimate = scene.subject
    color = INK if estimate.cause is None else scene.color(estimate.cause)
    return _staircases(scene, estimate.heading, [(estimate, None, color, "")])


def _groups(scene: Scene) -> tuple[Groups[Any], str | None]:
    """The estimates by group, and the cause to show if they are incidences."""
    subject = scene.subject
    if isinstance(subject, GrayTest):
        return aalen_johansen(subject.data, by=subject.grouping.by), subject.cause
    if isinstance(subject, RankTest):
        # Beside other causes, a Kaplan–Meier curve is easily mistaken for one minus the incidence.
        competing = subject.cause is not None and len(outcomes_of(subject.data)) > 1
        estimator = nelson_aalen if competing else kaplan_meier
        return estimator(subject.data, subject.cause, by=subject.grouping.by), None
    if isinstance(subject.first, AalenJohansen):
        return subject, scene.controls.get("cause") or subject.first.outcomes[0]
    return subject, None


def _group_color(scene: Scene, k: int) -> str:
    """Groups take the colours that no cause has, for as long as those last."""
    return PALETTE[(len(scene.subject.causes) + k) % len(PALETTE)]


def groups_plot(scene: Scene) -> Plot:
    """The groups' curves together, with the test that is on show, or Gray's for unweighted incidences."""
    groups, cause = _groups(scene)
    curves = [(part, cause, _group_color(scene, k), name) for k, (name, part) in enumerate(groups.items())]
    title = groups.heading if cause is None else f"Incidence of {cause}, by {groups.grouping.name}"
    plot, test = _staircases(scene, title, curves), scene.subject
    if cause is not None and not isinstance(test, RankTest) and groups.first.weights is None:
        with suppress(ValueError):  # One group or no failure: there is no test to quote.
            test = GrayTest(groups.data, cause, groups.grouping.by, 0.0)
    return replace(plot, caption=f"{test.heading}. {plot.caption}") if isinstance(test, RankTest) else plot


def cursor_plot(scene: Scene) -> Plot:
    """Each group's estimate and interval at the time cursor."""
    groups, cause = _groups(scene)
    axis = _value_axis(groups.first, *(_read(part, corners(part), cause)[2] for part in groups.values()))
    show, rows = percent if axis.scale == "percent" else number, []
    for k, (name, part) in enumerate(groups.items()):
        value, low, high = (float(v[0]) for v in _read(part, np.array([scene.cursor]), cause))
        over = " (follow-up over)" if scene.cursor > _rows_behind(part).time.max() else ""
        rows.append(Interval(str(name), f"{show(value)}{over}", value, low, high, _group_color(scene, k)))
    return forest(f"At time {number(scene.cursor)}", axis, rows, [], "Bars: 95% limits.")


def risk_groups(scene: Scene) -> list[tuple[LifeData, str, str]]:
    """The data behind each curve, with its colour and its label."""
    subject = scene.subject
    if not isinstance(subject, Groups | RankTest):
        return [(_rows_behind(subject), MUTED, "")]
    parts = subject.grouping.split(subject.data)
    if isinstance(subject, WeightedGroups):
        parts = {name: _rows_behind(estimate) for name, estimate in subject.items()}
    return [(data, _group_color(scene, k), name) for k, (name, data) in enumerate(parts.items())]


def at_risk_plot(scene: Scene) -> Plot:
    """How many units the estimate rests on at each time."""
    axis = linear_time(scene)
    t = np.linspace(*axis.limits, 300)[1:]
    curves = [
        Curve(*steps(t, units_at_risk(data, t)), color, name) for data, color, name in risk_groups(scene)
    ]
    y = fitted_axis("units", *(curve.y for curve in curves), zero=True)
    return Plot("Units at risk", axis, y, [*curves], timed=True)


def _cause_choice(scene: Scene) -> list[Choice]:
    estimate = getattr(scene.subject, "first", scene.subject)
    several = isinstance(estimate, AalenJohansen) and len(estimate.outcomes) > 1
    return [Choice("cause", "cause", estimate.outcomes)] if several else []


def _groups_of(*kinds: type) -> Callable[[Scene], bool]:
    """The test that a scene's subject is groups of one of these kinds."""
    return lambda scene: isinstance(scene.subject, Groups) and isinstance(scene.subject.first, kinds)


def _has_limits_by_group(scene: Scene) -> bool:
    return of(RankTest)(scene) or _groups_of(OneCurve, AalenJohansen)(scene)


def _has_turnbull(scene: Scene) -> bool:
    return of(Turnbull)(scene) or _groups_of(Turnbull)(scene)


def _has_units(scene: Scene) -> bool:
    estimates = of(StepEstimate, RankTest)(scene) or _groups_of(StepEstimate)(scene)
    return estimates and isinstance(scene.subject.data, LifeData)


VIEWS = (
    View("incidence", "Incidence", incidence_plot, of(AalenJohansen)),
    View("stacked", "Stacked", stacked_plot, of(AalenJohansen)),
    View("bounds", "Bounds", bounds_plot, of(AalenJohansen), controls=_cause_choice),
    View("time_lost", "Time lost", time_lost_plot, of(AalenJohansen), featured=never, uses_cursor=True),
    View("turnbull", "Turnbull", turnbull_plot, _has_turnbull),
    View("estimate", "Estimate", curve_plot, of(OneCurve)),
    View("margin", "Margin", copula_plot, of(CopulaGraphic), controls=_tau_dial, revise=_with_tau),
    View("groups", "Groups", groups_plot, _has_limits_by_group, controls=_cause_choice),
    View(
        "at_cursor", "At cursor", cursor_plot, _has_limits_by_group, controls=_cause_choice, uses_cursor=True
    ),
    View("at_risk", "At risk", at_risk_plot, _has_units),
)
