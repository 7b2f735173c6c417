"""Which columns say how each unit ended: the cause and the status."""

from difflib import get_close_matches
from typing import Any

import numpy as np

from ....arguments import Mask, listing
from ...causes import DataError
from .. import words
from ..dates import holds_dates
from ..headers import STATUSES, count_hint, header_words, side
from ..numbers import are_whole
from ..options import Advice, Doubt
from ..outcomes.candidates import holds_sets
from ..outcomes.censoring import RIGHT, as_kinds, kinds_of, may_be_kinds
from ..outcomes.statuses import is_flag, is_plain_status, keys_of
from ..table import Column
from .endpoints import match_status
from .roles import Roles

_CODES_OF_R = {"0": "right-censored", "1": "exact", "2": "left-censored", "3": "interval-censored"}
_SIDE = words.pattern(r"side|position|hand|seite|côté|lado|lato")
_KIND = words.pattern(r"type|kind|class|cat|code|part|comp|mod|mech|risk|fault|err|state")
_REMARKS = words.pattern(r"notes?|comments?|remarks?")


def find_endings(roles: Roles) -> None:
    """Fill in the cause and the status, asking where a column may be one of them."""
    kinds = [column for column in roles.free() if is_plain_status(column) and kinds_of(column)]
    roles.pick("status", [column for column in kinds if RIGHT in kinds_of(column).values()])
    roles.pick("cause", [column for column in roles.meaning("cause") if not is_plain_status(column)])
    statuses = [column for column in roles.meaning(*STATUSES) if _may_be_status(column)]
    statuses += [column for column in roles.free() if is_plain_status(column) and column not in statuses]
    plain = [column for column in statuses if is_plain_status(column) or is_flag(column)]
    if "cause" in roles.columns and _marks_survivors(roles.columns["cause"]):
        # The cause column tells all; a "state" of Ohio or Texas is then a covariate.
        statuses = plain
    telling = [column for column in statuses if _marks_survivors(column) and column not in plain]
    if plain or "status" in roles.columns:
        roles.pick("cause", [column for column in telling if column.meaning in ("event", "status")])
    if "cause" in roles.columns or any(column not in kinds for column in plain):
        # A column that tells only left from interval censoring leaves the survivors to another.
        plain = [column for column in plain if column not in kinds]
        statuses = [column for column in statuses if column not in kinds]
    worded = [column for column in plain if is_plain_status(column)]
    usual = worded or plain or telling or statuses
    if any(column.meaning != "failed" and len(column.keys) > 1 for column in usual):
        # Beside a status that varies, "failures" that are all 1 only count the events in each row.
        usual = [column for column in usual if column.meaning != "failed" or column.keys != {"1"}]
    if "cause" not in roles.columns or usual:
        match_status(roles, usual)
    roles.pick("status", usual)
    if roles.is_open("cause"):
        _find_unnamed_cause(roles)
    _spell_out_codes(roles)


def _spell_out_codes(roles: Roles) -> None:
    """Know R's codes for the kinds of censoring by their 3, which marks the intervals and nothing else."""
    status = roles.columns.get("status")
    if status is None or "3" not in status.keys or not status.keys <= _CODES_OF_R.keys():
        return
    if roles.columns.keys() >= {"lower", "time"} and not (roles.options.censored or roles.options.failed):
        wide = roles.values(roles.columns["lower"]) < roles.values(roles.columns["time"])
        if (wide == status.rows_with({"3"})).all():
            spelt = status.values.astype(object).map(lambda cell: _CODES_OF_R[words.key(cell)])
            roles.columns["status"] = Column(status.name, spelt)
            roles.columns["status"].place = status.place


