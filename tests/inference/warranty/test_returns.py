"""Forecasts by period, backtests and batches, against sums that are worked out here."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crwidgets as cr
from tests.benchmarks.rates.warranty import FIRST, Company, pump

COMPANY = Company(pump(40), 14, 600, warranty=9)
SHIPMENTS, CLAIMS = COMPANY.records(np.random.default_rng(2))
FIT = cr.fit(COMPANY.read(SHIPMENTS, CLAIMS))
SOLD, CLAIMED = (CLAIMS[name].dt.to_period("M") for name in ("Sold", "Claimed"))
SURVIVORS = 600 - SOLD.value_counts().reindex(pd.period_range(FIRST, periods=14), fill_value=0).to_numpy()
AGES = 13.5 - np.arange(14)


def by_hand(cause, periods, warranty, planned=0):
    """Each cohort's survivors, times the chance of failing in each month while under warranty."""
    model = FIT.model
    failed = model.cdf if cause is None else lambda t: model.incidence(t, cause)
    ages = np.append(AGES, -0.5 - np.arange(periods))
    units = np.append(
        np.rint(SURVIVORS * model.sf(AGES) / model.sf(np.minimum(AGES, 9))), [planned] * periods
    )
    ends = np.clip(ages[:, None] + np.arange(periods + 1), 0, warranty)
    return units / model.sf(ages.clip(0)) @ np.diff(failed(ends))


@pytest.mark.parametrize("cause", [None, "shaft"])
@pytest.mark.parametrize(("warranty", "planned"), [(None, 0), (4, 500), (36, 500)])
def test_the_returns_of_each_month(cause, warranty, planned):
    forecast = FIT.forecast(periods=5, warranty=warranty, shipments=planned)
    table = forecast.by_period(cause)
    assert list(table.index) == list(pd.period_range("2024-03", "2024-07", freq="M"))
    assert table["expected"].to_numpy() == pytest.approx(by_hand(cause, 5, warranty or 9, planned), rel=1e-6)
    assert ((table["lower"] < table["expected"]) & (table["expected"] < table["upper"])).all()
    total = forecast.to_frame().loc[(5, cause or "all")]
    assert total["expected"] == pytest.approx(table["expected"].sum())
    assert table["lower"].sum() < total["lower"] < total["upper"] < table["upper"].sum()


def test_limits_with_a_known_model_are_those_of_chance():
    known = cr.fit(FIT.data, FIT.model, fixed=list(FIT.model.parameters))
    table = known.forecast(periods=8).by_period()
    limits = np.transpose(stats.poisson.interval(0.95, table["expected"]))
    assert table[["lower", "upper"]].to_numpy() == pytest.approx(limits, abs=1)


def test_costs_and_the_reserve():
    forecast = FIT.forecast(periods=4, costs={"seal": 10, "shaft": 300})
    costs = 10 * by_hand("seal", 4, 9) + 300 * by_hand("shaft", 4, 9)
    assert forecast.by_period()["cost"].to_numpy() == pytest.approx(costs, rel=1e-6)
    total = forecast.summary().loc["total"]
    assert (
        f"reserve for them is {total['cost_lower']:,.0f} to {total['cost_upper']:,.0f}" in forecast.conclusion
    )
    assert "from March 2024 to June 2024, under a warranty of 9 months" in forecast.conclusion
    assert "cost" not in str(FIT.forecast(periods=4))


@pytest.mark.parametrize(
    "plan",
    [
        [0, 70],
        pd.Series([0, 70]),
        {"2024-04": 70},
        {202404: 70},
        {"2024-04-02": 30, "2024-04-20": 40},
        {1.5: 70},
    ],
)
def test_each_way_of_planning_shipments(plan):
    more = FIT.forecast(periods=2, shipments=plan).by_period()["expected"] - by_hand(None, 2, 9)
    assert more.to_numpy() == pytest.approx([0, 70 * FIT.model.cdf(0.5)], abs=1e-6)


