"""Choosing the best maximum from several ascents."""

from __future__ import annotations

import math
from typing import NoReturn

import numpy as np

from ...arguments import Array
from ..errors import NoMaximumError
from ..likelihood.general import loglik
from ..likelihood.objective import Objective
from ..likelihood.problem import Problem
from .explored import Explored
from .maximum import Findings, Maximum
from .quasi_newton import Ascent, maximise
from .reasons import ONE_DISTRIBUTION, diverged, refuse_unseen_causes, why_none
from .starts import starting_points

#: Log-likelihoods closer than this are the same.
_LEVEL = 1e-5


def search(problem: Problem, own: bool) -> Maximum:
    """Return the best interior maximum over several starts, or raise `NoMaximumError`."""
    refuse_unseen_causes(problem)
    objective = problem.objective()
    if problem.coarse is None:
        ascents = _ascents(problem, objective, own)
    else:
        ascents = _refined(problem, objective, _ascents(problem, problem.objective(problem.coarse), own))
    ascents.sort(key=lambda found: -round(found.loglik / _LEVEL / 10))  # among equals, the first start wins
    highest = ascents[0]
    for found in ascents:
        if _is_limit(problem, found) or (flat := _flat_directions(objective, found)) is None:
            continue
        outdone = highest.loglik > found.loglik + 10 * _LEVEL
        may_spike = problem.latent or problem.first_failures
        if outdone and (flat or not may_spike):
            break
        findings = Findings(flat, _notes(problem, found.z, flat, outdone))
        return Maximum(problem, problem.coordinates.model(found.z), found.loglik, findings)
    raise NoMaximumError(why_none(problem, highest))


def _ascents(problem: Problem, objective: Objective, own: bool) -> list[Ascent]:
    """An ascent from each start, but for those that come to repeat an earlier one."""
    explored = Explored(follow_paths=not (problem.latent or problem.first_failures))
    starts = starting_points(problem, own)
    logliks = [objective.value(start) for start in starts]
    # A start far from the data, such as a model in another unit of time, is slow to ascend: a last resort.
    remote = [value < max(logliks) - 10 * problem.events for value in logliks]
    ascents = []
    for i in np.argsort(remote, kind="stable"):
        if remote[i] and explored.has_peak and not problem.latent:
            break
        found = maximise(objective, starts[i], lambda z: diverged(problem, z).any() or explored.arrive(z))
        if explored.finish(found) and found.loglik > -math.inf:
            ascents.append(found)
    if not ascents:
        _refuse_impossible(problem)
    return ascents


def _refined(problem: Problem, objective: Objective, coarse: list[Ascent]) -> list[Ascent]:
    """Carry ascents of the coarse likelihood on to the exact one, if they may turn out to be the best."""
    distinct = {round(found.loglik, 3): found for found in reversed(coarse)}
    best = max((found.loglik for found in coarse if found.information is not None), default=-math.inf)
    ascents = []
    for found in reversed(distinct.values()):
        if found.information is None or found.loglik < best - 5 - 1e-4 * problem.events:
            ascents.append(found._replace(loglik=objective.value(found.z)))
        else:
            exact = maximise(objective, found.z, lambda z: diverged(problem, z).any())
            ascents.append(exact._replace(start=found.start))
    return ascents


def _refuse_impossible(problem: Problem) -> NoReturn:
    loglik(problem.model, problem.data)  # An error that the model raises itself says more than ours.
    raise ValueError(
        f"the data are impossible under {problem.model!r:.200} and under every other start that was tried; "
        "give a model that is nearer to the data"
    )


def _is_limit(problem: Problem, found: Ascent) -> bool:
    """Whether an ascent ran off, or gave the data probability 1, which no lifetime attains."""
    certain = problem.rows.lower is not None and abs(found.loglik) < _LEVEL / 10
    return certain or bool(diverged(problem, found.z).any())


def _flat_directions(objective: Objective, found: Ascent) -> int | None:
    """In how many directions the likelihood is flat at a maximum; None if the point is no maximum.

    Where the curvature is slight, the profile likelihood decides: it falls on both sides of a peak, and on a
    plateau that is only approached it falls on the way back to the start.
    """
    if found.information is None:
        return None
    z = found.z
    usual_curvature = 4 * objective.events
    lengths = np.sqrt(usual_curvature / np.maximum(found.information.diagonal(), usual_curvature))
    movable = (z > objective.lower) & (z < objective.upper)
    if not movable.all():
        movable |= np.abs(objective.gradient(z)) < 1e-4
    free = np.flatnonzero(movable)
    scaled = found.information * np.outer(lengths, lengths)
    values, vectors = np.linalg.eigh(scaled[np.ix_(free, free)])

    def drop(i: int, value: float) -> float:
        return found.loglik - maximise(objective.holding(i, value), z, rounds=50).loglik

    flat = 0
    for vector in vectors.T[np.abs(values) < 1e-3 + 2e-6 * objective.events]:
        i = free[np.abs(vector).argmax()]
        beside = [z[i] + side * 0.3 * lengths[i] for side in (-1, 1)]
        least = min(drop(i, value) for value in beside if objective.lower[i] <= value <= objective.upper[i])
        if least > _LEVEL / 10 + 1e-13 * abs(found.loglik):
            continue
        if least < -_LEVEL or drop(i, found.start[i]) > _LEVEL:
            return None
        flat += 1
    return flat


def _notes(problem: Problem, z: Array, flat: int, outdone: bool) -> tuple[str, ...]:
    """What to know of a maximum that is not the only one, or not the likelihood's highest value."""
    notes = []
    if problem.first_failures:
        notes += _threshold_notes(problem, z)
    elif outdone:
        notes.append(
            "The likelihood is higher still, with no maximum, where one part of the model becomes a "
            "spike on a few failures or vanishes. This fit is the best interior maximum that was found."
        )
    if flat and problem.latent:
        notes.append(ONE_DISTRIBUTION)
    return tuple(notes)


def _threshold_notes(problem: Problem, z: Array) -> list[str]:
    """What to know of a threshold that was estimated from exact times."""
    if problem.rows.lower is not None:
        return []
    values = problem.coordinates.model(z).parameters
    notes = []
    for name, first in problem.first_failures.items():
        note = (
            f"This is a local maximum: with a shape below 1, the likelihood is unbounded as {name} nears the "
            f"first failure, at {first:g}."
        )
        if values[name.removesuffix("threshold") + "shape"] <= 2:
            note += " With a shape of 2 or less, the standard errors are not to be trusted."
        notes.append(note)
    return notes
