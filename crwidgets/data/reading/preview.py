"""The first rows of a table with each column's role, for the user to check before any result."""

from typing import NamedTuple

from .outcomes.censoring import kinds_of
from .roles.roles import Roles
from .table import Column
from .words import tidy

ROWS, _COLUMNS = 5, 40
CAPTIONS = {
    "time": "Time",
    "cause": "Cause",
    "status": "Status",
    "count": "Count",
    "entry": "Age at entry",
    "lower": "Last inspected",
    "start": "Start",
    "end": "End",
}


class Shown(NamedTuple):
    """One column of a preview."""

    role: str
    name: str
    cells: list[str]
    is_used: bool
    is_numeric: bool


def preview(roles: Roles, settled: bool = True) -> list[Shown]:
    """The row numbers, then the columns. Until the roles are ``settled``, a column with none shows none."""
    table = roles.table
    numbers = range(1, len(table) + 1) if table.rows is None else table.rows
    shown = [Shown("", "row", [str(number) for number in numbers[:ROWS]], False, True)]
    used = {column.name: CAPTIONS[role] for role, column in roles.columns.items()}
    for pair in roles.modes.values():
        used |= {pair[0].name: CAPTIONS["time"], pair[1].name: CAPTIONS["status"]}
    covariates = roles.covariates()
    for at, column in enumerate(table.columns):
        role = used.get(column.name, "")
        if not role and settled and kinds_of(column) and column in roles.free():
            role = "Censoring"
        is_used = bool(role)
        if not role and settled:
            role = "covariate" if column in covariates else "not used"
        if is_used or at < _COLUMNS:
            shown.append(Shown(role, column.name[:60], _cells(column), is_used, column.kind == "number"))
    return shown


def _cells(column: Column) -> list[str]:
    first = column.values.iloc[:ROWS]
    texts = [tidy(cell).removesuffix(" 00:00:00")[:40] for cell in first.tolist()]
    return ["" if gap else text for text, gap in zip(texts, first.isna(), strict=True)]