def test_a_year_of_planned_shipments_may_be_a_number():
    fit = cr.fit(cr.read_warranty(SHIPMENTS, CLAIMS, period="year", until="2024-12-31"), cr.Exponential)
    plain, more = (fit.forecast(periods=1, shipments=plan).by_period() for plan in (None, {2025: 70}))
    assert (more - plain)["expected"].item() == pytest.approx(70 * fit.model.cdf(0.5))


def test_records_that_end_within_a_month():
    fit = cr.fit(cr.read_warranty(SHIPMENTS[:-1], CLAIMS[SOLD < "2024-02"], until="2024-02-14", warranty=9))
    forecast = fit.forecast(periods=2)
    assert forecast.horizons == pytest.approx((15 / 29, 1 + 15 / 29))
    assert "the rest of February 2024 to March 2024" in forecast.conclusion
    assert list(fit.backtest(1).to_frame().index) == [pd.Period("2024-01")]


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: FIT.forecast(), "either horizons"),
        (lambda: FIT.forecast([3], periods=3), "either horizons"),
        (lambda: FIT.forecast(periods=0), "periods must be"),
        (lambda: FIT.forecast(periods=10**6), "at most 400"),
        (lambda: FIT.forecast(periods=3, shipments=[1, 2]), "each of the 3 periods"),
        (lambda: FIT.forecast(periods=3, shipments={"soon": 5}), "not a period"),
        (lambda: FIT.forecast(periods=3, shipments={"2024-01": 5}), "already run to 2024-02"),
        (lambda: FIT.forecast(periods=3).by_period("gear"), "unknown cause 'gear'"),
        (lambda: FIT.backtest(14), "at most 13 months"),
        (lambda: cr.fit(cr.datasets.hoel()).forecast(periods=3), "no calendar"),
        (lambda: cr.fit(cr.datasets.hoel()).batches(), "no calendar"),
    ],
)
def test_bad_questions(ask, message):
    with pytest.raises(ValueError, match=message):
        ask()


def test_a_backtest_knows_only_the_earlier_records():
    earlier = cr.fit(cr.read_warranty(SHIPMENTS, CLAIMS, until="2023-11", warranty=9))
    wanted, table = earlier.forecast(periods=3, shipments=600).by_period(), FIT.backtest(3).to_frame()
    assert table["expected"].to_numpy() == pytest.approx(wanted["expected"].to_numpy(), rel=1e-5)
    assert table["actual"].to_dict() == {month: (month == CLAIMED).sum() for month in wanted.index}


def test_a_backtest_goes_on_without_a_cause_that_is_new():
    claims = CLAIMS.assign(Mode=CLAIMS["Mode"].mask((CLAIMED >= "2024-01") & (CLAIMS.index % 3 == 0), "leak"))
    assert "No return from 'leak'" in str(cr.fit(COMPANY.read(SHIPMENTS, claims)).backtest(3))


def test_late_claims_are_noticed_unasked():
    is_late = (CLAIMED >= "2024-01") & (CLAIMS.index % 3 > 0)
    fit = cr.fit(COMPANY.read(SHIPMENTS, CLAIMS[~is_late]))
    for result in (fit.backtest(3), fit.forecast(periods=1)):
        assert "January 2024 to February 2024 look incomplete" in str(result)
    assert "incomplete" not in str(FIT.backtest(3))


def test_a_bad_batch_is_named_with_its_true_excess():
    company = COMPANY._replace(bad=0.4, units=5000)
    fit = cr.fit(company.read(*company.records(np.random.default_rng(3))))
    batches = fit.batches()
    assert batches.bad == (FIRST + 2,)
    usual = company.model.cdf(9)
    assert batches.to_frame()["ratio"].iloc[2] == pytest.approx(company.model.cdf(9 / 0.4) / usual, rel=0.2)
    assert "March 2023 are a bad batch" in str(fit.forecast(periods=1))
    assert FIT.batches().bad == ()
