"""The limits of a replacement plan and of a life with a cause removed, and false claims of a leader."""

from collections import Counter

import numpy as np

import crwidgets as cr

from . import Rate
from .bounds import Design, complete, fits, stopped_at_failure, stopped_at_time

RISKS = {"seal": cr.Weibull(scale=300, shape=0.8), "wear": cr.Weibull(scale=120, shape=3)}
PAIR, WEAR = cr.CompetingRisks(RISKS), cr.Weibull(scale=100, shape=2.5)
COSTS = {"seal": 2, "wear": 10}
TARGET = (0.92, 0.98)


def stopped(n):
    return Design(f"two Weibulls, n = {n}", PAIR, stopped_at_time(n, PAIR.cdf(130)), samples=500)


def plans(design, costs):
    """The truth is the best age of the true model, and what that age costs and saves."""
    best, hits = cr.replacement_age(design.truth, 1, costs), Counter()
    for fit in fits(design):
        table = cr.replacement_age(fit, 1, costs).to_frame()
        for row in ("age", "cost_rate", "saving"):
            hits[row] += bool(table.lower[row] <= getattr(best, row) <= table.upper[row])
    for row, count in hits.items():
        target = (0.9,) if row == "age" else TARGET
        yield Rate(
            f"95% limits of the best {row.replace('_', ' ')} cover",
            design.name,
            count,
            design.samples,
            *target,
        )


def removals(design):
    """At τ = 0.5 the limits are Wald's, and the truth is that of a fit to a million units."""
    dependent = cr.fit(design.truth.simulate(1_000_000, rng=0)).priorities(0.2).lives(0.5)
    hits, warned = Counter(), 0
    for fit in fits(design):
        priorities = fit.priorities(0.2, [0, 0.5])
        table = priorities.to_frame()
        warned += any("too narrow" in note for note in priorities._narrowness())
        for cause, other in (("wear", "seal"), ("seal", "wear")):
            for tau, truth in ((0, RISKS[other].quantile(0.2)), (0.5, dependent[cause])):
                hits[cause, tau] += bool(table.lower[cause, tau] <= truth <= table.upper[cause, tau])
    for (cause, tau), count in hits.items():
        is_warned = tau and warned == design.samples
        what = f"95% limits of B20 without {cause} cover at τ = {tau}" + (
            ", with a note" if is_warned else ""
        )
        yield Rate(what, design.name, count, design.samples, *(() if is_warned else TARGET))


def leaders(n, trials):
    """How often one cause is called the clear leader: of two equal causes, and of two far apart."""

    def count(risks, trials):
        model, rng = cr.CompetingRisks(risks), np.random.default_rng(1)
        samples = (model.simulate(n, censor=130, rng=rng) for _ in range(trials))
        return sum(len(cr.fit(data).priorities().ranking(0.5).contenders) == 1 for data in samples)

    equal = count(dict.fromkeys("ab", RISKS["wear"]), trials)
    yield Rate("one of two equal causes is called the leader", f"n = {n}", equal, trials, most=0.07)
    if n >= 100:
        found = count({"a": RISKS["wear"], "b": cr.Weibull(scale=190, shape=3)}, trials // 5)
        yield Rate(
            "a cause with 80% of the failures is called the leader", f"n = {n}", found, trials // 5, 0.8
        )


def run(quick):
    five = Design("Weibull, n = 5, all failed", WEAR, complete(5), samples=500)
    if quick:
        yield from plans(five._replace(samples=200), 10)
        yield from leaders(100, 150)
        return
    yield from plans(five, 10)
    yield from plans(Design("Weibull, n = 10, all failed", WEAR, complete(10), samples=500), 5)
    yield from plans(
        Design("Weibull, n = 30, stopped at the 7th failure", WEAR, stopped_at_failure(30, 7), samples=500),
        10,
    )
    yield from plans(
        Design("lognormal, n = 6, all failed", cr.Lognormal(mu=4, sigma=0.4), complete(6), samples=500), 10
    )
    for n in (14, 400):
        yield from plans(stopped(n), COSTS)
        yield from removals(stopped(n))
    for n in (40, 400):
        yield from leaders(n, 500)
