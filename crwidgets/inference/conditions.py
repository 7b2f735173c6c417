"""The conditions at which a regression predicts: in words, and beside those of its data."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arguments import Array, Indices
from .covariates import RELATIONS, Design, Term
from .result import figure
from .simulation.study import levels_of


class Level(NamedTuple):
    """One of the few conditions at which the units were tested, and its rows of the design."""

    label: str
    values: dict[str, Any]
    rows: Indices


def value_in_words(term: Term, value: float) -> str:
    """A covariate's category, or its number with any unit."""
    if term.levels:
        return repr(term.levels[int(value)])
    return f"{figure(value)} {term.unit}".strip()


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
    relations = {term.relation for term in design.terms}
    if "" in relations or len(design.columns) > len(design.terms):
        return "the form of the covariates' effects"
    return RELATIONS[relations.pop()].law if len(relations) == 1 else "the stress laws"


def levels_in(design: Design) -> list[Level]:
    """The levels, as `levels_of` numbers them; none, if the units do not share a few conditions."""
    level = levels_of(design.data, design.matrix)
    if level is None:
        return []
    return [_level(design.terms, np.flatnonzero(level == number)) for number in range(level.max() + 1)]


def _level(terms: Sequence[Term], rows: Indices) -> Level:
    values: dict[str, Any] = {}
    words = []
    for term in terms:
        value = float(term.values[rows[0]])
        values[term.name] = term.levels[int(value)] if term.levels else value
        text = values[term.name] if term.levels else value_in_words(term, value)
        words.append(text if term.unit else f"{term.name} {text}")
    return Level(", ".join(words) or "all units", values, rows)


def usual_use(term: Term) -> float:
    """A round stress below those tested, to stand for the condition of use until one is given."""
    mildest, tested = span_of(term)[0], float(term.values.min())
    return round((mildest + tested) / 2, -math.floor(math.log10((tested - mildest) / 2)))


def outside_in_words(design: Design, values: Mapping[str, Any]) -> str:
    """A short sentence on the covariates of one unit that lie outside the data, if any do."""
    gaps = [(term, _gaps(term, np.array([values[term.name]]))[0]) for term in design.terms if not term.levels]
    parts = [f"{term.name} is {_gap_in_words(term, gap)}" for term, gap in gaps if gap]
    return f"Extrapolated: {'; '.join(parts)}." if parts else ""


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


def _gaps(term: Term, values: Array) -> Array:
    """How far each value lies above the data, or below them if it is negative."""
    return values - np.clip(values, term.values.min(), term.values.max())


def _gap_in_words(term: Term, gap: float) -> str:
    return f"{value_in_words(term, abs(gap))} {'below' if gap < 0 else 'above'} the data"


def _outside(term: Term, values: Array) -> list[str]:
    gaps = _gaps(term, values)
    worst, outside = int(np.abs(gaps).argmax()), np.count_nonzero(gaps)
    if not outside:
        return []
    others = f" In all, {outside:,} of the {len(values):,} values lie outside." if outside > 1 else ""
    return [
        f"This is an extrapolation: {condition_in_words([term], {term.name: values[worst]})} is "
        f"{_gap_in_words(term, gaps[worst])}, which run from {figure(term.values.min())} to "
        f"{value_in_words(term, term.values.max())}. The limits assume that the model holds there.{others}"
    ]
