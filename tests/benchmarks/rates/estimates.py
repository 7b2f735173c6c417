"""The size of Gray's test under late entry, and the coverage of the limits for the time lost."""

import numpy as np

import crwidgets as cr

from . import Rate


def late_group(rng, n, entries, rival_scale):
    """Units with the incidence 0.4 (1 − exp(−t)) of cause 1. Only those that outlive their entry are seen."""
    cause = np.where(rng.random(8 * n) < 0.4, 1, 2)
    life = rng.exponential(np.where(cause == 2, rival_scale, 1))
    entry = rng.uniform(*entries, 8 * n).clip(0)
    seen = np.flatnonzero(life > entry)[:n]
    end = entry[seen] + rng.uniform(0.5, 4, n)
    return np.minimum(life[seen], end), np.where(life[seen] < end, cause[seen], 0), entry[seen]


#: For each of two groups, the range of its entry ages (a negative one means 0) and its rival cause's scale.
DESIGNS = {
    "all enter late": (((0, 0.4), 1), ((0, 1.5), 1)),
    "two thirds enter late, unequal rival causes": (((-0.2, 0.4), 1), ((-0.75, 1.5), 2)),
}


def gray_size(n, design, trials):
    rng, hits = np.random.default_rng(n), 0
    for _ in range(trials):
        time, cause, entry = np.hstack([late_group(rng, n, *group) for group in DESIGNS[design]])
        data = cr.LifeData(time, cause, entry=entry)
        hits += cr.gray_test(data, 1, by=np.repeat([0, 1], n)).p_value < 0.05
    return Rate("Gray's test rejects at 5%", f"{n} a group, {design}", hits, trials, 0.02, 0.07)


def time_lost_coverage(n, trials):
    rng, hits = np.random.default_rng(n), 0
    model = cr.CompetingRisks({"a": cr.Exponential(rate=0.4), "b": cr.Exponential(rate=0.6)})
    truth = 0.4 * (2 - (1 - np.exp(-2)))
    for _ in range(trials):
        estimate = cr.aalen_johansen(model.simulate(n, cr.Exponential(rate=0.3), rng=rng))
        low, high = estimate.time_lost_interval(2, "a")
        hits += low < truth < high
    return Rate("95% limits cover the time lost", f"{n} units", hits, trials, 0.92, 0.98)


def run(quick):
    trials = 400 if quick else 2000
    for n in (40,) if quick else (25, 100, 500):
        for design in DESIGNS:
            yield gray_size(n, design, trials)
        yield time_lost_coverage(n, trials)
