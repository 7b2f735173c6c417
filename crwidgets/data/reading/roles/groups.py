"""A column that is headed like a cause, but only labels the groups of a test."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ....arguments import Mask
from ...causes import CENSORED
from .. import words
from ..headers import header_words
from ..options import Doubt
from ..table import Column
from .roles import Roles

#: A label such as 85C or 12.5 kV, as a key.
_QUANTITY = re.compile(r"[0-9][0-9.,]+([a-z°%]{1,4})")


def labels_groups(roles: Roles, outcomes: Any, notes: list[str]) -> bool:
    """Whether the column taken for the cause only labels the groups of a test. It asks where that may be so.

    Another column, such as a stress, is constant within each group, and the survivors share its label.
    """
    cause = roles.columns.get("cause")
    if cause is None or roles.options.cause or len(cause.keys) < 2 or cause.keys & words.BLANKS:
        return False
    codes, cells = cause.distinct
    if any(map(words.says_survived, cause.keys)) or len(codes) < 1.5 * len(cells):
        return False
    failed = np.asarray(outcomes != CENSORED)
    survivors, failures = (np.bincount(codes[rows], minlength=len(cells)) > 0 for rows in (~failed, failed))
    shared = (survivors & failures).sum()
    is_vague = header_words(cause.name).startswith("subset")
    others = [each for each in roles.table.unindexed() if each not in roles.columns.values()]
    stresses = [each for each in others if each.meaning != "cause" and _goes_with(each, cause)]
    if stresses and shared and is_vague:
        stress = stresses[0].name
        notes.append(f"{cause.name!r} only labels the levels of {stress!r}, so it is not the cause.")
        return True
    if not (shared or is_vague):
        stresses = [each for each in stresses if _shortens_life(roles, each, failed)]
    if stresses or (is_vague and shared > 1) or _holds_quantities(cause):
        sign = f"goes with {stresses[0].name!r}" if stresses else "may only label the levels of a stress"
        choices = {"groups": {"cause": ""}, "causes of failure": {"cause": cause.name}}
        raise Doubt(f"Column {cause.name!r} {sign}. Does it name groups of units, or causes?", choices)
    return False


def _holds_quantities(column: Column) -> bool:
    """Whether every cell is a number with the same unit."""
    units = {found[1] if (found := _QUANTITY.fullmatch(name)) else "" for name in column.keys}
    return len(units) == 1 and "" not in units


def _goes_with(column: Column, cause: Column) -> bool:
    """Whether a column varies, but only from one value of the cause to another."""
    is_few = len(set(column.sample)) <= len(cause.keys)
    return is_few and len(column.keys) > 1 and column.is_constant_within(cause)


def _shortens_life(roles: Roles, column: Column, failed: Mask) -> bool:
    """Whether lives are shorter at each higher level of a number, which is not just a code 1, 2, 3."""
    if column.kind != "number" or "time" not in roles.columns:
        return False
    lives = pd.Series(roles.values(roles.columns["time"])[failed])
    medians = lives.groupby(roles.values(column)[failed]).median()
    return bool((np.diff(medians.index) != 1).any() and (np.diff(medians) < 0).all())
