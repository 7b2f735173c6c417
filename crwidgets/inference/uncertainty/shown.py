"""The bounds that a reader sees unasked: calibrated wherever that is quick, and named by their method."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arguments import Values, listing, shaped
from ...data.lifedata import LifeData
from ..estimation.maximum import Maximum
from ..likelihood.general import lifetimes_in
from .intervals import bounds_on, parameter_bounds
from .paths import MOST_EXACT_ROWS, cause_of, stands_alone
from .quantities import Quantile, named_quantity

#: The work, in the units of `_work`, that a table may take. It is about a second.
_BUDGET = 1000.0
#: The fewest failures of a cause for which coverage is promised.
_FEW = 5
#: The failures from which the likelihood of risks that are never recorded is taken to be near normal.
_MANY_HIDDEN = 1000
_NAMES = {
    "calibrated": "calibrated profile likelihood",
    "profile": "profile likelihood, not calibrated",
    "wald": "Wald, not calibrated",
}


class Shown(NamedTuple):
    """A table of bounds, and a line of text that gives their level and their method."""

    table: pd.DataFrame
    caption: str


def shown_parameters(maximum: Maximum, level: float = 0.95) -> Shown:
    """Each parameter's estimate, standard_error, lower and upper."""

    def compute() -> Shown:
        causes = [cause_of(maximum.model, name) for name in maximum.problem.scale.names]
        table = parameter_bounds(maximum, level, _method(maximum, causes, ends=2, of_life=False))
        methods = table.pop("method")
        return Shown(table, _caption(maximum, level, "both", methods[table.lower < table.upper]))

    table, caption = maximum.remembered(("shown parameters", level), compute)
    return Shown(table.copy(), caption)


def shown_lives(
    maximum: Maximum, fractions: Sequence[float] = (0.1,), level: float = 0.9, side: str = "lower"
) -> Shown:
    """The B-lives of each risk acting alone, if there are several, and of "all" the risks together.

    The index is (cause, life), as in ("wear", "B10"). The columns are estimate, lower, upper and method.
    """

    def compute() -> Shown:
        model = maximum.model
        alone = model.causes if len(model.causes) > 1 and hasattr(model, "marginal") else ()
        ends = len(fractions) * (2 if side == "both" else 1)
        parts = []
        for causes in (list(alone), [None]):
            method = _method(maximum, causes, ends, of_life=True)
            parts += [_lives(maximum, cause, fractions, level, side, method) for cause in causes]
        table = pd.concat(parts)
        methods = table["method"].set_axis([f"{cause} {life}" for cause, life in table.index])
        return Shown(table, _caption(maximum, level, side, methods))

    table, caption = maximum.remembered(("shown lives", tuple(fractions), level, side), compute)
    return Shown(table.copy(), caption)


def _lives(
    maximum: Maximum, cause: str | None, fractions: Sequence[float], level: float, side: str, method: str
) -> pd.DataFrame:
    quantity = Quantile(np.array(fractions, dtype=float), cause)
    life = maximum.model if cause is None else maximum.model.marginal(cause)
    estimate = life.quantile(quantity.at)
    lower, upper, used = bounds_on(maximum, quantity, level, side, method)
    labels = [(cause or "all", f"B{100 * fraction:g}") for fraction in fractions]
    index = pd.MultiIndex.from_tuples(labels, names=["cause", "life"])
    return pd.DataFrame({"estimate": estimate, "lower": lower, "upper": upper, "method": used}, index)


def shown_interval(
    maximum: Maximum,
    quantity: str,
    at: ArrayLike | None = None,
    cause: object = None,
    level: float = 0.9,
    side: str = "lower",
) -> tuple[Values, Values, str]:
    """The limits of `Fit.interval`, and a line of text that gives their level and their method."""
    asked, points = named_quantity(maximum.model, quantity, at, cause)
    ends = asked.size * (2 if side == "both" else 1)
    method = _method(maximum, [asked.cause], ends, of_life=True)
    lower, upper, used = bounds_on(maximum, asked, level, side, method)
    methods = pd.Series(used, [f"{point:g}" for point in points.ravel()])
    return shaped(lower, points), shaped(upper, points), _caption(maximum, level, side, methods)


