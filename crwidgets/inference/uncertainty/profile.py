"""A quantity's profile or calibrated limits: the choice of a path, and all its searches run together."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...arguments import Array, Indices, Mask
from ...data.lifedata import LifeData
from ...models.risks.competing import CompetingRisks
from ..estimation.maximum import Maximum
from ..likelihood.effects import baseline_of
from .paths import LinePath, ModelPath, Path, Unsettled
from .quantities import Quantity
from .roots import End, Search, Start, Visit
from .rstar import Correction
from .wald import normal_of

#: The stiffness that draws a quantity to its aim, as a multiple of the curvature of its profile.
_STIFFNESS = 4.0
#: r* is 0/0 at the estimate, so it is interpolated between the points this many standard errors either side.
_NEAR = 0.25
#: A value of r* that no sound expansion gives there.
_ABSURD = 4.0


class _Limits(NamedTuple):
    """Limits on a quantity's own scale, of shape (ends, numbers), and which numbers' were calibrated."""

    values: Array
    calibrated: Mask


def likelihood_limits(maximum: Maximum, quantity: Quantity, ends: list[End], calibrate: bool) -> _Limits:
    """Limits from the profile likelihood, calibrated if that is asked for and can be done.

    They are NaN for those numbers of a slow quantity that lines cannot give.
    """
    calibrate = calibrate and isinstance(maximum.data, LifeData)
    maximum = _part_that_matters(maximum, quantity)
    with np.errstate(all="ignore"):
        estimate = quantity.of_model(maximum.model, np.arange(quantity.size))
        limits = _Limits(np.tile(estimate, (len(ends), 1)), np.full(quantity.size, calibrate))
        left = np.arange(quantity.size)
        if maximum.size and quantity.size:
            left = _along_lines(maximum, quantity, ends, calibrate, limits)
        if quantity.is_slow:
            limits.values[:, left] = np.nan
        elif maximum.size and len(left):
            _along_any_model(maximum, quantity, left, ends, calibrate, limits)
    _allow_for_each_risk(maximum, quantity, ends, calibrate, limits)
    return limits


def profile_at(
    maximum: Maximum, quantity: Quantity, aims: Sequence[float], error: float
) -> tuple[Array, Array]:
    """Values of a quantity's first number very near the aims, and the fall of the log-likelihood at each.

    The path is followed from each aim to the next. ``error`` is about the number's standard error.
    """
    maximum = _part_that_matters(maximum, quantity)

    def follow(path: Path) -> tuple[Array, Array]:
        z, found = path.centre[None], []
        for aim in aims:
            point = path.solve(np.zeros(1, np.intp), np.array([aim]), np.array([100 / error**2]), z)
            z = point.z
            found.append((point.value[0], point.drop[0]))
        values, drops = np.transpose(found)
        return values, drops

    with np.errstate(all="ignore"):
        if maximum.problem.form is not None and not maximum.findings.flat:
            with suppress(Unsettled):
                return follow(LinePath(maximum, quantity, maximum.problem.form))
        return follow(ModelPath(maximum, quantity))


def _part_that_matters(maximum: Maximum, quantity: Quantity) -> Maximum:
    """The factor of the quantity's own risk if it has one, so that the other risks need not move."""
    if quantity.cause is None or maximum.findings.flat or not maximum.problem.stands_alone(quantity.cause):
        return maximum
    return maximum.factor(quantity.cause)


def _allow_for_each_risk(
    maximum: Maximum, quantity: Quantity, ends: list[End], calibrate: bool, limits: _Limits
) -> None:
    """Make the whole life's pessimistic limit at least as pessimistic as that of each risk alone.

    Any of the risks could be the one that strikes early, and the path follows only the likeliest of them.
    """
    model = baseline_of(maximum.model)
    if len(model.causes) == 1 or maximum.findings.flat or type(model) is not CompetingRisks:
        return
    if model.copula is not None or not maximum.problem.known.all():
        return
    for row, end in enumerate(ends):
        if end.upper != quantity.rises_with_risk:
            continue
        wider = np.maximum if end.upper else np.minimum
        for alone in quantity.of_each_risk(model.causes):
            (values,), calibrated = likelihood_limits(maximum, alone, [end], calibrate)
            widest = wider(limits.values[row], values)
            limits.calibrated[(widest != limits.values[row]) & ~calibrated] = False
            limits.values[row] = widest


