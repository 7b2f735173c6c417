"""A batch of log-likelihoods with their exact first and second derivatives."""

from collections.abc import Callable
from typing import NamedTuple

from ...arguments import Array, Indices


class Quadratic(NamedTuple):
    """Log-likelihoods (batch,), their gradients (batch, p) and minus their Hessians (batch, p, p)."""

    loglik: Array
    score: Array
    information: Array


#: Takes points of shape (some, p), and the places in the batch of the likelihoods to evaluate there.
BatchObjective = Callable[[Array, Indices], Quadratic]


def restricted(objective: BatchObjective, offset: Array, basis: Array) -> BatchObjective:
    """The objective as a function of φ, where θ = offset + basis φ.

    ``offset`` has the shape (p,) or (batch, p), and ``basis`` (p, free) or (batch, p, free).
    """

    def of_free(phi: Array, rows: Indices) -> Quadratic:
        origin = offset[rows] if offset.ndim == 2 else offset
        columns = basis[rows] if basis.ndim == 3 else basis
        found = objective(origin + (columns @ phi[:, :, None])[:, :, 0], rows)
        score = (found.score[:, None, :] @ columns)[:, 0]
        return Quadratic(found.loglik, score, columns.swapaxes(-1, -2) @ found.information @ columns)

    return of_free
