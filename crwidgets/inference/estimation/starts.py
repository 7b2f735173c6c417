"""Where the search for a maximum starts."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from itertools import islice, permutations
from typing import NamedTuple

import numpy as np

from ...arguments import Array
from ...data.lifedata import LifeData, outcome_codes
from ...models.core.model import slots_of
from ...models.families.family import Family, resembling
from ..likelihood.coordinates import families_in, owner
from ..likelihood.linear_form import LinearForm
from ..likelihood.problem import Problem
from .weibull import weibull_by_cause

Values = dict[str, float]


class Guess(NamedTuple):
    """A rough Weibull, and the mean log time of the failures that it describes."""

    log_scale: float
    shape: float
    centre: float


class _Pattern(NamedTuple):
    """A way to split the pooled line among hidden parts. The pairs are for the first part and the last."""

    shape_factors: tuple[float, float]
    log_H_shifts: tuple[float, float]
    first_weight: float


#: Crossing lines suit competing risks, and parallel ones a mixture.
_CROSSING = (
    _Pattern((0.7, 2.0), (-0.7, -0.7), 0.5),
    _Pattern((0.4, 1.2), (-2.0, -0.1), 0.2),
    _Pattern((0.9, 6.0), (-0.1, -5.0), 0.8),
    _Pattern((0.9, 15.0), (0.0, -20.0), 0.9),
)
_PARALLEL = (
    _Pattern((2.0, 2.0), (2.5, -0.7), 0.4),
    _Pattern((2.0, 1.2), (6.0, 0.0), 0.15),
    _Pattern((1.2, 3.0), (0.5, -2.0), 0.75),
)
#: Small samples have more local maxima, and are quick to search: also try weak parts and narrow ones.
_FURTHER_RISKS = (
    _Pattern((1.0, 2.2), (0.0, -3.5), 0.9),
    _Pattern((1.0, 4.0), (0.0, -4.5), 0.9),
    _Pattern((0.2, 1.1), (-3.0, 0.0), 0.05),
)
_FURTHER_MIXED = (
    _Pattern((0.9, 7.0), (0.0, -1.0), 0.75),
    _Pattern((0.9, 7.0), (0.0, 5.0), 0.8),
    _Pattern((6.0, 1.1), (16.0, 0.0), 0.08),
)
_SMALL = 200


def starting_points(problem: Problem, own: bool) -> list[Array]:
    """Distinct starts, the most trusted first; with ``own``, that is the problem's model itself."""
    coordinates = problem.coordinates
    suggestions = list(_suggestions(problem))
    if own:
        suggestions.insert(0, {})
    points: list[Array] = []
    for values in suggestions:
        z = np.clip(
            coordinates.point(problem.model.parameters | values), coordinates.lower, coordinates.upper
        )
        if np.isfinite(z).all() and not any(np.allclose(z, other, atol=1e-3) for other in points):
            points.append(z)
    return points


def starting_lines(problem: Problem, form: LinearForm) -> Array:
    """The θ of lines that touch each cause's rough Weibull amid its failures, with no effects."""
    theta = np.zeros((len(form.papers), form.width))
    guesses = _guesses(problem, pooled=False)
    for line, paper, (log_scale, shape, centre) in zip(theta, form.papers, guesses, strict=True):
        log_H = np.array([min(shape * (centre - log_scale), 1.0)])
        z = paper.height(log_H)
        slope = shape * math.exp(log_H[0] - paper.log_h(z)[0])
        line[:2] = z[0] + slope * (form.origin - centre), slope
    return theta.ravel()


def _suggestions(problem: Problem) -> Iterator[Values]:
    families = families_in(problem.model, problem.coordinates.names)
    pooled, *by_cause = _guesses(problem)
    guesses = dict(zip(problem.model.causes, by_cause, strict=True))
    plain = _rescaled(problem, pooled)
    for prefix, family in families.items():
        guess = next((guesses[cause] for cause in guesses if f".{cause}." in f".{prefix}"), pooled)
        plain |= _member(prefix, family, guess.log_scale, guess.shape)
    if not problem.latent or len(families) < 2 or problem.known.all():
        yield plain
    for name, first in problem.first_failures.items():
        yield from (plain | values for values in _shifted(problem, name, first))
    if problem.latent and len(families) > 1:
        yield from (plain | values for values in _spread(problem, families, pooled))
    yield from (plain | values for values in _weak_and_strong(problem))


def _weak_and_strong(problem: Problem) -> Iterator[Values]:
    """A low and a high value of each bounded parameter that joins families, such as a dependence."""
    for name, link in problem.coordinates.links.items():
        if link.floor == -math.inf or link.declared.time_power or _is_of_family(problem, name):
            continue
        middle, reach = 0.6, 0.6
        if link.ceiling < math.inf:
            middle = (link.floor + link.ceiling) / 2
            reach = min((link.ceiling - link.floor) / 4, 1.5)
        yield {name: link.within(middle - reach)}
        yield {name: link.within(middle + reach)}


def _is_of_family(problem: Problem, name: str) -> bool:
    return isinstance(owner(problem.model, name), Family)


