"""A table of shipments and a table of claims."""

import pickle

import numpy as np
import pandas as pd
import pytest

import crwidgets as cr
from tests.benchmarks.rates.warranty import Company

SHIPMENTS = "Month,Units\n2024-01,100\n2024-02,200\n2024-03,300\n"
CLAIMS = (
    "Serial,Sale date,Claim date,Mode\n"
    "A1,2024-01-20,2024-01-20,seal\n"
    "A2,2024-01-05,2024-04-16,gear\n"
    "B1,2024-02-14,2024-03-01,seal\n"
)
#: Each month's units enter service in its middle, and are watched to the end of April.
ROWS = [
    (0, 0.5, "seal", 1),
    (0.5, 1.5, "seal", 1),
    (1.5, 1.5, "censored", 300),
    (2.5, 2.5, "censored", 199),
    (2.5, 3.5, "gear", 1),
    (3.5, 3.5, "censored", 98),
]


def read(claims=CLAIMS, shipments=SHIPMENTS, **options):
    return cr.read_warranty(shipments, claims, **({"until": "2024-04-30"} | options))


def rows(data):
    return sorted(zip(data.lower, data.time, data.cause, data.count, strict=True))


def frame(text, **options):
    return pd.read_csv(pd.io.common.StringIO(text), **options)


DAILY = pd.DataFrame({"Ship date": pd.to_datetime([f"2024-0{m}-{d}" for m in "123" for d in ("08", "23")])})
TABLES = {
    "text": (CLAIMS, SHIPMENTS),
    "frames": (frame(CLAIMS, parse_dates=[1, 2]), frame(SHIPMENTS)),
    "a series": (CLAIMS, pd.Series([100, 200, 300], pd.period_range("2024-01", periods=3, freq="M"))),
    "named months, newest first": (CLAIMS, "Sold;Period\n300;Mar-24\n200;Feb-24\n100;Jan-24\n"),
    "year and month": (CLAIMS, "Year,Month,Qty\n2024,1,100\n2024,2,200\n2024,3,300\n"),
    "first days": (CLAIMS, "Month,Units shipped\n01/01/2024,100\n01/02/2024,200\n01/03/2024,300\n"),
    "a total": (CLAIMS, f"{SHIPMENTS}Total,600\n"),
    "dates of lots": (CLAIMS, DAILY.assign(Quantity=[50, 50, 100, 100, 150, 150])),
    "German": (
        "Verkaufsdatum;Reklamationsdatum;Ursache\n20.01.2024;20.01.2024;seal\n05.01.2024;16.04.2024;gear\n"
        "14.02.2024;01.03.2024;seal\n",
        "Monat;Stück\nJan 2024;100\nFeb 2024;200\nMär 2024;300\n",
    ),
    "other columns": (
        frame(CLAIMS).assign(Cost=[40.5, 300, 41], Dealer=list("xyx")).iloc[:, ::-1],
        SHIPMENTS,
    ),
}


@pytest.mark.parametrize("kind", TABLES)
def test_each_way_of_keeping_the_tables_gives_the_same_rows(kind):
    data = read(*TABLES[kind])
    assert (rows(data), data.unit, str(data.calendar.last)) == (ROWS, "months", "2024-04")


def test_a_constant_hazard_gives_a_shape_of_1():
    company = Company(cr.Exponential(rate=0.02), 6, 60_000)
    fit = cr.fit(company.read(*company.records(np.random.default_rng(1))))
    assert list(fit.model.parameters.values()) == pytest.approx([50, 1], rel=0.03)


@pytest.mark.parametrize(
    ("claim", "note"),
    [("C9,2024-03-02,2024-05-01,seal", "after 2024-04-30"), ("a1,2024-01-20,2024-03-09,gear", "repeat")],
)
def test_later_and_repeated_claims_are_left_out_with_a_note(claim, note):
    data = read(f"{CLAIMS}{claim}\n")
    assert rows(data) == ROWS
    assert [each for each in data.notes if note in each and "row 5" in each]


