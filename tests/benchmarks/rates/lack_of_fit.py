"""How often the check rejects a true model, and how often it finds a wrong one."""

import re
from contextlib import suppress
from functools import partial

import numpy as np

import crwidgets as cr

from . import Rate

ONE = cr.Weibull(scale=100, shape=1.5)
PAIR = cr.CompetingRisks({"a": cr.Weibull(scale=150, shape=0.8), "b": cr.Weibull(scale=150, shape=3)})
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


def checks(draw, family, n, trials, causes=1, replicates=99):
    """The checks of samples that have a maximum, with at least this many causes."""
    rng, found = np.random.default_rng([13, n]), []
    while len(found) < trials:
        with suppress(cr.NoMaximumError):
            fit = cr.fit(draw(n, rng), family)
            if len(fit.model.causes) >= causes:
                found.append(fit.check(replicates=replicates, rng=rng))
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


def with_causes(causes, n, rng):
    """Weibull risks of shapes from 0.8 to 4, some of them rarer than others."""
    shapes, shares = np.linspace(0.8, 4, causes), np.linspace(0.4, 1.6, causes) / causes
    risks = [
        cr.Weibull(scale=100 / share ** (1 / b), shape=b) for b, share in zip(shapes, shares, strict=True)
    ]
    return cr.CompetingRisks({f"m{j}": risk for j, risk in enumerate(risks)}).simulate(
        n, censor=LOSS, rng=rng
    )


def inspected_causes(n, rng):
    three = cr.CompetingRisks({**PAIR.risks, "c": cr.Weibull(scale=200, shape=1.5)})
    return inspected(three, n, rng, rng.uniform(10, 40, n))


def warned(name, draw, n, trials, least=0.01):
    """The explorer and the summary show the check's conclusion, and no other doubt about the family."""
    found = checks(draw, cr.Weibull, n, trials, replicates=None)
    hits = sum("ack of fit for" in str(check) or "erhaps" in str(check) for check in found)
    return Rate("a true model gets any warning", f"{name}, n = {n:,}", hits, trials, least, 0.08)


def warned_among(groups, trials):
    rng = np.random.default_rng([21, groups])
    fits = (
        cr.fit(ONE.simulate(30 * groups, rng=rng), by=np.arange(30 * groups) % groups) for _ in range(trials)
    )
    hits = sum("ack of fit" in str(fit) for fit in fits)
    return Rate("a true model gets any warning", f"{groups} groups of 30", hits, trials, 0.01, 0.08)


def found_among_causes(causes, n, trials):
    """One cause has two modes, an early and a late one."""

    def draw(n, rng):
        data = with_causes(causes, n, rng)
        return cr.LifeData(data.time, np.where(data.cause == "m0", f"m{causes - 1}", data.cause))

    hits = sum(not check.passes for check in checks(draw, cr.Weibull, n, trials, replicates=None))
    return Rate(
        "two modes under one name get a warning", f"{causes - 1} causes, n = {n:,}", hits, trials, 0.8
    )


def convinces(warning):
    counts = re.search(r"([\d,]+) failures? .*?; the model expects ([\d,.]*\d)", warning).groups()
    seen, expected = (float(count.replace(",", "")) for count in counts)
    return abs(seen - expected) >= 2 * np.sqrt(expected)


def run(quick):
    if quick:
        yield from (size(design, 40, 420) for design in ("two causes, censored", "own inspections"))
        yield warned("12 causes", partial(with_causes, 12), 180, 20, least=0)
    else:
        yield from (size(design, n, 400) for design in TRUE for n in (25, 250))
        for causes, n in ((3, 45), (3, 3000), (6, 150), (12, 180), (12, 1000), (50, 3000)):
            yield warned(f"{causes} causes", partial(with_causes, causes), n, 400 if causes < 50 else 200)
        for n in (100, 600):
            yield warned("3 causes, own inspections", inspected_causes, n, 300)
        yield from (warned_among(groups, 200) for groups in (4, 20))
    trials, wrong = 25 if quick else 200, cr.Lognormal(mu=4, sigma=1.2)
    for name, censor in (("complete", None), ("a quarter censored", LOSS)):
        found = checks(
            lambda n, rng, censor=censor: wrong.simulate(n, censor=censor, rng=rng), cr.Weibull, 250, trials
        )
        hits = sum(check.table.p_value["all"] <= 0.05 for check in found)
        yield Rate("the check rejects a lognormal taken for a Weibull", f"{name}, n = 250", hits, trials, 0.8)
        warnings = [check.warnings[0] for check in found if check.warnings]
        what = "a warning's count is two of its standard deviations from the model's"
        yield Rate(what, f"{name}, n = 250", sum(map(convinces, warnings)), len(warnings), 0.95)
    if not quick:
        yield from (found_among_causes(causes, 250 * causes, 100) for causes in (3, 12))
