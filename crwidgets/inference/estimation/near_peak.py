"""The likelihood of lines near its maximum, made quick for large data."""

import numpy as np

from ...arguments import Array, Indices
from ..likelihood.binning import binned, with_few_intervals
from ..likelihood.linear import LinearLikelihood
from ..likelihood.quadratic import Quadratic
from .maximum import Maximum

#: Fewer rows may stand for the data if they change the scaled information by no more than this.
_FAITHFUL = 0.1


class NearPeak:
    """The likelihood of a few rows that stand for many, with the peak's true value, slope and curvature.

    Only the third and higher derivatives are then approximate, and they matter little where rows are many.

    Args:
        maximum: A fit of lines.
        bins: The number of bins for exact times, or 0 to keep them as they are.
        thin: Whether a few of the intervals may stand for all.

    Attributes:
        centre: The free coordinates φ of the estimate.
        peak: The exact likelihood there.
        rows: The work of one evaluation, in which an interval counts as ten rows.
    """

    def __init__(self, maximum: Maximum, bins: int, thin: bool) -> None:
        problem = maximum.problem
        self._likelihood: LinearLikelihood = problem.linear_likelihood()
        self.centre = self._likelihood.form.phi_of(self._likelihood.form.theta_of(maximum.model))
        self.peak = self._likelihood(self.centre[None], np.arange(1))
        self._missing = Quadratic(*(0 * part for part in self.peak))
        fewer = (bins and binned(problem.samples, bins)) or problem.samples
        if thin:
            fewer = with_few_intervals(fewer)
        if fewer is not problem.samples:
            rough = problem.linear_likelihood(fewer)
            missing = Quadratic(*map(np.subtract, self.peak, rough(self.centre[None], np.arange(1))))
            sizes = np.sqrt(np.abs(self.peak.information[0].diagonal()))
            if (np.abs(missing.information) <= _FAITHFUL * np.outer(sizes, sizes)).all():
                self._likelihood, self._missing = rough, missing
        self.rows = int((1 + 9 * self._likelihood.samples.inspected).sum())

    def __call__(self, phi: Array, rows: Indices) -> Quadratic:
        """A `BatchObjective`."""
        at, missing = self._likelihood(phi, rows), self._missing
        score = at.score + missing.score - (phi - self.centre) @ missing.information[0]
        return Quadratic(at.loglik + self._missing_at(phi), score, at.information + missing.information)

    def values(self, phi: Array) -> Array:
        """The log-likelihood alone, at many points."""
        theta = self._likelihood.form.theta_at(phi)
        return self._likelihood.blocks(theta, np.arange(len(phi)), order=0).loglik + self._missing_at(phi)

    def _missing_at(self, phi: Array) -> Array:
        move, (loglik, score, information) = phi - self.centre, self._missing
        return np.asarray(loglik + np.vecdot(move, score - move @ information[0] / 2))
