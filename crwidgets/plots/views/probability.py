"""The probability plot: a model, its parts and the data on Weibull, lognormal or loglogistic paper."""

from collections.abc import Sized
from functools import lru_cache, partial
from typing import Any, cast

import numpy as np

from ...arguments import Array, Indices
from ...data.lifedata import LifeData, outcome_codes, outcome_labels, row_number
from ...models.core.lifetime import Lifetime, hazards_at, parts_of
from ...models.core.logs import log_H_at
from ...models.core.papers import PAPERS
from ...models.risks.competing import CompetingRisks
from ..bands import Band, Confidence, band_of
from ..plot import INK, MARKERS, MUTED, Area, Axis, CauseColor, Curve, Dash, Layer, Plot, Points, Scale
from ..positions import positions
from ..scene import Scene, View, of
from ..shapes import band, number, segments

#: More parts than this are drawn but not named in a legend.
MOST_NAMED = 20
_OTHER_DASHES: tuple[Dash, ...] = ("dashed", "dotted")
_Placed = dict[str, tuple[Array, Array]]


def height(scene: Scene, log_H: Array) -> Array:
    """The height on the scene's paper of a cdf with this ln H."""
    return PAPERS[scene.paper].height(log_H)


def paper_axis(scene: Scene, label: str = "fraction failed") -> Axis:
    """The probability axis of the scene's paper, with room for its data."""
    low, high = 0.003, 0.999
    if scene.data is not None:
        placed = positions(scene.data, scene.fit.model if scene.fit else scene.subject)
        log_H = np.concatenate([[], *(y for _, y in (*placed.pooled.values(), *placed.by_cause.values()))])
        p = -np.expm1(-np.exp(log_H[np.isfinite(log_H)]))
        if len(p):
            low = min(p.min() / 2, 0.04)
            high = min(max(0.995, 1 - (1 - p.max()) / 3), max(0.12, 12 * p.max()))
    elif isinstance(scene.subject, Lifetime):  # A span that starts late leaves the lowest fractions empty.
        low = float(np.clip(-np.expm1(-scene.hazards.H[0]) / 4, low, 0.1))
    return Axis(label, _limits(scene.paper, low, high), cast(Scale, scene.paper))


@lru_cache(maxsize=64)
def _limits(paper: str, low: float, high: float) -> tuple[float, float]:
    bottom, top = PAPERS[paper].height(log_H_at(np.array([low, high])))
    return float(bottom), float(top + 0.02 * (top - bottom))


def data_layers(scene: Scene, by_cause: bool = False) -> list[Layer]:
    """The failures at their plotting positions, and the suspensions as a rug along the bottom.

    With ``by_cause``, each cause is also placed on its own estimate, to be read against its own line.
    """
    if scene.data is None:
        return []
    data, placed = scene.data, positions(scene.data, scene.subject, scene.zoom)
    layers: list[Layer] = []
    shown, rows = placed.pooled, placed.pooled_rows
    if by_cause and placed.by_cause:
        times, log_H, all_rows = _together(shown, rows, list(shown))
        details = partial(_row_words, data, all_rows)
        layers.append(Points(times, height(scene, log_H), INK, "all failures", small=True, details=details))
        shown, rows = placed.by_cause, placed.by_cause_rows
    layers += _markers(scene, shown, rows, own_estimates=shown is placed.by_cause)
    if len(placed.suspensions):
        bottom, top = paper_axis(scene).limits
        rug = segments(placed.suspensions, placed.suspensions, bottom, bottom + 0.035 * (top - bottom))
        details = partial(_row_words, data, np.repeat(placed.suspension_rows, 3))
        layers.append(Curve(*rug, MUTED, "suspended", details=details))
    return layers


def _together(placed: _Placed, rows: dict[str, Indices], outcomes: list[str]) -> tuple[Array, Array, Indices]:
    times, log_H = (np.concatenate([placed[outcome][k] for outcome in outcomes]) for k in (0, 1))
    return times, log_H, np.concatenate([rows[outcome] for outcome in outcomes])


def _markers(scene: Scene, placed: _Placed, rows: dict[str, Indices], own_estimates: bool) -> list[Points]:
    """A set of markers for each outcome."""
    assert scene.data is not None
    crowded = sum(len(times) for times, _ in placed.values()) > 150
    # Masked failures come first, so that they do not cover those whose cause is known.
    outcomes = sorted(placed, key=lambda outcome: outcome in scene.names)
    layers = []
    for place, outcome in enumerate(outcomes):
        if own_estimates and outcome in scene.gathered:  # It has no line left to be read against.
            continue
        color = scene.color(outcome) if len(placed) > 1 else INK
        marker = color.marker if isinstance(color, CauseColor) else MARKERS[-place % len(MARKERS)]
        (times, log_H), details = placed[outcome], partial(_row_words, scene.data, rows[outcome])
        small = crowded and outcome != scene.selected
        label = _marker_label(scene, outcome) if len(placed) > 1 else "failures"
        layers.append(Points(times, height(scene, log_H), color, label, marker, small, details=details))
    return layers


