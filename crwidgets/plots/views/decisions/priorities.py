"""Views of which cause to remove, with a slider for the dependence that data cannot show."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....arguments import Array
from ....inference.decisions.priorities import SCAN, Priorities, with_tau
from ....inference.decisions.removal import without_each
from ....models.core.parameters import Parameter
from ...forest import MOST_ROWS, Interval, forest
from ...plot import INK, MUTED, Axis, Curve, Layer, Plot, Points
from ...scene import Dial, Scene, View, of
from ...shapes import fitted_axis, level, number, upright

_TAU = Parameter("τ", "assumed dependence", 0, 1, "lower", False, (0, 0.99))
#: The most causes that get a curve, and the letters that a name has room for beside a bar.
MOST_CURVES, LETTERS = 8, 22


def _dials(scene: Scene) -> tuple[Dial]:
    return (Dial("tau", _TAU, scene.given.tau[0]),)


def _with_tau(result: Priorities, controls: Mapping[str, Any]) -> Priorities:
    return with_tau(result, controls.get("tau", result.tau[0]))


def _shown(result: Priorities, most: int = MOST_CURVES) -> list[int]:
    """The causes to draw: those that ever lead, and the best of the rest. Their order is that at τ = 0."""
    lives, leaders = result.lives(0), [cause for _, cause in result.changes]
    order = sorted(result.causes, key=lambda cause: -lives[cause])
    kept = list(dict.fromkeys([order[0], *leaders, *order]))[:most]
    return [result.causes.index(cause) for cause in order if cause in kept]


def _life_axis(scene: Scene, *lives: Array) -> Axis:
    result: Priorities = scene.subject
    label = f"{result.life_name} ({scene.unit})" if scene.unit else result.life_name
    values = np.concatenate([[result.now], *map(np.ravel, lives)])
    values = values[(values > result.now / 100) & (values < result.now * 1e6)]
    return fitted_axis(label, values, log=bool(values.max() > 20 * values.min()))


def _by_tau(scene: Scene) -> Plot:
    result: Priorities = scene.subject
    tau, shown = scene.controls["tau"], _shown(result)
    lives = np.array([list(result.lives(value).values()) for value in SCAN]).T
    x, here = Axis("assumed Kendall's τ (0 is independence)", (-0.02, 1)), result.ranking(tau)
    layers: list[Layer] = [level(x, result.now, INK, "now"), upright(tau, dash="dotted")]
    for j in shown:
        color = scene.color(result.causes[j])
        layers.append(Curve(SCAN, lives[j], color, f"without {result.causes[j]}", bold=True))
        layers.append(Points(np.array([tau]), here.life[j : j + 1], color))
    if result.changes:
        crossings = np.array([value for value, _ in result.changes])
        heights = np.array([result.lives(value)[cause] for value, cause in result.changes])
        layers.append(Points(crossings, heights, INK, "the leader changes", "diamond"))
    leader = result.leader(tau)
    caption = (
        f"At τ = {tau:.2f}, removing {leader} gains the most: from {number(result.now)} to "
        f"{number(result.lives(tau)[leader])}."
    )
    if len(here.contenders) > 1:
        caption += f" Its lead over {here.contenders[1]} is within the fit's error."
    return Plot("Life with each cause removed", x, _life_axis(scene, lives[shown]), layers, caption)


def _ranking(scene: Scene) -> Plot:
    result: Priorities = scene.subject
    here, widest = result.ranking(scene.controls["tau"]), result.ranking(0)
    shown = _shown(result, MOST_ROWS)
    x = _life_axis(scene, widest.lower[shown], widest.upper[shown], result.ranking(0.95).lower[shown])
    rows = []
    for j in shown:
        cause, life = result.causes[j], here.life[j]
        rows.append(Interval(cause, number(life), life, here.lower[j], here.upper[j], scene.color(cause)))
    kind = (here.method if isinstance(here.method, str) else here.method[0]).replace("wald", "Wald")
    caption = f"Bars: {100 * result.level:g}% {kind} limits.{left_out(len(shown), len(result.causes))}"
    return forest("The ranking at this τ", x, rows, [upright(result.now, INK, "now")], caption, LETTERS)


def left_out(shown: int, causes: int) -> str:
    """The end of a caption, if a plot has no room for every cause."""
    return f" These are the first {shown} of {causes} causes." if shown < causes else ""


def _without(scene: Scene) -> Plot:
    result: Priorities = scene.subject
    shown = _shown(result)
    lives = result.ranking(0).life[shown]
    last = 1.5 * float(lives[np.isfinite(lives)].max(initial=result.now))
    x = Axis(scene.time_label, (0, last))
    t = np.linspace(0, last, 129)[1:]
    if last > 30 * result.now:
        x = Axis(scene.time_label, (result.now / 3, last), "log")
        t = np.geomspace(*x.limits, 128)
    with np.errstate(over="ignore"):
        cdfs = -np.expm1(-np.exp(without_each(result.model, scene.controls["tau"], np.log(t)).log_H))
    layers: list[Layer] = [level(x, result.p, MUTED, dash="dotted")]
    for j in shown:
        layers.append(Curve(t, cdfs[j], scene.color(result.causes[j]), f"without {result.causes[j]}"))
    layers.append(Curve(t, result.model.cdf(t), INK, "now", "dashed"))
    y = Axis("fraction failed", (0, min(4 * result.p, 1)), "percent")
    return Plot("Failures at this τ", x, y, layers)


VIEWS = (
    View("priorities", "Life by τ", _by_tau, of(Priorities), controls=_dials, revise=_with_tau),
    View("ranking", "Ranking", _ranking, of(Priorities), controls=_dials),
    View("designed_out", "Failures", _without, of(Priorities), controls=_dials),
)