def _along_lines(
    maximum: Maximum, quantity: Quantity, ends: list[End], calibrate: bool, limits: _Limits
) -> Indices:
    """Fill in the limits that Newton's method can find, and return the places of the others."""
    everything, estimate = np.arange(quantity.size), limits.values[0].copy()
    finite = everything[np.isfinite(estimate) & quantity.on_lines]
    if maximum.problem.form is None or maximum.findings.flat or not len(finite):
        return everything
    path = LinePath(maximum, quantity, maximum.problem.form, rough=calibrate)
    values, errors = path.delta(finite)
    # The two routes to a number differ where it is too near the end of its range to be computed well.
    sound = (np.abs(values - estimate[finite]) < 1e-4 * errors) & (errors > 1e-12)
    starts = [Start(i, path.centre, estimate[i], error) for i, error in zip(finite, errors, strict=True)]
    try:
        _follow(
            path, [start for start, good in zip(starts, sound, strict=True) if good], ends, calibrate, limits
        )
    except Unsettled:
        return everything
    return np.setdiff1d(everything, finite[sound])


def _along_any_model(
    maximum: Maximum, quantity: Quantity, which: Indices, ends: list[End], calibrate: bool, limits: _Limits
) -> None:
    """Fill in some limits by the general maximiser."""
    path = ModelPath(maximum, quantity)
    estimates, errors = normal_of(maximum).delta(lambda model: quantity.of_model(model, which), maximum.model)
    starts = []
    for i, estimate, error in zip(which, estimates, errors, strict=True):
        if math.isinf(error):
            limits.values[:, i] = [math.inf if end.upper else -math.inf for end in ends]
            limits.calibrated[i] = False
            if maximum.findings.flat:
                continue
        if math.isinf(estimate) or math.isinf(error):
            if (z := path.finite_start(i)) is not None:
                value = path.value(z, i)
                starts.append(Start(i, z, value, 1.0, np.sign(value - estimate)))
        else:
            if error < 1e-10:  # It may still depend on a parameter that is on its boundary.
                error = 0.1 * np.linalg.norm(np.nan_to_num(path.gradient(path.centre, i)))
            if error > 1e-9:
                starts.append(Start(i, path.centre, estimate, error))
    _follow(path, starts, ends, calibrate, limits)


def _follow(path: Path, starts: list[Start], ends: list[End], calibrate: bool, limits: _Limits) -> None:
    """Search for all the limits of some numbers together, and write them into ``limits``."""
    if not starts:
        return
    correction = None
    if calibrate and np.isfinite(path.information).all():
        correction = Correction(path)
    requests = [(start, side * _NEAR, start.z) for start in starts for side in (-1, 1)]
    near = _visit(path, correction, requests)
    searches = []
    for start, below, above in zip(starts, near[0::2], near[1::2], strict=True):
        corrected = not start.side and _is_regular(below, above)
        limits.calibrated[start.place] = corrected
        walls = path.quantity.walls(start.place)
        searches += [Search(start, end, below, above, corrected, walls) for end in ends]
    while active := [search for search in searches if search.limit is None]:
        requests = [(search.start, *search.next_aim()) for search in active]
        for search, visit in zip(active, _visit(path, correction, requests), strict=True):
            search.record(visit)
    found = np.reshape([search.limit for search in searches], (len(starts), len(ends)))
    limits.values[:, [start.place for start in starts]] = found.T


def _is_regular(below: Visit, above: Visit) -> bool:
    """Whether r* exists beside the estimate and rises through it. If not, the expansion has broken down."""
    first, second = (visit.root + np.array(visit.corrections) for visit in (below, above))
    return bool(((first > -_ABSURD) & (first < second) & (second < _ABSURD)).all())


def _visit(
    path: Path, correction: Correction | None, requests: list[tuple[Start, float, Array]]
) -> list[Visit]:
    """Find the point for each start, distance and model to set out from."""
    starts, distances, models = zip(*requests, strict=True)
    places, _, values, errors, sides = zip(*starts, strict=True)
    aims = np.add(values, np.multiply(distances, errors) * (1 + 1 / _STIFFNESS))
    points = path.solve(np.array(places), aims, _STIFFNESS / np.square(errors), np.array(models))
    signs = np.where(sides, sides, np.sign(distances))
    roots = signs * np.sqrt(2 * np.maximum(points.drop, 0))
    least = most = np.full(len(roots), np.nan)
    if correction is not None:
        least, most = correction(points, roots)
    corrections = zip(least.tolist(), most.tolist(), strict=True)
    columns = distances, points.z, points.value.tolist(), roots.tolist(), corrections
    return [Visit(*row) for row in zip(*columns, strict=True)]
