"""The check, the note and the bounds, when failure times were rounded and typed as if they were exact."""

from typing import NamedTuple

import numpy as np

import crwidgets as cr

from . import Rate
from .bounds import TARGET

WAYS = {"nearest": np.rint, "up": np.ceil, "down": np.floor}
PAIR = cr.CompetingRisks({"a": cr.Weibull(scale=150, shape=0.8), "b": cr.Weibull(scale=150, shape=3)})


class Records(NamedTuple):
    """A study whose times are rounded. A failure that would be at 0 is typed as one step."""

    name: str
    truth: object
    n: int
    step: float
    rounding: str
    stop: float = np.inf
    is_staggered: bool = False

    def draw(self, rng):
        data = self.truth.simulate(self.n, rng=rng)
        stop = rng.uniform(0, self.stop, self.n) if self.is_staggered else self.stop
        failed = data.time <= stop
        steps = np.maximum(WAYS[self.rounding](np.minimum(data.time, stop) / self.step), failed)
        return cr.LifeData(steps * self.step, np.where(failed, data.cause, "censored"))

    def samples(self, trials):
        rng = np.random.default_rng([21, *self.name.encode()])
        return (self.draw(rng) for _ in range(trials))

    @property
    def design(self):
        return f"{self.name}, n = {self.n:,}"


RIGHT = [
    Records("nearest 100 hours", cr.Weibull(scale=1000, shape=2), 400, 100, "nearest", 1500),
    Records("months, rounded up", cr.Weibull(scale=30, shape=1.2), 2000, 1, "up", 36, True),
    Records("months, rounded up, all failed", cr.Weibull(scale=8, shape=1.5), 30, 1, "up"),
    Records("days, rounded down", cr.Weibull(scale=60, shape=0.8), 500, 1, "down", 90),
    Records("two causes, nearest 10 days", PAIR, 300, 10, "nearest", 400, True),
]
WRONG = [
    Records("lognormal, nearest 100 hours", cr.Lognormal(mu=6.9, sigma=1.2), 250, 100, "nearest"),
    Records("lognormal, months, rounded up", cr.Lognormal(mu=2.5, sigma=0.8), 300, 1, "up", 24),
    Records("lognormal, days, rounded down", cr.Lognormal(mu=4, sigma=1.2), 250, 1, "down"),
]
BOUNDED = [
    Records("months, rounded up", cr.Weibull(scale=18, shape=2), n, 1, "up", 24) for n in (30, 100, 1000)
]


def rejections(records, trials, what, *target):
    hits = sum(not cr.fit(data).check(replicates=99).passes for data in records.samples(trials))
    return Rate(f"the check rejects {what} in rounded times", records.design, hits, trials, *target)


def bounds(records, trials):
    truth, hits = records.truth.quantile(0.1), np.zeros(3, int)
    for data in records.samples(trials):
        fits = cr.fit(data), cr.fit(data.as_intervals(records.step, records.rounding))
        lower = [fit.interval("quantile", 0.1, None, 0.9, "lower", "calibrated")[0] for fit in fits]
        hits += [lower[0] <= truth, any("as_intervals" in note for note in fits[0].notes), lower[1] <= truth]
    yield Rate("a 90% lower bound on B10 holds, times as typed", records.design, int(hits[0]), trials)
    yield Rate("a note names the rounding and the remedy", records.design, int(hits[1]), trials, 0.95)
    yield Rate("that bound holds after the remedy", records.design, int(hits[2]), trials, *TARGET)


def run(quick):
    for records in RIGHT[:1] if quick else RIGHT:
        yield rejections(records, 60 if quick else 300, "a true model", 0, 0.08)
    for records in WRONG[:1] if quick else WRONG:
        yield rejections(records, 20 if quick else 100, "a wrong model", 0.8)
    for records in BOUNDED[1:2] if quick else BOUNDED:
        yield from bounds(records, 120 if quick else 600)
