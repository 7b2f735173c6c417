"""The error rates of an accelerated test: its check, its bounds and forecasts in use, and its ratio test."""

from collections import Counter
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

import crwidgets as cr

from . import Rate
from .bounds import TARGET

TEMPERATURES, USE = np.array([100, 125, 150]), 60


def scale_at(temp, energy=0.7):
    return 1000 * np.exp(energy * 11604.518 * (1 / (temp + 273.15) - 1 / 373.15))


class Plan(NamedTuple):
    """Weibull lives of shape 2 at three temperatures, each stopped at its own time."""

    units: int
    #: The fraction that has failed when each level is stopped.
    failing: tuple = (0.3, 0.6, 0.9)
    energy: float = 0.7
    #: What the middle level's lives are multiplied by, and the shape at the hottest level.
    bend: float = 1.0
    last_shape: float = 2.0
    #: "", "masked" (a second cause, and 30% unknown), "inspected", "by mode", "scattered" or "lognormal".
    kind: str = ""

    def draw(self, rng):
        level = np.repeat([0, 1, 2], self.units // 3)
        temp = rng.uniform(100, 150, len(level)) if self.kind == "scattered" else TEMPERATURES[level]
        scale = scale_at(temp, self.energy) * self.bend ** (1 - ((temp - 125) / 25) ** 2)
        with np.errstate(divide="ignore"):
            end = scale * np.sqrt(-np.log1p(-np.array(self.failing)))[level]
        life = scale * rng.weibull(np.where(level == 2, self.last_shape, 2))
        if self.kind == "lognormal":
            life = scale * rng.lognormal(-0.3, 0.6, len(level))
        covariates, other = {"temp": temp}, scale_at(temp, 0.5) * rng.weibull(1.2, len(level))
        if self.kind == "by mode":
            modes = {name: (np.minimum(own, end), own < end) for name, own in (("a", life), ("b", other))}
            return cr.LifeData.from_modes(modes, covariates=covariates)
        cause, lower = np.full(len(level), "a"), None
        if self.kind == "masked":
            cause = np.where(rng.random(len(level)) < 0.3, "unknown", np.where(life < other, "a", "b"))
            life = np.minimum(life, other)
        time, failed = np.minimum(life, end), life < end
        if self.kind == "inspected":
            time = np.ceil(time / end * 5) * end / 5
            lower = np.where(failed, np.maximum(time - end / 5, 0).round(9), time)
        return cr.LifeData(time, np.where(failed, cause, "censored"), lower=lower, covariates=covariates)

    def fits(self, trials, family=cr.Weibull):
        """Regressions on those samples that have one."""

        def endless(rng):
            while True:
                with suppress(cr.NoMaximumError):
                    yield cr.life_regression(self.draw(rng), family, arrhenius="temp")

        return islice(endless(np.random.default_rng([23, self.units])), trials)

    def __str__(self):
        failures = self.units * np.mean(self.failing)
        return ", ".join(filter(None, [f"{self.units} units, about {failures:.0f} failing", self.kind]))


def bounds_in_use(test, trials):
    truth, hits = scale_at(USE) * np.sqrt(-np.log(0.9)), Counter()
    for regression in test.fits(trials):
        for method in ("wald", "calibrated"):
            lower, upper = regression.interval("quantile", 0.1, "a", level=0.8, method=method, temp=USE)
            hits.update({(method, "lower"): int(lower <= truth), (method, "upper"): int(truth <= upper)})
    for (method, side), count in hits.items():
        target = TARGET if method == "calibrated" else (0, 1)
        yield Rate(f"{method} 90% {side} bound on B10 in use holds", str(test), count, trials, *target)


def forecasts_in_use(test, trials):
    rng, hits = np.random.default_rng(1), 0
    for regression in test.fits(trials):
        forecast = regression.at(temp=USE).forecast(0.3 * scale_at(USE), shipments={0: 1000})
        lower, upper = forecast.to_frame()[["lower", "upper"]].iloc[-1]
        hits += int(lower <= rng.binomial(1000, -np.expm1(-(0.3**2))) <= upper)
    yield Rate("95% prediction limits in use hold", str(test), hits, trials, 0.92, 0.98)


def rejections(what, test, trials, target, family=cr.Weibull):
    count = sum(not regression.check().passes for regression in test.fits(trials, family))
    return Rate(f"the check of a regression rejects {what}", str(test), count, trials, *target)


def ratio_tests(units, trials):
    for energy, truth, target in ((0, "no effect", (0.02, 0.08)), (0.7, "a strong effect", (0.8, 1))):
        test = Plan(units, energy=energy)
        regressions = test.fits(trials if not energy else trials // 10)
        p_values = np.array([cr.likelihood_ratio(cr.fit(one.data), one).p_value for one in regressions])
        what = f"the likelihood ratio finds an effect at 5%, with {truth}"
        yield Rate(what, str(test), int((p_values <= 0.05).sum()), len(p_values), *target)


RIGHT, BENT = "the right model", "a law that is off by a factor of 2.5 at the middle level"
ALL_FAIL, FEW_FAIL, COLD_SURVIVES = (1, 1, 1), (0.1, 0.2, 0.3), (0.01, 0.5, 0.9)


def run(quick):
    if quick:
        yield from bounds_in_use(Plan(12, (0.3, 0.5, 0.7)), 120)
        yield from ratio_tests(150, 200)
        yield rejections(RIGHT, Plan(24), 50, (0, 0.08))
        yield rejections(BENT, Plan(60, bend=2.5), 10, (0.8, 1))
        return
    for test in (Plan(6, ALL_FAIL), Plan(12, (0.3, 0.5, 0.7)), Plan(30, FEW_FAIL), Plan(21), Plan(150)):
        yield from bounds_in_use(test, 1000)
    for units in (15, 150):
        yield from ratio_tests(units, 1000)
        yield from forecasts_in_use(Plan(units), 1000)
    tests = [Plan(12, ALL_FAIL), Plan(12), Plan(30, COLD_SURVIVES), Plan(201)]
    kinds = ("masked", "inspected", "by mode", "scattered")
    for test in [*tests, *(Plan(units, kind=kind) for kind in kinds for units in (18, 120))]:
        yield rejections(RIGHT, test, 400, (0, 0.08))
    yield rejections(RIGHT, Plan(12, ALL_FAIL, kind="lognormal"), 400, (0, 0.08), cr.Lognormal)
    for test in (
        Plan(30, ALL_FAIL),
        Plan(60),
        *(Plan(90, kind=kind) for kind in kinds),
        Plan(150, kind="scattered"),
    ):
        yield rejections(BENT, test._replace(bend=2.5), 100, (0.8, 1))
    yield rejections("shapes of 2, 2 and 5", Plan(90, last_shape=5), 100, (0.8, 1))
    yield rejections("a Weibull for lognormal lives", Plan(201, ALL_FAIL, kind="lognormal"), 100, (0.8, 1))
