"""Views of a replacement age: the cost against the age, and what the money goes on."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ....arguments import Array
from ....inference.decisions.cost_rate import CostRate
from ....inference.decisions.replacement import Replacement, replacement_age
from ....inference.estimation.maximum import maximum_of
from ....inference.uncertainty.intervals import quick_method
from ....models.core.parameters import Parameter
from ...bands import KNOTS, joined
from ...names import short_names
from ...plot import INK, MUTED, Area, Axis, Curve, Layer, Plot, Points
from ...scene import Dial, Scene, View, of
from ...shapes import band, level, number, upright

#: The letters that the name of a cause has room for beside a slider.
_LETTERS = 26


def _dials(scene: Scene) -> list[Dial]:
    """A slider for the planned cost, and for the cost of a failure from each cause."""
    plan: Replacement = scene.given
    planned = Dial("planned", _cost("planned cost", plan.planned), plan.planned)
    return [planned, *cost_dials(plan.failure, 10 * plan.planned)]


def cost_dials(costs: Mapping[str, float], reach: float) -> list[Dial]:
    """A slider for each cause's cost. One that starts at 0 goes up to ``reach``."""
    names, dials = short_names(costs, _LETTERS), []
    for cause, cost in costs.items():
        label = f"{names[cause]} cost"
        free = Parameter("c", label, closed="lower", log=False, span=(0, reach))
        dials.append(Dial(f"{cause}.cost", _cost(label, cost) if cost else free, cost))
    return dials


def _cost(label: str, cost: float) -> Parameter:
    return Parameter("c", label, span=(cost / 10, cost * 10))


def _with_costs(plan: Replacement, controls: Mapping[str, Any]) -> Replacement:
    planned = controls.get("planned", plan.planned)
    failure = {cause: controls.get(f"{cause}.cost", cost) for cause, cost in plan.failure.items()}
    if (planned, failure) == (plan.planned, plan.failure):
        return plan
    return replacement_age(plan.fit or plan.model, planned, failure, level=plan.level)


def _ages(scene: Scene, plan: Replacement) -> tuple[Axis, Array]:
    """The axis, which holds still unless the best age leaves it, and the ages at which to draw."""
    last = _last_age(scene, scene.given)
    if last < plan.age < math.inf:
        last = _last_age(scene, plan)
    ages = np.union1d(np.linspace(0, last, 161)[1:], [min(plan.age, last)])
    label = f"replacement age ({scene.unit})" if scene.unit else "replacement age"
    return Axis(label, (0, last), follows=True), ages


def _last_age(scene: Scene, plan: Replacement) -> float:
    last = plan.model.quantile(0.9 * plan.model.cdf(math.inf))
    if plan.age < math.inf:
        last = np.clip(1.3 * last, 1.5 * plan.age, 5 * plan.age)
    return float(last) if 0 < last < math.inf else scene.span[1]


def _cost_axis(plan: Replacement, rates: Array) -> tuple[Axis, float]:
    """The vertical axis, and the cost rate that is 1 on it."""
    if plan.run_to_failure:
        return Axis("cost ÷ cost of running to failure", (0, 1.6), "percent"), plan.run_to_failure
    return Axis("cost per unit of time", (0, 3 * float(rates.min())), follows=True), 1.0


def _cost_rate(scene: Scene, quick: bool = True) -> Plot:
    plan: Replacement = scene.subject
    x, ages = _ages(scene, plan)
    rates = plan.cost_rate_at(ages)
    y, one = _cost_axis(plan, rates)
    layers: list[Layer] = [
        Curve(ages, rates / one, INK, "replace at this age", bold=True),
        level(x, plan.run_to_failure / one, MUTED, "run to failure"),
    ]
    if plan.fit is not None and plan.run_to_failure:
        layers.append(_limits(plan, ages, rates / one, quick))
    if plan.age < math.inf:
        best = Points(np.array([plan.age]), np.array([plan.cost_rate / one]), INK, "best age", "diamond")
        layers += [upright(plan.age, dash="dotted"), best]
    return Plot("Long-run cost of replacing at a fixed age", x, y, layers, _caption(plan))


def _limits(plan: Replacement, ages: Array, ratios: Array, quick: bool) -> Area:
    """The band around the ratios of cost: Wald's if it must be ``quick``, and else as in the plan's table."""
    knots = np.geomspace(ages[0], ages[-1], KNOTS).tolist() + [plan.age] * bool(plan.age < ages[-1])
    at = ages if quick else np.unique(knots)
    saving = plan.saving_at(at, "wald" if quick else None)
    ends = [1 - saving[end].to_numpy() for end in ("upper", "lower")]
    if not quick:
        factors = (np.log(end / (1 - saving["estimate"].to_numpy())) for end in ends)
        ends = [ratios * np.exp(joined(np.log(at), factor, np.log(ages))) for factor in factors]
    method = quick_method(maximum_of(plan.fit)) if quick and plan.fit else plan.to_frame()["method"]["saving"]
    kind = method.replace("wald", "Wald")
    return band(ages, ends[0], ends[1], INK, f"{100 * plan.level:g}% {kind} limits", 0.12)


def _caption(plan: Replacement) -> str:
    if plan.age == math.inf:
        return (
            f"Replacing never pays. Running to failure costs {number(plan.run_to_failure)} per unit of time."
        )
    age = number(plan.age)
    if plan.fit is not None:
        earliest, latest = plan.age_limits
        age += f" ({number(earliest)} to {number(latest)})"
    return (
        f"Best age {age}. It costs {number(plan.cost_rate)} per unit of time against "
        f"{number(plan.run_to_failure)}, a saving of {plan.saving:.0%}."
    )


def _spending(scene: Scene) -> Plot:
    plan: Replacement = scene.subject
    x, ages = _ages(scene, plan)
    rate = CostRate(plan.model, plan.planned, np.array(list(plan.failure.values())))
    tops = np.exp(rate.at(np.log(ages)).log_parts).cumsum(axis=0)
    y, one = _cost_axis(plan, tops[-1])
    edges = np.vstack([np.zeros(len(ages)), tops / one])
    layers: list[Layer] = [upright(plan.age, INK, dash="dotted")]
    for j, cause in enumerate(plan.causes):
        layers.append(band(ages, edges[j], edges[j + 1], scene.color(cause), cause, 0.7))
    layers.append(band(ages, edges[-2], edges[-1], MUTED, "planned replacements", 0.35))
    failing = plan.model.cdf(plan.age)
    caption = f"Under the best plan, {failing:.1%} of units fail in service."
    return Plot("What the cost is spent on", x, replace(y, label="cost"), layers, caption)


VIEWS = (
    View(
        "cost_rate",
        "Cost rate",
        _cost_rate,
        of(Replacement),
        controls=_dials,
        revise=_with_costs,
        draw_slowly=partial(_cost_rate, quick=False),
    ),
    View("spending", "Cost by cause", _spending, of(Replacement), controls=_dials),
)
