"""The sizes of Gray's test and the log-rank test, and the coverage of nonparametric limits."""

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


def stratified_sizes(n, trials):
    """Two strata differ in their lives and in their share of each group. Within one, the groups are alike."""
    rng, group = np.random.default_rng([1, n]), np.repeat([0, 1], n)
    hits = dict.fromkeys(["stratified Gray's test", "the stratified log-rank test"], 0)
    for _ in range(trials):
        stratum = 1 * (rng.random(2 * n) < 0.3 + 0.4 * group)
        life, end = rng.exponential(1 + 2 * stratum), rng.uniform(0, 8, 2 * n)
        data = cr.LifeData(np.minimum(life, end), rng.integers(1, 3, 2 * n) * (life < end))
        tests = cr.gray_test(data, 1, group, strata=stratum), cr.log_rank(data, group, 1, strata=stratum)
        for name, test in zip(hits, tests, strict=True):
            hits[name] += test.p_value < 0.05
    for name, found in hits.items():
        yield Rate(f"{name} rejects at 5%", f"{n} a group, two strata", found, trials, most=0.07)


def log_rank_size(n, rho, trials):
    rng, hits = np.random.default_rng([2, n]), 0
    for _ in range(trials):
        time, cause, entry = np.hstack([late_group(rng, n, *group) for group in DESIGNS["all enter late"]])
        data = cr.LifeData(time, cause, entry=entry)
        hits += cr.log_rank(data, np.repeat([0, 1], n), rho=rho).p_value < 0.05
    design = f"{n} a group, all enter late, rho = {rho}"
    return Rate("the log-rank test rejects at 5%", design, hits, trials, most=0.07)


def weighted_coverage(n, trials):
    """Of 2n units, about n are sampled: a failure from cause 1 with chance 0.9, and any other with 0.3."""
    rng, failed = np.random.default_rng([3, n]), 1 - np.exp(-1)
    truths = {
        "survival": 1 - failed,
        "median": np.log(2),
        "incidence": 0.4 * failed,
        "time lost": 0.4 * (1 - failed),
    }
    hits = dict.fromkeys(truths, 0)
    for _ in range(trials):
        life, end = rng.exponential(size=2 * n), rng.uniform(0, 5, 2 * n)
        cause = np.where(rng.random(2 * n) < 0.4, 1, 2) * (life < end)
        chance = np.where(cause == 1, 0.9, 0.3)
        kept = rng.random(2 * n) < chance
        data, weights = cr.LifeData(np.minimum(life, end)[kept], cause[kept]), 1 / chance[kept]
        curve, crude = cr.kaplan_meier(data, weights=weights), cr.aalen_johansen(data, weights=weights)
        limits = (
            curve.interval(1),
            curve.quantile_interval(0.5),
            crude.interval(1, 1),
            crude.time_lost_interval(1, 1),
        )
        for name, (low, high) in zip(truths, limits, strict=True):
            hits[name] += low <= truths[name] <= high
    for name, found in hits.items():
        yield Rate(
            f"weighted 95% limits cover the {name}",
            f"{n} units sampled by outcome",
            found,
            trials,
            least=0.92,
        )


def run(quick):
    trials = 400 if quick else 2000
    for n in (40,) if quick else (25, 100, 500):
        for design in DESIGNS:
            yield gray_size(n, design, trials)
        yield time_lost_coverage(n, trials)
        fewer = 80 if quick else trials
        yield from stratified_sizes(n, fewer)
        for rho in (0,) if quick else (0, 1):
            yield log_rank_size(n, rho, fewer)
        yield from weighted_coverage(n, fewer)
