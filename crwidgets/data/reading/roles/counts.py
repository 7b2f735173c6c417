"""Whether a left-over column of whole numbers counts the units in each row.

A table of counts has a shape of its own: no two rows are alike but for the count, the times are in order,
and the survivors come in crowds. A covariate such as a number of lymph nodes has none of this. The less that
a header says, the more of the shape it takes to use a column, or to ask about it.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ....arguments import Array, Indices, Mask
from ..dates import holds_dates
from ..headers import count_hint
from ..numbers import are_whole
from ..table import Column
from .roles import Roles

#: So many rows show the shape.
_ROWS = 5000
#: A table of counts has at most so many other columns, each of at most so many groups.
_OTHERS, _GROUPS = 4, 20
#: Some row of a table of counts has no more units than this, unless the survivors come in crowds.
_SMALL = 20
_NO, _ASK, _USE = range(3)
#: The share of bad cells that does not hide a count under each kind of header; they are reported later.
_GAPS = {"count": 0.7, "counting": 0.3, "weight": 0.3, "": 0.0}


class Endings(NamedTuple):
    """When and how each row ended."""

    time: Array
    lower: Array | None
    outcome: Indices
    failed: Mask


class _Shape(NamedTuple):
    #: No two rows are alike but for this column.
    distinct: bool
    #: Other columns name each row as one unit, or describe it at length.
    individual: bool
    #: The times are in order, at least within each outcome and group.
    ordered: bool
    #: The numbers are about twice as large for survivors as for failures; and far larger, beside small ones.
    heavy: bool
    crowded: bool
    #: The times lie on a grid, as those of inspections and of frequency tables do.
    gridded: bool
    #: The numbers are often 1, and larger for survivors.
    tallied: bool


def find_named_count(roles: Roles) -> None:
    """Fill in the count where a header leaves no doubt of it."""
    # An "n" with zeros in it is more likely a covariate, whose rows would be lost.
    sure = [each for each in roles.meaning("count", least=2) if len(each.name) > 1 or "0" not in each.keys]
    roles.pick("count", sure)


def find_count(roles: Roles, endings: Endings) -> None:
    """Fill in the count, or ask about it, by the shape of the table."""
    if not roles.is_open("count"):
        return
    numeric = [column for column in roles.free() if column.kind == "number" and not holds_dates(column)]
    verdicts = {column: _verdict(roles, column, endings) for column in numeric if _may_count(column)}
    likely = [column for column, verdict in verdicts.items() if verdict == _USE]
    doubtful = [column for column, verdict in verdicts.items() if verdict == _ASK]
    if len(likely) == 1:
        roles.columns["count"] = likely[0]
    elif likely or doubtful:
        roles.ask("count", [*likely, *doubtful], otherwise="each row is one unit")


def _may_count(column: Column) -> bool:
    if column.meaning == "count":
        return True
    return count_hint(column.name) != "no" and column.meaning not in (
        "time",
        "upper",
        "lower",
        "from",
        "entry",
        "truncation",
    )


def _verdict(roles: Roles, column: Column, endings: Endings) -> int:
    values, hint = roles.values(column)[:_ROWS], count_hint(column.name)
    if column.meaning == "count" and column.rank > 1:
        return _ASK if are_whole(values) else _NO
    if not are_whole(values) or np.isnan(values).mean() > _GAPS.get(hint, 0):
        return _NO
    values = np.nan_to_num(values, nan=1)
    if values.max() <= 1 or _is_numbering(values if hint else np.sort(values)):
        return _NO
    shape = _shape(roles, column, values, endings)
    if hint == "count":
        return _USE if shape.distinct or shape.crowded else _ASK
    if hint == "weight" and column.name.casefold().startswith(("case", "freq")):
        return _ASK
    if shape.individual:
        return (
            _ASK if shape.crowded and shape.distinct and shape.ordered and (hint or _is_small(roles)) else _NO
        )
    return _verdict_by_shape(column, hint, values, shape)


def _is_small(roles: Roles) -> bool:
    return len(roles.free()) <= 2 and not roles.meaning("unit")


def _verdict_by_shape(column: Column, hint: str, values: Array, shape: _Shape) -> int:
    plausible = shape.distinct and shape.ordered and 0 < values.min() <= _SMALL
    clear = shape.crowded or (shape.distinct and shape.gridded)
    likely = clear or (plausible and shape.tallied)
    if hint == "parts" and plausible and clear:
        return _USE
    if hint in ("", "parts"):
        return _ASK if likely and _needs_no_header(values, shape) else _NO
    if column.meaning == "count":
        # "Number" and "weight" have other senses, so they are never taken on trust.
        has_ones = len(np.unique(values)) < len(values) and (values == 1).any()
        return _ASK if likely or has_ones else _NO
    if hint != "counting":
        return _ASK if likely else _NO
    if values.min() > 0 and (clear or (plausible and shape.heavy)):
        return _USE
    return _ASK if likely or plausible else _NO


def _needs_no_header(values: Array, shape: _Shape) -> bool:
    """Whether a likely shape is marked enough for a question, under a header that says nothing."""
    stark = shape.ordered and values.max() >= 8 * np.median(values) > 0
    # A few small codes, such as stages, fall into any shape by chance.
    varied = values.max() > 4 and (len(np.unique(values)) > 2 or shape.crowded or (stark and shape.tallied))
    # A measurement that foretells survival is larger for survivors too, but it has no order and is seldom 1.
    tabulated = shape.ordered or shape.gridded or (values == 1).mean() >= 0.15
    return bool(varied and tabulated and (shape.distinct or stark))


def _is_numbering(values: Array) -> bool:
    return len(values) > 3 and bool((np.diff(values) == 1).all())


def _shape(roles: Roles, column: Column, values: Array, endings: Endings) -> _Shape:
    time, outcome, failed = endings.time[:_ROWS], endings.outcome[:_ROWS], endings.failed[:_ROWS]
    lower = time if endings.lower is None else np.nan_to_num(endings.lower[:_ROWS])
    used = [column, *roles.columns.values()]
    used += [each for pair in roles.modes.values() for each in pair]
    others = [each for each in roles.table.unindexed() if each not in used and each.kind != "empty"]
    codes = [pd.factorize(each.values.iloc[:_ROWS])[0] for each in others[:_OTHERS]]
    # Columns with few values set groups apart; one with a value for each row would set any rows apart.
    groups = [each for each in codes if each.max() < min(_GROUPS, len(each) / 2)]
    blocks = np.column_stack([outcome, *groups])
    measured = [
        each
        for each, own in zip(others, codes, strict=False)
        if each.kind == "number" and own.max() >= len(own) / 2 and not _is_numbering(roles.values(each))
    ]
    surviving = values[~failed].mean() if not failed.all() else 0
    failing = values[failed].mean() if failed.any() else np.inf
    return _Shape(
        distinct=not pd.DataFrame(np.column_stack([time, lower, blocks])).duplicated().any(),
        individual=len(others) > _OTHERS or bool(measured) or any(each.meaning == "unit" for each in others),
        ordered=_is_ordered(time, blocks),
        heavy=bool(surviving >= 1.75 * failing),
        crowded=_is_crowded(values[failed], values[~failed]),
        gridded=_is_gridded(time, lower, values),
        tallied=bool((values == 1).mean() >= 0.4 and (failed.all() or surviving > failing)),
    )


def _is_ordered(time: Array, blocks: Indices) -> bool:
    """Whether the times fall throughout, or rise but for a few fresh starts with a new outcome or group."""
    steps = np.diff(time)
    changes = (blocks[1:] != blocks[:-1]).any(axis=1)
    rising = (steps < 0).sum() <= len(time) / 5 and changes[steps < 0].all()
    return bool(rising or (steps <= 0).all())


def _is_gridded(time: Array, lower: Array, values: Array) -> bool:
    if len(time) < 4 or values.max() < 2.5 * values.min() or values.min() > _SMALL:
        return False
    shared = pd.Series(time).duplicated(keep=False).mean() >= 0.6
    chained = ((lower < time) & np.isin(lower, [0, *time])).mean() >= 0.5
    steps = np.diff(time)
    # What only grows along evenly spaced times is a second measure of age.
    regular = len(time) > 4 and steps[0] > 0 and np.allclose(steps, steps[0]) and (np.diff(values) < 0).any()
    return bool(shared or chained or regular)


def _is_crowded(failures: Array, survivors: Array) -> bool:
    if len(failures) < 2 or not len(survivors) or failures.min() == 0 == survivors.min():
        return False
    usual = max(float(np.median(failures)), 1)
    if survivors.min() >= 8 * usual and survivors.min() > 3 * failures.max():
        return True
    return usual <= 6 and bool(np.median(survivors) >= 3 * usual and survivors.max() > 1.5 * failures.max())
