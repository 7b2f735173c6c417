"""Which claims count as failures, and the cause of each."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....arguments import Array, Indices, Mask, plural
from ...causes import CENSORED, UNKNOWN
from ..ages import Ages
from ..options import Doubt
from ..outcomes.outcomes import Outcomes
from ..roles.endings import check_values
from ..table import Column
from ..words import BLANKS, MISSING, UNIDENTIFIED, tidy
from .sources import Records

_NO_SERIAL = sorted(BLANKS | MISSING | UNIDENTIFIED | {"0"})


def claim_outcomes(claims: Records) -> pd.Categorical[Any]:
    """Each claim's cause. It is "censored" if the user, or a word in the table, says that none failed."""
    columns, options, rows = claims.roles.columns, claims.options, len(claims.table)
    if "status" not in columns and "suspension" not in [value.casefold() for value in options.censored or []]:
        # In a table of claims, a blank is a failure too, and a suspension is a part.
        failed = [*(options.failed or []), "suspension"]
        options = replace(options, blank=options.blank or UNKNOWN, failed=failed)
    # No row outlasts the others, as a test's survivors do.
    ages = Ages(np.arange(rows, dtype=float), np.zeros(rows, dtype=bool), "")
    table = replace(
        claims.table, columns=[columns[role] for role in ("cause", "status", "end") if role in columns]
    )
    with claims.named():
        check_values(claims.roles, claims.notes)
        outcomes = Outcomes(table, options, ages, np.ones(rows), claims.notes)
        return outcomes.read(columns.get("cause"), columns.get("status"))


def failures(claims: Records, outcomes: pd.Categorical[Any]) -> Mask:
    """The claims that are failures. The units of the others stay in service."""
    failed = np.asarray(outcomes != CENSORED)
    leave_out(claims, ~failed, "that are not failures")
    return failed


def leave_out(claims: Records, rows: Mask, reason: str) -> None:
    """Say that these claims do not count."""
    if rows.any():
        claims.notes.append(
            f"Rows {reason} are left out: {plural(rows.sum(), 'row')} ({claims.places(rows)})."
        )


def serials(column: Column) -> pd.Series[Any]:
    """Serial numbers without case or spaces at their ends; missing where a cell does not give one."""
    values = column.values
    if values.dtype.kind in "iuf":
        return values.where(values != 0)
    if pd.api.types.infer_dtype(values) not in ("string", "categorical"):
        values = values.map(tidy, na_action="ignore")
    texts = values.astype("string").str.strip().str.lower()
    return texts.mask(texts.isin(_NO_SERIAL))


def repeats(claims: Records, column: Column, kept: Mask, sold: Array, returned: Array) -> Mask:
    """The kept claims that follow an earlier one on the same serial number."""
    codes: Indices = pd.factorize(serials(column))[0]
    known = kept & (codes >= 0)
    shared = np.flatnonzero(known & (np.bincount(codes[known], minlength=codes.max() + 2)[codes] > 1))
    order = shared[np.lexsort((returned[shared], codes[shared]))]
    follows = codes[order[1:]] == codes[order[:-1]]
    later = np.zeros(len(codes), dtype=bool)
    later[order[1:][follows]] = True
    resold = follows & (sold[order[1:]] != sold[order[:-1]])
    if claims.serial is None and resold.sum() > max(2, kept.sum() / 5):
        choices = {"one unit, so count it once": {"serial": column.name}, "different units": {"serial": ""}}
        with claims.named():
            raise Doubt(
                f"Many values of {column.name!r} repeat with other dates of sale. What are they?", choices
            )
    leave_out(claims, later, f"that repeat an earlier claim on the same {column.name!r}")
    return later
