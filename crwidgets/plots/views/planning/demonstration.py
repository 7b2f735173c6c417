"""Views of a demonstration test: who passes it, units against length, and the effect of a wrong shape."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....inference.planning.demonstration import FRACTION, Demonstration, demonstration
from ....models.core.parameters import Parameter
from ...plot import INK, MUTED, PALETTE, Axis, Curve, Layer, Plot, Points
from ...scene import Dial, Scene, View, of
from ...shapes import box, fitted_axis, level, upright

_DECLARED = {
    "reliability": replace(FRACTION, symbol="R", label="reliability", span=(0.5, 0.995)),
    "confidence": replace(FRACTION, symbol="C", label="confidence", span=(0.5, 0.995)),
    "shape": Parameter("β", "shape", span=(0.5, 5)),
    "failures": Parameter("", "failures allowed", closed="lower", log=False, span=(0, 10)),
    "lives": Parameter("", "length in lives", span=(0.25, 5)),
    "units": Parameter("n", "units", lower=1, closed="lower", span=(1, 300)),
}
_COLOR = PALETTE[0]


def _dials(scene: Scene) -> list[Dial]:
    """A test of one life that was given no shape has none to move, and so keeps its length."""
    given = scene.given._given
    names = [name for name in given if given["shape"] or name not in ("shape", "lives")]
    return [Dial(name, _DECLARED[name], float(given[name]), name in ("failures", "units")) for name in names]


def _with_terms(plan: Demonstration, controls: Mapping[str, Any]) -> Demonstration:
    terms = {name: controls.get(name, value) for name, value in plan._given.items()}
    return plan if terms == plan._given else demonstration(**terms)


def _point(x: float, y: float, label: str = "") -> Points:
    return Points(np.array([x], dtype=float), np.array([y], dtype=float), INK, label, "diamond")


def _passing(scene: Scene) -> Plot:
    plan: Demonstration = scene.subject
    x = Axis(
        "true reliability at one life", (max(1 - 1.6 * (1 - plan.reliability), 0), 1), "percent", follows=True
    )
    truth = np.linspace(*x.limits, 200)
    layers: list[Layer] = [
        replace(box(0, plan.reliability, 0, 1, MUTED, 0.12), label="not reliable enough"),
        Curve(truth, plan.chance_of_passing(truth), _COLOR, bold=True),
        _point(plan.reliability_to_pass(), 0.9, "passes 9 times in 10"),
    ]
    return Plot(
        "The chance of passing", x, Axis("chance of passing", (0, 1.02), "percent"), layers, plan.conclusion
    )


def _trade(scene: Scene) -> Plot:
    plan: Demonstration = scene.subject
    units = np.unique(np.rint(np.geomspace(max(plan.units / 8, plan.failures + 1), 8 * plan.units, 60)))
    lives = np.array([plan._lives_for(int(each), plan._shape) for each in units])
    x = replace(fitted_axis("length of the test, in lives", lives, [plan.lives], log=True), follows=True)
    y = replace(fitted_axis("units", units, log=True), follows=True)
    layers: list[Layer] = [
        Curve(lives, units, _COLOR, bold=True),
        _point(plan.lives, plan.units, "this plan"),
    ]
    return Plot("Plans that show the same", x, y, layers)


def _wrong_shape(scene: Scene) -> Plot:
    plan: Demonstration = scene.subject
    shapes = plan._shape * np.linspace(0.25, 2, 71)
    shown = np.array([1 - plan.chance_of_passing(plan.reliability, shape) for shape in shapes])
    x = Axis("true shape", (shapes[0], shapes[-1]), follows=True)
    layers: list[Layer] = [
        level(x, plan.confidence, MUTED, "wanted"),
        upright(plan._shape, MUTED, "assumed", "dotted"),
        Curve(shapes, shown, _COLOR, bold=True),
    ]
    return Plot("If the shape is wrong", x, Axis("true confidence", (0, 1.02), "percent"), layers)


def _has_shape(scene: Scene) -> bool:
    return isinstance(scene.subject, Demonstration) and scene.subject.shape is not None


VIEWS = (
    View("passing", "Passing", _passing, of(Demonstration), controls=_dials, revise=_with_terms),
    View("units_and_length", "Units and length", _trade, _has_shape, controls=_dials),
    View("wrong_shape", "Wrong shape", _wrong_shape, _has_shape, controls=_dials),
)
