"""How often a forecast's 95% prediction limits hold the number of units that then fail.

Each trial draws a whole fleet's lives, fits what was seen by the freeze, and counts the later failures. A
count on a limit is inside. Counts are whole numbers, so where fewer than three are expected no limits can
hold as little as 98%, and only the lower target applies.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

import crwidgets as cr
from crwidgets.models.core.lifetime import draw_lives

from . import Rate


class Design(NamedTuple):
    name: str
    model: cr.Lifetime
    ages: np.ndarray
    horizons: tuple[float, ...]
    family: type = cr.Weibull
    #: The time between inspections, if failures are found only then.
    inspection: float = 0


def pair(scale):
    return cr.CompetingRisks(
        {"shock": cr.Weibull(scale=6 * scale, shape=0.9), "wear": cr.Weibull(scale=scale, shape=2.5)}
    )


DESIGNS = [
    Design("6 of 300 failed", cr.Weibull(scale=70, shape=2), np.full(300, 10.0), (4, 20)),
    Design("15 of 30 failed", cr.Weibull(scale=12, shape=2), np.full(30, 10.0), (1, 4)),
    Design(
        "12 of 1,000 failed, staggered", cr.Weibull(scale=130, shape=1.5), np.linspace(1, 12, 1000), (3, 24)
    ),
    Design("20 of 500 failed, two causes", pair(40), np.linspace(1, 12, 500), (4, 18)),
    Design("250 of 2,000 failed, two causes", pair(20), np.linspace(1, 12, 2000), (1, 12)),
    Design(
        "10 of 200 failed, lognormal", cr.Lognormal(mu=4, sigma=1), np.full(200, 10.5), (5, 30), cr.Lognormal
    ),
    Design(
        "70 of 12,000 failed, monthly records",
        cr.Weibull(scale=400, shape=1.25),
        np.repeat(np.arange(1.0, 13), 1000),
        (1, 12),
        inspection=1,
    ),
]


def observed(design, lives, codes):
    """The data at the freeze, with like rows merged."""
    failed = lives <= design.ages
    time = np.where(failed, lives, design.ages)
    if design.inspection:
        time = np.ceil(time / design.inspection) * design.inspection
    rows, count = np.unique([time, np.where(failed, codes + 1, 0)], axis=1, return_counts=True)
    cause = np.array(["censored", *design.model.causes])[rows[1].astype(int)]
    lower = rows[0] - design.inspection if design.inspection else None
    return cr.LifeData(rows[0], cause, count, lower=lower, causes=design.model.causes)


def coverage(design, trials, seed=1):
    rng, causes = np.random.default_rng(seed), design.model.causes
    counted = ["all", *causes] if len(causes) > 1 else ["all"]
    hits, later, done = Counter(), Counter(), 0
    while done < trials:
        lives, codes = draw_lives(design.model, len(design.ages), rng)
        try:
            fit = cr.fit(observed(design, lives, codes), design.family)
        except cr.NoMaximumError:
            continue
        done += 1
        frame = fit.forecast(design.horizons).to_frame()
        for horizon in design.horizons:
            failing = (lives > design.ages) & (lives <= design.ages + horizon)
            for cause in counted:
                number = failing.sum() if cause == "all" else (codes[failing] == causes.index(cause)).sum()
                row = frame.loc[(horizon, cause)]
                hits[horizon, cause] += bool(row["lower"] <= number <= row["upper"])
                later[horizon, cause] += number / trials
    for (horizon, cause), number in later.items():
        which = "" if cause == "all" else f" from {cause}"
        name = f"{design.name}; {number:.0f} more{which}"
        yield Rate("95% forecast covers", name, hits[horizon, cause], trials, 0.92, 0.98 if number > 3 else 1)


def run(quick):
    for design in DESIGNS[:1] if quick else DESIGNS:
        yield from coverage(design, 220 if quick else 400)
