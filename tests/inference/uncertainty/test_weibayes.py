"""Weibayes against the Poisson law of the number of failures."""

import numpy as np
import pytest
from scipy import stats

import crwidgets as cr

DATA = cr.LifeData([40, 55, 70, 90, 100], ["seal", "wear", "unknown", "seal", 0], count=[1, 1, 1, 2, 20])


def test_no_failures():
    bound = cr.weibayes(cr.LifeData([62e6], "censored", count=[62]), shape=2, level=0.95)
    assert bound.quantile(0.02) == pytest.approx(40_090_440, abs=1)
    assert bound.sf(62e6) ** 62 == pytest.approx(0.05)


@pytest.mark.parametrize(("cause", "failures"), [(None, 5), ("seal", 4), ("wear", 2)])
def test_so_few_failures_would_be_unlikely_at_the_bound(cause, failures):
    bound = cr.weibayes(DATA, 1.5, 0.9, cause=cause)
    assert stats.poisson.cdf(failures, DATA.count @ bound.cumulative_hazard(DATA.time)) == pytest.approx(0.1)


def test_late_entry_and_inspections_count_only_the_time_known_to_be_run():
    data = cr.LifeData([30, 50], ["seal", 0], entry=[10, 20], lower=[25, 50])
    H = cr.weibayes(data, 3).cumulative_hazard
    assert stats.poisson.cdf(1, H(25) - H(10) + H(50) - H(20)) == pytest.approx(0.05)


def test_a_cause_that_was_never_seen():
    declared = cr.LifeData([40, 100], ["seal", 0], causes=["seal", "wear"])
    assert cr.weibayes(declared, 2, cause="wear") == cr.weibayes(cr.LifeData([40, 100], "censored"), 2)


def test_a_steep_shape_in_a_small_unit_does_not_overflow():
    scaled = cr.LifeData(DATA.time * 1e12, DATA.cause, count=DATA.count)
    assert cr.weibayes(scaled, 50).scale == pytest.approx(1e12 * cr.weibayes(DATA, 50).scale)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cr.weibayes([1, 2], 2), "must be a LifeData"),
        (lambda: cr.weibayes(DATA, 0), "shape must be"),
        (lambda: cr.weibayes(DATA, np.nan), "shape must be"),
        (lambda: cr.weibayes(DATA, "2"), "shape must be"),
        (lambda: cr.weibayes(DATA, 1e-4), "range of a float"),
        (lambda: cr.weibayes(DATA, 2, 95), "level must"),
        (lambda: cr.weibayes(DATA, 2, cause="sael"), "unknown cause"),
        (lambda: cr.weibayes(cr.LifeData([0, 0], "censored"), 2), "run for any time"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