def calibration_notes(maximum: Maximum) -> list[str]:
    """Where ``method="calibrated"`` gives bounds that may not hold their level, and why."""
    problem = maximum.problem
    if not maximum.size or not maximum.is_likelihood:
        return []
    if not isinstance(problem.data, LifeData):
        return ["Bounds from an event history are not calibrated: the plain profile likelihood stands in."]
    if maximum.findings.flat:
        return ["Bounds cannot be calibrated on a flat likelihood: the plain profile likelihood stands in."]
    notes = []
    if problem.scale.boundary(maximum.z):
        notes.append(
            "Bounds that depend on an estimate on its boundary cannot be calibrated: the plain profile "
            "likelihood stands in."
        )
    if _is_hidden(maximum):
        notes.append(
            "The data say little about which part of the model caused which failure, so bounds on a single "
            "risk or parameter cannot be calibrated, and may be too narrow. Those on the whole life "
            "suffer less."
        )
    elif thin := _thin_causes(maximum):
        notes.append(
            f"With fewer than {_FEW} failures of {listing(thin)}, even calibrated bounds are rough. If the "
            "shape is known, cr.weibayes gives a bound that needs no failures."
        )
    return notes


def _is_hidden(maximum: Maximum) -> bool:
    """Whether risks can trade places, and the failures are too few for the likelihood to be near normal."""
    problem = maximum.problem
    masked, scarce = problem.events - problem.known.sum(), problem.known.min() < _FEW
    if problem.events >= _MANY_HIDDEN:
        return False
    if masked:
        return bool(scarce and masked >= _FEW)
    return any(
        len(part.causes) > 1 for part in lifetimes_in(maximum.model) if part.causes != maximum.model.causes
    )


def _thin_causes(maximum: Maximum) -> list[str]:
    """The causes with few failures and more than one free parameter to estimate from them."""
    problem, model = maximum.problem, maximum.model
    owners = [cause_of(model, name) for name in problem.scale.leaders]
    return [
        cause
        for cause, failures in zip(model.causes, problem.units @ problem.open, strict=True)
        if failures < _FEW and owners.count(cause) + owners.count(None) > 1
    ]


def _method(maximum: Maximum, causes: Sequence[str | None], ends: int, of_life: bool) -> str:
    """The best method that is quick for this many limits on each of these risks; None is the whole model."""
    if not maximum.is_likelihood:
        return "wald"
    work = ends * sum(_work(maximum, cause, of_life) for cause in causes)
    return "calibrated" if work <= _BUDGET else "wald"


def _work(maximum: Maximum, cause: str | None, of_life: bool) -> float:
    """Roughly the milliseconds that one limit takes. It is counted, not timed, so a table never varies."""
    problem, model = maximum.problem, maximum.model
    data, risks, size = problem.rows, len(model.causes), maximum.size
    alone = cause is not None and stands_alone(maximum, cause)
    if alone:
        size = sum(cause_of(model, name) == cause for name in problem.scale.leaders)
    intervals = 0 if data.lower is None else int((data.lower < data.time).sum())
    if problem.lines is not None and not maximum.findings.flat:
        rows = min(len(data), MOST_EXACT_ROWS) + 30 * intervals
        if alone:
            return 4 + rows / 1000
        return (2 + rows / 2000) * risks * (1 + risks / 8) + of_life * risks * (4 + rows / 1000)
    evaluation = 0.12 * risks * (1 + len(data) / 2000 + 20 * (intervals > 0) + intervals / 30)
    if problem.likelihood is None or getattr(model, "copula", None) is not None:
        evaluation *= 3
    if of_life and not alone:
        evaluation += 0.5 * risks
    return 20 * (size + 1) ** 2 * evaluation


def _caption(maximum: Maximum, level: float, side: str, methods: pd.Series) -> str:
    """The level and the method, naming the rows whose method is not the commonest."""
    what = "limits" if side == "both" else f"{side} bounds"
    caption = f"{100 * level:g}% {what}"
    if not len(methods):
        return caption
    usual, *others = methods.value_counts().index
    caption += f": {_NAMES[usual]}"
    for other in others:
        caption += f"; for {listing(methods.index[methods == other], 4)}, {_NAMES[other]}"
    if (methods == "wald").any() and maximum.is_likelihood:
        caption += ' (method="calibrated" takes longer)'
    return caption
