"""Columns of truncation. On the left it is the age at entry; on the right, no fit allows for it."""

import numpy as np

from ....arguments import Array
from ...causes import MAX_CAUSES, DataError
from ..headers import TRUNCATED, header_words
from ..options import advised
from ..outcomes.statuses import is_flag
from ..table import Column
from ..words import BLANKS, INFINITE, NO, pattern
from .roles import Roles

_LEFT = pattern(r"\b(l|tl|lt)\b|\bltrun|left|lower|links|gauche|izquierd|esquerd|sinistr")
_RIGHT = pattern(r"\b(r|tr|rt)\b|\brtrun|right|upper|rechts|droite|derech|direit|destr")
#: Cells that say that a row is not truncated.
_NONE = BLANKS | INFINITE | NO


def name_truncation(roles: Roles) -> None:
    """Beside SurPyval's times x, or xl and xr, know tl and tr as truncation. Elsewhere they may be bounds."""
    if any(column.name in ("x", "xl") for column in roles.table.columns):
        for column in roles.free():
            if column.name in ("tl", "tr"):
                column.meaning = "truncation"


def find_truncation(roles: Roles) -> None:
    """Fill in the entry from a column of left truncation, and refuse one of right truncation."""
    columns = [each for each in roles.free() if _tells_truncation(each) or _is_abbreviated(roles, each)]
    columns = [each for each in columns if not each.keys or each.keys - _NONE]
    if not columns:
        return
    ends = _last_ages(roles)
    ages = [column for column in columns if column.kind == "number" and not is_flag(column)]
    for column in columns:
        if _is_on_the_right(roles, column, ends, column in ages):
            problem = (
                f"column {column.name!r} shows right truncation: a unit is in the table only if it failed "
                "before a limit. No fit allows for that, and lives would come out too short. Add the units "
                "that had not failed"
            )
            remedy = ", or name the column in covariates= if it means something else"
            raise DataError(advised(problem, remedy, covariates=[column.name]))
    left = [column for column in columns if not _RIGHT.search(_words(column))]
    if not left or not roles.is_open("entry") or roles.meaning("entry"):
        return
    if entries := [column for column in left if column in ages and _tells_truncation(column)]:
        roles.pick("entry", entries)
        return
    numeric = [column for column in roles.free() if column.kind == "number"]
    earlier = [column for column in numeric if not (roles.values(column) > ends).any()]
    roles.ask("entry", earlier, f"the age at entry, which {left[0].name!r} suggests", "no unit entered late")


def _words(column: Column) -> str:
    return header_words(column.name.replace("(", " ").replace("[", " "))


def _tells_truncation(column: Column) -> bool:
    if column.kind == "text" and not column.meaning:
        return any(TRUNCATED.search(header_words(str(cell))) for cell in column.sample[:30])
    return column.meaning == "truncation" and column.kind != "empty"


def _is_abbreviated(roles: Roles, column: Column) -> bool:
    """Whether a header such as LT or RT stands over ages that all lie on that side of the times."""
    header = header_words(column.name)
    if header not in ("lt", "tl", "rt", "tr") or column.kind != "number" or is_flag(column):
        return False
    ages, ends = roles.values(column), _last_ages(roles)
    is_on_its_side = ages < ends if "l" in header else ages >= ends
    return bool(is_on_its_side[~np.isnan(ages)].all())


def _last_ages(roles: Roles) -> Array:
    """Each row's last finite age; NaN where the ages come from two dates."""
    ends = np.full(len(roles.table), np.nan)
    for role in ("lower", "time"):
        if role in roles.columns:
            values = roles.values(roles.columns[role])
            ends = np.where(np.isfinite(values), values, ends)
    return ends


def _is_on_the_right(roles: Roles, column: Column, ends: Array, holds_ages: bool) -> bool:
    """Whether the header, the words in the cells or the ages themselves show a limit above the times."""
    if not holds_ages:
        texts = [_words(column), *(header_words(str(cell)) for cell in column.distinct[1][:MAX_CAUSES])]
        return any(map(_RIGHT.search, texts))
    values = roles.values(column)
    limited = np.isfinite(values) & (values > 0)
    if not limited.any() or _LEFT.search(_words(column)):
        return False
    return bool(_RIGHT.search(_words(column)) or (values > ends)[limited].mean() > 0.5)
