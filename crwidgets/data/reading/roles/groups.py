"""A column that is headed like a cause, but only labels the groups of a test."""

import re
from typing import Any

import numpy as np

from ...causes import CENSORED
from .. import words
from ..headers import header_words
from ..options import Doubt
from .roles import Roles

#: A label such as 85C or 12.5 kV, as a key.
_QUANTITY = re.compile(r"[0-9][0-9.,]*[a-z°%]{1,4}")


def labels_groups(roles: Roles, outcomes: Any, notes: list[str]) -> bool:
    """Whether the column taken for the cause only labels the groups of a test. It asks where that may be so.

    The survivors of a group share its label, and another column, such as a stress, is constant within it.
    """
    cause = roles.columns.get("cause")
    if cause is None or roles.options.cause or len(cause.keys) < 2 or cause.keys & words.BLANKS:
        return False
    if any(map(words.says_survived, cause.keys)):
        return False
    is_vague = header_words(cause.name).startswith("subset")
    if not is_vague and "status" not in roles.columns:
        return False
    failed = np.asarray(outcomes != CENSORED)
    codes, cells = cause.distinct
    survivors, failures = (np.bincount(codes[rows], minlength=len(cells)) > 0 for rows in (~failed, failed))
    shared = (survivors & failures).sum()
    if not (shared or is_vague) or len(codes) < 1.5 * len(cells):
        return False
    others = [each for each in roles.table.unindexed() if each not in roles.columns.values()]
    varying = [each for each in others if each.meaning != "cause" and len(each.keys) > 1]
    stresses = [each for each in varying if each.is_constant_within(cause)]
    if stresses and shared and is_vague:
        notes.append(
            f"{cause.name!r} only labels the levels of {stresses[0].name!r}, so it is not the cause."
        )
        return True
    if stresses or (is_vague and (shared > 1 or all(map(_QUANTITY.fullmatch, cause.keys)))):
        sign = f"goes with {stresses[0].name!r}" if stresses else "may only label the levels of a stress"
        choices = {"groups": {"cause": ""}, "causes of failure": {"cause": cause.name}}
        raise Doubt(f"Column {cause.name!r} {sign}. Does it name groups of units, or causes?", choices)
    return False
