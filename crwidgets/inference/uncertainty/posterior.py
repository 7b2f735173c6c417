"""Models that stand for a fit's error: each is drawn as often as its likelihood warrants.

With few failures the likelihood is skewed and curved, and models from the normal approximation make bold
forecasts. So the draws are weighted by the likelihood itself, with no other weight in the fit's coordinates
(adaptive importance sampling; Cornuet, Marin, Mira and Robert 2012).
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import special

from ...arguments import Array, Indices
from ...models.core.lifetime import Lifetime
from ..estimation.maximum import Maximum
from ..estimation.near_peak import NearPeak
from ..likelihood.coordinates import cause_of
from ..likelihood.effects import baseline_of
from ..likelihood.general import values_only
from ..likelihood.lines import Lines
from .wald import normal_of

_MODELS = 1000
#: A standard error of a coordinate below which the normal approximation is enough: about 150 failures.
_SMALL_ERROR = 0.08
#: Less correlated coordinates are weighted apart, or with many causes a few draws would take all the weight.
_WEAK_CORRELATION, _FEW_BLOCKS = 0.1, 4
#: Proposals come in rounds, from a t distribution, until they are worth enough equally weighted draws.
_PROPOSALS, _ROUNDS, _DEGREES = 512, 4, 6
_ENOUGH, _TOO_FEW = 250, 40
#: The likelihood of large data is taken on bins, but only lines can do with fewer intervals.
_MOST_INTERVALS, _BINS = 2000, 32
#: The rows times the models that are evaluated at once.
_AT_ONCE = 40_000
_TOO_UNCERTAIN = "this fit is too uncertain for prediction limits; fix a parameter, such as a shape"


class Plausible(NamedTuple):
    """The fitted model and then the others, and whether those follow the likelihood only roughly."""

    models: list[Lifetime] | Lines
    is_rough: bool


def plausible_models(maximum: Maximum, seed: int) -> Plausible:
    """About a thousand models that the data allow. They are drawn once for each seed."""
    return maximum.remembered(("plausible models", seed), lambda: _drawn(maximum, seed))


def _drawn(maximum: Maximum, seed: int) -> Plausible:
    rng = np.random.default_rng(seed)
    root, coordinates = normal_of(maximum).root, maximum.problem.coordinates
    normals = special.ndtri(_even_points(_MODELS, root.shape[1], rng))
    points = np.clip(maximum.z + normals @ root.T, coordinates.lower, coordinates.upper)
    covariance = root @ root.T
    vague = [block for block in _blocks(covariance) if covariance.diagonal()[block].max() > _SMALL_ERROR**2]
    if 1 < len(vague) <= _FEW_BLOCKS and not any(map(maximum.problem.stands_alone, maximum.model.causes)):
        vague = [np.concatenate(vague)]  # Each block would need the whole likelihood.
    is_quick = maximum.theta_at is not None or _intervals(maximum) <= _MOST_INTERVALS
    can_weight = not vague or (maximum.is_likelihood and is_quick)
    is_rough = not can_weight
    for block in vague if can_weight else []:
        proposals, weights = _weighted(maximum, block, covariance[np.ix_(block, block)], rng)
        picks = np.searchsorted(np.cumsum(weights), (np.arange(_MODELS) + 0.5) / _MODELS)
        points[:, block] = proposals[rng.permutation(picks)]
        is_rough |= bool(1 / (weights @ weights) < _TOO_FEW)
    if (theta_at := maximum.theta_at) and (form := maximum.problem.form):
        return Plausible(form.lines(theta_at(np.vstack([maximum.z, points]))), is_rough)
    models = [maximum.life]
    for point in points:
        with suppress(ValueError):
            models.append(baseline_of(coordinates.model(point)))
    if len(models) < _MODELS / 2:
        raise ValueError(_TOO_UNCERTAIN)
    return Plausible(models, is_rough)


def _intervals(maximum: Maximum) -> int:
    """The number of distinct intervals in which failures were found."""
    data = maximum.data
    if data.lower is None:
        return 0
    return len(np.unique((data.lower + 1j * data.time)[data.lower < data.time]))


def _blocks(covariance: Array) -> list[Indices]:
    """The sets of coordinates that correlation links, directly or through others."""
    errors = np.sqrt(covariance.diagonal())
    linked = np.abs(covariance) > _WEAK_CORRELATION * np.outer(errors, errors)
    labels = np.arange(len(errors))
    for i in range(len(errors)):
        labels[np.isin(labels, labels[linked[i]])] = labels[i]
    return [np.flatnonzero(labels == label) for label in np.unique(labels[errors > 0])]


def _weighted(
    maximum: Maximum, block: Indices, covariance: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Values of a block's coordinates, and weights that make them follow the likelihood."""
    variances, axes = np.linalg.eigh(covariance)
    kept = variances > 1e-14 * variances.max()
    root = axes[:, kept] * np.sqrt(variances[kept])
    loglik, size = _loglik_of(maximum, block), int(kept.sum())
    proposers = [_Student(np.zeros(size), np.eye(size))]
    moves, logliks = np.zeros((0, size)), np.zeros(0)
    for _ in range(_ROUNDS):
        new = proposers[-1].draw(rng)
        moves = np.vstack([moves, new])
        logliks = np.append(logliks, loglik(new @ root.T))
        if logliks.max() == -np.inf:
            raise ValueError(_TOO_UNCERTAIN)
        log_weights = logliks - special.logsumexp([each.log_density(moves) for each in proposers], axis=0)
        weights = special.softmax(log_weights)
        if 1 / (weights @ weights) >= _ENOUGH:
            break
        centre = weights @ moves
        spread = (weights * (moves - centre).T) @ (moves - centre) + 0.1 * np.eye(size)
        proposers.append(_Student(centre, np.linalg.cholesky(spread).astype(float)))
    return maximum.z[block] + moves @ root.T, weights