def undated_survivors(roles: Roles, notes: list[str]) -> Mask | None:
    """The rows with no failure date, where there is no status and just those rows name no cause."""
    options, cause = roles.options, roles.columns.get("cause")
    if not roles.is_open("status") or options.censored or options.failed or options.unknown or options.blank:
        return None
    for column in roles.table.columns:
        if column not in roles.columns.values() and side(column.name) == "failed" and holds_dates(column):
            undated = column.rows_with(words.BLANKS)
            nameless = cause.rows_with({"", *filter(words.says_none, cause.keys)}) if cause else undated
            if undated.any() and (undated == nameless).all():
                notes.append(f"A row with no {column.name!r} is a survivor.")
                return undated
    return None


def check_values(roles: Roles, notes: list[str]) -> None:
    """Refuse an option such as censored= if no row has any of its values, or if one looks misspelt.

    One list may be used for several files, so any other value that no row has gets only a note.
    """
    outcomes = [roles.columns[role] for role in ("status", "cause") if role in roles.columns]
    for option in ("censored", "failed", "left", "unknown"):
        if not (values := getattr(roles.options, option)):
            continue
        # Beside a status, only unknown= speaks of the causes, and failed= of one such as "None".
        of_causes = option == "unknown" or (option == "failed" and keys_of(values) & words.NOTHING)
        columns = [*(outcomes if of_causes else outcomes[:1]), *filter(kinds_of, roles.free())]
        names = [column.name for column in columns] + [flag.name for _, flag in roles.modes.values()]
        cells = [words.tidy(cell) for name in names for cell in roles.table.find(name, option).distinct[1]]
        present = keys_of([part for cell in cells for part in [cell, *cell.split("|")]])
        absent = [value for value in values if words.key(value) not in present]
        offer = {option: list(filter(None, cells))}
        unnamed = present - keys_of(values)
        if absent == values or any(get_close_matches(words.key(value), unnamed) for value in absent):
            found = f"the values of {listing(names)} are {listing(filter(None, cells))}"
            reason = found if names else "no column holds a status or a cause"
            text = f"{listing(absent)} in {option}= matches no row: {reason}"
            raise DataError(Advice(text, f"{listing(absent)} matches no row: {reason}", **offer))
        if absent:
            text = f"No row has {listing(absent)}, which {option}= names; check the spelling."
            notes.append(Advice(text, f"No row has {listing(absent)}; check the spelling.", **offer))


def _may_be_status(column: Column) -> bool:
    """Whether the cells bear out a header that suggests a status."""
    if holds_dates(column) or (count_hint(column.name) == "count" and not is_flag(column)):
        return False
    if column.meaning == "censor" and "-1" in column.keys and column.keys <= {"-1", "0", "1", "2"}:
        return True
    return column.rank > 1 or is_flag(column) or (column.kind == "text" and column.meaning != "censor")


def _marks_survivors(column: Column) -> bool:
    return any(name == "0" or words.says_survived(name) for name in column.keys)


def _find_unnamed_cause(roles: Roles) -> None:
    others = [column for column in roles.free() if column.keys and column.meaning in ("", "time")]
    others = [
        column for column in others if count_hint(column.name) not in ("count", "counting") or is_flag(column)
    ]
    texts = [column for column in others if column.kind == "text"]
    marked = [column for column in texts if any(map(words.says_survived, column.keys))]
    lettered = [column for column in others if column.name == "E" and is_flag(column)]
    inspected = [column for column in texts if _is_inspected_once(roles, column)]
    if sets := [column for column in texts if holds_sets(column)]:
        roles.pick("cause", sets)
    elif "status" in roles.columns:
        roles.pick("cause", [column for column in texts if _follows(column, roles.columns["status"])])
    elif len(inspected) == 1 and not marked:
        roles.columns["status"] = inspected[0]
        inspected[0].meaning = "censor"
    elif marked:
        roles.pick("cause", marked)
    elif len(roles.table.columns) == 2 and texts and not texts[0].named:
        roles.columns["cause"] = texts[0]
    elif lettered and roles.columns.get("time", lettered[0]).name == "T":
        # The convention of lifelines.
        roles.pick("status", lettered)
    else:
        suspects = [column for column in others if _may_be_outcome(roles, column)]
        _ask_about(roles, [*suspects, *filter(_remarks_on_survivors, roles.free())])


