"""What a user waits for on real records, against one likelihood-ratio bound of SurPyval's on 30 units."""

import warnings

import numpy as np

import crwidgets as cr

from .fitting import surpyval_bound
from .harness import Row, peak_megabytes, seconds
from .rates.lack_of_fit import inspected_causes, with_causes

#: The most memory for a calibrated bound, in megabytes, by the number of causes.
MEMORY = {50: 250, 200: 1000}


def analysis(data):
    fit = cr.fit(data)
    return fit.summary(), str(fit.forecast([10, 50]))


def by_group(data):
    fits = cr.fit(data, by=np.arange(len(data)) % 50)
    return str(fits), str(fits.tests())


def run() -> list[Row]:
    rng = np.random.default_rng(1)
    jobs = [
        (
            "fit, summary and forecast: 600 units, 3 causes, own inspections",
            analysis,
            inspected_causes(600, rng),
            4,
        ),
        ("the same for 6,000 units", analysis, inspected_causes(6000, rng), 12),
        ("the same for 3,000 units with 50 causes", analysis, with_causes(50, 3000, rng), 6),
        ("50 groups of 40 with 2 causes, printed with their tests", by_group, with_causes(2, 2000, rng), 6),
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the peer's own
        peer = seconds(surpyval_bound)
    return [
        Row(name, "a bound of SurPyval's", seconds(lambda job=job, data=data: job(data)), peer, 1 / most)
        for name, job, data, most in jobs
    ]


def growth():
    """(job, causes, seconds, peak megabytes, most megabytes) for a calibrated bound on 2,000 units."""
    time = 100 * np.random.default_rng(3).weibull(1.5, 2000)
    for causes, most in MEMORY.items():
        data = cr.LifeData(time, [f"mode {row % causes}" for row in range(len(time))])

        def bound(data=data):
            return cr.fit(data).interval("quantile", 0.1, level=0.9, side="lower", method="calibrated")

        yield (
            "calibrated bound on 2,000 units (causes)",
            causes,
            seconds(bound, 1),
            peak_megabytes(bound),
            most,
        )
