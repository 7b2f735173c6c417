"""How often the tests between groups reject a truth, and how often a weighted fit's limits cover."""

import numpy as np

import crwidgets as cr

from . import Rate


def rejections(n, trials, groups=2):
    rng, hits = np.random.default_rng([15, n]), np.zeros(2, int)
    for _ in range(trials):
        life, site = 100 * rng.weibull(2, groups * n), np.arange(groups * n) % groups
        data = cr.LifeData(np.minimum(life, 130), 1 * (life < 130), covariates={"site": site})
        hits += cr.fit(data, cr.Weibull, by="site").tests(rng).table.p_value.to_numpy() <= 0.05
    for name, found in zip(("shape", "life"), hits, strict=True):
        yield Rate(
            f"a true common {name} is rejected at 5%",
            f"{groups} groups of {n}",
            int(found),
            trials,
            0.02,
            0.08,
        )


def weighted_coverage(n, trials):
    """Every failure is kept, but only one survivor in 7.5, which then has that weight."""
    rng, truth, hits = np.random.default_rng([13, n]), cr.Weibull(scale=100, shape=2), 0
    for _ in range(trials):
        life, stop = truth.sample(n, rng), rng.uniform(0, 70, n)
        failed = life < stop
        kept = failed | (rng.random(n) < 1 / 7.5)
        data = cr.LifeData(np.minimum(life, stop)[kept], 1 * failed[kept])
        low, high = cr.fit(data, cr.Weibull, weights=np.where(failed, 1, 7.5)[kept]).interval("quantile", 0.1)
        hits += low <= truth.quantile(0.1) <= high
    return Rate(
        "a weighted fit's 95% limits cover B10", f"{n:,} units, survivors sampled", hits, trials, 0.92, 0.98
    )


def run(quick):
    yield from rejections(10, 220 if quick else 600)
    yield from rejections(150, 300 if quick else 2000)
    if not quick:
        yield from rejections(12, 300, groups=40)
    for n in (300, 3000):
        yield weighted_coverage(n, 250 if quick else 1000)