def _loglik_of(maximum: Maximum, block: Indices) -> Callable[[Array], Array]:
    """The log-likelihood, less a constant, as a function of some moves of one block from the estimate."""
    coordinates, of_points = maximum.problem.coordinates, _of_lines(maximum, block) or _of_models(maximum)
    # A spike beside the maximum must not take all the weight.
    ceiling = of_points(maximum.z[None])[0] + 1

    def loglik(moves: Array) -> Array:
        z = np.tile(maximum.z, (len(moves), 1))
        z[:, block] += moves
        inside = ((z >= coordinates.lower) & (z <= coordinates.upper))[:, block].all(axis=1)
        found = np.full(len(z), -np.inf)
        found[inside] = np.nan_to_num(of_points(z[inside]), nan=-np.inf, neginf=-np.inf)
        return np.asarray(np.minimum(found, ceiling))

    return loglik


def _of_models(maximum: Maximum) -> Callable[[Array], Array]:
    problem = maximum.problem
    objective = values_only(problem.likelihood(problem.coarse).value, problem.coordinates, problem.events)
    return lambda points: np.array([objective.value(z) for z in points])


def _of_lines(maximum: Maximum, block: Indices) -> Callable[[Array], Array] | None:
    """For many points at once; of one risk's factor alone, if the block moves no other."""
    problem, theta_at = maximum.problem, maximum.theta_at
    if theta_at is None or problem.form is None:
        return None
    own, part, width = slice(None), maximum, problem.form.width
    cause, *others = {cause_of(maximum.model, problem.coordinates.leaders[i]) for i in block}
    if cause is not None and not others and problem.stands_alone(cause):
        first = width * maximum.model.causes.index(cause)
        own, part = slice(first, first + width), maximum.factor(cause)
    likelihood, form = NearPeak(part, _BINS, thin=True), part.problem.form
    assert form is not None
    shift = form.origin - problem.form.origin

    def of_points(points: Array) -> Array:
        theta = theta_at(points)[:, own]
        theta[:, ::width] += shift * theta[:, 1::width]
        batches = np.array_split(
            form.phi_of(theta), min(len(theta) * likelihood.rows // _AT_ONCE, len(theta)) or 1
        )
        # This makes the weight flat in a regression's effects on ln T, and not in those on z = b ln T + …
        flat_in_effects = (2 - width) * np.log(theta[:, 1::width]).sum(axis=1)
        return np.asarray(np.concatenate([likelihood.values(phi) for phi in batches]) + flat_in_effects)

    return of_points


class _Student(NamedTuple):
    """A multivariate t distribution, by its centre and a triangular root of its scale matrix."""

    centre: Array
    root: Array

    def draw(self, rng: np.random.Generator) -> Array:
        uniforms = _even_points(_PROPOSALS, len(self.centre) + 1, rng)
        divisors = np.sqrt(special.chdtri(_DEGREES, uniforms[:, :1]) / _DEGREES)
        return np.asarray(self.centre + (special.ndtri(uniforms[:, 1:]) / divisors) @ self.root.T)

    def log_density(self, points: Array) -> Array:
        """Up to a constant that depends only on the dimension."""
        distances = (np.linalg.solve(self.root, (points - self.centre).T) ** 2).sum(axis=0)
        power = (_DEGREES + len(self.centre)) / 2
        return np.asarray(-power * np.log1p(distances / _DEGREES) - np.log(self.root.diagonal()).sum())


def _even_points(n: int, dimensions: int, rng: np.random.Generator) -> Array:
    """A Latin hypercube: uniform points, with one in each of ``n`` equal slices of every coordinate."""
    slices = rng.permuted(np.tile(np.arange(n), (dimensions, 1)), axis=1).T
    return np.asarray((slices + 0.5) / n)
