"""Text read beside pandas.read_csv and a workbook beside calamine, either at most twice as fast."""

import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
from python_calamine import load_workbook

import crwidgets as cr

from .harness import Row, field_data, seconds


def layouts(n):
    """For each layout, a table and the dialect in which it is saved; and the times and codes in all."""
    time, code = field_data(n)
    time = time.round(2)
    mode = np.array(["", "shock", "wear"])[code]
    load = np.random.default_rng(2).normal(50, 5, n).round(1)
    sheet = {"Hours": time, "State": np.where(code, "F", "S"), "Failure mode": mode, "Qty": 1, "Load": load}
    return (time, code), {
        "time and cause": ({"time": time, "cause": np.where(code, mode, "censored")}, {}),
        "time and code": ({"ftime": time, "fstatus": code}, {}),
        "five columns, decimal commas": (sheet, {"sep": ";", "decimal": ","}),
        "survivors as 1200+": ({"time": np.char.add(time.astype(str), np.where(code, "", "+"))}, {}),
    }


def marked_times(path):
    """Times such as 1200+ as numbers and marks: by itself, read_csv leaves them as text."""
    text = pd.read_csv(path)["time"]
    return text.str.removesuffix("+").astype(float), text.str.endswith("+")


def workbook(path, n):
    (time, code), tables = layouts(n)
    frame = pd.DataFrame(tables["five columns, decimal commas"][0])
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [list(frame), *frame.replace("", None).to_numpy().tolist()]:
        sheet.append(row)
    book.save(path)
    data = cr.read_lifedata(path)
    np.testing.assert_allclose(data.time, time, rtol=1e-15)
    np.testing.assert_array_equal(data.failed, code > 0)
    ours = seconds(lambda: cr.read_lifedata(path), repeats=3)
    peer = seconds(
        lambda: load_workbook(path).get_sheet_by_index(0, load_merged_cells=True).to_python(), repeats=3
    )
    return Row(f"read {n:,} rows: a workbook of five columns", "python-calamine", ours, peer, 1 / 2)


def claims(folder, n):
    """A claim for each of n serial numbers, from five years of daily shipments."""
    rng, days = np.random.default_rng(3), pd.date_range("2020-01-01", "2024-12-31")
    sold = rng.integers(len(days), size=n)
    table = {
        "Serial": np.char.add("SN", rng.permutation(n).astype(str)),
        "Sale date": days[sold],
        "Claim date": days[rng.integers(sold, len(days))],
        "Mode": rng.choice(["seal", "shaft", "motor"], n),
    }
    paths = Path(folder, "shipments.csv"), Path(folder, "claims.csv")
    pd.DataFrame({"Sale date": days, "Units": n // 100}).to_csv(paths[0], index=False)
    pd.DataFrame(table).to_csv(paths[1], index=False)
    assert cr.read_warranty(*paths).counts["seal"] == (table["Mode"] == "seal").sum()
    ours = seconds(lambda: cr.read_warranty(*paths), repeats=3)
    peer = seconds(lambda: pd.read_csv(paths[1], parse_dates=["Sale date", "Claim date"]), repeats=3)
    return Row(f"read {n:,} claims with their shipments", "read_csv with dates", ours, peer, 1 / 5)


def run(n=1_000_000) -> list[Row]:
    (time, code), tables = layouts(n)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "returns.csv")
        for name, (table, dialect) in tables.items():
            pd.DataFrame(table).to_csv(path, index=False, **dialect)
            data = cr.read_lifedata(path)
            np.testing.assert_allclose(data.time, time, rtol=1e-15)
            np.testing.assert_array_equal(data.failed, code > 0)
            ours = seconds(lambda: cr.read_lifedata(path), repeats=3)
            peer = seconds(lambda dialect=dialect: pd.read_csv(path, **dialect), repeats=3)
            rows.append(Row(f"read {n:,} rows: {name}", "pandas.read_csv", ours, peer, 1 / 2))
            if name.endswith("+"):
                np.testing.assert_allclose(marked_times(path)[0], time, rtol=1e-15)
                peer = seconds(lambda: marked_times(path), repeats=3)
                rows.append(Row(f"read {n:,} rows: {name}", "read_csv, then to numbers", ours, peer, 1 / 2))
        rows.append(claims(folder, n))
        rows.append(workbook(Path(folder, "returns.xlsx"), n // 10))
    return rows
