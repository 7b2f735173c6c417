"""Which columns of the shipments and the claims hold the dates, the numbers, the serials and the causes."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ....arguments import Array, listing
from ...causes import DataError
from ..ages import plain_numbers
from ..headers import STARTS, count_hint, header_words
from ..numbers import are_whole
from ..options import advised
from ..outcomes.statuses import is_plain_status
from ..table import Column
from ..words import pattern, tidy
from .periods import holds_periods
from .sources import Records
from .turning import SHIPPED

#: Words for the ways in which service begins. The two tables should use the same way.
_BEGINNINGS = [
    pattern(text)
    for text in (
        r"\bsold|\bsale|purchas|retail|bought|kauf|absatz|vend[ui]|vente|venta|achat|compra",
        r"ship|dispatch|deliver|liefer|versand|livr|exped|envio",
        r"install|in service|commission|regist|activat|start|einbau|inbetrieb|zulassung",
        r"produc(ed|tion)|buil[dt]|manufact|mfg|fertig|fabric|herstell",
    )
]
#: Words for the date of a claim, with the surest first.
_ENDINGS = [
    pattern(r"fail|ausfall|panne|fall[oa]|guasto|schaden|incident"),
    pattern(r"claim|return|\brma\b|reklam|reclam|retour|ruck|devoluc|complain"),
    pattern(r"repair|repara|report|receiv|replac|remov|\bend\b"),
]
_SERIAL = pattern(
    r"(.* )?(serial|serien\w*|serie|s ?n|vin|imei|chassis|matricola)( (no|nr|num|number|id|code))?|"
    r"(unit|machine|engine|asset|device|vehicle|equipment) (id|no|nr|number)"
)
_CLAIMS = pattern(
    r"((n|no|num|number|total)( of)? )?(claims|returns|failures|units)( returned| failed)?|"
    r"(claim|return|failure) (count|qty)"
)
_MONEY = pattern(r"price|cost|revenue|value|amount|usd|eur|gbp|preis|umsatz|prix|precio|order|invoice|cumul")
_PART = pattern(
    r"(.* )?(part|component|symptom|complaint|problem|defect|fault|failure|issue|fehler|bauteil)( \w+)?"
)
_YEAR = pattern(r"\b(year|yr|jahr|annee|ano|anno|jaar)\b")
_WITHIN_YEAR = pattern(r"\b(month|monat|mois|mes|mese|maand|quarter|qtr|quartal|week|woche|kw)\b")
_REFUSED = pattern(r"reject|denied|declin|refus|abgelehnt|cancel|void")


def find_columns(shipments: Records, claims: Records) -> tuple[Column | None, Column | None]:
    """Fill in the roles of both tables, and return their columns of serial numbers."""
    with shipments.named():
        _join_years(shipments)
        shipped = _serial(shipments)
        _find_date(shipments, "start", _beginnings(shipments), "the date or period of the shipment or sale")
        _find_units(shipments, shipped)
    with claims.named():
        _join_years(claims)
        claimed = _serial(claims)
        _find_claim_dates(claims, shipments.roles.columns["start"], has_serials=bool(shipped and claimed))
        _find_claim_count(claims)
        _find_cause(claims)
    for records, serial in ((shipments, shipped), (claims, claimed)):
        used = records.roles.columns | ({"serial": serial} if serial else {})
        records.notes.append(", ".join(f"{role} = {column.name!r}" for role, column in used.items()) + ".")
    return shipped, claimed


def counts(records: Records) -> Array:
    """The number of units in each row."""
    if "count" not in records.roles.columns:
        return np.ones(len(records.table))
    with records.named():
        units = plain_numbers(records.roles, "count", blanks=not records.side).values
        units = np.nan_to_num(units)
        records.table.refuse(units != np.rint(units), records.roles.columns["count"], "a whole number")
    return units


def _join_years(records: Records) -> None:
    """Put one column of periods in place of a column of years and one of months, quarters or weeks."""
    columns = records.table.columns
    for year in [column for column in columns if _YEAR.search(header_words(column.name))]:
        rest = _YEAR.sub("", header_words(year.name))
        for part in columns:
            word = _WITHIN_YEAR.search(header_words(part.name))
            if word and _WITHIN_YEAR.sub("", header_words(part.name)) == rest and part.kind != "date":
                if any(re.search(r"[0-9]{3}|\w\W+[0-9]", tidy(cell)) for cell in part.sample):
                    continue  # It has the year itself.
                texts = [
                    np.array(list(map(tidy, each.distinct[1])), object)[each.distinct[0]]
                    for each in (year, part)
                ]
                joined = part.with_values(pd.Series(texts[0] + " " + texts[1]))
                columns[columns.index(part)] = joined
                roles = records.roles.columns
                roles |= {role: joined for role, column in roles.items() if column is part}
                columns.remove(year)
                break


def _serial(records: Records) -> Column | None:
    if records.serial is not None:
        return records.table.find(records.serial, "serial") if records.serial else None
    found = [each for each in records.roles.free() if _SERIAL.fullmatch(header_words(each.name))]
    # Beside the unit's own, "Part serial" is that of something else.
    return min(found, key=lambda column: len(column.name), default=None)


def _dates(records: Records) -> list[Column]:
    return [column for column in records.roles.free() if holds_periods(column)]


def _way(column: Column) -> int:
    """Which of the `_BEGINNINGS` a header speaks of; -1 for none."""
    words = header_words(column.name)
    return next((at for at, form in enumerate(_BEGINNINGS) if form.search(words)), -1)


def _beginnings(records: Records) -> list[Column]:
    return [each for each in _dates(records) if _way(each) >= 0 or STARTS.search(header_words(each.name))]


def _find_date(records: Records, role: str, fitting: list[Column], what: str) -> None:
    if role in records.roles.columns:
        return
    candidates = fitting or _dates(records)
    if not candidates:
        names = listing(column.name for column in records.table.columns)
        raise DataError(advised(f"no column among {names} holds {what}", f"; pass {role}=", **{role: ()}))
    if len(candidates) > 1:
        records.roles.ask(role, candidates, what)
    records.roles.columns[role] = candidates[0]


def _find_claim_dates(claims: Records, shipped: Column, has_serials: bool) -> None:
    roles, starts = claims.roles, _beginnings(claims)
    rest = [column for column in _dates(claims) if column not in starts]
    ends = ([each for each in rest if form.search(header_words(each.name))] for form in _ENDINGS)
    _find_date(claims, "end", next(filter(None, ends), rest), "the date of the claim")
    starts = _beginnings(claims)
    alike = [column for column in starts if _way(column) == _way(shipped) >= 0]
    if has_serials and not alike and "start" not in roles.columns:
        return  # The shipments give each serial number its date.
    _find_date(claims, "start", alike or starts, "the date of the sale, as the shipments count it")
    start = roles.columns["start"]
    if min(_way(start), _way(shipped)) >= 0 and _way(start) != _way(shipped):
        claims.notes.append(
            f"{start.name!r} is matched with {shipped.name!r} of the shipments. If units wait between the "
            "two, the ages are wrong; give both tables the same kind of date."
        )


def _find_units(shipments: Records, serial: Column | None) -> None:
    roles = shipments.roles
    numeric = [
        each
        for each in roles.free()
        if each.kind == "number" and each is not serial and not holds_periods(each)
    ]
    plain = [each for each in numeric if not _MONEY.search(header_words(each.name))]
    named = [each for each in plain if _counts_units(each) or SHIPPED.search(header_words(each.name))]
    whole = [each for each in plain if are_whole(roles.values(each)) and count_hint(each.name) != "no"]
    if not roles.is_open("count") or (serial and not named):
        return
    is_listed_once = len(roles.columns["start"].distinct[1]) == len(shipments.table)
    if len(named) == 1 or (not named and len(whole) == 1 and is_listed_once):
        roles.columns["count"] = (named or whole)[0]
    elif named or numeric:
        roles.ask("count", named or numeric, "the number of units shipped", "each row is one unit")
    elif is_listed_once:
        remedy = "; pass count=, or count='' if each row is one unit"
        raise DataError(advised("no column holds the number of units shipped", remedy, count=()))


def _counts_units(column: Column) -> bool:
    return column.meaning == "count" or count_hint(column.name) == "count" or "qty" in column.name.casefold()


def _find_claim_count(claims: Records) -> None:
    numeric = [column for column in claims.roles.free() if column.kind == "number"]
    sure = [each for each in numeric if _counts_units(each) and (each.meaning, each.rank) != ("count", 1)]
    named = [each for each in numeric if _CLAIMS.fullmatch(header_words(each.name))]
    claims.roles.pick("count", named or sure)


def _find_cause(claims: Records) -> None:
    roles = claims.roles
    few = [column for column in roles.free() if column.keys - {""} and not holds_periods(column)]
    roles.pick("cause", [column for column in roles.meaning("cause") if not is_plain_status(column)])
    roles.pick("cause", [column for column in few if _PART.fullmatch(header_words(column.name))])
    others = [column for column in few if column in roles.free() and column.kind == "text"]
    if roles.is_open("cause") and others:
        names = [column.name for column in others]
        claims.notes.append(
            advised("No header names a cause", "; if a column has them, pass cause=.", cause=names)
        )
    for column in others if roles.is_open("status") else []:
        if refused := [tidy(cell) for cell in column.distinct[1] if _REFUSED.search(tidy(cell).casefold())]:
            note = f"Claims marked {listing(refused)} in {column.name!r} are counted as failures"
            remedy = f"; to leave them out, pass status={column.name!r}, censored={refused!r}."
            claims.notes.append(advised(note, remedy, status=[column.name], censored=refused))
