"""Views of a planned study: the lines that its repeats would give, and its precision against size or cost."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ....arguments import Array
from ....inference.planning.plan import FACTOR, MOST_UNITS, StudyPlan
from ....models.core.lifetime import hazards_at
from ....models.core.logs import log_H_at
from ....models.core.parameters import Parameter
from ...plot import FURTHER, INK, MUTED, Curve, Layer, Plot, Points
from ...scene import Dial, Scene, View, of
from ...shapes import fitted_axis, level, upright
from ..probability import height, paper_axis

_MASK = Parameter("", "causes unknown", upper=1, closed="both", log=False)
_WISHES = {"precision": "precision wanted", "unit_cost": "unit cost", "teardown_cost": "teardown cost"}


def _dials(scene: Scene) -> list[Dial]:
    plan: StudyPlan = scene.given
    span = (max(plan.n[0] // 4, 3), min(10 * plan.n[-1], MOST_UNITS))
    units = Parameter("n", "units", lower=1, upper=MOST_UNITS, closed="both", span=span)
    dials = [Dial("n", units, float(plan.n[0]), whole=True)]
    if len(plan.causes) > 1:
        dials.append(Dial("mask", _MASK, plan.mask[0]))
    if not hasattr(plan.censor, "causes"):
        dials.append(
            Dial("censor", Parameter("", "test stops at", closed="upper", span=scene.span), _stop(plan))
        )
    for name, value in plan._wishes.items():
        cost = Parameter("", closed="lower", log=False, span=(0, 5 * value or 1))
        declared = replace(FACTOR, span=(1.02, 3)) if name == "precision" else cost
        dials.append(Dial(name, replace(declared, label=_WISHES[name]), value))
    return dials


def _stop(plan: StudyPlan) -> Any:
    return math.inf if plan.censor is None else plan.censor


def _with_design(plan: StudyPlan, controls: Mapping[str, Any]) -> StudyPlan:
    """A slider's value takes the place of a single value, and joins a list of them."""
    terms = {name: controls[name] for name in plan._wishes if name in controls}
    for name, values in (("n", plan.n), ("mask", plan.mask)):
        value = controls.get(name, values[0])
        terms[name] = sorted({value, *values}) if len(values) > 1 else [value]
    is_same_test = controls.get("censor", _stop(plan)) == _stop(plan)
    terms = plan._given | terms | ({} if is_same_test else {"censor": controls["censor"]})
    return (
        plan if terms == plan._given else StudyPlan(**terms, known=plan._outcomes if is_same_test else None)
    )


def _design(scene: Scene) -> tuple[int, float]:
    plan: StudyPlan = scene.subject
    return int(scene.controls.get("n", plan.n[0])), scene.controls.get("mask", plan.mask[0])


def _lines(scene: Scene) -> Plot:
    plan: StudyPlan = scene.subject
    cause, design = plan._trial.cause, _design(scene)

    def heights(model: Any) -> Array:
        return height(scene, hazards_at(model if cause is None else model.marginal(cause), scene.x).log_H)

    fits = plan.fitted_models(*design)
    color, times = scene.color(cause) if cause else FURTHER[0], np.append(scene.t, np.nan)
    drawn = np.ravel([np.append(heights(model), np.nan) for model in fits])
    at_life = height(scene, log_H_at(np.array([plan._trial.life])))
    layers: list[Layer] = [
        Curve(np.tile(times, len(fits)), drawn, str(color), f"fits of {len(fits)} studies", faint=True),
        Curve(scene.t, heights(plan.model), INK, "truth", bold=True),
        Points(np.array([plan.true_life]), at_life, INK, plan.life_name, "diamond"),
    ]
    if isinstance(plan.censor, float) and plan.censor < math.inf:
        layers.append(upright(plan.censor, MUTED, "end of the test"))
    no_fit = plan._outcomes[design].no_fit
    caption = plan.in_words(*design) + (f" The chance of no fit is {no_fit:.0%}." if no_fit >= 0.005 else "")
    return Plot("Simulated studies", scene.time_axis, paper_axis(scene), layers, caption, timed=True)


def _against(scene: Scene, column: str, label: str) -> Plot:
    """The precision of every design, with a line for each masked share."""
    plan: StudyPlan = scene.subject
    table = plan.to_frame().reset_index()
    usable = table["precision"][table["precision"] < 10 * table["precision"].min()]
    wanted = [plan._wishes["precision"]] if "precision" in plan._wishes else []
    x = replace(fitted_axis(label, table[column], log=bool(table[column].min() > 0)), follows=True)
    y = replace(fitted_axis("precision (a factor)", usable, [1], wanted), follows=True)
    layers: list[Layer] = [level(x, each, MUTED, "wanted") for each in wanted]
    for place, mask in enumerate(plan.mask):
        own = table.loc[table["mask"] == mask, [column, "precision"]].to_numpy(float).T
        color, name = FURTHER[place % len(FURTHER)], f"{mask:.0%} unknown" if len(plan.mask) > 1 else ""
        layers += [Curve(own[0], own[1], color, name), Points(own[0], own[1], color, name, small=True)]
    marked, name = table[(table[["n", "mask"]] == list(_design(scene))).all(axis=1)].iloc[0], "this design"
    if column == "cost":
        with suppress(ValueError):
            marked, name = plan.cheapest(), "cheapest"
    layers.append(
        Points(
            np.array([marked[column]], float), np.array([marked["precision"]], float), INK, name, "diamond"
        )
    )
    return Plot(f"Precision against {label}", x, y, layers, plan.conclusion if column == "cost" else "")


def _has_grid(scene: Scene) -> bool:
    return isinstance(scene.subject, StudyPlan) and len(scene.given.n) > 1


def _has_costs(scene: Scene) -> bool:
    return _has_grid(scene) and "unit_cost" in scene.subject._wishes


VIEWS = (
    View("studies", "Studies", _lines, of(StudyPlan), controls=_dials, revise=_with_design),
    View("precision", "Precision", lambda scene: _against(scene, "n", "units"), _has_grid, controls=_dials),
    View("design_costs", "Costs", lambda scene: _against(scene, "cost", "cost"), _has_costs, controls=_dials),
)
