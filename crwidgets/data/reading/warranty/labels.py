"""Labels of calendar periods, such as Jan-24, 2024-01, Q1 2024 and 2024-W05."""

import datetime
import re
from contextlib import suppress
from typing import NamedTuple

import pandas as pd

from ..words import tidy, unaccented

_MONTHS = {
    word: number
    for number, names in enumerate(
        [
            "jan january januar janner janv janvier ene enero janeiro gen gennaio januari sty styczen",
            "feb february februar fev fevr fevrier febrero fevereiro febbraio februari lut luty",
            "mar march marz mrz maerz mars marzo marco maart mrt marts marzec",
            "apr april avr avril abr abril aprile kwi kwiecien",
            "may mai mayo maio mag maggio mei maj",
            "jun june juni juin junio junho giu giugno cze czerwiec",
            "jul july juli juil juillet julio julho lug luglio lip lipiec",
            "aug august aout ago agosto augustus augusti sie sierpien",
            "sep sept september septembre septiembre set setembro settembre wrz wrzesien",
            "oct october okt oktober octobre octubre out outubro ott ottobre paz pazdziernik",
            "nov november novembre noviembre novembro lis listopad",
            "dec december dez dezember decembre dic diciembre dezembro dicembre des desember gru grudzien",
        ],
        start=1,
    )
    for word in names.split()
}
_MARKS = {
    **dict.fromkeys(["q", "qtr", "quarter", "quartal", "t", "trim", "trimestre"], "Q"),
    **dict.fromkeys(["w", "wk", "ww", "cw", "kw", "week", "woche", "s", "semaine", "semana"], "W"),
    **dict.fromkeys(["m", "month", "月", "월"], "M"),
}
_PLAIN_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
#: How pandas writes a week.
_SPAN = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})/([0-9]{4}-[0-9]{2}-[0-9]{2})")
_EPOCH = datetime.date(1970, 1, 1)
_YEARS = range(1950, 2151)
#: A month with no year is put in this one, until its neighbours show more.
SOME_YEAR = 2001


class Label(NamedTuple):
    """A period, by its first day counted from 1970 and its pandas frequency."""

    day: int
    freq: str
    has_year: bool = True


def read_label(cell: object, header: str = "") -> Label | None:
    """The period that a cell names, or None. Only a ``header`` shows that 202405 is a week."""
    if isinstance(cell, datetime.date) or len(text := tidy(cell)) > 40 or _PLAIN_DATE.fullmatch(text):
        return None
    with suppress(ValueError):
        if span := _SPAN.fullmatch(text):
            first, last = map(datetime.date.fromisoformat, span.groups())
            return (
                Label((first - _EPOCH).days, week_from((first - _EPOCH).days))
                if (last - first).days == 6
                else None
            )
        return _worded(_words(text), re.findall(r"[0-9]+", text), header)
    return None


def week_from(day: int) -> str:
    """The pandas frequency of the weeks that begin on the same weekday as this day."""
    return "W-" + pd.Timestamp(day - 1, unit="D").day_name()[:3].upper()


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", unaccented(text).casefold())


def _worded(words: list[str], numbers: list[str], header: str) -> Label | None:
    if months := [_MONTHS[word] for word in words if word in _MONTHS]:
        return _named_month(months[0], numbers) if len(months) == 1 else None
    marks = [_MARKS[word] for word in words if word in _MARKS]
    if not marks and words not in ([], ["fy"]):
        return None
    if len(numbers) == 1 and len(numbers[0]) == 6:
        numbers = [numbers[0][:4], numbers[0][4:]]
    if len(numbers) == 1 and not marks and len(numbers[0]) == 4:
        return _label(_year(numbers[0]), 1, "Y")
    if len(numbers) != 2:
        return None
    marks += [_MARKS[word] for word in _words(header) if word in _MARKS and len(word) > 1]
    freq = marks[0] if marks else "M"
    most = {"W": 0, "M": 12, "Q": 4}[freq]
    for year, number in (numbers, numbers[::-1]):
        # A year of two digits is known only by being too large for the other part.
        if len(number) <= 2 and (len(year) == 4 or (len(year) == 2 and 0 < int(number) <= most < int(year))):
            return _label(_year(year), int(number), freq)
    return None


def _named_month(month: int, numbers: list[str]) -> Label | None:
    if not numbers:
        return _label(SOME_YEAR, month, "M")._replace(has_year=False)
    if len(numbers) == 1 and len(numbers[0]) in (2, 4):
        return _label(_year(numbers[0]), month, "M")
    if len(numbers) == 2 and len(numbers[1]) == 4:
        return Label((datetime.date(_year(numbers[1]), month, int(numbers[0])) - _EPOCH).days, "D")
    return None


def _year(digits: str) -> int:
    year = int(digits)
    if len(digits) == 2:
        year += 1900 if year >= 69 else 2000
    if year not in _YEARS:
        raise ValueError(f"{year} is not a year")
    return year


def _label(year: int, number: int, freq: str) -> Label:
    if freq == "W":
        return Label((datetime.date.fromisocalendar(year, number, 1) - _EPOCH).days, "W-SUN")
    month = 3 * number - 2 if freq == "Q" else number
    return Label((datetime.date(year, month, 1) - _EPOCH).days, freq)
