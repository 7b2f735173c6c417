"""The date on which observation ended, and failures on the day of installation."""

import pytest

import crwidgets as cr
from crwidgets.data.reading.options import Doubt

from .tables import read, rows

DAY_FIRST = "Installed,Removed / 15/01/2025,25/01/2025 / 01/01/2025,"
MONTH_FIRST = "Installed,Removed / 01/15/2025,01/25/2025 / 01/01/2025,"
ISO = "Installed,Removed / 2025-01-15,2025-01-25 / 2025-01-01,"


@pytest.mark.parametrize("lines", [DAY_FIRST, MONTH_FIRST, ISO])
@pytest.mark.parametrize(
    "until",
    ["30/06/2025", "06/30/2025", "30.06.2025", "30-6-25", "30 Jun 2025", "June 30, 2025", "2025-06-30"],
)
def test_a_date_with_one_reading_is_taken_in_any_form(lines, until):
    assert rows(read(lines, until=until)) == f"10, {31 + 28 + 31 + 30 + 31 + 29}+"


def test_the_files_order_settles_a_date_with_two_readings():
    assert rows(read(DAY_FIRST, until="02/03/2025")) == f"10, {31 + 28 + 1}+"
    assert rows(read(MONTH_FIRST, until="02/03/2025")) == f"10, {31 + 2}+"
    assert rows(read(ISO, until="02/02/2025")) == f"10, {31 + 1}+"
    assert rows(read(ISO, until="02/03/2025", dayfirst=False)) == f"10, {31 + 2}+"
    with pytest.raises(Doubt, match=r"until='02/03/2025' may have .* dayfirst=True"):
        read(ISO, until="02/03/2025")


@pytest.mark.parametrize(
    ("lines", "example"), [(DAY_FIRST, "25/01/2025"), (MONTH_FIRST, "01/25/2025"), (ISO, "2025-01-25")]
)
def test_the_example_is_the_files_last_date(lines, example):
    with pytest.raises(Doubt, match=f"as in until='{example}'"):
        read(lines)
    with pytest.raises(ValueError, match=f"until must be a date such as '{example}', not '31/06/2025'"):
        read(lines, until="31/06/2025")


ZEROS = "time,cause,count,Site / 0,a,2,N / 0,censored,1,S / 0,b,0,E / 5,a,1,W / 0,b,1,N"


def test_failures_at_zero_are_kept_left_out_or_made_intervals():
    assert rows(read(ZEROS)) == "0 a *2, 0+, 5 a, 0 b"
    early, without = read(ZEROS, zero=0.5), read(ZEROS, zero="omit")
    assert rows(early) == "0..0.5 a *2, 0+, 5 a, 0..0.5 b"
    assert (rows(without), list(without.covariates["Site"])) == ("0+, 5 a", ["S", "W"])
    for data in (early, without):
        assert "3 units failed at age 0 (row 2 and 1 more)" in str(data)


def test_a_failure_at_zero_may_have_an_entry():
    lines = "entry,time,status / 0,0,F / 2,5,F"
    assert rows(read(lines, zero="1")) == "0>0..1, 2>5"
    assert rows(read(lines, zero="omit")) == "2>5"


@pytest.mark.parametrize("zero", [0, -1, True, "drop", float("nan"), float("inf"), [1]])
def test_zero_is_checked(zero):
    with pytest.raises(ValueError, match="zero must be 'omit' or a number above 0"):
        cr.read_lifedata("1\n2\n", zero=zero)
