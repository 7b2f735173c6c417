"""Tables that give, at each age, a number of units and how many of them had failed.

The units may be new ones at each age, each inspected once, or the same ones again. The counts often show
which; where they do not, the user is asked.
"""

from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from ....arguments import Array
from ...causes import DataError
from ..headers import STATUSES, count_hint, header_unit, header_words, side
from ..numbers import are_whole, plain_values
from ..options import Advice, Doubt, Options
from ..table import Column, Table, made_column
from ..words import pattern
from .tallies import is_final, tallied, tally_columns

_INSPECTED = pattern(
    r"inspect|tested|examin|checked|sampled|sample size|trials|fired|exposed|geprüft|untersucht|inspiziert|"
    r"contrôl|testé|inspeccionad|inspecionad|ensayad|probad|testad|ispezionat|getest|zbadan|провер"
)
_AT_RISK = pattern(r"\brisk|riesgo|risque|risiko|entering")
READINGS = {
    "inspections": "each row is other units, inspected once",
    "readouts": "the same units again; the failures are those since the last row",
    "at-risk": "the same units again; the failures happened at the time itself",
    "cumulative": "the same units again; the failures are all those so far",
}
#: More rows than this are records of units.
MOST_ROWS = 2000


class Counts(NamedTuple):
    """The column of units, or of the good ones among them, and that of the failures."""

    units: Column
    failures: Column
    total: Array
    failed: Array
    #: The failures from each cause, where each has a column. They add up to ``failed``.
    by_cause: dict[str, Array] | None = None


def from_inspections(table: Table, options: Options) -> Table | None:
    """Rewrite a table of units and failures, in which ``count`` and ``status`` may name those columns."""
    asked = options.layout in READINGS
    if (options.layout and not asked) or len(table) > MOST_ROWS:
        return None
    if not asked and (options.status == "" or options.count == "" or options.cause or options.censored):
        return None
    pairs = _pairs(table, options)
    if not pairs:
        return None
    counts = pairs[0]
    others = [column for column in table.columns if column not in (counts.units, counts.failures)]
    possible = possible_readings(table, options, counts, others)
    if asked:
        if options.layout not in possible:
            problem = f"the counts in {counts.units.name!r} do not fit"
            text = f"{problem} layout={options.layout!r}"
            raise DataError(Advice(text, f"{problem} the answer on how they were counted", layout=()))
        return from_counts(table, options, counts, others, str(options.layout))
    headed = side(counts.failures.name) and _INSPECTED.search(header_words(counts.units.name))
    if headed and len(pairs) == 1 and possible == ["inspections"]:
        return from_counts(table, options, counts, others, "inspections")
    raise _doubt(table, options, pairs)


def _pairs(table: Table, options: Options) -> list[Counts]:
    """The pairs of columns that may be units and failures, the likeliest first."""
    columns = table.unindexed()
    numeric = [column for column in columns if column.kind == "number"]
    if not 3 <= len(numeric) <= 8 or any(column.meaning in ("cause", "unit") for column in columns):
        return []
    if any(column.meaning in STATUSES and column.meaning not in ("failed", "survived") for column in columns):
        return []
    if not options.layout and any(map(is_final, tally_columns(table, "survived"))):
        return []
    values = {column: plain_values(table, column, options.decimal) for column in numeric}
    whole = [column for column in numeric if are_whole(values[column]) and _may_count(column, options)]
    found = []
    for units, failures in permutations(whole, 2):
        if options.count and table.find(options.count, "count") is not units:
            continue
        if options.status and table.find(options.status, "status") is not failures:
            continue
        failed = np.nan_to_num(values[failures])
        if side(failures.name) == "survived":
            # The units that passed, where no column counts those that failed.
            if any(side(column.name) == "failed" for column in whole) or (failed > values[units]).any():
                continue
            failed = values[units] - failed
        total = values[units] + (failed if side(units.name) == "survived" else 0)
        counts = Counts(units, failures, total, failed)
        if (failed <= total).all() and (options.layout or _is_plausible(counts, values)):
            found.append(counts)
    return sorted(
        found, key=lambda each: (side(each.failures.name) != "failed", not _names_units(each.units))
    )


def _may_count(column: Column, options: Options) -> bool:
    if column.name == options.time:
        return False
    return column.meaning in ("", "count", "failed", "survived") and count_hint(column.name) != "no"


def _names_units(column: Column) -> bool:
    words = header_words(column.name)
    worded = _INSPECTED.search(words) or _AT_RISK.search(words) or words == "total"
    return bool(worded) or column.meaning == "count" or count_hint(column.name) in ("count", "counting")