def _shifted(problem: Problem, name: str, first: float) -> Iterator[Values]:
    """Thresholds from far below the first failure to just below it, each with its best Weibull."""
    rows, prefix = problem.rows, name.removesuffix("threshold")
    own = [len(problem.model.causes) == 1 or prefix.startswith(f"{cause}.") for cause in problem.model.causes]
    shares = (problem.open @ np.array(own)).astype(float)
    failures = rows.count * shares[outcome_codes(rows)]
    if not failures.any():
        return
    typical = np.average(np.abs(rows.time - first), weights=failures)
    for threshold in first - typical * np.array([3, 0.5, 0.1, 0.01]):
        if 0 < threshold < first:
            line = weibull_by_cause(rows.time - threshold, outcome_codes(rows), rows.count, shares[:, None])
            if abs(line.log_scale[0]) < 700:
                scale, shape = math.exp(line.log_scale[0]), float(line.shape[0])
                yield {name: threshold, prefix + "scale": scale, prefix + "shape": shape}


def _member(prefix: str, family: Family, log_scale: float, shape: float) -> Values:
    """The parameters of the family's member that is most like a Weibull."""
    with contextlib.suppress(ValueError, TypeError, ArithmeticError):
        member = resembling(family, math.exp(log_scale), shape)
        return {prefix + name: value for name, value in member.parameters.items()}
    return {}


def _guesses(problem: Problem, pooled: bool = True) -> list[Guess]:
    """Rough Weibulls for all failures and for each cause, sharing masked failures among their candidates."""
    rows = problem.rows
    time = rows.time if rows.lower is None else (rows.time + rows.lower) / 2
    shares = problem.open * (problem.known + 1)
    shares = shares / np.maximum(shares.sum(axis=1, keepdims=True), 1)
    if pooled:
        shares = np.column_stack([problem.open.any(axis=1), shares])
    outcome, count = outcome_codes(rows), rows.count
    if not pooled and rows.lower is None and (coarse := problem.coarse) is not None:
        kept = coarse.count[0] > 0  # Bins serve for a start. Those with a negative count stand for entries.
        time, outcome, count = coarse.time[0, kept], coarse.outcome[0, kept], coarse.count[0, kept]
    lines = weibull_by_cause(time, outcome, count, shares, rough=not pooled)
    guesses = []
    for log_scale, shape, centre, failures in zip(
        lines.log_scale, lines.shape, lines.centre, lines.failures, strict=True
    ):
        if not shape < 1e9:  # There is no failure, or none before the last time.
            log_scale, shape = centre + math.log(rows.count.sum() / max(failures, 1)), 1.0
        guesses.append(Guess(float(log_scale), float(shape), float(centre)))
    return guesses


def _rescaled(problem: Problem, pooled: Guess) -> Values:
    """The model's times and rates, stretched so that its median is that of the data."""
    model, slots = problem.model, slots_of(problem.model)
    timed = [name for name in problem.coordinates.names if slots[name].declared.time_power]
    timed = [name for name in timed if not _is_of_family(problem, name)]
    values = {}
    if timed and isinstance(problem.data, LifeData):
        with contextlib.suppress(ValueError, ArithmeticError):
            median = math.exp(pooled.log_scale - 0.37 / pooled.shape)
            stretch = median / model.quantile(0.5)
            for name in timed:
                value, declared, _ = slots[name]
                values[name] = declared.check(name, value * stretch**declared.time_power)
    return values


def _spread(problem: Problem, families: dict[str, Family], pooled: Guess) -> Iterator[Values]:
    """Ways to share the pooled line among parts that the data do not tell apart."""
    slots = slots_of(problem.model)
    weights = [name for name in problem.coordinates.names if slots[name].declared.simplex]
    orders, k = _orders(problem, families), len(families)
    for pattern in _patterns(problem, mixed=bool(weights)):
        shapes = pooled.shape * np.geomspace(*pattern.shape_factors, k)
        log_scales = pooled.log_scale - np.linspace(*pattern.log_H_shifts, k) / shapes
        shares = np.full(k, (1 - pattern.first_weight) / (k - 1))
        shares[0] = pattern.first_weight
        for order in orders:
            values: Values = {}
            for i, prefix in enumerate(order):
                values |= _member(prefix, families[prefix], log_scales[i], shapes[i])
                values |= {name: shares[i] for name in weights if name.startswith(prefix)}
            yield values


def _patterns(problem: Problem, mixed: bool) -> tuple[_Pattern, ...]:
    usual: tuple[_Pattern, ...] = _CROSSING
    further = _FURTHER_RISKS
    if mixed:
        usual, further = _PARALLEL + _CROSSING[:3], _FURTHER_MIXED
    if problem.events < _SMALL:
        return usual + further
    return usual


def _orders(problem: Problem, families: dict[str, Family]) -> list[tuple[str, ...]]:
    """The orders in which to deal a pattern out to the parts: several, where they could matter."""
    alike = len({type(family) for family in families.values()}) == 1 and not problem.fixed
    interchangeable = alike and not problem.known.any()
    unlike_and_unseen = not alike and not problem.known.all()
    if (len(families) < 4 and not interchangeable) or unlike_and_unseen:
        return list(islice(permutations(families), 6))
    return [tuple(families)]
