"""The coverage of limits for predictions, and the size and power of the tests of regressions."""

import numpy as np

import crwidgets as cr

from . import Rate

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


def run(quick):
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
