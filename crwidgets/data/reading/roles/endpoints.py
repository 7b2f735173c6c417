"""Tables with several endpoints, in which each time has a status of its own, as ptime has pstat."""

import re

from ..headers import AGE, header_words
from ..options import Doubt
from ..outcomes.statuses import is_flag
from ..table import Column
from ..words import YES, pattern
from .roles import Roles

TIME_WORD = pattern(rf"{AGE}|t|to|until|till|at|in|of|free|bis|zum|zur|hasta")
STATUS_WORD = re.compile(
    r"stat(us|e)?|event|ev|failed|fail|flag|ind(icator)?|cens(or|ored)?|delta|occurred|d|e"
)


def header_parts(column: Column) -> list[str]:
    """The words of a header, with a word for a time or a status set apart: "p" and "time" of ptime."""
    spaced = re.sub(r"(?<=[^ ])(?=(time|stat|status|event|cens)\b)", " ", header_words(column.name))
    spaced = re.sub(r"(?<=[^ 0-9])(?=[0-9]+$)", " ", spaced)
    return re.sub(r"^(time|cens|stat(?![ue]))(?=[a-z]{2})(?!or)", r"\1 ", spaced).split()


def _stem(column: Column, word: re.Pattern[str]) -> str:
    """What is left of a header without its words for a time, or for a status."""
    return "".join(part for part in header_parts(column) if not word.fullmatch(part))


def _likeness(time: Column, status: Column) -> int:
    """2 if the headers name the same endpoint, 1 if one abbreviates the other, and otherwise 0."""
    first, second = _stem(time, TIME_WORD), _stem(status, STATUS_WORD)
    if not first or not second:
        return 0
    if first == second or _is_contraction(first, second) or _is_contraction(second, first):
        return 2
    return int(second.startswith(first) or first.startswith(second))


def _is_contraction(short: str, word: str) -> bool:
    """Whether one word is the other without its vowels, as "dth" is of "death"."""
    return len(short) > 2 and short == re.sub("[aeiou]", "", word)


def _times(roles: Roles) -> list[Column]:
    named = [column for column in roles.table.columns if column.meaning == "time" and column.rank > 1]
    named += [column for column in roles.meaning("") if header_words(column.name).startswith("time")]
    return [column for column in named if column.kind == "number"]


def times_of_status(roles: Roles, times: list[Column]) -> list[Column]:
    """Those of several times that may go with the status which the user named."""
    status = roles.columns.get("status")
    if status is None:
        return times
    if own := [time for time in times if _likeness(time, status) == 2]:
        return own
    flags = [column for column in roles.free() if is_flag(column)]
    return [time for time in times if not any(_likeness(time, flag) == 2 for flag in flags)] or times


def match_status(roles: Roles, usual: list[Column]) -> None:
    """Give the time its own status, or ask, where the ``usual`` candidates may belong to another time."""
    time = roles.columns.get("time")
    if time is None or not roles.is_open("status"):
        return
    others = [column for column in _times(roles) if column not in roles.columns.values()]
    flags = [column for column in roles.free() if column in usual or is_flag(column)]
    if len(flags) > 1:
        others += [column for column in roles.free() if _is_other_endpoint(roles, column, time)]
    own = [flag for flag in flags if _likeness(time, flag) == 2]
    # With no second time, only a header such as "pstat" shows that a flag is a status at all.
    if not others:
        own = [flag for flag in own if _stem(flag, STATUS_WORD) != header_words(flag.name).replace(" ", "")]
    if len(own) == 1:
        roles.columns["status"] = own[0]
    elif usual and all(_belongs_elsewhere(roles, time, status, others) for status in usual):
        near = [flag for flag in flags if _likeness(time, flag) or abs(flag.place - time.place) == 1]
        raise _doubt(roles, [*near, *flags], usual, others)


def _doubt(roles: Roles, flags: list[Column], usual: list[Column], others: list[Column]) -> Doubt:
    """Ask for the status of the time, or else for the time of the status."""
    choices = {f"column {flag.name}": {"status": flag.name} for flag in flags}
    for status in usual if roles.options.time is None else []:
        for other in others:
            if _likeness(other, status) or abs(other.place - status.place) == 1:
                choices[f"the time is {other.name} instead"] = {"time": other.name, "status": status.name}
    choices["none does"] = {"status": ""}
    time = roles.columns["time"]
    return Doubt(f"Which column holds whether each unit failed at its {time.name!r}?", choices)


def _is_other_endpoint(roles: Roles, column: Column, time: Column) -> bool:
    """Whether a column equals the time in some rows only, as the times to two endpoints do."""
    if column.kind != "number" or column.meaning or is_flag(column):
        return False
    return bool(0.2 <= (roles.values(column) == roles.values(time)).mean() < 1)


def _ends_early(roles: Roles, time: Column, other: Column, flag: Column) -> bool:
    """Whether a flag is set wherever the time falls short of another, and seldom elsewhere, as its own is."""
    early, same = roles.values(time) < roles.values(other), roles.values(time) == roles.values(other)
    if early.sum() < 3 or not same.any() or not (early | same).all() or not is_flag(flag):
        return False
    happened = flag.rows_with(YES)
    return bool(happened[early].all() and happened[same].mean() < 0.25)


def _belongs_elsewhere(roles: Roles, time: Column, status: Column, others: list[Column]) -> bool:
    if any(_likeness(other, status) == 2 for other in others):
        return True
    # Otherwise it takes a second flag, beside this time as the status stands beside another.
    rivals = [column for column in roles.free() if column is not status and is_flag(column)]
    if _likeness(time, status):
        return False
    for other in others:
        fitting = [flag for flag in [status, *rivals] if _ends_early(roles, time, other, flag)]
        if fitting and status not in fitting and is_flag(status):
            return True
    if time.rank > 2:
        return False
    for step in (1, -1):
        beside_other = any(status.place == other.place + step for other in others)
        if beside_other and any(flag.place == time.place + step for flag in rivals):
            return True
    abbreviated = any(_likeness(other, status) for other in others)
    return abbreviated and any(_likeness(time, flag) for flag in rivals)
