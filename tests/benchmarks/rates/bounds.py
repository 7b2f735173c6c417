"""How often confidence bounds hold the truth."""

from collections import Counter
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

import crwidgets as cr

from . import Rate

WEIBULL = cr.Weibull(scale=100, shape=1.5)
LOGNORMAL = cr.Lognormal(mu=4, sigma=0.8)
TWO_WEIBULLS = cr.CompetingRisks(
    {"early": cr.Weibull(scale=150, shape=0.8), "late": cr.Weibull(scale=150, shape=3)}
)
TWO_LOGNORMALS = cr.CompetingRisks(
    {"early": cr.Lognormal(mu=5, sigma=1.5), "late": cr.Lognormal(mu=5, sigma=0.4)}
)
#: What a calibrated one-sided 90% bound promises.
TARGET = (0.87, 0.96)


class Design(NamedTuple):
    """A study. Samples with fewer than ``fewest`` failures of a cause are set aside."""

    name: str
    truth: object
    draw: Callable
    asked: tuple = ("B10",)
    samples: int = 600
    fewest: int = 2
    promised: bool = True


def complete(n, mask=0):
    return lambda truth, rng: truth.simulate(n, mask=mask, rng=rng)


def censored(data, stop):
    return cr.LifeData(np.minimum(data.time, stop), np.where(data.time > stop, "censored", data.cause))


def stopped_at_time(n, failed):
    return lambda truth, rng: censored(truth.simulate(n, rng=rng), truth.quantile(failed))


def stopped_at_failure(n, failures):
    def draw(truth, rng):
        data = truth.simulate(n, rng=rng)
        return censored(data, np.sort(data.time)[failures - 1])

    return draw


def randomly_censored(n, longest, mask=0):
    return lambda truth, rng: censored(truth.simulate(n, mask=mask, rng=rng), rng.uniform(0, longest, n))


def inspected(n, gap, last):
    def draw(truth, rng):
        data = censored(truth.simulate(n, rng=rng), last)
        end = np.ceil(data.time / gap) * gap
        return cr.LifeData(end, data.cause, lower=np.where(data.failed, end - gap, end))

    return draw


def entering_late(n, latest):
    def draw(truth, rng):
        data, entry = truth.simulate(4 * n, rng=rng), rng.uniform(0, latest, 4 * n)
        seen = np.flatnonzero(data.time > entry)[:n]
        return cr.LifeData(data.time[seen], data.cause[seen], entry=entry[seen])

    return draw


def designs():
    for truth in (WEIBULL, LOGNORMAL):
        family = type(truth).__name__
        yield Design(f"{family}, n = 5, all failed", truth, complete(5), ("B10", "mean", "shape", "hazard"))
        for name, draw in {
            "n = 8, all failed": complete(8),
            "n = 20, stopped at 30% failed": stopped_at_time(20, 0.3),
            "n = 40, stopped at 15% failed": stopped_at_time(40, 0.15),
            "n = 200, stopped at 3% failed": stopped_at_time(200, 0.03),
            "n = 30, stopped at the 5th failure": stopped_at_failure(30, 5),
            "n = 15, randomly censored": randomly_censored(15, 150),
        }.items():
            yield Design(f"{family}, {name}", truth, draw)
        name = f"{family}, n = 200, stopped at 3% failed, given 5 failures"
        yield Design(name, truth, stopped_at_time(200, 0.03), fewest=5)
    lives = ("B10", "B10 of late")
    yield Design(
        "two Weibulls, n = 15, all failed",
        TWO_WEIBULLS,
        complete(15),
        (*lives, "incidence of late", "hazard"),
    )
    draw = randomly_censored(30, 400)
    yield Design("two lognormals, n = 30, randomly censored", TWO_LOGNORMALS, draw, (*lives, "shape"))
    yield Design(
        "two Weibulls, n = 50, 30% masked", TWO_WEIBULLS, randomly_censored(50, 400, 0.3), lives, 300
    )
    yield Design("Weibull, n = 2,000, stopped at 3% failed", WEIBULL, stopped_at_time(2000, 0.03))
    yield Design("Weibull, n = 20, inspected", WEIBULL, inspected(20, 15, 75))
    yield Design("Weibull, n = 12, late entry", WEIBULL, entering_late(12, 60))
    yield Design("gamma, n = 8, all failed", cr.Gamma(scale=40, shape=2), complete(8), samples=300)
    for n in (50, 500):
        draw = randomly_censored(n, 400, 1)
        yield Design(f"two Weibulls, n = {n}, all masked", TWO_WEIBULLS, draw, lives, 100, 0, promised=False)


def fits(design):
    """The fits to a design's samples, leaving out those with too few failures or no maximum."""
    truth, rng = design.truth, np.random.default_rng([2006, *design.name.encode()])
    risks = getattr(truth, "risks", {"failure": truth})
    samples = design.samples
    while samples:
        data = design.draw(truth, rng)
        if min(data.counts.get(cause, 0) for cause in risks) < design.fewest:
            continue
        try:
            yield cr.fit(data, {cause: type(risk) for cause, risk in risks.items()})
        except cr.NoMaximumError:
            continue
        samples -= 1


def limits(fit, truth, name, method):
    """The truth, and the two one-sided 90% bounds, which are the ends of the 80% interval.

    Bounds on the cdf mirror those on the B-lives. "shape" is the last risk's shape, or its σ.
    """
    if name == "shape":
        row = fit.intervals(0.8, method).iloc[-1]
        return list(truth.parameters.values())[-1], (row.lower, row.upper)
    if name == "B10":
        value, arguments = truth.quantile(0.1), ("quantile", 0.1)
    elif name == "mean":
        value, arguments = truth.mean(), ("mean",)
    elif name == "hazard":
        value, arguments = truth.hazard(60), ("hazard", 60)
    elif name == "B10 of late":
        value, arguments = truth.marginal("late").quantile(0.1), ("quantile", 0.1, "late")
    else:
        value, arguments = truth.incidence(120, "late"), ("incidence", 120, "late")
    return value, fit.interval(*arguments, level=0.8, method=method)


def coverage(design, methods=("wald", "calibrated")):
    hits = Counter()
    for fit in fits(design):
        for method, name in product(methods, design.asked):
            value, (lower, upper) = limits(fit, design.truth, name, method)
            hits[method, "lower", name] += int(lower <= value)
            hits[method, "upper", name] += int(value <= upper)
    for (method, side, name), count in hits.items():
        target = TARGET if method == "calibrated" and design.promised else (0, 1)
        yield Rate(f"{method} 90% {side} bound on {name} holds", design.name, count, design.samples, *target)


def run(quick):
    if quick:
        # Here the Wald and the plain profile bounds hold less than 80% of the time.
        design = Design("Weibull, n = 5, all failed", WEIBULL, complete(5), samples=250)
        yield from coverage(design, ["calibrated"])
        return
    for design in designs():
        yield from coverage(design)
