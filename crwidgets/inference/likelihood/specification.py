"""From the arguments of `fit` to a problem: checking them, and spelling them out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ...arguments import listing, position
from ...data.causes import FAILURE, cause_name
from ...data.history import EventHistory
from ...data.lifedata import LifeData
from ...models.core.lifetime import Lifetime
from ...models.core.model import Model, slots_of, source
from ...models.families.family import Family, resembling
from ...models.risks.competing import CompetingRisks
from ..groups import row_weights
from .general import checked_lifetime, refuse_failure_at_zero, require_own_risks
from .priors import Belief, as_belief
from .problem import Problem

Fixed = str | Iterable[str] | Mapping[str, float] | None
Tied = str | Iterable[str | Iterable[str]] | None


def problem_of(data: LifeData | EventHistory, model: Any, fixed: Fixed, tied: Tied, weights: Any) -> Problem:
    """Check the arguments of `fit`, and spell them out."""
    if isinstance(data, EventHistory):
        if not hasattr(model, "_history_loglik") or isinstance(model, type):
            raise ValueError(
                f"an event history needs a model such as Repairable(Weibull(scale=1, shape=1)), not "
                f"{model!r:.80}; or fit history.first_events()"
            )
        if weights is not None:
            raise ValueError("weights are for life data; an event history takes none")
        return _constrained(data, model, fixed, tied)
    if not isinstance(data, LifeData):
        raise ValueError(f"data must be a LifeData, such as LifeData(time, cause), not {data!r:.60}")
    refuse_failure_at_zero(data)
    if isinstance(model, type | Mapping):
        problem = _problem_by_family(data, named_risks(data, model), fixed, tied)
    elif hasattr(model, "_history_loglik"):
        raise ValueError(f"{type(model).__name__} is fitted to an EventHistory, not to LifeData")
    else:
        problem = _constrained(data, checked_lifetime(model), fixed, tied)
    if data.modes is not None:
        require_own_risks(problem.model, data.causes)
        if weights is not None:
            raise ValueError("weights cannot be used with a time for each mode; fit each data.mode(name)")
    return problem if weights is None else replace(problem, weights=row_weights(data, weights))


def with_prior(problem: Problem, prior: Any) -> Problem:
    """Check the argument ``prior``, and spell its names in full. A full name overrules a last name."""
    if not isinstance(prior, Mapping) or not prior:
        raise ValueError(f"prior must name a parameter, as in {{'shape': (2, 4)}}, not {prior!r:.60}")
    if problem.weights is not None:
        raise ValueError("a prior cannot be used with weights, which give no true likelihood")
    slots, beliefs = slots_of(problem.model), dict[str, Belief]()
    for name in sorted(prior, key=lambda name: name in slots):
        named = _expand(name, problem.model, "prior")
        free = [full for full in named if full not in problem.fixed and slots[full].declared.fitted]
        if not free:
            raise ValueError(f"there is a prior on {name!r}, which is fixed; leave out one or the other")
        beliefs |= dict.fromkeys(free, as_belief(prior[name], name, slots[free[0]].declared))
    for group in problem.tied:
        given = {source(beliefs[name]): beliefs[name] for name in group if name in beliefs}
        if len(given) > 1:
            raise ValueError(f"{listing(group)} are tied, but have different priors")
        beliefs |= {name: belief for belief in given.values() for name in group}
    return replace(problem, prior={name: beliefs[name] for name in slots if name in beliefs})


def _problem_by_family(data: LifeData, risks: dict[str, Any], fixed: Fixed, tied: Tied) -> Problem:
    start = checked_lifetime(CompetingRisks({name: _start(data, risk) for name, risk in risks.items()}))
    problem = _constrained(data, start, fixed, tied)
    given = tuple(f"{name}." for name, risk in risks.items() if isinstance(risk, Lifetime))
    unset = [name for name in problem.fixed if not name.startswith(given)]
    if unset and not isinstance(fixed, Mapping):
        raise ValueError(
            f"a family has no value to keep for {unset[0]!r}; write fixed={{{unset[0]!r}: value}}"
        )
    return problem


def named_risks(data: LifeData, model: Any) -> dict[str, Any]:
    """Each risk's name and its family, or the model from which it starts."""
    given = model if isinstance(model, Mapping) else dict.fromkeys(data.causes or (FAILURE,), model)
    risks = {cause_name(name): risk for name, risk in given.items()}
    if not risks or len(risks) < len(given):
        raise ValueError(f"model must name at least one risk, and each only once, not {list(given)}")
    for risk in risks.values():
        if not (isinstance(risk, Lifetime) or (isinstance(risk, type) and issubclass(risk, Family))):
            hint = "; give the class its parameters, as a starting point" if isinstance(risk, type) else ""
            raise ValueError(f"model must be a family such as cr.Weibull, or a model, not {risk!r:.80}{hint}")
    return risks


def _start(data: LifeData, risk: Any) -> Any:
    """The model given for a risk, or a member of its family to build on."""
    return risk if isinstance(risk, Lifetime) else resembling(risk, float(data.time.max()) or 1.0, 1.0)


def _constrained(data: LifeData | EventHistory, model: Model, fixed: Fixed, tied: Tied) -> Problem:
    """Check ``fixed`` and ``tied``, spell their names in full, and put the fixed values into the model."""
    if fixed is None and tied is None:
        return Problem(data, model)
    held = {full: name for name in _items(fixed, "fixed") for full in _expand(name, model, "fixed")}
    groups = _groups(model, tied)
    values = {full: fixed[name] for full, name in held.items()} if isinstance(fixed, Mapping) else {}
    for group in groups:
        given = {values.get(name, slots_of(model)[name].value) for name in group if name in held}
        if len(given) > 1:
            raise ValueError(f"{listing(group)} are tied, but fixed at different values")
        values |= dict.fromkeys(group if given else (), min(given, default=0.0))
    return Problem(data, model.replace(values), tuple({**held, **values}), groups)


def _items(given: Any, argument: str) -> list[Any]:
    if given is None or isinstance(given, str):
        return [] if given is None else [given]
    if not isinstance(given, Iterable):
        raise ValueError(f"{argument} must be a list of parameter names, not {given!r}")
    return list(given)


def _expand(name: object, model: Model, argument: str) -> list[str]:
    """A full name, or every parameter with this last name."""
    found = [full for full in slots_of(model) if full == name]
    found = found or [full for full in slots_of(model) if full.endswith(f".{name}")]
    if not found:
        position(name, slots_of(model), f"{argument} parameter")
    return found


def _groups(model: Model, tied: Tied) -> tuple[tuple[str, ...], ...]:
    groups: list[set[str]] = []
    for item in _items(tied, "tied"):
        group = {full for name in _items(item, "tied") for full in _expand(name, model, "tied")}
        declared = [slots_of(model)[name].declared for name in group]
        if len(group) < 2 and item in list(slots_of(model)):
            raise ValueError(f"tied {item!r} is one parameter; give a group, as in [('a.shape', 'b.shape')]")
        if len({(d.lower, d.upper, d.closed, d.time_power, d.fitted) for d in declared}) > 1:
            raise ValueError(f"tied parameters {listing(sorted(group))} differ in their domains or units")
        if any(d.simplex for d in declared):
            raise ValueError(f"tied {item!r}: weights that add up to 1 cannot be tied; fix them instead")
        overlapping = [other for other in groups if other & group]
        groups = [other for other in groups if not other & group] + [group.union(*overlapping)]
    return tuple(
        tuple(name for name in slots_of(model) if name in group) for group in groups if len(group) > 1
    )
