"""Saying why a likelihood has no maximum."""

from __future__ import annotations

import numpy as np

from ...arguments import Array, Mask, listing
from ...data.lifedata import outcome_codes
from ..errors import NoMaximumError
from ..likelihood.problem import Problem
from .quasi_newton import Ascent

ONE_DISTRIBUTION = (
    "A single distribution may be all that these data support: cr.fit(data.pooled(), cr.Weibull)."
)


def diverged(problem: Problem, z: Array) -> Mask:
    """The coordinates that have run as far as they may, to no limit of their own."""
    coordinates = problem.coordinates
    at_bound: Mask = (z <= coordinates.lower) | (z >= coordinates.upper)
    if at_bound.any():
        at_bound[coordinates.boundary(z)] = False
    return at_bound


def refuse_unseen_causes(problem: Problem) -> None:
    """Raise if there are no failures, or none that could be of a cause with parameters of its own."""
    if not problem.events:
        causes = f" of {listing(problem.rows.causes)}" if problem.rows.causes else ""
        raise NoMaximumError(
            f"there is no failure{causes} in these data, so the likelihood has no maximum and nothing can "
            "be estimated: it rises as lives grow longer"
        )
    shared = {name for group in problem.tied for name in group}
    for cause, failures in zip(problem.model.causes, problem.units @ problem.open, strict=True):
        if not failures and any(
            name.startswith(f"{cause}.") for name in set(problem.coordinates.names) - shared
        ):
            raise NoMaximumError(
                f"cause {cause!r} has no failure, so it cannot be estimated: the likelihood has no maximum, "
                "and rises as that risk vanishes. Leave the cause out, or fix its parameters."
            )


def _runaways(problem: Problem, ascent: Ascent) -> dict[str, str]:
    """The parameters that diverged, or else the one that moved most, and whether each grows or shrinks."""
    coordinates = problem.coordinates
    before, after = _values(problem, ascent.start), _values(problem, ascent.z)

    def distance(name: str) -> float:
        link = coordinates.links[name]
        return abs(link.coordinate(after[name]) - link.coordinate(before[name]))

    names = [coordinates.leaders[i] for i in np.flatnonzero(diverged(problem, ascent.z))]
    if not names:
        names = [max(coordinates.names, key=distance)]
    return {name: "grows" if after[name] > before[name] else "shrinks" for name in names}


def why_none(problem: Problem, ascent: Ascent) -> str:
    """Why the search found no maximum, given its highest ascent."""
    rows, causes = problem.rows, problem.model.causes
    runaways = _runaways(problem, ascent)
    trend = " and ".join(f"{name} {verb}" for name, verb in runaways.items())
    foremost = next(iter(runaways))
    blamed = [cause for cause in causes if foremost.startswith(f"{cause}.") or len(causes) == 1]
    subject = f"cause {blamed[0]!r}" if blamed else "this model"
    values = _values(problem, ascent.z)
    for threshold, first in problem.first_failures.items():
        if values[threshold] > first * (1 - 1e-6):
            return (
                f"the likelihood has no maximum for {subject}: it is unbounded as {threshold} nears the "
                f"first failure, at {first:g}, with a shape below 1. Fix the threshold, or fit a Weibull."
            )
    if refusal := _refusal(problem, ascent.z):
        return (
            f"the likelihood has no maximum inside the model: it still rises where the model ends "
            f"({refusal}). Tie or fix some parameters, or fit a model without that condition."
        )
    if problem.latent and problem.known.sum() < problem.events:
        return (
            f"the likelihood has no interior maximum for {subject}: it keeps rising as {trend}, so that one "
            f"part of the model vanishes or becomes an unbounded spike on a few failures. {ONE_DISTRIBUTION}"
        )
    if blamed:
        own = problem.open[outcome_codes(rows), causes.index(blamed[0])]
        if rows.lower is None and own.any() and rows.time[own].min() == rows.time.max():
            return only_failure_last(blamed[0], float(rows.time.max()))
    if rows.entry is not None and rows.entry.any():
        return (
            f"the likelihood has no maximum for {subject}: it keeps rising as {trend}. Under late entry this "
            "happens when the hazard falls faster than the family allows. Fix the shape, or change family."
        )
    if any(value and not 1e-280 < abs(value) < 1e280 for value in values.values()):
        return (
            f"the search found no maximum of the likelihood for {subject}: it was still rising as {trend} "
            "out of the range of a float. Give the times in a unit that brings them near 1."
        )
    return (
        f"the search found no maximum of the likelihood for {subject}: it was still rising as {trend}. "
        "That parameter is not identifiable from these data; fix it, or fit a simpler model."
    )


def _values(problem: Problem, z: Array) -> dict[str, float]:
    with np.errstate(all="ignore"):
        return dict(zip(problem.coordinates.names, problem.coordinates.values(z).tolist(), strict=True))


def _refusal(problem: Problem, z: Array) -> str:
    """What the model says if it refuses a combination of values right beside ``z``."""
    coordinates = problem.coordinates
    for move in np.vstack([np.eye(len(z)), -np.eye(len(z))]):
        values = _values(problem, np.clip(z + 0.01 * move, coordinates.lower, coordinates.upper))
        if not all(link.declared.allows(values[name]) for name, link in coordinates.links.items()):
            continue
        try:
            coordinates.having(np.array(list(values.values())))
        except ValueError as error:
            return str(error)
    return ""


def only_failure_last(cause: str, time: float) -> str:
    """The reason why a cause that is seen only at the largest time has no estimate."""
    return (
        f"cause {cause!r} fails only at the largest time, {time:g}, so the likelihood has no maximum: it "
        "grows without bound as the distribution narrows to a spike. Fix its shape, or fit an Exponential."
    )
