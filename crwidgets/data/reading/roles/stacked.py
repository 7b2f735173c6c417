"""Tables with a row for each unit and endpoint, such as one for relapse and one for death."""

import re
from typing import Any, NamedTuple

import numpy as np

from ....arguments import Array, Indices, listing
from ...causes import CENSORED, UNKNOWN, DataError, label
from ..headers import header_words
from ..options import Doubt
from ..outcomes.statuses import spellings
from ..table import Column
from ..words import BLANKS, key, pattern, tidy
from .roles import Roles

_NAMES_UNIT = pattern(r".*(id|\bno|\bnr|number|serial)|pt|patno|ptno|specimen|sample")
_NAMES_ENDPOINT = pattern(r"(.* )?(end ?point|param|paramcd|event|outcome|type)")
#: The share of all pairs of a unit and an endpoint that must have a row.
_FULL = 0.8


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
            raise DataError("layout='endpoints' needs a status, and one row for each unit and endpoint")
        return None
    names = spellings(stack.endpoint)
    if not asked:
        raise _doubt(stack, list(names.values()))
    if options.endpoint is not None and key(options.endpoint) not in names:
        raise DataError(
            f"endpoint={options.endpoint!r} is not in column {stack.endpoint.name!r}, "
            f"which holds {listing(names.values())}"
        )
    return stack


def _stack(roles: Roles) -> Stack | None:
    free, cause = roles.free(), roles.columns.get("cause")
    named = [each for each in free if each.meaning == "unit" or _is_headed(each, _NAMES_UNIT)]
    if cause is None and "entry" in roles.columns:
        return None  # Such rows are the periods of one life.
    for endpoint in [cause] if cause else [each for each in free if each.meaning in ("", "event", "status")]:
        # One of the two headers must suggest it, since a designed test also crosses its factors.
        headed = endpoint is cause or _is_headed(endpoint, _NAMES_ENDPOINT)
        units = named or [each for each in free[:1] if headed and not each.meaning]
        for unit in units:
            if unit is endpoint or not _are_crossed(unit, endpoint, _FULL if named else 1):
                continue
            # Two eyes of one patient differ in their treatment, and two endpoints do not.
            if headed or all(each.is_constant_within(unit) for each in free if each is not endpoint):
                return Stack(unit, endpoint)
    return None


def _is_headed(column: Column, form: re.Pattern[str]) -> bool:
    return form.fullmatch(header_words(column.name)) is not None


def _are_crossed(unit: Column, endpoint: Column, share: float) -> bool:
    """Whether nearly every unit has a row for each endpoint, and none has two."""
    if len(endpoint.keys) < 2 or endpoint.keys & BLANKS:
        return False
    kinds, kind_cells = endpoint.distinct
    sizes = np.bincount(kinds)
    if sizes.mean() < share * sizes.max():
        return False
    units, unit_cells = unit.distinct
    if len(unit_cells) < 2 or len(units) < share * len(unit_cells) * len(kind_cells) or None in unit_cells:
        return False
    return bool(np.bincount(units.astype(np.intp) * len(kind_cells) + kinds).max() == 1)


def _doubt(stack: Stack, names: list[str]) -> Doubt:
    unit, endpoint = stack.unit.name, stack.endpoint.name
    told = {"layout": "endpoints", "cause": endpoint}
    choices: dict[str, dict[str, Any]] = {"each unit's first failure, with the endpoints as causes": told}
    choices |= {f"only the endpoint {name}": told | {"endpoint": name} for name in names}
    choices[f"each row is a unit, and {endpoint} is a covariate"] = {"layout": "rows", "cause": ""}
    choices[f"each row is a unit, and {endpoint} is its cause"] = {"layout": "rows", "cause": endpoint}
    question = f"Each value of {unit!r} has one row for each value of {endpoint!r}, as if for each endpoint."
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
