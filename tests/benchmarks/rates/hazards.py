"""The limits and tests of Cox regressions with clusters or weights, and the check of Fine and Gray's."""

from collections import Counter

import numpy as np
from scipy.special import log_ndtr

import crwidgets as cr

from . import Rate
from .regression import T, X, censored, covers, subdistribution_risks

#: The effects of x on the log hazards of the causes a and b, whose rates at x = 0 are 0.6 and 0.3.
EFFECT, RIVAL = 0.5, -0.3
COVERAGE, ALARMS = (0.92, 0.98), (0.02, 0.08)
#: The quick form has too few samples to show that a test is too cautious.
FEW_ALARMS, ANY = (0, 0.08), (0, 1)


def rates(x):
    return np.array([0.6 * np.exp(EFFECT * x), 0.3 * np.exp(RIVAL * x)])


def related_units(rng, cluster):
    """Units that each obey Cox's model. Lives and covariates have correlation 1/2 within a cluster."""

    def normals(rows):
        shared = rng.normal(size=(rows, cluster.max() + 1))[:, cluster]
        return (shared + rng.normal(size=shared.shape)) / np.sqrt(2)

    x, idle = normals(2)
    lives = -log_ndtr(normals(2)) / rates(x)
    data = censored(rng, lives.min(axis=0), np.array(["a", "b"])[lives.argmin(axis=0)], x)
    return cr.LifeData(
        data.time, data.cause, covariates={"x": x, "idle": np.digitize(idle, [-0.4, 0.4]).astype(str)}
    )


def clustered(rng, clusters):
    cluster = np.arange(5 * clusters) // 5
    return cr.cox(related_units(rng, cluster), "a", cluster=cluster)


def weighted(rng, n):
    """About n units of a cohort. All that fail from a are kept, and a third of the others."""
    data = related_units(rng, np.arange(round(1.45 * n)))
    weights = np.where(data.cause == "a", 1, 3)
    kept = rng.random(len(data)) < 1 / weights
    return cr.cox(data[kept], "a", weights=weights[kept])


def robust_rates(fit_one, size, design, trials, coverage, alarms):
    rng, hits = np.random.default_rng([23, size]), Counter()
    own, total = rates(X)[0], rates(X).sum()
    incidence = own / total * -np.expm1(-total * T)
    done = 0
    while done < trials:
        try:
            fit = fit_one(rng, size)
        except cr.NoMaximumError:
            continue
        done += 1
        error = abs(fit.coefficients["x"] - EFFECT) / fit.standard_errors["x"]
        hits["95% robust limits cover a coefficient", coverage] += error < 1.959964
        hits["95% robust limits cover an incidence", coverage] += covers(
            fit.interval("incidence", T, x=X), incidence
        )
        idle = fit.terms().loc["idle"]
        hits["terms() at 5% finds an effect where there is none", alarms] += idle["p_value"] < 0.05
        hits["the same by p_value_plain", ANY] += idle["p_value_plain"] < 0.05
        hits["check() at 5% rejects proportional hazards that hold", alarms] += fit.check().p_value < 0.05
    for (what, target), count in hits.items():
        yield Rate(what, design, int(count), trials, *target)


def crossing_incidences(rng, n):
    """Half of each group fails from a, with the Weibull shape 1 in one group and 2 in the other."""
    x = np.arange(n) % 2
    is_a = rng.random(n) < 0.5
    return censored(rng, rng.weibull(1 + x * is_a), np.where(is_a, "a", "b"), x)


def fine_gray_checks(n, trials, target):
    rng, what = np.random.default_rng([24, n]), "Fine–Gray's check() at 5% rejects"
    alarms = sum(
        cr.fine_gray(subdistribution_risks(rng, n), "a").check().p_value < 0.05 for _ in range(trials)
    )
    yield Rate(f"{what} proportional hazards that hold", f"{n} units", alarms, trials, *target)
    trials //= 4
    found = sum(cr.fine_gray(crossing_incidences(rng, n), "a").check().p_value < 0.05 for _ in range(trials))
    yield Rate(f"{what} incidences that cross", f"{n} units", found, trials, 0.7 if n >= 400 else 0)


def run(quick):
    if quick:
        yield from fine_gray_checks(400, 40, FEW_ALARMS)
        yield from robust_rates(clustered, 60, "60 clusters of 5", 15, (COVERAGE[0], 1), FEW_ALARMS)
        return
    for n in (40, 400):
        yield from fine_gray_checks(n, 2000, ALARMS)
    yield from robust_rates(weighted, 40, "40 weighted units", 1000, ANY, ANY)
    yield from robust_rates(weighted, 400, "400 weighted units", 1000, COVERAGE, ALARMS)
    yield from robust_rates(clustered, 10, "10 clusters of 5", 1000, ANY, ANY)
    for clusters in (40, 200):
        yield from robust_rates(clustered, clusters, f"{clusters} clusters of 5", 1000, COVERAGE, ALARMS)
