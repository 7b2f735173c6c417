"""Decisions against a matplotlib redraw, and the forecast of a million units."""

from functools import partial

import numpy as np

import crwidgets as cr

from .harness import Row, field_data, matplotlib_redraw, peak_megabytes, seconds
from .rates.accelerated import Plan


def accelerated_analysis(data):
    alt = cr.life_regression(data, arrhenius="temp")
    return str(alt), alt.interval("quantile", 0.1, level=0.9, side="lower", method="calibrated", temp=60)


def run() -> list[Row]:
    fit = cr.fit(cr.LifeData(*field_data(200)))
    priorities, taus, seeds = fit.priorities(0.5), iter(np.linspace(0.01, 0.9, 50)), iter(range(50))
    jobs = [
        ("replacement age with limits", lambda: cr.replacement_age(fit, 1, 8).summary(), 1),
        ("priorities with limits and crossing", lambda: repr(fit.priorities(0.5)), 0),
        ("priorities at a new τ", lambda: priorities.ranking(next(taus)), 1),
        ("forecast from 200 units", lambda: fit.forecast([3, 6, 12], rng=next(seeds)), 0),
    ]
    for kind, words in (("", "one cause"), ("by mode", "two modes"), ("masked", "two masked causes")):
        job = partial(accelerated_analysis, Plan(201, kind=kind).draw(np.random.default_rng(1)))
        jobs.append(
            (f"accelerated test of 201 units, {words}: summary, check and calibrated bound", job, 1 / 3)
        )
    return [
        Row(job, "a matplotlib redraw", seconds(f), matplotlib_redraw(), target) for job, f, target in jobs
    ]


def fit_and_forecast(data):
    return cr.fit(data).forecast([3, 6, 12])


def growth():
    for survivors in (100_000, 1_000_000):
        time, cause = field_data(survivors)
        failed = np.flatnonzero(cause)[: survivors // 100]
        data = cr.LifeData(np.append(time, time[failed]), np.append(0 * cause, cause[failed]))
        job = partial(fit_and_forecast, data)
        yield "fit and forecast (survivors)", survivors, seconds(job, repeats=1), peak_megabytes(job)
