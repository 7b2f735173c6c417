"""A fit for each group, and the tests between groups."""

import pickle
from collections.abc import Mapping

import numpy as np
import pytest
from scipy import optimize, stats

import crwidgets as cr
from crwidgets.plots.catalog import offered
from crwidgets.plots.staging import stage


def sites(n, scales=(100, 140), shapes=(2, 2.4), seed=1):
    rng = np.random.default_rng(seed)
    time = np.concatenate(
        [scale * rng.weibull(shape, n) for scale, shape in zip(scales, shapes, strict=True)]
    )
    return cr.LifeData(time, covariates={"site": np.repeat(["north", "<b>south"], n)})


def test_each_group_gets_the_fit_of_its_own_rows():
    data = sites(30)
    fits = cr.fit(data, cr.Weibull, by="site")
    assert isinstance(fits, Mapping)
    assert sorted(fits) == ["<b>south", "north"]
    shape, _, scale = stats.weibull_min.fit(data.time[:30], floc=0)
    assert list(fits["north"].model.parameters.values()) == pytest.approx([scale, shape], rel=1e-4)
    assert fits.summary().loc[("north", "failure.shape"), "estimate"] == pytest.approx(shape, rel=1e-4)
    assert "<b>south" not in fits._repr_html_()
    assert pickle.loads(pickle.dumps(fits)).to_frame().equals(fits.to_frame())


def test_the_statistics_against_a_direct_maximisation():
    data = sites(80)
    halves = np.split(data.time, 2)

    def best(unpack, start):
        def minus(p):
            pairs = zip(halves, unpack(p), strict=True)
            return -sum(stats.weibull_min.logpdf(t, shape, 0, scale).sum() for t, (scale, shape) in pairs)

        return -optimize.minimize(minus, start, method="Nelder-Mead", options={"fatol": 1e-10}).fun

    full = best(lambda p: [p[:2], p[2:]], [100, 2, 140, 2])
    shape = 2 * (full - best(lambda p: [(p[0], p[2]), (p[1], p[2])], [100, 140, 2]))
    life = 2 * (full - best(lambda p: [p, p], [120, 2]))
    table = cr.fit(data, cr.Weibull, by="site").tests().table
    assert list(table.loc["common shape"]) == pytest.approx([shape, 1, stats.chi2.sf(shape, 1)], rel=1e-4)
    assert list(table.loc["common life"]) == pytest.approx([life, 2, stats.chi2.sf(life, 2)], rel=1e-4)


def test_other_families_get_the_test_of_a_common_life():
    data = sites(40)
    fits = cr.fit(data, cr.Gamma, by="site")
    gain = sum(fit.loglik for fit in fits.values()) - cr.fit(data, cr.Gamma).loglik
    assert fits.tests().table.statistic.to_dict() == pytest.approx({"common life": 2 * gain})


def test_a_group_without_one_cause_is_fitted_without_it():
    cause = ["a", "b", "a", "b", "a", 0, "a", "a", "a", 0]
    data = cr.LifeData([3, 5, 8, 9, 12, 20, 4, 7, 11, 15], cause, covariates={"lot": [1] * 6 + [2] * 4})
    fits = cr.fit(data, cr.Weibull, by="lot")
    assert fits[2].model.causes == ("a",)
    assert "no failure of 'b'" in fits.notes[-1]
    assert fits.tests().table.p_value.between(0.02, 1).all()


def test_a_group_without_a_maximum_is_named():
    data = cr.LifeData([3, 5, 8, 9, 12], [1, 1, 0, 0, 1], covariates={"lot": list("xxxyy")})
    with pytest.raises(cr.NoMaximumError, match="in the group 'y'"):
        cr.fit(data, cr.Weibull, by="lot")


def test_a_group_without_a_failure_is_left_out_with_a_note():
    motors = cr.datasets.imotor()
    fits = cr.fit(motors, by="temp", tied=["shape"])
    assert list(fits) == ["170", "190", "220"]
    assert "150: there is no failure, so this group is left out." in fits.notes
    assert any("tied= acts within each group" in note for note in fits.notes)
    hot = motors[motors.covariates["temp"].to_numpy() > 150]
    assert fits.tests().table.equals(cr.fit(hot, by="temp").tests().table)
    assert "leave out '150'" in str(fits.tests())
    assert cr.plot(fits).get_legend_handles_labels()[1]
    with pytest.raises(cr.NoMaximumError, match="no group of temp has a failure"):
        cr.fit(motors[~motors.failed], by="temp")


def test_the_groups_are_drawn_on_one_paper():
    fits = cr.fit(cr.datasets.melanoma(), cr.Weibull, by="sex")
    scene = stage(fits, controls={"group_cause": "melanoma"})
    plot = offered(scene)["group_fits"].draw(scene)
    for fit, curve, points in zip(fits.values(), plot.layers[::2], plot.layers[1::2], strict=True):
        risk = fit.model.risks["melanoma"]
        assert curve.y == pytest.approx(risk.shape * np.log(curve.x / risk.scale))
        assert len(points.x) == len(set(fit.data.time[fit.data.cause == "melanoma"]))
