"""Which column is what, from the options, the headers and the cells."""

from __future__ import annotations

from collections.abc import Sequence

from ..causes import DataError
from . import words
from .dates import holds_dates
from .numbers import read_numbers
from .options import ROLES, Doubt, Options
from .table import Column, Table

#: Meanings of a header that tell of failure and survival.
STATUSES = ("status", "event", "failed", "survived", "censor")
_FLAGS = words.YES | words.NO
_STATES = words.SURVIVED | words.SURVIVED_LETTERS | words.FAILED | words.DIED
_BLANKS = words.NOTHING | {""}


class Roles:
    """The column that plays each role. The options settle some; ``guess`` finds the rest."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.columns: dict[str, Column] = {}
        for role in ROLES:
            if name := getattr(options, role):
                column = table.find(name, role)
                if column in self.columns.values():
                    raise DataError(f"{role}={name!r} names a column that is already used for something else")
                self.columns[role] = column
        self._covariates = [table.find(name, "covariates") for name in options.covariates or []]

    def guess(self) -> None:
        """Fill in the open roles, raising a doubt where the table does not settle one."""
        # An "n" with zeros in it is more likely a covariate, whose rows would be lost.
        sure = [
            each for each in self._meaning("count", least=2) if len(each.name) > 1 or "0" not in each.keys
        ]
        self._pick("count", sure, "the number of units in each row")
        self._guess_time()
        if "start" not in self.columns:
            self._guess_earlier_ages()
        self._guess_outcome()
        for column in self._meaning("count"):
            if self._is_open("count") and all(key.isdigit() for key in column.keys or {""}):
                repeats = len(column.keys) < len(self.table)
                if column.rank > 1 or (repeats and "1" in column.keys):
                    self._ask("count", [column], "the number of units in each row", "each row is one unit")

    def covariates(self) -> list[Column]:
        """The columns that were asked for, or else all those left over, bar row names and empty ones."""
        if self.options.covariates is not None:
            return list(dict.fromkeys(self._covariates))
        return [column for column in self._free() if column.kind != "empty"]

    def _free(self) -> list[Column]:
        taken = [*self.columns.values(), *self._covariates]
        first, *rest = self.table.columns
        row_names = any(column.named for column in rest) and (not first.named or first.name == "rownames")
        return [column for column in (rest if row_names else self.table.columns) if column not in taken]

    def _meaning(self, *meanings: str, least: int = 0) -> list[Column]:
        found = [column for column in self._free() if column.meaning in meanings and column.rank >= least]
        return [column for column in found if column.kind != "empty"]

    def _is_open(self, role: str) -> bool:
        return role not in self.columns and getattr(self.options, role) is None

    def _pick(self, role: str, candidates: Sequence[Column], what: str) -> None:
        """Give an open role to the candidate with the surest header, or ask if there are several."""
        if candidates and self._is_open(role):
            rank = 0 if role in ("start", "end") else max(column.rank for column in candidates)
            best = [column for column in candidates if column.rank >= rank]
            if len(best) > 1:
                self._ask(role, best, what)
            self.columns[role] = best[0]

    def _ask(self, role: str, candidates: Sequence[Column], what: str, otherwise: str = "") -> None:
        choices = {f"column {column.name}": {role: column.name} for column in candidates}
        raise Doubt(f"Which column holds {what}?", choices | ({otherwise: {role: ""}} if otherwise else {}))

    def _guess_time(self) -> None:
        if "time" in self.columns:
            return
        dates = [column for column in self._free() if holds_dates(column)]
        numeric = [column for column in self._free() if column.kind == "number" and column not in dates]
        named = [column for column in numeric if column.meaning in ("time", "upper")]
        if "start" in self.columns and not holds_dates(self.columns["start"]):
            self._pick("end", named, "the reading at the end")
            if "end" not in self.columns:
                self._ask("end", numeric, "the reading at the end")
            return
        sure = [column for column in named if column.rank > 1]
        by_dates = self.columns.keys() & {"start", "end"} or self.options.until or not self._is_open("time")
        if by_dates or (not sure and len(dates) > 1):
            return self._guess_dates(dates)
        # A column of times with many bad cells is still the column of times.
        spoilt = [column for column in self._meaning("time", least=2) if column not in dates]
        unexplained = [column for column in numeric if not column.meaning and not _is_flag(column)]
        headless = not any(column.named for column in self.table.columns)
        likely = sure or spoilt or [*named, *unexplained] or (numeric if headless else [])
        if not likely and not numeric:
            names = ", ".join(repr(column.name) for column in self.table.columns[:12])
            raise DataError(f"no column of times was found among {names}; pass time=, or start= and end=")
        if not (sure or spoilt) and len(likely) != 1:
            self._ask("time", likely or numeric, "the time to failure or to the end of observation")
        # Beside a start and an end, a duration is the time.
        if len(sure) > 1 and any(column.meaning == "upper" for column in sure):
            likely = [column for column in sure if column.meaning == "time"] or sure
        self._pick("time", likely, "the time to failure or to the end of observation")

    def _guess_dates(self, dates: list[Column]) -> None:
        for role, pattern, what in (
            ("start", words.STARTS, "the date on which service began"),
            ("end", words.ENDS, "the date of failure or of the end of observation"),
        ):
            left = [column for column in dates if column not in self.columns.values()]
            fitting = [column for column in left if pattern.search(words.header_words(column.name))]
            self._pick(role, fitting or (left if role == "end" and not self.options.until else []), what)
            if role not in self.columns and not (role == "end" and self.options.until):
                if not left:
                    raise DataError(f"no column holds {what}; pass {role}=, or time= for a column of ages")
                self._ask(role, left, what)

    def _guess_earlier_ages(self) -> None:
        time = self.columns["time"]
        for role, what in (("entry", "the age at entry"), ("lower", "the age at the last inspection")):
            found = [column for column in self._meaning(role) if column.kind == "number" or column.rank > 2]
            for column in found if self._is_open(role) else []:
                # A patient's age at entry is a covariate, unless the times are ages too.
                aged = ["age" in words.header_words(each.name).split() for each in (column, time)]
                units = {words.header_unit(each.name) for each in (column, time)} - {""}
                if aged == [True, False] or len(units) > 1:
                    self._ask(role, [column], f"{what}, on the scale of {time.name!r}", "none")
            self._pick(role, found, what)
        starts = [column for column in self._meaning("from") if column.kind == "number"]
        unused = self._is_open("entry") and self._is_open("lower") and not self._meaning("upper")
        if starts and unused and not holds_dates(starts[0]):
            self.columns[self._sense_of_start(starts[0], time)] = starts[0]

    def _sense_of_start(self, start: Column, time: Column) -> str:
        """Minitab's start and end bound a failure, and R's start and stop bound the time at risk."""
        ends = read_numbers(self.table, time, self.options.decimal)
        if time.meaning == "upper" and (~(ends.values < float("inf")) & ~ends.bad).any():
            return "lower"
        if words.header_words(time.name) == "stop" and self._meaning(*STATUSES, "cause"):
            return "entry"
        choices = {
            "the age at which observation began": {"entry": start.name},
            "the last inspection before the failure": {"lower": start.name},
            "a reading to subtract": {"start": start.name, "end": time.name, "time": ""},
            "a covariate": {"entry": "", "lower": ""},
        }
        raise Doubt(f"What is column {start.name!r}, beside {time.name!r}?", choices)

    def _guess_outcome(self) -> None:
        causes = self._meaning("cause")
        self._pick("cause", [column for column in causes if not _is_plain_status(column)], "the cause")
        statuses = [column for column in self._meaning(*STATUSES) if not holds_dates(column)]
        statuses = [column for column in statuses if column.rank > 1 or _is_flag(column)]
        statuses += [column for column in self._free() if _is_plain_status(column) and column not in statuses]
        plain = [column for column in statuses if _is_plain_status(column) or _is_flag(column)]
        if "cause" in self.columns and self.columns["cause"].keys & (words.SURVIVED | {"0"}):
            # The cause column tells all; a "state" of Ohio or Texas is then a covariate.
            statuses = plain
        telling = [
            column for column in statuses if column.keys & (words.SURVIVED | {"0"}) and column not in plain
        ]
        if plain or "status" in self.columns:
            events = [column for column in statuses if column.meaning in ("event", "status")]
            self._pick("cause", [column for column in events if column in telling], "the cause")
        worded = [column for column in plain if _is_plain_status(column)]
        self._pick("status", worded or plain or telling or statuses, "whether each unit failed")
        if self._is_open("cause"):
            self._guess_unnamed_cause()

    def _guess_unnamed_cause(self) -> None:
        others = [column for column in self._free() if column.keys and column.meaning in ("", "time")]
        marked = [column for column in others if column.kind == "text" and column.keys & words.SURVIVED]
        if "status" in self.columns:
            status = self.columns["status"]
            self._pick("cause", [column for column in others if _follows(column, status)], "the cause")
        elif marked:
            self._pick("cause", marked, "the cause")
        elif len(self.table.columns) == 2 and others and not others[0].named and others[0].kind == "text":
            self.columns["cause"] = others[0]
        elif suspects := [column for column in others if _may_be_outcome(column, len(self.table))]:
            choices = {
                f"{column.name} is the {role}": {role: column.name}
                for column in suspects
                for role in (["status"] if _is_flag(column) else ["cause"] + ["count"] * (not column.named))
                if self._is_open(role)
            }
            if choices:
                question = "No header names a cause or a status. Does a column say how each unit ended?"
                raise Doubt(question, choices | {"none does": {"cause": ""}})


def _is_flag(column: Column) -> bool:
    keys = column.keys - _BLANKS
    return bool(keys) and (keys <= _FLAGS or keys == {"t", "f"})


def _is_plain_status(column: Column) -> bool:
    """Whether the cells say failed or survived, in words, and no more."""
    keys = column.keys - _BLANKS
    if column.meaning == "cause":
        return keys in ({"f", "s"}, {"f", "c"})
    both = bool(keys & (words.FAILED | words.DIED)) and bool(keys & (words.SURVIVED | words.SURVIVED_LETTERS))
    return bool(keys) and keys <= _STATES and (column.meaning in STATUSES or (both and keys != {"c", "d"}))


def _follows(column: Column, status: Column) -> bool:
    """Whether a column of text is blank for one status and filled in for the other, as modes are."""
    if column.kind != "text" or len(status.keys) != 2 or not column.keys & _BLANKS:
        return False
    blank = column.rows_with(_BLANKS)
    return any((blank == status.rows_with({key})).all() for key in status.keys)


def _may_be_outcome(column: Column, rows: int) -> bool:
    if column.kind == "text":
        return len(column.keys) < rows or rows < 6
    codes = all(len(key) < 2 for key in column.keys)
    return column.kind == "number" and (not column.named or (codes and bool(column.keys & {"0", "1"})))
