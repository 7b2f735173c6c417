"""The infinitesimal jackknife at every time at once, under late entry and weights."""

import numpy as np

from ...arguments import Array
from .risk_sets import RiskSets, accumulated


class Influence:
    """Each unit's influence on a sum over the failure times, as time goes on.

    It jumps when the unit fails, and at each time at which the unit is at risk it falls by the mean jump of
    the risk set, the drift. ``jumps`` go with the ``rows`` of the risk sets.
    """

    def __init__(self, sets: RiskSets, jumps: Array) -> None:
        self._squared = squared = sets.squared or sets
        self._jumps, self._drift = jumps, sets.tally(jumps) / sets.at_risk
        drifted = accumulated(self._drift)
        # A late entrant missed the drift before its entry.
        missed = np.zeros(len(sets.data)) if sets.first is None else drifted[sets.first]
        # After each time's drift and before its jumps: each failing unit's influence, and the risk set's sum.
        self._before = missed[sets.rows] - drifted[1:][sets.slots]
        self._held = squared.total(squared.data.count * missed) - squared.at_risk * drifted[1:]

    def products(self, other: "Influence") -> Array:
        """The step at each time in the sum over the units of the two influences and the squared weight."""
        from_jumps = self._jumps * (other._before + other._jumps) + self._before * other._jumps
        from_drift = self._drift * (other._held + self._squared.at_risk * other._drift)
        return self._squared.tally(from_jumps) - from_drift - self._held * other._drift


def robust_variance(sets: RiskSets, jumps: Array) -> Array:
    """The variance, from before the first time on, of a sum to which each failure adds its time's jump."""
    influence = Influence(sets, jumps[sets.slots])
    variance = accumulated(influence.products(influence))
    squares = accumulated((sets.squared or sets).failures * jumps**2)
    return np.where(variance > 1e-13 * squares, variance, 0.0)
