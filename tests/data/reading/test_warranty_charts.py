"""Every way of keeping one warranty chart gives the same cells."""

import numpy as np
import pandas as pd
import pytest

import crwidgets as cr

MONTHS = pd.period_range("2023-09", periods=9, freq="M")
SHIPPED = [1210, 980, 1430, 1105, 1320, 900, 1010, 1250]
#: The returns of each shipment in its first, second and later months.
BY_AGE = np.random.default_rng(1).integers(2, 30, (8, 8))


def chart(rows="%b-%y", columns="%b-%y", warranty=8):
    cells = np.full((8, 8), np.nan)
    for row in range(8):
        ages = min(8 - row, warranty)
        cells[row, row : row + ages] = BY_AGE[row, :ages]
    table = pd.DataFrame(cells, MONTHS[:-1].strftime(rows).rename("Ship month"), MONTHS[1:].strftime(columns))
    table.insert(0, "Shipped", SHIPPED)
    return table


def expected(rows=range(8), warranty=8):
    cells = []
    for row in rows:
        returns = BY_AGE[row, : min(8 - row, warranty)]
        cells += [(age, age + 1, True, count) for age, count in enumerate(returns)]
        cells.append((len(returns), len(returns), False, SHIPPED[row] - returns.sum()))
    return sorted(cells)


def read(table, **options):
    return cr.read_lifedata(table.to_csv(float_format="%d"), **options)


def cells(data):
    return sorted(zip(data.lower, data.time, data.failed, data.count, strict=True))


FORMS = {
    "plain": lambda table: table,
    "newest first": lambda table: table.iloc[::-1],
    "sorted by size": lambda table: table.sort_values("Shipped"),
    "latest month first": lambda table: table[["Shipped", *table.columns[:0:-1]]],
    "zeros below the staircase": lambda table: table.fillna(0),
    "blank months to come": lambda table: table.reindex(columns=[*table, *later(table)]),
    "zeros in months to come": lambda table: table.reindex(columns=[*table, *later(table)], fill_value=0),
    "totals": lambda table: table.assign(Total=table.iloc[:, 1:].sum(axis=1)),
    "a column for each shipment": lambda table: table.T,
}
SPELLINGS = [("%b-%y", "%b-%y"), ("%B %Y", "%Y-%m"), ("%Y-%m-01", "%m/%Y"), ("%YM%m", "%b %Y")]


def later(table):
    form = next(form for _, form in SPELLINGS if MONTHS[-1].strftime(form) == table.columns[-1])
    return (MONTHS[-2:] + 2).strftime(form)


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("form", FORMS)
def test_cells_are_placed_by_their_labels(form, spelling):
    data = read(FORMS[form](chart(*spelling)))
    assert cells(data) == expected()
    assert (data.unit, data.calendar.last) == ("months", MONTHS[-1])


@pytest.mark.parametrize("form", ["plain", "newest first", "zeros below the staircase"])
def test_a_month_with_no_shipment_leaves_the_others_their_ages(form):
    table = chart("%B %Y")
    others = [0, 1, 2, 4, 5, 6, 7]
    assert cells(read(FORMS[form](table.iloc[others]))) == expected(others)
    table.iloc[3] = np.nan
    assert cells(read(FORMS[form](table))) == expected(others)


def test_blanks_after_the_warranty_end_the_observation():
    data = read(chart(warranty=4))
    assert (cells(data), data.calendar.warranty) == (expected(warranty=4), 4)
    assert cells(read(chart(), warranty=4)) == expected(warranty=4)
    with pytest.raises(cr.DataError, match="Does the warranty end there"):
        read(chart(warranty=4).fillna(0))


def test_the_newest_shipment_is_kept_although_it_has_no_returns_yet():
    table = chart()
    table.loc[table.columns[-1], "Shipped"] = 700
    assert cells(read(table)) == [(0, 0, False, 700), *expected()]


def test_returns_in_the_month_of_shipment_mean_half_a_month_of_service():
    table = chart().set_axis(MONTHS[1:].strftime("%b-%y").rename("Ship month"))
    halved = [(max(low - 0.5, 0), high - 0.5, *rest) for low, high, *rest in expected()]
    assert cells(read(table)) == sorted(halved)


@pytest.mark.parametrize(
    ("cell", "value", "message"),
    [((2, 1), 5, "before the shipment"), ((2, 5), 5000, "returns but 1,430 units"), ((2, 5), -3, "row 4")],
)
def test_an_impossible_cell_is_refused(cell, value, message):
    table = chart()
    table.iloc[cell] = value
    with pytest.raises(cr.DataError, match=message):
        read(table)
