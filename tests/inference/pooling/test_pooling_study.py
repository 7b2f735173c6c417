import multiprocessing
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from html import escape

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crwidgets as cr
from crwidgets.inference.pooling import trials
from crwidgets.inference.simulation import workers
from crwidgets.inference.simulation.study import Study

PAIR = cr.examples()["Shock against wear"]
GRID = {"plain": PAIR, ("masked", 1): {"model": PAIR.replace({"wear.shape": 4}), "mask": 0.3, "n": 400}}


def run(executor=None):
    return cr.pooling_study(GRID, n=200, replicates=250, censor=200, rng=3, executor=executor).table


@pytest.mark.parametrize("copula", [None, cr.GumbelCopula(theta=3)])
@pytest.mark.parametrize("censor", [None, 80, cr.Exponential(rate=0.01)])
def test_bias_converges_to_the_limit(copula, censor):
    model = cr.CompetingRisks(PAIR.risks, copula=copula)
    pooled = cr.pooling_study(model, n=4000, replicates=60, censor=censor, rng=1).table.loc["pooled"]
    limit = cr.pooling_error(model, censor=censor).table["error"]
    assert (abs(pooled["bias"] - limit) < 4 * pooled["bias_se"]).all()
    assert pooled.loc["B1", "bias"] > 5 * pooled.loc["B1", "bias_se"]


@pytest.mark.parametrize("mask", [0, 0.5])
def test_the_right_model_has_honest_intervals(mask):
    table = cr.pooling_study(PAIR, n=500, replicates=600, censor=200, mask=mask, rng=2).table
    assert (abs(table.loc["by cause", "coverage"] - 0.95) < 0.03).all()
    assert table.loc[("pooled", "B1"), "coverage"] < 0.2
    assert not table["no_maximum"].any()


@pytest.mark.parametrize("mask", [0, 0.4, 0.8])
def test_a_batch_agrees_with_single_fits(mask):
    model = PAIR.replace({"wear.shape": 4})
    study = Study.planned(model.causes, 120, 180, mask)
    tests = study.repeat(model, 3, np.random.default_rng(1))
    lives = trials.weibull_lives(*trials.weibull_fits(model, study.is_open, tests))
    for test, estimate, error in zip(range(3), *lives, strict=True):
        fit = cr.fit(tests.data(test), cr.Weibull)
        assert np.exp(estimate) == pytest.approx(
            [*fit.model.quantile([0.01, 0.1, 0.5]), fit.model.mean()], 1e-4
        )
        for j, interval in ((1, fit.interval("quantile", 0.1)), (3, fit.interval("mean"))):
            assert np.diff(np.log(interval)) / 2 / 1.959964 == pytest.approx(error[j], rel=2e-3)


def test_a_seed_gives_the_numbers_of_release_1():
    table = cr.pooling_study(PAIR, n=50, replicates=500, censor=300, mask=0.2, rng=1).table
    assert list(table.xs("B10", level="quantity")["rmse"]) == pytest.approx([0.3864433, 0.3441366], rel=1e-5)


def test_it_keeps_the_contract_for_results():
    study = cr.pooling_study(PAIR, n=20, replicates=50, censor=15, rng=1)
    error = cr.pooling_error(PAIR, censor=60)
    assert f"{study.table['no_maximum'].max()} of a row's replicates had no maximum" in study.notes[0]
    for result in (study, error):
        pd.testing.assert_frame_equal(result.to_frame(), result.table)
        assert result.summary() is not result.table
        assert result.notes[0] in repr(result)
        assert escape(result.notes[0]) in result._repr_html_()


def test_monte_carlo_errors_match_the_spread_between_runs():
    runs = pd.concat(cr.pooling_study(PAIR, n=40, replicates=100, rng=seed).table for seed in range(60))
    rows = runs.xs("B10", level="quantity").loc[lambda table: table.index == "pooled"]
    for column in ("bias", "rmse", "coverage"):
        assert rows[f"{column}_se"].mean() == pytest.approx(rows[column].std(), rel=0.3)


def test_replicates_with_no_maximum_are_counted():
    # A test stopped early: a cause has no maximum when none of the units fails of it.
    table = cr.pooling_study(PAIR, n=20, replicates=3000, censor=15, rng=1).table
    none = [(1 - p) ** 20 for p in (PAIR.incidence(15, "shock"), PAIR.incidence(15, "wear"), PAIR.cdf(15))]
    for fit, chance in (("pooled", none[2]), ("by cause", none[0] + none[1] - none[2])):
        assert stats.binomtest(table.loc[(fit, "B10"), "no_maximum"], 3000, chance).pvalue > 1e-3
    assert (table["fitted"] + table["no_maximum"] == 3000).all()
    hopeless = cr.pooling_study(PAIR, n=5, replicates=10, censor=1e-9, mask=0.5, rng=1).table
    assert (hopeless["no_maximum"] == 10).all()


def test_a_scenario_gets_the_numbers_that_it_gets_alone():
    alone = cr.pooling_study(PAIR, n=200, replicates=250, censor=200, rng=3).table
    pd.testing.assert_frame_equal(run().loc["plain"], alone, check_exact=True)


def test_code_repeats_an_unseeded_study():
    for study in (cr.pooling_study(PAIR, replicates=20), cr.pooling_study(GRID, replicates=20)):
        pd.testing.assert_frame_equal(eval(study._code("cr.")).table, study.table)


def test_pools_give_the_same_numbers():
    expected = run()
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))):
        with pool:
            pd.testing.assert_frame_equal(run(pool), expected, check_exact=True)


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::DeprecationWarning:(dask|distributed|tornado)"
)
def test_dask_gives_the_same_numbers(tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "scheduler_port": 0, "protocol": "tcp://", "local_directory": str(tmp_path)}
    # With no dashboard address at all, the scheduler would still serve its status routes on port 8787.
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=False,
            dashboard_address=None,
            worker_dashboard_address=None,
            scheduler_kwargs=quiet,
            **local,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        pd.testing.assert_frame_equal(run(client.get_executor()), run(), check_exact=True)


def test_an_interrupt_cancels_what_is_waiting():
    class Interrupted(Future):
        def result(self, timeout=None):
            raise KeyboardInterrupt

    futures = []

    class Stalled(Executor):
        def submit(self, fn, *args):
            futures.append(Interrupted())
            return futures[-1]

    with pytest.raises(KeyboardInterrupt):
        cr.pooling_study(PAIR, replicates=10**9, executor=Stalled())
    assert 1 < len(futures) < 1000
    assert all(future.cancelled() for future in futures)


def test_only_a_long_run_shows_progress(capsys, monkeypatch):
    monkeypatch.setattr("tqdm.tqdm.monitor_interval", 0)
    for patience, shown in ((1e9, False), (-1, True)):
        monkeypatch.setattr(workers, "_QUIET_SECONDS", patience)
        cr.pooling_study(PAIR, n=2, replicates=1020)
        assert ("/1020" in capsys.readouterr().err) == shown


@pytest.mark.parametrize(
    "bad",
    [
        {"n": 1},
        {"replicates": 2.5},
        {"mask": 2},
        {"mask": [0.1]},
        {"censor": -1},
        {"executor": 4},
        {"rng": -1},
        {"model": {}},
        {"model": {"a": {"n": 5}}},
        {"model": {"a": {"models": PAIR}}},
    ],
)
def test_bad_input(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        cr.pooling_study(**{"model": PAIR, **bad})
