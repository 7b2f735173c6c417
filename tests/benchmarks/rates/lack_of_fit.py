"""How often the check rejects a true model, and how often it finds a wrong one."""

from contextlib import suppress

import numpy as np

import crwidgets as cr

from . import Rate

ONE = cr.Weibull(scale=100, shape=1.5)
PAIR = cr.CompetingRisks({"a": cr.Weibull(scale=150, shape=0.8), "b": cr.Weibull(scale=150, shape=3)})
SIX = cr.CompetingRisks(
    {f"m{j}": cr.Weibull(scale=100 * 6 ** (1 / b), shape=b) for j, b in enumerate([0.8, 1, 1.5, 2, 3, 4])}
)
LOSS = cr.Exponential(rate=0.004)


def late(model, n, rng):
    entry = rng.uniform(0, 80, 3 * n)
    data = model.simulate(3 * n, censor=200, rng=rng)
    kept = np.flatnonzero(data.time > entry)[:n]
    return cr.LifeData(data.time[kept], data.cause[kept], entry=entry[kept])


def inspected(model, n, rng, step):
    """Every unit is inspected at even steps up to an age of about 180."""
    data, end = model.simulate(n, rng=rng), step * np.floor(180 / step)
    lower = np.floor(data.time / step) * step
    failed = data.time <= end
    return cr.LifeData(
        np.where(failed, lower + step, end),
        np.where(failed, data.cause, "censored"),
        lower=np.minimum(lower, end),
    )


#: Each design's way of drawing n units, and the family fitted.
TRUE = {
    "complete": (lambda n, rng: ONE.simulate(n, rng=rng), cr.Weibull),
    "two causes, censored": (lambda n, rng: PAIR.simulate(n, censor=LOSS, rng=rng), cr.Weibull),
    "30% masked": (lambda n, rng: PAIR.simulate(n, censor=LOSS, mask=0.3, rng=rng), cr.Weibull),
    "late entry": (lambda n, rng: late(PAIR, n, rng), cr.Weibull),
    "common inspections": (lambda n, rng: inspected(PAIR, n, rng, 20), cr.Weibull),
    "own inspections": (lambda n, rng: inspected(ONE, n, rng, rng.uniform(10, 40, n)), cr.Weibull),
    "lognormal, stopped": (
        lambda n, rng: cr.Lognormal(mu=4, sigma=1).simulate(n, censor=60, rng=rng),
        cr.Lognormal,
    ),
    "gamma, not refitted": (
        lambda n, rng: cr.Gamma(scale=50, shape=2).simulate(n, censor=LOSS, rng=rng),
        cr.Gamma,
    ),
}


def checks(draw, family, n, trials, causes=1):
    """The checks of samples that have a maximum, with at least this many causes."""
    rng, found = np.random.default_rng([13, n]), []
    while len(found) < trials:
        with suppress(cr.NoMaximumError):
            fit = cr.fit(draw(n, rng), family)
            if len(fit.model.causes) >= causes:
                found.append(fit.check(replicates=99, rng=rng))
    return found


def size(design, n, trials):
    draw, family = TRUE[design]
    causes = len(draw(500, np.random.default_rng(0)).causes)
    p_values = np.array([check.table.p_value for check in checks(draw, family, n, trials, causes)])
    rejected = (p_values <= 0.05).sum(axis=0)
    worst = rejected[np.abs(rejected - 0.045 * trials).argmax()]
    return Rate(
        "the check rejects a true model (worst row)", f"{design}, n = {n}", int(worst), trials, 0.01, 0.08
    )


def run(quick):
    if quick:
        yield from (size(design, 40, 420) for design in ("two causes, censored", "own inspections"))
    else:
        yield from (size(design, n, 400) for design in TRUE for n in (25, 250))
        warned = sum(
            not check.passes
            for check in checks(lambda n, rng: SIX.simulate(n, rng=rng), cr.Weibull, 150, 400)
        )
        yield Rate("a true model gets a warning", "six causes, n = 150", warned, 400, 0.01, 0.08)
    trials, wrong = 25 if quick else 200, cr.Lognormal(mu=4, sigma=1.2)
    for name, censor in (("complete", None), ("a quarter censored", LOSS)):
        found = checks(
            lambda n, rng, censor=censor: wrong.simulate(n, censor=censor, rng=rng), cr.Weibull, 250, trials
        )
        hits = sum(check.table.p_value["all"] <= 0.05 for check in found)
        yield Rate("the check rejects a lognormal taken for a Weibull", f"{name}, n = 250", hits, trials, 0.8)
