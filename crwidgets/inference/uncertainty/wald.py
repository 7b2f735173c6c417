"""The normal approximation to a fit, and what the delta method makes of it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ...arguments import Array, normal_quantile
from ..likelihood.coordinates import FittingScale

#: The step of a difference, in standard errors.
_STEP = 1e-3


class Normal:
    """The estimate's distribution on the fitting scale, from the observed information.

    An estimate on a boundary is held there. Directions in which the likelihood is flat are kept apart:
    whatever changes along them has an infinite variance.
    """

    def __init__(self, scale: FittingScale, z: Array, information: Array, flat: int) -> None:
        self.scale, self.z = scale, z
        boundary = [] if flat else scale.boundary(z)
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
        self.boundary = [name for name in scale.names if scale.index.get(name) in boundary]

    @cached_property
    def _jacobian(self) -> Array:
        with np.errstate(all="ignore"):
            return self.scale.linearised(self.z)[1] if len(self.z) else np.zeros((len(self.scale.names), 0))

    @cached_property
    def _link_slopes(self) -> Array:
        """The derivative of each parameter in its own link's coordinate."""
        with np.errstate(all="ignore"):
            pairs = zip(self.scale.links.values(), self.scale.values(self.z), strict=True)
            slopes = [link.value(link.coordinate(value) + 1e-10j).imag * 1e10 for link, value in pairs]
        return np.where(np.abs(slopes) > 0, np.abs(slopes), 1.0)

    @cached_property
    def unidentified(self) -> list[str]:
        """The parameters that change along a ridge."""
        moves = np.abs(self._jacobian @ self.ridges).sum(axis=1) / self._link_slopes
        return [name for name, move in zip(self.scale.names, moves, strict=True) if move > 1e-3]

    @cached_property
    def errors(self) -> dict[str, tuple[float, float]]:
        """Each moving parameter's standard error: its own, and that on the scale of its link."""
        linked = np.linalg.norm(self._jacobian / self._link_slopes[:, None] @ self.root, axis=1)
        linked[np.isin(self.scale.names, self.unidentified)] = np.inf
        pairs = zip((linked * self._link_slopes).tolist(), linked.tolist(), strict=True)
        return dict(zip(self.scale.names, pairs, strict=True))

    @property
    def covariance(self) -> Array:
        """The covariance of the moving parameters."""
        root = self._jacobian @ self.root
        with np.errstate(over="ignore"):
            found: Array = root @ root.T
        lost = np.flatnonzero(np.isin(self.scale.names, self.unidentified))
        found[np.ix_(lost, lost)] = np.inf
        return found

    def _model(self, move: Array) -> Any:
        return self.scale.model(np.clip(self.z + move, self.scale.lower, self.scale.upper))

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
                    if ((ahead < self.scale.lower) | (ahead > self.scale.upper)).any():
                        raise ValueError
                    models.append(self.scale.model(ahead))
                    distance += step
                except ValueError:
                    models.append(self.scale.model(self.z))
            found.append((models, distance or step))
        return found

    def delta(self, f: Callable[[Any], Array], model: Any) -> tuple[Array, Array]:
        """A function of the model and its standard error, which is 0 where the function is ±∞."""
        flat = self.ridges.shape[1]
        with np.errstate(all="ignore"):
            centre = f(model)
            variance = np.zeros(centre.shape)
            for number, ((before, after), distance) in enumerate(self._neighbours):
                slope = (f(after) - f(before)) / distance
                if number < flat:
                    variance += np.where(np.abs(slope) < 1e-2, 0, np.inf)
                else:
                    variance += slope**2
        variance = np.where(np.isnan(variance), np.inf, variance)
        return centre, np.where(np.isinf(centre), 0.0, np.sqrt(variance))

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
                models.append(self._model(self.root @ rng.standard_normal(self.root.shape[1])))
            except ValueError:
                continue
            if len(models) == n:
                break
        if len(models) < n:
            raise ValueError("this fit is too uncertain for models to be drawn from its normal approximation")
        return models
