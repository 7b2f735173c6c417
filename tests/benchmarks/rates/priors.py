"""How often credible limits hold a truth that is drawn from the prior, and how often a conflict is noted."""

from collections import Counter

import numpy as np

import crwidgets as cr

from . import Rate

ONE = {"failure.scale": (60, 240), "failure.shape": (1.2, 4)}
TWO = {"shock.scale": (100, 900), "shock.shape": (0.5, 1.3), "wear.scale": (80, 200), "wear.shape": (2, 4)}


def drawn(prior, rng):
    ends = np.log(list(prior.values()))
    values = np.exp(rng.normal(ends.mean(axis=1), np.ptp(ends, axis=1) / 3.92)).reshape(-1, 2)
    names = dict.fromkeys(name.partition(".")[0] for name in prior)
    risks = (cr.Weibull(scale=scale, shape=shape) for scale, shape in values)
    return cr.CompetingRisks(dict(zip(names, risks, strict=True)))


def coverage(prior, units, mask, trials, conflicts=True):
    rng, hits = np.random.default_rng([25, units]), Counter()
    for _ in range(trials):
        truth = drawn(prior, rng)
        data, cause = truth.simulate(units, censor=100, mask=mask, rng=rng), truth.causes[-1]
        fit = cr.fit(data, dict.fromkeys(truth.causes, cr.Weibull), prior=prior)
        lower, upper = fit.interval("quantile", 0.1, cause, level=0.9)
        hits["B10"] += bool(lower <= truth.marginal(cause).quantile(0.1) <= upper)
        lower, upper = fit.intervals(0.9)[["lower", "upper"]].iloc[-1]
        hits["the shape"] += bool(lower <= truth.marginal(cause).shape <= upper)
        hits["conflict"] += conflicts and any("contradict" in note for note in fit.notes)
    design = f"{units} units" + (f", two causes, {mask:.0%} masked" if mask else "")
    for what in ("B10", "the shape"):
        yield Rate(f"90% credible limits hold {what}", design, hits[what], trials, 0.87, 0.93)
    if conflicts:
        yield Rate("a right prior is said to be contradicted", design, hits["conflict"], trials, 0, 0.05)


def run(quick):
    if quick:
        yield from coverage(ONE, 6, 0, 70, conflicts=False)
        return
    for prior, units, mask in ((ONE, 6, 0), (ONE, 200, 0), (TWO, 15, 0.5), (TWO, 150, 0.5)):
        yield from coverage(prior, units, mask, 1000)
