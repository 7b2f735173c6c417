"""Newton's method on exact second derivatives, for a whole batch of log-likelihoods at once.

Near a maximum the steps shrink quadratically. Where a likelihood only levels off towards infinity they stay
long, however little they gain. That is how a maximum is told from a limit.
"""

from typing import NamedTuple

import numpy as np

from ...arguments import Array, Mask
from ...checkpoints import checkpoint
from ..likelihood.quadratic import BatchObjective, Quadratic

#: A step that changes no linear predictor by more than this is the last one.
_SHORT = 3e-5
#: Twice a gain in log-likelihood that is not worth a step.
_NO_GAIN = 1e-9
#: An eigenvalue of the information, scaled to a unit diagonal, that may be only rounding error.
_NOISE = 1e-11


class Solution(NamedTuple):
    """Where Newton's method ended, for each member of a batch.

    Attributes:
        theta: The last point.
        loglik: The log-likelihood there.
        information: Minus the Hessian there.
        converged: Whether the point is a maximum.
        levelled: Whether nothing more was to be gained, at a maximum or on the way to a limit.
        moving: Which coordinates had not settled, of shape (batch, p).
    """

    theta: Array
    loglik: Array
    information: Array
    converged: Mask
    levelled: Mask
    moving: Mask


def newton(
    objective: BatchObjective, start: Array, reach: Array, most_steps: int = 80, tolerance: float = 0.0
) -> Solution:
    """Maximise each log-likelihood of a batch, shortening any step that loses.

    Args:
        objective: The log-likelihoods, which may be NaN where there is no model.
        start: The starting points, of shape (batch, p).
        reach: How much a unit of each coordinate can change a linear predictor.
        most_steps: The number of evaluations after which a member is given up.
        tolerance: Where only the height is needed, a gain so small that it ends the ascent.
    """
    theta = np.array(start, dtype=float)
    size = len(theta)
    converged = np.zeros(size, dtype=bool)
    idle_steps = np.zeros(size, dtype=int)
    step = np.zeros_like(theta)
    length = np.ones(size)
    with np.errstate(all="ignore"):
        here = objective(theta, np.arange(size))
        active = _is_finite(here)
        arrived = np.flatnonzero(active)
        for _ in range(most_steps):
            checkpoint()
            step[arrived], definite = _direction(here.score[arrived], here.information[arrived])
            gain = (step[arrived] * here.score[arrived]).sum(axis=1)
            stride = np.abs(step[arrived] * reach).max(axis=1, initial=0)
            longest = np.abs(theta[arrived] * reach).max(axis=1, initial=4)
            length[arrived] = np.minimum(1, longest / stride)
            idle_steps[arrived] = np.where(gain < _NO_GAIN, idle_steps[arrived] + 1, 0)

            # The last step needs no evaluation: its gain is known.
            last = (definite & (stride < _SHORT) & (gain < 1e-4)) | (gain < tolerance)
            done = arrived[last]
            theta[done] += np.where(stride[last, None] < 0.5, step[done], 0.0)
            here.loglik[done] += gain[last] / 2
            converged[done] = True

            active &= ~converged & (idle_steps < 3) & (length > 1e-9)
            rows = np.flatnonzero(active)
            if not len(rows):
                break
            trial = theta[rows] + length[rows, None] * step[rows]
            there = objective(trial, rows)
            rounding = 1e-11 * (1 + np.abs(here.loglik[rows]))
            better = _is_finite(there) & (there.loglik >= here.loglik[rows] - rounding)
            arrived = rows[better]
            theta[arrived] = trial[better]
            for kept, found in zip(here, there, strict=True):
                kept[arrived] = found[better]
            length[rows[~better]] /= 3
        strides = np.abs(step * reach)
        # Far out, a runaway's score and information may round to nothing. It then stands still, unsettled.
        lost = here.information.diagonal(axis1=1, axis2=2) <= 0
        strides = np.where(lost, np.maximum(strides, 1), strides)
    moving = ~converged[:, None] & ~(strides < 0.01 * strides.max(axis=1, keepdims=True, initial=0))
    return Solution(theta, here.loglik, here.information, converged, converged | (idle_steps >= 3), moving)


def _is_finite(at: Quadratic) -> Mask:
    finite: Mask = np.isfinite(at.loglik + at.score.sum(axis=1) + at.information.sum(axis=(1, 2)))
    return finite


def _direction(score: Array, information: Array) -> tuple[Array, Mask]:
    """Uphill steps, and whether each information is positive definite, so that its step is Newton's own."""
    sizes = np.sqrt(np.abs(information.diagonal(axis1=1, axis2=2))) + 1e-150
    values, vectors = np.linalg.eigh(information / sizes[:, :, None] / sizes[:, None, :])
    along = ((score / sizes)[:, :, None] * vectors).sum(axis=1) / np.maximum(np.abs(values), _NOISE)
    step = (vectors * along[:, None, :]).sum(axis=2) / sizes
    return step, values.min(axis=1, initial=np.inf) > _NOISE
