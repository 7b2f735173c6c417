"""Repeating a study's design, and refitting the replicates in a batch."""

import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import crwidgets as cr
from crwidgets.inference.estimation.maximum import maximum_of
from crwidgets.inference.simulation.replicates import Refits, replicate, study_of

PAIR = cr.CompetingRisks({"a": cr.Weibull(scale=150, shape=0.8), "b": cr.Lognormal(mu=4.8, sigma=0.4)})
DRAWN = PAIR.simulate(300, censor=cr.Exponential(rate=0.004), rng=1)
STEPS = np.random.default_rng(2).uniform(10, 30, 300)


def inspected(step):
    lower = np.floor(DRAWN.time / step) * step
    time = np.where(DRAWN.failed, lower + step, lower)
    return cr.LifeData(time, DRAWN.cause, lower=lower)


def inspected_once():
    life, when = PAIR.simulate(300, rng=3), 6 * STEPS
    return cr.LifeData(when, np.where(life.time < when, life.cause, "censored"), lower=0 * when)


DESIGNS = {
    "random censoring": DRAWN,
    "masked": PAIR.simulate(300, censor=120, mask=0.3, rng=1),
    "late entry": cr.LifeData(DRAWN.time, DRAWN.cause, entry=np.full(300, 20.0).clip(0, DRAWN.time / 2))[
        DRAWN.time > 40
    ],
    "common inspections": inspected(25),
    "own inspections": inspected(STEPS),
    "one inspection": inspected_once(),
}


def widths(data):
    return 0.0 if data.lower is None else np.average(data.time - data.lower, weights=data.count * data.failed)


def logliks(maximum, samples):
    return Refits(maximum, samples).loglik


@pytest.mark.parametrize("design", DESIGNS)
def test_replicates_are_like_the_study_and_are_refitted_as_one_by_one(design):
    data = DESIGNS[design]
    maximum = maximum_of(cr.fit(data, PAIR))
    samples = study_of(maximum).repeat(maximum.model, 12, np.random.default_rng(1))
    again = [samples.data(i) for i in range(12)]
    assert {one.n for one in again} == {data.n}
    for outcome, units in data.counts.items():
        assert np.mean([one.counts[outcome] for one in again]) == pytest.approx(units, rel=0.15)
    assert np.mean([widths(one) for one in again]) == pytest.approx(widths(data), rel=0.1)
    refits = Refits(maximum, samples)
    for i in range(3):
        alone = cr.fit(again[i], PAIR)
        assert refits.loglik[i] == pytest.approx(alone.loglik, abs=1e-6)
        assert refits.model(i).parameters == pytest.approx(alone.model.parameters, rel=1e-5)


def test_a_crowd_of_survivors_stays_one_row():
    data = cr.LifeData([3, 5, 7, 9, 10], [1, 1, 1, 1, 0], count=[5, 5, 5, 5, 10**9])
    maximum = maximum_of(cr.fit(data, cr.Exponential))
    samples = study_of(maximum).repeat(maximum.model, 2000, np.random.default_rng(1))
    failed = samples.count * (samples.time < 10)
    assert samples.time.shape[1] < 80
    assert (samples.count.sum(axis=1) == data.n).all()
    assert [failed.sum(axis=1).mean(), failed.sum(axis=1).var()] == pytest.approx([20, 20], rel=0.1)
    assert np.average(samples.time, weights=failed) == pytest.approx(5, rel=0.02)


def test_a_cause_without_failures_leaves_the_others_their_estimates():
    data = cr.LifeData(np.arange(1.0, 21), ["rare"] + ["usual"] * 19)
    maximum = maximum_of(cr.fit(data, cr.Exponential))
    samples = study_of(maximum).repeat(maximum.model, 300, np.random.default_rng(1))
    refits = Refits(maximum, samples)
    rare = (samples.outcome == samples.labels.index("rare")).sum(axis=1)
    assert list(refits.found[:, 0]) == list(rare > 0)
    assert refits.found[:, 1].all()
    none = (rare == 0).argmax()
    assert refits.model(none) is None
    assert refits.loglik[none] == pytest.approx(20 * np.log(20 / samples.time[none].sum()) - 20)


def test_any_other_model_goes_through_a_loop_or_an_executor():
    maximum = maximum_of(cr.fit(cr.Gamma(scale=2, shape=3).simulate(30, rng=1), cr.Gamma))
    here = replicate(study_of(maximum), maximum.model, partial(logliks, maximum), 12, 5)
    with ThreadPoolExecutor(2) as pool:
        assert list(
            replicate(study_of(maximum), maximum.model, partial(logliks, maximum), 12, 5, executor=pool)
        ) == list(here)
    assert here.mean() == pytest.approx(maximum.loglik + 1, abs=4)


def test_memory_does_not_grow_with_the_replicates():
    maximum, peaks = maximum_of(cr.fit(DRAWN, cr.Weibull)), []
    for replicates in (200, 1200):
        tracemalloc.start()
        replicate(study_of(maximum), maximum.model, partial(logliks, maximum), replicates)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


NOTEBOOK = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
import numpy as np
import crwidgets as cr

class Gompertz(cr.Family):
    rate: float = cr.parameter("a", time_power=-1)
    growth: float = cr.parameter("b", time_power=-1)

    def cumulative_hazard(self, t):
        return self.rate / self.growth * np.expm1(self.growth * t)

model = cr.CompetingRisks({"old": Gompertz(rate=0.01, growth=0.05), "shock": cr.Exponential(rate=0.01)})
data = model.simulate(60, rng=1)
fits = cr.fit(data, model, fixed=["old.growth"]), cr.fit(data, model)

def answers(**where):
    test = cr.likelihood_ratio(*fits, replicates=9, rng=1, **where)
    study = cr.pooling_study(model, replicates=20, mask=0.2, rng=1, **where)
    return test.p_value, study.table.to_dict()

with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
    print(answers(executor=pool) == answers())
"""


def test_a_family_written_in_a_notebook_works_with_a_process_pool():
    assert subprocess.check_output([sys.executable, "-c", NOTEBOOK], text=True).strip() == "True"
