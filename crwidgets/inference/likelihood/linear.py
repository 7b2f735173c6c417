"""The likelihood of independent lines, which has exact derivatives and works on a batch of samples."""

from __future__ import annotations

import contextlib
import math
from functools import lru_cache
from operator import itemgetter
from typing import Any

import numpy as np

from ...arguments import Array, Indices, Mask
from ...checkpoints import cached_property
from .blocks import Blocks
from .coordinates import Coordinates
from .linear_form import LinearForm
from .objective import Objective
from .quadratic import Quadratic, restricted
from .samples import Samples

#: The rows whose own likelihoods are evaluated at once.
_ROWS = 4096


class LinearLikelihood:
    """A `Likelihood` that is also a `BatchObjective` of the free coordinates φ of its ``form``.

    Args:
        form: The kind of model.
        samples: The data. A batch of one serves for any number of points.
        is_open: Which risks each outcome is open to, of shape (outcomes, risks).
    """

    def __init__(self, form: LinearForm, samples: Samples, is_open: Mask) -> None:
        self.form, self.samples, self.is_open = form, samples, is_open

    @cached_property
    def blocks(self) -> Blocks:
        """The log-likelihood as a function of all the coefficients θ."""
        return self._blocks_of(self.samples)

    def __call__(self, phi: Array, rows: Indices) -> Quadratic:
        """The log-likelihoods of the samples ``rows``, each at its own point."""
        return restricted(self.blocks, self.form.offset, self.form.basis)(phi, rows)

    def value(self, model: Any) -> float:
        """The log-likelihood of a single sample."""
        found = self.blocks(self.form.theta_of(model)[None], np.arange(1), order=0).loglik[0]
        return float(found) if math.isfinite(found) else -math.inf

    def by_row(self, model: Any) -> Array:
        """The log-likelihood of one unit of each row of a single sample."""
        return np.asarray(self.row_scores(self.form.phi_of(self.form.theta_of(model))[None])[0][0])

    def row_scores(self, phi: Array) -> tuple[Array, Array]:
        """`by_row` at some points, (points, rows), and its gradients: (points, rows, free)."""
        theta = self.form.theta_at(phi)
        values, scores = [], []
        for rows in self._rows:
            which = np.tile(np.arange(rows.size), len(phi))
            at = rows(np.repeat(theta, rows.size, axis=0), which, order=1)
            values.append(at.loglik.reshape(len(phi), rows.size))
            scores.append((at.score @ self.form.basis).reshape(len(phi), rows.size, -1))
        return np.hstack(values), np.hstack(scores)

    def objective(self, coordinates: Coordinates, events: float) -> Objective:
        """The log-likelihood of a single sample in any coordinates, with its exact derivatives."""

        @lru_cache(maxsize=2)
        def at(point: tuple[float, ...]) -> tuple[float, Array, Array]:
            z = np.array(point)
            with contextlib.suppress(ValueError, ArithmeticError), np.errstate(all="ignore"):
                values, jacobian = coordinates.linearised(z)
                model = coordinates.having(values)
                chain = self.form.jacobian(model)[:, coordinates.rows] @ jacobian
                (value,), (score,), (information,) = self.blocks(
                    self.form.theta_of(model)[None], np.arange(1)
                )
                if np.isfinite(value):
                    return float(value), score @ chain, chain.T @ information @ chain
            return -math.inf, np.full(len(z), math.nan), np.full((len(z), len(z)), math.nan)

        return Objective(
            lambda z: at(tuple(z))[0],
            coordinates.lower,
            coordinates.upper,
            events,
            score=lambda z: at(tuple(z))[:2],
            curvature=lambda z: at(tuple(z))[2],
        )

    def _blocks_of(self, samples: Samples) -> Blocks:
        return Blocks(samples, self.is_open, self.form.papers, self.form.origin)

    @cached_property
    def _rows(self) -> list[Blocks]:
        """Batches in which one unit of each row is a sample of its own."""
        units = self.samples.having(count=np.ones(self.samples.count.shape)).mapped(np.transpose)
        starts = range(0, len(units), _ROWS)
        return [self._blocks_of(units.mapped(itemgetter(slice(start, start + _ROWS)))) for start in starts]
