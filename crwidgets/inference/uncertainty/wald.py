"""The normal approximation to a fit, and what the delta method makes of it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...arguments import Array, normal_quantile
from ...checkpoints import cached_property
from ..estimation.maximum import Maximum
from ..likelihood.coordinates import Coordinates
from ..likelihood.problem import Likelihood
from ..likelihood.samples import Samples
from .roots import Side, ends_of

#: The step of a difference, in standard errors.
_STEP = 1e-3


class Normal:
    """The estimate's distribution in its coordinates, from the observed information.

    An estimate on a boundary is held there. Directions in which the likelihood is flat are kept apart:
    whatever changes along them has an infinite variance.
    """

    def __init__(self, coordinates: Coordinates, z: Array, information: Array, flat: int) -> None:
        self.coordinates, self.z = coordinates, z
        boundary = [] if flat else coordinates.boundary(z)
        inside = [i for i in range(len(self.z)) if i not in boundary]
        information = information[np.ix_(inside, inside)]
        sizes = np.sqrt(np.maximum(information.diagonal(), 1.0))
        values, vectors = np.linalg.eigh(information / np.outer(sizes, sizes))
        order = np.argsort(np.abs(values))
        values, axes = np.abs(values[order]), np.zeros((len(self.z), len(inside)))
        axes[inside] = vectors[:, order] / sizes[:, None]
        #: Columns of unit length along which the likelihood is flat.
        self.ridges = axes[:, :flat] / np.linalg.norm(axes[:, :flat], axis=0)
        #: A square root of the covariance.
        self.root = axes[:, flat:] / np.sqrt(np.maximum(values[flat:], 1e-300))
        #: The parameters whose estimates are a limit of their domain.
        self.boundary = [name for name in coordinates.names if coordinates.index.get(name) in boundary]

    @cached_property
    def _jacobian(self) -> Array:
        with np.errstate(all="ignore"):
            return self.coordinates.linearised(self.z)[1]

    @cached_property
    def _link_slopes(self) -> Array:
        """The derivative of each parameter in its own link's coordinate."""
        with np.errstate(all="ignore"):
            pairs = zip(self.coordinates.links.values(), self.coordinates.values(self.z), strict=True)
            slopes = [link.value(link.coordinate(value) + 1e-10j).imag * 1e10 for link, value in pairs]
        return np.where(np.abs(slopes) > 0, np.abs(slopes), 1.0)

    @cached_property
    def unidentified(self) -> list[str]:
        """The parameters that change along a ridge."""
        moves = np.abs(self._jacobian @ self.ridges).sum(axis=1) / self._link_slopes
        return [name for name, move in zip(self.coordinates.names, moves, strict=True) if move > 1e-3]

    @cached_property
    def errors(self) -> dict[str, tuple[float, float]]:
        """Each moving parameter's standard error: its own, and that on the scale of its link."""
        linked = np.linalg.norm(self._jacobian / self._link_slopes[:, None] @ self.root, axis=1)
        linked[np.isin(self.coordinates.names, self.unidentified)] = np.inf
        pairs = zip((linked * self._link_slopes).tolist(), linked.tolist(), strict=True)
        return dict(zip(self.coordinates.names, pairs, strict=True))

    @property
    def covariance(self) -> Array:
        """The covariance of the moving parameters."""
        root = self._jacobian @ self.root
        with np.errstate(over="ignore"):
            found: Array = root @ root.T
        lost = np.flatnonzero(np.isin(self.coordinates.names, self.unidentified))
        found[np.ix_(lost, lost)] = np.inf
        return found

    def model(self, move: Array) -> Any:
        """The model at this distance from the estimate; a `ValueError` if there is none."""
        return self.coordinates.model(np.clip(self.z + move, self.coordinates.lower, self.coordinates.upper))

    @cached_property
    def _neighbours(self) -> list[tuple[list[Any], float]]:
        """For each ridge and then each principal axis: the models on either side, and their distance."""
        found = []
        for axis in np.hstack([self.ridges, self.root]).T:
            step = _STEP / max(1.0, float(np.abs(axis).max()))
            models, distance = [], 0.0
            for side in (-1, 1):
                ahead = self.z + side * step * axis
                try:
                    if ((ahead < self.coordinates.lower) | (ahead > self.coordinates.upper)).any():
                        raise ValueError
                    models.append(self.coordinates.model(ahead))
                    distance += step
                except ValueError:
                    models.append(self.coordinates.model(self.z))
            found.append((models, distance or step))
        return found

    def slopes(self, f: Callable[[Any], Array]) -> Array:
        """The change in a function of the model along each ridge, and then for each column of `root`."""
        with np.errstate(all="ignore"):
            return np.array(
                [(f(after) - f(before)) / distance for (before, after), distance in self._neighbours]
            )

    def delta(self, f: Callable[[Any], Array], model: Any) -> tuple[Array, Array]:
        """A function of the model and its standard error, which is 0 where the function is ±∞."""
        with np.errstate(all="ignore"):
            centre = f(model)
            slopes = self.slopes(f).reshape(len(self._neighbours), *centre.shape)
            along_ridges, slopes = np.split(slopes, [self.ridges.shape[1]])
            variance = (slopes**2).sum(axis=0)
        is_known = (np.abs(along_ridges) < 1e-2).all(axis=0) & ~np.isnan(variance)
        return centre, np.where(np.isinf(centre), 0.0, np.where(is_known, np.sqrt(variance), np.inf))

    def band(self, f: Callable[[Any], Array], model: Any, level: float) -> tuple[Array, Array]:
        """Wald limits for a function of the model. Where it is ±∞, so are both limits."""
        width = normal_quantile(level)
        centre, error = self.delta(f, model)
        return centre - width * error, centre + width * error

    def draw(self, n: int, rng: np.random.Generator) -> list[Any]:
        """Models drawn from the approximation. A draw that the model refuses is drawn again."""
        models: list[Any] = []
        for _ in range(100 * n):
            try:
                models.append(self.model(self.root @ rng.standard_normal(self.root.shape[1])))
            except ValueError:
                continue
            if len(models) == n:
                break
        if len(models) < n:
            raise ValueError("this fit is too uncertain for models to be drawn from its normal approximation")
        return models


