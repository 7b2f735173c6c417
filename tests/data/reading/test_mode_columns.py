"""Tables with a time and a flag for each mode."""

from pathlib import Path

import pandas as pd
import pytest

import crwidgets as cr
from crwidgets.cli import main
from crwidgets.data.lifedata import row_number
from crwidgets.data.reading.options import Doubt

from .tables import read, rows

BODY = "190,50,{f},80,{f} / 190,90,{s},70,{f} / 220,60,{f},60,{f} / 220,45,{f},30,{s}"
MODES = {"a": ("a_time", "a_failed"), "b": ("b_time", "b_failed")}
HEADER = "a_time,a_failed,b_time,b_failed"


def offered(lines):
    with pytest.raises(Doubt, match="a time and a flag for each") as doubt:
        read(lines)
    way = next(iter(doubt.value.choices.values()))
    assert f"modes={way['modes']!r}" in str(doubt.value)
    return way


@pytest.mark.parametrize(
    ("header", "failed", "survived", "names"),
    [
        ("temp,turn_time,turn_failed,phase_time,phase_failed", 1, 0, ("turn", "phase")),
        ("Temp,Turn hours,Turn status,Phase hours,Phase status", "F", "S", ("turn", "phase")),
        ("temp,time_c,event_c,time_d,event_d", 1, 0, ("c", "d")),
        ("temp,time1,status1,time2,status2", 1, 0, ("1", "2")),
        ("temp,t0,d0,t1,d1", 1, 0, ("mode 0", "1")),
        ("temp,seal_time,seal_censored,gear_time,gear_censored", 0, 1, ("seal", "gear")),
        ("temp,hours_seal,censored_seal,hours_gear,censored_gear", "no", "yes", ("seal", "gear")),
        (
            "temp,Hours to seal failure,Seal failed?,Hours to gear failure,Gear failed?",
            "Y",
            "N",
            ("seal", "gear"),
        ),
        ("temp,Lip seal (h),Lip seal state,Gear (h),Gear state", "failed", "running", ("lip seal", "gear")),
        ("temp,sealTime,sealFailed,gearTime,gearFailed", True, False, ("seal", "gear")),
        (
            "Temp,Lager Stunden,Lager ausgefallen,Welle Stunden,Welle ausgefallen",
            "ja",
            "nein",
            ("lager", "welle"),
        ),
        (",Turn,,Phase, / Temp,Hours,Status,Hours,Status", "F", "S", ("Turn", "Phase")),
    ],
)
def test_the_pairs_are_offered_and_read(header, failed, survived, names):
    lines = f"{header} / {BODY.format(f=failed, s=survived)}"
    data = read(lines, **offered(lines))
    assert data.causes == names
    assert data.modes.time.tolist() == [[50, 80], [90, 70], [60, 60], [45, 30]]
    assert data.modes.failed.tolist() == [[1, 1], [0, 1], [1, 1], [1, 0]]
    assert (data.time.tolist(), data.covariates.shape) == ([50, 70, 60, 30], (4, 1))


def test_one_named_time_is_read_with_a_note():
    data = read(f"{HEADER} / 5,1,8,1 / 9,0,7,1", time="a_time")
    assert rows(data) == "5, 9+"
    assert f"to read them all, pass modes={MODES!r}" in repr(data)


def test_counts_units_and_row_numbers():
    lines = "Seal (h),Seal failed,Gear (h),Gear failed,Qty / 5,1,8,1,0 / 9,0,7,1,3 / 12,0,12,0,20"
    data = read(lines, **offered(lines))
    assert (rows(data), data.unit, row_number(data.mode("seal"), 0)) == ("7 gear *3, 12+ *20", "hours", 3)


