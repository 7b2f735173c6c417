"""Other families, late entry, inspections and refits, beside SurPyval. The log-likelihoods must agree."""

import warnings
from functools import partial

import numpy as np

import crwidgets as cr
from crwidgets.inference.estimation.maximum import maximum_of
from crwidgets.inference.simulation.replicates import Refits, replicate, study_of

from .harness import Row, field_data, peak_megabytes, seconds

N = 10_000


def theirs(family, time, cause, entry=None):
    """SurPyval's fit of each cause with the others as censoring, and the sum of the log-likelihoods."""
    import surpyval

    fitter = {"Lognormal": "LogNormal", "Loglogistic": "LogLogistic"}.get(family.__name__, family.__name__)
    options = {} if entry is None else {"tl": entry}
    return sum(-getattr(surpyval, fitter).fit(time, c=1 * (cause != k), **options).neg_ll() for k in (1, 2))


def compared(job, ours, peer, target):
    logliks = []
    peer_time = seconds(lambda: logliks.append(peer()))
    assert -1e-4 < ours().loglik - logliks[-1] < 0.05, (job, ours().loglik, logliks[-1])
    return Row(f"{job}, n = {N:,}", "SurPyval", seconds(ours), peer_time, target)


def two_causes(family, target, late=False):
    time, cause = field_data(N)
    entry = time * np.random.default_rng(2).uniform(0, 0.5, N) if late else None
    return compared(
        f"{family.__name__}, two causes{', late entry' if late else ''}",
        lambda: cr.fit(cr.LifeData(time, cause, entry=entry), family),
        lambda: theirs(family, time, cause, entry),
        target,
    )


def inspected(n, seed=1):
    """Each unit has its own schedule, so that every failure has its own interval."""
    time, cause = field_data(n, seed)
    step = np.random.default_rng(2).uniform(5, 30, n)
    lower = np.where(cause > 0, np.floor(time / step) * step, time)
    return np.where(cause > 0, lower + step, time), cause, lower


def intervals():
    import surpyval

    time, cause, lower = inspected(N)
    kinds = np.where(cause == 0, 1, np.where(lower > 0, 2, -1))
    ends = np.column_stack([np.where(lower > 0, lower, time), time])
    one = compared(
        "Weibull, one cause, each failure in its own interval",
        lambda: cr.fit(cr.LifeData(time, np.minimum(cause, 1), lower=lower), cr.Weibull),
        lambda: -surpyval.Weibull.fit(ends, c=kinds).neg_ll(),
        8,
    )
    two = seconds(lambda: cr.fit(cr.LifeData(time, cause, lower=lower), cr.Weibull))
    job = f"Weibull, two causes in intervals, n = {N:,}"
    return [one, Row(job, "SurPyval, one cause", two, one.peer, 0.1)]


def logliks(maximum, samples):
    return Refits(maximum, samples).loglik


def refits(family):
    time, cause = field_data(100)

    def ours():
        maximum = maximum_of(cr.fit(cr.LifeData(time, cause), family))
        assert np.isfinite(replicate(study_of(maximum), maximum.model, partial(logliks, maximum), 1000)).all()

    peer = 10 * seconds(lambda: theirs(family, time, cause))
    return Row(
        f"1,000 refits of 100 units, two {family.__name__} risks", "10 SurPyval fits", seconds(ours), peer, 1
    )


def run() -> list[Row]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the peer's own
        return [
            two_causes(cr.Lognormal, 15),
            two_causes(cr.Loglogistic, 15),
            two_causes(cr.Gamma, 2),
            two_causes(cr.Weibull, 15, late=True),
            *intervals(),
            refits(cr.Weibull),
            refits(cr.Lognormal),
        ]


def growth():
    """(job, rows, seconds, peak megabytes) at a million rows."""
    n = 1_000_000
    time, cause = field_data(n)
    upper, _, lower = inspected(n)
    jobs = {
        "lognormal, late entry": lambda: cr.fit(cr.LifeData(time, cause, entry=time / 3), cr.Lognormal),
        "gamma": lambda: cr.fit(cr.LifeData(time, cause), cr.Gamma),
        "two causes in intervals": lambda: cr.fit(cr.LifeData(upper, cause, lower=lower), cr.Weibull),
    }
    return [(job, n, seconds(call, repeats=1), peak_megabytes(call)) for job, call in jobs.items()]
