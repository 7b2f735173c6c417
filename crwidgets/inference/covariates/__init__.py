"""Covariates as a matrix of numbers: which columns are used, and how a formula or a stress law codes them."""

from .design import Covariates, Design, names_in
from .identifiers import identifiers_in
from .stresses import KELVIN_PER_EV, RELATIONS, ZERO_CELSIUS, stresses_in, temperature_unit_of
from .terms import Term
from .units import Unit, Units, units_of

__all__ = [
    "KELVIN_PER_EV",
    "RELATIONS",
    "ZERO_CELSIUS",
    "Covariates",
    "Design",
    "Term",
    "Unit",
    "Units",
    "identifiers_in",
    "names_in",
    "stresses_in",
    "temperature_unit_of",
    "units_of",
]
