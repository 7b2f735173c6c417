"""Which columns give the ages: a time, two dates or two readings, and any earlier age beside them."""

import re

import numpy as np

from ...causes import DataError
from ..dates import holds_dates
from ..durations import holds_clocks
from ..headers import ENDS, STARTS, STATUSES, count_hint, header_unit, header_words
from ..options import Doubt, advised
from ..outcomes.statuses import is_flag
from ..table import Column
from ..words import UNITS, key
from .bounds import find_bounds
from .endpoints import times_of_status
from .roles import Roles
from .truncation import find_truncation, name_truncation

#: Headers with a unit of time that describe the subject, and not its life.
_PERSONAL = re.compile(r"protime|(.* )?(age|alter|edad|educ\w*|school\w*|smok\w*|pack|experience)( .*)?")
#: What medicine and economics call a time, with no word for time in it.
_JARGON = re.compile(r"surv(ival|t)?|os|[pdre]fs|tt[pr]|f ?up?|len ?fol\w*|spell|dur")
#: What a unit's life is called, and what the short times after a failure are.
_LIFE = re.compile(r"operat|running|run ?time|uptime|service|life|to fail|betrieb")
_PAUSE = re.compile(r"downtime|outage|stoppage|labou?r|idle|stillstand")


def find_times(roles: Roles) -> None:
    """Fill in the time, or the start and the end; and beside a time, the entry and the lower bound."""
    name_truncation(roles)
    find_bounds(roles)
    if "time" not in roles.columns:
        _find_time(roles)
    find_truncation(roles)
    if "start" not in roles.columns:
        _find_earlier_ages(roles)


def _find_time(roles: Roles) -> None:
    dates = [column for column in roles.free() if holds_dates(column) and not holds_clocks(column)]
    numeric = [column for column in roles.free() if column.kind == "number" and column not in dates]
    named = [column for column in numeric if column.meaning in ("time", "upper")]
    if "start" in roles.columns and not holds_dates(roles.columns["start"]):
        roles.pick("end", named, "the reading at the end")
        if "end" not in roles.columns:
            roles.ask("end", numeric, "the reading at the end")
        return
    sure = [column for column in named if column.rank > 1]
    clocks = [column for column in roles.free() if column.kind != "number" and holds_clocks(column)]
    by_dates = roles.columns.keys() & {"start", "end"} or roles.options.until or not roles.is_open("time")
    if by_dates or (not sure and len(dates) > 1):
        _find_dates(roles, dates)
    elif sure:
        _pick_sure_time(roles, sure, numeric)
    elif spoilt := [column for column in roles.meaning("time", "upper", least=2) if column not in dates]:
        rivals = [*named, *_unexplained(numeric)]
        if spoilt[0] in clocks and key(spoilt[0].name) == "time" and (dates or rivals):
            roles.ask("time", [*spoilt, *rivals], "the time to failure, and not the time of day")
        # A column of times with many bad cells is still the column of times.
        roles.pick("time", spoilt)
    elif clocks and not (dates or named or _unexplained(numeric)):
        roles.pick("time", clocks)
    else:
        _pick_likely_time(roles, named, numeric)


def _pick_sure_time(roles: Roles, sure: list[Column], numeric: list[Column]) -> None:
    # Beside a start and an end, a duration is the time.
    sure = [column for column in sure if column.meaning == "time"] or sure
    if len(sure) > 1:
        lives = [column for column in sure if not _is_pause(roles, column, sure)]
        sure = times_of_status(roles, lives or sure)
    elif rivals := _better_named(roles, sure[0], numeric):
        roles.ask("time", [*rivals, *sure])
    elif _may_be_measurement(roles, sure[0]):
        # Lives vary widely, and a measurement of the unit does not.
        least = max(3, 2 * _spread(roles, sure[0]))
        rivals = [column for column in _unexplained(numeric) if _spread(roles, column) > least]
        if rivals := [column for column in rivals if not _is_numbering(roles, column)]:
            roles.ask("time", [*rivals, *sure])
    roles.pick("time", sure)


def _is_pause(roles: Roles, column: Column, times: list[Column]) -> bool:
    """Whether one of several times is a downtime or the like: by name, or as tiny beside the life."""
    if _PAUSE.search(header_words(column.name)):
        return True
    lives = [each for each in times if _LIFE.search(header_words(each.name))]
    if column in lives or not header_unit(column.name):
        return False
    lives = [each for each in lives if header_unit(each.name) == header_unit(column.name)]
    return any((roles.values(column) < roles.values(life) / 20).mean() > 0.8 for life in lives)


def _better_named(roles: Roles, time: Column, numeric: list[Column]) -> list[Column]:
    """Columns such as "pfs" that vary as lives do, beside a bare unit such as "cycles" that varies less."""
    if header_words(time.name) not in {*UNITS, "t"}:
        return []
    named = [column for column in numeric if _JARGON.fullmatch(header_words(column.name))]
    return [column for column in named if _spread(roles, column) > max(3, _spread(roles, time))]


def _may_be_measurement(roles: Roles, column: Column) -> bool:
    """Whether what is headed like a time may be a heart rate, a temperature or a patient's age."""
    words = header_words(column.name)
    if words == "hr":
        values = roles.values(column)
        return bool(((values > 20) & (values < 260)).all()) and _spread(roles, column) < 3
    if words == "t":
        return 0 < len(column.keys) <= min(8, len(roles.table) / 2)
    return _PERSONAL.fullmatch(words) is not None and _spread(roles, column) < 3


