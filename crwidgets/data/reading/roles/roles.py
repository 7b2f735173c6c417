"""The column that plays each role, and the means to give or ask for one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NoReturn

from ....arguments import Array
from ...causes import DataError
from ..numbers import plain_values
from ..options import ROLES, Advice, Doubt, Options
from ..table import Column, Table

_QUESTIONS = {
    "time": "the time to failure or to the end of observation",
    "cause": "the cause",
    "status": "whether each unit failed",
    "count": "the number of units in each row",
    "entry": "the age at entry",
    "lower": "the age at the last inspection",
}


class Roles:
    """The column that plays each role. The options settle some, and the modules beside this find the rest."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.columns: dict[str, Column] = {}
        #: Whether the time and the lower column are known to be the two ends of an interval.
        self.bounded = False
        #: The time and the flag of each mode, in a table that has them.
        self.modes: dict[str, tuple[Column, Column]] = {}
        self._named: list[Column] = []
        for role in ROLES:
            if name := getattr(options, role):
                self.columns[role] = self._find_once(name, role)
        for mode, (time, flag) in (options.modes or {}).items():
            self.modes[mode] = self._find_once(time, "modes"), self._find_once(flag, "modes")
        self._covariates = [table.find(name, "covariates") for name in options.covariates or []]
        self._values: dict[Column, Array] = {}

    def _find_once(self, name: str, option: str) -> Column:
        column = self.table.find(name, option)
        if column in self._named:
            problem = f"{name!r} names a column that is already used for something else"
            raise DataError(Advice(f"{option}={problem}", problem, **{option: ()}))
        self._named.append(column)
        return column

    def covariates(self) -> list[Column]:
        """The columns that were asked for, or else all those left over, bar row names and empty ones."""
        if self.options.covariates is not None:
            return list(dict.fromkeys(self._covariates))
        return [column for column in self.free() if column.kind != "empty"]

    def free(self) -> list[Column]:
        """The columns that have no role yet, and that were not named as covariates."""
        paired = [column for pair in self.modes.values() for column in pair]
        taken = {column.name for column in [*self.columns.values(), *paired, *self._covariates]}
        return [column for column in self.table.unindexed() if column.name not in taken]

    def meaning(self, *meanings: str, least: int = 0) -> list[Column]:
        """The free columns whose headers have one of these meanings, at least so surely."""
        found = [column for column in self.free() if column.meaning in meanings and column.rank >= least]
        return [column for column in found if column.kind != "empty"]

    def values(self, column: Column) -> Array:
        """A column's numbers, for a look at its structure."""
        if column not in self._values:
            self._values[column] = plain_values(self.table, column, self.options.decimal)
        return self._values[column]

    def is_open(self, role: str) -> bool:
        """Whether a role has no column yet, and the user has not said that there is none."""
        return role not in self.columns and getattr(self.options, role) is None

    def pick(self, role: str, candidates: Sequence[Column], what: str = "") -> None:
        """Give an open role to the candidate with the surest header, or ask if there are several."""
        if candidates and self.is_open(role):
            rank = 0 if role in ("start", "end") else max(column.rank for column in candidates)
            best = [column for column in candidates if column.rank >= rank]
            if len(best) > 1:
                self.ask(role, best, what)
            self.columns[role] = best[0]

    def ask(self, role: str, candidates: Sequence[Column], what: str = "", otherwise: str = "") -> NoReturn:
        """Ask which column plays a role; ``otherwise`` words the answer that none does."""
        choices = {f"column {column.name}": {role: column.name} for column in candidates}
        if otherwise:
            choices[otherwise] = {role: ""}
        raise Doubt(f"Which column holds {what or _QUESTIONS[role]}?", choices)