def _is_inspected_once(roles: Roles, column: Column) -> bool:
    """Whether Left and Right are kinds of censoring: two sides would not fail in such unlike numbers."""
    if "count" not in roles.columns or not roles.is_open("status") or not may_be_kinds(column):
        return False
    told = as_kinds(column)
    if told.keys() != {"status", "left", "censored"} or _SIDE.search(header_words(column.name)):
        return False
    early, count = column.rows_with(keys_of(told["left"])), roles.values(roles.columns["count"])
    return bool(count[~early].sum() >= 30 and count[~early].sum() > 3 * count[early].sum())


def _remarks_on_survivors(column: Column) -> bool:
    """Whether a column of remarks says of some units that they survived; "OK" may speak of the test."""
    is_remarks = _REMARKS.fullmatch(header_words(column.name)) is not None
    return is_remarks and any(map(words.says_survived, column.keys - {"ok"}))


def _ask_about(roles: Roles, suspects: list[Column]) -> None:
    choices: dict[str, dict[str, Any]] = {}
    for column in suspects:
        if may_be_kinds(column) and roles.is_open("status"):
            choices[f"{column.name} is the kind of censoring"] = as_kinds(column)
        parts = ["status"] if is_flag(column) else ["cause"]
        if column.kind == "number" and not is_flag(column) and are_whole(roles.values(column)):
            parts.append("count")
        if not is_flag(column) and len(column.keys) <= (4 if column.kind == "text" else 2):
            parts.append("status")
        choices |= {
            f"{column.name} is the {role}": {role: column.name} for role in parts if roles.is_open(role)
        }
    if len(flags := [column.name for column in suspects if is_flag(column)]) > 1:
        choices[f"each of {', '.join(flags)} marks a cause"] = {"cause": "|".join(flags)}
    if choices:
        question = "No header names a cause or a status. Does a column say how each unit ended?"
        raise Doubt(question, choices | {"none does": {"cause": ""}})


def _follows(column: Column, status: Column) -> bool:
    """Whether a column of text is blank for the survivors and filled in for the failures, as modes are."""
    if not column.keys & words.BLANKS or kinds_of(column):
        return False
    blank = column.rows_with(words.BLANKS)
    survivors = {name for name, kind in kinds_of(status).items() if kind == RIGHT}
    if survivors:
        return bool((blank == status.rows_with(survivors)).all())
    return len(status.keys) == 2 and any((blank == status.rows_with({key})).all() for key in status.keys)


def _numbers_things(column: Column) -> bool:
    """Whether the cells repeat the header with a number, as Oven 1 and Oven 2 do, and it names no fault."""
    header = header_words(column.name)
    stems = {name.rstrip("0123456789").rstrip("#-_") for name in column.keys}
    if len(stems) != 1 or not all(name[-1:].isdigit() for name in column.keys):
        return False
    stem = stems.pop()
    return len(stem) > 1 and header.startswith(stem) and not (side(header) or _KIND.search(header))


def _may_be_outcome(roles: Roles, column: Column) -> bool:
    rows = len(roles.table)
    if "lower" in roles.columns and "time" in roles.columns:
        # Open ends mark the survivors, so a column of outcomes has values of its own for them.
        survived = ~np.isfinite(roles.values(roles.columns["time"]))
        codes = column.distinct[0]
        if survived.any() and (column.kind == "number" or np.isin(codes[survived], codes[~survived]).any()):
            return not column.named
    if column.kind == "text":
        return (len(column.keys) < rows or rows < 6) and not _numbers_things(column)
    coded = all(len(key) < 2 for key in column.keys)
    return column.kind == "number" and (not column.named or (coded and bool(column.keys & {"0", "1"})))