def test_a_blank_time_was_not_observed():
    data = read(f"{HEADER} / 5,1,, / 9,0,7,1 / 4,1,-,0", modes=MODES)
    assert (rows(data), rows(data.mode("a")), rows(data.mode("b"))) == (
        "0+, 7 b, 0+",
        "5 a, 9+, 4 a",
        "0+, 7 b, 0+",
    )
    assert "'b_time' is blank in 2 rows, such as row 2" in repr(data)
    assert "If a blank means that the part survived" in repr(data)


def test_codes_are_asked_about_once_for_all_modes():
    lines = "a_time,a_status,b_time,b_status / 5,2,8,2 / 9,1,7,2"
    modes = offered(lines)
    with pytest.raises(Doubt, match="Which marks a survivor") as doubt:
        read(lines, **modes)
    assert list(doubt.value.choices) == ["1 is a survivor", "2 is a survivor"]
    assert read(lines, censored=["1"], **modes).modes.failed.tolist() == [[1, 1], [0, 1]]


@pytest.mark.parametrize(
    ("body", "options", "message"),
    [
        ("5,1,8,1", {"modes": ["a_time", "a_failed"]}, "modes must be a dict such as"),
        ("5,1,8,1", {"modes": {"a": "a_time"}}, r"modes\['a'\] must be a pair"),
        ("5,1,8,1", {"modes": {"a": ([5], [1])}}, "names of columns"),
        ("5,1,8,1", {"modes": {"a": ("a_hours", "a_failed")}}, "'a_hours' is not a column"),
        ("5,1,8,1", {"modes": MODES | {"c": MODES["a"]}}, "'a_time' names a column that is already used"),
        ("5,1,8,1", {"time": "a_time"}, "time= cannot be used with modes="),
        ("5,1,8,1 / 6,1,soon,1", {}, "row 3: column 'b_time' needs a number, not 'soon'"),
        ("5,1,8,1 / 6,1,,1", {}, "row 3: column 'b_time' needs the time of the failure"),
        ("5,1,8,1 / 6,1,<4,1", {}, "row 3: column 'b_time' needs an exact time"),
        ("5,1,, / 6,1,,", {}, "'b_time' has no times"),
        ("5 h,1,8 days,1 / 6 h,1,9 days,0", {}, "must have one unit"),
        ("5,1,8,1 / 6,,4,1 / 7,0,9,0", {}, "row 3: column 'a_failed' is blank"),
        ("5,1,8,1 / 6,2,4,1 / 7,0,9,0", {}, "a_failed"),
    ],
)
def test_bad_input(body, options, message):
    with pytest.raises(ValueError, match=message):
        read(f"{HEADER} / {body}", **{"modes": MODES} | options)


def test_a_frame():
    frame = pd.DataFrame(
        {"a_time": [5, 9], "a_failed": [True, False], "b_time": [8, None], "b_failed": [1, None]}
    )
    assert rows(cr.LifeData.from_frame(frame, modes=MODES)) == "5 a, 0+"


def test_the_command_line_offers_its_own_flags(tmp_path, capsys):
    file, notebook = tmp_path / "test.csv", tmp_path / "test.ipynb"
    file.write_text(f"{HEADER}\n5,0,8,0\n9,0,7,0\n")
    command = ["analyze", str(file), "--notebook", str(notebook), "--no-open"]
    flags = "--modes a a_time a_failed --modes b b_time b_failed"
    assert main(command) != 0
    assert flags in capsys.readouterr().err
    assert main([*command, *flags.split()]) == 0
    assert f"modes={MODES!r}" in notebook.read_text()


def test_the_insulation_has_the_published_first_failures():
    folder = Path(__file__).parents[4] / "shared" / "data"
    if not folder.exists():
        pytest.skip("the insulation data may not be shipped")
    text = (folder / "class_h_insulation_by_mode.csv").read_text()
    data, first = read(text, **offered(text)), pd.read_csv(folder / "class_h_insulation.csv")
    assert data.causes == ("turn", "phase", "ground")
    assert data.time.tolist() == first["time"].tolist()
    assert ["unknown" if "|" in cause else cause for cause in data.cause] == first["cause"].tolist()