def test_a_warranty_ends_the_observation():
    data = read(warranty=2)
    assert rows(data) == [*ROWS[:3], (2, 2, "censored", 99), (2, 2, "censored", 199)]
    assert "after the warranty" in str(data)


def test_claims_that_stop_at_some_age_bring_a_warning_to_the_fit():
    company = Company(cr.Exponential(rate=0.02), 18, 300, warranty=6)
    records = company.records(np.random.default_rng(1))
    assert "no claim comes after the age of 6.5 months" in cr.fit(cr.read_warranty(*records)).notes[0]
    assert "Warning" not in str(company.read(*records))


@pytest.mark.parametrize(
    ("claim", "shipments", "message"),
    [
        ("C1,2024-03-09,2024-03-08,seal", SHIPMENTS, "row 5.*before its sale"),
        ("C1,2023-12-09,2024-03-08,seal", SHIPMENTS, "row 5.*no shipment"),
        ("C1,2024-01-09,2024-03-08,seal", SHIPMENTS.replace("100", "2"), "rows 2, 3, 5.*more claims than"),
        ("C1,2024-01-09,soon,seal", SHIPMENTS, "Claims: row 5.*'soon'"),
        ("C1,2024-01-09,2024-03-08,seal", SHIPMENTS.replace("200", "-2"), "Shipments: row 3"),
    ],
)
def test_an_impossible_record_is_refused_with_its_rows(claim, shipments, message):
    with pytest.raises(cr.DataError, match=message):
        read(f"{CLAIMS}{claim}\n", shipments)


def test_claims_alone_are_said_to_lack_their_survivors():
    data = cr.read_lifedata(CLAIMS.replace("2024-01-20,seal", "2024-02-20,seal"), cause="")
    assert "together with the shipments" in str(data)
    assert "together with the shipments" in str(cr.fit(data))


def test_two_sheets_of_one_workbook_are_asked_about(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        frame(CLAIMS).to_excel(book, sheet_name="Returns", index=False)
        frame(SHIPMENTS).to_excel(book, sheet_name="Sales", index=False)
    with pytest.raises(cr.DataError, match=r"Pass sheet=\('Sales', 'Returns'\)"):
        read(path, path, sheet="Sales")
    assert rows(read(path, path, sheet=("Sales", "Returns"))) == ROWS


def test_other_periods_and_units():
    quarterly = read(period="quarter", until="2024-06-30")
    assert quarterly.time.max() == pytest.approx(
        2 - (100 * 15.5 + 200 * 45.5 + 300 * 75.5) / 600 / 91, abs=1e-3
    )
    assert read(unit="years").time.max() == pytest.approx(3.5 / 12)
    with pytest.raises(ValueError, match="only the month"):
        read(period="week")


def test_the_calendar_is_kept(tmp_path):
    data = read(warranty=3)
    cr.save(data, tmp_path / "data.json")
    for again in (cr.load(tmp_path / "data.json"), pickle.loads(pickle.dumps(data)), data.pooled()):
        assert list(again.calendar.shipped) == list(data.calendar.shipped)
        assert (again.calendar.last, again.calendar.warranty) == (pd.Period("2024-04"), 3)


def test_a_long_file_keeps_its_serial_numbers_as_text(tmp_path):
    """Far down the file, "007" and "7" are two units, and "sn5" is the unit "SN5" again."""
    serials = [f"SN{k}" for k in range(150_000)] + [f"{k:09}" for k in range(150_000)] + ["007", "7", "sn5"]
    sold = ["2024-01-15", "2024-02-15", "2024-03-15"] * 100_001
    claims = pd.DataFrame({"Serial": serials, "Sale date": sold, "Claim date": "2024-04-10", "Mode": "seal"})
    claims.to_csv(tmp_path / "claims.csv", index=False)
    shipments = "Month,Units\n2024-01,200000\n2024-02,200000\n2024-03,200000"
    data = cr.read_warranty(shipments, tmp_path / "claims.csv", until="2024-04-30")
    assert data.counts == {"seal": 300_002, "censored": 299_998}
    assert data.count[data.failed].tolist() == [100_001, 100_001, 100_000]
