"""What one cell holds: a number, in either convention, or a date."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from numbers import Real
from typing import NamedTuple

from .words import UNITS, tidy

_PARTS = re.compile(r"([<>]?) ?([-+]?[0-9.,' ]*[0-9][.,]?(?:e[-+]?[0-9]+)?) ?(?:([a-z]+)\.?)? ?(\+?)")
#: A decimal that is quick to read, since its mark cannot be one of thousands.
_PLAIN = re.compile(r"[0-9]+([.,])(?:[0-9]{1,2}|[0-9]{4,})")
_DIGIT = re.compile(r"\d")
_FORMS = {
    ".": re.compile(
        r"[-+]?([0-9]*|[1-9][0-9]{0,2}((,[0-9]{2})*,[0-9]{3}|([, '][0-9]{3})+))(\.[0-9]*)?(e.*)?"
    ),
    ",": re.compile(r"[-+]?([0-9]*|[1-9][0-9]{0,2}([. '][0-9]{3})+)(,[0-9]*)?(e.*)?"),
}
#: A duration as pandas and Python write it: "1 days 06:00:00", "1 day, 6:00:00" or "P1DT6H".
DURATION = re.compile(
    r"[0-9]{1,5} days?,? \+?[0-9]{1,2}:[0-9]{2}:[0-9]{2}(\.[0-9]+)?"
    r"|P(?=T?[0-9])([0-9]+D)?(T([0-9.]+[HMS])+)?(?<=[HMS])"
)
#: A duration or a time of day as a spreadsheet shows it: 12:30, 100:15:00 or 1:30.5.
CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(:[0-5][0-9])?([.,][0-9]+)? ?\+?")
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_TIME_OF_DAY = r"(?:[ t,].*)?"
YEAR_FIRST = re.compile(rf"[0-9]{{4}}([-/.])[0-9]{{1,2}}\1[0-9]{{1,2}}{_TIME_OF_DAY}", re.IGNORECASE)
YEAR_LAST = re.compile(rf"([0-9]{{1,2}})([-/.])([0-9]{{1,2}})\2(?:[0-9]{{4}}|[0-9]{{2}}){_TIME_OF_DAY}")
MONTH_NAMED = re.compile(
    rf"([0-9]{{1,2}}[-/ ]?{_MONTH}[-/ ]?|{_MONTH} [0-9]{{1,2}},? )([0-9]{{4}}|[0-9]{{2}}){_TIME_OF_DAY}",
    re.IGNORECASE,
)


class Number(NamedTuple):
    """A numeric cell: its value under each decimal mark that suits it, and what was written round it."""

    readings: dict[str, float]
    #: ">" for a survivor (1200+ or >1200), "<" for a failure before the time, or "".
    bound: str = ""
    unit: str = ""


def as_number(value: object) -> Number | None:
    """Read a cell as a number, or return None."""
    if isinstance(value, str):
        return _written_number(value) if len(value) <= 100 and _DIGIT.search(value) else None
    if isinstance(value, Real) and not isinstance(value, bool):
        return Number(dict.fromkeys(_FORMS, float(value)))
    return None


def _written_number(value: str) -> Number | None:
    if value.isascii() and value.isdigit():
        return Number(dict.fromkeys(_FORMS, float(value)))
    if plain := _PLAIN.fullmatch(value):
        return Number({plain[1]: float(value.replace(",", "."))})
    text = unicodedata.normalize("NFKC", tidy(value)).casefold().replace("−", "-").replace("’", "'")
    parts = _PARTS.fullmatch(text)
    if parts is None or (parts[3] and parts[3] not in UNITS) or (parts[1] == "<" and parts[4]):
        return None
    readings = {
        mark: float(re.sub(rf"[^-+0-9e{mark}]", "", parts[2]).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(parts[2])
    }
    return Number(readings, ">" if parts[4] else parts[1], UNITS.get(parts[3], "")) if readings else None


def decimal_marks(numbers: Iterable[Number | None]) -> list[str]:
    """The decimal mark of each number that can be read in one way only."""
    return [mark for number in numbers if number and len(number.readings) == 1 for mark in number.readings]


def is_date(value: object) -> bool:
    """Whether a cell is a date or is written like one."""
    if isinstance(value, str):
        text = tidy(value)
        return any(form.fullmatch(text) for form in (YEAR_FIRST, YEAR_LAST, MONTH_NAMED))
    return isinstance(value, datetime.date)


def is_duration(value: object) -> bool:
    """Whether a cell is a duration or is written like one."""
    if isinstance(value, str):
        return DURATION.fullmatch(value) is not None
    return isinstance(value, datetime.timedelta)


def is_datum(value: object) -> bool:
    """Whether a cell is a number, a duration or a date, which a header seldom is."""
    if isinstance(value, str):
        if not _DIGIT.search(value):
            return False
        if value.isascii() and value.replace(".", "", 1).isdigit() and len(value) <= 100:
            return True
        if CLOCK.fullmatch(value) or YEAR_FIRST.fullmatch(value):
            return True
    return (
        as_number(value) is not None
        or is_date(value)
        or is_duration(value)
        or isinstance(value, datetime.time)
    )
