"""Stresses: the laws by which they act, the units of temperature, and how a stress column is recognised."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arguments import Array, listing
from ...data.lifedata import LifeData
from ...data.reading.words import unaccented

#: The reciprocal of Boltzmann's constant, in kelvin per electronvolt.
KELVIN_PER_EV = 11604.518
ZERO_CELSIUS = 273.15


class Relation(NamedTuple):
    """A law by which a stress acts: the function that a formula has for it, its name, and its coefficient."""

    function: str
    law: str
    meaning: str


RELATIONS = {
    "arrhenius": Relation("arrhenius", "the Arrhenius law", "the activation energy in eV"),
    "power": Relation("log", "a power law", "the power law's exponent"),
}


class Degrees(NamedTuple):
    """A scale of temperature: its reading at absolute zero, and the size of its degree in kelvin."""

    zero: float
    size: float

    def kelvin(self, values: Array) -> Array:
        """Readings on this scale as absolute temperatures."""
        return (values - self.zero) * self.size


DEGREES = {"°C": Degrees(-ZERO_CELSIUS, 1.0), "K": Degrees(0.0, 1.0), "°F": Degrees(-459.67, 5 / 9)}
_SYMBOLS = {"c": "°C", "k": "K", "f": "°F"}
_DEGREE = r"(?:°|deg(?:rees?)?|grad(?:os)?)"
_TEMPERATURE = r"(?:temp|tmp|temperatur[eas]{0,2})"
#: The ways in which a header states a unit of temperature. The group starts with the unit's letter.
_STATED = (
    r"\b(celsius|centigrade|kelvins?|fahrenheit)\b",
    rf"(?:{_DEGREE}|\b{_TEMPERATURE}) ?([ckf])\b",
    r"[(\[] ?(?:in |o)?([ckf]) ?[)\]]",
    r"\bo([ck])$",
)
#: A letter at the end, as in "oven_K". It is a unit only if the column is known to be a temperature.
_LAST_LETTER = r"(?:^|[^\W\d][ ,/]+)([ckf])$"
_HOT = re.compile(
    rf"\b({_TEMPERATURE}[ckf]?\d*|\w+temperature?|oven|furnace|tj|celsius|centigrade|kelvins?|fahrenheit)\b|"
    rf"{_DEGREE} ?[ckf]\b|^t[ ,/(\[]+[ckf]\b"
)
_LOADED = re.compile(
    r"\b((kilo|milli)?volt(s|ages?)?|[km]v|v[ad]c|spannung|tension|load|force|torque|pressure|druck|stress|"
    r"strain|amplitude|amps?|amperes?|humidity|rh|vibration|grms|rpm|speed|watts?|[kmg]pa|[pk]si|kn)\b|"
    r"[(\[](v|ma|n|nm|pa|bar|k?w)[)\]]|^current( density| ?[(\[].*| a| ma)?$|^v$"
)
#: Words that make a column a property of a patient, or a label, and not the condition of a test.
_NO_STRESS = re.compile(r"\b(blood|systolic|diastolic|arterial|viral|body|score|id|no|nr|number|code)\b")


def plain_header(name: str) -> str:
    """A header in lower case and without accents, with spaces between the words of "ovenTemp_K"."""
    text = unaccented(unicodedata.normalize("NFKC", re.sub("[º˚]", "°", name[:200])))
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|[_.-]", " ", text)
    return " ".join(spaced.casefold().split())


def unit_named(option: object) -> str:
    """The symbol of the unit that ``temperature_unit=`` names."""
    text = re.sub(rf"^{_DEGREE} ?", "", plain_header(str(option)))
    if not re.fullmatch("[ckf]|celsius|centigrade|kelvins?|fahrenheit", text):
        raise ValueError(f"temperature_unit must be 'C', 'K' or 'F', not {option!r:.60}")
    return _SYMBOLS[text[0]]


def unit_of(name: str, values: Array) -> str:
    """The unit of a temperature: what its header says, or else °C if the values leave no doubt."""
    header, levels = plain_header(name), np.unique(values[np.isfinite(values)])
    for form in _STATED:
        if stated := re.search(form, header):
            return _SYMBOLS[stated[1][0]]
    letter = re.search(_LAST_LETTER, header)
    if letter and (letter[1] != "k" or (levels > 200).all()):
        return _SYMBOLS[letter[1]]
    if other := _likelier_unit(levels):
        raise ValueError(
            f"the header of {name!r} gives no unit, and its values ({levels[0]:g} to {levels[-1]:g}) may be "
            f"in {other} and not in Celsius. Give temperature_unit='C', 'K' or 'F', or put the unit in the "
            f"header, as in {f'{name} (K)'!r}"
        )
    return "°C"


def temperature_unit_of(data: LifeData, name: str) -> str:
    """The `unit_of` a covariate, or nothing if the user has to be asked."""
    assert data.covariates is not None
    try:
        return unit_of(name, data.covariates[name].to_numpy(dtype=float, na_value=np.nan))
    except ValueError:
        return ""


def _likelier_unit(levels: Array) -> str:
    """The unit that some sorted temperatures suggest, or nothing if they are ordinary values in °C.

    Insulation and chips are tested at up to 300 °C, while a test in kelvin is seldom below freezing. Values
    that become round only when they are converted to °C were probably converted from it.
    """
    if len(levels) < 2:
        return ""
    if levels[0] >= 273 or (levels[0] >= 230 and levels[-1] > 310):
        return "kelvin or Fahrenheit"
    if len(levels) < 3 or _are_round(levels):
        return ""
    if levels[0] > 200 and _are_round(levels - ZERO_CELSIUS):
        return "kelvin"
    return "Fahrenheit" if _are_round(DEGREES["°F"].kelvin(levels) - ZERO_CELSIUS) else ""


def _are_round(values: Array) -> bool:
    return bool(np.allclose(values, 5 * np.round(values / 5), rtol=0, atol=0.2))


def stress_named(name: str) -> str:
    """The key in `RELATIONS` that a header suggests, or nothing."""
    header = plain_header(name)
    if _NO_STRESS.search(header):
        return ""
    if _HOT.search(header):
        return "arrhenius"
    return "power" if _LOADED.search(header) else ""


def stresses_in(data: LifeData) -> dict[str, str]:
    """The covariates that look like the stresses of an accelerated test, each with its key in `RELATIONS`.

    Example:
        >>> columns = {"Oven (K)": [400, 420], "kV": [5, 9], "load": [3, 3], "age": [1, 2]}
        >>> stresses_in(LifeData([9, 4], covariates=columns))
        {'Oven (K)': 'arrhenius', 'kV': 'power'}
    """
    found = {}
    for name, column in () if data.covariates is None else data.covariates.items():
        relation = stress_named(str(name))
        if not relation or not pd.api.types.is_any_real_numeric_dtype(column):
            continue
        levels = np.unique(column.dropna().to_numpy(dtype=float))
        least = -ZERO_CELSIUS if relation == "arrhenius" else 0
        is_flag = levels.tolist() == [0, 1]
        if len(levels) > 1 and least < levels[0] and levels[-1] < np.inf and not is_flag:
            found[str(name)] = relation
    return found


def refuse_one_level(name: str, values: Array, relation: str) -> None:
    """Refuse a stress that was not varied."""
    if values.min() == values.max():
        raise ValueError(
            f"the stress {name!r} is constant: all the units used are at one level ({values[0]:g}), so they "
            f"cannot show how life changes with it. To fit {RELATIONS[relation].law}, test at two or more "
            "levels. For the life at this level alone, leave the stress out, or use cr.fit"
        )


def refuse_linked(first: str, second: str, values: Array) -> None:
    """Refuse two stresses, of shape (2, rows), if each level of one was only run at one level of the other.

    Their columns are then collinear, or differ only by the slight curvature of one law against the other.
    """
    steps = np.sign(np.diff(values[:, np.argsort(values[0])]))
    is_replicated = (steps[0] == 0).any()
    if is_replicated and any((steps[0] == sign * steps[1]).all() for sign in (1, -1)):
        raise ValueError(
            f"the stresses {listing([first, second])} always change together, so the data cannot identify "
            "which of them changes the life. Test at a condition where only one of them changes, or fit one "
            "stress and leave the other out with covariates=[]"
        )