def _is_plausible(counts: Counts, values: dict[Column, Array]) -> bool:
    units, failures = counts.units, counts.failures
    if counts.failed.max() <= 1 or side(units.name) == "failed":
        return False
    if side(failures.name) == "survived":
        return _names_units(units) and values[failures].max() > 1
    if side(failures.name) == "failed":
        return _names_units(units) or side(units.name) == "survived" or len(values) == 3
    if _names_units(failures) and count_hint(failures.name) != "counting":
        return False
    if _INSPECTED.search(header_words(units.name)):
        return True
    # With no word to go by: a few rows in order of age, in which the share that has failed grows from little.
    ages = [each for column, each in values.items() if column not in (units, failures)]
    if (
        len(ages) != 1
        or len(counts.total) < 4
        or not (np.diff(ages[0], prepend=0) > 0).all()
        or counts.total.min() < 5
    ):
        return False
    share = counts.failed / counts.total
    half = len(share) // 2
    return bool(share[0] <= 0.25 and share[half:].mean() > 1.5 * share[:half].mean())


def rising_ages(table: Table, options: Options, others: list[Column]) -> Column | None:
    """The one column of ages, if they rise from row to row."""
    numeric = [column for column in others if column.kind == "number" and column in table.unindexed()]
    named = [column for column in numeric if column.name == options.time]
    named = named or [column for column in numeric if column.meaning in ("time", "upper")] or numeric
    if len(named) == 1 and (np.diff(plain_values(table, named[0], options.decimal)) > 0).all():
        return named[0]
    return None


def possible_readings(table: Table, options: Options, counts: Counts, others: list[Column]) -> list[str]:
    """The layouts that the counts allow."""
    total, failed = counts.total, counts.failed
    possible = [] if _AT_RISK.search(header_words(counts.units.name)) else ["inspections"]
    if rising_ages(table, options, others) is not None and len(total) > 1:
        constant = bool((total == total[0]).all())
        if (total[1:] <= (total - failed)[:-1]).all() or (constant and failed.sum() <= total[0]):
            possible += ["readouts", "at-risk"]
        if constant and (np.diff(failed) >= 0).all():
            possible.append("cumulative")
    return possible or ["inspections"]


def _doubt(table: Table, options: Options, pairs: list[Counts]) -> Doubt:
    choices: dict[str, dict[str, Any]] = {}
    for counts in pairs[:3]:
        rest = [column for column in table.columns if column not in (counts.units, counts.failures)]
        names = {"count": counts.units.name, "status": counts.failures.name}
        lead = f"{counts.failures.name} of {counts.units.name}: " if len(pairs) > 1 else ""
        for layout in possible_readings(table, options, counts, rest):
            choices[lead + READINGS[layout]] = {"layout": layout, **names}
    first = pairs[0]
    if first.units in tally_columns(table, "survived") and first.failures in tally_columns(table, "failed"):
        choices["each row is other units, which failed or left at the time itself"] = {"layout": "tallies"}
    choices["neither counts units"] = {"layout": "rows"}
    question = f"Columns {first.units.name!r} and {first.failures.name!r} look like units and their failures."
    return Doubt(f"{question} How were they counted?", choices)


def from_counts(table: Table, options: Options, counts: Counts, others: list[Column], layout: str) -> Table:
    """Rewrite the table with a row for each age and outcome, and the ``others`` beside them."""
    total, failed = counts.total, counts.failed
    by_cause = counts.by_cause or {"failed": failed}
    names = f"{counts.units.name!r} and {counts.failures.name!r}"
    note = f"{names} give the units and their failures: {READINGS[layout]}."
    if layout == "inspections":
        return tallied(table, others, {"left-censored": failed, "censored": total - failed}, note)
    if layout == "cumulative":
        failed = np.diff(failed, prepend=0)
        by_cause = {cause: np.diff(so_far, prepend=0) for cause, so_far in by_cause.items()}
    if (total == total[0]).all():
        total = total[0] - (failed.cumsum() - failed)
    withdrawn = total - failed - np.append(total[1:], 0)
    others = [column for column in others if column not in tally_columns(table, "survived")]
    ages = rising_ages(table, options, others)
    assert ages is not None
    if layout != "at-risk" and not any(column.meaning in ("lower", "from") for column in others):
        earlier = np.append(0, plain_values(table, ages, options.decimal)[:-1])
        others = [*others, made_column("lower", earlier, header_unit(ages.name))]
    return tallied(table, others, by_cause | {"censored": withdrawn}, note)
