"""Which mode causes the most failures, along one covariate of a life regression."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arguments import Array
from .checks.levels import lines_at
from .conditions import value_in_words
from .covariates import Term
from .estimation.maximum import maximum_of
from .likelihood.lines import Lines

#: The points along a covariate, and the fractions failed over which the shares are averaged.
_POINTS, _FRACTIONS = 41, (np.arange(200) + 0.5) / 200


def shares_along(
    regression: Any, term: Term, values: Mapping[str, Any], span: tuple[float, float]
) -> tuple[Array, Array]:
    """Points over a span of one covariate, and each cause's share of all failures there: (causes, points).

    The other covariates have these ``values``, or else their typical ones.
    """
    maximum, x = maximum_of(regression), np.linspace(*span, _POINTS)
    form, own = maximum.problem.form, [maximum.model.causes.index(cause) for cause in regression.causes]
    assert form is not None
    rows = regression.design.units(pd.DataFrame({**values, term.name: x})).rows
    theta = lines_at(form, form.theta_of(maximum.model), rows[None])[0][:, own]
    lines = Lines([form.papers[j] for j in own], form.origin, theta.reshape(_POINTS, -1))
    log_rates = lines.log_rates(lines.log_times(np.log(-np.log1p(-_FRACTIONS))))
    rates = np.exp(log_rates - log_rates.max(axis=0))
    return x, (rates / rates.sum(axis=0)).mean(axis=2)


def changes_of_leader(x: Array, shares: Array) -> list[tuple[float, int]]:
    """Each point at which another cause takes the greatest share, and that cause's number."""
    leader, changes = shares.argmax(axis=0), []
    for i in np.flatnonzero(np.diff(leader)):
        lead = shares[leader[i + 1], i : i + 2] - shares[leader[i], i : i + 2]
        changes.append((float(np.interp(0.0, lead, x[i : i + 2])), int(leader[i + 1])))
    return changes


def leaders_in_words(causes: Sequence[str], term: Term, x: Array, shares: Array) -> str:
    """A sentence on which cause leads along a covariate."""
    first = causes[int(shares[:, 0].argmax())]

    def at(value: float) -> str:
        return value_in_words(term, float(f"{value:.3g}"))

    changes = [f"to {causes[j]!r} above {at(value)}" for value, j in changes_of_leader(x, shares)]
    if not changes:
        return f"{first!r} causes the most failures at every {term.name!r} from {at(x[0])} to {at(x[-1])}."
    return f"The leading mode changes with {term.name!r}: from {first!r} {', and '.join(changes)}."
