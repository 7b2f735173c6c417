"""The peak of a posterior, and the refusal of one that cannot be normalised."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...arguments import Array, listing, plural
from ..errors import NoMaximumError
from ..likelihood.coordinates import cause_of
from ..likelihood.general import loglik
from ..likelihood.objective import Objective
from ..likelihood.problem import Problem
from .maximum import Findings, Maximum
from .quasi_newton import Ascent, maximise

#: How far a coordinate is moved to see whether the posterior falls, and the standard error that needs that.
_FAR, _VAGUE = 12.0, 0.25
_IMPROPER = "the posterior cannot be normalised"


def posterior_mode(problem: Problem, solve: Callable[[Problem], Maximum]) -> Maximum:
    """The highest peak of a problem that has a prior. ``solve`` fits one that has none."""
    _refuse_too_few(problem)
    objective = problem.objective()
    ascents = [maximise(objective, start) for start in _starts(problem, solve)]
    peaks = [found for found in ascents if found.information is not None]
    if not peaks:
        raise NoMaximumError(
            "the search found no peak of the posterior, which perhaps cannot be normalised; give a prior for "
            "every parameter, or a narrower one"
        )
    best = max(peaks, key=lambda found: found.loglik)
    _refuse_plateaus(problem, objective, best)
    model = problem.coordinates.model(best.z)
    return Maximum(problem, model, loglik(model, problem.data), Findings())


def _flat(problem: Problem) -> list[str]:
    """The coordinates whose parameters have no prior and no end."""
    coordinates = problem.coordinates
    domains = {name: coordinates.links[name].declared for name in coordinates.leaders}
    return [
        name for name, own in domains.items() if name not in (problem.prior or {}) and own.upper == np.inf
    ]


def _refuse_too_few(problem: Problem) -> None:
    """Each parameter with a flat prior needs a failure."""
    shared = {name for group in problem.tied for name in group}
    own = {
        cause: [
            name for name in _flat(problem) if cause_of(problem.model, name) == cause and name not in shared
        ]
        for cause in problem.model.causes
    }
    needs = zip(own.values(), problem.units @ problem.open, (f" of {cause!r}" for cause in own), strict=True)
    for names, failures, which in [*needs, (_flat(problem), problem.events, "")]:
        if failures < len(names):
            raise NoMaximumError(
                f"{_IMPROPER}: with {plural(failures, 'failure')}{which}, the data do not bound "
                f"{listing(names)}. Give a prior for that too; or, for a bound from a known shape alone, use "
                "cr.weibayes."
            )


def _starts(problem: Problem, solve: Callable[[Problem], Maximum]) -> Iterator[Array]:
    """The priors' medians with the best values of the rest, and the estimate without the priors."""
    assert problem.prior is not None
    coordinates, plain = problem.coordinates, replace(problem, prior=None)
    medians = {
        name: float(belief.quantiles(0.5, coordinates.links[name].declared))
        for name, belief in problem.prior.items()
    }
    values = problem.model.parameters
    with suppress(ValueError):
        held = replace(plain, model=problem.model.replace(medians), fixed=(*problem.fixed, *medians))
        values = solve(held).model.parameters if held.coordinates.leaders else values
    yield coordinates.point({**values, **medians})
    with suppress(ValueError):
        free = coordinates.point(solve(plain).model.parameters)
        if np.isfinite(free).all():
            yield free


def _refuse_plateaus(problem: Problem, objective: Objective, peak: Ascent) -> None:
    """A parameter with a flat prior must make the posterior fall on both sides."""
    assert peak.information is not None
    coordinates = problem.coordinates
    variances = np.linalg.pinv(peak.information, 1e-30).diagonal()
    for name in _flat(problem):
        i = coordinates.index[name]
        if 0 < variances[i] < _VAGUE**2:
            continue
        for side in (-1, 1):
            far = peak.z.copy()
            far[i] = np.clip(far[i] + side * _FAR, objective.lower[i], objective.upper[i])
            if i in coordinates.boundary(far):
                continue
            drop = peak.loglik - maximise(objective.holding(i, far[i]), far, rounds=25).loglik
            # A peak at the end of the search's range has no drop beyond it, apart from rounding error.
            if drop <= abs(far[i] - peak.z[i]) / 2 + 1e-3:
                raise NoMaximumError(f"{_IMPROPER}: the data do not bound {name!r}. Give a prior for it too.")
