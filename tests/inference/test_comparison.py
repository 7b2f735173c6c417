import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crwidgets as cr
from crwidgets.inference.checks.ratios import chi_bar
from crwidgets.inference.comparison import comparison_of
from crwidgets.inference.estimation.maximum import maximum_of
from crwidgets.inference.simulation.study import Study

PAIR = cr.CompetingRisks({"a": cr.Weibull(scale=150, shape=0.8), "b": cr.Weibull(scale=150, shape=5)})
TWO = dict.fromkeys("ab", cr.Weibull)


@pytest.fixture(scope="module")
def fits():
    return [
        cr.fit(cr.datasets.appliances(), family)
        for family in (cr.Exponential, cr.Weibull, cr.ModifiedWeibull)
    ]


def test_the_boundary_null_laws(fits):
    exponential, weibull, modified = fits
    test = cr.likelihood_ratio(exponential, modified)
    assert (test.statistic, test.df) == (pytest.approx(13.552784, abs=1e-6), 4)
    assert test.p_value == pytest.approx(0.004293, abs=1e-6)
    test = cr.likelihood_ratio(weibull, modified)
    assert (test.statistic, test.p_value) == (0, 1)
    assert test.null_law == "1/4 χ²(0) + 1/2 χ²(1) + 1/4 χ²(2)"
    assert cr.likelihood_ratio(exponential, weibull).p_value == pytest.approx(np.exp(-13.552784 / 2))


@pytest.mark.parametrize(
    ("copula", "share"),
    [(cr.ClaytonCopula(theta=2), 0.5), (cr.FrankCopula(theta=6), 1)],
    ids=["edge", "inside"],
)
def test_independence_against_a_copula(copula, share):
    model = cr.CompetingRisks(PAIR.risks, copula=copula)
    data = model.simulate(200, rng=1)
    fuller = cr.fit(data, model)
    for simpler in (cr.fit(data, cr.Weibull), cr.fit(data, model, fixed={"copula.theta": 0})):
        test = cr.likelihood_ratio(simpler, fuller)
        assert test.statistic > 0
        assert test.p_value == pytest.approx(share * stats.chi2.sf(test.statistic, 1))


def test_masking_leaves_two_boundaries_no_closed_law():
    data = PAIR.simulate(80, mask=0.3, rng=1)
    plain, fuller = (maximum_of(cr.fit(data, family)) for family in (cr.Weibull, cr.ModifiedWeibull))
    assert chi_bar(plain, fuller) is None


def test_one_risk_against_two_is_simulated():
    data = PAIR.simulate(250, rng=1).masked()
    single, two = cr.fit(data, cr.Weibull), cr.fit(data, TWO)
    assert chi_bar(maximum_of(single), maximum_of(two)) is None
    test = cr.likelihood_ratio(single, two, replicates=9, rng=1)
    assert "bootstrap" in test.null_law
    assert 0.1 <= test.p_value <= 0.25


def test_the_bootstrap_agrees_with_chi_squared_where_that_holds():
    data = cr.Weibull(scale=1, shape=1.15).simulate(100, censor=1.5, rng=3)
    pair = cr.fit(data, cr.Exponential), cr.fit(data, cr.Weibull)
    exact = cr.likelihood_ratio(*pair).p_value
    assert 0.05 < exact < 0.95
    assert cr.likelihood_ratio(*pair, replicates=150, rng=1).p_value == pytest.approx(exact, abs=0.12)


def test_a_repeated_study_is_like_the_first():
    drawn, row = PAIR.simulate(4000, censor=cr.Exponential(rate=0.005), mask=0.3, rng=1), np.arange(4000)
    spread = (row % 2 == 1) & drawn.failed
    time = np.where(spread, np.ceil(drawn.time / 10) * 10, drawn.time)
    data = cr.LifeData(time, drawn.cause, lower=np.where(spread, time - 10, time))
    fit = cr.fit(data, PAIR, fixed=list(PAIR.parameters))
    again = Study.of(maximum_of(fit).problem).repeat(fit.model, 1, np.random.default_rng(1)).data(0)
    assert again.counts == pytest.approx(data.counts, rel=0.1)
    assert again.count @ (again.lower < again.time) == pytest.approx(spread.sum(), rel=0.1)


