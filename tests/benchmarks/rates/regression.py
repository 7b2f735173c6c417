"""The coverage of limits for predictions, and the size and power of the tests of regressions."""

from collections import Counter
from contextlib import suppress

import numpy as np

import crwidgets as cr

from . import Rate
from .bounds import TARGET

#: The unit that is predicted for, and the time of its incidence.
X, T = 1.0, 1.0


def censored(rng, life, cause, x):
    end = rng.uniform(0.5, 4, len(life))
    return cr.LifeData(np.minimum(life, end), np.where(life < end, cause, "censored"), covariates={"x": x})


def weibull_risks(rng, n, masked=0.0):
    """Two Weibull risks, which obey both Cox's model and the life regression's."""
    x = rng.normal(size=n)
    lives = np.array([1.5 * np.exp(-0.3 * x) * rng.weibull(2, n), 3 * np.exp(0.3 * x) * rng.weibull(1, n)])
    cause = np.where(rng.random(n) < masked, "unknown", np.array(["a", "b"])[lives.argmin(axis=0)])
    return censored(rng, lives.min(axis=0), cause, x)


def subdistribution_risks(rng, n):
    """Fine and Gray's own design: the incidence of a is 1 − (1 − 0.5 (1 − exp(−t)))^exp(0.5 x)."""
    x, u = rng.normal(size=n), rng.random(n)
    level = 2 * (1 - (1 - u) ** np.exp(-0.5 * x))
    life = np.where(level < 1, -np.log1p(-level * (level < 1)), rng.exponential(size=n))
    return censored(rng, life, np.where(level < 1, "a", "b"), x)


def covers(limits, truth):
    return limits[0] < truth < limits[1]


def outcomes(rng, n):
    """For one sample of each design, whether each limit covers and the test rejects."""
    a, b = cr.Weibull(scale=1.5 * np.exp(-0.3 * X), shape=2), cr.Weibull(scale=3 * np.exp(0.3 * X), shape=1)
    incidence = cr.CompetingRisks({"a": a, "b": b}).incidence(T, "a")
    cox, fine_gray = cr.cox(weibull_risks(rng, n), "a"), cr.fine_gray(subdistribution_risks(rng, n), "a")
    life = cr.life_regression(weibull_risks(rng, n, masked=0.25))
    subdistribution = 1 - (1 + 0.5 * np.expm1(-T)) ** np.exp(0.5 * X)
    return {
        "Cox incidence": covers(cox.interval("incidence", T, x=X), incidence),
        "Fine–Gray incidence": covers(fine_gray.interval("incidence", T, x=X), subdistribution),
        "life regression's B10, a quarter masked": covers(
            life.interval("quantile", 0.1, "a", x=X), a.quantile(0.1)
        ),
        "life regression's B10, a quarter masked, calibrated": covers(
            life.interval("quantile", 0.1, "a", x=X, method="calibrated"), a.quantile(0.1)
        ),
        "life regression's incidence, a quarter masked": covers(
            life.interval("incidence", T, "a", x=X), incidence
        ),
        "check": cox.check().p_value < 0.05,
    }


def accelerated_test(rng, per_level, energy=0.7):
    """Weibull lives at three temperatures, each stopped at its own time, when 30, 60 and 90% have failed."""
    temp = np.repeat([100, 125, 150], per_level)
    scale = 1000 * np.exp(energy * 11604.518 * (1 / (temp + 273.15) - 1 / 373.15))
    life, end = (
        scale * rng.weibull(2, len(temp)),
        scale * np.sqrt(-np.log(np.repeat([0.7, 0.4, 0.1], per_level))),
    )
    return cr.LifeData(np.minimum(life, end), 1 * (life < end), covariates={"temp": temp})


def accelerated_fits(per_level, trials, energy=0.7):
    rng = np.random.default_rng([20, per_level])
    while trials:
        with suppress(cr.NoMaximumError):
            yield cr.life_regression(accelerated_test(rng, per_level, energy), arrhenius="temp")
            trials -= 1


def bounds_in_use(per_level, trials):
    truth = 1000 * np.exp(0.7 * 11604.518 * (1 / 333.15 - 1 / 373.15)) * np.sqrt(-np.log(0.9))
    hits = Counter()
    for regression in accelerated_fits(per_level, trials):
        for method in ("wald", "calibrated"):
            lower, upper = regression.interval("quantile", 0.1, level=0.8, method=method, temp=60)
            hits.update({(method, "lower"): int(lower <= truth), (method, "upper"): int(truth <= upper)})
    for (method, side), count in hits.items():
        target = TARGET if method == "calibrated" else (0, 1)
        design = f"an accelerated test of {3 * per_level} units"
        yield Rate(f"{method} 90% {side} bound on B10 in use holds", design, count, trials, *target)


def ratio_tests(per_level, trials):
    design = f"an accelerated test of {3 * per_level} units"
    for energy, truth, target in ((0, "no effect", (0.02, 0.08)), (0.7, "a strong effect", (0.8, 1))):
        regressions = accelerated_fits(per_level, trials if not energy else trials // 10, energy)
        p_values = np.array([cr.likelihood_ratio(cr.fit(one.data), one).p_value for one in regressions])
        what = f"the likelihood ratio finds an effect at 5%, with {truth}"
        yield Rate(what, design, int((p_values <= 0.05).sum()), len(p_values), *target)


def run(quick):
    yield from bounds_in_use(5, 150 if quick else 1000)
    yield from ratio_tests(50, 250 if quick else 1000)
    if not quick:
        yield from bounds_in_use(50, 1000)
        yield from ratio_tests(5, 1000)
    for n in (100,) if quick else (40, 400):
        rng, trials = np.random.default_rng(n), 250 if quick else 1000
        found = [outcomes(rng, n) for _ in range(trials)]
        for name in found[0]:
            hits = sum(sample[name] for sample in found)
            if name == "check":
                yield Rate(
                    "the test of proportional hazards rejects at 5%", f"{n} units", hits, trials, 0.02, 0.08
                )
            else:
                yield Rate(f"95% limits cover the {name}", f"{n} units", hits, trials, 0.92, 0.98)
