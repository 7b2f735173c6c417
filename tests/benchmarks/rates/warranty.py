"""The error rates of warranty analysis, on records in which each unit has its own day of sale."""

from collections import Counter
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

import crwidgets as cr
from crwidgets.models.core.lifetime import draw_lives

from . import Rate

FIRST = pd.Period("2023-01", "M")


def dates(moments):
    """Months since the start of `FIRST`, as dates."""
    starts = pd.period_range(FIRST, periods=int(np.max(moments, initial=0)) + 2).start_time
    days = np.interp(moments, np.arange(len(starts)), (starts - starts[0]).days)
    return starts[0] + pd.to_timedelta(np.floor(days), "D")


def pump(scale):
    return cr.CompetingRisks(
        {"seal": cr.Weibull(scale=12 * scale, shape=0.8), "shaft": cr.Weibull(scale=scale, shape=2)}
    )


class Company(NamedTuple):
    """Sales that are spread evenly through each month, and go on after the records end."""

    model: cr.Lifetime
    months: int
    units: int
    warranty: float | None = None
    #: What the lives of the units sold in the third month are multiplied by.
    bad: float = 1.0
    #: The chance that a claim of the last month has been reported.
    reported: float = 1.0

    def records(self, rng, more=0):
        """The shipments and the claims, also for so many ``more`` months after the records end."""
        month = np.repeat(np.arange(self.months + more), self.units)
        sold = month + rng.random(len(month))
        life, cause = draw_lives(self.model, len(month), rng)
        life = life * np.where(month == 2, self.bad, 1)
        is_late = (np.floor(sold + life) == self.months - 1) & (rng.random(len(month)) > self.reported)
        claimed = (life <= (self.warranty or np.inf)) & (sold + life < self.months + more) & ~is_late
        months = pd.period_range(FIRST, periods=self.months + more).astype(str)
        claims = {
            "Sold": dates(sold[claimed]),
            "Claimed": dates((sold + life)[claimed]),
            "Mode": np.array(self.model.causes)[cause[claimed]],
        }
        return pd.DataFrame({"Month": months, "Units": self.units}), pd.DataFrame(claims)

    def read(self, shipments, claims):
        return cr.read_warranty(shipments, claims, until=str(FIRST + self.months - 1), warranty=self.warranty)

    def fits(self, trials, more=0):
        """Fits to those records that have one, each with all its claims."""

        def endless(rng):
            while True:
                shipments, claims = self.records(rng, more)
                with suppress(cr.NoMaximumError):
                    yield cr.fit(self.read(shipments, claims)), claims

        return islice(endless(np.random.default_rng([24, self.units])), trials)

    def __str__(self):
        ages = np.minimum(np.arange(self.months) + 0.5, self.warranty or np.inf)
        claims = f"{self.months} months, about {self.units * self.model.cdf(ages).sum():,.0f} claims"
        kind = "two causes" if len(self.model.causes) > 1 else type(self.model).__name__
        return ", ".join([claims, kind, *([f"warranty {self.warranty}"] if self.warranty else [])])


def forecasts(company, trials, periods=6):
    hits = Counter()
    for fit, claims in company.fits(trials, periods):
        forecast = fit.forecast(periods=periods, shipments=company.units)
        came = claims["Claimed"].dt.to_period("M").value_counts().reindex(forecast.periods, fill_value=0)
        table, total = forecast.by_period(), forecast.summary().iloc[-1]
        inside = came.between(table["lower"], table["upper"])
        hits["the next month's returns"] += int(inside.iloc[0])
        hits[f"the returns of month {periods}"] += int(inside.iloc[-1])
        hits[f"the total of {periods} months"] += int(total["lower"] <= came.sum() <= total["upper"])
    for what, count in hits.items():
        yield Rate(f"95% limits hold {what}", str(company), count, trials, 0.92, 0.98)


def alarms(company, trials):
    found = [fit.batches() for fit, _ in company.fits(trials)]
    named = sum(FIRST + 2 in each.bad if company.bad < 1 else bool(each.bad) for each in found)
    late = sum("look incomplete" in each.notes[0] for each in found)
    if company.bad < 1:
        yield Rate("a batch with half the life is named", str(company), named, trials, 0.8)
    elif company.reported < 1:
        yield Rate("a last month with half its claims is called incomplete", str(company), late, trials, 0.8)
    else:
        yield Rate("some batch is called bad when all are alike", str(company), named, trials, 0, 0.08)
        yield Rate("complete records are called incomplete", str(company), late, trials, 0, 0.08)


SMALL = Company(cr.Weibull(scale=120, shape=1.5), 12, 200)
USUAL = Company(pump(80), 24, 500, warranty=12)
LARGE = Company(pump(60), 24, 3000)
EARLY = Company(cr.Weibull(scale=6000, shape=0.6), 18, 1000)
LONG = Company(cr.Weibull(scale=100, shape=1.3), 60, 300, warranty=24)
OTHER_FAMILY = Company(cr.Lognormal(mu=3.5, sigma=0.8), 24, 1000)


def run(quick):
    if quick:
        yield from forecasts(SMALL, 200, periods=2)
        yield from alarms(SMALL, 60)
        yield from alarms(USUAL._replace(bad=0.5), 8)
        return
    for company in (SMALL, USUAL, LARGE, EARLY):
        yield from forecasts(company, 400)
    for company in (SMALL, USUAL, LARGE, EARLY, LONG, OTHER_FAMILY):
        yield from alarms(company, 400)
    yield from alarms(USUAL._replace(bad=0.5), 200)
    yield from alarms(LARGE._replace(reported=0.5), 200)