def test_a_repeated_study_keeps_late_entry():
    data = cr.LifeData(np.full(2000, 11.0), entry=np.full(2000, 10.0))
    fit = cr.fit(data, cr.Exponential)
    again = Study.of(maximum_of(fit).problem).repeat(fit.model, 1, np.random.default_rng(1)).data(0)
    assert again.time.min() > 10
    assert np.average(again.time, weights=again.count) == pytest.approx(11, abs=0.1)


def test_tests_that_make_no_sense_are_refused(fits):
    with pytest.raises(ValueError, match="simpler fit first"):
        cr.likelihood_ratio(fits[1], fits[0])
    with pytest.raises(ValueError, match="not nested"):
        cr.likelihood_ratio(cr.fit(fits[0].data, cr.Lognormal), fits[2])
    with pytest.raises(ValueError, match="must be a fit"):
        cr.likelihood_ratio(PAIR, fits[0])


def test_the_table_of_criteria(fits):
    table = cr.compare(*fits, again=fits[1])
    assert isinstance(table, pd.DataFrame)
    assert list(table.index) == ["Exponential", "Weibull", "ModifiedWeibull", "again"]
    assert table.loc["Weibull", "aicc"] == pytest.approx(8 + 626.748014 + 40 / 31)
    assert table.loc["ModifiedWeibull", "delta_bic"] == pytest.approx(2 * np.log(36))
    best = comparison_of(table.sort_values("bic", kind="stable").head(2))
    assert best.causes == ("Weibull", "again")
    assert eval(best._code("cr."), {"cr": cr, "data": best.data}).equals(cr.compare(best.fits))
    assert comparison_of([fits[0], fits[0]]).causes == ("Exponential", "Exponential (2)")
    assert comparison_of(pd.DataFrame({"time": [1]})) is None


@pytest.mark.parametrize("unit", [1e-6, 1e12])
@pytest.mark.parametrize("best", ["risks", "mixture"])
def test_the_choice_of_structure_does_not_depend_on_the_unit(best, unit):
    mixture = cr.Mixture(
        {"a": cr.Weibull(scale=20, shape=2), "b": cr.Weibull(scale=300, shape=3)}, [0.3, 0.7]
    )
    data = cr.LifeData((PAIR if best == "risks" else mixture).sample(400, rng=1) * unit)
    candidates = {
        "one": cr.fit(data, cr.Weibull),
        "risks": cr.fit(data.masked(), TWO),
        "mixture": cr.fit(data, mixture),
    }
    table = cr.compare(candidates)
    assert table.aicc.idxmin() == table.bic.idxmin() == best


def test_different_data_are_refused(fits):
    data = fits[0].data
    others = [
        data.pooled(),
        cr.LifeData(data.time * 2, data.cause),
        cr.LifeData(data.time, data.cause, np.full(36, 2)),
    ]
    for other in others:
        with pytest.raises(ValueError, match="different data"):
            cr.compare(fits[0], cr.fit(other, cr.Weibull))
    shuffled = cr.fit(cr.LifeData(data.time[::-1], data.cause[::-1]), cr.Weibull)
    assert cr.compare(fits[1], shuffled).delta_bic.max() < 1e-9


def test_comparisons_keep_the_contract_for_results():
    data = cr.datasets.appliances()
    simple, full = cr.fit(data, cr.Exponential), cr.fit(data, cr.ModifiedWeibull)
    table = cr.compare(simple, full)
    assert list(table.summary().index) == ["ModifiedWeibull", "Exponential"]
    assert type(table.to_frame()) is pd.DataFrame
    assert table.notes[0].startswith("ModifiedWeibull: mode_9.lam")
    test = cr.likelihood_ratio(simple, full)
    assert list(test.to_frame().iloc[0]) == [test.statistic, test.df, test.p_value]
    assert test.null_law in test._repr_html_()