def _pick_likely_time(roles: Roles, named: list[Column], numeric: list[Column]) -> None:
    if not numeric:
        names = ", ".join(repr(column.name) for column in roles.table.columns[:12])
        problem = f"no column of times was found among {names}"
        raise DataError(advised(problem, "; pass time=, or start= and end=", time=(), start=(), end=()))
    likely = [*named, *_unexplained(numeric)]
    if not any(column.named for column in roles.table.columns):
        likely = likely or numeric
    if len(likely) > 1:
        likely = [
            column for column in likely if count_hint(column.name) not in ("count", "counting")
        ] or likely
    if len(likely) != 1:
        candidates = likely or numeric
        usable = [column for column in candidates if (roles.values(column) >= 0).all()]
        roles.ask("time", usable or candidates)
    roles.pick("time", likely)


def _unexplained(numeric: list[Column]) -> list[Column]:
    return [column for column in numeric if not column.meaning and not is_flag(column)]


def _spread(roles: Roles, column: Column) -> float:
    """The ratio of a column's ninth decile to its first; 0 if it could not be a column of times."""
    values = roles.values(column)
    if not (np.isfinite(values) & (values >= 0)).all() or len(np.unique(values)) < min(10, 0.6 * len(values)):
        return 0.0
    low, high = np.quantile(values[values > 0], [0.1, 0.9]) if values.any() else (1, 0)
    return float(high / low)


def _is_numbering(roles: Roles, column: Column) -> bool:
    values = np.sort(roles.values(column))
    return bool((np.diff(values) == 1).all()) or count_hint(column.name) != ""


def _find_dates(roles: Roles, dates: list[Column]) -> None:
    for role, pattern, what in (
        ("start", STARTS, "the date on which service began"),
        ("end", ENDS, "the date of failure or of the end of observation"),
    ):
        left = [column for column in dates if column not in roles.columns.values()]
        fitting = [column for column in left if pattern.search(header_words(column.name))]
        if role == "end" and roles.options.until:
            roles.pick(role, fitting, what)
            return
        roles.pick(role, fitting or (left if role == "end" else []), what)
        if role not in roles.columns:
            if not left:
                remedy = f"; pass {role}=, or time= for a column of ages"
                raise DataError(advised(f"no column holds {what}", remedy, time=(), start=(), end=()))
            roles.ask(role, left, what)


def _find_earlier_ages(roles: Roles) -> None:
    time = roles.columns["time"]
    for role, what in (("entry", "the age at entry"), ("lower", "the age at the last inspection")):
        found = [column for column in roles.meaning(role) if _may_be_age(column, time)]
        if role == "entry" and roles.is_open(role):
            found = [column for column in found if not _is_followed_for(roles, column, time)]
        for column in found if roles.is_open(role) else []:
            # A patient's age at entry is a covariate, unless the times are ages too.
            aged = ["age" in header_words(each.name).split() for each in (column, time)]
            units = {header_unit(each.name) for each in (column, time)} - {""}
            if aged == [True, False] or len(units) > 1:
                roles.ask(role, [column], f"{what}, on the scale of {time.name!r}", "none")
        roles.pick(role, found)
    starts = [column for column in roles.meaning("from") if _may_be_age(column, time)]
    unused = roles.is_open("entry") and roles.is_open("lower") and not roles.meaning("upper")
    if starts and unused and not holds_dates(starts[0]):
        _place_start(roles, starts[0], time)


def _may_be_age(column: Column, time: Column) -> bool:
    return column.kind == "number" or column.rank > 2 or (holds_clocks(column) and holds_clocks(time))


def _is_followed_for(roles: Roles, entry: Column, time: Column) -> bool:
    """Whether the time runs from the entry to an exit, and so is on another scale than they are.

    Either scale can be analysed, so this asks which, unless the user has named the time.
    """
    for column in roles.free():
        if column is entry or column.kind != "number" or not (roles.values(entry) > 0).any():
            continue
        if np.isclose(roles.values(column) - roles.values(entry), roles.values(time)).mean() < 0.9:
            continue
        if roles.options.time:
            return True
        choices = {
            f"age, from {entry.name} to {column.name}": {"time": column.name, "entry": entry.name},
            "the time since entry": {"time": time.name, "entry": ""},
        }
        question = f"Column {time.name!r} is {column.name!r} less {entry.name!r}. Which is the scale of time?"
        raise Doubt(question, choices)
    return False


def _place_start(roles: Roles, start: Column, time: Column) -> None:
    """Minitab's start and end bound a failure, and R's start and stop bound the time at risk."""
    ends = roles.values(time)
    if time.meaning == "upper" and time.kind == "number" and not np.isfinite(ends).all():
        roles.columns["lower"] = start
    elif header_words(time.name) == "stop" and roles.meaning(*STATUSES, "cause"):
        roles.columns["entry"] = start
    elif (roles.values(start) > ends).mean() < 0.5:
        # What mostly comes after the time, such as a calendar year, is no earlier age.
        choices = {
            "the age at which observation began": {"entry": start.name},
            "the last inspection before the failure": {"lower": start.name},
            "a reading to subtract": {"start": start.name, "end": time.name, "time": ""},
            "a covariate": {"entry": "", "lower": ""},
        }
        raise Doubt(f"What is column {start.name!r}, beside {time.name!r}?", choices)
