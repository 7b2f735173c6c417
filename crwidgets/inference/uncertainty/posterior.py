"""The one sampler: models drawn as often as their likelihood and any prior warrant.

With few failures the likelihood is skewed and curved, and models from the normal approximation make bold
forecasts. So the draws are weighted (adaptive importance sampling; Cornuet, Marin, Mira and Robert 2012).
A fit without a prior takes one that is flat in its coordinates.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import special

from ...arguments import Array, Indices
from ...data.history import EventHistory
from ...models.core.lifetime import Lifetime
from ..estimation.maximum import Maximum
from ..estimation.near_peak import NearPeak
from ..likelihood.coordinates import cause_of
from ..likelihood.effects import baseline_of
from ..likelihood.general import values_only
from ..likelihood.lines import Lines
from ..likelihood.priors import log_density, penalty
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
#: With a prior: the draws for lines and for other models, and the fewest that they must be worth.
_LINES, _OTHERS, _TRUSTED = 2**15, 2**12, 400
#: With more coordinates than this, each cause is drawn apart if the likelihood allows.
_TOGETHER = 6
_TOO_UNCERTAIN = "this fit is too uncertain for prediction limits; fix a parameter, such as a shape"


class Plausible(NamedTuple):
    """The fitted model and then the others, and whether those follow the likelihood only roughly."""

    models: list[Lifetime] | Lines
    is_rough: bool


class Posterior(NamedTuple):
    """Points in a fit's coordinates, their weights, and the number of equal draws that they are worth."""

    points: Array
    weights: Array
    effective: float

    @property
    def is_rough(self) -> bool:
        """Whether a few draws have too much of the weight for the limits to be trusted."""
        return self.effective < _TRUSTED


def plausible_models(maximum: Maximum, seed: int) -> Plausible:
    """About a thousand models that the data allow. They are drawn once for each seed."""
    return maximum.remembered(("plausible models", seed), lambda: _drawn(maximum, seed))


def posterior_of(maximum: Maximum) -> Posterior:
    """The weighted draws of a fit that has a prior. Their quantiles are its credible limits."""
    return maximum.remembered("posterior", lambda: _posterior(maximum))


def _posterior(maximum: Maximum) -> Posterior:
    """Sobol points make the quantiles far more exact than random ones would, and so does any first part."""
    from scipy.stats import qmc  # slow to load, and only a prior needs it

    rng, root, problem = np.random.default_rng(0), normal_of(maximum).root, maximum.problem
    # An estimate on a closed limit has no variance, but its posterior has.
    covariance = root @ root.T + np.diag(0.01 * ~root.any(axis=1))
    draws = _LINES if maximum.theta_at else _OTHERS
    blocks = [np.arange(maximum.size)]
    if maximum.size > _TOGETHER and all(map(problem.stands_alone, maximum.model.causes)):
        owners = np.array([cause_of(maximum.model, name) for name in problem.coordinates.leaders])
        blocks = [np.flatnonzero(owners == cause) for cause in np.unique(owners)]
    points, effective = np.tile(maximum.z, (draws, 1)), float(draws)
    for block in blocks:
        sampler = _Sampler(maximum, block, covariance, rng)
        sampler.adapt(enough=math.inf)
        points[:, block], weights = sampler.at(qmc.Sobol(len(block) + 1, seed=rng).random(draws))
        effective = min(effective, float(1 / (weights @ weights)))
        if len(blocks) > 1:
            points[:, block] = points[_picks(weights, draws, rng)][:, block]
            weights = np.full(draws, 1 / draws)
    return Posterior(points[weights > 0], weights[weights > 0], effective)


def _picks(weights: Array, size: int, rng: np.random.Generator) -> Indices:
    """Equally weighted draws in place of weighted ones, in random order."""
    return rng.permutation(np.searchsorted(np.cumsum(weights), (np.arange(size) + 0.5) / size))