def _marker_label(scene: Scene, outcome: str) -> str:
    """Markers share their cause's entry in the legend."""
    if outcome in scene.gathered:
        return scene.minor_label
    return outcome if outcome in scene.names else f"failed: {outcome}"


def _row_words(data: LifeData, rows: Indices, index: int) -> str:
    """The row of the data that a marker stands for, as the user's file numbers it, and what it records."""
    row = int(rows[index])
    outcome = outcome_labels(data)[outcome_codes(data)[row]]
    when = f"at {number(data.time[row], 6)}"
    if data.lower is not None and data.lower[row] < data.time[row]:
        when = f"between {number(data.lower[row], 6)} and {number(data.time[row], 6)}"
    words = [f"row {row_number(data, row):,}: {outcome} {when}"]
    if data.count[row] != 1:
        words.append(f"{data.count[row]:,.6g} units")
    if data.entry is not None and data.entry[row]:
        words.append(f"entered at {number(data.entry[row], 6)}")
    tied = np.flatnonzero(data.time == data.time[row])
    if ties := int((outcome_codes(data)[tied] == outcome_codes(data)[row]).sum()) - 1:
        words.append(f"tied with {ties:,} more")
    return ", ".join(words)


def other_curves(scene: Scene, values: Any) -> list[Layer]:
    """A grey curve for each lifetime given for comparison; ``values`` maps its `Hazards` to y."""
    return [
        Curve(scene.t, values(hazards_at(other, scene.x)), *_other_style(scene, label, place))
        for place, (label, other) in enumerate(scene.others.items())
    ]


def _other_style(scene: Scene, label: str, place: int) -> tuple[str, str, Dash]:
    return scene.color(label) if label in scene.names else MUTED, label, _OTHER_DASHES[place % 2]


def probability_plot(scene: Scene, limits: Band | None = None) -> Plot:
    """Draw the model and each of its parts, with the data and the fit's band: by default Wald's, at 95%."""
    model = scene.model
    layers: list[Layer] = []
    if not alone(model):
        layers += [
            Curve(scene.t, height(scene, log_H), scene.color(name), cause_label(name, scene.parts))
            for name, log_H in scene.part_curves.items()
        ]
    layers.append(Curve(scene.t, height(scene, scene.hazards.log_H), INK, whole_label(model), bold=True))
    layers += other_curves(scene, lambda at: height(scene, at.log_H))
    layers += _band(scene, limits)
    layers += data_layers(scene, by_cause=isinstance(model, CompetingRisks) and model.copula is None)
    return _on_paper(scene, layers)


def data_plot(scene: Scene) -> Plot:
    """Draw the data alone, as they stand on the probability plot."""
    return _on_paper(scene, data_layers(scene, by_cause=True))


def _on_paper(scene: Scene, layers: list[Layer]) -> Plot:
    title = f"{scene.paper.capitalize()} probability plot"
    remarks = []
    if scene.data is not None and scene.data.lower is not None:
        remarks.append("Markers stand within their inspection intervals.")
    if scene.data is not None and positions(scene.data).unseen.size:
        start, end = positions(scene.data).unseen[:, 0]
        remarks.append(f"The model supplies ages {number(start)} to {number(end)}, which the data miss.")
    return Plot(title, scene.time_axis, paper_axis(scene), layers, " ".join(remarks), timed=True)


def alone(model: Lifetime) -> bool:
    """Whether the model is one risk, whose curve is the model's own."""
    return isinstance(model, CompetingRisks) and len(model.risks) == 1


def cause_label(name: str, among: Sized) -> str:
    """What a legend calls a cause or part: nothing if it is the only one, or one of too many."""
    return name if 1 < len(among) <= MOST_NAMED else ""


def whole_label(model: Lifetime) -> str:
    """What the bold curve is called."""
    return "system" if parts_of(model) and not alone(model) else "model"


def _band(scene: Scene, limits: Band | None) -> list[Area]:
    """The band of the fit stays where it is while the sliders move."""
    if limits is None and scene.fit is not None:
        limits = band_of(scene.fit, scene.span, Confidence(), "wald")
    if limits is None:
        return []
    return [band(scene.t, height(scene, limits.low), height(scene, limits.high), MUTED, limits.label)]


VIEWS = (View("probability", "Probability", probability_plot, of(Lifetime)),)
