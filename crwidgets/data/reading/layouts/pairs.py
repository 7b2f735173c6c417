"""Pairs of columns that look like a time and a flag for each mode, as turn_time and turn_failed do."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

from ....arguments import listing
from ...causes import CENSORED, UNKNOWN, label
from ..headers import STATUSES, meaning
from ..options import Doubt, Options, advised, spelled
from ..outcomes.statuses import is_flag, is_plain_status
from ..roles.endpoints import STATUS_WORD, TIME_WORD, header_parts
from ..table import Column, Table

Pairs = dict[str, tuple[Column, Column]]


def offer_modes(table: Table, options: Options) -> Table:
    """Ask about a table with such pairs. If the time is settled already, only add a note."""
    columns = [column for column in table.unindexed() if column.name not in (options.covariates or [])]
    flags = [column for column in columns if _may_be_flag(column)]
    if len(flags) < 2 or options.layout:
        return table
    times = [column for column in columns if column.kind == "number" and not is_flag(column)]
    pairs = max(_by_name(times, flags), _by_place(columns, times, flags), key=len)
    if len(pairs) < 2:
        return table
    modes = {"modes": {name: (time.name, flag.name) for name, (time, flag) in pairs.items()}}
    paired = [time for time, _ in pairs.values()]
    others = [time for time in times if time not in paired and time.meaning == "time" and time.rank > 1]
    found = f"The table has a time and a flag for each of {listing(pairs)}"
    is_told = options.time or options.start or options.end or options.status or options.cause
    if is_told or any(other.rank > max(time.rank for time in paired) for other in others):
        note = advised(f"{found}, but only one time is read", f"; to read them all, pass {spelled(modes)}.")
        return replace(table, notes=[*table.notes, note])
    choices: dict[str, dict[str, Any]] = {"all of them, as modes of the same units": modes}
    choices |= {
        f"only {name}": {"time": time.name, "status": flag.name} for name, (time, flag) in pairs.items()
    }
    choices |= {f"none: the time is {other.name}": {"time": other.name} for other in others}
    raise Doubt(f"{found}. Which are to be read?", choices)


def as_status(flag: Column, time: Column) -> Column:
    """A flag with the meaning that its header has without the mode's name, as "censored_a" has."""
    own = [word for word in header_parts(flag) if word not in header_parts(time)]
    senses = [sense for sense, _ in map(meaning, [" ".join(own), *own]) if sense in STATUSES]
    status = flag.with_values(flag.values)
    status.meaning = senses[0] if senses else flag.meaning
    return status


def _may_be_flag(column: Column) -> bool:
    if len(set(column.sample)) > 8:
        return False
    if is_flag(column) or is_plain_status(column):
        return True
    return 0 < len(column.keys - {""}) <= 2 and any(map(_says_status, header_parts(column)))


def _says_status(word: str) -> bool:
    return meaning(word)[0] in STATUSES


def _is_general(word: str) -> bool:
    """Whether a word speaks of a time or a status, and so does not name a mode."""
    return bool(
        TIME_WORD.fullmatch(word) or STATUS_WORD.fullmatch(word) or _says_status(word) or word == "is"
    )


def _shared_name(time: Column, flag: Column) -> str:
    """The mode that both headers name, with nothing else but general words; "" if there is none."""
    first, second = header_parts(time), header_parts(flag)
    if not all(map(_is_general, set(first) ^ set(second))):
        return ""
    is_timed = any(TIME_WORD.fullmatch(word) for word in first) or time.meaning == "time"
    if not is_timed and not any(map(_says_status, set(second) - set(first))):
        return ""
    return " ".join(word for word in first if word in second and (len(word) == 1 or not _is_general(word)))


def _by_name(times: list[Column], flags: list[Column]) -> Pairs:
    pairs: Pairs = {}
    for flag in flags:
        for time in times:
            if time is not flag and (name := _shared_name(time, flag)):
                pairs.setdefault(_as_cause(name), (time, flag))
    return pairs


def _by_place(columns: list[Column], times: list[Column], flags: list[Column]) -> Pairs:
    """Pairs whose headers only repeat, such as Hours and Status, perhaps under a heading for each mode."""
    pairs = [
        (time, flag)
        for time, flag in pairwise(columns)
        if time in times
        and flag in flags
        and time.meaning == "time"
        and any(map(_says_status, header_parts(flag)[:1]))
    ]
    if len({tuple(header_parts(time)[:1]) for time, _ in pairs}) > 1:
        return {}
    names = [time.group.replace("|", "/") for time, _ in pairs]
    if len(set(filter(None, names))) < len(pairs):
        names = [f"mode {number + 1}" for number in range(len(pairs))]
    return dict(zip(map(_as_cause, names), pairs, strict=True))


def _as_cause(name: str) -> str:
    return f"mode {name}" if label(name) in (CENSORED, UNKNOWN) else name