def _points(maximum: Maximum, rng: np.random.Generator) -> tuple[Array, bool]:
    """Equally weighted points, and whether they are rough."""
    if maximum.problem.prior:
        posterior = posterior_of(maximum)
        return posterior.points[_picks(posterior.weights, _MODELS, rng)], posterior.is_rough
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
        proposals, weights = _Sampler(maximum, block, covariance, rng).adapt(_ENOUGH)
        points[:, block] = proposals[_picks(weights, _MODELS, rng)]
        is_rough |= bool(1 / (weights @ weights) < _TOO_FEW)
    return points, is_rough


def _drawn(maximum: Maximum, seed: int) -> Plausible:
    (points, is_rough), coordinates = (
        _points(maximum, np.random.default_rng(seed)),
        maximum.problem.coordinates,
    )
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


class _Sampler:
    """Proposes values of a block's coordinates, with weights that make them follow the posterior."""

    def __init__(self, maximum: Maximum, block: Indices, covariance: Array, rng: np.random.Generator) -> None:
        variances, axes = np.linalg.eigh(covariance[np.ix_(block, block)])
        kept = variances > (0 if maximum.problem.prior else 1e-14 * variances.max())
        self._root, self._centre = axes[:, kept] * np.sqrt(variances[kept]), maximum.z[block]
        self._log_density, self._rng = _log_density_of(maximum, block), rng
        self._proposers = [_Student(np.zeros(kept.sum()), np.eye(kept.sum()))]

    def adapt(self, enough: float) -> tuple[Array, Array]:
        """Move the proposal to the posterior, in rounds, until all its draws are worth so many."""
        size = self._root.shape[1]
        moves, densities = np.zeros((0, size)), np.zeros(0)
        for _ in range(_ROUNDS):
            new = self._proposers[-1].at(_even_points(_PROPOSALS, size + 1, self._rng))
            moves = np.vstack([moves, new])
            densities = np.append(densities, self._log_density(new @ self._root.T))
            if densities.max() == -np.inf:
                raise ValueError(_TOO_UNCERTAIN)
            proposed = special.logsumexp([each.log_density(moves) for each in self._proposers], axis=0)
            weights = special.softmax(densities - proposed)
            if 1 / (weights @ weights) >= enough:
                break
            centre = weights @ moves
            spread = (weights * (moves - centre).T) @ (moves - centre) + 0.1 * np.eye(size)
            self._proposers.append(_Student(centre, np.linalg.cholesky(spread).astype(float)))
        return self._centre + moves @ self._root.T, weights

    def at(self, uniforms: Array) -> tuple[Array, Array]:
        """The draws of the latest proposal for these uniform points, and their weights."""
        proposer = self._proposers[-1]
        moves = proposer.at(uniforms.clip(1e-12, 1 - 1e-12))
        weights = special.softmax(self._log_density(moves @ self._root.T) - proposer.log_density(moves))
        return self._centre + moves @ self._root.T, weights


def _log_density_of(maximum: Maximum, block: Indices) -> Callable[[Array], Array]:
    """The log posterior, less a constant, as a function of some moves of one block from the estimate."""
    problem, loglik = maximum.problem, _of_lines(maximum, block) or _of_models(maximum)
    coordinates, prior = problem.coordinates, problem.prior

    def height(points: Array) -> Array:
        return loglik(points) + penalty(prior, coordinates, points) if prior else loglik(points)

    # A spike beside the maximum must not take all the weight.
    ceiling = height(maximum.z[None])[0] + 1

    def of_moves(moves: Array) -> Array:
        z = np.tile(maximum.z, (len(moves), 1))
        z[:, block] += moves
        inside = ((z >= coordinates.lower) & (z <= coordinates.upper))[:, block].all(axis=1)
        found, z = np.full(len(z), -np.inf), z[inside]
        with np.errstate(all="ignore"):
            own = np.minimum(height(z), ceiling)
            if prior:
                own += log_density(prior, coordinates, z) - penalty(prior, coordinates, z)
        found[inside] = np.where(np.isfinite(own), own, -np.inf)
        return found

    return of_moves


def _of_models(maximum: Maximum) -> Callable[[Array], Array]:
    problem = maximum.problem
    if isinstance(problem.data, EventHistory):
        objective = problem.plain_objective(None, problem.coordinates)
    else:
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

    def at(self, uniforms: Array) -> Array:
        """Draws, from uniform points that have one coordinate more."""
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
