"""One column of yes and no for each cause. Such columns exclude each other, as covariates seldom do."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....arguments import Mask, listing
from ...causes import CENSORED, MAX_CAUSES
from ..headers import STATUSES, side
from ..options import ROLES, Doubt, Options
from ..outcomes.statuses import is_flag, is_plain_status, split_status
from ..table import Column, Table
from ..words import BLANKS, NO, YES, says_survived
from .tallies import tally_columns

#: So many rows show the structure.
_ROWS = 5000
#: Flags are asked about if covariates would exclude each other with less than this chance. It takes more
#: to doubt a column that is called the status, or flags that may each have a time of their own.
_CHANCE, _SMALL_CHANCE = 0.8, 0.25


def from_flags(table: Table, options: Options) -> tuple[Table, Options]:
    """Put one column of causes in place of the flags, which ``cause`` may name as in "relapse|death"."""
    if options.cause and "|" in options.cause and all(each.name != options.cause for each in table.columns):
        flags = [table.find(name.strip(), "cause") for name in options.cause.split("|")]
    elif not (flags := _find_flags(table, options)):
        return table, options
    for flag in flags:
        table.refuse(~flag.rows_with(YES | NO | BLANKS | {"f"}), flag, "0 or 1")
    marks = np.array([flag.rows_with(YES) for flag in flags])
    labels = np.array([flag.name for flag in flags], dtype=object)[marks.argmax(axis=0)]
    notes = [f"{listing(flag.name for flag in flags)} each mark the failures from one cause."]
    several = np.flatnonzero(marks.sum(axis=0) > 1)
    for row in several:
        labels[row] = _joined([flag for flag, marked in zip(flags, marks[:, row], strict=True) if marked])
    if len(several):
        notes.append(f"A row with several marks, such as {table.place(several[0])}, failed from one of them.")
    rest = [column for column in table.columns if column not in flags]
    # A row with no mark is a survivor, unless a status says that it failed or its marks are missing.
    unmarked = ~marks.any(axis=0)
    labels[unmarked] = None
    if not options.status and (options.status == "" or not any(map(_is_status, rest))):
        missing = [flag.rows_with(BLANKS) for flag in flags if flag.keys & NO]
        labels[unmarked & ~np.any(missing, axis=0)] = CENSORED
    cause = Column(_joined(flags), pd.Series(labels))
    cause.meaning = "cause"
    table = replace(table, columns=[*rest, cause], notes=[*table.notes, *notes])
    return table, replace(options, cause=cause.name)


def _joined(flags: list[Column]) -> str:
    return "|".join(flag.name for flag in flags)


def _is_status(column: Column) -> bool:
    if column.meaning not in STATUSES or not column.keys:
        return is_plain_status(column)
    is_coded = is_flag(column) or column.kind == "number"
    return is_coded or is_plain_status(column) or any(map(says_survived, column.keys))


def _find_flags(table: Table, options: Options) -> list[Column]:
    """The flags that are surely causes. It asks about those that may be."""
    if options.layout or options.cause is not None or options.status is not None:
        return []
    named = [*(getattr(options, role) for role in ROLES), *(options.covariates or [])]
    columns = [column for column in table.unindexed() if column.name not in named]
    flags = [column for column in columns if _may_mark_cause(column)][:MAX_CAUSES]
    if len(flags) < 2 or any(column.meaning == "cause" and column not in flags for column in columns):
        return []
    if not all(map(is_flag, tally_columns(table, "survived"))):
        return []  # This is a life table with few failures.
    marks = {flag: flag.rows_with(YES)[:_ROWS] for flag in flags}
    marks = {flag: rows for flag, rows in marks.items() if not rows.all()}
    # A flag for all failures excludes none of the causes, so it is never in their group.
    groups = sorted(_exclusive_groups(marks), key=lambda group: _chance(group, marks))
    for group in groups:
        union = np.any([marks[flag] for flag in group], axis=0)
        others = [column for column in columns if column not in group and _is_status(column)]
        failures = {status: _failures(status, union) for status in others}
        if any((failed == union).all() for failed in failures.values()):
            return group
        headed = [flag for flag in group if side(flag.name) == "failed"]
        # Flags that are set for survivors are covariates, unless the status is only one more event.
        overall = [status for status in others if status.meaning != "failed" or not headed]
        if any((union & ~failures[status]).any() for status in overall):
            continue
        has_own_times = sum(map(_is_time, table.columns)) >= len(group)
        is_exclusive = sum(marks[flag].sum() for flag in group) == union.sum()
        if headed == group and is_exclusive and not (others or has_own_times):
            return group
        has_status = any(flag.meaning == "status" for flag in group)
        limit = _SMALL_CHANCE if has_status or has_own_times else _CHANCE
        if _chance(group, marks) * (len(marks) - len(group) + 1) < limit:
            raise _doubt(group, others)
    return []


def _is_time(column: Column) -> bool:
    return (column.meaning == "time" and column.rank > 1) or column.name.casefold().startswith("time")


def _may_mark_cause(column: Column) -> bool:
    # "C" is known as a header for censoring, but beside A and B it is a cause.
    is_open = column.meaning in ("", "cause", "failed", "event", "status") or column.name == "C"
    return is_open and side(column.name) != "survived" and is_flag(column)


def _exclusive_groups(marks: dict[Column, Mask]) -> list[list[Column]]:
    """Groups of flags that share at most a tenth of the rows that they would share by chance."""
    groups: list[list[Column]] = []
    for first, union in marks.items():
        if not union.any() or any(first in group for group in groups):
            continue
        group = [first]
        for flag, rows in marks.items():
            by_chance = np.count_nonzero(rows) * np.count_nonzero(union) / len(rows)
            # A flag that is never set excludes any other, so only its header can speak for it.
            telling = by_chance > 0 or side(flag.name) == "failed"
            if flag is not first and telling and np.count_nonzero(rows & union) <= by_chance / 10:
                group, union = [*group, flag], union | rows
        if len(group) > 1:
            groups.append([flag for flag in marks if flag in group])
    return groups


def _chance(group: list[Column], marks: dict[Column, Mask]) -> float:
    """The chance that unrelated flags, each set in as many rows, have no row in common."""
    rows, taken, chance = len(marks[group[0]]), 0, 1.0
    for flag in group:
        own = int(marks[flag].sum())
        chance *= math.comb(max(rows - taken, 0), own) / math.comb(rows, own)
        taken += own
    return chance


def _failures(status: Column, flagged: Mask) -> Mask:
    """The first rows that a status marks as failed. Where its codes are in doubt, the flags show them."""
    try:
        failed = split_status(status, None, Options(), {})[0]
    except Doubt:
        codes = status.distinct[0][:_ROWS]
        same: Mask = codes == codes[flagged.argmax()]
        return same
    return status.rows_with(failed)[:_ROWS]


def _doubt(flags: list[Column], statuses: list[Column]) -> Doubt:
    choices: dict[str, dict[str, Any]] = {"each marks a cause": {"cause": _joined(flags)}}
    for flag in flags if len(flags) > 2 else []:
        rest = [other for other in flags if other is not flag]
        choices[f"each but {flag.name} marks a cause"] = {"cause": _joined(rest)}
    for flag in [*statuses, *flags]:
        choices[f"only {flag.name} says which units failed"] = {"status": flag.name, "cause": ""}
    choices["none marks a cause"] = {"cause": ""}
    names = listing(flag.name for flag in flags)
    return Doubt(f"Columns {names} exclude each other. Does each mark the failures from one cause?", choices)
