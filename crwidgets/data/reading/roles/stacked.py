"""Tables with a row for each unit and endpoint, such as one for relapse and one for death."""

import math
import re
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ....arguments import Array, Indices, listing
from ...causes import CENSORED, UNKNOWN, DataError, label
from ..headers import header_words
from ..options import Advice, Doubt
from ..outcomes.statuses import spellings
from ..table import Column
from ..words import BLANKS, key, pattern, tidy
from .roles import Roles

_NAMES_UNIT = pattern(r".*(id|\bno|\bnr|number|serial)|pt|patno|ptno|specimen|sample")
_NAMES_ENDPOINT = pattern(r"(.* )?(end ?point|param|paramcd|event|outcome|type)")
#: Of all pairs of a unit and an endpoint, the share that has a row in a full table, and in any stacked one.
_FULL, _LEAST = 0.8, 0.6
#: The most endpoints, and the number of leading columns that may name the units under an unknown header.
_ENDPOINTS, _NAMELESS = 50, 3


class Stack(NamedTuple):
    """The column that names each row's unit, and the one that names its endpoint."""

    unit: Column
    endpoint: Column


def find_stack(roles: Roles) -> Stack | None:
    """The two columns, where the user has said that the table is stacked. It asks if the table may be."""
    options = roles.options
    asked = options.layout == "endpoints"
    if options.layout and not asked:
        return None
    stack = _stack(roles) if "status" in roles.columns else None
    if stack is None:
        if asked:
            problem = "needs a status, and one row for each unit and endpoint"
            text = f"layout='endpoints' {problem}"
            raise DataError(Advice(text, f"a table of endpoints {problem}", layout=()))
        return None
    names = spellings(stack.endpoint)
    if not asked:
        raise _doubt(stack, list(names.values()))
    if options.endpoint is not None and key(options.endpoint) not in names:
        held = listing(names.values())
        problem = f"{options.endpoint!r} is not in column {stack.endpoint.name!r}, which holds {held}"
        raise DataError(Advice(f"endpoint={problem}", problem, endpoint=()))
    return stack


def _stack(roles: Roles) -> Stack | None:
    free, cause = roles.free(), roles.columns.get("cause")
    endpoints = [cause] if cause else [each for each in free if each.meaning in ("", "event", "status")]
    named = [each for each in free if each.meaning == "unit" or _is_headed(each, _NAMES_UNIT)]
    units = named or [each for each in free[:_NAMELESS] if not each.meaning and _may_name_units(each)]
    endpoints = [each for each in endpoints if len(set(each.sample)) <= _ENDPOINTS and len(each.keys) > 1]
    for endpoint, unit in product(endpoints, filter(_repeats, units) if endpoints else []):
        if unit is endpoint or not (share := _crossing(unit, endpoint)):
            continue
        entry = roles.columns.get("entry")
        if entry and not cause and not entry.is_constant_within(unit):
            continue  # Such rows are the periods of one life.
        is_headed = endpoint is cause or _is_headed(endpoint, _NAMES_ENDPOINT)
        # Two eyes of one patient differ in their treatment, and two endpoints do not.
        if not is_headed and not all(_describes(each, unit, endpoint) for each in free):
            continue
        # A designed test also crosses its factors, so the headers or the times must speak for endpoints.
        if (
            (named and (share >= _FULL or is_headed))
            or (is_headed and share == 1)
            or _share_times(roles, unit)
        ):
            return Stack(unit, endpoint)
    return None


def _is_headed(column: Column, form: re.Pattern[str]) -> bool:
    return form.fullmatch(header_words(column.name)) is not None


def _may_name_units(column: Column) -> bool:
    return all(isinstance(cell, str) or tidy(cell).isdigit() for cell in column.sample[:20])


def _repeats(column: Column) -> bool:
    """Whether a cell of the sample occurs twice. In a long table this is quicker than listing every name."""
    return bool(column.values.isin(column.sample).sum() > len(set(column.sample)))


def _describes(column: Column, unit: Column, endpoint: Column) -> bool:
    return column.is_constant_within(unit) or column.is_constant_within(endpoint)


def _crossing(unit: Column, endpoint: Column) -> float:
    """The share of all pairs of a unit and an endpoint that have a row; 0 if few do, or one has two."""
    if endpoint.keys & BLANKS:
        return 0.0
    (kinds, kind_cells), (units, unit_cells) = endpoint.distinct, unit.distinct
    share = len(units) / (len(unit_cells) * len(kind_cells))
    if not _LEAST <= share <= 1 or len(unit_cells) < 2 or None in unit_cells:
        return 0.0
    return share if np.bincount(units.astype(np.intp) * len(kind_cells) + kinds).max() == 1 else 0.0


def _share_times(roles: Roles, unit: Column) -> bool:
    """Whether rows of one unit have the same time far more often than others, as its follow-up ends once."""
    if "time" not in roles.columns:
        return False
    units, times = unit.distinct[0].astype(np.intp), roles.columns["time"].distinct[0]
    of_unit, of_time = _equal_pairs(units), _equal_pairs(times)
    of_both = _equal_pairs(units * len(times) + times)
    within = of_both / of_unit
    between = (of_time - of_both) / (math.comb(len(units), 2) - of_unit)
    return of_both > 1 and within > max(0.2, 3 * between)


def _equal_pairs(codes: Indices) -> int:
    """The number of pairs of rows that have the same code."""
    sizes = np.unique(codes, return_counts=True)[1]
    return int(sizes @ (sizes - 1)) // 2


def _doubt(stack: Stack, names: list[str]) -> Doubt:
    unit, endpoint = stack.unit.name, stack.endpoint.name
    told = {"layout": "endpoints", "cause": endpoint}
    choices: dict[str, dict[str, Any]] = {"each unit's first failure, with the endpoints as causes": told}
    choices |= {f"only the endpoint {name}": told | {"endpoint": name} for name in names}
    choices[f"each row is a unit, and {endpoint} is a covariate"] = {"layout": "rows", "cause": ""}
    choices[f"each row is a unit, and {endpoint} is its cause"] = {"layout": "rows", "cause": endpoint}
    question = (
        f"Column {unit!r} repeats, with one row for each value of {endpoint!r}, as if for each endpoint."
    )
    return Doubt(f"{question} What is to be analysed?", choices)


def unstacked(roles: Roles, stack: Stack, time: Array, cause: Any) -> tuple[Indices, Any, str]:
    """One row for each unit, its outcome, and a note: for the endpoint asked for, or the first failure."""
    if (chosen := roles.options.endpoint) is not None:
        rows = np.flatnonzero(stack.endpoint.rows_with({key(chosen)}))
        return rows, cause[rows], f"Only the rows in which {stack.endpoint.name!r} is {chosen!r} are read."
    failed = np.asarray(cause != CENSORED)
    units, (kinds, cells) = stack.unit.distinct[0], stack.endpoint.distinct
    order = np.lexsort((time, ~failed, units))
    rows = order[np.diff(units[order], prepend=-1) > 0]
    names = [f"cause {text}" if label(text) in (CENSORED, UNKNOWN) else text for text in map(tidy, cells)]
    endpoints = np.array(names, dtype=object)[kinds]
    outcomes = np.where(failed, endpoints, CENSORED)[rows]
    tied = np.setdiff1d(np.flatnonzero(failed & (time == time[rows][units])), rows)
    for row in tied:
        outcomes[units[row]] += f"|{endpoints[row]}"
    note = f"The rows of each {stack.unit.name!r} are one unit, which ends at its first failure."
    if len(tied):
        note += " A unit with several failures at that time failed from one of them."
    return rows, outcomes, note
