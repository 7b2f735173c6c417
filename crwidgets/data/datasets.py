"""Published data sets that ship with the package. Each carries its source in ``notes``."""

from importlib.resources import files

import pandas as pd

from .history import EventHistory
from .lifedata import LifeData

__all__ = ["appliances", "device_g", "hoel", "imotor", "melanoma", "mgus2", "shock_absorbers", "valve_seats"]


def device_g() -> LifeData:
    """Return 30 units of a device in the field: thousands of cycles to failure from a surge or from wear.

    From Meeker and Escobar (1998), *Statistical Methods for Reliability Data*, as ``deviceg`` in the
    R package SMRD.data (GPL-2).

    Example:
        >>> device_g().counts
        {'surge': 15, 'wear': 7, 'censored': 8}
    """
    credit = "Device G; Meeker and Escobar (1998); from R's SMRD.data package."
    return _life_data("device_g", "thousand cycles", credit)


def shock_absorbers() -> LifeData:
    """Return 38 shock absorbers of vehicles: kilometres to failure in one of two modes.

    From O'Connor (1985), *Practical Reliability Engineering*, and Meeker and Escobar (1998), as ``shock``
    in the R package weibulltools (GPL-2).
    """
    credit = (
        "Shock absorbers; O'Connor (1985), Practical Reliability Engineering; from R's weibulltools package."
    )
    return _life_data("shock_absorbers", "km", credit)


def appliances() -> LifeData:
    """Return 36 small electrical appliances on an automatic life test: mode 9 against all other modes.

    The unit of time is not stated in the copy used. From Lawless (2003), *Statistical Models and
    Methods for Lifetime Data*, p. 441.

    Example:
        >>> appliances().counts
        {'mode_9': 17, 'other': 16, 'censored': 3}
    """
    credit = "Small appliances; Lawless (2003), Statistical Models and Methods for Lifetime Data."
    return _life_data("appliances", "", credit)


def mgus2() -> LifeData:
    """Return 1,384 patients with monoclonal gammopathy: months to progression, or to death before it.

    The covariates are ``age``, ``sex``, ``hgb``, ``creat`` and ``mspike``; the last three have missing
    values. From Kyle and others (2002), *New England Journal of Medicine* 346, 564–569, as ``mgus2``
    in the R package survival (LGPL ≥ 2).
    """
    credit = "Monoclonal gammopathy; Kyle and others (2002), N. Engl. J. Med. 346; from R's survival package."
    return _life_data("mgus2", "months", credit)


def melanoma() -> LifeData:
    """Return 205 patients operated on for melanoma: days to death from it or from another cause.

    The covariates are ``sex``, ``age``, ``year``, ``thickness`` (mm) and ``ulcer``. From Andersen,
    Borgan, Gill and Keiding (1993), *Statistical Models Based on Counting Processes*, as ``Melanoma``
    in the R package MASS (GPL-2 or GPL-3).
    """
    credit = "Malignant melanoma; Andersen, Borgan, Gill and Keiding (1993); from R's MASS package."
    return _life_data("melanoma", "days", credit)


def hoel() -> LifeData:
    """Return 181 irradiated mice: days to death from one of three causes, with no survivors.

    The covariate ``trt`` is "Control" or "Germ-free". From Hoel (1972), *Biometrics* 28, 475–488, as
    ``hoel`` in the R package survival (LGPL ≥ 2). Other copies give one control sarcoma death as day
    557, where this one has 337.
    """
    credit = "Irradiated mice; Hoel (1972), Biometrics 28; from R's survival package."
    return _life_data("hoel", "days", credit)


def imotor() -> LifeData:
    """Return 40 tests of motor insulation: hours to breakdown at four temperatures, ``temp`` in °C.

    From Meeker and Escobar (1998), *Statistical Methods for Reliability Data*, as ``imotor`` in the
    R package survival (LGPL ≥ 2).
    """
    credit = "Motor insulation at four temperatures; Meeker and Escobar (1998); from R's survival package."
    return _life_data("imotor", "hours", credit)


def valve_seats() -> EventHistory:
    """Return 48 replacements of valve seats on 41 diesel engines, by days of service.

    From Meeker and Escobar (1998), *Statistical Methods for Reliability Data*, as ``valveSeat`` in the
    R package survival (LGPL ≥ 2).
    """
    table = _table("valve_seats")
    credit = "Valve seats of diesel engines; Meeker and Escobar (1998); from R's survival package."
    return EventHistory(table["system"], table["time"], table["cause"], unit="days", notes=[credit])


def _life_data(name: str, unit: str, credit: str) -> LifeData:
    table = _table(name)
    return LifeData(table.pop("time"), table.pop("cause"), covariates=table, unit=unit, notes=[credit])


def _table(name: str) -> pd.DataFrame:
    with (files("crwidgets.data") / "bundled" / f"{name}.csv").open("rb") as file:
        return pd.read_csv(file)
