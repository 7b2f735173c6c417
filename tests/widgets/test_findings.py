"""The slow figures: that they come by themselves, in the right order, and never in the way."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import crwidgets as cr
from crwidgets.checkpoints import supervised
from crwidgets.plots.shapes import number
from crwidgets.widgets.background import Background

from .driving import control, words


@pytest.fixture(scope="module")
def fit():
    return cr.fit(cr.datasets.appliances(), cr.Weibull)


def test_lack_of_fit_comes_unasked_and_before_any_life(explore, fit):
    with Background.paused():
        w = explore(fit)
    deadline = time.monotonic() + 120
    while "Lack of fit for 'mode_9'" not in words(w) and time.monotonic() < deadline:
        time.sleep(0.05)
    w.wait()
    said = words(w)
    assert time.monotonic() < deadline
    assert said.index("Lack of fit") < said.index("median") < said.index("If the fit were right, one Weibull")
    assert "54.1% 61.2% ✗" in said
    assert "45.9% 38.8% ✓" in said


def test_the_chosen_life_has_calibrated_limits_only_at_the_fit(explore, fit):
    w = explore(fit)
    control(w, "The percentage failed at the B-life").value = "2"
    control(w, "The kind of limits").label = "90% bound"
    w.wait()
    bound, _ = fit.interval("quantile", 0.02, level=0.9, side="lower", method="calibrated")
    assert f"{number(fit.model.quantile(0.02))} (≥ {number(bound)})" in words(w)
    assert "calibrated" in words(w)
    w.sliders["other.shape"].value = 1
    w.wait()
    assert "≥" not in words(w)
    assert "At the fit: Lack of fit" in words(w)
    control(w, "The percentage failed at the B-life").value = "100"
    assert "percentage must be" in w.error


def test_lives_beyond_the_data_are_marked(explore):
    data = cr.LifeData([5, 10, 20], ["a", "a", 0], count=[1, 1, 8])
    said = words(explore(cr.Exponential(rate=0.01), data))
    assert f"{number(-100 * math.log(0.9))} median {number(100 * math.log(2))} † mean 100 †" in said


def test_a_failure_of_slow_work_is_shown(explore, fit, monkeypatch):
    monkeypatch.setattr(cr.Fit, "check", lambda self: 1 / 0)
    w = explore(fit, controls=["fit"])
    w.wait()
    assert "could not be checked: ZeroDivisionError" in words(w)


class Endless:
    """A question that fits until it is stopped."""

    def __init__(self):
        self.calls, self.started, self.ended = 0, threading.Event(), threading.Event()

    def __call__(self):
        self.started.set()
        try:
            while self.calls < 60_000:
                self.calls += bool(cr.fit(cr.datasets.appliances(), cr.Lognormal))
        finally:
            self.ended.set()


def test_slow_work_stands_still_during_a_change_and_is_dropped_when_stale():
    background, question = Background(lambda: None), Endless()
    background.ask([question])
    assert question.started.wait(60)
    with Background.paused():
        before = question.calls
        time.sleep(0.2)
        assert question.calls <= before + 1
    background.ask([])
    assert question.ended.wait(60)
    assert background.answer(question) is None


def test_work_that_stands_still_in_a_cached_property_does_not_block_another_fit():
    model = cr.CompetingRisks({"a": cr.Weibull(scale=9, shape=1), "b": cr.Weibull(scale=9, shape=3)})
    model = cr.CompetingRisks(model.risks, copula=cr.GumbelCopula(theta=2))
    fits = [cr.fit(model.simulate(60, rng=seed), model) for seed in (1, 2)]
    standing, go_on = threading.Event(), threading.Event()

    def notes_with_a_pause():
        with supervised(lambda: (standing.set(), go_on.wait(120))):
            return fits[0].notes

    with ThreadPoolExecutor(2) as pool:
        pool.submit(notes_with_a_pause)
        try:
            assert standing.wait(60)
            assert isinstance(pool.submit(lambda: fits[1].notes).result(60), tuple)
        finally:
            go_on.set()


def test_where_no_thread_can_start_the_answers_come_at_once(explore, fit, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr("crwidgets.widgets.background._EXECUTOR", ThreadPoolExecutor(1))
    monkeypatch.setattr(threading.Thread, "start", refuse)
    w = explore(fit)
    assert "Lack of fit for 'mode_9'" in words(w)
    assert not w.error
