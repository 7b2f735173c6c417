"""Fits beside SurPyval, reliability and R. Building the LifeData counts, and the answers must agree."""

import contextlib
import io
import shutil
import subprocess
import warnings

import numpy as np

import crwidgets as cr

from .harness import Row, field_data, peak_megabytes, seconds

TWO_RISKS = {"1": cr.Weibull, "2": cr.Weibull}
SURVREG = """
suppressMessages(library(survival))
d <- read.table(file("stdin"), col.names = c("time", "cause"))
both <- function() lapply(1:2, function(k) survreg(Surv(time, cause == k) ~ 1, data = d))
fits <- both()
each <- min(replicate(5, sum(system.time(for (i in 1:50) both())[1:2]))) / 50
cat(format(c(each, sapply(fits, function(f) c(exp(coef(f)), 1 / f$scale))), digits = 12))
"""


def by_cause(time, cause):
    return cr.fit(cr.LifeData(time, cause), cr.Weibull)


def unknown_causes(time, cause):
    return cr.fit(cr.LifeData(time, cause).masked(), TWO_RISKS)


def partly_masked(time, cause):
    hidden = np.where((np.arange(len(time)) % 10 < 3) & (cause > 0), 3, cause)
    return cr.fit(cr.LifeData(time, np.array(["0", "1", "2", "unknown"])[hidden]), cr.Weibull)


def estimates(fit):
    return list(fit.model.parameters.values())


def against_surpyval(n):
    from surpyval.univariate.competing_risks import ParametricCompetingRisks

    time, cause = field_data(n)
    events, censored = np.where(cause > 0, cause, None), (cause == 0).astype(int)
    fits = []
    peer = seconds(lambda: fits.append(ParametricCompetingRisks.fit(time, events, c=censored)))
    theirs = np.concatenate([fits[-1].models[k].params for k in (1, 2)])
    np.testing.assert_allclose(estimates(by_cause(time, cause)), theirs, rtol=1e-3)
    return Row(
        f"Weibull fit by cause, n = {n:,}", "SurPyval", seconds(lambda: by_cause(time, cause)), peer, 20
    )


def regression_against_surpyval():
    from surpyval import WeibullAFT

    rng = np.random.default_rng(1)
    x = rng.normal(size=(10_000, 3))
    life, end = 100 * np.exp(x @ [0.5, -0.3, 0.1]) * rng.weibull(1.5, len(x)), rng.uniform(0, 400, len(x))
    time, failed = np.minimum(life, end), life < end

    def ours():
        regression = cr.life_regression(
            cr.LifeData(time, 1 * failed, covariates=dict(zip("abc", x.T, strict=True)))
        )
        return regression.coefficients

    fits = []
    peer = seconds(lambda: fits.append(WeibullAFT.fit(x=time, Z=x, c=1 * ~failed)))
    np.testing.assert_allclose(np.abs(ours().iloc[1:4]), np.abs(fits[-1].params[2:]), rtol=1e-2)
    return Row("Weibull regression, n = 10,000, 3 covariates", "SurPyval", seconds(ours), peer, 10)


def thirty_units():
    time, cause = field_data(30)
    return time, 1 * (cause > 0)


def surpyval_bound():
    from surpyval import Weibull

    time, failed = thirty_units()
    fit = Weibull.fit(time, c=1 - failed)
    return np.ravel(fit.cb([50.0], on="sf", alpha_ci=0.1, bound="lower", method="lr"))[0]


def bound_against_surpyval():
    def ours():
        fit = cr.fit(cr.LifeData(*thirty_units()), cr.Weibull)
        return fit.interval("reliability", 50, level=0.9, side="lower", method="profile")[0]

    np.testing.assert_allclose(ours(), surpyval_bound(), rtol=1e-3)
    return Row(
        "a fit and a likelihood-ratio bound, n = 30", "SurPyval", seconds(ours), seconds(surpyval_bound), 25
    )


def against_r():
    time, cause = field_data(100)
    table = "\n".join(f"{t!r} {c}" for t, c in zip(time.tolist(), cause, strict=True))
    answer = subprocess.run(
        ["Rscript", "-e", SURVREG], input=table, text=True, capture_output=True, check=True
    )
    peer, *theirs = map(float, answer.stdout.split())
    np.testing.assert_allclose(estimates(by_cause(time, cause)), theirs, rtol=1e-6)
    ours = seconds(lambda: [by_cause(time, cause) for _ in range(50)]) / 50
    return Row("Weibull fit by cause, n = 100", "R survreg, twice", ours, peer, 2)


def against_reliability():
    from reliability.Fitters import Fit_Weibull_CR

    time, cause = field_data(1000)
    fits, quiet = [], {"show_probability_plot": False, "print_results": False}
    with contextlib.redirect_stdout(io.StringIO()):
        peer = seconds(lambda: fits.append(Fit_Weibull_CR(time[cause > 0], time[cause == 0], **quiet)))
    assert -1e-6 < unknown_causes(time, cause).loglik - fits[-1].loglik < 0.01
    ours = seconds(lambda: unknown_causes(time, cause))
    return Row("two Weibull risks, unknown causes, n = 1,000", "reliability", ours, peer, 10)


def run() -> list[Row]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the peers' own
        rows = [against_surpyval(10_000), against_surpyval(1_000_000), against_reliability()]
        rows += [regression_against_surpyval(), bound_against_surpyval()]
    return rows + ([against_r()] if shutil.which("Rscript") else [])


def growth():
    """(job, rows, seconds, peak megabytes) for each kind of fit, at two sizes."""
    found = []
    for job in (by_cause, partly_masked, unknown_causes):
        for n in (100_000, 1_000_000):
            columns = field_data(n)

            def call(job=job, columns=columns):
                return job(*columns)

            found.append((job.__name__.replace("_", " "), n, seconds(call, repeats=1), peak_megabytes(call)))
    return found
