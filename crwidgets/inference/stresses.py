"""The conditions at which a regression predicts: in words, and beside those of its data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arguments import Array
from .covariates import Design, Term
from .result import figure

_LAWS = {"arrhenius": "the Arrhenius law", "power": "the power law"}


def value_in_words(term: Term, value: float) -> str:
    """A covariate's category, or its number with any unit."""
    if term.levels:
        return repr(term.levels[int(value)])
    return f"{figure(value)} {getattr(term, 'unit', '')}".strip()


def condition_in_words(terms: Sequence[Term], values: Mapping[str, float]) -> str:
    """Some covariates and their values, as in "temp = 130 °C and volts = 150"."""
    parts = [
        f"{term.name} = {value_in_words(term, values[term.name])}" for term in terms if term.name in values
    ]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def stresses_of(design: Design) -> list[Term]:
    """The covariates that have a stress law."""
    return [term for term in design.terms if term.relation]


def span_of(term: Term) -> tuple[float, float]:
    """A covariate's range. That of a stress goes on below the tests, towards the conditions of use."""
    low, high = float(term.values.min()), float(term.values.max())
    if term.relation:
        low = max(low - (high - low), term.least + (low - term.least) / 4)
    return low, high


def law_in_words(design: Design) -> str:
    """What the way in which the covariates enter is called."""
    laws = {_LAWS.get(term.relation) for term in design.terms}
    return (laws.pop() if len(laws) == 1 else None) or "the assumed effect of the covariates"


def prediction_notes(design: Design, given: Mapping[str, Any]) -> list[str]:
    """Which covariates were not given and what was used, and how far the others lie outside the data.

    ``given`` has one value of a covariate, or a value for each unit.
    """
    notes = []
    typical = {term.name: term.typical(design.data.count) for term in design.terms if term.name not in given}
    if typical:
        used = condition_in_words(design.terms, typical)
        notes.append(f"Covariates that were not given take their typical values: {used}.")
    if strata := [term for term in design.strata if term.name not in given]:
        first = {name: np.asarray(value, dtype=object).flat[0] for name, value in given.items()}
        row = np.argmax(design.stratum == design.unit(first, {}).stratum)
        used = condition_in_words(strata, {term.name: term.values[row] for term in strata})
        notes.append(f"The stratum was not given, so the commonest is used: {used}.")
    for term in design.terms:
        if term.name in given and not term.levels:
            notes += _outside(term, np.ravel(np.asarray(given[term.name], dtype=float)))
    return notes


def _outside(term: Term, values: Array) -> list[str]:
    low, high = term.values.min(), term.values.max()
    distances = np.maximum(low - values, values - high)
    worst, outside = int(distances.argmax()), int((distances > 0).sum())
    if not outside:
        return []
    side = "below" if values[worst] < low else "above"
    others = f" In all, {outside:,} of the {len(values):,} values lie outside." if outside > 1 else ""
    return [
        f"This is an extrapolation: {condition_in_words([term], {term.name: values[worst]})} is "
        f"{value_in_words(term, distances[worst])} {side} the data, which run from {figure(low)} to "
        f"{value_in_words(term, high)}. The limits assume that the model holds there.{others}"
    ]
