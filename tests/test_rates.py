"""A quick version of every simulated error rate. The full table is `python -m tests.benchmarks.rates`."""

import importlib

import pytest

from tests.benchmarks.rates.__main__ import TOPICS


@pytest.mark.parametrize("topic", TOPICS)
def test_rates_are_as_stated(topic):
    rates = list(importlib.import_module(f"tests.benchmarks.rates.{topic}").run(quick=True))
    assert rates
    assert [rate for rate in rates if not rate.holds(errors=2)] == []
    # The trials must be enough for each end of a range to be missed.
    assert [rate for rate in rates if rate.least > 0 and rate._replace(hits=0).holds(errors=2)] == []
    assert [rate for rate in rates if rate.most < 1 and rate._replace(hits=rate.trials).holds(errors=2)] == []
