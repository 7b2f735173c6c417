"""Choosing a family for each cause."""

import itertools
import pickle

import numpy as np
import pytest

import crwidgets as cr
from crwidgets.models.core.model import source

FAMILIES = [cr.Weibull, cr.Lognormal, cr.Loglogistic]


def test_the_appliances():
    data = cr.datasets.appliances()
    fit = cr.fit(data, FAMILIES)
    table = fit.choice.table.loc["mode_9"]
    assert isinstance(fit.model.risks["mode_9"], cr.Loglogistic)
    assert table.delta_aicc["Weibull"] == pytest.approx(8.8, abs=0.05)
    assert list(table.B1[["Weibull", "Loglogistic"]].round()) == [316, 807]
    lives = [cr.fit(data, family).model.risks["other"].quantile(0.01) for family in FAMILIES]
    assert fit.choice.life_range(0.01, "other") == pytest.approx((min(lives), max(lives)))
    assert f"B1 runs from {min(lives):.4g} to {max(lives):.4g}" in fit.notes[-1]
    assert pickle.loads(pickle.dumps(fit)).choice.table.equals(fit.choice.table)
    assert eval(source(fit, "cr."), {"cr": cr, "data": data}).loglik == fit.loglik
    assert cr.fit(data, cr.Weibull).choice is None


def test_a_choice_is_saved(tmp_path):
    fit = cr.fit(cr.datasets.appliances(), {"mode_9": FAMILIES, "other": cr.Weibull})
    cr.save(fit, tmp_path / "fit.json")
    assert cr.load(tmp_path / "fit.json").choice.table.equals(fit.choice.table)


@pytest.mark.parametrize("mask", [0, 0.3])
@pytest.mark.parametrize("seed", range(3))
def test_the_choice_is_the_best_of_all_combinations(seed, mask):
    truth = cr.CompetingRisks({"a": cr.Lognormal(mu=5, sigma=1.5), "b": cr.Weibull(scale=150, shape=3)})
    data = truth.simulate(300, mask=mask, rng=seed)
    every = [cr.fit(data, {"a": a, "b": b}) for a, b in itertools.product(FAMILIES, repeat=2)]
    assert cr.fit(data, FAMILIES).aicc == pytest.approx(min(fit.aicc for fit in every))


def test_a_family_without_a_maximum_is_a_row_with_its_reason():
    data = cr.LifeData([3, 5, 8, 12, 20], ["a", "a", 0, "a", "b"])
    fit = cr.fit(data, [cr.Weibull, cr.Exponential])
    assert fit.choice.table.aicc["b", "Weibull"] == np.inf
    assert "largest time" in fit.choice.notes[-1]
    assert fit.model.risks["b"].rate == pytest.approx(1 / 48)
    with pytest.raises(cr.NoMaximumError, match="largest time"):
        cr.fit(data, FAMILIES)


@pytest.mark.parametrize(
    ("model", "options"), [([], {}), ([cr.Weibull, "gamma"], {}), (FAMILIES, {"tied": "shape"})]
)
def test_bad_lists_are_refused(model, options):
    with pytest.raises(ValueError, match="families"):
        cr.fit(cr.datasets.appliances(), model, **options)
