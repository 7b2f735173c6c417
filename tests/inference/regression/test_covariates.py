"""Which columns a regression uses, the units of its temperatures, and how its ratios are shown."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import crwidgets as cr
from crwidgets.inference.covariates import Design, identifiers_in, stresses_in

HOURS = np.array([6100, 8300, 9900, 14100, 1700, 2000, 3100, 4200, 510, 700, 820, 1300])
CELSIUS = np.repeat([90.0, 110.0, 130.0], 4)
READINGS = {"°C": CELSIUS, "K": CELSIUS + 273.15, "°F": CELSIUS * 1.8 + 32}
#: With no censoring, a lognormal regression is least squares on the log of the life.
LINE = np.polyfit(11604.518 / (CELSIUS + 273.15), np.log(HOURS), 1)
ROWS = np.arange(12)


def oven(columns, count=None):
    return cr.LifeData(HOURS, None, count, covariates=columns)


def temperature(header, values, **options):
    return Design(oven({header: values}), None, (), {header: "arrhenius"}, **options).terms[0]


@pytest.mark.parametrize(
    ("unit", "headers"),
    [
        ("K", "Temperature (K)|Oven [K]|temp_K|kelvin|T/K|TempK|T_k|oven_K|K|Temp in Kelvin|temp.k|Temp, K"),
        ("°F", "Fahrenheit|°F|deg F|TempF|degF|Oven (°F)|temp_f|Oven ℉|Temp ºF|TEMPF|degrees_F|F"),
        ("°C", "temp|celsius|Temp (°C)|TempC|oven_degC|Tank|T (oC)|Temp of rack|Sensor K|Chamber F temp (C)"),
    ],
)
def test_a_header_gives_the_unit(unit, headers):
    for header in headers.split("|"):
        term = temperature(header, READINGS[unit])
        assert term.unit == unit, header
        assert_allclose(term.coded(READINGS[unit])[0], 11604.518 / (CELSIUS + 273.15))


@pytest.mark.parametrize(
    ("option", "unit", "use"), [("C", "°C", 40), ("kelvin", "K", 313.15), ("°F", "°F", 104)]
)
def test_every_unit_gives_the_same_energy_and_life(option, unit, use, tmp_path):
    data = oven({"temp": READINGS[unit]})
    made = cr.life_regression(data, cr.Lognormal, arrhenius="temp", temperature_unit=option)
    cr.save(made, tmp_path / "fit.json")
    for fit in (made, cr.load(tmp_path / "fit.json")):
        assert fit.coefficients["failure", "arrhenius(temp)"] == pytest.approx(LINE[0])
        assert np.log(fit.model(temp=use).quantile(0.5)) == pytest.approx(
            np.polyval(LINE, 11604.518 / 313.15)
        )
        assert f"'temp' is taken in {unit}," in fit.notes[0]
        assert f"temperature_unit={option!r}" in fit._code()
    with pytest.raises(ValueError, match=f"must be above .* {unit}"):
        made.model(temp=-500)


@pytest.mark.parametrize("levels", [(300, 375, 450), (233, 298, 358), (253, 273, 298), (185, 221, 257)])
def test_values_that_may_not_be_celsius_need_a_unit(levels):
    values = np.repeat(levels, 4)
    with pytest.raises(ValueError, match=r"'temp' gives no unit.*temperature_unit="):
        temperature("temp", values)
    assert temperature("temp", values, temperature_unit="Celsius").unit == "°C"
    assert temperature("temp (°C)", values).unit == "°C"


@pytest.mark.parametrize("levels", [(-40, 25, 85), (190, 220, 260), (250, 275, 300), (37, 52, 61)])
def test_ordinary_values_are_celsius(levels):
    assert temperature("temp", np.repeat(levels, 4)).unit == "°C"


def test_a_unit_must_be_known_and_have_a_temperature():
    with pytest.raises(ValueError, match="must be 'C', 'K' or 'F', not 'R'"):
        temperature("temp", CELSIUS, temperature_unit="R")
    with pytest.raises(ValueError, match="needs a temperature"):
        cr.life_regression(oven({"temp": CELSIUS}), temperature_unit="K")


def test_stresses_are_recognised_by_header_and_values():
    hot = ["temp", "Oven (K)", "celsius", "TempF", "Temperatur", "T (°C)", "junction_temp"]
    loaded = ["volts", "kV", "Voltage (V)", "load_kN", "Pressure", "stress", "MPa", "Current (mA)"]
    others = ["age", "temps", "attempt", "vitamin_c", "blood pressure", "current age", "oven no", "download"]
    columns = dict.fromkeys([*hot, *loaded, *others], CELSIUS)
    columns |= {"force": CELSIUS * 0 + 5, "torque": CELSIUS - 100, "oven": ROWS % 2, "speed": ["a", "b"] * 6}
    assert stresses_in(oven(columns)) == dict.fromkeys(hot, "arrhenius") | dict.fromkeys(loaded, "power")
    assert stresses_in(cr.LifeData(HOURS)) == {}


def test_a_law_that_the_data_cannot_identify_is_refused():
    with pytest.raises(ValueError, match=r"'temp' is constant.*one level \(90\).*two or more levels"):
        cr.life_regression(oven({"temp": CELSIUS * 0 + 90}), arrhenius="temp")
    for temp, volts in [(90 + ROWS // 6, 5 + ROWS // 6), (CELSIUS, CELSIUS / 10), (CELSIUS, 200 - CELSIUS)]:
        with pytest.raises(ValueError, match="'temp', 'volts' always change together"):
            cr.life_regression(oven({"temp": temp, "volts": volts}), arrhenius="temp", power="volts")
    corner = oven({"temp": CELSIUS, "volts": np.repeat([5, 5, 9], 4)})
    assert len(cr.life_regression(corner, arrhenius="temp", power="volts").coefficients) == 4


def test_identifiers_are_told_from_real_covariates():
    identifiers = {
        "unit": ROWS + 1,
        "Serial No.": 40_017 + ROWS**2,
        "patientID": ROWS // 2,
        "Unnamed: 0": ROWS,
        "Prüfling": ROWS[::-1] + 1001,
        "motor #": ROWS * 7.0,
        "label": [f"A-{k}" for k in ROWS],
    }
    real = {"age": ROWS + 1, "built": ROWS + 1990, "dose": ROWS, "x": ROWS, "volts": ROWS + 100}
    real |= {
        "width": ROWS**2,
        "site_id": ROWS % 6,
        "sample": ROWS % 2,
        "index": ROWS / 7,
        "lot": list("ab") * 6,
    }
    assert identifiers_in(oven(identifiers | real)) == list(identifiers)
    assert identifiers_in(oven({"supplier": identifiers["label"]}, ROWS + 1)) == []


@pytest.mark.parametrize("regress", [cr.cox, cr.fine_gray, cr.life_regression])
def test_an_identifier_is_left_out_unless_it_is_named(regress):
    data = oven({"unit_id": ROWS * 5 % 12, "hot": ROWS % 2})
    second = cr.Lognormal if regress is cr.life_regression else "failure"
    fit = regress(data, second)
    assert fit.coefficients.equals(regress(data, second, ["hot"]).coefficients)
    assert "these columns are used: 'hot'." in fit.notes[0]
    assert "Left out as an identifier: 'unit_id'." in fit.notes[1]
    for named in (regress(data, second, ["unit_id"]), regress(data, second, formula="unit_id")):
        assert named.design.columns == ["unit_id"]
        assert "identifier" not in " ".join(named.notes)


def test_the_unit_of_the_class_h_data_is_an_identifier(shared):
    table = pd.read_csv(shared / "data" / "class_h_insulation_by_mode.csv")
    data = cr.LifeData(table["turn_time"], covariates=table[["unit", "celsius"]])
    assert cr.life_regression(data, arrhenius="celsius").design.columns == ["arrhenius(celsius)"]


def test_a_ratio_is_shown_with_its_own_limits():
    # summary(coxph(Surv(time, cause == "melanoma") ~ sex + ulcer))$conf.int
    expected = [[1.67610073, 0.993798708, 2.82684373], [4.12890952, 2.307153639, 7.38914546]]
    fit = cr.cox(cr.datasets.melanoma(), "melanoma", ["sex", "ulcer"])
    assert_allclose(fit.to_frame()[["hazard_ratio", "ratio_lower", "ratio_upper"]], expected, rtol=1e-6)
    assert "4.129 2.307 7.389" in " ".join(repr(fit).split())
