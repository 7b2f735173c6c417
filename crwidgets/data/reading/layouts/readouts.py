"""Tables that count the failures at each age, and do not say how many units were on test."""

from typing import Any

import numpy as np

from ....arguments import Array, listing
from ...causes import DataError
from ..headers import STATUSES, count_hint, header_words, side
from ..numbers import are_whole, plain_values
from ..options import Advice, Doubt, Options, advised
from ..table import Column, Table, made_column
from .inspections import MOST_ROWS, READINGS, Counts, from_counts, possible_readings, rising_ages
from .lists import amounts
from .tallies import without_sum

_OF_AGES = ("time", "upper", "lower", "from")


def check_total(table: Table, options: Options) -> None:
    """Ask how many units were on test, where a table counts the failures at each age and nothing else."""
    told = options.censored or options.failed or options.left or options.count or options.cause
    if told or options.status == "" or options.layout not in (None, *READINGS):
        return
    if not (failures := _failure_columns(table, options)):
        return
    counts = _counts(table, options, failures)[0]
    # A few small numbers are more likely codes.
    most = counts.failed.max()
    if not options.layout and (most < 2 or (most == 2 and len(set(counts.failed)) < 3)):
        return
    every = int(counts.failed.sum())
    exact: dict[str, Any] = {"layout": "rows", "count": failures[0].name, "status": ""}
    if len(failures) > 1:
        exact = {"layout": "at-risk", "tested": every}
    choices: dict[str, dict[str, Any]] = {
        "all failed, each since the row before": {"layout": "readouts", "tested": every},
        "all failed, each at the time itself": exact,
    }
    if (np.diff(counts.failed) >= 0).all():
        choices["all failed, and each row counts all so far"] = {"layout": "cumulative", "tested": int(most)}
    choices["these are not numbers of failures"] = {"layout": "rows"}
    question = (
        f"The failures at each age seem to be counted in {listing(each.name for each in failures)}, but no "
        "column says how many units were on test."
    )
    remedy = " If some did not fail, give the number of all units, as in tested=100."
    raise Doubt(advised(question, remedy, tested=()), choices)


def from_failures_found(table: Table, options: Options) -> Table:
    """Rewrite a table of failures alone, with ``options.tested`` units on test."""
    failures = _failure_columns(table, options)
    if not failures or options.layout not in (None, *READINGS):
        problem = "is for a table that counts only failures, at ages that rise from row to row"
        raise DataError(Advice(f"tested= {problem}", f"the number of units on test {problem}", tested=()))
    counts, others = _counts(table, options, failures)
    possible = possible_readings(table, options, counts, others)
    if counts.by_cause:
        possible = [layout for layout in possible if layout != "inspections"]
    if (counts.failed > counts.total).any() or not possible or options.layout not in (None, *possible):
        problem = f"{options.tested} is fewer than the failures in {counts.failures.name!r}"
        raise DataError(Advice(f"tested={problem}", problem, tested=()))
    if options.layout is None and len(possible) > 1:
        choices = {READINGS[layout]: {"layout": layout} for layout in possible}
        raise Doubt(f"How were the failures in {counts.failures.name!r} counted?", choices)
    return from_counts(table, options, counts, others, options.layout or possible[0])


def _counts(table: Table, options: Options, failures: list[Column]) -> tuple[Counts, list[Column]]:
    """The failures among the units that were tested, and the columns that count nothing."""
    others = [column for column in table.columns if column not in failures]
    values = np.nan_to_num([amounts(table, column, options) for column in failures])
    if len(failures) > 1:
        failures, values = without_sum(failures, values)
    names = [column.name for column in failures]
    total, failed = np.full(len(table), float(options.tested or 0)), values.sum(axis=0)
    units = made_column(f"{options.tested} tested", total)
    by_cause = dict(zip(names, values, strict=True)) if len(names) > 1 else None
    return Counts(units, made_column(" + ".join(names), failed), total, failed, by_cause), others


def _failure_columns(table: Table, options: Options) -> list[Column]:
    """The columns that count failures at rising ages, if no other tells of outcomes or of units."""
    if len(table) > MOST_ROWS:
        return []
    columns = [each for each in table.unindexed() if each.name not in (options.covariates or [])]
    rest = [each for each in columns if each.meaning not in _OF_AGES and each.name != options.time]
    telling = [each for each in rest if each.meaning in (*STATUSES, "cause", "count") or side(each.name)]
    if any(side(each.name) != "failed" or each.meaning not in ("", "failed") for each in telling):
        return []
    failures = telling or (rest if len(rest) == 1 else [])
    if options.status and [table.find(options.status, "status")] != failures:
        return []
    if not failures or not all(_holds_counts(table, each, options) for each in failures):
        return []
    ages = rising_ages(table, options, [column for column in columns if column not in failures])
    if ages is None:
        return []
    if telling or options.tested or _may_count_failures(rest[0], plain_values(table, ages, options.decimal)):
        return failures
    return []


def _holds_counts(table: Table, column: Column, options: Options) -> bool:
    return column.kind == "number" and are_whole(plain_values(table, column, options.decimal))


def _may_count_failures(column: Column, ages: Array) -> bool:
    """Whether a header such as "Returns" stands beside planned ages, which rise by even or large steps."""
    if column.meaning or count_hint(column.name) or not header_words(column.name).endswith("s"):
        return False
    steps = np.diff(ages)
    return len(ages) > 2 and bool(np.allclose(steps, steps[0]) or (steps >= ages[:-1] / 2).all())
