"""Aalen–Johansen against SurPyval, and Cox and Fine–Gray against comprisk. Building the data counts."""

from functools import partial

import numpy as np
from numpy.testing import assert_allclose

import crwidgets as cr

from .harness import Row, field_data, peak_megabytes, seconds


def covariate_data(n, seed=2):
    """The field data with five normal covariates, which stretch or shrink the first risk's life."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 5))
    stretch = np.exp(x @ [0.5, -0.5, 0.25, 0, 0])
    latent = np.stack([rng.uniform(0, 400, n), 150 * stretch * rng.weibull(0.8, n), 150 * rng.weibull(3, n)])
    return latent.min(axis=0), latent.argmin(axis=0), x


def our_incidences(time, cause, method="jackknife"):
    estimate = cr.aalen_johansen(cr.LifeData(time, cause))
    t = estimate.times
    return estimate, [(estimate.incidence(t, j), estimate.standard_error(t, j, method)) for j in (1, 2)]


def peer_incidences(time, event, t):
    from surpyval.univariate.competing_risks import CompetingRisks

    model = CompetingRisks.fit(time, event, how="Kaplan-Meier")
    return [(model.cif(t, j), model.cb(t, j, bound_type="plain")) for j in (1, 2)]


def incidence_row(n):
    time, cause = field_data(n)
    event = np.where(cause == 0, None, cause)
    estimate, ours = our_incidences(time, cause, "aalen")
    for (curve, error), (theirs, limits) in zip(
        ours, peer_incidences(time, event, estimate.times), strict=True
    ):
        assert_allclose(curve, theirs, rtol=1e-8)
        assert_allclose(curve + 1.959963984540054 * error, limits[:, 1], rtol=1e-6)
    mine = seconds(lambda: our_incidences(time, cause))
    peer = seconds(lambda: peer_incidences(time, event, estimate.times))
    return Row(f"Aalen–Johansen with errors at every time, n = {n:,}", "SurPyval", mine, peer, 2)


def our_regression(method, time, cause, x):
    return method(cr.LifeData(time, cause, covariates={f"x{k}": column for k, column in enumerate(x.T)}), 1)


def regression_row(name, method, peer, n=10_000, **matching):
    """The peer is timed with its defaults; ``matching`` makes it give the same kind of standard error."""
    time, cause, x = covariate_data(n)
    ours, theirs = (
        partial(our_regression, method, time, cause, x),
        partial(peer().fit, x, time=time, event=cause),
    )
    answer = peer(**matching).fit(x, time=time, event=cause)
    assert_allclose(ours().coefficients, answer.coef_, atol=1e-5)
    assert_allclose(ours().standard_errors, answer.se_, rtol=1e-3)
    return Row(f"{name}, n = {n:,}, 5 covariates", "comprisk", seconds(ours, 20), seconds(theirs, 20), 2)


def run() -> list[Row]:
    import comprisk

    return [
        incidence_row(10_000),
        incidence_row(1_000_000),
        regression_row("Cox", cr.cox, comprisk.CauseSpecificCox),
        regression_row("Fine–Gray", cr.fine_gray, comprisk.FineGrayRegression, robust_se=True),
    ]


def growth(sizes=(100_000, 1_000_000)):
    """Each job's name, rows, CPU seconds and peak megabytes."""
    for n in sizes:
        time, cause, x = covariate_data(n)
        jobs = {
            "Aalen–Johansen": partial(our_incidences, time, cause),
            "Cox": partial(our_regression, cr.cox, time, cause, x),
            "Fine–Gray": partial(our_regression, cr.fine_gray, time, cause, x),
        }
        for name, job in jobs.items():
            yield name, n, seconds(job, repeats=1), peak_megabytes(job)