def normal_of(maximum: Maximum) -> Normal:
    """The normal approximation to a fit."""

    def make() -> Normal:
        with np.errstate(all="ignore"):
            information = _information(maximum)
        return Normal(maximum.problem.coordinates, maximum.z, information, maximum.findings.flat)

    return maximum.remembered("normal", make)


def _information(maximum: Maximum) -> Array:
    """The inverse of the covariance. For a weighted fit that is A⁻¹ B A⁻¹, the sandwich.

    A is the observed information, and B = Σ weight² score score′ over the units.
    """
    problem, z = maximum.problem, maximum.z
    objective = problem.objective()
    objective.lower = np.where(z < objective.lower, -np.inf, objective.lower)
    objective.upper = np.where(z > objective.upper, np.inf, objective.upper)
    observed = objective.information(z) if maximum.findings.flat else objective.precise_information(z)
    if problem.weights is None:
        return observed
    inside = np.setdiff1d(np.arange(len(z)), problem.coordinates.boundary(z))
    steps = np.diag(1e-4 / np.sqrt(np.maximum(observed.diagonal() / problem.events, 1)))[inside]
    likelihood = problem.likelihood(Samples.of(problem.rows))
    scores = row_differences(likelihood, problem.coordinates, z, steps)
    # The counts already hold the weights once.
    spread = (scores.T * problem.rows.count * problem.weights[problem.weights > 0]) @ scores
    block, robust = np.ix_(inside, inside), observed.copy()
    robust[block] = observed[block] @ np.linalg.pinv(spread, hermitian=True) @ observed[block]
    return robust


def row_differences(likelihood: Likelihood, coordinates: Coordinates, z: Array, steps: Array) -> Array:
    """The slope of each row's log-likelihood along each of the ``steps``, of shape (rows, steps)."""
    ahead, behind = (
        np.array([likelihood.by_row(coordinates.model(point)) for point in points])
        for points in (z + steps, z - steps)
    )
    return np.asarray((ahead - behind).T / (2 * np.linalg.norm(steps, axis=1)))


def standard_errors(gradient: Array, information: Array) -> Array:
    """The delta method for exact gradients, (..., numbers, p), given the information, (..., p, p)."""
    sizes = np.sqrt(np.abs(information.diagonal(axis1=-2, axis2=-1)))[..., None, :]
    # The tiny ridge keeps one singular member of a batch from stopping the others.
    scaled = information / sizes / sizes.swapaxes(-1, -2) + 1e-15 * np.eye(information.shape[-1])
    solved = np.linalg.solve(scaled, (gradient / sizes).swapaxes(-1, -2)).swapaxes(-1, -2)
    return np.asarray(np.sqrt(np.abs(np.vecdot(gradient / sizes, solved))))


class Prediction(NamedTuple):
    """Estimates and their standard errors on a scale that has no ends, and the way back from that scale."""

    linked: Array
    error: Array
    natural: Callable[[Array], Array]

    @property
    def is_chance(self) -> bool:
        """Whether these are chances of failure."""
        return self.natural is chance

    @property
    def estimate(self) -> Array:
        """The estimates in their own units."""
        return self.natural(self.linked)

    @property
    def standard_error(self) -> Array:
        """Their standard errors in those units."""
        step = np.where(np.isfinite(self.error), 1e-4 * self.error, 0.0)
        with np.errstate(invalid="ignore"):
            rise = self.natural(self.linked + step) - self.natural(self.linked - step)
        return np.where(step > 0, rise / 2e-4, self.error)

    def moved(self, errors: float) -> Array:
        """The values that lie this many standard errors above the estimates."""
        return self.natural(self.linked + errors * self.error if errors else self.linked)

    def limits(self, level: float = 0.95, side: Side = "both") -> tuple[Array, Array]:
        """Wald limits. The open side of a one-sided bound is the end of the quantity's range."""
        known = np.isfinite(self.error)
        limits = np.array([np.full(known.shape, -np.inf), np.full(known.shape, np.inf)])
        for end in ends_of(level, side):
            limits[int(end.upper), known] = self.linked[known] + end.root * self.error[known]
        return self.natural(limits[0]), self.natural(limits[1])


def chance(linked: Array) -> Array:
    """A probability p from ln(−ln(1 − p))."""
    return -np.expm1(-exponential(linked))


def exponential(linked: Array) -> Array:
    """A positive number from its log."""
    with np.errstate(over="ignore"):
        return np.exp(linked)
