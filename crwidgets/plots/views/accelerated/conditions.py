"""The controls for a regression's covariates, and the condition that they stand on."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....inference.checks.regression_check import RegressionCheck
from ....inference.conditions import span_of, usual_use
from ....inference.covariates import Term
from ....inference.groups import level_name
from ....inference.life_regression import LifeRegression
from ....inference.uncertainty.wald import Prediction
from ....inference.use_condition import UseCondition
from ....models.core.parameters import Parameter
from ...scene import Choice, Dial, Scene
from ...shapes import number, percent

#: The lives that can be shown, and the fraction failed at each.
LIVES = {"median": 0.5, "B10": 0.1, "B1": 0.01}


def regression_of(scene: Scene) -> Any:
    """The subject, or the life regression behind it."""
    is_derived = isinstance(scene.subject, UseCondition | RegressionCheck)
    return scene.subject.regression if is_derived else scene.subject


def is_life_regression(scene: Scene) -> bool:
    """Whether the scene has a life regression to show."""
    return isinstance(regression_of(scene), LifeRegression)


def is_check(scene: Scene) -> bool:
    """Whether the subject is the check of a life regression."""
    return isinstance(scene.subject, RegressionCheck)


def is_indicator(term: Term) -> bool:
    """Whether a covariate is only ever 0 or 1."""
    return bool(((term.values == 0) | (term.values == 1)).all())


def measured(scene: Scene) -> list[Term]:
    """The numeric covariates of a life regression: stresses first, and indicators last."""
    terms = regression_of(scene).design.terms if is_life_regression(scene) else []
    return sorted(
        (term for term in terms if not term.levels), key=lambda t: (not t.relation, is_indicator(t))
    )


def is_accelerated(scene: Scene) -> bool:
    """Whether the scene shows an accelerated test."""
    return any(term.relation for term in measured(scene))


def title_of(term: Term) -> str:
    """A covariate's name, with its unit unless the name has it."""
    return term.name if term.unit in term.name else f"{term.name} ({term.unit})"


def range_of(scene: Scene, term: Term) -> tuple[float, float]:
    """The range of a covariate's dial, which takes in the value that it starts on."""
    low, high = span_of(term)
    first = _first_value(scene, term)
    return min(low, first), max(high, first)


def covariate_controls(scene: Scene) -> list[Dial | Choice]:
    """A dial or a drop-down for each covariate."""
    return [_control(scene, term) for term in _terms(scene)]


def values_of(scene: Scene) -> dict[str, Any]:
    """The covariates as on their controls. A stratum that has none is left out."""
    values: dict[str, Any] = {}
    for term in _terms(scene):
        value = scene.controls.get(_key(term.name))
        if value is not None:
            values[term.name] = value if term.levels else float(value)
        elif any(term is own for own in regression_of(scene).design.terms):
            first = _first_value(scene, term)
            values[term.name] = term.levels[int(first)] if term.levels else first
    return values


def at_controls(given: Any, controls: Mapping[str, Any]) -> Any:
    """A use condition moves with the controls. Any other subject stays as it is."""
    if not isinstance(given, UseCondition):
        return given
    design, moved = given.regression.design, {}
    for term in design.terms:
        value = controls.get(_key(term.name))
        if value is not None and term.read(value if term.levels else float(value)) != _value_in(given, term):
            moved[term.name] = value if term.levels else float(value)
    return given.regression.at(given.values | moved) if moved else given


def with_limits(prediction: Prediction) -> str:
    """A prediction's last value and its limits, as text."""
    show = percent if prediction.is_chance else number
    low, high = prediction.limits()
    return f"{show(prediction.estimate[-1])} ({show(low[-1])} to {show(high[-1])})"


def _terms(scene: Scene) -> list[Term]:
    design = regression_of(scene).design
    return [*design.terms, *design.strata]


def _key(name: str) -> str:
    return f"covariate.{name}"


def _value_in(use: UseCondition, term: Term) -> float:
    if term.name in use.values:
        return term.read(use.values[term.name])
    return term.typical(use.regression.design.data.count)


def _first_value(scene: Scene, term: Term) -> float:
    if isinstance(scene.given, UseCondition):
        return _value_in(scene.given, term)
    return usual_use(term) if term.relation else term.typical(regression_of(scene).design.data.count)


def _control(scene: Scene, term: Term) -> Dial | Choice:
    first, key = _first_value(scene, term), _key(term.name)
    if term.levels:
        return Choice(key, term.name, tuple(dict.fromkeys([term.levels[int(first)], *term.levels])))
    if is_indicator(term) and np.isin(first, (0, 1)):
        return Choice(key, term.name, (level_name(first), level_name(1 - first)))
    return Dial(key, Parameter("", title_of(term), term.least, log=False, span=range_of(scene, term)), first)
